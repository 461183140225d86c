"""When cells are replaced, and what that costs."""

import numpy as np


def is_due(health: np.ndarray, replace_at_capacity: np.ndarray) -> np.ndarray:
    """Whether health ends the year below the threshold; rounding alone does not put it there."""
    return health < replace_at_capacity - 1e-12


def replacement_cost(
    new_cells_mwh: np.ndarray, cost_per_mwh: float, cost_factor: np.ndarray
) -> np.ndarray:
    """The cells bought in each year at that year's price. Inflation does not apply."""
    return new_cells_mwh * cost_per_mwh * cost_factor


def top_up(health: np.ndarray, replace_at_capacity: np.ndarray) -> np.ndarray:
    """The new cells that bring a station back to its nameplate when due, as a share of it."""
    return np.where(is_due(health, replace_at_capacity), 1.0 - health, 0.0)


def mean_age(capacity: np.ndarray, age_years: np.ndarray) -> np.ndarray:
    """The age of mixed cells, each batch on the last axis weighted by the capacity it has left."""
    total = capacity.sum(axis=-1)
    return (capacity * age_years).sum(axis=-1) / np.where(total > 0, total, 1.0)


def retirement_years(replaced: np.ndarray) -> np.ndarray:
    """For cells bought at the end of each year from 0: the next replacement, or the last year."""
    life_years = replaced.shape[-1]
    years = np.where(replaced, np.arange(1, life_years + 1), life_years)
    return np.minimum.accumulate(years[..., ::-1], axis=-1)[..., ::-1]
