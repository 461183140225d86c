"""Which days share their windows, and windows derived from the tariff or the load."""

from collections.abc import Mapping
from functools import cache, partial
from typing import Literal

import numpy as np

from algorithms import spans
from planner.appraisal.bills import first_year_flows
from planner.appraisal.designs import DayGroup, Windows
from planner.appraisal.prices import Prices
from planner.appraisal.site import costs_per_mwh, has_one_price
from planner.appraisal.timeline import Timeline
from planner.case.clock import day_classes
from planner.case.fields import highest, lowest
from planner.case.station import StationSpec
from planner.days import class_of, month_and_kind


def season_groups(spec: StationSpec, timeline: Timeline) -> tuple[DayGroup, ...]:
    """The seasons under each tariff, split where its periods differ.

    Seasons that the case gives keep their months together, so they are split only at weekends.
    """
    groups = []
    for prices in timeline.prices:
        if prices.from_year > spec.finance.life_years + spec.wait_years or not prices.new_hours:
            continue
        table, keeps_months = prices.by_class, spec.dispatch.given("seasons")
        for season in spec.dispatch.seasons:
            alike: dict[bytes, set[int]] = {}
            for day_class in sorted(day_classes(season)):
                is_weekend = month_and_kind(day_class)[1]
                rows = class_of(np.array(season), is_weekend) if keeps_months else day_class
                key = b"" if table is None else table[rows].tobytes()
                alike.setdefault(key, set()).add(day_class)
            groups += [DayGroup(prices.from_year, frozenset(each)) for each in alike.values()]
    return tuple(groups)


def mean_day(values: np.ndarray, timeline: Timeline, classes: frozenset[int]) -> np.ndarray:
    """The mean of these days by the local clock, or of all days if the data hold none of them."""
    chosen = np.isin(timeline.day_class, list(classes))
    chosen |= not chosen.any()
    shifts = timeline.day_shift
    total = sum(
        np.roll(values[chosen & (shifts == shift)].sum(axis=0), shift)
        for shift in np.unique(shifts)
    )
    return total / chosen.sum()


def as_met(
    spec: StationSpec, timeline: Timeline, prices: Prices, plant_mw: Mapping[str, float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The site as the store sees it. A new plant not in `plant_mw` is at the middle of its range.

    Returns the load less output; the price of the energy that the store would displace; and, if it
    may charge only from the plants, their output.
    """
    if has_one_price(spec, prices):
        load_mw = timeline.load_mw
        return np.zeros_like(prices.per_mwh) if load_mw is None else load_mw, prices.per_mwh, None
    new_mw = {
        f"{name}_mw": np.array([(lowest(plant.new_mw) + highest(plant.new_mw)) / 2])
        for name, plant in spec.plants.items()
    }
    new_mw |= {name: np.array([size]) for name, size in plant_mw.items()}
    flows = first_year_flows(spec, timeline, prices, new_mw)
    price = np.where(flows.between_mw > 0, prices.per_mwh, prices.export_per_mwh)
    price[flows.curtailed_mw > 0] = 0.0
    supplied_mw = None if spec.site.grid_charging else flows.output_mw
    return flows.load_mw - flows.output_mw, price, supplied_mw


def derive_windows(
    spec: StationSpec,
    timeline: Timeline,
    source: Literal["prices", "load"],
    cycles: int,
    duration_hours: float,
    groups: tuple[DayGroup, ...] = (),
) -> Windows:
    """One design's windows, by default for each season.

    `duration_hours` is its cycled energy over its power.
    """
    found: dict[tuple[bytes, int], list[spans.Cycle]] = {}
    by_group, site_under = {}, cache(partial(as_met, spec, timeline, plant_mw={}))
    for group in groups or season_groups(spec, timeline):
        prices = timeline.prices_in(group.from_year)
        load_mw, price, supplied = site_under(prices)
        if source == "load":
            curve = mean_day(load_mw, timeline, group.classes)
        elif (
            price is prices.per_mwh
            and prices.by_class is not None
            and not np.ptp(prices.by_class[list(group.classes)], 0).any()
        ):
            curve = prices.by_class[min(group.classes)]
        else:
            curve = mean_day(price, timeline, group.classes)
        if supplied is not None:
            share = np.clip(supplied / (spec.battery.bounds("power_mw")[1] or 1.0), 0.0, 1.0)
            supplied = mean_day(share, timeline, group.classes)
        key = curve.tobytes() + (b"" if supplied is None else supplied.tobytes()), group.from_year
        if key not in found and source == "load":
            found[key] = spans.from_load(curve, cycles)
        elif key not in found:
            round_trip, costs = spec.battery.round_trip_efficiency, costs_per_mwh(spec, prices)
            found[key] = spans.from_prices(
                curve + costs[0], cycles, duration_hours, round_trip, -sum(costs), supplied
            )
        by_group[group] = [
            ([e * timeline.step_minutes for e in cycle], 1.0) for cycle in found[key]
        ]
    return Windows.from_cycles(by_group, spec.dispatch.cycles_per_day)
