"""From the wall clock to local standard time, in which every day has 24 hours."""

import difflib
import re
from datetime import timedelta, timezone, tzinfo
from functools import cache
from itertools import pairwise
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from planner.days import DAY_MINUTES
from planner.errors import InputError
from planner.readers.choices import quoted
from planner.readers.model import moment
from planner.text import say

# One place for each set of dates and hours at which clocks change.
_RULES = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Helsinki",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
    "America/Santiago",
    "America/Mexico_City",
    "America/Sao_Paulo",
    "Asia/Jerusalem",
    "Africa/Cairo",
)


def zone_named(name: str) -> tzinfo:
    if fixed := re.fullmatch(r"(?i)(?:utc|gmt)? ?([-+])(0?\d|1[0-4])(?::?([0-5]\d))?", name):
        minutes = 60 * int(fixed[2]) + int(fixed[3] or 0)
        return timezone(timedelta(minutes=minutes if fixed[1] == "+" else -minutes))
    known = {each.lower(): each for each in available_timezones()}
    if name.lower() in known:
        return ZoneInfo(known[name.lower()])
    near = difflib.get_close_matches(name.lower(), known, 1)
    hint = (
        say("did you mean {near}?", near=known[near[0]])
        if near
        else say("give one such as Asia/Shanghai or UTC+8")
    )
    raise InputError(say("timezone {name} is not known; {hint}", name=quoted(name), hint=hint))


def offsets_at(utc: np.ndarray, zone: tzinfo) -> np.ndarray:
    """Minutes by which the zone's clock is ahead of UTC."""
    instants = pd.DatetimeIndex((utc * 60).astype("datetime64[s]"))
    local = instants.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    return np.asarray((local - instants).total_seconds()) / 60


def _year_of(minutes: float) -> int:
    return int(moment(minutes)[:4])


def _hours_of(year: int) -> np.ndarray:
    first = np.datetime64(f"{year}-01-01", "m").astype(int)
    return first + 60.0 * np.arange(365 * 24 + 1)


def standard_offset(zone: tzinfo, minutes: float) -> float:
    return float(offsets_at(_hours_of(_year_of(minutes)), zone).min())


@cache
def _changes(rule: str, year: int) -> tuple[tuple[float, bool], ...]:
    """The start of each hour that the wall clock skips (True) or repeats (False)."""
    utc = _hours_of(year)
    offset = offsets_at(utc, ZoneInfo(rule))
    return tuple(
        (utc[n + 1] + min(offset[n : n + 2]), offset[n + 1] > offset[n])
        for n in np.flatnonzero(np.abs(np.diff(offset)) == 60)
    )


def is_spring_change(day: float) -> bool:
    changes = (change for rule in _RULES for change in _changes(rule, _year_of(day)))
    return any(forward and 0 <= at - day < DAY_MINUTES for at, forward in changes)


def steady(utc: np.ndarray, offset: np.ndarray) -> np.ndarray:
    """Offsets without the blips that numbered hours cause on the day of a change."""
    order = np.argsort(utc, kind="stable")
    values, times = offset[order], utc[order]
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    for first, stop in reversed(list(pairwise(starts[1:]))):
        if times[stop] - times[first] < DAY_MINUTES:
            values[first:stop] = values[stop]
    result = np.empty_like(values)
    result[order] = values
    return result


def find_shift(wall: np.ndarray) -> np.ndarray | None:
    """Minutes of summer time in each row, if the times skip and repeat hours as some clock does.

    Of two rows with one time, the earlier is the one in summer time.
    """
    distinct, first, counts = np.unique(wall, return_index=True, return_counts=True)
    steps = np.diff(distinct)
    if len(steps) < 2 or (counts.max() == 1 and steps.max() == steps.min()):
        return None
    again = np.ones(len(wall), bool)
    again[first] = False
    years = range(_year_of(distinct[0]), _year_of(distinct[-1]) + 1)
    best: list[tuple[float, float, bool]] = []
    best_score = 0.0
    for rule in _RULES:
        changes = [
            c for y in years for c in _changes(rule, y) if distinct[0] < c[0] <= distinct[-1]
        ]
        seen = [_evidence(at, forward, distinct, counts) for at, forward in changes]
        if (score := sum(weight for weight, _, _ in seen)) > best_score:
            best_score = score
            best = [(a, b, forward) for (_, a, b), (_, forward) in zip(seen, changes, strict=True)]
    if not best:
        return None
    shift = np.full(len(wall), 0.0 if best[0][2] else 60.0)
    for repeats_from, after, forward in best:
        shift[(wall >= after) | (again & (wall >= repeats_from))] = 60.0 * forward
    return shift


def _evidence(
    at: float, forward: bool, distinct: np.ndarray, counts: np.ndarray
) -> tuple[float, float, float]:
    """How well the times show one change, where any repeats start, and where the new time does.

    Times that mark an interval's end show it up to an hour away.
    """
    low, high = np.searchsorted(distinct, [at - 60, at + 120])
    if not forward:
        twice = distinct[low:high][counts[low:high] == 2]
        if len(twice) and twice[-1] - twice[0] < 60:
            return 1.0, twice[0], twice[-1] + 0.5
        return 0.0, at + 60, at + 60
    for n in range(max(low, 1), min(high + 1, len(distinct))):
        jump = distinct[n] - distinct[n - 1]
        beside = np.diff(distinct[max(n - 2, 0) : n + 2]).min()
        if jump >= beside + 60 and distinct[n - 1] < at + 60:
            return float(jump == beside + 60), distinct[n], distinct[n]
    return -np.inf, at, at
