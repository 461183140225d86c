"""Find the horizontal clip or fill line on a load curve that moves a given energy.

Here `level` is the line's height in MW. At a level, the power in interval i is clip(level - sign *
load[i], 0, min(power, room[i])). With sign 1 the level is a fill line, with sign -1 it is minus a
clip line, and with sign 0 it is a constant power. The sum is piecewise linear in the level, so
Newton's method, safeguarded by bisection, finds the exact root.
"""

import numpy as np

from algorithms.compiled import inline

TOLERANCE = 1e-12
_MOST_STEPS = 200


@inline
def taken(
    load: np.ndarray,
    room: np.ndarray,
    start: int,
    stop: int,
    sign: float,
    power: float,
    level: float,
) -> tuple[float, float]:
    """The sum of power over a span at this level, and its slope."""
    total, slope = 0.0, 0.0
    for i in range(np.uint64(start), np.uint64(stop)):
        most = min(power, room[i])
        wanted = level - sign * load[i]
        total += min(max(wanted, 0.0), most)
        slope += 1.0 if (wanted > 0.0) & (wanted < most) else 0.0
    return total, slope


@inline
def reach(
    load: np.ndarray, room: np.ndarray, start: int, stop: int, sign: float, power: float
) -> tuple[float, float, float]:
    """A span's largest sum of power, and the levels at which the sum is zero and that largest."""
    total, low, high = 0.0, 1e300, -1e300
    for i in range(np.uint64(start), np.uint64(stop)):
        most = min(power, room[i])
        total += most
        low = min(low, sign * load[i])
        high = max(high, sign * load[i] + most)
    return total, low, high


@inline
def _next_guess(level: float, excess: float, slope: float, low: float, high: float) -> float:
    if slope > 0.0:
        newton = level - excess / slope
        if low < newton < high:
            return newton
    return 0.5 * (low + high)


@inline
def level_for(
    load: np.ndarray,
    room: np.ndarray,
    start: int,
    stop: int,
    sign: float,
    power: float,
    target: float,
    low: float,
    high: float,
    guess: float,
) -> float:
    """A level between `low` and `high` at which the span takes `target`."""
    level = guess if low < guess < high else 0.5 * (low + high)
    for _ in range(_MOST_STEPS):
        total, slope = taken(load, room, start, stop, sign, power, level)
        excess = total - target
        if abs(excess) <= TOLERANCE * target or high - low <= 4e-16 * abs(level):
            break
        if excess > 0.0:
            high = level
        else:
            low = level
        level = _next_guess(level, excess, slope, low, high)
    return level


@inline
def meeting_line(
    load: np.ndarray,
    charge_room: np.ndarray,
    discharge_room: np.ndarray,
    span: tuple[int, int, int, int],
    power: float,
    round_trip: float,
    low: float,
    high: float,
    guess: float,
) -> tuple[float, float]:
    """The common clip and fill line at which charge balances discharge, and the discharge."""
    level = guess if low < guess < high else 0.5 * (low + high)
    moved = 0.0
    for _ in range(_MOST_STEPS):
        filled, up = taken(load, charge_room, span[0], span[1], 1.0, power, level)
        clipped, down = taken(load, discharge_room, span[2], span[3], -1.0, power, -level)
        excess = filled * round_trip - clipped
        moved = min(filled * round_trip, clipped)
        if abs(excess) <= TOLERANCE * clipped or high - low <= 4e-16 * abs(level):
            break
        if excess > 0.0:
            high = level
        else:
            low = level
        level = _next_guess(level, excess, up * round_trip + down, low, high)
    return level, moved
