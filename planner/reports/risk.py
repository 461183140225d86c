"""The report of the risk study."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from planner.case.units import rescale
from planner.case.writer import case_files
from planner.reports.indicators import input_name
from planner.reports.render.drawing import BLUE, GREY, ORANGE, RED
from planner.reports.render.fonts import legible
from planner.reports.render.frame import (
    PERCENT,
    SIZE,
    Block,
    Chart,
    Code,
    Facts,
    Part,
    Report,
    shown,
)
from planner.reports.render.keys import choice_label
from planner.reports.render.language import Language
from planner.reports.render.wording import (
    Wording,
    builds_anything,
    case_title,
    in_unit,
    size,
    table,
    wording_of,
)
from planner.studies.risk.study import Outcomes, Risk

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MAIN_INPUTS = 12
_LEVELS = ("p10", "p50", "p90")


def risk_report(result: Risk, lang: Language = "en") -> Report:
    w = wording_of(result.asked, lang, result.design["power_mw"])
    title = w.say("Monte Carlo on example ranges") if result.example else w.say("Monte Carlo")
    parts = [
        Part(title, list(_monte_carlo(result, w))),
        Part(w.say("One input at a time"), list(_one_at_a_time(result, w))),
    ]
    if result.example:
        parts.append(Part(w.say("A [risk] section to start from"), list(_template(result, w))))
    return Report(
        title=case_title(result.case, w),
        verdict=list(_verdict(result, w.in_round_figures())),
        parts=[part for part in parts if part.blocks],
        notes=list(map(w.label, result.notes)),
        case=result.asked,
        seed=result.seed,
        files=lambda: {} if result.case is result.asked else case_files(result.case),
        lang=lang,
        power_mw=result.design["power_mw"],
    )


def _verdict(result: Risk, w: Wording) -> Iterator[str]:
    npv, base, count = result.indicators["npv"], result.base["npv"], len(result.samples)
    if not builds_anything(result.design):
        yield w.say("Nothing is built, so there is no station whose risks could be shown.")
        return
    if example := result.example:
        yield w.say(
            "As an example only, since the case has no [risk] section: on conventional ranges for "
            "its main inputs, the probability of a loss is {share:.1%}, and eight samples in ten "
            "lie between {low} and {high}.",
            share=example.loss_probability,
            low=w.money(example.indicators["npv"]["p10"]),
            high=w.money(example.indicators["npv"]["p90"]),
        )
    if result.loss_probability == 0:
        yield w.say("None of {count:,} samples makes a loss.", count=count)
    elif count:
        share = result.loss_probability
        yield w.say("The probability of a loss is {share:.1%}.", share=share)
    yield w.say(
        "{design} has an NPV of {npv} on the case's own values.",
        design=size(result.design, w),
        npv=w.money(base),
    )
    if count:
        yield w.say(
            "Eight samples in ten lie between {low} and {high}; the worst 5% average {worst}.",
            low=w.money(npv["p10"]),
            high=w.money(npv["p90"]),
            worst=w.money(npv["worst_5_percent_mean"]),
        )
    rows = result.tornado
    if len(rows):
        names = w.listed(_labels(rows, w)[:3])
        yield w.say("The inputs that move it most: {names}.", names=names)
    turning = rows[(np.sign(rows[["npv_low", "npv_high"]]) == -np.sign(base)).any(axis=1)]
    if len(turning):
        names = w.listed(_labels(turning, w)[:6])
        yield w.say("Each of these alone can turn the answer: {names}.", names=names)


def _labels(rows: "DataFrame", w: Wording) -> list[str]:
    return list(map(w.input_label, rows["label"], rows["key"]))


def _values(rows: "DataFrame", column: str, w: Wording) -> tuple[list[str], str]:
    return [w.key_unit(k)(value) for k, value in zip(rows["key"], rows[column], strict=True)], SIZE


def _monte_carlo(study: Risk, w: Wording) -> Iterator[Block]:
    result: Outcomes = study.example or study
    if not len(result.samples):
        return
    npv, rows = result.indicators["npv"], result.inputs
    count = len(result.samples)
    yield Facts(
        w.say("{count:,} samples on example ranges", count=count)
        if study.example
        else w.say("{count:,} samples", count=count),
        [
            (w.say("Probability of a loss"), shown(result.loss_probability, PERCENT)),
            (w.say("Mean NPV"), w.money(npv["mean"])),
            (w.say("Mean of the worst 5%"), w.money(npv["worst_5_percent_mean"])),
        ],
    )
    money = w.table_money(result.samples["npv"].abs().max())
    kinds = {
        "npv": (w.say("NPV, {unit}", unit=money.label), money.number),
        "irr": (w.say("Project IRR"), lambda value: shown(value, PERCENT)),
        "equity_irr": (w.say("Equity IRR"), lambda value: shown(value, PERCENT)),
        "min_dscr": (w.say("Least debt-service cover"), lambda value: shown(value, ".2f")),
    }
    found = [(*kinds[name], name) for name in result.indicators]
    yield table(
        w.say("Percentiles on example ranges") if study.example else w.say("Percentiles"),
        {
            w.say("Indicator"): ([label for label, *_ in found], None),
            w.say("This case"): ([text(study.base[name]) for _, text, name in found], SIZE),
            **{
                level.upper(): ([text(result.indicators[n][level]) for _, text, n in found], SIZE)
                for level in _LEVELS
            },
        },
        caption=w.say("P10 is the low outcome: one sample in ten is below it."),
        in_terminal=True,
    )
    yield _histograms(result, bool(study.example), w)
    yield table(
        w.say("Uncertain inputs"),
        {
            w.say("Input"): ([input_name(key, w) for key in rows["key"]], None),
            w.say("Distribution"): (
                [choice_label(each, w.lang) for each in rows["distribution"]],
                None,
            ),
            w.say("This case"): _values(rows, "value", w),
            **{level.upper(): _values(rows, level, w) for level in _LEVELS},
            w.say("Rank correlation"): (rows["rank_correlation"], "+z.2f"),
        },
        caption=w.say("The nearer its rank correlation to ±1, the more an input decides the NPV."),
        in_terminal=True,
        page_only=[w.say("Distribution"), "P50"],
    )
    if len(pairs := result.correlations):
        yield table(
            w.say("Correlations"),
            {
                w.say("Input"): ([input_name(key, w) for key in pairs["first"]], None),
                w.say("With"): ([input_name(key, w) for key in pairs["second"]], None),
                w.say("Asked"): (pairs["asked"], "+z.2f"),
                w.say("In the samples"): (pairs["sampled"], "+z.2f"),
            },
            in_terminal=True,
        )


def _histograms(result: Outcomes, is_example: bool, w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        counts, chances = figure.subplots(1, 2, sharex=True)
        scale = w.axis_money(result.samples["npv"].abs().max())
        npv = np.sort(result.samples["npv"].to_numpy()) / scale.divisor
        width = np.ptp(npv) / min(40, len(npv) ** 0.5) or abs(npv[0]) / 100 or 1.0
        # Zero is an edge, so that no bar holds both losses and gains.
        bins, sizes = np.unique(np.floor(npv / width), return_counts=True)
        colours = [RED if each < 0 else BLUE for each in bins]
        counts.bar((bins + 0.5) * width, sizes, 0.92 * width, color=colours)
        counts.set_ylabel(w.say("Samples"))
        chances.step(npv, 100 * np.arange(1, len(npv) + 1) / len(npv), where="post", color=BLUE)
        for level, percent in zip(_LEVELS, (10, 50, 90), strict=True):
            point = (result.indicators["npv"][level] / scale.divisor, percent)
            chances.plot(*point, "o", color=ORANGE)
            chances.annotate(level.upper(), point, xytext=(7, -8), textcoords="offset points")
        if npv[0] < 0 < npv[-1]:
            chances.axvline(0, color=RED, linewidth=1, linestyle="dashed")
        chances.set_ylabel(w.say("Chance of less, %"))
        for axes in (counts, chances):
            axes.set_xlabel(w.say("NPV, {unit}", unit=scale.label))

    name, title = "npv_distribution", w.say("Distribution of NPV")
    if is_example:
        name, title = f"example_{name}", w.say("Distribution of NPV on example ranges")
    return Chart(name, title, draw, w.say("Losses are red."))


def _one_at_a_time(result: Risk, w: Wording) -> Iterator[Block]:
    rows = result.tornado.head(_MAIN_INPUTS)
    if not len(rows):
        return
    yield _tornado(result, w)
    money = w.table_money(rows[["npv_low", "npv_high"]].abs().max().max())
    yield table(
        w.say("{title}, in {unit}", title=w.say("NPV as each input moves"), unit=money.label),
        {
            w.say("Input"): (_labels(rows, w), None),
            w.say("Key"): (map(w.units.spelled, rows["key"]), None),
            w.say("Low"): _values(rows, "low", w),
            w.say("High"): _values(rows, "high", w),
            w.say("NPV if low"): in_unit(rows["npv_low"], money),
            w.say("NPV if high"): in_unit(rows["npv_high"], money),
        },
        caption=w.say("Low and high are conventions, not forecasts."),
        in_terminal=True,
        page_only=[w.say("Key")],
    )


def _tornado(result: Risk, w: Wording) -> Chart:
    rows = result.tornado.head(_MAIN_INPUTS)

    def draw(figure: "Figure") -> None:
        ends = rows[["npv_low", "npv_high"]].to_numpy()
        axes, scale = figure.subplots(), w.axis_money(np.abs(ends).max())
        base, places = result.base["npv"] / scale.divisor, np.arange(len(rows))
        moves = ends / scale.divisor - base
        alike = (
            moves[:, 0] * moves[:, 1] > 0
        )  # Then the two share the row, lest one hide the other.
        sides = ((w.say("Input low"), ORANGE, -0.175), (w.say("Input high"), BLUE, 0.175))
        for move, (label, colour, shift) in zip(moves.T, sides, strict=True):
            heights = np.where(alike, 0.35, 0.7)
            axes.barh(places + shift * alike, move, heights, base, color=colour, label=label)
        axes.axvline(base, color=GREY, linewidth=0.8)
        if ends.min() < 0 < ends.max():
            axes.axvline(0, color=RED, linewidth=1, linestyle="dashed")
        names = [
            f"{legible(label, 48)} ({unit.number(row.low)} → {legible(unit(row.high), 32)})"
            for label, row in zip(_labels(rows, w), rows.itertuples(), strict=True)
            for unit in [w.key_unit(row.key)]
        ]
        axes.set_yticks(places, names)
        axes.set_ylim(len(rows) - 0.4, -0.6)
        axes.use_sticky_edges = False
        axes.grid(False, axis="y")
        axes.set_xlabel(w.say("NPV, {unit}", unit=scale.label))
        figure.legend(loc="outside upper right", ncols=2)

    return Chart("tornado", w.say("Tornado"), draw, size_inches=(9.0, 1.2 + 0.28 * len(rows)))


def _template(result: Risk, w: Wording) -> Iterator[Block]:
    advice = w.say("These are the example ranges. Add them to the case, with your own figures.")
    lines = []
    for key, each in result.example_ranges.items():
        low, high = (rescale(each[end], w.units.exponent(key)) for end in ("min", "max"))
        ends = f"min = {low!r}, max = {high!r}"
        lines.append(f'"{w.units.spelled(key)}" = {{ distribution = "triangular", {ends} }}')
    yield Code("\n".join([f"# {advice}", "[risk]", *lines]))
