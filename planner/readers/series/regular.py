"""Timed rows onto an even grid of local standard time."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from planner.days import DAY_MINUTES
from planner.errors import InputError
from planner.readers.choices import quoted
from planner.readers.model import moment
from planner.readers.reference import SeriesRef
from planner.readers.series import clocks, registers, stamps
from planner.readers.series.repeats import added_registers, one_row_a_time
from planner.readers.tables.outline import as_text, names_a_total
from planner.readers.tables.table import RawTable
from planner.readers.times.publishers import publisher_of
from planner.readers.times.read import Times
from planner.text import say

MAX_STEP_MINUTES = 240
MAX_INTERVALS = 6_000_000
MAX_SPAN_YEARS = 60
_STEPS = np.array([n for n in range(1, MAX_STEP_MINUTES + 1) if DAY_MINUTES % n == 0])


@dataclass(frozen=True, eq=False)
class TimeGrid:
    """Even intervals, with NaN where the file has no value."""

    start: int  # Minutes since 1970.
    step: int
    values: np.ndarray  # [interval, column]
    minutes: np.ndarray  # The length of the interval that each value was given for.
    shift: np.ndarray | None = None
    ending: bool = False

    @property
    def local(self) -> np.ndarray:
        standard = self.start + self.step * np.arange(len(self.values))
        return standard if self.shift is None else standard + self.shift

    def cut(self, first: int, stop: int) -> "TimeGrid":
        part = slice(first, stop)
        shift = None if self.shift is None else self.shift[part]
        start = self.start + int(first) * self.step
        return TimeGrid(start, self.step, self.values[part], self.minutes[part], shift, self.ending)


def timed_rows(table: RawTable, times: Times, present: np.ndarray, notes: list[str]) -> np.ndarray:
    """The rows that have a time, oldest first if the file ran the other way."""
    wall = times.wall if times.offset is None else times.wall + 0 * times.offset
    rows = np.flatnonzero(~np.isnan(wall))
    lost: np.ndarray = np.flatnonzero(np.isnan(wall) & present)

    def written(row: int) -> str:
        return " ".join(as_text(table.cells[row, column]) for column in times.columns).strip()

    def is_footer(row: int) -> bool:
        following = np.searchsorted(rows, row)
        ends = following == len(rows) or (
            table.origins is not None and table.origins[rows[following]] != table.origins[row]
        )
        return names_a_total(written(row)) or (ends and not re.match(r"\d", written(row)))

    if wrong := [row for row in lost.tolist() if not is_footer(row)]:
        raise InputError(
            say(
                "{row}: {cell} is not a date and time like the others; correct or remove the row",
                row=table.place(row),
                cell=quoted(written(row)),
            )
            for row in wrong[:5]
        )
    if len(lost):
        notes.append(table.left_out(lost))
    if len(rows) < 2:
        raise InputError(say("fewer than two rows have a time; give at least a day of data"))
    origins = np.zeros(len(rows)) if table.origins is None else table.origins[rows]
    blocks = np.split(rows, np.flatnonzero(origins[1:] != origins[:-1]) + 1)
    return np.concatenate([b[::-1] if np.sign(np.diff(wall[b])).sum() < 0 else b for b in blocks])


def lay_out(
    table: RawTable,
    times: Times,
    values: np.ndarray,
    reference: SeriesRef,
    notes: list[str],
    ratios: np.ndarray | None = None,
    sampled: bool = False,
) -> TimeGrid:
    """`values` is [row, column]. `ratios` are for a running total, whose rises they multiply.

    `sampled` values are an inverter's power, which it logs on a clock that drifts.
    """
    file = Path(table.file).name
    present = ~np.isnan(values).all(axis=1)
    rows = timed_rows(table, times, present, notes)
    wall, closing = stamps.with_midnights(times.day[rows], times.clock[rows])
    # The last of 97 points in a day is the first of the next, unless times are ends.
    spare = (times.clock[rows] == DAY_MINUTES) & (not closing)
    ends = reference.stamps == "end" if reference.stamps else times.ending
    if spare[-1] and not (ends or reference.cumulative) and len(rows) > 2:
        rows, wall, spare = rows[:-1], wall[:-1], spare[:-1]
    if np.ptp(wall) > MAX_SPAN_YEARS * 366 * DAY_MINUTES:
        raise InputError(
            say(
                "the times run from {first} to {last}, over the limit of {most} years; look for a "
                "mistyped year",
                first=moment(wall.min()),
                last=moment(wall.max()),
                most=MAX_SPAN_YEARS,
            )
        )
    step = step_of(wall)
    if coarser := _step_of_values(wall[present[rows]], step):
        kept = (wall - wall[present[rows]][0]) % coarser == 0
        rows, wall, spare, step = rows[kept], wall[kept], spare[kept], coarser
        notes.append(
            say(
                "{file}: only a row every {step} minutes has a value, so that is the step.",
                file=file,
                step=step,
            )
        )
    snapped, centred, off = _snapped(wall, step, table, times, rows)
    if off.any():
        if reference.cumulative and off.mean() <= 0.05:  # The readings either side tell the use.
            kept = ~off
        elif sampled and step <= 15:
            snapped, centred = wall // step * step, True
            kept = np.append(True, (np.diff(snapped) != 0) | (np.diff(wall) == 0))
        else:
            raise InputError(
                say(
                    "{row}: {time} is off the {step}-minute step of the rest (rows like it: "
                    "{count:,}); give evenly spaced times",
                    row=table.place(rows[off][0]),
                    time=moment(wall[off][0]),
                    step=step,
                    count=off.sum(),
                )
            )
        rows, snapped, spare = rows[kept], snapped[kept], spare[kept]
    wall = snapped
    del snapped
    if centred:
        notes.append(
            say(
                "{file}: each time was moved back to the start of the interval it lies in.",
                file=file,
            )
        )

    filled = present[rows]
    if not filled.any():
        raise InputError(say("the column is blank; choose another"))
    edges = np.array([wall.min(), wall.max()])
    if spare.any():
        filled &= ~spare | ~np.isin(wall, wall[filled & ~spare])
    if reference.cumulative:
        filled &= ~registers.last_of_old_meters(wall, values[rows, 0])
    shown = clocks.shift_in_blanks(wall, filled, values[rows])
    rows, wall = rows[filled], wall[filled]
    standard, shift = clocks.standard_time(wall, rows, shown, values, times, reference, file, notes)
    outer = [int(np.argmin(standard)), int(np.argmax(standard))]
    edges += standard[outer] - wall[outer]
    if reference.cumulative:
        name = "" if reference.column is None else table.header[table.find(reference.column)]
        delay = step * stamps.steps_to_reading(times, reference.stamps, name, file, notes)
        standard, edges, ending = standard + delay, edges + delay, True
    elif reference.stamps or centred:
        ending = reference.stamps == "end"
    else:
        local = edges + (0 if shift is None else shift[outer])
        in_utc = times.offset is not None and (
            (wall[outer[0]] - times.offset[rows[outer[0]]]) % DAY_MINUTES == 0
            or (times.is_utc and times.ending is not None and not reference.timezone)
        )
        ending = stamps.are_ends(times, closing, local, step, in_utc, file, notes)
    del wall

    joining = any(isinstance(v, list) or {*"*,"} & {*str(v)} for v in reference.where.values())
    if joining and reference.cumulative and (added := added_registers(rows, standard, values)):
        order, values = added
        notes.append(say("{file}: the registers that where picks were added up.", file=file))
    else:
        order = one_row_a_time(table, times, rows, standard, values, joining, notes)
    standard, rows, shift = standard[order], rows[order], None if shift is None else shift[order]
    values = values[rows]
    del order
    if reference.cumulative:
        ratios = np.ones(len(rows)) if ratios is None else ratios[rows]
        values = np.column_stack(
            [registers.energy_between(standard, each, ratios, file, notes) for each in values.T]
        )
        minutes, standard = np.diff(standard), standard[:-1]
        edges, shift = edges - [0, minutes[-1]], None if shift is None else shift[:-1]
    else:
        minutes = _lengths(standard, step, ending)
        if times.length is not None and not ending:
            minutes = np.maximum(minutes, _stated_lengths(standard, times.length[rows], step))
        if len(set(minutes[:: max(len(minutes) // 5000, 1)])) > 1:
            notes.append(
                say(
                    "{file}: the step changes within the data; longer intervals were held level "
                    "at {step} minutes.",
                    file=file,
                    step=step,
                )
            )
        if ending:
            standard, edges = standard - minutes, edges - minutes[[0, -1]]
            notes.append(say("{file}: each time was taken as the end of its interval.", file=file))
    return replace(_spread(standard, minutes, values, shift, edges, step), ending=ending)


def _spread(
    standard: np.ndarray,
    minutes: np.ndarray,
    values: np.ndarray,
    shift: np.ndarray | None,
    edges: np.ndarray,
    step: int,
) -> TimeGrid:
    """Intervals, from their starts and lengths, on a grid that reaches the edges."""
    if (standard % step).any():  # As when hours in UTC are put on India's clock.
        step = int(np.gcd.reduce(standard.astype(np.int64), initial=step))
    first = min(edges[0], standard[0]) // step * step
    count = int((max(edges[1], standard[-1]) + minutes[-1] - first) // step)
    if count > MAX_INTERVALS or count * values.shape[1] > 10 * MAX_INTERVALS:
        raise InputError(
            say(
                "the times run from {first} to {last}, over the limit of {most:,} intervals; keep "
                "only the years needed",
                first=moment(first),
                last=moment(standard[-1]),
                most=MAX_INTERVALS,
            )
        )
    places = ((standard - first) // step).astype(int)
    source: np.ndarray | slice = slice(None)
    if (minutes > step).any():
        repeats = (minutes // step).astype(int)
        source = np.repeat(np.arange(len(places)), repeats)
        places = (places - np.cumsum(repeats) + repeats)[source] + np.arange(repeats.sum())
    laid, lengths = np.full((count, values.shape[1]), np.nan), np.full(count, float(step))
    laid[places], lengths[places] = values[source], minutes[source]
    if shift is not None:
        nearest = np.clip(np.searchsorted(places, np.arange(count), "right") - 1, 0, None)
        shift = shift[source][nearest].astype(np.int64)
    return TimeGrid(int(first), step, laid, lengths, shift)


def _runs(steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of equal steps starts, and whether it lasts long enough to be no gap."""
    starts = np.flatnonzero(np.diff(steps, prepend=-1) != 0)
    lasting = np.diff(starts, append=len(steps)) * steps[starts] >= 2 * DAY_MINUTES - 120
    return starts, lasting & np.isin(steps[starts], _STEPS[_STEPS <= 60])


def checked_steps(wall: np.ndarray) -> np.ndarray:
    """Minutes between successive times, which must mostly be a minute or more."""
    steps = np.diff(np.unique(np.round(wall[~np.isnan(wall)] * 60))) / 60
    if len(steps) and np.median(steps) < 0.9:
        raise InputError(
            say(
                "the times are {seconds:.0f} s apart, under the limit of 1 minute; average them "
                "to a minute or more",
                seconds=np.median(steps) * 60,
            )
        )
    return steps


def step_of(wall: np.ndarray) -> int:
    """The usual step, or the finest of several that last."""
    steps = checked_steps(wall)
    if not len(steps):
        raise InputError(say("every row has the same time; give each interval its own"))
    steps = np.maximum(steps.round(), 1)
    sizes, counts = np.unique(steps, return_counts=True)
    starts, lasting = _runs(steps)
    usual = steps[starts][lasting].min(initial=sizes[np.argmax(counts)])
    step = int(_STEPS[np.argmin(np.abs(_STEPS - usual))])
    if abs(usual - step) > step / 12:
        raise InputError(
            say(
                "the times are mostly {usual:,.0f} minutes apart; give data at a step that "
                "divides a day, from 1 to {most} minutes",
                usual=usual,
                most=MAX_STEP_MINUTES,
            )
        )
    return step


def _step_of_values(wall: np.ndarray, step: int) -> int | None:
    """A longer step, if the column has values at that step only, as beside a finer series."""
    common = int(np.gcd.reduce(np.diff(np.round(wall)).astype(np.int64))) if len(wall) > 23 else 0
    return common if step < common <= 60 and 60 % common == 0 and not (wall % 1).any() else None


def _snapped(
    wall: np.ndarray, step: int, table: RawTable, times: Times, rows: np.ndarray
) -> tuple[np.ndarray, bool, np.ndarray]:
    """Times on the grid, whether they lay inside their intervals, and which are far off it."""
    grain = step if step <= 60 else 60  # Longer blocks keep to the wall clock as it changes.
    if times.offset is not None and not ((wall - times.offset[rows]) % grain).any():
        return wall, False, np.zeros(len(wall), bool)  # Whole hours of UTC, as on India's clock.
    slack = max(grain / 10, 1.0 if grain > 2 else 0.5)
    phase = float(np.median(np.abs((wall + grain / 2) % grain - grain / 2)))
    phase = float(np.median(wall % grain)) if phase > slack or publisher_of(table).inside else 0.0
    snapped = np.round((wall - phase) / grain) * grain
    return snapped, phase > 0, np.abs(wall - phase - snapped) > slack


def _stated_lengths(standard: np.ndarray, lengths: np.ndarray, step: int) -> np.ndarray:
    """The rows' own lengths in whole steps, as far as the next row. An end may be written 00:59."""
    lengths = np.where(lengths <= MAX_STEP_MINUTES, (lengths + (step > 1)) // step * step, step)
    return np.minimum(lengths, np.append(np.diff(standard), step))


def _lengths(standard: np.ndarray, step: int, ending: bool) -> np.ndarray:
    """Minutes that each row stands for: the step, but more where the data are coarser for days."""
    steps = np.diff(standard)
    starts, lasting = _runs(steps)
    lasting &= steps[starts] % step == 0
    if not lasting.any():
        return np.full(len(standard), float(step))
    latest = np.clip(np.searchsorted(starts[lasting], np.arange(len(steps)), "right") - 1, 0, None)
    lengths = np.maximum(np.minimum(steps[starts[lasting]][latest], steps), step)
    return np.append(lengths[0], lengths) if ending else np.append(lengths, lengths[-1])
