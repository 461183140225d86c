"""What day and night tell about a plant's output."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from planner.days import DAY_MINUTES
from planner.readers.model import Series, holes
from planner.readers.series.regular import TimeGrid
from planner.text import say, warn

_SHORTEST_NIGHT_MINUTES = 240
_DARK_SHARE, _TWILIGHT_SHARE = 0.01, 0.15  # Of the peak on nearby days.
_NEARBY_DAYS = 15
# Solar noon in standard time, from the east of a time zone to the west of a wide one.
_MIDDAY_MINUTES = (10 * 60 + 30, 14 * 60 + 30)
_WIND = re.compile(r"wind|turbine|[eé]oli|风|風")


def with_nights(grid: TimeGrid, is_energy: bool, file: str, notes: list[str]) -> TimeGrid:
    """Zero for blank or absent rows at times when the plant gives nothing on nearby days either.

    A blank by day stays a gap, as does any blank in a profile that has no nights.
    """
    per_day, count = DAY_MINUTES // grid.step, len(grid.values)
    before = grid.start % DAY_MINUTES // grid.step
    after = -(before + count) % per_day
    values = np.pad(grid.values, ((before, after), (0, 0)), constant_values=np.nan)
    power = values / np.pad(grid.minutes, (before, after), "edge")[:, None] if is_energy else values
    night = np.column_stack([_night_blanks(column, grid.step) for column in power.T])
    edges = np.nan_to_num(power[[before, before + count - 1]]) <= _TWILIGHT_SHARE * np.nanmax(power)
    dawn_to_dusk = min(before, after) * grid.step >= 120 and edges.all() and night[[0, -1]].all()
    if not (night[before : before + count].any() or dawn_to_dusk):
        return grid
    values[night] = 0
    # An export with no rows at night starts at dawn. Its days are whole by the wall clock.
    early, late = (0, 0) if grid.shift is None else grid.shift[[0, -1]] // grid.step
    first = 0 if night[:before].all() else before
    stop = len(values) - min(late, after) if night[before + count :].all() else before + count
    lead = early if first == 0 and before else 0
    added = (before - first + lead, stop - before - count)
    notes.append(
        say(
            "{file}: blanks at night were taken as zero (values: {count}).",
            file=file,
            count=int(night[first:stop].sum()),
        )
    )
    return replace(
        grid,
        start=grid.start - int(added[0]) * grid.step,
        values=np.pad(values[first:stop], ((lead, 0), (0, 0))),
        minutes=np.pad(grid.minutes, added, "edge"),
        shift=None if grid.shift is None else np.pad(grid.shift, added, "edge"),
    )


def _night_blanks(values: np.ndarray, step: int) -> np.ndarray:
    """`values` are whole days."""
    missing, per_day = np.isnan(values), DAY_MINUTES // step
    days = pd.DataFrame(np.nan_to_num(values).reshape(-1, per_day))
    most = days.rolling(_NEARBY_DAYS, center=True, min_periods=1).max().to_numpy()
    peak = most.max(axis=1, keepdims=True)
    dark = (most <= _DARK_SHARE * peak) & (peak > 0)
    dark &= dark.sum(axis=1, keepdims=True) * step >= _SHORTEST_NIGHT_MINUTES
    dim, noon = (most <= _TWILIGHT_SHARE * peak).ravel(), (most == peak).ravel()
    night = np.zeros(len(values), bool)
    for first, stop in holes(missing):
        hole = slice(first, stop)
        whole_day = stop - first >= per_day or (dim[first] and dim[stop - 1] and noon[hole].any())
        if dark.ravel()[hole].any() and not whole_day:
            night[hole] = dim[hole]
    return night


def mean_day(values: np.ndarray, start_minutes: int, step: int) -> np.ndarray:
    """Mean output at each time of day, counting blanks and negative values as zero."""
    slots = (start_minutes // step + np.arange(len(values))) % (DAY_MINUTES // step)
    output = np.nan_to_num(values).clip(0)
    return np.bincount(slots, output, DAY_MINUTES // step) / np.bincount(
        slots, minlength=DAY_MINUTES // step
    ).clip(1)


def looks_solar(day: np.ndarray, name: str) -> bool:
    """Whether a mean day has one long night, and its name does not speak of wind."""
    dark = day <= 2 * _DARK_SHARE * day.max()
    one_night = (dark & ~np.roll(dark, 1)).sum() == 1
    return bool(one_night and 0.25 <= dark.mean() <= 0.8 and not _WIND.search(name.lower()))


def odd_noon(day: np.ndarray) -> int | None:
    """The minute on which a mean day is centred, if that is far from midday."""
    angles = 2 * np.pi * (np.arange(len(day)) + 0.5) / len(day)
    noon = round(np.angle(day @ np.exp(1j * angles)) / (2 * np.pi) * DAY_MINUTES) % DAY_MINUTES
    return noon if day.any() and not _MIDDAY_MINUTES[0] <= noon <= _MIDDAY_MINUTES[1] else None


def mean_day_of(series: Series) -> np.ndarray:
    start = 60 * series.start.hour + series.start.minute
    return mean_day(series.values, start, series.step_minutes)


def noon_warnings(series: Series, file: str) -> list[str]:
    """For a profile that is known to be solar, if it peaks far from midday.

    The reader has already put this in the notes of any output that looks solar.
    """
    if (noon := odd_noon(mean_day_of(series))) is None:
        return []
    return [
        warn(
            "{file}: solar output is centred on {noon}, far from midday, so its times may be in "
            'UTC; set timezone to the site\'s clock, such as "Asia/Shanghai".',
            file=file,
            noon=f"{noon // 60:02}:{noon % 60:02}",
        )
    ]
