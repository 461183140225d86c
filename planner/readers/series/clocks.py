"""Which clock a file's times are on."""

import numpy as np
import pandas as pd

from planner.days import DAY_MINUTES
from planner.errors import InputError
from planner.readers.reference import SeriesRef
from planner.readers.times import wallclock
from planner.readers.times.read import Times
from planner.text import say, warn

_BLIND_MINUTES = 240


def standard_time(
    wall: np.ndarray,
    rows: np.ndarray,
    shown: np.ndarray | None,
    values: np.ndarray,
    times: Times,
    reference: SeriesRef,
    file: str,
    notes: list[str],
) -> tuple[np.ndarray, np.ndarray | None]:
    """The times of these rows in standard time, and how far the wall clock is ahead of them."""
    offset = None if times.offset is None else times.offset[rows]
    zone = wallclock.zone_named(reference.timezone) if reference.timezone else None
    if offset is not None and zone is not None and not times.paired:
        utc, base = wall - offset, wallclock.standard_offset(zone, wall[0])
        standard, shift = utc + base, wallclock.offsets_at(utc, zone) - base
        notes.append(
            say(
                "{file}: times were put on the clock of {zone}.", file=file, zone=reference.timezone
            )
        )
    elif offset is not None:
        utc = wall - offset
        offset = wallclock.steady(utc, offset)
        standard, shift = utc + offset.min(), offset - offset.min()
        if shift.max() > 60:
            raise InputError(
                say(
                    "the times' offsets from UTC differ by more than an hour; correct them, or "
                    "set timezone to the local clock"
                )
            )
        if times.is_utc and not times.paired:
            notes.append(
                warn(
                    "{file}: the times are in UTC, and were taken as the local clock; if that "
                    'differs, set timezone, such as "Europe/Berlin".',
                    file=file,
                )
            )
    elif (found := _shift_shown(wall, values[rows]) if shown is None else shown) is not None:
        standard, shift = wall - found, found
    elif zone is not None:
        base = wallclock.standard_offset(zone, wall[0])
        standard, shift = wall, wallclock.offsets_at(wall - base, zone) - base
        # With no rows near a change, as at night or in long blocks, the times could not show it.
        if (np.diff(wall)[np.diff(shift) != 0] >= _BLIND_MINUTES).all():
            standard = wall - shift
        else:
            notes.append(
                say(
                    "{file}: the times show no clock change, and were taken as standard time in "
                    "{zone}.",
                    file=file,
                    zone=reference.timezone,
                )
            )
    else:
        return wall, None
    if np.ptp(shift):
        notes.append(
            say(
                "{file}: the clocks change; times are shown in standard time, and tariff hours "
                "follow the clock.",
                file=file,
            )
        )
    return standard, shift if shift.any() or zone is not None else None


def shift_in_blanks(wall: np.ndarray, filled: np.ndarray, values: np.ndarray) -> np.ndarray | None:
    """Clocks change at night, when a solar plant's rows have times but no values."""
    shift = _shift_shown(wall, values) if filled.mean() < 0.9 else None
    return None if shift is None else shift[filled]


def _shift_shown(wall: np.ndarray, values: np.ndarray) -> np.ndarray | None:
    """Rows that are given twice, as when files overlap, must not pass for a repeated hour."""
    if len(wall) < 2 or np.ptp(np.diff(wall)) == 0:
        return None
    twice = pd.Series(wall).duplicated()
    if len(pd.unique(wall[twice] // DAY_MINUTES)) <= 1 + np.ptp(wall) / (365 * DAY_MINUTES) and (
        twice.groupby(wall // DAY_MINUTES).mean().max() < 0.2
    ):
        return wallclock.find_shift(wall)
    group = pd.DataFrame(np.column_stack([wall, values])).groupby([0, 1], dropna=False, sort=False)
    codes = group.ngroup().to_numpy()
    shift = wallclock.find_shift(wall[np.unique(codes, return_index=True)[1]])
    return None if shift is None else shift[codes]
