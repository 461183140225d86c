"""The distributions of [risk], made ready to draw from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from planner.case.conflicts import SPREAD, check_varied, one_spelling
from planner.case.loader import Case
from planner.case.overrides import split_key
from planner.case.risk import SPREAD_BY_YEAR, Distribution, change_of
from planner.case.station import StationSpec
from planner.errors import Fault, InputError
from planner.findings.numeric_inputs import last_accepted, own_value, refusal
from planner.text import say

Quantile = Callable[[np.ndarray], np.ndarray]
_TAIL = 1e-9  # Of a normal, beyond which nothing is drawn: six standard deviations.


@dataclass(frozen=True, eq=False)
class Uncertain:
    """One input. `cut` is the share of its distribution that the key's valid range rules out."""

    key: str
    distribution: str
    own: float | None
    quantile: Quantile
    whole: bool
    cut: float = 0.0

    def values(self, chances: np.ndarray) -> list[float]:
        values = self.quantile(chances)
        return (np.floor(values + 0.5).astype(int) if self.whole else values).tolist()


def uncertain_inputs(case: Case) -> list[Uncertain]:
    """Each input of [risk], for a case with its design fixed. Every fault is raised at once."""
    inputs: list[Uncertain] = []
    faults: list[Fault] = []
    risks = case.spec_as(StationSpec).risk
    for key, given in sorted(risks.items()):
        try:
            inputs.append(_uncertain(case, key, given))
        except InputError as error:
            for fault in error.faults:
                same = split_key(fault.key) == split_key(key)
                message = fault.message if same else Fault(fault.message, fault.key).text
                faults.append(Fault(message, f'risk."{key}"'))
    if faults:
        raise case.error(*dict.fromkeys(faults))
    spreads = [given for key, given in risks.items() if one_spelling(case, key) == SPREAD]
    check_varied(case, risks, all(each.is_a_change for each in spreads))
    return inputs


def _uncertain(case: Case, key: str, given: Distribution) -> Uncertain:
    if (given.distribution == "walk") != (one_spelling(case, key) == SPREAD_BY_YEAR):
        raise InputError(
            say(
                'only "{key}" takes a walk, and it takes nothing else; write "{key}" = {{ '
                'distribution = "walk", sd = "±10%" }}',
                key=SPREAD_BY_YEAR,
            )
        )
    if given.distribution == "walk":  # Its paths are drawn whole, in `sampling`.
        if abs(given.sd if isinstance(given.sd, float) else change_of(given.sd or "")) > 1:
            raise InputError(say('sd is over 100% a year; give a fraction, such as 0.1, or "±10%"'))
        return Uncertain(key, "walk", 1.0, np.ones_like, False)
    own, name = own_value(case, key), given.distribution

    def level(stated: float | str | None) -> float:
        """A number as it stands; a change, or nothing, is taken from the case's own value."""
        if isinstance(stated, float):
            return stated
        if own is None or (stated is not None and not own):
            raise InputError(
                say("the case has no value of its own to start from; give numbers here")
            )
        return own if stated is None else float(f"{own + abs(own) * change_of(stated):.15g}")

    low, high = (None if each is None else level(each) for each in (given.min, given.max))
    outcomes = [level(each) for each in given.values or ()]
    middle = [] if name in ("uniform", "discrete") else [level(_middle(given))]
    stated = [each for each in (low, *middle, high, *outcomes) if each is not None]
    whole = isinstance(own, int) or (
        own is None
        and bool(refusal(case, key, stated[0]))
        and not refusal(case, key, round(stated[0]))
    )

    def taken(value: float) -> float:
        return int(np.floor(value + 0.5)) if whole else float(value)

    refusals = (refusal(case, key, taken(value)) for value in stated)
    if faults := [fault for refused in refusals if refused for fault in refused.faults]:
        raise InputError(faults)
    if name == "discrete":
        return Uncertain(key, name, own, _discrete(outcomes, given.weights), whole)
    if stated != sorted(stated):
        shown = ", ".join(f"{value:g}" for value in stated)
        if name == "uniform":
            raise InputError(say("min and max come to {shown}; swap them", shown=shown))
        centre = "mean" if "normal" in name else "mode"
        raise InputError(
            say(
                "its values come to {shown}; give a {centre} from min to max (by default it is "
                "the case's own value)",
                shown=shown,
                centre=centre,
            )
        )
    if name not in ("normal", "lognormal"):
        return Uncertain(key, name, own, _bounded(name, stated, whole), whole)

    mean = middle[0]
    sd = given.sd if isinstance(given.sd, float) else abs(change_of(given.sd or "") * mean)
    if name == "lognormal" and mean <= 0:
        raise InputError(say("the mean is {mean:g}; a lognormal needs one above zero", mean=mean))
    if not sd:
        return Uncertain(key, name, own, _discrete([mean], None), whole)
    at, score = _bell(name, mean, sd)
    asked = [
        tail if end is None else float(np.clip(special.ndtr(score(end)), _TAIL, 1 - _TAIL))
        for end, tail in ((low, _TAIL), (high, 1 - _TAIL))
    ]
    ends = [taken(at(special.ndtri(chance))) for chance in asked]
    ends = [last_accepted(case, key, taken(mean), e) if refusal(case, key, e) else e for e in ends]
    half = 0.5 * whole  # A whole number stands for all that round to it.
    first, last = np.clip(
        special.ndtr([score(ends[0] - half), score(ends[1] + half)]), asked[0], asked[1]
    )

    def quantile(chances: np.ndarray) -> np.ndarray:
        return np.clip(at(special.ndtri(first + chances * (last - first))), ends[0], ends[1])

    cut = 1 - (last - first) / (asked[1] - asked[0]) if asked[1] > asked[0] else 0.0
    return Uncertain(key, name, own, quantile, whole, float(cut))


def _middle(given: Distribution) -> float | str | None:
    return given.mean if given.mode is None else given.mode


def _discrete(outcomes: list[float], weights: tuple[float, ...] | None) -> Quantile:
    order = np.argsort(outcomes)
    values, reach = (
        np.array(outcomes)[order],
        np.array(weights or [1.0] * len(order))[order].cumsum(),
    )
    return lambda chances: values[np.searchsorted(reach[:-1], chances * reach[-1], "right")]


def _bounded(name: str, stated: list[float], whole: bool) -> Quantile:
    low, high = stated[0], stated[-1]
    if name == "uniform":
        half = 0.5 * whole  # So that the two ends are as likely as the numbers between.
        return lambda u: np.clip(low - half + u * (high - low + 2 * half), low, high)
    peak = (stated[1] - low) / (high - low or 1.0)

    def quantile(u: np.ndarray) -> np.ndarray:
        if name == "pert":
            share = special.betaincinv(1 + 4 * peak, 5 - 4 * peak, u)
        else:
            share = np.where(u < peak, np.sqrt(u * peak), 1 - np.sqrt((1 - u) * (1 - peak)))
        return np.clip(low + share * (high - low), low, high)

    return quantile


def _bell(name: str, mean: float, sd: float) -> tuple[Callable, Callable[[float], float]]:
    """The value at a standard score, and the score of a value."""
    if name == "normal":
        return lambda z: mean + sd * z, lambda value: (value - mean) / sd
    sigma = np.sqrt(np.log1p((sd / mean) ** 2))
    mu = np.log(mean) - sigma**2 / 2
    return lambda z: np.exp(mu + sigma * z), lambda v: (np.log(max(v, 1e-300)) - mu) / sigma
