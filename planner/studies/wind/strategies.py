"""The nine strategies, as terms of the one profit function."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from costmodels import wind_profit
from costmodels.demand_noise import Empirical, Noise, Normal, Uniform
from costmodels.wind_profit import Day, Outcome, Store
from planner.case.loader import Case
from planner.case.wind import WIND_KEYS, WindSpec
from planner.studies.wind import series
from planner.studies.wind.owning import owning_terms
from planner.text import say

# Of equally profitable strategies, the earlier one wins.
NAMES = {
    "UN": say("Flat tariff, no storage"),
    "TN": say("Time-of-use, no storage"),
    "US": say("Flat tariff, own storage"),
    "TS": say("Time-of-use, own storage"),
    "TSP": say("Time-of-use, own storage, with subsidy and carbon fee"),
    "nR": say("Lease new cells, capacity-only"),
    "nT": say("Lease new cells, two-part"),
    "sR": say("Lease second-life cells, capacity-only"),
    "sT": say("Lease second-life cells, two-part"),
}
WITHOUT_STORAGE = ("UN", "TN")
OWNED = ("US", "TS", "TSP")
LEASES = ("nR", "nT", "sR", "sT")


def in_words(code: str) -> str:
    return say("{code} ({option})", code=code, option=NAMES[code])


@dataclass(frozen=True, eq=False)
class Strategy:
    """One strategy at its optimal capacity, at every point."""

    code: str
    day: Day
    store: Store
    published: bool

    @cached_property
    def capacity_mwh(self) -> np.ndarray:
        if self.code in WITHOUT_STORAGE:
            return np.zeros(1)
        rule = wind_profit.published_capacity if self.published else wind_profit.best_capacity
        return rule(self.day, self.store)

    @cached_property
    def outcome(self) -> Outcome:
        return self.outcome_at(self.capacity_mwh)

    def outcome_at(self, capacity_mwh: np.ndarray) -> Outcome:
        return wind_profit.outcome(self.day, self.store, capacity_mwh, self.published)

    def gain(self, capacity_mwh: np.ndarray) -> np.ndarray:
        """What a store of this size adds in a day, over the same tariff and policy with none."""
        built, bare = (self.outcome_at(each).lines for each in (capacity_mwh, np.zeros(1)))
        return np.asarray(sum(built[name] - bare[name] for name in built))

    @property
    def night_shortfall_mwh(self) -> np.ndarray:
        """The night load that the wind leaves uncovered, which earns revenue all the same."""
        day = self.day
        return day.night_load_mwh - day.night_wind * np.minimum(day.night_load_mwh, day.windy_mwh)

    def at_price(self, price_per_mwh: np.ndarray) -> "Strategy":
        return replace(self, day=replace(self.day, price_per_mwh=price_per_mwh))


@dataclass(frozen=True, eq=False)
class Inputs:
    """A case's numbers as arrays. Those in `values` vary by point; the others have one item."""

    case: Case
    values: Mapping[str, np.ndarray]
    cycles_a_day: np.ndarray | None = None  # Of owned cells; by default, one each windy night.

    @property
    def spec(self) -> WindSpec:
        return self.case.spec_as(WindSpec)

    def __getitem__(self, key: str) -> np.ndarray:
        if key in self.values:
            return self.values[key]
        section, name = key.split(".")
        return np.array([getattr(getattr(self.spec, section), name)], float)

    @property
    def measured_capacity_mw(self) -> np.ndarray:
        same = self.spec.farm.output_capacity_mw is None
        return self["farm.capacity_mw" if same else "farm.output_capacity_mw"]

    @cached_property
    def wind(self) -> list[np.ndarray]:
        """The chance of a windy daytime, and of a windy night."""
        given = [self[f"farm.{key}"] for key in WIND_KEYS]
        if not any(np.isnan(each).any() for each in given):
            return given
        estimated = series.wind_probabilities(self.case, self.measured_capacity_mw)
        return [np.where(np.isnan(a), b, a) for a, b in zip(given, estimated, strict=True)]

    @property
    def mandate_mwh(self) -> np.ndarray:
        return self["policy.mandate_mwh_per_mw"] * self["farm.capacity_mw"]

    @property
    def noise(self) -> Noise:
        demand = self.spec.demand
        if demand.noise == "uniform":
            return Uniform(self["demand.noise_down_mwh"], self["demand.noise_up_mwh"])
        if demand.noise == "normal":
            return Normal(self["demand.noise_sd_mwh"])
        if demand.noise_samples_mwh:
            return Empirical(np.sort(demand.noise_samples_mwh), np.ones(1))
        return Empirical(np.sort(series.relative_demand(self.case)), self["demand.day_mwh"])

    @cached_property
    def day(self) -> Day:
        """Under the time-of-use tariff; its prices are NaN if the case has none."""
        return Day(
            windy_mwh=self["farm.period_hours"] * self["farm.capacity_mw"],
            farm_cost=self["farm.cost_per_mw_day"] * self["farm.capacity_mw"],
            day_wind=self.wind[0],
            night_wind=self.wind[1],
            day_demand_mwh=self["demand.day_mwh"],
            night_demand_mwh=self["demand.night_mwh"],
            price_sensitivity=self["demand.price_sensitivity"],
            noise=self.noise,
            price_per_mwh=self["prices.peak_per_mwh"],
            offpeak_ratio=self["prices.offpeak_ratio"],
            thermal_per_mwh=self["prices.thermal_per_mwh"],
        )

    @cached_property
    def owned(self) -> Store:
        hours = self["own.duration_hours"]
        if self.spec.costs is None:
            limit = hours if self.spec.own.given("duration_hours") else 0.0
            cost = self["own.cost_per_mwh_day"]
            return Store(cost, least_mwh=self.mandate_mwh, duration_hours=limit)
        cycles = self.wind[1] if self.cycles_a_day is None else self.cycles_a_day
        per_mwh, fixed, health = owning_terms(self.case, self.values, cycles, hours)
        return Store(per_mwh, fixed, health, least_mwh=self.mandate_mwh, duration_hours=hours)

    def worn(self, code: str, cycles_a_day: np.ndarray) -> Store:
        """An owning strategy's store, if its cells make so many full cycles."""
        return replace(self, cycles_a_day=cycles_a_day).strategies()[code].store

    def _leases(self) -> dict[str, Store]:
        lease, stores = self.spec.lease, {}
        if lease is None:
            return {}
        contracts: dict[str, tuple[np.ndarray, np.ndarray | float]] = {}
        if lease.rent_per_mwh_day is not None:
            contracts["R"] = self["lease.rent_per_mwh_day"], 0.0
        if lease.two_part_rent_per_mwh_day is not None:
            rent = self["lease.two_part_rent_per_mwh_day"]
            contracts["T"] = rent, self["lease.energy_fee_per_mwh"]
        auxiliary, retention = self["lease.auxiliary_per_mwh_day"], self["lease.used_retention"]
        for letter, (rent, fee) in contracts.items():
            new = Store(rent + auxiliary, fee_per_mwh=fee, least_mwh=self.mandate_mwh)
            stores[f"n{letter}"] = new
            if lease.used_retention is not None:
                cost = self["lease.testing_per_mwh_day"] + auxiliary + rent * retention**2
                stores[f"s{letter}"] = replace(new, cost_per_mwh_day=cost, usable_share=retention)
        return stores

    def strategies(self, reading: str | None = None) -> dict[str, Strategy]:
        """Every strategy that the case has data for, by code."""
        spec, day = self.spec, self.day
        terms = {code: (day, store) for code, store in self._leases().items()}
        if spec.prices.flat_per_mwh is not None:
            flat = replace(day, price_per_mwh=self["prices.flat_per_mwh"], offpeak_ratio=1.0)
            terms["UN"] = flat, Store()
            if spec.can_own:
                terms["US"] = flat, self.owned
        if spec.prices.peak_per_mwh is not None:
            terms["TN"] = day, Store()
            if spec.can_own:
                terms["TS"] = day, self.owned
            if spec.can_own and spec.policy.has_incentives:
                thermal = day.thermal_per_mwh + self["policy.carbon_fee_per_mwh"]
                subsidised = replace(self.owned, subsidy_per_mwh=self["policy.subsidy_per_mwh"])
                terms["TSP"] = replace(day, thermal_per_mwh=thermal), subsidised
        published = (reading or spec.reading) == "published"
        return {
            code: Strategy(code, *self._with_losses(code, *terms[code]), published)
            for code in NAMES
            if code in terms
        }

    def _with_losses(self, code: str, day: Day, store: Store) -> tuple[Day, Store]:
        """Count energy in store by what it can give back, as the profit function does."""
        both_ways = self[f"{'lease' if code in LEASES else 'own'}.round_trip_efficiency"]
        one_way = np.sqrt(both_ways)
        return replace(day, round_trip_efficiency=both_ways), replace(
            store,
            usable_share=store.usable_share * one_way,
            subsidy_per_mwh=store.subsidy_per_mwh / one_way,
        )


def can_choose(code: str, mandate_mwh: np.ndarray) -> np.ndarray:
    """Policy is not the farm's to pick: neither incentives, nor freedom from a mandate."""
    if code in WITHOUT_STORAGE:
        return mandate_mwh == 0
    return np.full(mandate_mwh.shape, code != "TSP")


def winners(strategies: Mapping[str, Strategy], mandate_mwh: np.ndarray) -> np.ndarray:
    """The code of the most profitable strategy that the farm can choose, at each point."""
    columns = [
        np.where(can_choose(code, mandate_mwh), each.outcome.profit, -np.inf)
        for code, each in strategies.items()
    ]
    profit = np.array(np.broadcast_arrays(*columns))
    sales = np.max(np.broadcast_arrays(*(s.outcome.lines["sales"] for s in strategies.values())), 0)
    tied = profit >= profit.max(axis=0) - 1e-13 * (np.abs(profit.max(axis=0)) + np.abs(sales))
    # A store's gain starts too small for rounding to show, but it is built only if it gains.
    built = np.array(
        [np.broadcast_to(s.capacity_mwh > 0, tied[0].shape) for s in strategies.values()]
    )
    return np.array(list(strategies))[(tied * (1 + built)).argmax(axis=0)]
