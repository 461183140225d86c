"""Every value in force, laid out for a reader: by section, with like tables side by side."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel

from planner.case.document import read_document
from planner.case.loader import Case
from planner.case.schema import Assumption, assumptions
from planner.errors import InputError
from planner.reports.render.language import Language, translate
from planner.text import say

_INDEX = re.compile(r"\[\d+\]")
_TITLES = {
    "stations": say("Farms"),
    "": say("Case"),
    "site": say("Site"),
    "tariff": say("Tariff"),
    "battery": say("Battery"),
    "dispatch": say("Dispatch"),
    "reserve": say("Reserve"),
    "regulation": say("Frequency regulation"),
    "ageing": say("Ageing"),
    "stages": say("Stages"),
    "costs": say("Costs"),
    "failures": say("Failures"),
    "scrap": say("Scrap"),
    "learning": say("Price of cells"),
    "compensation": say("Compensation"),
    "contracts": say("Contracts"),
    "deferral": say("Grid deferral"),
    "avoided": say("Fuel and emissions avoided"),
    "income": say("Other income"),
    "expenses": say("Other expenses"),
    "finance": say("Finance"),
    "tax": say("Tax"),
    "loan": say("Loan"),
    "limits": say("Limits"),
    "risk": say("Risk"),
    "correlations": say("Correlations"),
    "search": say("Search"),
}


@dataclass
class Grid:
    """Tables with the same keys, such as a tariff's periods: a row each, a column for each key."""

    rows: dict[str, dict[str, Assumption]] = field(default_factory=dict)
    meanings: dict[str, str] = field(default_factory=dict)


@dataclass
class Group:
    title: str
    values: list[Assumption] = field(default_factory=list)
    grids: dict[str, Grid] = field(default_factory=dict)


def grouped(spec: BaseModel, lang: Language) -> Iterable[Group]:
    groups: dict[str, Group] = {}
    for each in assumptions(spec):
        table, _, name = each.key.rpartition(".")
        section = _INDEX.sub("", table.partition(".")[0]) or (name if name in _TITLES else "")
        title = _TITLES.get(section) or section.replace("_", " ").capitalize()
        group = groups.setdefault(section, Group(translate(title, lang)))
        if table in ("", section):
            group.values.append(each)
            continue
        family = _INDEX.sub("", table) if table.endswith("]") else table.rpartition(".")[0] + "."
        grid = group.grids.setdefault(family, Grid())
        grid.rows.setdefault(table, {})[name] = each
        grid.meanings.setdefault(name, each.description)
    return groups.values()


def changed_keys(case: Case) -> list[str]:
    """Where the case differs from its file, as with `--set`, which no checksum would show."""
    try:
        document, source = read_document(case.source.path)
    except InputError:  # The file has gone since, and there is nothing to compare.
        return []
    return list(_differences(document, case.document)) if source == case.source else []


def _differences(old: Mapping[str, Any], new: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key in {**old, **new}:
        before, after = old.get(key, {}), new.get(key, {})
        if isinstance(before, Mapping) and isinstance(after, Mapping):
            yield from _differences(before, after, f"{prefix}{key}.")
        elif before != after:
            yield prefix + key


def written(value: Any, lang: Language) -> str:
    """A value in full, as a case file would give it but for the quotes and separators."""
    if value is None or value in ([], {}):
        return translate(say("none"), lang)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:,.15g}"
    if isinstance(value, dict):
        return "; ".join(f"{key} = {_inner(each, lang)}" for key, each in value.items())
    if value == list(range(1, 13)):
        return "1–12"
    if isinstance(value, list):
        return ", ".join(_inner(each, lang) for each in value)
    return str(value)


def _inner(value: Any, lang: Language) -> str:
    text = written(value, lang)
    return f"({text})" if isinstance(value, list | dict) else text
