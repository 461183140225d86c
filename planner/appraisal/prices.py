"""Each tariff that is in force during a station's life, as arrays of [day, interval]."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from costmodels.bill import DemandCharge, EnergyTiers, Months, Rates, ratchet_shares
from planner.appraisal.calendar import Clock
from planner.appraisal.stretch import mean_spread, stretcher
from planner.case.loader import Case
from planner.case.regulation import REGULATION_PRICES
from planner.case.station import StationSpec
from planner.case.tariff import Tariff
from planner.errors import Fault
from planner.readers.urdb.read import Demand, Rate
from planner.text import say

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False, kw_only=True)
class Prices(Rates):
    """The tariff in force from an operating year on, before escalation."""

    from_year: int
    new_hours: bool  # Whether its prices may peak at other hours than the year before's.
    by_class: np.ndarray | None  # [day class, interval] by the local clock, for periods.
    charging_fee_per_mwh: float
    loss_fee_per_mwh: float
    reserve_per_mw_hour: np.ndarray
    regulation_per_mw_hour: np.ndarray | None  # [up or down, day, interval]; one product is "up".
    forecast_per_mwh: np.ndarray | None  # If `forecast.prices` is a series.


def in_year(by_year: Sequence[Value], year: int) -> Value:
    """The entry for an operating year. The last entry applies to all later years."""
    return by_year[min(year, len(by_year)) - 1]


@dataclass(frozen=True, eq=False)
class PriceList:
    """Builds the prices of each of a case's tariffs, for every day and interval."""

    case: Case
    clock: Clock
    months: Months
    series: Mapping[str, Sequence[np.ndarray]]  # By key, and then by operating year.

    @property
    def spec(self) -> StationSpec:
        return self.case.spec_as(StationSpec)

    @property
    def rate(self) -> Rate | None:
        return self.case.data.get("tariff.urdb")

    def all(self) -> list[Prices]:
        tariff, life = self.spec.tariff, self.spec.finance.life_years + self.spec.wait_years
        lists = (tariff.spread_by_year, self.spec.reserve.price_by_year, *self.series.values())
        lists += (getattr(self.spec.regulation, "price_by_year", None),)
        last = min(max(len(each or ()) for each in lists), life)
        years = {1, *range(1, last + 1), *(change.from_year for change in tariff.changes)}
        for first, key in tariff.export_keys.items():
            years |= set(range(first, min(first + len(self.series.get(key, ())), life + 1)))
        stretch = self._stretch(tariff)
        return [self._in_year(year, stretch) for year in sorted(years)]

    def spread_per_mwh(self) -> float:
        """The first tariff's, before any factor by year: what `tariff.spread_per_mwh` sets."""
        tariff = self.spec.tariff
        given = tariff.spread_per_mwh
        return self._own_spread(tariff) if given is None else given

    def _own_spread(self, tariff: Tariff) -> float:
        """That of the buying price, or of the export price where only that varies in a day."""
        buying, export = mean_spread(self._energy(tariff, 1)[0]), self._export(tariff, 1)
        return buying if buying or export is None else mean_spread(export)

    def _in_year(self, year: int, stretch: float | None) -> Prices:
        tariff, rate = self.spec.tariff.in_year(year), self.rate
        price, table = self._energy(tariff, year)
        factor = in_year(tariff.spread_by_year or [1.0], year)
        forecast = in_year(self.series.get("forecast.prices", [None]), year)
        export = self._export(tariff, year)
        if stretch is not None or factor != 1:
            factor *= 1.0 if stretch is None else stretch
            flat = [each.price for each in tariff.periods or () if each.level == "flat"]
            stretched = stretcher(price, factor, tariff.spread_anchor, flat)
            price, table = stretched(price), None if table is None else stretched(table)
            # Stretch exports too, or a store that sells to the grid would not feel the change.
            forecast, export = (
                None if each is None else stretcher(each, factor, tariff.spread_anchor, flat)(each)
                for each in (forecast, export)
            )
        if shift := tariff.shift_per_mwh:
            forecast = forecast + shift if forecast is not None and tariff.prices else forecast
            price, table = price + shift, None if table is None else table + shift
        charges = tuple(c for c in self._demand_charges(tariff) if c.per_mw.any() and c.hours.any())
        reserve = self.series["reserve.price_per_mw_hour"][0]
        return Prices(
            from_year=year,
            new_hours=year <= len(self.series.get("tariff.prices", [1]))
            or any(change.from_year == year for change in tariff.changes),
            per_mwh=price,
            by_class=table,
            forecast_per_mwh=forecast,
            export_per_mwh=price if export is None else export,
            demand_charges=charges,
            capacity_charge_per_month=tariff.capacity_charge_per_month or None,
            tiers=self._tiers(rate) if rate and not tariff.periods else None,
            fixed_per_month=rate.fixed_per_month if rate else 0.0,
            minimum_per_month=rate.minimum_per_month if rate else 0.0,
            minimum_per_year=rate.minimum_per_year if rate else 0.0,
            charging_fee_per_mwh=tariff.charging_fee_per_mwh,
            loss_fee_per_mwh=tariff.loss_fee_per_mwh,
            reserve_per_mw_hour=reserve * in_year(self.spec.reserve.price_by_year or [1.0], year),
            regulation_per_mw_hour=self._regulation(year),
        )

    def _regulation(self, year: int) -> np.ndarray | None:
        if (terms := self.spec.regulation) is None:
            return None
        up, down, both, mileage = (
            self.series.get(f"regulation.{key}", [np.zeros(self.clock.slot.shape)])[0]
            for key in REGULATION_PRICES
        )
        up = up + both + mileage * (terms.mileage_per_hour or 0.0) * terms.performance
        return (
            np.stack([up, down]) * terms.price_factor * in_year(terms.price_by_year or [1.0], year)
        )

    def _energy(self, tariff: Tariff, year: int) -> tuple[np.ndarray, np.ndarray | None]:
        if tariff.periods:
            return self.clock.prices(tariff.periods)
        if rate := self.rate:
            return self.clock.by_hour(rate.energy.price[rate.period, 0])
        return in_year(self.series["tariff.prices"], year), None

    def _stretch(self, tariff: Tariff) -> float | None:
        """The factor that gives the first tariff its spread. Later ones stretch by the same."""
        if tariff.spread_per_mwh is None:
            return None
        now = self._own_spread(tariff)
        if now == 0 and tariff.spread_per_mwh > 0:
            problem = say(
                "flat prices have no peak to stretch; remove it, or give prices that vary"
            )
            raise self.case.error(Fault(problem, "tariff.spread_per_mwh"))
        return tariff.spread_per_mwh / now if now else 0.0

    def _export(self, tariff: Tariff, year: int) -> np.ndarray | None:
        """None if exports earn the buying price."""
        (first, key), rate = tariff.export_key(year), self.rate
        if key in self.series:
            return in_year(self.series[key], year - first + 1)
        if rate and rate.sell_per_mwh is not None:
            return self.clock.by_hour(rate.sell_per_mwh[rate.period])[0]
        return None

    def _tiers(self, rate: Rate) -> EnergyTiers | None:
        energy, days = rate.energy, self.months.length_days[:, None, None]
        if not (extra := energy.price - energy.price[:, :1]).any():
            return None
        return EnergyTiers(
            self.clock.by_hour(rate.period)[0],
            extra,
            energy.up_to * np.where(energy.daily, days, 1),
            energy.up_to_hours * np.where(energy.hours_daily, days, 1),
        )

    def _demand_charges(self, tariff: Tariff) -> Iterator[DemandCharge]:
        """The all-hours charge, then the others. What the case gives replaces a URDB rate's."""
        rate = self.rate if self.spec.has_meter_flow else None
        if rate and rate.flat_demand and not tariff.given("demand_charge_per_mw_month"):
            flat = self._of_rate(rate.flat_demand)
        else:
            flat = self._level(
                "", np.ones(self.clock.slot.shape, bool), tariff.demand_charge_per_mw_month
            )
        yield replace(flat, ratchet=self._ratchet(tariff))
        if rate and not tariff.given("demand_charges"):
            yield from map(self._of_rate, rate.timed_demand)
        for each in tariff.demand_charges:
            yield self._level(each.name, self.clock.within(each), each.per_mw_month)

    def _level(self, name: str, hours: np.ndarray, per_mw: float) -> DemandCharge:
        shape = (len(self.months.days), 1)
        return DemandCharge(name, hours, np.full(shape, per_mw), np.full(shape, np.inf))

    def _of_rate(self, charge: Demand) -> DemandCharge:
        months = self.months
        per_mw = charge.per_mw[months.number] * (months.length_days[:, None] if charge.daily else 1)
        hours = self.clock.by_hour(charge.hours)[0]
        return DemandCharge("", hours, per_mw, charge.up_to_mw[months.number])

    def _ratchet(self, tariff: Tariff) -> np.ndarray | None:
        months = self.months
        if given := tariff.ratchet:
            return ratchet_shares(given.share, given.months, months) if given.share else None
        if self.rate and (back := self.rate.lookback):
            shares = np.outer(back.of_billed[months.number], back.of_earlier[months.number])
            return shares * ratchet_shares(1.0, back.months, months)
        return None
