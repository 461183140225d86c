"""A station case made ready for appraisal."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from algorithms.dispatch.inputs import Service
from algorithms.dispatch.regulated import with_regulation
from algorithms.dispatch.year import Dispatcher
from algorithms.forecast.offers import offering_on_forecasts
from algorithms.forecast.year import optimal_on_forecasts, rule_on_forecasts
from planner.appraisal.designs import PRINTED_DIGITS, DayGroup, Designs, Windows, significant
from planner.appraisal.folding import MOST_REACH_DAYS, Fold, days_repeat, fold_days, reach_days
from planner.appraisal.forecasts import Forecasts, history_faults, unknowns
from planner.appraisal.own_lines import steering_per_mwh
from planner.appraisal.site import (
    SiteYear,
    TariffSite,
    changes_every_year,
    has_one_price,
    scales_of,
)
from planner.appraisal.timeline import Timeline, build_timeline
from planner.appraisal.windows import derive_windows
from planner.case.fields import Range, highest
from planner.case.forecast import Forecast
from planner.case.loader import Case
from planner.case.station import DESIGN_KEYS, StationSpec
from planner.days import DAY_CLASSES
from planner.errors import Fault
from planner.text import KeyValue, say


@dataclass(frozen=True, eq=False)
class Station:
    case: Case
    spec: StationSpec
    timeline: Timeline
    fold: bool = True  # Run repeated days and weeks once. Traces need every day.
    _sites: dict[tuple[int, bytes, int | None, bool], tuple[TariffSite, np.ndarray]] = field(
        default_factory=dict
    )

    @classmethod
    def of(cls, case: Case) -> "Station":
        spec = case.spec_as(StationSpec)
        if not isinstance(spec.dispatch.strategy, str):
            remedy = say(
                "such as with --set dispatch.strategy={strategy}",
                strategy=spec.dispatch.strategy[0],
            )
            problem = say("is a list; run planner optimize, or choose one, {remedy}", remedy=remedy)
            raise case.error(Fault(problem, "dispatch.strategy"))
        if spec.ageing.renewal == "replace_or_retire" and spec.builds_plants:
            problem = say(
                'is "replace_or_retire", which would end the new solar or wind plant with the '
                'store; use "replace" or "augment", or give the plant as existing_mw'
            )
            raise case.error(Fault(problem, "ageing.renewal"))
        timeline = build_timeline(case)
        if spec.forecast and (faults := list(history_faults(case, spec, timeline))):
            raise case.error(*faults)
        return cls(case, spec, timeline)

    def can_run(self, strategy: str) -> bool:
        """Whether the case has the data for another strategy: a load, and enough history."""
        if strategy == "equal_capacity" and not self.spec.has_meter_flow:
            return False
        spec = self.changed("dispatch", strategy=strategy).spec
        return not (spec.forecast and any(history_faults(self.case, spec, self.timeline)))

    @cached_property
    def unknowns(self) -> dict[str, list[str]]:
        """The series that the strategy looks ahead to and that no operator knows."""
        return unknowns(self.case, self.spec, self.timeline)

    @property
    def on_forecasts(self) -> bool:
        return self.spec.forecast is not None and bool(self.unknowns)

    def forecasts(self) -> Forecasts | None:
        """Those of the first year, if the station runs on any."""
        return (
            self._site(1 + self.spec.wait_years, None)[0].forecasts if self.on_forecasts else None
        )

    def with_forecast(self, forecast: Forecast | None) -> "Station":
        return replace(self, spec=self.spec.model_copy(update={"forecast": forecast}), _sites={})

    def changed(self, section: str, **values: Any) -> "Station":
        """A copy with these values, unvalidated. They must not affect the timeline or site."""
        new = getattr(self.spec, section).model_copy(update=values)
        return replace(self, spec=self.spec.model_copy(update={section: new}))

    def shortened(self, life_years: int) -> "Station":
        """The station whose life ends with this operating year."""
        stages, left = [], life_years
        for stage in self.spec.stages:
            if left > 0:
                stages.append(stage.model_copy(update={"years": min(stage.years, left)}))
            left -= stage.years
        short = self.changed("finance", life_years=life_years)
        return replace(short, spec=short.spec.model_copy(update={"stages": tuple(stages)}))

    def designs(self, chosen: Mapping[str, np.ndarray], windows: Windows | None) -> Designs:
        """From an array for each of the case's design values."""
        sizes = self.spec.battery.sizes(chosen)
        if (follower := self.spec.battery.follower) or "cabinets" in chosen:
            for name in [follower] if follower else sizes:  # As a report prints them.
                sizes[name] = significant(sizes[name], PRINTED_DIGITS)
        return Designs({**sizes, **{n: v for n, v in chosen.items() if n not in sizes}}, windows)

    def unfolded(self) -> "Station":
        return replace(self, fold=False, _sites={})

    @property
    def reserve_days(self) -> float:
        return self.spec.site.or_operating_days(self.spec.reserve.days)

    def own_design(self) -> Designs:
        """The case's one design, with its windows derived if it gives none. Ranges are refused."""
        if ranges := self.spec.ranges():
            raise self.case.error(*(_is_a_range(name, each) for name, each in ranges.items()))
        values = {name: np.array([value]) for name, value in self.spec.design_values().items()}
        return self.designs(values, self.own_windows())

    def own_windows(self) -> Windows | None:
        spec, dispatch = self.spec, self.spec.dispatch
        if spec.windows_are_open:
            cycled = spec.battery.depth_of_discharge * (1 - highest(spec.reserve.held_energy_share))
            power_mw = spec.battery.bounds("power_mw")[1]
            hours = spec.battery.bounds("energy_mwh")[1] * cycled / power_mw if power_mw else 1.0
            if dispatch.strategy == "fixed":
                return derive_windows(spec, self.timeline, "prices", dispatch.cycles_per_day, hours)
            return derive_windows(spec, self.timeline, "load", dispatch.cycles_per_day, hours)
        if isinstance(dispatch.windows, tuple) and dispatch.strategy != "optimal":
            return Windows.from_case(dispatch.windows)
        return None

    def change_years(self, designs: Designs) -> set[int]:
        """The operating years in which a new tariff, windows, load or subsidy begins."""
        if changes_every_year(self.spec):
            return set(range(1, self.spec.finance.life_years + 1))
        groups = designs.windows.groups if designs.windows else ()
        years = {each.from_year for each in self.timeline.prices} | {g.from_year for g in groups}
        years = {max(year - self.spec.wait_years, 1) for year in years}
        if self.spec.dispatch.strategy == "optimal":
            years |= set((np.flatnonzero(np.diff(steering_per_mwh(self.spec))) + 2).tolist())
        return years

    def dispatcher(self, designs: Designs, year: int) -> Dispatcher:
        return self.operation(designs, year)[0]

    def operation(self, designs: Designs, year: int) -> tuple[Dispatcher, TariffSite, SiteYear]:
        """The case's strategy for these designs on this year's site, and that site."""
        spec, windows, count = self.spec, designs.windows, len(designs)
        reserve, strategy = spec.reserve, spec.dispatch.strategy
        service = Service(
            reserve.sustain_hours, reserve.activation_share, spec.ageing.depth_exponent
        )
        dated = year + spec.wait_years
        groups = self._day_groups(windows.groups, dated) if windows else None
        reaches = self.reaches(designs)
        reach = None if reaches is None else int(reaches.max(initial=0))
        tariff, day_group = self._site(dated, groups, reach)
        now = tariff.scaled(scales_of(spec, designs.values, year))
        policy = None
        if windows:
            spans = windows.minutes // self.timeline.step_minutes
            dispatcher = Dispatcher.in_spans(
                now.site, service, strategy == "equal_capacity", day_group, spans, windows.shares
            )
        elif strategy == "optimal":
            cost = now.policy.discharging_cost - float(steering_per_mwh(spec)[year - 1])
            policy = now.policy._replace(discharging_cost=cost)
            dispatcher = Dispatcher.optimal(now.site, service, policy, count)
        else:
            cycles = spec.dispatch.cycles_per_day
            dispatcher = Dispatcher.over_whole_days(now.site, service, count, cycles)
        if forecasts := tariff.forecasts:
            outlook = forecasts.outlook(now.site.connection)
            on_load = bool(self.unknowns.keys() - {"prices"})
            expected = tariff.regulation and forecasts.regulation(tariff.regulation, on_load)
            if policy:
                dispatcher = optimal_on_forecasts(dispatcher, outlook, policy, expected)
            elif on_load:
                dispatcher = rule_on_forecasts(dispatcher, outlook, bool(windows))
            if expected:
                dispatcher = offering_on_forecasts(dispatcher, expected, steered=bool(policy))
        elif tariff.regulation:
            dispatcher = with_regulation(dispatcher, tariff.regulation, policy)
        return dispatcher, tariff, now

    def _day_groups(self, groups: tuple[DayGroup, ...], year: int) -> np.ndarray:
        since = max(group.from_year for group in groups if group.from_year <= year)
        of_class = np.zeros(DAY_CLASSES, np.int64)
        for number, group in enumerate(groups):
            if group.from_year == since:
                of_class[list(group.classes)] = number
        return of_class[self.timeline.day_class]

    def reaches(self, designs: Designs) -> np.ndarray | None:
        """Each design's `reach_days`, or None if every day must be dispatched."""
        if not (designs.windows and self.fold and self._days_repeat) or self.on_forecasts:
            return None
        if self.spec.regulation or self.timeline.day_shift.any():
            return np.full(len(designs), MOST_REACH_DAYS)
        return reach_days(designs.windows)

    @cached_property
    def _days_repeat(self) -> bool:
        return days_repeat(self.timeline)

    def _site(
        self, year: int, day_group: np.ndarray | None, reach: int | None = None
    ) -> tuple[TariffSite, np.ndarray]:
        timeline, prices = self.timeline, self.timeline.prices_in(year)
        groups = b"" if day_group is None else day_group.tobytes()
        key = prices.from_year, groups, reach, self.on_forecasts
        if key not in self._sites:
            days = Fold.none(len(timeline.days))
            if day_group is not None and reach is not None:
                by_month = bool(prices.demand_charges) or not has_one_price(self.spec, prices)
                days = fold_days(timeline, prices, day_group, by_month, reach)
            site = TariffSite.of(self.spec, timeline, prices, days)
            if self.on_forecasts:
                site = replace(site, forecasts=Forecasts(self.case, self.spec, timeline, prices))
            self._sites[key] = site, days.kept if day_group is None else day_group[days.kept]
        return self._sites[key]


def _is_a_range(name: str, searched: Range) -> Fault:
    key = DESIGN_KEYS[name]
    problem = say(
        "is a range ({low:g} to {high:g}); run planner optimize, or fix it, such as with --set "
        "{key}={high:g}",
        key=key,
        low=KeyValue(key, searched.min),
        high=KeyValue(key, searched.max),
    )
    return Fault(problem, key)
