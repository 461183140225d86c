"""Rainflow counting, by the three-point method of ASTM E1049."""

import numpy as np

from algorithms.compiled import inline, kernel, step


@kernel
def count_cycles(points: np.ndarray, ranges: np.ndarray, counts: np.ndarray) -> int:
    """Fill `ranges` and `counts` (0.5 or 1) and return how many. Overwrites `points`."""
    # The stack never outgrows what has been read, so it lives in the same array.
    bottom, top, found = 0, 0, 0
    for i in range(1, len(points)):
        value = points[i]
        if value == points[top]:
            continue
        if top == bottom or (value > points[top]) != (points[top] > points[top - 1]):
            top += 1
        points[top] = value
        while top - bottom >= 2:
            inner = abs(points[top - 1] - points[top - 2])
            if abs(value - points[top - 1]) < inner:
                break
            ranges[found] = inner
            if top - bottom == 2:
                counts[found] = 0.5
                bottom += 1
            else:
                counts[found] = 1.0
                top -= 2
                points[top] = value
            found += 1
    for i in range(bottom, top):
        ranges[found] = abs(points[i + 1] - points[i])
        counts[found] = 0.5
        found += 1
    return found


@inline
def _turning_points(trace: np.ndarray, lowest: int, points: np.ndarray) -> int:
    """Write the reversals from `lowest` round to itself, without branches. Returns their count."""
    top, last, direction = 0, trace[lowest], -1.0
    points[0] = last
    for part in (trace[lowest:], trace[: lowest + 1]):
        for i in range(len(part)):
            change = part[i] - last
            last = part[i]
            top += change * direction < 0.0
            direction = change if change != 0.0 else direction
            points[np.uint64(top)] = last
    return top + 1


@step
def full_cycles(
    trace: np.ndarray, floor: float, capacity: float, exponent: float, work: np.ndarray
) -> float:
    """The sum of (swing / capacity) ** exponent over the cycles of a trace.

    It is counted from its lowest point round to the same point, which closes every cycle. Any
    point at `floor` is the lowest. `work` has three rows, longer than the trace by two.
    """
    if capacity <= 0.0:
        return 0.0
    points, ranges, counts = work[0], work[1], work[2]
    lowest = 0
    for i in range(len(trace)):
        if trace[i] < trace[lowest]:
            lowest = i
        if trace[i] <= floor:
            break
    reversals = _turning_points(trace, lowest, points)
    total, last_range, last_wear = 0.0, 0.0, 0.0
    for i in range(count_cycles(points[:reversals], ranges, counts)):
        if ranges[i] != last_range:
            last_range = ranges[i]
            last_wear = (last_range / capacity) ** exponent
        total += counts[i] * last_wear
    return total
