"""The figures of a comparison of optimisers."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from algorithms.elite import share_kept
from planner.reports.render.drawing import BLUE, COLOURS, GREY, RED
from planner.reports.render.fonts import legible
from planner.reports.render.frame import Chart
from planner.reports.render.wording import Wording
from planner.studies.compare.study import SCAN_GRADES, SCAN_RATIOS, Comparison
from planner.studies.compare.tables import TARGET

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

_TALL = (9.0, 4.4)
_LONGEST_NAME = 28
_FLOOR = 1e-6  # Gaps below this share a linear stretch of the axis, which can show zero.


def _style(result: Comparison, name: str) -> dict[str, Any]:
    rounds, place = divmod([each.name for each in result.contenders].index(name), len(COLOURS))
    return {"color": COLOURS[place], "ls": ("-", "--", "-.", ":")[rounds % 4]}


def _lines(result: Comparison, plot: "Axes", table: pd.DataFrame, **options: Any) -> None:
    """A line for each algorithm, from columns of its name, the evaluations and a value."""
    for name, own in table.groupby("algorithm", sort=False):
        label = f" {legible(name, _LONGEST_NAME)}"  # A legend hides a label that starts with _.
        line = own["evaluations"], own.iloc[:, -1]
        plot.plot(*line, label=label, **_style(result, name), **options)


def _gaps(result: Comparison, values: Any) -> np.ndarray:
    gaps = np.asarray(values, float) * (100 if result.gap_is_relative else 1)
    return np.where(np.isinf(gaps), np.nan, gaps)


def _gap_axis(result: Comparison, plot: "Axes", gaps: Any, w: Wording) -> None:
    gaps = _gaps(result, gaps)
    floor, target = _gaps(result, [_FLOOR, TARGET])
    if (gaps < floor).any():
        plot.set_yscale("symlog", linthresh=floor)
        plot.set_ylim(-floor / 4, 2 * max(np.nanmax(gaps), target))
    elif np.isfinite(gaps).any():
        plot.set_yscale("log")
    if (gaps < 3 * target).any():
        plot.axhline(target, color=GREY, lw=0.8, ls=":", label=w.say("Target"))
    low, high = plot.get_ylim()
    if low > 0 and high < 5 * low:
        plot.set_yscale("linear")
    _round_ticks(plot.yaxis, high / low if plot.get_yscale() == "log" else np.inf)
    plot.set_ylabel(w.say("Gap to the best known") + (", %" if result.gap_is_relative else ""))


def outcomes(result: Comparison, w: Wording) -> Iterator[Chart]:
    """Of one problem."""
    curves, bands = result.curves, ["lower_quartile_gap", "upper_quartile_gap"]
    steps = curves[["algorithm", "evaluations"]]

    def convergence(figure: "Figure") -> None:
        plot = figure.subplots()
        for name, own in curves.groupby("algorithm", sort=False):
            (low, high), colour = _gaps(result, own[bands]).T, _style(result, name)["color"]
            plot.fill_between(own["evaluations"], low, high, color=colour, alpha=0.15, lw=0)
        _lines(result, plot, steps.assign(gap=_gaps(result, curves["median_gap"])))
        _gap_axis(result, plot, curves[bands], w)
        plot.set_xlabel(w.say("Evaluations"))
        figure.legend(loc="outside right upper")

    def boxes(figure: "Figure") -> None:
        plot, names = figure.subplots(), list(result.summary["algorithm"])
        for place, name in enumerate(names):
            gaps = _gaps(result, result.runs["gap"][result.runs["algorithm"] == name])
            gaps = gaps[~np.isnan(gaps)]
            black = {"color": "black"}
            plot.boxplot(gaps, positions=[place], widths=0.5, showfliers=False, medianprops=black)
            beside = place + np.linspace(-0.18, 0.18, len(gaps) + 2)[1:-1]
            plot.plot(beside, gaps, "o", color=_style(result, name)["color"], ms=3.5, alpha=0.8)
        labels = [legible(name, _LONGEST_NAME) for name in names]
        crowded = len(labels) * max(map(len, labels)) > 110
        slant: dict[str, Any] = {"rotation": 25, "ha": "right"} if crowded else {}
        plot.set_xticks(range(len(names)), labels, **slant)
        _gap_axis(result, plot, result.runs["gap"], w)

    def diversity(figure: "Figure") -> None:
        plot = figure.subplots()
        _lines(result, plot, steps.assign(spread=curves["median_diversity"]))
        plot.set(xlabel=w.say("Evaluations"), ylabel=w.say("Spread of the genes"), ylim=(0, None))
        figure.legend(loc="outside right upper")

    caption = w.say("Lines are medians over the seeds, and bands run between the quartiles.")
    yield Chart("convergence", w.say("Convergence"), convergence, caption, _TALL)
    yield Chart("gaps", w.say("The gap at the end"), boxes, w.say("A dot is one seed."))
    caption = w.say(
        "The median over the seeds of the genes' standard deviation within a population. Genes run "
        "from 0 to 1, so a uniform population has 0.29."
    )
    yield Chart("diversity", w.say("Diversity"), diversity, caption)


def runtimes(result: Comparison, w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        plot, table = figure.subplots(), result.runtimes
        # Before that, all share one first population.
        table = table[table["evaluations"] >= result.problems["population"].min() / 2]
        _lines(result, plot, table.assign(share=100 * table["share"]), drawstyle="steps-post")
        plot.set(xscale="log", xlabel=w.say("Evaluations"), ylabel=w.say("Targets reached, %"))
        _round_ticks(plot.xaxis, table["evaluations"].max() / table["evaluations"].min())
        plot.set_ylim(0, None)
        figure.legend(loc="outside right upper")

    caption = w.say(
        "The share of all runs' targets that is reached. Targets are gaps, five to a decade: from "
        "100% to 0.01% on a station, and from 100 to 1e-8 on a function."
    )
    return Chart("runtimes", w.say("Runtime distribution"), draw, caption, _TALL)


def _round_ticks(axis: "Axis", ratio: float) -> None:
    """Plain numbers on a log axis whose ends are in this ratio."""
    from matplotlib.ticker import LogLocator, NullFormatter

    if ratio < 300:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def alike_groups(mean_ranks: np.ndarray, difference: float) -> list[tuple[int, int]]:
    """The first and last place of each longest run of sorted ranks that lie within `difference`."""
    lasts = np.searchsorted(mean_ranks, mean_ranks + difference) - 1
    longest = np.diff(lasts, prepend=-1) > 0
    return [(n, int(last)) for n, last in enumerate(lasts) if longest[n] and last > n]


def critical_diagram(table: pd.DataFrame, difference: float, differ: bool, w: Wording) -> Chart:
    """Demšar's diagram. Unless Friedman's test finds that they `differ`, one bar joins them all."""
    places, count = table["mean_rank"].to_numpy(), len(table)
    groups = alike_groups(places, difference) if differ else [(0, count - 1)]
    half, top = (count + 1) // 2, 0.9 + 0.4 * len(groups)
    margin = 0.04 * count

    def draw(figure: "Figure") -> None:
        plot = figure.subplots()
        plot.set_axis_off()
        plot.plot(range(1, count + 1), np.zeros(count), "-", marker=2, color="black", lw=1)
        for rank in range(1, count + 1):
            plot.text(rank, -0.35, str(rank), ha="center", va="bottom")
        plot.plot([1, 1 + difference], [-1.4, -1.4], "-|", color=RED)
        label = w.say("Critical difference, {difference:.2f}", difference=difference)
        plot.text(1, -1.65, label, color=RED, va="bottom")
        for n, (name, rank) in enumerate(zip(table["algorithm"], places, strict=True)):
            left = n < half
            end, row = (1 - margin, top + n) if left else (count + margin, top + count - 1 - n)
            plot.plot([rank, rank, end], [0, row, row], color=GREY, lw=0.9)
            label = f" {legible(name, _LONGEST_NAME)} ({rank:.2f}) "
            plot.text(end, row, label, ha="right" if left else "left", va="center")
        for n, (first, last) in enumerate(groups):
            ends = places[first] - margin / 5, places[last] + margin / 5
            plot.plot(ends, [0.5 + 0.4 * n] * 2, color=BLUE, lw=3.5)
        plot.set_ylim(top + half - 0.5, -2.4)

    caption = w.say(
        "Mean ranks, with the best on the left. A bar joins algorithms that the tests of Friedman "
        "and Nemenyi cannot tell apart at the 5% level."
    )
    size = 9.0, 0.9 + 0.27 * (top + half)
    return Chart("critical_difference", w.say("Critical differences"), draw, caption, size)


def shares_by_grade(w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        plot, grades = figure.subplots(), np.arange(1, max(SCAN_GRADES) + 1)
        for ratio in SCAN_RATIOS:
            plot.plot(grades, 100 * share_kept(grades, ratio), "o-", ms=3, label=f"r = {ratio:g}")
        plot.set(xlabel=w.say("Grade, from the best"), ylabel=w.say("Share kept, %"), xticks=grades)
        plot.legend()

    caption = w.say(
        "Grade m keeps (1 + r^(m−1)) / 2 of its designs, from the best grade on until the "
        "population is full. The formula is a reconstruction from the paper's description."
    )
    return Chart("share_by_grade", w.say("The share kept of each grade"), draw, caption, (9.0, 3.2))


def scan_chart(result: Comparison, scan: pd.DataFrame, w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        plot = figure.subplots()
        for number, (ratio, own) in enumerate(scan.groupby("elite_ratio")):
            places = np.arange(len(own)) + 0.12 * (number - 1.5)
            low, high = _gaps(result, own[["lower_quartile_gap", "upper_quartile_gap"]]).T
            plot.vlines(places, low, high, color=COLOURS[number])
            median = _gaps(result, own["median_gap"])
            plot.plot(places, median, "o", color=COLOURS[number], label=f"r = {ratio:g}")
        plot.set_xticks(range(len(SCAN_GRADES)), [f"k = {grades}" for grades in SCAN_GRADES])
        _gap_axis(result, plot, scan[["lower_quartile_gap", "upper_quartile_gap"]], w)
        figure.legend(loc="outside right upper")

    caption = w.say("Medians and quartiles. Where the bars overlap, the order may be chance.")
    return Chart("scan", w.say("The modified GA over r and k"), draw, caption)
