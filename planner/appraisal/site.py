"""A timeline in the form that the kernels take, with runs of identical days folded together."""

import numpy as np

from algorithms.dispatch.inputs import NO_LIMIT_MW, SiteArrays, padded
from planner.appraisal.prices import Prices
from planner.appraisal.timeline import Timeline
from planner.case.station import StationSpec

# A day's operation in spans depends on no day further away than this.
_REACH_DAYS = 3


def kept_days(timeline: Timeline, prices: Prices, day_group: np.ndarray) -> np.ndarray:
    """The days to run, each standing for those up to the next. Exact for strategies in spans."""
    arrays = [prices.per_mwh, timeline.clock_shift_minutes, day_group[:, None]]
    arrays += timeline.series.values()
    if prices.demand_charge_per_mw_month:
        arrays.append(timeline.days.astype("datetime64[M]")[:, None])
    changed = np.any([(array[1:] != array[:-1]).any(axis=1) for array in arrays], axis=0)
    run = np.concatenate([[0], np.cumsum(changed)])
    day = np.arange(len(run))
    since, until = day - np.searchsorted(run, run), np.searchsorted(run, run, "right") - 1 - day
    return day[(since <= _REACH_DAYS) | (until < _REACH_DAYS)]


def payments_per_mwh(spec: StationSpec) -> tuple[float, float]:
    """What compensation pays for a MWh charged and a MWh discharged, on an operating day."""
    paid, operating_days = spec.compensation, spec.site.operating_days

    def spread_over_year(per_mwh: float, days: float | None) -> float:
        paid_days = spec.site.or_operating_days(days)
        return per_mwh * (paid_days / operating_days) if operating_days else per_mwh

    return (
        spread_over_year(paid.deep_regulation_per_mwh, paid.deep_regulation_days),
        spread_over_year(paid.peak_regulation_per_mwh, paid.peak_regulation_days),
    )


def covered_shares(days: np.ndarray) -> np.ndarray:
    """The share of each calendar month that these days cover."""
    months, counts = np.unique(days.astype("datetime64[M]"), return_counts=True)
    return counts / ((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")).astype(
        int
    )


def kernel_site(
    spec: StationSpec, timeline: Timeline, prices: Prices, kept: np.ndarray
) -> SiteArrays:
    per_day, days = timeline.per_day, len(timeline.days)
    price = prices.per_mwh[kept]
    load = np.zeros_like(price) if timeline.load_mw is None else timeline.load_mw[kept]
    unlimited = np.full_like(load, NO_LIMIT_MW)
    limit = spec.site.import_limit_mw
    months, month_first_day = np.unique(
        timeline.days[kept].astype("datetime64[M]"), return_index=True
    )
    # Folding drops whole months only where there is no demand charge to weigh.
    covered = covered_shares(timeline.days)[(months - months[0]).astype(int)]
    for_charging, for_discharging = payments_per_mwh(spec)
    # The charge is paid for twelve months, and energy on the operating days only.
    passes_a_year = spec.site.operating_days / days
    demand_charge = prices.demand_charge_per_mw_month * 12 / len(month_first_day)

    def flat(values: np.ndarray) -> np.ndarray:
        return padded(values.ravel(), per_day)

    return SiteArrays(
        per_day=per_day,
        step_hours=timeline.step_minutes / 60,
        load_mw=flat(load),
        price=flat(price),
        charge_room_mw=flat(unlimited if limit is None else np.maximum(limit - load, 0.0)),
        discharge_room_mw=flat(np.maximum(load, 0.0) if spec.site.behind_meter else unlimited),
        reserve_price=flat(timeline.series["reserve.price_per_mw_hour"][kept]),
        disturbance_mw=(
            np.empty(0) if timeline.disturbance_mw is None else flat(timeline.disturbance_mw[kept])
        ),
        day_weight=np.diff(kept, append=days) / days,
        day_shift=timeline.day_shift[kept].astype(np.int64),
        day_high_price=price.max(axis=1),
        day_low_price=price.min(axis=1),
        month_first_day=np.append(month_first_day, len(kept)).astype(np.int64),
        month_peak_mw=np.maximum.reduceat(load.max(axis=1), month_first_day),
        month_weight=covered / covered.mean(),
        demand_charge=demand_charge / max(passes_a_year, 1e-6),
        buying_price=flat(price - for_charging),
        selling_bonus=for_charging + for_discharging,
    )
