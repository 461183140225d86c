"""The report on how a data file was read."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import tomlkit

from planner.reports.render.drawing import BLUE, ORANGE, SKY
from planner.reports.render.frame import Chart, Code, Part, Report, Table, shown
from planner.studies.inspect import Inspection

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURE = "z,.6g"
_MOST_DAYS_IN_FULL = 35
_PLACES = {
    "load": "[site]\nload",
    "output": "[solar] # or [wind]\noutput",
    "price": "[tariff]\nprices",
}


def inspect_report(result: Inspection) -> Report:
    summary, reading = result.to_dict(), result.reading
    unit, what, rows, step = (summary[key] for key in ("unit", "quantity", "rows", "step_minutes"))
    start, end = (summary[key][:16].replace("T", " ") for key in ("start", "end"))
    period = f"from {start} to {end}" if summary["dated"] else "with no dates of their own"
    low, mean, high = (shown(summary[key], _FIGURE) for key in ("min", "mean", "max"))
    verdict = [
        f"Read {rows:,} {what} values at {step}-minute steps, {period}.",
        f"The mean is {mean} {unit}; the lowest is {low} and the highest {high}.",
    ]
    others = [name for name in result.choices.get("column", ()) if name not in reading.columns]
    facts = [
        ("Format", reading.form),
        ("Layout", reading.layout),
        ("Times from", ", ".join(reading.time_columns)),
        ("Values from", ", ".join(reading.columns)),
        ("Unit read", reading.unit.label),
        ("Values filled in", f"{reading.filled:,}"),
        ("Other columns", ", ".join(others[:8]) + (", ..." if len(others) > 8 else "")),
    ]
    table = pd.DataFrame([fact for fact in facts if fact[1]], columns=["Item", "Found"])
    label = f"{what.capitalize()} ({unit})"
    charts = [
        Chart("series", "The whole series", lambda figure: _draw_series(figure, result, label)),
        Chart(
            "day",
            "The mean day, by the local clock",
            lambda figure: _draw_day(figure, result, label),
            "A peak at an odd hour points to times in UTC, or on another clock.",
        ),
    ]
    parts = [
        Part("Reading", [Table("How it was read", table, in_terminal=True)]),
        Part("Plots", charts),
        Part("In a case", [Code(_case_lines(result))]),
    ]
    title = f"Data file {Path(result.reference.file).name}"
    return Report(title, verdict, parts, result.notes, sources=result.sources)


def _case_lines(result: Inspection) -> str:
    table = tomlkit.inline_table()
    for key, value in result.reference.model_dump(exclude_defaults=True).items():
        table[key] = value
    for_capacity = result.reading.unit.kind == "capacity price"
    place = "[reserve]\nprice_per_mw_hour" if for_capacity else _PLACES[result.reading.quantity]
    return f"{place} = {table.as_string()}"


def _draw_series(figure: "Figure", result: Inspection, label: str) -> None:
    from matplotlib import dates

    axes, series = figure.subplots(), result.series.set_index("time").iloc[:, 0]
    daily = series.resample("D").agg(["min", "mean", "max"])
    if len(daily) <= _MOST_DAYS_IN_FULL:
        axes.plot(series.index, series, color=BLUE, linewidth=0.8, drawstyle="steps-post")
    else:
        band = {"color": SKY, "alpha": 0.5, "linewidth": 0, "label": "Each day's range"}
        axes.fill_between(daily.index, daily["min"], daily["max"], **band)  # type: ignore[arg-type]
        axes.plot(daily.index, daily["mean"], color=BLUE, linewidth=0.9, label="Each day's mean")
        figure.legend(loc="outside upper right", ncols=2)
    locator = dates.AutoDateLocator()
    axes.xaxis.set_major_locator(locator)
    dated = result.reading.series.dated
    formatter = dates.ConciseDateFormatter(locator) if dated else dates.DateFormatter("%d %b")
    axes.xaxis.set_major_formatter(formatter)
    axes.margins(x=0)
    axes.set_ylabel(label)


def _draw_day(figure: "Figure", result: Inspection, label: str) -> None:
    series, axes = result.reading.series, figure.subplots()
    shift = 0 if series.clock_shift_minutes is None else series.clock_shift_minutes
    local = pd.DatetimeIndex(result.series["time"] + np.timedelta64(1, "m") * shift)
    hours, weekend = local.hour + local.minute / 60, local.day_of_week >= 5
    kinds = [("Weekdays", ~weekend, BLUE), ("Weekends", weekend, ORANGE)]
    if not series.dated and series.typical_days is None:
        kinds = [("All days", weekend | ~weekend, BLUE)]
    for name, days, colour in kinds:
        if days.any():
            mean = pd.Series(series.values[days]).groupby(hours[days]).mean()
            edges = [*mean.index, mean.index[-1] + series.step_minutes / 60]
            axes.stairs(mean, edges, baseline=None, color=colour, linewidth=1.5, label=name)
    axes.set(xlim=(0, 24), xticks=range(0, 25, 3), xlabel="Hour", ylabel=label)
    figure.legend(loc="outside upper right", ncols=2)
