"""Figures of the critical study."""

from typing import TYPE_CHECKING, Any

import numpy as np

from planner.case.station import StationSpec
from planner.reports.render.drawing import BLUE, GREEN, GREY, ORANGE, RED
from planner.reports.render.fonts import legible
from planner.reports.render.frame import Chart
from planner.reports.render.wording import Wording
from planner.reports.render.wording import figure as figure_of
from planner.studies.critical.solve import Solved
from planner.studies.critical.study import Critical

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDE = (9.0, 3.4)


def _npv_axes(figure: "Figure", npv: Any, w: Wording) -> tuple["Axes", float]:
    axes, scale = figure.subplots(), w.axis_money(float(np.abs(np.asarray(npv)).max()))
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set_ylabel(w.say("NPV, {unit}", unit=scale.label))
    return axes, scale.divisor


def _spread_axes(figure: "Figure", result: Critical, w: Wording) -> "Axes":
    axes = figure.subplots()
    axes.axhline(result.spread_per_mwh * w.price.factor, **_today(result, w))
    axes.set_ylabel(w.say("Critical spread, {unit}", unit=legible(w.price.label)))
    return axes


def _today(result: Critical, w: Wording) -> dict[str, Any]:
    label = w.say("Today's spread: {value}", value=w.price.number(result.spread_per_mwh))
    return {"color": GREEN, "linestyle": "dotted", "label": label}


def _legend(figure: "Figure") -> None:
    figure.legend(loc="outside upper center", ncols=4)


def by_spread(result: Critical, w: Wording) -> Chart:
    rows, price = result.by_spread, w.price

    def draw(figure: "Figure") -> None:
        axes, divisor = _npv_axes(figure, rows[["npv", "npv_without_ageing"]], w)
        lines = [("npv", result.critical_spread_per_mwh, w.say("As given"), BLUE, "solid")]
        if result.ages:
            new = w.say("Without ageing")
            lines.append(("npv_without_ageing", result.without_ageing_per_mwh, new, ORANGE, "--"))
        for column, critical, name, colour, style in lines:
            if critical:
                name = w.say("{name}: zero at {value}", name=name, value=price.number(critical))
                axes.plot(critical * price.factor, 0, "o", color=colour)
            spreads = rows["spread_per_mwh"] * price.factor
            axes.plot(spreads, rows[column] / divisor, color=colour, linestyle=style, label=name)
        axes.axvline(result.spread_per_mwh * price.factor, **_today(result, w))
        axes.set_xlabel(w.say("Daily spread, {unit}", unit=legible(price.label)))
        _legend(figure)

    caption = w.say("Each day's prices are stretched, and the whole life is rerun.")
    return Chart("npv_by_spread", w.say("NPV against the spread"), draw, caption, _WIDE)


def frontier(result: Critical, has_periods: bool, w: Wording) -> Chart:
    rows, today, factor = result.frontier, result.quote_today, w.price.factor
    unit = legible(w.price.label)

    def draw(figure: "Figure") -> None:
        axes = figure.subplots()
        valley, peak = rows["valley_per_mwh"] * factor, rows["peak_per_mwh"] * factor
        axes.plot(valley, peak, "o-", color=BLUE, label=w.say("NPV of zero"))
        here = today.valley_per_mwh * factor, today.peak_per_mwh * factor
        axes.plot(*here, "*", ms=14, color=RED, label=w.say("Today's tariff"))
        axes.margins(y=0.15)
        top = axes.get_ylim()[1]
        axes.fill_between(valley, peak, top, color=GREEN, alpha=0.12, label=w.say("NPV above zero"))
        axes.set_ylim(top=top)
        if has_periods:
            axes.set_xlabel(w.say("Valley price, {unit}", unit=unit))
            axes.set_ylabel(w.say("Peak price, {unit}", unit=unit))
        else:
            axes.set_xlabel(w.say("Mean day's lowest price, {unit}", unit=unit))
            axes.set_ylabel(w.say("Mean day's highest price, {unit}", unit=unit))
        _legend(figure)

    caption = w.say(
        "The same design, under tariffs with this one's hours and shape. Other periods move with "
        "these two, as frontier.csv shows."
    )
    return Chart("frontier", w.say("Break-even frontier"), draw, caption, (9.0, 4.2))


def by_efficiency(result: Critical, w: Wording) -> Chart:
    rows = result.by_efficiency
    own = result.case.spec_as(StationSpec).battery.round_trip_efficiency

    def draw(figure: "Figure") -> None:
        axes = _spread_axes(figure, result, w)
        percent = 100 * rows["round_trip_efficiency"]
        spreads = rows["critical_spread_per_mwh"] * w.price.factor
        axes.plot(percent, spreads, "o-", color=BLUE, label=w.say("Critical spread"))
        here = rows["round_trip_efficiency"] == own
        axes.plot(percent[here], spreads[here], "o", ms=9, color=RED, label=w.say("This case"))
        axes.set_xlabel(w.say("Round-trip efficiency, %"))
        _legend(figure)

    title = w.say("Critical spread against efficiency")
    return Chart("spread_by_efficiency", title, draw, w.say("Costs are held as they are."), _WIDE)


def _by_year(axes: "Axes", years: Any, evolving: Any, fixed: Any, w: Wording) -> None:
    axes.plot(years, evolving, "o-", color=BLUE, label=w.say("Evolving costs"))
    axes.plot(years, fixed, "--", color=ORANGE, label=w.say("Fixed costs"))
    axes.set_xticks(list(years[:: 1 + len(years) // 16]))
    axes.set_xlabel(w.say("Start year"))


def spread_by_year(result: Critical, w: Wording) -> Chart:
    rows = result.by_start_year

    def draw(figure: "Figure") -> None:
        names = ("critical_spread_per_mwh", "fixed_cost_critical_spread_per_mwh")
        evolving, fixed = (rows[name] * w.price.factor for name in names)
        _by_year(_spread_axes(figure, result, w), rows["year"], evolving, fixed, w)
        _legend(figure)

    caption = w.say("With fixed costs, cells cost what is quoted in every year, replacements too.")
    return Chart("spread_by_year", w.say("Critical spread by start year"), draw, caption, _WIDE)


def npv_by_year(result: Critical, w: Wording) -> Chart:
    rows = result.by_start_year

    def draw(figure: "Figure") -> None:
        axes, divisor = _npv_axes(figure, rows[["npv", "fixed_cost_npv"]], w)
        _by_year(axes, rows["year"], rows["npv"] / divisor, rows["fixed_cost_npv"] / divisor, w)
        if len(best := rows[rows["year"] == result.best_start_year]):
            label = w.say("Best start year")
            axes.plot(best["year"], best["npv"] / divisor, "o", ms=9, color=RED, label=label)
        _legend(figure)

    caption = w.say("At today's spread, and discounted to {year}.", year=result.base_year)
    return Chart("npv_by_year", w.say("NPV by start year"), draw, caption, _WIDE)


def by_input(solved: Solved, w: Wording) -> Chart:
    key, factor = w.units.spelled(solved.key), 10.0 ** w.units.exponent(solved.key)

    def draw(figure: "Figure") -> None:
        axes, divisor = _npv_axes(figure, solved.curve["npv"], w)
        axes.plot(solved.curve["value"] * factor, solved.curve["npv"] / divisor, color=BLUE)
        label = w.say("This case: {value}", value=figure_of(solved.value * factor))
        axes.axvline(solved.value * factor, color=GREEN, linestyle="dotted", label=label)
        if solved.break_even is not None:
            label = w.say("Break-even: {value}", value=figure_of(solved.break_even * factor))
            axes.axvline(solved.break_even * factor, color=RED, linestyle="dashed", label=label)
        axes.set_xlabel(legible(key, 80))
        _legend(figure)

    return Chart("npv_by_input", w.say("NPV against {key}", key=key), draw, "", _WIDE)
