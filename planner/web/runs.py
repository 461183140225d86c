"""The studies that the page offers, and their runs, which outlast a redrawing of the page."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from inspect import signature
from typing import Any

import planner
from planner.case.loader import Case
from planner.errors import Fault, InputError
from planner.reports.drawing import render
from planner.reports.frame import Chart, Report
from planner.reports.language import Language
from planner.studies.result import Result
from planner.text import say
from planner.web.draft import Document, Draft, same_case
from planner.web.words import failure


@dataclass(frozen=True)
class Study:
    command: str
    label: str
    kind: str
    builder: str  # Of its report, as module:function under planner.reports.
    options: tuple[str, ...] = ("seed",)

    def report(self, result: Result, lang: Language) -> Report:
        module, _, name = self.builder.partition(":")
        build = getattr(import_module(f"planner.reports.{module}"), name)
        return build(result, lang) if "lang" in signature(build).parameters else build(result)


_STOP_SECONDS = 5
_STATION = "station.report:station_report"
STUDIES = (
    Study("optimize", say("Optimise"), "station", _STATION),
    Study("evaluate", say("Evaluate"), "station", _STATION, ()),
    Study("critical", say("Critical spread"), "station", "critical:critical_report"),
    Study("risk", say("Risk"), "station", "risk:risk_report", ("seed", "samples")),
    Study(
        "compare",
        say("Compare algorithms"),
        "station",
        "compare:compare_report",
        ("seed", "seeds", "budget", "algorithms"),
    ),
    Study("wind", say("Own or lease"), "wind", "wind:wind_report", ("seed", "vary")),
    Study("share", say("Tenants and contracts"), "shared", "share:share_report"),
)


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
    progress: tuple[str, int, int | None] = ("Preparing (the first run compiles)", 0, None)
    stop: threading.Event = field(default_factory=threading.Event)
    finished: threading.Event = field(default_factory=threading.Event)
    _reports: dict[Language, Report] = field(default_factory=dict)
    _pictures: dict[tuple[Language, str], bytes] = field(default_factory=dict)

    def start(self, lang: Language) -> None:
        _under_way.add(self)
        threading.Thread(target=self._work, args=[lang], daemon=True).start()

    def _work(self, lang: Language) -> None:
        try:
            study = getattr(planner, self.study.command)
            shows = {"progress": self._tell} if "progress" in signature(study).parameters else {}
            result = study(self.case, **self.options, **shows)
            self._tell("Writing the report", 0, None)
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

    def _tell(self, task: str, done: int, total: int | None) -> None:
        if self.stop.is_set():
            raise Stopped
        self.progress = task, done, total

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
        if self.study.builder == _STATION:  # Its download has the design fixed.
            return "planner evaluate case.toml"
        words = ["planner", self.study.command, "case.toml"]
        for name, value in self.options.items():
            if name == "vary":
                words += [f'--vary "{each}"' for each in value]
            else:
                words += [f"--{name}", ",".join(value) if isinstance(value, list) else str(value)]
        return " ".join(words)
