"""Pairs of inputs that cannot both hold, because one undoes the other without a word."""

import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from planner.case.overrides import position, split_key
from planner.case.units import canonical
from planner.errors import Fault, InputError
from planner.text import say

if TYPE_CHECKING:
    from planner.case.loader import Case
    from planner.case.tariff import EnergyPeriod, Tariff

SPREAD = "tariff.spread_per_mwh"


def one_spelling(case: "Case", key: str) -> str:
    """A key in MW, with each item of a list by its number."""
    node: Any = case.spec
    parts = []
    for part in split_key(key):
        if isinstance(node, tuple):
            items = [{"name": getattr(each, "name", None)} for each in node]
            try:
                node = node[number := position(items, part, key)]
            except InputError:  # Whoever uses the key reports that.
                return key
            parts.append(str(number + 1))
        else:
            parts.append(canonical(part)[0])
            node = getattr(node, parts[-1], None)
    return ".".join(parts)


def undone_by_spread(case: "Case", keys: Iterable[str]) -> list[str]:
    """Those of these keys whose prices a given spread would stretch to other values."""
    tariff = getattr(case.spec, "tariff", None)

    def is_undone(key: str) -> bool:
        found = re.fullmatch(r"tariff\.periods\.(\d+)\.price_per_mwh", key)
        if found and tariff and int(found[1]) <= len(tariff.periods or ()):
            return not _holds_still(tariff, tariff.periods[int(found[1]) - 1])
        return key == "tariff.prices.multiplier"

    return [key for key in keys if is_undone(one_spelling(case, key))]


def sets_a_price(case: "Case", key: str) -> bool:
    """Whether it is one of the first tariff's prices, from which the spread is measured."""
    pattern = r"tariff\.(periods\.\d+\.price_per_mwh|prices\.multiplier)"
    return bool(re.fullmatch(pattern, one_spelling(case, key)))


def _holds_still(tariff: "Tariff", period: "EnergyPeriod") -> bool:
    same_days = [each for each in tariff.periods or () if each.classes & period.classes]
    is_lowest = period.price <= min(each.price for each in same_days)
    return {
        "lowest": is_lowest,
        "flat": period.level == "flat",
        "mean": False,
        "all_but_peak": is_lowest or period.level in ("flat", "valley"),
    }[tariff.spread_anchor]


def _spread_faults(case: "Case", keys: Iterable[str], also: str = "") -> Iterator[Fault]:
    for key in undone_by_spread(case, keys):
        problem = say(
            "cannot hold together with {spread}, which would stretch this price to another "
            "value; leave out one of them{also}",
            spread=SPREAD,
            also=also,
        )
        yield Fault(problem, key)


def check_set(case: "Case", keys: Iterable[str]) -> None:
    """Refuse a price that was set, if the case's spread undoes it."""
    if getattr(getattr(case.spec, "tariff", None), "spread_per_mwh", None) is None:
        return
    if faults := list(
        _spread_faults(case, keys, say(", such as with --set {spread}=none", spread=SPREAD))
    ):
        raise case.error(*faults)


def check_varied(case: "Case", keys: Iterable[str], spread_is_a_change: bool | None = None) -> None:
    """Refuse inputs that a study is to move together, if one would not do what it says.

    `spread_is_a_change` is for a study that can lay a spread in per cent on top of the prices.
    """
    spelled: dict[str, str] = {}
    faults = []
    for key in keys:
        if (other := spelled.setdefault(one_spelling(case, key), key)) != key:
            faults.append(
                Fault(say("is the same input as {other}; keep one of them", other=other), key)
            )
    check_set(case, spelled.values())
    if SPREAD in spelled and not spread_is_a_change:
        in_per_cent = say(', or give the spread only as changes, such as min = "-10%"')
        also = "" if spread_is_a_change is None else in_per_cent
        faults += _spread_faults(case, spelled.values(), also)
    for name, plant in getattr(case.spec, "plants", {}).items():
        if (size := spelled.get(f"{name}.existing_mw")) and not plant.measured_mw:
            problem = say(
                "would not change the output, whose file is taken to be of that size; give "
                "{plant}.measured_mw",
                plant=name,
            )
            faults.append(Fault(problem, size))
    if faults:
        raise case.error(*faults)
