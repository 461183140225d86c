"""Concave, piecewise linear curves of future income against stored energy, as breakpoints."""

from typing import Any

import numpy as np

from algorithms.compiled import inline_step
from algorithms.regulation.market import (
    EDGE,
    PIECES,
    SLOPE,
)

# Columns of a point. In a curve the third is the slope to its right, and in a hull the last two
# are the offers that earn it.
LEVEL, INCOME, GRADIENT = range(3)
UP_MW, DOWN_MW = 2, 3
# The lists: the curve after the block, two for the curve within it, and two for the hull.
AFTER, BOUNDED, MOVED, HULL = range(4)
MOST_KEPT = 20

# Unsigned indices spare a test for negative ones at every access.
unsigned: Any = np.uint64
signed: Any = np.int64
ONE = unsigned(1)


@inline_step
def _put_point(points: np.ndarray, source: int, k: int, level: float, n: int) -> None:
    """Write the nth bounded point, at a level on the line from point k of `source`."""
    slope = points[source, k, GRADIENT]
    income = points[source, k, INCOME] + slope * (level - points[source, k, LEVEL])
    points[BOUNDED, n, LEVEL], points[BOUNDED, n, INCOME] = level, income
    points[BOUNDED, n, GRADIENT] = slope


@inline_step
def bound(
    points: np.ndarray, source: int, count: int, low: float, high: float, slack: float
) -> int:
    """Copy the part of a curve between two levels, and return its count, or 0 if there is none."""
    first, last = points[source, 0, LEVEL], points[source, unsigned(count - 1), LEVEL]
    low, high = max(low, first), min(high, last)
    if low > high + slack:
        return 0
    k, n, low = unsigned(0), ONE, min(low, last)
    while k + ONE < unsigned(count) and points[source, k + ONE, LEVEL] <= low:
        k += ONE
    _put_point(points, source, k, low, unsigned(0))
    if low >= high:
        return 1
    while points[source, k + ONE, LEVEL] < high:
        k += ONE
        for column in range(3):
            points[BOUNDED, n, column] = points[source, k, column]
        n += ONE
    _put_point(points, source, k, high, n)
    return signed(n + ONE)


@inline_step
def move_back(
    points: np.ndarray,
    count: int,
    moves: np.ndarray,
    i: int,
    least: float,
    most: float,
    targets: np.ndarray,
    row: int,
) -> int:
    """Step the bounded curve back over one interval, with its rise between `least` and `most`."""
    k, n, rise, cost = unsigned(0), unsigned(0), most, 0.0
    for back in range(int(moves[i, EDGE, PIECES])):
        j = unsigned(int(moves[i, EDGE, PIECES]) - 1 - back)
        slope, edge = moves[i, SLOPE, j], moves[i, EDGE, j]
        cost -= slope * max(moves[i, EDGE, j + ONE] - max(edge, most), 0.0)
        length = rise - max(edge, least)
        if length <= 0.0:
            continue
        while True:
            own = points[BOUNDED, k, GRADIENT]
            steeper = k + ONE < unsigned(count) and own > slope
            points[MOVED, n, LEVEL] = points[BOUNDED, k, LEVEL] - rise
            points[MOVED, n, INCOME] = points[BOUNDED, k, INCOME] - cost
            points[MOVED, n, GRADIENT] = own if steeper else slope
            n += ONE
            if not steeper:
                break
            k += ONE
        targets[row, j] = points[BOUNDED, k, LEVEL]
        rise, cost = rise - length, cost - slope * length
    for rest in range(k, unsigned(count)):
        points[MOVED, n, LEVEL] = points[BOUNDED, rest, LEVEL] - rise
        points[MOVED, n, INCOME] = points[BOUNDED, rest, INCOME] - cost
        points[MOVED, n, GRADIENT] = points[BOUNDED, rest, GRADIENT]
        n += ONE
    return signed(n)


@inline_step
def join_hull(
    points: np.ndarray,
    old: int,
    old_count: int,
    count: int,
    worth: float,
    up_mw: float,
    down_mw: float,
    same: float,
) -> int:
    """Merge the bounded curve, plus `worth`, into the upper hull in list `old`.

    The result goes to the other of the two hull lists. Returns its number of points.
    """
    new, a, b, n = unsigned(2 * HULL + 1 - old), unsigned(0), unsigned(0), unsigned(0)
    points[old, unsigned(old_count), LEVEL] = points[BOUNDED, unsigned(count), LEVEL] = 1e300
    for _ in range(old_count + count):
        if points[unsigned(old), a, LEVEL] <= points[BOUNDED, b, LEVEL]:
            level, income = points[unsigned(old), a, LEVEL], points[unsigned(old), a, INCOME]
            up, down = points[unsigned(old), a, UP_MW], points[unsigned(old), a, DOWN_MW]
            a += ONE
        else:
            level, income = points[BOUNDED, b, LEVEL], points[BOUNDED, b, INCOME] + worth
            up, down = up_mw, down_mw
            b += ONE
        if n > unsigned(0) and level - points[new, n - ONE, LEVEL] <= same:
            if income <= points[new, n - ONE, INCOME]:
                continue
            n -= ONE
        while n > ONE and _bulge(points, new, n - unsigned(2), n - ONE, level, income) <= 0.0:
            n -= ONE
        points[new, n, LEVEL], points[new, n, INCOME] = level, income
        points[new, n, UP_MW], points[new, n, DOWN_MW] = up, down
        n += ONE
    return signed(n)


@inline_step
def _bulge(points: np.ndarray, own: int, left: int, k: int, level: float, income: float) -> float:
    """How far point k is above the chord from `left` to a later point, times the chord's width."""
    from_level, from_income = points[own, left, LEVEL], points[own, left, INCOME]
    above = (points[own, k, INCOME] - from_income) * (level - from_level)
    return above - (income - from_income) * (points[own, k, LEVEL] - from_level)


@inline_step
def thin(points: np.ndarray, own: int, count: int, tolerance: float) -> int:
    """Drop the points of a hull that add least, until few enough are left."""
    while count > 2:
        n = ONE
        for k in range(ONE, unsigned(count)):
            if k + ONE < unsigned(count):
                level, income = points[own, k + ONE, LEVEL], points[own, k + ONE, INCOME]
                width = level - points[own, n - ONE, LEVEL]
                if _bulge(points, own, n - ONE, k, level, income) <= tolerance * width:
                    continue
            for column in range(4):
                points[own, n, column] = points[own, k, column]
            n += ONE
        count, tolerance = signed(n), max(2.0 * tolerance, 1e-12)
        if count <= MOST_KEPT:
            break
    return count


@inline_step
def take_curve(kept: np.ndarray, first: int, stop: int, points: np.ndarray) -> int:
    for k in range(unsigned(stop - first)):
        at = unsigned(first) + k
        points[AFTER, k, LEVEL] = kept[at, LEVEL]
        points[AFTER, k, INCOME] = kept[at, INCOME] - kept[unsigned(first), INCOME]
        points[AFTER, k, GRADIENT] = 0.0
        if at + ONE < unsigned(stop):
            gain = kept[at + ONE, INCOME] - kept[at, INCOME]
            points[AFTER, k, GRADIENT] = gain / (kept[at + ONE, LEVEL] - kept[at, LEVEL])
    return stop - first
