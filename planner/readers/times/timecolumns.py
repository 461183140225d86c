"""Which columns of a table tell the time."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from planner.readers.tables.outline import NUMBER, as_text, kind_of
from planner.readers.tables.table import RawTable
from planner.readers.times.datetext import clock_parts, date_parts, month_named, split
from planner.readers.units import LOAD_WORDS, PRICE_WORDS, unit_in, words_of

PER_DAY = (24, 48, 96, 144, 288, 1440)
_WITH_CHANGES = (*PER_DAY, 25, 50, 100)
TIME_WORDS = re.compile(
    r"date|time|datum|zeit|fecha|stamp|epoch|时间|日期|时刻|時間|日時|日付|年月日"
    r"|(?<![a-z])(?:ymd|day|dt|ts|utc|gmt|tag|start|end)(?![a-z])"
)
_PARTS = {
    "year": r"(?:\w+ )?(?:year|yr|yyyy|jahr|a[ñn]o|année)|年份?",
    "month": r"(?:\w+ )?(?:month|mo|mon|monat|mes|mois)|月份?",
    "day": r"(?:\w+ )?(?:day|dy|dd|tag|d[ií]a|jour)(?: of month)?|日|天|日期",
    "minute": r"(?:\w+ )?(?:minutes?|min|mi)|分钟?",
    "hour": r".*(?:hour|stunde|heure|\b(?:hr|he|hb|h|hh|hora|ora|uur|godzina)\b|小时).*|时|時",
    "period": r".*(?:period|interval|quarter|\b(?:slot|block|sp|isp|mtu|qh|time|tid|tijd|klo)\b"
    r"|zeit\b|klokke|时段|时刻|时点|时间|時刻|時間|コマ|点号|点位|点数).*|点",
}
_RANGES = {"year": (1900, 2200), "month": (1, 12), "day": (1, 31), "minute": (0, 1440)}
_SPREAD = np.linspace(0.005, 0.995, 61)  # A mistyped cell is for its own row to report.
# When a record was made is not when the energy flowed.
BOOKKEEPING = re.compile(r"publi|creat|updat|modif|issue|insert|emisi|更新|创建|入库|发布|发生")
_PRODUCT = "(?:POS|NEG|NEGPOS)_"  # Before the number of a quarter hour of balancing.
_COUNT = re.compile(
    rf"(?:he?|q|hour|period|day|第|{_PRODUCT})? ?"
    r"(\d{1,4}(?:[.,]\d+)?(?:e-\d+)?) ?(?:[abx*年月日号]|dst|时段)?",
    re.IGNORECASE,
)
YEAR_MONTH = re.compile(
    r"(?<![\d./-])((?:19|20)\d\d)(?:[-/.年]|(?=\d\d))(1[0-2]|0?[1-9])(?![-/.月]?\d)月?"
)


@dataclass
class TimeColumns:
    """Positions in the table, by role."""

    dates: list[int] = field(default_factory=list)  # With or without a time of day.
    serials: list[int] = field(default_factory=list)  # Days as Excel counts, or Unix time.
    clocks: list[int] = field(default_factory=list)
    parts: dict[str, int] = field(default_factory=dict)  # Year, month, day, hour and so on.
    idle: list[int] = field(default_factory=list)  # Times that are not needed.
    timed_dates: bool = False

    @property
    def dated(self) -> bool:
        return bool(self.dates or self.serials) or {"month", "day"} <= self.parts.keys()

    @property
    def within_day(self) -> bool:
        counted = self.parts.keys() & {"hour", "period", "minute"}
        return bool(self.clocks or counted or self.timed_dates)

    def all(self) -> set[int]:
        return {*self.dates, *self.serials, *self.clocks, *self.parts.values(), *self.idle}


def counts_in(cells: Iterable[str | float]) -> np.ndarray:
    """Numbers such as 7, "07", "HE07" and "02*"; NaN for the rest."""
    codes, distinct = pd.factorize(np.array(list(cells), object), use_na_sentinel=False)

    def read(cell: str | float) -> float:
        found = _COUNT.fullmatch(as_text(cell))
        return float(found[1].replace(",", ".")) if found else np.nan

    return np.array([read(cell) for cell in distinct])[codes]


def months_in(cells: Iterable[str | float]) -> tuple[np.ndarray, np.ndarray]:
    """Years, or NaN, and months, from cells such as 7, "July" and "2023-07"."""
    codes, distinct = pd.factorize(np.array(list(cells), object), use_na_sentinel=False)

    def read(text: str) -> tuple[float, float]:
        if found := YEAR_MONTH.fullmatch(text):
            return int(found[1]), int(found[2])
        return np.nan, month_named(text.lower().rstrip(".")) or counts_in([text])[0]

    years, months = np.array([read(as_text(cell)) for cell in distinct], float)[codes].T
    return years, months


def written_minutes(counts: np.ndarray) -> np.ndarray | None:
    """Minutes since midnight, if 23:45 is written as 2345 or 23.45."""
    known = np.unique(counts[counts >= 0])
    if (known % 1).any() and 1 < known[-1] <= 24:
        counts, known = np.round(counts * 100), np.round(known * 100)
        if not (known % 50).any():  # Halves of an hour.
            return None
    if (known % 1).any() or known[-1] <= 100 or (known % 100 >= 60).any():
        return None
    return counts // 100 * 60 + counts % 100


def serial_minutes(cells: Iterable[str | float]) -> np.ndarray:
    """Excel's days, or Unix seconds or milliseconds, as minutes since 1970."""
    texts = pd.Series([as_text(cell).replace(",", ".") for cell in cells], dtype=object)
    values = pd.to_numeric(texts, errors="coerce").to_numpy(float)
    values = np.where(np.abs(values) < 1e13, values, np.nan)
    scales = [(25_569, 80_000, 25_569, 1440), (6e8, 4e9, 0, 1 / 60), (6e11, 4e12, 0, 1 / 60_000)]
    within = [(low < values) & (values < high) for low, high, _, _ in scales]
    return np.select(within, [(values - zero) * size for _, _, zero, size in scales], np.nan)


def find_time_columns(table: RawTable, among: Iterable[int] | None = None) -> TimeColumns:
    found = TimeColumns()
    for column in range(len(table.header)) if among is None else among:
        if sample := [as_text(cell) for cell in table.sample(column)]:
            _classify(table, column, sample, found)
    if not found.dated and not table.has_header:
        _unnamed_date(table, found)
    if found.dated and not found.within_day and among is None:
        _unnamed_period(table, found)
    return found


def beside(table: RawTable, found: TimeColumns, column: int) -> TimeColumns:
    """Where tables stand side by side, each with its own times, those of this column's table."""
    times = sorted(found.all())
    blocks = np.split(np.array(times, int), np.flatnonzero(np.diff(times) > 1) + 1)
    if len(found.dates) + len(found.serials) < 2 or len({len(block) for block in blocks}) > 1:
        return found
    if len(blocks) < 2 or column < times[0] or "utc" in " ".join(table.header).lower():
        return found
    own = find_time_columns(table, [block for block in blocks if block[0] < column][-1].tolist())
    return own if own.dated and own.within_day else found


def _classify(table: RawTable, column: int, sample: list[str], found: TimeColumns) -> None:
    name = words_of(table.header[column])
    named = TIME_WORDS.search(name) is not None
    plain = sum(kind_of(text) == NUMBER for text in sample) > len(sample) / 2
    if plain and (unit_in(name) or LOAD_WORDS.search(name) or PRICE_WORDS.search(name)):
        return
    heads, tails = split(sample)
    dates = np.mean([date_parts(head) is not None for head in heads]) > 0.6
    clocks = np.array([clock_parts(tail)[0] for tail in tails])
    timed = np.mean(~np.isnan(clocks)) > 0.6
    leads = column == 0 and len(table.header) > 1
    unnamed = not table.has_header and len(set(sample)) > 1
    if dates and (not plain or named or leads or unnamed):
        (found.idle if BOOKKEEPING.search(name) else found.dates).append(column)
        found.timed_dates |= column in found.dates and len(set(clocks[clocks >= 0])) > 1
    elif timed and not plain and heads.count("") > len(heads) / 2:
        (found.idle if BOOKKEEPING.search(name) else found.clocks).append(column)
    elif plain and (named or leads) and _is_serial(table, column, named):
        found.serials.append(column)
        found.timed_dates |= len(set(np.round(serial_minutes(sample)) % 1440)) > 1
    else:
        stem = re.split(r" ?[(\[]", name)[0]
        role = next((role for role, words in _PARTS.items() if re.fullmatch(words, stem)), None)
        if role := role or ("period" if re.match(_PRODUCT, sample[0]) else None):
            _classify_part(table, column, role, found)


def _classify_part(table: RawTable, column: int, role: str, found: TimeColumns) -> None:
    cells = table.cells[:, column]
    cells = cells[cells != ""]
    counts = months_in(cells)[1] if role == "month" else counts_in(cells)
    known = counts[~np.isnan(counts)]
    if len(known) <= 0.8 * len(counts):
        return
    if role == "day" and 365 <= known.max() <= 366 and _cycles(known):
        found.idle.append(column)  # Days of the year: the rows' order tells as much.
    elif _fits(role, np.quantile(known, _SPREAD, method="nearest")) and (
        role in _RANGES or _cycles(known)
    ):
        rival = found.parts.setdefault(role, column)
        if rival != column:
            richer = len(set(table.sample(column))) > len(set(table.sample(rival)))
            found.parts[role] = column if richer else rival
            found.idle.append(rival if richer else column)


def _cycles(counts: np.ndarray) -> bool:
    """Whether these count through a day, as whole prices under "Real Time" do not."""
    written = written_minutes(counts)
    distinct, times = np.unique(
        np.round(counts if written is None else written, 6), return_counts=True
    )
    if len(distinct) < 3:
        return True
    steps = np.diff(distinct)
    even = np.isclose(steps, np.median(steps), rtol=0.1).mean() >= 0.9
    return bool(even and (len(distinct) in _WITH_CHANGES or np.median(times) >= times.max() / 2))


def _fits(role: str, counts: np.ndarray) -> bool:
    low, high = _RANGES.get(role, (0, 2400))
    whole = (counts % 1 == 0).all()
    if not whole:  # Fractions of a day, or of an hour.
        minutes = counts * (1440 if counts.max() <= 1 else 60)
        return (
            role not in _RANGES
            and counts.max() <= 24
            and np.allclose(minutes, minutes.round(), atol=0.1)
        )
    return bool(low <= counts.min() and counts.max() <= high)


def _is_serial(table: RawTable, column: int, named: bool) -> bool:
    minutes = serial_minutes(table.cells[:300, column])
    known = minutes[~np.isnan(minutes)]
    if len(known) < 0.6 * np.count_nonzero(table.cells[:300, column] != "") or not len(known):
        return False
    steps = np.diff(np.unique(known) if named else known).round()
    steps = steps[steps != 0]
    if not len(steps):
        return named
    return bool(np.mean(steps == np.median(steps)) > 0.6 and abs(np.median(steps)) <= 1440)


def _unnamed_date(table: RawTable, found: TimeColumns) -> None:
    """With no header: three leading columns that can only be year, month and day."""
    roles = ("year", "month", "day")
    if len(table.header) > 4 and all(
        len(counts := counts_in(table.sample(column)))
        and np.mean(~np.isnan(counts)) > 0.8
        and _fits(role, counts[~np.isnan(counts)])
        for column, role in enumerate(roles)
    ):
        found.parts.update({role: column for column, role in enumerate(roles)})


def _unnamed_period(table: RawTable, found: TimeColumns) -> None:
    """A column that counts through each day, whatever it is called."""
    free = [n for n in range(len(table.header)) if n not in found.all() and table.is_numeric(n)]
    for column in free[:-1]:
        counts = counts_in(table.cells[:3000, column])
        distinct = np.unique(counts[~np.isnan(counts)])
        cycles = len(distinct) in _WITH_CHANGES and distinct[0] in (0, 1)
        if cycles and (np.diff(distinct) == 1).all() and not unit_in(table.header[column]):
            found.parts["period"] = column
            return
