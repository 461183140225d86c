"""The page as a whole."""

from functools import partial
from pathlib import Path

import streamlit as st

from planner.reports.render.language import Language
from planner.text import say
from planner.web import kept, widgets
from planner.web.form import show_form
from planner.web.new_project import show_new_project
from planner.web.results import show_results
from planner.web.session import Session
from planner.web.side_by_side import show_side_by_side
from planner.web.sidebar import save_button, show_sidebar
from planner.web.words import asked_language, failure, literal, tag

# Streamlit would fetch an emoji or a named icon from another host.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    '<path fill="#0072B2" d="M6 0h4v2h3v14H3V2h3z"/><path fill="#fff" d="M9 4 5 10h3l-1 4 4-6H8z"/>'
    "</svg>"
)
_STREAMLITS_WORDS = (
    say("Upload"),
    say("200MB per file"),
    say("Drag and drop files here"),
    say("File must be 200.0MB or smaller."),
    say("Choose options"),
    say("Choose an option"),
    say("No options to select"),
    say("Select all"),
    say("No results"),
    say("Add: "),
    say("Connection error"),
    say("Streamlit server is not responding. Are you connected to the internet?"),
    say(
        "Is Streamlit still running? If you accidentally stopped Streamlit, just restart it in "
        "your terminal:"
    ),
)
_VIEWS = {
    "start": show_new_project,
    "inputs": show_form,
    "results": show_results,
    "runs": show_side_by_side,
}


def show_page() -> None:
    st.set_page_config("Storage Planner", _ICON, layout="wide", initial_sidebar_state=250)
    st.html(Path(__file__).with_name("page.css"))
    session = _session()
    if session.tab is not st.session_state.tab:
        widgets.write(session.say("This work is now open in another tab."), "box")
        st.button(session.say("Go on here"), on_click=st.session_state.pop, args=["tab"])
        return
    widgets.settle(session)
    waiting = session.collect()
    with st.sidebar:
        show_sidebar(session)
    _navigation(session)
    with st.container(key="notices"):
        if waiting:
            st.toast(session.say("The run has finished. See Results."), duration="long")
        if session.leaving:
            _ask_before_leaving(session)
        if session.running:
            _progress(session)
        if session.messages:
            lines = "".join(tag("p", message) for message in session.messages)
            st.html(f'<div class="fault box" role="alert">{lines}</div>')
    with st.container(key=f"view-{session.view}"):
        try:
            _VIEWS[session.view](session)
        except Exception as error:
            widgets.write(session.tidy(failure(error)), "fault box")
    with st.container(key="own-words"):
        words = {str(each): session.tidy(each) for each in _STREAMLITS_WORDS}
        widgets.component(session, "own_words", "words", {"lang": session.lang, "words": words})


def _session() -> Session:
    """A tab that is new, or reloaded, takes over the work that its address names."""
    state = st.session_state
    if "session" not in state:
        lang: Language = "zh" if (st.context.locale or "")[:2] == "zh" else asked_language()
        state.work, state.session = kept.find(st.query_params.get("work", ""), lang)
    if "tab" not in state:
        state.tab = state.session.tab = object()
        state.session.edition += 1
        state.session.watched.clear()
    if "work" in state:
        kept.keep(state.work, state.session)
        if st.query_params.get("work") != state.work:
            st.query_params["work"] = state.work
    return state.session


def _ask_before_leaving(session: Session) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key="leaving"):
        widgets.write(session.say("This case has changes, which leaving it would lose."))
        save_button(session, session.say("Save it first"))
        go, stay = (partial(session.answer_leaving, goes) for goes in (True, False))
        widgets.button(session, session.say("Leave it"), "leave", go)
        widgets.button(session, session.say("Keep editing"), "stay", stay, type="primary")


def _navigation(session: Session) -> None:
    labels = {
        **({"start": session.say("New project")} if session.draft.project else {}),
        "inputs": session.say("Inputs"),
        "results": session.say("Results"),
        "runs": session.say("Side by side"),
    }
    with st.container(horizontal=True, vertical_alignment="center", key="top"):
        run = session.shown if session.view == "results" and not session.running else None
        name = run.case.spec.name if run else session.draft.get("name")
        unnamed = (
            session.say("New project") if session.draft.project else session.say("Unnamed case")
        )
        widgets.write(str(name or unnamed), element="h2")
        widgets.pick(
            session,
            st.segmented_control,
            "View",
            "view",
            labels,
            session.view,
            lambda view: setattr(session, "view", view),
            required=True,
            label_visibility="collapsed",
        )


@st.fragment(run_every=0.5)
def _progress(session: Session) -> None:
    if (run := session.running) is None or run.finished.is_set():
        st.rerun()
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        for stage in run.meter.stages():
            words = [run.study.label, stage.task, stage.count, stage.time_left]
            if run.stop.is_set():
                words[1:] = [session.say("Stopping")]
            text = literal(" · ".join(session.tidy(each) for each in words if each))
            st.progress(min(stage.done / stage.total, 1.0) if stage.total else 0.0, text)
        st.button(session.say("Stop"), key="stop", on_click=run.stop.set)
