"""Minimising a convex function of one variable, with a bound on what is still to gain."""

import numpy as np

from algorithms.compiled import step

MOST_POINTS = 24


@step
def add_point(points: np.ndarray, count: int, x: float, value: float) -> int:
    """Keep `points` (rows of x and value) in rising order of x."""
    k = count
    while k > 0 and points[k - 1, 0] > x:
        points[k, 0], points[k, 1] = points[k - 1, 0], points[k - 1, 1]
        k -= 1
    points[k, 0], points[k, 1] = x, value
    return count + 1


@step
def best_point(points: np.ndarray, count: int) -> tuple[float, float]:
    best = 0
    for k in range(1, count):
        if points[k, 1] < points[best, 1]:
            best = k
    return points[best, 0], points[best, 1]


@step
def _secant(points: np.ndarray, k: int) -> float:
    return (points[k + 1, 1] - points[k, 1]) / (points[k + 1, 0] - points[k, 0])


@step
def next_point(
    points: np.ndarray, count: int, low: float, high: float, guess: float, stride: float
) -> tuple[float, float]:
    """Where to look next, and the most that the least value can lie below the best so far.

    Outside its own stretch, every secant of a convex function lies below it.
    """
    width = high - low
    if count == 0:
        return min(max(guess, low), high), 1e300
    if count == MOST_POINTS or width <= 1e-12 * abs(high):
        return low, 0.0
    if count == 1:
        x, stride = points[0, 0], min(stride, width / 2)
        return (x + stride if x + stride <= high else x - stride), 1e300
    best = best_point(points, count)[1]
    where, floor = low, best
    bound = points[0, 1] - _secant(points, 0) * (points[0, 0] - low)
    if bound < floor:
        where, floor = max(low, points[0, 0] - 3 * (points[1, 0] - points[0, 0])), bound
    last = count - 1
    bound = points[last, 1] + _secant(points, last - 1) * (high - points[last, 0])
    if bound < floor:
        where, floor = (
            min(high, points[last, 0] + 3 * (points[last, 0] - points[last - 1, 0])),
            bound,
        )
    for k in range(last):
        left, span = points[k, 0], points[k + 1, 0] - points[k, 0]
        if span <= 1e-7 * width:
            continue
        own, share = _secant(points, k), 0.5
        if 0 < k < last - 1:
            before, after = _secant(points, k - 1), _secant(points, k + 1)
            share = min(max((after - own) / max(after - before, 1e-300), 0.0), 1.0)
            bound = points[k, 1] + before * share * span
        elif k > 0:
            bound = points[k, 1] + _secant(points, k - 1) * span
        elif k < last - 1:
            bound = points[k + 1, 1] - _secant(points, k + 1) * span
        else:
            bound = -1e300
        if bound < floor:
            where, floor = left + min(max(share, 0.05), 0.95) * span, bound
    return where, best - floor
