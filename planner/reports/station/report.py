"""Assemble a station's report."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

from planner.case.writer import case_files
from planner.findings.checks import field_of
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
    sizes,
    statements,
    tables,
)
from planner.reports.station.verdict import verdict
from planner.studies.evaluate import Evaluation
from planner.studies.optimize import Optimum
from planner.text import Text, is_warning

_FEW_WINDOWS = 8  # More rows than this go to the appendix.


def station_report(result: Evaluation, lang: Language = "en") -> Report:
    """The whole report, for the terminal, the page and the files."""
    w = wording_of(result.asked.case, lang, result.design["power_mw"])
    return replace(
        terminal_report(result, lang),
        parts=[*_body(result, w), *_appendix(result, w)],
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
    said = verdict(result, w)
    # The first page has room for few warnings, and those on the inputs matter most.
    of_data = result.station.timeline.notes
    notes = sorted(
        result.notes_with_spread,
        key=lambda note: not (is_warning(note) and (note in of_data or field_of(note))),
    )
    return replace(
        notes_report(result, lang),
        verdict=said.sentences,
        details=[*said.spread, *said.rivals],
        parts=[Part(w.say("Summary"), blocks)],
        notes=[_as_said(w.label(note), said.sentences) for note in notes],
    )


def _as_said(note: str, sentences: list[str]) -> str:
    """A note that the verdict gives in round figures is the same sentence, and is shown once."""
    twins = {each.template: each for each in sentences if isinstance(each, Text)}
    if not isinstance(note, Text) or note in sentences or note.template not in twins:
        return note
    twin = copy(twins[note.template])
    twin.warning = note.warning
    return twin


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
        power_mw=result.design["power_mw"],
    )


def _body(result: Evaluation, w: Wording) -> Iterator[Part]:
    """What a client reads: about a page each."""
    said = verdict(result, w)
    summary: list[Block] = [
        facts.indicators(result, w),
        facts.design(result, w),
        charts.cash_flow(result, w),
    ]
    if not result.risks.empty:
        summary.append(charts.main_risks(result, w))
    yield Part(w.say("Summary"), summary, front=True)
    yield Part(w.say("What it earns"), [*said.spread, *_earnings(result, w)])
    yield Part(w.say("Why this size"), [*sizes.neighbours(result, w), charts.surface(result, w)])
    if others := [*said.rivals, *_other_ways(result, w)]:
        yield Part(w.say("Other ways to run it"), others)
    yield Part(w.say("How it runs"), list(_running(result, w)))


def _appendix(result: Evaluation, w: Wording) -> Iterator[Part]:
    operation: list[Block] = [
        facts.site(result, w),
        *(each for each in tables.windows(result, w) if len(each.frame) > _FEW_WINDOWS),
        tables.operations(result, w),
        *list(day.season_charts(result, w))[1:],
        tables.operation(result, w),
    ]
    yield Part(w.say("Operation in detail"), operation, appendix=True)
    yield Part(w.say("Money in detail"), list(_money(result, w)), appendix=True)
    accounts = result.financing.keys() - {"loan"}  # That one is among the statements.
    blocks = [*statements.blocks(result, w), *financing.tables(result, w, accounts)]
    yield Part(w.say("Financial statements"), blocks, appendix=True)
    if isinstance(result, Optimum) and not result.convergence.empty:
        search: list[Block] = [facts.search(result, w)]
        if result.convergence["best_npv"].notna().any():
            search.append(charts.convergence(result, w))
        yield Part(w.say("The search"), search, appendix=True)


def _earnings(result: Evaluation, w: Wording) -> Iterator[Block]:
    if result.station.spec.has_meter_flow:
        yield from bills.saving(result, w)
    else:
        yield tables.first_year(result, w)
    if any(result.present_values.values()):
        yield charts.present_values(result, w)
    yield from foresight.lines(result, w)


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
    elif result.station.on_forecasts and result.station.timeline.load_mw is None:
        yield w.say("Each midnight the station plans two days on forecasts, and carries out one.")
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
    yield from (each for each in tables.windows(result, w) if len(each.frame) <= _FEW_WINDOWS)
    yield next(day.season_charts(result, w))
    yield day.year_chart(result, w)
    yield charts.health(result, w)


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
    yield from tables.present_values(result, w)
    yield tables.stages(result, w)
    yield from tables.cash_flow(result, w)
    if result.station.spec.has_meter_flow:
        yield from bills.by_month(result, w)
    if not result.risks.empty:
        yield tables.risks(result, w)


def _files(result: Evaluation, lang: Language) -> dict[str, bytes]:
    return {**case_files(result.case), "model.xlsx": station_workbook(result, lang)}


def station_workbook(result: Evaluation, lang: Language = "en") -> bytes:
    from planner.reports.workbook.build import workbook  # Only `--out` needs its library.

    w = wording_of(result.asked.case, lang, result.design["power_mw"])
    said = verdict(result, w)
    return workbook(result, lang, [*said.sentences, *said.spread, *said.rivals])
