"""Options and steps that the commands share. Nothing heavy is imported until a command runs."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from planner.errors import InputError
from planner.questions import STUDIES

if TYPE_CHECKING:
    from planner.case.loader import Case
    from planner.reports.render.frame import Report
    from planner.reports.render.language import Language
    from planner.result import Progress, Result
    from planner.studies.evaluate import Evaluation

CaseArgument = Annotated[
    str, typer.Argument(metavar="CASE", help="A case file, or the name of a bundled case.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the case. Repeatable."),
]
SeedOption = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same answer.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
OutOption = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write the report, figures and tables here.")
]
WorkersOption = Annotated[
    int | None, typer.Option(metavar="N", help="Local processes; by default one for each core.")
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler instead.")
]


class Lang(StrEnum):
    en = "en"
    zh = "zh"


LangOption = Annotated[Lang, typer.Option(help="The language of reports and messages.")]


def load(
    case: str, settings: list[str] | None, out: Path | None, writes: Sequence[str] = ()
) -> "Case":
    """Read the case, and refuse an `--out` that would overwrite it before any work is done."""
    from planner.case.loader import load_case
    from planner.case.overrides import parse_settings

    loaded = load_case(case, parse_settings(settings or ()))
    if out is not None:
        from planner.reports.render.folder import check_folder

        check_folder(out, loaded.sources, writes)
    return loaded


@contextmanager
def progress_bar(lang: "Language" = "en") -> Iterator["Progress"]:
    """A bar on standard error, if that is a terminal."""
    from rich.console import Console
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    from planner.reports.render.language import translate
    from planner.result import no_progress
    from planner.runs.progress import Meter

    if not sys.stderr.isatty():
        yield no_progress
        return
    meter = Meter()

    def bars() -> Table:
        grid = Table.grid(padding=(0, 1))
        for stage in meter.stages():
            task, left = (Text(translate(each, lang)) for each in (stage.task, stage.time_left))
            bar = ProgressBar(stage.total, stage.done, width=20)
            grid.add_row(task, bar, stage.count, stage.time_taken, left)
        return grid

    live = Live(console=Console(stderr=True), get_renderable=bars, transient=True)
    with live, meter.following() as progress:
        yield progress


def run(
    command: str, subject: Any, out: Path | None, lang: "Language" = "en", **options: Any
) -> "Result":
    """Run a study, with a progress bar, and with checkpoints in `out` if it keeps any."""
    study = STUDIES[command]
    if out is not None:
        from planner.reports.render.folder import check_folder

        check_folder(out, ())
    with progress_bar(lang) as progress:
        if study.takes("progress"):
            options["progress"] = progress
        if study.takes("checkpoints"):
            from planner.runs.executor import runs_folder

            options["checkpoints"] = runs_folder(out)
        return study.function(subject, **options)


def answer(
    command: str,
    subject: Any,
    as_json: bool,
    out: Path | None,
    lang: "Language" = "en",
    **options: Any,
) -> Any:
    """Run a study, print its answer and write its files. Returns its result."""
    study, result = STUDIES[command], run(command, subject, out, lang, **options)
    if study.is_of_one_design:
        _deliver_station(cast("Evaluation", result), lang, as_json, out)
    else:
        deliver(result, study.report(result, lang), as_json, out)
    return result


def _deliver_station(
    result: "Evaluation", lang: "Language", as_json: bool, out: Path | None
) -> None:
    """`deliver` for a station, working out no more of the report than will be seen."""
    from planner.reports.station import report as reports

    with progress_bar(lang) as progress:
        progress("Writing the report", 0, None)
        brief = (reports.notes_report if as_json else reports.terminal_report)(result, lang)
    deliver(result, brief, as_json, None)
    if out is not None:
        _write(result, reports.station_report(result, lang), out)


def deliver(result: "Result", report: "Report", as_json: bool, out: Path | None) -> None:
    """Print the answer first, so that it is not lost if the files cannot be written."""
    from rich.console import Console

    from planner.reports.render import files, terminal
    from planner.text import is_warning

    if as_json:
        sys.stdout.write(files.json_text(result))
    else:
        width = None if sys.stdout.isatty() else 120
        terminal.show(report, Console(highlight=False, width=width))
    sys.stdout.flush()
    _tell([note for note in report.notes if is_warning(note)], report.lang)
    if out is not None:
        _write(result, report, out)


def _write(result: "Result", report: "Report", out: Path) -> None:
    from planner.reports.render.files import output_files
    from planner.reports.render.folder import saved_elsewhere, write_run
    from planner.text import say

    with progress_bar(report.lang) as progress:
        progress("Writing the report", 0, None)
        try:
            files = output_files(result, report)
        except InputError as error:  # A data file was changed during the search.
            files = output_files(result, replace(report, files=dict))
            raise saved_elsewhere(out, files, error) from None
        notes = write_run(out, files, report.inputs())
    _tell([*notes, say("Wrote {page} and its tables.", page=out / "report.html")], report.lang)


def _tell(notes: Sequence[str], lang: "Language") -> None:
    from planner.reports.render.language import translate
    from planner.reports.render.terminal import literal
    from planner.text import is_warning, say

    for note in notes:
        line = say("Warning: {note}", note=note) if is_warning(note) else note
        print(literal(translate(line, lang)), file=sys.stderr)
