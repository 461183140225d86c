"""The spread at which one design breaks even."""

from dataclasses import dataclass

import numpy as np

from planner.appraisal.appraise import Appraisal, appraised
from planner.appraisal.limits import EASED_BY_INCOME, ROUNDING, excesses
from planner.appraisal.station import Station
from planner.case.conflicts import SPREAD
from planner.case.loader import Case
from planner.findings.roots import Curve
from planner.text import Money, say, warn

_WIDEST = 1000  # Times the tariff's own spread or its highest price.
_NEARBY = 1.001


@dataclass(frozen=True)
class CriticalSpread:
    """`critical_per_mwh` is 0 if no spread is needed, and None if there is none; `note` says so."""

    spread_per_mwh: float
    critical_per_mwh: float | None
    note: str | None = None


def margin(appraisal: Appraisal) -> np.ndarray:
    """NPV as a share of the investment. Building nothing does not count as breaking even."""
    return np.where(
        appraisal.designs.builds_anything, appraisal.npv / np.maximum(appraisal.investment, 1), -1
    )


def npv_margin(case: Case, within_limits: bool = False) -> float:
    """The `margin` of the case's design. Within limits, it is below zero if it breaks one."""
    appraisal = appraised(case)
    room = [
        -float(excess[0])
        for key, excess in (excesses(appraisal) if within_limits else {}).items()
        if key in EASED_BY_INCOME or excess[0] > ROUNDING
    ]
    return min([float(margin(appraisal)[0]), *room])


def binding_limits(case: Case) -> list[str]:
    """The limits that the case's design just keeps to, with an NPV above zero."""
    appraisal = appraised(case)
    binding = [key for key, excess in excesses(appraisal).items() if abs(excess[0]) < 1e-5]
    return binding if margin(appraisal)[0] > 1e-6 else []


def widest_spread(case: Case) -> float:
    """The widest spread worth trying; 0 for flat prices, which cannot be stretched."""
    timeline = Station.of(case.with_values({SPREAD: None})).timeline
    highest = float(np.abs(timeline.prices[0].per_mwh).max())
    return min(_WIDEST * max(timeline.spread_per_mwh, highest), 1e14) * (
        timeline.spread_per_mwh > 0
    )


def critical_spread(case: Case) -> CriticalSpread:
    """Where the NPV of the case's fixed design is zero: the nearest such spread to today's."""
    today, widest = Station.of(case).timeline.spread_per_mwh, widest_spread(case)
    currency = case.spec.currency
    if not widest:
        note = say(
            "There is no critical spread: prices are flat within each day, so there is no peak "
            "to stretch. Give a tariff with a peak and a valley."
        )
        return CriticalSpread(today, None, note)
    npv: dict[float, float] = {}

    def margin_at(spread: float) -> float:
        appraisal = appraised(case.with_values({SPREAD: spread}))
        npv[spread] = float(appraisal.npv[0])
        return float(margin(appraisal)[0])

    curve = Curve(margin_at)
    bracket = _bracket(curve, today, widest)
    if not any(npv.values()):
        note = say("There is no critical spread: the design costs and earns nothing.")
        return CriticalSpread(today, None, note)
    if bracket is None and curve.pays(today):
        note = say("It pays with no spread at all: its other income covers every cost.")
        return CriticalSpread(today, 0.0, note)
    if bracket is None and curve.pays(0.0):
        note = warn(
            "There is no critical spread: it pays only below a spread of {spread:,.6g} "
            "{currency}/MWh, because it buys dear and sells cheap. Check dispatch.windows.",
            spread=curve.crossing(0.0, today).at,
            currency=currency,
        )
        return CriticalSpread(today, None, note)
    if bracket is None:
        note = say(
            "It never pays: no spread up to {spread:,.0f} {currency}/MWh covers its costs.",
            spread=widest,
            currency=currency,
        )
        return CriticalSpread(today, None, note)
    found = curve.crossing(*bracket)
    if found.across is None:
        return CriticalSpread(today, found.at)
    note = say(
        "At the critical spread the NPV jumps from {below} to {above} without being zero, "
        "because the operation or a replacement changes there.",
        below=Money(npv[found.across], currency),
        above=Money(npv[found.at], currency),
    )
    return CriticalSpread(today, found.at, note)


def paying_spread(curve: Curve, start: float, widest: float) -> float | None:
    """Where paying begins, from `start`: 0 if it needs no spread, and None if none will do."""
    # A long first step could pass over a short stretch that pays.
    if not curve.pays(start) and curve.pays(start * _NEARBY):
        return curve.crossing(start, start * _NEARBY).at
    if bracket := _bracket(curve, start, widest):
        return curve.crossing(*bracket).at
    return 0.0 if curve.pays(start) else None


def _bracket(curve: Curve, start: float, widest: float) -> tuple[float, float] | None:
    """The first step from `start` over which paying begins: down if it pays there, else up."""
    if curve.pays(start):
        high = start
        for share in (0.8, 0.6, 0.4, 0.2, 0.0):
            if not curve.pays(low := start * share):
                return low, high
            high = low
        return None
    low, factor = start, 1.25
    while low < widest:
        high = min(low * factor if low else widest / _WIDEST / 4, widest)
        if curve.pays(high):
            return low, high
        low, factor = high, factor**1.5
    return None
