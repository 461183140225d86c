"""At what peak-valley spread does it break even, and in which year should it be built?"""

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
from planner.findings.metrics import design_of, metrics_of
from planner.findings.notes import case_notes
from planner.result import DEFAULT_SEED, Progress, Result, check_seed, no_progress
from planner.search.choice import each_strategy
from planner.studies.critical import variants
from planner.studies.critical.finders import (
    AnyStrategy,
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
    by_spread: pd.DataFrame
    by_efficiency: pd.DataFrame
    by_start_year: pd.DataFrame
    base_year: int
    solved: Solved | None
    asked: Case
    seed: int | None
    reason: str | None  # What there is to say of the critical spread itself.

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
        paying = self.by_start_year[self.by_start_year["pays"]]
        return int(paying["year"].min()) if len(paying) else None

    @property
    def best_start_year(self) -> int | None:
        return variants.best_year(self.by_start_year)

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ("by_spread", "by_efficiency", "by_start_year")
        solved = {"solved": self.solved.curve} if self.solved else {}
        return {name: getattr(self, name) for name in names} | solved

    def _summary(self) -> Mapping[str, Any]:
        summary = {
            "name": self.case.spec.name,
            "currency": self.case.spec.currency,
            "spread_per_mwh": self.spread_per_mwh,
            **self.headline,
            "without_ageing_per_mwh": self.without_ageing_per_mwh,
            "ageing_error_per_mwh": self.ageing_error_per_mwh,
            "by_efficiency": self.by_efficiency,
            "base_year": self.base_year,
            "by_start_year": self.by_start_year,
            "first_paying_year": self.first_paying_year,
            "best_start_year": self.best_start_year,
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
    years = variants.start_years(spec, until)
    if solve is not None:
        check_solvable(asked.case, solve)
    finder, searched = finder_for(case, seed, progress), case.spec_as(StationSpec).needs_search
    asked = Station.of(finder.case)
    found = finder.lowest({})
    best_today = None
    if searched:
        best = OwnDesign(finder.best({})).lowest({})
        best_today = _figures(asked, best)
        if found.per_mwh is None:
            found = Threshold(None, finder.best({}, built=True), found.note)
    unaged = finder.lowest(variants.NO_AGEING, 0.4) if variants.ages(spec) else found
    by_efficiency = variants.by_efficiency(finder, progress)
    by_start_year = variants.by_start_year(finder, years, progress)
    solved = (
        solve_for(finder.first if isinstance(finder, AnyStrategy) else finder, solve)
        if solve is not None
        else None
    )
    by_spread, headline = _by_spread(found, unaged, today), _figures(asked, found)
    notes = [
        *([found.note] if found.note else []),
        *(solved.notes if solved else ()),
        *spread_notes(asked, found, headline, by_spread),
        *table_notes(spec, found, unaged, by_efficiency, by_start_year),
        *case_notes(asked),
    ]
    return Critical(
        case=found.case,
        spread_per_mwh=today,
        headline=headline,
        best_today=best_today,
        without_ageing_per_mwh=unaged.per_mwh,
        by_spread=by_spread,
        by_efficiency=by_efficiency,
        by_start_year=by_start_year,
        base_year=variants.base_year(spec),
        solved=solved,
        notes=tuple(notes),
        asked=case,
        seed=seed if searched else None,
        reason=found.note,
    )


def _figures(asked: Station, found: Threshold) -> dict[str, Any]:
    """One design's critical spread, and how it fares at today's prices."""
    today, appraisal = asked.timeline.spread_per_mwh, appraised(found.case)
    metrics = metrics_of(appraisal)
    has_margin = found.per_mwh is not None and today > 0
    figures = {
        "critical_spread_per_mwh": found.per_mwh,
        "margin_of_safety": 1 - (found.per_mwh or 0.0) / today if has_margin else None,
        "pays": pays(appraisal),
        **{k: metrics[k] for k in ("npv", "lcos_per_mwh", "lcos_without_energy_per_mwh")},
        "design": design_of(appraisal.station, appraisal.designs),
    }
    if asked.spec.tariff.settlement == "windows":
        by_clock = critical_spread(found.case.with_values({"tariff.settlement": "clock"}))
        figures["clock_critical_spread_per_mwh"] = by_clock.critical_per_mwh
    return figures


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
