"""Write the synthetic profiles of the bundled station cases."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

DATA = Path(__file__).parent.parent / "cases" / "data"


def bump(hours: np.ndarray, at: float, width: float) -> np.ndarray:
    distance = (hours - at + 12) % 24 - 12
    return np.exp(-0.5 * (distance / width) ** 2)


def jiangsu() -> pd.DataFrame:
    """Four days with a night valley, a lunch dip and two peaks, scaled to the published peak."""
    hours = np.arange(96) / 4
    # Base, then the height of the morning, afternoon and evening peaks and the evening's hour.
    seasons = {
        "spring": (0.60, 0.25, 0.12, 0.21, 19.0),
        "summer": (0.67, 0.30, 0.19, 0.27, 20.0),
        "autumn": (0.61, 0.25, 0.13, 0.23, 18.5),
        "winter": (0.64, 0.28, 0.11, 0.29, 18.5),
    }
    days = {
        f"{name}_mw": base
        + morning * bump(hours, 10.0, 1.5)
        + afternoon * bump(hours, 15.0, 1.6)
        + evening * bump(hours, at, 1.7)
        - 0.07 * bump(hours, 3.5, 2.2)
        for name, (base, morning, afternoon, evening, at) in seasons.items()
    }
    table = pd.DataFrame(
        days, pd.Index([f"{int(h):02}:{int(h % 1 * 60):02}" for h in hours], name="time")
    )
    return (table * 205.32 / table.max(axis=None)).round(2)


def _year(step_minutes: int) -> tuple[pd.DatetimeIndex, np.ndarray]:
    times = pd.date_range("2025", "2026", freq=f"{step_minutes}min", inclusive="left")
    return times, (times.hour + times.minute / 60).to_numpy()


def _weather(random: np.random.Generator, count: int, memory: float) -> np.ndarray:
    """Noise of unit variance that changes slowly."""
    return lfilter([(1 - memory**2) ** 0.5], [1, -memory], random.normal(size=count))


def factory() -> pd.Series:
    """Two shifts on weekdays, a short one on Saturdays, summer cooling and batch furnaces."""
    random, (times, hours) = np.random.default_rng(1), _year(30)
    shift_ends = np.choose(times.day_of_week, [22, 22, 22, 22, 22, 16, 0])
    working = (hours >= 7.5) & (hours < shift_ends) & ~((times.month == 2) & (times.day < 6))
    cooling = 110 * np.exp(-0.5 * ((times.day_of_year - 205) / 35) ** 2) * bump(hours, 14.5, 3.5)
    process = (
        380 + 130 * bump(hours, 10, 1.3) + 90 * bump(hours, 15, 1.5) - 150 * bump(hours, 12.2, 0.5)
    )
    process += 45 * _weather(random, len(times), 0.9) + 120 * (random.random(len(times)) < 0.03)
    load_kw = 160 + cooling + working * process + random.normal(0, 8, len(times))
    return pd.Series(np.round(load_kw).astype(int), times, name="load_kw")


def merchant() -> pd.Series:
    """Morning and evening peaks, windy spells, and sunny middays that can fall below zero."""
    random, (times, hours) = np.random.default_rng(2), _year(60)
    summer = 0.5 - 0.5 * np.cos(2 * np.pi * (times.day_of_year + 10) / 365)
    clear = np.repeat(random.beta(2.5, 1.8, 365), 24)
    demand = 32 * bump(hours, 8, 1.5) + 62 * bump(hours, 19, 1.9) - 14 * bump(hours, 3, 2.5)
    price = 84 + demand * np.exp(0.35 * _weather(random, len(times), 0.97))
    price -= (25 + 85 * summer) * clear * bump(hours, 13, 2.6) + 14 * (times.day_of_week >= 5)
    price += 20 * _weather(random, len(times), 0.985) + random.normal(0, 4, len(times))
    return pd.Series(np.round(np.maximum(price, 0.4 * price), 1), times, name="price_eur_per_mwh")


def independent() -> pd.Series:
    """A spot market with much solar: midday falls to a floor below zero, and evenings are dear."""
    random, (times, hours) = np.random.default_rng(4), _year(60)
    mild = 0.5 - 0.5 * np.cos(4 * np.pi * (times.day_of_year - 15) / 365)  # Spring and autumn.
    clear = np.repeat(random.beta(2.5, 1.5, 365), 24)
    demand = 70 * bump(hours, 7, 1.3) + (230 - 60 * mild) * bump(hours, 18.5, 2.0)
    price = 350 + demand * np.exp(0.3 * _weather(random, len(times), 0.97))
    price -= (330 + 230 * mild) * clear * bump(hours, 12, 2.5) + 30 * bump(hours, 3, 2.0)
    price += 45 * _weather(random, len(times), 0.98) + random.normal(0, 15, len(times))
    return pd.Series(price, times, name="price_cny_per_mwh").clip(-80, 1500).round().astype(int)


def solar() -> pd.Series:
    """1 MW of panels at 35° north, under clouds that last for hours and weather that lasts days."""
    random, (times, hours) = np.random.default_rng(3), _year(60)
    latitude = np.radians(35)
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (times.day_of_year.to_numpy() + 10) / 365)
    turned = np.cos(declination) * np.cos(np.radians(15 * (hours + 0.5 - 12)))
    height = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * turned
    clear = np.repeat(random.beta(2.2, 1.2, 365), 24) + 0.12 * _weather(random, len(times), 0.7)
    output_kw = 880 * np.maximum(height, 0) ** 0.9 * np.clip(clear, 0.08, 1)
    return pd.Series(np.round(output_kw).astype(int), times, name="output_kw")


if __name__ == "__main__":
    for name, series in (
        ("factory-synthetic-load", factory()),
        ("independent-synthetic-prices", independent()),
        ("merchant-synthetic-prices", merchant()),
        ("solar-synthetic-output", solar()),
    ):
        series.to_csv(DATA / f"{name}.csv", index_label="time", date_format="%Y-%m-%d %H:%M")
    jiangsu().to_csv(DATA / "jiangsu-synthetic-days.csv")
