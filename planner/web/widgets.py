"""Widgets that show a value kept elsewhere, and report a change to it."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from planner.errors import InputError
from planner.web import uploads
from planner.web.session import Session
from planner.web.words import literal, tag


def action(session: Session, act: Callable[[], Any]) -> Callable[[], None]:
    """A callback whose bad input becomes a message on the page."""

    def guarded() -> None:
        session.messages = []
        try:
            act()
        except InputError as error:
            session.complain(error.faults)

    return guarded


def bound(
    session: Session,
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    change: Callable[[Any], Any],
    **options: Any,
) -> None:
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    options["help"] = literal(options.get("help") or "") or None
    on_change = action(session, lambda: change(st.session_state[key]))
    widget(literal(label), key=key, on_change=on_change, **options)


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
    st.button(literal(label), key=key, on_click=action(session, act), **options)


def uploader(
    session: Session, label: str, name: str, take: Callable[[uploads.Files], Any], **options: Any
) -> None:
    """Hands over what is dropped on it, and is then empty again."""
    key = f"upload:{name}:{session.upload_count}"

    def hand_over() -> None:
        if files := st.session_state.get(key):
            session.upload_count += 1
            take(uploads.by_name((file.name, file.getvalue()) for file in files))

    st.file_uploader(
        literal(label),
        key=key,
        accept_multiple_files=True,
        on_change=action(session, hand_over),
        **options,
    )


def write(text: str, style: str = "", element: str = "p") -> None:
    if text:
        st.html(tag(element, text, style))
