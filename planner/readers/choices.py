"""The error for a file that can be read in more than one way."""

import re
from collections.abc import Iterable, Mapping, Sequence

from planner.errors import Fault, InputError
from planner.text import joined, say


class ChoiceError(InputError):
    """`choices` maps the setting that would settle it, such as "column", to its candidates.

    A candidate for "where" is written COLUMN=VALUE.
    """

    def __init__(
        self,
        faults: str | Fault | Iterable[str | Fault],
        choices: Mapping[str, Iterable[str]] | None = None,
    ) -> None:
        super().__init__(faults)
        self.choices = {key: tuple(options) for key, options in (choices or {}).items()}


def ask(problem: str, file: str, setting: str, options: Iterable[str]) -> ChoiceError:
    return ChoiceError(Fault(problem, file=file), {setting: options})


def is_unnamed(column: str) -> bool:
    """Whether this is the name that a column with no heading is given."""
    return bool(re.fullmatch(r"column \d+", column))


def quoted(text: object) -> str:
    """A user's cell or name, short enough for a message."""
    words = " ".join(str(text).split())
    if is_unnamed(words):
        return say('"column {number}"', number=words.split()[1])
    return f'"{words}"' if len(words) <= 80 else f'"{words[:77]}..."'


def listed(names: Sequence[object], most: int = 24) -> str:
    shown = joined(", ", map(quoted, names[:most]))
    return (
        shown
        if len(names) <= most
        else say("{shown} and {count:,} more", shown=shown, count=len(names) - most)
    )


def either(names: Iterable[object]) -> str:
    return joined(" or ", map(quoted, names))
