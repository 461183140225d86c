"""A wind farm's expected daily profit with a store, and the capacity that maximises it.

A day has a night and a daytime, each windy (full output) or calm. Spare night wind charges the
store; daytime load draws on wind, then the store, then bought thermal power. The model is that of
Song, Kong and Xie (2023), Industrial Management & Data Systems 123(11), and Song, Ma, Kong and Xie
(2024), doi 10.16381/j.cnki.issn1003-207x.2022.2752. Every array broadcasts against the others.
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

    @cached_property
    def shift_mwh(self) -> np.ndarray:
        return self.price_sensitivity * (1 - self.offpeak_ratio) * self.price_per_mwh

    @cached_property
    def day_load_mwh(self) -> np.ndarray:
        return self.day_demand_mwh - self.shift_mwh

    @property
    def night_load_mwh(self) -> np.ndarray:
        return self.night_demand_mwh + self.shift_mwh

    @property
    def night_surplus_mwh(self) -> np.ndarray:
        return np.maximum(self.windy_mwh - self.night_load_mwh, 0.0)

    @cached_property
    def day_margin_mwh(self) -> np.ndarray:
        """What a windy daytime has to spare, before noise. It may be negative."""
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


class Outcome(NamedTuple):
    """Expected values for one day. `lines` add up to the profit; income is positive."""

    lines: dict[str, np.ndarray]
    thermal_mwh: np.ndarray
    discharge_mwh: np.ndarray

    @property
    def profit(self) -> np.ndarray:
        return np.asarray(sum(self.lines.values()))


def _unmet_mwh(day: Day, stored_mwh: Values) -> np.ndarray:
    windy = day.noise.excess(day.day_margin_mwh + stored_mwh)
    calm = day.noise.excess(stored_mwh - day.day_load_mwh)
    return day.day_wind * windy + (1 - day.day_wind) * calm


def _published_unmet_mwh(day: Day, stored_mwh: Values) -> np.ndarray:
    """The papers extend the uniform's parabola beyond its ends, and take its mean for zero."""
    assert isinstance(day.noise, Uniform)
    y, width = day.day_margin_mwh + stored_mwh, day.noise.width_mwh
    parabola = (day.noise.up_mwh - y) ** 2 / (2 * np.where(width > 0, width, np.nan))
    return day.day_wind * parabola + (1 - day.day_wind) * (day.day_load_mwh - stored_mwh)


def outcome(day: Day, store: Store, capacity_mwh: Values, published: bool = False) -> Outcome:
    """The expectations at this capacity. With no noise, the published ones are the exact ones."""
    usable_mwh = store.usable_share * capacity_mwh
    stored_mwh = np.minimum(day.night_surplus_mwh, usable_mwh)
    empty, charged, mean_mwh = _unmet_mwh(day, 0.0), _unmet_mwh(day, stored_mwh), day.noise.mean
    if published:
        assert isinstance(day.noise, Uniform)
        noisy, mean_mwh = day.noise.width_mwh > 0, np.zeros_like(mean_mwh)
        stored_mwh = np.where(noisy, usable_mwh, stored_mwh)
        empty = np.where(noisy, _published_unmet_mwh(day, 0.0), empty)
        charged = np.where(noisy, _published_unmet_mwh(day, stored_mwh), charged)
    discharge_mwh = day.night_wind * (empty - charged)
    thermal_mwh = empty - discharge_mwh
    sold_mwh = day.day_load_mwh + mean_mwh + day.offpeak_ratio * day.night_load_mwh
    holding = store.cost_per_mwh_day * capacity_mwh + store.fixed_cost_per_day * (capacity_mwh > 0)
    lines = {
        "sales": day.price_per_mwh * sold_mwh,
        "subsidy": store.subsidy_per_mwh * day.night_wind * stored_mwh,
        "thermal": -day.thermal_per_mwh * thermal_mwh,
        "farm": -day.farm_cost,
        "storage": -np.asarray(holding),
        "energy_fee": -store.fee_per_mwh * discharge_mwh,
    }
    return Outcome(lines, thermal_mwh, discharge_mwh)


def _saving_and_cost(day: Day, store: Store) -> tuple[np.ndarray, np.ndarray]:
    """For one usable MWh: what it saves a day if always needed, and its cost net of subsidy."""
    saving = (day.thermal_per_mwh - store.fee_per_mwh) * day.night_wind
    cost = store.cost_per_mwh_day / store.usable_share - store.subsidy_per_mwh * day.night_wind
    return saving, cost


def pays_to_grow(day: Day, store: Store, stored_mwh: Values) -> np.ndarray:
    """Whether a little more than this would add profit, if the night could fill it."""
    saving, cost = _saving_and_cost(day, store)
    windy = day.noise.above(day.day_margin_mwh + stored_mwh)
    calm = day.noise.above(stored_mwh - day.day_load_mwh)
    needed = day.day_wind * windy + (1 - day.day_wind) * calm
    return saving * needed - cost > _TIE * np.abs(cost)


def critical_ratio(day: Day, store: Store) -> np.ndarray:
    """q: at the optimum, the chance that a full store covers a windy daytime. NaN if none."""
    saving, cost = _saving_and_cost(day, store)
    at_stake = saving * day.day_wind
    return (saving - cost) / np.where(at_stake > 0, at_stake, np.nan)


def best_capacity(day: Day, store: Store) -> np.ndarray:
    """The most profitable capacity; of equals, the smallest."""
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
    """The stored energy at which the concave profit stops rising."""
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
    doubtful = np.asarray(convex | (np.asarray(store.fixed_cost_per_day) > 0))
    if not doubtful.any():
        return capacity_mwh
    more, least = (outcome(day, store, k, published) for k in (capacity_mwh, store.least_mwh))
    gains = more.profit - least.profit > _TIE * np.abs(least.lines["sales"])
    return np.where(doubtful & ~gains, store.least_mwh, capacity_mwh)


def has_published_optimum(day: Day, store: Store) -> np.ndarray:
    """The papers divide by the noise's width, both wind chances and the saving on discharge."""
    assert isinstance(day.noise, Uniform)
    return np.isfinite(critical_ratio(day, store)) & (day.noise.width_mwh > 0)


def published_capacity(day: Day, store: Store) -> np.ndarray:
    """The papers' first-order condition, whatever q is. Where it fails, `best_capacity`."""
    level_mwh = day.noise.quantile(critical_ratio(day, store)) - day.day_margin_mwh
    capacity_mwh = np.maximum(store.least_mwh, level_mwh / store.usable_share)
    capacity_mwh = _unless_least_is_better(day, store, capacity_mwh, False, True)
    exists = has_published_optimum(day, store)
    if exists.all():
        return capacity_mwh
    return np.where(exists, capacity_mwh, best_capacity(day, store))
