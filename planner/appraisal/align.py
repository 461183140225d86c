"""Bring a case's series onto one calendar of whole days."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from planner.days import DAY_MINUTES
from planner.errors import Fault, InputError
from planner.readers.model import NOMINAL_START, Series, classes_of
from planner.text import joined, say, warn

_MOST_PADDED_MINUTES = 360


@dataclass(frozen=True, eq=False)
class Aligned:
    """Series as [day, interval] in local standard time, with the wall clock's lead over it."""

    days: np.ndarray  # datetime64[D]
    step_minutes: int
    values: Mapping[str, np.ndarray]
    clock_shift_minutes: np.ndarray  # [day, interval]
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Days:
    """One series in whole days, at the common step."""

    days: np.ndarray
    values: np.ndarray
    shift: np.ndarray | None


def align(
    series: Mapping[str, Series],
    grain_minutes: int,
    repeating: Collection[str] = (),
    classes: Callable[[np.ndarray], np.ndarray] = classes_of,
) -> Aligned:
    """The first dated series sets the dates. The step divides `grain_minutes` and every step.

    The days kept are those that all cover, but a short series in `repeating` is repeated.
    """
    shifts = [each.clock_shift_minutes for each in series.values()]
    clock_steps = [int(shift.max()) for shift in shifts if shift is not None]
    step = math.gcd(grain_minutes, *clock_steps, *(each.step_minutes for each in series.values()))
    notes: list[str] = []
    whole = {key: _whole_days(key, each, step, notes) for key, each in series.items()}
    calendars = [key for key in series if key not in repeating]
    lead = min(calendars, key=lambda key: _rank(series[key]), default=None)
    days = np.datetime64(NOMINAL_START, "D") + np.arange(365) if lead is None else whole[lead].days

    places, kept = {}, np.ones(len(days), bool)
    for key, each in series.items():
        if each.typical_days is None:
            places[key] = _matching_days(days, whole[key].days)
            if key in repeating and (places[key] < 0).any():
                places[key] = (days - whole[key].days[0]).astype(int) % len(whole[key].days)
                notes.append(say("{key} was repeated to fill the year.", key=key))
            elif key != lead:
                notes += _how_matched(key, each, days, whole[key].days, places[key], lead)
            kept &= places[key] >= 0
    if not kept.all():
        kept = _longest_run(kept)
        if not kept.any():
            spans = [
                say("{key} runs from {first} to {last}", key=key, first=d.days[0], last=d.days[-1])
                for key, d in whole.items()
            ]
            problem = say(
                "no day is shared ({spans}); give the same months", spans=joined("; ", spans)
            )
            raise InputError(Fault(problem, lead or ""))
        days = days[kept]
        notes.append(
            warn(
                "The series cover different days; only {first} to {last}, which all cover, is "
                "used.",
                first=str(days[0]),
                last=str(days[-1]),
            )
        )
    if len(days) == 1:
        notes.append(
            warn("The data cover only one day, and were scaled to a year; other days may differ.")
        )
    elif len(days) < 365:
        notes.append(
            warn(
                "The data cover only {days} days, and were scaled to a year; the other seasons may "
                "differ.",
                days=len(days),
            )
        )

    laid = {}
    for key, each in series.items():
        if each.typical_days is not None:
            fine = np.repeat(each.typical_days, each.step_minutes // step, axis=1)
            laid[key] = _Days(days, fine[classes(days)], None)
        else:
            rows, own = places[key][kept], whole[key]
            laid[key] = _Days(
                days, own.values[rows], None if own.shift is None else own.shift[rows]
            )
    shift, values = _on_one_clock(laid, series, lead, step, len(days), notes)
    return Aligned(days, step, values, shift, tuple(notes))


def averaged(values: np.ndarray, count: int) -> np.ndarray:
    """Means over each `count` intervals of [day, interval], exact where values are constant."""
    runs = values.reshape(len(values), -1, count)
    return runs[..., 0] + (runs - runs[..., :1]).mean(axis=-1)


def in_windows(aligned: Aligned, window_minutes: int) -> Aligned:
    """Averaged to the demand meter's step, which must be a multiple of the present one."""
    count = window_minutes // aligned.step_minutes
    return replace(
        aligned,
        step_minutes=window_minutes,
        values={key: averaged(values, count) for key, values in aligned.values.items()},
        clock_shift_minutes=aligned.clock_shift_minutes[:, ::count],
    )


def _rank(series: Series) -> int:
    """The series of lowest rank sets the dates: dated before undated, and plants after both."""
    if series.typical_days is not None:
        return 4
    return (not series.dated) + 2 * (series.quantity == "output")


def _whole_days(key: str, series: Series, step: int, notes: list[str]) -> _Days:
    """Complete a first or last day from the adjacent day, or drop it if it lacks over 6 hours."""
    if series.step_minutes != step:
        notes.append(
            say(
                "{key} was held level from {given} to {step} minutes.",
                key=key,
                given=series.step_minutes,
                step=step,
            )
        )
    own, count = series.step_minutes, len(series.values)
    per_day = DAY_MINUTES // own
    start = int(np.datetime64(series.start, "m").astype(int))
    first_day, before = start // DAY_MINUTES, start % DAY_MINUTES // own
    after = -(before + count) % per_day
    index: np.ndarray | slice = slice(None)
    if before or after:
        first, stop = -before, count + after
        if before * own > _MOST_PADDED_MINUTES:
            first, first_day = first + per_day, first_day + 1
        if after * own > _MOST_PADDED_MINUTES:
            stop -= per_day
        index = np.arange(first, stop)
        if len(index):
            notes.append(
                say(
                    "{key} does not start and end at midnight, standard time; to make whole days, "
                    "intervals were copied from the next or previous day ({added}) or left out "
                    "({dropped}).",
                    key=key,
                    added=int(((index < 0) | (index >= count)).sum()),
                    dropped=max(first, 0) + max(count - stop, 0),
                )
            )
        index = np.clip(index + per_day * (index < 0) - per_day * (index >= count), 0, count - 1)

    def shaped(values: np.ndarray) -> np.ndarray:
        return np.repeat(values[index], own // step).reshape(-1, DAY_MINUTES // step)

    values, shift = shaped(series.values), series.clock_shift_minutes
    if not len(values):
        raise InputError(Fault(say("covers less than one whole day; give at least a day"), key))
    days = np.datetime64(first_day, "D") + np.arange(len(values))
    return _Days(days, values, None if shift is None else shaped(shift))


def _day_of_year(days: np.ndarray) -> np.ndarray:
    """A number for each month and day, the same in every year."""
    months = days.astype("datetime64[M]")
    return months.astype(int) % 12 * 31 + (days - months).astype(int)


def _matching_days(wanted: np.ndarray, given: np.ndarray) -> np.ndarray:
    """Where each day is in `given`: itself, or else its date in another year. -1 if nowhere."""
    exact = (wanted - given[0]).astype(int)
    inside = (exact >= 0) & (exact < len(given))
    if inside.all():
        return exact
    by_date = np.full(12 * 31, -1)
    by_date[_day_of_year(given)] = np.arange(len(given))
    if by_date[31 + 28] < 0:
        by_date[31 + 28] = by_date[31 + 27]  # 29 February takes the 28th.
    return np.where(inside, exact, by_date[_day_of_year(wanted)])


def _how_matched(
    key: str,
    series: Series,
    days: np.ndarray,
    own: np.ndarray,
    places: np.ndarray,
    lead: str | None,
) -> list[str]:
    found = places >= 0
    used, wanted = own[places[found]], days[found]
    notes: list[str] = []
    if series.dated and (used != wanted).any():
        notes.append(
            say(
                "{key} ({given}) was matched to {lead} ({wanted}) by month, day and clock time, so "
                "their weekdays and weather differ; tariffs follow the dates of {lead}.",
                key=key,
                given=_years(own),
                lead=lead,
                wanted=_years(days),
            )
        )
    elif (used != wanted).any():
        notes.append(
            say("{key} has no dates, and was laid on those of {lead}.", key=key, lead=lead)
        )
    if (np.diff(places[found]) == 0).any():
        notes.append(say("{key} has no 29 February, so its 28 February is used twice.", key=key))
    elif (np.diff(places[found]) == 2).any():
        notes.append(say("29 February was left out of {key}.", key=key))
    if found.all() and len(own) > len(days) + 1:
        notes.append(say("Only the days that {lead} covers are used of {key}.", key=key, lead=lead))
    return notes


def _years(days: np.ndarray) -> str:
    return "–".join(dict.fromkeys(str(day)[:4] for day in days[[0, -1]]))


def _longest_run(kept: np.ndarray) -> np.ndarray:
    runs = np.flatnonzero(np.diff(kept, prepend=False, append=False)).reshape(-1, 2)
    first, stop = max(runs, key=lambda run: run[1] - run[0], default=(0, 0))
    return (np.arange(len(kept)) >= first) & (np.arange(len(kept)) < stop)


def _on_one_clock(
    laid: dict[str, _Days],
    series: Mapping[str, Series],
    lead: str | None,
    step: int,
    count: int,
    notes: list[str],
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The case's daylight-saving shift, and each series moved so that wall-clock times match.

    Dated data that cover a clock change without showing it are taken to be in standard time.
    Typical days, and data that cover no change, are taken to be on the wall clock.
    """
    shift = np.zeros((count, DAY_MINUTES // step), np.int64)
    owner = lead
    if lead is not None and (own := laid[lead].shift) is not None:
        shift = own
    else:
        for key, each in laid.items():
            if each.shift is not None and np.ptp(each.shift):
                shift, owner = each.shift, key
                break
    changes, values = bool(np.ptp(shift)), {}
    for key, each in laid.items():
        if each.shift is None and changes and series[key].typical_days is None:
            each = replace(each, shift=shift)
            notes.append(
                say(
                    "{key} shows no clock changes, so it was taken to be in standard time; tariff "
                    "hours follow the clock of {owner}.",
                    key=key,
                    owner=owner,
                )
            )
        moves = shift if each.shift is None else shift - each.shift
        values[key] = each.values
        if moves.any():
            index = np.arange(shift.size) + moves.ravel() // step
            index += shift.shape[1] * ((index < 0).astype(int) - (index >= shift.size))
            values[key] = each.values.ravel()[index].reshape(shift.shape)
    return shift, values
