"""Which days a rule with windows must dispatch, when days or whole weeks repeat."""

from typing import NamedTuple

import numpy as np

from planner.appraisal.designs import Windows
from planner.appraisal.prices import Prices
from planner.appraisal.timeline import Timeline
from planner.days import DAY_MINUTES

MOST_REACH_DAYS = 3


class Fold(NamedTuple):
    kept: np.ndarray  # The days to dispatch, in order.
    weights: np.ndarray  # The share of the data's days that each stands for.

    @classmethod
    def none(cls, days: int) -> "Fold":
        return cls(np.arange(days), np.full(days, 1 / days))


def days_repeat(timeline: Timeline) -> bool:
    """Whether every series has two days alike, without which there is nothing to fold."""
    series = timeline.series.values()
    return timeline.disturbance_mw is None and all(_labels(s).max() + 1 < len(s) for s in series)


def reach_days(windows: Windows) -> np.ndarray:
    """For each design, the distance within which other days can change a day's dispatch."""
    charges_early = (windows.minutes[..., 0] < 0).any(axis=(1, 2))
    discharges_late = (windows.minutes[..., 3] > DAY_MINUTES).any(axis=(1, 2))
    return np.where(discharges_late, MOST_REACH_DAYS, charges_early.astype(int))


def fold_days(
    timeline: Timeline, prices: Prices, day_group: np.ndarray, by_month: bool, reach: int
) -> Fold:
    """Leave out repeats, so that the days within `reach` of a kept day are still like its own.

    That is exact for rules with windows, but not for `optimal`. With `by_month`, as when the bill
    has monthly peaks, a day stands only for days of its own month.
    """
    arrays = [prices.per_mwh, prices.export_per_mwh, prices.reserve_per_mw_hour]
    arrays += [timeline.clock_shift_minutes, day_group[:, None], *timeline.series.values()]
    arrays += [charge.hours for charge in prices.demand_charges]
    arrays += [prices.tiers.period] if prices.tiers else []
    alike = _labels(np.column_stack([_labels(each) for each in arrays]))
    around = [np.roll(alike, days) for days in range(-reach, reach + 1)]
    kinds = _labels(np.column_stack([*around, timeline.months.of_day * by_month]))
    kept = _without_repeats(kinds)
    own = kinds[kept]
    return Fold(kept, np.bincount(kinds)[own] / np.bincount(own)[own] / len(kinds))


def _labels(rows: np.ndarray) -> np.ndarray:
    """Equal rows get one label. Labels count up from 0 in order of first appearance."""
    known: dict[bytes, int] = {}
    return np.array([known.setdefault(row.tobytes(), len(known)) for row in rows])


def _without_repeats(kinds: np.ndarray) -> np.ndarray:
    """After each kept day, skip to the last one of its kind that comes before a new kind."""
    firsts = np.append(np.unique(kinds, return_index=True)[1], len(kinds))
    kept, day = [], 0
    while day < len(kinds):
        kept.append(day)
        ahead = kinds[day : firsts[np.searchsorted(firsts, day, "right")]]
        day += np.flatnonzero(ahead == kinds[day])[-1] + 1
    return np.array(kept)
