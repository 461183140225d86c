"""A finished run: its verdict, its report and its downloads."""

import datetime
from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from planner.case.examples import example_keys
from planner.case.schema import assumptions
from planner.case.writer import case_files
from planner.reports.render import page, word
from planner.reports.render.drawing import render
from planner.reports.render.files import output_files
from planner.reports.render.frame import Report, Table
from planner.reports.render.wording import wording_of
from planner.reports.station.day import day_chart
from planner.reports.station.report import station_workbook
from planner.studies.evaluate import Evaluation
from planner.text import is_warning, joined, say
from planner.web import display, widgets
from planner.web.entries import plain_key
from planner.web.runs import Run
from planner.web.session import Session
from planner.web.side_by_side import input_row, run_label
from planner.web.uploads import zipped
from planner.web.words import tag

_MOST_CAUTIONS = 2


def show_results(session: Session) -> None:
    if session.running:  # An earlier answer under the progress bar would pass for the new one.
        widgets.write(session.say("The result will appear here. You can go on editing."), "box")
        return
    if (run := session.shown) is None:
        widgets.write(session.say("Nothing has been run yet. Choose a study on the left."), "box")
        return
    with st.spinner(session.say("Writing the report")):
        report = run.report(session.lang)
    _toolbar(session, run, report)
    if not run.is_of(session.draft):
        stale = session.say(
            "The inputs have changed since this run. Run again to bring it up to date."
        )
        widgets.write(stale, "doubt box stale")
    labels = {f"{run.study.builder}:{n}": part.title for n, part in enumerate(report.parts)}
    parts = dict(zip(labels, report.parts, strict=True))
    if isinstance(run.result, Evaluation):
        labels = dict([*labels.items()][:1]) | {"day": session.say("Any day")} | labels
    labels |= {"notes": session.say("Notes"), "inputs": session.say("Assumptions")}
    tab = widgets.tabs(session, "results", labels)
    _verdict(session, run, report, in_full=tab == next(iter(labels)))
    if report.lang != session.lang:
        widgets.write(session.say("This study's report is in English only."), "caption")
    if tab == "day":
        _any_day(session, run)
    elif tab == "notes":
        _notes(session, run, report)
    elif tab == "inputs":
        _assumptions(session, run)
    else:
        display.show_part(parts[tab], partial(run.picture, lang=session.lang))


def _toolbar(session: Session, run: Run, report: Report) -> None:
    result, lang = run.result, session.lang
    case = result.case if isinstance(result, Evaluation) else run.case

    def html() -> bytes:
        return page.html(report, page.figures(report)).encode()

    def document() -> bytes:
        return word.docx(report, page.figures(report))

    def everything() -> bytes:
        return zipped(case_files(case) | output_files(result, report))

    def download(label: str, name: str, content: Callable[[], bytes]) -> None:
        name = f"run-{run.number}-{name}"
        st.download_button(label, content, name, on_click="ignore", icon=":material/download:")

    with st.container(horizontal=True, vertical_alignment="center"):
        runs = {each.number: each for each in reversed(session.runs)}
        widgets.pick(
            session,
            st.selectbox,
            session.say("Run"),
            "run",
            {number: run_label(session, each) for number, each in runs.items()},
            run.number,
            lambda number: setattr(session, "shown", runs[number]),
            label_visibility="collapsed",
        )
        download(session.say("Report"), "report.html", html)
        download(session.say("Word"), "report.docx", document)
        if isinstance(result, Evaluation):
            download(session.say("Workbook"), "model.xlsx", lambda: station_workbook(result, lang))
        download(session.say("Case and data"), "case.zip", lambda: zipped(case_files(case)))
        download(session.say("All files"), "files.zip", everything)
        with st.popover(session.say("More")):
            _other_actions(session, run)


def _other_actions(session: Session, run: Run) -> None:
    label = session.say("Put these inputs back in the form")
    widgets.button(session, label, "restore", partial(session.edit_from, run, False))
    if run.study.command == "optimize":
        label = session.say("Fix this design in the form")
        widgets.button(session, label, "fix", partial(session.edit_from, run, True))
    widgets.button(session, session.say("Delete this run"), "forget", partial(session.forget, run))


def _verdict(session: Session, run: Run, report: Report, in_full: bool) -> None:
    cautions = [note for note in report.notes if is_warning(note) and note not in report.verdict]
    lines = [tag("p", sentence) for sentence in report.verdict]
    lines += [tag("p", session.tidy_paths(note), "doubt") for note in cautions[:_MOST_CAUTIONS]]
    if more := len(cautions[_MOST_CAUTIONS:]):
        lines.append(tag("p", session.say("{count} more are under Notes.", count=more), "doubt"))
    if keys := run.case.example_values:
        names = joined(", ", map(wording_of(run.case, session.lang).key_name, keys))
        words = say("This rests on example values: {names}.", names=names)
        lines.append(tag("p", session.tidy(words), "examples"))
    st.html(f'<div class="verdict">{"".join(lines if in_full else lines[:1])}</div>')


def _any_day(session: Session, run: Run) -> None:
    first, last = run.result.station.timeline.days[[0, -1]].tolist()
    day = session.places.get("day")
    day = day if isinstance(day, datetime.date) and first <= day <= last else first

    def go_to(date: datetime.date | None) -> None:
        session.places["day"] = min(max(date or day, first), last)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        options = {"min_value": first, "max_value": last, "format": "YYYY-MM-DD", "width": 200}
        label = session.say("A day of the first year")
        widgets.bound(session, st.date_input, label, f"day:{first}:{last}", day, go_to, **options)
        for label, days in ((session.say("Day before"), -1), (session.say("Day after"), 1)):
            step = partial(go_to, day + datetime.timedelta(days))
            widgets.button(session, label, f"step:{days}", step)
    display.show_block(day_chart(run.result, day, session.lang), render)


def _notes(session: Session, run: Run, report: Report) -> None:
    notes = [tag("li", session.tidy_paths(n), "doubt" * is_warning(n)) for n in report.notes]
    st.html(f'<ul class="notes">{"".join(notes)}</ul>')
    widgets.write(session.say("The same answer from the downloaded case"), element="h4")
    widgets.write(run.command_line(), element="pre")


def _assumptions(session: Session, run: Run) -> None:
    sources = {True: session.say("default"), False: session.say("given")}
    examples = dict.fromkeys(example_keys(run.case.document), session.say("Example value"))
    rows = [
        (
            *input_row(session, run.case, each),
            examples.get(plain_key(each.key), sources[each.is_default]),
        )
        for each in assumptions(run.case.spec)
        if each.value not in (None, [], {})
    ]
    headings = [session.say("Input"), session.say("Value"), session.say("Source")]
    st.html(display.table_html(Table("", pd.DataFrame(rows, columns=headings))))
