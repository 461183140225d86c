"""A wind case at many points at once."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np
import pandas as pd

from planner.case.loader import Case
from planner.case.units import canonical
from planner.case.wind import LIFE_CYCLE_SECTIONS, WIND_KEYS, WindSpec
from planner.errors import Fault, InputError
from planner.studies.wind.owning import alike, as_written
from planner.studies.wind.strategies import Inputs, Strategy, winners
from planner.text import say

MEASURES = ("capacity_mwh", "profit_per_day", "thermal_mwh_per_day")
_CAP, _CAPACITY = "prices.cap_per_mwh", "farm.capacity_mw"
_CUT_SERIES = ("farm.period_hours", "farm.day_start_hour")


def column(code: str, measure: str) -> str:
    return f"{code}_{measure}"


def sweep_points(case: Case, values: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Optimise every strategy at each point. `values` has a flat array for each dotted key.

    A row has `best`, the `MEASURES` of that strategy, and then each strategy's own, in columns
    such as `TS_profit_per_day`. Each row equals a run on its own.
    """
    arrays = np.broadcast_arrays(*(np.ravel(each).astype(float) for each in values.values()))
    given = dict(zip(values, arrays, strict=True))
    in_mw = {}
    for key, each in given.items():
        twin, exponent = canonical(key)
        if twin in in_mw:
            raise case.error(Fault(say("is varied twice; keep one"), key))
        in_mw[twin] = each * 10.0**exponent if exponent >= 0 else each / 10.0**-exponent
    if faults := list(_misleading(case.spec_as(WindSpec), in_mw)):
        raise case.error(*faults)
    return solve_points(_checked(case, given), in_mw)


def _misleading(spec: WindSpec, keys: Collection[str]) -> Iterator[Fault]:
    """Sweeps that would run, but not answer what was asked."""
    if _CAP in keys:
        problem = say(
            "a sweep holds the case's own prices, so the cap would change nothing; vary "
            "prices.peak_per_mwh or prices.flat_per_mwh"
        )
        yield Fault(problem, _CAP)
    farm = spec.farm
    estimated = any(getattr(farm, key) is None and f"farm.{key}" not in keys for key in WIND_KEYS)
    measured = farm.output_capacity_mw or "farm.output_capacity_mw" in keys
    if _CAPACITY in keys and estimated and not measured:
        problem = say(
            "every size would be given the same measured output, so a larger farm would seem "
            "less windy; set farm.output_capacity_mw to the size of the plant that was "
            "measured"
        )
        yield Fault(problem, _CAPACITY)


def _checked(case: Case, values: Mapping[str, np.ndarray]) -> Case:
    """The case at the first point, once the schema has passed the points at each key's ends."""
    ends = {int(at) for each in values.values() for at in (each.argmin(), each.argmax())}
    if len(values) == 2:  # Rules that join two keys fail first at a corner.
        a, b = ((each - each.min()) / (np.ptp(each) or 1.0) for each in values.values())
        ends |= {int(np.argmax(score)) for score in (a + b, a - b, b - a, -a - b)}
    cases = []
    faults: dict[Fault, None] = {}
    for at in sorted(ends | {0}):
        try:
            cases.append(case.with_values({k: as_written(v[at]) for k, v in values.items()}))
        except InputError as error:
            faults |= dict.fromkeys(error.faults)
    if faults:
        raise InputError(faults)
    return cases[0]


def solve_points(case: Case, values: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """`sweep_points` for values in MW, known to be in range, of keys that the case has."""
    count = max(map(len, values.values()), default=1)
    one_by_one = {key: each for key, each in values.items() if not _is_array_input(case, key)}
    tables = []
    for overrides, points in alike(one_by_one, count):
        inputs = Inputs(
            case.with_values(overrides) if overrides else case,
            {key: each[points] for key, each in values.items() if key not in one_by_one},
        )
        check_demand(inputs)
        tables.append(_table(inputs, points))
    return pd.concat(tables).sort_index().reset_index(drop=True) if one_by_one else tables[0]


def _is_array_input(case: Case, key: str) -> bool:
    if key.partition(".")[0] in LIFE_CYCLE_SECTIONS:
        return True
    return key.count(".") == 1 and "[" not in key and not (case.data and key in _CUT_SERIES)


def check_demand(inputs: Inputs) -> None:
    shift_mwh, load_mwh = np.broadcast_arrays(inputs.day.shift_mwh, inputs.day.day_load_mwh)
    if (load_mwh < 0).any():
        problem = say(
            "the tariff would move {shift_mwh:g} MWh to the night, more than the daytime demand; "
            "lower it, or narrow the spread",
            shift_mwh=shift_mwh[load_mwh.argmin()],
        )
        raise inputs.case.error(Fault(problem, "demand.price_sensitivity"))


def measures(strategy: Strategy) -> dict[str, np.ndarray]:
    found = strategy.capacity_mwh, strategy.outcome.profit, strategy.outcome.thermal_mwh
    return dict(zip(MEASURES, found, strict=True))


def _table(inputs: Inputs, points: np.ndarray) -> pd.DataFrame:
    strategies = inputs.strategies()
    best = np.broadcast_to(winners(strategies, inputs.mandate_mwh), points.shape)
    own = {
        column(code, name): np.broadcast_to(each, points.shape)
        for code, strategy in strategies.items()
        for name, each in measures(strategy).items()
    }
    wins = [best == code for code in strategies]
    of_best = {
        name: np.select(wins, [own[column(code, name)] for code in strategies]) for name in MEASURES
    }
    return pd.DataFrame({"best": best, **of_best, **own}, index=points)
