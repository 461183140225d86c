"""A timeline in the form that the kernels take, with runs of identical days folded together."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from algorithms.dispatch import inputs as at
from algorithms.dispatch.inputs import NO_LIMIT_MW, Connection, Meter, Policy, Terms, padded
from algorithms.dispatch.offered import Regulation
from algorithms.dispatch.year import Site
from costmodels import bill
from planner.appraisal.folding import Fold
from planner.appraisal.forecasts import Forecasts
from planner.appraisal.prices import Prices
from planner.appraisal.regulation import regulation_of
from planner.appraisal.timeline import Timeline
from planner.case.station import StationSpec

_MOST_REMEMBERED = 256


def profiles_mw(timeline: Timeline) -> np.ndarray:
    """The load, then a MW of each plant, as [profile, day, interval]."""
    load = timeline.load_mw
    load = np.zeros_like(timeline.prices[0].per_mwh) if load is None else load
    return np.stack([load, *timeline.output_per_mw.values()])


def scales_of(spec: StationSpec, new_mw: Mapping[str, np.ndarray], year: int) -> np.ndarray:
    """What multiplies each profile in this year: a row for each design, or one if they agree.

    `new_mw` holds design values by name. With none, the site has only its existing plants.
    """
    columns = [np.array([(1.0 + spec.site.load_growth) ** (year - 1 + spec.wait_years)])]
    for name, plant in spec.plants.items():
        existing_mw = plant.existing_mw * (1.0 - plant.fade_per_year) ** spec.wait_years
        size_mw = existing_mw + new_mw.get(f"{name}_mw", np.zeros(1))
        columns.append(size_mw * (1.0 - plant.fade_per_year) ** (year - 1))
    if len(columns) == 1:
        return columns[0][None]
    scales = np.column_stack(np.broadcast_arrays(*columns))
    return scales[:1] if (scales == scales[0]).all() else scales


def changes_every_year(spec: StationSpec) -> bool:
    return bool(spec.site.load_growth or any(p.fade_per_year for p in spec.plants.values()))


def has_one_price(spec: StationSpec, prices: Prices) -> bool:
    """Whether the load is the same for every design and year, and each MWh has its hour's price."""
    minimum = prices.minimum_per_month or prices.minimum_per_year
    return not (spec.plants or spec.site.load_growth or prices.tiers or minimum) and (
        np.array_equal(prices.export_per_mwh, prices.per_mwh)
    )


def curtail_up_to_mw(spec: StationSpec, prices: Prices) -> np.ndarray:
    """How far curtailment may raise the import at a negative price: 0 in demand-charge hours."""
    limit_mw = np.full(prices.per_mwh.shape, _limit(spec.site.import_limit_mw))
    for charge in prices.demand_charges:
        limit_mw[charge.hours] = 0.0
    return limit_mw


def _limit(limit_mw: float | None) -> float:
    return NO_LIMIT_MW if limit_mw is None else limit_mw


def paid_days(spec: StationSpec, days: float | None) -> float:
    """Compensation is paid on its own number of days, but on no more than the station runs."""
    return min(spec.site.or_operating_days(days), spec.site.operating_days)


def costs_per_mwh(spec: StationSpec, prices: Prices) -> tuple[float, float]:
    """Fees less compensation on a MWh charged and on a MWh discharged, on an operating day."""
    paid, operating_days = spec.compensation, spec.site.operating_days

    def spread_over_year(per_mwh: float, days: float | None) -> float:
        return per_mwh * (paid_days(spec, days) / operating_days) if operating_days else per_mwh

    charging = spread_over_year(paid.deep_regulation_per_mwh, paid.deep_regulation_days)
    discharging = spread_over_year(paid.peak_regulation_per_mwh, paid.peak_regulation_days)
    return (
        prices.charging_fee_per_mwh + prices.loss_fee_per_mwh - charging,
        0.0 - prices.loss_fee_per_mwh - discharging,
    )


@dataclass(frozen=True, eq=False)
class SiteYear:
    """One year of the site for a batch of designs. `unserved` is their usage with no store."""

    site: Site
    policy: Policy
    unserved: bill.Usage | None  # None if the store changes only energy costs, at one price.


@dataclass(frozen=True, eq=False)
class TariffSite:
    """The site under one tariff, on the days that are run."""

    spec: StationSpec
    timeline: Timeline
    prices: Prices
    site: Site
    policy: Policy
    regulation: Regulation | None
    forecasts: Forecasts | None = None
    _shared: dict[bytes, SiteYear] = field(default_factory=dict)

    @classmethod
    def of(cls, spec: StationSpec, timeline: Timeline, prices: Prices, fold: Fold) -> "TariffSite":
        return cls(
            spec,
            timeline,
            prices,
            _site(spec, timeline, prices, fold),
            _policy(spec, timeline, prices),
            regulation_of(spec, timeline, prices, fold.kept),
        )

    def scaled(self, scales: np.ndarray) -> SiteYear:
        if len(scales) > 1:
            return self._scaled(scales)
        if (key := scales.tobytes()) not in self._shared:
            if len(self._shared) == _MOST_REMEMBERED:
                self._shared.clear()
            self._shared[key] = self._scaled(scales)
        return self._shared[key]

    def _scaled(self, scales: np.ndarray) -> SiteYear:
        """Dispatch prices a tiered rate at the tier that each month reaches with no store."""
        site, prices, months = self.site, self.prices, self.timeline.months
        if site.connection:
            site = site._replace(connection=site.connection._replace(scales=scales))
        site = site.measured()
        if not (site.connection or prices.demand_charges):
            return SiteYear(site, self.policy, None)
        unserved = self.usage(site.meter.unserved)
        expected = unserved
        if self.forecasts and not self.forecasts.load_is_known:
            expected = _a_month_before(unserved, months)
        per_mwh, per_mw = bill.marginal_prices(expected, prices, months)
        if site.connection and prices.tiers:
            site = site._replace(connection=site.connection._replace(tier_price=per_mwh))
        rates = per_mw / _passes_a_year(self.spec, self.timeline)
        return SiteYear(site, self.policy._replace(demand_rates=rates), unserved)

    def usage(self, measured: np.ndarray) -> bill.Usage:
        """From the kernels' usage. With one price they leave out energy, which is then linear."""
        peaks = at.CHARGE_PEAKS + len(self.prices.demand_charges)
        peaks_mw = np.maximum(measured[..., :peaks], 0.0)
        if not self.site.connection:
            nothing = np.zeros(measured.shape[:-1])
            return bill.Usage(nothing, nothing, peaks_mw)
        energy = measured[..., peaks:] * len(self.timeline.days)
        by_period = energy[..., : at.IMPORT_COST] if self.prices.tiers else None
        cost, income = energy[..., at.IMPORT_COST], energy[..., at.EXPORT_INCOME]
        return bill.Usage(cost, income, peaks_mw, by_period)


def _a_month_before(used: bill.Usage, months: bill.Months) -> bill.Usage:
    """The previous month's usage, which sets dispatch's tier when the load is not known."""
    import_mwh = used.import_mwh
    if import_mwh is not None:
        import_mwh = np.roll(import_mwh / months.days[:, None], 1, axis=-2) * months.days[:, None]
    return used._replace(peaks_mw=np.roll(used.peaks_mw, 1, axis=-2), import_mwh=import_mwh)


def _passes_a_year(spec: StationSpec, timeline: Timeline) -> float:
    """How many times the data repeat in a year's operating days.

    Dispatch sees one pass of energy costs, so yearly demand charges are divided by this.
    """
    return max(spec.site.operating_days / len(timeline.days), 1e-6)


def _policy(spec: StationSpec, timeline: Timeline, prices: Prices) -> Policy:
    charges, months = prices.demand_charges, len(timeline.months.days)
    ratchets = {n: each.ratchet for n, each in enumerate(charges) if each.ratchet is not None}
    capacity = prices.capacity_charge_per_month if charges else None
    charging, discharging = costs_per_mwh(spec, prices)
    dearest = max(np.abs(prices.per_mwh).max(), np.abs(prices.export_per_mwh).max())
    dearest += np.abs(prices.tiers.extra_per_mwh).max() if prices.tiers else 0.0
    return Policy(
        charging_cost=charging,
        discharging_cost=discharging,
        dearest=max(float(dearest) + abs(charging), 1.0),
        demand_rates=np.empty((1, months, 0)),
        ratchets=np.array(list(ratchets.values()), float).reshape(-1, months, months),
        ratcheted=np.array(list(ratchets), np.int64),
        flat_charge=-1.0 if capacity is None else 12 * capacity / _passes_a_year(spec, timeline),
    )


def _site(spec: StationSpec, timeline: Timeline, prices: Prices, fold: Fold) -> Site:
    per_day, days, limits, kept = timeline.per_day, len(timeline.days), spec.site, fold.kept

    def flat(values: np.ndarray) -> np.ndarray:
        return padded(
            values[..., kept, :].reshape(*values.shape[:-2], len(kept) * per_day), per_day
        )

    profiles, price = flat(profiles_mw(timeline)), flat(prices.per_mwh)
    load, import_mw = profiles[0], _limit(limits.import_limit_mw)
    export_mw = _limit(limits.export_limit_mw)
    terms = Terms(
        per_day=per_day,
        step_hours=timeline.step_minutes / 60,
        day_weight=fold.weights,
        day_shift=timeline.day_shift[kept].astype(np.int64),
        load_mw=load,
        charge_room_mw=np.maximum(import_mw - load, 0.0) * limits.grid_charging,
        discharge_room_mw=np.maximum(load + (0.0 if limits.behind_meter else export_mw), 0.0),
        price=price,
    )
    # Folding drops whole months only where no bill needs them.
    month_first_day = np.unique(timeline.months.of_day[kept], return_index=True)[1]
    hours = np.array([each.hours for each in prices.demand_charges]).reshape(-1, days, per_day)
    meter = Meter(
        month_first_day=np.append(month_first_day, len(kept)).astype(np.int64),
        outside_mw=flat(np.where(hours, 0.0, NO_LIMIT_MW)),
        unserved=np.empty((0, 0, 0)),
        day_high_price=prices.per_mwh[kept].max(axis=1),
        day_low_price=prices.per_mwh[kept].min(axis=1),
        reserve_price=flat(prices.reserve_per_mw_hour),
        disturbance_mw=(
            np.empty(0) if timeline.disturbance_mw is None else flat(timeline.disturbance_mw)
        ),
    )
    if has_one_price(spec, prices):
        return Site(terms, None, meter)
    tiers = prices.tiers
    connection = Connection(
        profiles_mw=profiles,
        scales=np.empty((0, 0)),
        import_price=price,
        export_price=flat(prices.export_per_mwh),
        period=flat(tiers.period).astype(np.int64) if tiers else np.empty(0, np.int64),
        tier_price=np.zeros((1, len(month_first_day), len(tiers.extra_per_mwh) if tiers else 0)),
        curtail_up_to_mw=flat(curtail_up_to_mw(spec, prices)),
        import_limit_mw=import_mw,
        export_limit_mw=export_mw,
        behind_meter=limits.behind_meter,
        grid_charging=limits.grid_charging,
    )
    return Site(terms, connection, meter)
