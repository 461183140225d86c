"""A run's result goes through JSON. Its sentences keep their templates on the way."""

from numbers import Real
from string import Formatter
from typing import Any

from planner.errors import Fault
from planner.text import DailyMoney, Joined, KeyValue, Money, Text

_MARK = "<sentence>"
_RECORDS = {kind.__name__: kind for kind in (Money, DailyMoney, KeyValue, Fault)}


class _Formatted(dict[str, str]):
    """Stands for a value that JSON cannot hold, such as a date: its text in each format."""

    def __format__(self, spec: str) -> str:
        return self[spec]

    def __str__(self) -> str:
        return self[""]

    def __repr__(self) -> str:
        return self["!r"]


def packed(value: Any) -> Any:
    if isinstance(value, Text):
        values = {name: _value(each, name, value.template) for name, each in value.values.items()}
        fields = vars(value) | {"values": values}
        return {_MARK: type(value).__name__, "english": str(value), "fields": fields}
    if isinstance(value, tuple(_RECORDS.values())):
        return {_MARK: type(value).__name__, "fields": packed(vars(value))}
    if isinstance(value, dict):
        return {key: packed(each) for key, each in value.items()}
    return [packed(each) for each in value] if isinstance(value, list | tuple) else value


def _value(value: Any, name: str, template: str) -> Any:
    if isinstance(value, (str, Real, tuple, *_RECORDS.values())):
        return packed(value)
    specs = {spec or "" for _, field, spec, _ in Formatter().parse(template) if field == name}
    texts = {spec: format(value, spec) for spec in sorted({"", *specs})}
    return {_MARK: "", "fields": texts | {"!r": repr(value)}}


def unpacked(value: Any) -> Any:
    if isinstance(value, list):
        return [unpacked(each) for each in value]
    if not isinstance(value, dict):
        return value
    if _MARK not in value:
        return {key: unpacked(each) for key, each in value.items()}
    fields = unpacked(value["fields"])
    if "english" in value:
        text = (Joined if value[_MARK] == Joined.__name__ else Text)(value["english"])
        vars(text).update(fields)
        return text
    return _RECORDS[value[_MARK]](**fields) if value[_MARK] else _Formatted(fields)
