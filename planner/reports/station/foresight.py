"""What the report says of foresight."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from planner.findings.foresight import assumed_known
from planner.findings.notes import bills_whole_rate
from planner.reports.render.frame import PERCENT, Table
from planner.reports.render.wording import Wording, size, table
from planner.studies.evaluate import Evaluation


def known_in_advance(result: Evaluation, w: Wording, strategy: str | None = None) -> str:
    """Such as "prices and the load"; empty if there is nothing."""
    *others, last = [*map(w.label, assumed_known(result.station, strategy))] or [""]
    return w.say("{others} and {last}", others=w.listed(others), last=last) if others else last


def optimal_knows(result: Evaluation, w: Wording) -> str:
    """What the optimal strategy, as a rival, would know. Typical days only stand for real ones."""
    what = known_in_advance(result, w, "optimal")
    if what or result.station.spec.forecast:
        return what
    return w.say("prices and load") if result.station.spec.has_meter_flow else w.say("prices")


def reversal(result: Evaluation, w: Wording) -> str | None:
    """The verdict's first sentence, where the NPV has another sign on forecasts."""
    if "forecast_npv" not in result.metrics or not (
        result.foresight and result.foresight.changes_sign
    ):
        return None
    facts = {
        "size": size(result.design, w),
        "npv": w.money(result.metrics["npv"]),
        "what": known_in_advance(result, w),
        "other": w.money(result.metrics["forecast_npv"]),
    }
    if result.metrics["npv"] > 0:
        return w.say(
            "It pays only with foresight: {size} has an NPV of {npv} with {what} known in advance, "
            "but of {other} on forecasts.",
            **facts,
        )
    return w.say(
        "The sign is in doubt: {size} has an NPV of {npv} with {what} known in advance, but of "
        "{other} on forecasts.",
        **facts,
    )


def caution(result: Evaluation, w: Wording) -> Iterator[str]:
    """What the NPV takes to be known, and what it would be otherwise."""
    metrics, what = result.metrics, known_in_advance(result, w)
    if "foresight_npv" in metrics:
        yield w.say(
            "It is run on forecasts. With perfect foresight, its NPV would be {npv}.",
            npv=w.money(metrics["foresight_npv"]),
        )
    if reversal(result, w):
        yield w.say("Add [forecast] to the case to size the station for what it can earn.")
    elif "forecast_npv" in metrics:
        yield w.say(
            "That is with {what} known in advance. Run on forecasts, its NPV is {npv}.",
            what=what,
            npv=w.money(metrics["forecast_npv"]),
        )
    elif what:
        yield w.say("That is with {what} known in advance; an operator will earn less.", what=what)
    elif (
        result.design["strategy"] == "optimal"
        and not result.station.on_forecasts
        and bills_whole_rate(result.case)
    ):
        yield w.say(
            "The optimal strategy takes every day to be just as the case gives it, so this income "
            "is a ceiling."
        )


def lines(result: Evaluation, w: Wording) -> Iterator[Table]:
    if result.foresight is None:
        return
    rows = result.foresight.table().set_index("line")
    differ = ~np.isclose(rows["present_value_foresight"], rows["present_value_forecast"], rtol=1e-9)
    names = [*map(w.line, rows.index[differ]), w.say("All other lines"), w.say("Total")]
    rows = pd.DataFrame(
        [*rows[differ].to_numpy(), rows[~differ].sum().to_numpy(), rows.sum().to_numpy()],
        columns=rows.columns,
    )
    unit, known = w.table_money(rows.abs().max().max()), rows["first_year_foresight"]
    columns = {
        w.say("Line"): (names, None),
        w.say("Year 1, foresight"): (known * unit.factor, unit.spec),
        w.say("Year 1, forecasts"): (rows["first_year_forecast"] * unit.factor, unit.spec),
        w.say("Share"): (rows["first_year_forecast"] / known.where(known > 0), PERCENT),
        w.say("PV, foresight"): (rows["present_value_foresight"] * unit.factor, unit.spec),
        w.say("PV, forecasts"): (rows["present_value_forecast"] * unit.factor, unit.spec),
    }
    yield table(
        w.say("With and without foresight, in {unit}", unit=unit.label),
        columns,
        w.say(
            "The same design both ways. On forecasts it acts only on what is known at the time, "
            "and is billed on what happened. PV is the present value, and its total is the NPV."
        ),
        in_terminal=True,
        strong_rows=[len(names) - 1],
    )
