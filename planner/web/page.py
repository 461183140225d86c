"""The page as a whole."""

from pathlib import Path

import streamlit as st

from planner.web import widgets
from planner.web.form import show_form
from planner.web.results import show_results
from planner.web.session import Session
from planner.web.side_by_side import show_side_by_side
from planner.web.sidebar import show_sidebar
from planner.web.words import asked_language, failure, literal, tag

# Streamlit would fetch an emoji or a named icon from another host.
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    '<path fill="#0072B2" d="M6 0h4v2h3v14H3V2h3z"/><path fill="#fff" d="M9 4 5 10h3l-1 4 4-6H8z"/>'
    "</svg>"
)
_VIEWS = {"inputs": show_form, "results": show_results, "runs": show_side_by_side}


def show_page() -> None:
    st.set_page_config("Storage Planner", _ICON, layout="wide", initial_sidebar_state=250)
    st.html(Path(__file__).with_name("page.css"))
    if "session" not in st.session_state:
        st.session_state.session = Session(
            "zh" if (st.context.locale or "")[:2] == "zh" else asked_language()
        )
    session: Session = st.session_state.session
    widgets.settle(session)
    waiting = session.collect()
    with st.sidebar:
        show_sidebar(session)
    _navigation(session)
    with st.container():
        if waiting:
            st.toast(session.say("The run has finished. See Results."), duration="long")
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


def _navigation(session: Session) -> None:
    labels = {
        "inputs": session.say("Inputs"),
        "results": session.say("Results"),
        "runs": session.say("Side by side"),
    }
    with st.container(horizontal=True, vertical_alignment="center", key="top"):
        run = session.shown if session.view == "results" and not session.running else None
        name = run.case.spec.name if run else session.draft.get("name")
        widgets.write(str(name or session.say("Unnamed case")), element="h2")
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
