"""A case's numeric inputs, by dotted key: their values, and how far they can move."""

import math
from collections.abc import Mapping
from typing import Any

from planner.appraisal.station import Station
from planner.case.fields import Range
from planner.case.loader import Case
from planner.case.overrides import split_key
from planner.case.station import StationSpec
from planner.case.units import canonical, rescale
from planner.case.values import value_in_force
from planner.errors import Fault, InputError
from planner.findings.break_even import SPREAD
from planner.text import say


def in_megawatt_keys(key: str) -> str:
    """One spelling for all the ways to write a key."""
    return canonical(".".join(split_key(key)))[0]


def own_value(case: Case, key: str) -> float | None:
    """A numeric input's value in its key's unit. None if it is unset, or a range to search."""
    if in_megawatt_keys(key) == SPREAD:
        return rescale(Station.of(case).timeline.spread_per_mwh, -canonical(key)[1])
    value = value_in_force(case, key)
    if value is None or isinstance(value, Range):
        return None
    if isinstance(value, bool) or not isinstance(value, int | float):
        example = "costs.equipment.per_mwh"
        problem = say("is not one number; name a key that is, such as {example}", example=example)
        raise case.error(Fault(problem, key))
    return value


def moved(case: Case, values: Mapping[str, Any]) -> Case:
    """The case with these values. Another life cuts the stages short, or lengthens the last."""
    life = next((v for k, v in values.items() if in_megawatt_keys(k) == "finance.life_years"), None)
    if not isinstance(life, int) or life < 1:
        return case.with_values(values)
    spec, follow = case.spec_as(StationSpec), dict[str, int | None]()
    begins, ends = spec.finance.life_years, life
    for number, stage in reversed(list(enumerate(spec.stages, 1))):
        begins -= stage.years
        if begins < ends:
            follow[f"stages.{number}.years"] = ends - begins
            break
        follow[f"stages.{number}"] = None
    if spec.deferral and values.get("deferral.years", spec.deferral.years) > life:
        follow["deferral.years"] = life
    return case.with_values({**values, **follow})


def refusal(case: Case, key: str, value: float) -> InputError | None:
    """Why the case cannot take this value, if it cannot."""
    try:
        Station.of(moved(case, {key: value}))
    except InputError as error:
        return error
    return None


def last_accepted(case: Case, key: str, good: float, bad: float) -> float:
    """The last value that the case takes on the way from `good` to `bad`. Integers stay whole."""
    whole, width = isinstance(good, int), abs(bad - good)
    for _ in range(20):
        middle = (good + bad) // 2 if whole else (good + bad) / 2
        good, bad = (good, middle) if refusal(case, key, middle) else (middle, bad)
    rounded = round(good, 4 - math.ceil(math.log10(width))) + 0
    return good if whole or refusal(case, key, rounded) else rounded
