"""The report of a Pareto front."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from planner.case.writer import case_files
from planner.reports.render.drawing import BLUE, GREY, ORANGE, SKY, MoneyScale
from planner.reports.render.frame import (
    MONEY,
    PERCENT,
    SIZE,
    Block,
    Chart,
    Part,
    Report,
    Table,
)
from planner.reports.render.wording import size, wording
from planner.studies.pareto.study import SURVIVALS, Front, Point
from planner.studies.pareto.trade_off import AIMS
from planner.text import Money, say

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = {
    "point": ("Point", SIZE),
    "power_mw": ("Power, MW", SIZE),
    "energy_mwh": ("Energy, MWh", SIZE),
    "solar_mw": ("New solar, MW", SIZE),
    "wind_mw": ("New wind, MW", SIZE),
    "npv": ("NPV", MONEY),
    "investment": ("Investment", MONEY),
    "irr": ("IRR", PERCENT),
    "payback_years": ("Payback, years", ".3f"),
    "peak_reduction_mw": ("Peak reduction, MW", "z,.3f"),
}


def pareto_report(result: Front) -> Report:
    parts = [Part("The front", list(_front(result))), Part("The search", [_hypervolumes(result)])]
    return Report(
        title=result.case.spec.name,
        verdict=list(_verdict(result)),
        parts=parts if result.points else [],
        notes=result.notes,
        case=result.case,
        seed=result.seed,
        files=lambda: _case_files(result),
    )


def _case_files(result: Front) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for number, point in enumerate(result.points, 1):
        files |= case_files(point.case)
        files[f"point-{number}.toml"] = files.pop("case.toml")
    return files


def _described(result: Front, point: Point) -> str:
    metrics: Mapping[str, Any] = point.metrics
    currency, value = result.case.spec.currency, metrics[AIMS[result.against][0]]
    aim = {
        "investment": say("an investment of {amount}", amount=Money(value, currency)),
        "payback": say("a payback of {years:.2f} years", years=value),
        "peak_reduction": say("a peak reduction of {mw:z.4g} MW", mw=value),
    }
    return say(
        "{size}, with an NPV of {npv} and {aim}",
        size=size(point.design, wording("en")),
        npv=Money(point.metrics["npv"], currency),
        aim=aim[result.against],
    )


def _verdict(result: Front) -> Iterator[str]:
    if not result.points:
        yield say("Do not invest: no design was found to put on a front.")
        return
    first, last = (_described(result, result.points[end]) for end in (0, -1))
    if result.points[-1].metrics["npv"] <= 0:
        yield say("Do not invest: no design has an NPV above zero.")
    if len(result.points) == 1:
        yield say("There is no trade-off. One design is best in both aims: {design}.", design=last)
        return
    yield say("The highest NPV: {design}.", design=last)
    yield say("The other end of the front: {design}.", design=first)
    modified, plain = (result.hypervolume[name].median() for name in SURVIVALS)
    said = {"modified": modified, "plain": plain, "p": result.hypervolume_p_value}
    yield say(
        "The median hypervolume is {modified:.4f} with the modified survival and {plain:.4f} with "
        "plain NSGA-II (signed-rank p = {p:.2g}).",
        **said,
    )


def _front(result: Front) -> Iterator[Block]:
    if not result.points:
        return
    yield _chart(result)
    front = result.front.dropna(axis="columns", how="all")
    columns = {name: look for name, look in _COLUMNS.items() if name in front}
    yield Table(
        say("Each design, with money in {currency}", currency=result.case.spec.currency),
        front[list(columns)].rename(columns={name: look[0] for name, look in columns.items()}),
        dict(columns.values()),
        caption="--out writes each whole design, windows included, as point-N.toml.",
        in_terminal=True,
    )


def _chart(result: Front) -> Chart:
    indicator, currency = AIMS[result.against][0], result.case.spec.currency

    def draw(figure: "Figure") -> None:
        plot, front = figure.subplots(), result.front
        up = MoneyScale.fitting(front["npv"].abs().max(), currency)
        across, label = 1.0, _COLUMNS[indicator][0]
        if result.against == "investment":
            scale = MoneyScale.fitting(front[indicator].max(), currency)
            across, label = scale.divisor, f"{label}, {scale.label}"

        def places(table: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
            return table[indicator] / across, table["npv"] / up.divisor

        for name, colour, marker in zip(SURVIVALS, (SKY, ORANGE), "+x", strict=True):
            own = result.found[result.found["survival"] == name]
            text = f"Found by {name} NSGA-II"
            plot.plot(*places(own), marker, color=colour, ms=3.5, mew=0.7, alpha=0.7, label=text)
        plot.plot(*places(front), "o", color=BLUE, label="Designs of the table, polished")
        for number, place in enumerate(np.column_stack(places(front)), 1):
            plot.annotate(str(number), place, (0, 6), textcoords="offset points", ha="center")
        if front["npv"].min() < 0 < front["npv"].max():
            plot.axhline(0, color=GREY, lw=0.8)
        plot.set(xlabel=label, ylabel=f"NPV, {up.label}")
        figure.legend(loc="outside lower center", ncols=3)

    title = f"NPV against {result.against.replace('_', ' ')}"
    return Chart("front", title, draw, size_inches=(9.0, 4.8))


def _hypervolumes(result: Front) -> Table:
    headings = {"seed": "Seed", "modified": "Modified survival", "plain": "Plain NSGA-II"}
    return Table(
        say("Hypervolume after {budget:,} evaluations", budget=result.budget),
        result.hypervolume.rename(columns=headings),
        dict.fromkeys(list(headings.values())[1:], ".4f"),
        caption="More is better. Both start from the same population for each seed.",
    )
