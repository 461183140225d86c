"""Dates that stand above a table, or in the name of its sheet or file."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from planner.readers.series.wide import numbered_days
from planner.readers.tables.table import RawTable
from planner.readers.times.datetext import dates_in
from planner.readers.times.timecolumns import BOOKKEEPING, YEAR_MONTH, find_time_columns

_MADE_ON = re.compile(
    rf"(?:{BOOKKEEPING.pattern}|exported|printed|generated|erstellt|导出|打印|制表|生成)"
    r"[^\d;:：]{0,8}(?:[:：]| on) ?[\d/.年月日-]+"
)


def dated_by_titles(tables: list[RawTable]) -> list[RawTable]:
    """Daily reports gain a column with their date, and monthly ones with their month."""
    days = _one_each(tables, _days_in) if len(tables) > 1 else None
    months = _one_each(tables, _months_in)
    if not (days or months) or (found := find_time_columns(tables[0])).dated:
        return tables
    if "day" in found.parts or numbered_days(tables[0]):
        return _with_column(tables, "month (in the title)", months) if months else tables
    return _with_column(tables, "date in the title", days) if days else tables


def year_in_title(table: RawTable) -> int | None:
    years = set(
        re.findall(r"(?<!\d)((?:19|20)\d\d) ?年", " ".join([*table.titles, table.sheet or ""]))
    )
    return int(years.pop()) if len(years) == 1 else None


def day_in_title(table: RawTable) -> str | None:
    """The one date that the titles, or the name of the sheet or file, give for the data."""
    days = _one_each([table], _days_in)
    return days[0] if days else None


def _days_in(text: str) -> list[str]:
    """Without the date on which the file was made."""
    text = _MADE_ON.sub("", re.sub(r"(?<=\d)_(?=\d)", "-", text.lower()))
    return dates_in(text) or [*{*re.findall(r"(?<!\d)(?:19|20)\d\d[01]\d[0-3]\d(?!\d)", text)}]


def _months_in(text: str) -> list[str]:
    return [*{f"{year}-{int(month):02}" for year, month in YEAR_MONTH.findall(text)}]


def _one_each(tables: Sequence[RawTable], find: Callable[[str], list[str]]) -> list[str] | None:
    """What the titles say, or else the names, if that is one thing for each table."""
    for texts in (
        [" ; ".join([*table.titles, table.sheet or ""]) for table in tables],
        [table.sheet or "" for table in tables],
        [Path(table.file).stem for table in tables],
    ):
        found = [find(text) for text in texts]
        if all(len(each) == 1 for each in found):
            return [each[0] for each in found]
    return None


def _with_column(tables: Sequence[RawTable], name: str, values: Sequence[str]) -> list[RawTable]:
    return [
        replace(
            table,
            header=(name, *table.header),
            cells=np.column_stack([np.full(len(table.rows), value, object), table.cells]),
        )
        for table, value in zip(tables, values, strict=True)
    ]
