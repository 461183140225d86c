"""Looking into a schema: its tables, its keys, and the values in force."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from planner.case.fields import CaseSpec, Range, Reads
from planner.case.overrides import split_key
from planner.case.units import canonical
from planner.readers.reference import FileRef

KINDS = {
    "station": "planner.case.station:StationSpec",
    "wind": "planner.case.wind:WindSpec",
    "shared": "planner.case.shared:SharedSpec",
}


def schema_of(kind: str) -> type[CaseSpec]:
    module, _, name = KINDS[kind].partition(":")
    return getattr(import_module(module), name)


def tables_in(annotation: Any) -> list[type[BaseModel]]:
    """The kinds of table that a field may hold, alone or in a list."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [table for argument in get_args(annotation) for table in tables_in(argument)]


def dotted_keys(table: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for name, field in table.model_fields.items():
        yield prefix + name
        for inner in tables_in(field.annotation):
            if not issubclass(inner, Range | FileRef):
                yield from dotted_keys(inner, f"{prefix}{name}.")


@cache
def file_fields(table: type[BaseModel]) -> dict[str, Reads]:
    """Every field that may name a file, by dotted key."""
    found = {}
    for name, field in table.model_fields.items():
        if marks := [mark for mark in field.metadata if isinstance(mark, Reads)]:
            found[name] = marks[0]
        for inner in tables_in(field.annotation):
            found |= {f"{name}.{key}": reads for key, reads in file_fields(inner).items()}
    return found


def reads_of(table: type[BaseModel], key: str) -> Reads:
    """How a key's file is read. The key may pass through an item of a list."""
    return file_fields(table)[".".join(part for part in split_key(key) if not part.isdecimal())]


def file_keys(table: type[BaseModel], document: Any) -> Iterator[tuple[str, Any]]:
    """What a document gives for each field that may name a file. Items of a list count from 1."""

    def walk(node: Any, key: str, parts: list[str]) -> Iterator[tuple[str, Any]]:
        if not parts:
            yield key[1:], node
        elif isinstance(node, list):
            for number, item in enumerate(node, 1):
                yield from walk(item, f"{key}.{number}", parts)
        elif isinstance(node, dict):
            yield from walk(node.get(parts[0]), f"{key}.{parts[0]}", parts[1:])

    for key in file_fields(table):
        yield from walk(document, "", key.split("."))


@dataclass(frozen=True)
class Assumption:
    key: str
    value: Any
    is_default: bool
    description: str


def assumptions(table: BaseModel, prefix: str = "") -> Iterator[Assumption]:
    """Every value in force, defaults included. Items of a list count from 1."""
    for name, field in type(table).model_fields.items():
        value, key = getattr(table, name), prefix + name
        if key == "examples":  # A record of where values came from, and no input itself.
            continue
        if isinstance(value, BaseModel) and not isinstance(value, Range | FileRef):
            yield from assumptions(value, f"{key}.")
        elif isinstance(value, tuple) and value and isinstance(value[0], BaseModel):
            for number, item in enumerate(value, 1):
                yield from assumptions(item, f"{key}[{number}].")
        else:
            plain = table.model_dump(mode="json", include={name})[name]
            if isinstance(value, BaseModel):
                plain = value.model_dump(mode="json", exclude_defaults=True)
            yield Assumption(
                key, plain, name not in table.model_fields_set, field.description or ""
            )


def known_part(schema: type[BaseModel], key: str) -> list[str]:
    """The parts of a dotted key, in MW and MWh, before the first that the schema does not have."""
    tables, own_name, known = [schema], False, []
    for part in split_key(key):
        name = canonical(part)[0]
        if own_name:  # An item of a list, or a key of [risk].
            own_name = False
        elif fields := [table.model_fields[name] for table in tables if name in table.model_fields]:
            tables = [inner for field in fields for inner in tables_in(field.annotation)]
            own_name = any(_holds_many(field.annotation) for field in fields)
        else:
            break
        known.append(name)
    return known


def _holds_many(annotation: Any) -> bool:
    return get_origin(annotation) in (tuple, dict) or any(map(_holds_many, get_args(annotation)))
