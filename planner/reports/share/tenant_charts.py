"""The figures of the candidates and the tenants of a shared store."""

from typing import TYPE_CHECKING

import numpy as np

from planner.reports.render.drawing import BLUE, GREY, ORANGE, SKY
from planner.reports.render.frame import Chart
from planner.reports.render.wording import Wording
from planner.reports.share.charts import MIDDLES, by_hour, legend
from planner.studies.share.study import Sharing
from planner.text import say

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = {"wind": (say("Wind farms"), SKY), "solar": (say("Solar farms"), ORANGE)}
_DAYS_SHOWN = 7


def candidates(result: Sharing, w: Wording) -> Chart:
    tenants, history = result.tenants, result.tenants.history
    kinds = [kind for kind in _KINDS if kind in history.kinds]

    def draw(figure: "Figure") -> None:
        panels = figure.subplots(2, len(kinds), squeeze=False, sharex=True)
        rows = (
            (tenants.matching.curves_mw, w.say("Deviation, MW")),
            (tenants.matching.requests_mw, w.say("Request, MW")),
        )
        for row, (curves_mw, label) in zip(panels, rows, strict=True):
            for axes, kind in zip(row, kinds, strict=True):
                for farm in np.flatnonzero(history.kinds == kind):
                    look = {"color": "#bbbbbb", "lw": 0.7, "label": w.say("Other candidates")}
                    if farm in tenants.farms:
                        look = {"color": BLUE, "lw": 1.4, "label": w.say("Tenants"), "zorder": 3}
                    axes.plot(MIDDLES, curves_mw[farm], **look)
                by_hour(axes, w, ylabel=label, title=w.label(_KINDS[kind][0]))
        legend(figure, *panels[0])

    caption = w.say("A positive deviation asks the store to discharge. Fitted days only.")
    return Chart("candidates", w.say("Every candidate's demand"), draw, caption, (9.0, 5.2))


def forecasts(result: Sharing, w: Wording) -> Chart:
    tenants = result.tenants
    days = tenants.history.fitting.of(tenants.farms)
    kinds = [kind for kind in _KINDS if kind in tenants.kinds]

    def draw(figure: "Figure") -> None:
        panels = figure.subplots(len(kinds), 2, squeeze=False, width_ratios=(3, 1))
        shown = np.linspace(0, len(days.dates) - 1, _DAYS_SHOWN).round().astype(int)
        for (course, scatter), kind in zip(panels, kinds, strict=True):
            name, colour = _KINDS[kind]
            own = tenants.kinds == kind
            forecast_mw, actual_mw = days.forecast_mw @ own, days.actual_mw @ own
            for n, day in enumerate(shown):
                at = n + MIDDLES / len(MIDDLES)
                course.plot(at, forecast_mw[day], "--", color=GREY, label=w.say("Forecast output"))
                course.plot(at, actual_mw[day], color=BLUE, label=w.say("Actual output"))
            course.set_xticks(range(_DAYS_SHOWN), days.dates[shown].astype(str), ha="left")
            course.set(ylabel="MW", title=w.label(name), xlim=(0, _DAYS_SHOWN))
            scatter.scatter(forecast_mw, actual_mw, s=3, color=colour, alpha=0.5)
            scatter.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
            scatter.set(xlabel=w.say("Forecast output"), ylabel=w.say("Actual output"))
        legend(figure, panels[0, 0])

    title = w.say("The tenants' forecast against their actual output")
    caption = w.say("Seven days spread over the data, and every fitted hour, in MW.")
    return Chart("forecasts", title, draw, caption, (9.0, 0.6 + 2.3 * len(kinds)))


def matched_curves(result: Sharing, w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        curves, (sizes, shapes) = result.tenants.curves(), figure.subplots(1, 2)
        for name, label, colour in (
            ("store", w.say("The store"), GREY),
            ("cluster", w.say("Tenants"), BLUE),
        ):
            curve = curves[f"{name}_mw"].to_numpy()
            sizes.plot(MIDDLES, curve, color=colour, label=label, linewidth=2)
            shapes.plot(MIDDLES, (curve - curve.mean()) / (curve.std() or 1), color=colour)
        for kind, (name, colour) in _KINDS.items():
            if kind in result.tenants.kinds:
                sizes.plot(MIDDLES, curves[f"{kind}_mw"], "--", color=colour, label=w.label(name))
        by_hour(sizes, w, ylabel=w.say("MW, discharge positive"), title=w.say("As they are"))
        by_hour(shapes, w, ylabel=w.say("Standard deviations"), title=w.say("As they are compared"))
        legend(figure, sizes)

    title = w.say("The store's curve and the cluster's deviation")
    caption = w.say("The matching degree compares changes from hour to hour, not levels or sizes.")
    return Chart("matched_curves", title, draw, caption)


def tenant_mixes(result: Sharing, w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        table = result.tenant_mixes
        places = np.arange(len(table))
        names = [f"{wind}+{solar}" for wind, solar in table[["wind", "solar"]].to_numpy()]
        money = w.axis_money(table.filter(like="net_revenue").abs().max().max())
        measures = (
            ("operated_net_revenue", 1 / money.divisor, f"{w.say('Net revenue')}, {money.label}"),
            ("operated_unserved_share", 100, f"{w.say('Calls unserved')}, %"),
            ("utilisation", 100, f"{w.say('Utilisation, all leased')}, %"),
        )
        panels = figure.subplots(1, len(measures))
        for axes, (name, factor, label) in zip(panels, measures, strict=True):
            for how, text, shift, colour in (
                ("matched", w.say("By matching"), -0.2, BLUE),
                ("random", w.say("At random"), 0.2, GREY),
            ):
                heights = factor * table[f"{how}_{name}"]
                axes.bar(places + shift, heights, 0.4, color=colour, label=text)
            axes.set(xticks=places, xticklabels=names, ylabel=label)
            axes.set_xlabel(w.say("Wind + solar tenants"))
        legend(figure, panels[0])

    title = w.say("Revenue and service against the number and kind of tenants")
    return Chart("tenant_mixes", title, draw, size_inches=(9.0, 3.2))
