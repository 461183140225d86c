"""Widgets that show a value kept in the session, and report a change to it.

Streamlit's callbacks run in no set order, and a quick second click can cut one short. So each
drawing of the page begins with `settle`, which takes in every change first, then every click.
"""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from importlib import import_module
from inspect import signature
from pathlib import Path
from typing import Any

import streamlit as st

from planner.web import uploads
from planner.web.session import Session
from planner.web.words import literal, tag


def settle(session: Session) -> None:
    changes = {}
    for key, (shown, _) in list(session.watched.items()):
        if key not in st.session_state:
            del session.watched[key]
        elif (value := st.session_state[key]) != shown:
            changes[key] = value
    clicks, session.clicks = session.clicks, []
    if changes or clicks:
        session.messages = []
    for key, value in changes.items():
        change = session.watched[key][1]
        session.watched[key] = value, change
        session.act(partial(change, value))
    for click in () if session.messages else clicks:  # No run on a change that was refused.
        before = session.draft.document
        session.act(click)
        session.edition += session.draft.document is not before


def bound(
    session: Session,
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    change: Callable[[Any], Any],
    **options: Any,
) -> None:
    key = f"{key}@{session.edition}"
    if key in st.session_state and st.session_state[key] != value:
        st.session_state[key] = value
    # The browser falls back on a widget's first value whenever it draws the widget anew.
    parameters = signature(widget).parameters
    if "index" in parameters:
        options["index"] = None if value is None else options["options"].index(value)
    else:
        options["default" if "default" in parameters else "value"] = value
    options["help"] = literal(options.get("help") or "") or None
    session.watched[key] = value, change
    widget(literal(label), key=key, **options)


def pick(
    session: Session,
    widget: Callable[..., Any],
    label: str,
    key: str,
    labels: Mapping[Any, str],
    value: Any,
    change: Callable[[Any], Any],
    **options: Any,
) -> None:
    """One of `labels`. The browser knows an option by its label, so new labels get a new key."""
    key = f"{key}|{'|'.join(labels.values())}"
    value = value if value in list(labels) else None
    options = {"options": list(labels), "format_func": labels.get, **options}
    bound(session, widget, label, key, value, change, **options)


def tabs(session: Session, place: str, labels: Mapping[Any, str]) -> Any:
    """A row of tabs, of which only the open one is worked out. Returns that one."""
    current = session.places.get(place)
    current = current if current in labels else next(iter(labels))
    with st.container(key=f"tabs-{place}"):
        pick(
            session,
            st.pills,
            place,
            f"tabs:{place}",
            {name: literal(label) for name, label in labels.items()},
            current,
            lambda chosen: session.places.update({place: chosen}),
            required=True,
            label_visibility="collapsed",
        )
    return current


def button(session: Session, label: str, key: str, act: Callable[[], Any], **options: Any) -> None:
    st.button(literal(label), key=key, on_click=lambda: session.clicks.append(act), **options)


def uploader(
    session: Session, label: str, name: str, take: Callable[[uploads.Files], Any], **options: Any
) -> None:
    """Hands over what is dropped on it, and is then empty again."""
    key = f"upload:{name}@{session.edition}"

    def hand_over(files: Any) -> None:
        if files:
            session.edition += 1
            del session.watched[key]
            _release(files)
            take(uploads.by_name((file.name, file.getvalue()) for file in files))

    session.watched[key] = [], hand_over
    st.file_uploader(literal(label), key=key, accept_multiple_files=True, **options)


def _release(files: Any) -> None:
    """Streamlit would hold each upload in memory until the tab closes, and has no public remedy."""
    with suppress(ImportError, AttributeError, TypeError):
        context = import_module("streamlit.runtime.scriptrunner").get_script_run_ctx()
        for file in files:
            context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)


def component(
    session: Session, name: str, key: str, data: Any, act: Callable[[Any], Any] | None = None
) -> None:
    """One of our own scripts, beside this file. `act` is given each event that it sends."""
    key = re.sub(r"\W", "-", key)

    def sent() -> None:
        if act and (event := st.session_state[key].get("event")):
            session.clicks.append(partial(act, event))

    script = Path(__file__).with_name(f"{name}.js").read_text("utf-8")
    mount = st.components.v2.component(name, js=script, isolate_styles=False)
    mount(key=key, data=data, on_event_change=sent)


def write(text: str, style: str = "", element: str = "p") -> None:
    if text:
        st.html(tag(element, text, style))
