"""Parts of the form that are tables: a tariff's periods, the cost lines, the uncertain inputs."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import streamlit as st
from pydantic import BeforeValidator

from planner.case.risk import SPREAD_BY_YEAR
from planner.case.schema import assumptions
from planner.web import widgets
from planner.web.cells import Form, remark
from planner.web.entries import Entry, place_of, plain_key
from planner.web.shapes import Shape, is_number
from planner.web.words import literal

_LAST = ("months", "days", "overrides")  # Inherited, so the schema has them first.
_NEW_DISTRIBUTION = {"distribution": "triangular", "min": "-20%", "max": "+20%"}
_NEW_WALK = {"distribution": "walk", "sd": "±10%"}


def show_rows(
    form: Form, entry: Entry, shape: Shape, show_entries: Callable[[Form, Sequence[Entry]], None]
) -> None:
    given = form.draft.get(entry.key)
    rows = given if isinstance(given, list) else []
    items = {f"[{n}]": f"{entry.title} {n}" for n in range(1, len(rows) + 1)}

    def remove(item: str) -> None:
        form.draft.set(entry.key + item * (len(rows) > 1), None, entry.anchor)

    if any(shape.table for each in entry.inner(shape.table) for shape in each.shapes):
        for item in items:
            with st.container(border=True):
                show_entries(form, entry.inner(shape.table, item))
                form.faults_at(entry.key + item)
                label, key = form.session.say("Remove"), f"remove:{entry.key}{item}"
                widgets.button(form.session, label, key, partial(remove, item))
    else:
        _grid(form, entry, shape, items, remove)
    form.faults_at(entry.key)

    def add() -> None:
        form.draft.set(entry.key, [*(form.draft.get(entry.key) if rows else ()), {}])

    label = form.session.say("Add a row")
    widgets.button(form.session, label, f"add:{entry.key}", add, icon=":material/add:")


def show_keyed(form: Form, entry: Entry, shape: Shape) -> None:
    """A table with a row for each of the case's own inputs that the user names."""
    session, draft = form.session, form.draft
    given = rows = draft.get(entry.key)
    for mark in entry.field.metadata:  # The schema's way to read a key written without quotes.
        rows = mark.func(rows) if isinstance(mark, BeforeValidator) else rows  # type: ignore[call-arg]
    if rows != given:
        draft.set(entry.key, rows)
    rows = rows if isinstance(rows, Mapping) else {}
    widgets.write(
        session.say(
            'Give a change such as "-20%", or a number in the unit that the key names, with rates '
            "as fractions."
        ),
        "caption",
    )

    def remove(item: str) -> None:
        draft.set(entry.key + item, None)

    _grid(form, entry, shape, {f'."{key}"': key for key in rows}, remove, named=True)
    form.faults_at(entry.key)
    values = assumptions(form.case.spec) if form.case else ()
    keys = [each.key for each in values if is_number(each.value) and each.value]
    taken = {plain_key(key) for key in rows}
    style = session.style  # A new row's numbers are in the units of the rest of the form.
    labels = {
        ".".join(map(style.spelled, key.split("."))): place_of(draft.schema, key, style)
        for key in ["tariff.spread_per_mwh", SPREAD_BY_YEAR, *keys]
        if plain_key(key) not in taken
        and "." in key
        and not key.startswith(("risk.", "search.", "correlations"))
    }

    def add(key: str) -> None:
        draft.set(f'{entry.key}."{key}"', _NEW_WALK if key == SPREAD_BY_YEAR else _NEW_DISTRIBUTION)

    label = session.say("Add an uncertain input")
    widgets.pick(session, st.selectbox, label, "add:risk", labels, None, add, placeholder="…")


def show_lines(form: Form, sections: Sequence[Entry]) -> None:
    """Like sections as the rows of one table."""
    lines = [section.inner(section.shapes[0].table) for section in sections]
    columns = {each.name: each for line in lines for each in line}
    widths = [1.2, *[1.0] * len(columns)]
    _header(widths, [None, *columns.values()])
    for section, line in zip(sections, lines, strict=True):
        first, *places = st.columns(widths, vertical_alignment="center")
        first.markdown(literal(section.title), help=literal(section.help) or None)
        _row(form, section.title, line, [places[list(columns).index(each.name)] for each in line])
        form.faults_at(section.key)


def _grid(
    form: Form,
    entry: Entry,
    shape: Shape,
    items: Mapping[str, str],
    remove: Callable[[str], None],
    named: bool = False,
) -> None:
    def cells(item: str) -> list[Entry]:
        return sorted(entry.inner(shape.table, item), key=lambda each: each.name in _LAST)

    widths = [2.8] * named + [_width(each) for each in cells("")] + [0.3]
    if items:
        _header(widths, [*[None] * named, *cells("")])
    for item, name in items.items():
        *places, last = st.columns(widths, vertical_alignment="center")
        if named:
            with places.pop(0):
                widgets.write(name, "key")
        _row(form, name, cells(item), places)
        form.faults_at(entry.key + item)
        with last:
            options = {"type": "tertiary", "help": form.session.say("Remove")}
            key = f"remove:{entry.key}{item}"
            widgets.button(form.session, "✕", key, partial(remove, item), **options)


def _width(entry: Entry) -> float:
    return 2.4 if entry.name == "hours" else 1.8 if entry.name == "distribution" else 1.0


def _header(widths: Sequence[float], entries: Sequence[Entry | None]) -> None:
    for column, entry in zip(
        st.columns(widths, vertical_alignment="bottom"), entries, strict=False
    ):
        if entry:
            column.caption(literal(entry.label), help=literal(entry.help) or None)


def _row(form: Form, name: str, entries: Sequence[Entry], places: Sequence[Any]) -> None:
    remarks = []
    for entry, place in zip(entries, places, strict=True):
        with place:
            faults = form.input(entry, f"{name}: {entry.label}", label_visibility="collapsed")
        remarks += form.remarks(entry, faults, f"{entry.label}: ")
    remark(remarks)
