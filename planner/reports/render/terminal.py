"""A report's verdict, main tables and notes, for the terminal."""

import textwrap

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from planner.reports.render.frame import Code, Facts, Report, Table
from planner.reports.render.language import translate
from planner.text import is_warning, printable, say

_GAP = 2  # Between columns.


def literal(text: object, style: str = "") -> Text:
    """Users' text is never markup, nor an escape sequence."""
    return Text(printable(str(text)), style=style)


def show(report: Report, console: Console) -> None:
    # Chinese may break anywhere, which the terminal does better than wrapping at spaces.
    unwrapped = report.lang == "zh"
    console.print(literal(report.title, "dim"))
    for number, sentence in enumerate(said := [*report.verdict, *report.details]):
        console.print(literal(sentence, "" if number else "bold"), soft_wrap=unwrapped)
    for block in report.blocks():
        if isinstance(block, Table | Facts | Code) and block.in_terminal:
            console.print()
            if isinstance(block, Code):
                console.print(literal(block.text), soft_wrap=True)
            else:
                console.print(literal(block.title, "bold"))
                console.print(
                    _facts(block) if isinstance(block, Facts) else _table(block, console.width)
                )
    if notes := [note for note in report.notes if not (is_warning(note) or note in said)]:
        console.print()
        console.print(translate(say("Notes"), report.lang), style="bold")
        for note in notes:
            console.print(literal(f"- {note}"), soft_wrap=unwrapped)


def _facts(facts: Facts) -> Grid:
    grid = Grid(box=None, show_header=False, pad_edge=False)
    grid.add_column(overflow="fold")
    grid.add_column(justify="right", overflow="fold")
    for label, value in facts.items:
        grid.add_row(literal(label), literal(value))
    return grid


def _table(table: Table, width: int) -> Grid:
    kept = [n for n, name in enumerate(table.frame.columns) if name not in table.page_only]
    rows = [[row[n] for n in kept] for row in table.rows()]
    headings = [str(table.frame.columns[n]) for n in kept]
    cells = [max((cell_len(row[n]) for row in rows), default=1) for n in range(len(kept))]
    if sum(map(max, cells, map(cell_len, headings))) + _GAP * (len(kept) - 1) > width:
        headings = list(map(_wrapped, headings, cells))  # Rather than break a number.
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, _GAP - 1))
    numeric = table.numeric()
    for n, heading in zip(kept, headings, strict=True):
        grid.add_column(
            literal(heading), justify="right" if numeric[n] else "left", overflow="fold"
        )
    for number, row in enumerate(rows):
        grid.add_row(*map(literal, row), style="bold" if number in table.strong_rows else None)
    return grid


def _wrapped(heading: str, width: int) -> str:
    width = max(1, width, *map(len, heading.split()))
    return textwrap.fill(heading, width, break_on_hyphens=False)
