"""Words, units and numbers as one reader wants them."""

from calendar import month_abbr
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from planner.reports.drawing import MoneyScale
from planner.reports.fonts import legible
from planner.reports.frame import MONEY, shown
from planner.reports.language import (
    Language,
    check_language,
    currency_name,
    ten_thousands,
    translate,
)
from planner.reports.station.labels import STAGES, line_label
from planner.studies.evaluate import Evaluation
from planner.text import Money, say


class Unit(NamedTuple):
    """Multiply by `factor`, and format with `spec`."""

    factor: float
    label: str
    spec: str = "z,.4g"

    def number(self, value: float | None) -> str:
        return shown(None if value is None else value * self.factor, self.spec)

    def __call__(self, value: float | None) -> str:
        text = self.number(value)
        return text if text == shown(None) else f"{text} {self.label}"


@dataclass(frozen=True)
class Wording:
    """Small stations are told in kW. Chinese gives money in 万 and prices by the kWh."""

    lang: Language
    currency: str
    power: Unit
    energy: Unit

    @classmethod
    def of(cls, result: Evaluation, lang: Language) -> "Wording":
        check_language(lang)
        small = 0 < result.design["power_mw"] < 1
        factor, unit = (1e3, "kW") if small else (1.0, "MW")
        return cls(lang, result.case.spec.currency, Unit(factor, unit), Unit(factor, f"{unit}h"))

    def say(self, template: str, /, **values: Any) -> str:
        return translate(say(template, **values), self.lang)

    def label(self, text: str) -> str:
        return translate(text, self.lang)

    def line(self, name: str) -> str:
        return self.label(line_label(name))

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
    def price(self) -> Unit:
        if self.lang == "zh":
            return Unit(1e-3, f"{currency_name(self.currency, 'zh')}/kWh", "z,.4f")
        return Unit(1.0, f"{self.currency}/MWh")

    def table_money(self, largest: float = 0.0) -> Unit:
        """The unit that keeps amounts up to `largest` within seven digits."""
        if self.lang == "zh":
            return Unit(1e-4, ten_thousands(self.currency), "z,.2f" if largest < 1e8 else MONEY)
        for divisor, word in ((1e6, "million"), (1e3, "thousand")):
            if largest >= 1e4 * divisor:
                return Unit(1 / divisor, f"{word} {self.currency}", MONEY)
        return Unit(1.0, self.currency, MONEY)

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
