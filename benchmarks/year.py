"""The one synthetic year on which every tool is measured."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import planner
from planner.case.loader import Case
from planner.case.writer import toml_text

ROUND_TRIP, LIFE_YEARS, DISCOUNT_RATE = 0.88, 15, 0.07
COST_PER_MWH, COST_PER_MW = 120_000.0, 80_000.0
SOLAR_COST_PER_MW, EXPORT_SHARE = 500_000.0, 0.3  # Export is paid this share of the price.
# No replacement: one that falls just inside the life for one size only would swamp the comparison.
AGEING = {
    "calendar_fade_per_year": 0.01,
    "cycle_life": 8000,
    "depth_exponent": 1.3,
    "efficiency_fade_per_year": 0.003,
}


def synthetic_year(step_minutes: int) -> pd.DataFrame:
    """The bundled factory's load and the bundled market's prices, interpolated to the step."""
    times = pd.date_range("2025", "2026", freq=f"{step_minutes}min", inclusive="left", name="time")

    def at_step(name: str, key: str) -> np.ndarray:
        values = planner.load_case(name).data[key].values
        old, new = (np.linspace(0, 1, len(each), endpoint=False) for each in (values, times))
        return np.interp(new, old, values).round(5)

    columns = {
        "load_mw": at_step("factory", "site.load"),
        "price_per_mwh": at_step("merchant", "tariff.prices"),
    }
    return pd.DataFrame(columns, times)


def solar_per_mw(year: pd.DataFrame) -> np.ndarray:
    """Clear days that lengthen in summer, each dimmed by its own cloud."""
    day, hour = np.divmod(np.arange(len(year)) * 8760 / len(year), 24)
    height = np.cos((hour - 12) * np.pi / 12) - 0.35 * np.cos((day + 10) * 2 * np.pi / 365)
    cloud = np.random.default_rng(0).uniform(0.25, 1.0, 365)[day.astype(int)]
    return (0.65 * height.clip(0) * cloud).round(5)


def case_on(year: pd.DataFrame, folder: Path, changes: dict[str, Any]) -> Case:
    """A store behind the meter on this year, with ageing."""
    for name in year:
        year[name].to_csv(folder / f"{name}.csv")
    document = {
        "currency": "EUR",
        "site": {"load": "load_mw.csv", "behind_meter": True},
        "tariff": {"prices": "price_per_mwh.csv"},
        "battery": {"power_mw": 0.25, "energy_mwh": 0.75, "round_trip_efficiency": ROUND_TRIP},
        "dispatch": {"strategy": "optimal"},
        "ageing": AGEING,
        "costs": {"equipment": {"per_mwh": COST_PER_MWH, "per_mw": COST_PER_MW}},
        "finance": {"life_years": LIFE_YEARS, "discount_rate": DISCOUNT_RATE},
    }
    (folder / "case.toml").write_text(toml_text(document))
    return planner.load_case(folder / "case.toml", changes)
