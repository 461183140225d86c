"""What the dispatch kernels take and give. Power is at the meter, and discharge is positive.

`Terms` say what the store may do in each interval, a policy chooses a schedule within them, and
`Meter` records what was done. Series cover whole days, and are padded at both ends. An array by
design may have a single row, which then serves every design.

Words used in all the kernels:

- level: the stored energy, in MWh. A rise is its change over one interval.
- held: the energy kept for reserve, below which the schedule never goes.
- room: the most power that the site lets the store charge or discharge.
- gain, drain: the MWh stored by 1 MW of charge, and taken by 1 MW of discharge, in an interval.
- worth: the marginal value of a stored MWh.
- wear: in `optimal`, the amount by which a MWh sold earns less than a MWh bought costs.
- cap: a demand cap, the most import allowed in a demand charge's hours of one month.
- to steer by a cost: to use it in the objective, though the bill may differ.
- trace: one store's results by interval, with rows as listed below.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import inline

NO_LIMIT_MW = 1e12
PAD_DAYS = 2  # Series wrap round by this much, so that a span may cross either end of the data.
IDLE_SHARE = 1e-9  # Power below this share of the rating is rounding, not operation.


class Terms(NamedTuple):
    """The load, power limits and price that a store faces in each interval."""

    per_day: int
    step_hours: float
    day_weight: np.ndarray  # Each day's share of the mean day.
    day_shift: np.ndarray  # Intervals by which the local clock is ahead of the series.
    load_mw: np.ndarray  # Less the plants' output.
    charge_room_mw: np.ndarray
    discharge_room_mw: np.ndarray
    price: np.ndarray  # Of the energy that the store displaces.


class Connection(NamedTuple):
    """A site whose terms depend on the design: it has plants, two prices, tiers or a growing load.

    The kernels then write each design's `Terms` from it. Without one, they only read them.
    """

    profiles_mw: np.ndarray  # [profile, interval]: the load, then a MW of each plant.
    scales: np.ndarray  # [design, profile]
    import_price: np.ndarray
    export_price: np.ndarray
    period: np.ndarray  # Of the energy tiers, by interval.
    tier_price: np.ndarray  # [design, month, period], on top of `import_price`.
    curtail_up_to_mw: np.ndarray  # The most import that curtailing at a negative price may cause.
    import_limit_mw: float
    export_limit_mw: float
    behind_meter: bool
    grid_charging: bool


class Meter(NamedTuple):
    """What is measured for the bill, and what reserve is paid."""

    month_first_day: np.ndarray  # With the number of days as its last entry.
    outside_mw: np.ndarray  # [demand charge, interval]: 0 in its hours, NO_LIMIT_MW in the others.
    unserved: np.ndarray  # [design, month, column]: the usage with no store.
    day_high_price: np.ndarray
    day_low_price: np.ndarray
    reserve_price: np.ndarray
    disturbance_mw: np.ndarray  # Empty when there is none to follow.


class Policy(NamedTuple):
    """The other costs in `optimal`'s objective, scaled from a year to the length of the data."""

    charging_cost: float  # Fees less payments, per MWh.
    discharging_cost: float
    dearest: float  # An upper bound on the absolute buying price.
    demand_rates: np.ndarray  # [design, month, demand charge], per MW.
    # [ratchet, month, month]: share of the second month's peak billed in the first.
    ratchets: np.ndarray
    ratcheted: np.ndarray  # The demand charge of each ratchet.
    # The capacity charge, in place of demand charges. Negative if there is none.
    flat_charge: float


class Service(NamedTuple):
    """Terms of reserve and wear that every design shares."""

    sustain_hours: float
    activation_share: float
    depth_exponent: float


# Columns of the array of stores, which has a row for each design. MOST_DRAWN is the energy that may
# be taken from the cells on the mean day. OFFER and REGULATION are the most MW of each service.
POWER, CAPACITY, USABLE, HELD, ONE_WAY, OFFER, WEAR_COST, MOST_DRAWN, REGULATION = range(9)
STORE_COLUMNS = 9

# Columns of the array of totals. All are for the mean day but the last.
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
    "regulation_income",
    "regulation_called_mwh",
    "regulation_losses",
    "regulation_full_cycles",
    "utilisation",
    "peak_cut_mw",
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
    REGULATION_INCOME,
    REGULATION_CALLED,
    REGULATION_LOSSES,
    REGULATION_FULL_CYCLES,
    UTILISATION,
    PEAK_CUT,
) = range(len(TOTALS))

# Columns of a month's usage: its peak, then its peak in the hours of each demand charge. With a
# `Connection` these follow: import by tariff period, import cost and export income, each as the
# month's contribution to the mean day. The last two are indexed from the end.
PEAK, CHARGE_PEAKS, IMPORT_COST, EXPORT_INCOME = 0, 1, -2, -1

# Rows of a trace, which is padded like the series. Those from OUTPUT on are workspace.
NET, STORED, OFFERED, FOLLOWED, UP, DOWN = range(6)
OUTPUT, IMPORT_PRICE, SCRATCH, SCRATCH_2, SCRATCH_3 = range(6, 11)
TRACE_ROWS = 11


@inline
def year_span(terms: Terms) -> tuple[int, int]:
    return PAD_DAYS * terms.per_day, (PAD_DAYS + len(terms.day_weight)) * terms.per_day


@inline
def month_span(terms: Terms, meter: Meter, month: int) -> tuple[int, int]:
    first, after = meter.month_first_day[month], meter.month_first_day[month + 1]
    return (PAD_DAYS + first) * terms.per_day, (PAD_DAYS + after) * terms.per_day


@inline
def row_in(by_design: np.ndarray, row: int) -> int:
    return min(row, len(by_design) - 1)


@inline
def stored_per_mw(terms: Terms, store: np.ndarray) -> tuple[float, float]:
    """The energy that an interval's MW of charge puts in store, and its MW of discharge takes."""
    return store[ONE_WAY] * terms.step_hours, terms.step_hours / store[ONE_WAY]


def padded(values: np.ndarray, per_day: int) -> np.ndarray:
    """Wrap a series round at both ends of its last axis."""
    length, pad = values.shape[-1], PAD_DAYS * per_day
    return np.take(values, np.arange(-pad, length + pad) % length, axis=-1)
