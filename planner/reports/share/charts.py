"""The figures of a shared-storage study."""

from typing import TYPE_CHECKING, Any

import numpy as np

from planner.case.shared import HOURS
from planner.reports.render.drawing import BLUE, GREEN, GREY, ORANGE, RED, SKY, MoneyScale
from planner.reports.render.frame import Chart
from planner.studies.share.notes import LABELS
from planner.studies.share.study import Sharing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_EDGES = np.arange(HOURS + 1)
_MIDDLES = _EDGES[:-1] + 0.5
_SCHEME_COLOURS = {"no_overselling": BLUE, "overselling": ORANGE}
_PANELS = 6


def _by_hour(axes: "Axes", **labels: str) -> None:
    axes.set(xlim=(0, HOURS), xticks=range(0, HOURS + 1, 6), **{"xlabel": "Hour", **labels})


def _legend(figure: "Figure", *sources: "Axes") -> None:
    entries: dict[str, Any] = {}
    for axes in sources:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(list(entries.values()), list(entries), loc="outside upper center", ncols=5)


def matched_curves(result: Sharing) -> Chart:
    def draw(figure: "Figure") -> None:
        curves, (sizes, shapes) = result.tenants.curves(), figure.subplots(1, 2)
        for name, label, colour in (("store", "Store", GREY), ("cluster", "Cluster", BLUE)):
            curve = curves[f"{name}_mw"].to_numpy()
            sizes.plot(_MIDDLES, curve, color=colour, label=label, linewidth=2)
            shapes.plot(_MIDDLES, (curve - curve.mean()) / (curve.std() or 1), color=colour)
        for kind, colour in (("wind", SKY), ("solar", ORANGE)):
            if kind in result.tenants.kinds:
                sizes.plot(_MIDDLES, curves[f"{kind}_mw"], "--", color=colour, label=f"Its {kind}")
        _by_hour(sizes, ylabel="MW, discharge positive", title="As they are")
        _by_hour(shapes, ylabel="Standard deviations", title="As they are compared")
        _legend(figure, sizes)

    caption = "The matching degree compares changes from hour to hour, not levels or sizes."
    return Chart("matched_curves", "The store's curve and the cluster's deviation", draw, caption)


def copula(result: Sharing) -> Chart:
    def draw(figure: "Figure") -> None:
        calls, fits = result.calls, result.calls.copula()
        hour = int(calls.past_output_mw.std(axis=0).prod(axis=1).argmax())
        if fits["kendall_tau"].isna().all():
            hour = int(calls.past_output_mw.sum(axis=2).std(axis=0).argmax())
        past, sampled = calls.past_output_mw[:, hour], calls.samples.output_mw[:, hour]
        joint, margins, taus = figure.subplots(1, 3)
        joint.scatter(*sampled.T, s=4, color=SKY, label="Samples")
        joint.scatter(*past.T, s=7, color=GREY, label="History")
        joint.set(xlabel="Wind, MW", ylabel="Solar, MW", title=f"Outputs at {hour:02}:00")
        levels = np.linspace(0.02, 0.98, 25)
        for n, (kind, colour) in enumerate((("Wind", BLUE), ("Solar", ORANGE))):
            pairs = np.quantile(past[:, n], levels), np.quantile(sampled[:, n], levels)
            margins.plot(*pairs, ".", color=colour, label=kind)
        margins.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
        margins.set(xlabel="History, MW", ylabel="Samples, MW", title="Their quantiles")
        taus.plot(_MIDDLES, fits["sampled_tau"], "o", color=SKY)
        taus.plot(_MIDDLES, fits["kendall_tau"], ".", color=GREY)
        _by_hour(taus, ylabel="Kendall's τ", title="Dependence of wind and solar")
        _legend(figure, joint, margins)

    caption = "An hour in which wind or solar output never changes, such as at night, has no τ."
    return Chart("copula", "The copula's fit", draw, caption, (9.0, 3.4))


def scenarios(result: Sharing) -> Chart:
    def draw(figure: "Figure") -> None:
        calls, axes = result.calls, figure.subplots()
        band = np.quantile(calls.past_call_mw, [0.05, 0.95], axis=0)
        axes.fill_between(_MIDDLES, *band, color="#dddddd", label="90% of the history")
        for call_mw, share in zip(calls.call_mw, calls.probability, strict=True):
            width = 0.3 + 1.2 * share / calls.probability.max()
            axes.plot(_MIDDLES, call_mw, color=BLUE, alpha=0.5, linewidth=width, label="Scenario")
        power_mw = result.schemes["overselling"].promised.operation.store.power_mw
        for sign in (1, -1):
            axes.axhline(sign * power_mw, color=RED, linestyle="--", label="The store's power")
        _by_hour(axes, ylabel="MW, discharge positive")
        _legend(figure, axes)

    caption = "If every request were contracted. A heavier line is a likelier day."
    return Chart("scenarios", "The cluster's calls in each scenario", draw, caption)


def contracts(result: Sharing) -> Chart:
    def draw(figure: "Figure") -> None:
        panels = figure.subplots(1, 2, sharey=True)
        for axes, (name, scheme) in zip(panels, result.schemes.items(), strict=True):
            contracted_mw, oversold_mw = scheme.contract.contracted_mw, scheme.oversold_mw
            within_mw = contracted_mw - oversold_mw
            axes.bar(_MIDDLES, within_mw, color=BLUE, label="Within the store's power")
            axes.bar(_MIDDLES, oversold_mw, bottom=within_mw, color=ORANGE, label="Oversold")
            axes.stairs(
                result.contract["requested_mw"],
                _EDGES,
                baseline=None,
                color=GREY,
                label="Requested",
            )
            _by_hour(axes, title=LABELS[name])
        panels[0].set(ylabel="MW", ylim=(0, 1.05 * result.contract["requested_mw"].max() or 1))
        _legend(figure, panels[1])

    caption = "In an hour left unleased, the store recovers its state without failing a call."
    return Chart("contract", "Contracted power", draw, caption)


def service(result: Sharing) -> Chart:
    scheme = result.schemes["overselling"]
    operation, probability = scheme.promised.operation, result.calls.probability
    order = operation.unserved_mw.sum(axis=1).argsort(kind="stable")
    picks = order[np.linspace(0, len(order) - 1, min(_PANELS, len(order))).round().astype(int)]
    columns = min(3, len(picks))
    rows = -(-len(picks) // columns)

    def draw(figure: "Figure") -> None:
        panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
        contracted_mw = scheme.contract.contracted_mw
        for axes, n in zip(panels, picks, strict=False):
            sign = np.sign(operation.call_mw[n])
            served_mw, unserved_mw = sign * operation.served_mw[n], sign * operation.unserved_mw[n]
            axes.bar(
                _MIDDLES, 2 * contracted_mw, 1, -contracted_mw, color="#dddddd", label="Contracted"
            )
            axes.bar(_MIDDLES, served_mw, color=GREEN, label="Served")
            axes.bar(_MIDDLES, unserved_mw, bottom=served_mw, color=RED, label="Unserved")
            _by_hour(axes, title=f"Scenario {n + 1}, probability {probability[n]:.1%}")
        for axes in panels[len(picks) :]:
            axes.remove()
        figure.supylabel("MW, discharge positive", fontsize=9)
        _legend(figure, panels[0])

    title = "Contracted, served and unserved power with overselling"
    caption = "From the scenario with the least unserved to the one with the most."
    return Chart("service", title, draw, caption, (9.0, 0.8 + 2.3 * rows))


def service_map(result: Sharing) -> Chart:
    def draw(figure: "Figure") -> None:
        scheme = result.schemes["overselling"]
        operation, contracted_mw = scheme.promised.operation, scheme.contract.contracted_mw
        count = len(operation.call_mw)
        maps = {
            "Contracted": np.tile(contracted_mw, (count, 1)),
            "Served": operation.served_mw,
            "Unserved": operation.unserved_mw,
        }
        panels = figure.subplots(1, 3, sharey=True)
        for axes, (title, power_mw) in zip(panels, maps.items(), strict=True):
            rows, top = np.arange(count + 1) + 0.5, contracted_mw.max() or 1
            mesh = axes.pcolormesh(_EDGES, rows, power_mw, cmap="Blues", vmin=0, vmax=top)
            _by_hour(axes, title=title)
        panels[0].set(ylabel="Scenario", ylim=(count + 0.5, 0.5))
        panels[0].locator_params(axis="y", integer=True, min_n_ticks=1)
        figure.colorbar(mesh, ax=panels, label="MW, either way")

    return Chart("service_map", "The same in every scenario, likeliest first", draw)


def backtest(result: Sharing) -> Chart:
    def draw(figure: "Figure") -> None:
        largest = max(np.abs(s.backtest.net_by_day).max() for s in result.schemes.values())
        money, axes = MoneyScale.fitting(largest, result.case.spec.currency), figure.subplots()
        for name, scheme in result.schemes.items():
            days, colour = np.sort(scheme.backtest.net_by_day), _SCHEME_COLOURS[name]
            rank = 100 * (np.arange(len(days)) + 0.5) / len(days)
            axes.plot(rank, days / money.divisor, color=colour, linewidth=2, label=LABELS[name])
            for outcome, style in ((scheme.promised, "--"), (scheme.backtest, ":")):
                mean = outcome.figures()["net_revenue"] / money.divisor
                axes.axhline(mean, color=colour, linestyle=style, linewidth=1)
        for style, label in (("--", "Promised mean"), (":", "Unseen mean")):
            axes.plot([], [], style, color=GREY, linewidth=1, label=label)
        axes.set(xlabel="Unseen days, worst first, %", ylabel=money.label, xlim=(0, 100))
        _legend(figure, axes)

    return Chart("backtest", "Net revenue on each unseen day", draw)


def sensitivity(result: Sharing) -> Chart:
    def draw(figure: "Figure") -> None:
        table, (parts, net) = result.sensitivity, figure.subplots(1, 2)
        money = MoneyScale.fitting(table["lease_revenue"].max(), result.case.spec.currency)
        for axes, values, label, colour in (
            (parts, table["lease_revenue"], "Leasing", GREEN),
            (parts, -table["penalty"], "Penalty", RED),
            (net, table["net_revenue"], "Net, promised", BLUE),
            (net, table["backtest_net_revenue"], "Net, unseen", ORANGE),
        ):
            axes.plot(100 * table["factor"], values / money.divisor, "o-", c=colour, label=label)
            axes.set(xlabel="Oversold power, % of the chosen", ylabel=f"{money.label} a day")
            axes.set_xticks(100 * table["factor"])
        _legend(figure, parts, net)

    return Chart("sensitivity", "Revenue against oversold power", draw, size_inches=(9.0, 3.2))


def tenant_mixes(result: Sharing) -> Chart:
    def draw(figure: "Figure") -> None:
        table = result.tenant_mixes
        places = np.arange(len(table))
        names = [f"{wind} + {solar}" for wind, solar in table[["wind", "solar"]].to_numpy()]
        panels = figure.subplots(1, 2)
        measures = {"utilisation": "Utilisation, %", "unserved_share": "Calls unserved, %"}
        for axes, (name, label) in zip(panels, measures.items(), strict=True):
            for how, shift, colour in (("matched", -0.2, BLUE), ("random", 0.2, GREY)):
                heights = 100 * table[f"{how}_{name}"]
                axes.bar(places + shift, heights, 0.4, color=colour, label=how.capitalize())
            axes.set(xticks=places, xticklabels=names, xlabel="Wind + solar tenants", ylabel=label)
        _legend(figure, panels[0])

    title = "Utilisation against the number and kind of tenants"
    return Chart("tenant_mixes", title, draw, size_inches=(9.0, 3.2))
