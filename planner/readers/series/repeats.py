"""Rows that share a time: copies, conflicts, or several series stacked."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from planner.errors import InputError
from planner.readers.choices import ask, listed, quoted
from planner.readers.model import moment
from planner.readers.tables.outline import as_text
from planner.readers.tables.table import RawTable
from planner.readers.times.datetext import split
from planner.readers.times.read import Times
from planner.readers.times.timecolumns import TimeColumns, counts_in
from planner.text import joined, say


def one_row_a_time(
    table: RawTable,
    times: Times,
    rows: np.ndarray,
    standard: np.ndarray,
    values: np.ndarray,
    joining: bool,
    notes: list[str],
) -> np.ndarray:
    """The rows' order in time, without exact repeats. Repeats that differ are refused.

    In `joining` registers, such as day and night, one that is idle gives way to the other.
    """
    order = np.argsort(standard, kind="stable")
    if joining:
        busy = values[rows].any(axis=1)
        order = np.lexsort((~busy, standard))
        order = order[busy[order] | (np.diff(standard[order], prepend=np.nan) != 0)]
    again = np.flatnonzero(np.diff(standard[order]) == 0)
    if not len(again):
        return order
    one, other = rows[order[again]], rows[order[again + 1]]
    differ = ((values[one] != values[other]) & ~np.isnan(values[one] + values[other])).any(axis=1)
    if differ.any() or len(again) > len(rows) / 4:
        _refuse_stacked(table, times.columns, one, other)
    if differ.any():
        n = int(np.argmax(differ))
        raise InputError(
            say(
                "{one} and {other} give different values for {time} (such pairs: {count:,}); keep "
                "one of each",
                one=table.place(one[n]),
                other=table.place(other[n]),
                time=moment(times.wall[one[n]]),
                count=differ.sum(),
            )
        )
    notes.append(
        say(
            "{file}: rows that repeat another were left out (rows: {count}).",
            file=Path(table.file).name,
            count=len(again),
        )
    )
    return np.delete(order, again + 1)


def added_registers(
    rows: np.ndarray, standard: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """The order of one row a time, and values in which it has the sum of that time's readings.

    None unless the registers take turns to run, as those of peak and valley hours do.
    """
    order = np.argsort(standard, kind="stable")
    counts = np.unique(standard, return_counts=True)[1]
    if (usual := int(np.median(counts))) < 2 or counts.max() > usual:
        return None
    order = order[np.repeat(counts == usual, counts)].reshape(-1, usual)
    readings = values[rows[order]]
    running = (np.diff(readings, axis=0) != 0).sum(axis=1)
    if (running > 1).sum() >= (running == 1).sum():
        return None
    added = values.copy()
    added[rows[order[:, 0]]] = readings.sum(axis=1)
    return order[:, 0], added


def ask_for_rows(table: RawTable, found: TimeColumns) -> None:
    """Ask for a filter if most times are written more than once, whatever the values."""
    if not found.within_day:
        return
    columns = sorted(found.all() - {*found.idle})
    written = pd.DataFrame({n: table.cells[:, n] for n in columns}, dtype=object)
    for column in found.clocks:  # POS_00_04 and NEG_00_04 are one time.
        written[column] = split(table.texts(column))[1]
    if "period" in found.parts:
        written[found.parts["period"]] = counts_in(table.cells[:, found.parts["period"]])
    codes = written.mask(written == "").ffill().groupby(columns, sort=False).ngroup().to_numpy()
    order = np.argsort(codes, kind="stable")
    again = np.flatnonzero(np.diff(codes[order]) == 0)
    if len(again) > len(order) / 4:
        _refuse_stacked(table, columns, order[again], order[again + 1])


def _patterns(labels: Sequence[str]) -> list[str]:
    """Such as "Offtake*", where labels fall into a few families by their first word."""
    families = Counter(re.split(r"[ _]", label)[0] for label in labels)
    several = 1 < len(families) <= 4
    return [
        f"{word}*" for word, count in families.items() if several and count > 1 and word.isalpha()
    ]


def _refuse_stacked(
    table: RawTable, times: Sequence[int], one: np.ndarray, other: np.ndarray
) -> None:
    """Ask for a filter, if some column tells apart the rows of one time."""
    labels = {}
    for column, name in enumerate(table.header):
        cells = table.cells[:, column]
        if (cells[one] != cells[other]).mean() > 0.05:
            distinct = [as_text(cell) for cell in pd.unique(cells)]
            repeated = len(distinct) <= max(len(cells) / 6, 2)
            if table.is_numeric(column):
                whole = not re.search(r"[.,]", "".join(distinct))
                repeated = whole and len(distinct) <= max(len(cells) / 20, 2)
            if column in times:  # A block's name may give its product too.
                labels[name] = _patterns(distinct)
            elif repeated:
                labels[name] = [*_patterns(distinct), *distinct]
    names = sorted(filter(labels.get, labels), key=lambda n: (table.is_numeric(n), n == "unit"))[:4]
    if names:
        ways = joined(
            "; ",
            (
                say("{name} holds {labels}", name=quoted(name), labels=listed(labels[name], 12))
                for name in names
            ),
        )
        example = f"where = {{ {quoted(names[0])} = {quoted(labels[names[0]][0])} }}"
        problem = say(
            "several series are stacked: {ways}. Choose one, as in {example}",
            ways=ways,
            example=example,
        )
        raise ask(
            problem,
            table.file,
            "where",
            [f"{name}={value}" for name in names for value in labels[name][:5000]],
        )
