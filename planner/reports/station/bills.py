"""The site's bill in the first year, month by month."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.reports.render.drawing import BLUE, GREY
from planner.reports.render.frame import PERCENT, Block, Chart, Facts, Table, shown
from planner.reports.render.wording import Wording, table
from planner.studies.evaluate import Evaluation
from planner.text import say

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PARTS = {
    "energy": say("Energy bought"),
    "export": say("Export earned"),
    "demand": say("Demand or capacity"),
    "fixed": say("Fixed charges"),
    "total": say("Total"),
}


def saving(result: Evaluation, w: Wording) -> Iterator[Block]:
    rows = result.bills.drop(columns="month").sum()
    parts = _parts(result)
    unit = w.table_money(rows.abs().max())
    # What is earned takes from the bill, so that each column adds up.
    before, after = (
        np.array([rows[f"{p}_{when}"] * (-1 if p == "export" else 1) for p in parts]) * unit.factor
        for when in ("before", "after")
    )
    columns = {
        w.say("Part of the bill"): ([w.label(_PARTS[part]) for part in parts], None),
        w.say("Bill before"): (before, unit.spec),
        w.say("Bill after"): (after, unit.spec),
        w.say("Saving"): (before - after, unit.spec),
    }
    caption = w.say(
        "Before has the load and any existing plants; after has the new plants and the store too. "
        "Bills are at the first year's prices as quoted, and a bill below zero is income."
    )
    title = w.say("The saving in the first year, in {unit}", unit=unit.label)
    yield table(title, columns, caption, strong_rows=[len(parts) - 1])
    yield _chart(result, w)


def by_month(result: Evaluation, w: Wording) -> Iterator[Block]:
    if "curtailed_share" in result.metrics:
        shares = [
            (w.say("Curtailed"), shown(result.metrics["curtailed_share"], PERCENT)),
            (w.say("Used on the site"), shown(result.metrics["self_consumption_share"], PERCENT)),
        ]
        yield Facts(w.say("The plants' output, with the store"), shares, in_terminal=False)
    yield _table(result, "before", w.say("Bill before"), w)
    yield _table(result, "after", w.say("Bill after"), w)


def _parts(result: Evaluation) -> list[str]:
    """Those of the bill that are more than rounding."""
    sizes = {p: result.bills[[f"{p}_before", f"{p}_after"]].abs().max(axis=None) for p in _PARTS}
    return [p for p, size in sizes.items() if p == "total" or size > 1e-9 * max(sizes.values())]


def _months(result: Evaluation, w: Wording) -> list[str]:
    return [w.months([number + 1]) for number in result.station.timeline.months.number]


def _table(result: Evaluation, when: str, title: str, w: Wording) -> Table:
    rows = result.bills
    unit = w.table_money(rows[["total_before", "total_after"]].sum().abs().max())
    columns: dict[str, tuple[Any, str | None]] = {
        w.say("Month"): ([*_months(result, w), w.say("Total")], None)
    }
    for part in _parts(result):
        amounts = rows[f"{part}_{when}"] * unit.factor
        columns[w.label(_PARTS[part])] = [*amounts, amounts.sum()], unit.spec
    peaks = rows[f"peak_{when}_mw"] * w.power.factor
    columns[w.say("Peak import, {unit}", unit=w.power.label)] = [*peaks, peaks.max()], "z,.2f"
    heading = w.say("{title}, in {unit}", title=title, unit=unit.label)
    return table(heading, columns, _scaling(result, w), strong_rows=[len(rows)])


def _scaling(result: Evaluation, w: Wording) -> str:
    scaled = not np.allclose(result.station.timeline.months.weight, 1)
    return w.say("The data's months are scaled so that they add up to a year.") if scaled else ""


def _chart(result: Evaluation, w: Wording) -> Chart:
    def draw(figure: "Figure") -> None:
        rows, axes = result.bills, figure.subplots()
        scale = w.axis_money(rows[["total_before", "total_after"]].abs().to_numpy().max())
        places = np.arange(len(rows))
        for when, offset, colour, label in (
            ("before", -0.2, GREY, w.say("Bill before")),
            ("after", 0.2, BLUE, w.say("Bill after")),
        ):
            totals = rows[f"total_{when}"] / scale.divisor
            axes.bar(places + offset, totals, 0.4, color=colour, label=label)
        axes.set_xticks(places, _months(result, w))
        axes.set_ylabel(scale.label)
        axes.grid(False, axis="x")
        figure.legend(loc="outside upper right", ncols=2)

    return Chart("bills", w.say("The bill by month"), draw, _scaling(result, w), (9.0, 2.3))
