"""Read a load or price series: tidy CSV, or a typical day for each season."""

import io
import re

import numpy as np
import pandas as pd

from planner.errors import Fault, InputError
from planner.readers.folder import DataFolder, read_bytes
from planner.readers.model import NOMINAL_START, Quantity, Series
from planner.readers.reference import SeriesRef
from planner.text import say

_SEASON_OF_MONTH = ["winter"] * 2 + ["spring"] * 3 + ["summer"] * 3 + ["autumn"] * 3 + ["winter"]


def read_series(reference: SeriesRef, folder: DataFolder, quantity: Quantity) -> Series:
    path = folder.locate(reference.file)
    content, source = read_bytes(path)
    try:
        table = pd.read_csv(io.BytesIO(content), index_col=0)
        seasons = {str(name).split("_")[0].lower(): name for name in table}
        typical = set(seasons) == set(_SEASON_OF_MONTH)
        if typical:
            months = pd.date_range(NOMINAL_START, periods=365).month
            values = table[[seasons[_SEASON_OF_MONTH[month - 1]] for month in months]].to_numpy().T
            start, step_minutes, header = NOMINAL_START, 1440 // len(table), seasons["winter"]
        else:
            if reference.column is None and table.shape[1] != 1:
                raise ValueError(f"set column to one of {list(table)}")
            header = reference.column or table.columns[0]
            times = pd.to_datetime(table.index, format="ISO8601")
            steps = np.unique(np.diff(times).astype("timedelta64[m]").astype(int))
            if len(steps) != 1:
                raise ValueError("the times must be evenly spaced")
            values, start, step_minutes = table[header].to_numpy(), times[0], int(steps[0])
        values = values.astype(float).ravel() * _factor(reference.unit or str(header), quantity)
        if not np.isfinite(values).all():
            raise ValueError("a value is blank; fill it in")
    except (ValueError, KeyError) as error:
        raise InputError(Fault(str(error), file=str(path))) from None
    notes = (say("The typical days were laid over the calendar by season."),) if typical else ()
    unit = "MW" if quantity == "load" else "per MWh"
    return Series(values, start, step_minutes, unit, not typical, sources=(source,), notes=notes)


def _factor(label: str, quantity: Quantity) -> float:
    pattern = r"(?<![a-z])([km])w(?![a-z])" if quantity == "load" else r"(?<![a-z])([km])wh?"
    if not (found := re.search(pattern, label.lower())):
        raise ValueError(f"no unit in {label!r}; set unit, such as kW, MW or CNY/kWh")
    return 1.0 if found[1] == "m" else 1e-3 if quantity == "load" else 1e3
