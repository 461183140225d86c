"""Earlier runs side by side: their figures, and the inputs in which they differ."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import pandas as pd
import streamlit as st

from algorithms.optimisers import TITLES
from planner.case.loader import Case
from planner.case.schema import Assumption, assumptions
from planner.case.units import canonical, rescale
from planner.reports.render.frame import SIZE, Facts, Table
from planner.reports.render.keys import choice_label
from planner.text import joined, say
from planner.web import display, widgets
from planner.web.entries import Entry, entries_along, place_of
from planner.web.runs import Run
from planner.web.session import Session
from planner.web.shapes import as_text
from planner.web.uploads import base_name

_SHOWN_AT_FIRST = 4
_RATE = re.compile(r"[\d.]+%")


def run_label(session: Session, run: Run, named: bool = True) -> str:
    name = [run.case.spec.name[:80]] * named
    return " · ".join([f"#{run.number} {session.tidy(run.study.label)}", *name])


def input_row(session: Session, case: Case, given: Assumption) -> tuple[str, str]:
    """A value in force as the form would name and show it."""
    schema, value = type(case.spec), given.value
    style = replace(session.style, currency=case.spec.currency)
    entry = entries_along(schema, given.key, style)[-1][0]
    if value in (None, [], {}):
        text = "–"
    elif given.key in case.data:  # Two uploads may share a name.
        digest = "".join(source.sha256[:6] for source in case.data[given.key].sources[:2])
        text = as_text(value | {"file": f"{base_name(value['file'])} ({digest})"})
        text = text.removeprefix("file=")
    elif isinstance(value, bool):
        text = session.say("yes") if value else session.say("no")
    elif isinstance(value, str) and entry.shape("choice"):
        text = choice_label(value, style.lang)
    elif given.key == "search.algorithm":
        text = session.tidy(TITLES.get(value, value))
    elif given.key == "dispatch.strategy":
        text = session.tidy(joined(", ", (choice_label(each, style.lang) for each in value)))
    else:
        value = rescale(value, -canonical(style.spelled(entry.name))[1])
        text = f"{_span(session, entry, value) or entry.text(value)} {entry.unit}".strip()
    return place_of(schema, given.key, style), text


def _span(session: Session, entry: Entry, value: object) -> str:
    if not (isinstance(value, dict) and {"min", "max"} <= value.keys() <= {"min", "max", "step"}):
        return ""
    span = say("{first} to {last}", first=entry.text(value["min"]), last=entry.text(value["max"]))
    if step := value.get("step"):
        span = say("{span}, in steps of {step}", span=span, step=entry.text(step))
    return session.tidy(span)


def show_side_by_side(session: Session) -> None:
    if len(session.runs) < 2:
        widgets.write(session.say("Change an input and run again, to compare the runs."), "box")
        return
    by_label = {run_label(session, run, named=False): run for run in session.runs}
    numbers, chosen = session.places.get("compared", (None, None))
    if numbers != list(by_label):
        chosen = list(by_label)[-_SHOWN_AT_FIRST:]
    widgets.bound(
        session,
        st.multiselect,
        session.say("Runs"),
        f"compared:{list(by_label)}",
        chosen,
        lambda new: session.places.update(compared=(list(by_label), new)),
        options=list(by_label),
        label_visibility="collapsed",
    )
    if not (runs := [by_label[label] for label in chosen]):
        return
    inputs = [
        dict(input_row(session, run.case, each) for each in assumptions(run.case.spec))
        | {f"--{name}": as_text(value) for name, value in run.options.items()}
        for run in runs
    ]
    differing = _merged(inputs)
    differing = differing[differing.nunique(axis="columns") > 1]
    with st.spinner(session.say("Writing the report")):
        figures = _merged(_figures(session, runs))
    tables = {session.say("Results"): figures, session.say("Inputs that differ"): differing}
    for title, frame in reversed(tables.items()) if len(differing) <= 8 else tables.items():
        if len(frame):
            frame = frame.set_axis(chosen, axis="columns").reset_index(names="")
            html = display.table_html(Table(title, frame, dict.fromkeys(chosen, SIZE)))
            st.html(f'<div class="compared">{html}</div>')


def _figures(session: Session, runs: Sequence[Run]) -> list[dict[str, str]]:
    """Where labels differ only in a rate, as the NPV's may, the rate moves into the cell."""
    columns = []
    for report in (run.report(session.lang) for run in runs):
        facts = [each for each in report.blocks() if isinstance(each, Facts) and each.in_terminal]
        head = {session.say("Case"): report.title, session.say("Verdict"): report.verdict[0]}
        columns.append(head | {label: value for each in facts for label, value in each.items})
    forms = Counter(_RATE.sub("…", label) for label in {key for each in columns for key in each})

    def shared(column: Mapping[str, str]) -> Iterator[tuple[str, str]]:
        own = Counter(_RATE.sub("…", label) for label in column)
        for label, value in column.items():
            form, rates = _RATE.sub("…", label), ", ".join(_RATE.findall(label))
            yield (form, f"{value} ({rates})") if forms[form] > own[form] == 1 else (label, value)

    return [dict(shared(column)) for column in columns]


def _merged(columns: Sequence[Mapping[str, str]]) -> pd.DataFrame:
    """A row that only a later column has goes after the row that it follows there."""
    labels: list[str] = []
    for column in columns:
        place = 0
        for label in column:
            if label not in labels:
                labels.insert(place, label)
            place = labels.index(label) + 1
    return pd.DataFrame([[each.get(label, "–") for each in columns] for label in labels], labels)
