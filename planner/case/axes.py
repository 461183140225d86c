"""The grid of a sweep over one or two inputs, for any kind of case.

axes = axes_of(case, ["finance.discount_rate=0.04:0.1:7"])  # Or {key: values}.
table = pd.DataFrame(grid_points(axes))  # A row for each point; the last axis runs fastest.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from numbers import Real
from typing import Any

import numpy as np

from planner.case.conflicts import check_set, check_varied
from planner.case.loader import Case
from planner.case.units import canonical, rescale
from planner.case.values import value_in_force
from planner.errors import Fault, InputError
from planner.text import say

MAX_COUNT = 1000
MAX_POINTS = 50_000

# Texts of the form KEY=FROM:TO:COUNT, or each key's values.
Vary = str | Sequence[str] | Mapping[str, Any]

_EXAMPLE = say("such as finance.discount_rate=0.04:0.1:7")


@dataclass(frozen=True)
class Axis:
    """A dotted key in MW and MWh, however it was written, and its values in rising order."""

    key: str
    values: tuple[float, ...]
    written: str = field(default="", compare=False)  # The key in the user's own unit.

    @classmethod
    def spaced(cls, key: str, start: float, stop: float, count: int) -> "Axis":
        return cls.of(key, _spaced(start, stop, count))

    @classmethod
    def of(cls, key: str, values: Sequence[float]) -> "Axis":
        name, exponent = canonical(key)
        return cls(name, tuple(sorted({rescale(float(value), exponent) for value in values})), key)


def _spaced(start: float, stop: float, count: int) -> list[float]:
    # Rounded, so that a point is the 0.07 that a user would type, not 0.07000000000000001.
    digits = 12 - math.floor(math.log10(max(abs(start), abs(stop)) or 1.0))
    return [round(value, digits) + 0.0 for value in np.linspace(start, stop, count).tolist()]


def axes_of(case: Case, vary: Vary, most_points: int = MAX_POINTS) -> tuple[Axis, ...]:
    """Read what to vary, and check that the case accepts the values all round the grid's edge."""
    vary = [vary] if isinstance(vary, str) else vary
    if not vary or len(vary) > 2:
        raise InputError(
            say("vary one or two inputs, each as KEY=FROM:TO:COUNT, {example}", example=_EXAMPLE)
        )
    axes = []
    faults: list[Fault] = []
    for each in vary:
        try:
            key, values = (each, vary[each]) if isinstance(vary, Mapping) else _parsed(each)
            axes.append(_checked_axis(case, key, values))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    if len({axis.key for axis in axes}) < len(axes):
        raise InputError(Fault(say("is varied twice; name two different keys"), axes[0].written))
    check_varied(case, [axis.written for axis in axes])
    if (points := math.prod(len(axis.values) for axis in axes)) > most_points:
        raise InputError(
            say(
                "the grid has {points:,} points; lower COUNT to keep to {most:,}",
                points=points,
                most=most_points,
            )
        )
    _check_edge(case, axes)
    return tuple(axes)


def _parsed(text: str) -> tuple[str, list[float]]:
    key, _, span = str(text).partition("=")
    try:
        first, last, number = span.split(":")
        start, stop, count = float(first), float(last), int(number)
    except ValueError:
        raise InputError(
            say("--vary {text}: write KEY=FROM:TO:COUNT, {example}", text=text, example=_EXAMPLE)
        ) from None
    if not key.strip() or not math.isfinite(stop - start):
        raise InputError(
            say(
                "--vary {text}: give a key and finite numbers, {example}",
                text=text,
                example=_EXAMPLE,
            )
        )
    if not (1 if start == stop else 2) <= count <= MAX_COUNT:
        raise InputError(
            say(
                "--vary {text}: COUNT is the number of points; give 2 to {most:,}",
                text=text,
                most=MAX_COUNT,
            )
        )
    return key.strip(), _spaced(start, stop, count)


def _checked_axis(case: Case, key: str, values: Any) -> Axis:
    now = value_in_force(case, key)
    numbers = list(values) if np.iterable(values) else []
    if not 1 <= len(numbers) <= MAX_COUNT or not all(map(_is_number, numbers)):
        raise case.error(
            Fault(say("give a list of 1 to {most:,} finite numbers to try", most=MAX_COUNT), key)
        )
    if isinstance(now, bool | str):
        raise case.error(Fault(say("is not a number, so it cannot be swept; use --set"), key))
    if isinstance(now, int) and (broken := [value for value in numbers if value % 1]):
        problem = say(
            "takes whole numbers, not {value:g}; choose a COUNT that gives whole steps",
            value=broken[0],
        )
        raise case.error(Fault(problem, key))
    return Axis.of(key, numbers)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _check_edge(case: Case, axes: Sequence[Axis]) -> None:
    first_faults: dict[str, Fault] = {}
    for point in each_point(axes):
        if len(axes) == 1 or any(point[a.key] in (a.values[0], a.values[-1]) for a in axes):
            typed = {a.written: rescale(point[a.key], -canonical(a.written)[1]) for a in axes}
            try:
                check_set(case_at(case, typed), typed)
            except InputError as error:
                first_faults = {fault.key: fault for fault in error.faults} | first_faults
    if first_faults:
        raise InputError(first_faults.values())


def each_point(axes: Sequence[Axis]) -> Iterator[dict[str, float]]:
    for values in product(*(axis.values for axis in axes)):
        yield {axis.key: value for axis, value in zip(axes, values, strict=True)}


def grid_points(axes: Sequence[Axis]) -> dict[str, np.ndarray]:
    """Flat arrays by dotted key, in the order of `each_point`."""
    grids = np.meshgrid(*(axis.values for axis in axes), indexing="ij")
    return {axis.key: grid.ravel() for axis, grid in zip(axes, grids, strict=True)}


def case_at(case: Case, point: Mapping[str, float]) -> Case:
    """The case as `--set` would give it. A whole value suits keys of either kind of number."""
    return case.with_values({key: v if v % 1 else int(v) for key, v in point.items()})
