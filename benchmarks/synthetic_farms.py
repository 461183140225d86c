"""Write the synthetic forecasts and outputs of the bundled shared-storage case."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit

DATA = Path(__file__).parent.parent / "cases" / "data"
FARMS, DAYS, CAPACITY_MW = 20, 70, 100


def weather(rng: np.random.Generator, persistence: float, regional: float) -> np.ndarray:
    """Unit noise by hour and farm, which lasts, and of which a share is common to all farms."""
    shocks = rng.standard_normal((DAYS * 24, FARMS + 1)) * (1 - persistence**2) ** 0.5
    noise = lfilter([1], [1, -persistence], shocks, axis=0)
    return regional**0.5 * noise[:, :1] + (1 - regional) ** 0.5 * noise[:, 1:]


def daily_bias(rng: np.random.Generator, hours: np.ndarray, size: float) -> np.ndarray:
    """What each farm's forecaster gets wrong at the same time every day."""
    return sum(
        rng.normal(0, size, FARMS) * np.cos(2 * np.pi * (cycles * hours / 24 + rng.random(FARMS)))
        for cycles in (1, 2)
    )


def farms(seed: int = 0) -> dict[str, pd.DataFrame]:
    """Twenty wind and twenty solar farms in one region, where windy days tend to be cloudy."""
    rng = np.random.default_rng(seed)
    times = pd.date_range("2025-03-01", periods=DAYS * 24, freq="h", name="time")
    hours = times.hour.to_numpy()[:, None] + 0.5
    breeze = weather(rng, 0.96, 0.7)
    wind = 1.3 * breeze + 0.3 * np.cos(2 * np.pi * (hours - 2) / 24) + rng.normal(-0.8, 0.2, FARMS)
    clearness = 1.0 + weather(rng, 0.95, 0.7) - 0.5 * breeze
    sun = np.cos(np.pi * (hours - rng.normal(12, 0.2, FARMS)) / 12.5).clip(min=0) ** 1.3
    wind_error = 0.6 * weather(rng, 0.8, 0.25) + daily_bias(rng, hours, 0.12)
    solar_error = 0.8 * weather(rng, 0.75, 0.25) + daily_bias(rng, hours, 0.15)
    names = [f"{kind}_{n:02}" for kind in ("wind", "solar") for n in range(1, FARMS + 1)]
    tables = {}
    for name, wrong in (("forecast", 0), ("actual", 1)):
        shares = expit(wind + wrong * wind_error), sun * expit(clearness + wrong * solar_error)
        tables[name] = pd.DataFrame((CAPACITY_MW * np.hstack(shares)).round(), times, names)
    return tables


if __name__ == "__main__":
    for name, table in farms().items():
        path = DATA / f"farms-synthetic-{name}.csv"
        table.astype(int).to_csv(path, date_format="%Y-%m-%d %H:%M", lineterminator="\n")
