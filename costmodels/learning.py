"""The cell price as a share of the base year's. Years count from the base year."""

from collections.abc import Sequence

import numpy as np


def declining_factor(years: np.ndarray, annual_decline: float, floor: float = 0.0) -> np.ndarray:
    """(1 − decline) ** years."""
    return np.maximum((1.0 - annual_decline) ** years.astype(float), floor)


def cumulative_ratio(years: np.ndarray, growth_by_year: Sequence[float]) -> np.ndarray:
    """X(t) / X(0). The last growth rate holds from then on, and the first before the base year."""
    logs = np.log1p(growth_by_year)
    known = np.interp(years, np.arange(len(logs) + 1), np.concatenate([[0.0], np.cumsum(logs)]))
    return np.exp(
        known + np.maximum(years - len(logs), 0) * logs[-1] + np.minimum(years, 0) * logs[0]
    )


def curve_factor(
    output_ratio: np.ndarray,
    research_ratio: np.ndarray,
    output_exponent: float,
    research_exponent: float,
    floor: float = 0.0,
) -> np.ndarray:
    """The two-factor learning curve, (X/X0) ** −m × (Y/Y0) ** −n."""
    return np.maximum(output_ratio**-output_exponent * research_ratio**-research_exponent, floor)
