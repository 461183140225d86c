"""The form, generated from the case's schema."""

import tomllib
from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import Any

import streamlit as st

from planner.case.document import parser_message
from planner.case.writer import toml_text
from planner.errors import Fault, InputError
from planner.findings.checks import field_of
from planner.reports.render.keys import choice_label, key_label
from planner.text import joined, say
from planner.web import examples, grids, widgets
from planner.web.cells import COLUMNS, Form
from planner.web.data_files import show_file
from planner.web.entries import Entry, entries_of, place_of, plain_key
from planner.web.session import Session
from planner.web.shapes import TYPED, Shape
from planner.web.tariff import show_tariff
from planner.web.words import tag

_HIDDEN = ("format", "kind", "examples")
# A section that is not listed gets a tab of its own. The first tab has the keys outside sections.
_TABS: dict[str, dict[str, tuple[str, ...]]] = {
    "station": {
        say("Site and load"): ("site",),
        say("Solar and wind"): ("solar", "wind"),
        say("Tariff"): ("tariff",),
        say("Battery"): ("battery", "dispatch", "forecast"),
        say("Costs"): ("costs", "failures", "scrap", "learning", "expenses"),
        say("Ageing"): ("ageing", "stages"),
        say("Other income"): (
            "regulation",
            "reserve",
            "compensation",
            "contracts",
            "deferral",
            "avoided",
            "income",
        ),
        say("Financing"): ("finance", "tax", "loan", "limits"),
        say("Risk"): ("risk", "correlations"),
    },
    "wind": {
        say("Farm and demand"): ("farm", "demand"),
        say("Prices and policy"): ("prices", "policy"),
        say("Own or lease"): ("own", "lease"),
        say("Life-cycle cost"): ("costs", "finance", "ageing", "failures", "scrap", "learning"),
    },
}
# Keys of which a case gives exactly one.
_ALTERNATIVES = {
    "tariff": ("periods", "prices", "urdb"),
    "store": ("typical_curve_mw", "operation"),
}
_SHAPES = {
    "number": say("One value"),
    "range": say("Search a range"),
    "rows": say("A table"),
    "file": say("A file"),
}
_AS_TEXT = say("As text")


def show_form(session: Session) -> None:
    form, groups = Form(session), tabs_of(session)
    labels = {name: _tab_label(session, name) for name in [*groups, _AS_TEXT]}
    tab = widgets.tabs(session, "inputs", labels)
    elsewhere = st.container()
    if tab == _AS_TEXT:
        _as_text(session)
    else:
        _entries(form, groups[tab])
    with elsewhere:
        show_unplaced(form)
        examples.show_legend(form)
    examples.mark_fields(form)


def show_unplaced(form: Form) -> None:
    """Faults and warnings about inputs that are not on the screen, each with its tab."""
    session, groups = form.session, tabs_of(form.session)

    def line(key: str, message: str) -> str:
        section = plain_key(key).partition(".")[0]
        home = [t for t, entries in groups.items() if section in (e.name for e in entries)]
        place = place_of(session.draft.schema, key, session.style) if key else ""
        if home and not place.startswith(tab := _tab_label(session, home[0])):
            place = f"{tab} › {place}"
        return tag("p", session.tidy(joined(": ", filter(None, [place, message]))))

    if faults := [line(fault.key, form.message(fault)) for fault in form.unplaced]:
        st.html(f'<div class="fault box" role="alert">{"".join(faults)}</div>')
    if doubts := [line(field_of(each), form.told(each)) for each in form.doubts]:
        heading = tag("b", session.say("Check before running"))
        st.html(f'<div class="doubt box checks">{heading}{"".join(doubts)}</div>')


def _tab_label(session: Session, name: str) -> str:
    return key_label(name, session.lang) if name.islower() else session.tidy(name)


def tabs_of(session: Session) -> dict[str, list[Entry]]:
    entries = {each.name: each for each in entries_of(session.draft.schema, session.style)}
    loose = [n for n, each in entries.items() if not any(shape.table for shape in each.shapes)]
    tabs: dict[str, Any] = {**_TABS.get(session.draft.kind, {})}
    listed = {*loose, *(name for names in tabs.values() for name in names)}
    tabs |= {name: (name,) for name in entries if name not in listed}
    first = next(iter(tabs))
    tabs[first] = (*(name for name in loose if name not in _HIDDEN), *tabs[first])
    return {tab: [entries[n] for n in names if n in entries] for tab, names in tabs.items()}


def _entries(form: Form, entries: Sequence[Entry]) -> None:
    """Plain values flow across the page. Tables and files, which have headings, come last."""
    blocks = [each for each in entries if all(shape.table for shape in each.shapes)]
    values = [each for each in entries if each not in blocks]
    for has_ways, group in groupby(values, lambda each: any(s.table for s in each.shapes)):
        for number, entry in enumerate(group):
            if has_ways:
                _either_shape(form, entry)
                continue
            if number % COLUMNS == 0:
                columns = st.columns(COLUMNS)
            with columns[number % COLUMNS]:
                form.cell(entry)
    for entry in blocks:
        _block(form, entry)


def _block(form: Form, entry: Entry) -> None:
    heading = "h4" if entry.parent else "h3"
    if section := entry.shape("section"):
        _section(form, entry, section, heading)
        return
    widgets.write(entry.title, element=heading)
    widgets.write(entry.help, "caption")
    _in_shape(form, entry, entry.shapes[0])


def _section(form: Form, entry: Entry, shape: Shape, heading: str) -> None:
    given = form.draft.get(entry.key) is not None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.html(tag(heading, entry.title), width="content")
        if entry.optional:
            label, key = form.session.say("Include"), f"has:{entry.key}"
            widgets.bound(
                form.session, st.toggle, label, key, given, partial(_include, form, entry)
            )
    widgets.write(entry.help, "caption")
    inner = entry.inner(shape.table)
    alternatives = [each for each in inner if each.name in _ALTERNATIVES.get(entry.name, ())]
    faults = form.claim(entry.key, within=False)
    if faults and alternatives and all(form.draft.get(each.key) is None for each in alternatives):
        faults = [Fault(say("Give one of these."))]
    form.show(faults)
    if entry.optional and not given:
        return
    if all(each.shape("section") and not each.optional for each in inner):
        grids.show_lines(form, inner)
        return
    if alternatives:
        one_of(form, entry, alternatives)
    _entries(form, [each for each in inner if each not in alternatives])


def _include(form: Form, entry: Entry, on: bool) -> None:
    if on:
        form.switch(entry, "off", "on", fresh={})
    else:
        form.switch(entry, "on", "off")


def one_of(form: Form, section: Entry, entries: Sequence[Entry], brief: bool = False) -> None:
    """A brief form leaves out the table of periods where their grid says all."""
    session, draft = form.session, form.draft
    given = [each for each in entries if draft.get(each.key) is not None]
    by_name, place = {each.name: each for each in entries}, f"one of {section.key}"
    chosen = given[0] if given else by_name.get(session.places.get(place, ""), entries[0])

    def choose(name: str) -> None:
        for each in given:
            form.switch(each, "on", "off")
        form.switch(by_name[name], "off", "on")
        session.places[place] = name

    labels = {each.name: each.title for each in entries}
    options = {"horizontal": True, "label_visibility": "collapsed"}
    widgets.pick(session, st.radio, section.title, place, labels, chosen.name, choose, **options)
    for entry in given or [chosen]:
        if entry.key == "tariff.periods" and show_tariff(form) and brief:
            form.faults_at(entry.key)
            continue
        if entry.shapes[0].table:
            widgets.write(entry.help, "caption")
        _in_shape(form, entry, entry.shapes[0])


def _either_shape(form: Form, entry: Entry) -> None:
    """A value that may be given in several ways, such as a number or a range."""
    session, value = form.session, form.draft.get(entry.key)
    ways: dict[str, str] = {
        each.kind: session.tidy(_SHAPES[each.kind]) for each in entry.shapes if each.kind in _SHAPES
    }
    if choice := entry.shape("choice"):
        ways = {"none": session.say("Automatic"), **ways}
        ways |= {each: choice_label(each, session.lang) for each in choice.choices}
    way = _way_of(entry, value, list(ways))
    fresh: dict[str, Any] = {"none": None, "number": None, "rows": [{}], "file": {}}
    fresh["range"] = {} if value is None else {"min": value, "max": value}

    def change(new: str) -> None:
        form.switch(entry, way, new, fresh=fresh.get(new, new))

    columns = st.columns(COLUMNS)
    with columns[0]:
        options = {"help": entry.help}
        key = f"way:{entry.key}"
        widgets.pick(session, st.selectbox, entry.title, key, ways, way, change, **options)
    shape = entry.shape(way)
    if shape and way == "range":
        for column, each in zip(columns[1:], entry.inner(shape.table), strict=True):
            with column:
                form.cell(each)
    elif shape and way == "number":
        with columns[1]:
            form.cell(entry)
    elif shape:
        _in_shape(form, entry, shape)
    form.faults_at(entry.key)


def _way_of(entry: Entry, value: Any, ways: list[str]) -> str:
    if isinstance(value, list):
        fitting = ["rows"]
    elif isinstance(value, dict):
        fitting = ["range", "file"]
    elif isinstance(value, str):  # A choice, a file's name, or a mistyped number.
        fitting = [value, "file"] if entry.names_file(value) else [value]
    else:
        fitting = []
    return next((way for way in fitting if way in ways), ways[0])


def _in_shape(form: Form, entry: Entry, shape: Shape) -> None:
    if shape.kind in TYPED:
        form.cell(entry)
    elif shape.kind == "file":
        show_file(form, entry, shape)
    elif shape.kind == "keyed":
        grids.show_keyed(form, entry, shape)
    else:
        grids.show_rows(form, entry, shape, _entries)


def _as_text(session: Session) -> None:
    draft = session.draft
    typed = session.places.get("text")  # Text that is not yet TOML, and the document it left.
    text = typed[0] if typed and typed[1] is draft.document else toml_text(draft.document)

    def apply(text: str) -> None:
        session.places["text"] = text, draft.document
        try:
            document = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(
                say(
                    "this is not valid TOML: {error}; correct that line",
                    error=parser_message(str(error)),
                )
            ) from None
        if document.get("kind", "station") != draft.kind:
            raise InputError(
                say('kind must stay "{kind}"; open a case of the other kind', kind=draft.kind)
            )
        draft.document = document

    label = session.say("The case file. Rates and shares are fractions here.")
    widgets.bound(session, st.text_area, label, "text", text, apply, height=480)
