"""What is left at the end of life."""

import numpy as np


def residual_value(
    cost: np.ndarray, age_years: np.ndarray | int, depreciation_rate: float | None
) -> np.ndarray:
    """The declining-balance value, cost × (1 − depreciation_rate) ** age_years, in currency.

    With no rate, nothing is recovered.

    >>> residual_value(np.array([1000.0]), 2, 0.2)
    array([640.])
    """
    if depreciation_rate is None:
        return np.zeros_like(cost)
    return cost * (1.0 - depreciation_rate) ** age_years
