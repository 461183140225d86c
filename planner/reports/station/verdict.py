"""The answer in plain words."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from planner.case.battery import SIZES
from planner.case.values import value_in_force
from planner.findings.checks import is_idle_note, is_unit_doubt
from planner.findings.keys import Alternative
from planner.reports.render.wording import Wording, builds_anything, has_store, new_plants, size
from planner.reports.station import foresight
from planner.studies.evaluate import Evaluation
from planner.studies.optimize import Optimum
from planner.text import say

_STRATEGIES = {
    "fixed": say("the fixed strategy"),
    "equal_capacity": say("the equal-capacity strategy"),
    "optimal": say("the optimal strategy"),
}
_SENTENCES = 4  # A verdict is longer only with cautions that decide it.
_WORTH_WIDENING = 0.01  # A larger size's gain, as a share of the NPV.
_WORTH_SAYING = 1e-3  # A rival's gain, as a share of the NPV.


class Verdict(NamedTuple):
    sentences: list[str]  # The first is the headline.
    spread: list[str]  # These two hold what it had no room for.
    rivals: list[str]


def verdict(result: Evaluation, w: Wording) -> Verdict:
    """What decides the answer; then, while there is room, a better strategy and the spread."""
    idle = [w.label(note) for note in result.notes if is_idle_note(note)]
    answer = _answer(result, w.in_round_figures())
    # Plants with no store are an answer in themselves, so their headline stays first.
    place = int(builds_anything(result.design) and not has_store(result.design))
    said = answer.sentences
    return answer._replace(sentences=[*said[:place], *idle, *said[place:]])


def _answer(result: Evaluation, w: Wording) -> Verdict:
    resized = list(_alternatives(result, w)) if isinstance(result, Optimum) else []
    if not builds_anything(result.design):
        said = [_headline(result, w), *_doubt(result, w), *(resized or _what_next(result, w))]
        return Verdict(said, [], [])
    if not has_store(result.design):
        said = [_headline(result, w), *_doubt(result, w), *_store_adds(result, w)]
        return Verdict([*said, _returns(result, w), *resized], [], [])
    urgent = isinstance(result, Optimum) and not result.invest
    said = [
        *_first(result, w),
        *_doubt(result, w),
        *_capped(result, w),
        *foresight.caution(result, w),
        *_store_adds(result, w),
        *(resized if urgent else ()),
        _returns(result, w),
        *_cautions(result, w),
    ]
    rivals = list((() if urgent else resized) if resized else _rivals(result, w))
    spread = list(_spread(result, w))
    may_turn_it = result.metrics["npv"] <= 0
    best = [rivals.pop(0)] if rivals and (may_turn_it or len(said) < _SENTENCES) else []
    if len(said + spread + best) <= _SENTENCES:
        said, spread = said + spread, []
    return Verdict(said + best, spread, rivals)


def _first(result: Evaluation, w: Wording) -> list[str]:
    """A station that pays only with foresight is not told to invest."""
    if (reversal := foresight.reversal(result, w)) is None:
        return [_headline(result, w)]
    pays = result.metrics["npv"] > 0 and not result.broken_limits
    return [reversal] if pays else [reversal, _headline(result, w)]


def _doubt(result: Evaluation, w: Wording) -> Iterator[str]:
    """A number in the wrong unit decides the answer, so it stands next to it."""
    years = result.metrics["payback_years"]
    if note := next(filter(is_unit_doubt, result.notes), None):
        yield w.say("Do not rely on this yet. {doubt}", doubt=note)
    elif years is not None and years < 1 and result.metrics["investment"] > 0:
        yield w.say("A payback within a year is unusual; check the units of the prices and costs.")


def _capped(result: Evaluation, w: Wording) -> Iterator[str]:
    """Where the range, and not the site, set the size."""
    if not (isinstance(result, Optimum) and result.invest and result.asked.spec.ranges()):
        return
    npv = result.metrics["npv"]
    for each in result.neighbours:
        is_beyond = each["larger"] and not each["in_range"] and each["within_limits"]
        if is_beyond and each["npv"] > npv * (1 + _WORTH_WIDENING):
            yield w.say(
                "The range searched limits this answer: {size} has an NPV of {npv}. Allow more "
                "power or more hours, and run again.",
                size=size(each["design"], w),
                npv=w.money(each["npv"]),
            )


def _what_next(result: Evaluation, w: Wording) -> Iterator[str]:
    if isinstance(result, Optimum) and not result.convergence.empty:
        yield w.say("For the price spread at which a station would pay, run planner critical.")


def _limits(result: Evaluation, keys: Iterable[str], w: Wording) -> str:
    spelled = map(w.units.spelled, keys)
    return w.listed(f"{key} = {value_in_force(result.case, key):,.15g}" for key in spelled)


def _store_adds(result: Evaluation, w: Wording) -> Iterator[str]:
    alone = result.metrics.get("npv_without_storage")
    if alone is not None and has_store(result.design):
        added = result.metrics["npv"] - alone
        if added > 0:
            yield w.say(
                "Without storage the NPV would be {alone}, so the store adds {added}.",
                alone=w.money(alone),
                added=w.money(added),
            )
        else:
            yield w.say(
                "The store loses {lost}: without it, the NPV would be {alone}.",
                lost=w.money(-added),
                alone=w.money(alone),
            )
    elif alone is not None and result.asked.spec.ranges().keys() & {*SIZES, "cabinets"}:
        yield w.say("No store that was tried adds to the plant's NPV.")


def _headline(result: Evaluation, w: Wording) -> str:
    design, npv = result.design, result.metrics["npv"]
    searched = isinstance(result, Optimum) and not result.convergence.empty
    facts = {
        "size": size(design, w),
        "npv": w.money(npv),
    }
    if isinstance(result, Optimum) and not result.invest and _better(result):
        return w.say(
            "Do not invest with {strategy} as the case runs it; a station pays if run another way.",
            strategy=w.label(_STRATEGIES[design["strategy"]]),
        )
    if result.broken_limits:
        limits = _limits(result, result.broken_limits, w)
        if searched:
            return w.say(
                "Do not invest: no design was found that keeps to {limits}. The nearest, {size}, "
                "has an NPV of {npv}.",
                limits=limits,
                **facts,
            )
        return w.say(
            "Do not invest: {size} breaks {limits}. Its NPV is {npv}.", limits=limits, **facts
        )
    if npv > 0 and has_store(design) and npv < result.metrics.get("npv_without_storage", 0.0):
        return w.say("Invest in the plant, but not the store: {size} has an NPV of {npv}.", **facts)
    if npv > 0:
        return w.say("Invest: {size} has an NPV of {npv}.", **facts)
    given = [f"limits.{key}" for key, value in result.asked.spec.limits if value is not None]
    if searched and given:
        limits = _limits(result, given, w)
        if not builds_anything(design):
            return w.say(
                "Do not invest: no design was found that pays and keeps to {limits}.", limits=limits
            )
        return w.say(
            "Do not invest: no design was found that pays and keeps to {limits}. The least bad, "
            "{size}, has an NPV of {npv}.",
            limits=limits,
            **facts,
        )
    if searched and not builds_anything(design):
        return w.say("Do not invest: no size that was tried does better than building nothing.")
    if searched:
        return w.say(
            "Do not invest: no design was found that pays. The least bad, {size}, has an NPV of "
            "{npv}.",
            **facts,
        )
    return w.say("Do not invest: {size} has an NPV of {npv}.", **facts)


def _returns(result: Evaluation, w: Wording) -> str:
    metrics = result.metrics
    cost, years = w.money(metrics["investment"]), metrics["payback_years"]
    rates = {"irr": metrics["irr"], "rate": 100 * result.station.spec.finance.discount_rate}
    if years is None:
        return w.say("It costs {cost} and never pays back.", cost=cost)
    if metrics["irr"] is None:
        return w.say("It costs {cost} and pays back in {years}.", cost=cost, years=w.years(years))
    return w.say(
        "It costs {cost} and pays back in {years}, with an IRR of {irr:z.1%} against a discount "
        "rate of {rate:g}%.",
        cost=cost,
        years=w.years(years),
        **rates,
    )


def _cautions(result: Evaluation, w: Wording) -> Iterator[str]:
    if "clock_npv" in result.metrics:
        yield w.say(
            "Settlement by windows pays the day's highest price on all discharge. By the clock, "
            "the same operation has an NPV of {npv}.",
            npv=w.money(result.metrics["clock_npv"]),
        )


def _spread(result: Evaluation, w: Wording) -> Iterator[str]:
    found = result.critical_spread
    if found.critical_per_mwh:
        yield w.say(
            "It breaks even at a daily spread (highest price less lowest) of {critical}; the case "
            "has {spread}.",
            critical=w.price(found.critical_per_mwh),
            spread=w.price(found.spread_per_mwh),
        )
    elif found.note:
        yield w.label(found.note)
    if found.critical_per_mwh is not None and new_plants(result.design):
        yield w.say("That is for the new plant and the store together.")


def _better(result: Optimum) -> list[Alternative]:
    """The best rule that pays more at a size of its own, and `optimal` if it beats that."""
    to_beat, found = result.metrics["npv"] if result.invest else 0.0, []
    for is_optimal in (False, True):
        for each in result.other_ways:
            beats = each["npv"] > to_beat + max(_WORTH_SAYING * to_beat, 1.0)
            if each["invest"] and beats and (each["strategy"] == "optimal") == is_optimal:
                found.append(each)
                to_beat = each["npv"]
    return found


def _alternatives(result: Optimum, w: Wording) -> Iterator[str]:
    for number, each in enumerate(_better(result)):
        facts = {
            "strategy": w.label(_STRATEGIES[each["strategy"]]),
            "size": size(each["design"], w),
            "npv": w.money(each["npv"]),
            "peak": _peaks(each["peak_reduction_mw"], result, w),
        }
        if each["strategy"] == result.design["strategy"] and "dispatch.windows" in each["settings"]:
            sentence = w.say("With other windows, {size} has an NPV of {npv}.{peak}", **facts)
        elif each["strategy"] == result.design["strategy"]:
            sentence = w.say("With two cycles a day, {size} has an NPV of {npv}.{peak}", **facts)
        elif each["strategy"] == "optimal" and (what := foresight.optimal_knows(result, w)):
            sentence = w.say(
                "If {what} were known in advance, {strategy} would earn more: {size} has an NPV of "
                "{npv}.{peak}",
                what=what,
                **facts,
            )
        else:
            sentence = w.say("With {strategy}, {size} earns more: an NPV of {npv}.{peak}", **facts)
        if "clock_npv" in result.metrics:
            sentence = w.say("{sentence} That too is settled by windows.", sentence=sentence)
        yield sentence
        if number == 0 and not (result.invest and has_store(result.design)):
            settings = (f"{key}={value or 'none'}" for key, value in each["settings"].items())
            yield w.say(
                "For its full search and report, set {settings}.", settings=w.listed(settings)
            )


def _rivals(result: Evaluation, w: Wording) -> Iterator[str]:
    """The best rule that earns more within the limits, and what the optimal strategy would add."""
    table, npv = result.strategies, result.metrics["npv"]
    own, optimal = table[table["chosen"]].iloc[0], table["strategy"] == "optimal"
    to_beat, allowed = npv, table["within_limits"]
    for rivals in (table[allowed & ~optimal], table[allowed & optimal]):
        better = rivals[rivals["npv"] > to_beat + max(_WORTH_SAYING * abs(to_beat), 1.0)]
        if not better.empty:
            # Of equals, the one that changes less.
            tied = better[better["npv"] >= better["npv"].max() - 0.5]
            best = tied.loc[(tied["reserve"] == own["reserve"]).idxmax()]
            to_beat = best["npv"]
            sentence = _rival(best, own, result, w)
            if "clock_npv" in result.metrics:
                sentence = w.say(
                    "{sentence} That too is settled by windows; by the clock it is {npv}.",
                    sentence=sentence,
                    npv=w.money(best["clock_npv"]),
                )
            yield sentence


def _rival(rival: Any, own: Any, result: Evaluation, w: Wording) -> str:
    name = w.label(_STRATEGIES[rival["strategy"]])
    if own["reserve"] and not rival["reserve"]:
        name = w.say("{strategy} without reserve", strategy=name)
    facts = {
        "strategy": name,
        "npv": w.money(rival["npv"]),
        "gain": w.money(rival["npv"] - own["npv"]),
        "peak": _peaks(rival["peak_reduction_mw"], result, w),
    }
    known = foresight.optimal_knows(result, w)
    if known and rival["strategy"] == "optimal" != own["strategy"]:
        return w.say(
            "If {what} were known in advance, {strategy} would earn more: an NPV of {npv}, up by "
            "{gain}.{peak}",
            what=known,
            **facts,
        )
    return w.say(
        "At this size, {strategy} would earn more: an NPV of {npv}, up by {gain}.{peak}", **facts
    )


def _peaks(rival_mw: float | None, result: Evaluation, w: Wording) -> str:
    """What a rival does to the peak, beside what the design does if it has a store."""
    if rival_mw is None or (own_mw := result.metrics["peak_reduction_mw"]) is None:
        return ""
    rival, own = _peak(rival_mw, w), _peak(own_mw, w)
    if rival == own or not has_store(result.design):
        return w.say(" It {rival}.", rival=rival)
    return w.say(" It {rival}, where the case's strategy {own}.", rival=rival, own=own)


def _peak(cut_mw: float, w: Wording) -> str:
    if abs(cut_mw) < 1e-9:
        return w.say("leaves the peak as it is")
    if cut_mw > 0:
        return w.say("cuts the peak by {power}", power=w.power(cut_mw))
    return w.say("raises the peak by {power}", power=w.power(-cut_mw))
