"""The units in which a case is told: those that its author wrote, and kW for a small station."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from typing import Any

from planner.case.loader import Case
from planner.case.units import canonical, in_kilowatts, rescale
from planner.reports.render.language import Language, currency_name
from planner.text import Joined, KeyValue, Text, joined, reworded

_ROW = re.compile(r"\[[^\]]*\]|\.\d+(?=\.|$)")
_NUMBER = r"\{(?P<name>\w+)(?::(?P<spec>[^}]*))?\}"
_SIZE = re.compile(_NUMBER + r" MW(?=h?(?![A-Za-z/-]))")
_PRICES = (
    re.compile(_NUMBER + r" (?:per |\{currency\}/)MWh"),
    re.compile(r"每 MWh " + _NUMBER),
)
_VALUE = re.compile(r"\{(?P<name>value|low|high)(?::(?P<spec>[^}]*))?\}")
_UNIT_COST = r"(costs|scrap|solar|wind)\..*per_mw"
_BY_KW_IN_CHINESE = ("tariff.", "costs.", "scrap.", "solar.", "wind.")


@dataclass(frozen=True)
class Units:
    sizes_in_kw: bool = False
    prices_per_kwh: bool = False  # Of energy.
    written: Mapping[str, bool] = field(default_factory=dict)  # Whether each key is given in kW.

    @classmethod
    def of(cls, case: Case, lang: Language = "en", power_mw: float = 0.0) -> "Units":
        """`case` is as the user gave it, and `power_mw` the station's, if one is built."""
        written = dict(_written(case.document))
        sizes = {key: in_kw for key, in_kw in written.items() if "per_" not in key}
        if not power_mw and (battery := getattr(case.spec, "battery", None)):
            power_mw = battery.bounds("power_mw")[1]
        sizes_in_kw = (
            any(in_kw for key, in_kw in sizes.items() if key.startswith("battery."))
            or 0 < power_mw < 1
            or (power_mw < 10 and any(sizes.values()))
        )
        prices = [kw for key, kw in written.items() if re.match(r"tariff\..*per_mwh$", key)]
        if lang == "zh":
            written |= {
                key: True for key in written.keys() - sizes if key.startswith(_BY_KW_IN_CHINESE)
            }
        by_kwh = any(prices) if prices else any(sizes.values())
        return cls(sizes_in_kw, by_kwh or lang == "zh", written)

    @property
    def costs_per_kw(self) -> bool:
        """For a table of costs, whose columns have one unit."""
        return any(kw for key, kw in self.written.items() if re.match(_UNIT_COST, key))

    def spelled(self, key: str) -> str:
        """A dotted key in these units, however it is spelled now."""
        key = canonical(key)[0]
        given = self.written.get(_ROW.sub("", key))
        if "per_" in key.rpartition(".")[2]:
            in_kw = self.prices_per_kwh if given is None else given
        else:
            in_kw = given or self.sizes_in_kw
        return in_kilowatts(key) if in_kw else key

    def exponent(self, key: str) -> int:
        """The power of ten that takes a value from this key's unit to that of `spelled`."""
        given, shown = (canonical(k.rpartition(".")[2])[1] for k in (key, self.spelled(key)))
        return given - shown

    def restate(self, text: str, lang: Language) -> str:
        """A sentence in these units. Its template shows what each number is.

        A size is a number before MW or MWh, a price is one before "per MWh" or "{currency}/MWh",
        and `value`, `low` and `high` are in the unit of `key`.
        """
        if isinstance(text, Joined):
            return joined(text.template, (self.restate(p, lang) for p in text.values["parts"]))
        if not isinstance(text, Text):
            return text
        template = text.template
        given = {k: v.number if isinstance(v, KeyValue) else v for k, v in text.values.items()}
        values = {
            name: self.restate(value, lang) if isinstance(value, Text) else value
            for name, value in given.items()
        }

        def shifted(match: re.Match[str], exponent: int) -> str:
            name, value = match["name"], given[match["name"]]
            if not isinstance(value, Real):
                return match[0]
            asked = re.search(r"(?:\.(\d+))?g", match["spec"] or "")
            digits = int(asked[1] or 6) if asked else 4
            values[f"{name}_shown"] = in_digits(rescale(float(value), exponent), digits)
            return re.sub(_NUMBER, f"{{{name}_shown}}", match[0], count=1).replace("MW", "kW")

        if self.sizes_in_kw:
            template = _SIZE.sub(lambda match: shifted(match, 3), template)
        for pattern in _PRICES if self.prices_per_kwh else ():
            template = pattern.sub(lambda match: shifted(match, -3), template)
        key = values.get("key")
        numbers = [values[each["name"]] for each in _VALUE.finditer(template)]
        if type(key) is str and numbers and all(isinstance(each, Real) for each in numbers):
            if exponent := self.exponent(key):
                template = _VALUE.sub(lambda match: shifted(match, exponent), template)
            values["key"] = self.spelled(key)
        if type(currency := values.get("currency")) is str and "{currency}/" in template:
            values["currency"] = currency_name(currency, lang)
        return reworded(text, template, values)


def in_digits(value: float, digits: int) -> str:
    """To so many significant digits, or to the unit if that is finer, and never as 1e+04."""
    if abs(value) >= 10**digits or value != value:
        return f"{value:z,.0f}"
    return format(Decimal(f"{value:z.{digits}g}"), ",f")


def _written(node: Any, prefix: str = "") -> Iterator[tuple[str, bool]]:
    """Each key that has a unit, in MW and without its rows, and whether it is given in kW."""
    for each in node if isinstance(node, list | tuple) else ():
        yield from _written(each, prefix)
    for name, value in node.items() if isinstance(node, Mapping) else ():
        twin, exponent = canonical(str(name))
        if in_kilowatts(twin) != twin:
            yield prefix + twin, bool(exponent)
        if name not in ("risk", "where", "examples"):
            yield from _written(value, f"{prefix}{twin}.")
