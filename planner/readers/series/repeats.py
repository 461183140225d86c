"""Rows that share a time: copies, conflicts, or several series stacked."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from planner.errors import InputError
from planner.readers.choices import ask, listed, quoted
from planner.readers.model import moment
from planner.readers.tables.outline import as_text
from planner.readers.tables.table import RawTable
from planner.readers.times.read import Times
from planner.text import say


def one_row_a_time(
    table: RawTable,
    times: Times,
    rows: np.ndarray,
    standard: np.ndarray,
    values: np.ndarray,
    notes: list[str],
) -> np.ndarray:
    """The rows' order in time, without exact repeats. Repeats that differ are refused."""
    order = np.argsort(standard, kind="stable")
    again = np.flatnonzero(np.diff(standard[order]) == 0)
    if not len(again):
        return order
    one, other = rows[order[again]], rows[order[again + 1]]
    differ = ((values[one] != values[other]) & ~np.isnan(values[one] + values[other])).any(axis=1)
    if differ.any() or len(again) > len(rows) / 4:
        _refuse_stacked(table, times, one, other)
    if differ.any():
        n = int(np.argmax(differ))
        raise InputError(
            f"{table.place(one[n])} and {table.place(other[n])} give different values for "
            f"{moment(times.wall[one[n]])} (such pairs: {differ.sum():,}); keep one of each"
        )
    notes.append(
        say(
            "{file}: rows that repeat another were left out (rows: {count}).",
            file=Path(table.file).name,
            count=len(again),
        )
    )
    return np.delete(order, again + 1)


def _refuse_stacked(table: RawTable, times: Times, one: np.ndarray, other: np.ndarray) -> None:
    """Ask for a filter, if some column tells apart the rows of one time."""
    labels = {}
    for column, name in enumerate(table.header):
        cells = table.cells[:, column]
        if column not in times.columns and (cells[one] != cells[other]).mean() > 0.05:
            distinct = [as_text(cell) for cell in pd.unique(cells)]
            repeated = len(distinct) <= max(len(cells) / 20, 2)
            if repeated and not (
                table.is_numeric(column) and re.search(r"[.,]", "".join(distinct))
            ):
                labels[name] = distinct
    names = sorted(labels, key=table.is_numeric)[:4]
    if names:
        ways = "; ".join(f"{quoted(name)} holds {listed(labels[name], 12)}" for name in names)
        example = f"where = {{ {quoted(names[0])} = {quoted(labels[names[0]][0])} }}"
        raise ask(
            f"several series are stacked: {ways}. Choose one, as in {example}",
            table.file,
            "where",
            [f"{name}={value}" for name in names for value in labels[name][:5000]],
        )
