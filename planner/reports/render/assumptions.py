"""A case's values: by label and in the user's units for the body, and by key for the appendix."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import PurePath
from typing import Any

from planner.case.document import read_document
from planner.case.examples import example_keys
from planner.case.loader import Case
from planner.case.schema import Assumption, assumptions
from planner.case.units import rescale
from planner.errors import InputError
from planner.reports.render.frame import Facts, Table
from planner.reports.render.keys import choice_label, fields_along, path_labels, period_label
from planner.reports.render.language import Language, translate
from planner.reports.render.wording import Wording, table
from planner.text import say

# They are in the title, have a table of their own, or only steer a study.
_NOT_IN_THE_BODY = re.compile(
    r"(format|kind|name|author|currency|search|risk|correlations|dispatch\.windows)\b"
)
_DEFAULTS_THAT_MATTER = (
    "site.operating_days",
    "battery.depth_of_discharge",
    "dispatch.strategy",
    "tariff.escalation",
    "finance.inflation",
)
_IDLE_UNLESS_GIVEN = ("reserve", "ageing", "costs")
_COST_SHARE = re.compile(r"(costs|scrap|income|expenses|finance\.working_capital)\b.*\.share")
_MOST_ROWS = 12  # Of one list, in the body.


def by_label(case: Case, w: Wording) -> list[Facts]:
    """What the case gives, and the defaults that a client would ask about, by section."""
    used = [
        each
        for each in assumptions(case.spec)
        if (not each.is_default or each.key in _DEFAULTS_THAT_MATTER)
        and each.value not in (None, [], {})
        and not _NOT_IN_THE_BODY.match(each.key)
    ]
    sections: dict[str, list[tuple[str, str]]] = {}
    for (section, *labels), value in _labelled(used, w):
        sections.setdefault(section, []).append((" › ".join(labels) or section, value))
    return [Facts(title, items, in_terminal=False) for title, items in sections.items()]


def examples(case: Case, w: Wording) -> list[tuple[str, str]]:
    """The inputs that still hold an example's value, by label."""
    # A row of a list, such as a period, is shown whole if any part of it is an example.
    keys = (re.sub(r"\.(\d+)\..*", r"[\1]", key) for key in example_keys(case.document))
    starts = tuple(key + end for key in keys for end in ".[")
    values = [each for each in assumptions(case.spec) if f"{each.key}.".startswith(starts)]
    return [
        (" › ".join(labels[1:] or labels), value)
        for labels, value in _labelled([each for each in values if not each.is_default], w)
    ]


def _labelled(values: Iterable[Assumption], w: Wording) -> Iterator[tuple[list[str], str]]:
    """Labels from the section down, and a value. An inner table, such as a cost, is one line."""
    lines: dict[str, list[Assumption]] = {}
    for each in values:
        within = each.key.rpartition(".")[0]
        lines.setdefault(within if re.search(r"[.\[]", within) else each.key, []).append(each)
    for key, line in lines.items():
        listed, _, row = key.removesuffix("]").rpartition("[") if key[-1] == "]" else (key, "", "")
        labels = path_labels(w.schema, listed, w.lang)
        if row and int(row) > _MOST_ROWS:
            if int(row) == _MOST_ROWS + 1:
                yield labels, w.say("the rest are in the appendix")
            continue
        if line[0].key == key:
            text = _value(line[0], w)
            yield labels, w.say("{value} (default)", value=text) if line[0].is_default else text
            continue
        names = [each.value for each in line if each.key.endswith(".name")]
        if row:
            labels.append(period_label(w.stage(names[0]), w.lang) if names else row)
        line.sort(key=lambda each: each.key.endswith("last_year"))
        parts = [_part(each, w) for each in line if not each.key.endswith(".name")]
        yield labels, ("；" if w.lang == "zh" else "; ").join(parts)


def _part(each: Assumption, w: Wording) -> str:
    """One value of a line, with its label unless its unit or its form says what it is."""
    text, name = _value(each, w), each.key.rpartition(".")[2]
    if _COST_SHARE.fullmatch(each.key):
        return w.say("{share} of equipment", share=text)
    if name == "every_years":
        return w.say("every {years} years", years=text)
    if name in ("hours", "months", "days") and isinstance(each.value, list | str):
        return text
    if w.key_unit(each.key).label not in ("", "%") and not re.search("kg|discharged", name):
        return text
    label = path_labels(w.schema, each.key, w.lang)[-1]
    return f"{label[0].lower() + label[1:] if label[1:2].islower() else label} {text}"


def _value(each: Assumption, w: Wording) -> str:
    unit, (name, shapes) = w.key_unit(each.key), fields_along(w.schema, each.key)[-1]
    choices = {c for shape in shapes for c in (shape.item or shape).choices}

    def bare(value: Any) -> str:
        if isinstance(value, bool):
            return w.yes_no(value)
        if isinstance(value, int | float):
            return (
                str(value)
                if name.endswith("_year") and value in range(1950, 2201)
                else _number(value * unit.factor)
            )
        if isinstance(value, list) and name in ("months", "seasons"):
            return " / ".join(map(w.months, value if name == "seasons" else [value]))
        if isinstance(value, list):
            return ", ".join(map(bare, value))
        if isinstance(value, str) and value in choices:
            return choice_label(value, w.lang)
        return written(value, w.lang)

    value = each.value
    if isinstance(value, dict) and "file" in value:
        file = PurePath(value["file"].replace("\\", "/")).name
        return f"{file} ({value['column']})" if value.get("column") else file
    if isinstance(value, dict) and {"min", "max"} <= value.keys():
        span = w.say(
            "{first} to {last}", first=bare(value["min"]), last=unit.after(bare(value["max"]))
        )
        if step := value.get("step"):
            return w.say("{span}, in steps of {step}", span=span, step=unit.after(bare(step)))
        return span
    return bare(value) if isinstance(value, str | dict) else unit.after(bare(value))


def _number(value: float) -> str:
    return f"{value:z,.12g}"


def by_key(case: Case, w: Wording, searched: bool) -> Table:
    """Every key that the case gives, and every default that has an effect, by section."""
    values = list(assumptions(case.spec))
    tables_given = {each.key.rpartition(".")[0] for each in values if not each.is_default}
    sections: dict[str, tuple[dict[str, list[str]], dict[str, list[str]]]] = {}
    for each in values:
        within = each.key.rpartition(".")[0]
        section = re.split(r"[.\[]", within)[0]
        idle = section in _IDLE_UNLESS_GIVEN or (section == "search" and not searched)
        unused = not each.value or not within or "[" in within
        if each.is_default and (unused or (idle and within not in tables_given)):
            continue
        if each.key == "risk":  # Its keys and values have units of their own.
            lines = {key: [written(v, w.lang)] for key, v in case.document["risk"].items()}
            sections["risk"] = (lines, {})
            continue
        inner, _, name = w.units.spelled(each.key).removeprefix(section).rpartition(".")
        value = written(rescale(each.value, w.units.exponent(each.key)), w.lang)
        value = f"{{{value}}}" if isinstance(each.value, dict) else value
        column = sections.setdefault(section, ({}, {}))[each.is_default]
        column.setdefault(inner.lstrip("."), []).append(f"{name} = {value}")

    def cell(tables: Mapping[str, list[str]]) -> str:
        lines = [(inner, "; ".join(pairs)) for inner, pairs in tables.items()]
        return "\n".join(f"{inner}: {pairs}" if inner else pairs for inner, pairs in lines)

    columns = {
        w.say("Section"): (sections, None),
        w.say("Given"): ([cell(given) for given, _ in sections.values()], None),
        w.say("Defaults in force"): ([cell(defaults) for _, defaults in sections.values()], None),
    }
    caption = w.say(
        "Rates and shares are fractions here. A key that is not listed is zero, off or absent, or "
        "belongs to something that the case does not use."
    )
    return table(w.say("Keys of the case file"), columns, caption)


def changed_keys(case: Case) -> list[str]:
    """Where the case differs from its file, as with `--set`, which no checksum would show."""
    try:
        document, source = read_document(case.source.path)
    except InputError:  # The file has gone since, and there is nothing to compare.
        return []
    return list(_differences(document, case.document)) if source == case.source else []


def _differences(old: Mapping[str, Any], new: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key in (each for each in {**old, **new} if prefix + each != "examples"):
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
