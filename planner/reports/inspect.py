"""The report on how a data file was read."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import tomlkit

from planner.reports.render.drawing import BLUE, ORANGE, SKY
from planner.reports.render.fonts import legible
from planner.reports.render.frame import Chart, Code, Part, Report, Table
from planner.reports.render.language import Language, currency_name
from planner.reports.render.wording import ShownUnit, Wording, table, wording
from planner.studies.inspect import Inspection

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURE = "z,.6g"
_MOST_DAYS_IN_FULL = 35
# For ticks a year, a month, a day, an hour, a minute and a second apart.
_CHINESE_DATES: dict[str, Any] = {
    "formats": ["%Y", "%Y-%m", "%m-%d", "%H:%M", "%H:%M", "%H:%M"],
    "zero_formats": ["", "%Y-%m", "%m-%d", "%m-%d", "%H:%M", "%H:%M"],
    "offset_formats": ["", "", "%Y", "%Y-%m-%d", "%Y-%m-%d", "%Y-%m-%d"],
}
_PLACES = {
    "load": "[site]\nload",
    "output": "[solar] # or [wind]\noutput",
    "price": "[tariff]\nprices",
}


def inspect_report(result: Inspection, lang: Language = "en") -> Report:
    summary, reading = result.to_dict(), result.reading
    w = wording(lang)
    unit = _as_in_file(summary["unit"], reading.unit.exponent, w)
    what = {"load": w.say("load"), "output": w.say("output"), "price": w.say("price")}
    start, end = (summary[key][:16].replace("T", " ") for key in ("start", "end"))
    verdict = [
        w.say(
            "Read {rows:,} {what} values at {step}-minute steps, {period}.",
            rows=summary["rows"],
            what=what[reading.quantity],
            step=summary["step_minutes"],
            period=w.say("from {start} to {end}", start=start, end=end)
            if summary["dated"]
            else w.say("with no dates of their own"),
        ),
        w.say(
            "The mean is {mean}; the lowest is {low} and the highest {high}.",
            mean=unit(summary["mean"]),
            low=unit.number(summary["min"]),
            high=unit.number(summary["max"]),
        ),
    ]
    label = w.say(
        "{label}, {unit}", label=what[reading.quantity].capitalize(), unit=legible(unit.label)
    )
    look = result, unit._replace(label=label), w
    charts = [
        Chart("series", w.say("The whole series"), partial(_draw_series, *look)),
        Chart(
            "day",
            w.say("The mean day, by the local clock"),
            partial(_draw_day, *look),
            w.say("A peak at an odd hour points to times in UTC, or on another clock."),
        ),
    ]
    parts = [
        Part(w.say("Reading"), [_how_read(result, w)]),
        Part(w.say("Plots"), charts),
        Part(w.say("In a case"), [Code(_case_lines(result))]),
    ]
    title = w.say("Data file {name}", name=Path(result.reference.file).name)
    notes = list(map(w.label, result.notes))
    return Report(title, verdict, parts, notes, sources=result.sources, lang=lang)


def _as_in_file(unit: str, exponent: int, w: Wording) -> ShownUnit:
    """In kW, or by the kWh, where the file is."""
    money, per, size = unit.rpartition("/")
    factor = (1e-3 if exponent > 0 else 1.0) if per else (1e3 if exponent < 0 else 1.0)
    size = size if factor == 1 else size.replace("MW", "kW")
    return ShownUnit(factor, currency_name(money, w.lang) + per + size, _FIGURE)


def _how_read(result: Inspection, w: Wording) -> Table:
    reading = result.reading
    others = [name for name in result.choices.get("column", ()) if name not in reading.columns]
    facts = {
        w.say("Format"): w.own_or_ours(reading.form),
        w.say("Layout"): w.own_or_ours(reading.layout),
        w.say("Times from"): w.listed(reading.time_columns),
        w.say("Values from"): w.listed(reading.columns),
        w.say("Unit read"): reading.unit.label,
        w.say("Values filled in"): f"{reading.filled:,}",
        w.say("Other columns"): w.listed([*others[:8], *["..."] * (len(others) > 8)]),
    }
    found = {item: text for item, text in facts.items() if text}
    columns = {w.say("Item"): (found, None), w.say("As found"): (found.values(), None)}
    return table(w.say("How it was read"), columns, in_terminal=True)


def _case_lines(result: Inspection) -> str:
    table = tomlkit.inline_table()
    for key, value in result.reference.model_dump(exclude_defaults=True).items():
        table[key] = value
    for_capacity = result.reading.unit.kind == "capacity price"
    place = "[reserve]\nprice_per_mw_hour" if for_capacity else _PLACES[result.reading.quantity]
    return f"{place} = {table.as_string()}"


def _draw_series(result: Inspection, unit: ShownUnit, w: Wording, figure: "Figure") -> None:
    from matplotlib import dates

    axes, series = figure.subplots(), result.series.set_index("time").iloc[:, 0] * unit.factor
    daily = series.resample("D").agg(["min", "mean", "max"])
    if len(daily) <= _MOST_DAYS_IN_FULL:
        axes.plot(series.index, series, color=BLUE, linewidth=0.8, drawstyle="steps-post")
    else:
        band = {"color": SKY, "alpha": 0.5, "linewidth": 0, "label": w.say("Each day's range")}
        axes.fill_between(daily.index, daily["min"], daily["max"], **band)  # type: ignore[arg-type]
        mean = w.say("Each day's mean")
        axes.plot(daily.index, daily["mean"], color=BLUE, linewidth=0.9, label=mean)
        figure.legend(loc="outside upper right", ncols=2)
    locator = dates.AutoDateLocator(minticks=3, maxticks=round(1.3 * figure.get_figwidth()))
    axes.xaxis.set_major_locator(locator)
    dated = result.reading.series.dated
    look = _CHINESE_DATES if w.lang == "zh" else {}
    day = dates.DateFormatter("%m-%d" if look else "%d %b")
    formatter = dates.ConciseDateFormatter(locator, **look) if dated else day
    axes.xaxis.set_major_formatter(formatter)
    axes.margins(x=0)
    axes.set_ylabel(unit.label)


def _draw_day(result: Inspection, unit: ShownUnit, w: Wording, figure: "Figure") -> None:
    series, axes = result.reading.series, figure.subplots()
    shift = 0 if series.clock_shift_minutes is None else series.clock_shift_minutes
    local = pd.DatetimeIndex(result.series["time"] + np.timedelta64(1, "m") * shift)
    hours, weekend = local.hour + local.minute / 60, local.day_of_week >= 5
    kinds = [(w.say("Weekdays"), ~weekend, BLUE), (w.say("Weekends"), weekend, ORANGE)]
    if not series.dated and series.typical_days is None:
        kinds = [(w.say("All days"), weekend | ~weekend, BLUE)]
    for name, days, colour in kinds:
        if days.any():
            mean = pd.Series(series.values[days] * unit.factor).groupby(hours[days]).mean()
            edges = [*mean.index, mean.index[-1] + series.step_minutes / 60]
            axes.stairs(mean, edges, baseline=None, color=colour, linewidth=1.5, label=name)
    axes.set(xlim=(0, 24), xticks=range(0, 25, 3), xlabel=w.say("Hour"), ylabel=unit.label)
    figure.legend(loc="outside upper right", ncols=2)
