"""The figures of a shared-storage study."""

from typing import TYPE_CHECKING, Any

import numpy as np

from planner.case.shared import HOURS
from planner.reports.render.drawing import BLUE, GREEN, GREY, ORANGE, RED, SKY
from planner.reports.render.frame import Chart
from planner.reports.render.wording import Wording
from planner.studies.share.notes import LABELS
from planner.studies.share.study import Sharing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_EDGES = np.arange(HOURS + 1)
MIDDLES = _EDGES[:-1] + 0.5
_SCHEME_COLOURS = {
    "recommended": GREEN,
    "plain": GREY,
    "no_overselling": BLUE,
    "overselling": ORANGE,
}
_PANELS = 6


def by_hour(axes: "Axes", w: Wording, **labels: str) -> None:
    axes.set(xlim=(0, HOURS), xticks=range(0, HOURS + 1, 6), **{"xlabel": w.say("Hour"), **labels})


def legend(figure: "Figure", *sources: "Axes") -> None:
    entries: dict[str, Any] = {}
    for axes in sources:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(list(entries.values()), list(entries), loc="outside upper center", ncols=5)


def copula(result: Sharing, w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        calls, fits = result.calls, result.calls.copula()
        hour = int(calls.past_output_mw.std(axis=0).prod(axis=1).argmax())
        if fits["kendall_tau"].isna().all():
            hour = int(calls.past_output_mw.sum(axis=2).std(axis=0).argmax())
        past, sampled = calls.past_output_mw[:, hour], calls.samples.output_mw[:, hour]
        joint, margins, taus = figure.subplots(1, 3)
        joint.scatter(*sampled.T, s=4, color=SKY, label=w.say("Sampled"))
        joint.scatter(*past.T, s=7, color=GREY, label=w.say("Measured"))
        joint.set(
            xlabel=w.say("Wind, MW"),
            ylabel=w.say("Solar, MW"),
            title=w.say("Outputs at {hour:02}:00", hour=hour),
        )
        levels = np.linspace(0.02, 0.98, 25)
        for n, (kind, colour) in enumerate(
            ((w.say("Wind farms"), BLUE), (w.say("Solar farms"), ORANGE))
        ):
            pairs = np.quantile(past[:, n], levels), np.quantile(sampled[:, n], levels)
            margins.plot(*pairs, ".", color=colour, label=kind)
        margins.axline((0, 0), slope=1, color=GREY, linewidth=0.8)
        margins.set(
            xlabel=w.say("Measured, MW"),
            ylabel=w.say("Sampled, MW"),
            title=w.say("Their quantiles"),
        )
        taus.plot(MIDDLES, fits["sampled_tau"], "o", color=SKY)
        taus.plot(MIDDLES, fits["kendall_tau"], ".", color=GREY)
        by_hour(taus, w, ylabel=w.say("Kendall's τ"), title=w.say("Dependence of wind and solar"))
        legend(figure, joint, margins)

    caption = w.say(
        "An hour in which wind or solar output never changes, such as at night, has no τ."
    )
    return Chart("copula", w.say("The copula's fit"), draw, caption, (9.0, 3.4))


def scenarios(result: Sharing, w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        calls, axes = result.calls, figure.subplots()
        band = np.quantile(calls.past_call_mw, [0.05, 0.95], axis=0)
        axes.fill_between(MIDDLES, *band, color="#dddddd", label=w.say("90% of the history"))
        for call_mw, share in zip(calls.call_mw, calls.probability, strict=True):
            width = 0.3 + 1.2 * share / calls.probability.max()
            axes.plot(
                MIDDLES, call_mw, color=BLUE, alpha=0.5, linewidth=width, label=w.say("Scenario")
            )
        power_mw = result.foreseen["overselling"].promised.operation.store.power_mw
        for sign in (1, -1):
            axes.axhline(
                sign * power_mw, color=RED, linestyle="--", label=w.say("The store's power")
            )
        by_hour(axes, w, ylabel=w.say("MW, discharge positive"))
        legend(figure, axes)

    caption = w.say("If every request were contracted. A heavier line is a likelier day.")
    return Chart("scenarios", w.say("The cluster's calls in each scenario"), draw, caption)


def contracts(result: Sharing, w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        panels, requested_mw = figure.subplots(2, 2, sharey=True), result.contract["requested_mw"]
        for axes, name in zip(panels.flat, _SCHEME_COLOURS, strict=True):
            scheme = result.schemes[name]
            within_mw, over_mw = scheme.contracted_mw - scheme.oversold_mw, scheme.oversold_mw
            axes.bar(MIDDLES, within_mw, color=BLUE, label=w.say("Within the store's power"))
            axes.bar(MIDDLES, over_mw, bottom=within_mw, color=ORANGE, label=w.say("Oversold"))
            axes.stairs(requested_mw, _EDGES, baseline=None, color=GREY, label=w.say("Requested"))
            by_hour(axes, w, title=w.label(LABELS[name]), ylabel="MW")
        panels[0, 0].set(ylim=(0, 1.05 * requested_mw.max() or 1))
        legend(figure, panels[0, 0])

    caption = w.say(
        "In an hour left unleased, the store recovers its state without failing a call."
    )
    return Chart("contract", w.say("Contracted power"), draw, caption, (9.0, 5.2))


def service(result: Sharing, w: Wording) -> Chart:
    scheme = result.foreseen["overselling"]
    operation, probability = scheme.promised.operation, result.calls.probability
    order = operation.unserved_mw.sum(axis=1).argsort(kind="stable")
    picks = order[np.linspace(0, len(order) - 1, min(_PANELS, len(order))).round().astype(int)]
    columns = min(3, len(picks))
    rows = -(-len(picks) // columns)

    def draw(figure: "Figure") -> None:
        panels = figure.subplots(rows, columns, sharey=True, squeeze=False).ravel()
        contracted_mw = scheme.contracted_mw
        for axes, n in zip(panels, picks, strict=False):
            sign = np.sign(operation.call_mw[n])
            served_mw, unserved_mw = sign * operation.served_mw[n], sign * operation.unserved_mw[n]
            axes.bar(
                MIDDLES,
                2 * contracted_mw,
                1,
                -contracted_mw,
                color="#dddddd",
                label=w.say("Contracted"),
            )
            axes.bar(MIDDLES, served_mw, color=GREEN, label=w.say("Served"))
            axes.bar(MIDDLES, unserved_mw, bottom=served_mw, color=RED, label=w.say("Unserved"))
            name = w.say("Scenario {n}, probability {chance:.1%}", n=n + 1, chance=probability[n])
            by_hour(axes, w, title=name)
        for axes in panels[len(picks) :]:
            axes.remove()
        figure.supylabel(w.say("MW, discharge positive"), fontsize=9)
        legend(figure, panels[0])

    title = w.say("Contracted, served and unserved power with overselling")
    caption = w.say("From the scenario with the least unserved to the one with the most.")
    return Chart("service", title, draw, caption, (9.0, 0.8 + 2.3 * rows))


def service_map(result: Sharing, w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        scheme = result.foreseen["overselling"]
        operation, contracted_mw = scheme.promised.operation, scheme.contracted_mw
        count = len(operation.call_mw)
        maps = {
            w.say("Contracted"): np.tile(contracted_mw, (count, 1)),
            w.say("Served"): operation.served_mw,
            w.say("Unserved"): operation.unserved_mw,
        }
        panels = figure.subplots(1, 3, sharey=True)
        for axes, (title, power_mw) in zip(panels, maps.items(), strict=True):
            rows, top = np.arange(count + 1) + 0.5, contracted_mw.max() or 1
            mesh = axes.pcolormesh(_EDGES, rows, power_mw, cmap="Blues", vmin=0, vmax=top)
            by_hour(axes, w, title=title)
        panels[0].set(ylabel=w.say("Scenario"), ylim=(count + 0.5, 0.5))
        panels[0].locator_params(axis="y", integer=True, min_n_ticks=1)
        figure.colorbar(mesh, ax=panels, label=w.say("MW, either way"))

    return Chart("service_map", w.say("The same in every scenario, likeliest first"), draw)


def backtest(result: Sharing, w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        lines = [
            (result.schemes[name].operated, w.label(LABELS[name]), colour, "-")
            for name, colour in _SCHEME_COLOURS.items()
        ]
        ceiling = w.say("{scheme}: ceiling", scheme=LABELS["recommended"])
        lines.append((result.schemes["recommended"].backtest, ceiling, GREEN, ":"))
        money = w.axis_money(max(np.abs(line[0].net_by_day).max() for line in lines))
        axes = figure.subplots()
        for outcome, label, colour, style in lines:
            days = np.sort(outcome.net_by_day)
            rank = 100 * (np.arange(len(days)) + 0.5) / len(days)
            axes.plot(rank, days / money.divisor, style, color=colour, label=label)
        axes.set(xlabel=w.say("Unseen days, worst first, %"), ylabel=money.label, xlim=(0, 100))
        legend(figure, axes)

    return Chart("backtest", w.say("Net revenue on each unseen day, as operated"), draw)


def sensitivity(result: Sharing, w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        table, (parts, net) = result.sensitivity, figure.subplots(1, 2)
        money = w.axis_money(table["lease_revenue"].max())
        for axes, values, label, colour in (
            (parts, table["lease_revenue"], w.say("Leasing"), GREEN),
            (parts, -table["penalty"], w.say("Penalty"), RED),
            (net, table["net_revenue"], w.say("Promised"), BLUE),
            (net, table["backtest_net_revenue"], w.say("Ceiling"), ORANGE),
            (net, table["operated_net_revenue"], w.say("Operated"), GREY),
        ):
            axes.plot(100 * table["factor"], values / money.divisor, "o-", c=colour, label=label)
            axes.set(xlabel=w.say("Oversold power, % of the chosen"), ylabel=money.label)
            axes.set_xticks(100 * table["factor"])
        legend(figure, parts, net)

    return Chart(
        "sensitivity", w.say("Revenue a day against oversold power"), draw, size_inches=(9.0, 3.2)
    )
