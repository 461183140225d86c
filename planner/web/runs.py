"""Runs of studies, which outlast a redrawing of the page."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from planner.case.loader import Case
from planner.errors import Fault, InputError
from planner.questions import Study
from planner.reports.render.drawing import render
from planner.reports.render.frame import Chart, Report
from planner.reports.render.language import Language
from planner.runs.progress import Meter
from planner.web.draft import Draft, same_case
from planner.web.project import Document
from planner.web.words import failure

_STOP_SECONDS = 5


class Stopped(BaseException):
    """Raised through a study's progress calls; like Ctrl-C, no study should catch it."""


_under_way: set["Run"] = set()


def stop_all() -> None:
    """Before Python exits, which would otherwise wait for all that a pool has queued."""
    runs = list(_under_way)
    for run in runs:
        run.stop.set()
    for run in runs:
        run.finished.wait(_STOP_SECONDS)


@dataclass(eq=False)
class Run:
    number: int
    study: Study
    case: Case
    options: Mapping[str, Any]
    draft: Draft
    document: Document  # The draft's, when the run began.
    result: Any = None
    faults: tuple[Fault, ...] = ()
    crash: str = ""
    meter: Meter = field(default_factory=Meter)
    stop: threading.Event = field(default_factory=threading.Event)
    finished: threading.Event = field(default_factory=threading.Event)
    _reports: dict[Language, Report] = field(default_factory=dict)
    _pictures: dict[tuple[Language, str], bytes] = field(default_factory=dict)

    def start(self, lang: Language) -> None:
        _under_way.add(self)
        threading.Thread(target=self._work, args=[lang], daemon=True).start()

    def _work(self, lang: Language) -> None:
        try:
            with self.meter.following(self._check) as progress:
                shows = {"progress": progress} if self.study.takes("progress") else {}
                result = self.study.function(self.case, **self.options, **shows)
                progress("Writing the report", 0, None)
                self._reports[lang] = self.study.report(result, lang)
            self.result = result
        except Stopped:
            pass
        except InputError as error:
            self.faults = error.faults
        except Exception as error:
            if not self.stop.is_set():
                self.crash = failure(error)
        finally:
            _under_way.discard(self)
            self.finished.set()

    def _check(self) -> None:
        if self.stop.is_set():
            raise Stopped

    def report(self, lang: Language) -> Report:
        if lang not in self._reports:
            self._reports[lang] = self.study.report(self.result, lang)
        return self._reports[lang]

    def picture(self, chart: Chart, lang: Language) -> bytes:
        if (lang, chart.name) not in self._pictures:
            self._pictures[lang, chart.name] = render(chart)
        return self._pictures[lang, chart.name]

    def is_of(self, draft: Draft) -> bool:
        return draft is self.draft and same_case(draft.document, self.document)

    def command_line(self) -> str:
        """What gives this answer again, from the downloaded case."""
        if self.study.is_of_one_design:  # Its download has the design fixed.
            return "planner evaluate case.toml"
        words = ["planner", self.study.command, "case.toml"]
        for name, value in self.options.items():
            if name == "vary":
                words += [f'--vary "{each}"' for each in value]
            else:
                words += [f"--{name}", ",".join(value) if isinstance(value, list) else str(value)]
        return " ".join(words)
