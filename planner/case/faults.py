"""The schema's complaints, reworded with the user's own key, value and a remedy."""

import difflib
import json
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from planner.case.overrides import overridden, spelling, split_key
from planner.case.schema import dotted_keys, known_part, tables_in
from planner.case.spelling import Spelling
from planner.case.units import OTHER_UNITS, canonical, rescale
from planner.errors import Fault, InputError
from planner.text import joined, recognised, say

_BOUNDS = {
    "greater_than": "gt",
    "greater_than_equal": "ge",
    "less_than": "lt",
    "less_than_equal": "le",
}
_EXPECTED = {
    "float_type": say("give a number, without quotes or a unit"),
    "finite_number": say("give a finite number"),
    "int_type": say("give a whole number"),
    "int_parsing": say("give a whole number"),
    "bool_type": say("give true or false"),
    "string_type": say("give text in quotes"),
    "tuple_type": say("give a list in square brackets"),
    "list_type": say("give a list in square brackets"),
    "model_type": say("give a table of keys"),
    "dict_type": say("give a table of keys"),
    "too_short": say("give at least one item"),
}
# In each line, words that are parted by a space cannot stand for each other.
_EXCLUSIVE_WORDS = (
    "import/buy/buying export/sell/selling",
    "charge/charging discharge/discharging",
    "min/minimum max/maximum",
    "up down",
    "day night",
    "first/start last/end",
    "new existing",
    "input output",
    "mw mwh mva/kva",
    "minute/minutes hour/hours day/days/daily month/months/monthly year/years/yearly/annual",
)


def explain(
    error: ValidationError, schema: type[BaseModel], document: Mapping[str, Any]
) -> Iterator[Fault]:
    details = error.errors()
    places = [[part for part in each["loc"] if not str(part).startswith("<")] for each in details]
    meant = {
        (*place[:-1], _nearest_sibling(schema, place))
        for detail, place in zip(details, places, strict=True)
        if detail["type"] == "extra_forbidden"
    }
    for detail, place in zip(details, places, strict=True):
        key, value = _as_written(document, place)
        kind, context = detail["type"], detail.get("ctx", {})
        if isinstance(cause := context.get("error"), InputError):
            for fault in cause.faults:
                whole_key = ".".join(filter(None, (key, fault.key)))
                yield Spelling(document).of_fault(Fault(fault.message, whole_key, fault.file))
        elif kind == "extra_forbidden":
            yield Fault(_unknown_key(schema, place, key, value), key)
        elif kind == "missing":
            if tuple(place) not in meant:  # Its mistyped twin is already reported.
                yield Fault(_missing(schema, place), key)
        elif not (kind == "too_short" and value):  # A list is short only for its faulty items.
            exponent = canonical(key.rpartition('"')[2])[1] if place[:1] != ["risk"] else 0
            remedy = _remedy(kind, context, value, detail["msg"], exponent)
            yield Fault(say("is {value}; {remedy}", value=_shown(value), remedy=remedy), key)


def _as_written(document: Any, place: list[Any]) -> tuple[str, Any]:
    key, node = "", document
    for part in place:
        if isinstance(part, int):
            key += f"[{part + 1}]"
            node = node[part] if isinstance(node, list) and part < len(node) else node
        else:
            name = spelling(node, part) if isinstance(node, Mapping) else part
            key += f".{name}" if key else name
            node = node.get(name) if isinstance(node, Mapping) else node
    return key, node


def _shown(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 60 else text[:57] + "..."


def _remedy(kind: str, context: Mapping[str, Any], value: Any, message: str, exponent: int) -> str:
    """`exponent` converts the user's unit to the schema's."""
    if name := _BOUNDS.get(kind):
        if (
            name in ("le", "lt")
            and context[name] in (1, 3)
            and not exponent
            and _is_percentage(value)
        ):
            return say("it is a fraction: did you mean {value:g}?", value=value / 100)
        limit = rescale(context[name], -exponent)
        return {
            "gt": say("give a value above {limit:,g}", limit=limit),
            "ge": say("give a value of {limit:,g} or more", limit=limit),
            "lt": say("give a value below {limit:,g}", limit=limit),
            "le": say("give a value of {limit:,g} or less", limit=limit),
        }[name]
    if kind == "literal_error":
        options = [part.strip("' ") for part in context["expected"].replace(" or ", ",").split(",")]
        near = difflib.get_close_matches(str(value).lower(), options, 1)
        remedy = say("give {options}", options=choices(context["expected"]))
        return (
            say("{remedy} (did you mean {near!r}?)", remedy=remedy, near=near[0])
            if near
            else remedy
        )
    if kind == "float_type" and isinstance(value, str) and value.strip().endswith("%"):
        return say("give a fraction without quotes, such as 0.08 for 8%")
    if kind == "float_type" and (isinstance(value, list) or ":" in str(value)):
        return say(
            "give a number; a design value may also be a range, such as {{ min = 5, max = 60 }}"
        )
    if kind in _EXPECTED:
        return _EXPECTED[kind]
    if cause := context.get("error"):
        return getattr(cause, "args", [cause])[0]
    return recognised(
        message[:1].lower() + message[1:],
        "string should have at least {count} character",
        "string should have at least {count} characters",
        "string should have at most {count} characters",
        "tuple should have at most {count} items after validation, not {given}",
        "list should have at most {count} items after validation, not {given}",
        "input should be a valid integer, got a number with a fractional part",
        "input should be a valid number, unable to parse string as a number",
        "input should be a valid boolean, unable to interpret input",
    )


def choices(expected: str) -> str:
    """The schema's list of the values that a key may take."""
    return joined(" or ", (joined(", ", each.split(", ")) for each in expected.split(" or ")))


def _is_percentage(value: Any) -> bool:
    return isinstance(value, int | float) and 1 <= value <= 100 and not 1 < value < 1.5


def _tables_at(schema: type[BaseModel], place: list[Any]) -> list[type[BaseModel]]:
    tables = [schema]
    for part in place:
        fields = [table.model_fields[part] for table in tables if part in table.model_fields]
        if fields:  # Anything else is a list's index, or a key of the user's own choosing.
            tables = [inner for field in fields for inner in tables_in(field.annotation)]
    return tables


def _siblings(schema: type[BaseModel], place: list[Any]) -> list[str]:
    return [name for table in _tables_at(schema, place[:-1]) for name in table.model_fields]


def _contradict(typed: str, known: str) -> bool:
    """Whether two keys differ in a direction or a unit, which would change a value's meaning."""
    ours, theirs = set(typed.split("_")), set(known.split("_"))

    def among(words: set[str], kind: str) -> set[int]:
        return {n for n, same in enumerate(kind.split()) if words & set(same.split("/"))}

    pairs = ((among(ours, kind), among(theirs, kind)) for kind in _EXCLUSIVE_WORDS)
    return any(a and b and a != b for a, b in pairs)


def _nearest_sibling(schema: type[BaseModel], place: list[Any]) -> str | None:
    typed, names = canonical(str(place[-1]).lower())[0], _siblings(schema, place)
    names = [name for name in names if not _contradict(typed, name)]
    near = difflib.get_close_matches(typed, names, 1, 0.7)
    return next(iter(near or [name for name in names if len(typed) > 2 and typed in name]), None)


def unknown_removals(
    schema: type[BaseModel], document: Mapping[str, Any], overrides: Mapping[str, Any]
) -> Iterator[Fault]:
    """Removing a mistyped key would otherwise do nothing, and say nothing."""
    for key in (key for key, value in overrides.items() if value is None):
        parts, known = split_key(key), known_part(schema, key)
        unknown = len(known) < len(parts) and _tables_at(schema, known)
        if unknown and overridden(document, {key: None}) == document:
            part = parts[len(known)]
            yield Fault(_unknown_key(schema, [*known, canonical(part)[0]], part, None), key)


def _unknown_key(schema: type[BaseModel], place: list[Any], key: str, value: Any) -> str:
    twin, exponent = canonical(key.rpartition(".")[2].lower(), OTHER_UNITS)
    if exponent and twin in _siblings(schema, place):  # A near spelling would change the unit.
        as_kw = canonical(twin.replace("mw", "kw"))[1]
        converted = _shown(rescale(value, exponent - as_kw))
        return say(
            "is not a known key; did you mean {key} = {value}?",
            key=twin.replace("mw", "kw"),
            value=converted,
        )
    elsewhere = [each for each in dotted_keys(schema) if each.rpartition(".")[2] == place[-1]]
    near = _nearest_sibling(schema, place)
    if near is None and len(elsewhere) == 1:
        return say("does not belong here; did you mean {key}?", key=elsewhere[0])
    if near is None:
        return say(
            "is not a known key; the keys here are {keys}",
            keys=joined(", ", _siblings(schema, place)),
        )
    if "kw" in key.rpartition(".")[2].lower():  # Keep the user's unit, or the value would be wrong.
        near = near.replace("mw", "kw")
    return say("is not a known key; did you mean {key}?", key=near)


def _missing(schema: type[BaseModel], place: list[Any]) -> str:
    needed = [
        name
        for table in _tables_at(schema, place)
        for name, field in table.model_fields.items()
        if field.is_required() and len(place) == 1
    ]
    return (
        say("is missing; add it, with {keys}", keys=joined(", ", needed))
        if needed
        else say("is missing; add it")
    )
