"""Operation, maintenance and losses. The last axis is the operating year, from 1."""

import numpy as np


def growth(rate: float, life_years: int) -> np.ndarray:
    """The price index (1 + rate) ** (year − 1), which is 1 in the first operating year.

    >>> growth(0.1, 3)
    array([1.  , 1.1 , 1.21])
    """
    return (1.0 + rate) ** np.arange(life_years)


def running_cost(
    amount: np.ndarray, every_years: int, inflation: float, life_years: int
) -> np.ndarray:
    """amount × (1 + inflation) ** (year − 1) in each year that is a multiple of `every_years`.

    `amount` is in the currency of the first operating year. Other years cost nothing.

    >>> running_cost(np.array(100.0), every_years=2, inflation=0.1, life_years=4)
    array([  0. , 110. ,   0. , 133.1])
    """
    due = np.arange(1, life_years + 1) % every_years == 0
    return amount[..., None] * due * growth(inflation, life_years)


def losses(bought_mwh: np.ndarray, sold_mwh: np.ndarray, purchases: np.ndarray) -> np.ndarray:
    """The cost of the energy that was bought and never sold, at the mean purchase price.

    (bought_mwh − sold_mwh) × purchases / bought_mwh, in the currency of `purchases`.

    >>> losses(np.array([100.0]), np.array([81.0]), np.array([30_000.0]))
    array([5700.])
    """
    mean_price = np.divide(
        purchases, bought_mwh, out=np.zeros_like(purchases), where=bought_mwh > 0
    )
    return (bought_mwh - sold_mwh) * mean_price
