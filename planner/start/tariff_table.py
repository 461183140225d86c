"""A time-of-use tariff from a table as people keep it in Excel.

It is a grid of months by hours, or a list of periods. Either may come with a list of prices by
name, and that list may come alone. Cells are known by what they hold, not by their headings.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby, takewhile
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from planner.case.clock import ALL_MONTHS, format_span, parse_span
from planner.case.tariff import EnergyPeriod, EnergyPeriods, level_of
from planner.case.units import in_megawatts, rescale
from planner.days import DAY_MINUTES, month_name
from planner.errors import Fault, InputError
from planner.readers.folder import read_bytes
from planner.readers.tables.decoding import decode
from planner.readers.tables.delimited import split_text
from planner.readers.tables.outline import as_text
from planner.readers.tables.workbook import Workbook, is_workbook
from planner.reports.render.language import Language
from planner.start.grid import Cell, Grid, level_name, levels_by_price
from planner.start.tariff_cells import (
    CLOCK,
    NOT_PRICES,
    OTHER_HOURS,
    OTHER_MONTHS,
    SEASON,
    Rows,
    as_lines,
    first_slot,
    level_in,
    months_in,
    number_in,
    plain_rows,
    price_exponent,
    remarks_in,
    spans_in,
)
from planner.text import joined, say

MAX_TABLE_BYTES = 2**20
_UNPRICED = float("inf")
_SLOTS = (24, 48, 96)
_DAYS = {
    "weekday": "工作日|weekdays?",
    "weekend": "周末|双休日|weekends?",
    "holiday": "节假日|holidays?",
}

Prices = Mapping[str, Mapping[int, float]]  # By level and month.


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
    return split_text(as_lines(text))[0].tolist()


def read_tariff(rows: Rows, now: Sequence[EnergyPeriod], lang: Language = "en") -> TariffTable:
    """`now` gives the hours or the prices that the table leaves out."""
    rows = plain_rows(rows)
    exponent = price_exponent(rows)
    grid, rest = _grid_in(rows)
    if grid:
        periods = _of_grid(grid, exponent, lang)
    elif not (periods := list(_listed_periods(rest, exponent, lang))):
        if any(CLOCK.search(cell) for row in rows for cell in row):  # Never drop its hours.
            raise _unknown_table()
        return _repriced(now, _prices_in(rest, exponent), lang)
    is_priced = all(each["price_per_kwh"] is not None for each in periods)
    prices, found, kept = {} if is_priced else _prices_in(rest, exponent), [], []
    for period in periods:
        level = level_of(period["name"]) or ""
        before = {each.price for each in now if each.level == level}
        if period["price_per_kwh"] is not None:
            found.append(period)
        elif level in prices:
            found += _at_prices(period, prices[level])
        elif len(before) == 1:
            kept.append(period["name"])
            found.append(period | {"price_per_kwh": rescale(before.pop(), -3)})
        else:
            raise _no_price(period["name"])
    return TariffTable(_checked(found), tuple(dict.fromkeys(kept)))


def _no_price(name: str) -> InputError:
    return InputError(
        say(
            "the table gives no price for {name}; add a row with that name and its price", name=name
        )
    )


def _at_prices(period: Mapping[str, Any], by_month: Mapping[int, float]) -> list[dict[str, Any]]:
    """The period, split where its months have different prices."""
    if len(by_month) == 1:  # One month's notice prices the year.
        by_month = dict.fromkeys(ALL_MONTHS, *by_month.values())
    months: dict[float, list[int]] = {}
    for month in period.get("months") or ALL_MONTHS:
        if month not in by_month:
            raise _no_price(say("{name} in {month}", name=period["name"], month=month_name(month)))
        months.setdefault(by_month[month], []).append(month)
    return [
        {**period, "price_per_kwh": price} | ({"months": its} if len(months) > 1 else {})
        for price, its in months.items()
    ]


def _unknown_table() -> InputError:
    return InputError(
        say(
            "no tariff was found in this table; give a grid of months by 24 or 48 times of day, or "
            "a row for each period with its name, its hours and its price"
        )
    )


def _grid_in(rows: Rows) -> tuple[dict[int, Sequence[str]], Rows]:
    """Each month's cells, whichever way round the grid lies, and the rows that are left."""
    width = max(map(len, rows), default=0)
    padded = [[*row, *[""] * (width - len(row))] for row in rows]
    for turned, lines in enumerate((padded, [list(each) for each in zip(*padded, strict=True)])):
        found = {n: day for n, line in enumerate(lines) if (day := _day_in(line, lines))}
        if named := {n: day for n, day in found.items() if level_in(day[1][0])}:
            found = named
        if found:
            rest: Rows = [line for n, line in enumerate(lines) if n not in found]
            if turned:  # The prices may lie beside the grid, or below it.
                rest = [row for row in rows if any(number_in(cell) is not None for cell in row[1:])]
            return _by_month(list(found.values())), rest
    return {}, rows


def _day_in(line: Sequence[str], lines: Rows) -> tuple[str, Sequence[str]] | None:
    """A line's label, and its day's levels or prices from midnight. A heading is neither."""
    for kind in (level_in, number_in):
        marks = "".join("-" if kind(cell) is None else "x" for cell in line)
        for run in re.finditer("x+", marks):
            start, stop = run.span()
            start += kind is number_in and stop - start - 1 in _SLOTS  # The month's own number.
            cells = line[start:stop]
            counts = list(cells) == [str(n + 1) for n in range(len(cells))]
            if len(cells) in _SLOTS and not counts and first_slot(cells) is None:
                first = next(filter(None, (first_slot(each[start:stop]) for each in lines)), 0)
                label = next((cell for cell in reversed(line[:start]) if cell), "")
                return label, [*cells[-first:], *cells[:-first]]
            if kind is level_in and len(cells) > 2 * len(ALL_MONTHS) - 4:
                problem = say(
                    "a day of the grid has {count} cells in a row; give 24, 48 or 96, with no "
                    "empty or merged cell",
                    count=len(cells),
                )
                raise InputError(problem)
    return None


def _by_month(days: Sequence[tuple[str, Sequence[str]]]) -> dict[int, Sequence[str]]:
    labels = [months_in(label) for label, _ in days]
    if len(days) == 1 and not (labels[0] and len(labels[0]) < len(ALL_MONTHS)):
        return dict.fromkeys(ALL_MONTHS, days[0][1])
    if len(days) == len(ALL_MONTHS) and not any(label for label, _ in days):
        labels = [[month] for month in ALL_MONTHS]
    others = [month for month in ALL_MONTHS if not any(month in (each or ()) for each in labels)]
    pairs = [
        (month, cells)
        for months, (label, cells) in zip(labels, days, strict=True)
        for month in months or (others if OTHER_MONTHS.fullmatch(label) else [0])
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
        numbers = [number_in(cell) for cell in cells]
        by_price = levels_by_price(each for each in numbers if each is not None)
        for cell, number in zip(cells, numbers, strict=True):
            level = level_in(cell) or by_price[number or 0.0]
            price = _UNPRICED if number is None else rescale(number, exponent + 3)
            yield from [Cell(level_name(level, lang), price)] * (slots // len(cells))

    periods = Grid(tuple(tuple(day(grid[month])) for month in ALL_MONTHS)).periods()
    return [p | {"price_per_kwh": None} if p["price_per_kwh"] == _UNPRICED else p for p in periods]


def _prices_in(rows: Rows, exponent: int) -> Prices:
    """Each name with its prices beside it or below it, for the year or by month."""
    found: dict[str, dict[int, float]] = {}

    def note(level: str, cell: str, label: str) -> None:
        if (number := number_in(cell)) is None:
            return
        price = rescale(number, exponent)
        for month in months_in(label) or ALL_MONTHS:
            if found.setdefault(level, {}).setdefault(month, price) != price:
                problem = say(
                    "the table has several prices for one period; keep only this site's row of "
                    "prices"
                )
                raise InputError(problem)

    heading: Sequence[str] = ()
    for n, row in enumerate(rows):
        names = {column: level for column, cell in enumerate(row) if (level := level_in(cell))}
        heading = row if not names and sum(map(bool, row)) > 1 else heading
        for column, level in names.items():
            beside = list(takewhile(lambda c: number_in(c) is not None, row[column + 1 :]))
            for place, cell in enumerate(beside, column + 1):
                label = "".join(heading[place : place + 1])
                if not NOT_PRICES.search(label):
                    note(level, cell, label if number_in(label) is None else "")
            for below in rows[n + 1 :] if len(names) > 1 and not beside else ():
                by_month = re.search("月|month", row[0]) or number_in(below[0]) is None
                if column < len(below) and not NOT_PRICES.search(below[0]):
                    note(level, below[column], below[0] if by_month else "")
    return found


def _listed_periods(rows: Rows, exponent: int, lang: Language) -> Iterator[dict[str, Any]]:
    """An empty cell takes the one above it, as a merged cell is pasted so."""
    found: list[dict[str, Any]] = []
    above: list[str] = []
    headings = [row for row in rows if not spans_in(row) and sum(map(bool, row)) > 1][:1]
    heading = dict(enumerate(headings[0])) if headings else {}
    for given in rows:
        others: dict[int, list[str]] = {
            n: [] for n, cell in enumerate(given) if OTHER_HOURS.fullmatch(cell)
        }
        if not (spans := spans_in(given) or others):
            continue
        spans |= {n: [] for n in others if level_in(heading.get(n, ""))}
        # A row that names its period shares only the cells before that name, such as its season.
        own = next((n for n, cell in enumerate(given) if level_in(cell)), len(given))
        shared = {n: old for n, old in enumerate(above[:own]) if not level_in(heading.get(n, ""))}
        row = [cell or shared.get(n, "") for n, cell in enumerate(given)]
        above = row
        cells = [
            (cell, heading.get(n, ""))
            for n, cell in enumerate(row)
            if cell and n not in spans and not NOT_PRICES.search(heading.get(n, ""))
        ]
        in_columns = all(level_in(heading.get(n, "")) for n in spans)  # And a row for each season.
        for columns in [[n] for n in spans] if in_columns else [list(spans)]:
            named = [*cells, (heading[columns[0]], "")] if in_columns else cells
            remarked = [row[n] for n in columns] + [cell for cell, _ in named if level_in(cell)]
            remarks = [(remark, "") for cell in remarked for remark in remarks_in(cell)]
            hours = [span for n in columns for span in spans[n]]
            found.append(_period(named + remarks, hours, exponent))
    by_price = levels_by_price(p["price_per_kwh"] for p in found if p["price_per_kwh"] is not None)
    seasons = [p["months"] for p in found if p.get("months") and p["name"] != "sharp"]
    for period in found:
        if period.get("months") == []:
            period["months"] = [m for m in ALL_MONTHS if not any(m in each for each in seasons)]
    for period in found:
        period["hours"] = period["hours"] or _hours_left(period, found)
    for period in found:
        level = period["name"] or by_price.get(period["price_per_kwh"])
        if level is None:
            raise _unknown_table()
        # A sharp peak or a deep valley is usually published as some hours within another period.
        inside = level in ("sharp", "deep") and _minutes(period) & _taken(period, found)
        yield period | {"name": level_name(level, lang)} | ({"overrides": True} if inside else {})


def _period(
    cells: Sequence[tuple[str, str]], spans: Sequence[str], exponent: int
) -> dict[str, Any]:
    """From its cells, each with its heading."""
    period: dict[str, Any] = {"name": None}
    prices, seasons = [], []
    for cell, heading in cells:
        is_months = re.search("月|month", heading) and "/" not in heading
        if level := level_in(cell):
            period["name"] = level
        elif not is_months and (price := number_in(cell)) is not None:
            prices.append(rescale(price, exponent))
        elif OTHER_MONTHS.fullmatch(cell):
            period["months"] = []
        elif months := months_in(cell):
            period |= {"months": months} if len(set(months)) < len(ALL_MONTHS) else {}
        elif days := [name for name, words in _DAYS.items() if re.fullmatch(words, cell)]:
            period["days"] = days[0]
        elif SEASON.search(cell):
            seasons.append(cell[:40])
        elif is_months or re.search(r"\d", cell):
            problem = say("{cell!r} is neither a price nor months; correct it", cell=cell[:40])
            raise InputError(problem)
    if seasons and "months" not in period:
        problem = say(
            "{cell!r} does not say which months; write them, such as 7-9", cell=seasons[0]
        )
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


def _minutes(period: Mapping[str, Any]) -> set[int]:
    return {n % DAY_MINUTES for span in period["hours"] for n in range(*parse_span(span))}


def _taken(period: Mapping[str, Any], periods: Sequence[Mapping[str, Any]]) -> set[int]:
    """The minutes that other periods have in this one's months."""
    months = set(period.get("months") or ALL_MONTHS)
    same = (each for each in periods if months & set(each.get("months") or ALL_MONTHS))
    return {minute for each in same if each is not period for minute in _minutes(each)}


def _hours_left(period: Mapping[str, Any], periods: Sequence[Mapping[str, Any]]) -> list[str]:
    runs = groupby(range(DAY_MINUTES), _taken(period, periods).__contains__)
    free = [list(run) for is_taken, run in runs if not is_taken]
    return [format_span(run[0], run[-1] + 1) for run in free]


def _repriced(now: Sequence[EnergyPeriod], prices: Prices, lang: Language) -> TariffTable:
    if not prices or not now:
        raise _unknown_table()
    if unplaced := prices.keys() - {each.level for each in now}:
        problem = say(
            "the table prices a period that has no hours yet ({names}); give the hours too",
            names=joined(", ", (level_name(each, lang) for each in sorted(unplaced))),
        )
        raise InputError(problem)
    periods = []
    for each in now:
        period = each.model_dump(mode="json", exclude_unset=True, exclude={"price_per_mwh"})
        own = dict.fromkeys(ALL_MONTHS, rescale(each.price, -3))
        periods += _at_prices(period, prices.get(each.level or "", own))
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
