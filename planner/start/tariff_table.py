"""A time-of-use tariff from a table as people keep it in Excel.

It is a grid of months by hours, or a list of periods. Either may come with a list of prices by
name, and that list may come alone. Cells are known by what they hold, not by their headings.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from planner.case.clock import ALL_MONTHS, format_span, months_listed, parse_span
from planner.case.tariff import EnergyPeriod, EnergyPeriods, level_of
from planner.case.units import in_megawatts, rescale
from planner.days import DAY_MINUTES
from planner.errors import Fault, InputError
from planner.readers.folder import read_bytes
from planner.readers.tables.decoding import decode
from planner.readers.tables.delimited import split_text
from planner.readers.tables.outline import as_text
from planner.readers.tables.workbook import Workbook, is_workbook
from planner.reports.render.language import Language
from planner.start.grid import Cell, Grid, level_name, levels_by_price
from planner.text import say

MAX_TABLE_BYTES = 2**20
_UNPRICED = float("inf")
_SLOTS = (24, 48, 96)
_NUMBER = re.compile(r"(-?\d+(?:[.,]\d+)?)\s*(?:(?:元|分|[a-z]{3,5})?\s*/\s*[^\d\s]+|元)?", re.I)
_SPAN = re.compile(r"\d\d?(?::\d\d)?\s*[-–—~至]\s*\d\d?(?::\d\d)?")
_NAME = re.compile(
    r"(尖峰?|高?峰|平|[深低]?谷)(时?段|期)?(电价)?|(sharp|critical|super|deep|off|on|mid)?[ -]?"
    r"(off[ -]?)?(sharp|peak|flat|shoulder|normal|valley|deep)( price)?"
)
_MONTH_NAMES = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_CHINESE_MONTHS = ["十二", "十一", "十", "九", "八", "七", "六", "五", "四", "三", "二", "一"]
_OTHER_MONTHS = re.compile(r"其[他它余]月份?|other months|others?|rest")
_DAYS = {
    "weekday": "工作日|weekdays?",
    "weekend": "周末|双休日|weekends?",
    "holiday": "节假日|holidays?",
}

Rows = Sequence[Sequence[str]]


@dataclass(frozen=True)
class TariffTable:
    """`kept` names the periods that had no price in the table, and keep the one they had."""

    periods: list[dict[str, Any]]
    kept: tuple[str, ...] = ()
    has_hours: bool = True


def rows_of_file(path: Path) -> Rows:
    content = read_bytes(path, MAX_TABLE_BYTES)[0]
    if is_workbook(content):
        book = Workbook(content)
        return [list(map(as_text, row)) for row in book.cells((book.visible or book.names)[0])]
    try:
        return rows_of(decode(content)[0])
    except UnicodeError:
        raise _unknown_table() from None


def rows_of(text: str) -> Rows:
    if len(text) > MAX_TABLE_BYTES:
        raise _unknown_table()
    return split_text(text)[0].tolist()


def read_tariff(rows: Rows, now: Sequence[EnergyPeriod], lang: Language = "en") -> TariffTable:
    """`now` gives the hours or the prices that the table leaves out."""
    rows = [[unicodedata.normalize("NFKC", cell).strip().lower() for cell in row] for row in rows]
    exponent = _price_exponent(rows)
    grid, rest = _grid_in(rows)
    if grid:
        periods = _of_grid(grid, exponent, lang)
    elif not (periods := list(_listed_periods(rest, exponent, lang))):
        return _repriced(now, _prices_in(rest, exponent))
    unpriced, kept = [each for each in periods if each["price_per_kwh"] is None], []
    prices = _prices_in(rest, exponent) if unpriced else {}
    for period in unpriced:
        level = level_of(period["name"]) or ""
        before = {each.price for each in now if each.level == level}
        if level not in prices and len(before) != 1:
            problem = say(
                "the table gives no price for {name}; add a row with that name and its price",
                name=period["name"],
            )
            raise InputError(problem)
        kept += [period["name"]] * (level not in prices)
        period["price_per_kwh"] = prices[level] if level in prices else rescale(before.pop(), -3)
    return TariffTable(_checked(periods), tuple(dict.fromkeys(kept)))


def _unknown_table() -> InputError:
    return InputError(
        say(
            "no tariff was found in this table; give a grid of months by 24 or 48 times of day, or "
            "a row for each period with its name, its hours and its price"
        )
    )


def _price_exponent(rows: Rows) -> int:
    """From the table's unit to money per kWh, which is taken where it names none."""
    text = " ".join(cell for row in rows for cell in row)
    if re.search(r"mwh|兆瓦时|千千瓦时", text):
        return -3
    return -2 if re.search(r"(分|fen|cents?|ct|¢)\s*/", text) else 0


def _number(cell: str) -> float | None:
    if not (found := _NUMBER.fullmatch(cell)):
        return None
    grouped = re.fullmatch(r"[1-9],\d{3}", found[1])  # 1,050 may be either; the check says so.
    return None if grouped else float(found[1].replace(",", "."))


def _level(cell: str) -> str | None:
    name = re.sub(r"\s*\(.*\)$", "", cell)
    return level_of(name) if _NAME.fullmatch(name) else None


def _months(cell: str) -> list[int] | None:
    if cell in ("全年", "all year", "all"):
        return list(ALL_MONTHS)
    for number, name in enumerate(_MONTH_NAMES, 1):
        cell = re.sub(rf"\b{name}[a-z]*\.?", str(number), cell)
    for number, name in enumerate(_CHINESE_MONTHS):
        cell = cell.replace(name, str(12 - number))
    with suppress(ValueError):
        return months_listed(re.sub(r"^\d{4}年|份", "", cell))
    return None


def _grid_in(rows: Rows) -> tuple[dict[int, Sequence[str]], Rows]:
    """Each month's cells, whichever way round the grid lies, and the rows that are left."""
    width = max(map(len, rows), default=0)
    padded = [[*row, *[""] * (width - len(row))] for row in rows]
    for turned, lines in enumerate((padded, [list(each) for each in zip(*padded, strict=True)])):
        found = {n: day for n, line in enumerate(lines) if (day := _day_in(line))}
        if named := {n: day for n, day in found.items() if _level(day[1][0])}:
            found = named
        if found:
            rest: Rows = [line for n, line in enumerate(lines) if n not in found]
            if turned:  # The prices may lie beside the grid, or below it.
                rest = [row for row in rows if any(_number(cell) is not None for cell in row[1:])]
            return _by_month(list(found.values())), rest
    return {}, rows


def _day_in(line: Sequence[str]) -> tuple[str, Sequence[str]] | None:
    """A line's label and its run of a day's levels or prices. A heading of hours is neither."""
    for kind in (_level, _number):
        marks = "".join("-" if kind(cell) is None else "x" for cell in line)
        for run in re.finditer("x+", marks):
            start, stop = run.span()
            start += kind is _number and stop - start - 1 in _SLOTS  # The month's own number.
            cells = line[start:stop]
            hours = [[str(n + first) for n in range(len(cells))] for first in (0, 1)]
            if len(cells) in _SLOTS and list(cells) not in hours:
                return next((cell for cell in reversed(line[:start]) if cell), ""), cells
            if kind is _level and len(cells) > 2 * len(ALL_MONTHS) - 4:
                problem = say(
                    "a day of the grid has {count} cells in a row; give 24, 48 or 96, with no "
                    "empty or merged cell",
                    count=len(cells),
                )
                raise InputError(problem)
    return None


def _by_month(days: Sequence[tuple[str, Sequence[str]]]) -> dict[int, Sequence[str]]:
    labels = [_months(label) for label, _ in days]
    if len(days) == 1 and not (labels[0] and len(labels[0]) < len(ALL_MONTHS)):
        return dict.fromkeys(ALL_MONTHS, days[0][1])
    if len(days) == len(ALL_MONTHS) and not any(label for label, _ in days):
        labels = [[month] for month in ALL_MONTHS]
    others = [month for month in ALL_MONTHS if not any(month in (each or ()) for each in labels)]
    pairs = [
        (month, cells)
        for months, (label, cells) in zip(labels, days, strict=True)
        for month in months or (others if _OTHER_MONTHS.fullmatch(label) else [0])
    ]
    if sorted(month for month, _ in pairs) != list(ALL_MONTHS):
        raise InputError(
            say(
                "the grid must have each month once; label its days with their months, such as "
                "1-6 and 7-12, or give one day with no label for the whole year"
            )
        )
    return dict(pairs)


def _of_grid(grid: Mapping[int, Sequence[str]], exponent: int, lang: Language) -> list[dict]:
    slots = max(map(len, grid.values()))

    def day(cells: Sequence[str]) -> Iterator[Cell]:
        numbers = [_number(cell) for cell in cells]
        by_price = levels_by_price(each for each in numbers if each is not None)
        for cell, number in zip(cells, numbers, strict=True):
            level = _level(cell) or by_price[number or 0.0]
            price = _UNPRICED if number is None else rescale(number, exponent + 3)
            yield from [Cell(level_name(level, lang), price)] * (slots // len(cells))

    periods = Grid(tuple(tuple(day(grid[month])) for month in ALL_MONTHS)).periods()
    return [p | {"price_per_kwh": None} if p["price_per_kwh"] == _UNPRICED else p for p in periods]


def _prices_in(rows: Rows, exponent: int) -> dict[str, float]:
    """Each name with its price beside it, or a row of names with a row of prices below."""
    found: dict[str, set[float]] = {}
    for n, row in enumerate(rows):
        names = {column: level for column, cell in enumerate(row) if (level := _level(cell))}
        for column, level in names.items():
            beside = _number(row[column + 1]) if column + 1 < len(row) else None
            below = [_number(each[column]) for each in rows[n + 1 :] if column < len(each)]
            prices = [beside] if beside is not None else below if len(names) > 1 else []
            for price in (each for each in prices if each is not None):
                found.setdefault(level, set()).add(price)
    if any(len(each) > 1 for each in found.values()):
        raise InputError(
            say("the table has several prices for one period; keep only this site's row of prices")
        )
    return {level: rescale(each.pop(), exponent) for level, each in found.items()}


def _spans_in(row: Sequence[str]) -> dict[int, list[str]]:
    """By column. 7-8 could be months, so it counts only in a row that has no other span."""
    cells = {n: re.sub(r"[点时]|次日|翌日", "", c) for n, c in enumerate(row) if "月" not in c}
    spans = {n: found for n, cell in cells.items() if (found := _SPAN.findall(cell))}
    timed = {n: found for n, found in spans.items() if ":" in cells[n]}
    if len(spans) > 1 and not timed:
        problem = say(
            "write hours with their minutes, such as 08:00-11:00, to tell them from months"
        )
        raise InputError(problem)
    return timed or spans


def _listed_periods(rows: Rows, exponent: int, lang: Language) -> Iterator[dict[str, Any]]:
    """An empty cell takes the one above it, as a merged cell is pasted so."""
    found: list[dict[str, Any]] = []
    above: list[str] = []
    headings = [row for row in rows if not _spans_in(row) and sum(map(bool, row)) > 1][:1]
    heading = dict(enumerate(headings[0])) if headings else {}
    for given in rows:
        if not (spans := _spans_in(given)):
            continue
        # A row that names its period shares only the cells before that name, such as its season.
        own = next((n for n, cell in enumerate(given) if _level(cell)), len(given))
        shared = {n: old for n, old in enumerate(above[:own]) if not _level(heading.get(n, ""))}
        row = [cell or shared.get(n, "") for n, cell in enumerate(given)]
        above = row
        cells = {n: cell for n, cell in enumerate(row) if cell and n not in spans}
        cells = {
            n: c for n, c in cells.items() if not re.search(r"序号|^no\.?$|^#", heading.get(n, ""))
        }
        under = {n: _level(heading.get(n, "")) for n in spans}
        for level, hours in (
            [(under[n], spans[n]) for n in spans]
            if all(under.values())  # A column for each period, and a row for each season.
            else [(None, [span for each in spans.values() for span in each])]
        ):
            period = _period(cells, heading, hours, exponent)
            period["name"] = level or period["name"]
            found.append(period)
    by_price = levels_by_price(p["price_per_kwh"] for p in found if p["price_per_kwh"] is not None)
    seasons = [p["months"] for p in found if p.get("months") and p["name"] != "sharp"]
    for period in found:
        if period.get("months") == []:
            period["months"] = [m for m in ALL_MONTHS if not any(m in each for each in seasons)]
    for period in found:
        level = period["name"] or by_price.get(period["price_per_kwh"])
        if level is None:
            raise _unknown_table()
        # A sharp peak or a deep valley is usually published as some hours within another period.
        inside = level in ("sharp", "deep") and _overlaps(period, found)
        yield period | {"name": level_name(level, lang)} | ({"overrides": True} if inside else {})


def _period(
    cells: Mapping[int, str], heading: Mapping[int, str], spans: Sequence[str], exponent: int
) -> dict[str, Any]:
    period: dict[str, Any] = {"name": None}
    prices = []
    for column, cell in cells.items():
        is_months = re.search("月|month", heading.get(column, "")) and "/" not in heading[column]
        if level := _level(cell):
            period["name"] = level
        elif not is_months and (price := _number(cell)) is not None:
            prices.append(rescale(price, exponent))
        elif _OTHER_MONTHS.fullmatch(cell):
            period["months"] = []
        elif months := _months(re.sub(r".*\((.*)\)", r"\1", cell)):
            period |= {"months": months} if len(set(months)) < len(ALL_MONTHS) else {}
        elif days := [name for name, words in _DAYS.items() if re.fullmatch(words, cell)]:
            period["days"] = days[0]
        elif is_months or re.search(r"\d", cell):
            problem = say("{cell!r} is neither a price nor months; correct it", cell=cell[:40])
            raise InputError(problem)
    if len(prices) > 1:
        raise InputError(
            say("a period's row has several numbers; keep only the column of this site's prices")
        )
    try:
        hours = [format_span(*parse_span(span)) for span in spans]
    except ValueError:
        problem = say("{cell!r} is not a span of the day; correct it", cell=", ".join(spans))
        raise InputError(problem) from None
    return period | {"hours": hours, "price_per_kwh": prices[0] if prices else None}


def _overlaps(period: Mapping[str, Any], periods: Sequence[Mapping[str, Any]]) -> bool:
    def minutes(each: Mapping[str, Any]) -> set[int]:
        return {n % DAY_MINUTES for span in each["hours"] for n in range(*parse_span(span))}

    def months(each: Mapping[str, Any]) -> set[int]:
        return set(each.get("months") or ALL_MONTHS)

    return any(
        other is not period and minutes(other) & minutes(period) and months(other) & months(period)
        for other in periods
    )


def _repriced(now: Sequence[EnergyPeriod], prices: Mapping[str, float]) -> TariffTable:
    if not prices or not now:
        raise _unknown_table()
    if unplaced := prices.keys() - {each.level for each in now}:
        problem = say(
            "the table prices a period that has no hours yet ({names}); give the hours too",
            names=", ".join(sorted(unplaced)),
        )
        raise InputError(problem)
    periods = [
        each.model_dump(mode="json", exclude_unset=True, exclude={"price_per_mwh"})
        | {"price_per_kwh": prices.get(each.level or "", rescale(each.price, -3))}
        for each in now
    ]
    kept = dict.fromkeys(each.name for each in now if each.level not in prices)
    return TariffTable(periods, tuple(kept), has_hours=False)


def _checked(periods: list[dict[str, Any]]) -> list[dict[str, Any]]:
    try:
        TypeAdapter(EnergyPeriods).validate_python(in_megawatts(periods, []))
    except ValidationError as error:
        causes = [each.get("ctx", {}).get("error") for each in error.errors()]
        faults: list[Fault] = [f for each in causes for f in getattr(each, "faults", ())]
        raise (InputError(faults) if faults else _unknown_table()) from None
    return periods
