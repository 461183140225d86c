"""What a field of the schema may hold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from planner.case.fields import LARGEST, Range
from planner.readers.reference import FileRef

Kind = Literal[
    "number", "text", "list", "pairs", "flag", "choice", "range", "file", "rows", "keyed", "section"
]


@dataclass(frozen=True)
class Shape:
    kind: Kind
    table: Any = None  # The schema of a section, a range, a file, or each row.
    item: "Shape | None" = None
    choices: tuple[str, ...] = ()
    whole: bool = False
    bounds: dict[str, float] = field(default_factory=dict)

    @property
    def is_fraction(self) -> bool:
        if self.item:
            return self.item.is_fraction
        return not self.whole and self.bounds.get("le", self.bounds.get("lt")) == 1


def shapes_of(annotation: Any, marks: Sequence[Any] = ()) -> Iterator[Shape]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        yield from shapes_of(arguments[0], [*marks, *arguments[1:]])
    elif origin in (Union, UnionType):
        for member in arguments:
            yield from shapes_of(member, marks)
    elif origin is Literal:
        yield Shape("choice", choices=arguments)
    elif origin in (tuple, list):
        item = next(shapes_of(arguments[0]))
        yield Shape("rows", item.table) if item.table else Shape("list", item=item)
    elif origin is dict:
        item = next(shapes_of(arguments[1]))
        yield Shape("keyed", item.table) if item.table else Shape("pairs")
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if issubclass(annotation, Range | FileRef):
            yield Shape("range" if issubclass(annotation, Range) else "file", annotation)
        else:
            yield Shape("section", annotation)
    elif annotation is bool:
        yield Shape("flag")
    elif annotation in (int, float):
        yield Shape("number", whole=annotation is int, bounds=dict(_bounds(marks)))
    elif annotation is not type(None):
        yield Shape("text")


def _bounds(marks: Sequence[Any]) -> Iterator[tuple[str, float]]:
    for mark in marks:
        yield from _bounds(getattr(mark, "metadata", ()))
        for name in ("ge", "gt", "le", "lt"):
            if abs(bound := getattr(mark, name, LARGEST)) < LARGEST:
                yield name, bound
