"""The manual's page on case files, made from the schemas: python -m planner.case.reference"""

import inspect
import json
import sys
from collections.abc import Iterator
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from planner.case.fields import LARGEST, CaseSpec, Range
from planner.case.schema import KINDS, schema_of, tables_in
from planner.readers.reference import FileRef, SeriesRef

_INTRODUCTION = """\
# Case files

This page is made from the schema by `python -m planner.case.reference > docs/case-file.md`.

A case is a TOML file. [`planner new`](new-project.md) starts one with comments.

- **Units.** A key names its unit. Wherever a key has the word `mw` or `mwh`, `kw` or `kwh` works
  too and is converted; giving both is an error. Results are in MW, MWh, hours and the case's
  currency. Errors and notes name a key, and its value, as you wrote it. Rates and shares are
  fractions: 0.88, not 88.
- **Absent sections** cost and earn nothing, and the result's notes say so.
- **`--set dotted.key=VALUE`** changes a key for one run. The value is TOML or a bare word, and
  `none` removes the key. An item of a list is picked by its number from 1 or by its name:
  `--set tariff.periods.peak.price_per_kwh=1.1`, `--set "dispatch.windows[2].energy_share=0.5"`.
  In Python, pass the same keys as `load_case(path, overrides)`.
- **Format.** This version reads and writes format 1, and refuses a higher one.
"""
_BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}
_WORDS = {float: "number", int: "whole number", bool: "true or false", str: "text"}


def _kind(annotation: Any, metadata: tuple[Any, ...] = ()) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _kind(arguments[0], (*metadata, *arguments[1:]))
    if origin is Literal:
        return ", ".join(f"`{json.dumps(each)}`" for each in arguments)
    if origin in (tuple, list):
        return f"list ({_kind(arguments[0])})"
    if origin is dict or annotation is dict:
        return "table"
    if arguments:
        kinds = [_kind(each, metadata) for each in arguments if each is not type(None)]
        return ", or ".join(dict.fromkeys(kinds))
    if tables_in(annotation):
        shapes = {Range: "[range](#ranges)", SeriesRef: "[series](#series)", FileRef: "file"}
        return next(
            (word for base, word in shapes.items() if issubclass(annotation, base)), "table"
        )
    marks = [mark for each in metadata for mark in getattr(each, "metadata", [each])]
    bounds = [
        f"{sign} {limit:,g}" if annotation is float else f"{sign} {limit}"
        for mark in marks
        for name, sign in _BOUNDS.items()
        if abs(limit := getattr(mark, name, LARGEST)) < LARGEST
    ]
    return " ".join([_WORDS.get(annotation, "value"), " and ".join(bounds)]).strip()


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value is None or isinstance(value, BaseModel) or value in ((), {}, ""):
        return ""
    return f"`{json.dumps(value, ensure_ascii=False)}`"


def _rows(fields: dict[str, FieldInfo]) -> Iterator[str]:
    yield "\n| Key | Value | Default | Meaning |\n|---|---|---|---|"
    for name, field in fields.items():
        kind = _kind(field.annotation, tuple(field.metadata))
        meaning = (field.description or "").replace("|", "\\|")
        yield f"| `{name}` | {kind} | {_default(field)} | {meaning} |"


def _gather(table: type[BaseModel], prefix: str, found: dict[type[BaseModel], list[str]]) -> None:
    """Each kind of table, with every key that holds one."""
    for name, field in table.model_fields.items():
        for inner in tables_in(field.annotation):
            if inner is not SeriesRef and inner is not FileRef and not issubclass(inner, Range):
                found.setdefault(inner, []).append(prefix + name)
                _gather(inner, f"{prefix}{name}.", found)


def _lines() -> Iterator[str]:
    yield _INTRODUCTION + "\n## Keys of every case"
    yield from _rows(CaseSpec.model_fields)
    yield "\n### Ranges\n\nA design value is a number, or a range for `optimize` to search."
    yield from _rows(Range.model_fields)
    yield "\n### Series\n\nA path, or a table of these keys. See [data files](data-files.md)."
    yield from _rows(SeriesRef.model_fields)
    described: dict[type[BaseModel], str] = {}
    for kind in KINDS:
        schema = schema_of(kind)
        yield f'\n## `kind = "{kind}"`'
        plain = {
            name: field
            for name, field in schema.model_fields.items()
            if name not in CaseSpec.model_fields and field.description
        }
        if plain:
            yield from _rows(plain)
        found: dict[type[BaseModel], list[str]] = {}
        _gather(schema, "", found)
        for table, keys in found.items():
            yield "\n### " + ", ".join(f"`{key}`" for key in dict.fromkeys(keys))
            if table in described:
                yield f"\nAs {described[table]}."
                continue
            described[table] = f"`{keys[0]}` of a {kind} case"
            if table.__doc__:
                yield "\n" + inspect.cleandoc(table.__doc__)
            yield from _rows(table.model_fields)


def page() -> str:
    return "\n".join(_lines()) + "\n"


if __name__ == "__main__":
    sys.stdout.buffer.write(page().encode())
