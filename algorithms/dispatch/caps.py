"""Each month's cap on the net load, under a demand charge. A month's cost is convex in its cap."""

import numpy as np

from algorithms.compiled import step
from algorithms.dispatch.convex import add_point, best_point, next_point
from algorithms.dispatch.inputs import (
    HELD,
    NO_LIMIT_MW,
    ONE_WAY,
    POWER,
    USABLE,
    SiteArrays,
    month_span,
    selling_cost,
)
from algorithms.dispatch.slopes import COST, REACH, advance, cheapest_end, copy_curve, most_in_mw

_TOLERANCE = 1e-4  # Of the month's saving.
_SHORT_MONTH_DAYS = 10  # In so few days, what is left in store at the end weighs on the cap.


@step
def _fullest(
    site: SiteArrays, store: np.ndarray, month: int, level: float, cap_mw: float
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


@step
def lowest_cap(site: SiteArrays, store: np.ndarray, month: int, level: float) -> float:
    """The lowest cap that a store starting at `level` can hold for a month."""
    # A peak below zero is not billed. Nothing stops discharge above a cap that is not negative.
    cap_mw = max(site.month_peak_mw[month] - store[POWER], 0.0)
    for _ in range(100):
        rise = _fullest(site, store, month, level, cap_mw)[1]
        if rise == 0.0:
            break
        cap_mw += rise + 1e-13 * (cap_mw + store[POWER])
    return cap_mw


@step
def _best_alone(
    site: SiteArrays,
    store: np.ndarray,
    month: int,
    above_lowest_mw: float,
    curves: np.ndarray,
    points: np.ndarray,
    blocks: np.ndarray,
) -> tuple[float, float, float]:
    """The best cap, its cost and the lowest cap. A free day after it values what is left."""
    curve, trial, price, wear = curves[0], curves[1], site.buying_price, selling_cost(site, store)
    start, stop = month_span(site, month)
    beyond = min(stop + site.per_day, month_span(site, len(site.month_peak_mw) - 1)[1])
    low = lowest_cap(site, store, month, curve[0, REACH])
    peak = max(site.month_peak_mw[month], 0.0)
    charge = site.demand_charge * site.month_weight[month]
    high, idle = peak + store[POWER], curve[0, COST] + charge * peak
    guess, tried, best = low + above_lowest_mw, 0, idle
    while True:
        cap_mw, gap = next_point(points, tried, low, high, guess, 0.02 * (high - low))
        if gap <= _TOLERANCE * abs(idle - best):
            return best_point(points, tried)[0], best, low
        copy_curve(curve, trial)
        advance(site, store, price, wear, start, stop, cap_mw, trial, blocks)
        advance(site, store, price, wear, stop, beyond, NO_LIMIT_MW, trial, blocks)
        cost = charge * cap_mw + cheapest_end(trial)[1]
        tried = add_point(points, tried, cap_mw, cost)
        best = best_point(points, tried)[1]


@step
def choose_cap(
    site: SiteArrays,
    store: np.ndarray,
    month: int,
    memory: np.ndarray,
    curves: np.ndarray,
    points: np.ndarray,
    blocks: np.ndarray,
) -> float:
    """The month's cap, from the first of `curves`. `memory` has last year's, above the lowest."""
    curve, trial, outer, inner = curves[0], curves[1], points[0], points[1]
    cap_mw, _, low = _best_alone(site, store, month, memory[month], curves, outer, blocks)
    memory[month], after = cap_mw - low, month + 1
    if after == len(memory) or not _tied_to_next(site, store, month, curve[0, REACH], cap_mw):
        return cap_mw

    # A higher cap now may leave enough in store to lower the next: choose the two together.
    start, stop = month_span(site, month)
    peak, next_peak = max(site.month_peak_mw[month], 0.0), max(site.month_peak_mw[after], 0.0)
    charge, wear = site.demand_charge * site.month_weight[month], selling_cost(site, store)
    idle = (
        curve[0, COST] + charge * peak + site.demand_charge * site.month_weight[after] * next_peak
    )
    high = peak + store[POWER]
    tried, best = 0, idle
    while True:
        cap_mw, gap = next_point(outer, tried, low, high, cap_mw, 0.05 * (high - low))
        if gap <= _TOLERANCE * abs(idle - best):
            return best_point(outer, tried)[0]
        copy_curve(curve, trial)
        advance(site, store, site.buying_price, wear, start, stop, cap_mw, trial, blocks)
        cost = _best_alone(site, store, after, memory[after], curves[1:], inner, blocks)[1]
        tried = add_point(outer, tried, cap_mw, charge * cap_mw + cost)
        best = best_point(outer, tried)[1]


@step
def _tied_to_next(
    site: SiteArrays, store: np.ndarray, month: int, level: float, cap_mw: float
) -> bool:
    if site.month_first_day[month + 1] - site.month_first_day[month] < _SHORT_MONTH_DAYS:
        return True
    left, size = _fullest(site, store, month, level, cap_mw)[0], store[USABLE] - store[HELD]
    if left >= size:
        return False
    from_full = lowest_cap(site, store, month + 1, size)
    return lowest_cap(site, store, month + 1, left) > from_full + 1e-4 * store[POWER]
