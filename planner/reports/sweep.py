"""The report of a sweep, for each kind of case."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from planner.case.axes import Axis
from planner.case.site import PLANT_SIZES
from planner.case.station import StationSpec
from planner.case.units import canonical
from planner.case.values import value_in_force
from planner.reports.indicators import Indicator, indicators, input_name
from planner.reports.render.fonts import legible
from planner.reports.render.frame import Block, Chart, Part, Report
from planner.reports.render.language import Language
from planner.reports.render.maps import category_map, heat_map, line_chart
from planner.reports.render.wording import Wording, case_title, table, wording_of
from planner.studies.sweep import Sweep
from planner.text import DailyMoney, Text, warn

_MOST_ROWS = {"terminal": 60, "page": 1000}
_INPUT_FORMAT = "z,.10g"

# By kind of case. The first is the headline figure.
_COLUMNS = {
    "station": (
        *("npv", "power_mw", "energy_mwh", *PLANT_SIZES),
        *("irr", "payback_years", "investment"),
    ),
    "wind": ("profit_per_day", "capacity_mwh", "thermal_mwh_per_day"),
    "shared": (
        *("recommended_operated_net_revenue", "overselling_net_revenue"),
        *("no_overselling_net_revenue", "overselling_backtest_net_revenue"),
        "overselling_utilisation",
    ),
}


@dataclass(frozen=True)
class _Told:
    """A sweep in one reader's words and units. `inputs` has each axis, by its key."""

    result: Sweep
    w: Wording
    inputs: Mapping[str, Indicator]
    outputs: Mapping[str, Indicator]

    def place(self, row: int) -> str:
        first, *more = (
            self.w.say(
                "{input} at {value}",
                input=each.label,
                value=each.unit(self.result.points[key][row]),
            )
            for key, each in self.inputs.items()
        )
        return self.w.say("{one} and {other}", one=first, other=more[0]) if more else first

    def answers(self) -> pd.Series | None:
        """What to do at each point."""
        points, w = self.result.points, self.w
        if "invest" in points:
            return points["invest"].map({True: w.say("invest"), False: w.say("do not invest")})
        return points["best"].map(_strategies(w)) if "best" in points else None


def sweep_report(result: Sweep, lang: Language = "en") -> Report:
    w, points = _wording(result, lang), result.points
    largest = points.filter(["npv", "investment"]).abs().to_numpy().max(initial=0.0)
    inputs = {axis.key: _input(axis.key, w) for axis in result.axes}
    told = _Told(result, w, inputs, indicators(w, largest))
    draw = {"station": _station_charts, "wind": _wind_charts, "shared": _shared_charts}
    return Report(
        title=case_title(result.case, w),
        verdict=list(_verdict(told)),
        parts=[Part(w.say("Sweep"), [*draw[result.case.spec.kind](told), *_table(told)])],
        notes=[w.label(_placed(note, told)) for note in result.notes],
        case=result.case,
        seed=result.seed,
        lang=lang,
        power_mw=_built_mw(result),
    )


def _built_mw(result: Sweep) -> float:
    sizes = result.design["power_mw"] if result.design else result.points.get("power_mw", 0.0)
    return float(np.max(sizes))


def _wording(result: Sweep, lang: Language) -> Wording:
    """An input is told in the unit that it was varied in. Chinese keeps its prices by the kWh."""
    w = wording_of(result.case, lang, _built_mw(result))
    in_kw = {re.sub(r"\[.*?\]", "", a.key): bool(canonical(a.written)[1]) for a in result.axes}
    in_kw = {key: each for key, each in in_kw.items() if each or lang == "en"}
    return replace(w, units=replace(w.units, written={**w.units.written, **in_kw}))


def _input(key: str, w: Wording) -> Indicator:
    return Indicator(input_name(key, w), w.key_unit(key)._replace(spec=_INPUT_FORMAT), w)


def _placed(note: str, told: _Told) -> str:
    if isinstance(note, Text) and {"point", "row"} <= note.values.keys():
        return warn(note.template, **note.values | {"point": told.place(note.values["row"])})
    return note


def _strategies(w: Wording) -> dict[str, str]:
    from planner.studies.wind.strategies import NAMES

    return {code: w.label(name) for code, name in NAMES.items()}


def _verdict(told: _Told) -> Iterator[str]:
    result, w, points = told.result, told.w, told.result.points
    yield _headline(told)
    design: Mapping[str, Any] | None = result.design
    if design is not None and not _moves_tied_sizes(result):
        sizes = [
            unit.in_full(design[size])
            for size, unit in (("power_mw", w.power), ("energy_mwh", w.energy))
            if f"battery.{size}" not in told.inputs
        ]
        if sizes:
            yield w.say("The station is held at {size}.", size=" / ".join(sizes))
    if len(points) == 1 or (answers := told.answers()) is None:  # The table says the rest.
        return
    if "invest" in points:
        count = int(points["invest"].sum())
        yield w.say("It is worth building at {n:,} of {all:,} points.", n=count, all=len(points))
    else:
        for name, count in answers.value_counts().items():
            yield w.say(
                '"{name}" is best at {n:,} of {all:,} points.', name=name, n=count, all=len(points)
            )
    if len(result.axes) == 1:
        values, unit = result.axes[0].values, told.inputs[result.axes[0].key].unit
        for at in np.flatnonzero(answers.to_numpy()[1:] != answers.to_numpy()[:-1])[:4]:
            yield w.say(
                'Between {low} and {high} the answer turns from "{old}" to "{new}".',
                low=unit(values[at]),
                high=unit(values[at + 1]),
                old=answers[at],
                new=answers[at + 1],
            )


def _headline(told: _Told) -> str:
    w, name = told.w.in_round_figures(), _COLUMNS[told.result.case.spec.kind][0]
    values, what = told.result.points[name], told.outputs[name].label
    low, high = int(values.argmin()), int(values.argmax())
    least, most = (
        w.money(each) if name == "npv" else w.say("{amount}", amount=DailyMoney(each, w.currency))
        for each in (values[low], values[high])
    )
    if least == most and name == "npv":  # Three digits cannot tell them apart.
        least, most = told.w.money(values[low]), told.w.money(values[high])
    if len(values) == 1:
        return w.say("{what} is {amount} with {at}.", what=what, amount=most, at=told.place(high))
    if round(values[low]) == round(values[high]):
        return w.say("{what} does not change: {amount} at every point.", what=what, amount=most)
    return w.say(
        "{what} runs from {low}, with {low_at}, to {high}, with {high_at}.",
        what=what,
        low=least,
        low_at=told.place(low),
        high=most,
        high_at=told.place(high),
    )


def _moves_tied_sizes(result: Sweep) -> bool:
    """With cabinets or a duration, one key moves a size that it does not name."""
    battery = result.case.spec_as(StationSpec).battery
    keys = ("battery.cabinet", "battery.duration", "battery.power", "battery.energy")
    is_tied = battery.cabinets is not None or battery.duration_hours is not None
    return is_tied and any(axis.key.startswith(keys) for axis in result.axes)


def _table(told: _Told) -> Iterator[Block]:
    points, w = told.result.points, told.w
    if len(points) > _MOST_ROWS["page"]:
        yield w.say("The {count:,} points are in sweep.csv.", count=len(points))
        return
    columns: dict[str, Any] = dict(each.column(points[key]) for key, each in told.inputs.items())
    for name in _COLUMNS[told.result.case.spec.kind]:
        if name in points and f"battery.{name}" not in told.inputs:
            columns.setdefault(*told.outputs[name].column(points[name]))
    if (answers := told.answers()) is not None:
        columns[w.say("Answer")] = answers, None
    yield table(w.say("Each point"), columns, in_terminal=len(points) <= _MOST_ROWS["terminal"])


def _frame(told: _Told) -> tuple[list[Axis], dict[str, Any]]:
    """The axes in the reader's units; their labels; and the case's place, if it has numbers."""
    axes, own = [], []
    for axis in told.result.axes:
        factor = told.inputs[axis.key].unit.factor
        axes.append(replace(axis, values=tuple(round(v * factor, 12) for v in axis.values)))
        if isinstance(value := value_in_force(told.result.case, axis.key), int | float):
            own.append(round(value * factor, 12))
    mark = None if len(own) < len(axes) else own[0] if len(own) == 1 else tuple(own)
    labels = [legible(each.heading, 70) for each in told.inputs.values()]
    return axes, {"labels": labels, "mark": mark, "lang": told.w.lang}


def _chart(told: _Told, name: str, lines: Mapping[str, pd.Series] | None = None) -> Chart:
    """One column as a line or a heat map. `lines` replace the one line, where there is room."""
    (axes, look), shown, values = _frame(told), told.outputs[name], told.result.points[name]
    if lines and len(axes) == 1 and name == "overselling_net_revenue":
        shown = shown._replace(label=told.w.say("Promised a day"))
    factor, label = shown.unit.factor, legible(shown.heading, 70)
    if name == "npv":
        factor, label, look["currency"] = 1.0, shown.label, legible(told.w.currency)
    if len(axes) == 2:
        return heat_map(name, shown.label, axes, values * factor, label, **look)
    series = {text: line * factor for text, line in (lines or {shown.label: values}).items()}
    return line_chart(name, shown.label, axes[0], series, label, **look)


def _station_charts(told: _Told) -> Iterator[Chart]:
    yield _chart(told, "npv")
    for name in ("power_mw", "energy_mwh", *PLANT_SIZES, "irr", "payback_years"):
        if name in told.result.points and told.result.points[name].nunique() > 1:
            yield _chart(told, name)


def _wind_charts(told: _Told) -> Iterator[Chart]:
    from planner.studies.wind.points import MEASURES, column

    points, (axes, look) = told.result.points, _frame(told)
    names = {c: name for c, name in _strategies(told.w).items() if column(c, MEASURES[0]) in points}
    if len(axes) == 2:
        title = told.w.say("The best strategy")
        yield category_map("best", title, axes, points["best"], names, **look)
    for measure in _COLUMNS["wind"]:
        yield _chart(told, measure, {name: points[column(c, measure)] for c, name in names.items()})


def _shared_charts(told: _Told) -> Iterator[Chart]:
    points = told.result.points
    lines = {
        told.w.say("Overselling"): points["overselling_net_revenue"],
        told.w.say("No overselling"): points["no_overselling_net_revenue"],
    }
    yield _chart(told, "recommended_operated_net_revenue")
    yield _chart(told, "overselling_net_revenue", lines)
    yield _chart(told, "overselling_utilisation")
