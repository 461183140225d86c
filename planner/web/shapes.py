"""A field's value as a line of text, and back."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from planner.case.fields import LARGEST
from planner.case.shapes import Shape

TYPED = ("number", "text", "list", "pairs")

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_MONTHS = re.compile(r"(1[0-2]|[1-9])[-–~](1[0-2]|[1-9])")


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def as_text(value: Any, percent: bool = False, grouped: bool = True) -> str:
    """A value with all of its digits, so that `from_text` reads it back the same."""
    if isinstance(value, list | tuple):
        if list(value) == list(range(1, 13)):
            return "1-12"
        separator = "; " if any(isinstance(each, list | tuple) for each in value) else ", "
        return separator.join(as_text(each, percent, grouped=False) for each in value)
    if isinstance(value, dict):
        return "; ".join(f"{key}={as_text(each, percent, False)}" for key, each in value.items())
    if is_number(value):
        number = Decimal(str(value)).scaleb(2 * percent).normalize()
        return format(number, ",f" if grouped and not percent and abs(value) >= 10_000 else "f")
    return "" if value is None else str(value)


def from_text(text: str, shapes: Sequence[Shape], percent: bool = False) -> Any:
    """None for a blank. What cannot be read stays text, for the case's check to refuse."""
    by_kind, text = {shape.kind: shape for shape in shapes}, text.strip()
    if not text:
        return None
    if "number" in by_kind and (number := _number(text, percent)) is not None:
        return number
    if "pairs" in by_kind:
        pairs = [each.partition("=") for each in text.split(";") if each.strip()]
        whole = all(equals for _, equals, _ in pairs)
        return {name.strip(): value.strip() for name, _, value in pairs} if whole else text
    if "text" in by_kind and not re.search(r"\d", text):  # A country's code, and not dates.
        return text
    if "list" in by_kind and (item := by_kind["list"].item):
        return _items(text, item, percent)
    return text


def _number(text: str, percent: bool) -> int | float | None:
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("。", ".")
    text = text.removesuffix("%").strip() if percent else text
    if _GROUPED.fullmatch(text) and not percent:
        text = text.replace(",", "")
    if not _NUMBER.fullmatch(text):
        return None
    number = Decimal(text).scaleb(-2 * percent)
    return int(number) if abs(number) <= LARGEST and number == int(number) else float(number)


def _items(text: str, item: Shape, percent: bool) -> list[Any]:
    if item.item:
        return [
            _items(each, item.item, percent) for each in re.split("[;；]", text) if each.strip()
        ]
    if item.kind != "number":
        return [each.strip() for each in re.split(r"[,，、;；\t]", text) if each.strip()]
    items: list[Any] = []
    words = [each for each in re.split(r",?\s+|[，、;；]", text) if each]
    for word in words:
        for each in [word] if len(words) > 1 and _GROUPED.fullmatch(word) else word.split(","):
            if item.bounds.get("le") == 12 and (months := _MONTHS.fullmatch(each)):
                first, last = map(int, months.groups())
                items += [(first - 1 + n) % 12 + 1 for n in range((last - first) % 12 + 1)]
            elif each:
                items.append(each if (number := _number(each, percent)) is None else number)
    return items
