"""Read a load or a price series from files as their publishers wrote them."""

from calendar import isleap
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np
import pandas as pd

from planner.days import DAY_MINUTES
from planner.errors import InputError
from planner.readers.choices import ChoiceError, quoted
from planner.readers.folder import DataFolder
from planner.readers.model import NOMINAL_START, SHORT_GAP_MINUTES, Quantity, Series, classes_of
from planner.readers.reference import SeriesRef
from planner.readers.series import daylight, gaps, registers, undated
from planner.readers.series.regular import TimeGrid, lay_out
from planner.readers.series.selection import Selection
from planner.readers.series.titles import day_in_title, year_in_title
from planner.readers.tables.table import naming
from planner.readers.times.datetext import read_moments
from planner.readers.times.read import Times, in_year, is_typical_year, read_times
from planner.readers.times.timecolumns import beside
from planner.readers.units import RESERVE_UNITS, Unit, magnitude_warnings, words_of
from planner.text import recognised, say, warn

_UNITS = {"load": "MW", "output": "MW", "price": "per MWh", "reserve_price": "per MW-hour"}
_UNITS["mileage_price"] = "per MW"


def read_series(reference: SeriesRef, folder: DataFolder, quantity: Quantity) -> Series:
    """At most a year of one column, in MW or per MWh."""
    return next(iter(_Reader(reference, folder, quantity).read().values()))


def read_each_year(reference: SeriesRef, folder: DataFolder, quantity: Quantity) -> Series:
    """The first whole calendar year of one column, with the others as its `later_years`."""
    reader = _YearsReader(reference.model_copy(update={"year": None}), folder, quantity)
    return next(iter(reader.read().values()))


def read_columns(
    reference: SeriesRef,
    folder: DataFolder,
    quantity: Quantity,
    patterns: Sequence[str],
    default_unit: str | None = None,
) -> dict[str, Series]:
    """Every column of numbers whose name matches a glob pattern, in the file's order.

    They share their times. `default_unit` is for columns whose unit nothing states.
    """
    return _Reader(reference, folder, quantity, default_unit).read(patterns)


@dataclass(frozen=True, eq=False)
class Survey:
    """How a file was read. Its series may span several years, and then has NaN in long gaps."""

    series: Series
    quantity: Quantity
    form: str
    layout: str
    time_columns: tuple[str, ...]
    columns: tuple[str, ...]
    unit: Unit
    filled: int
    choices: dict[str, tuple[str, ...]] = field(default_factory=dict)


def survey(reference: SeriesRef, folder: DataFolder, quantity: Quantity | None) -> Survey:
    """Read all of the data, unless a year is given. The quantity may be left to the file."""
    reader = _Reader(reference, folder, quantity, every_year=True)
    (series,) = reader.read().values()
    names = reader.table.header
    return Survey(
        series,
        reader.quantity,
        reader.table.form,
        reader.layout,
        tuple(names[n] for n in reader.time_columns),
        tuple(names[n] for n in reader.units),
        next(iter(reader.units.values())),
        reader.filled,
        reader.choices,
    )


class _Reader(Selection):
    """The second half of a reading: the selected values on their times, in MW or per MWh."""

    filled = 0
    in_blocks = False

    @property
    def year(self) -> int | None:
        if self.reference.year == "each":
            raise InputError(say('year = "each" is only for a station\'s tariff; give one year'))
        return self.reference.year

    def read(self, patterns: Sequence[str] | None = None) -> dict[str, Series]:
        try:
            with naming(self.table.file):
                return self._read(patterns)
        except ChoiceError as error:  # A page that asks for the unit can offer the columns too.
            others = {key: each for key, each in self.choices.items() if key not in error.choices}
            raise ChoiceError(error.faults, error.choices | others) from None

    def _read(self, patterns: Sequence[str] | None) -> dict[str, Series]:
        values = self.values(patterns)
        table, chosen = self.table, [*self.units]
        ratios = registers.ratios_of(table, self.reference, self.notes)
        if ratios is not None and not self.reference.cumulative:
            values *= ratios[:, None]

        if self.found.dated:
            grid, has_year = self._dated(chosen[0], values, ratios)
            if self.every_year and len(grid.values) * grid.step <= DAY_MINUTES:
                self.notes.append(undated.lone_day_warning(self.file))
            return self._from_dates(grid, has_year)
        self.ask_for_rows()
        if self.reference.cumulative:
            raise InputError(
                say("a meter's readings need their dates and times; add a column of them")
            )
        year = self.year
        if not self.is_seasonal and (
            bare := undated.bare_year(table, self.found, chosen, values, year)
        ):
            self.layout = say("a year of values with no dates")
            self.notes.append(
                say(
                    "{file}: the values have no dates, and were taken as a year of {step}-minute "
                    "intervals from 1 January.",
                    file=self.file,
                    step=bare.step,
                )
            )
            return self._each_series(self._checked(bare), dated=year is not None)
        return self._typical(values, self.is_seasonal)

    def _from_dates(self, grid: TimeGrid, has_year: bool) -> dict[str, Series]:
        return self._each_series(self._period(grid), dated=has_year)

    def _dated(
        self, column: int, values: np.ndarray, ratios: np.ndarray | None
    ) -> tuple[TimeGrid, bool]:
        """The values on a grid, and whether their dates have a year."""
        times = self._times(column, ~np.isnan(values).all(axis=1))
        self.time_columns, self.in_blocks = times.columns, times.length is not None
        if times.order:
            order = recognised(times.order, "day-first", "month-first", "year-first")
            self.layout = say("{layout}; dates {order}", layout=self.layout, order=order)
        return self._checked(self._laid_out(times, values, ratios)), times.has_year

    def _times(self, column: int, present: np.ndarray) -> Times:
        found = beside(self.table, self.found, column)
        times = read_times(self.table, found, present, self.reference.dates)
        if times.has_year and is_typical_year(times):
            self.notes.append(
                say(
                    "{file}: the months come from several years, and were read as one typical "
                    "year.",
                    file=self.file,
                )
            )
            times = replace(in_year(times, NOMINAL_START.year), has_year=False)
            return in_year(times, self.year) if self.year else times
        if times.has_year:
            return times
        if year := self.year or year_in_title(self.table):
            return in_year(times, year)
        self.notes.append(
            say("{file}: the dates have no year; set year if weekdays matter.", file=self.file)
        )
        return times

    def _laid_out(self, times: Times, values: np.ndarray, ratios: np.ndarray | None) -> TimeGrid:
        """Times that name no zone are in UTC if only that puts the sun's peak near midday."""
        notes: list[str] = []
        sampled = self.quantity == "output" and all(u.kind == "power" for u in self.units.values())
        grid = lay_out(self.table, times, values, self.reference, notes, ratios, sampled)
        if self.reference.timezone and times.offset is None and self._sun_is_off(grid):
            said: list[str] = [
                warn(
                    "{file}: the times were taken to be in UTC, since only then does the sun peak "
                    "near midday.",
                    file=self.file,
                )
            ]
            in_utc = replace(times, offset=np.zeros(len(values)))
            moved = lay_out(self.table, in_utc, values, self.reference, said, ratios, sampled)
            if not self._sun_is_off(moved):
                grid, notes = moved, said
        self.notes += notes
        return grid

    def _is_solar(self, day: np.ndarray) -> bool:
        names = [self.file, *(self.table.header[n] for n in self.units)]
        return self.quantity == "output" and daylight.looks_solar(day, " ".join(names))

    def _sun_is_off(self, grid: TimeGrid) -> bool:
        day = daylight.mean_day(grid.values[:, 0], grid.start, grid.step)
        return self._is_solar(day) and daylight.odd_noon(day) is not None

    def _checked(self, grid: TimeGrid) -> TimeGrid:
        """Ask about a running total, and give a plant its nights."""
        for place, (column, unit) in enumerate(self.units.items()):
            name = self.table.header[column]
            if self.reference.cumulative:
                labels = [v for v in self.reference.where.values() if isinstance(v, str)]
                for label in (name, *labels):
                    self.notes += registers.rate_warnings(label, self.file)
            named = unit.kind == "power" and registers.NAMES_A_TOTAL.search(words_of(name))
            open_to_it = self.reference.cumulative is None and (unit.kind == "energy" or named)
            if open_to_it and registers.is_running_total(grid.values[:, place], name):
                problem = say(
                    "{name} hardly ever falls, like a meter's running total; set cumulative "
                    "to true if it is one, with multiplier if the meter has a ratio, or else "
                    "to false",
                    name=quoted(name),
                )
                raise ChoiceError(problem, {"cumulative": ("true", "false")})
        if self.quantity != "output":
            return grid
        return daylight.with_nights(grid, unit.kind == "energy", self.file, self.notes)

    def _period(self, grid: TimeGrid) -> TimeGrid:
        """The stretch of the data that is wanted."""
        if self.quantity == "output" and not self.every_year:
            grid = gaps.as_calendar_year(grid, self.file, self.notes)
        self.choices["year"] = tuple(map(str, gaps.by_year(grid)))
        if self.year is not None:
            grid = gaps.given_year(grid, self.year)
        blanks: list[str] = []
        grid = gaps.with_leap_days(gaps.trimmed(grid, self.file, blanks), self.file, self.notes)
        if gaps.spans_years(grid):
            latest = gaps.latest_year(grid, self.file, self.notes)
            if not self.every_year:
                return latest
        self.notes += blanks
        return grid

    def _converted(self, grid: TimeGrid, place: int, notes: list[str]) -> np.ndarray:
        """One column of a grid in MW or per MWh, with its short gaps filled."""
        column, unit = list(self.units.items())[place]
        values = unit.convert(grid.values[:, place])
        name = self.table.header[column]
        if unit.kind == "energy":
            values = values * (60 / grid.minutes)
        if self.reference.cumulative:
            spread = (grid.step < grid.minutes) & (grid.minutes <= SHORT_GAP_MINUTES)
            self.filled += int((spread & (values > 0)).sum())
        for_a_time = unit.kind == "capacity price" and self.quantity != "mileage_price"
        if for_a_time and self.in_blocks and grid.minutes.min() > 60:
            values = values * (60 / grid.minutes)
            notes.append(
                say(
                    "{file}: prices in {unit} were taken to be for a whole block, and divided by "
                    'its hours; if they are for an hour, set unit to "per MW-hour".',
                    file=self.file,
                    unit=unit.label,
                )
            )
        elif for_a_time and grid.step != 60:
            problem = say(
                "{unit} could be for an hour or for each {step} minutes; give prices for an "
                'hour, and set unit to "per MW-hour" or "per kW-hour"',
                unit=unit.label,
                step=grid.step,
            )
            raise ChoiceError(problem, {"unit": RESERVE_UNITS})
        file = self.file if len(self.units) == 1 else f"{self.file}, {name}"
        try:
            whole = gaps.filled(
                grid, values, file, notes, self.every_year and gaps.spans_years(grid)
            )
        except InputError as error:
            raise InputError(
                say("column {name}: {fault}", name=quoted(name), fault=fault)
                for fault in error.faults
            ) from None
        self.filled += int(np.isnan(values).sum() - np.isnan(whole).sum())
        return whole

    def _series(self, place: int, values: np.ndarray, grid: TimeGrid, notes: list[str]) -> Series:
        unit = list(self.units.values())[place]
        doubts = magnitude_warnings(values, self.quantity, unit, unit.currency, self.file)
        series = Series(
            values,
            np.datetime64(grid.start, "m").astype(datetime),
            grid.step,
            _UNITS[self.quantity],
            currency=unit.currency,
            clock_shift_minutes=grid.shift,
            stamped_at_end=grid.ending,
            sources=self.sources,
            quantity=self.quantity,
        )
        if self.quantity == "output" and self._is_solar(daylight.mean_day_of(series)):
            doubts += daylight.noon_warnings(series, self.file)
        return replace(series, notes=tuple(dict.fromkeys([*self.notes, *notes, *doubts])))

    def _each_series(self, grid: TimeGrid, dated: bool) -> dict[str, Series]:
        result = {}
        for place, column in enumerate(self.units):
            notes: list[str] = []
            series = self._series(place, self._converted(grid, place, notes), grid, notes)
            result[self.table.header[column]] = replace(series, dated=dated)
        return result

    def _titled_day(self) -> int | None:
        text = day_in_title(self.table)
        try:
            day = read_moments([text], self.reference.dates).day[0] if text else np.nan
        except ChoiceError:  # No figure depends on which day it is.
            return None
        return None if np.isnan(day) else int(day)

    def _typical(self, values: np.ndarray, seasonal: bool) -> dict[str, Series]:
        table, names = self.table, [self.table.header[n] for n in self.units]
        labels = undated.row_labels(table, self.found)
        labels = np.full(len(values), "") if labels is None else labels
        days: list[dict[str, np.ndarray]] = [{} for _ in names]
        for label in pd.unique(labels):
            rows = labels == label
            grid = undated.one_day(
                table.keeping(rows), self.found, values[rows], self.reference, self.notes
            )
            grid = self._checked(grid)
            for place, name in enumerate(names):
                key = f"{label} {name}".strip() if seasonal else str(label)
                days[0 if seasonal else place][key] = self._converted(grid, place, self.notes)
        if len(days[0]) > 1:
            self.layout = say("{count} typical days", count=len(days[0]))
            note: str = say(
                "{file}: the typical days were laid over the calendar by their names; where those "
                "are seasons, winter is December to February.",
                file=self.file,
            )
        else:
            self.layout = say("a single day")
            note = undated.single_day_note(table, self.found, bool(self.reference.where))
            if self.every_year and (day := self._titled_day()) is not None:
                (only,) = days[0].values()
                return {names[0]: self._series(0, only, replace(grid, start=day), [note])}
        year = self.year or NOMINAL_START.year
        dates = np.datetime64(f"{year}-01-01") + np.arange(365 + isleap(year))
        grid = replace(grid, start=int(dates[0].astype("datetime64[m]").astype(int)))
        result = {}
        for place, name in enumerate(names[:1] if seasonal else names):
            typical = undated.by_class(days[place])
            series = self._series(place, typical[classes_of(dates)].ravel(), grid, [note])
            result[name] = replace(series, dated=False, typical_days=typical)
        return result


class _YearsReader(_Reader):
    def _from_dates(self, grid: TimeGrid, has_year: bool) -> dict[str, Series]:
        grid = gaps.with_leap_days(grid, self.file, self.notes)
        years = gaps.whole_years(grid, self.file, self.notes)
        first, *later = (self._each_series(each, dated=has_year) for each in years)
        ((name, series),) = first.items()
        others = tuple(each[name] for each in later)
        notes = dict.fromkeys(note for each in (series, *others) for note in each.notes)
        return {name: replace(series, later_years=others, notes=tuple(notes))}
