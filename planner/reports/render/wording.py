"""Words, units and numbers as one reader wants them."""

import re
from calendar import month_abbr
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd
from pydantic import BaseModel

from planner.case.loader import Case
from planner.case.site import PLANT_SIZES
from planner.case.units import canonical
from planner.reports.render.drawing import MoneyScale
from planner.reports.render.fonts import legible
from planner.reports.render.frame import MONEY, SIZE, Table, shown
from planner.reports.render.keys import fields_along, is_percent, path_labels, unit_of
from planner.reports.render.labels import STAGES, line_label
from planner.reports.render.language import (
    Language,
    case_name,
    catalogue,
    check_language,
    currency_name,
    ten_thousands,
    translate,
)
from planner.reports.render.units import Units, in_digits
from planner.text import KEY, Joined, Money, Text, reworded, say

_FEW_KEYS = 3


class ShownUnit(NamedTuple):
    """Multiply by `factor`, and format with `spec`."""

    factor: float
    label: str
    spec: str = "z,.4g"

    def number(self, value: float | None) -> str:
        return shown(None if value is None else value * self.factor, self.spec)

    def in_full(self, value: float) -> str:
        """A design value, with every digit that typing it back in needs."""
        return self._replace(spec="z,.7g")(value)

    def __call__(self, value: float | None) -> str:
        text = self.number(value)
        return text if text == shown(None) else self.after(text)

    def after(self, number: str) -> str:
        return number + ("" if self.label in ("", "%") else " ") + self.label

    def digits(self, value: float, digits: int = 4) -> str:
        return self.after(in_digits(value * self.factor, digits))

    def in_round(self, value: float) -> str:
        """To three digits, unless it is a round figure already, as whole cabinets are."""
        exact = in_digits(value * self.factor, 7)
        is_round = "." not in exact or exact == in_digits(value * self.factor, 4)
        return self.after(exact) if is_round else self.digits(value, 3)


@dataclass(frozen=True)
class Wording:
    """The one formatter of labels and units. Chinese gives money in 万 and prices by the kWh."""

    lang: Language
    currency: str
    power: ShownUnit
    energy: ShownUnit
    units: Units = field(default_factory=Units)
    schema: type[BaseModel] = BaseModel
    is_round: bool = False

    def say(self, template: str, /, **values: Any) -> str:
        return self.label(say(template, **values))

    def label(self, text: str) -> str:
        restated = self.units.restate(translate(text, self.lang), self.lang)
        return self._keys_in_words(restated) if self.lang == "zh" else restated

    def _keys_in_words(self, text: Any) -> Any:
        """A key is English, so Chinese adds its label. A long list has labels alone."""
        if not isinstance(text, Text) or isinstance(text, Joined):
            return text
        values = {name: self._keys_in_words(value) for name, value in text.values.items()}
        for name in values.keys() & {"key", "keys"}:
            keys = values[name].split(", ") if type(values[name]) is str else []
            if keys and all(map(self._is_key, keys)):
                told = self._with_label if len(keys) <= _FEW_KEYS else self.key_name
                values[name] = self.listed(map(told, keys))
        if type(values.get("strategy")) is str and "={strategy}" not in text.template:
            values["strategy"] = catalogue().get(f"choice:{values['strategy']}", values["strategy"])
        named = {key: text.spellings.get(key, key) for key in KEY.findall(text.template)}
        labelled = {k: self._with_label(each) for k, each in named.items() if self._is_key(each)}
        return reworded(text, text.template, values, labelled)

    def _is_key(self, key: str) -> bool:
        is_dotted = re.fullmatch(r"[a-z_]+(\[\d+\])?(\.\w+(\[\d+\])?)+", key, re.ASCII)
        return bool(is_dotted and fields_along(self.schema, key)[-1][1])

    def _with_label(self, key: str) -> str:
        return f"{key}（{self.key_name(key)}）"

    def in_round_figures(self) -> "Wording":
        """For a verdict: money and sizes to three digits."""
        return replace(self, is_round=True)

    def key_name(self, key: str) -> str:
        """A dotted key in words, such as "Costs › Equipment › By energy"."""
        return " › ".join(path_labels(self.schema, key, self.lang))

    def key_unit(self, key: str) -> ShownUnit:
        """Shows a value that is in this dotted key's unit."""
        fields = [each for each in fields_along(self.schema, key) if each[1]]
        if fields and fields[-1][0] in ("min", "max", "step") and len(fields) > 1:
            return self.key_unit(key.rpartition(".")[0])
        if fields and is_percent(*fields[-1]):
            return ShownUnit(100.0, "%")
        name = self.units.spelled(key).rpartition(".")[2]
        return ShownUnit(10.0 ** self.units.exponent(key), unit_of(name, self.currency, self.lang))

    def input_label(self, label: str, key: str) -> str:
        """The label of an input such as "Labour, per MW", in the unit of `key_unit`."""
        before, unit, after = self.label(label).rpartition("MW")
        in_kw = unit and canonical(self.units.spelled(key))[1]
        return before + ("kW" if in_kw else unit) + after

    def line(self, name: str) -> str:
        return self.own_or_ours(line_label(name))

    def own_or_ours(self, text: str) -> str:
        """A user's own text is never translated."""
        return self.label(text) if isinstance(text, Text) else text

    def stage(self, name: str) -> str:
        return self.label(STAGES[name]) if name in STAGES else name

    def yes_no(self, value: bool) -> str:
        return self.say("yes") if value else self.say("no")

    def listed(self, items: Iterable[object]) -> str:
        return ("、" if self.lang == "zh" else ", ").join(map(str, items))

    def money(self, amount: float) -> str:
        if self.is_round:
            return _round_money(amount, self.currency, self.lang)
        return self.say("{amount}", amount=Money(amount, self.currency))

    def years(self, years: float | None) -> str:
        return self.say("never") if years is None else self.say("{years:.1f} years", years=years)

    @property
    def price(self) -> ShownUnit:
        if self.lang == "zh" or self.units.prices_per_kwh:
            label = f"{currency_name(self.currency, self.lang)}/kWh"
            return ShownUnit(1e-3, label, "z,.3f" if self.is_round else "z,.4f")
        return ShownUnit(1.0, f"{self.currency}/MWh")

    def table_money(self, largest: float = 0.0) -> ShownUnit:
        """The unit that keeps amounts up to `largest` within seven digits."""
        if self.lang == "zh":
            return ShownUnit(
                1e-4, ten_thousands(self.currency), "z,.2f" if largest < 1e8 else MONEY
            )
        for divisor, word in ((1e6, "million"), (1e3, "thousand")):
            if largest >= 1e4 * divisor:
                return ShownUnit(1 / divisor, f"{word} {self.currency}", MONEY)
        return ShownUnit(1.0, self.currency, MONEY)

    def axis_money(self, largest: float) -> MoneyScale:
        return MoneyScale.fitting(largest, legible(self.currency), self.lang)

    def months(self, months: Iterable[int]) -> str:
        """Such as "Dec–Feb, Jul"."""
        chosen, runs = set(months), []
        if len(chosen) == 12:
            return self.say("All year")
        for first in sorted(month for month in chosen if (month - 2) % 12 + 1 not in chosen):
            last = first
            while last % 12 + 1 in chosen:
                last = last % 12 + 1
            ends = dict.fromkeys((first, last))
            if self.lang == "zh":
                runs.append("–".join(map(str, ends)) + "月")
            else:
                runs.append("–".join(month_abbr[month] for month in ends))
        return self.listed(runs)


def wording(lang: Language, currency: str = "", power_mw: float = 1.0) -> Wording:
    check_language(lang)
    factor, unit = (1e3, "kW") if 0 < power_mw < 1 else (1.0, "MW")
    return Wording(lang, currency, ShownUnit(factor, unit), ShownUnit(factor, f"{unit}h"))


def wording_of(case: Case, lang: Language, power_mw: float = 0.0) -> Wording:
    """In the units of a case as the user gave it. `power_mw` is that of the station found."""
    units = Units.of(case, lang, power_mw)
    sized = wording(lang, case.spec.currency, 0.5 if units.sizes_in_kw else 1.0)
    return replace(sized, units=units, schema=type(case.spec))


def case_title(case: Case, w: Wording) -> str:
    return case_name(case.spec.name, w.lang) if case.spec.given("name") else w.say("Unnamed case")


def _round_money(amount: float, currency: str, lang: Language) -> str:
    amount, name = float(f"{amount:.3g}"), currency_name(currency, lang)
    words = {1e8: "亿", 1e4: "万"} if lang == "zh" else {1e9: "billion", 1e6: "million"}
    for divisor, word in words.items():
        if abs(amount) >= divisor:
            space = " " * (lang == "en" or name.isascii())
            return f"{in_digits(amount / divisor, 3)} {word}{space}{name}"
    return f"{amount:z,.0f} {name}"


def has_store(design: Mapping[str, Any]) -> bool:
    return bool(design["power_mw"] and design["energy_mwh"])


def new_plants(design: Mapping[str, Any]) -> dict[str, float]:
    """Each plant that a design builds, by its label."""
    return {label: design[name] for name, label in PLANT_SIZES.items() if design.get(name)}


def builds_anything(design: Mapping[str, Any]) -> bool:
    return has_store(design) or bool(new_plants(design))


def size(design: Mapping[str, Any], w: Wording) -> str:
    told = ShownUnit.in_round if w.is_round else ShownUnit.in_full
    store = f"{told(w.power, design['power_mw'])} / {told(w.energy, design['energy_mwh'])}"
    plants = w.listed(
        w.say("{power} of {plant}", power=told(w.power, mw), plant=w.label(label).lower())
        for label, mw in new_plants(design).items()
    )
    if not plants:
        return store
    if has_store(design):
        return w.say("{store} with {plants}", store=store, plants=plants)
    return w.say("{plants} with no storage", plants=plants)


def figure(value: float | None) -> str:
    """An input's value, to enough digits to be typed back in."""
    return shown(value, "z,.0f" if value and abs(value) >= 1e5 else "z,.6g")


def table(
    title: str, columns: Mapping[str, tuple[Any, str | None]], caption: str = "", **options: Any
) -> Table:
    """From each heading's values and their format. Text has None, or SIZE to align right."""
    frame = pd.DataFrame({name: list(values) for name, (values, _) in columns.items()})
    formats = {name: spec for name, (_, spec) in columns.items() if spec}
    return Table(title, frame, formats, caption, **options)


def in_unit(values: pd.Series, unit: ShownUnit) -> tuple[pd.Series, str]:
    return values.astype(float) * unit.factor, "z,.1f" if _are_hundreds(values, unit) else unit.spec


def _are_hundreds(values: pd.Series, unit: ShownUnit) -> bool:
    """Then one decimal keeps a column's points in line."""
    return unit.spec == SIZE and bool(values.astype(float).abs().max() * unit.factor >= 100)
