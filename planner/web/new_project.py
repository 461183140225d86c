"""The first screen: the few inputs that matter most, in the order in which they are known."""

from dataclasses import replace
from functools import partial

import streamlit as st

from planner.questions import STUDIES
from planner.start.fit import PRICES
from planner.start.kinds import DEMAND_CHARGE, DISCOUNT_RATE, INSTALLED_PRICE, KINDS, YUAN_PER_UNIT
from planner.text import say
from planner.web import examples, widgets
from planner.web.cells import COLUMNS, Form
from planner.web.data_files import show_file
from planner.web.entries import Entry, entries_along, plain_key
from planner.web.form import one_of, show_unplaced
from planner.web.project import Project
from planner.web.session import Session

_FILES = {
    "site.load": say("The load: a meter's export as CSV or Excel, at best a whole year."),
    "solar.output": say("The solar plant's output."),
    "wind.output": say("The wind farm's output."),
}


def show_new_project(session: Session) -> None:
    form, project = Form(session), session.draft.project
    assert project
    kind, waits = project.kind, project.awaits_data(form.draft.document)
    if waits:  # That the data are missing is no fault yet.
        form.unplaced = [each for each in form.unplaced if each.key.startswith("tariff")]
    steps = iter(range(1, 6))

    def step(title: str) -> None:
        widgets.write(f"{next(steps)}  {title}", "step", "h3")

    step(session.say("Kind of project"))
    _kind(session, project)
    if kind.data:
        step(session.say("Data"))
        _data(form, project)
    step(session.say("Tariff"))
    ways = [_entry(form, key) for key in ("tariff.periods", PRICES)]
    one_of(form, _entry(form, "tariff"), ways, brief=True)
    step(session.say("Connection, price and money"))
    named = {
        DEMAND_CHARGE: "",
        "tariff.export_price_per_kwh": "",
        kind.limit: kind.limit_label,
        INSTALLED_PRICE: say("Installed price"),
        DISCOUNT_RATE: "",
    }
    optional = (DEMAND_CHARGE, "tariff.export_price_per_kwh")
    _cells(form, {k: v for k, v in named.items() if k in kind.examples or k not in optional})
    step(session.say("The answer"))
    _cells(form, {"name": say("Project name"), "author": ""})
    if not waits:
        show_unplaced(form)
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.button(
            session,
            session.say("Find the best size"),
            "answer",
            partial(session.start, STUDIES["optimize"]),
            type="primary",
            disabled=waits or session.running is not None,
        )
        if waits:
            widgets.write(session.say("Upload the data first."), "caption")
        else:
            examples.show_legend(form)
    widgets.write(session.say("Every other input is under Inputs."), "caption")
    examples.mark_fields(form)


def _kind(session: Session, project: Project) -> None:
    currency = str(session.draft.get("currency"))
    with st.container(horizontal=True, vertical_alignment="center"):
        widgets.pick(
            session,
            st.pills,
            session.say("Kind of project"),
            "kind",
            {name: session.tidy(each.label) for name, each in KINDS.items()},
            project.name,
            lambda name: session.change_project(name, currency),
            required=True,
            label_visibility="collapsed",
        )
        widgets.pick(
            session,
            st.selectbox,
            session.say("Currency"),
            "currency",
            {code: code for code in (*YUAN_PER_UNIT, currency)},
            currency,
            partial(session.change_project, project.name),
            label_visibility="collapsed",
            width=100,
        )
    widgets.write(session.tidy(project.kind.about), "caption")


def _data(form: Form, project: Project) -> None:
    session, keys = form.session, project.kind.data
    has_load = "site.load" in keys
    if not has_load:
        given = tuple(key for key in keys if form.draft.get(key))
        keys = given or (session.places.get("plant", keys[0]),)
        if not given:
            labels = {key: _entry(form, key.partition(".")[0]).title for key in project.kind.data}
            choose = partial(session.places.__setitem__, "plant")
            options = {"horizontal": True, "label_visibility": "collapsed"}
            widgets.pick(session, st.radio, "Plant", "plant", labels, keys[0], choose, **options)
    for key in keys:
        entry, plant = _entry(form, key), key.partition(".")[0]
        widgets.write(session.tidy(_FILES[key]))
        show_file(form, entry, entry.shapes[0], removable=not has_load)
        if key != "site.load" and has_load:
            _cells(form, {"solar.existing_kw": "", "solar.measured_kw": ""})
            words = session.say(
                "With no existing size, new solar is sized with the store. With one, the load must "
                "be the site's whole use, before solar."
            )
            widgets.write(words, "caption")
        elif key != "site.load" and form.draft.get(key):
            _cells(form, {f"{plant}.existing_mw": ""})


def _cells(form: Form, titles: dict[str, str]) -> None:
    """Under these titles, or else their own."""
    for column, (key, title) in zip(
        st.columns(max(COLUMNS, len(titles))), titles.items(), strict=False
    ):
        entry = _entry(form, key)
        with column:
            form.cell(replace(entry, renamed=form.session.tidy(title), hint=_HELP.get(key, "")))


_TRANSFORMER = say(
    "Load and charging together stay below it: the rating in kVA times the power factor."
)
_HELP = {
    "site.import_limit_kw": _TRANSFORMER,
    "site.import_limit_mw": _TRANSFORMER,
    INSTALLED_PRICE: say("The installed price is all in: cells, converters, works and connection."),
}


def _entry(form: Form, key: str) -> Entry:
    return entries_along(form.draft.schema, plain_key(key), form.session.style)[-1][0]
