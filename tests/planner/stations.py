"""Small station cases with data of their own."""

import numpy as np
import pandas as pd

from planner.reports.render.drawing import render
from planner.reports.render.frame import Chart

POWER, ENERGY = "battery.power_mw", "battery.energy_mwh"
SIZES = {POWER: {"min": 1, "max": 20}, ENERGY: {"min": 7.2, "max": 36}}
TWO_PEAKS = [
    {"name": "valley", "hours": ["00:00-08:00"], "price_per_mwh": 200},
    {"name": "peak", "hours": ["08:00-12:00", "17:00-21:00"], "price_per_mwh": 900},
    {"name": "flat", "hours": ["12:00-17:00", "21:00-24:00"], "price_per_mwh": 500},
]
AGEING = {
    "calendar_fade_per_year": 0.01,
    "cycle_life": 3000,
    "depth_exponent": 1.5,
    "efficiency_fade_per_year": 0.003,
    "replace_at_capacity": 0.8,
}


def series_file(folder, header, values, step_minutes=60, start="2023-01-01"):
    path = folder / f"{header}-{len(list(folder.iterdir()))}.csv"
    times = pd.date_range(start, periods=len(values), freq=f"{step_minutes}min", name="time")
    pd.Series(np.asarray(values, float), times, name=header).to_csv(path, float_format="%.6f")
    return str(path)


def busy_load(days, seed=0):
    """Hourly, with a night valley, two peaks and noise."""
    hour = np.arange(24 * days) % 24
    shape = 30 + 14 * np.exp(-((hour - 10) ** 2) / 6) + 16 * np.exp(-((hour - 19) ** 2) / 6)
    return (shape + np.random.default_rng(seed).normal(0, 1.5, len(hour))).round(3)


def line(appraisal, name):
    return appraisal.ledger.lines[name][0]


def drawn(report):
    """The names of a report's figures, each of which is drawn."""
    return [b.name for b in report.blocks() if isinstance(b, Chart) and render(b)]


def figures(folder):
    return {path.stem for path in (folder / "figures").iterdir()}


def three_levels(valley=300, flat=650, peak=1050):
    return [
        {"name": "valley", "hours": ["00:00-08:00"], "price_per_mwh": valley},
        {"name": "peak", "hours": ["08:00-12:00", "17:00-21:00"], "price_per_mwh": peak},
        {"name": "flat", "hours": ["12:00-17:00", "21:00-24:00"], "price_per_mwh": flat},
    ]


THREE_LEVELS = {
    "site.operating_days": 330,
    "tariff.periods": three_levels(),
    "battery": {"power_mw": 1, "energy_mwh": 2, "round_trip_efficiency": 0.88},
    "battery.depth_of_discharge": 0.9,
    "dispatch": {"strategy": "optimal"},
    "costs.equipment": {"per_mwh": 1_100_000, "per_mw": 300_000},
    "costs.routine_maintenance": {"per_mwh": 15_000},
}
