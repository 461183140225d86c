"""Depreciation, income tax and VAT. The last axis is the year."""

from typing import NamedTuple

import numpy as np


def book_value(
    cost: np.ndarray, age_years: np.ndarray, depreciation_years: int, salvage_share: float
) -> np.ndarray:
    """What straight-line depreciation leaves of a cost; all of it at an age of zero or less."""
    spent = np.clip(age_years, 0, depreciation_years) / depreciation_years
    return cost * (1.0 - (1.0 - salvage_share) * spent)


def rates_by_year(rate: float, exempt_years: int, half_rate_years: int, count: int) -> np.ndarray:
    """The rate in each operating year: none at first, then half, then all of it."""
    years = np.arange(1, count + 1)
    return rate * np.select(
        [years <= exempt_years, years <= exempt_years + half_rate_years], [0.0, 0.5], 1.0
    )


class Losses(NamedTuple):
    used: np.ndarray
    expired: np.ndarray
    carried: np.ndarray  # At the year's end.


def carry_losses(profit: np.ndarray, carry_years: int) -> Losses:
    """Set each loss against the profits of the next `carry_years`, the oldest loss first."""
    arising, gains = np.maximum(-profit, 0.0), np.maximum(profit, 0.0)
    used, expired, carried = np.zeros((3, *profit.shape))
    pool = np.zeros(profit.shape[:-1])
    for i in range(profit.shape[-1] if arising.any() else 0):
        used[..., i] = np.minimum(pool, gains[..., i])
        left = pool - used[..., i] + arising[..., i]
        # The oldest go first, so what is left is the newest: no more than arose recently enough.
        pool = np.minimum(left, arising[..., max(i + 1 - carry_years, 0) : i + 1].sum(axis=-1))
        expired[..., i], carried[..., i] = left - pool, pool
    return Losses(used, expired, carried)


def vat_account(output_less_input: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The VAT paid over in each year, and the credit carried at its end. None is refunded."""
    due = np.cumsum(output_less_input, axis=-1)
    paid = np.maximum.accumulate(np.maximum(due, 0.0), axis=-1)
    return np.diff(paid, axis=-1, prepend=0.0), paid - due
