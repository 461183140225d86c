"""Inputs that are valid, but probably not what was meant."""

from collections.abc import Iterator

import numpy as np

from planner.appraisal.site import covered_shares
from planner.appraisal.station import Station
from planner.case.clock import day_classes, format_span, split_classes
from planner.case.station import StationSpec
from planner.days import DAY_CLASSES
from planner.text import say, warn


def doubts(station: Station) -> Iterator[str]:
    spec, timeline = station.spec, station.timeline
    yield from _magnitudes(station)
    yield from _without_effect(spec)
    if isinstance(spec.dispatch.windows, tuple) and spec.dispatch.strategy != "optimal":
        yield from _windows(station)
    if spec.dispatch.strategy == "optimal" and len(timeline.days) < 28:
        yield warn(
            "The optimal strategy starts empty, and on so few days that understates the year. "
            "Give more data, or typical days without dates."
        )
    billed = any(prices.demand_charge_per_mw_month for prices in timeline.prices)
    if billed and covered_shares(timeline.days).min() < 1:
        yield say("A month that the data cover in part weighs in the demand charge by its days.")


def _magnitudes(station: Station) -> Iterator[str]:
    """Judged against the price of energy, which works in any currency."""
    spec, prices = station.spec, station.timeline.prices[0]
    dear = float(np.abs(prices.per_mwh).max(axis=1).mean())
    usual = {  # In MWh of energy at the day's dearest price, with a wide margin.
        "costs.equipment.per_mwh": (spec.costs.equipment.per_mwh, 20, 1e5),
        "tariff.demand_charge_per_mw_month": (prices.demand_charge_per_mw_month, 0.5, 1e4),
    }
    for key, (value, least, most) in usual.items():
        if value and dear and not least * dear <= value <= most * dear:
            yield warn(
                "{key} is {value:,.6g}, beside energy at {price:,.6g} per MWh. One of them may be "
                "out by a factor of 1,000; check kW against MW.",
                key=key,
                value=value,
                price=dear,
            )


def _without_effect(spec: StationSpec) -> Iterator[str]:
    equipment, learning, reserve = spec.costs.equipment, spec.learning, spec.reserve
    if not equipment.per_mwh and (equipment.per_mw or equipment.fixed):
        yield warn(
            "No costs.equipment.per_mwh given: more cells and replacement cells cost nothing. "
            "Split the price into power and energy."
        )
    if (table := spec.ageing.retention_by_year) and table[0] == 1 > table[-1]:
        yield warn(
            "ageing.retention_by_year begins with 1, which is read as no fade in the first year. "
            "If that entry is year 0, remove it."
        )
    for factor in ("output", "research"):
        if learning.given(f"{factor}_growth") and not learning.given(f"{factor}_exponent"):
            key, other = f"learning.{factor}_growth", f"learning.{factor}_exponent"
            yield warn("{key} has no effect without {other}.", key=key, other=other)
    if reserve.disturbance and not reserve.given("power_share"):
        key, other = "reserve.disturbance", "reserve.power_share"
        yield warn("{key} has no effect without {other}.", key=key, other=other)


def _windows(station: Station) -> Iterator[str]:
    spec, timeline = station.spec, station.timeline
    windows = spec.dispatch.windows
    assert isinstance(windows, tuple)
    for year in sorted({window.from_year for window in windows}):
        if year > spec.finance.life_years:
            yield warn(
                "The windows from year {year} are never in force: from_year counts operating "
                "years.",
                year=year,
            )
            continue
        worked = {each for window in windows if window.from_year == year for each in window.classes}
        idle = frozenset(range(DAY_CLASSES)) - worked
        if not (share := float(np.isin(timeline.day_class, list(idle)).mean())):
            continue
        months = sorted({month for months, _ in split_classes(idle) for month in months})
        whole = any(day_classes([month]) <= idle for month in months)
        # Fewer operating days may have been meant to take the same days off.
        yield (warn if whole or spec.site.operating_days < 365 else say)(
            "From year {year}, no window applies on {share:.0%} of days (in months {months}). Of "
            "the {days:g} operating days, the station therefore cycles on {cycled:.0f}.",
            year=year,
            share=share,
            months=", ".join(map(str, months)),
            days=spec.site.operating_days,
            cycled=spec.site.operating_days * (1 - share),
        )
    for window in windows:
        for start, stop in (window.minutes[:2], window.minutes[2:]):
            if stop % 60 == 59:
                yield warn(
                    "The span {given} stops a minute short, which makes the run slow. Write "
                    "{meant}.",
                    given=format_span(start, stop),
                    meant=format_span(start, stop + 1),
                )
