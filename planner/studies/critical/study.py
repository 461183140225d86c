"""At what spread of prices does it break even, and in which year should it be built?"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from planner.appraisal.appraise import appraised
from planner.appraisal.limits import pays
from planner.appraisal.station import Station
from planner.case.loader import Case
from planner.case.station import StationSpec
from planner.findings.break_even import SPREAD, critical_spread, widest_spread
from planner.findings.foresight import can_do_without_foresight
from planner.findings.metrics import design_of, metrics_of
from planner.findings.notes import case_notes
from planner.result import DEFAULT_SEED, Progress, Result, check_seed, no_progress
from planner.search.choice import each_strategy
from planner.studies.critical import terms, variants, waiting
from planner.studies.critical.finders import (
    AnyStrategy,
    Finder,
    OwnDesign,
    Threshold,
    finder_for,
)
from planner.studies.critical.notes import spread_notes, table_notes
from planner.studies.critical.solve import Solved, check_solvable, solve_for

_CURVE_POINTS = 21


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Critical(Result):
    """`headline` is for the design of the critical spread, which `case` has fixed.

    With ranges, `best_today` has the same figures for the design of the highest NPV today.
    """

    case: Case
    spread_per_mwh: float
    headline: Mapping[str, Any]
    best_today: Mapping[str, Any] | None
    without_ageing_per_mwh: float | None
    fixed_cost_and_efficiency_per_mwh: float | None
    by_anchor_per_mwh: Mapping[str, float | None]
    quote_today: terms.Quote
    quote_at_break_even: terms.Quote | None
    frontier: pd.DataFrame
    by_spread: pd.DataFrame
    by_efficiency: pd.DataFrame
    by_start_year: pd.DataFrame
    best_start_year_if_rebuilt: int | None
    timing_matters: bool  # Whether anything changes during a wait.
    base_year: int
    solved: Solved | None
    asked: Case
    seed: int | None
    reason: str | None  # The note that explains a missing or unusual critical spread.

    @property
    def critical_spread_per_mwh(self) -> float | None:
        return self.headline["critical_spread_per_mwh"]

    @property
    def ages(self) -> bool:
        return variants.ages(self.case.spec_as(StationSpec))

    @property
    def costs_evolve(self) -> bool:
        return variants.costs_evolve(self.case.spec_as(StationSpec))

    @property
    def ageing_error_per_mwh(self) -> float | None:
        """By how much ignoring ageing understates the critical spread."""
        aged, new = self.critical_spread_per_mwh, self.without_ageing_per_mwh
        return None if aged is None or new is None else aged - new

    @property
    def per_five_points_per_mwh(self) -> float | None:
        """The mean change of the critical spread for five more points of round trip."""
        known = self.by_efficiency[self.by_efficiency["critical_spread_per_mwh"] > 0].to_numpy()
        return float(0.05 * np.polyfit(known[:, 0], known[:, 1], 1)[0]) if len(known) > 1 else None

    @property
    def first_paying_year(self) -> int | None:
        paying = waiting.open_years(self.by_start_year)
        return int(paying["year"].min()) if len(paying) else None

    @property
    def best_start_year(self) -> int | None:
        return waiting.best_year(self.by_start_year)

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ("by_spread", "by_efficiency", "by_start_year", "frontier")
        solved = {"solved": self.solved.curve} if self.solved else {}
        return {name: getattr(self, name) for name in names} | solved

    def _summary(self) -> Mapping[str, Any]:
        there = self.quote_at_break_even
        summary = {
            "name": self.case.spec.name,
            "currency": self.case.spec.currency,
            "spread_per_mwh": self.spread_per_mwh,
            **self.headline,
            "without_ageing_per_mwh": self.without_ageing_per_mwh,
            "ageing_error_per_mwh": self.ageing_error_per_mwh,
            "fixed_cost_and_efficiency_per_mwh": self.fixed_cost_and_efficiency_per_mwh,
            "break_even_prices_per_mwh": there.by_name if there else None,
            "peak_less_valley_per_mwh": self.quote_today.peak_less_valley_per_mwh,
            "critical_peak_less_valley_per_mwh": there.peak_less_valley_per_mwh if there else None,
            "spread_anchor": self.case.spec_as(StationSpec).tariff.spread_anchor,
            "by_anchor_per_mwh": self.by_anchor_per_mwh,
            "frontier": self.frontier,
            "by_efficiency": self.by_efficiency,
            "base_year": self.base_year,
            "by_start_year": self.by_start_year,
            "first_paying_year": self.first_paying_year,
            "best_start_year": self.best_start_year,
            "best_start_year_if_rebuilt": self.best_start_year_if_rebuilt,
        }
        if self.best_today:
            summary["best_today"] = self.best_today
        if solved := self.solved:
            summary["solved"] = {
                name: getattr(solved, name) for name in ("key", "value", "break_even", "pays_above")
            } | {"design": design_of(Station.of(solved.case), appraised(solved.case).designs)}
        return summary


def critical(
    case: Case,
    *,
    seed: int = DEFAULT_SEED,
    progress: Progress = no_progress,
    until: int | None = None,
    solve: str | None = None,
) -> Critical:
    """The break-even spread of a fixed design or, with ranges, the lowest at which any pays.

    `until` is the last start year to try. `solve` is the dotted key of another numeric input
    whose break-even value is wanted too.
    """
    check_seed(seed)
    asked = Station.of(each_strategy(case)[0])
    spec, today = asked.spec, asked.timeline.spread_per_mwh
    years = waiting.start_years(spec, until)
    if solve is not None:
        check_solvable(asked.case, solve)
    finder, searched = finder_for(case, seed, progress), case.spec_as(StationSpec).needs_search
    asked = Station.of(finder.case)
    unaged, baseline = _baselines(finder, spec)
    found = finder.lowest({})
    best_today = None
    if searched:
        best = OwnDesign(finder.best({})).lowest({})
        best_today = _figures(asked, best)
        if found.per_mwh is None:
            found = Threshold(None, finder.best({}, built=True), found.note)
    unaged, baseline = unaged or found, baseline or found
    by_efficiency = variants.by_efficiency(finder, progress)
    by_start_year = waiting.by_start_year(finder, years, progress)
    solved = (
        solve_for(finder.first if isinstance(finder, AnyStrategy) else finder, solve)
        if solve is not None
        else None
    )
    by_spread, headline = _by_spread(found, unaged, today), _figures(asked, found)
    headline |= _on_forecasts(found)
    notes = [
        *([found.note] if found.note else []),
        *(solved.notes if solved else ()),
        *spread_notes(asked, found, headline, by_spread),
        *table_notes(asked, found, unaged, by_efficiency, by_start_year),
        *case_notes(asked),
    ]
    return Critical(
        case=found.case,
        spread_per_mwh=today,
        headline=headline,
        best_today=best_today,
        without_ageing_per_mwh=unaged.per_mwh,
        fixed_cost_and_efficiency_per_mwh=baseline.per_mwh,
        by_anchor_per_mwh=terms.by_anchor(found),
        quote_today=terms.quote(found.case, {}),
        quote_at_break_even=(
            None
            if found.per_mwh is None
            else terms.break_even_quote(found.case, found.per_mwh, found.limited)
        ),
        frontier=terms.frontier(found, progress),
        best_start_year_if_rebuilt=waiting.best_year_if_rebuilt(finder, by_start_year),
        timing_matters=variants.costs_evolve(spec) or waiting.world_moves(asked.case),
        by_spread=by_spread,
        by_efficiency=by_efficiency,
        by_start_year=by_start_year,
        base_year=waiting.base_year(spec),
        solved=solved,
        notes=case.as_written(notes),
        asked=case,
        seed=seed if searched else None,
        reason=found.note,
    )


def _baselines(finder: Finder, spec: StationSpec) -> list[Threshold | None]:
    """Critical spreads without ageing, and with costs and efficiency fixed; None if no change.

    These searches and the case's own share their designs, since each may find a local optimum that
    the others missed.
    """
    unaged = variants.NO_AGEING if variants.ages(spec) else {}
    each = (unaged, variants.fixed_costs_and_efficiency(spec))
    if any(each) and spec.ranges():
        for changes in filter(None, each):
            finder.lowest(changes, 0.4)
        finder.look_again()
    return [finder.lowest(changes) if changes else None for changes in each]


def _figures(asked: Station, found: Threshold) -> dict[str, Any]:
    """One design's critical spread, and how it fares at today's prices."""
    today, appraisal = asked.timeline.spread_per_mwh, appraised(found.case)
    metrics, needed = metrics_of(appraisal), found.within_limits(today)
    figures = {
        "critical_spread_per_mwh": found.per_mwh,
        "critical_spread_within_limits_per_mwh": needed,
        "margin_of_safety": 1 - needed / today if needed is not None and today > 0 else None,
        "pays": pays(appraisal),
        **{k: metrics[k] for k in ("npv", "lcos_per_mwh", "lcos_without_energy_per_mwh")},
        "design": design_of(appraisal.station, appraisal.designs),
    }
    if asked.spec.tariff.settlement == "windows":
        by_clock = critical_spread(found.case.with_values({"tariff.settlement": "clock"}))
        figures["clock_critical_spread_per_mwh"] = by_clock.critical_per_mwh
    return figures


def _on_forecasts(found: Threshold) -> dict[str, float | None]:
    """Where the case assumes foresight, the same design's critical spread without it."""
    if found.per_mwh is None or not can_do_without_foresight(Station.of(found.case)):
        return {}
    planned = found.case.with_values({"forecast": {}})
    return {"forecast_critical_spread_per_mwh": critical_spread(planned).critical_per_mwh}


def _by_spread(found: Threshold, unaged: Threshold, today: float) -> pd.DataFrame:
    marked = [each for each in (today, found.per_mwh, unaged.per_mwh) if each is not None]
    spreads = [today]
    if widest := widest_spread(found.case):
        top = 1.25 * max(marked) or widest / 1000
        spreads = sorted({*np.linspace(0, top, _CURVE_POINTS).tolist(), *marked})

    def npv(case: Case) -> list[float]:
        return [appraised(case.with_values({SPREAD: spread})).npv[0] for spread in spreads]

    aged = npv(found.case)
    new = aged if unaged is found else npv(unaged.case)
    return pd.DataFrame({"spread_per_mwh": spreads, "npv": aged, "npv_without_ageing": new})
