"""Each tariff that is in force during a station's life, as arrays of [day, interval]."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from costmodels.bill import DemandCharge, Months, Rates, ratchet_shares
from planner.appraisal.calendar import Clock
from planner.case.loader import Case
from planner.case.station import StationSpec
from planner.case.tariff import Tariff
from planner.errors import Fault
from planner.readers.urdb import Rate
from planner.text import say, warn


@dataclass(frozen=True, eq=False, kw_only=True)
class Prices(Rates):
    """The tariff in force from an operating year on, before escalation."""

    from_year: int
    by_class: np.ndarray | None  # [day class, interval] by the local clock, for periods.
    demand_charge_per_mw_month: float  # The all-hours charge, which `demand_charges` holds too.
    charging_fee_per_mwh: float
    loss_fee_per_mwh: float
    reserve_per_mw_hour: np.ndarray


def mean_spread(price: np.ndarray) -> float:
    """The mean over days of the highest price less the lowest."""
    return float(np.ptp(price, axis=1).mean())


def in_year(factors: Sequence[float] | None, year: int) -> float:
    """From a list by operating year, whose last holds."""
    return factors[min(year, len(factors)) - 1] if factors else 1.0


@dataclass(frozen=True, eq=False)
class PriceList:
    """Lays a case's tariffs on its calendar."""

    case: Case
    clock: Clock
    months: Months
    series: Mapping[str, np.ndarray]
    notes: list[str]

    def all(self) -> list[Prices]:
        spec = self.case.spec_as(StationSpec)
        first, reserve = spec.tariff, spec.reserve
        by_year = max(len(first.spread_by_year or ()), len(reserve.price_by_year or ()))
        years = {1, *range(1, min(by_year, spec.finance.life_years) + 1)}
        stretch = self._stretch(first)
        found = []
        for year in sorted(years | {change.from_year for change in first.changes}):
            prices = self._of(
                first.in_year(year), year, stretch, in_year(first.spread_by_year, year)
            )
            offered = prices.reserve_per_mw_hour * in_year(reserve.price_by_year, year)
            found.append(replace(prices, reserve_per_mw_hour=offered))
        return found

    @property
    def _rate(self) -> Rate | None:
        return self.case.data.get("tariff.urdb")

    def _energy(self, tariff: Tariff) -> tuple[np.ndarray, np.ndarray | None]:
        if tariff.periods:
            return self.clock.prices(tariff.periods)
        if self._rate:
            return self.clock.by_hour(self._rate.per_mwh)
        return self.series["tariff.prices"], None

    def _stretch(self, tariff: Tariff) -> float | None:
        """The factor that gives the first tariff its spread. Later ones stretch by the same."""
        if tariff.spread_per_mwh is None:
            return None
        now = mean_spread(self._energy(tariff)[0])
        if now == 0 and tariff.spread_per_mwh > 0:
            problem = "flat prices have no peak to stretch; remove it, or give prices that vary"
            raise self.case.error(Fault(problem, "tariff.spread_per_mwh"))
        return tariff.spread_per_mwh / now if now else 0.0

    def _of(self, tariff: Tariff, year: int, stretch: float | None, factor: float) -> Prices:
        price, table = self._energy(tariff)
        if stretch is not None or factor != 1:
            factor *= 1.0 if stretch is None else stretch
            price = _stretched(price, factor)
            table = None if table is None else _stretched(table, factor)
        flat = self._flat_charge(tariff)
        return Prices(
            from_year=year,
            per_mwh=price,
            by_class=table,
            export_per_mwh=self._export(tariff.export_price_per_mwh, price),
            demand_charge_per_mw_month=flat,
            demand_charges=self._demand_charges(tariff, flat),
            capacity_charge_per_month=tariff.capacity_charge_per_month,
            charging_fee_per_mwh=tariff.charging_fee_per_mwh,
            loss_fee_per_mwh=tariff.loss_fee_per_mwh,
            reserve_per_mw_hour=self.series["reserve.price_per_mw_hour"],
        )

    def _export(self, given: Any, buying: np.ndarray) -> np.ndarray:
        if given is None:
            return buying
        if isinstance(given, tuple):
            return self.clock.prices(given)[0]
        if isinstance(given, float):
            return np.full(buying.shape, given)
        return self.series["tariff.export_price_per_mwh"]

    def _demand_charges(self, tariff: Tariff, flat: float) -> tuple[DemandCharge, ...]:
        def charge(name: str, hours: np.ndarray, per_mw: float, all_hours: bool) -> DemandCharge:
            shape, ratchet = (len(self.months.days), 1), None
            if all_hours and tariff.ratchet and tariff.ratchet.share:
                ratchet = ratchet_shares(tariff.ratchet.share, tariff.ratchet.months, self.months)
            return DemandCharge(
                name, hours, np.full(shape, per_mw), np.full(shape, np.inf), ratchet
            )

        found = [charge("", np.ones(self.clock.slot.shape, bool), flat, True)]
        for each in tariff.demand_charges:
            found.append(charge(each.name, self.clock.within(each), each.per_mw_month, False))
        return tuple(each for each in found if each.per_mw.any() and each.hours.any())

    def _flat_charge(self, tariff: Tariff) -> float:
        rate, notes = self._rate, self.notes
        if rate is None or not rate.demand_charge_per_mw_month:
            return tariff.demand_charge_per_mw_month
        if tariff.given("demand_charge_per_mw_month"):
            notes.append(say("The case's demand charge is used in place of the URDB rate's."))
            return tariff.demand_charge_per_mw_month
        if "site.load" not in self.series:
            notes.append(
                warn("The URDB rate's demand charge is left out: the case has no site.load.")
            )
            return 0.0
        notes.append(
            say(
                "The URDB rate's demand charge, {charge:,.2f} per kW a month, is saved in all "
                "twelve months, and is not scaled by operating days.",
                charge=rate.demand_charge_per_mw_month / 1000,
            )
        )
        return rate.demand_charge_per_mw_month


def _stretched(price: np.ndarray, factor: float) -> np.ndarray:
    low = price.min(axis=1, keepdims=True)
    return low + (price - low) * factor
