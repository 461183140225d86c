"""Small files in the layouts that publishers use, all holding values that are known."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from planner.readers.folder import DataFolder
from planner.readers.reference import SeriesRef
from planner.readers.series.read import read_series


def wave(count):
    """Values with two decimals that never repeat within a day, so that any shift shows."""
    return np.round(1200 + (np.arange(count) * 37.13) % 811, 2)


@cache
def stamped(start="2023-01-10", days=6, step=60, zone=None):
    """Each interval's start, on the zone's clock, with its value."""
    end = pd.Timestamp(start) + pd.Timedelta(days=days)
    times = pd.date_range(start, end, freq=f"{step}min", tz=zone, inclusive="left")
    return list(zip(times, wave(len(times)), strict=True))


def lines(header, row, **period):
    return "\n".join([*filter(None, [header]), *(row(t, v) for t, v in stamped(**period))]) + "\n"


def tidy(header="time,load_mw", **period):
    return lines(header, lambda t, v: f"{t:%Y-%m-%d %H:%M},{v}", **period)


def by_day(header, row, step=60, **period):
    rows = pd.Series(dict(stamped(step=step, **period)))
    days = [row(day, list(values)) for day, values in rows.groupby(rows.index.date)]
    return "\n".join([*filter(None, [header]), *days]) + "\n"


def joined(values, separator=","):
    return separator.join(map(str, values))


def comma(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


def later(time, minutes=60):
    return time + pd.Timedelta(minutes=minutes)


def period(time, step=60):
    """Its number within its day, counting the intervals that really pass."""
    return int((time - time.normalize()) / pd.Timedelta(minutes=step)) + 1


def write(folder, text, name="data.csv", encoding="utf-8"):
    path = Path(folder) / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return path


def read(folder, text=None, quantity="load", encoding="utf-8", file="data.csv", **keys):
    if text is not None:
        write(folder, text, file, encoding)
    return read_series(SeriesRef(file=file, **keys), DataFolder(folder), quantity)


def wall_times(series):
    times = pd.date_range(
        series.start, periods=len(series.values), freq=f"{series.step_minutes}min"
    )
    shift = 0 if series.clock_shift_minutes is None else series.clock_shift_minutes
    return list(times + np.timedelta64(1, "m") * shift)


def assert_holds(series, factor=1.0, **period):
    times, values = zip(*stamped(**period), strict=True)
    np.testing.assert_allclose(series.values, np.array(values) * factor, rtol=1e-12)
    assert wall_times(series) == [time.tz_localize(None) for time in times]


def said(result, words):
    return any(words in note for note in result.notes)
