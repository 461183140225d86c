"""Build now or wait: the case started in each later year, on one calendar."""

from datetime import date

import numpy as np
import pandas as pd

from planner.appraisal.appraise import appraised
from planner.appraisal.costs import cost_factor
from planner.appraisal.limits import pays
from planner.appraisal.site import changes_every_year
from planner.appraisal.station import Station
from planner.case.loader import Case, started_later
from planner.case.station import StationSpec
from planner.errors import InputError
from planner.result import Progress
from planner.studies.critical.finders import Changes, Finder
from planner.studies.critical.variants import FIXED_COSTS, costs_evolve
from planner.text import say

_LAST_YEAR, _FEWEST_YEARS, _MOST_YEARS = 2035, 5, 60


def this_year() -> int:
    return date.today().year


def base_year(spec: StationSpec) -> int:
    """The year of the quoted costs. A case that names none is taken to quote this year's."""
    return spec.learning.base_year or spec.finance.start_year or this_year()


def own_year(spec: StationSpec) -> int:
    """The case's own start, from which its operating years are dated."""
    return spec.finance.start_year or base_year(spec)


def earliest_year(spec: StationSpec) -> int:
    """The first start year that may be recommended."""
    return spec.finance.start_year or max(base_year(spec), this_year())


def start_years(spec: StationSpec, until: int | None) -> list[int]:
    first, earliest = own_year(spec), earliest_year(spec)
    most = min(earliest + _MOST_YEARS, 2200)
    if until is None:
        until = min(max(_LAST_YEAR, earliest + _FEWEST_YEARS), most)
    if isinstance(until, bool) or not hasattr(until, "__index__") or not first <= until <= most:
        raise InputError(
            say(
                "until is {until!r}; give a year from {first} to {last}",
                until=until,
                first=first,
                last=most,
            )
        )
    return list(range(first, until + 1))


def has_dates(case: Case) -> bool:
    """Whether a later start meets another tariff, other prices or another load."""
    station = Station.of(started_later(case, 1))
    return len(station.timeline.prices) > 1 or changes_every_year(station.spec)


def world_moves(case: Case) -> bool:
    """Whether anything but the price of cells changes during a wait."""
    spec = case.spec_as(StationSpec)
    own = (line.terms.growth for line in spec.own_lines)
    return any((spec.tariff.escalation, spec.finance.inflation, *own)) or has_dates(case)


def by_start_year(finder: Finder, years: list[int], progress: Progress) -> pd.DataFrame:
    """A row for each start year. NPV is at the case's own spread, discounted to the base year.

    The `fixed_cost_` columns are a baseline in which cells never get cheaper.
    """
    spec, moves = finder.case.spec_as(StationSpec), world_moves(finder.case)
    falls = costs_evolve(spec)
    # Inflation alone hardly moves the best design, so the baseline then picks among those found.
    baseline_effort = 0.0 if spec.tariff.escalation or has_dates(finder.case) else None

    def answers(changes: Changes, wait: int, effort: float | None) -> tuple:
        best = appraised(finder.best(changes, effort=effort, wait=wait))
        return finder.lowest(changes, effort, wait).per_mwh, float(best.npv[0]), pays(best)

    found = [answers({}, 0, 0.0)]
    fixed = [answers(FIXED_COSTS, 0, 0.0)] if falls else found
    for wait in range(1, len(years)):
        progress("Varying the start year", wait, len(years))
        found.append(answers({}, wait, 0.0) if falls or moves else found[0])
        if falls:
            fixed.append(answers(FIXED_COSTS, wait, baseline_effort) if moves else fixed[0])
    spreads, npvs, paying = zip(*found, strict=True)
    fixed_spreads, fixed_npvs, _ = zip(*fixed, strict=True)
    delay = np.array(years) - base_year(spec)
    discount = (1 + spec.finance.discount_rate) ** -delay.astype(float)
    return pd.DataFrame(
        {
            "year": years,
            "cell_price_per_mwh": spec.costs.equipment.per_mwh * cost_factor(spec.learning, delay),
            "critical_spread_per_mwh": np.array(spreads, float),
            "npv": np.array(npvs) * discount,
            "npv_at_start": npvs,
            "pays": paying,
            "fixed_cost_critical_spread_per_mwh": np.array(fixed_spreads, float),
            "fixed_cost_npv": np.array(fixed_npvs) * discount,
            "past": np.array(years) < earliest_year(spec),
        }
    )


def open_years(by_start_year: pd.DataFrame) -> pd.DataFrame:
    """The rows that may be advised: those that pay, and are not past."""
    return by_start_year[by_start_year["pays"] & ~by_start_year["past"]]


def best_year(by_start_year: pd.DataFrame) -> int | None:
    paying = open_years(by_start_year)
    return int(paying["year"][paying["npv"].idxmax()]) if len(paying) else None


def best_year_if_rebuilt(finder: Finder, by_start_year: pd.DataFrame) -> int | None:
    """The best start for a series of stations. None unless the advice for one is to wait.

    Each start is followed by a new station at the end of each life, whenever that pays, up to a
    common horizon. The last station's NPV is spread over its life as an annuity, and only the years
    before the horizon count.
    """
    paying, best = open_years(by_start_year), best_year(by_start_year)
    if best is None or best == paying["year"].min():
        return None
    own, last = int(by_start_year["year"].min()), len(by_start_year) - 1
    horizon = last + _MOST_YEARS
    # Beyond the table, the last year's design is appraised every ten years.
    held, further = finder.best({}, True, None, last), range(last + 10, horizon + 1, 10)
    known = [*by_start_year["npv_at_start"].where(by_start_year["pays"], 0.0)]
    known += [appraised(started_later(held, wait)).npv[0] for wait in further]
    npv = np.interp(np.arange(horizon), [*range(last + 1), *further], known).clip(0)
    life = appraised(held).ledger.net.shape[1] - 1
    rate = held.spec_as(StationSpec).finance.discount_rate
    discount = (1 + rate) ** -np.arange(horizon + life, dtype=float)

    def chain(year: int) -> float:
        return sum(
            npv[at] * discount[at : min(at + life, horizon)].sum() / discount[:life].sum()
            for at in range(year - own, horizon, life)
        )

    return max(paying["year"].tolist(), key=chain)
