"""How a column of results is headed and scaled, in a table of many designs or points."""

from typing import NamedTuple

import pandas as pd

from planner.findings.tornado import label_of
from planner.reports.render.frame import MONEY
from planner.reports.render.language import currency_name
from planner.reports.render.wording import ShownUnit, Wording, in_unit


class Indicator(NamedTuple):
    label: str
    unit: ShownUnit
    w: Wording

    @property
    def heading(self) -> str:
        return self.heading_in(self.unit.label)

    def heading_in(self, unit: str) -> str:
        return self.w.say("{label}, {unit}", label=self.label, unit=unit) if unit else self.label

    def with_spec(self, spec: str) -> "Indicator":
        return self._replace(unit=self.unit._replace(spec=spec))

    def column(self, values: pd.Series) -> tuple[str, tuple[pd.Series, str]]:
        """An item of the columns that `table` takes."""
        return self.heading, in_unit(values, self.unit)


def input_name(key: str, w: Wording) -> str:
    """A main input by its short name, as in the tornado, and any other by its place in the case."""
    return w.key_name(key) if label_of(key) == key else w.input_label(label_of(key), key)


def indicators(w: Wording, largest_money: float) -> dict[str, Indicator]:
    """By the column's name in the CSV."""
    money, percent = w.table_money(largest_money), ShownUnit(100, "%", "z.1f")
    daily = ShownUnit(1, currency_name(w.currency, w.lang), MONEY)
    looks = {
        "npv": (w.say("NPV"), money),
        "power_mw": (w.say("Power"), w.power),
        "energy_mwh": (w.say("Energy"), w.energy),
        "solar_mw": (w.say("New solar"), w.power),
        "wind_mw": (w.say("New wind"), w.power),
        "irr": (w.say("IRR"), percent),
        "payback_years": (w.say("Payback"), ShownUnit(1, w.say("years"), ".2f")),
        "investment": (w.say("Investment"), money),
        "peak_reduction_mw": (w.say("Peak reduction"), w.power),
        "profit_per_day": (w.say("Profit a day"), daily),
        "capacity_mwh": (w.say("Storage capacity"), w.energy),
        "thermal_mwh_per_day": (w.say("Thermal power a day"), w.energy),
        "recommended_operated_net_revenue": (w.say("Net revenue a day, as operated"), daily),
        "overselling_net_revenue": (w.say("Promised a day, overselling"), daily),
        "no_overselling_net_revenue": (w.say("Without overselling"), daily),
        "overselling_backtest_net_revenue": (w.say("Backtest, overselling"), daily),
        "overselling_utilisation": (w.say("Utilisation, overselling"), percent),
    }
    return {name: Indicator(label, unit, w) for name, (label, unit) in looks.items()}
