"""A cost history: by year, a unit cost, cumulative output and perhaps cumulative research."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from planner.errors import Fault, InputError
from planner.readers.choices import listed, quoted
from planner.readers.folder import Source
from planner.readers.tables.files import read_table
from planner.readers.tables.numbers import tidy
from planner.readers.tables.table import RawTable, folded
from planner.text import say, warn

ROLES = ("year", "cost", "output", "research")
FEWEST_YEARS = 3
# A heading takes the first role that it fits, so "research cost" is research.
_WORDS = {
    "research": r"research|r ?& ?d|\brd&?d?\b|patent|knowledge|forschung|研发|研究|专利|知识|科研",
    "cost": r"cost|price|capex|preis|kosten|prix|co[uû]t|precio|成本|价|/ ?[km]?wh?\b",
    "output": r"output|produ[ck]|capacit|kapazit|install|shipment|deploy|volume|sales|market"
    r"|experience|[kmgt]wh?\b|产量|装机|容量|出货|产出|销量|规模",
    "year": r"year|\b(?:yr|fy|date|time|jahr|ann[ée]e|año)\b|年|日期|时间",
}
_ROLE_NAMES = {
    "year": say("the year"),
    "cost": say("the cost"),
    "output": say("the output"),
    "research": say("the research"),
}
_CUMULATIVE = re.compile(r"\bcum|kumul|acc?umul|stock|累计|累积|存量")
_YEARLY = re.compile(
    r"annual|yearly|(?:per |/ ?)(?:year|yr)|\bnew\b|added|addition|jähr"
    r"|新增|当年|年度|/年|年(?=[产出销装])"
)
_YEAR = re.compile(r"(?<![\d.,])([12]\d{3})(?:[.,]0+)?(?!\d)|(?<=\d\.)([12]\d{3})$")


@dataclass(frozen=True, eq=False)
class History:
    """Rising years. A blank is NaN. `columns` has the heading that was read for each role."""

    years: np.ndarray
    cost: np.ndarray
    output: np.ndarray
    research: np.ndarray | None
    columns: Mapping[str, str]
    source: Source
    notes: tuple[str, ...]


def read_history(
    path: Path,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> History:
    """`columns` names the heading for any of `ROLES`; the rest are known by their words."""
    if unknown := [role for role in columns or () if role not in ROLES]:
        raise InputError(
            say(
                "{role} is no role of a column; give {roles}",
                role=quoted(unknown[0]),
                roles=listed(ROLES),
            )
        )
    if decimal not in (None, ".", ","):
        raise InputError(
            say('the decimal mark is {decimal}; give "." or ","', decimal=quoted(decimal))
        )
    table = read_table(path, sheet)
    notes = list(table.notes)
    places = _places(table, columns or {}, notes)
    faults: list[Fault] = []
    values: dict[str, np.ndarray] = {}
    for role, place in places.items():
        try:
            values[role] = _years(table, place) if role == "year" else table.numbers(place, decimal)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    order = np.argsort(values["year"], kind="stable")
    table, values = table.keeping(order), {role: each[order] for role, each in values.items()}
    problems = [*_repeats(table, values["year"])]
    for role in ("output", "research"):
        if role in places:
            problems += _accumulate(table, places[role], values["year"], values[role], notes)
    if problems := [*problems, *_not_positive(table, places, values)]:
        raise InputError(Fault(problem, file=table.file) for problem in problems[:12])

    known = ~np.isnan(values["cost"]) & ~np.isnan(values["output"])
    if known.sum() < FEWEST_YEARS:
        raise table.error(
            say(
                "only {count} rows have both a cost and an output; a curve needs {least}",
                count=known.sum(),
                least=FEWEST_YEARS,
            )
        )
    if not known.all():
        years = ", ".join(map(str, values["year"][~known]))
        notes.append(say("Left out for a blank cost or output: {years}.", years=years))
    return History(
        values["year"][known],
        values["cost"][known],
        values["output"][known],
        values["research"][known] if "research" in values else None,
        {role: table.header[place] for role, place in places.items()},
        table.source,
        tuple(notes),
    )


def _places(table: RawTable, named: Mapping[str, str], notes: list[str]) -> dict[str, int]:
    """The column of each role."""
    places = {role: table.find(name, f"--column {role}") for role, name in named.items()}
    if len(set(places.values())) < len(places):
        raise table.error(say("one column is named for two roles; give each its own"))
    if not table.has_header and not named and 3 <= len(table.header) <= 4:
        notes.append(
            warn("The file has no header: its columns are taken as year, cost, output, research.")
        )
        return dict(zip(ROLES, range(len(table.header)), strict=False))
    fitting: dict[str, list[int]] = {role: [] for role in ROLES}
    for place, heading in enumerate(table.header):
        role = next((r for r, words in _WORDS.items() if re.search(words, folded(heading))), None)
        if role and place not in places.values() and (role == "year" or table.is_numeric(place)):
            fitting[role].append(place)
    problems = []
    for role in ROLES:
        found = fitting[role]
        if role != "cost":
            found = [n for n in found if _CUMULATIVE.search(folded(table.header[n]))] or found
        if role in places or (role == "research" and not found):
            continue
        if len(found) == 1:
            places[role] = found[0]
            continue
        options = listed([table.header[n] for n in found] or table.header)
        what = _ROLE_NAMES[role]
        trouble = (
            say("several columns could be {what}", what=what)
            if found
            else say("no column is known to be {what}", what=what)
        )
        problems.append(
            say(
                "{trouble}; add --column {role}=NAME, with one of {options}",
                trouble=trouble,
                role=role,
                options=options,
            )
        )
    if problems:
        raise InputError(Fault(problem, file=table.file) for problem in problems)
    return {role: places[role] for role in ROLES if role in places}


def _years(table: RawTable, place: int) -> np.ndarray:
    """From numbers, dates, or labels such as 2020年 and FY2020."""
    texts = table.texts(place)
    found = [_YEAR.search(re.sub(r"^([12])[,. ']?(\d{3})$", r"\1\2", tidy(t))) for t in texts]
    if wrong := [row for row, match in enumerate(found) if match is None]:
        raise InputError(
            Fault(
                say(
                    "{row}, column {column}: {cell} is not a year; give four digits, such as 2020",
                    row=table.place(row),
                    column=quoted(table.header[place]),
                    cell=quoted(texts[row]),
                ),
                file=table.file,
            )
            for row in wrong[:5]
        )
    return np.array([int(match[1] or match[2]) for match in found if match])


def _repeats(table: RawTable, years: np.ndarray) -> Iterator[str]:
    for row in np.flatnonzero(np.diff(years) == 0).tolist():
        yield (
            say(
                "{row} and {other} are both for {year}; keep one row for each year",
                row=table.place(row),
                other=table.place(row + 1),
                year=years[row],
            )
        )


def _not_positive(
    table: RawTable, places: Mapping[str, int], values: Mapping[str, np.ndarray]
) -> Iterator[str]:
    for role, place in places.items():
        for row in np.flatnonzero(values[role] <= 0).tolist():
            yield (
                say(
                    "{row}, column {column}: {value:g} has no logarithm; give a value above zero, "
                    "or leave it blank",
                    row=table.place(row),
                    column=quoted(table.header[place]),
                    value=values[role][row],
                )
            )


def _accumulate(
    table: RawTable, place: int, years: np.ndarray, values: np.ndarray, notes: list[str]
) -> Iterator[str]:
    """Sum a yearly column in place, and check that a cumulative one never falls."""
    heading, name = quoted(table.header[place]), folded(table.header[place])
    if _YEARLY.search(name) and not _CUMULATIVE.search(name):
        if not (values >= 0).all() or (np.diff(years) != 1).any():
            yield say(
                "{heading} is yearly, and cannot be summed; give 0 or more for every year",
                heading=heading,
            )
        np.cumsum(values, out=values)
        notes.append(
            warn(
                "{column} is yearly, and was summed from {year}; anything earlier is not counted.",
                column=heading,
                year=int(years[0]),
            )
        )
        return
    if table.has_header and not _CUMULATIVE.search(name):
        notes.append(warn("{column} is taken as cumulative, not yearly.", column=heading))
    rows = np.flatnonzero(~np.isnan(values))
    for row in rows[1:][np.diff(values[rows]) < 0][:3]:
        yield (
            say(
                "{row}, column {heading}: a cumulative total cannot fall to {value:g}; correct "
                'it, or put "annual" in the heading if it is yearly',
                row=table.place(row),
                heading=heading,
                value=values[row],
            )
        )
