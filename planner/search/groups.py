"""Which days share their searched windows: the seasons, adapted to the data."""

from collections.abc import Iterator

import numpy as np

from planner.appraisal.designs import DayGroup
from planner.appraisal.station import Station
from planner.appraisal.timeline import Timeline
from planner.appraisal.windows import mean_day, season_groups
from planner.days import month_and_kind

# Weekends get windows of their own if at some hour they differ from weekdays by this share:
_OF_PEAK_LOAD, _OF_PRICE_RANGE = 0.1, 0.25


def searched_groups(station: Station) -> tuple[DayGroup, ...]:
    """Seasons are split where weekends differ, and one with no data joins its nearest like it."""
    timeline = station.timeline
    groups = [
        part for each in season_groups(station.spec, timeline) for part in _parts(timeline, each)
    ]
    seen = [group for group in groups if has_days(timeline, group)]
    joined = {group: set(group.classes) for group in groups}
    for group in set(groups) - set(seen):
        for day_class in group.classes:
            alike = [each for each in seen if _same_tariff(timeline, each, group, day_class)]
            if alike:
                joined[min(alike, key=lambda each: _apart(each, day_class))].add(day_class)
                joined[group].remove(day_class)
    return tuple(DayGroup(g.from_year, frozenset(own)) for g, own in joined.items() if own)


def has_days(timeline: Timeline, group: DayGroup) -> bool:
    return bool(np.isin(timeline.day_class, list(group.classes)).any())


def _parts(timeline: Timeline, group: DayGroup) -> Iterator[DayGroup]:
    weekends = frozenset(each for each in group.classes if month_and_kind(each)[1])
    parts = [group._replace(classes=each) for each in (group.classes - weekends, weekends)]

    def difference(values: np.ndarray) -> float:
        return np.ptp([mean_day(values, timeline, part.classes) for part in parts], axis=0).max()

    price, load_mw = timeline.prices_in(group.from_year).per_mwh, timeline.load_mw
    price_range = np.ptp(mean_day(price, timeline, group.classes))
    differ = all(has_days(timeline, part) for part in parts) and (
        difference(price) > _OF_PRICE_RANGE * price_range + 1e-9
        or (load_mw is not None and difference(load_mw) > _OF_PEAK_LOAD * np.abs(load_mw).max())
    )
    yield from parts if differ else [group]


def _same_tariff(timeline: Timeline, seen: DayGroup, unseen: DayGroup, day_class: int) -> bool:
    table = timeline.prices_in(unseen.from_year).by_class
    return seen.from_year == unseen.from_year and (
        table is None or any(np.array_equal(table[day_class], table[n]) for n in seen.classes)
    )


def _apart(group: DayGroup, day_class: int) -> int:
    """Months to the group's nearest class. One of the other kind of day is further than any."""
    month, is_weekend = month_and_kind(day_class)
    return min(
        abs((other - month + 6) % 12 - 6) + 12 * (kind != is_weekend)
        for other, kind in map(month_and_kind, group.classes)
    )
