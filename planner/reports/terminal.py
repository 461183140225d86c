"""A report's verdict, main tables and notes, for the terminal."""

import re

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from planner.reports.frame import Code, Facts, Report, Table
from planner.text import is_warning

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def literal(text: object, style: str = "") -> Text:
    """Users' text is never markup, nor an escape sequence."""
    return Text(_CONTROL.sub(" ", str(text)), style=style)


def show(report: Report, console: Console) -> None:
    console.print(literal(report.title, "dim"))
    for number, sentence in enumerate(report.verdict):
        console.print(literal(sentence, "" if number else "bold"))
    for block in report.blocks():
        if isinstance(block, Table | Facts | Code) and block.in_terminal:
            console.print()
            if isinstance(block, Code):
                console.print(literal(block.text), soft_wrap=True)
            else:
                console.print(literal(block.title, "bold"))
                console.print(_facts(block) if isinstance(block, Facts) else _table(block))
    if notes := [note for note in report.notes if not is_warning(note)]:
        console.print("\nNotes", style="bold")
        for note in notes:
            console.print(literal(f"- {note}"))


def _facts(facts: Facts) -> Grid:
    grid = Grid(box=None, show_header=False, pad_edge=False)
    grid.add_column(overflow="fold")
    grid.add_column(justify="right", overflow="fold")
    for label, value in facts.items:
        grid.add_row(literal(label), literal(value))
    return grid


def _table(table: Table) -> Grid:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, numeric in zip(table.frame.columns, table.numeric(), strict=True):
        grid.add_column(literal(name), justify="right" if numeric else "left", overflow="fold")
    for row in table.rows():
        grid.add_row(*map(literal, row))
    return grid
