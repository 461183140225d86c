"""A site's electricity bill, from its flow at the meter.

    grid = load − (output − curtailed) + charge − discharge        positive is import
    bill = Σ (price × import − export price × export) Δt + demand charges + fixed charges

Flows are [..., day, interval] in MW, and leading axes are kept. A month is one of the data's, in
order, so there may be more or fewer than twelve.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


@dataclass(frozen=True, eq=False)
class Months:
    """The months that a run of days touches, and how they stand for a year."""

    first_day: np.ndarray
    days: np.ndarray  # That the data hold.
    length_days: np.ndarray  # In the calendar.
    number: np.ndarray  # January is 0.

    @classmethod
    def of(cls, days: np.ndarray) -> "Months":
        months, first, count = np.unique(
            days.astype("datetime64[M]"), return_index=True, return_counts=True
        )
        length = (months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")
        return cls(first, count, length.astype(int), months.astype(int) % 12)

    @property
    def of_day(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.days)), self.days)

    @property
    def year_days(self) -> int:
        return 366 if self.days.sum() == 366 else 365

    @property
    def energy_weight(self) -> float:
        """How many times a year the data's days come."""
        return self.year_days / int(self.days.sum())

    @property
    def covered(self) -> np.ndarray:
        return self.days / self.length_days

    @property
    def weight(self) -> np.ndarray:
        """How many of the year's twelve monthly charges each month stands for."""
        return 12 * self.covered / self.covered.sum()

    def total(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values.sum(axis=-1), self.first_day, axis=-1)

    def peak(self, grid_mw: np.ndarray, hours: np.ndarray | bool = True) -> np.ndarray:
        """Each month's highest import in these hours, or zero."""
        return np.maximum.reduceat(
            grid_mw.max(axis=-1, where=hours, initial=0.0), self.first_day, axis=-1
        )


@dataclass(frozen=True, eq=False)
class DemandCharge:
    """A price on each month's highest import in some hours."""

    name: str
    hours: np.ndarray  # [day, interval], true where it applies.
    per_mw: np.ndarray  # [month, tier]
    up_to_mw: np.ndarray  # [month, tier]; the last is infinite.
    # [month, month]: the least share of the second month's peak that the first is billed for.
    ratchet: np.ndarray | None = None

    def billed_mw(self, peak_mw: np.ndarray) -> np.ndarray:
        if self.ratchet is None:
            return peak_mw
        return np.maximum(peak_mw, (self.ratchet * peak_mw[..., None, :]).max(axis=-1))

    def cost(self, peak_mw: np.ndarray) -> np.ndarray:
        """Each month's charge, from its peak in these hours."""
        return (_in_tiers(self.billed_mw(peak_mw), self.up_to_mw) * self.per_mw).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class EnergyTiers:
    """Prices that change as a month's whole import passes each limit.

    Every period's energy is spread over the tiers in the same proportion as the month's.
    """

    period: np.ndarray  # [day, interval]
    extra_per_mwh: np.ndarray  # [period, tier], on top of `Rates.per_mwh`.
    up_to_mwh: np.ndarray  # [month, period, tier]; infinite where it sets no limit.
    up_to_hours: np.ndarray  # Likewise, in MWh for each MW of the month's billed peak.

    def limits_mwh(self, billed_mw: np.ndarray) -> np.ndarray:
        by_peak = np.maximum(billed_mw, 1e-12)[..., None, None] * self.up_to_hours
        return np.maximum.accumulate(np.minimum(self.up_to_mwh, by_peak), axis=-1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Rates:
    """Everything that a bill charges for."""

    per_mwh: np.ndarray  # [day, interval]
    export_per_mwh: np.ndarray
    demand_charges: tuple[DemandCharge, ...] = ()
    capacity_charge_per_month: float | None = None  # In place of them all, if it is less.
    tiers: EnergyTiers | None = None
    fixed_per_month: float = 0.0
    minimum_per_month: float = 0.0
    minimum_per_year: float = 0.0

    def billed_mw(self, peak_mw: np.ndarray) -> np.ndarray:
        """The all-hours peak of each month, after any ratchet."""
        ratcheted = [each for each in self.demand_charges if each.ratchet is not None]
        return ratcheted[0].billed_mw(peak_mw) if ratcheted else peak_mw


class Bill(NamedTuple):
    """Each part is [..., month], weighted so that the months add up to a year."""

    energy: np.ndarray
    export: np.ndarray  # Earned, so it is taken off.
    demand: np.ndarray
    fixed: np.ndarray  # With whatever lifts the bill to its minimum.
    peak_mw: np.ndarray
    by_capacity: np.ndarray  # [...]: whether `demand` is the capacity charge.

    @property
    def by_month(self) -> np.ndarray:
        return self.energy - self.export + self.demand + self.fixed

    @property
    def total(self) -> np.ndarray:
        return self.by_month.sum(axis=-1)


class Usage(NamedTuple):
    """All that a bill needs to know of a flow, over the data's own days."""

    energy_cost: np.ndarray  # [..., month], at `Rates.per_mwh`.
    export_credit: np.ndarray  # [..., month]
    peaks_mw: np.ndarray  # [..., month, 1 + charge]: in all hours, then in each charge's.
    import_mwh: np.ndarray | None = None  # [..., month, period], where there are tiers.


def bill(grid_mw: np.ndarray, rates: Rates, months: Months) -> Bill:
    """A year's bill. Demand is billed on the flow's own step."""
    return priced(usage(grid_mw, rates, months), rates, months)


def usage(grid_mw: np.ndarray, rates: Rates, months: Months) -> Usage:
    grid_mwh = grid_mw * (24 / grid_mw.shape[-1])
    bought_mwh, by_period = np.maximum(grid_mwh, 0.0), None
    if tiers := rates.tiers:
        periods = range(len(tiers.extra_per_mwh))
        by_period = np.stack([months.total(bought_mwh * (tiers.period == p)) for p in periods], -1)
    peaks_mw = [months.peak(grid_mw, charge.hours) for charge in rates.demand_charges]
    return Usage(
        months.total(bought_mwh * rates.per_mwh),
        months.total((bought_mwh - grid_mwh) * rates.export_per_mwh),
        np.stack([months.peak(grid_mw), *peaks_mw], axis=-1),
        by_period,
    )


def priced(used: Usage, rates: Rates, months: Months) -> Bill:
    energy = (used.energy_cost + _tier_cost(used, rates, months)) * months.energy_weight
    export = used.export_credit * months.energy_weight
    demand = np.zeros_like(energy)
    for n, charge in enumerate(rates.demand_charges, 1):
        demand += charge.cost(used.peaks_mw[..., n]) * months.weight
    demand, by_capacity = _demand_or_capacity(demand, rates, months)
    fixed = _fixed_charges(energy - export + demand, rates, months)
    return Bill(energy, export, demand, fixed, used.peaks_mw[..., 0], by_capacity)


def _tier_cost(used: Usage, rates: Rates, months: Months) -> np.ndarray | float:
    """What the tiers add to each month's energy. A part month is judged as if it were whole."""
    if rates.tiers is None:
        return 0.0
    assert used.import_mwh is not None
    month_mwh = np.maximum(used.import_mwh.sum(axis=-1) / months.covered, 1e-12)[..., None]
    limits_mwh = rates.tiers.limits_mwh(rates.billed_mw(used.peaks_mw[..., 0]))
    extra_per_mwh = (_in_tiers(month_mwh, limits_mwh) * rates.tiers.extra_per_mwh).sum(axis=-1)
    return (used.import_mwh * extra_per_mwh / month_mwh).sum(axis=-1)


def marginal_prices(used: Usage, rates: Rates, months: Months) -> tuple[np.ndarray, np.ndarray]:
    """At the tiers in which each month ends: what they add to a MWh, as [..., month, period], and
    what a MW of each billed peak adds to the year's bill, as [..., month, charge].
    """
    leading = used.peaks_mw.shape[:-1]
    per_mwh, per_mw = np.zeros((*leading, 0)), np.zeros((*leading, len(rates.demand_charges)))
    for n, charge in enumerate(rates.demand_charges):
        tier = (charge.billed_mw(used.peaks_mw[..., 1 + n])[..., None] > charge.up_to_mw).sum(-1)
        per_mw[..., n] = charge.per_mw[np.arange(len(months.days)), tier] * months.weight
    if rates.tiers and used.import_mwh is not None:
        month_mwh = used.import_mwh.sum(axis=-1) / months.covered
        limits_mwh = rates.tiers.limits_mwh(rates.billed_mw(used.peaks_mw[..., 0]))
        tier = (month_mwh[..., None, None] > limits_mwh).sum(axis=-1)
        per_mwh = rates.tiers.extra_per_mwh[np.arange(tier.shape[-1]), tier]
        all_hours = [n for n, charge in enumerate(rates.demand_charges) if charge.hours.all()]
        if all_hours and np.isfinite(rates.tiers.up_to_hours).any():  # The peak moves the limits.
            higher = used._replace(peaks_mw=used.peaks_mw + 1e-6)
            more = np.subtract(_tier_cost(higher, rates, months), _tier_cost(used, rates, months))
            per_mw[..., all_hours[0]] += more / 1e-6 * months.energy_weight
    return np.ascontiguousarray(per_mwh), np.maximum(per_mw, 0.0)


def _demand_or_capacity(
    demand: np.ndarray, rates: Rates, months: Months
) -> tuple[np.ndarray, np.ndarray]:
    """The capacity charge is taken if it is less over the year, or if it is the only one."""
    if rates.capacity_charge_per_month is None:
        return demand, np.zeros(demand.shape[:-1], bool)
    capacity = rates.capacity_charge_per_month * months.weight
    chosen = np.asarray((capacity.sum() < demand.sum(axis=-1)) | (not rates.demand_charges))
    return np.where(chosen[..., None], capacity, demand), chosen


def _fixed_charges(other: np.ndarray, rates: Rates, months: Months) -> np.ndarray:
    """Each month's fixed charge, and what lifts the `other` charges to the minimum."""
    fixed = np.zeros_like(other) + rates.fixed_per_month * months.weight
    if rates.minimum_per_month:
        fixed = np.maximum(fixed, rates.minimum_per_month * months.weight - other)
    if rates.minimum_per_year:
        fixed[..., -1] += np.maximum(rates.minimum_per_year - (other + fixed).sum(axis=-1), 0.0)
    return fixed


def _in_tiers(amount: np.ndarray, up_to: np.ndarray) -> np.ndarray:
    """How much of each amount falls in each tier, along a new last axis."""
    return np.diff(np.minimum(amount[..., None], up_to), axis=-1, prepend=0.0)


def ratchet_shares(share: float, months_back: int, months: Months) -> np.ndarray:
    """`DemandCharge.ratchet` for a share of the highest of the months before, wrapping round."""
    order = np.arange(len(months.number))
    ago = (order[:, None] - order) % max(len(order), 12)
    return share * ((ago >= 1) & (ago <= months_back))


def curtailment(
    load_mw: np.ndarray,
    output_mw: np.ndarray,
    per_mwh: np.ndarray,
    export_per_mwh: np.ndarray,
    export_limit_mw: float = np.inf,
    import_limit_mw: np.ndarray | float = np.inf,
) -> np.ndarray:
    """The least output to curtail that keeps to the export limit and gives the lowest energy bill.

    Curtailing at a negative buying price never lifts the import above `import_limit_mw`.
    """
    net_mw, available_mw = load_mw - output_mw, np.maximum(output_mw, 0.0)
    least_mw = np.clip(-export_limit_mw - net_mw, 0.0, available_mw)
    most_mw = np.clip(import_limit_mw - net_mw, least_mw, available_mw)

    def cost(curtailed_mw: np.ndarray) -> np.ndarray:
        grid_mw = net_mw + curtailed_mw
        return grid_mw * np.where(grid_mw > 0, per_mwh, export_per_mwh)

    best_mw = least_mw
    for other_mw in (np.clip(-net_mw, least_mw, most_mw), most_mw):
        best_mw = np.where(cost(other_mw) < cost(best_mw) - 1e-12, other_mw, best_mw)
    return best_mw
