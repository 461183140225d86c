"""Which size, windows and reserve share give the highest NPV?"""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import pandas as pd

from algorithms.optimisers import optimiser
from planner.appraisal.appraise import measured
from planner.appraisal.designs import Designs
from planner.appraisal.limits import broken_limits, pays
from planner.case.loader import Case
from planner.case.station import DESIGN_KEYS, StationSpec
from planner.findings.checks import idle_notes
from planner.findings.keys import Alternative
from planner.findings.metrics import design_of, fixed_case, indicators_of
from planner.findings.neighbours import size_row
from planner.result import DEFAULT_SEED, Progress, check_seed, no_progress, plain
from planner.search.aims import INFEASIBLE
from planner.search.choice import Found, best_first, choice_notes
from planner.search.rivals import rivals
from planner.studies.evaluate import Evaluation, evaluation_fields
from planner.text import KeyValue, joined, say, warn


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Optimum(Evaluation):
    """The best design found. Where `invest` is false it is no station, or the least bad one."""

    invest: bool
    search: Mapping[str, Any]
    convergence: pd.DataFrame
    _rivals: Callable[[], Iterable[tuple[Found, dict[str, Any]]]]
    _best_store: Designs  # The best design with a store, even where building none is better.

    @cached_property
    def other_ways(self) -> list[Alternative]:
        """For reports: `alternatives`, and the case's own strategy wherever it was run again."""
        found = sorted(self._rivals(), key=lambda each: each[0].cost)
        return [_alternative(*each) for each in found]

    @cached_property
    def alternatives(self) -> list[Alternative]:
        """The best design under each other strategy, the highest NPV first.

        Where no store pays, the case's own is among them with other windows or a second cycle.
        """
        own = self.design["strategy"] if self.invest and self.appraisal.designs.built[0] else None
        return [each for each in self.other_ways if each["strategy"] != own]

    @cached_property
    def best_store(self) -> dict[str, Any]:
        """For reports: the indicators of the best design that has a store."""
        return size_row(self.asked, self._best_store)

    def _held_design(self) -> Designs:
        """Building nothing leaves no windows, so other sizes get those of the best store."""
        return replace(self.appraisal.designs, windows=self._best_store.windows)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {**super().tables(), "convergence": self.convergence}

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"notes": plain(self.notes_with_spread)}

    def _summary(self) -> Mapping[str, Any]:
        return {
            "invest": self.invest,
            **super()._summary(),
            "spread_per_mwh": self.critical_spread.spread_per_mwh,
            "critical_spread_per_mwh": self.critical_spread.critical_per_mwh,
            "alternatives": self.alternatives,
            "search": self.search,
        }


def optimize(
    case: Case,
    *,
    algorithm: str | None = None,
    seed: int = DEFAULT_SEED,
    progress: Progress = no_progress,
) -> Optimum:
    """Search every ranged value, and the windows if none are given, for the highest NPV."""
    check_seed(seed)
    if algorithm is not None:
        case = case.with_values({"search.algorithm": algorithm})
    optimiser(case.spec_as(StationSpec).search.algorithm)  # Importing it is no part of the search.
    started, own = time.perf_counter(), best_first(case, seed, progress)
    seconds, found = time.perf_counter() - started, own[0]
    station = found.station

    notes = [*choice_notes(own), *_bound_notes(found)]
    if not found.designs.built[0] and all(idle := [[*idle_notes(each.built)] for each in own]):
        notes += idle[0]
    if not found.history and len(own) == 1:
        notes.append(say("Nothing was searched: give a range, such as {{ min = 5, max = 60 }}."))
    broken = broken_limits(found.appraisal)
    if broken:
        notes.append(warn("No design was found that keeps to {keys}.", keys=joined(", ", broken)))
    fields = evaluation_fields(station, fixed_case(station, found.designs), notes)
    convergence = pd.DataFrame(found.history, columns=["evaluations", "best_npv"])
    convergence["best_npv"] = -convergence["best_npv"].where(convergence["best_npv"] < INFEASIBLE)
    convergence["polishing"] = convergence["evaluations"] > found.polish_from
    return Optimum(
        **fields,
        invest=pays(fields["appraisal"]),
        search={
            "algorithm": station.spec.search.algorithm,
            "seed": seed,
            "evaluations": sum(each.evaluations for each in own),
            "seconds": seconds,
        },
        convergence=convergence,
        _rivals=partial(rivals, case, own, seed),
        _best_store=found.built.designs,
    )


def _alternative(found: Found, settings: dict[str, Any]) -> Alternative:
    metrics = indicators_of(found.appraisal)
    return {
        "strategy": str(found.station.spec.dispatch.strategy),
        "design": design_of(found.station, found.designs),
        "npv": metrics["npv"],
        "peak_reduction_mw": metrics["peak_reduction_mw"],
        "investment": metrics["investment"],
        "invest": pays(found.appraisal),
        "broken_limits": broken_limits(found.appraisal),
        "settings": settings,
    }


def _bound_notes(found: Found) -> Iterator[str]:
    """Flag a value on its bound, unless nothing lies beyond or going beyond changes nothing."""
    station, best = found.station, found.designs
    for name, searched in station.spec.ranges().items() if best.builds_anything[0] else ():
        value, width = best.values[name][0], searched.max - searched.min
        margin = searched.step * (1 - 1e-9) if searched.step else 1e-4 * width
        is_share = name.endswith("_share") or name == "replace_at_capacity"
        for bound, sign in ((searched.min, -1), (searched.max, 1)):
            beyond = max(value + sign * (searched.step or 0.02 * width), 0.0)
            if not width or abs(value - bound) > margin or (is_share and beyond > 1):
                continue
            both = best.varied(**{name: [value, beyond]})
            here, there = measured(station, station.designs(both.values, both.windows))
            if abs(there - here) > 1e-9 * abs(here):
                yield warn(
                    "{key} is on a bound of its range, {value:g}; a wider range may do better.",
                    key=DESIGN_KEYS[name],
                    value=KeyValue(DESIGN_KEYS[name], value),
                )
