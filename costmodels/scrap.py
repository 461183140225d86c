"""What is left at the end of life."""

import numpy as np


def residual_value(
    cost: np.ndarray, age_years: np.ndarray | int, depreciation_rate: float | None
) -> np.ndarray:
    """Declining-balance value. With no rate, nothing is recovered."""
    if depreciation_rate is None:
        return np.zeros_like(cost)
    return cost * (1.0 - depreciation_rate) ** age_years
