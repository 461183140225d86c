"""The master problem of the cutting-plane method: a small dual simplex, restarted as rows come.

It minimises cost · point, with costs of zero or more, over rows of the form a · point ≥ bound. Rows
2j and 2j + 1 bound variable j from below and from above.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import inline, step

TOLERANCE = 1e-10
_LEAST_PIVOT = 1e-9
_ROWS, _ENTRIES = range(2)


class Cuts(NamedTuple):
    cost: np.ndarray
    point: np.ndarray
    basis: np.ndarray  # The rows that hold with equality.
    inverse: np.ndarray  # Of the basis, plus two rows: the dual prices, and workspace for a pivot.
    used: np.ndarray  # How many rows and entries.
    row_start: np.ndarray
    bound: np.ndarray
    variable: np.ndarray  # Of each entry.
    value: np.ndarray

    @classmethod
    def empty(cls, variables: int, rows: int, terms_a_row: int) -> "Cuts":
        rows, entries = rows + 2 * variables, rows * terms_a_row + 2 * variables
        return cls(
            np.empty(variables),
            np.empty(variables),
            np.empty(variables, np.int64),
            np.empty((variables + 2, variables)),
            np.zeros(2, np.int64),
            np.zeros(rows + 1, np.int64),
            np.empty(rows),
            np.empty(entries, np.int64),
            np.empty(entries),
        )


@step
def add_term(cuts: Cuts, variable: int, value: float) -> None:
    entry = cuts.used[_ENTRIES]
    cuts.variable[entry], cuts.value[entry] = variable, value
    cuts.used[_ENTRIES] += value != 0.0


@step
def end_row(cuts: Cuts, bound: float) -> None:
    """Make a row of the terms added since the last."""
    cuts.bound[cuts.used[_ROWS]] = bound
    cuts.used[_ROWS] += 1
    cuts.row_start[cuts.used[_ROWS]] = cuts.used[_ENTRIES]


@inline
def has_room(cuts: Cuts, rows: int) -> bool:
    return cuts.used[_ROWS] + rows < len(cuts.bound)


@inline
def set_bounds(cuts: Cuts, variable: int, low: float, high: float) -> None:
    cuts.bound[2 * variable], cuts.bound[2 * variable + 1] = low, -high


@step
def clear(cuts: Cuts) -> None:
    """Keep only the bounds, which are to be set afterwards. The costs must be set before."""
    count = len(cuts.cost)
    for j in range(count):
        for k in range(count):
            cuts.inverse[j, k] = 0.0
        # Perturb the costs slightly, to prevent cycling on degenerate pivots.
        cuts.inverse[j, j], cuts.inverse[count, j] = 1.0, cuts.cost[j] + 1e-11 * (1.0 + j / count)
        cuts.basis[j] = 2 * j
    for row in range(2 * count):
        cuts.variable[row], cuts.value[row] = row // 2, 1 - 2 * (row % 2)
        cuts.row_start[row + 1] = row + 1
    cuts.used[_ROWS] = cuts.used[_ENTRIES] = 2 * count


@step
def solve(cuts: Cuts) -> float:
    """Move `point` to the least cost under the rows as they now are, and return that cost."""
    point, inverse, count = cuts.point, cuts.inverse, len(cuts.point)
    price, along = inverse[count], inverse[count + 1]
    for k in range(count):
        along[k] = cuts.bound[cuts.basis[k]]
    for j in range(count):
        total = 0.0
        for k in range(count):
            total += inverse[j, k] * along[k]
        point[j] = total
    rows = cuts.used[_ROWS]
    row, kept, pivots = rows, 0, 0
    while kept < rows and pivots < 50 * count:  # Newest rows first: likeliest violated.
        row, kept = (row if row else rows) - 1, kept + 1
        start, stop = np.uint64(cuts.row_start[row]), np.uint64(cuts.row_start[row + 1])
        short = cuts.bound[row]
        for entry in range(start, stop):
            short -= cuts.value[entry] * point[np.uint64(cuts.variable[entry])]
        if short <= TOLERANCE:
            continue
        for k in range(count):
            along[k] = 0.0
        for entry in range(start, stop):
            value, source = cuts.value[entry], inverse[cuts.variable[entry]]
            for k in range(count):
                along[k] += value * source[k]
        leaving, ratio = -1, 1e300
        for k in range(count):
            if along[k] > _LEAST_PIVOT and max(price[k], 1e-14) < ratio * along[k]:
                leaving, ratio = k, max(price[k], 1e-14) / along[k]
        if leaving < 0:
            continue
        for j in range(count + 1):
            if abs(inverse[j, leaving]) > 1e-15:
                factor, target = inverse[j, leaving] / along[leaving], inverse[j]
                for k in range(count):
                    target[k] -= factor * along[k]
                target[leaving] = factor
                if j < count:
                    point[j] += factor * short
        cuts.basis[leaving], kept, pivots = row, 0, pivots + 1
    total = 0.0
    for j in range(count):
        total += cuts.cost[j] * point[j]
    return total
