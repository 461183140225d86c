"""A loan and its cover. The last axis is t, from 0."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Schedule(NamedTuple):
    interest: np.ndarray  # Charged, whether it is paid or added to the loan.
    capitalised: np.ndarray  # The interest that is added to the loan.
    principal: np.ndarray
    balance: np.ndarray  # At the year's end.


def repaid_share(instalments: np.ndarray, count: int, rate: float, annuity: bool) -> np.ndarray:
    """The share of a loan that is repaid after k of its n = `count` yearly instalments.

    It is k / n with equal principal, and ((1 + rate) ** k − 1) / ((1 + rate) ** n − 1) with an
    annuity, whose payments of interest plus principal are equal.

    >>> repaid_share(np.arange(3), 2, 0.5, annuity=True)
    array([0. , 0.4, 1. ])
    """
    made = np.clip(instalments, 0, count)
    if not annuity or rate == 0:
        return made / count
    growth = np.log1p(rate)
    return np.where(made == count, 1.0, np.expm1(made * growth) / np.expm1(count * growth))


def loan_schedule(
    drawn: np.ndarray,
    rate: float,
    years: int,
    life_years: int,
    *,
    annuity: bool = False,
    grace_years: int = 0,
    construction_years: int = 0,
    capitalise: bool = True,
    drawings: Sequence[float] = (1.0,),
) -> Schedule:
    """A loan's interest, principal and balance in each year, in the currency of `drawn`.

    interest(t) = rate × (balance(t − 1) + drawing(t) / 2), and none at t = 0
    balance(t) = balance(t − 1) + drawing(t) + capitalised(t) − principal(t)

    `drawings` are the shares of `drawn` at t = 0, 1, and so on, within the construction years.
    Interest during construction is added to the loan if `capitalise`, and otherwise paid. Grace
    years pay interest only. `years` count from the start of operation and include the grace years.
    Whatever is still owed when the life ends is repaid then.

    >>> loan = loan_schedule(np.array(100.0), rate=0.1, years=2, life_years=3)
    >>> loan.interest
    array([ 0., 10.,  5.,  0.])
    >>> loan.principal
    array([ 0., 50., 50.,  0.])
    """
    t = np.arange(construction_years + life_years + 1)
    drawing = np.zeros(len(t))
    drawing[: len(drawings)] = drawings
    half_year = np.where(t > 0, drawing / 2, 0.0)
    growth = (1.0 + rate) ** np.minimum(t, construction_years if capitalise else 0)
    borrowed = growth * np.cumsum((drawing + capitalise * rate * half_year) / growth)
    repaid = repaid_share(t - construction_years - grace_years, years - grace_years, rate, annuity)
    balance = borrowed * (1.0 - repaid)
    balance[-1] = 0.0
    opening = np.concatenate([[0.0], balance[:-1]])
    interest = rate * (opening + half_year)
    capitalised = np.where(capitalise & (t <= construction_years), interest, 0.0)
    principal = np.where(t > construction_years, opening - balance, 0.0)
    rows = (interest, capitalised, principal, balance)
    return Schedule(*(drawn[..., None] * row for row in rows))


def cover(available: np.ndarray, debt_service: np.ndarray) -> np.ndarray:
    """The debt-service coverage ratio: cash available / (interest + principal) in each year.

    It is NaN in a year when nothing is due.

    >>> cover(np.array([90.0, 90.0]), np.array([60.0, 0.0]))
    array([1.5, nan])
    """
    return available / np.where(debt_service > 0, debt_service, np.nan)
