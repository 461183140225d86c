"""Changing a document by dotted keys."""

import copy
import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from planner.case.document import TOO_DEEP, has_long_key, is_too_deep
from planner.case.units import canonical, rescale
from planner.errors import Fault, InputError
from planner.text import joined, say

_PART = re.compile(r'"([^"]+)"|\[(\d+)\]|([^.\[\]"]+)')

_DECIMAL = re.compile(r"[-+]?(\.[0-9]+|[0-9]+\.)")  # Plain to a person, but not to TOML.


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """`key=VALUE` texts, where a value is TOML or a bare word. `none` removes the key."""
    overrides: dict[str, Any] = {}
    faults = []
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals and text):
            faults.append(
                say(
                    "--set {setting}: write KEY=VALUE, such as finance.discount_rate=0.06",
                    setting=setting,
                )
            )
            continue
        if has_long_key(text):
            faults.append(joined(": ", (f"--set {key}", TOO_DEEP)))
            continue
        overrides.pop(key, None)  # The last one given is applied last.
        try:
            overrides[key] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            if text[0] in "[{\"'":
                faults.append(
                    say(
                        "--set {setting}: this is not valid TOML; check its brackets and quotes",
                        setting=setting,
                    )
                )
            elif _DECIMAL.fullmatch(text):
                overrides[key] = float(text)
            else:
                overrides[key] = None if text.lower() == "none" else text
    if faults:
        raise InputError(faults)
    return overrides


def split_key(key: str) -> list[str]:
    return [quoted or index or bare.strip() for quoted, index, bare in _PART.findall(key)]


def spelling(table: Mapping[str, Any], part: str) -> str:
    """How this table spells a key, in kW or MW."""
    wanted = canonical(part)[0]
    return part if part in table else next((k for k in table if canonical(k)[0] == wanted), part)


def position(items: list[Any], part: str, key: str) -> int:
    """An item of a list, by its number from 1 or by its name."""
    if part.isdecimal() and 1 <= int(part) <= len(items):
        return int(part) - 1
    named = [
        n for n, item in enumerate(items) if isinstance(item, dict) and item.get("name") == part
    ]
    if len(named) != 1:
        problem = say(
            "{part!r} picks no single item; give a number from 1 to {count}, or a name",
            part=part,
            count=len(items),
        )
        raise InputError(Fault(problem, key))
    return named[0]


def value_at(document: Mapping[str, Any], key: str) -> Any:
    """What a document gives for a dotted key, in that key's unit; None if nothing."""
    node: Any = document
    shift = 0
    for part in split_key(key):
        if isinstance(node, list):
            try:
                node, shift = node[position(node, part, key)], 0
            except InputError:
                return None
        elif isinstance(node, Mapping):
            slot = spelling(node, part)
            shift = 0 if "file" in node else shift + canonical(slot)[1] - canonical(part)[1]
            node = node.get(slot)
        else:
            return None
    return rescale(node, shift)


def overridden(document: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy with each value set. A key replaces its kW or MW twin, and None removes it."""
    changed = copy.deepcopy(dict(document))
    faults: list[Fault] = []
    for key, value in overrides.items():
        try:
            if is_too_deep(value, len(parts := split_key(key))):
                raise InputError(Fault(TOO_DEEP, key if len(key) <= 60 else f"{key[:57]}..."))
            _set(changed, parts, _plain(value), key)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return changed


def as_typed(document: Mapping[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    """A copy for faults to quote: a range or a list is in the unit of the key that changed it."""
    changed = copy.deepcopy(dict(document))
    for key in keys:
        node: Any = changed
        for part in split_key(key)[:-1]:
            if not isinstance(node, dict) or (slot := spelling(node, part)) not in node:
                break
            if slot != part:
                node[part] = rescale(node.pop(slot), canonical(slot)[1] - canonical(part)[1])
            node = node[part]
    return changed


def _plain(value: Any) -> Any:
    """numpy numbers, tuples and paths as a TOML file would give them."""
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if hasattr(value, "tolist"):
        return value.tolist()
    return str(value) if hasattr(value, "__fspath__") else value


def _set(node: Any, parts: list[str], value: Any, key: str) -> None:
    if not parts:
        raise InputError(Fault(say("name a key, such as battery.power_mw"), repr(key)))
    if isinstance(node, dict) and spelling(node, ".".join(parts)) in node:
        parts = [".".join(parts)]  # A quoted key, as in [risk], typed without its quotes.
    part, *rest = parts
    slot = position(node, part, key) if isinstance(node, list) else spelling(node, part)
    if not rest:
        if isinstance(node, list):
            node[int(slot) : int(slot) + 1] = [] if value is None else [value]
        elif value is None or slot != part:
            node.pop(slot, None)
        if isinstance(node, dict) and value is not None:
            node[part] = value
        return
    if isinstance(node, dict):
        if slot not in node and value is None:
            return
        if not isinstance(node.setdefault(slot, {}), dict | list):
            # A bare path gains options, and a number becomes a range.
            node[slot] = {"file": node[slot]} if isinstance(node[slot], str) else {}
        is_item = isinstance(node[slot], list) and len(rest) == 1 and not isinstance(value, dict)
        if is_item or (isinstance(node[slot], dict) and "file" not in node[slot]):
            value = rescale(value, canonical(part)[1] - canonical(str(slot))[1])
    elif not isinstance(node[slot], dict | list):
        raise InputError(Fault(say("item {part} has no keys; set the item itself", part=part), key))
    _set(node[slot], rest, value, key)
