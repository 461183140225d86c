"""Which days share their windows, and windows derived from the tariff or the load."""

from typing import Literal

import numpy as np

from algorithms import spans
from planner.appraisal.designs import DayGroup, Windows
from planner.appraisal.site import payments_per_mwh
from planner.appraisal.timeline import Timeline
from planner.case.clock import day_classes
from planner.case.station import StationSpec


def season_groups(spec: StationSpec, timeline: Timeline) -> tuple[DayGroup, ...]:
    """The seasons under each tariff; the default ones are split wherever its periods differ."""
    groups = []
    for prices in timeline.prices:
        if prices.from_year > spec.finance.life_years or not prices.new_hours:
            continue
        table = None if spec.dispatch.given("seasons") else prices.by_class
        for season in spec.dispatch.seasons:
            alike: dict[bytes, set[int]] = {}
            for day_class in sorted(day_classes(season)):
                key = b"" if table is None else table[day_class].tobytes()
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


def derive_windows(
    spec: StationSpec,
    timeline: Timeline,
    source: Literal["prices", "load"],
    cycles: int,
    duration_hours: float,
) -> Windows:
    """One design's windows. `duration_hours` is its cycled energy over its power."""
    found: dict[bytes, list[spans.Cycle]] = {}
    by_group, paid = {}, payments_per_mwh(spec)
    for group in season_groups(spec, timeline):
        prices = timeline.prices_in(group.from_year)
        if source == "load":
            assert timeline.load_mw is not None
            curve = mean_day(timeline.load_mw, timeline, group.classes)
        elif (
            prices.by_class is not None
            and not np.ptp(prices.by_class[list(group.classes)], 0).any()
        ):
            curve = prices.by_class[min(group.classes)]
        else:
            curve = mean_day(prices.per_mwh, timeline, group.classes)
        if (key := curve.tobytes()) not in found:
            round_trip = spec.battery.round_trip_efficiency
            found[key] = (
                spans.from_load(curve, cycles)
                if source == "load"
                else spans.from_prices(
                    curve - paid[0], cycles, duration_hours, round_trip, sum(paid)
                )
            )
        by_group[group] = [
            ([e * timeline.step_minutes for e in cycle], 1.0) for cycle in found[key]
        ]
    return Windows.from_cycles(by_group, spec.dispatch.cycles_per_day)
