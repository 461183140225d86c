"""Figures of a station's money, its ageing and its search."""

from typing import TYPE_CHECKING, Any

import numpy as np

from costmodels.indicators import discount_factors
from planner.reports.render.drawing import BLUE, GREEN, GREY, ORANGE, RED, SKY, MoneyScale
from planner.reports.render.fonts import legible
from planner.reports.render.frame import Chart, shown
from planner.reports.render.wording import Wording
from planner.studies.evaluate import Evaluation
from planner.studies.optimize import Optimum

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HALF_PAGE = (4.6, 3.0)
_MAIN_RISKS = 6


def _whole_ticks(axes: "Axes", label: str) -> None:
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.set_xlabel(label)


def cash_flow(result: Evaluation, w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        years, net = result.cashflow["year"], result.cashflow["net"].to_numpy()
        scale = w.axis_money(np.abs(net.cumsum()).max())
        net = net / scale.divisor
        discounted = net * discount_factors(result.station.spec.finance.discount_rate, len(net))
        axes = figure.subplots()
        axes.bar(years, net, color=SKY, label=w.line("net"))
        for flow, payback, colour, label in (
            (net, result.metrics["payback_years"], BLUE, w.say("Cumulative")),
            (
                discounted,
                result.metrics["discounted_payback_years"],
                RED,
                w.say("Cumulative discounted"),
            ),
        ):
            axes.plot(years, flow.cumsum(), color=colour, label=label)
            if payback is not None:
                axes.plot(payback, 0, "o", color=colour, zorder=4)
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set_ylabel(scale.label)
        _whole_ticks(axes, w.say("Years from the investment"))
        figure.legend(
            loc="outside upper center", ncols=3, fontsize=8, columnspacing=1, handlelength=1.4
        )

    caption = w.say("The dots mark the two paybacks, where they exist.")
    return Chart("cash_flow", w.say("Cash flow and payback"), draw, caption, _HALF_PAGE)


def main_risks(result: Evaluation, w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        rows, npv = result.risks.head(_MAIN_RISKS), result.metrics["npv"]
        scale = w.axis_money(rows[["npv_low", "npv_high"]].abs().max().max())
        axes, places = figure.subplots(), np.arange(len(rows))
        for end, colour, label in (
            ("npv_low", ORANGE, w.say("Input low")),
            ("npv_high", BLUE, w.say("Input high")),
        ):
            # Both ends may fall on one side, so the bars are side by side.
            offset = -0.17 if end == "npv_low" else 0.17
            widths, left = (rows[end] - npv) / scale.divisor, npv / scale.divisor
            axes.barh(places + offset, widths, 0.34, left, color=colour, label=label)
        axes.axvline(npv / scale.divisor, color=GREY, linewidth=0.8)
        axes.use_sticky_edges = False
        if (
            rows[["npv_low", "npv_high"]].min().min()
            < 0
            < rows[["npv_low", "npv_high"]].max().max()
        ):
            axes.axvline(0, color=RED, linewidth=1, linestyle="dashed")
        names = [
            f"{legible(w.input_label(row.label, row.key), 32)}\n"
            + _moved(row.key, row.low, row.high, w)
            for row in rows.itertuples()
        ]
        axes.set_yticks(places, names, fontsize=8, linespacing=1.0)
        axes.invert_yaxis()
        axes.locator_params(axis="x", nbins=5)
        axes.grid(False, axis="y")
        axes.set_xlabel(w.say("NPV, {unit}", unit=scale.label))
        figure.legend(loc="outside upper right", ncols=2, fontsize=8)

    caption = w.say("One input at a time, with the design held.")
    return Chart("risks", w.say("Main risks"), draw, caption, _HALF_PAGE)


def _moved(key: str, low: float, high: float, w: Wording) -> str:
    unit = w.key_unit(key)
    first = unit(low) if unit.label == "%" else unit.number(low)
    return legible(w.say("{first} to {last}", first=first, last=unit(high)), 36)


def present_values(result: Evaluation, w: Wording) -> Chart:
    lines = {name: value for name, value in result.present_values.items() if value}

    def draw(figure: "Figure") -> None:
        by_line, by_stage = figure.subplots(1, 2, width_ratios=[3, 2])
        stages = result.stages
        stage_names = [legible(w.stage(name), 16) for name in stages["stage"]]
        line_names = [legible(w.line(name), 32) for name in lines]
        scale = w.axis_money(max(map(abs, lines.values()), default=0.0))
        _waterfall(by_line, line_names, np.array(list(lines.values())), scale, w)
        _waterfall(by_stage, stage_names, stages["present_value"].to_numpy(), scale, w)

    bars = 1 + max(len(lines), len(result.stages))
    return Chart(
        "present_values",
        w.say("Present value by line and by stage"),
        draw,
        w.say("Each bar starts where the one above it ends, so both lead to the NPV."),
        (9.0, min(1.0 + 0.22 * bars, 10.0)),
    )


def _waterfall(
    axes: "Axes", names: list[str], values: np.ndarray, scale: MoneyScale, w: Wording
) -> None:
    values = values / scale.divisor
    widths, lefts = np.append(values, values.sum()), np.append(values.cumsum() - values, 0.0)
    colours = [*(GREEN if value > 0 else RED for value in values), BLUE]
    axes.barh(range(len(widths)), widths, left=lefts, color=colours)
    spec = "z,.0f" if np.abs(widths).max() >= 1000 else "z,.2f"
    for place, (left, width) in enumerate(zip(lefts, widths, strict=True)):
        end = (max(left, left + width), place)
        axes.annotate(
            shown(width, spec), end, (3, 0), textcoords="offset points", va="center", fontsize=8
        )
    axes.set_yticks(range(len(widths)), [*names, w.say("NPV")])
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.use_sticky_edges = False
    axes.margins(x=0.12, y=0.02)
    axes.locator_params(axis="x", nbins=5)
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.set_xlabel(scale.label)


def health(result: Evaluation, w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        rows, (cells, energy) = result.operation, figure.subplots(1, 2)
        times = np.column_stack([rows["year"] - 1, rows["year"]]).ravel()
        healths = 100 * rows[["health", "end_health"]].to_numpy().ravel()
        cells.plot(times, healths, color=BLUE, label=w.say("Health"))
        cells.plot(times, 100 * rows["efficiency"].repeat(2), c=GREEN, label=w.say("Round trip"))
        if threshold := result.design.get("replace_at_capacity"):
            augments = "added_mwh" in rows
            label = w.say("Augmentation threshold") if augments else w.say("Replacement threshold")
            cells.axhline(100 * threshold, color=RED, linestyle="dashed", linewidth=1, label=label)
        cells.set_ylabel("%")
        energy.bar(rows["year"], rows["discharged_mwh"] * w.energy.factor, color=ORANGE)
        energy.set_ylabel(w.say("Discharged, {unit}", unit=w.energy.label))
        energy.set_ylim(bottom=0)
        _whole_ticks(cells, w.say("Years of operation"))
        _whole_ticks(energy, w.say("Operating year"))
        figure.legend(loc="outside upper left", ncols=3)

    caption = w.say("Health is the capacity left, as a share of the nameplate.")
    return Chart("health", w.say("Health over life"), draw, caption, (9.0, 2.5))


def surface(result: Evaluation, w: Wording) -> Chart:
    if result.asked.spec.battery.has_one_duration:
        return _by_size(result, w)

    def draw(figure: "Figure") -> None:
        scale = w.axis_money(result.surface["npv"].abs().max())
        grid = result.surface.pivot_table("npv", "power_mw", "energy_mwh") / scale.divisor
        power = grid.index.to_numpy() * w.power.factor
        energy, npv = grid.columns.to_numpy() * w.energy.factor, grid.to_numpy()
        axes, label = figure.subplots(), w.say("NPV, {unit}", unit=scale.label)
        most = np.abs(npv).max() or 1.0
        shades: Any
        colours: dict[str, Any] = {"cmap": "RdBu", "vmin": -1.2 * most, "vmax": 1.2 * most}
        if min(npv.shape) > 1 and np.ptp(npv) > 1e-9 * most:
            shades = axes.contourf(energy, power, npv, levels=14, **colours)
            if npv.min() < 0 < npv.max():
                axes.contour(energy, power, npv, levels=[0], colors="black", linewidths=1)
        else:  # One whole step fills a range, or size makes no difference.
            energies, powers = np.meshgrid(energy, power)
            shades = axes.scatter(energies, powers, c=npv, s=200, marker="s", **colours)
        figure.colorbar(shades, label=label, pad=0.02)
        own = (
            result.design["energy_mwh"] * w.energy.factor,
            result.design["power_mw"] * w.power.factor,
        )
        axes.plot(*own, "*", color=ORANGE, markersize=16, markeredgecolor="black", clip_on=False)
        axes.set_xlabel(w.say("Rated energy, {unit}", unit=w.energy.label))
        axes.set_ylabel(w.say("Rated power, {unit}", unit=w.power.label))
        axes.grid(False)

    caption = w.say(
        "The star is this design, and a black line is an NPV of zero. The windows and the rest of "
        "the design are held, and the investor's limits are not applied."
    )
    return Chart("surface", w.say("NPV over power and energy"), draw, caption, (9.0, 3.0))


def _by_size(result: Evaluation, w: Wording) -> Chart:
    """Where power and energy grow together, the surface is a line."""
    cabinet_mw = result.asked.spec.battery.cabinet_power_mw
    factor = 1 / cabinet_mw if cabinet_mw else w.power.factor

    def draw(figure: "Figure") -> None:
        sizes, axes = result.surface, figure.subplots()
        scale = w.axis_money(sizes["npv"].abs().max())
        axes.axhline(0, color="black", linewidth=1)
        axes.plot(sizes["power_mw"] * factor, sizes["npv"] / scale.divisor, marker="o")
        own = result.design["power_mw"] * factor, result.metrics["npv"] / scale.divisor
        axes.plot(*own, "*", color=ORANGE, markersize=16, markeredgecolor="black", clip_on=False)
        if cabinet_mw:
            _whole_ticks(axes, w.say("Cabinets"))
        else:
            axes.set_xlabel(w.say("Rated power, {unit}", unit=w.power.label))
        axes.set_ylabel(w.say("NPV, {unit}", unit=scale.label))

    caption = w.say(
        "The star is this design. The duration, the windows and the rest of the design are held, "
        "and the investor's limits are not applied."
    )
    return Chart("surface", w.say("NPV by size"), draw, caption, (9.0, 2.8))


def convergence(result: Optimum, w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        rows, axes = result.convergence.dropna(), figure.subplots()
        scale = w.axis_money(rows["best_npv"].abs().max())
        best = rows["best_npv"] / scale.divisor
        axes.plot(rows["evaluations"], best, ".-", drawstyle="steps-post", markersize=3)
        if rows["polishing"].any():
            start = rows.loc[~rows["polishing"], "evaluations"].to_numpy().max(initial=0)
            end, label = rows["evaluations"].max(), w.say("Final local search")
            axes.axvspan(start, end, color=GREEN, alpha=0.1, linewidth=0, label=label)
            figure.legend(loc="outside upper right")
        axes.set_xlabel(w.say("Designs tried"))
        axes.set_ylabel(w.say("Best NPV, {unit}", unit=scale.label))

    return Chart("convergence", w.say("Convergence"), draw, size_inches=(9.0, 2.8))
