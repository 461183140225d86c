"""Words, units and numbers as one reader wants them."""

from calendar import month_abbr
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from planner.case.site import PLANT_SIZES
from planner.reports.render.drawing import MoneyScale
from planner.reports.render.fonts import legible
from planner.reports.render.frame import MONEY, SIZE, Table, shown
from planner.reports.render.labels import STAGES, line_label
from planner.reports.render.language import (
    Language,
    check_language,
    currency_name,
    ten_thousands,
    translate,
)
from planner.text import Money, Text, say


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
        return text if text == shown(None) else f"{text} {self.label}"


@dataclass(frozen=True)
class Wording:
    """Small stations are told in kW. Chinese gives money in 万 and prices by the kWh."""

    lang: Language
    currency: str
    power: ShownUnit
    energy: ShownUnit

    def say(self, template: str, /, **values: Any) -> str:
        return translate(say(template, **values), self.lang)

    def label(self, text: str) -> str:
        return translate(text, self.lang)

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
        return self.say("{amount}", amount=Money(amount, self.currency))

    def years(self, years: float | None) -> str:
        return self.say("never") if years is None else self.say("{years:.1f} years", years=years)

    @property
    def price(self) -> ShownUnit:
        if self.lang == "zh":
            return ShownUnit(1e-3, f"{currency_name(self.currency, 'zh')}/kWh", "z,.4f")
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


def has_store(design: Mapping[str, Any]) -> bool:
    return bool(design["power_mw"] and design["energy_mwh"])


def new_plants(design: Mapping[str, Any]) -> dict[str, float]:
    """Each plant that a design builds, by its label."""
    return {label: design[name] for name, label in PLANT_SIZES.items() if design.get(name)}


def builds_anything(design: Mapping[str, Any]) -> bool:
    return has_store(design) or bool(new_plants(design))


def size(design: Mapping[str, Any], w: Wording) -> str:
    store = f"{w.power.in_full(design['power_mw'])} / {w.energy.in_full(design['energy_mwh'])}"
    plants = w.listed(
        w.say("{power} of {plant}", power=w.power.in_full(mw), plant=w.label(label).lower())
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
