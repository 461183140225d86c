"""Find one rate in a JSON file, and take its fields with their shapes checked."""

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from planner.errors import InputError
from planner.readers.choices import quoted
from planner.readers.tables.decoding import decode
from planner.text import say

Fields = dict[str, Any]

# The bulk download names some fields differently from the API.
_ALIASES = {
    "energyratestrux": "energyratestructure",
    "demandratestrux": "demandratestructure",
    "flatdemandstrux": "flatdemandstructure",
    "coincidentratestrux": "coincidentratestructure",
    "energyweekdaysched": "energyweekdayschedule",
    "energyweekendsched": "energyweekendschedule",
    "demandweekdaysched": "demandweekdayschedule",
    "demandweekendsched": "demandweekendschedule",
    "flatdemandunits": "flatdemandunit",
    "demandrateunits": "demandrateunit",
    "ratename": "name",
    "_id": "label",
}
_MOST_PERIODS, _MOST_TIERS = 64, 32


def find_rate(content: bytes, label: str | None) -> Fields:
    try:
        rates = list(_rates_in(json.loads(decode(content)[0])))
    except (ValueError, RecursionError) as error:
        raise InputError(
            say("this is not valid JSON ({error}); download the rate again", error=error)
        ) from None
    if not rates:
        raise InputError(
            say(
                "there is no URDB rate with energy prices here (energyratestructure); download "
                "one as JSON with detail=full"
            )
        )
    found = [rate for rate in rates if label in (None, rate.get("label"), rate.get("name"))]
    if len(found) == 1:
        return found[0]
    options = ", ".join(
        f"{quoted(rate.get('label', rate.get('name')))} ({rate.get('name')})" for rate in rates[:24]
    )
    raise InputError(
        say(
            "{count} of the file's rates fit; set label to one of {options}",
            count=len(found),
            options=options,
        )
    )


def _rates_in(node: Any) -> Iterator[Fields]:
    """Rates at any depth, even where JSON has been put inside a JSON string."""
    if isinstance(node, str) and node.lstrip().startswith(("{", "[", '"')) and "energy" in node:
        with suppress(ValueError):  # Then it is only text that starts with a bracket.
            yield from _rates_in(json.loads(node))
    elif isinstance(node, dict):
        fields = {_ALIASES.get(key.lower(), key.lower()): _bare(each) for key, each in node.items()}
        if "energyratestructure" in fields:
            yield fields
        else:
            yield from _rates_in(list(node.values()))
    elif isinstance(node, list):
        for each in node:
            yield from _rates_in(each)


def _bare(value: Any) -> Any:
    """Without the bulk download's wrapping, such as {"$oid": ...} or {"$date": ...}."""
    while isinstance(value, dict) and len(value) == 1 and next(iter(value)).startswith("$"):
        (value,) = value.values()
    return value


def structure(rate: Fields, key: str) -> list[list[Fields]]:
    """Each period's tiers."""
    periods = rate.get(key) or []
    if isinstance(periods, list) and len(periods) <= _MOST_PERIODS:
        periods = [next(iter(p.values()), None) if isinstance(p, dict) else p for p in periods]
        lists = all(isinstance(p, list) and len(p) <= _MOST_TIERS for p in periods)
        if lists and all(isinstance(tier, dict) for tiers in periods for tier in tiers):
            return periods
    raise InputError(
        say(
            "{key} is not a list of at most {most_periods} periods, each with at most "
            "{most_tiers} tiers; download the rate again",
            key=key,
            most_periods=_MOST_PERIODS,
            most_tiers=_MOST_TIERS,
        )
    )


def number(fields: Fields, key: str, place: str = "", default: float = 0.0) -> float:
    if fields.get(key) in (None, ""):
        return default
    with suppress(TypeError, ValueError, OverflowError):
        if math.isfinite(value := float(_bare(fields[key]))) and (key == "max" or abs(value) < 1e9):
            return value
    raise InputError(
        say(
            "{key}{place} is not a usable number; correct it, or download the rate again",
            key=key,
            place=place,
        )
    )


def numbers(rate: Fields, key: str, shape: tuple[int, ...]) -> np.ndarray:
    with suppress(TypeError, ValueError, OverflowError):
        values = np.array(rate.get(key), float)
        if values.shape == shape and np.isfinite(values).all():
            return values
    raise InputError(
        say(
            "{key} must hold {shape} numbers; correct it, or download the rate again",
            key=key,
            shape=" × ".join(map(str, shape)),
        )
    )


def schedule(rate: Fields, key: str, shape: tuple[int, ...], periods: int, of: str) -> np.ndarray:
    values = numbers(rate, key, shape)
    if not np.isin(values, np.arange(periods)).all():
        raise InputError(
            say(
                "{key} must hold period numbers of {of}, each below {periods}; correct it, or "
                "download the rate again",
                key=key,
                of=of,
                periods=periods,
            )
        )
    return values.astype(int)
