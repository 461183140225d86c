"""Depreciation, income tax and VAT. The last axis is the year."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# The US tax schedules for five-year and seven-year property, under the half-year convention.
MACRS = {
    "macrs_5": (0.20, 0.32, 0.192, 0.1152, 0.1152, 0.0576),
    "macrs_7": (0.1429, 0.2449, 0.1749, 0.1249, 0.0893, 0.0892, 0.0893, 0.0446),
}
CREDIT_OFF_COST = 0.5  # The part of an investment credit that may not be depreciated.


def book_value(
    cost: np.ndarray,
    age_years: np.ndarray,
    schedule: int | Sequence[float],
    salvage_share: float,
    bonus_share: float = 0.0,
) -> np.ndarray:
    """The value left by depreciation, in the currency of `cost`.

    cost × (1 − (1 − salvage_share) × (bonus_share + (1 − bonus_share) × share of the schedule run))

    `schedule` is the years of a straight line, or each year's share. The value is the whole cost at
    an age of zero or less, and the salvage value once fully depreciated.

    >>> book_value(np.array(1000.0), np.array([0, 5, 10, 12]), 10, salvage_share=0.05)
    array([1000.,  525.,   50.,   50.])
    >>> book_value(np.array(1000.0), np.arange(3), [0.25, 0.75], 0.0, bonus_share=0.5)
    array([1000.,  375.,    0.])
    """
    if isinstance(schedule, int):
        spent = np.clip(age_years, 0, schedule) / schedule
    else:
        run = np.cumsum([0.0, *schedule])
        spent = (run / run[-1])[np.clip(age_years, 0, len(schedule))]
    if bonus_share:
        spent = bonus_share * (age_years > 0) + (1.0 - bonus_share) * spent
    return cost * (1.0 - (1.0 - salvage_share) * spent)


def rates_by_year(rate: float, exempt_years: int, half_rate_years: int, count: int) -> np.ndarray:
    """The income tax rate in each of `count` operating years, under a tax holiday.

    It is 0 for `exempt_years`, then rate / 2 for `half_rate_years`, and then the full rate.

    >>> rates_by_year(0.25, exempt_years=1, half_rate_years=2, count=4)
    array([0.   , 0.125, 0.125, 0.25 ])
    """
    years = np.arange(1, count + 1)
    return rate * np.select(
        [years <= exempt_years, years <= exempt_years + half_rate_years], [0.0, 0.5], 1.0
    )


class Losses(NamedTuple):
    used: np.ndarray
    expired: np.ndarray
    carried: np.ndarray  # At the year's end.


def carry_losses(profit: np.ndarray, carry_years: int) -> Losses:
    """Set each tax loss against the profits of the next `carry_years`, the oldest loss first.

    used(t) = min(carried(t − 1), max(profit(t), 0))
    carried(t) = carried(t − 1) − used(t) + max(−profit(t), 0) − expired(t)

    All are in the currency of `profit`. What is left of a loss expires after `carry_years`.

    >>> losses = carry_losses(np.array([-100.0, 30.0, 30.0, 30.0]), carry_years=2)
    >>> losses.used
    array([ 0., 30., 30.,  0.])
    >>> losses.expired
    array([ 0.,  0., 40.,  0.])
    """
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
    """The VAT paid in each year, and the input credit carried at its end, in currency.

    paid(t) = max(output VAT − input VAT − credit(t − 1), 0)
    credit(t) = max(credit(t − 1) − (output VAT − input VAT), 0)

    A credit is carried forward without limit, and never refunded.

    >>> vat_account(np.array([-100.0, 60.0, 60.0]))
    (array([ 0.,  0., 20.]), array([100.,  40.,   0.]))
    """
    due = np.cumsum(output_less_input, axis=-1)
    paid = np.maximum.accumulate(np.maximum(due, 0.0), axis=-1)
    return np.diff(paid, axis=-1, prepend=0.0), paid - due
