"""The best schedule for known prices, with no solver.

The least cost of holding s MWh after an interval is convex and piecewise linear in s, so it is a
short list of (slope, length) in rising order. Each interval merges in two pieces, "do not sell"
and "buy", and the list is trimmed to the store. Levels count from the held energy.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import inline, kernel
from algorithms.dispatch.inputs import (
    HELD,
    IDLE_SHARE,
    NET,
    ONE_WAY,
    POWER,
    STORED,
    USABLE,
    Site,
)

# A block is a run of intervals on the same terms, within which the best schedule moves one way.
FIRST, MOST_UP, MOST_DOWN, SELL_ABOVE, BUY_ABOVE = range(5)
BLOCK_COLUMNS = 5


class Curve(NamedTuple):
    """The cost of holding energy. `ends` has the live pieces' first index and the one past them."""

    slope: np.ndarray
    length: np.ndarray
    ends: np.ndarray
    totals: np.ndarray  # The cost of holding nothing, and the most that can be held.


@kernel
def new_curve(intervals: int) -> Curve:
    # An interval adds two pieces at most, and the list only ever creeps upwards.
    size = 2 * intervals + 4
    return Curve(np.empty(size), np.empty(size), np.ones(2, np.int64), np.zeros(2))


@kernel
def copy_curve(source: Curve, target: Curve) -> None:
    count = source.ends[1] - source.ends[0]
    for k in range(count):
        target.slope[1 + k] = source.slope[source.ends[0] + k]
        target.length[1 + k] = source.length[source.ends[0] + k]
    target.ends[0], target.ends[1] = 1, 1 + count
    target.totals[0], target.totals[1] = source.totals[0], source.totals[1]


@inline
def start_at(curve: Curve, level: float) -> None:
    """Begin anew with this much in store: throwing any of it away costs too much to consider."""
    curve.slope[1], curve.length[1] = -1e100, level
    curve.ends[0], curve.ends[1] = 1, 2
    curve.totals[0], curve.totals[1] = 0.0, level


@kernel
def cheapest_end(curve: Curve) -> tuple[float, float]:
    """The level at which to end if any will do, and the cost of the schedule that does."""
    level, cost = 0.0, curve.totals[0]
    for k in range(curve.ends[0], curve.ends[1]):
        if curve.slope[k] < 0.0:
            level += curve.length[k]
            cost += curve.slope[k] * curve.length[k]
    return level, cost


@inline
def most_in_mw(load_mw: float, room_mw: float, power_mw: float, cap_mw: float) -> float:
    """The most that may be drawn; negative where the cap forces a discharge."""
    return min(power_mw, room_mw, cap_mw - load_mw)


@kernel
def advance(
    site: Site,
    store: np.ndarray,
    price: np.ndarray,
    wear: float,
    start: int,
    stop: int,
    cap_mw: float,
    curve: Curve,
    blocks: np.ndarray,
    count: int,
) -> int:
    """Carry the curve over these intervals, writing blocks from `count` on. Returns their end."""
    load = site.load_mw
    charge_room, discharge_room = site.charge_room_mw, site.discharge_room_mw
    power, one_way, size = store[POWER], store[ONE_WAY], store[USABLE] - store[HELD]
    gain, drain, per_stored = one_way * site.step_hours, site.step_hours / one_way, 1.0 / one_way
    slope, length = curve.slope, curve.length
    one = np.uint64(1)  # Unsigned indices spare a test for negative ones at every access.
    head, tail = np.uint64(curve.ends[0]), np.uint64(curve.ends[1])
    cost, reach = curve.totals[0], curve.totals[1]
    i, end, block = np.uint64(start), np.uint64(stop), np.uint64(count)
    while i < end:
        blocks[block, FIRST] = i
        now, forced = price[i], load[i] > cap_mw
        up = most_in_mw(load[i], charge_room[i], power, cap_mw)
        down = min(power, discharge_room[i])
        i += one
        while i < end and price[i] == now and (load[i] > cap_mw) == forced:
            up += most_in_mw(load[i], charge_room[i], power, cap_mw)
            down += min(power, discharge_room[i])
            i += one
        up, down = min(up * gain, up * drain), down * drain
        buy = now * per_stored
        # At a negative price, selling could pay for buying at once; this slope rules that out.
        sell = min((now - wear) * one_way, buy)
        buyable, sellable = max(up, 0.0), max(down + min(up, 0.0), 0.0)

        # Merge from the dear end. Equal slopes stay on the side that leaves the store idle.
        slope[head - one] = -1e300
        k, above = tail, reach
        while slope[k - one] > buy:
            k -= one
            above -= length[k]
            slope[k + one + one], length[k + one + one] = slope[k], length[k]
        blocks[block, BUY_ABOVE] = above
        slope[k + one], length[k + one] = buy, buyable
        while slope[k - one] >= sell:
            k -= one
            above -= length[k]
            slope[k + one], length[k + one] = slope[k], length[k]
        blocks[block, SELL_ABOVE] = above
        slope[k], length[k] = sell, sellable
        tail += one + one
        blocks[block, MOST_UP], blocks[block, MOST_DOWN] = up, down
        block += one

        cost -= sell * down
        cut = down
        while head + one < tail and length[head] <= cut:
            cut -= length[head]
            cost += slope[head] * length[head]
            head += one
        cost += slope[head] * cut
        length[head] = max(length[head] - cut, 0.0)
        cut = max(reach + up - size, 0.0)
        reach = max(min(reach + up, size), 0.0)
        while head + one < tail and length[tail - one] <= cut:
            tail -= one
            cut -= length[tail]
        length[tail - one] = max(length[tail - one] - cut, 0.0)
    blocks[block, FIRST] = end
    curve.ends[0], curve.ends[1] = head, tail
    curve.totals[0], curve.totals[1] = cost, reach
    return int(block)


@kernel
def read_back(
    site: Site,
    store: np.ndarray,
    cap_mw: float,
    blocks: np.ndarray,
    first_block: int,
    end_block: int,
    level: float,
    trace: np.ndarray,
) -> float:
    """Write the schedule that ends these blocks at `level`, and return the level before them.

    Within a block the store charges early and discharges late, which leaves it full the longest.
    """
    load, charge_room, discharge_room = site.load_mw, site.charge_room_mw, site.discharge_room_mw
    power, one_way, held = store[POWER], store[ONE_WAY], store[HELD]
    gain, drain = one_way * site.step_hours, site.step_hours / one_way
    per_gain, per_drain, least = 1.0 / gain, 1.0 / drain, IDLE_SHARE * power
    net, stored = trace[NET], trace[STORED]
    one = np.uint64(1)
    for back in range(end_block - first_block):
        block = np.uint64(end_block - 1 - back)
        start, stop = np.uint64(blocks[block, FIRST]), np.uint64(blocks[block + one, FIRST])
        wanted = min(max(level, blocks[block, SELL_ABOVE]), blocks[block, BUY_ABOVE])
        rise = min(max(level - wanted, -blocks[block, MOST_DOWN]), blocks[block, MOST_UP])
        flow = max(-rise * per_gain, 0.0) * one_way**2 + min(-rise * per_gain, 0.0)
        if start + one == stop:
            flow = min(max(flow, -power), power) if abs(flow) > least else 0.0
            net[start], stored[start] = flow, held + level
            level -= rise if flow != 0.0 else 0.0
        elif abs(flow) <= least:
            for i in range(start, stop):
                net[i], stored[i] = 0.0, held + level
        elif rise > 0.0:
            left, reached = -flow, level - rise
            for i in range(start, stop):
                part = min(left, most_in_mw(load[i], charge_room[i], power, cap_mw))
                left -= part
                reached += part * gain
                net[i] = -part if part > least else 0.0
                stored[i] = held + (reached if left > least else level)
            level -= rise
        else:
            left, reached = flow + min(blocks[block, MOST_UP], 0.0) * per_drain, level
            for step in range(stop - start):
                i = stop - one - np.uint64(step)
                forced = max(load[i] - cap_mw, 0.0)
                extra = max(min(left, min(power, discharge_room[i]) - forced), 0.0)
                left -= extra
                part = min(forced + extra, power) if forced + extra > least else 0.0
                net[i], stored[i] = part, held + reached
                reached += part * drain
            level = reached
    return level
