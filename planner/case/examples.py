"""Values that a new project took from an example, and that the user has yet to replace.

`[examples]` records each one beside its dotted key. A value is an example for as long as it equals
its record, so nothing needs to be told when it is changed.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from planner.case.overrides import position, split_key, value_at
from planner.case.units import canonical


def still_examples(document: Mapping[str, Any]) -> list[str]:
    """The recorded keys, as they are written, that still hold their recorded value."""
    records = document.get("examples")
    return [
        key
        for key, value in (_flat(records) if isinstance(records, Mapping) else ())
        if _is_same(value_at(document, key), value)
    ]


def _is_same(given: Any, recorded: Any) -> bool:
    """A file is known by its name, since a saved case has it in another folder."""
    if isinstance(given, Mapping):
        given = given.get("file")
    if isinstance(given, str) and isinstance(recorded, str):
        return given.rpartition("/")[2] == recorded.rpartition("/")[2]
    return bool(given == recorded)


def _flat(records: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A dotted key written without quotes is a table in a table."""
    for key, value in records.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _numbered(document: Mapping[str, Any], key: str) -> str:
    """A key that the document holds, with each row of a list by its number."""
    parts = split_key(key)
    for n in range(1, len(parts)):
        if isinstance(rows := value_at(document, ".".join(parts[:n])), list):
            parts[n] = str(position(rows, parts[n], key) + 1)
    return ".".join(parts)


def example_keys(document: Mapping[str, Any]) -> set[str]:
    """In MW and MWh, and with rows by number, as in tariff.periods.2.price_per_mwh."""
    return {canonical(_numbered(document, key))[0] for key in still_examples(document)}


def whole_input(document: Mapping[str, Any], key: str) -> str:
    """A key in MW and MWh, or the list that it lies in."""
    parts = split_key(key)
    starts = [".".join(parts[:n]) for n in range(1, len(parts))]
    return canonical(next((s for s in starts if isinstance(value_at(document, s), list)), key))[0]
