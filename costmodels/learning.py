"""The cell price as a share of the base year's. Years count from the base year."""

from collections.abc import Sequence

import numpy as np


def declining_factor(years: np.ndarray, annual_decline: float, floor: float = 0.0) -> np.ndarray:
    """The price as a share of the base year's: max((1 − annual_decline) ** years, floor).

    >>> declining_factor(np.arange(4), 0.1, floor=0.75)
    array([1.  , 0.9 , 0.81, 0.75])
    """
    return np.maximum((1.0 - annual_decline) ** years.astype(float), floor)


def cumulative_ratio(years: np.ndarray, growth_by_year: Sequence[float]) -> np.ndarray:
    """Cumulative output or research over the base year's: X(t) / X(0) = Π (1 + growth), to year t.

    The last growth rate holds from then on, and the first holds before the base year.

    >>> cumulative_ratio(np.arange(-1, 4), [1.0, 0.5])
    array([0.5, 1. , 2. , 3. , 4.5])
    """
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
    """The two-factor learning curve: max((X/X0) ** −m × (Y/Y0) ** −n, floor).

    X/X0 and Y/Y0 are cumulative output and research over the base year's, and m and n are their
    exponents. The result is the price as a share of the base year's.

    >>> curve_factor(np.array([4.0]), np.array([2.0]), 0.5, 1.0)
    array([0.25])
    """
    return np.maximum(output_ratio**-output_exponent * research_ratio**-research_exponent, floor)
