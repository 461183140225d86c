"""Data with no dates: a bare year of values, a single day, or typical days."""

import re
from calendar import isleap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from planner.days import DAY_CLASSES, DAY_MINUTES, class_of, month_and_kind, month_name
from planner.errors import InputError
from planner.readers.choices import ask, listed, quoted
from planner.readers.model import NOMINAL_LEAP_YEAR, NOMINAL_START
from planner.readers.reference import SeriesRef
from planner.readers.series.regular import TimeGrid, lay_out
from planner.readers.tables.outline import NUMBER, TIME, as_text, kind_of
from planner.readers.tables.table import RawTable
from planner.readers.times.datetext import MONTHS, day_number
from planner.readers.times.read import Times, read_times
from planner.readers.times.timecolumns import PER_DAY, TIME_WORDS, TimeColumns
from planner.readers.units import words_of
from planner.text import say, warn

ALL_CLASSES = frozenset(range(DAY_CLASSES))
_YEARS = {days * count: (days, count) for days in (365, 366) for count in PER_DAY}
_SEASONS = {
    "spring|春": (3, 4, 5),
    "summer|夏": (6, 7, 8),
    "autumn|fall|秋": (9, 10, 11),
    "winter|冬": (12, 1, 2),
}
_CHINESE_MONTHS = (*"一二三四五六七八九十", "十一", "十二")
_WEEKEND = r"week ?ends?|non-?working|周末|休息日|非工作日|双休"
_WEEKDAY = r"week ?days?|work(?:ing)? ?days?|工作日"
_TYPICAL = re.compile(r"typical|representative|(?:average|mean) day|典型|代表日")
_SOME_DATE = re.compile(
    r"\d[-/. ]\d\d?[-/. ](?:19|20)\d\d|\d/\d\d?/\d\d"
    r"|(?:19|20)\d\d[-/. ]?[01]?\d[-/. ]?[0-3]?\d(?<!\d{5})"
    rf"|(?:19|20)\d{{6}}|\d月\d\d?[日号]"
    rf"|\d (?:{'|'.join(MONTHS)})\b|\b(?:{'|'.join(MONTHS)}) \d\d?\b"
    r"|today|yesterday|今日|昨日"
)


def classes_named(label: str) -> frozenset[int] | None:
    """The day classes that a label such as "summer weekday" or "7月" stands for."""
    text = words_of(label)

    def has(words: str) -> bool:
        return re.search(rf"(?<![a-z])(?:{words})(?![a-z])", text) is not None

    months = {month for words, months in _SEASONS.items() if has(words) for month in months}
    for month, (words, chinese) in enumerate(zip(MONTHS, _CHINESE_MONTHS, strict=True), 1):
        if has(rf"{words}|(?<![\d十])(?:0?{month}|{chinese})月|m(?:onth)? ?0?{month}(?!\d)"):
            months.add(month)
    for first, last in re.findall(r"(?<!\d)(1[0-2]|0?[1-9])月?[-~至](1[0-2]|0?[1-9])月", text):
        months |= {(int(first) + n - 1) % 12 + 1 for n in range((int(last) - int(first)) % 12 + 1)}
    parts = (1,) if has(_WEEKEND) else (0,) if has(_WEEKDAY) else (0, 1)
    if not months and len(parts) == 2:
        return None
    return frozenset(class_of(month, part) for month in months or range(1, 13) for part in parts)


def row_labels(table: RawTable, found: TimeColumns) -> np.ndarray | None:
    """Each row's season, month or kind of day, where columns give them."""
    columns = []
    for column in range(len(table.header)):
        cells = pd.Series(table.texts(column)) if len(table.rows) <= 24 * 1440 else pd.Series([""])
        cells = cells.mask(cells == "").ffill().fillna("")  # Merged cells.
        if column == found.parts.get("month"):
            columns.append("month " + cells)
        elif 1 < cells.nunique() <= 24 and all(map(classes_named, cells.unique())):
            columns.append(cells)
    return np.array([" ".join(row) for row in zip(*columns, strict=True)]) if columns else None


def by_class(days: Mapping[str, np.ndarray]) -> np.ndarray:
    """[day class, interval] from labelled days, which must cover the year exactly once."""
    if len({len(values) for values in days.values()}) > 1:
        raise InputError(say("the typical days have different steps; give them all the same times"))
    classes = {label: classes_named(label) or ALL_CLASSES for label in days}
    rows = []
    for day_class in sorted(ALL_CLASSES):
        labels = [label for label in days if day_class in classes[label]]
        month, is_weekend = month_and_kind(day_class)
        name = month_name(month)
        when = (
            say("weekends in {month}", month=name)
            if is_weekend
            else say("weekdays in {month}", month=name)
        )
        if len(labels) != 1:
            problem = (
                say("{labels} all cover {when}", labels=listed(labels), when=when)
                if labels
                else say("none of {labels} covers {when}", labels=listed([*days]), when=when)
            )
            raise InputError(
                say(
                    "of the typical days, {problem}; give one day for each part of the year, or "
                    "choose a single day with column or where",
                    problem=problem,
                )
            )
        rows.append(days[labels[0]])
    return np.array(rows)


def _refuse_unread_times(table: RawTable, found: TimeColumns, values: Sequence[int]) -> None:
    """Times that we cannot read must not be mistaken for no times at all."""
    for column, name in enumerate(table.header):
        if column in values or column in found.all():
            continue
        sample = [as_text(cell) for cell in table.sample(column)]
        kinds = [kind_of(text) for text in sample]
        digits = [text for text in sample if len(re.findall(r"\d", text)) >= 4]
        named = TIME_WORDS.search(words_of(name)) and len(digits) == len(sample)
        if len(set(digits)) > 12 and (named or TIME in kinds or NUMBER not in kinds):
            raise InputError(
                say(
                    "{cell} under {name} cannot be read as a date and time; write times as "
                    "2024-01-31 13:00",
                    cell=quoted(digits[0]),
                    name=quoted(name),
                )
            )


def may_repeat_times(table: RawTable, found: TimeColumns) -> bool:
    """Whether this is a bare year or typical days, in which each time of day comes again."""
    return not found.dated and (len(table.rows) in _YEARS or row_labels(table, found) is not None)


def bare_year(
    table: RawTable,
    found: TimeColumns,
    columns: Sequence[int],
    values: np.ndarray,
    year: int | None,
) -> TimeGrid | None:
    """The values in the order given, if they are as many as a year's intervals."""
    _refuse_unread_times(table, found, columns)
    if table.origins is not None:
        raise InputError(
            say("these files have no dates to put them in order; add a column of times")
        )
    places = table.rows - table.rows[0]
    if len(values) not in _YEARS and places[-1] + 1 in _YEARS and (np.diff(places) > 0).all():
        spread = np.full((places[-1] + 1, values.shape[1]), np.nan)  # An empty line is a blank.
        spread[places] = values
        values = spread
    if len(values) not in _YEARS:
        return None
    days, count = _YEARS[len(values)]
    _refuse_other_orders(table, found, {*columns, *found.all()}, count)
    if year is not None and days != 365 + isleap(year):
        raise InputError(
            say(
                "the values fill {days} days, unlike {year}; correct or remove year",
                days=days,
                year=year,
            )
        )
    year = year or (NOMINAL_START.year if days == 365 else NOMINAL_LEAP_YEAR)
    step = DAY_MINUTES // count
    return TimeGrid(int(day_number(year, 1, 1)), step, values, np.full(len(values), float(step)))


def _refuse_other_orders(
    table: RawTable, found: TimeColumns, known: set[int], per_day: int
) -> None:
    """Four stacked years of hours are as many values as one year of quarter hours."""
    for column, name in enumerate(table.header):
        counts = pd.Series(table.cells[:, column]).value_counts()
        if column not in known and len(counts) > 1 and counts.isin(list(_YEARS)).all():
            labels = [as_text(label) for label in counts.index]
            problem = say(
                "several series are stacked: {name} holds {labels}",
                name=quoted(name),
                labels=listed(labels),
            )
            options = [f"{name}={label}" for label in labels]
            raise ask(
                say("{problem}; choose one with where", problem=problem),
                table.file,
                "where",
                options,
            )
    if found.within_day:
        clock = read_times(table, found, np.ones(len(table.rows), bool), None).clock
        steps = np.diff(clock) % DAY_MINUTES
        if clock[0] > DAY_MINUTES / per_day or np.mean(steps == DAY_MINUTES / per_day) < 0.99:
            raise InputError(
                say(
                    "there are no dates, and the times do not run through a year from midnight; "
                    "add the dates"
                )
            )


def one_day(
    table: RawTable, found: TimeColumns, values: np.ndarray, reference: SeriesRef, notes: list[str]
) -> TimeGrid:
    count = len(values)
    if not found.within_day:
        for role in sorted(found.parts.keys() & {"year", "day"}):
            if len(set(table.texts(found.parts[role]))) > 1:
                each = say("each year") if role == "year" else say("each day")
                raise InputError(
                    say("there is a row for {each}; give a value for every hour or less", each=each)
                )
        if count not in PER_DAY:
            raise InputError(
                say(
                    "there are {count:,} values and no times; add a column of dates and times, or "
                    "give a whole year (8,760 or 35,040 values) or a day (24, 48 or 96)",
                    count=count,
                )
            )
        return TimeGrid(0, DAY_MINUTES // count, values, np.full(count, DAY_MINUTES / count))
    times = read_times(table, found, ~np.isnan(values).all(axis=1), None)
    if times.length is not None and (painted := _painted(times, values)):
        return painted
    plain = reference.model_copy(update={"year": None, "timezone": None})
    grid = lay_out(table, replace(times, offset=None), values, plain, notes)
    per_day = DAY_MINUTES // grid.step
    if grid.start != 0 or len(grid.values) not in (per_day, per_day + 1):
        raise InputError(
            say(
                "there are no dates, and the times do not cover one day from midnight to "
                "midnight; add the dates, or the rest of the day"
            )
        )
    return grid.cut(0, per_day)


def single_day_note(table: RawTable, found: TimeColumns, is_picked: bool) -> str:
    """A warning, unless the day is plainly typical: so named, or with no sign of a date.

    `is_picked` is whether its rows were picked from others.
    """
    file = Path(table.file).name
    words = " ; ".join([Path(table.file).stem, table.sheet or "", *table.titles, *table.header])
    pinned = is_picked or "day" in found.parts or _SOME_DATE.search(words_of(words))
    untimed = not found.within_day and len(table.rows) > 24  # These may be several days' hours.
    if _TYPICAL.search(words_of(words)) or not (pinned or untimed):
        return say("{file}: its one day stands for every day of the year.", file=file)
    return lone_day_warning(file)


def lone_day_warning(file: str) -> str:
    return warn(
        "{file}: its one day stands for every day of the year, but may be one particular "
        "day; give a year of data, or a typical day.",
        file=file,
    )


def _painted(times: Times, values: np.ndarray) -> TimeGrid | None:
    """A day given as spans of any length, such as 08:00-12:00, if they cover it exactly."""
    assert times.length is not None
    if np.isnan(times.clock + times.length).any() or times.length.sum() != DAY_MINUTES:
        return None
    starts, lengths = times.clock.astype(int), times.length.astype(int)
    step = int(np.gcd.reduce([60, *starts, *lengths]))
    rows = np.full(DAY_MINUTES // step, -1)
    for row, (start, length) in enumerate(zip(starts, lengths, strict=True)):
        rows[np.arange(start // step, (start + length) // step) % len(rows)] = row
    return TimeGrid(0, step, values[rows], times.length[rows]) if rows.min() >= 0 else None
