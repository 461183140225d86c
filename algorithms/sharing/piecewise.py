"""The cheapest path of a bounded state whose steps have piecewise linear costs, convex or not.

Dynamic programming with no grid: the cost of reaching each state is itself piecewise linear, and
is carried from step to step as its breakpoints. A function is an array whose rows hold a
breakpoint, the value there, and the slope to the next. States and costs should be of order one.
"""

import numpy as np

from algorithms.compiled import inline, kernel

_AT, _VALUE, _SLOPE = 0, 1, 2
_TINY = 1e-12
_SLACK = 1e-10  # More than a day's rounding can add up to.


@inline
def _piece(function: np.ndarray, x: float) -> int:
    piece = 0
    while piece < len(function) - 2 and function[piece + 1, _AT] < x:
        piece += 1
    return piece


@inline
def _along(function: np.ndarray, piece: int, x: float) -> float:
    return function[piece, _VALUE] + function[piece, _SLOPE] * (x - function[piece, _AT])


@inline
def _add_lines(
    anchors: np.ndarray, sliding: np.ndarray, left: float, middle: float, lines: np.ndarray, n: int
) -> int:
    """Add the piece over `middle` of each copy of `sliding` that starts from an anchor."""
    for i in range(len(anchors)):
        x = middle - anchors[i, _AT]
        if sliding[0, _AT] < x < sliding[-1, _AT]:
            piece = _piece(sliding, x)
            lines[n, 0] = anchors[i, _VALUE] + _along(sliding, piece, left - anchors[i, _AT])
            lines[n, 1] = sliding[piece, _SLOPE]
            n += 1
    return n


@inline
def _next_edge(reach: np.ndarray, step: np.ndarray, passed: np.ndarray, left: float) -> float:
    """The first sum of two breakpoints beyond `left`; `passed` keeps the place in each sequence."""
    edge = 1e300
    for j in range(len(step)):
        while passed[j] < len(reach) and reach[passed[j], _AT] + step[j, _AT] <= left + _TINY:
            passed[j] += 1
        if passed[j] < len(reach):
            edge = min(edge, reach[passed[j], _AT] + step[j, _AT])
    return edge


@kernel
def _advance(reach: np.ndarray, step: np.ndarray, low: float, high: float) -> np.ndarray:
    """The least of reach(s - move) + step(move), for each s from `low` to `high`.

    The least is at a breakpoint of one function or the other. So between two neighbouring sums
    of breakpoints, it is the lower envelope of a few straight lines.
    """
    out = np.empty((2 * len(reach) * len(step) ** 2 + 1, 3))
    lines = np.empty((len(reach) + len(step), 2))
    passed = np.zeros(len(step), np.int64)
    left, stop = max(low, reach[0, _AT] + step[0, _AT]), min(high, reach[-1, _AT] + step[-1, _AT])
    size = 0
    while left < stop - _TINY:
        right = min(stop, _next_edge(reach, step, passed, left))
        count = _add_lines(reach, step, left, 0.5 * (left + right), lines, 0)
        count = _add_lines(step, reach, left, 0.5 * (left + right), lines, count)
        line = 0
        for i in range(1, count):
            if lines[i, 0] < lines[line, 0]:
                line = i
        start = 0.0
        while line >= 0:
            value, slope = lines[line, 0], lines[line, 1]
            end, line = right - left, -1
            for i in range(count):
                if lines[i, 1] < slope:
                    crossing = max(start, (lines[i, 0] - value) / (slope - lines[i, 1]))
                    if crossing < end:
                        end, line = crossing, i
            if size == 0 or (end - start > _TINY and slope != out[size - 1, _SLOPE]):
                out[size, _AT], out[size, _VALUE] = left + start, value + slope * start
                out[size, _SLOPE] = slope
                size += 1
            start = end
        left = right
    out[size, _AT], out[size, _VALUE], out[size, _SLOPE] = stop, _along(out, size - 1, stop), 0.0
    return out[: size + 1]


@inline
def _best_move(reach: np.ndarray, step: np.ndarray, state: float) -> float:
    """The cheapest move into `state`; of equals, the smallest."""
    best, least = 0.0, 1e300
    for i in range(len(step) + len(reach)):
        move = step[i, _AT] if i < len(step) else state - reach[i - len(step), _AT]
        before = state - move
        if (
            step[0, _AT] - _SLACK <= move <= step[-1, _AT] + _SLACK
            and reach[0, _AT] - _SLACK <= before <= reach[-1, _AT] + _SLACK
        ):
            cost = _along(reach, _piece(reach, before), before)
            cost += _along(step, _piece(step, move), move)
            if cost < least - _SLACK or (cost < least + _SLACK and abs(move) < abs(best)):
                best, least = move, cost
    return best


@kernel
def cheapest_loops(
    steps: np.ndarray, low: float, high: float, moves: np.ndarray, lane: int, lanes: int
) -> None:
    """Fill `moves[path, step]` so that each path leaves 0 and returns to it at the least cost.

    `steps[path, step]` is the cost of a move as a function, and must allow moves both ways.
    """
    for path in range(lane, len(steps), lanes):
        reach = [np.zeros((1, 3))]
        for t in range(steps.shape[1] - 1):
            reach.append(_advance(reach[t], steps[path, t], low, high))
        state = 0.0
        for t in range(steps.shape[1] - 1, -1, -1):
            moves[path, t] = _best_move(reach[t], steps[path, t], state)
            state -= moves[path, t]
