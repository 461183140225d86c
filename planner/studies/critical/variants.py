"""The critical spread without ageing, with costs and efficiency fixed, and against efficiency."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from planner.appraisal.costs import cost_factor
from planner.case.loader import Case
from planner.case.station import StationSpec
from planner.errors import InputError
from planner.result import Progress
from planner.studies.critical.finders import Changes, Finder

# Cells that keep their capacity are never replaced.
NO_AGEING = dict.fromkeys(
    f"ageing.{key}"
    for key in (
        "calendar_fade_per_year",
        "cycle_life",
        "efficiency_fade_per_year",
        "retention_by_year",
    )
)
FIXED_COSTS = {"learning": None, "finance.start_year": None}
_EFFICIENCY = "battery.round_trip_efficiency"


def ages(spec: StationSpec) -> bool:
    return any(getattr(spec.ageing, key.removeprefix("ageing.")) for key in NO_AGEING)


def _efficiencies(case: Case) -> list[float]:
    """The case's own round trip, and each 5% from about 15 points below it to 10 above."""
    own, values = case.spec_as(StationSpec).battery.round_trip_efficiency, []
    for value in sorted({own, *((round(own * 20) + n) / 20 for n in range(-3, 3))}):
        with suppress(InputError):
            case.with_values({_EFFICIENCY: value})
            values.append(value)
    return values


def by_efficiency(finder: Finder, progress: Progress) -> pd.DataFrame:
    own = finder.case.spec_as(StationSpec).battery.round_trip_efficiency
    values, spreads = _efficiencies(finder.case), []
    for number, value in enumerate(values):
        progress("Varying the efficiency", number, len(values))
        spreads.append(finder.lowest({} if value == own else {_EFFICIENCY: value}).per_mwh)
    return pd.DataFrame(
        {"round_trip_efficiency": values, "critical_spread_per_mwh": np.array(spreads, float)}
    )


def costs_evolve(spec: StationSpec) -> bool:
    return bool((cost_factor(spec.learning, np.arange(-1, 100)) != 1).any())


def fixed_costs_and_efficiency(spec: StationSpec) -> Changes:
    """Cells never get cheaper, and the round trip stays as it is when new. Empty if that is so."""
    changes: dict[str, Any] = {
        f"stages.{number}.efficiency_factor": None
        for number, stage in enumerate(spec.stages, 1)
        if stage.efficiency_factor != 1
    }
    if spec.ageing.efficiency_fade_per_year:
        changes["ageing.efficiency_fade_per_year"] = None
    return changes | (FIXED_COSTS if costs_evolve(spec) else {})
