"""The first half of a reading: the table, its columns of values, and their units."""

import fnmatch
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from planner.errors import InputError
from planner.readers.choices import ChoiceError, ask, listed, quoted
from planner.readers.folder import DataFolder
from planner.readers.model import POWERS, Quantity
from planner.readers.reference import SeriesRef
from planner.readers.series import columns, undated
from planner.readers.series.gather import gather
from planner.readers.series.repeats import ask_for_rows
from planner.readers.series.wide import lengthened
from planner.readers.tables.table import folded
from planner.readers.times.timecolumns import find_time_columns
from planner.readers.units import Unit, unit_in
from planner.text import say, warn

_CODES_FOR_MISSING = (-999.0, -9999.0, -99999.0, -999.9, -9999.9)


class Selection:
    """`every_year` is for `inspect`, which reads all that there is."""

    def __init__(
        self,
        reference: SeriesRef,
        folder: DataFolder,
        quantity: Quantity | None,
        default_unit: str | None = None,
        every_year: bool = False,
    ) -> None:
        self.reference, self.default_unit, self.every_year = reference, default_unit, every_year
        given = unit_in(reference.unit) if reference.unit else None
        self.asked = quantity or (given.quantity if given else None)
        self.quantity: Quantity = self.asked or "load"
        self.table, self.sources = gather(reference, folder)
        self.file = Path(self.table.file).name
        self.notes = list(self.table.notes)
        self.layout: str = say("a row for each interval")
        self.time_columns: Sequence[int] = ()
        self.units: dict[int, Unit] = {}
        self.choices: dict[str, tuple[str, ...]] = {}

    def values(self, patterns: Sequence[str] | None) -> np.ndarray:
        """[row, column] in the file's units, of the columns that match or the one that is meant."""
        wide = None if patterns else lengthened(self.table, self.reference.column is None)
        if wide:
            self.table, self.layout = wide
            self.notes = list(self.table.notes)
            if self.reference.column not in (None, self.table.header[-1]):
                raise InputError(
                    say("each row is a whole day, so leave column out; where picks rows")
                )
        table, last = self.table, len(self.table.header) - 1
        self.found = find_time_columns(table, range(last) if wide else None)
        self.time_columns = sorted(self.found.all())
        self.candidates = [last] if wide else columns.value_columns(table, self.found.all())
        if isinstance(self.reference.multiplier, str):
            ratio = table.find(self.reference.multiplier, "multiplier")
            self.candidates = [n for n in self.candidates if n != ratio]
        self.choices["column"] = () if wide else tuple(table.header[n] for n in self.candidates)
        seasonal = [] if patterns else self._seasonal_columns()
        try:
            chosen = self._matching(patterns) if patterns else seasonal or [self._one_column()]
            for column in chosen:
                self.units[column] = self._unit(column)
        except ChoiceError:
            self.ask_for_rows()  # The node comes before the column and its unit.
            raise
        self.is_seasonal = bool(seasonal)
        return np.column_stack([self._numbers(column) for column in chosen])

    def ask_for_rows(self) -> None:
        if not undated.may_repeat_times(self.table, self.found):
            ask_for_rows(self.table, self.found)

    def _matching(self, patterns: Sequence[str]) -> list[int]:
        names = self.table.header
        chosen = [
            n
            for n in range(len(names))
            if any(
                names[n] == p or fnmatch.fnmatchcase(folded(names[n]), folded(p)) for p in patterns
            )
            and n not in self.found.all()
            and (n in self.candidates or not self.table.sample(n))
        ]
        if not chosen:
            options = self.choices["column"]
            problem = say(
                "no column matches {patterns}; the columns are {options}",
                patterns=listed(patterns),
                options=listed(options),
            )
            raise ask(problem, self.table.file, "column", options)
        return chosen

    def _seasonal_columns(self) -> list[int]:
        if self.found.dated or self.reference.column is not None:
            return []
        fitting = columns.plausible(self.table, self.candidates, self.asked)
        named = [n for n in fitting if undated.classes_named(self.table.header[n])]
        return named if len(named) > 1 else []

    def _one_column(self) -> int:
        table, wanted = self.table, self.reference.column
        if wanted is not None:
            column = table.find(wanted)
            if column in self.found.all():
                options = self.choices["column"]
                problem = say(
                    "{wanted} holds times; set column to one of {options}",
                    wanted=quoted(wanted),
                    options=listed(options),
                )
                raise ask(problem, table.file, "column", options)
        else:
            offered = self.candidates
            if self.reference.cumulative:  # A meter gives its power beside its readings.
                units = {n: unit_in(table.header[n]) for n in offered}
                offered = [n for n, u in units.items() if not u or u.kind != "power"] or offered
            column = columns.choose_column(table, offered, self.asked)
        if len(self.candidates) > 1 and wanted != table.header[column]:
            name = quoted(table.header[column])
            self.notes.append(
                say("{file}: the column {column} was read.", file=self.file, column=name)
            )
        return column

    def _unit(self, column: int) -> Unit:
        table, given = self.table, self.reference.unit
        quantity = self.asked or columns.quantity_of(table.header[column])
        priced = quantity not in (None, *POWERS)
        stated = columns.stated_unit(table, column, self.candidates, priced)
        self.asked = self.quantity = quantity or (stated.quantity if stated else "load")
        if given is None and stated is None:
            # Typical days often state the unit over their first column only.
            earlier = next(iter(self.units.values()), None)
            stated = None if self.default_unit or self.found.dated else earlier
            given = self.default_unit
        # `inspect` has one word for prices of energy and of capacity.
        wanted = "reserve_price" if self.every_year and self.quantity == "price" else self.quantity
        shown = unit_in(given) if given else stated
        wanted = wanted if shown and shown.kind == "capacity price" else self.quantity
        try:
            unit, notes = columns.settle_unit(table, column, stated, given, wanted)
        except ChoiceError as error:
            if quantity is None and stated is None:
                error.choices["unit"] += columns.units.PRICE_UNITS
            raise
        if self.reference.cumulative and unit.kind != "energy":
            problem = say(
                "a running total is energy, not {unit}; set unit, or leave cumulative out",
                unit=unit.label,
            )
            raise ask(problem, table.file, "unit", ("kWh", "MWh", "Wh"))
        if unit.kind == "energy":
            notes.append(
                say(
                    "{file}: {unit} in each interval was turned into mean power.",
                    file=self.file,
                    unit=unit.label,
                )
            )
        self.notes += [note for note in notes if note not in self.notes]
        return unit

    def _numbers(self, column: int) -> np.ndarray:
        values = self.table.numbers(column, self.reference.decimal, self.notes)
        coded = np.isin(values, _CODES_FOR_MISSING)
        rest = values[~coded & ~np.isnan(values)]
        # A price can really be -999, and so can a load that is often negative.
        if coded.any() and self.quantity in POWERS and rest.min(initial=0) > -100:
            self.notes.append(
                warn(
                    "{file}: {code:g} was taken to mean a missing value (values: {count}).",
                    file=self.file,
                    code=values[coded][0],
                    count=int(coded.sum()),
                )
            )
            values[coded] = np.nan
        return values
