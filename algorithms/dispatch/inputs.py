"""What the dispatch kernels take and give. Power is at the meter, and discharge is positive."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import inline

NO_LIMIT_MW = 1e12
PAD_DAYS = 2  # Series wrap round by this much, so that a span may cross either end of the data.
IDLE_SHARE = 1e-9  # Power below this share of the rating is rounding, not operation.


class SiteArrays(NamedTuple):
    """A year's series on whole days. Those by interval are padded at both ends."""

    per_day: int
    step_hours: float
    load_mw: np.ndarray
    price: np.ndarray
    charge_room_mw: np.ndarray
    discharge_room_mw: np.ndarray
    reserve_price: np.ndarray
    disturbance_mw: np.ndarray  # Empty when there is none to follow.
    day_weight: np.ndarray  # Each day's share of the mean day.
    day_shift: np.ndarray  # Intervals by which the local clock is ahead of the series.
    day_high_price: np.ndarray
    day_low_price: np.ndarray
    month_first_day: np.ndarray  # With the number of days as its last entry.
    month_peak_mw: np.ndarray
    month_weight: np.ndarray  # Their mean is 1; a month that the data cover in part has less.
    demand_charge: float  # Per MW of a month's peak, in the money of one pass through the data.
    # What `optimal` steers by: the price less any payment for charging, and what a MWh discharged
    # earns above that.
    buying_price: np.ndarray
    selling_bonus: float


class Service(NamedTuple):
    """Terms of reserve and wear that every design shares."""

    sustain_hours: float
    activation_share: float
    depth_exponent: float
    cyclic: bool  # Whether the strategy ends the data at the level at which it began.


# Columns of the array of stores, which has a row for each design.
POWER, CAPACITY, USABLE, HELD, ONE_WAY, OFFER, WEAR_COST = range(7)
STORE_COLUMNS = 7

# Columns of the array of totals. All are for the mean day but the last two.
TOTALS = (
    "charged_mwh",
    "discharged_mwh",
    "purchases",
    "sales",
    "window_purchases",
    "window_sales",
    "full_cycles",  # The sum of depth ** depth_exponent over rainflow cycles.
    "reserve_income",
    "reserve_called_mwh",
    "reserve_losses",
    "reserve_full_cycles",
    "utilisation",
    "peak_cut_mw",
    "mean_monthly_cut_mw",
)
(
    CHARGED,
    DISCHARGED,
    PURCHASES,
    SALES,
    WINDOW_PURCHASES,
    WINDOW_SALES,
    FULL_CYCLES,
    RESERVE_INCOME,
    RESERVE_CALLED,
    RESERVE_LOSSES,
    RESERVE_FULL_CYCLES,
    UTILISATION,
    PEAK_CUT,
    MONTHLY_CUT,
) = range(len(TOTALS))

# Rows of a trace, which is padded like the site's series. The last three are workspace.
NET, STORED, OFFERED, FOLLOWED, SCRATCH, SCRATCH_2, SCRATCH_3 = range(7)
TRACE_ROWS = 7


@inline
def month_span(site: SiteArrays, month: int) -> tuple[int, int]:
    first, after = site.month_first_day[month], site.month_first_day[month + 1]
    return (PAD_DAYS + first) * site.per_day, (PAD_DAYS + after) * site.per_day


@inline
def selling_cost(site: SiteArrays, store: np.ndarray) -> float:
    """By how much a MWh sold counts for less than the buying price."""
    return store[WEAR_COST] - site.selling_bonus


def padded(values: np.ndarray, per_day: int) -> np.ndarray:
    """Wrap a series round at both ends."""
    return np.pad(np.asarray(values, dtype=np.float64), PAD_DAYS * per_day, mode="wrap")
