"""Bring a case's series onto one calendar of whole days."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from planner.errors import Fault, InputError
from planner.readers.model import NOMINAL_START, Series
from planner.text import say, warn


@dataclass(frozen=True, eq=False)
class Aligned:
    """Series as [day, interval] in local standard time, with the wall clock's lead over it."""

    days: np.ndarray  # datetime64[D]
    step_minutes: int
    values: Mapping[str, np.ndarray]
    clock_shift_minutes: np.ndarray  # [day, interval]
    notes: tuple[str, ...]


def align(series: Mapping[str, Series], grain_minutes: int) -> Aligned:
    """The first series sets the dates. The step divides `grain_minutes` and every series' step."""
    step = math.gcd(grain_minutes, *(each.step_minutes for each in series.values()))
    per_day = 1440 // step
    first, count = np.datetime64(NOMINAL_START, "D"), 365
    values: dict[str, np.ndarray] = {}
    notes = []
    for key, each in series.items():
        fine = np.repeat(each.values, each.step_minutes // step)
        if not values:
            first, count = np.datetime64(each.start, "D"), len(fine) // per_day
        if np.datetime64(each.start, "m") != first or len(fine) != count * per_day:
            raise InputError(Fault("must cover the same whole days as the other series", key))
        if each.step_minutes != step:
            notes.append(
                say(
                    "{key} was held level from {given} to {step} minutes.",
                    key=key,
                    given=each.step_minutes,
                    step=step,
                )
            )
        values[key] = fine.reshape(count, per_day)
    if count < 365:
        notes.append(warn("The data cover {days} days, and were scaled to a year.", days=count))
    shift = np.zeros((count, per_day), np.int64)
    return Aligned(first + np.arange(count), step, values, shift, tuple(notes))
