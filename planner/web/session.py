"""All that one browser tab holds. Widgets only show it, so they may come and go."""

import tempfile
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from planner.errors import Fault, InputError
from planner.reports.render.language import Language, translate
from planner.result import DEFAULT_SEED
from planner.start.kinds import YUAN_PER_UNIT
from planner.text import say
from planner.web import uploads
from planner.web.draft import Draft, without_folders
from planner.web.entries import Style, exponents_in
from planner.web.project import Project
from planner.web.runs import Run, Study
from planner.web.words import failure


def _form_of(draft: Draft) -> str:
    return "start" if draft.project else "inputs"


class Session:
    def __init__(self, lang: Language = "en") -> None:
        # Removed when the session is forgotten, or else when the server stops.
        self._home = tempfile.TemporaryDirectory(prefix="planner-", ignore_cleanup_errors=True)
        self.home = Path(self._home.name)
        self._style = Style(lang)
        self.view = "inputs"
        self.places: dict[str, Any] = {}  # The tab or day that is open in each view.
        self.options: dict[str, Any] = {"seed": DEFAULT_SEED}
        self.runs: list[Run] = []
        self.shown: Run | None = None
        self.running: Run | None = None
        self.messages: list[str] = []  # About the last action; the next one clears them.
        self.edition = 0  # A new one gives new fields, which no old text can land in.
        self.watched: dict[str, tuple[Any, Callable[[Any], Any]]] = {}
        self.clicks: list[Callable[[], Any]] = []
        self.readings: dict[str, Any] = {}
        self._started = 0
        self.leaving: Callable[[], Any] | None = None  # What waits for the user's leave.
        self.tab: object = None  # The browser tab that draws it, as only one can.
        self.draft: Draft
        self.new_project()

    @property
    def lang(self) -> Language:
        return self._style.lang

    @property
    def style(self) -> Style:
        return replace(self._style, currency=str(self.draft.get("currency") or Style.currency))

    def restyle(self, **changes: Any) -> None:
        self._style = replace(self._style, **changes)
        is_unrun = not any(
            run.draft is self.draft for run in filter(None, [*self.runs, self.running])
        )
        if "lang" in changes and self.draft.project and is_unrun:  # For the periods' names.
            self.draft = self._project_like(self.draft.project.name, self.style.currency)

    @property
    def holds_work(self) -> bool:
        return bool(self.runs or self.running or self.draft.is_changed)

    def say(self, template: str, /, **values: Any) -> str:
        return translate(say(template, **values), self.lang)

    def tidy(self, text: str) -> str:
        """One of the planner's own sentences or labels, ready to show."""
        return self.tidy_paths(translate(text, self.lang))

    def tidy_paths(self, text: str) -> str:
        return without_folders(text, self.home)

    def act(self, action: Callable[[], Any]) -> None:
        """Do what the user asked. Bad input becomes a message on the page."""
        try:
            action()
        except InputError as error:
            self._complain(error.faults)
        except Exception as error:
            self.messages.append(self.tidy(failure(error)))

    def _complain(self, faults: Iterable[Fault]) -> None:
        self.messages += [self.tidy(fault.text) for fault in faults]

    def leave(self, action: Callable[[], Any]) -> None:
        """Do what replaces the draft, after asking if that would lose a change."""
        if self.draft.is_changed:
            self.leaving = action
        else:
            action()

    def answer_leaving(self, goes: bool) -> None:
        action, self.leaving = self.leaving, None
        if goes and action:
            action()

    def new_project(self) -> None:
        folder = Path(tempfile.mkdtemp(prefix="case-", dir=self.home))
        self._open(Draft.of_project(Project.of("factory", "CNY", self.lang), folder), None)

    def change_project(self, kind: str, currency: str) -> None:
        """To another kind or currency, keeping what the user has given."""
        self._open(self._project_like(kind, currency), None)

    def _project_like(self, kind: str, currency: str) -> Draft:
        old, known = self.draft, currency if currency in YUAN_PER_UNIT else "CNY"
        assert old.project
        new = Draft.of_project(project := Project.of(kind, known, self.lang), old.folder.path)
        new.document = {**old.project.carried_over(old.document, project), "currency": currency}
        return new

    def open_bundled(self, name: str) -> None:
        self._open(Draft.from_bundled(name, self.home), name)

    def open_uploaded(self, files: uploads.Files) -> None:
        """A case with its data, or data that the open case lacks."""
        files = uploads.unpacked(files)
        if name := uploads.case_name(files):
            self.leave(partial(self._open, Draft.from_files(files, name, self.home), None))
        elif not self.draft.supply(files):
            raise InputError(
                self.say(
                    "There is no case file (.toml) among these. A load or a price file goes "
                    "under Inputs."
                )
            )

    def _open(self, draft: Draft, bundled_name: str | None) -> None:
        self.draft, self.bundled_name, self.view = draft, bundled_name, _form_of(draft)
        self.places, self.edition = {}, self.edition + 1
        exponents = set(exponents_in(draft.document))
        in_kw = draft.project.kind.unit == "kw" if draft.project else -3 in exponents
        self.restyle(sizes_in_kw=in_kw, prices_per_kw=3 in exponents)

    def edit_from(self, run: Run, design_fixed: bool) -> None:
        """Put a run's inputs back in the form."""

        def put_back() -> None:
            run.draft.document = run.result.case.document if design_fixed else run.document
            self._open(run.draft, self.bundled_name if run.draft is self.draft else None)
            self.view = "inputs"

        if any(each.is_of(self.draft) for each in self.runs):  # That run keeps the form's inputs.
            put_back()
        else:
            self.leave(put_back)

    def start(self, study: Study) -> None:
        (case, _), document = self.draft.check(), self.draft.document
        if case is None:
            self._back_to_form()
        elif self.running is None:
            given = {name: self.options.get(name) for name in study.options}
            options = {name: value for name, value in given.items() if value not in (None, [])}
            self._started += 1
            self.running = Run(self._started, study, case, options, self.draft, document)
            self.running.start(self.lang)
            self.view = "results"

    def collect(self) -> bool:
        """Take in the run under way, if it has ended. True if its result waits to be looked at."""
        if (run := self.running) is None or not run.finished.is_set():
            return False
        self.running = None
        if run.result is not None:
            self.runs.append(run)
            self.shown = run
            self.places.pop("results", None)
            if self.view in ("start", "inputs"):
                return True  # Leaving the form now would lose what is half typed in it.
            self.view = "results"
        elif run.crash:
            self.messages = [self.tidy(run.crash)]
        elif run.faults and all(fault.key for fault in run.faults) and run.is_of(self.draft):
            self.draft.refuse(self.draft.document, run.faults)
            self._back_to_form()
        else:
            self._complain(run.faults)
        return False

    def _back_to_form(self) -> None:
        self.view = self.view if self.view == "inputs" else _form_of(self.draft)
        self.messages = [self.say("Nothing was run: correct the inputs.")]

    def forget(self, run: Run) -> None:
        self.runs = [each for each in self.runs if each is not run]
        self.shown = self.runs[-1] if self.runs else None
