"""The break-even value of any numeric input."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from planner.appraisal.appraise import appraised
from planner.appraisal.limits import broken_limits
from planner.case.conflicts import check_varied
from planner.case.loader import Case
from planner.case.station import DESIGN_KEYS
from planner.case.values import value_in_force
from planner.errors import Fault
from planner.findings.break_even import binding_limits, npv_margin
from planner.findings.numeric_inputs import (
    in_megawatt_keys,
    last_accepted,
    moved,
    own_value,
    refusal,
)
from planner.findings.roots import Crossing, Curve
from planner.studies.critical.finders import AnyDesign, OwnDesign
from planner.text import Money, say, warn

# Offsets to try from the input's value: as multiples of it, or absolute if it is zero.
_STEPS = (0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 0.9, 1, 1.5, 2, 3, 5, 10, 30, 100, 1000, 10_000)
_STEPS_FROM_ZERO = tuple(n * 10.0**power for power in range(-3, 10) for n in (1, 3))


@dataclass(frozen=True, eq=False)
class Solved:
    """Values are in the unit that `key` names. `break_even` is the crossing nearest to `value`."""

    key: str
    value: float
    break_even: float | None
    pays_above: bool | None
    other_end: float | None  # Where it stops paying again, on the side that pays.
    case: Case  # With the design that breaks even there.
    curve: pd.DataFrame
    notes: tuple[str, ...]
    reason: str | None  # Why there is no break-even.


def check_solvable(case: Case, key: str) -> None:
    check_varied(case, [key])
    if own_value(case, key) is None and value_in_force(case, key) is None:
        problem = say("has no value to start from; add --set {key}=VALUE", key=key)
        raise case.error(Fault(problem, key))


def solve_for(finder: OwnDesign | AnyDesign, key: str) -> Solved:
    """With ranges the design is optimised as `key` moves, unless `key` is part of the design."""
    case = finder.best({}, built=True)
    own = own_value(case, key)
    assert own is not None
    values = _values_to_try(case, key, own)

    def crossings(curve: Curve) -> list[Crossing]:
        found = [curve.crossing(*bracket) for bracket in curve.brackets(values)]
        return sorted(found, key=lambda each: abs(each.at - own))

    def curve_of(base: Case, measure: Callable[[Case], float]) -> Curve:
        return Curve(lambda value: measure(moved(base, {key: value})), isinstance(own, int))

    notes: list[str] = []
    curve = curve_of(case, partial(npv_margin, within_limits=True))
    if isinstance(finder, AnyDesign) and not _is_of_the_design(key):
        at = own
        for _ in range(6):
            genes = finder.safest({key: at})
            curve = curve_of(finder.case, partial(finder.margin_of, genes=genes))
            found, before = crossings(curve), at
            at = found[0].at if found else before if curve.pays(own) else max(values, key=curve)
            if abs(at - before) <= 1e-3 * abs(before):
                break
        case = finder.with_design(finder.case, genes)
        notes.append(say("The break-even of {key} is the furthest that any design bears.", key=key))
    elif isinstance(finder, AnyDesign):
        notes.append(say("To solve for {key}, the rest of today's best design is held.", key=key))

    found = crossings(curve)
    nearest = found[0] if found else None
    there = moved(case, {key: nearest.at if nearest else own})
    limits = binding_limits(there) if nearest else broken_limits(appraised(there))
    notes += _notes(key, curve, found, values, own, ", ".join(limits))
    reason = None if found else notes[-1]
    if in_megawatt_keys(key) == "finance.life_years":
        notes += _resale_notes(there if nearest else moved(case, {key: values[0]}))
    shown = _values_to_show(own, nearest.at if nearest else own, values, curve.whole)
    npv = [appraised(moved(case, {key: value})).npv[0] for value in shown]
    return Solved(
        key,
        own,
        nearest.at if nearest else None,
        nearest.rising if nearest else None,
        _other_end(found),
        case,
        pd.DataFrame({"value": shown, "npv": npv}),
        tuple(notes),
        reason,
    )


def _resale_notes(case: Case) -> Iterator[str]:
    """Warn if a short life pays only because of the equipment's residual value."""
    appraisal = appraised(case)
    resale = np.zeros_like(appraisal.ledger.net[0])
    resale[-1] = appraisal.ledger.resale[0]
    if appraisal.present_value(resale) > appraisal.npv[0] >= 0:
        yield warn(
            "The break-even life rests on selling the equipment for {amount} at its end; see "
            "scrap.depreciation_rate.",
            amount=Money(float(resale[-1]), case.spec.currency),
        )


def _other_end(found: list[Crossing]) -> float | None:
    beyond = [each.at for each in found[1:] if (each.at > found[0].at) == found[0].rising]
    return min(beyond, key=lambda at: abs(at - found[0].at), default=None)


def _is_of_the_design(key: str) -> bool:
    name = in_megawatt_keys(key)
    return name in DESIGN_KEYS.values() or name.startswith("dispatch.windows")


def _values_to_try(case: Case, key: str, own: float) -> list[float]:
    """Ever longer steps either way, as far as the case accepts them."""
    whole = isinstance(own, int)
    steps = [step * abs(own) for step in _STEPS] if own else _STEPS_FROM_ZERO
    if whole:
        steps = sorted({*range(1, 31), *(round(step) for step in steps if step > 30)})
    values = [own]
    for sign in (-1, 1):
        good = own
        for step in steps:
            if refused := refusal(case, key, value := own + sign * step):
                values.append(last_accepted(case, key, good, value))
                break
            values.append(good := value)
    if refused and len(set(values)) == 1:
        problem = say("cannot change by itself, so it has no break-even; solve for another key")
        raise case.error(Fault(problem, key), *refused.faults)
    return sorted(set(values))


def _values_to_show(own: float, found: float, tried: list[float], whole: bool) -> list[float]:
    reach = 0.4 * (abs(found - own) or abs(own) or tried[-1] / 100)
    low, high = max(min(own, found) - reach, tried[0]), min(max(own, found) + reach, tried[-1])
    between = np.linspace(low, high, 21)
    return sorted({own, found, *(between.round().astype(int) if whole else between).tolist()})


def _notes(
    key: str, curve: Curve, found: list[Crossing], tried: list[float], own: float, limits: str
) -> Iterator[str]:
    span = {"key": key, "low": tried[0], "high": tried[-1]}
    if limits and found:
        yield say(
            "The break-even of {key} is set by {limits}; the NPV is above zero there.",
            key=key,
            limits=limits,
        )
    elif limits:
        yield say(
            "There is no break-even for {key}: at no value tried does it pay and keep to {limits}.",
            key=key,
            limits=limits,
        )
    elif len({curve(value) for value in tried}) == 1:
        yield say("There is no break-even for {key}: it does not move the NPV.", key=key)
    elif not found and curve.pays(own):
        yield say(
            "There is no break-even for {key}: it pays at every value tried, from {low:,.4g} to "
            "{high:,.4g}.",
            **span,
        )
    elif not found:
        yield say(
            "There is no break-even for {key}: it pays at no value tried, from {low:,.4g} to "
            "{high:,.4g}.",
            **span,
        )
    elif found[0].across is not None:
        yield say(
            "The NPV steps over zero as {key} changes; the value given is the last that pays.",
            key=key,
        )
    if len(found) > 1:
        yield say(
            "The NPV also changes sign where {key} is {values}.",
            key=key,
            values=", ".join(f"{each.at:.6g}" for each in found[1:]),
        )
