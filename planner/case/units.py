"""Keys in kW and kWh, turned into their MW and MWh twins."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from planner.errors import Fault
from planner.text import say

# Each unit's twin, and its size against that as a power of ten.
_TWINS = {"kw": ("mw", -3), "kwh": ("mwh", -3)}
OTHER_UNITS = _TWINS | {"w": ("mw", -6), "wh": ("mwh", -6), "gw": ("mw", 3), "gwh": ("mwh", 3)}
_USERS_OWN_KEYS = {"where"}


def canonical(key: str, twins: Mapping[str, tuple[str, int]] = _TWINS) -> tuple[str, int]:
    """A key in MW, and the power of ten that converts its value. Dotted keys work too.

    >>> canonical("price_per_kwh"), canonical("power_kw")
    (('price_per_mwh', 3), ('power_mw', -3))
    """
    parts, exponent = [], 0
    for part in key.split("."):
        words, below = part.split("_"), False
        for n, word in enumerate(words):
            below = below or word == "per"
            if word in twins:
                words[n], size = twins[word]
                exponent += -size if below else size
        parts.append("_".join(words))
    return ".".join(parts), exponent


def in_kilowatts(name: str) -> str:
    """A key with kw for each mw, and kwh for each mwh."""
    return re.sub(r"(?<![a-z])mw(?=h?(?![a-z]))", "kw", name)


def rescale(value: Any, exponent: int) -> Any:
    """Shift the decimal point of a number, or of the numbers in a list or range."""
    if not exponent or isinstance(value, bool):
        return value
    if isinstance(value, int | float):
        return float(Decimal(str(value)).scaleb(exponent))
    if isinstance(value, list):  # Tables in a list name their own units.
        return [each if isinstance(each, dict) else rescale(each, exponent) for each in value]
    if isinstance(value, dict) and "file" not in value:
        return {key: rescale(each, exponent) for key, each in value.items()}
    return value


def in_megawatts(value: Any, faults: list[Fault], path: str = "") -> Any:
    """A copy of a document with every key in MW. A key given both ways adds a fault."""
    if isinstance(value, list | tuple):
        return [in_megawatts(each, faults, f"{path}[{n}]") for n, each in enumerate(value, 1)]
    if not isinstance(value, Mapping):
        return value
    converted: dict[str, Any] = {}
    spelled: dict[str, str] = {}
    for key, each in value.items():
        twin, exponent = canonical(str(key))
        place = f"{path}.{key}" if path else key
        if twin in spelled:
            problem = say("{other} is given too; keep one of them", other=spelled[twin])
            faults.append(Fault(problem, place))
            continue
        spelled[twin] = key
        inner = each if key in _USERS_OWN_KEYS else in_megawatts(each, faults, place)
        converted[twin] = rescale(inner, exponent)
    return converted
