"""Small shared-storage cases, written to a folder."""

import numpy as np
import pandas as pd

from planner.case.overrides import overridden
from planner.case.writer import toml_text

CURVE = [round(10 * np.sin(np.pi * hour / 6), 3).item() for hour in range(24)]
CASE = {
    "kind": "shared",
    "currency": "USD",
    "stations": {
        "forecast": "forecast.csv",
        "actual": "actual.csv",
        "wind": {"columns": "wind_*", "choose": 1},
        "solar": {"columns": "solar_*", "choose": 1},
    },
    "store": {
        "power_mw": 8,
        "energy_mwh": 60,
        "round_trip_efficiency": 0.81,
        "typical_curve_mw": CURVE,
    },
    "market": {
        "lease_per_mw_hour": 70,
        "power_fee_per_mw_day": 10,
        "energy_fee_per_mwh_day": 5,
        "buy_per_mwh": 50,
        "sell_per_mwh": 35,
        "penalty_factor": 2,
        "deviation_penalty_per_mwh": 150,
    },
    "scenarios": {"count": 1, "samples": 100},
}


def farms(days=20, seed=0):
    """Forecast and actual output of three wind farms and two solar farms."""
    rng = np.random.default_rng(seed)
    times = pd.date_range("2025-03-01", periods=24 * days, freq="h", name="time")
    sun = np.sin(np.pi * (times.hour.to_numpy() - 6) / 12).clip(min=0).round(3)
    shape = np.column_stack([np.ones((len(times), 3)), sun, sun])
    forecast = rng.uniform(30, 70, shape.shape)
    names = ["wind_1", "wind_2", "wind_3", "solar_1", "solar_2"]
    return [
        pd.DataFrame((shape * each).round(2), times, names)
        for each in (forecast, forecast + rng.uniform(-20, 20, shape.shape))
    ]


def write_case(folder, forecast, actual, overrides=None):
    forecast.to_csv(folder / "forecast.csv")
    actual.to_csv(folder / "actual.csv")
    path = folder / "case.toml"
    path.write_text(toml_text(overridden(CASE, overrides or {})), "utf-8")
    return path
