"""The report of the critical study."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from planner.case.station import StationSpec
from planner.case.tariff import Tariff
from planner.case.writer import case_files
from planner.reports.critical import charts as charts
from planner.reports.render.frame import MONEY, PERCENT, Block, Facts, Part, Report, Table, shown
from planner.reports.render.keys import period_label
from planner.reports.render.language import Language
from planner.reports.render.wording import (
    Wording,
    case_title,
    figure,
    in_unit,
    size,
    table,
    wording_of,
)
from planner.studies.critical.solve import Solved
from planner.studies.critical.study import Critical
from planner.text import is_warning, say

_WITHIN_LIMITS = "critical_spread_within_limits_per_mwh"
_ON_FORECASTS = "forecast_critical_spread_per_mwh"
_ANCHORS = {
    "lowest": say("the lowest price"),
    "flat": say("the flat price"),
    "mean": say("the daily mean"),
    "all_but_peak": say("all but the peak"),
}


def critical_report(result: Critical, lang: Language = "en") -> Report:
    w = wording_of(result.asked, lang, result.headline["design"]["power_mw"])
    solved, searched = result.solved, result.best_today is not None
    parts = [
        Part(w.say("Critical spread"), list(_spread(result, w))),
        Part(w.say("In the tariff's own terms"), list(_terms(result, w))),
        Part(w.say("Efficiency"), list(_efficiency(result, w))),
        Part(w.say("Build now or wait"), list(_timing(result, w))),
    ]
    verdict = [*_spread_verdict(result, w), *_timing_verdict(result, w)]
    if solved:
        parts.insert(0, Part(w.say("Break-even input"), [charts.by_input(solved, w)]))
        verdict.insert(0, _solved_verdict(solved, w))
    return Report(
        title=case_title(result.case, w),
        verdict=verdict,
        parts=[part for part in parts if part.blocks],
        notes=[
            note for note in map(w.label, result.notes) if note not in verdict or is_warning(note)
        ],
        case=result.asked,
        seed=result.seed,
        files=lambda: case_files(result.case) if searched else {},
        lang=lang,
        power_mw=result.headline["design"]["power_mw"],
    )


def _solved_verdict(solved: Solved, w: Wording) -> str:
    if solved.break_even is None:
        return w.label(solved.reason or "")
    key, factor = w.units.spelled(solved.key), 10.0 ** w.units.exponent(solved.key)
    own = figure(solved.value * factor)
    values = {"key": key, "limit": figure(solved.break_even * factor), "own": own}
    if solved.other_end is not None:
        return w.say(
            "It pays when {key} is between {low} and {high}; the case has {own}.",
            key=key,
            low=figure(min(solved.break_even, solved.other_end) * factor),
            high=figure(max(solved.break_even, solved.other_end) * factor),
            own=own,
        )
    if solved.pays_above:
        return w.say("It pays when {key} is {limit} or more; the case has {own}.", **values)
    return w.say("It pays when {key} is {limit} or less; the case has {own}.", **values)


def _spread_verdict(result: Critical, w: Wording) -> Iterator[str]:
    critical, best = result.critical_spread_per_mwh, result.best_today
    if critical is None:
        yield w.label(result.reason or "")
        return
    design = size(result.headline["design"], w)
    values = {"critical": w.price(critical), "design": design}
    if best is None and critical:
        yield w.say(
            "{design} breaks even at a daily spread (highest price less lowest) of {critical}.",
            **values,
        )
    elif best is None:
        yield w.label(result.reason or "")
    elif critical:
        yield w.say(
            "The lowest daily spread (highest price less lowest) at which a design pays is "
            "{critical}: {design}.",
            **values,
        )
    else:
        yield w.say("One design pays with no spread at all: {design}.", design=design)
    if critical and _has_periods(result) and (there := result.quote_at_break_even):
        yield w.say(
            "There, peak less valley is {gap} ({peak} less {valley}); today it is {today}.",
            gap=w.price(there.peak_less_valley_per_mwh),
            peak=w.price.number(there.peak_per_mwh),
            valley=w.price.number(there.valley_per_mwh),
            today=w.price(result.quote_today.peak_less_valley_per_mwh),
        )
    yield from _margin_verdict(result, critical, w)
    if _ON_FORECASTS in result.headline:
        yield _forecast_verdict(result.headline[_ON_FORECASTS], w)
    others = [each for each in result.by_anchor_per_mwh.values() if each is not None]
    if max(others) > 1.001 * min(others):
        yield w.say(
            "The spread moves with {anchor} held still. With other prices held, the critical "
            "spread lies between {low} and {high}.",
            anchor=w.label(_ANCHORS[_tariff(result).spread_anchor]),
            low=w.price.number(min(others)),
            high=w.price(max(others)),
        )
    if best and best["pays"] and (best["critical_spread_per_mwh"] or 0) > 1.001 * critical:
        yield w.say(
            "The design with the highest NPV today, {design}, needs {critical}.",
            design=size(best["design"], w),
            critical=w.price(best["critical_spread_per_mwh"]),
        )
    if critical and (error := result.ageing_error_per_mwh):
        yield w.say(
            "Ignoring ageing would give {unaged}, an error of {error:+.1%}.",
            unaged=w.price(result.without_ageing_per_mwh),
            error=-error / critical,
        )


def _forecast_verdict(needed: float | None, w: Wording) -> str:
    if needed is None:
        return w.say("That assumes foresight. On forecasts, the design has no critical spread.")
    return w.say(
        "That assumes foresight. On forecasts, the design needs a spread of {needed}.",
        needed=w.price(needed),
    )


def _margin_verdict(result: Critical, critical: float, w: Wording) -> Iterator[str]:
    needed, today = result.headline[_WITHIN_LIMITS], result.spread_per_mwh
    if needed is None:
        yield w.say("At no spread does it keep to the limits.")
        return
    if needed > critical:
        yield w.say(
            "To keep to the limits too, it needs a spread of {needed}.", needed=w.price(needed)
        )
    if needed > today:
        short = {"today": w.price(today), "gap": w.price(needed - today)}
        if critical > today:
            yield w.say(
                "Today's spread of {today} falls short by {gap}, so it does not pay.", **short
            )
        else:
            yield w.say("Today's spread of {today} falls short of that by {gap}.", **short)
    elif needed:
        yield w.say(
            "Today's spread is {today}, so it could fall by {margin:.1%}.",
            today=w.price(today),
            margin=result.headline["margin_of_safety"],
        )


def _tariff(result: Critical) -> Tariff:
    return result.case.spec_as(StationSpec).tariff


def _has_periods(result: Critical) -> bool:
    return bool(_tariff(result).periods)


def _timing_verdict(result: Critical, w: Wording) -> Iterator[str]:
    rows, best = result.by_start_year.set_index("year"), result.best_start_year
    if not result.timing_matters or rows["past"].all():
        return
    first, last = rows.index[~rows["past"]][0], rows.index[-1]
    if best is None:
        yield w.say("Waiting is not enough: it pays in no start year up to {year}.", year=last)
    elif best == first:
        yield w.say("Build in {year}: no later start has a higher NPV.", year=first)
    elif result.first_paying_year == first:
        yield w.say(
            "It pays from {first}, but the best start year is {best}: waiting adds {gain} to the "
            "NPV, discounted to {base}.",
            first=first,
            best=best,
            gain=w.money(rows["npv"][best] - rows["npv"][first]),
            base=result.base_year,
        )
    else:
        yield w.say(
            "Wait: today's spread first pays in {first}, and the best start year is {best}.",
            first=result.first_paying_year,
            best=best,
        )
    if best and (sooner := result.best_start_year_if_rebuilt) and sooner < best:
        yield w.say(
            "That advice is for one station. If it is rebuilt at the end of each life, waiting "
            "puts off the later ones too, and it is better to build in {year}.",
            year=sooner,
        )


def _figures(figures: Mapping[str, Any], w: Wording) -> dict[str, str]:
    limited = {w.say("Critical spread within the limits"): w.price(figures[_WITHIN_LIMITS])}
    return {
        w.say("Size"): size(figures["design"], w),
        w.say("Critical spread"): w.price(figures["critical_spread_per_mwh"]),
        **(limited if figures[_WITHIN_LIMITS] != figures["critical_spread_per_mwh"] else {}),
        w.say("Margin of safety"): shown(figures["margin_of_safety"], PERCENT),
        w.say("NPV at today's spread"): w.money(figures["npv"]),
        w.say("Levelised cost (LCOS)"): w.price(figures["lcos_per_mwh"]),
        w.say("LCOS without energy bought"): w.price(figures["lcos_without_energy_per_mwh"]),
    }


def _spread(result: Critical, w: Wording) -> Iterator[Block]:
    facts = {w.say("Today's spread"): w.price(result.spread_per_mwh)}
    facts |= _figures(result.headline, w)
    if result.ages:
        facts[w.say("Critical spread without ageing")] = w.price(result.without_ageing_per_mwh)
        facts[w.say("Added by ageing")] = w.price(result.ageing_error_per_mwh)
    if (baseline := result.fixed_cost_and_efficiency_per_mwh) != result.critical_spread_per_mwh:
        facts[w.say("With costs and efficiency fixed")] = w.price(baseline)
    best = result.best_today
    if best is None or best["design"] == result.headline["design"]:
        yield Facts(w.say("Break-even"), list(facts.items()))
    else:
        yield Facts(w.say("The design that needs the lowest spread"), list(facts.items()))
        yield Facts(w.say("The design with the highest NPV today"), [*_figures(best, w).items()])
    if len(result.by_spread) > 1:
        yield charts.by_spread(result, w)


def _titled(title: str, unit: str, w: Wording) -> str:
    return w.say("{title}, in {unit}", title=title, unit=unit)


def _terms(result: Critical, w: Wording) -> Iterator[Block]:
    today, there, rows = result.quote_today, result.quote_at_break_even, result.frontier
    if there is None:
        return
    if there.by_name:
        alone = not any(change.periods for change in _tariff(result).changes)
        yield table(
            _titled(w.say("Break-even prices"), w.price.label, w),
            {
                w.say("Tariff period"): (
                    [period_label(name, w.lang) for name in there.by_name],
                    None,
                ),
                w.say("Today"): in_unit(pd.Series(today.by_name), w.price),
                w.say("Break-even"): in_unit(pd.Series(there.by_name), w.price),
            },
            caption=w.say("With these prices in the case, the design breaks even.")
            if alone
            else "",
            in_terminal=True,
        )
    spreads = result.by_anchor_per_mwh
    yield table(
        _titled(w.say("Critical spread by what holds still"), w.price.label, w),
        {
            w.say("Held still"): ([w.label(_ANCHORS[name]) for name in spreads], None),
            "tariff.spread_anchor": (spreads, None),
            w.say("Critical spread"): in_unit(pd.Series(spreads), w.price),
        },
        caption=w.say("The design is the same in each row."),
        in_terminal=True,
    )
    if len(rows) > 1:
        yield charts.frontier(result, _has_periods(result), w)


def _efficiency(result: Critical, w: Wording) -> Iterator[Block]:
    rows, slope = result.by_efficiency, result.per_five_points_per_mwh
    if not (rows["critical_spread_per_mwh"] > 0).any():
        return
    yield charts.by_efficiency(result, w)
    caption = w.say(
        "Five more points of efficiency change it by {change} on average.", change=w.price(slope)
    )
    yield table(
        _titled(w.say("Critical spread against efficiency"), w.price.label, w),
        {
            w.say("Round-trip efficiency"): (rows["round_trip_efficiency"], PERCENT),
            w.say("Critical spread"): in_unit(rows["critical_spread_per_mwh"], w.price),
        },
        caption="" if slope is None else caption,
        in_terminal=True,
    )


def _timing(result: Critical, w: Wording) -> Iterator[Block]:
    if not result.timing_matters:
        return
    if (result.by_start_year["critical_spread_per_mwh"] > 0).any():
        yield charts.spread_by_year(result, w)
    yield charts.npv_by_year(result, w)
    yield _year_table(result, w)


def _year_table(result: Critical, w: Wording) -> Table:
    rows = result.by_start_year
    money = w.table_money(rows["npv"].abs().max())
    fixed_spread, fixed_npv = w.say("Spread, fixed costs"), w.say("NPV, fixed costs")
    return table(
        w.say(
            "By start year: prices in {price}, and NPV in {money} discounted to {year}",
            price=w.price.label,
            money=money.label,
            year=result.base_year,
        ),
        {
            w.say("Start year"): (rows["year"], "d"),
            w.say("Cell price"): (rows["cell_price_per_mwh"] * w.price.factor, MONEY),
            w.say("Critical spread"): in_unit(rows["critical_spread_per_mwh"], w.price),
            fixed_spread: in_unit(rows["fixed_cost_critical_spread_per_mwh"], w.price),
            w.say("NPV"): in_unit(rows["npv"], money),
            fixed_npv: in_unit(rows["fixed_cost_npv"], money),
        },
        caption=w.say("Each spread is in today's terms, before escalation and later changes."),
        in_terminal=True,
        strong_rows=rows.index[rows["year"] == result.best_start_year].tolist(),
    )
