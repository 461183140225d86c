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
    """Health a year later, by calendar fade plus Miner's rule, and never below zero.

    health − calendar fade − (1 − end-of-life capacity) × full_cycles / cycle_life

    Health, fade and end-of-life capacity are shares of the nameplate. `full_cycles` is the year's
    sum of depth ** exponent. With no `cycle_life`, cycling does no damage.

    >>> health_after_year(np.array([1.0]), np.array([500.0]), 0.01, 5000, 0.8)
    array([0.97])
    """
    damage = full_cycles / cycle_life if cycle_life else 0.0
    return np.maximum(health - calendar_fade_per_year - (1.0 - end_of_life_capacity) * damage, 0.0)


def health_from_table(retention_by_year: Sequence[float], age_years: np.ndarray) -> np.ndarray:
    """Health from a vendor's table of retention after each whole year, as shares of the nameplate.

    New cells have 1, and the last entry holds beyond the table's end.

    >>> health_from_table([0.97, 0.95], np.arange(4))
    array([1.  , 0.97, 0.95, 0.95])
    """
    table = np.array([1.0, *retention_by_year])
    return table[np.minimum(age_years, len(retention_by_year))]


def round_trip(
    new: float, fade_per_year: float, age_years: np.ndarray, stage_factor: float
) -> np.ndarray:
    """Round-trip efficiency, as a fraction: (new − fade_per_year × age_years) × stage_factor.

    >>> round_trip(0.9, 0.01, np.array([0, 10]), 0.95)
    array([0.855, 0.76 ])
    """
    return (new - fade_per_year * age_years) * stage_factor
