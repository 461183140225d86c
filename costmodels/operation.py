"""Operation, maintenance and losses. The last axis is the operating year, from 1."""

import numpy as np


def growth(rate: float, life_years: int) -> np.ndarray:
    """An index that is 1 in the first operating year and grows from the second."""
    return (1.0 + rate) ** np.arange(life_years)


def running_cost(
    amount: np.ndarray, every_years: int, inflation: float, life_years: int
) -> np.ndarray:
    """An amount in first-year money, paid in each year that is a multiple of `every_years`."""
    due = np.arange(1, life_years + 1) % every_years == 0
    return amount[..., None] * due * growth(inflation, life_years)


def losses(bought_mwh: np.ndarray, sold_mwh: np.ndarray, purchases: np.ndarray) -> np.ndarray:
    """The energy that was bought and never sold, at the mean purchase price."""
    mean_price = np.divide(
        purchases, bought_mwh, out=np.zeros_like(purchases), where=bought_mwh > 0
    )
    return (bought_mwh - sold_mwh) * mean_price
