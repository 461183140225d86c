"""The report of the critical study."""

from collections.abc import Iterator, Mapping
from typing import Any

from planner.case.writer import case_files
from planner.reports.critical import charts as charts
from planner.reports.render.frame import MONEY, PERCENT, Block, Facts, Part, Report, Table, shown
from planner.reports.render.language import Language
from planner.reports.render.wording import Wording, figure, in_unit, size, table, wording
from planner.studies.critical.solve import Solved
from planner.studies.critical.study import Critical
from planner.text import is_warning


def critical_report(result: Critical, lang: Language = "en") -> Report:
    w = wording(lang, result.case.spec.currency, result.headline["design"]["power_mw"])
    solved, searched = result.solved, result.best_today is not None
    parts = [
        Part(w.say("Critical spread"), list(_spread(result, w))),
        Part(w.say("Efficiency"), list(_efficiency(result, w))),
        Part(w.say("Build now or wait"), list(_timing(result, w))),
    ]
    verdict = [*_spread_verdict(result, w), *_timing_verdict(result, w)]
    if solved:
        parts.insert(0, Part(w.say("Break-even input"), [charts.by_input(solved, w)]))
        verdict.insert(0, _solved_verdict(solved, w))
    return Report(
        title=result.case.spec.name,
        verdict=verdict,
        parts=[part for part in parts if part.blocks],
        notes=[
            note for note in map(w.label, result.notes) if note not in verdict or is_warning(note)
        ],
        case=result.asked,
        seed=result.seed,
        files=lambda: case_files(result.case) if searched else {},
        lang=lang,
    )


def _solved_verdict(solved: Solved, w: Wording) -> str:
    if solved.break_even is None:
        return w.label(solved.reason or "")
    values = {"key": solved.key, "limit": figure(solved.break_even), "own": figure(solved.value)}
    if solved.other_end is not None:
        return w.say(
            "It pays when {key} is between {low} and {high}; the case has {own}.",
            key=solved.key,
            low=figure(min(solved.break_even, solved.other_end)),
            high=figure(max(solved.break_even, solved.other_end)),
            own=figure(solved.value),
        )
    if solved.pays_above:
        return w.say("It pays when {key} is {limit} or more; the case has {own}.", **values)
    return w.say("It pays when {key} is {limit} or less; the case has {own}.", **values)


def _spread_verdict(result: Critical, w: Wording) -> Iterator[str]:
    critical, today, best = result.critical_spread_per_mwh, result.spread_per_mwh, result.best_today
    if critical is None or (best is None and not critical):
        yield w.label(result.reason or "")
        return
    design = size(result.headline["design"], w)
    values = {"critical": w.price(critical), "design": design}
    if best is None:
        yield w.say("{design} breaks even at a peak-valley spread of {critical}.", **values)
    elif critical:
        yield w.say("The lowest spread at which a design pays is {critical}: {design}.", **values)
    else:
        yield w.say("One design pays with no spread at all: {design}.", design=design)
    if critical > today:
        yield w.say(
            "Today's spread of {today} falls short by {gap}, so it does not pay.",
            today=w.price(today),
            gap=w.price(critical - today),
        )
    elif critical:
        yield w.say(
            "Today's spread is {today}, so it could fall by {margin:.1%}.",
            today=w.price(today),
            margin=result.headline["margin_of_safety"],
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


def _timing_verdict(result: Critical, w: Wording) -> Iterator[str]:
    if not result.costs_evolve:
        return
    rows, best = result.by_start_year.set_index("year"), result.best_start_year
    first, last = rows.index[0], rows.index[-1]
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


def _figures(figures: Mapping[str, Any], w: Wording) -> dict[str, str]:
    return {
        w.say("Size"): size(figures["design"], w),
        w.say("Critical spread"): w.price(figures["critical_spread_per_mwh"]),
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
    if not result.costs_evolve:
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
        in_terminal=True,
        strong_rows=rows.index[rows["year"] == result.best_start_year].tolist(),
    )
