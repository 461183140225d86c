"""Investment indicators of year-end cash flows. The last axis is the year, and year 0 is today."""

import numpy as np


def discount_factors(discount_rate: float, count: int) -> np.ndarray:
    """(1 + discount_rate) ** −t for the years t = 0 to count − 1.

    >>> discount_factors(0.25, 3)
    array([1.  , 0.8 , 0.64])
    """
    return (1.0 + discount_rate) ** -np.arange(count, dtype=float)


def present_value(cash: np.ndarray, discount_rate: float) -> np.ndarray:
    """Σ cash(t) × (1 + discount_rate) ** −t, in the unit of `cash`.

    >>> round(float(present_value(np.array([-100.0, 150.0]), 0.25)), 2)
    20.0
    """
    # Not a matrix product, whose rounding depends on how many rows share the call.
    return (cash * discount_factors(discount_rate, cash.shape[-1])).sum(axis=-1)


def internal_rates(cash: np.ndarray) -> list[float]:
    """Every internal rate of return of one cash flow, as fractions a year in ascending order.

    These are the real rates r above −100% at which Σ cash(t) × (1 + r) ** −t = 0. A cash flow that
    changes sign more than once may have several.

    >>> [round(rate, 6) for rate in internal_rates(np.array([-100.0, 230.0, -132.0]))]
    [0.1, 0.2]
    """
    scale = np.abs(cash).max(initial=0.0)
    cash = np.trim_zeros(np.where(np.abs(cash) > 1e-14 * scale, cash, 0.0))
    if len(cash) < 2:
        return []
    # In 1 + rate, the future value is a polynomial. A double root comes back slightly complex.
    roots = np.roots(cash / scale)
    real = np.sort(roots.real[(np.abs(roots.imag) <= 1e-7 * np.abs(roots)) & (roots.real > 0)])
    distinct = real[np.diff(real, prepend=-np.inf) > 1e-6 * real]
    return [float(root - 1.0) for root in distinct]


def headline_rate(rates: list[float], cash: np.ndarray, discount_rate: float) -> float | None:
    """The IRR to report: of several `rates` in ascending order, the one that agrees with the NPV.

    That is the first at or above the discount rate when the NPV is zero or more, and otherwise the
    last below it. If that side has no rate, it is the nearest on the other; with no rates, None.

    >>> headline_rate([0.1, 0.2], np.array([-100.0, 230.0, -132.0]), 0.15)  # The NPV is 0.19.
    0.2
    """
    above = [rate for rate in rates if rate >= discount_rate]
    below = [rate for rate in rates if rate < discount_rate]
    if above and (not below or present_value(cash, discount_rate) >= 0):
        return above[0]
    return below[-1] if below else None


def payback_years(cash: np.ndarray, discount_rate: float = 0.0) -> np.ndarray:
    """The years until the cumulative cash, discounted at this rate, last rises through zero.

    T + C(T) / (C(T) − C(T + 1)), where T is the last year whose cumulative cash C is negative.
    It is NaN if the cumulative cash ends negative, and 0 if it never is.

    >>> float(payback_years(np.array([-100.0, 40.0, 40.0, 40.0])))
    2.5
    """
    count = cash.shape[-1]
    total = np.cumsum(cash * discount_factors(discount_rate, count), axis=-1)
    owing = total < -1e-12 * np.abs(total).max(axis=-1, keepdims=True)
    last = count - 1 - np.argmax(owing[..., ::-1], axis=-1)
    before = np.take_along_axis(total, last[..., None], -1)[..., 0]
    after = np.take_along_axis(total, np.minimum(last + 1, count - 1)[..., None], -1)[..., 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        years = last + before / (before - after)
    return np.where(owing[..., -1], np.nan, np.where(owing.any(axis=-1), years, 0.0))


def levelised_cost(costs: np.ndarray, sold_mwh: np.ndarray, discount_rate: float) -> np.ndarray:
    """Present value of costs / present value of energy sold, in currency per MWh.

    It is NaN where no energy is sold.

    >>> round(float(levelised_cost(np.array([800.0, 250.0]), np.array([0.0, 5.0]), 0.25)), 2)
    250.0
    """
    energy = present_value(sold_mwh, discount_rate)
    return present_value(costs, discount_rate) / np.where(energy > 0, energy, np.nan)
