"""The report of a Pareto front."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from planner.case.writer import case_files
from planner.reports.indicators import Indicator, indicators
from planner.reports.render.drawing import BLUE, GREY, ORANGE, SKY
from planner.reports.render.frame import SIZE, Block, Chart, Part, Report, Table
from planner.reports.render.language import Language
from planner.reports.render.wording import Wording, case_title, size, table, wording_of
from planner.studies.pareto.study import SURVIVALS, Front
from planner.studies.pareto.trade_off import AIMS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_OF_NPV = 0.8  # The verdict names the first design that earns this share of the highest.
_COLUMNS = (
    *("power_mw", "energy_mwh", "solar_mw", "wind_mw"),
    *("npv", "investment", "irr", "payback_years", "peak_reduction_mw"),
)


def pareto_report(result: Front, lang: Language = "en") -> Report:
    largest_mw = max((point.design["power_mw"] for point in result.points), default=0.0)
    w, parts = wording_of(result.case, lang, largest_mw), []
    if result.points:
        parts.append(Part(w.say("The front"), list(_front(result, w))))
        parts.append(Part(w.say("The search"), list(_search(result, w)), appendix=True))
    return Report(
        title=case_title(result.case, w),
        verdict=list(_verdict(result, w.in_round_figures())),
        parts=parts,
        notes=list(map(w.label, result.notes)),
        case=result.case,
        seed=result.seed,
        files=lambda: _case_files(result),
        lang=lang,
        power_mw=largest_mw,
    )


def _case_files(result: Front) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for number, point in enumerate(result.points, 1):
        files |= case_files(point.case)
        files[f"point-{number}.toml"] = files.pop("case.toml")
    return files


def _aim(result: Front, place: int) -> float:
    metrics: Mapping[str, Any] = result.points[place].metrics
    return metrics[AIMS[result.against][0]]


def _described(result: Front, place: int, w: Wording) -> str:
    point, value = result.points[place], _aim(result, place)
    aim = {
        "investment": w.say("an investment of {amount}", amount=w.money(value)),
        "payback": w.say("a payback of {years:.2f} years", years=value),
        "peak_reduction": w.say("a peak reduction of {power}", power=w.power(value)),
    }
    return w.say(
        "{size}, with an NPV of {npv} and {aim}",
        size=size(point.design, w),
        npv=w.money(point.metrics["npv"]),
        aim=aim[result.against],
    )


def _price(result: Front, place: int, w: Wording) -> str:
    """What is given up in the second aim, from this design to that of the highest NPV."""
    step = abs(_aim(result, -1) - _aim(result, place))
    return {
        "investment": w.say("{amount} more investment", amount=w.money(step)),
        "payback": w.say("{years:.2g} more years of payback", years=step),
        "peak_reduction": w.say("{power} of peak reduction", power=w.power(step)),
    }[result.against]


def _verdict(result: Front, w: Wording) -> Iterator[str]:
    if not result.points:
        yield w.say("Do not invest: no design was found to put on a front.")
        return
    npv, last = result.front["npv"].to_numpy(), len(result.points) - 1
    best = _described(result, last, w)
    if npv[last] <= 0:
        yield w.say("Do not invest: no design has an NPV above zero.")
    if not last:
        yield w.say(
            "There is no trade-off. One design is best in both aims: {design}.", design=best
        )
        return
    near = min(int(np.argmax(npv >= _MOST_OF_NPV * npv[last])), last - 1)
    if npv[last] > 0:
        yield w.say(
            "The last {gain} of NPV costs {price}.",
            gain=w.money(npv[last] - npv[near]),
            price=_price(result, near, w),
        )
    yield w.say("Design {number} has the highest NPV: {design}.", number=last + 1, design=best)
    if npv[last] > 0:
        yield w.say(
            "Design {number} forgoes that last part: {design}.",
            number=near + 1,
            design=_described(result, near, w),
        )
    if near or npv[last] <= 0:
        yield w.say("Design 1 is at the other end: {design}.", design=_described(result, 0, w))


def _front(result: Front, w: Wording) -> Iterator[Block]:
    front = result.front.dropna(axis="columns", how="all")
    looks = indicators(w, front[["npv", "investment"]].abs().max().max())
    yield _chart(result, looks[AIMS[result.against][0]], w)
    # Neighbours on a front of payback differ by days.
    looks["payback_years"] = looks["payback_years"].with_spec(".3f")
    columns = {w.say("Design"): (front["point"], SIZE)}
    columns |= dict(looks[name].column(front[name]) for name in _COLUMNS if name in front)
    caption, gained = w.say("--out writes each design, with its windows, as point-N.toml."), []
    if result.against == "investment" and len(front) > 1:
        gained = [w.say("NPV gained for each 1 more invested")]
        columns[gained[0]] = front["npv"].diff() / front["investment"].diff(), "z.3f"
    yield table(w.say("Each design"), columns, caption, in_terminal=True, page_only=gained)


def _chart(result: Front, aim: Indicator, w: Wording) -> Chart:
    indicator = AIMS[result.against][0]
    runs = w.say("Found with the modified survival"), w.say("Found by plain NSGA-II")

    def draw(figure: "Figure") -> None:
        plot, front = figure.subplots(), result.front
        up = w.axis_money(front["npv"].abs().max())
        across, label = aim.unit.factor, aim.heading
        if result.against == "investment":
            scale = w.axis_money(front[indicator].max())
            across, label = 1 / scale.divisor, aim.heading_in(scale.label)

        def places(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
            return rows[indicator] * across, rows["npv"] / up.divisor

        for name, text, colour, marker in zip(SURVIVALS, runs, (SKY, ORANGE), "+x", strict=True):
            own = result.found[result.found["survival"] == name]
            plot.plot(*places(own), marker, color=colour, ms=3.5, mew=0.7, alpha=0.7, label=text)
        plot.plot(*places(front), "o", color=BLUE, label=w.say("Designs of the table, polished"))
        for number, place in enumerate(np.column_stack(places(front)), 1):
            plot.annotate(str(number), place, (0, 6), textcoords="offset points", ha="center")
        if front["npv"].min() < 0 < front["npv"].max():
            plot.axhline(0, color=GREY, lw=0.8)
        plot.set(xlabel=label, ylabel=w.say("NPV, {unit}", unit=up.label))
        figure.legend(loc="outside lower center", ncols=3)

    title = w.say("NPV against {aim}", aim=aim.label.lower())
    return Chart("front", title, draw, size_inches=(9.0, 4.8))


def _search(result: Front, w: Wording) -> Iterator[Table]:
    areas = result.hypervolume
    modified, plain = (areas[name] for name in SURVIVALS)
    yield table(
        w.say("Hypervolume after {budget:,} evaluations", budget=result.budget),
        {
            w.say("Seed"): (areas["seed"], SIZE),
            w.say("Modified survival"): (modified, ".4f"),
            w.say("Plain NSGA-II"): (plain, ".4f"),
        },
        w.say(
            "More is better. Both start from the same population for each seed. The median is "
            "{modified:.4f} with the modified survival and {plain:.4f} with plain NSGA-II "
            "(signed-rank p = {p:.2g}).",
            modified=modified.median(),
            plain=plain.median(),
            p=result.hypervolume_p_value,
        ),
    )
