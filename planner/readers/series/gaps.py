"""Choosing a year, and filling or refusing what is missing."""

from dataclasses import replace

import numpy as np

from planner.days import DAY_MINUTES
from planner.errors import InputError
from planner.readers.choices import ChoiceError
from planner.readers.model import SHORT_GAP_MINUTES, holes, moment
from planner.readers.series.regular import TimeGrid
from planner.text import joined, say, warn

MOST_FILLED_SHARE = 0.05


def long_gaps(grid: TimeGrid, missing: np.ndarray) -> list[str]:
    runs = holes(missing)
    runs = runs[(runs[:, 1] - runs[:, 0]) * grid.step > SHORT_GAP_MINUTES]
    local = grid.local
    return [
        say("{first} to {last}", first=moment(local[a]), last=moment(local[b - 1] + grid.step))
        for a, b in runs
    ]


def some(gaps: list[str]) -> str:
    shown = joined(", ", gaps[:6])
    return (
        say("{shown} and {count:,} more", shown=shown, count=len(gaps) - 6)
        if len(gaps) > 6
        else shown
    )


def trimmed(grid: TimeGrid, file: str, notes: list[str]) -> TimeGrid:
    """Without long blank stretches at either end, as an export of an unfinished year has."""
    known = np.flatnonzero(~np.isnan(grid.values).all(axis=1))
    count, short = len(grid.values), SHORT_GAP_MINUTES // grid.step
    first = known[0] if known[0] > short else 0
    stop = known[-1] + 1 if count - known[-1] - 1 > short else count
    if stop - first < count:
        notes.append(
            warn(
                "{file}: there are values only from {first} to {last}; the blank rows beyond were "
                "left out.",
                file=file,
                first=moment(grid.local[first]),
                last=moment(grid.local[stop - 1]),
            )
        )
    return grid.cut(first, stop)


def with_leap_days(grid: TimeGrid, file: str, notes: list[str]) -> TimeGrid:
    """Many data sets leave out 29 February, to keep every year at 365 days."""
    per_day, values, local = DAY_MINUTES // grid.step, grid.values, grid.local
    for first, stop in holes(np.isnan(values).all(axis=1)):
        if stop - first == per_day <= first and moment(local[first]).endswith("02-29 00:00"):
            values = values.copy()
            values[first:stop] = values[first - per_day : first]
            day = moment(local[first])[:10]
            notes.append(
                say("{file}: {day} is absent, and repeats the day before.", file=file, day=day)
            )
    return replace(grid, values=values)


def by_year(grid: TimeGrid) -> dict[int, TimeGrid]:
    local = grid.local
    first, last = local[[0, -1]].astype("datetime64[m]").astype("datetime64[Y]")
    years = np.arange(first, last + 1)
    found, firsts = (
        years.astype(int) + 1970,
        np.searchsorted(local, years.astype("M8[m]").astype(int)),
    )
    stops = [*firsts[1:], len(local)]
    parts = {int(year): grid.cut(a, b) for year, a, b in zip(found, firsts, stops, strict=True)}
    return {year: part for year, part in parts.items() if not np.isnan(part.values).all()}


def as_calendar_year(grid: TimeGrid, file: str, notes: list[str]) -> TimeGrid:
    """A year in UTC overhangs the local one by some hours, which go round to its other end."""
    year = np.datetime64(grid.start + DAY_MINUTES, "m").astype("datetime64[Y]")
    first, stop = np.array([year, year + 1]).astype("datetime64[m]").astype(int).tolist()
    late = grid.start - first
    if len(grid.values) * grid.step != stop - first or not 0 < abs(late) <= 14 * 60:
        return grid
    notes.append(
        say(
            "{file}: the {hours:g} hours that lie outside {year} were moved to its other end.",
            file=file,
            hours=abs(late) / 60,
            year=str(year),
        )
    )
    order = np.roll(np.arange(len(grid.values)), late // grid.step)
    shift = None if grid.shift is None else grid.shift[order]
    return TimeGrid(first, grid.step, grid.values[order], grid.minutes[order], shift, grid.ending)


def spans_years(grid: TimeGrid) -> bool:
    return len(grid.values) * grid.step > 366 * DAY_MINUTES


def given_year(grid: TimeGrid, year: int) -> TimeGrid:
    years = by_year(grid)
    if year not in years:
        options = [str(each) for each in years]
        problem = say(
            "there are no data for {year}; set year to one of {options}",
            year=year,
            options=joined(", ", options),
        )
        raise ChoiceError(problem, {"year": options})
    return years[year]


def whole_years(grid: TimeGrid, file: str, notes: list[str]) -> list[TimeGrid]:
    """The calendar years that the data cover, which must follow one another."""
    years = by_year(grid)
    days = {year: (~np.isnan(y.values)).sum() * y.step / DAY_MINUTES for year, y in years.items()}
    whole = [year for year in years if days[year] >= 365 * (1 - MOST_FILLED_SHARE)]
    whole = [year for year in whole if len(years[year].values) * grid.step >= 364.5 * DAY_MINUTES]
    if not whole:
        raise InputError(
            say('year = "each" needs whole calendar years, and there is none; remove it')
        )
    if lacking := sorted(set(range(whole[0], whole[-1])) - set(whole)):
        raise InputError(
            say("{year} is missing or incomplete; give every year, in full", year=lacking[0])
        )
    if parts := [str(year) for year in years if year not in whole and days[year] > 1]:
        notes.append(
            warn("{file}: incomplete years were left out: {years}.", file=file, years=some(parts))
        )
    notes.append(
        say(
            "{file}: operating year 1 has the prices of {first}, and so on up to those of {last}, "
            "which then hold.",
            file=file,
            first=whole[0],
            last=whole[-1],
        )
    )
    return [years[year] for year in whole]


def _is_sound(grid: TimeGrid) -> bool:
    missing = np.isnan(grid.values)
    few = missing.mean(axis=0).max() <= MOST_FILLED_SHARE
    return few and not any(long_gaps(grid, column) for column in missing.T)


def latest_year(grid: TimeGrid, file: str, notes: list[str]) -> TimeGrid:
    """The latest whole calendar year with no long gap, or else the last 365 days."""
    years = by_year(grid)
    span = {"file": file, "first": moment(grid.local[0])[:10], "last": moment(grid.local[-1])[:10]}
    for year, part in reversed(years.items()):
        days = (np.datetime64(f"{year + 1}-01-01") - np.datetime64(f"{year}-01-01")).astype(int)
        if len(part.values) * part.step >= days * DAY_MINUTES - SHORT_GAP_MINUTES and _is_sound(
            part
        ):
            notes.append(
                say(
                    "{file}: the data run from {first} to {last}; {year} is the latest complete "
                    "year, and is the one a case uses unless year is set.",
                    year=year,
                    **span,
                )
            )
            return part
    per_day = DAY_MINUTES // grid.step
    stop = int(np.flatnonzero((grid.local + grid.step) % DAY_MINUTES < grid.step)[-1]) + 1
    if stop >= 365 * per_day and _is_sound(part := grid.cut(stop - 365 * per_day, stop)):
        notes.append(
            say(
                "{file}: the data run from {first} to {last} with no complete calendar year; a "
                "case uses the last 365 days unless year is set.",
                **span,
            )
        )
        return part
    options = [str(year) for year in years]
    gaps = some(long_gaps(grid, np.isnan(grid.values).any(axis=1))) or say("many short stretches")
    problem = say(
        "no year is complete: there are no values for {gaps}; fill them in, or set year to "
        "one of {options} to use part of a year",
        gaps=gaps,
        options=joined(", ", options),
    )
    raise ChoiceError(problem, {"year": options})


def filled(
    grid: TimeGrid, values: np.ndarray, file: str, notes: list[str], keep_long: bool = False
) -> np.ndarray:
    """Short gaps bridged by straight lines. Long ones are refused, or with `keep_long` stay NaN."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    if gaps := long_gaps(grid, missing):
        if not keep_long:
            raise InputError(
                say(
                    "there are no values for {gaps}; gaps of over {hours} hours are not filled, "
                    "so fill them in, or use other dates",
                    gaps=some(gaps),
                    hours=SHORT_GAP_MINUTES // 60,
                )
            )
        notes.append(
            warn(
                "{file}: there are no values for {gaps}; a case cannot use a year with such gaps.",
                file=file,
                gaps=some(gaps),
            )
        )
    short = missing.copy()
    for first, stop in holes(missing):
        short[first:stop] = (stop - first) * grid.step <= SHORT_GAP_MINUTES
    count, places = int(short.sum()), np.flatnonzero(short)
    allowed = max(
        MOST_FILLED_SHARE * len(values), min(SHORT_GAP_MINUTES / grid.step, len(values) / 4)
    )
    if missing.all() or (count > allowed and not keep_long):
        raise InputError(
            say(
                "{count:,} of {total:,} values are missing, from {first} on; at most {share:.0%} "
                "are filled, so fill them in (a blank is never taken for zero)",
                count=missing.sum(),
                total=len(values),
                first=moment(grid.local[np.argmax(missing)]),
                share=MOST_FILLED_SHARE,
            )
        )
    if count:
        values = values.copy()
        values[short] = np.interp(places, np.flatnonzero(~missing), values[~missing])
        notes.append(
            say(
                "{file}: short gaps were filled by interpolation (missing values: {count}, the "
                "first at {first}).",
                file=file,
                count=count,
                first=moment(grid.local[places[0]]),
            )
        )
    return values
