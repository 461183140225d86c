"""What the user's series say about the wind and the demand."""

from typing import NamedTuple

import numpy as np

from planner.case.loader import Case
from planner.case.wind import WindSpec
from planner.errors import Fault
from planner.text import say

OUTPUT, DEMAND = "farm.output", "demand.noise_series"


class Intervals(NamedTuple):
    """The whole nights and daytimes of a series, in order, cut wherever a period begins or ends."""

    hours: np.ndarray
    power_mw: np.ndarray
    is_daytime: np.ndarray
    day: np.ndarray  # From 0. A night belongs to the daytime after it.


def _edges_and_dawns(case: Case, key: str) -> tuple[np.ndarray, np.ndarray]:
    """In hours: the intervals' edges, and when each whole daytime begins by the wall clock."""
    farm, series = case.spec_as(WindSpec).farm, case.data[key]
    step_hours, hours = series.step_minutes / 60, farm.period_hours
    if step_hours > hours:
        problem = say(
            "its step of {step_hours:g} hours cannot tell night from day; give a finer one",
            step_hours=step_hours,
        )
        raise case.error(Fault(problem, key))
    first = series.start.hour + series.start.minute / 60
    edges = first + step_hours * np.arange(len(series.values) + 1)
    dawns = farm.day_start_hour + 24.0 * np.arange(edges[-1] // 24 + 1)
    if series.clock_shift_minutes is not None:
        at = np.searchsorted(edges[1:-1], dawns, side="right")
        dawns = dawns - series.clock_shift_minutes[at] / 60
    dawns = dawns[(dawns - hours >= edges[0]) & (dawns + hours <= edges[-1])]
    if len(dawns) < 2:
        raise case.error(Fault(say("it has fewer than two whole days; give a longer series"), key))
    return edges, dawns


def intervals_of(case: Case, key: str) -> Intervals:
    hours, (edges, dawns) = case.spec_as(WindSpec).farm.period_hours, _edges_and_dawns(case, key)
    cuts = np.union1d(edges, dawns + hours * np.c_[[-1, 0, 1]])
    middles = (cuts[:-1] + cuts[1:]) / 2
    day = np.searchsorted(dawns + hours, middles).clip(max=len(dawns) - 1)
    kept = np.abs(middles - dawns[day]) < hours
    power_mw = case.data[key].values[np.searchsorted(edges[1:-1], middles)]
    return Intervals(*(each[kept] for each in (np.diff(cuts), power_mw, middles > dawns[day], day)))


def period_means_mw(case: Case, key: str) -> tuple[np.ndarray, np.ndarray]:
    """The mean power of each whole daytime, and of the night before it."""
    hours, (edges, dawns) = case.spec_as(WindSpec).farm.period_hours, _edges_and_dawns(case, key)
    series = case.data[key]
    total_mwh = np.concatenate([[0.0], np.cumsum(series.values) * (series.step_minutes / 60)])
    before, at_dawn, after = np.interp(dawns + hours * np.c_[[-1, 0, 1]], edges, total_mwh)
    return (after - at_dawn) / hours, (at_dawn - before) / hours


def wind_probabilities(case: Case, capacity_mw: np.ndarray) -> list[np.ndarray]:
    """The daytime's and the night's capacity factor, with which the model makes the same energy."""
    periods = period_means_mw(case, OUTPUT)
    highest_mw = max(period.max() for period in periods)
    if highest_mw > 1.05 * capacity_mw.min():
        problem = say(
            "it averages {highest_mw:g} MW over one period, from a plant of {capacity_mw:g} MW; "
            "check its unit, or set farm.output_capacity_mw",
            highest_mw=highest_mw,
            capacity_mw=capacity_mw.min(),
        )
        raise case.error(Fault(problem, OUTPUT))
    if highest_mw > 0 > sum(period.mean() for period in periods) or highest_mw < 0:
        raise case.error(
            Fault(say("its mean is negative; give output as positive numbers"), OUTPUT)
        )
    return [np.clip(period.mean() / capacity_mw, 0.0, 1.0) for period in periods]


def relative_demand(case: Case) -> np.ndarray:
    """Each daytime's departure from the mean daytime, as a share of it."""
    daytimes_mw, _ = period_means_mw(case, DEMAND)
    if daytimes_mw.min() < 0 or not daytimes_mw.any():
        problem = say("a daytime's load is negative, or all are zero; check it")
        raise case.error(Fault(problem, DEMAND))
    return daytimes_mw / daytimes_mw.mean() - 1
