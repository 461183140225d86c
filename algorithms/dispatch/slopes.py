"""The best schedule for known prices, by exact dynamic programming.

The least cost of ending an interval with s MWh in store is convex and piecewise linear in s. That
function, the curve, is kept as a short list of (slope, length) pieces sorted by slope. Each
interval merges in the pieces of its own cost (an infimal convolution): usually one for discharging
less and one for charging. The curve is then trimmed to the store's capacity. Levels count from the
held energy.
"""

from typing import Any, NamedTuple

import numpy as np

from algorithms.compiled import inline, inline_step, step
from algorithms.dispatch.inputs import HELD, IDLE_SHARE, NET, ONE_WAY, POWER, STORED, USABLE
from algorithms.dispatch.kinks import ABOVE, EDGE, FULL_DISCHARGE, STEERED, Kinks, is_kinked


class Choices(NamedTuple):
    """What one store may do in each interval, and at what price."""

    step_hours: float
    buying_price: np.ndarray  # With fees and payments on charging.
    most_in_mw: np.ndarray  # Negative where a cap forces a discharge.
    most_out_mw: np.ndarray


# A block is a run of intervals at one price, in which the store only charges or only discharges.
# After it, the marginal value of stored energy lies between WORTH_EMPTY and WORTH_FULL. TOP is the
# slope of the block's own cost at the most that it may charge.
FIRST, MOST_UP, MOST_DOWN, SELL_ABOVE, BUY_ABOVE, WORTH_EMPTY, WORTH_FULL, TOP = range(8)
BLOCK_COLUMNS = 8

# A curve is a row of slopes and a row of lengths, after four leading numbers: the first live piece,
# the one past the last, the cost of holding nothing, and the most that can be held.
SLOPE, LENGTH = range(2)
HEAD, TAIL, COST, REACH = range(4)
_FRONT = 5  # Leaves room for a sentinel.
_SAVED_PIECES = 2048


def new_curve(pieces: int) -> np.ndarray:
    """Space for a saved curve plus `pieces` more on either side, since the live part moves."""
    return np.empty((2, _FRONT + _SAVED_PIECES + 2 * pieces))


def new_saved_curves(count: int) -> np.ndarray:
    return np.empty((count, 2, _FRONT + _SAVED_PIECES))


@inline_step
def _front(curve: np.ndarray) -> int:
    """Where a curve's first piece is written: in the middle of any spare space."""
    return _FRONT + (curve.shape[1] - _FRONT - _SAVED_PIECES) // 2


@inline_step
def first_of(blocks: np.ndarray, block: Any) -> Any:
    """A block's first interval, unsigned. A float converts faster by way of a signed integer."""
    return np.uint64(np.int64(blocks[block, FIRST]))


@step
def save_curve(source: np.ndarray, target: np.ndarray, tolerance_mwh: float) -> bool:
    """Copy a curve with its cost at level 0 reset to zero, and say if `target` changed.

    If there are too many pieces to save, as for a store that takes weeks to fill, adjacent ones are
    averaged.
    """
    k, tail, end = int(source[0, HEAD]), int(source[0, TAIL]), _front(target)
    stride, changed = (tail - k - 1) // _SAVED_PIECES + 1, False
    while k < tail:
        slope, length, excess, stop = source[SLOPE, k], 0.0, 0.0, k + stride
        while k < tail and (k < stop or source[SLOPE, k] == slope):
            length += source[LENGTH, k]
            excess += source[LENGTH, k] * (source[SLOPE, k] - slope)
            k += 1
        if length > 0.0:
            slope += excess / length
            changed = changed or end >= target[0, TAIL] or slope != target[SLOPE, end]
            changed = changed or abs(length - target[LENGTH, end]) > tolerance_mwh
            target[SLOPE, end], target[LENGTH, end] = slope, length
            end += 1
    changed = changed or end != target[0, TAIL]
    target[0, HEAD], target[0, TAIL] = _front(target), end
    target[0, COST], target[0, REACH] = 0.0, source[0, REACH]
    return changed


@inline
def start_at(curve: np.ndarray, level: float, steep: float) -> None:
    """Reset the curve to a known level. Lower levels cost `steep` per MWh, to rule them out."""
    head = _front(curve)
    curve[SLOPE, head], curve[LENGTH, head] = -steep, level
    curve[0, HEAD], curve[0, TAIL] = head, head + (level > 0.0)
    curve[0, COST], curve[0, REACH] = 0.0, level


@inline
def slope_at(curve: np.ndarray, level: float) -> float:
    slope = 0.0
    for k in range(int(curve[0, HEAD]), int(curve[0, TAIL])):
        slope = curve[SLOPE, k]
        level -= curve[LENGTH, k]
        if level < 0.0:
            break
    return slope


@inline
def least_net_cost(curve: np.ndarray, worth: float) -> float:
    """The minimum over levels s of curve(s) − curve(0) − worth × s."""
    total = 0.0
    for k in range(int(curve[0, HEAD]), int(curve[0, TAIL])):
        total += min(curve[SLOPE, k] - worth, 0.0) * curve[LENGTH, k]
    return total


@step
def advance(
    choices: Choices,
    kinks: Kinks | None,
    store: np.ndarray,
    price: np.ndarray,
    wear: float,
    start: int,
    stop: int,
    curve: np.ndarray,
    blocks: np.ndarray,
) -> int:
    """The forward pass: step the curve over these intervals, and return the number of blocks.

    A MWh bought costs `price`, and one sold earns `wear` less.
    """
    most_in, most_out = choices.most_in_mw, choices.most_out_mw
    one_way, size = store[ONE_WAY], store[USABLE] - store[HELD]
    gain, drain = one_way * choices.step_hours, choices.step_hours / one_way
    slope, length, per_stored = curve[SLOPE], curve[LENGTH], 1.0 / one_way
    one = np.uint64(1)  # Unsigned indices spare a test for negative ones at every access.
    head, tail = np.uint64(curve[0, HEAD]), np.uint64(curve[0, TAIL])
    cost, reach = curve[0, COST], curve[0, REACH]
    i, end, block = np.uint64(start), np.uint64(stop), np.uint64(0)
    slope[tail] = -1e300  # So that an empty curve takes its first piece.
    while i < end:
        first = i
        now, up, down, plain = price[i], most_in[i], most_out[i], not is_kinked(kinks, i)
        forced = up < 0.0
        i += one
        while i < end and price[i] == now and (most_in[i] < 0.0) == forced:
            if not plain or is_kinked(kinks, i):
                break
            up += most_in[i]
            down += most_out[i]
            i += one
        up, down = min(up * gain, up * drain), down * drain
        blocks[block, FIRST] = np.int64(first)
        blocks[block, MOST_UP], blocks[block, MOST_DOWN] = up, down

        # Most blocks have one piece that would be trimmed off again at once, and it is left out.
        # The other is merged from the end that it is usually near. Ties leave the store idle.
        if plain:
            buy = now * per_stored
            # Keep the cost convex: at a negative price, charging and discharging at once would pay.
            sell = min((now - wear) * one_way, buy)
            blocks[block, TOP] = sell if forced else buy
            if up > 0.0 and (reach != size or buy < slope[tail - one]):
                k, below, slope[tail] = head, 0.0, 1e300
                while slope[k] <= buy:
                    below += length[k]
                    slope[k - one], length[k - one] = slope[k], length[k]
                    k += one
                slope[k - one], length[k - one], blocks[block, BUY_ABOVE] = buy, up, below
                head -= one
            else:
                up, blocks[block, BUY_ABOVE] = min(up, 0.0), reach
            if forced or sell > slope[head]:
                k, above, slope[head - one] = tail, reach + max(up, 0.0), -1e300
                while slope[k - one] >= sell:
                    k -= one
                    above -= length[k]
                    slope[k + one], length[k + one] = slope[k], length[k]
                slope[k], length[k] = sell, max(down + min(up, 0.0), 0.0)
                tail, cost, blocks[block, SELL_ABOVE] = tail + one, cost - sell * down, above
            else:
                down = blocks[block, SELL_ABOVE] = 0.0
        elif kinks is not None:
            k, above, slope[head - one] = tail, reach, -1e300
            pieces, j = kinks.pieces[first], np.uint64(kinks.counts[first])
            tail += j
            while j > 0:
                j -= one
                own, edge = pieces[STEERED, j], pieces[EDGE, j]
                while slope[k - one] > own or (edge < 0.0 and slope[k - one] == own):
                    k -= one
                    above -= length[k]
                    slope[k + j + one], length[k + j + one] = slope[k], length[k]
                slope[k + j], length[k + j] = own, max(min(pieces[EDGE, j + one], up) - edge, 0.0)
                pieces[ABOVE, j] = above
                if pieces[EDGE, j + one] > up or j + one == kinks.counts[first]:
                    blocks[block, TOP] = own
            cost += pieces[STEERED, FULL_DISCHARGE]

        if down > 0.0:  # Trim the levels below zero, and then those above the capacity.
            while length[head] <= down and head + one < tail:
                down -= length[head]
                cost += slope[head] * length[head]
                head += one
            cost += slope[head] * down
            length[head] = max(length[head] - down, 0.0)
        blocks[block, WORTH_EMPTY] = slope[head]
        reach = max(reach + up, 0.0)
        if reach > size:
            cut, reach = reach - size, size
            while length[tail - one] <= cut and head + one < tail:
                tail -= one
                cut -= length[tail]
            length[tail - one] = max(length[tail - one] - cut, 0.0)
        blocks[block, WORTH_FULL] = slope[tail - one] if reach == size else 1e300
        block += one
    blocks[block, FIRST] = end
    curve[0, HEAD], curve[0, TAIL] = head, tail
    curve[0, COST], curve[0, REACH] = cost, reach
    return int(np.int64(block))


@step
def read_back(
    choices: Choices,
    kinks: Kinks | None,
    store: np.ndarray,
    blocks: np.ndarray,
    count: int,
    level: float,
    trace: np.ndarray,
) -> float:
    """The backward pass: write the schedule that ends at `level`, and return its first level.

    Within a block the store charges early and discharges late, which leaves it full the longest.
    """
    most_in, most_out = choices.most_in_mw, choices.most_out_mw
    power, one_way, held = store[POWER], store[ONE_WAY], store[HELD]
    gain, drain = one_way * choices.step_hours, choices.step_hours / one_way
    per_gain, per_drain, least = 1.0 / gain, 1.0 / drain, IDLE_SHARE * power
    net, stored = trace[NET], trace[STORED]
    one = np.uint64(1)
    for back in range(count):
        block = np.uint64(count - 1 - back)
        start, stop = first_of(blocks, block), first_of(blocks, block + one)
        up, rise = blocks[block, MOST_UP], -blocks[block, MOST_DOWN]
        if not is_kinked(kinks, start):
            wanted = min(max(level, blocks[block, SELL_ABOVE]), blocks[block, BUY_ABOVE])
            rise = max(level - wanted, rise)
        elif kinks is not None:
            pieces = kinks.pieces[start]
            for j in range(kinks.counts[start]):
                edge = pieces[EDGE, j]
                rise += min(max(level - pieces[ABOVE, j] - edge, 0.0), pieces[EDGE, j + 1] - edge)
        rise = min(rise, up)
        flow = max(-rise * per_gain, 0.0) * one_way**2 + min(-rise * per_gain, 0.0)
        if start + one == stop:  # Separate tests of `flow` and `rise` compile without a branch.
            flow = flow if abs(flow) > least else 0.0
            net[start], stored[start] = min(max(flow, -power), power), held + level
            level -= rise if abs(rise) > least * gain else 0.0
        elif abs(flow) <= least:
            for i in range(start, stop):
                net[i], stored[i] = 0.0, held + level
        elif rise > 0.0:
            left, reached = -flow, level - rise
            for i in range(start, stop):
                part = min(left, most_in[i])
                left -= part
                reached += part * gain
                net[i] = -part if part > least else 0.0
                stored[i] = held + (reached if left > least else level)
            level -= rise
        else:
            left, reached = flow + min(up, 0.0) * per_drain, level
            for before in range(stop - start):
                late = stop - one - np.uint64(before)
                forced = max(-most_in[late], 0.0)
                extra = max(min(left, most_out[late] - forced), 0.0)
                left -= extra
                part = min(forced + extra, power) if forced + extra > least else 0.0
                net[late], stored[late] = part, held + reached
                reached += part * drain
            level = reached
    return level
