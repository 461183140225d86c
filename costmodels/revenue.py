"""Revenue lines. The last axis is the operating year, from 1."""

import numpy as np


def arbitrage(sales: np.ndarray, purchases: np.ndarray, losses: np.ndarray) -> np.ndarray:
    """Sales less the cost of the energy sold. Less the losses, this is the meter's account."""
    return sales - (purchases - losses)


def compensation(mwh_per_day: np.ndarray, price_per_mwh: float, days: float) -> np.ndarray:
    """A payment for energy moved, on its own number of days."""
    return mwh_per_day * price_per_mwh * days


def demand_saving(mean_monthly_cut_mw: np.ndarray, charge_per_mw_month: np.ndarray) -> np.ndarray:
    """Twelve months of demand charge saved; negative where the peaks rise."""
    return 12.0 * mean_monthly_cut_mw * charge_per_mw_month


def firm_cut(peak_cut_mw: np.ndarray, years: int) -> np.ndarray:
    """The cut in the peak that holds in each of the first years."""
    return np.maximum(peak_cut_mw[..., :years].min(axis=-1), 0.0)


def deferral(
    peak_cut_mw: np.ndarray, cost_per_mw: float, years: int, inflation: float, discount_rate: float
) -> np.ndarray:
    """The gain from building network later, on the cut that holds in every year deferred."""
    firm_mw = firm_cut(peak_cut_mw, years)
    return cost_per_mw * firm_mw * (1.0 - ((1.0 + inflation) / (1.0 + discount_rate)) ** years)


def in_force(last_year: int | None, life_years: int) -> np.ndarray:
    """Whether a contract runs in each year. With no last year it runs throughout."""
    return np.arange(1, life_years + 1) <= (last_year or life_years)


def capacity_fee(
    power_mw: np.ndarray,
    energy_mwh: np.ndarray,
    per_mw_year: float,
    per_mwh_year: float,
    duration_hours: float | None,
) -> np.ndarray:
    """A year's fee on the nameplate. Power counts as far as the energy lasts `duration_hours`."""
    firm_mw = np.minimum(power_mw, energy_mwh / duration_hours) if duration_hours else power_mw
    return per_mw_year * firm_mw + per_mwh_year * energy_mwh


def shared_savings(savings: np.ndarray, share: float) -> np.ndarray:
    """The site owner's part of each year's savings. The owner bears no part of a loss."""
    return share * np.maximum(savings, 0.0)
