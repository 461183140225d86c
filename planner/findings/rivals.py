"""The same station under each strategy, with and without reserve."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from planner.appraisal.appraise import Appraisal, appraise
from planner.appraisal.designs import Designs
from planner.appraisal.limits import broken_limits
from planner.appraisal.own_lines import earned_per_mwh
from planner.appraisal.station import Station
from planner.case.station import StationSpec
from planner.findings.metrics import fixed_case, indicators_of
from planner.text import say

_COLUMNS = ("npv", "irr", "payback_years", "utilisation", "peak_reduction_mw")


def strategy_table(appraisal: Appraisal, windows_are_derived: bool) -> pd.DataFrame:
    """A row for each strategy that the case can run; `chosen` marks the case's own."""
    values = appraisal.designs.values
    has_reserve = bool(values["reserve_power_share"][0] or values["reserve_held_energy_share"][0])
    own = appraisal.station.spec.dispatch.strategy
    rows = []
    for strategy in ("fixed", "equal_capacity", "optimal"):
        if not appraisal.station.can_run(strategy):
            continue
        options = list(_ways_to_run(appraisal, strategy, windows_are_derived))
        for reserve in (False, True) if has_reserve else (False,):
            tried = [appraise(s, d if reserve else _without_reserve(d)) for s, d in options]
            best = max(tried, key=lambda each: (not broken_limits(each), each.npv[0]))
            chosen = strategy == own and reserve == has_reserve
            rows.append({"strategy": strategy, "reserve": reserve, **_row(best), "chosen": chosen})
            rows[-1]["within_limits"] = not broken_limits(best)
    table = pd.DataFrame(rows).astype(dict.fromkeys(_COLUMNS, float))
    ceilings = table[table["strategy"] == "optimal"].set_index("reserve")["first_year_income"]
    ceiling = table["reserve"].map(ceilings)
    share = table["first_year_income"] / ceiling.where(ceiling > 0)
    table.insert(3, "share_of_optimal", share.where(share <= 1 + 1e-9))
    return table


def strategy_notes(table: pd.DataFrame) -> Iterator[str]:
    if "optimal" not in set(table["strategy"]):
        yield say("The optimal strategy is left out: the data are too short to forecast from.")
    elif table["share_of_optimal"].isna().any():
        yield say(
            "The share of the optimal strategy's income is blank where that strategy earns "
            "nothing, or less than a rule. It follows clock prices and its wear cost, and takes no "
            "account of reserve."
        )


def _ways_to_run(
    appraisal: Appraisal, strategy: str, windows_are_derived: bool
) -> Iterator[tuple[Station, Designs]]:
    """What `evaluate` gives with another strategy set: it keeps the windows, or derives its own."""
    station, designs = appraisal.planned, appraisal.designs
    if strategy == station.spec.dispatch.strategy:
        yield station, designs
        return
    case = fixed_case(station, designs)
    keeps = (
        isinstance(case.spec_as(StationSpec).dispatch.windows, tuple) and not windows_are_derived
    )
    changes: list[dict[str, Any]] = [{} if keeps else {"dispatch.windows": None}]
    if station.spec.dispatch.strategy == "optimal" and not station.spec.dispatch.given(
        "cycles_per_day"
    ):
        # The optimum cycles as often as it likes, so a rule is not held to the default of once.
        changes.append({**changes[0], "dispatch.cycles_per_day": 2})
    for change in changes:
        rival = Station.of(case.with_values({"dispatch.strategy": strategy, **change}))
        yield rival, rival.own_design()


def _without_reserve(designs: Designs) -> Designs:
    none = dict.fromkeys(("reserve_power_share", "reserve_held_energy_share"), np.zeros(1))
    return replace(designs, values={**designs.values, **none})


def _row(appraisal: Appraisal) -> dict[str, Any]:
    metrics, first = (
        indicators_of(appraisal),
        1 + appraisal.station.spec.finance.construction_years,
    )
    lines = appraisal.ledger.lines
    of_store = [name for name in appraisal.ledger.named(group="dispatch") if name != "generation"]
    income = sum(float(lines[name][0, first]) for name in of_store)
    # `optimal` trades these amounts against prices, so they belong in the comparison.
    income += earned_per_mwh(appraisal.station.spec)[0] * metrics["first_year_discharge_mwh"]
    shown = [name for name in (*_COLUMNS, "clock_npv") if name in metrics]
    return {"first_year_income": income, **{name: metrics[name] for name in shown}}
