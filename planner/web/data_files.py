"""A data file in the form: its upload, how it was read, and the choices that it leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import streamlit as st
from pydantic import ValidationError

import planner
from planner.case.overrides import value_at
from planner.case.schema import reads_of
from planner.errors import InputError
from planner.readers import units
from planner.readers.choices import is_unnamed, quoted
from planner.readers.model import POWERS, Series
from planner.readers.reference import FileRef
from planner.reports.inspect import inspect_report
from planner.reports.render.drawing import render
from planner.reports.render.frame import Chart, Facts
from planner.reports.render.language import currency_name
from planner.reports.render.wording import figure
from planner.studies.inspect import Inspection
from planner.text import is_warning, say
from planner.web import display, widgets
from planner.web.cells import COLUMNS, Form
from planner.web.entries import Entry, plain_key
from planner.web.session import Session
from planner.web.shapes import Shape
from planner.web.uploads import base_name, unpacked

_ALWAYS_OFFERED = ("column", "unit")


@dataclass
class Reading:
    choices: Mapping[str, Sequence[str]] = field(default_factory=dict)
    notes: Sequence[str] = ()
    inspection: Inspection | None = None
    pictures: Sequence[tuple[Chart, bytes]] = ()


def show_file(form: Form, entry: Entry, shape: Shape, removable: bool = False) -> None:
    """`removable` lets a file that its section needs go, and the section with it."""
    session, draft = form.session, form.draft
    name, own = draft.file_at(entry.key), value_at(draft.original, entry.key)

    def take(files: Mapping[str, bytes]) -> None:
        if not (flat := {path.replace("/", " "): data for path, data in unpacked(files).items()}):
            raise InputError(say("the archive is empty; upload the files themselves"))
        draft.attach(entry.key, flat)

    with st.container(key=f"file-{plain_key(entry.key)}"):
        left, right = st.columns(2, vertical_alignment="center")
        with left:
            widgets.uploader(session, entry.title, entry.key, take, label_visibility="collapsed")
        with right, st.container(horizontal=True, vertical_alignment="center"):
            widgets.write(base_name(name) if name else session.say("No file"), "file-name")
            if own is not None and draft.get(entry.key) != own:
                restore = partial(draft.set, entry.key, own)
                widgets.button(session, session.say("Undo"), f"undo:{entry.key}", restore)
            if name and not entry.field.is_required():
                remove = partial(draft.set, entry.key, None, entry.anchor)
                widgets.button(session, session.say("Remove"), f"remove:{entry.key}", remove)
            elif name and removable:
                remove = partial(draft.set, entry.key.partition(".")[0], None)
                widgets.button(session, session.say("Remove"), f"remove:{entry.key}", remove)
            if name and form.is_example(entry.key):
                widgets.write(session.say("Example value"), "doubt")
        form.faults_at(entry.key, within=not name)
        if name:
            reading = _reading(form, entry)
            _settings(form, entry, shape, reading)
            _how_it_was_read(session, reading)


def _reading(form: Form, entry: Entry) -> Reading:
    asked, kept = (form.draft, form.draft.get(entry.key), form.session.lang), form.session.readings
    key = plain_key(entry.key)
    if key not in kept or kept[key][0] != asked:
        with st.spinner(form.session.say("Reading the file")):
            kept[key] = asked, _read(form, key, asked[1])
    return kept[key][1]


def _read(form: Form, key: str, given: Any) -> Reading:
    reads, folder = reads_of(form.draft.schema, key), form.draft.folder
    try:
        reference: FileRef = reads.reference.model_validate(given)
        # The case's own reader goes first: it, unlike `inspect`, keeps to the case's folder.
        data = form.case.data[key] if form.case else reads.read(reference, folder)
        if not isinstance(data, Series) or data.quantity not in (*POWERS, "price"):
            return Reading(notes=data.notes)
        settings = reference.model_dump(exclude={"file"}, exclude_defaults=True)
        if settings.get("year") == "each":  # `inspect` then shows them all.
            del settings["year"]
        found = planner.inspect(folder.locate(reference.file), quantity=data.quantity, **settings)
    except (InputError, ValidationError) as error:  # The case's check has given the message.
        return Reading(getattr(error, "choices", {}))
    blocks = inspect_report(found, form.session.lang).blocks()
    charts = [block for block in blocks if isinstance(block, Chart)]
    offered = units.LOAD_UNITS if data.unit == "MW" else units.PRICE_UNITS
    pictures = [(chart, render(replace(chart, size_inches=(5.4, 2.3)))) for chart in charts]
    return Reading({"unit": offered, **found.choices}, data.notes, found, pictures)


def _settings(form: Form, entry: Entry, shape: Shape, reading: Reading) -> None:
    """The column, the unit and whatever the file leaves open come first; the rest are folded."""
    settings = [each for each in entry.inner(shape.table) if each.name != "file"]
    first = [
        each
        for each in settings
        if each.name in _ALWAYS_OFFERED
        or len(reading.choices.get(each.name, ())) > 1
        or form.draft.get(each.key) is not None
    ]
    rest = [each for each in settings if each not in first]
    columns = st.columns(COLUMNS, vertical_alignment="bottom")
    for number, each in enumerate(first):
        with columns[number % COLUMNS]:
            _setting(form, each, reading)
    if rest:
        with columns[len(first) % COLUMNS], st.popover(form.session.say("More settings")):
            for each in rest:
                _setting(form, each, reading)
    form.faults_at(entry.key)


def _setting(form: Form, entry: Entry, reading: Reading) -> None:
    session, candidates = form.session, reading.choices.get(entry.name)
    if not candidates or entry.shape("choice"):
        form.cell(entry)
        return
    given = entry.text(form.draft.get(entry.key))
    given = given.lower() if entry.shape("flag") else given
    labels = {"": session.say("Automatic")} | {
        each: session.tidy(quoted(each)).strip('"') if is_unnamed(each) else each
        for each in [*candidates, given]
        if each
    }

    def change(text: str | None) -> None:
        value = text == "true" if text and entry.shape("flag") else entry.parse(text or "")
        if isinstance(value, dict) and isinstance(kept := form.draft.get(entry.key), dict):
            value = kept | value  # A file may need rows picked by one column after another.
        form.draft.set(entry.key, value, entry.anchor)

    options = {"help": entry.help, "accept_new_options": entry.name == "unit"}
    key = f"choice:{entry.key}"
    widgets.pick(session, st.selectbox, entry.title, key, labels, given, change, **options)


def _how_it_was_read(session: Session, reading: Reading) -> None:
    if reading.inspection:
        st.html(display.facts_html(_facts(session, reading.inspection), "strip"))
    for note in reading.notes:
        widgets.write(session.tidy(note), "doubt" if is_warning(note) else "caption")
    if reading.pictures:
        columns = st.columns(len(reading.pictures))
        for column, (chart, png) in zip(columns, reading.pictures, strict=True):
            with column:
                widgets.write(session.tidy(chart.title), element="h4")
                st.image(png, width="stretch")
                widgets.write(session.tidy(chart.caption), "caption")


def _facts(session: Session, found: Inspection) -> Facts:
    summary, style = found.to_dict(), session.style
    if summary["quantity"] in POWERS:
        factor, unit = (1e3, "kW") if style.sizes_in_kw else (1, "MW")
    else:
        money = currency_name(found.reading.series.currency or style.currency, style.lang)
        factor, unit = (1e-3, f"{money}/kWh") if style.prices_per_kw else (1, f"{money}/MWh")
    low, mean, high = (figure(summary[k] * factor) for k in ("min", "mean", "max"))
    first, last = found.series["time"].iloc[[0, -1]].dt.date
    period = session.say("{first} to {last}", first=first, last=last)
    items = [
        (session.say("Period"), period if summary["dated"] else session.say("no dates")),
        (session.say("Step"), session.say("{step} minutes", step=summary["step_minutes"])),
        (session.say("Unit read"), found.reading.unit.label),
        (session.say("Lowest"), f"{low} {unit}"),
        (session.say("Mean"), f"{mean} {unit}"),
        (session.say("Highest"), f"{high} {unit}"),
    ]
    if len(found.reading.columns) == 1:
        items.insert(2, (session.say("Column read"), found.reading.columns[0]))
    return Facts("", items)
