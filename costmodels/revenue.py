"""Revenue lines. The last axis is the operating year, from 1."""

from collections.abc import Sequence

import numpy as np


def arbitrage(sales: np.ndarray, purchases: np.ndarray, losses: np.ndarray) -> np.ndarray:
    """sales − (purchases − losses), in currency a year: sales less the cost of the energy sold.

    Losses are a cost line of their own, so arbitrage − losses = sales − purchases at the meter.

    >>> arbitrage(np.array([81_000.0]), np.array([30_000.0]), np.array([5_700.0]))
    array([56700.])
    """
    return sales - (purchases - losses)


def compensation(mwh_per_day: np.ndarray, price_per_mwh: float, days: float) -> np.ndarray:
    """A payment for energy moved, in currency a year: mwh_per_day × price_per_mwh × days.

    `days` is the number of days a year on which it is paid.

    >>> compensation(np.array([18.0]), 50.0, 100)
    array([90000.])
    """
    return mwh_per_day * price_per_mwh * days


def network_fees(
    charged_mwh: np.ndarray,
    discharged_mwh: np.ndarray,
    charging_fee_per_mwh: np.ndarray,
    loss_fee_per_mwh: np.ndarray,
) -> np.ndarray:
    """One fee on all the energy charged, and another on what of it is lost, in currency.

    >>> network_fees(np.array([100.0]), np.array([81.0]), np.array([8.0]), np.array([20.0]))
    array([1180.])
    """
    return charged_mwh * charging_fee_per_mwh + (charged_mwh - discharged_mwh) * loss_fee_per_mwh


def firm_cut(peak_cut_mw: np.ndarray, years: int) -> np.ndarray:
    """The smallest peak reduction of the first `years` years, in MW, and never below zero.

    >>> float(firm_cut(np.array([5.0, 4.0, 3.0]), years=2))
    4.0
    """
    return np.maximum(peak_cut_mw[..., :years].min(axis=-1), 0.0)


def deferral(
    peak_cut_mw: np.ndarray, cost_per_mw: float, years: int, inflation: float, discount_rate: float
) -> np.ndarray:
    """The gain from building a network upgrade `years` later, as one sum in currency.

    cost_per_mw × firm cut × (1 − ((1 + inflation) / (1 + discount_rate)) ** years)

    The firm cut is the peak reduction, in MW, that holds in every year deferred.

    >>> round(float(deferral(np.array([5.0, 4.0, 3.0]), 1000.0, 2, 0.0, 0.25)), 2)
    1440.0
    """
    firm_mw = firm_cut(peak_cut_mw, years)
    return cost_per_mw * firm_mw * (1.0 - ((1.0 + inflation) / (1.0 + discount_rate)) ** years)


def in_force(last_year: int | None, life_years: int) -> np.ndarray:
    """Whether a contract runs in each operating year: year ≤ last_year, or always if that is None.

    >>> in_force(2, life_years=3)
    array([ True,  True, False])
    """
    return np.arange(1, life_years + 1) <= (last_year or life_years)


def last_holds(by_year: float | Sequence[float], life_years: int) -> np.ndarray:
    """A value for each operating year, from one value or from a list whose last holds.

    >>> last_holds([0.1, 0.2], life_years=3)
    array([0.1, 0.2, 0.2])
    """
    values = np.atleast_1d(by_year)
    return values[np.minimum(np.arange(life_years), len(values) - 1)]


def capacity_fee(
    power_mw: np.ndarray,
    energy_mwh: np.ndarray,
    per_mw_year: float,
    per_mwh_year: float,
    duration_hours: float | None,
) -> np.ndarray:
    """A fee on the nameplate, in currency a year: per_mw_year × firm power + per_mwh_year × energy.

    Firm power is min(power_mw, energy_mwh / duration_hours), or all the power with no duration.

    >>> capacity_fee(np.array([10.0]), np.array([20.0]), 100.0, 10.0, duration_hours=4)
    array([700.])
    """
    firm_mw = np.minimum(power_mw, energy_mwh / duration_hours) if duration_hours else power_mw
    return per_mw_year * firm_mw + per_mwh_year * energy_mwh


def shared_savings(savings: np.ndarray, share: float | np.ndarray) -> np.ndarray:
    """The site owner's part of the savings, in currency a year: share × max(savings, 0).

    >>> shared_savings(np.array([1000.0, -200.0]), 0.15)
    array([150.,   0.])
    """
    return share * np.maximum(savings, 0.0)
