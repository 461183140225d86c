"""When cells are replaced, and what that costs."""

import numpy as np


def is_due(health: np.ndarray, replace_at_capacity: np.ndarray) -> np.ndarray:
    """Whether health at the year's end < the replacement threshold, both shares of the nameplate.

    A shortfall of 1e-12 or less is taken for rounding error.

    >>> is_due(np.array([0.81, 0.8, 0.79]), np.array(0.8))
    array([False, False,  True])
    """
    return health < replace_at_capacity - 1e-12


def replacement_cost(
    new_cells_mwh: np.ndarray, cost_per_mwh: float, cost_factor: np.ndarray
) -> np.ndarray:
    """new_cells_mwh × cost_per_mwh × cost_factor, in currency for each year.

    `cost_factor` is that year's cell price as a share of `cost_per_mwh`. Inflation does not apply.

    >>> replacement_cost(np.array([0.0, 20.0]), 500.0, np.array([0.9, 0.8]))
    array([   0., 8000.])
    """
    return new_cells_mwh * cost_per_mwh * cost_factor


def top_up(health: np.ndarray, replace_at_capacity: np.ndarray) -> np.ndarray:
    """The cells that augmentation adds, as a share of the nameplate: 1 − health when due, else 0.

    >>> top_up(np.array([0.9, 0.75]), np.array(0.8))
    array([0.  , 0.25])
    """
    return np.where(is_due(health, replace_at_capacity), 1.0 - health, 0.0)


def mean_age(capacity: np.ndarray, age_years: np.ndarray) -> np.ndarray:
    """The age of mixed cells in years: Σ capacity × age / Σ capacity, or 0 with no capacity.

    The last axis is the batch, and `capacity` is what each batch has left, in any one unit.

    >>> float(mean_age(np.array([0.75, 0.25]), np.array([8, 0])))
    6.0
    """
    total = capacity.sum(axis=-1)
    return (capacity * age_years).sum(axis=-1) / np.where(total > 0, total, 1.0)


def retirement_years(replaced: np.ndarray) -> np.ndarray:
    """The operating year at whose end cells retire, for cells bought at the end of year 0, 1, ...

    That is the next year with a replacement, or else the last year. `replaced` starts at year 1.

    >>> retirement_years(np.array([False, True, False, False])).tolist()
    [2, 2, 4, 4]
    """
    life_years = replaced.shape[-1]
    years = np.where(replaced, np.arange(1, life_years + 1), life_years)
    return np.minimum.accumulate(years[..., ::-1], axis=-1)[..., ::-1]
