"""The report of a sweep, for each kind of case."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from planner.case.site import PLANT_SIZES
from planner.case.station import StationSpec
from planner.case.values import value_in_force
from planner.reports.render.frame import (
    MONEY,
    PERCENT,
    SIZE,
    Block,
    Chart,
    Part,
    Report,
    Table,
    shown,
)
from planner.reports.render.maps import category_map, heat_map, line_chart
from planner.studies.sweep import Sweep
from planner.text import Money, say

_MOST_ROWS = {"terminal": 60, "page": 1000}
_KEY_FORMAT = "z,.10g"

# By kind of case, each column's heading and format. The first is the headline figure.
_COLUMNS = {
    "station": {
        "npv": ("NPV", MONEY),
        "power_mw": ("Power, MW", SIZE),
        "energy_mwh": ("Energy, MWh", SIZE),
        "solar_mw": ("New solar, MW", SIZE),
        "wind_mw": ("New wind, MW", SIZE),
        "irr": ("IRR", PERCENT),
        "payback_years": ("Payback, years", ".2f"),
        "investment": ("Investment", MONEY),
        "invest": ("Invest", SIZE),
    },
    "wind": {
        "profit_per_day": ("Profit a day", MONEY),
        "best": ("Best strategy", SIZE),
        "capacity_mwh": ("Capacity, MWh", SIZE),
        "thermal_mwh_per_day": ("Thermal power, MWh/day", SIZE),
    },
    "shared": {
        "recommended_operated_net_revenue": ("Net revenue a day, as operated", MONEY),
        "overselling_net_revenue": ("Promised a day, overselling", MONEY),
        "no_overselling_net_revenue": ("Without overselling", MONEY),
        "overselling_backtest_net_revenue": ("Backtest, overselling", MONEY),
        "overselling_utilisation": ("Utilisation, overselling", PERCENT),
    },
}


def sweep_report(result: Sweep) -> Report:
    draw = {"station": _station_charts, "wind": _wind_charts, "shared": _shared_charts}
    return Report(
        title=result.case.spec.name,
        verdict=list(_verdict(result)),
        parts=[Part("Sweep", [*draw[result.case.spec.kind](result), *_table(result)])],
        notes=result.notes,
        case=result.case,
        seed=result.seed,
    )


def _verdict(result: Sweep) -> Iterator[str]:
    points, spec = result.points, result.case.spec
    name, (heading, _) = next(iter(_COLUMNS[spec.kind].items()))
    low, high = points.loc[points[name].idxmin()], points.loc[points[name].idxmax()]

    def place(row: pd.Series) -> str:
        return ", ".join(f"{axis.key} = {row[axis.key]:{_KEY_FORMAT}}" for axis in result.axes)

    least, most = (Money(row[name], spec.currency) for row in (low, high))
    if len(points) == 1:
        yield say("{what}: {amount} at {at}.", what=heading, amount=most, at=place(high))
    elif f"{least}" == f"{most}":
        yield say("{what} does not change: {amount} at every point.", what=heading, amount=most)
    else:
        yield say(
            "{what}: from {low} at {low_at} to {high} at {high_at}.",
            what=heading,
            low=least,
            low_at=place(low),
            high=most,
            high_at=place(high),
        )
    design: Mapping[str, Any] | None = result.design
    if design is not None and not _moves_tied_sizes(result):
        sizes = [
            f"{shown(design[size])} {unit}"
            for size, unit in (("power_mw", "MW"), ("energy_mwh", "MWh"))
            if all(axis.key != f"battery.{size}" for axis in result.axes)
        ]
        if sizes:
            yield say("The station is held at {size}.", size=" / ".join(sizes))
    if len(points) == 1:  # The table says the rest.
        return
    if spec.kind == "station":
        count = int(points["invest"].sum())
        yield say("It is worth building at {n:,} of {all:,} points.", n=count, all=len(points))
        yield from _turns(result, np.where(points["invest"], "invest", "do not invest"))
    elif spec.kind == "wind":
        counts = ", ".join(f"{code} at {n:,}" for code, n in points["best"].value_counts().items())
        yield say(
            "Of {all:,} points, the best strategy is {counts}.", all=len(points), counts=counts
        )
        yield from _turns(result, points["best"].to_numpy())


def _moves_tied_sizes(result: Sweep) -> bool:
    """With cabinets or a duration, one key moves a size that it does not name."""
    battery = result.case.spec_as(StationSpec).battery
    keys = ("battery.cabinet", "battery.duration", "battery.power", "battery.energy")
    is_tied = battery.cabinets is not None or battery.duration_hours is not None
    return is_tied and any(axis.key.startswith(keys) for axis in result.axes)


def _turns(result: Sweep, answers: np.ndarray) -> Iterator[str]:
    if len(result.axes) == 1:
        values = result.axes[0].values
        for at in np.flatnonzero(answers[1:] != answers[:-1])[:4]:
            yield say(
                'Between {low:,.10g} and {high:,.10g} the answer turns from "{old}" to "{new}".',
                low=values[at],
                high=values[at + 1],
                old=answers[at],
                new=answers[at + 1],
            )


def _table(result: Sweep) -> Iterator[Block]:
    points = result.points
    if len(points) > _MOST_ROWS["page"]:
        yield say("The {count:,} points are in sweep.csv.", count=len(points))
        return
    known = _COLUMNS[result.case.spec.kind]
    columns = {axis.key: (axis.key, _KEY_FORMAT) for axis in result.axes}
    columns |= {name: look for name, look in known.items() if name in points}
    yield Table(
        say("Each point, with money in {currency}", currency=result.case.spec.currency),
        points[list(columns)].rename(columns={name: look[0] for name, look in columns.items()}),
        {heading: spec for heading, spec in columns.values() if spec != SIZE},
        in_terminal=len(points) <= _MOST_ROWS["terminal"],
    )


def _mark(result: Sweep) -> Any:
    """Where the case itself lies, if it has a number for each input."""
    own = [value_in_force(result.case, axis.key) for axis in result.axes]
    if not all(isinstance(value, int | float) for value in own):
        return None
    return own[0] if len(own) == 1 else tuple(own)


def _chart(result: Sweep, name: str, lines: Mapping[str, Sequence[float]] | None = None) -> Chart:
    """One column as a line or a heat map. `lines` replace the one line, where there is room."""
    heading, spec = _COLUMNS[result.case.spec.kind][name]
    values = result.points[name] * (100 if spec == PERCENT else 1)
    label = heading + (", %" if spec == PERCENT else "")
    look = {"currency": result.case.spec.currency if spec == MONEY else None, "mark": _mark(result)}
    if len(result.axes) == 2:
        return heat_map(name, heading, result.axes, values, label, **look)
    if lines and spec == MONEY:
        heading = label = heading.partition(",")[0]
    return line_chart(name, heading, result.axes[0], lines or {heading: values}, label, **look)


def _station_charts(result: Sweep) -> Iterator[Chart]:
    yield _chart(result, "npv")
    for name in ("power_mw", "energy_mwh", *PLANT_SIZES, "irr", "payback_years"):
        if name in result.points and result.points[name].nunique() > 1:
            yield _chart(result, name)


def _wind_charts(result: Sweep) -> Iterator[Chart]:
    from planner.studies.wind.points import MEASURES, column
    from planner.studies.wind.strategies import NAMES

    points = result.points
    codes = [code for code in NAMES if column(code, MEASURES[0]) in points]
    if len(result.axes) == 2:
        legend = {code: f"{code}: {NAMES[code]}" for code in codes}
        title = "The best strategy"
        yield category_map("best", title, result.axes, points["best"], legend, mark=_mark(result))
    for measure in ("profit_per_day", "capacity_mwh", "thermal_mwh_per_day"):
        yield _chart(result, measure, {code: points[column(code, measure)] for code in codes})


def _shared_charts(result: Sweep) -> Iterator[Chart]:
    lines = {
        "Overselling": result.points["overselling_net_revenue"],
        "No overselling": result.points["no_overselling_net_revenue"],
    }
    yield _chart(result, "recommended_operated_net_revenue")
    yield _chart(result, "overselling_net_revenue", lines)
    yield _chart(result, "overselling_utilisation")
