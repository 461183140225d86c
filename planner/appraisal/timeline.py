"""A station case's series and prices as arrays of [day, interval]."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from planner.appraisal.align import Aligned, align
from planner.case.loader import Case
from planner.case.schema import file_fields
from planner.case.station import StationSpec
from planner.case.tariff import Period
from planner.days import DAY_CLASSES, DAY_MINUTES
from planner.errors import Fault, InputError
from planner.readers.model import classes_of
from planner.readers.reference import SeriesRef
from planner.readers.units import SMALL_COINS
from planner.readers.urdb import Rate
from planner.text import say, warn


@dataclass(frozen=True, eq=False)
class Prices:
    """The tariff in force from an operating year on, before escalation."""

    from_year: int
    per_mwh: np.ndarray
    demand_charge_per_mw_month: float
    by_class: np.ndarray | None  # [day class, interval] by the local clock, for periods.


@dataclass(frozen=True, eq=False)
class Timeline:
    days: np.ndarray
    step_minutes: int
    clock_shift_minutes: np.ndarray
    day_class: np.ndarray
    series: Mapping[str, np.ndarray]  # Each field that may be a series and has a value, by key.
    prices: tuple[Prices, ...]
    notes: tuple[str, ...]

    @property
    def load_mw(self) -> np.ndarray | None:
        return self.series.get("site.load")

    @property
    def disturbance_mw(self) -> np.ndarray | None:
        return self.series.get("reserve.disturbance")

    @property
    def per_day(self) -> int:
        return DAY_MINUTES // self.step_minutes

    @property
    def times(self) -> np.ndarray:
        """The start of every interval, in local standard time."""
        minutes = np.arange(0, DAY_MINUTES, self.step_minutes).astype("timedelta64[m]")
        return (self.days[:, None] + minutes).ravel()

    @property
    def day_shift(self) -> np.ndarray:
        """Intervals by which each day's clock is ahead, taken at noon."""
        return self.clock_shift_minutes[:, self.per_day // 2] // self.step_minutes

    @property
    def spread_per_mwh(self) -> float:
        return mean_spread(self.prices[0].per_mwh)

    def prices_in(self, year: int) -> Prices:
        return [each for each in self.prices if each.from_year <= year][-1]


def mean_spread(price: np.ndarray) -> float:
    """The mean over days of the highest price less the lowest."""
    return float(np.ptp(price, axis=1).mean())


def build_timeline(case: Case) -> Timeline:
    spec = case.spec_as(StationSpec)
    fields = _series_fields(spec)
    read = {key: case.data[key] for key in fields if key in case.data}
    repeating = [key for key in read if file_fields(StationSpec)[key].repeats]
    try:
        aligned = align(read, math.gcd(60, *_edges(spec)), repeating)
    except InputError as error:
        raise case.error(*error.faults) from None
    day_class, slot = _classes_and_slots(aligned)

    def laid_out(periods: Sequence[Period]) -> tuple[np.ndarray, np.ndarray]:
        table = _period_table(periods, aligned.step_minutes)
        return table.ravel()[slot], table

    tariff = spec.tariff
    notes, charge = list(aligned.notes), tariff.demand_charge_per_mw_month
    if rate := case.data.get("tariff.urdb"):
        table = np.repeat(rate.per_mwh, 60 // aligned.step_minutes, axis=1)
        prices = [Prices(1, table.ravel()[slot], _charge_of(rate, spec, notes), table)]
    elif tariff.periods:
        price, table = laid_out(tariff.periods)
        prices = [Prices(1, price, charge, table)]
    else:
        prices = [Prices(1, aligned.values["tariff.prices"], charge, None)]
    for change in tariff.changes:
        later = replace(prices[-1], from_year=change.from_year)
        if change.periods:
            price, table = laid_out(change.periods)
            later = replace(later, per_mwh=price, by_class=table)
        if change.demand_charge_per_mw_month is not None:
            later = replace(later, demand_charge_per_mw_month=change.demand_charge_per_mw_month)
        prices.append(later)
    notes += _doubts(spec, aligned)
    if tariff.spread_per_mwh is not None:
        prices = _stretched(prices, tariff.spread_per_mwh, case)

    series = dict(aligned.values)
    for key, value in fields.items():
        if isinstance(value, float):
            series[key] = np.full(slot.shape, value)
        elif isinstance(value, tuple):
            series[key] = laid_out(value)[0]
    return Timeline(
        aligned.days,
        aligned.step_minutes,
        aligned.clock_shift_minutes,
        day_class,
        series,
        tuple(prices),
        tuple(notes),
    )


def _series_fields(spec: StationSpec) -> dict[str, Any]:
    """Each field that the schema marks as a series: a file, a number, periods or None."""

    def inside(node: Any, name: str) -> Any:
        return getattr(node, name, None)

    return {
        key: reduce(inside, key.split("."), spec)
        for key, reads in file_fields(StationSpec).items()
        if reads.reference is SeriesRef
    }


def _charge_of(rate: Rate, spec: StationSpec, notes: list[str]) -> float:
    """The demand charge under a URDB rate."""
    if spec.tariff.given("demand_charge_per_mw_month"):
        if rate.demand_charge_per_mw_month:
            notes.append(say("The case's demand charge is used in place of the URDB rate's."))
        return spec.tariff.demand_charge_per_mw_month
    if not rate.demand_charge_per_mw_month:
        return 0.0
    if spec.site.load is None:
        notes.append(warn("The URDB rate's demand charge is left out: the case has no site.load."))
        return 0.0
    notes.append(
        say(
            "The URDB rate's demand charge, {charge:,.2f} per kW a month, is saved in all twelve "
            "months, and is not scaled by operating days.",
            charge=rate.demand_charge_per_mw_month / 1000,
        )
    )
    return rate.demand_charge_per_mw_month


def _doubts(spec: StationSpec, aligned: Aligned) -> Iterator[str]:
    """Inputs that are valid, but probably not what was meant."""
    tariff = spec.tariff
    for periods in filter(None, (tariff.periods, *(change.periods for change in tariff.changes))):
        dearest = max(abs(period.price) for period in periods)
        if 0 < dearest < 3 or (dearest > 50_000 and spec.currency.upper() not in SMALL_COINS):
            yield warn(
                "The tariff's highest price is {price:,.6g} per MWh, which may be out by a factor "
                "of 1,000; check price_per_kwh against price_per_mwh.",
                price=dearest,
            )
    for change in tariff.changes:
        if change.from_year > spec.finance.life_years:
            yield warn(
                "The tariff from year {year} is never in force: from_year counts operating years.",
                year=change.from_year,
            )
    peak_mw = float(aligned.values["site.load"].max()) if "site.load" in aligned.values else 0.0
    least_mw, most_mw = spec.battery.bounds("power_mw")
    too_small = spec.site.behind_meter and 0 < most_mw < peak_mw / 500
    if peak_mw > 0 and (max(least_mw, most_mw / 10) > 10 * peak_mw or too_small):
        yield warn(
            "The load peaks at {peak:,.6g} MW beside a station of up to {power:,.6g} MW; one of "
            "them may be out by a factor of 1,000.",
            peak=peak_mw,
            power=most_mw,
        )


def _edges(spec: StationSpec) -> Iterator[int]:
    """Every minute of the day at which a price or a window changes."""
    periods = [spec.tariff.periods, *_series_fields(spec).values()]
    for each in (*periods, *(change.periods for change in spec.tariff.changes)):
        for period in each if isinstance(each, tuple) else ():
            for piece in period.pieces():
                yield from piece
    if isinstance(spec.dispatch.windows, tuple):
        for window in spec.dispatch.windows:
            yield from window.minutes


def _classes_and_slots(aligned: Aligned) -> tuple[np.ndarray, np.ndarray]:
    """Each day's class, and each interval's place in a flat table of [class, local interval]."""
    per_day = DAY_MINUTES // aligned.step_minutes
    days = np.concatenate([aligned.days[:1] - 1, aligned.days, aligned.days[-1:] + 1])
    classes = classes_of(days)
    slots = (classes[:, None] * per_day + np.arange(per_day)).ravel()
    shift = aligned.clock_shift_minutes // aligned.step_minutes
    return classes[1:-1], slots[per_day + np.arange(shift.size).reshape(shift.shape) + shift]


def _period_table(periods: Sequence[Period], step_minutes: int) -> np.ndarray:
    table = np.empty((DAY_CLASSES, DAY_MINUTES // step_minutes))
    for period in sorted(periods, key=lambda period: period.overrides):
        for start, stop in period.pieces():
            table[list(period.classes), start // step_minutes : stop // step_minutes] = period.price
    return table


def _stretched(prices: list[Prices], spread_per_mwh: float, case: Case) -> list[Prices]:
    """Later tariffs stretch by the same factor as the first."""
    now = mean_spread(prices[0].per_mwh)
    if now == 0 and spread_per_mwh > 0:
        problem = "flat prices have no peak to stretch; remove it, or give prices that vary"
        raise case.error(Fault(problem, "tariff.spread_per_mwh"))

    def stretch(price: np.ndarray) -> np.ndarray:
        low = price.min(axis=1, keepdims=True)
        return low + (price - low) * (spread_per_mwh / now if now else 0.0)

    return [
        Prices(
            each.from_year,
            stretch(each.per_mwh),
            each.demand_charge_per_mw_month,
            None if each.by_class is None else stretch(each.by_class),
        )
        for each in prices
    ]
