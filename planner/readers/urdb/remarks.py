"""What a user must know about a rate: the parts that no bill holds, and whether it has ended."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from planner.readers.urdb.document import Fields
from planner.text import Text, say, warn

# These change what storage saves.
_MISSED = {
    "coincidentratestructure": say("coincident demand charges"),
    "fueladjustmentsmonthly": say("monthly fuel adjustments"),
}
# These seldom do.
_IGNORED = {
    "fixedchargeeaaddl": say("charges for further meters"),
    "demandreactivepowercharge demandreactpwrcharge": say("reactive power charges"),
    "dgrules usenetmetering": say("net metering rules"),
    "energyattrs demandattrs fixedattrs energykeyvals demandkeyvals fixedkeyvals": say(
        "riders and discounts given as text"
    ),
    "peakkwcapacitymin peakkwcapacitymax peakkwhusagemin peakkwhusagemax": say(
        "limits on who may take the rate"
    ),
}


def is_set(value: Any) -> bool:
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        return any(is_set(each) for key, each in items if key not in ("unit", "max"))
    return bool(value)


def _together(parts: list[Text]) -> Text:
    first, *rest = parts
    return say("{first}; {rest}", first=first, rest=_together(rest)) if rest else first


def _present(rate: Fields, parts: dict[str, Text]) -> list[Text]:
    return [name for keys, name in parts.items() if any(is_set(rate.get(k)) for k in keys.split())]


def missed_parts(rate: Fields) -> list[Text]:
    return _present(rate, _MISSED)


def _end(rate: Fields) -> np.datetime64 | None:
    """The API gives seconds since 1970, and the bulk download milliseconds or a date as text."""
    given = rate.get("enddate")
    with suppress(TypeError, ValueError, OverflowError):
        if isinstance(given, str) and "-" in given:
            return np.datetime64(given[:10], "D")
        if seconds := int(float(given or 0)):
            return np.datetime64(seconds, "ms" if seconds > 1e11 else "s").astype("datetime64[D]")
    return None


def remarks(rate: Fields, missed: list[Text], file: str) -> Iterator[str]:
    if (end := _end(rate)) is not None and end < np.datetime64("today"):
        yield warn(
            "{file}: the rate ended on {date}; look for the one that replaced it.",
            file=file,
            date=str(end),
        )
    if missed:
        yield warn(
            "{file}: these parts of the rate are not modelled, and may change what storage saves: "
            "{parts}.",
            file=file,
            parts=_together(missed),
        )
    if ignored := _present(rate, _IGNORED):
        yield say(
            "{file}: these parts of the rate are not modelled, and seldom change what storage "
            "saves: {parts}.",
            file=file,
            parts=_together(ignored),
        )
