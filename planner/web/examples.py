"""Example values in the form: their mark, and the way to accept one as it is."""

import re
from functools import partial

import streamlit as st

from planner.case.examples import still_examples, whole_input
from planner.start.kinds import record_key
from planner.web import widgets
from planner.web.cells import Form
from planner.web.entries import place_of


def mark_fields(form: Form) -> None:
    """By a style for each widget's key: a new key would take the cursor out of the field."""
    # Streamlit makes a class of each key in this way.
    classes = [re.sub(r"[^a-zA-Z0-9_-]", "-", f"st-key-{key}@") for key in form.marked]
    fields = ", ".join(f'[class*="{name}"] input' for name in classes) or ".no-example"
    st.html(f"<style>{fields} {{ background: #fff3c4; }}</style>")


def show_legend(form: Form) -> None:
    session, draft = form.session, form.draft
    inputs: dict[str, list[str]] = {}
    for key in still_examples(draft.document):
        inputs.setdefault(whole_input(draft.document, key), []).append(key)
    if not inputs:
        return

    def accept(keys: list[str]) -> None:
        for key in keys:
            draft.set(record_key(key), None)

    label = session.say("Example values, in yellow: {count}", count=len(inputs))
    with st.popover(label, type="tertiary", key="examples"):
        widgets.write(
            session.say(
                "The report lists each as an example until you change it, or confirm it here."
            )
        )
        for name, keys in inputs.items():
            with st.container(horizontal=True, vertical_alignment="center"):
                widgets.write(place_of(draft.schema, name, session.style))
                widgets.button(
                    session, session.say("Confirm"), f"confirm:{name}", partial(accept, keys)
                )
