"""A wind farm's expected daily profit with a store, and the capacity that maximises it.

A day has a night and a daytime, each windy (full output) or calm. Spare night wind charges the
store; daytime load draws on wind, then the store, then bought thermal power. The model is that of
Song, Kong and Xie (2023), Industrial Management & Data Systems 123(11), and Song, Ma, Kong and Xie
(2024), doi 10.16381/j.cnki.issn1003-207x.2022.2752. Every array broadcasts against the others.

In the equations, p_day and p_night are the probabilities of wind, ε is the noise in daytime demand,
s is the energy stored on a windy night, and U(s) is the expected daytime load that neither wind nor
s covers.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from costmodels.demand_noise import Noise, Uniform

Values = np.ndarray | float
_TIE = 1e-12  # Relative. Rounding alone must not buy capacity.
_HALVINGS = 52


@dataclass(frozen=True, eq=False)
class Day:
    """The typical day under one tariff. A flat tariff has an off-peak ratio of 1."""

    windy_mwh: np.ndarray  # The output of one windy period.
    farm_cost: np.ndarray
    day_wind: np.ndarray
    night_wind: np.ndarray
    day_demand_mwh: np.ndarray
    night_demand_mwh: np.ndarray
    price_sensitivity: np.ndarray
    noise: Noise
    price_per_mwh: np.ndarray
    offpeak_ratio: Values
    thermal_per_mwh: np.ndarray  # With any carbon fee.
    round_trip_efficiency: Values = 1.0  # Energy in store is counted by what it can give back.

    @cached_property
    def shift_mwh(self) -> np.ndarray:
        """Demand moved to the night, in MWh: sensitivity × (1 − off-peak ratio) × price."""
        return self.price_sensitivity * (1 - self.offpeak_ratio) * self.price_per_mwh

    @cached_property
    def day_load_mwh(self) -> np.ndarray:
        """Daytime demand − shift, in MWh, before noise."""
        return self.day_demand_mwh - self.shift_mwh

    @property
    def night_load_mwh(self) -> np.ndarray:
        """Night demand + shift, in MWh."""
        return self.night_demand_mwh + self.shift_mwh

    @property
    def night_surplus_mwh(self) -> np.ndarray:
        """What a windy night can store, in MWh: efficiency × max(windy output − night load, 0)."""
        return self.round_trip_efficiency * np.maximum(self.windy_mwh - self.night_load_mwh, 0.0)

    @cached_property
    def day_margin_mwh(self) -> np.ndarray:
        """Windy output − daytime load, in MWh, before noise. It may be negative."""
        return self.windy_mwh - self.day_load_mwh


@dataclass(frozen=True, eq=False)
class Store:
    """The terms on which capacity is held. Capacity is the nameplate."""

    cost_per_mwh_day: Values = 0.0
    fixed_cost_per_day: Values = 0.0  # Paid for any capacity above zero.
    usable_share: Values = 1.0
    fee_per_mwh: Values = 0.0  # On energy discharged.
    subsidy_per_mwh: Values = 0.0  # On energy stored.
    least_mwh: Values = 0.0
    duration_hours: Values = 0.0  # Nameplate over power, or 0 for no limit. For a replay only.


class Outcome(NamedTuple):
    """Expected values for one day. `lines` add up to the profit; income is positive."""

    lines: dict[str, np.ndarray]
    thermal_mwh: np.ndarray
    discharge_mwh: np.ndarray

    @property
    def profit(self) -> np.ndarray:
        """The sum of the lines, in currency a day."""
        return np.asarray(sum(self.lines.values()))


def _unmet_mwh(day: Day, stored_mwh: Values) -> np.ndarray:
    """U(s): the expected daytime load, in MWh, that neither wind nor s MWh in store covers.

    U(s) = p_day × E[max(ε − margin − s, 0)] + (1 − p_day) × E[max(ε + day load − s, 0)]
    """
    windy = day.noise.excess(day.day_margin_mwh + stored_mwh)
    calm = day.noise.excess(stored_mwh - day.day_load_mwh)
    return day.day_wind * windy + (1 - day.day_wind) * calm


def _published_unmet_mwh(day: Day, stored_mwh: Values) -> np.ndarray:
    """U(s) in MWh as the papers have it, for uniform noise.

    p_day × (up − margin − s)² / (2 × width) + (1 − p_day) × (day load − s)

    This extends the parabola beyond the ends of the noise's range, and takes its mean for zero.
    """
    assert isinstance(day.noise, Uniform)
    y, width = day.day_margin_mwh + stored_mwh, day.noise.width_mwh
    parabola = (day.noise.up_mwh - y) ** 2 / (2 * np.where(width > 0, width, np.nan))
    return day.day_wind * parabola + (1 - day.day_wind) * (day.day_load_mwh - stored_mwh)


def outcome(day: Day, store: Store, capacity_mwh: Values, published: bool = False) -> Outcome:
    """A day's expected energy, in MWh, and profit, in currency, at this nameplate capacity.

    s = min(night surplus, usable share × capacity)
    discharge = p_night × (U(0) − U(s))
    thermal = U(0) − discharge
    profit = price × (day load + E[ε] + off-peak ratio × night load) + subsidy × p_night × s
             − thermal price × thermal − fee × discharge − farm cost − cost of the capacity

    `published` follows the papers' algebra, which does not limit s to the night's surplus. With no
    noise it changes nothing.

    Below, half of the nights store 20 MWh. A calm daytime uses all 20; a windy one, 5 on average.

    >>> day = Day(
    ...     windy_mwh=100.0, farm_cost=0.0, day_wind=0.5, night_wind=0.5, day_demand_mwh=100.0,
    ...     night_demand_mwh=60.0, price_sensitivity=0.0, noise=Uniform(20.0, 20.0),
    ...     price_per_mwh=500.0, offpeak_ratio=1.0, thermal_per_mwh=800.0,
    ... )  # fmt: skip
    >>> found = outcome(day, Store(cost_per_mwh_day=250.0), 20.0)
    >>> float(found.discharge_mwh), float(found.thermal_mwh), float(found.profit)
    (6.25, 46.25, 38000.0)
    """
    usable_mwh = store.usable_share * capacity_mwh
    stored_mwh = np.minimum(day.night_surplus_mwh, usable_mwh)
    empty, charged, mean_mwh = _unmet_mwh(day, 0.0), _unmet_mwh(day, stored_mwh), day.noise.mean
    if published:
        assert isinstance(day.noise, Uniform)
        noisy, mean_mwh = day.noise.width_mwh > 0, np.zeros_like(mean_mwh)
        stored_mwh = np.where(noisy, usable_mwh, stored_mwh)
        empty = np.where(noisy, _published_unmet_mwh(day, 0.0), empty)
        charged = np.where(noisy, _published_unmet_mwh(day, stored_mwh), charged)
    energies = day.night_wind * stored_mwh, day.night_wind * (empty - charged), empty
    return accounts(day, store, capacity_mwh, mean_mwh, *energies)


def accounts(
    day: Day,
    store: Store,
    capacity_mwh: Values,
    mean_noise_mwh: np.ndarray,
    stored_mwh: np.ndarray,
    discharge_mwh: np.ndarray,
    gap_mwh: np.ndarray,
) -> Outcome:
    """The money of a mean day's energies. The gap is the daytime load that the wind leaves."""
    thermal_mwh = gap_mwh - discharge_mwh
    sold_mwh = day.day_load_mwh + mean_noise_mwh + day.offpeak_ratio * day.night_load_mwh
    holding = store.cost_per_mwh_day * capacity_mwh + store.fixed_cost_per_day * (capacity_mwh > 0)
    lines = {
        "sales": day.price_per_mwh * sold_mwh,
        "subsidy": store.subsidy_per_mwh * stored_mwh,
        "thermal": -day.thermal_per_mwh * thermal_mwh,
        "farm": -day.farm_cost,
        "storage": -np.asarray(holding),
        "energy_fee": -store.fee_per_mwh * discharge_mwh,
    }
    return Outcome(lines, thermal_mwh, discharge_mwh)


def _saving_and_cost(day: Day, store: Store) -> tuple[np.ndarray, np.ndarray]:
    """The saving and the cost of one usable MWh, each in currency per MWh a day.

    saving = (thermal price − fee) × p_night, if every daytime needs that MWh
    cost = cost of capacity / usable share − subsidy × p_night
    """
    saving = (day.thermal_per_mwh - store.fee_per_mwh) * day.night_wind
    cost = store.cost_per_mwh_day / store.usable_share - store.subsidy_per_mwh * day.night_wind
    return saving, cost


def pays_to_grow(day: Day, store: Store, stored_mwh: Values) -> np.ndarray:
    """Whether the marginal profit at `stored_mwh` is positive, if the night could charge more.

    That is saving × P(the daytime needs more than `stored_mwh` from the store) > cost, with the
    saving and the cost of one usable MWh a day.
    """
    saving, cost = _saving_and_cost(day, store)
    windy = day.noise.above(day.day_margin_mwh + stored_mwh)
    calm = day.noise.above(stored_mwh - day.day_load_mwh)
    needed = day.day_wind * windy + (1 - day.day_wind) * calm
    return saving * needed - cost > _TIE * np.abs(cost)


def critical_ratio(day: Day, store: Store) -> np.ndarray:
    """The newsvendor ratio q = (saving − cost) / (saving × p_day), of one usable MWh a day.

    At the optimum, q is the probability that a full store covers a windy daytime. It is NaN where
    saving × p_day is not positive.
    """
    saving, cost = _saving_and_cost(day, store)
    at_stake = saving * day.day_wind
    return (saving - cost) / np.where(at_stake > 0, at_stake, np.nan)


def best_capacity(day: Day, store: Store) -> np.ndarray:
    """The nameplate capacity, in MWh, with the highest expected profit; of equals, the smallest.

    capacity = max(least capacity, s / usable share), where s is the stored energy, between 0 and
    the night's surplus, at which the marginal profit falls to zero. With a fixed cost, or where
    discharge loses money, the least capacity is taken unless this one earns more.

    Below, a MWh saves 400 a day and costs 250, so q = 0.75, whose quantile is 10 MWh.

    >>> day = Day(
    ...     windy_mwh=100.0, farm_cost=0.0, day_wind=0.5, night_wind=0.5, day_demand_mwh=100.0,
    ...     night_demand_mwh=60.0, price_sensitivity=0.0, noise=Uniform(20.0, 20.0),
    ...     price_per_mwh=500.0, offpeak_ratio=1.0, thermal_per_mwh=800.0,
    ... )  # fmt: skip
    >>> float(best_capacity(day, Store(cost_per_mwh_day=250.0)))
    10.0
    """
    surplus_mwh = day.night_surplus_mwh
    saving, _ = _saving_and_cost(day, store)
    # Where discharge loses money the profit is convex, so its maximum is at one of the ends.
    starts = pays_to_grow(day, store, 0.0)
    fills = pays_to_grow(day, store, surplus_mwh) | (saving < 0)
    stored_mwh = np.where(fills, surplus_mwh, 0.0)
    if (inside := starts & ~fills).any():
        stored_mwh = np.where(inside, _turning_point(day, store, inside), stored_mwh)
    capacity_mwh = np.maximum(store.least_mwh, stored_mwh / store.usable_share)
    return _unless_least_is_better(day, store, capacity_mwh, saving < 0, False)


def _turning_point(day: Day, store: Store, wanted: np.ndarray) -> np.ndarray:
    """The stored energy, in MWh, at which the marginal profit falls to zero.

    It is the noise's q-quantile − the daytime margin, or is found by bisection where that fails.
    """
    q, surplus_mwh = critical_ratio(day, store), day.night_surplus_mwh
    level_mwh = day.noise.quantile(np.clip(q, 1e-300, 1.0)) - day.day_margin_mwh
    level_mwh = np.clip(level_mwh, 0.0, surplus_mwh)
    # The quantile is the answer only while a calm daytime is sure to empty the store.
    solved = (q < 1) & (day.noise.above(level_mwh - day.day_load_mwh) >= 1.0)
    if not (wanted & ~solved).any():
        return level_mwh
    low, high = np.zeros(wanted.shape), np.broadcast_to(surplus_mwh, wanted.shape)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        pays = pays_to_grow(day, store, middle)
        low, high = np.where(pays, middle, low), np.where(pays, high, middle)
    return np.where(solved, level_mwh, high)


def _unless_least_is_better(
    day: Day, store: Store, capacity_mwh: np.ndarray, convex: np.ndarray | bool, published: bool
) -> np.ndarray:
    """`capacity_mwh`, or the least capacity where that earns as much.

    The two are compared only where there is a fixed cost or the profit is `convex`, since the
    first-order condition is sufficient elsewhere.
    """
    doubtful = np.asarray(convex | (np.asarray(store.fixed_cost_per_day) > 0))
    if not doubtful.any():
        return capacity_mwh
    more, least = (outcome(day, store, k, published) for k in (capacity_mwh, store.least_mwh))
    gains = more.profit - least.profit > _TIE * np.abs(least.lines["sales"])
    return np.where(doubtful & ~gains, store.least_mwh, capacity_mwh)


def has_published_optimum(day: Day, store: Store) -> np.ndarray:
    """Whether the papers' formula for the capacity is defined.

    It divides by the noise's width, both wind probabilities and (thermal price − fee), so all of
    these must be positive.
    """
    assert isinstance(day.noise, Uniform)
    return np.isfinite(critical_ratio(day, store)) & (day.noise.width_mwh > 0)


def published_capacity(day: Day, store: Store) -> np.ndarray:
    """The papers' nameplate capacity in MWh, from their first-order condition.

    max(least capacity, (q × width − down − margin) / usable share), even for a q outside 0 to 1.

    With a fixed cost, the least capacity is taken unless this one earns more. Where the formula is
    undefined, the result is `best_capacity`.
    """
    level_mwh = day.noise.quantile(critical_ratio(day, store)) - day.day_margin_mwh
    capacity_mwh = np.maximum(store.least_mwh, level_mwh / store.usable_share)
    capacity_mwh = _unless_least_is_better(day, store, capacity_mwh, False, True)
    exists = has_published_optimum(day, store)
    if exists.all():
        return capacity_mwh
    return np.where(exists, capacity_mwh, best_capacity(day, store))
