"""The site as `algorithms.windows` sees it: a mean day for each group of days."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from algorithms.dispatch.inputs import NO_LIMIT_MW
from algorithms.windows.day import Day
from algorithms.windows.tables import NO_EXCESS_MW
from costmodels.bill import Months
from planner.appraisal.designs import DayGroup
from planner.appraisal.prices import Prices
from planner.appraisal.site import costs_per_mwh
from planner.appraisal.station import Station
from planner.appraisal.timeline import Timeline
from planner.appraisal.windows import as_met, mean_day
from planner.search.genome import Genome

_MOST_MARKS = 36
# Most fits let a cycle cross midnight only if this share of its days follow one like them.
_MOSTLY = 0.7


class Season(NamedTuple):
    """Groups of days that share a month, and so its peak."""

    groups: np.ndarray
    days: list[Day]
    counts: np.ndarray  # Of the data's days, in each group.
    peak_price: float  # Of a MW on every one of its monthly peaks.
    most_excess_mw: float  # Over its peak, under `limits.min_peak_reduction_mw`.


def seasons_of(genome: Genome, plant_mw: Mapping[str, float]) -> list[Season]:
    """With new plants of these sizes."""
    timeline, years = genome.station.timeline, np.array([g.from_year for g in genome.groups])
    own = np.array([np.isin(timeline.day_class, list(group.classes)) for group in genome.groups])
    months = np.logical_or.reduceat(own, timeline.months.first_day, axis=1)
    labels = connected_components((months @ months.T) & (years == years[:, None]))[1]
    found = []
    for year in np.unique(years).tolist():
        prices = timeline.prices_in(year)
        load_mw, price, supplied_mw = as_met(genome.station.spec, timeline, prices, plant_mw)
        series = _series(genome.station, prices, load_mw, price, supplied_mw)
        peak_prices = _peak_prices(genome, year)
        for label in np.unique(labels[years == year]):
            groups = np.flatnonzero(labels == label)
            excess_mw, most_mw = _excess(genome.station, prices, load_mw, own[groups].max(axis=0))
            days = [_day(timeline, genome.groups[g], own[g], series, excess_mw) for g in groups]
            peak_price = float(peak_prices @ months[groups].any(axis=0))
            found.append(Season(groups, days, own[groups].sum(axis=1), peak_price, most_mw))
    return found


def _series(
    station: Station,
    prices: Prices,
    load_mw: np.ndarray,
    price: np.ndarray,
    supplied_mw: np.ndarray | None,
) -> list[np.ndarray]:
    """The series of a `Day` in their order, as [day, interval]."""
    spec, site, hours = station.spec, station.spec.site, station.timeline.step_minutes / 60
    import_mw, export_mw = (
        NO_LIMIT_MW if limit_mw is None else limit_mw
        for limit_mw in (site.import_limit_mw, site.export_limit_mw)
    )
    charging, discharging = costs_per_mwh(spec, prices)
    return [
        load_mw * (spec.dispatch.strategy == "equal_capacity"),
        np.maximum(import_mw - load_mw if supplied_mw is None else supplied_mw, 0.0),
        np.maximum(load_mw + export_mw * (not site.behind_meter), 0.0),
        (price + charging) * hours,
        (price - discharging) * hours,
        prices.reserve_per_mw_hour * hours * station.reserve_days / (site.operating_days or 1),
    ]


def _peak_prices(genome: Genome, year: int) -> np.ndarray:
    """Of a MW in each month, over all its demand charges, on the scale of the data's energy."""
    station, least = genome.station, genome.decode(np.zeros((1, genome.size)))
    site_year = station.operation(least, max(year - station.spec.wait_years, 1))[2]
    return site_year.policy.demand_rates[0].sum(axis=1)


def _excess(
    station: Station, prices: Prices, load_mw: np.ndarray, days: np.ndarray
) -> tuple[np.ndarray, float]:
    """The load above the peak that matters on these days, and the most that the limits allow."""
    spec, timeline = station.spec, station.timeline
    cut_mw = spec.limits.min_peak_reduction_mw
    if cut_mw and days.any() and prices is timeline.prices_in(1 + spec.wait_years):
        peak_mw = load_mw[days].max()
        return load_mw - peak_mw, load_mw.max() - cut_mw - peak_mw
    return _over_monthly_peaks(load_mw, prices, timeline.months), np.inf


def _over_monthly_peaks(load_mw: np.ndarray, prices: Prices, months: Months) -> np.ndarray:
    """The load less its month's peak, under whichever demand charge it comes nearest to setting."""
    excess_mw = np.full(load_mw.shape, NO_EXCESS_MW)
    for charge in prices.demand_charges:
        billed_mw = np.where(charge.hours, load_mw, NO_EXCESS_MW)
        peak_mw = np.maximum.reduceat(billed_mw.max(axis=1), months.first_day).clip(0)
        excess_mw = np.maximum(excess_mw, billed_mw - peak_mw[months.of_day, None])
    return excess_mw


def _day(
    timeline: Timeline,
    group: DayGroup,
    own: np.ndarray,
    series: list[np.ndarray],
    excess_mw: np.ndarray,
) -> Day:
    """Spans start on the hour, or where the price changes. The excess is the worst day's."""
    means = np.array([mean_day(each, timeline, group.classes) for each in series])
    price, on_hours = means[3].round(6), np.unique(np.arange(24) * timeline.per_day // 24)
    marks = np.union1d(on_hours, np.flatnonzero(price != np.roll(price, 1)))
    worst_mw = np.full(timeline.per_day, NO_EXCESS_MW)
    for shift in np.unique(timeline.day_shift[own]):  # Windows follow the local clock.
        highest_mw = excess_mw[own & (timeline.day_shift == shift)].max(axis=0)
        worst_mw = np.maximum(worst_mw, np.roll(highest_mw, shift))
    like_eve = np.roll(own, 1) | (series[3] == np.roll(series[3], 1, axis=0)).all(axis=1)
    wraps = (own & like_eve).sum() >= _MOSTLY * own.sum()
    next_price = mean_day(np.roll(series[4], -1, axis=0), timeline, group.classes)
    rise, valley = next_price - means[4], next_price.round(6).argmin()
    rise[valley:] = np.minimum(rise[valley:], 0.0)  # From then on, the next day needs the store.
    marks = marks if len(marks) <= _MOST_MARKS else on_hours
    return Day(marks, wraps, worst_mw, *np.vstack([means, rise]))
