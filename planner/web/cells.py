"""One value of the form, with its unit, its help and its faults."""

import re
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import streamlit as st

from planner.case.examples import example_keys
from planner.case.overrides import value_at
from planner.errors import Fault
from planner.findings.checks import field_of
from planner.reports.render.keys import choice_label
from planner.reports.render.wording import wording_of
from planner.text import say
from planner.web import widgets
from planner.web.entries import Entry, entries_along, plain_key
from planner.web.session import Session
from planner.web.shapes import is_number
from planner.web.words import tag

COLUMNS = 4


def remark(paragraphs: list[str]) -> None:
    """It holds its place even when empty, or the field being typed in would be drawn anew."""
    place = st.empty()
    if paragraphs:
        place.html("".join(paragraphs))


def _is_at(key: str, place: str, within: bool) -> bool:
    at, own = plain_key(key), plain_key(place)
    return at == own or (within and at.startswith(own + "."))


class Form:
    """One drawing of the form. Each fault is shown once, by the first place to claim it."""

    def __init__(self, session: Session) -> None:
        self.session, self.draft = session, session.draft
        self.case, faults = self.draft.check()
        self.unplaced = list(faults)
        read = self.case.notes if self.case else ()  # These stand under their files.
        self.doubts = [each for each in self.draft.warnings if each not in read]
        self.marked: list[str] = []  # The keys of widgets that hold an example's value.
        self.example_mark = tag("p", session.say("Example value"), "example")
        self._examples = example_keys(self.draft.document)

    def is_example(self, key: str) -> bool:
        return plain_key(key) in self._examples

    def told(self, doubt: str) -> str:
        assert self.case
        return self.session.tidy_paths(wording_of(self.case, self.session.lang).label(doubt))

    def doubts_at(self, key: str, within: bool = True) -> list[str]:
        """Claims the warnings about this input, as paragraphs."""
        claimed = [each for each in self.doubts if _is_at(field_of(each), key, within)]
        self.doubts = [each for each in self.doubts if each not in claimed]
        return [tag("p", self.told(each), "doubt") for each in claimed]

    def claim(self, key: str, within: bool = True) -> list[Fault]:
        claimed = [fault for fault in self.unplaced if _is_at(fault.key, key, within)]
        self.unplaced = [fault for fault in self.unplaced if fault not in claimed]
        return claimed

    def message(self, fault: Fault) -> str:
        path = entries_along(self.draft.schema, fault.key, self.session.style)
        problem = None
        if path and not fault.message.startswith(("is not a known key", "does not belong")):
            entry = path[-1][0]
            if not entry.shape("section"):
                key = "".join(f".{e.style.spelled(e.name)}" + f".{n}" * bool(n) for e, n in path)
                problem = self._awaited(entry, key[1:]) or entry.problem(self.draft.get(key[1:]))
        message = self.session.tidy(problem or fault.message)
        if not problem and path and path[-1][0].percent and re.search(r"\b0\.\d", message):
            return f"{message} {self.session.say('(In this form, 0.1 is typed as 10.)')}"
        return message

    def _awaited(self, entry: Entry, key: str) -> str | None:
        """The reader's own remedy is to correct the path, which cannot help in a browser."""
        name = self.draft.file_at(key) if entry.names_file(self.draft.get(key)) else None
        if name and self.draft.lacks(name):
            return say("{file} was not uploaded with the case. Upload it.", file=name)
        return None

    def show(self, faults: list[Fault], doubts: Sequence[str] = ()) -> None:
        texts = dict.fromkeys(map(self.message, faults))
        remark([*(tag("p", text, "fault") for text in texts), *doubts])

    def faults_at(self, key: str, within: bool = True) -> None:
        self.show(self.claim(key, within), self.doubts_at(key, within))

    def cell(self, entry: Entry) -> None:
        remarks = self.remarks(entry, self.input(entry, entry.label, help=entry.help))
        remark(remarks or [self.example_mark] * self.is_example(entry.key))

    def remarks(self, entry: Entry, faults: list[Fault], prefix: str = "") -> list[str]:
        doubts = self.doubts_at(entry.key)
        if doubt := "" if faults else self._doubt(entry):
            return [tag("p", prefix + doubt, "doubt")]
        texts = dict.fromkeys(map(self.message, faults))
        return [*(tag("p", prefix + text, "fault") for text in texts), *doubts]

    def input(self, entry: Entry, label: str, **options: Any) -> list[Fault]:
        """The widget alone. Returns its faults, for the caller to place."""
        session, value, faults = self.session, self.draft.get(entry.key), self.claim(entry.key)
        key, choice = f"field:{entry.key}", entry.shape("choice")
        in_force = entry.default if value is None else value
        self.marked += [key] * self.is_example(entry.key)

        def choose(new: Any) -> None:
            stays_default = (
                new == entry.default and value_at(self.draft.original, entry.key) is None
            )
            self.draft.set(entry.key, None if stays_default or new == "" else new, entry.anchor)

        def select(option: str) -> None:
            choose(option.split(",") if entry.shape("list") and "," in option else option)

        def retype(text: str) -> None:
            self.draft.set(entry.key, entry.parse(text), entry.anchor)

        if entry.shape("flag"):
            key = key if "label_visibility" in options else f"lone-flag:{entry.key}"
            widgets.bound(session, st.checkbox, label, key, in_force is True, choose, **options)
        elif choice and not entry.shape("number"):
            labels = {each: choice_label(each, session.lang) for each in choice.choices}
            labels = {"": session.say("Automatic")} | labels if entry.optional else labels
            if entry.shape("list"):  # Several at once, for the search to choose from.
                labels |= self._several(labels)
            if isinstance(in_force, list):
                in_force = ",".join(each for each in choice.choices if each in in_force)
            widgets.pick(
                session, st.selectbox, label, key, labels, in_force or "", select, **options
            )
        else:
            options["placeholder"] = entry.text(entry.default) or None
            options["icon"] = ":material/error:" if faults else None
            options["autocomplete"] = "off"
            widgets.bound(session, st.text_input, label, key, entry.text(value), retype, **options)
        return faults

    def _several(self, labels: dict[str, str]) -> dict[str, str]:
        """An option for each set of two or more choices, with their names joined by commas."""
        return {
            ",".join(chosen): self.session.say(
                "Best of: {choices}", choices=" / ".join(labels[each] for each in chosen)
            )
            for count in range(2, len(labels) + 1)
            for chosen in combinations(labels, count)
        }

    def _doubt(self, entry: Entry) -> str:
        """A fraction typed where a percentage belongs is legal, and a hundred times too small."""
        value, before = self.draft.get(entry.key), value_at(self.draft.original, entry.key)
        before = before if is_number(before) else entry.default or 0
        if not (entry.percent and is_number(value) and is_number(before)) or 0 < before <= 0.02:
            return ""
        if "fade" in entry.name or not (0 < value < 0.01 or (value == 0.01 and before >= 0.5)):
            return ""
        return self.session.say(
            "Read as {read}%. For {meant}%, type {meant}.",
            read=entry.text(value),
            meant=entry.text(round(value * 100, 12)),
        )

    def switch(self, entry: Entry, old: str, new: str, fresh: Any = None) -> None:
        """Change how a value is given, and keep the old way's value in case the user returns."""
        aside, name = self.draft.set_aside, plain_key(entry.key)
        aside[name, old] = entry.key, self.draft.get(entry.key)
        key, value = aside.get((name, new), (entry.key, None))
        if value is None:
            key, value = entry.key, fresh
        self.draft.set(key, value, entry.anchor)
