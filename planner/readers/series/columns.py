"""Which column holds the values, and in what unit."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from planner.readers import units
from planner.readers.choices import ask, listed, quoted
from planner.readers.model import POWERS, Quantity
from planner.readers.series.registers import is_running_total
from planner.readers.tables.numbers import Numerals
from planner.readers.tables.outline import as_text
from planner.readers.tables.table import RawTable
from planner.readers.times.publishers import publisher_of
from planner.readers.times.timecolumns import counts_in
from planner.readers.units import Unit, unit_in, words_of
from planner.text import joined, recognised, say, warn

_OTHER_THINGS = re.compile(
    r"reactive|[kmg]va|factor|temp|volt|current|humid|freq|co2|cost|amount|multiplier|%|°|m/s"
    r"|(?<![a-z])(?:id|ptid|no|index|flag|status|quality|version|code|pf|ct|pt|[km]wp)(?![a-z])"
    r"|(?<![a-z])(?:ean|mprn|mpan|nmi|prm|cups|serial|account)(?![a-z])"
    r"|irradia|radiation|w/m\^?2|height|speed|albedo|\[hz\]|辐照|风速"
    r"|(?<![a-z])(?:ghi|dni|dhi|dew|cloud|precip|rain|pressure|occupan)|资产号"
    r"|无功|因数|电压|电流|温|湿度|频率|倍率|变比|电费|金额|序号|编号|户号|表号|代码"
)
_NOT_THE_SITE = re.compile(r"forecast|prognos|pv|solar|wind|export|预测|光伏|反向")
_NOT_THE_PLANT = re.compile(
    r"forecast|prognos|load|demand|consum|grid|import|batter|\bdc\b|预测|负[荷载]|用电|电网|储能|直流"
)
_SUNSHINE = re.compile(r"irradia|w/m\^?2|辐照")
_UNIT_COLUMN = re.compile(r"\b(?:units?|uom|unité?e?|einheit|currency)\b|单位|币种")
_RATING = re.compile(
    r"(?i)\d[\d.,]* ?(?:万?[kmg]wh?|万?[千兆]瓦时?)|(?:size|capacity|rated|容量)[^;\d]{0,20}\d"
)


def quantity_of(name: str) -> Quantity | None:
    """What a header says its column is."""
    words = words_of(name)
    if unit := unit_in(name):
        return unit.quantity
    if units.PRICE_WORDS.search(words):
        return "price"
    if _OTHER_THINGS.search(words):
        return None
    return "load" if units.LOAD_WORDS.search(words) else None


def value_columns(table: RawTable, times: set[int]) -> list[int]:
    """Every column that could be asked for."""
    free = [n for n in range(len(table.header)) if n not in times]
    found = [
        n for n in free if table.is_numeric(n) or (unit_in(table.header[n]) and table.sample(n))
    ]
    return [n for n in found if not _is_counter(table, n)] or found


def _is_counter(table: RawTable, column: int) -> bool:
    counts = counts_in(table.cells[:500, column])
    rises = len(counts) > 2 and counts[0] in (0, 1) and (np.diff(counts) == 1).all()
    return bool(rises) and not quantity_of(table.header[column])


def _meaning(table: RawTable, column: int) -> str:
    return f"{table.header[column]} {table.legend(column)}".strip()


def plausible(table: RawTable, columns: Sequence[int], quantity: Quantity | None) -> list[int]:
    """Those that are not known to be something else."""

    def could_be(name: str) -> bool:
        if found := quantity_of(name):
            return quantity is None or (found in POWERS) == (quantity in POWERS)
        return not _OTHER_THINGS.search(words_of(name))

    return [n for n in columns if could_be(_meaning(table, n))] or list(columns)


def _is_register(table: RawTable, column: int) -> bool:
    name = table.header[column]
    if not (unit := unit_in(name)) or unit.kind != "energy":
        return False
    values = pd.to_numeric(pd.Series(table.sample(column, 500)), errors="coerce").to_numpy(float)
    return is_running_total(values) or is_running_total(values[::-1])


def _is_plainly_named(name: str, quantity: Quantity | None) -> bool:
    words = words_of(name)
    said = units.LOAD_WORDS.search(words) or units.PRICE_WORDS.search(words)
    return bool(said) and not (_NOT_THE_PLANT if quantity == "output" else _NOT_THE_SITE).search(
        words
    )


def _varies(table: RawTable, column: int) -> bool:
    """Whether it is more than a flag, a code or a count of days."""
    sample = [as_text(cell) for cell in table.sample(column)]
    return sum(a != b for a, b in pairwise(sample)) > len(sample) / 4 and len(set(sample)) > 3


def _size(table: RawTable, column: int) -> float:
    numerals = Numerals(np.array(table.sample(column), object))
    values = numerals.values("," if len(numerals.needing(",")) else ".")
    return float(np.nan_to_num(np.abs(values)).sum() / max(len(values), 1))


def choose_column(table: RawTable, columns: Sequence[int], quantity: Quantity | None) -> int:
    """The one column that can be meant, or else a question."""
    if not columns:
        raise table.error(
            say(
                "no column holds numbers beside the times; the columns are {columns}",
                columns=listed(table.header),
            )
        )
    if quantity == "output" and (usual := publisher_of(table).output):
        delivered = [n for n in columns if table.header[n].startswith(usual)]
        if len(delivered) == 1:
            return delivered[0]
    fitting = plausible(table, columns, quantity)
    named = [n for n in fitting if quantity_of(_meaning(table, n))]
    if len(others := [n for n in fitting if not _is_register(table, n)]) == 1:
        unit = unit_in(name := table.header[others[0]])
        if unit and unit.kind == "power" and _is_plainly_named(name, quantity):
            return others[0]
    passed_over = [n for n in columns if n not in fitting and _varies(table, n)]
    if len(fitting) == 1 and (named or not passed_over or _varies(table, fitting[0])):
        return fitting[0]
    if len(named) == 1 and _is_plainly_named(name := _meaning(table, named[0]), quantity):
        # Beside "ND" and "TSD", a heading with the word "demand" may be only a part of the whole.
        rivals = [n for n in fitting if n not in named and _varies(table, n)]
        if unit_in(name):  # Then only those of a like size could share its unit.
            size = _size(table, named[0])
            rivals = [n for n in rivals if size / 3 < _size(table, n) < size * 3]
        if not rivals or quantity_of(name) == "price":
            return named[0]
    # Where no heading names it, one may misname it, as a market's "MW" over prices does.
    offered = fitting if named else columns
    names = [table.header[n] for n in offered]
    problem = say("several columns could be the {what}", what=_named(quantity))
    raise ask(
        say("{problem}; set column to one of {names}", problem=problem, names=listed(names)),
        table.file,
        "column",
        names,
    )


def stated_unit(table: RawTable, column: int, others: Sequence[int], priced: bool) -> Unit | None:
    """From the header, the cells, a legend, a column of units, or else a title or footnote."""
    name = table.header[column]
    affix = " ".join(Numerals(np.array(table.sample(column), object)).affixes())
    labels = {}
    for n, heading in enumerate(table.header):
        if n != column and n not in others and not table.is_numeric(n):
            sample = {as_text(cell) for cell in table.sample(n)}
            if _UNIT_COLUMN.search(words_of(heading)) or all(map(unit_in, sample)):
                labels[heading] = sorted(set(table.texts(n)) - {""})
    for heading, found in labels.items():
        if len({unit_in(text) for text in found}) > 1:
            problem = say(
                "{heading} holds several units, {found}; choose one with where",
                heading=quoted(heading),
                found=listed(found),
            )
            raise ask(problem, table.file, "where", [f"{heading}={text}" for text in found])
    beside = " ".join(found[0] for found in labels.values() if found)
    corner = [heading for n, heading in enumerate(table.header[:1]) if n not in (column, *others)]
    notes = [note for note in table.footnotes if _UNIT_COLUMN.search(words_of(note))]
    texts = ([table.legend(column)], [*table.titles, *corner], notes, [table.sheet or ""])
    # "Rated at 800 kW" in a title is not the unit of the data.
    legend, *remarks = (_RATING.sub("", " ; ".join(each)) for each in texts)
    unit = unit_in(name) or unit_in(affix, priced) or unit_in(legend.strip(), priced)
    if not unit and not _OTHER_THINGS.search(words_of(_meaning(table, column))):
        around = (unit_in(beside, priced), *map(unit_in, remarks), unit_in(f"{name} per {beside}"))
        unit = next((u for u in around if u and (u.quantity == "price") >= priced), None)
    if unit and unit.quantity == "price" and not unit.currency:
        return replace(unit, currency=units.currency_in(f"{name} {affix} {beside}"))
    return unit


def settle_unit(
    table: RawTable, column: int, stated: Unit | None, given: str | None, quantity: Quantity
) -> tuple[Unit, list[str]]:
    """The unit that the case gives, or else the file's."""
    options: Sequence[str]
    if quantity in POWERS:
        options, kinds = units.LOAD_UNITS, {"power", "energy"}
    elif quantity == "price":
        options, kinds = units.PRICE_UNITS, {"price"}
    else:
        options, kinds = units.RESERVE_UNITS, {"price", "capacity price"}
        options = ("per MW", "per kW") if quantity == "mileage_price" else options
        # As in up_per_mw_hour, a header need not say that it is a price, since the case does.
        if not stated and re.search(r"\bper mw", words := words_of(table.header[column])):
            stated = unit_in(f"price {words}")
    unit = stated if given is None else unit_in(given, priced=quantity not in POWERS)
    name, what = quoted(table.header[column]), _named(quantity)
    if unit is None or unit.kind not in kinds:
        if given is None and _SUNSHINE.search(words_of(_meaning(table, column))):
            raise table.error(
                say(
                    "{name} is sunshine on a square metre, not {what}; export the plant's power "
                    "(in PVGIS, hourly data with PV power), or set unit and multiplier to scale it",
                    name=name,
                    what=what,
                )
            )
        if given is not None:
            problem = say(
                "unit is {given}, which is not a unit of {what}", given=quoted(given), what=what
            )
        elif unit is None:
            problem = say("the unit of {name} is not stated, or not known", name=name)
        else:
            problem = say(
                "{name} is in {unit}, which is not a unit of {what}",
                name=name,
                unit=unit.label,
                what=what,
            )
        energy = say(" (kWh and MWh mean energy per interval)") if quantity in POWERS else ""
        remedy = say(
            "set unit, such as {options}{energy}", options=joined(", ", options), energy=energy
        )
        raise ask(joined("; ", (problem, remedy)), table.file, "unit", options)
    notes: list[str] = []
    if stated and (stated.kind, stated.exponent) != (unit.kind, unit.exponent):
        notes.append(
            warn(
                "{file}: the file says {stated}, but it was read as {unit}, as set.",
                file=Path(table.file).name,
                stated=stated.label,
                unit=unit.label,
            )
        )
    return replace(unit, currency=unit.currency or (stated.currency if stated else None)), notes


def _named(quantity: Quantity | None) -> str:
    words = (quantity or "series").replace("_", " ")
    return recognised(words, "series", "load", "output", "price", "reserve price", "mileage price")
