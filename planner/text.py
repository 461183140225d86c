"""Sentences that remember their template, so that a report can say them in another language."""

from dataclasses import dataclass
from typing import Any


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


def is_warning(note: str) -> bool:
    return isinstance(note, Text) and note.warning


@dataclass(frozen=True)
class Money:
    """An amount inside a sentence."""

    amount: float
    currency: str

    def __str__(self) -> str:
        return f"{self.amount:z,.0f} {self.currency}"
