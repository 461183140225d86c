"""The schedule that earns most from energy and regulation together, by dynamic programming.

Future income is concave in the stored energy, and is kept as a short list of breakpoints. Once a
block's offers are fixed they only bound the power and the level, so that curve can be stepped back
over the block exactly. This is done for a few candidate offers, and the upper hull of the results
is kept. The problem is convex, so at a level between two points of the hull, interpolating their
offers earns at least the interpolated income.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import inline_step, kernel
from algorithms.regulation.curves import (
    AFTER,
    BOUNDED,
    DOWN_MW,
    HULL,
    INCOME,
    LEVEL,
    MOST_KEPT,
    MOVED,
    ONE,
    UP_MW,
    bound,
    join_hull,
    move_back,
    take_curve,
    thin,
    unsigned,
)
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

_MOVING_STEPS = 3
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
            np.empty((5, 50 * (MOST_KEPT + MOVE_COLUMNS * longest), 4)),
            np.empty((count * MOST_KEPT, 4)),
            np.empty(count, np.int64),
            np.empty((longest, MOVE_COLUMNS)),
        )


def steps_for(market: Market, unit: Unit) -> int:
    """How many sizes of offer to try. Long blocks and small stores need a finer grid."""
    in_blocks = len(market.blocks) < market.blocks[-1, 1] - market.blocks[0, 0]
    if market.one_product:
        return 6 if in_blocks else 2
    band_mwh = unit.most_mw * market.sustain_hours * (unit.one_way + 1.0 / unit.one_way)
    return 3 if in_blocks or band_mwh > unit.usable_mwh else 1


@inline_step
def _rises(
    unit: Unit, room: np.ndarray, moves: np.ndarray, i: int, up_mw: float, down_mw: float
) -> tuple[float, float]:
    """The least and most change of level that leave power for these offers."""
    least, most = moves[i, EDGE, 0], moves[i, EDGE, unsigned(moves[i, EDGE, PIECES])]
    if up_mw > 0.0:
        least = max(least, rise_mwh(unit, room[OUT_MW, i] - up_mw))
    if down_mw > 0.0:
        most = min(most, rise_mwh(unit, down_mw - room[IN_MW, i]))
    return least, most


@inline_step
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
    slack, source, i = _SLACK * unit.usable_mwh, AFTER, stop
    while True:
        count = bound(points, source, count, low, high, slack)
        if count == 0 or i == start:
            return count
        i, source = i - 1, MOVED
        least, most = _rises(unit, room, moves, unsigned(i), up_mw, down_mw)
        if least > most + slack:
            return 0
        count = move_back(
            points, count, moves, unsigned(i), least, most, targets, unsigned(i - start)
        )


@inline_step
def _tries(rest_mw: float, most_mw: float, steps: int) -> int:
    if most_mw <= 0.0:
        return 1
    return 1 + steps * (rest_mw > 0.0) + _MOVING_STEPS * (most_mw > rest_mw)


@inline_step
def _tried_mw(rest_mw: float, most_mw: float, steps: int, n: int) -> float:
    rest_mw, steps = max(min(rest_mw, most_mw), 0.0), steps * (rest_mw > 0.0)
    if n <= steps:
        return rest_mw * n / max(steps, 1)
    return rest_mw + (most_mw - rest_mw) * (n - steps) / _MOVING_STEPS


@inline_step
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
    """Build the hull of future income before a block. Returns its list and number of points.

    Each offer is tried in `steps` up to the most that an idle store could make. Where a site limit
    sets that, a few larger offers are tried too, which need the store to run the opposite way.
    """
    prices, size = block_prices(market, unit, room, start, stop), unit.usable_mwh
    mwh_up, mwh_down = market.sustain_hours / unit.one_way, market.sustain_hours * unit.one_way
    rest_up, rest_down, swing, dearest = 1e300, 1e300, 1e300, 0.0
    for i in range(unsigned(start), unsigned(stop)):
        forced = max(-moves[i, EDGE, unsigned(moves[i, EDGE, PIECES])], 0.0)
        forced_mw = forced * unit.one_way / unit.step_hours
        rest_up = min(rest_up, room[OUT_MW, i] - forced_mw)
        rest_down = min(rest_down, room[IN_MW, i] + forced_mw)
        swing = min(swing, room[OUT_MW, i] + room[IN_MW, i])
        dearest = max(dearest, abs(moves[i, SLOPE, 0] * moves[i, EDGE, 0]))
    most_up = min(unit.most_mw, size / mwh_up, swing) if prices[0] > 0.0 else 0.0
    if market.one_product:
        rest_up, most_up = min(rest_up, rest_down), size / (mwh_up + mwh_down)
        most_up = min(most_up, unit.most_mw, 0.5 * swing) * (worth_of(prices, unit, 1.0, 1.0) > 0.0)
    hull, count = HULL, 0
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
                count = join_hull(
                    points, hull, count, own, worth, up_mw, down_mw, _SAME_LEVEL * size
                )
                hull = 2 * HULL + 1 - hull
    scale = min(dearest, size * abs(moves[start, SLOPE, 0]))
    scale += unit.most_mw * (abs(prices[0]) + abs(prices[1]))
    return hull, thin(points, unsigned(hull), count, _FLAT * scale)


@inline_step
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
        lowest, highest = points[BOUNDED, 0, LEVEL], points[BOUNDED, max(count - 1, 0), LEVEL]
        if count and lowest - slack <= level <= highest + slack:
            break
    for i in range(unsigned(start), unsigned(stop)):
        least, most = _rises(unit, room, moves, i, up, down)
        rise = min(least, most)
        for j in range(unsigned(moves[i, EDGE, PIECES])):
            low, high = max(moves[i, EDGE, j], least), min(moves[i, EDGE, j + ONE], most)
            if high > low:
                rise += min(max(targets[i - unsigned(start), j] - level - low, 0.0), high - low)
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
    # Widths known to the compiler make indexing faster.
    assert points.shape[2] == kept.shape[1] == 4
    assert moves.shape[1] == 2 and moves.shape[2] == targets.shape[1] == MOVE_COLUMNS
    kept[0, LEVEL], kept[1, LEVEL] = end_low_mwh, end_high_mwh
    kept[0, INCOME] = kept[1, INCOME] = 0.0
    last = len(blocks)
    ends[last + 1], ends[last] = 0, 2 if end_high_mwh > end_low_mwh else 1
    for block in range(last - 1, -1, -1):
        after = take_curve(kept, ends[block + 2], ends[block + 1], points)
        start, stop = blocks[block, 0], blocks[block, 1]
        hull, count = _best_before(
            market, unit, room, moves, start, stop, steps, after, points, targets
        )
        if count == 0:
            return -1.0
        for k in range(unsigned(count)):
            for column in range(4):
                kept[unsigned(ends[block + 1]) + k, column] = points[unsigned(hull), k, column]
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
        after = take_curve(kept, ends[block + 2], ends[block + 1], points)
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
