"""The schedule that earns most from energy and regulation together, with no solver.

The income to come is concave in the stored energy, so it is a short list of points. A block's
offers, once fixed, are only bounds on power and level, and the list is then carried back over the
block exactly. That is done for a few offers, and the upper hull of the results is kept. The problem
is convex, so between two points of the hull, the same mix of their offers earns at least the chord.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import inline, kernel, step
from algorithms.regulation.market import (
    EDGE,
    IN_MW,
    MOVE_COLUMNS,
    OUT_MW,
    PIECES,
    SLOPE,
    Market,
    Unit,
    block_prices,
    rise_mwh,
    worth_of,
)

# Columns of a point. In a curve the third is the slope to its right, and in a hull the last two
# are the offers that earn it.
LEVEL, INCOME, GRADIENT = range(3)
UP_MW, DOWN_MW = 2, 3
# The lists: the curve after the block, two for the curve within it, and two for the hull.
_AFTER, _BOUNDED, _MOVED, _HULL = range(4)
_MOST_KEPT, _MOVING_STEPS = 20, 3
_SAME_LEVEL, _SLACK = 1e-10, 1e-8  # Of the store.
_FLAT = 2e-4  # A point that adds less than this share of what a block can earn is dropped.


class Workspace(NamedTuple):
    """Arrays that one thread uses again for each design."""

    points: np.ndarray  # [list, point, column]
    kept: np.ndarray  # Each block's hull, one after another from the last block's.
    kept_end: np.ndarray
    targets: np.ndarray  # [interval of a block, piece]: the level up to which the piece is used.

    @classmethod
    def empty(cls, blocks: np.ndarray) -> "Workspace":
        longest, count = int(np.diff(blocks).max()), len(blocks) + 2
        return cls(
            np.empty((5, 50 * (_MOST_KEPT + MOVE_COLUMNS * longest), 4)),
            np.empty((count * _MOST_KEPT, 4)),
            np.empty(count, np.int64),
            np.empty((longest, MOVE_COLUMNS)),
        )


def steps_for(market: Market, unit: Unit) -> int:
    """How finely to try offers. All or nothing serves, unless blocks or a small store bind them."""
    in_blocks = len(market.blocks) < market.blocks[-1, 1] - market.blocks[0, 0]
    if market.one_product:
        return 6 if in_blocks else 2
    band_mwh = unit.most_mw * market.sustain_hours * (unit.one_way + 1.0 / unit.one_way)
    return 3 if in_blocks or band_mwh > unit.usable_mwh else 1


u = np.uint64  # Unsigned indices spare a test for negative ones at every access.


@inline
def _bound(
    points: np.ndarray, source: int, count: int, low: float, high: float, slack: float
) -> int:
    """Copy the part of a curve between two levels, and return its count, or 0 if there is none."""
    first, last = points[source, 0, LEVEL], points[source, u(count - 1), LEVEL]
    low, high = max(low, first), min(high, last)
    if low > high + slack:
        return 0
    k, n, level = u(0), u(0), min(low, last)
    while k + u(1) < u(count) and points[source, k + u(1), LEVEL] <= level:
        k += u(1)
    while True:
        slope = points[source, k, GRADIENT]
        income = points[source, k, INCOME] + slope * (level - points[source, k, LEVEL])
        points[_BOUNDED, n, LEVEL], points[_BOUNDED, n, INCOME] = level, income
        points[_BOUNDED, n, GRADIENT] = slope
        n += u(1)
        if level >= high:
            return np.int64(n)
        level = points[source, k + u(1), LEVEL]
        k += u(level <= high)
        level = min(level, high)


@inline
def _move_back(
    points: np.ndarray,
    count: int,
    moves: np.ndarray,
    i: int,
    least: float,
    most: float,
    targets: np.ndarray,
    row: int,
) -> int:
    """Carry the bounded curve back over an interval whose level rises from `least` to `most`."""
    k, n, rise, cost = u(0), u(0), most, 0.0
    for back in range(int(moves[i, EDGE, PIECES])):
        j = u(int(moves[i, EDGE, PIECES]) - 1 - back)
        slope, edge = moves[i, SLOPE, j], moves[i, EDGE, j]
        cost -= slope * max(moves[i, EDGE, j + u(1)] - max(edge, most), 0.0)
        length = rise - max(edge, least)
        if length <= 0.0:
            continue
        while True:
            own = points[_BOUNDED, k, GRADIENT]
            steeper = k + u(1) < u(count) and own > slope
            points[_MOVED, n, LEVEL] = points[_BOUNDED, k, LEVEL] - rise
            points[_MOVED, n, INCOME] = points[_BOUNDED, k, INCOME] - cost
            points[_MOVED, n, GRADIENT] = own if steeper else slope
            n += u(1)
            if not steeper:
                break
            k += u(1)
        targets[row, j] = points[_BOUNDED, k, LEVEL]
        rise, cost = rise - length, cost - slope * length
    for rest in range(k, u(count)):
        points[_MOVED, n, LEVEL] = points[_BOUNDED, rest, LEVEL] - rise
        points[_MOVED, n, INCOME] = points[_BOUNDED, rest, INCOME] - cost
        points[_MOVED, n, GRADIENT] = points[_BOUNDED, rest, GRADIENT]
        n += u(1)
    return np.int64(n)


@inline
def _rises(
    unit: Unit, room: np.ndarray, moves: np.ndarray, i: int, up_mw: float, down_mw: float
) -> tuple[float, float]:
    """The least and most change of level that leave power for these offers."""
    least, most = moves[i, EDGE, 0], moves[i, EDGE, u(moves[i, EDGE, PIECES])]
    if up_mw > 0.0:
        least = max(least, rise_mwh(unit, room[OUT_MW, i] - up_mw))
    if down_mw > 0.0:
        most = min(most, rise_mwh(unit, down_mw - room[IN_MW, i]))
    return least, most


@inline
def _carry_back(
    market: Market,
    unit: Unit,
    room: np.ndarray,
    moves: np.ndarray,
    start: int,
    stop: int,
    up_mw: float,
    down_mw: float,
    count: int,
    points: np.ndarray,
    targets: np.ndarray,
) -> int:
    """The curve before a block under these offers; a count of 0 if they cannot be kept."""
    low = max(unit.held_mwh, up_mw * market.sustain_hours * (1.0 / unit.one_way))
    high = unit.usable_mwh - down_mw * market.sustain_hours * unit.one_way
    slack, source, i = _SLACK * unit.usable_mwh, _AFTER, stop
    while True:
        count = _bound(points, source, count, low, high, slack)
        if count == 0 or i == start:
            return count
        i, source = i - 1, _MOVED
        least, most = _rises(unit, room, moves, u(i), up_mw, down_mw)
        if least > most + slack:
            return 0
        count = _move_back(points, count, moves, u(i), least, most, targets, u(i - start))


@inline
def _join_hull(
    points: np.ndarray,
    old: int,
    old_count: int,
    count: int,
    worth: float,
    up_mw: float,
    down_mw: float,
    same: float,
) -> int:
    """The upper hull of the old one and the bounded curve, in the other list of the pair."""
    new, a, b, n = u(2 * _HULL + 1 - old), u(0), u(0), u(0)
    points[old, u(old_count), LEVEL] = points[_BOUNDED, u(count), LEVEL] = 1e300
    for _ in range(old_count + count):
        if points[u(old), a, LEVEL] <= points[_BOUNDED, b, LEVEL]:
            level, income = points[u(old), a, LEVEL], points[u(old), a, INCOME]
            up, down = points[u(old), a, UP_MW], points[u(old), a, DOWN_MW]
            a += u(1)
        else:
            level, income = points[_BOUNDED, b, LEVEL], points[_BOUNDED, b, INCOME] + worth
            up, down = up_mw, down_mw
            b += u(1)
        if n > u(0) and level - points[new, n - u(1), LEVEL] <= same:
            if income <= points[new, n - u(1), INCOME]:
                continue
            n -= u(1)
        while n > u(1) and _bulge(points, new, n - u(2), n - u(1), level, income) <= 0.0:
            n -= u(1)
        points[new, n, LEVEL], points[new, n, INCOME] = level, income
        points[new, n, UP_MW], points[new, n, DOWN_MW] = up, down
        n += u(1)
    return np.int64(n)


@inline
def _bulge(points: np.ndarray, own: int, left: int, k: int, level: float, income: float) -> float:
    """How far point k is above the chord from `left` to a later point, times the chord's width."""
    from_level, from_income = points[own, left, LEVEL], points[own, left, INCOME]
    above = (points[own, k, INCOME] - from_income) * (level - from_level)
    return above - (income - from_income) * (points[own, k, LEVEL] - from_level)


@inline
def _thin(points: np.ndarray, own: int, count: int, tolerance: float) -> int:
    """Drop the points of a hull that add least, until few enough are left."""
    while count > 2:
        n = u(1)
        for k in range(u(1), u(count)):
            if k + u(1) < u(count):
                level, income = points[own, k + u(1), LEVEL], points[own, k + u(1), INCOME]
                width = level - points[own, n - u(1), LEVEL]
                if _bulge(points, own, n - u(1), k, level, income) <= tolerance * width:
                    continue
            for column in range(4):
                points[own, n, column] = points[own, k, column]
            n += u(1)
        count, tolerance = np.int64(n), max(2.0 * tolerance, 1e-12)
        if count <= _MOST_KEPT:
            break
    return count


@inline
def _take_curve(kept: np.ndarray, first: int, stop: int, points: np.ndarray) -> int:
    for k in range(u(stop - first)):
        at = u(first) + k
        points[_AFTER, k, LEVEL] = kept[at, LEVEL]
        points[_AFTER, k, INCOME] = kept[at, INCOME] - kept[u(first), INCOME]
        points[_AFTER, k, GRADIENT] = 0.0
        if at + u(1) < u(stop):
            gain = kept[at + u(1), INCOME] - kept[at, INCOME]
            points[_AFTER, k, GRADIENT] = gain / (kept[at + u(1), LEVEL] - kept[at, LEVEL])
    return stop - first


@inline
def _tries(rest_mw: float, most_mw: float, steps: int) -> int:
    if most_mw <= 0.0:
        return 1
    return 1 + steps * (rest_mw > 0.0) + _MOVING_STEPS * (most_mw > rest_mw)


@inline
def _tried_mw(rest_mw: float, most_mw: float, steps: int, n: int) -> float:
    rest_mw, steps = max(min(rest_mw, most_mw), 0.0), steps * (rest_mw > 0.0)
    if n <= steps:
        return rest_mw * n / max(steps, 1)
    return rest_mw + (most_mw - rest_mw) * (n - steps) / _MOVING_STEPS


@step
def _best_before(
    market: Market,
    unit: Unit,
    room: np.ndarray,
    moves: np.ndarray,
    start: int,
    stop: int,
    steps: int,
    after: int,
    points: np.ndarray,
    targets: np.ndarray,
) -> tuple[int, int]:
    """The list that holds the hull before a block, and its count.

    Each offer is tried in `steps` up to the most that a store at rest could make. Where the site's
    limit sets that, a few more steps try what moving the other way would allow.
    """
    prices, size = block_prices(market, unit, room, start, stop), unit.usable_mwh
    mwh_up, mwh_down = market.sustain_hours / unit.one_way, market.sustain_hours * unit.one_way
    rest_up, rest_down, swing, dearest = 1e300, 1e300, 1e300, 0.0
    for i in range(u(start), u(stop)):
        forced = max(-moves[i, EDGE, u(moves[i, EDGE, PIECES])], 0.0)
        forced_mw = forced * unit.one_way / unit.step_hours
        rest_up = min(rest_up, room[OUT_MW, i] - forced_mw)
        rest_down = min(rest_down, room[IN_MW, i] + forced_mw)
        swing = min(swing, room[OUT_MW, i] + room[IN_MW, i])
        dearest = max(dearest, abs(moves[i, SLOPE, 0] * moves[i, EDGE, 0]))
    most_up = min(unit.most_mw, size / mwh_up, swing) if prices[0] > 0.0 else 0.0
    if market.one_product:
        rest_up, most_up = min(rest_up, rest_down), size / (mwh_up + mwh_down)
        most_up = min(most_up, unit.most_mw, 0.5 * swing) * (worth_of(prices, unit, 1.0, 1.0) > 0.0)
    hull, count = _HULL, 0
    for a in range(_tries(rest_up, most_up, steps)):
        up_mw = _tried_mw(rest_up, most_up, steps, a)
        most_down = min(size - up_mw * mwh_up, size - unit.held_mwh) / mwh_down
        most_down = min(most_down, unit.most_mw, swing - up_mw)
        most_down = most_down if prices[1] > 0.0 and not market.one_product else 0.0
        for b in range(_tries(rest_down, most_down, steps)):
            down_mw = up_mw if market.one_product else _tried_mw(rest_down, most_down, steps, b)
            own = _carry_back(
                market, unit, room, moves, start, stop, up_mw, down_mw, after, points, targets
            )
            if own:
                worth = worth_of(prices, unit, up_mw, down_mw)
                count = _join_hull(
                    points, hull, count, own, worth, up_mw, down_mw, _SAME_LEVEL * size
                )
                hull = 2 * _HULL + 1 - hull
    scale = min(dearest, size * abs(moves[start, SLOPE, 0]))
    scale += unit.most_mw * (abs(prices[0]) + abs(prices[1]))
    return hull, _thin(points, u(hull), count, _FLAT * scale)


@step
def _run_block(
    market: Market,
    unit: Unit,
    room: np.ndarray,
    moves: np.ndarray,
    start: int,
    stop: int,
    up_mw: float,
    down_mw: float,
    level: float,
    after: int,
    points: np.ndarray,
    targets: np.ndarray,
    stored: np.ndarray,
) -> float:
    """Write a block's best levels under these offers, or under less if they cannot be kept."""
    slack = 10.0 * _SLACK * unit.usable_mwh
    for share in (1.0, 0.9, 0.0):  # A mix of offers beyond the site's limits may just fail.
        up, down = share * up_mw, share * down_mw
        count = _carry_back(
            market, unit, room, moves, start, stop, up, down, after, points, targets
        )
        lowest, highest = points[_BOUNDED, 0, LEVEL], points[_BOUNDED, max(count - 1, 0), LEVEL]
        if count and lowest - slack <= level <= highest + slack:
            break
    for i in range(u(start), u(stop)):
        least, most = _rises(unit, room, moves, i, up, down)
        rise = min(least, most)
        for j in range(u(moves[i, EDGE, PIECES])):
            low, high = max(moves[i, EDGE, j], least), min(moves[i, EDGE, j + u(1)], most)
            if high > low:
                rise += min(max(targets[i - u(start), j] - level - low, 0.0), high - low)
        stored[i] = level = min(max(level + rise, unit.held_mwh), unit.usable_mwh)
    return level


@kernel
def plan_levels(
    market: Market,
    unit: Unit,
    room: np.ndarray,
    moves: np.ndarray,
    blocks: np.ndarray,
    steps: int,
    level_mwh: float,
    end_low_mwh: float,
    end_high_mwh: float,
    work: Workspace,
    stored: np.ndarray,
) -> float:
    """Write the level after each interval of these blocks, which are run in the order given.

    Returns the level before them: the nearest to `level_mwh` from which the end can be reached. If
    there is none it is negative, and nothing is written.
    """
    points, kept, ends, targets = work
    kept[0, LEVEL], kept[1, LEVEL] = end_low_mwh, end_high_mwh
    kept[0, INCOME] = kept[1, INCOME] = 0.0
    last = len(blocks)
    ends[last + 1], ends[last] = 0, 2 if end_high_mwh > end_low_mwh else 1
    for block in range(last - 1, -1, -1):
        after = _take_curve(kept, ends[block + 2], ends[block + 1], points)
        start, stop = blocks[block, 0], blocks[block, 1]
        hull, count = _best_before(
            market, unit, room, moves, start, stop, steps, after, points, targets
        )
        if count == 0:
            return -1.0
        for k in range(u(count)):
            for column in range(4):
                kept[u(ends[block + 1]) + k, column] = points[u(hull), k, column]
        ends[block] = ends[block + 1] + count

    level = began = min(max(level_mwh, kept[ends[1], LEVEL]), kept[ends[0] - 1, LEVEL])
    for block in range(last):
        left, right = ends[block + 1], min(ends[block + 1] + 1, ends[block] - 1)
        while right + 1 < ends[block] and kept[right, LEVEL] < level:
            left, right = right, right + 1
        width = max(kept[right, LEVEL] - kept[left, LEVEL], 1e-300)
        share = min(max(level - kept[left, LEVEL], 0.0), width) / width
        up_mw = kept[left, UP_MW] + share * (kept[right, UP_MW] - kept[left, UP_MW])
        down_mw = kept[left, DOWN_MW] + share * (kept[right, DOWN_MW] - kept[left, DOWN_MW])
        after = _take_curve(kept, ends[block + 2], ends[block + 1], points)
        start, stop = blocks[block, 0], blocks[block, 1]
        level = _run_block(
            market,
            unit,
            room,
            moves,
            start,
            stop,
            up_mw,
            down_mw,
            level,
            after,
            points,
            targets,
            stored,
        )
    return began
