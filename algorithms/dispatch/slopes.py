"""The best schedule for known prices, with no solver.

The least cost of holding s MWh after an interval is convex and piecewise linear in s, so it is a
short list of (slope, length) in rising order. Each interval merges in two pieces, "do not sell"
and "buy", and the list is trimmed to the store. Levels count from the held energy.
"""

import numpy as np

from algorithms.compiled import inline, step
from algorithms.dispatch.inputs import (
    HELD,
    IDLE_SHARE,
    NET,
    ONE_WAY,
    POWER,
    STORED,
    USABLE,
    SiteArrays,
)

# A block is a run of intervals on the same terms, within which the best schedule moves one way.
FIRST, MOST_UP, MOST_DOWN, SELL_ABOVE, BUY_ABOVE = range(5)
BLOCK_COLUMNS = 5


# A curve is a row of slopes and a row of lengths, after four leading numbers: the first live piece,
# the one past the last, the cost of holding nothing, and the most that can be held.
SLOPE, LENGTH = range(2)
HEAD, TAIL, COST, REACH = range(4)
_FRONT = 5  # Leaves room for a sentinel.


def new_curves(count: int, intervals: int) -> np.ndarray:
    # An interval adds two pieces at most, and the list only ever creeps upwards.
    return np.empty((count, 2, _FRONT + 2 * intervals))


@step
def copy_curve(source: np.ndarray, target: np.ndarray) -> None:
    head, count = int(source[0, HEAD]), int(source[0, TAIL] - source[0, HEAD])
    for k in range(count):
        target[SLOPE, _FRONT + k] = source[SLOPE, head + k]
        target[LENGTH, _FRONT + k] = source[LENGTH, head + k]
    target[0, HEAD], target[0, TAIL] = _FRONT, _FRONT + count
    target[0, COST], target[0, REACH] = source[0, COST], source[0, REACH]


@inline
def start_at(curve: np.ndarray, level: float) -> None:
    """Begin anew with this much in store: throwing any of it away costs too much to consider."""
    curve[SLOPE, _FRONT], curve[LENGTH, _FRONT] = -1e100, level
    curve[0, HEAD], curve[0, TAIL] = _FRONT, _FRONT + (level > 0.0)
    curve[0, COST], curve[0, REACH] = 0.0, level


@step
def cheapest_end(curve: np.ndarray) -> tuple[float, float]:
    """The level at which to end if any will do, and the cost of the schedule that does."""
    level, cost = 0.0, curve[0, COST]
    for k in range(int(curve[0, HEAD]), int(curve[0, TAIL])):
        if curve[SLOPE, k] < 0.0:
            level += curve[LENGTH, k]
            cost += curve[SLOPE, k] * curve[LENGTH, k]
    return level, cost


@inline
def most_in_mw(load_mw: float, room_mw: float, power_mw: float, cap_mw: float) -> float:
    """The most that may be drawn; negative where the cap forces a discharge."""
    return min(power_mw, room_mw, cap_mw - load_mw)


@step
def advance(
    site: SiteArrays,
    store: np.ndarray,
    price: np.ndarray,
    wear: float,
    start: int,
    stop: int,
    cap_mw: float,
    curve: np.ndarray,
    blocks: np.ndarray,
) -> int:
    """Carry the curve over these intervals, and return how many blocks that wrote."""
    load = site.load_mw
    charge_room, discharge_room = site.charge_room_mw, site.discharge_room_mw
    power, one_way, size = store[POWER], store[ONE_WAY], store[USABLE] - store[HELD]
    gain, drain, per_stored = one_way * site.step_hours, site.step_hours / one_way, 1.0 / one_way
    slope, length = curve[SLOPE], curve[LENGTH]
    one = np.uint64(1)  # Unsigned indices spare a test for negative ones at every access.
    head, tail = np.uint64(curve[0, HEAD]), np.uint64(curve[0, TAIL])
    cost, reach = curve[0, COST], curve[0, REACH]
    i, end, block = np.uint64(start), np.uint64(stop), np.uint64(0)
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
    curve[0, HEAD], curve[0, TAIL] = head, tail
    curve[0, COST], curve[0, REACH] = cost, reach
    return int(block)


@step
def read_back(
    site: SiteArrays,
    store: np.ndarray,
    cap_mw: float,
    blocks: np.ndarray,
    count: int,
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
    for back in range(count):
        block = np.uint64(count - 1 - back)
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
            for before in range(stop - start):
                late = stop - one - np.uint64(before)
                forced = max(load[late] - cap_mw, 0.0)
                extra = max(min(left, min(power, discharge_room[late]) - forced), 0.0)
                left -= extra
                part = min(forced + extra, power) if forced + extra > least else 0.0
                net[late], stored[late] = part, held + reached
                reached += part * drain
            level = reached
    return level
