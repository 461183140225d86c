"""Faults and notes with each key in the unit that the user wrote, kW or MW."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from numbers import Real
from string import Formatter
from typing import Any

from planner.case.units import canonical, in_kilowatts, rescale
from planner.errors import Fault
from planner.text import KEY, Joined, KeyValue, Text, joined, reworded

_KEYS_ONLY = re.compile(r"[\w.]+(?:, [\w.]+)*", re.ASCII)
_UNIT_FOLLOWS = re.compile(r"[ -](?:$|[Mk]W|per MW|year|day|hour|minute|times|of )")


class Spelling:
    """Sentences name keys in MW. This spells them as one document does.

    A number that stands beside a key is converted with it if it is a `KeyValue`. A sentence with
    any other number that has no unit is left in MW, so that key and number never disagree.
    """

    def __init__(self, document: Mapping[str, Any]) -> None:
        self._written = {path for path in _paths(document) if re.search("[km]w", path[-1])}
        self._has_kw = any(canonical(path[-1])[0] != path[-1] for path in self._written)

    def of_note(self, note: str) -> str:
        if not self._has_kw or not isinstance(note, Text) or _has_bare_number(note):
            return note
        return self._value(note, note, ())

    def of_fault(self, fault: Fault) -> Fault:
        if not self._has_kw or _has_bare_number(fault.message):
            return fault
        table = tuple(_parts(fault.key)[:-1])
        message = self._value(fault.message, f"{fault.key} {fault.message}", table)
        return replace(fault, key=self.key(fault.key, fault.message, table), message=message)

    def key(self, key: str, sentence: str = "", table: tuple[str, ...] = ()) -> str:
        """`key` may be the end of a dotted key, and is then looked for in `table` first."""
        if not (parts := _parts(key)) or not key.endswith(parts[-1]):
            return key
        found = [
            path
            for path in self._written
            if [canonical(part)[0] for part in path[-len(parts) :]] == parts
        ]
        names = {path[-1] for path in found if path[:-1] == table} or {path[-1] for path in found}
        beside = [path[-1] for path in self._written if path[:-1] == table]
        is_in_table = tuple(parts[:-1]) in ((), table)
        if not names and is_in_table and beside and all("kw" in name for name in beside):
            names = {in_kilowatts(parts[-1])}  # A key that is yet to be added follows its table.
        # A sentence that has both spellings is about the difference between them.
        if len(names) != 1 or (name := names.pop()) in sentence:
            return key
        return key.removesuffix(parts[-1]) + name

    def _value(self, value: Any, sentence: str, table: tuple[str, ...]) -> Any:
        if isinstance(value, Joined):
            parts = (self._value(each, sentence, table) for each in value.values["parts"])
            return joined(value.template, parts)
        if isinstance(value, Text):
            keys = {key: self.key(key, sentence, table) for key in KEY.findall(value.template)}
            shown = {name for _, name, _, _ in Formatter().parse(value.template)}
            values = {
                name: self._value(each, sentence, table) if name in shown else each
                for name, each in value.values.items()
            }
            return reworded(value, value.template, values, keys)
        if isinstance(value, KeyValue):
            key = self.key(value.key, sentence, table)
            shift = canonical(value.key)[1] - canonical(key)[1]
            return KeyValue(key, rescale(value.number, shift))
        if isinstance(value, str) and _KEYS_ONLY.fullmatch(value):
            return ", ".join(self.key(each, sentence, table) for each in value.split(", "))
        return value


def _parts(key: str) -> list[str]:
    return re.findall(r"[a-z]\w*", key)


def _paths(node: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    """The items of a list share a path."""
    if isinstance(node, list | tuple):
        for each in node:
            yield from _paths(each, path)
    elif isinstance(node, Mapping):
        for key, each in node.items():
            if key not in ("risk", "where"):  # Their keys are the user's own.
                yield (*path, str(key))
                yield from _paths(each, (*path, str(key)))


def _has_bare_number(text: Any) -> bool:
    if isinstance(text, Joined):
        return any(map(_has_bare_number, text.values["parts"]))
    if not isinstance(text, Text):
        return False
    pieces = list(Formatter().parse(text.template))
    for (_, name, spec, _), (after, *_) in zip(pieces, [*pieces[1:], ("",)], strict=True):
        value = text.values.get(name or "")
        is_number = isinstance(value, Real) or (
            type(value) is str and re.fullmatch(r"-?\d[\d.,e+ -]*", value)
        )
        has_unit = (spec or "").endswith("%") or _UNIT_FOLLOWS.match(after or "")
        if (is_number and not has_unit) or _has_bare_number(value):
            return True
    return False
