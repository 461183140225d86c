"""The one list of studies. It feeds `planner.__all__`, the commands and the web page."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from inspect import signature
from typing import Any

from planner.text import say


@dataclass(frozen=True)
class Study:
    """Its function and its report are imported on first use, so that commands start at once."""

    command: str  # The name of its function and of its command.
    home: str  # The function's module, under planner.studies.
    builder: str  # Of its report, as module:function under planner.reports.
    label: str = ""  # On the web page, which offers the studies that have one.
    kind: str = "station"  # Of case, for the web page.
    options: tuple[str, ...] = ("seed",)  # The arguments that the web page asks for.

    @property
    def function(self) -> Callable[..., Any]:
        return getattr(import_module(f"planner.studies.{self.home}"), self.command)

    @property
    def is_of_one_design(self) -> bool:
        return self.builder == _STATION

    def takes(self, argument: str) -> bool:
        return argument in signature(self.function).parameters

    def report(self, result: Any, lang: str) -> Any:
        module, _, name = self.builder.partition(":")
        build = getattr(import_module(f"planner.reports.{module}"), name)
        return build(result, lang) if "lang" in signature(build).parameters else build(result)


_STATION = "station.report:station_report"
_LIST = (
    Study("optimize", "optimize", _STATION, say("Optimise")),
    Study("evaluate", "evaluate", _STATION, say("Evaluate"), options=()),
    Study("critical", "critical.study", "critical.report:critical_report", say("Critical spread")),
    Study("risk", "risk.study", "risk:risk_report", say("Risk"), options=("seed", "samples")),
    Study("sweep", "sweep", "sweep:sweep_report"),
    Study("pareto", "pareto.study", "pareto:pareto_report"),
    Study(
        "compare",
        "compare.study",
        "compare.report:compare_report",
        say("Compare algorithms"),
        options=("seed", "seeds", "budget", "algorithms"),
    ),
    Study("learn", "learn", "learn:learn_report"),
    Study(
        "wind",
        "wind.study",
        "wind.report:wind_report",
        say("Own or lease"),
        "wind",
        ("seed", "vary"),
    ),
    Study(
        "share", "share.study", "share.report:share_report", say("Tenants and contracts"), "shared"
    ),
    Study("inspect", "inspect", "inspect:inspect_report"),
)
STUDIES = {study.command: study for study in _LIST}
