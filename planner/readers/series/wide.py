"""Tables with a row or a column for each day, turned into a row for each interval."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from planner.readers.choices import listed
from planner.readers.tables.numbers import tidy
from planner.readers.tables.outline import names_a_total
from planner.readers.tables.table import RawTable
from planner.readers.times.datetext import clock_parts, date_parts, split
from planner.readers.times.timecolumns import PER_DAY, find_time_columns
from planner.readers.units import unit_in
from planner.text import say, warn

_CLOCK = re.compile(
    r"(?<![\d:])\d\d?(?::\d\d){1,2}(?: ?[ap]m)?(?: ?[-~至] ?\d\d?(?::\d\d){1,2}(?: ?[ap]m)?)?"
    r"|(?<![\d:])\d\d?[时点]\d\d?分?|(?<!\d)\d\d? ?[-~] ?\d\d?(?!\d)|(?<!\d)\d\d? ?[ap]m\b"
)
_QUARTER = re.compile(r"\bh(?:our)? ?(\d\d?)[ab]?[ -]?q([1-4])\b")
_DAY = re.compile(r"\d\d?[日号]|day ?\d{1,3}", re.IGNORECASE)
_MINUTE = re.compile(r":?(\d\d?) ?(?:min|分钟?)?", re.IGNORECASE)
_QUARTERS = ([0, 15, 30, 45], [15, 30, 45, 60])
_COUNTS = {*PER_DAY, *(count + 1 for count in PER_DAY), 50, 100}


def lengthened(table: RawTable, by_column: bool) -> tuple[RawTable, str] | None:
    """The long table, with its values last, and the layout's name. None if it is long already."""
    if len(table.header) >= 12 and (slots := _slots(table)):
        columns, role, labels = slots
        # With no header, what follows the values is their quality, or when they were read.
        stop = len(table.header) if table.has_header else columns[-1] + 1
        found = find_time_columns(table, [n for n in range(stop) if n not in columns])
        labelled = any(n not in columns and not table.is_numeric(n) for n in range(stop))
        if not found.within_day and (found.dated or labelled or len(table.rows) <= 366):
            days = replace(table, header=table.header[:stop], cells=table.cells[:, :stop])
            layout = say("a row a day, {count} columns", count=len(columns))
            return _melted(days, columns, role, labels), layout
    if not by_column or not table.has_header:
        return None
    marks = {n: m[1] for n, name in enumerate(table.header) if (m := _MINUTE.fullmatch(name))}
    if [*map(int, marks.values())] in _QUARTERS:
        return _melted(table, [*marks], "minute", [*marks.values()]), say("a row an hour")
    long = from_day_columns(table)
    return None if long is None else (long, say("a column a day"))


def with_all_periods(tables: list[RawTable]) -> list[RawTable]:
    """Daily reports with the columns of the longest, as clock changes add and remove periods."""
    header = max((table.header for table in tables), key=len)
    if any(table.header != header[: len(table.header)] for table in tables) or not all(
        re.fullmatch(r"(?i)(?:he? ?)?\d+(?:q\d)?", name)
        for name in header[min(len(table.header) for table in tables) :]
    ):
        return tables
    blanks = [np.full((len(t.rows), len(header) - len(t.header)), "", object) for t in tables]
    return [
        replace(table, header=header, cells=np.hstack([table.cells, blank]))
        for table, blank in zip(tables, blanks, strict=True)
    ]


def numbered_days(table: RawTable) -> list[int]:
    """The columns with names such as "Day 5"."""
    return [n for n, name in enumerate(table.header) if _DAY.fullmatch(name)]


def from_day_columns(table: RawTable) -> RawTable | None:
    heads, _ = split([re.sub(r" ?[(\[].*", "", name) for name in table.header])
    dated = [n for n, head in enumerate(heads) if date_parts(head)]
    for days, role in ((dated, "date"), (numbered_days(table), "day")):
        if len(days) >= max(2, len(heads) - 4):
            return _melted(table, days, role, [heads[n] for n in days])
    return None


def _slots(table: RawTable) -> tuple[list[int], str, list[str]] | None:
    """The columns that are times of day, what to call them together, and each one's time."""
    if not table.has_header:
        return _unnamed_slots(table)
    clocks: dict[str, dict[int, str]] = defaultdict(dict)
    numbers: dict[str, dict[int, str]] = defaultdict(dict)
    for column, written in enumerate(table.header):
        name = re.sub(r" \(column \d+\)$", "", tidy(written).lower())
        name = _QUARTER.sub(lambda q: f"{int(q[1]) - 1}:{15 * int(q[2]) - 15:02}", name)
        if found := _CLOCK.search(name):
            clocks[_rest(name, found)][column] = found[0]
        elif found := re.search(r"\d{1,4}(?:\.\d+)?", name):
            rest = re.sub(r"#(?:[abx*]|\.1)", "#", _rest(name, found))
            numbers[rest][column] = found[0]
    timed = [(rest, group) for rest, group in clocks.items() if _covers_a_day(group)]
    counted = [(rest, group) for rest, group in numbers.items() if len(group) in _COUNTS]
    if len(timed) + len(counted) > 1:  # Each value may have a column of flags beside it.
        timed, counted = (
            [(rest, group) for rest, group in sets if table.is_numeric(next(iter(group)))]
            for sets in (timed, counted)
        )
    if len(timed) + len(counted) > 1:
        raise table.error(say("each row holds several sets of a day's values; keep only one set"))
    for rest, group in timed:
        return (
            list(group),
            "time ending" if re.search(r"end|\bhe\b", rest) else "time",
            [*group.values()],
        )
    for _, group in counted:
        if float(next(iter(group.values()))) <= 100:
            return list(group), "period", [*group.values()]
    return None


def _unnamed_slots(table: RawTable) -> tuple[list[int], str, list[str]] | None:
    """The longest run of numbers, if it is a day's after any that give the date or never change."""
    numeric = np.array([n for n in range(len(table.header)) if table.is_numeric(n)], int)
    run = max(np.split(numeric, np.flatnonzero(np.diff(numeric) > 1) + 1), key=len).tolist()
    count = max((count for count in PER_DAY if 0 <= len(run) - count <= 3), default=0)
    if not count:
        return None
    times = find_time_columns(table, range(run[-count])).all()
    before = [n for n in run[:-count] if n not in times]
    days = table.cells[table.cells[:, run[-1]] != ""]
    if any(n > max(times, default=-1) or len(set(days[:, n])) > 1 for n in before):
        return None
    return run[-count:], "period", [str(n) for n in range(1, count + 1)]


def _rest(name: str, found: re.Match[str]) -> str:
    return f"{name[: found.start()]}#{name[found.end() :]}"


def _covers_a_day(group: dict[int, str]) -> bool:
    clocks = [clock_parts(tail)[0] for tail in split(list(group.values()))[1]]
    return len(clocks) >= 12 and not np.isnan(clocks).any()


def _melted(table: RawTable, columns: list[int], role: str, labels: list[str]) -> RawTable:
    others = [n for n in range(len(table.header)) if n not in columns]
    units = {unit_in(table.header[n]) for n in columns} - {None}
    if len(units) > 1:
        raise table.error(say("the columns are in different units; use one"))
    name = next((table.header[n] for n in columns if unit_in(table.header[n])), "values")
    row, column = np.indices((len(table.rows), len(columns)))
    if role in ("date", "day"):  # Keep each day's values together.
        row, column = row.T, column.T
    row, column = row.ravel(), column.ravel()
    cells = np.column_stack(
        [
            table.cells[:, others][row],
            np.array(labels, object)[column],
            table.cells[:, columns][row, column],
        ]
    )
    header = [table.header[n] for n in others]
    for added in (f"{role} (in the header)", name):
        header.append(f"{added} (all)" if added in header else added)
    origins = None if table.origins is None else table.origins[row]
    return replace(
        table,
        header=tuple(header),
        cells=cells,
        rows=table.rows[row],
        origins=origins,
        notes=(*table.notes, *_unread(table, others)),
    )


def _unread(table: RawTable, others: list[int]) -> list[str]:
    """A note on columns of numbers that are no part of the days; a warning if they might be."""
    times = find_time_columns(table, others).all()
    names = [table.header[n] for n in others if n not in times and table.is_numeric(n)]
    doubtful = [
        name
        for name in names
        if re.search(r"\d", name)
        and not names_a_total(name)
        and table.header.index(name) >= min({*range(len(table.header))} - {*others}) - 1
    ]
    names = doubtful or [name for name in names if len({*table.texts(name)}) > 1]
    if not names:
        return []
    return [
        (warn if doubtful else say)(
            "{file}: the numbers under {columns} were not read as values, since the heading is no "
            "time or date like the others.",
            file=Path(table.file).name,
            columns=listed(names, 6),
        )
    ]
