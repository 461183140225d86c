"""Sentences that remember their template, so that a report can say them in another language."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

# Control characters but the line feed, overrides of the writing direction, and half characters.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


# A key in a template. One that is followed by a value, or by a remark on it, is not respelled.
KEY = re.compile(r"(?<![{\w])[a-z][\w.]*\w(?![\w=]| [=(])", re.ASCII)


class Text(str):
    """An English sentence. Write its template as one literal, and pass what varies by name."""

    template: str
    values: dict[str, Any]
    warning: bool
    spellings: Mapping[str, str] = {}  # The keys in the template that the user wrote in kW.


def say(template: str, /, **values: Any) -> Text:
    text = Text(template.format(**values))
    text.template, text.values, text.warning = template, values, False
    return text


def warn(template: str, /, **values: Any) -> Text:
    """A note that the user must not miss; the command line also sends it to standard error."""
    text = say(template, **values)
    text.warning = True
    return text


def reworded(
    text: Text, template: str, values: dict[str, Any], spellings: Mapping[str, str] | None = None
) -> Text:
    """A sentence with another template or other values. A warning stays a warning."""
    keys = {**text.spellings, **{k: v for k, v in (spellings or {}).items() if k != v}}
    spelled = KEY.sub(lambda key: keys.get(key[0], key[0]), template) if keys else template
    new = Text(spelled.format(**values))
    new.template, new.values, new.warning, new.spellings = template, values, text.warning, keys
    return new


class Joined(Text):
    """Made by `joined`. Its template is the separator."""


def joined(separator: str, parts: Iterable[object]) -> Text:
    """`str.join` that keeps its parts' templates. Chinese has its own separators, such as 、."""
    kept = tuple(parts)
    text = Joined(separator.join(map(str, kept)))
    text.template, text.values, text.warning = separator, {"parts": kept}, False
    return text


def recognised(message: str, *templates: str) -> str:
    """A library's message as a sentence, if it fits one of these templates, and else as it is."""
    for template in templates:
        pattern = re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>.*?)", re.escape(template))
        if found := re.fullmatch(pattern, message, re.DOTALL):
            return say(template, **found.groupdict())
    return message


def is_warning(note: str) -> bool:
    return isinstance(note, Text) and note.warning


def printable(text: str) -> str:
    """Users' text with a space for each character that would steer a display."""
    return _UNPRINTABLE.sub(" ", text)


@dataclass(frozen=True)
class KeyValue:
    """A key's number inside a sentence, which is converted if the user wrote that key in kW."""

    key: str
    number: float

    def __format__(self, spec: str) -> str:
        return format(self.number, spec)


@dataclass(frozen=True)
class Money:
    """An amount inside a sentence."""

    amount: float
    currency: str

    def __str__(self) -> str:
        return f"{self.amount:z,.0f} {self.currency}"


class DailyMoney(Money):
    """An amount a day, too small to be told in ten thousands."""
