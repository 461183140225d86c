"""Each row's time on the wall clock, from one column or several."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planner.days import DAY_MINUTES
from planner.errors import InputError
from planner.readers.choices import quoted
from planner.readers.model import NOMINAL_LEAP_YEAR, NOMINAL_START, moment
from planner.readers.tables.table import RawTable, naming
from planner.readers.times.datetext import Moments, day_number, read_moments
from planner.readers.times.publishers import publisher_of
from planner.readers.times.timecolumns import (
    PER_DAY,
    TIME_WORDS,
    TimeColumns,
    counts_in,
    months_in,
    serial_minutes,
    written_minutes,
)
from planner.readers.times.wallclock import is_spring_change
from planner.readers.units import words_of
from planner.text import say

_ENDS = re.compile(
    r"(?<![a-z])(?:(?:hour|interval|period|time)?ei?nd(?:e|ing|time|date|zeit|tijd)?|he|bis|to|until"
    r"|fine?|fim|hasta|tot|till?|slutt?|koniec)(?![a-z])|intervall?end|endzeit|dtend"
    r"|结束|結束|截止|终止|终点|終了"
)
_STARTS = re.compile(
    r"start|begin|(?<![a-z])(?:from|von|van|fra|från|hb|d[ée]but|desde|in[ií][cz]io)(?![a-z])"
    r"|开始|起始|起点|開始"
)
_UTC = re.compile(r"(?<![a-z])(?:utc|gmt)(?:interval|time|date)?(?![a-z]| ?[-+] ?0?[1-9]|/bst)")
_TITLED_UTC = re.compile(
    rf"(?:times?|stamps?|zone|时区|时间)(?: are| is| given)*(?: in|:|为)? ?{_UTC.pattern}"
)
_TITLED_STAMPS = re.compile(
    r"(?:(?:hour|interval|period|minute)s?[ -](?:end(?:ing)?|beginning|start(?:ing)?)\b"
    r"|(?:end|start|beginning) of (?:the |each )?(?:[\w-]+ ){0,2}?(?:hour|interval|period)\b"
    r"|intervall(?:ende|beginn)\b|(?:时段|区间|间隔|周期|分钟|小时)的?(?:结束|开始|起始|终点|起点))"
    # With a date, the words give the span of the whole file.
    r"(?![- ]use|(?:时间|时刻|日期| date| time| on)?[ :=]*"
    r"(?:\d{1,4}[-/.年]\d\d?[-/.月]|(?:\d\d?[ -][a-z]{3,9}|[a-z]{3,9}\.? \d\d?),?[ -]\d{4}))"
)


@dataclass(frozen=True, eq=False)
class Times:
    """In minutes, for each row; NaN where a row does not say."""

    day: np.ndarray  # Since 1970. Zero throughout if the table has no dates.
    clock: np.ndarray
    columns: tuple[int, ...]
    ending: bool | None = None  # Whether a time is its interval's end, if the table says.
    length: np.ndarray | None = None
    offset: np.ndarray | None = None  # Ahead of UTC.
    paired: bool = False  # The offset comes from a second column, in UTC.
    has_year: bool = True
    order: str = ""
    said_by: str = ""  # The words that `ending` rests on, if it is not plain from the layout.
    unanchored: bool = False  # Numbered hours that do not show whether they count from 0 or 1.

    @property
    def wall(self) -> np.ndarray:
        return self.day + self.clock

    @property
    def is_utc(self) -> bool:
        return self.offset is not None and not np.nan_to_num(self.offset).any()


def read_times(
    table: RawTable, found: TimeColumns, present: np.ndarray, order: str | None
) -> Times:
    """`present` marks the rows that have a value."""
    days, failure = [], None
    for column in found.dates:
        try:
            with naming(table.file):
                days.append(_of_column(table, column, read_moments(_written(table, column), order)))
        except InputError as error:
            failure = failure or error
    days += [_of_serials(table, column) for column in found.serials]
    if {"month", "day"} <= found.parts.keys():
        days.append(_of_parts(table, found.parts))
    if failure and (not days or all(each.is_utc for each in days)):
        raise failure
    whole = [each for each in days if _variety(each.clock[each.clock >= 0]) > 1]
    bare = [each for each in days if each not in whole]
    if not days:
        bare = [Times(np.zeros(len(present)), np.zeros(len(present)), ())]
    for each in bare:
        each = replace(each, day=_filled_down(table, each))
        whole += _with_time_of_day(table, found, each, present)
    if not whole:
        return _in_row_order(table, max(bare, key=lambda each: _variety(each.day)))
    return _best(table, whole)


def in_year(times: Times, year: int) -> Times:
    """Dates that came with no year, moved to this one."""
    codes, days = pd.factorize(times.day)
    dates = [moment(day) for day in days]
    moved = [day_number(year, int(date[5:7]), int(date[8:10])) for date in dates]
    return replace(times, day=np.array([*moved, np.nan])[codes], has_year=True)


def is_typical_year(times: Times) -> bool:
    """Whether each day of the year comes once, in months that are taken from several years."""
    days = pd.unique(times.day)
    days = days[~np.isnan(days)].astype(np.int64)
    if len(days) != 365 or np.ptp(days) < 2 * 365 * DAY_MINUTES:
        return False
    dates = [moment(day) for day in days]
    once = len({date[5:10] for date in dates} - {"02-29"}) == 365
    return once and len({date[:7] for date in dates}) == 12


def _written(table: RawTable, column: int) -> list[str]:
    """A column's cells, with AM or PM if that has the next column to itself."""
    texts = table.texts(column)
    after = table.sample(column + 1) if column + 1 < len(table.header) else []
    if {str(cell).lower() for cell in after} != {"am", "pm"}:
        return texts
    halves = zip(texts, table.texts(column + 1), strict=True)
    return [text if text.lower().endswith("m") else f"{text} {half}" for text, half in halves]


def _variety(values: np.ndarray) -> int:
    return len(pd.unique(values))


def _says_ending(table: RawTable, column: int) -> tuple[bool | None, str]:
    """What the header, or else the titles or the publisher's custom, says, and where."""
    name = words_of(table.header[column])
    ends, starts = bool(_ENDS.search(name)), bool(_STARTS.search(name))
    if ends or starts:
        return ends and not starts, say(
            "the heading {heading}", heading=quoted(table.header[column])
        )
    if titled := _TITLED_STAMPS.search(_remarks(table)):
        return not _STARTS.search(titled[0]), say("the words {words}", words=quoted(titled[0]))
    publisher = publisher_of(table)
    return publisher.ending, say(
        "the custom of {name}", name=publisher.name
    ) if publisher.name else ""


def _remarks(table: RawTable) -> str:
    return words_of(" ; ".join([*table.titles, *table.footnotes]))


def _says_utc(table: RawTable, column: int) -> bool:
    name = words_of(table.header[column])
    elsewhere = _TITLED_UTC.search(_remarks(table)) or publisher_of(table).in_utc
    return bool(_UTC.search(name) or (elsewhere and "local" not in name))


def _of_column(table: RawTable, column: int, read: Moments) -> Times:
    ranged = np.mean(~np.isnan(read.length)) > 0.5
    offset = read.offset if np.mean(~np.isnan(read.offset)) > 0.5 else None
    if offset is None and _says_utc(table, column):
        offset = np.zeros(len(read.day))
    # Excel leaves the time off at midnight.
    clock = np.where(np.isnan(read.clock) & ~np.isnan(read.day), 0, read.clock)
    ending, said_by = (False, "") if ranged else _says_ending(table, column)
    length = read.length if ranged else None
    return Times(
        read.day,
        clock,
        (column,),
        ending,
        length,
        offset,
        False,
        read.has_year,
        read.order,
        said_by,
    )


def _of_serials(table: RawTable, column: int) -> Times:
    minutes = np.round(serial_minutes(table.cells[:, column]) * 60) / 60
    unix = len(re.split("[.,]", table.texts(column)[int(np.argmax(minutes > 0))])[0]) > 6
    minutes += 1462 * DAY_MINUTES * (table.from_1904 and not unix)
    nothing = np.full(len(minutes), np.nan)
    day, clock = np.divmod(minutes, DAY_MINUTES)
    offset = np.zeros(len(minutes)) if unix else nothing
    return _of_column(table, column, Moments(day * DAY_MINUTES, clock, nothing, offset))


def _of_parts(table: RawTable, parts: dict[str, int]) -> Times:
    columns = tuple(parts[role] for role in ("year", "month", "day") if role in parts)
    year, month = months_in(_merged(table, parts["month"]))
    if "year" in parts:
        year = counts_in(_merged(table, parts["year"]))
    day = counts_in(table.cells[:, parts["day"]])
    has_year = not np.isnan(year).all()
    nominal = NOMINAL_LEAP_YEAR if ((month == 2) & (day == 29)).any() else NOMINAL_START.year
    packed = np.nan_to_num((year if has_year else nominal) * 10**8 + month * 10**4 + day)
    codes, distinct = pd.factorize(packed.astype(np.int64))
    days = np.array([day_number(n // 10**8, n // 10**4 % 10**4, n % 10**4) for n in distinct])
    return Times(days[codes], np.zeros(len(codes)), columns, has_year=has_year)


def _last_written(table: RawTable, column: int) -> np.ndarray:
    """For each row, the row in which its cell stands: a merged cell fills only its first."""
    written = table.cells[:, column] != ""
    return np.maximum.accumulate(np.where(written, np.arange(len(written)), 0))


def _merged(table: RawTable, column: int) -> np.ndarray:
    return table.cells[_last_written(table, column), column]


def _filled_down(table: RawTable, dates: Times) -> np.ndarray:
    return dates.day[_last_written(table, dates.columns[-1])] if dates.columns else dates.day


def _with_time_of_day(
    table: RawTable, found: TimeColumns, dates: Times, present: np.ndarray
) -> list[Times]:
    options = []
    for column in found.clocks:
        own = _of_column(table, column, read_moments(_written(table, column)))
        options.append(replace(own, offset=dates.offset if own.offset is None else own.offset))
    if counted := _counted(table, found.parts, dates.day, present):
        utc = _UTC.search(words_of(table.header[counted.columns[0]]))
        options.append(replace(counted, offset=np.zeros(len(present)) if utc else dates.offset))
    return [
        replace(
            each,
            day=dates.day,
            columns=(*dates.columns, *each.columns),
            has_year=dates.has_year,
            order=dates.order,
        )
        for each in options
    ]


def _counted(
    table: RawTable, parts: dict[str, int], day: np.ndarray, present: np.ndarray
) -> Times | None:
    """The time of day from numbered hours, minutes or periods."""
    read = {
        r: counts_in(table.cells[:, parts[r]]) for r in ("hour", "minute", "period") if r in parts
    }
    read = {role: counts for role, counts in read.items() if _variety(counts[counts >= 0]) > 1}
    if not read:
        return None
    hour = read.get("hour")
    inner = next((r for r in ("minute", "period") if r in read and np.nanmax(read[r]) <= 60), None)
    if hour is not None and inner and np.nanmax(hour) <= 25:
        within, most = read[inner], int(np.nanmax(read[inner]))
        numbered = inner == "period" and most <= 12
        if numbered or inner == "minute" or _variety(within) <= 13:
            ending = None
            if numbered:
                first = np.nanmin(within)
                within, ending = (within - first) * 60 / (most + 1 - first), False
            clock = 60 * hour + within
            if np.nanmin(hour) >= 1 and np.nanmax(clock) > DAY_MINUTES:
                clock = _period_clock(hour, day, present) + within
                ending = ending if numbered else bool(np.nanmin(within) > 0)
            return Times(day, clock, (parts["hour"], parts[inner]), ending)
    role = max(read, key=lambda role: _variety(read[role]))
    counts, column = read[role], parts[role]
    distinct = np.unique(counts[counts >= 0])
    ending, said_by = _says_ending(table, column)
    if role != "minute" and (written := written_minutes(counts)) is not None:
        clock = written
    elif (distinct % 1).any():
        clock = np.round(counts * (DAY_MINUTES if distinct[-1] <= 1 else 60))
    elif role == "minute":
        clock = counts
    elif np.median(np.diff(distinct)) > 1:
        clock = counts * (60 if distinct[-1] <= 24 else 1)
    elif distinct[0] == 0 and distinct[-1] <= 23:
        clock = 60 * counts
    elif role == "hour" and distinct[0] > 1 and distinct[-1] <= 23:  # Daylight hours only.
        return Times(day, 60 * counts, (column,), ending, said_by=said_by, unanchored=True)
    else:
        clock = _period_clock(counts + (distinct[0] == 0), day, present)
        ending, said_by = False, ""
    clock = np.where(clock <= DAY_MINUTES, clock, np.nan)
    return Times(day, clock, (column,), ending, said_by=said_by)


def _period_clock(period: np.ndarray, day: np.ndarray, present: np.ndarray) -> np.ndarray:
    """The start of periods numbered from 1. A day has an hour more or less when clocks change."""
    codes, days = pd.factorize(day, sort=True, use_na_sentinel=False)
    most = np.zeros(len(days))
    np.maximum.at(most, codes, np.where(present, np.nan_to_num(period), 0))
    sizes = np.array(PER_DAY)
    own = sizes[np.minimum(np.searchsorted(sizes * 25 // 24, most), len(sizes) - 1)]
    usual = np.full(len(days), own.max())
    # A market that moved to shorter periods keeps its earlier days at their own length.
    moved = int(np.argmax(own == own.max()))
    if moved > 1 and np.median(most[:moved]) == own[:moved].max():
        usual[:moved] = own[:moved].max()
    hour = usual // 24
    short = np.zeros(len(days), bool)
    for n in np.flatnonzero((most == usual - hour) & (days > 0)):
        short[n] = is_spring_change(days[n])
    clock = (period - 1) * DAY_MINUTES / usual[codes]
    clock += 60 * (short[codes] & (clock >= 120))
    clock -= 60 * ((most == usual + hour)[codes] & (clock >= 180))
    return np.where(
        present | (clock < DAY_MINUTES), clock, DAY_MINUTES - DAY_MINUTES / usual[codes]
    )


def _in_row_order(table: RawTable, dates: Times) -> Times:
    """Dates with no time of day will do if each has the rows of a whole day."""
    day = pd.Series(_filled_down(table, dates))
    counts = day.value_counts()
    together = (day.dropna().diff() != 0).sum() == len(counts)
    if (
        not together
        or counts.nunique() != 1
        or counts.iloc[0] not in PER_DAY
        or (day.diff() < 0).any()
    ):
        name = quoted(table.header[dates.columns[0]]) if dates.columns else say("the table")
        raise table.error(
            say(
                "{name} gives no time of day; storage needs a value for every hour or less, so "
                "export interval data, with their times",
                name=name,
            )
        )
    places = _labelled_places(table, dates, counts.iloc[0])
    if places is None:
        places = day.groupby(day).cumcount().to_numpy(float)
    clock = places * DAY_MINUTES / counts.iloc[0]
    return replace(dates, day=day.to_numpy(), clock=clock, ending=False, said_by="")


def _labelled_places(table: RawTable, dates: Times, per_day: int) -> np.ndarray | None:
    """Each row's place in its day, from labels such as T1 or H1Q1, which may be out of order."""
    for column, name in enumerate(table.header):
        valued = table.is_numeric(column) and not TIME_WORDS.fullmatch(words_of(name))
        if valued or column in dates.columns:
            continue
        codes, labels = pd.factorize(np.array(table.texts(column), object))
        if len(labels) == per_day and len({re.sub(r"\d+", "#", each) for each in labels}) == 1:
            keys = [[int(n) for n in re.findall(r"\d{1,9}", each)] for each in labels]
            return np.argsort(sorted(range(per_day), key=keys.__getitem__))[codes]
    return None


def _best(table: RawTable, options: list[Times]) -> Times:
    """Local time before UTC, and an interval's start before its end."""
    if len(options) == 1:
        return options[0]
    variety = [_variety(each.wall) for each in options]
    options = [each for each, n in zip(options, variety, strict=True) if n >= 0.9 * max(variety)]

    def rank(times: Times) -> tuple[bool, ...]:
        names = " ".join(table.header[column] for column in times.columns).lower()
        dated_by_end = any(_says_ending(table, column)[0] for column in times.columns[:-1])
        return times.is_utc, "local" not in names, times.ending is True, dated_by_end

    best, *others = sorted(options, key=rank)
    for other in others:
        ahead = np.round(other.wall - best.wall)
        if other.is_utc and not best.is_utc:
            if best.offset is None:
                best = replace(best, offset=-ahead, paired=True)
        elif other.ending and not best.ending and best.length is None:
            length = (ahead - 1) % DAY_MINUTES + 1
            steps = np.diff(np.unique(best.wall[~np.isnan(ahead)]))
            if not len(steps) or np.nanmedian(length) <= 1.1 * np.median(steps):
                best = replace(best, ending=False, length=length, said_by="")
        if best.ending is None and other.ending is not None:
            # The same moment on another clock is whole half hours away; its other end may not be.
            same = np.nanmedian(ahead % 30) == 0
            best = replace(
                best, ending=other.ending == same, said_by=other.said_by or say("the other times")
            )
    return best
