"""A station case's series and prices as arrays of [day, interval]."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planner.case.clock import DAY_CLASSES, DAY_MINUTES
from planner.case.loader import Case
from planner.case.station import StationSpec
from planner.case.tariff import Period
from planner.errors import Fault, InputError
from planner.readers.align import Aligned, align

_SERIES = ("site.load", "tariff.prices", "reserve.price_per_mw_hour", "reserve.disturbance")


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
    load_mw: np.ndarray | None
    prices: tuple[Prices, ...]
    reserve_price: np.ndarray
    disturbance_mw: np.ndarray | None
    notes: tuple[str, ...]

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
    series = {key: case.data[key] for key in _SERIES if key in case.data}
    try:
        aligned = align(series, math.gcd(60, *_edges(spec)))
    except InputError as error:
        raise case.error(*error.faults) from None
    day_class, slot = _classes_and_slots(aligned)

    def laid_out(periods: Sequence[Period]) -> tuple[np.ndarray, np.ndarray]:
        table = _period_table(periods, aligned.step_minutes)
        return table.ravel()[slot], table

    tariff, offer = spec.tariff, spec.reserve.price_per_mw_hour
    first = laid_out(tariff.periods) if tariff.periods else (aligned.values["tariff.prices"], None)
    prices = [Prices(1, first[0], tariff.demand_charge_per_mw_month, first[1])]
    for change in tariff.changes:
        price, table = laid_out(change.periods)
        charge = change.demand_charge_per_mw_month
        charge = prices[-1].demand_charge_per_mw_month if charge is None else charge
        prices.append(Prices(change.from_year, price, charge, table))
    if tariff.spread_per_mwh is not None:
        prices = _stretched(prices, tariff.spread_per_mwh, case)

    if isinstance(offer, float):
        reserve_price = np.full(slot.shape, offer)
    elif isinstance(offer, tuple):
        reserve_price = laid_out(offer)[0]
    else:
        reserve_price = aligned.values["reserve.price_per_mw_hour"]
    return Timeline(
        aligned.days,
        aligned.step_minutes,
        aligned.clock_shift_minutes,
        day_class,
        aligned.values.get("site.load"),
        tuple(prices),
        reserve_price,
        aligned.values.get("reserve.disturbance"),
        aligned.notes,
    )


def _edges(spec: StationSpec) -> Iterator[int]:
    """Every minute of the day at which a price or a window changes."""
    periods = [spec.tariff.periods, spec.reserve.price_per_mw_hour]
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
    classes = 2 * (days.astype("datetime64[M]").astype(int) % 12) + ~np.is_busday(days)
    slots = (classes[:, None] * per_day + np.arange(per_day)).ravel()
    shift = aligned.clock_shift_minutes // aligned.step_minutes
    return classes[1:-1], slots[per_day + np.arange(shift.size).reshape(shift.shape) + shift]


def _period_table(periods: Sequence[Period], step_minutes: int) -> np.ndarray:
    table = np.empty((DAY_CLASSES, DAY_MINUTES // step_minutes))
    for period in periods:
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
