"""Sentences that remember their template, so that a report can say them in another language."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

# Control characters but the line feed, overrides of the writing direction, and half characters.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class Text(str):
    """An English sentence. Write its template as one literal, and pass what varies by name."""

    template: str
    values: dict[str, Any]
    warning: bool


def say(template: str, /, **values: Any) -> Text:
    text = Text(template.format(**values))
    text.template, text.values, text.warning = template, values, False
    return text


def warn(template: str, /, **values: Any) -> Text:
    """A note that the user must not miss; the command line also sends it to standard error."""
    text = say(template, **values)
    text.warning = True
    return text


class Joined(Text):
    """Made by `joined`. Its template is the separator."""


def joined(separator: str, parts: Iterable[object]) -> Text:
    """`str.join` that keeps its parts' templates. Chinese has its own separators, such as 、."""
    kept = tuple(parts)
    text = Joined(separator.join(map(str, kept)))
    text.template, text.values, text.warning = separator, {"parts": kept}, False
    return text


def is_warning(note: str) -> bool:
    return isinstance(note, Text) and note.warning


def printable(text: str) -> str:
    """Users' text with a space for each character that would steer a display."""
    return _UNPRINTABLE.sub(" ", text)


@dataclass(frozen=True)
class Money:
    """An amount inside a sentence."""

    amount: float
    currency: str

    def __str__(self) -> str:
        return f"{self.amount:z,.0f} {self.currency}"


class DailyMoney(Money):
    """An amount a day, too small to be told in ten thousands."""
