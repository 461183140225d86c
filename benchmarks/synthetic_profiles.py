"""Write the synthetic profiles of the bundled station cases."""

from pathlib import Path

import numpy as np
import pandas as pd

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


if __name__ == "__main__":
    jiangsu().to_csv(DATA / "jiangsu-synthetic-days.csv")
