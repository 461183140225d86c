"""Pieces that the reports of the critical, risk and learning studies share."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from planner.reports.frame import SIZE, Table, shown
from planner.reports.language import Language, check_language
from planner.reports.station.wording import Unit, Wording


def wording(lang: Language, currency: str = "", power_mw: float = 1.0) -> Wording:
    check_language(lang)
    factor, unit = (1e3, "kW") if 0 < power_mw < 1 else (1.0, "MW")
    return Wording(lang, currency, Unit(factor, unit), Unit(factor, f"{unit}h"))


def size(design: Mapping[str, Any], w: Wording) -> str:
    return f"{w.power(design['power_mw'])} / {w.energy(design['energy_mwh'])}"


def figure(value: float | None) -> str:
    """An input's value, to enough digits to be typed back in."""
    return shown(value, "z,.0f" if value and abs(value) >= 1e5 else "z,.6g")


def table(title: str, columns: Mapping[str, tuple[Any, str | None]], **options: Any) -> Table:
    """From each heading's values and their format. Text has None, or SIZE to align right."""
    frame = pd.DataFrame({name: list(values) for name, (values, _) in columns.items()})
    formats = {name: spec for name, (_, spec) in columns.items() if spec}
    return Table(title, frame, formats, **options)


def in_unit(values: pd.Series, unit: Unit) -> tuple[pd.Series, str]:
    return values.astype(float) * unit.factor, "z,.1f" if _are_hundreds(values, unit) else unit.spec


def _are_hundreds(values: pd.Series, unit: Unit) -> bool:
    """Then one decimal keeps a column's points in line."""
    return unit.spec == SIZE and bool(values.astype(float).abs().max() * unit.factor >= 100)
