"""Which size, windows and reserve share give the highest NPV?"""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from planner.appraisal.appraise import appraise
from planner.appraisal.designs import Designs
from planner.appraisal.limits import INFEASIBLE, broken_limits, pays
from planner.appraisal.station import Station
from planner.case.loader import Case
from planner.case.station import DESIGN_KEYS
from planner.findings.metrics import fixed_case
from planner.result import DEFAULT_SEED, Progress, check_seed, no_progress, plain
from planner.search.best import find_best
from planner.studies.evaluate import Evaluation, evaluation_fields
from planner.text import say, warn


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Optimum(Evaluation):
    """The best design found. Where `invest` is false it is the least bad one."""

    invest: bool
    search: Mapping[str, Any]
    convergence: pd.DataFrame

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
    station, started = Station.of(case), time.perf_counter()
    found = find_best(station, seed, progress)
    seconds = time.perf_counter() - started

    notes = list(_bound_notes(station, found.designs))
    if not found.history:
        notes.append(say("Nothing was searched: give a range, such as {{ min = 5, max = 60 }}."))
    broken = broken_limits(appraise(station, found.designs))
    if broken:
        notes.append(warn("No design was found that keeps to {keys}.", keys=", ".join(broken)))
    fields = evaluation_fields(station, fixed_case(station, found.designs), notes)
    convergence = pd.DataFrame(found.history, columns=["evaluations", "best_npv"])
    convergence["best_npv"] = convergence["best_npv"].where(convergence["best_npv"] > INFEASIBLE)
    convergence["polishing"] = convergence["evaluations"] > found.polish_from
    return Optimum(
        **fields,
        invest=pays(fields["appraisal"]),
        search={
            "algorithm": found.algorithm,
            "seed": seed,
            "evaluations": found.evaluations,
            "seconds": seconds,
        },
        convergence=convergence,
    )


def _bound_notes(station: Station, best: Designs) -> Iterator[str]:
    """Flag a value on its bound, unless nothing lies beyond or going beyond changes nothing."""
    for name, searched in station.spec.ranges().items():
        value, width = best.values[name][0], searched.max - searched.min
        margin = searched.step * (1 - 1e-9) if searched.step else 1e-4 * width
        is_share = name.endswith("_share") or name == "replace_at_capacity"
        for bound, sign in ((searched.min, -1), (searched.max, 1)):
            beyond = max(value + sign * (searched.step or 0.02 * width), 0.0)
            if not width or abs(value - bound) > margin or (is_share and beyond > 1):
                continue
            here, there = appraise(station, best.varied(**{name: [value, beyond]})).npv
            if abs(there - here) > 1e-9 * abs(here):
                yield warn(
                    "{key} is on a bound of its range, {value:g}; a wider range may do better.",
                    key=DESIGN_KEYS[name],
                    value=value,
                )
