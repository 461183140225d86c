"""Charts of a sweep. Values are flat, in the order of `grid_points`; None and NaN leave a gap.

The first axis runs across, and is labelled with its key unless `labels` says otherwise. Given a
`currency`, values are money, and are scaled to thousands or millions.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.case.axes import Axis
from planner.reports.render.drawing import COLOURS, GREY, MoneyScale
from planner.reports.render.frame import Chart
from planner.reports.render.language import Language, translate
from planner.text import say

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAP_INCHES = (7.5, 4.8)
_MOST_WRITTEN = (13.5, 21.5)  # Cells across and up that still have room for their values.
_THIS_CASE = say("This case")
_DASHES = ("-", "--", "-.", ":")


def _scaled(
    values: Any, label: str, currency: str | None, lang: Language = "en"
) -> tuple[np.ndarray, str]:
    numbers = np.array(values, float)
    if currency is None:
        return numbers, label
    scale = MoneyScale.fitting(
        np.abs(numbers[np.isfinite(numbers)]).max(initial=0.0), currency, lang
    )
    heading = say("{label}, {unit}", label=label, unit=scale.label)
    return numbers / scale.divisor, translate(heading, lang)


def line_chart(
    name: str,
    title: str,
    axis: Axis,
    series: Mapping[str, Any],
    value_label: str,
    *,
    currency: str | None = None,
    labels: Sequence[str] = (),
    mark: float | None = None,
    caption: str = "",
    lang: Language = "en",
) -> Chart:
    """A line for each series, with a legend if there are several. `mark` is the case's value."""

    def draw(figure: "Figure") -> None:
        plot = figure.subplots()
        lines, label = _scaled(
            [list(each) for each in series.values()], value_label, currency, lang
        )
        marker = "o" if len(axis.values) <= 25 else None
        for number, (text, line) in enumerate(zip(series, lines, strict=True)):
            plot.plot(axis.values, line, ls=_DASHES[number % 4], marker=marker, ms=4, label=text)
        if (lines < 0).any() and (lines > 0).any():
            plot.axhline(0, color=GREY, lw=0.8)
        if mark is not None and axis.values[0] <= mark <= axis.values[-1]:
            plot.axvline(mark, color=GREY, lw=0.8, ls=":", label=translate(_THIS_CASE, lang))
        plot.set(xlabel=labels[0] if labels else axis.key, ylabel=label)
        _ticks(plot, [axis])
        if plot.get_legend_handles_labels()[1][1:]:
            figure.legend(loc="outside right upper")

    return Chart(name, title, draw, caption)


def heat_map(
    name: str,
    title: str,
    axes: Sequence[Axis],
    values: Any,
    value_label: str,
    *,
    currency: str | None = None,
    labels: Sequence[str] = (),
    mark: tuple[float, float] | None = None,
    caption: str = "",
    lang: Language = "en",
) -> Chart:
    """Values of both signs get two colours, and a line where they pass through zero."""

    def draw(figure: "Figure") -> None:
        from matplotlib.colors import CenteredNorm

        plot = figure.subplots()
        numbers, label = _scaled(list(values), value_label, currency, lang)
        cells = np.ma.masked_invalid(_cells(axes, numbers))
        both_signs = (numbers < 0).any() and (numbers > 0).any()
        look: dict[str, Any] = {"cmap": "RdBu", "norm": CenteredNorm()} if both_signs else {}
        mesh = _mesh(plot, axes, cells, labels, mark, lang, **look)
        figure.colorbar(mesh, label=label)
        _write_values(plot, axes, cells, mesh)
        if both_signs and min(cells.shape) > 1:
            plot.contour(axes[0].values, axes[1].values, cells, [0.0], colors="black", linewidths=1)
            plot.plot(
                [], [], color="black", lw=1, label=translate(say("Passes through zero"), lang)
            )
        if plot.lines:
            figure.legend(loc="outside lower center", ncols=2, markerscale=0.4)

    return Chart(name, title, draw, caption, _MAP_INCHES)


def category_map(
    name: str,
    title: str,
    axes: Sequence[Axis],
    values: Any,
    categories: Mapping[Any, str],
    *,
    labels: Sequence[str] = (),
    mark: tuple[float, float] | None = None,
    caption: str = "",
    lang: Language = "en",
) -> Chart:
    """`categories` has a legend text for each value that may occur; its order fixes the colours."""

    def draw(figure: "Figure") -> None:
        from matplotlib.colors import ListedColormap
        from matplotlib.patches import Patch

        plot = figure.subplots()
        place = {category: number for number, category in enumerate(categories)}
        numbers = np.array([place.get(value, np.nan) for value in values], float)
        colours = [COLOURS[number % len(COLOURS)] for number in place.values()]
        look = {"cmap": ListedColormap(colours), "vmin": -0.5, "vmax": len(place) - 0.5}
        _mesh(plot, axes, np.ma.masked_invalid(_cells(axes, numbers)), labels, mark, lang, **look)
        patches = [
            Patch(color=colours[number], label=text)
            for number, text in enumerate(categories.values())
            if number in numbers
        ]
        figure.legend(
            handles=[*patches, *plot.lines], loc="outside lower center", ncols=2, markerscale=0.4
        )

    return Chart(name, title, draw, caption, _MAP_INCHES)


def _write_values(plot: "Axes", axes: Sequence[Axis], cells: np.ma.MaskedArray, mesh: Any) -> None:
    """Each cell's value, with three digits in the largest, where the cells have room."""
    across, up = (np.diff(_edges(axis)) for axis in axes)
    if across.min() < across.sum() / _MOST_WRITTEN[0] or up.min() < up.sum() / _MOST_WRITTEN[1]:
        return
    values = cells.compressed()
    if not len(values):
        return
    # Near-equal values get the digits that tell them apart.
    largest = np.abs(values).max() or 1.0
    reach = min(largest, 10 * np.ptp(values)) or largest
    decimals = int(np.clip(2 - np.floor(np.log10(max(reach, largest / 100))), 0, 6))
    for (row, column), value in np.ma.ndenumerate(cells):
        is_dark = np.dot(mesh.to_rgba(value)[:3], (0.3, 0.6, 0.1)) < 0.5
        plot.annotate(
            f"{value:z,.{decimals}f}",
            (axes[0].values[column], axes[1].values[row]),
            ha="center",
            va="center",
            color="white" if is_dark else "black",
            fontsize=8 if len(across) <= 9 else 6.5,
            bbox={"fc": mesh.to_rgba(value), "ec": "none", "pad": 0.5},
        )


def _cells(axes: Sequence[Axis], numbers: np.ndarray) -> np.ndarray:
    return numbers.reshape(len(axes[0].values), len(axes[1].values)).T


def _edges(axis: Axis) -> np.ndarray:
    values = np.array(axis.values)
    half = np.diff(values) / 2 if len(values) > 1 else np.array([abs(values[0]) / 10 or 0.5])
    return np.concatenate([values[:1] - half[0], values[:-1] + half, values[-1:] + half[-1]])


def _mesh(
    plot: "Axes",
    axes: Sequence[Axis],
    cells: np.ndarray,
    labels: Sequence[str],
    mark: tuple[float, float] | None,
    lang: Language = "en",
    **look: Any,
) -> Any:
    from matplotlib.patheffects import withStroke

    plot.grid(False)
    mesh = plot.pcolormesh(_edges(axes[0]), _edges(axes[1]), cells, **look)
    across, up = labels or [axis.key for axis in axes]
    plot.set(xlabel=across, ylabel=up)
    _ticks(plot, axes)
    if mark and all(a.values[0] <= at <= a.values[-1] for a, at in zip(axes, mark, strict=True)):
        # A ring wide enough to leave a cell's value legible.
        ring: dict[str, Any] = {
            "ms": 26,
            "mfc": "none",
            "mec": "black",
            "zorder": 4,
            "clip_on": False,
        }
        (point,) = plot.plot(*mark, "o", label=translate(_THIS_CASE, lang), **ring)
        point.set_path_effects([withStroke(linewidth=2.5, foreground="white")])
    return mesh


def _ticks(plot: "Axes", axes: Sequence[Axis]) -> None:
    for which, axis in zip(("x", "y"), axes, strict=False):
        if len(axis.values) <= 8:
            ticks = [f"{value:z,.{4 if abs(value) < 1000 else 10}g}" for value in axis.values]
            if len(set(ticks)) == len(ticks):
                getattr(plot, f"set_{which}ticks")(axis.values, ticks)
        elif not any(value % 1 for value in axis.values):
            plot.locator_params(which, integer=True)  # type: ignore[arg-type]
