"""A rough schedule by dynamic programming on a grid of levels, where costs are not convex.

It only chooses which piece of each interval's cost to use. `slopes.py` then finds the exact
schedule.
"""

import numpy as np

from algorithms.compiled import inline, step
from algorithms.dispatch.inputs import HELD, ONE_WAY, USABLE
from algorithms.dispatch.kinks import EDGE, MOST_PIECES, TRUE, Kinks, true_cost
from algorithms.dispatch.slopes import Choices

CELLS = 48


@step
def _pieces_of(
    choices: Choices, kinks: Kinks, store: np.ndarray, wear: float, i: int
) -> tuple[int, float]:
    """Give a plain interval pieces too. Returns their count, and the most the level may rise."""
    one_way, pieces, most_in = store[ONE_WAY], kinks.pieces[i], choices.most_in_mw[i]
    up = choices.step_hours * min(most_in * one_way, most_in / one_way)
    if kinks.counts[i]:
        return kinks.counts[i], up
    price, down = choices.buying_price[i], choices.most_out_mw[i] * choices.step_hours / one_way
    pieces[EDGE, 0], pieces[EDGE, 1], pieces[EDGE, 2] = -down, 0.0, max(up, 0.0)
    pieces[TRUE, 0], pieces[TRUE, 1] = (price - wear) * one_way, price / one_way
    return 2, up


@inline
def _move(pieces: np.ndarray, count: int, up: float, cell: float, start: float, n: int) -> float:
    """The nth change of level to try: each edge, then those that land on the grid from `start`."""
    if n <= MOST_PIECES:
        return min(pieces[EDGE, min(n, count)], up)
    return start + (n - MOST_PIECES - 1) * cell


@step
def rough_rises(
    choices: Choices,
    kinks: Kinks,
    store: np.ndarray,
    wear: float,
    steep: float,
    level: float,
    first: int,
    last: int,
    to_come: np.ndarray,
    rises: np.ndarray,
) -> None:
    """Write each interval's change of level, for a year that starts and ends at `level`.

    `to_come[i, point]` becomes the cost-to-go from interval i. A missing MWh costs `steep`.
    """
    size = store[USABLE] - store[HELD]
    cell = size / CELLS
    for point in range(CELLS + 2):
        to_come[last, point] = steep * abs(point * cell - level)
    for i in range(last - 1, first - 1, -1):
        (count, up), pieces = _pieces_of(choices, kinks, store, wear, i), kinks.pieces[i]
        now, later = to_come[i], to_come[i + 1]
        short = later[0] + true_cost(pieces, count, up)
        for point in range(CELLS + 2):
            missing = -up - point * cell
            now[point] = short + steep * missing if missing > 0.0 else 1e30
        lowest = np.ceil(max(pieces[EDGE, 0], -size) / cell) * cell
        for n in range(MOST_PIECES + 2 + int(np.floor((min(up, size) - lowest) / cell))):
            if count < n <= MOST_PIECES:
                continue
            move = _move(pieces, count, up, cell, lowest, n)
            shift = int(np.floor(move / cell + 1e-9))
            part, cost = max(move / cell - shift, 0.0), true_cost(pieces, count, move)
            low, high = max(-shift, 0), min(CELLS - shift - (part > 1e-9), CELLS)
            here, there = now[low:], later[max(shift, 0) :]
            for k in range(high - low + 1):
                here[k] = min(here[k], cost + there[k] + part * (there[k + 1] - there[k]))
        now[CELLS + 1] = now[CELLS]

    for i in range(first, last):
        (count, up), pieces = _pieces_of(choices, kinks, store, wear, i), kinks.pieces[i]
        later, best, rises[i] = to_come[i + 1], 1e300, up
        lowest = np.ceil(max(level + pieces[EDGE, 0], 0.0) / cell) * cell - level
        for n in range(MOST_PIECES + 2 + int(np.floor((min(up, size - level) - lowest) / cell))):
            move = min(max(_move(pieces, count, up, cell, lowest, n), -level), size - level, up)
            point = max(level + move, 0.0) / cell
            k = int(point)
            cost = true_cost(pieces, count, move) + later[k]
            cost += (point - k) * (later[k + 1] - later[k])
            if cost < best:
                best, rises[i] = cost, move
        level = max(level + rises[i], 0.0)
