"""Each month's cap on the net load, under a demand charge. A month's cost is convex in its cap."""

import numpy as np

from algorithms.compiled import kernel
from algorithms.dispatch.convex import MOST_POINTS, add_point, best_point, next_point
from algorithms.dispatch.inputs import (
    HELD,
    NO_LIMIT_MW,
    ONE_WAY,
    POWER,
    USABLE,
    WEAR_COST,
    Site,
    month_span,
)
from algorithms.dispatch.slopes import (
    Curve,
    advance,
    cheapest_end,
    copy_curve,
    most_in_mw,
    new_curve,
)

_TOLERANCE = 1e-4  # Of the month's saving.
_SHORT_MONTH_DAYS = 10  # In so few days, what is left in store at the end weighs on the cap.


@kernel
def _fullest(
    site: Site, store: np.ndarray, month: int, level: float, cap_mw: float
) -> tuple[float, float]:
    """Keep the store as full as the cap allows: its last level, and a rise that the cap needs.

    Each level is concave in the cap, so the rise, which is Newton's step, never overshoots.
    """
    load, room, power = site.load_mw, site.charge_room_mw, store[POWER]
    gain, drain = store[ONE_WAY] * site.step_hours, site.step_hours / store[ONE_WAY]
    size, response, rise = store[USABLE] - store[HELD], 0.0, 0.0
    start, stop = month_span(site, month)
    for i in range(np.uint64(start), np.uint64(stop)):
        drawn = most_in_mw(load[i], room[i], power, cap_mw)
        level += min(drawn * gain, drawn * drain)
        if level >= size:
            level, response = size, 0.0
            continue
        response += drain if drawn < 0.0 else gain if drawn < min(power, room[i]) else 0.0
        if level < 0.0 and -level > rise * response:
            rise = -level / response
    return level, rise


@kernel
def lowest_cap(site: Site, store: np.ndarray, month: int, level: float) -> float:
    """The lowest cap that a store starting at `level` can hold for a month."""
    # A peak below zero is not billed. Nothing stops discharge above a cap that is not negative.
    cap_mw = max(site.month_peak_mw[month] - store[POWER], 0.0)
    for _ in range(100):
        rise = _fullest(site, store, month, level, cap_mw)[1]
        if rise == 0.0:
            break
        cap_mw += rise + 1e-13 * (cap_mw + store[POWER])
    return cap_mw


@kernel
def _best_alone(
    site: Site,
    store: np.ndarray,
    month: int,
    above_lowest_mw: float,
    curve: Curve,
    trial: Curve,
    blocks: np.ndarray,
    count: int,
) -> tuple[float, float, float]:
    """The best cap, its cost and the lowest cap. A free day after it values what is left."""
    start, stop = month_span(site, month)
    beyond = min(stop + site.per_day, month_span(site, len(site.month_peak_mw) - 1)[1])
    low = lowest_cap(site, store, month, curve.totals[1])
    peak = max(site.month_peak_mw[month], 0.0)
    high, idle = peak + store[POWER], curve.totals[0] + site.demand_charge * peak
    points, tried, best = np.empty((MOST_POINTS, 2)), 0, idle
    while True:
        cap_mw, gap = next_point(
            points, tried, low, high, low + above_lowest_mw, 0.02 * (high - low)
        )
        if gap <= _TOLERANCE * abs(idle - best):
            return best_point(points, tried)[0], best, low
        copy_curve(curve, trial)
        advance(
            site, store, site.price, store[WEAR_COST], start, stop, cap_mw, trial, blocks, count
        )
        advance(
            site,
            store,
            site.price,
            store[WEAR_COST],
            stop,
            beyond,
            NO_LIMIT_MW,
            trial,
            blocks,
            count,
        )
        cost = site.demand_charge * cap_mw + cheapest_end(trial)[1]
        tried = add_point(points, tried, cap_mw, cost)
        best = best_point(points, tried)[1]


@kernel
def choose_cap(
    site: Site,
    store: np.ndarray,
    month: int,
    memory: np.ndarray,
    curve: Curve,
    blocks: np.ndarray,
    count: int,
) -> float:
    """The month's cap, given the curve at its start. `memory` has last year's, above the lowest."""
    trial, second_trial = new_curve(len(site.load_mw)), new_curve(len(site.load_mw))
    cap_mw, _, low = _best_alone(site, store, month, memory[month], curve, trial, blocks, count)
    memory[month] = cap_mw - low
    if month + 1 == len(site.month_peak_mw) or not _tied_to_next(site, store, month, curve, cap_mw):
        return cap_mw

    # A higher cap now may leave enough in store to lower the next: choose the two together.
    start, stop = month_span(site, month)
    peaks = max(site.month_peak_mw[month], 0.0), max(site.month_peak_mw[month + 1], 0.0)
    high, idle = peaks[0] + store[POWER], curve.totals[0] + site.demand_charge * sum(peaks)
    points, tried, best = np.empty((MOST_POINTS, 2)), 0, idle
    while True:
        cap_mw, gap = next_point(points, tried, low, high, cap_mw, 0.05 * (high - low))
        if gap <= _TOLERANCE * abs(idle - best):
            return best_point(points, tried)[0]
        copy_curve(curve, trial)
        advance(
            site, store, site.price, store[WEAR_COST], start, stop, cap_mw, trial, blocks, count
        )
        after = _best_alone(
            site, store, month + 1, memory[month + 1], trial, second_trial, blocks, count
        )
        tried = add_point(points, tried, cap_mw, site.demand_charge * cap_mw + after[1])
        best = best_point(points, tried)[1]


@kernel
def _tied_to_next(site: Site, store: np.ndarray, month: int, curve: Curve, cap_mw: float) -> bool:
    first_day = site.month_first_day
    if first_day[month + 1] - first_day[month] < _SHORT_MONTH_DAYS:
        return True
    left = _fullest(site, store, month, curve.totals[1], cap_mw)[0]
    size = store[USABLE] - store[HELD]
    if left >= size:
        return False
    given, at_best = (
        lowest_cap(site, store, month + 1, left),
        lowest_cap(site, store, month + 1, size),
    )
    return given > at_best + 1e-4 * store[POWER]
