"""The page's left side: the case, the studies, the language and the units."""

from functools import partial
from typing import Any

import streamlit as st

from algorithms.optimisers import TITLES
from planner.case.station import StationSpec
from planner.case.writer import case_files
from planner.packages import bundled
from planner.questions import STUDIES
from planner.text import say
from planner.web import widgets
from planner.web.session import Session
from planner.web.uploads import zipped

_COUNTS = {
    "seed": say("Random seed"),
    "samples": say("Risk: samples"),
    "seeds": say("Comparison: seeds"),
    "budget": say("Comparison: designs tried in each run"),
}


def show_sidebar(session: Session) -> None:
    widgets.write("Storage Planner", "brand")
    _switch(session, "lang", "Language", {"en": "English", "zh": "中文"})
    _case(session)
    _studies(session)
    widgets.write(session.say("Units in the form"), element="h4")
    _switch(session, "sizes_in_kw", session.say("Sizes"), {False: "MW, MWh", True: "kW, kWh"})
    prices = {False: session.say("per MWh"), True: session.say("per kWh")}
    _switch(session, "prices_per_kw", session.say("Prices"), prices)


def _switch(session: Session, name: str, label: str, labels: dict[Any, str]) -> None:
    widgets.pick(
        session,
        st.segmented_control,
        label,
        name,
        labels,
        getattr(session.style, name),
        lambda value: session.restyle(**{name: value}),
        required=True,
        label_visibility="collapsed",
        width="stretch",
    )


def _case(session: Session) -> None:
    widgets.write(session.say("Case"), element="h4")
    start = partial(session.leave, session.new_project)
    widgets.button(session, session.say("New project"), "new", start, width="stretch")
    widgets.pick(
        session,
        st.selectbox,
        session.say("Bundled case"),
        "bundled",
        {name: name for name in bundled()},
        session.bundled_name,
        lambda name: session.leave(partial(session.open_bundled, name)) if name else None,
        placeholder=session.say("Bundled case"),
        label_visibility="collapsed",
    )
    left, right = st.columns(2, gap="xsmall")
    with left, st.popover(session.say("Open"), width="stretch"), st.container(key="file-case"):
        label = session.say("A case file (.toml) with its data files, or a zip of them")
        widgets.uploader(session, label, "case", session.open_uploaded)

    with right, st.popover(session.say("Save"), width="stretch"):
        save_button(session, session.say("The case as it stands, with its data"))


def save_button(session: Session, label: str) -> None:
    if case := session.draft.check()[0]:
        st.download_button(label, lambda: zipped(case_files(case)), "case.zip", on_click="ignore")
    else:
        widgets.write(session.say("Correct the inputs first."))


def _studies(session: Session) -> None:
    widgets.write(session.say("Studies"), element="h4")
    studies = [each for each in STUDIES.values() if each.label and each.kind == session.draft.kind]
    case, _ = session.draft.check()
    ranged = case is not None and isinstance(case.spec, StationSpec) and case.spec.needs_search
    for study in studies:
        barred = study.command == "evaluate" and ranged
        widgets.button(
            session,
            session.tidy(study.label),
            f"run:{study.command}",
            partial(session.start, study),
            type="primary" if study is studies[0] else "secondary",
            disabled=barred or session.running is not None,
            help=session.say("Needs one value in place of each range.") if barred else None,
            width="stretch",
        )
    with st.popover(session.say("Options"), type="tertiary"):
        for name in dict.fromkeys(name for study in studies for name in study.options):
            _option(session, name)


def _option(session: Session, name: str) -> None:
    value, key = session.options.get(name), f"option:{name}"
    change = partial(session.options.__setitem__, name)
    if name == "algorithms":
        label = session.say("Comparison: algorithms")
        options = {"options": list(TITLES), "placeholder": session.say("all of them")}
        widgets.bound(session, st.multiselect, label, key, value or [], change, **options)
    elif name == "vary":
        label = session.say("Inputs to vary, one to a line, as KEY=FROM:TO:COUNT")
        example = "prices.thermal_per_mwh=200:800:13"
        text = "\n".join(value or ())

        def lines(typed: str) -> None:
            change([each.strip() for each in typed.splitlines() if each.strip()])

        widgets.bound(session, st.text_area, label, key, text, lines, placeholder=example)
    else:
        number = partial(st.number_input, min_value=0, step=1)
        label, placeholder = session.tidy(_COUNTS[name]), session.say("default")
        widgets.bound(session, number, label, key, value, change, placeholder=placeholder)
