"""A station case's series and prices as arrays of [day, interval]."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

import numpy as np

from costmodels.bill import Months
from planner.appraisal.align import Aligned, align, in_windows
from planner.appraisal.calendar import Clock, day_classes
from planner.appraisal.forecast_files import forecast_faults
from planner.appraisal.prices import PriceList, Prices
from planner.case.loader import Case
from planner.case.schema import file_fields, reads_of
from planner.case.station import StationSpec
from planner.case.tariff import Hours
from planner.days import DAY_MINUTES
from planner.errors import Fault, InputError
from planner.readers.model import Series
from planner.readers.reference import SeriesRef
from planner.readers.units import SMALL_COINS
from planner.text import say, warn


@dataclass(frozen=True, eq=False)
class Timeline:
    days: np.ndarray
    step_minutes: int
    clock_shift_minutes: np.ndarray
    day_class: np.ndarray
    series: Mapping[str, np.ndarray]  # Each field that may be a series and has a value, by key.
    prices: tuple[Prices, ...]
    notes: tuple[str, ...]
    months: Months
    output_per_mw: Mapping[str, np.ndarray]  # Of each plant that the case has, when new.
    clock: Clock
    spread_per_mwh: float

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

    def prices_in(self, year: int) -> Prices:
        return [each for each in self.prices if each.from_year <= year][-1]


def build_timeline(case: Case) -> Timeline:
    spec = case.spec_as(StationSpec)
    _require_export_price(case)
    if faults := list(forecast_faults(case)):
        raise case.error(*faults)
    aligned, by_year = _aligned(case)
    clock, months = Clock.of(aligned, spec.site.holidays), Months.of(aligned.days)
    for key, value in _series_fields(spec).items():
        if isinstance(value, float):
            by_year[key] = [np.full(clock.slot.shape, value)]
        elif isinstance(value, tuple):
            by_year[key] = [clock.prices(value)[0]]
    series = {key: years[0] for key, years in by_year.items()}
    price_list = PriceList(case, clock, months, by_year)
    return Timeline(
        aligned.days,
        aligned.step_minutes,
        aligned.clock_shift_minutes,
        clock.day_class,
        series,
        tuple(price_list.all()),
        (*aligned.notes, *_doubts(spec, aligned)),
        months,
        {
            name: series[f"{name}.output"] / (plant.measured_mw or plant.existing_mw or 1.0)
            for name, plant in spec.plants.items()
        },
        clock,
        price_list.spread_per_mwh(),
    )


def _require_export_price(case: Case) -> None:
    spec, rate = case.spec_as(StationSpec), case.data.get("tariff.urdb")
    exports = (
        any(plant.most_mw for plant in spec.plants.values()) and spec.site.export_limit_mw != 0
    )
    in_rate = rate and (rate.net_metered or rate.sell_per_mwh is not None)
    if (
        spec.site.behind_meter
        and exports
        and spec.tariff.export_price_per_mwh is None
        and not in_rate
    ):
        problem = say(
            "a plant behind a meter needs it; give what its surplus earns, which may be 0, or set "
            "site.export_limit_mw = 0"
        )
        raise case.error(Fault(problem, "tariff.export_price_per_mwh"))


def _demand_window_minutes(case: Case) -> int | None:
    """None where there is no demand charge."""
    spec, rate = case.spec_as(StationSpec), case.data.get("tariff.urdb")
    tariff = spec.tariff
    if not (tariff.has_demand_charge or (rate and rate.has_demand_charge and spec.has_meter_flow)):
        return None
    if rate and rate.demand_window_minutes and not tariff.given("demand_window_minutes"):
        return rate.demand_window_minutes
    return tariff.demand_window_minutes


def _aligned(case: Case) -> tuple[Aligned, dict[str, list[np.ndarray]]]:
    """The case's files on one calendar and step, and their values by key and operating year."""
    spec = case.spec_as(StationSpec)
    read = {key: case.data[key] for key in _series_fields(spec) if key in case.data}
    repeating = [key for key in read if reads_of(StationSpec, key).repeats]
    later = {
        key: {f"{key} ({each.start.year})": each for each in series.later_years}
        for key, series in read.items()
    }
    window, grain = _demand_window_minutes(case), math.gcd(60, *_edges(spec))
    finer = [k for k in read if window and read[k].step_minutes < window and k not in repeating]
    try:
        aligned = align(
            read | {name: each for years in later.values() for name, each in years.items()},
            math.gcd(grain, window) if window and finer else grain,
            repeating,
            partial(day_classes, holidays=spec.site.holidays),
        )
    except InputError as error:
        raise case.error(*error.faults) from None
    # Drop notes on a file's later years, which would repeat those on its first.
    quiet = {name for years in later.values() for name in years}
    notes = [n for n in aligned.notes if getattr(n, "values", {}).get("key") not in quiet]
    if window:
        notes += _window_notes(spec, read, finer, window)
        aligned = in_windows(aligned, window) if finer else aligned
    values = {key: [aligned.values[name] for name in (key, *later[key])] for key in read}
    return replace(aligned, notes=tuple(notes)), values


def _window_notes(
    spec: StationSpec, read: Mapping[str, Series], finer: list[str], window_minutes: int
) -> Iterator[str]:
    if finer:
        yield say(
            "Demand is billed on {window}-minute means, so finer series were averaged to that "
            "step: {keys}.",
            window=window_minutes,
            keys=", ".join(key for key in read if read[key].step_minutes < window_minutes),
        )
    if finer and any(edge % window_minutes for edge in _edges(spec)):
        yield warn(
            "Some hours of the tariff or the windows begin inside a {window}-minute demand window. "
            "Prices were averaged over it, and other edges moved to one of its ends.",
            window=window_minutes,
        )
    if (load := read.get("site.load")) and load.step_minutes > window_minutes:
        yield say(
            "Demand is billed on {window}-minute means, but the load has a step of {step} minutes, "
            "which understates its peaks.",
            window=window_minutes,
            step=load.step_minutes,
        )


def _series_fields(spec: StationSpec) -> dict[str, Any]:
    """Each field that the schema marks as a series: a file, a number, periods or None."""

    def inside(node: Any, name: str) -> Any:
        return getattr(node, name, None)

    tariff = spec.tariff
    return {
        key: reduce(inside, key.split("."), spec)
        for key, reads in file_fields(StationSpec).items()
        if reads.reference is SeriesRef
    } | {key: tariff.in_year(year).export_price_per_mwh for year, key in tariff.export_keys.items()}


def _doubts(spec: StationSpec, aligned: Aligned) -> Iterator[str]:
    """Inputs that are valid, but probably not what was meant."""
    tariff = spec.tariff
    for periods in filter(None, (tariff.periods, *(change.periods for change in tariff.changes))):
        dearest, number = max((abs(period.price), n) for n, period in enumerate(periods, 1))
        own = f"tariff.periods[{number}].price_per_mwh"
        if 0 < dearest < 3 or (dearest > 50_000 and spec.currency.upper() not in SMALL_COINS):
            yield warn(
                "The tariff's highest price is {price:,.6g} per MWh, which may be out by a factor "
                "of 1,000; check kWh against MWh.",
                price=dearest,
                field=own if periods is tariff.periods else "tariff.changes",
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
            field="battery.power_mw",
        )


def timed(spec: StationSpec) -> Iterator[Hours]:
    """Every period and demand charge that the case gives."""
    lists = list(_series_fields(spec).values())
    for tariff in spec.tariff.versions:
        lists += [tariff.periods, tariff.demand_charges]
    return (hours for each in lists if isinstance(each, tuple) for hours in each)


def _edges(spec: StationSpec) -> Iterator[int]:
    """Every minute of the day at which a price or a window changes."""
    for hours in timed(spec):
        for piece in hours.pieces():
            yield from piece
    if spec.regulation and spec.regulation.block_minutes:
        yield spec.regulation.block_minutes
    if isinstance(spec.dispatch.windows, tuple):
        for window in spec.dispatch.windows:
            yield from window.minutes
