"""Assemble a station's report."""

from collections.abc import Iterator
from dataclasses import replace

from planner.case.writer import case_files
from planner.reports.render.frame import Block, Part, Report
from planner.reports.render.language import Language
from planner.reports.render.wording import Wording, case_title, wording_of
from planner.reports.station import (
    bills,
    charts,
    day,
    facts,
    financing,
    foresight,
    statements,
    tables,
)
from planner.reports.station.verdict import verdict
from planner.studies.evaluate import Evaluation
from planner.studies.optimize import Optimum


def station_report(result: Evaluation, lang: Language = "en") -> Report:
    """The whole report, for the terminal, the page and the files."""
    w = wording_of(result.asked.case, lang, result.design["power_mw"])
    return replace(
        terminal_report(result, lang),
        parts=list(_parts(result, w)),
        files=lambda: _files(result, lang),
    )


def terminal_report(result: Evaluation, lang: Language = "en") -> Report:
    """What the terminal shows of it, without the work that only the page needs."""
    w = wording_of(result.asked.case, lang, result.design["power_mw"])
    blocks: list[Block] = [
        facts.indicators(result, w),
        facts.design(result, w),
        *tables.windows(result, w),
        tables.operations(result, w),
        *tables.present_values(result, w),
        *foresight.lines(result, w),
        *_other_ways(result, w),
    ]
    return replace(
        notes_report(result, lang),
        verdict=verdict(result, w),
        parts=[Part(w.say("Summary"), blocks)],
        notes=[w.label(note) for note in result.notes_with_spread],
    )


def notes_report(result: Evaluation, lang: Language = "en") -> Report:
    """The notes alone, whose warnings go beside JSON."""
    w = wording_of(result.asked.case, lang, result.design["power_mw"])
    return Report(
        title=case_title(result.case, w),
        verdict=[],
        parts=[],
        notes=[w.label(note) for note in result.notes],
        case=result.asked.case,
        seed=result.search["seed"] if isinstance(result, Optimum) else None,
        lang=lang,
    )


def _parts(result: Evaluation, w: Wording) -> Iterator[Part]:
    has_risks = not result.risks.empty
    summary: list[Block] = [
        facts.indicators(result, w),
        facts.design(result, w),
        charts.cash_flow(result, w),
    ]
    yield Part(w.say("Summary"), summary + has_risks * [charts.main_risks(result, w)], front=True)
    yield Part(w.say("How it runs"), list(_running(result, w)))
    yield Part(w.say("What it earns"), list(_money(result, w)))
    if result.station.spec.has_meter_flow:
        yield Part(w.say("The electricity bill"), list(bills.blocks(result, w)))
    if accounts := result.financing.keys() - {"loan"}:  # That one is among the statements.
        yield Part(w.say("Tax and financing"), list(financing.tables(result, w, accounts)))
    yield Part(
        w.say("Other ways to run it"),
        list(_other_ways(result, w)),
    )
    yield Part(w.say("How it ages"), [charts.health(result, w), tables.operation(result, w)])
    yield Part(w.say("Why this size"), list(_sizing(result, w)))
    if has_risks:
        yield Part(w.say("Sensitivity"), [tables.risks(result, w)])
    yield Part(w.say("Appendix: financial statements"), list(statements.blocks(result, w)))


def _other_ways(result: Evaluation, w: Wording) -> Iterator[Block]:
    if result.appraisal.designs.built[0] or not isinstance(result, Optimum):
        yield tables.strategies(result, w)
    yield from tables.alternatives(result, w)


def _running(result: Evaluation, w: Wording) -> Iterator[Block]:
    strategy = result.design["strategy"]
    if strategy == "equal_capacity":
        yield w.say(
            "Each cycle fills the load up to a fill line, then clips it down to a clip line. The "
            "lines are set anew each day so that the cycle moves its energy, and a valley never "
            "becomes a new peak."
        )
    elif strategy == "fixed":
        yield w.say(
            "The station charges and discharges at constant power across each window, within the "
            "site's limits."
        )
    elif result.station.on_forecasts:
        yield w.say(
            "Each midnight the station plans two days on forecasts, and carries out one. It "
            "measures the load as it goes, and keeps energy back to defend any demand cap."
        )
    else:
        yield w.say(
            "The station follows the most profitable schedule. This assumes that prices and load "
            "are known in advance; a station run on forecasts will earn less."
        )
    yield facts.site(result, w)
    yield from tables.windows(result, w)
    yield tables.operations(result, w)
    yield day.year_chart(result, w)
    yield from day.season_charts(result, w)


def _money(result: Evaluation, w: Wording) -> Iterator[Block]:
    if result.station.spec.finance.spending:
        yield w.say(
            "Money is nominal, and falls at the end of its year; year 0 is the start of "
            "construction. Each operating year replays the data with that year's faded cells. "
            "Payback counts from year 0 to the last time that the cumulative cash flow crosses "
            "zero."
        )
    else:
        yield w.say(
            "Money is nominal. The investment falls at year 0 and all else at the end of its year. "
            "Each operating year replays the data with that year's faded cells. Payback counts "
            "from year 0 to the last time that the cumulative cash flow crosses zero."
        )
    if any(result.present_values.values()):
        yield charts.present_values(result, w)
    yield from tables.present_values(result, w)
    yield from foresight.lines(result, w)
    yield tables.stages(result, w)
    yield from tables.cash_flow(result, w)


def _sizing(result: Evaluation, w: Wording) -> Iterator[Block]:
    yield charts.surface(result, w)
    if isinstance(result, Optimum) and not result.convergence.empty:
        if result.convergence["best_npv"].notna().any():
            yield charts.convergence(result, w)
        yield facts.search(result, w)


def _files(result: Evaluation, lang: Language) -> dict[str, bytes]:
    return {**case_files(result.case), "model.xlsx": station_workbook(result, lang)}


def station_workbook(result: Evaluation, lang: Language = "en") -> bytes:
    from planner.reports.workbook.build import workbook  # Only `--out` needs its library.

    w = wording_of(result.asked.case, lang, result.design["power_mw"])
    return workbook(result, lang, verdict(result, w))
