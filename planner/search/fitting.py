"""Windows fitted to a given size, all seasons at once.

Sizes and windows are tuned to each other, so a new size with the old windows looks worse than it
is. Fitting plans each group's mean day with `algorithms.windows`. That is only a suggestion: the
design is then appraised over its whole life like any other.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from algorithms.dispatch import inputs as at
from algorithms.windows.day import Day, DayPlanner, Plan, Store
from algorithms.windows.tables import LEVELS, NO_EXCESS_MW
from planner.appraisal.designs import DayGroup, Designs
from planner.appraisal.life import stores_of
from planner.appraisal.site import costs_per_mwh
from planner.appraisal.windows import as_met, mean_day
from planner.case.site import PLANT_SIZES
from planner.search.genome import Drafts, Genome

_MOST_MARKS = 36
_CAPS = np.array([0.5, 0.25, 0.1, *np.linspace(0, -1, 11)])  # As shares of the power.


class _Season(NamedTuple):
    """Groups of days that share a month, and so its peak."""

    groups: np.ndarray
    days: list[Day]
    counts: np.ndarray  # Of the data's days, in each group.
    peak_price: float  # Of a MW on every one of its monthly peaks.
    most_excess_mw: float  # Over those peaks, under `limits.min_peak_reduction_mw`.


@dataclass(frozen=True, eq=False)
class Fitter:
    genome: Genome
    _sites: dict[tuple[float, ...], list[_Season]] = field(default_factory=dict)

    def fit(self, drafts: Drafts, guesses: np.ndarray) -> None:
        """Give each design the windows that suit it at this health.

        A MWh discharged is charged `wear_share` of the mean day's range of prices, for its wear.
        """
        genome, spec = self.genome, self.genome.station.spec
        health, wear_share, wraps = 1 - 0.2 * guesses[:, 0], 0.6 * guesses[:, 1] ** 2, guesses[:, 2] < 0.5
        designs = Designs(genome.station.designs(genome.chosen(drafts.values), None).values, None)
        round_trip = np.full(drafts.size, spec.battery.round_trip_efficiency)
        for row, columns in enumerate(stores_of(spec, designs, np.ones(drafts.size), round_trip, 1.0)):
            store = self._store(columns, health[row])
            if store.whole <= 0 or store.power_mw <= 0:
                continue
            plant_mw = {n: designs.values[n][row] for n in PLANT_SIZES if n in genome.ranges}
            seasons = self._seasons(plant_mw)
            spread = max(np.ptp(day.selling_price) for each in seasons for day in each.days)
            for season in seasons:
                season = season._replace(days=[d._replace(wraps=d.wraps and wraps[row]) for d in season.days])
                plans = _best_plans(season, store, genome.cycles, wear_share[row] * spread)
                for group, plan in zip(season.groups, plans, strict=True):
                    edges = plan.edges.ravel() if len(plan.shares) else np.zeros(1, int)
                    unused = genome.cycles - len(plan.shares)
                    drafts.edges[row, group] = np.pad(edges, (0, 4 * genome.cycles - len(edges)), "edge")
                    drafts.shares[row, group] = np.append(plan.shares, np.ones(unused))

    def _store(self, columns: np.ndarray, health: float) -> Store:
        station, one_way = self.genome.station, columns[at.ONE_WAY]
        stored_mwh = np.linspace(columns[at.HELD], columns[at.USABLE], LEVELS + 1)
        sustained_mw = stored_mwh * one_way / station.spec.reserve.sustain_hours
        whole = np.ptp(stored_mwh) * one_way * 60 / station.timeline.step_minutes
        peak_health = 1.0 if station.spec.limits.min_peak_reduction_mw else health
        return Store(columns[at.POWER], whole, health, peak_health, one_way**2, np.minimum(sustained_mw, columns[at.OFFER]))

    def _seasons(self, plant_mw: dict[str, float]) -> list[_Season]:
        if (key := tuple(plant_mw.values())) not in self._sites:
            self._sites.clear()
            self._sites[key] = [self._season(each, plant_mw) for each in self._sharing_months]
        return self._sites[key]

    @cached_property
    def _own_days(self) -> np.ndarray:
        """As [group, day]."""
        day_class = self.genome.station.timeline.day_class
        return np.array([np.isin(day_class, list(group.classes)) for group in self.genome.groups])

    @cached_property
    def _sharing_months(self) -> list[np.ndarray]:
        months = np.logical_or.reduceat(self._own_days, self.genome.station.timeline.months.first_day, 1)
        years = np.array([group.from_year for group in self.genome.groups])
        count, labels = connected_components((months @ months.T) & (years == years[:, None]))
        return [np.flatnonzero(labels == label) for label in range(count)]

    def _season(self, groups: np.ndarray, plant_mw: dict[str, float]) -> _Season:
        station, year = self.genome.station, self.genome.groups[groups[0]].from_year
        spec, timeline, prices = station.spec, station.timeline, station.timeline.prices_in(year)
        site, months, own = spec.site, timeline.months, self._own_days[groups]
        load_mw, price, supplied_mw = as_met(spec, timeline, prices, plant_mw)
        least_cut_mw = spec.limits.min_peak_reduction_mw if prices is timeline.prices_in(1 + spec.wait_years) else None
        every_hour = [np.ones(load_mw.shape, bool)]
        excess_mw = np.full(load_mw.shape, NO_EXCESS_MW)
        for hours in every_hour if least_cut_mw else [each.hours for each in prices.demand_charges]:
            billed_mw = np.where(hours, load_mw, NO_EXCESS_MW)
            peak_mw = np.maximum.reduceat(billed_mw.max(axis=1), months.first_day).clip(0)
            excess_mw = np.maximum(excess_mw, billed_mw - peak_mw[months.of_day, None])
        most_excess_mw = np.inf
        if least_cut_mw and own.any():
            most_excess_mw = load_mw.max() - least_cut_mw - load_mw[own.any(axis=0)].max()
        export_mw = 0.0 if site.behind_meter else _or_no_limit(site.export_limit_mw)
        charge_room_mw = _or_no_limit(site.import_limit_mw) - load_mw
        if supplied_mw is not None:
            charge_room_mw = supplied_mw
        (charging, discharging), hours_long = costs_per_mwh(spec, prices), timeline.step_minutes / 60
        series = (
            load_mw * (spec.dispatch.strategy == "equal_capacity"),
            charge_room_mw.clip(0),
            (load_mw + export_mw).clip(0),
            (price + charging) * hours_long,
            (price - discharging) * hours_long,
            prices.reserve_per_mw_hour * hours_long * station.reserve_days / (site.operating_days or 1),
        )
        days = [self._day(self.genome.groups[g], series, excess_mw[chosen]) for g, chosen in zip(groups, own, strict=True)]
        least = self.genome.decode(np.zeros((1, self.genome.size)))
        rates = station.operation(least, max(year - spec.wait_years, 1))[2].policy.demand_rates[0]
        peak_price = rates[np.unique(months.of_day[own.any(axis=0)])].sum() if rates.size else 0.0
        return _Season(groups, days, own.sum(axis=1), float(peak_price), most_excess_mw)

    def _day(self, group: DayGroup, series: tuple[np.ndarray, ...], excess_mw: np.ndarray) -> Day:
        timeline = self.genome.station.timeline
        load_mw, *others = (mean_day(each, timeline, group.classes) for each in series)
        price, per_day = others[2].round(6), timeline.per_day
        marks = np.unique(np.arange(24) * per_day // 24)
        with_changes = np.union1d(marks, np.flatnonzero(price != np.roll(price, 1)))
        marks = with_changes if len(with_changes) <= _MOST_MARKS else marks
        own = np.isin(timeline.day_class, list(group.classes))
        wraps = (own & np.roll(own, 1)).sum() >= 0.7 * own.sum()
        return Day(marks, load_mw, excess_mw.max(axis=0, initial=NO_EXCESS_MW), *others, wraps)


def _or_no_limit(limit_mw: float | None) -> float:
    return at.NO_LIMIT_MW if limit_mw is None else limit_mw


def _best_plans(season: _Season, store: Store, cycles: int, wear_price: float) -> list[Plan]:
    """A plan for each group, under the cap on their common peak that is worth most.

    If no cap that can be kept is within the limit, the lowest is taken.
    """
    planners = [
        DayPlanner(day._replace(selling_price=day.selling_price - wear_price), store)
        for day in season.days
    ]
    found: dict[float, list[Plan]] = {}

    def attempt(cap_mw: float) -> bool:
        looser = found[min(cap for cap in found if cap >= cap_mw)]
        plans = []
        for planner, plan in zip(planners, looser, strict=True):
            if (new := plan if plan.excess_mw <= cap_mw else planner.plan(cycles, cap_mw)) is None:
                return False
            plans.append(new)
        found[cap_mw] = plans
        return True

    def worth(cap_mw: float) -> tuple[float, float]:
        excess_mw = max(plan.excess_mw for plan in found[cap_mw])
        earned = season.counts @ [plan.earned for plan in found[cap_mw]]
        return min(season.most_excess_mw + 1e-9 - excess_mw, 0), earned - season.peak_price * excess_mw

    found[at.NO_LIMIT_MW] = [planner.plan(cycles, at.NO_LIMIT_MW) for planner in planners]
    is_limited = season.most_excess_mw < store.power_mw
    kept = is_limited and attempt(season.most_excess_mw)
    if season.peak_price or (is_limited and not kept):
        for cap_mw in _CAPS * store.power_mw:
            if not (kept and cap_mw > season.most_excess_mw) and not attempt(cap_mw):
                break
        for step_mw in store.power_mw / np.array([20, 40, 80]):
            if (middle_mw := max(found, key=worth)) < at.NO_LIMIT_MW:
                attempt(middle_mw - step_mw)
                attempt(middle_mw + step_mw)
    return found[max(found, key=worth)]
