"""One day's dispatch as a figure, and which days to show."""

import datetime
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from planner.appraisal.life import own_shares
from planner.errors import InputError
from planner.reports.render.drawing import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY
from planner.reports.render.fonts import legible
from planner.reports.render.frame import Chart
from planner.reports.render.language import Language
from planner.reports.render.wording import Wording, wording_of
from planner.reports.station.facts import is_dated
from planner.studies.evaluate import Evaluation
from planner.text import say

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def day_chart(result: Evaluation, date: datetime.date | str, lang: Language = "en") -> Chart:
    """The first operating year's dispatch on one date of `result.dispatch`."""
    w, days = (
        wording_of(result.asked.case, lang, result.design["power_mw"]),
        result.station.timeline.days,
    )
    try:
        day = days.tolist().index(pd.Timestamp(date).date())
    except (ValueError, TypeError):
        raise InputError(
            say(
                "the data have no day {date}; give {first} to {last}",
                date=date,
                first=days[0],
                last=days[-1],
            )
        ) from None
    has_load = result.station.spec.has_meter_flow
    rows = 3 + has_load + (result.station.timeline.disturbance_mw is not None)
    rows += len({"regulation_up_mw", "forecast_regulation_per_mw_hour"} & set(result.dispatch))
    return Chart(
        f"day_{days[day]}",
        str(days[day]),
        lambda figure: _draw(figure, result, day, w),
        size_inches=(9.0, 0.95 * rows + 0.9 * has_load + 0.3),
    )


def season_charts(result: Evaluation, w: Wording) -> Iterator[Chart]:
    """A typical day of each season that the data reach, and the day of a measured load's peak."""
    timeline = result.station.timeline
    months = timeline.days.astype("datetime64[M]").astype(int) % 12 + 1
    seasons = [each for each in result.station.spec.dispatch.seasons if np.isin(months, each).any()]
    curves = _net_load(result) if result.station.spec.has_meter_flow else timeline.prices[0].per_mwh
    net = _scheduled(result)
    if not is_dated(result) and all(np.allclose(each, each[0]) for each in (curves, net)):
        seasons = [tuple(range(1, 13))]
    for number, season in enumerate(seasons, 1):
        day = _typical(
            curves, np.count_nonzero(net, axis=1) > 0, np.flatnonzero(np.isin(months, season))
        )
        title = w.say("{months}: a typical day", months=w.months(season))
        if is_dated(result):
            title = w.say("{title} ({date})", title=title, date=timeline.days[day])
        chart = day_chart(result, str(timeline.days[day]), w.lang)
        yield replace(chart, name=f"season_{number}", title=title)
    if timeline.load_mw is not None and result.case.data["site.load"].dated:
        date = str(timeline.days[timeline.load_mw.max(axis=1).argmax()])
        title = w.say("{title} ({date})", title=w.say("The day of the highest load"), date=date)
        yield replace(day_chart(result, date, w.lang), name="peak_day", title=title)


def _typical(curves: np.ndarray, working: np.ndarray, days: np.ndarray) -> int:
    """The working day nearest to the mean. Of equals the middle, away from a change of season."""
    if working[days].any():
        days = days[working[days]]
    distance = np.square(curves[days] - curves[days].mean(axis=0)).sum(axis=1)
    nearest = days[distance == distance.min()]
    return int(nearest[len(nearest) // 2])


def _by_day(result: Evaluation, column: str) -> np.ndarray:
    return result.dispatch[column].to_numpy().reshape(-1, result.station.timeline.per_day)


def _net_load(result: Evaluation) -> np.ndarray:
    """Load less output, by [day, interval]."""
    table = result.dispatch
    net_mw = np.asarray(table.get("load_mw", 0.0) - table.get("output_mw", 0.0))
    return net_mw.reshape(-1, result.station.timeline.per_day)


def _scheduled(result: Evaluation) -> np.ndarray:
    """The strategy's own power by [day, interval], without what a disturbance asks."""
    power = _by_day(result, "discharge_mw") - _by_day(result, "charge_mw")
    for column in {"followed_mw", "recovery_mw"} & set(result.dispatch):
        power = power - _by_day(result, column)
    return np.where(np.abs(power) > 1e-12 * result.design["power_mw"], power, 0.0)


def day_lines(result: Evaluation, day: int) -> list[tuple[bool, int, int, float]]:
    """The equal-capacity lines that touch a day: whether each clips, its intervals, and its MW."""
    timeline, per_day = result.station.timeline, result.station.timeline.per_day
    if result.design["strategy"] != "equal_capacity":
        return []
    whole_day = result.design["windows"] == "whole_day"
    reach = 0 if whole_day else 1  # A span may begin the day before, or end the day after.
    near = np.arange(day - reach, day + reach + 1) % len(timeline.days)
    power = _scheduled(result)[near].ravel()
    net_load, working = _net_load(result)[near].ravel() - power, np.flatnonzero(power)
    if whole_day:
        spans = [np.flatnonzero(power > 0), np.flatnonzero(power < 0)]
    else:  # Charge and discharge take turns, so each run of one sign is one span of one cycle.
        spans = np.split(working, np.flatnonzero(np.diff(np.sign(power[working]))) + 1)
    lines = []
    for span in filter(len, spans):
        clips, today = bool(power[span[0]] > 0), span - reach * per_day
        today = today[(today >= 0) & (today < per_day)]
        if today.size:
            level = net_load[span].min() if clips else net_load[span].max()
            start, stop = (0, per_day) if whole_day else (today[0], today[-1] + 1)
            lines.append((clips, int(start), int(stop), float(level)))
    return lines


def _draw(figure: "Figure", result: Evaluation, day: int, w: Wording) -> None:
    timeline = result.station.timeline
    per_day, scale = timeline.per_day, w.power.factor
    table = result.dispatch.iloc[day * per_day : (day + 1) * per_day]
    hours = (np.arange(per_day + 1) + timeline.day_shift[day]) * 24 / per_day
    charge, discharge = table["charge_mw"].to_numpy(), table["discharge_mw"].to_numpy()
    heights = {
        "price": 0.8,
        "load": 2.4,
        "power": 1.1,
        "offers": 1.1,
        "paid": 0.8,
        "disturbance": 1.1,
        "stored": 1.0,
    }
    if "regulation_up_mw" not in table:
        del heights["offers"]
    if "forecast_regulation_per_mw_hour" not in table:
        del heights["paid"]
    if not result.station.spec.has_meter_flow:
        del heights["load"]
    if "disturbance_mw" not in table:
        del heights["disturbance"]
    figure.set_layout_engine(None)  # Working out the margins takes as long as the drawing.
    panels = figure.subplots(len(heights), sharex=True, height_ratios=list(heights.values()))
    axes = dict(zip(heights, panels, strict=True))

    def steps(panel: str, values: object, label: str, colour: str, fill: bool = False) -> None:
        look = (
            {"fill": True, "alpha": 1.0 if panel == "load" else 0.8}
            if fill
            else {"baseline": None, "linewidth": 1.3}
        )
        axes[panel].stairs(values, hours, label=label, color=colour, **look)

    steps("price", table["price_per_mwh"] * w.price.factor, w.say("Price"), GREY)
    if "export_price_per_mwh" in table:
        steps("price", table["export_price_per_mwh"] * w.price.factor, w.say("Export price"), SKY)
    axes["price"].set_ylabel(legible(w.price.label))
    if "load" in axes:
        if "output_mw" in table:
            output, curtailed = table["output_mw"] * scale, table["curtailed_mw"] * scale
            if curtailed.any():
                steps("load", output, w.say("Curtailed"), PURPLE, fill=True)
            steps("load", output - curtailed, w.say("Plants' output"), "#F0E442", fill=True)
        if "load_mw" in table:
            steps("load", table["load_mw"] * scale, w.say("Load"), "#999999")
        steps("load", table["grid_mw"] * scale, w.say("Net load"), "black")
        _draw_lines(axes["load"], day_lines(result, day), hours, w)
    for column, panel, label, colour in (
        ("price_per_mwh", "price", w.say("Forecast price"), GREY),
        ("export_price_per_mwh", "price", w.say("Forecast export price"), SKY),
        ("load_mw", "load", w.say("Forecast load"), "#777777"),
        ("output_mw", "load", w.say("Forecast output"), ORANGE),
    ):
        if (expected := table.get(f"forecast_{column}")) is not None:
            values = expected * (scale if panel == "load" else w.price.factor)
            axes[panel].stairs(values, hours, label=label, color=colour, baseline=None, ls="--")
    steps("power", discharge * scale, w.say("Discharge"), ORANGE, fill=True)
    steps("power", -charge * scale, w.say("Charge"), BLUE, fill=True)
    if result.design["reserve_power_share"]:
        steps("power", table["reserve_mw"] * scale, w.say("Reserve offered"), GREEN)
    if "paid" in axes and (paid := timeline.prices[0].regulation_per_mw_hour) is not None:
        steps("paid", paid[:, day].sum(axis=0), w.say("Regulation price"), PURPLE)
        expected, label = table["forecast_regulation_per_mw_hour"], w.say("Forecast")
        axes["paid"].stairs(expected, hours, label=label, color=PURPLE, baseline=None, ls="--")
        axes["paid"].set_ylabel(legible(w.say("per MW-hour")))
    if "offers" in axes:
        steps("offers", table["regulation_up_mw"] * scale, w.say("Regulation up"), PURPLE, True)
        steps("offers", -table["regulation_down_mw"] * scale, w.say("Regulation down"), SKY, True)
    if "disturbance" in axes:
        steps("disturbance", table["disturbance_mw"] * scale, w.say("Disturbance"), GREY)
        steps("disturbance", table["followed_mw"] * scale, w.say("Followed"), PURPLE, fill=True)
        steps("disturbance", table["recovery_mw"] * scale, w.say("Restoring"), SKY, fill=True)
    _draw_stored(axes["stored"], result, day, hours, w)

    keyed, scheduled = axes.get("load", axes["price"]), _scheduled(result)[day]
    for name, panel in axes.items():
        for flow, colour, label in (
            (-scheduled, BLUE, w.say("Valley window")),
            (scheduled, ORANGE, w.say("Peak window")),
        ):
            edges = np.flatnonzero(np.diff(flow > 0, prepend=False, append=False)).reshape(-1, 2)
            for number, (start, stop) in enumerate(hours[edges]):
                named = label if panel is keyed and not number else None
                panel.axvspan(start, stop, color=colour, alpha=0.1, linewidth=0, label=named)
        if name in ("load", "power", "offers", "disturbance"):
            panel.set_ylabel(w.power.label)
        panel.legend(
            loc="center left", bbox_to_anchor=(1.0, 0.5), labelspacing=0.3, handlelength=1.4
        )
    ticks = np.arange(0, 27, 3)
    panels[-1].set_xticks(ticks, [f"{hour:02}:00" for hour in ticks])
    panels[-1].set_xlim(hours[0], hours[-1])
    inch = 1 / figure.get_figheight()
    figure.subplots_adjust(0.085, 0.28 * inch, 0.8, 1 - 0.1 * inch, hspace=0.16)
    for panel in panels:
        panel.yaxis.set_label_coords(-0.092, 0.5)
        panel.xaxis.set_label_coords(0.5, 0)


def _draw_lines(
    axes: "Axes", lines: list[tuple[bool, int, int, float]], hours: np.ndarray, w: Wording
) -> None:
    for kind, colour, label in ((True, RED, w.say("Clip line")), (False, BLUE, w.say("Fill line"))):
        if own := [line[1:] for line in lines if line[0] == kind]:
            starts, stops, levels = map(np.array, zip(*own, strict=True))
            axes.hlines(
                levels * w.power.factor,
                hours[starts] - 0.5,  # A little past its window, or the net load would hide it.
                hours[stops] + 0.5,
                colors=colour,
                linestyles="dashed",
                label=label,
                zorder=3,
            )


def _draw_stored(axes: "Axes", result: Evaluation, day: int, hours: np.ndarray, w: Wording) -> None:
    stored = _by_day(result, "stored_mwh")
    levels = np.append(stored[day - 1, -1] if day else np.nan, stored[day]) * w.energy.factor
    axes.plot(hours, levels, color=GREEN, label=w.say("Stored energy"))
    axes.fill_between(hours, levels, color=GREEN, alpha=0.15, linewidth=0)
    spec = result.station.spec
    own_mwh = result.design["energy_mwh"] * own_shares(spec)[0]
    usable = own_mwh * spec.battery.depth_of_discharge * w.energy.factor
    axes.axhline(usable, color=GREY, linestyle="dotted", linewidth=1, label=w.say("Usable energy"))
    axes.set(ylabel=w.energy.label, ylim=(0, 1.1 * usable or 1.0))


def year_chart(result: Evaluation, w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        from matplotlib.colors import LinearSegmentedColormap
        from matplotlib.dates import AutoDateLocator, DateFormatter, date2num

        power = (_by_day(result, "discharge_mw") - _by_day(result, "charge_mw")) * w.power.factor
        first, most = date2num(result.station.timeline.days[0]), np.abs(power).max() or 1.0
        axes = figure.subplots()
        image = axes.imshow(
            power.T,
            aspect="auto",
            extent=(first, first + len(power), 24, 0),
            cmap=LinearSegmentedColormap.from_list("flow", [BLUE, "white", ORANGE]),
            vmin=-most,
            vmax=most,
            interpolation="nearest",
        )
        axes.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=13))
        axes.xaxis.set_major_formatter(DateFormatter("%m-%d"))
        axes.set_yticks(range(0, 25, 6), [f"{hour:02}:00" for hour in range(0, 25, 6)])
        axes.grid(False)
        figure.colorbar(image, label=w.power.label, pad=0.02)

    caption = w.say(
        "Discharge is orange and positive, and charge is blue. Times are standard time."
    )
    return Chart("year", w.say("Every day of the first year"), draw, caption, (9.0, 2.6))
