"""Power by farm, day and hour, for the shared-storage study."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from planner.errors import Fault, InputError
from planner.readers.choices import quoted
from planner.readers.folder import DataFolder, Source
from planner.readers.model import Series
from planner.readers.reference import SeriesRef
from planner.readers.series.gather import gather
from planner.readers.series.read import read_columns, read_series
from planner.readers.tables.table import folded
from planner.readers.units import unit_in
from planner.text import say

_UNIT_AT_END = re.compile(r"[ _/(\[]+[kmg]wh?[)\]]?$")


@dataclass(frozen=True, eq=False)
class HourlyTable:
    columns: Mapping[str, np.ndarray]  # Mean MW as [day, hour], over whole days.
    dates: np.ndarray
    dated: bool
    given_days: int  # Fewer than the dates where typical days were laid over a year.
    span: str  # The times as they were given, before any part of a day was dropped.
    stamped_at_end: bool
    sources: tuple[Source, ...]
    notes: tuple[str, ...]

    def spelled_as(self, names: Iterable[str]) -> "HourlyTable":
        """With another file's names for the same farms, whatever their case and unit."""
        names = list(names)
        theirs = {_farm(name): name for name in names}
        columns = {theirs.get(_farm(name), name): each for name, each in self.columns.items()}
        unambiguous = len(theirs) == len(names) and len(columns) == len(self.columns)
        return replace(self, columns=columns) if unambiguous else self


def _farm(header: str) -> str:
    return _UNIT_AT_END.sub("", folded(header))


def read_farms(reference: SeriesRef, folder: DataFolder) -> HourlyTable:
    if reference.column is not None:
        raise InputError(say("column has no use here; name farms in the columns of wind and solar"))
    try:
        series = read_columns(reference, folder, "load", ["*"], default_unit="MW")
    except InputError as error:
        if not any(quoted(name) in str(error) for name in gather(reference, folder)[0].header):
            raise
        remedy = say(
            "every column of numbers is read, named or not; remove any that is no candidate"
        )
        raise InputError([*error.faults, Fault(remedy, file=error.faults[0].file)]) from None
    table = _hourly(series, reference)
    if reference.unit or all(map(unit_in, table.columns)):
        return table
    note = say(
        "{file}: values with no stated unit were read as MW; set unit if they are not.",
        file=table.sources[0].path.name,
    )
    return replace(table, notes=(*table.notes, note))


def read_operation(reference: SeriesRef, folder: DataFolder) -> HourlyTable:
    return _hourly({"power": read_series(reference, folder, "load")}, reference)


def _hourly(series: Mapping[str, Series], reference: SeriesRef) -> HourlyTable:
    first = next(iter(series.values()))
    step, start = first.step_minutes, first.start
    if 60 % step:
        problem = say(
            "its step is {step} minutes; give hourly values, or a step that divides an hour",
            step=step,
        )
        raise InputError(Fault(problem, file=reference.file))
    stop = start + timedelta(minutes=step * len(first.values))
    skipped = -(60 * start.hour + start.minute) % 1440 // step
    days = max(0, len(first.values) - skipped) * step // 1440
    whole = slice(skipped, skipped + days * 1440 // step)

    file = first.sources[0].path.name
    notes = [note for each in series.values() for note in each.notes]
    if step < 60:
        notes.append(say("{file} was averaged from {step} minutes to hours.", file=file, step=step))
    if days * 1440 // step < len(first.values):
        notes.append(say("{file}: an incomplete first or last day was dropped.", file=file))
    return HourlyTable(
        {
            name: each.values[whole].reshape(days, 24, 60 // step).mean(axis=2)
            for name, each in series.items()
        },
        np.datetime64(start, "D") + (skipped > 0) + np.arange(days),
        first.dated,
        days if first.typical_days is None else len(np.unique(first.typical_days, axis=0)),
        say("from {start:%Y-%m-%d %H:%M} to {stop:%Y-%m-%d %H:%M}", start=start, stop=stop),
        first.stamped_at_end,
        first.sources,
        tuple(dict.fromkeys(notes)),
    )
