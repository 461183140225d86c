"""A schema's fields as entries of a form, in the units that the user has chosen."""

import math
import operator
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from planner.case.overrides import split_key
from planner.case.shapes import Shape, shapes_of
from planner.case.units import canonical, in_kilowatts, rescale
from planner.reports.render.keys import is_percent, key_label, unit_of
from planner.reports.render.language import Language, translate
from planner.text import say
from planner.web.shapes import as_text, from_text, is_number

_FILE_NAME = re.compile(r"\.[a-zA-Z]{3,4}$|[a-zA-Z]{4}/")
_BOUNDS = {
    "ge": (operator.ge, lambda bound: say("Give {bound} or more.", bound=bound)),
    "gt": (operator.gt, lambda bound: say("Give more than {bound}.", bound=bound)),
    "le": (operator.le, lambda bound: say("Give {bound} or less.", bound=bound)),
    "lt": (operator.lt, lambda bound: say("Give less than {bound}.", bound=bound)),
}


@dataclass(frozen=True)
class Style:
    """How the form speaks."""

    lang: Language = "en"
    currency: str = "CNY"
    sizes_in_kw: bool = False
    prices_per_kw: bool = False

    def spelled(self, name: str) -> str:
        size, per, price = name.partition("per_")
        size = in_kilowatts(size) if self.sizes_in_kw else size
        return size + per + (in_kilowatts(price) if self.prices_per_kw else price)


def exponents_in(node: Any) -> Iterator[int]:
    """Of each key in a document: negative for a size in kW, and positive for a price per kW."""
    if isinstance(node, Mapping):
        yield from (canonical(key)[1] for key in node)
        node = list(node.values())
    for each in node if isinstance(node, list) else ():
        yield from exponents_in(each)


def plain_key(key: str) -> str:
    """One spelling for all the ways to write a key."""
    return canonical(".".join(split_key(key)))[0]


@dataclass(frozen=True)
class Entry:
    key: str  # Dotted, in the style's units.
    name: str  # The schema's own.
    field: FieldInfo
    style: Style
    anchor: str = ""  # The table around it that stays even when it is empty.
    parent: "Entry | None" = None
    renamed: str = ""  # In place of its key's label, and `hint` of its description.
    hint: str = ""

    @cached_property
    def shapes(self) -> list[Shape]:
        return list(shapes_of(self.field.annotation, self.field.metadata))

    def shape(self, kind: str) -> Shape | None:
        return next((shape for shape in self.shapes if shape.kind == kind), None)

    @property
    def optional(self) -> bool:
        return type(None) in get_args(self.field.annotation)

    @property
    def percent(self) -> bool:
        return is_percent(self.name, self.shapes)

    @property
    def default(self) -> Any:
        if self.field.is_required():
            return None
        return rescale(self.field.default, -canonical(self.style.spelled(self.name))[1])

    @property
    def title(self) -> str:
        return self.renamed or key_label(plain_key(self.key), self.style.lang)

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    @property
    def unit(self) -> str:
        if self.parent and self.parent.shape("range"):
            return self.parent.unit
        if self.percent:
            return "%"
        return unit_of(self.style.spelled(self.name), self.style.currency, self.style.lang)

    @property
    def help(self) -> str:
        text = translate(self.hint or self.field.description or "", self.style.lang).replace(
            "`", ""
        )
        return text if self.style.spelled(self.name) == self.name else text.replace("MW", "kW")

    def text(self, value: Any) -> str:
        return as_text(value, self.percent)

    def parse(self, text: str) -> Any:
        return from_text(text, self.shapes, self.percent)

    def names_file(self, value: Any) -> bool:
        """Where a number or a word would do too, text may be a mistyped one instead."""
        if not (self.shape("file") and isinstance(value, str | dict)):
            return False
        if isinstance(value, dict) or not (self.shape("number") or self.shape("choice")):
            return True
        return bool(_FILE_NAME.search(value))

    def inner(self, table: type[BaseModel], item: str = "") -> list["Entry"]:
        """The entries of its table, or of one `item` of it: `[2]` or `."a key"`."""
        stays = item or self.optional or self.shape("range")
        anchor = self.key + item if stays else self.anchor
        return [
            replace(each, key=f"{self.key}{item}.{each.key}", anchor=anchor, parent=self)
            for each in entries_of(table, self.style)
        ]

    def problem(self, value: Any) -> str | None:
        """Why a value was refused, in the form's units and language, if the field alone shows it.

        The case's own message would speak of fractions and quotes, which the form does not have.
        """
        listed = self.shape("list")
        shape = listed.item if listed and isinstance(value, list) else self.shape("number")
        if value is None:
            return say("Give a value.") if self.field.is_required() else None
        if shape is None or shape.kind != "number" or isinstance(value, dict):
            return None
        if self.names_file(value):
            return None
        for each in value if isinstance(value, list) else [value]:
            if isinstance(each, dict) or (isinstance(each, str) and self.parent_is_keyed):
                continue
            if not (is_number(each) and math.isfinite(each)):
                return say("Give a number without a unit, with a point for decimals: 1234.5.")
            if shape.whole and not isinstance(each, int):
                return say("Give a whole number.")
            exponent = canonical(self.style.spelled(self.name))[1]
            for name, limit in shape.bounds.items():
                holds, remedy = _BOUNDS[name]
                if not holds(each, bound := rescale(limit, -exponent)):
                    return remedy(self.text(bound) + "%" * self.percent)
        return None

    @property
    def parent_is_keyed(self) -> bool:
        return bool(self.parent and self.parent.shape("keyed"))


def entries_of(table: type[BaseModel], style: Style) -> list[Entry]:
    return [
        Entry(style.spelled(name), name, field, style) for name, field in table.model_fields.items()
    ]


def entries_along(schema: type[BaseModel], key: str, style: Style) -> list[tuple[Entry, str]]:
    """The entries that lead to a key, as far as the schema goes, each with any row's number."""
    found: list[tuple[Entry, str]] = []
    entries = entries_of(schema, style)
    for part in plain_key(key).split("."):
        if part.isdecimal() and found:
            found[-1] = found[-1][0], part
            continue
        entry = next((each for each in entries if each.name == part), None)
        if entry is None:
            break
        found.append((entry, ""))
        entries = [e for shape in entry.shapes if shape.table for e in entry.inner(shape.table)]
    return found


def place_of(schema: type[BaseModel], key: str, style: Style) -> str:
    """A dotted key in the form's words."""
    path = entries_along(schema, key, style)
    if len(path) + sum(bool(row) for _, row in path) < len(plain_key(key).split(".")):
        return key
    return " › ".join(f"{entry.title} {row}".strip() for entry, row in path)
