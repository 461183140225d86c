"""The figures of a comparison of optimisers."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from algorithms.elite import share_kept
from algorithms.optimisers import TITLES
from planner.reports.render.drawing import COLOURS, GREY
from planner.reports.render.frame import Chart
from planner.studies.compare.study import SCAN_GRADES, SCAN_RATIOS, Comparison
from planner.studies.compare.tables import TARGET

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TALL = (9.0, 4.4)
_FLOOR = 1e-6  # Gaps below this share a linear stretch of the axis, which can show zero.


def _colour(algorithm: str) -> str:
    return COLOURS[list(TITLES).index(algorithm) % len(COLOURS)]


def _gaps(result: Comparison, values: Any) -> np.ndarray:
    gaps = np.asarray(values, float) * (100 if result.gap_is_relative else 1)
    return np.where(np.isinf(gaps), np.nan, gaps)


def _gap_axis(result: Comparison, plot: "Axes", gaps: Any) -> None:
    from matplotlib.ticker import LogLocator

    gaps = _gaps(result, gaps)
    floor, target = _gaps(result, [_FLOOR, TARGET])
    if (gaps < floor).any():
        plot.set_yscale("symlog", linthresh=floor)
        plot.set_ylim(-floor / 4, 2 * max(np.nanmax(gaps), target))
    elif np.isfinite(gaps).any():
        plot.set_yscale("log")
    if (gaps < 3 * target).any():
        plot.axhline(target, color=GREY, lw=0.8, ls=":", label="Target")
    low, high = plot.get_ylim()
    if low > 0 and high < 5 * low:
        plot.set_yscale("linear")
    elif low > 0 and high < 300 * low:
        plot.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    plot.yaxis.set_major_formatter("{x:g}")
    plot.tick_params(axis="y", which="minor", labelleft=False)
    plot.set_ylabel("Gap to the best known" + (", %" if result.gap_is_relative else ""))


def outcomes(result: Comparison) -> Iterator[Chart]:
    curves = dict(iter(result.curves.groupby("algorithm", sort=False)))
    bands = ["lower_quartile_gap", "upper_quartile_gap"]

    def convergence(figure: "Figure") -> None:
        plot = figure.subplots()
        for name, own in curves.items():
            low, high = _gaps(result, own[bands]).T
            plot.fill_between(own["evaluations"], low, high, color=_colour(name), alpha=0.15, lw=0)
            median = _gaps(result, own["median_gap"])
            plot.plot(own["evaluations"], median, color=_colour(name), label=TITLES[name])
        _gap_axis(result, plot, result.curves[bands])
        plot.set_xlabel("Evaluations")
        figure.legend(loc="outside right upper")

    def boxes(figure: "Figure") -> None:
        plot, names = figure.subplots(), list(result.summary["algorithm"])
        for place, name in enumerate(names):
            gaps = _gaps(result, result.runs["gap"][result.runs["algorithm"] == name])
            gaps = gaps[~np.isnan(gaps)]
            black = {"color": "black"}
            plot.boxplot(gaps, positions=[place], widths=0.5, showfliers=False, medianprops=black)
            beside = place + np.linspace(-0.18, 0.18, len(gaps) + 2)[1:-1]
            plot.plot(beside, gaps, "o", color=_colour(name), ms=3.5, alpha=0.8)
        plot.set_xticks(range(len(names)), names)
        _gap_axis(result, plot, result.runs["gap"])

    def diversity(figure: "Figure") -> None:
        plot = figure.subplots()
        for name, own in curves.items():
            line = own["evaluations"], own["median_diversity"]
            plot.plot(*line, color=_colour(name), label=TITLES[name])
        plot.set(xlabel="Evaluations", ylabel="Spread of the genes", ylim=(0, None))
        figure.legend(loc="outside right upper")

    caption = "Lines are medians over the seeds, and bands run between the quartiles."
    yield Chart("convergence", "Convergence", convergence, caption, _TALL)
    yield Chart("gaps", "The gap at the end", boxes, "A dot is one seed.")
    caption = (
        "The median over the seeds of the genes' standard deviation within a population. Genes run "
        "from 0 to 1, so a uniform population has 0.29."
    )
    yield Chart("diversity", "Diversity", diversity, caption)


def shares_by_grade() -> Chart:
    def draw(figure: "Figure") -> None:
        plot, grades = figure.subplots(), np.arange(1, max(SCAN_GRADES) + 1)
        for ratio in SCAN_RATIOS:
            plot.plot(grades, 100 * share_kept(grades, ratio), "o-", ms=3, label=f"r = {ratio:g}")
        plot.set(xlabel="Grade, from the best", ylabel="Share kept, %", xticks=grades)
        plot.legend()

    caption = (
        "Grade m keeps (1 + r^(m−1)) / 2 of its designs, from the best grade on until the "
        "population is full. The formula is a reconstruction from the paper's description."
    )
    return Chart("share_by_grade", "The share kept of each grade", draw, caption, (9.0, 3.2))


def scan_chart(result: Comparison, scan: pd.DataFrame) -> Chart:
    def draw(figure: "Figure") -> None:
        plot = figure.subplots()
        for number, (ratio, own) in enumerate(scan.groupby("elite_ratio")):
            places = np.arange(len(own)) + 0.12 * (number - 1.5)
            low, high = _gaps(result, own[["lower_quartile_gap", "upper_quartile_gap"]]).T
            plot.vlines(places, low, high, color=COLOURS[number])
            median = _gaps(result, own["median_gap"])
            plot.plot(places, median, "o", color=COLOURS[number], label=f"r = {ratio:g}")
        plot.set_xticks(range(len(SCAN_GRADES)), [f"k = {grades}" for grades in SCAN_GRADES])
        _gap_axis(result, plot, scan[["lower_quartile_gap", "upper_quartile_gap"]])
        figure.legend(loc="outside right upper")

    caption = "Medians and quartiles. Where the bars overlap, the order may be chance."
    return Chart("scan", "The modified GA over r and k", draw, caption)
