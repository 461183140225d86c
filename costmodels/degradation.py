"""Fade of capacity and efficiency. Health is capacity as a share of the nameplate."""

from collections.abc import Sequence

import numpy as np


def health_after_year(
    health: np.ndarray,
    full_cycles: np.ndarray,
    calendar_fade_per_year: float,
    cycle_life: float | None,
    end_of_life_capacity: float,
) -> np.ndarray:
    """Calendar fade plus Miner's rule; `full_cycles` is the year's sum of depth ** exponent."""
    damage = full_cycles / cycle_life if cycle_life else 0.0
    return np.maximum(health - calendar_fade_per_year - (1.0 - end_of_life_capacity) * damage, 0.0)


def health_from_table(retention_by_year: Sequence[float], age_years: np.ndarray) -> np.ndarray:
    """A vendor's retention after so many whole years. New cells have 1."""
    table = np.array([1.0, *retention_by_year])
    return table[np.minimum(age_years, len(retention_by_year))]


def round_trip(
    new: float, fade_per_year: float, age_years: np.ndarray, stage_factor: float
) -> np.ndarray:
    """Round-trip efficiency of cells of this age."""
    return (new - fade_per_year * age_years) * stage_factor
