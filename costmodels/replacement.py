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
