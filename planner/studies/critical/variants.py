"""The critical spread without ageing, against efficiency, and by start year."""

from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd

from planner.appraisal.appraise import appraised
from planner.appraisal.costs import cost_factor
from planner.appraisal.limits import pays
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
_FIXED_COSTS = {"learning": None, "finance.start_year": None}
_EFFICIENCY = "battery.round_trip_efficiency"
_LAST_YEAR, _FEWEST_YEARS, _MOST_YEARS = 2035, 5, 60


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


def base_year(spec: StationSpec) -> int:
    """The year of the quoted costs. A case that names none is taken to quote this year's."""
    return spec.learning.base_year or spec.finance.start_year or date.today().year


def start_years(spec: StationSpec, until: int | None) -> list[int]:
    base = base_year(spec)
    own = spec.finance.start_year or base
    first = min(base, own)
    if until is None:
        until = min(max(_LAST_YEAR, own, base + _FEWEST_YEARS), first + _MOST_YEARS, 2200)
    most = min(first + _MOST_YEARS, 2200)
    if isinstance(until, bool) or not hasattr(until, "__index__") or not first <= until <= most:
        raise InputError(f"until is {until!r}; give a year from {first} to {most}")
    return list(range(first, until + 1))


def costs_evolve(spec: StationSpec) -> bool:
    return bool((cost_factor(spec.learning, np.arange(-1, 100)) != 1).any())


def _starting(spec: StationSpec, year: int) -> Changes:
    base = base_year(spec)
    if year == (spec.finance.start_year or base) or not costs_evolve(spec):
        return {}
    return {"learning.base_year": base, "finance.start_year": year}


def by_start_year(finder: Finder, years: list[int], progress: Progress) -> pd.DataFrame:
    """NPV is at today's spread, discounted to the base year. Fixed costs never fall."""
    spec = finder.case.spec_as(StationSpec)
    base = base_year(spec)

    def answers(changes: Changes) -> tuple[float | None, float, bool]:
        best = appraised(finder.best(changes))
        return finder.lowest(changes).per_mwh, float(best.npv[0]), pays(best)

    own, found = answers({}), []
    for number, year in enumerate(years):
        progress("Varying the start year", number, len(years))
        found.append(answers(changes) if (changes := _starting(spec, year)) else own)
    fixed = answers(_FIXED_COSTS) if costs_evolve(spec) else own
    spreads, npvs, paying = zip(*found, strict=True)
    delay = np.array(years) - base
    discount = (1 + spec.finance.discount_rate) ** -delay.astype(float)
    return pd.DataFrame(
        {
            "year": years,
            "cell_price_per_mwh": spec.costs.equipment.per_mwh * cost_factor(spec.learning, delay),
            "critical_spread_per_mwh": np.array(spreads, float),
            "npv": np.array(npvs) * discount,
            "npv_at_start": npvs,
            "pays": paying,
            "fixed_cost_critical_spread_per_mwh": np.array([fixed[0]] * len(years), float),
            "fixed_cost_npv": fixed[1] * discount,
        }
    )


def best_year(by_start_year: pd.DataFrame) -> int | None:
    paying = by_start_year[by_start_year["pays"]]
    return int(paying["year"][paying["npv"].idxmax()]) if len(paying) else None
