"""Inputs that are valid, but probably not what was meant."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from planner.appraisal.station import Station
from planner.case.clock import day_classes, format_span, split_classes
from planner.case.station import StationSpec
from planner.days import DAY_CLASSES
from planner.findings.checks import field_of
from planner.findings.regulation_notes import regulation_notes
from planner.findings.site_doubts import site_doubts
from planner.findings.unused import unused_keys
from planner.text import KeyValue, say, warn


def doubts(station: Station) -> Iterator[str]:
    spec, timeline = station.spec, station.timeline
    yield from _magnitudes(station)
    yield from _without_effect(spec)
    yield from unused_keys(spec)
    yield from site_doubts(station)
    yield from regulation_notes(station)
    yield from _days(station)
    if isinstance(spec.dispatch.windows, tuple) and spec.dispatch.strategy != "optimal":
        yield from _windows(station)
    billed = any(prices.demand_charges for prices in timeline.prices)
    if billed and timeline.months.covered.min() < 1:
        yield say("A month that the data cover in part weighs in the demand charge by its days.")


def _magnitudes(station: Station) -> Iterator[str]:
    """Judged against the price of energy, which works in any currency."""
    spec, prices = station.spec, station.timeline.prices[0]
    if any(field_of(note).startswith("tariff.periods") for note in station.timeline.notes):
        return  # That price is the one in doubt.
    dear = float(np.abs(prices.per_mwh).max(axis=1).mean())
    # Each value, and its least and most in MWh of energy at the day's dearest price.
    usual: dict[str, tuple[float, float, float]] = {
        "costs.equipment.per_mwh": (spec.costs.equipment.per_mwh, 20, 1e5),
        **{
            f"{n}.investment.per_mw": (p.investment.per_mw, 100, 1e6)
            for n, p in spec.plants.items()
        },
    }
    tariffs: list[tuple[str, Any]] = [("tariff", spec.tariff)]
    tariffs += [(f"tariff.changes[{n}]", each) for n, each in enumerate(spec.tariff.changes, 1)]
    for key, tariff in tariffs:
        usual[f"{key}.demand_charge_per_mw_month"] = (tariff.demand_charge_per_mw_month, 0.5, 1e4)
        for n, each in enumerate(tariff.demand_charges or (), 1):
            usual[f"{key}.demand_charges[{n}].per_mw_month"] = (each.per_mw_month, 0.2, 1e4)
        for fee in ("charging_fee_per_mwh", "loss_fee_per_mwh"):
            usual[f"{key}.{fee}"] = (getattr(tariff, fee), 1e-3, 3)
        if tariff.export_price_per_mwh is not None:
            sold = station.timeline.prices_in(getattr(tariff, "from_year", 1)).export_per_mwh
            usual[f"{key}.export_price_per_mwh"] = (
                float(np.abs(sold).max(axis=1).mean()),
                0.01,
                10,
            )
    for key, (value, least, most) in usual.items():
        if value and dear and not least * dear <= value <= most * dear:
            yield warn(
                "{key} is {value:,.6g}, beside energy at {price:,.6g} per MWh. One of them may be "
                "out by a factor of 1,000; check kW against MW.",
                key=key,
                value=KeyValue(key, value),
                price=dear,
            )


def _without_effect(spec: StationSpec) -> Iterator[str]:
    equipment = spec.costs.equipment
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


def _days(station: Station) -> Iterator[str]:
    """What `site.operating_days` does, and does not, stand for."""
    spec, failures = station.spec, station.spec.failures
    days = spec.site.operating_days
    idle = 365 * _idle_share(station)
    if idle >= 10 and 365 - days >= idle / 2:
        yield warn(
            "The data already hold {idle:.0f} days a year with little load or no spread, and "
            "site.operating_days = {days:g} takes days off again. If it stands for the same days, "
            "set it to 365.",
            idle=idle,
            days=days,
        )
    counts = [
        failures.per_year if s.failures_per_year is None else s.failures_per_year
        for s in spec.stages
    ]
    hours = max(counts, default=failures.per_year) * failures.outage_hours
    if hours / 24 > max(365 - days, 1):
        yield warn(
            "Outages of {hours:,.0f} hours a year take no income away. If site.operating_days does "
            "not allow for them, they would leave {left:.0f} operating days.",
            hours=hours,
            left=days * max(1 - hours / 8760, 0),
        )
    for service in ("peak_regulation", "deep_regulation"):
        paid_days = getattr(spec.compensation, f"{service}_days") or 0
        if paid_days > days and getattr(spec.compensation, f"{service}_per_mwh"):
            yield warn(
                "{key} is {paid:g}, but the station runs on {days:g} days, and is paid on no more.",
                key=f"compensation.{service}_days",
                paid=paid_days,
                days=days,
            )


def _idle_share(station: Station) -> float:
    """Of days on which prices are flat, or a load that limits the store is near zero."""
    timeline, spec = station.timeline, station.spec
    spread = np.ptp(timeline.prices[0].per_mwh, axis=1)
    idle = (spread == 0) & spread.any()
    if timeline.load_mw is not None and (
        spec.site.behind_meter or spec.dispatch.strategy == "equal_capacity"
    ):
        day_mw = np.abs(timeline.load_mw).mean(axis=1)
        idle |= day_mw < 0.2 * np.quantile(day_mw, 0.75)
    return float(idle.mean())


def _stale_windows(station: Station, since: set[int]) -> Iterator[str]:
    """`since` holds the years in which windows begin."""

    def order(year: int) -> np.ndarray:
        price = station.timeline.prices_in(year).per_mwh
        return np.sign(np.diff(price, axis=1, append=price[:, :1]))

    for change in station.spec.tariff.changes:
        year = change.from_year
        applies = change.periods and year not in since and year <= station.spec.finance.life_years
        if applies and (order(year) != order(year - 1)).any():
            yield warn(
                "The tariff's hours change in operating year {year}, but the windows do not. Add "
                "windows with from_year = {year}, or remove dispatch.windows to have them derived.",
                year=year,
            )


def _windows(station: Station) -> Iterator[str]:
    spec, timeline = station.spec, station.timeline
    windows = spec.dispatch.windows
    assert isinstance(windows, tuple)
    yield from _stale_windows(station, {window.from_year for window in windows})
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
