"""How a data file is read."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from planner.case.faults import choices
from planner.errors import InputError
from planner.readers.folder import DataFolder, Source
from planner.readers.model import POWERS
from planner.readers.reference import SeriesRef, Wanted
from planner.readers.series.read import Survey, survey
from planner.result import Result
from planner.text import say


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Inspection(Result):
    """`series` has a row for each interval, in local standard time; a long gap is NaN.

    `choices` maps "column" and "year" to what else the file offers.
    """

    series: pd.DataFrame
    choices: Mapping[str, tuple[str, ...]]
    reference: SeriesRef
    reading: Survey

    @property
    def sources(self) -> tuple[Source, ...]:
        return self.reading.series.sources

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"series": self.series}

    def _summary(self) -> Mapping[str, Any]:
        found, series = self.reading, self.reading.series
        values = series.values[~np.isnan(series.values)]
        shifts = series.clock_shift_minutes
        first, last = np.zeros(2) if shifts is None else shifts[[0, -1]]
        start = self.series["time"].iloc[0] + pd.Timedelta(minutes=first)
        end = self.series["time"].iloc[-1] + pd.Timedelta(minutes=last + series.step_minutes)
        priced = found.quantity not in POWERS and series.currency
        return {
            "rows": len(values),
            "step_minutes": series.step_minutes,
            "start": start.isoformat(),
            "end": end.isoformat(),
            "dated": series.dated,
            "quantity": found.quantity,
            "unit": f"{series.currency}/MWh" if priced else series.unit,
            "min": values.min(),
            "max": values.max(),
            "mean": values.mean(),
            "filled": found.filled,
        }


def inspect(
    path: str | os.PathLike[str],
    *,
    quantity: str | None = None,
    column: str | None = None,
    sheet: str | None = None,
    where: Mapping[str, Wanted] | None = None,
    unit: str | None = None,
    year: int | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    stamps: str | None = None,
    timezone: str | None = None,
    cumulative: bool | None = None,
    multiplier: float | str | None = None,
) -> Inspection:
    """Read a file, folder or pattern as a case would, but every year unless one is given.

    `quantity` is "load", "output" or "price", and by default what the file says. The other options
    are a series' keys in a case. Where the file leaves one open, the `InputError` has `choices`,
    which maps that option to its candidates.
    """
    if quantity not in (None, *POWERS, "price"):
        raise InputError(
            say("the quantity is {quantity!r}; give load, output or price", quantity=quantity)
        )
    settings = {
        "file": os.fspath(path),
        "column": column,
        "sheet": sheet,
        "where": dict(where or {}),
        "unit": unit,
        "year": year,
        "decimal": decimal,
        "dates": dates,
        "stamps": stamps,
        "timezone": timezone,
        "cumulative": cumulative,
        "multiplier": multiplier,
    }
    try:
        reference = SeriesRef.model_validate(settings)
    except ValidationError as error:
        raise InputError(map(_refusal, error.errors())) from None
    found = survey(reference, DataFolder(Path()), quantity)  # type: ignore[arg-type]
    series = found.series
    times = pd.date_range(
        series.start, periods=len(series.values), freq=f"{series.step_minutes}min"
    )
    name = f"{found.quantity}_mw" if found.quantity in POWERS else "price_per_mwh"
    return Inspection(
        notes=series.notes,
        series=pd.DataFrame({"time": times, name: series.values}),
        choices=found.choices,
        reference=reference,
        reading=found,
    )


def _refusal(detail: Any) -> str:
    context = detail.get("ctx", {})
    if "expected" in context:
        remedy: str = say("it should be {options}", options=choices(context["expected"]))
    else:
        remedy = (
            context["error"].args[0] if "error" in context else detail["msg"].replace("Input", "it")
        )
    return say(
        "{name} is {value!r}; {remedy}", name=detail["loc"][0], value=detail["input"], remedy=remedy
    )
