"""A feasibility study's sensitivity table: four factors, each moved by 10% and 20%."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from planner.appraisal.appraise import Appraisal, appraise, appraised
from planner.appraisal.costs import RUNNING, WORKS
from planner.case.fields import Section
from planner.case.own_lines import AMOUNTS
from planner.errors import InputError
from planner.findings.break_even import SPREAD, CriticalSpread
from planner.findings.metrics import irr_of
from planner.findings.roots import Curve
from planner.text import say

FACTORS = {
    "investment": say("Investment"),
    "spread": say("Daily spread"),
    "cycles": say("Cycles a year"),
    "running_costs": say("Running costs"),
}
EXPLANATION = say(
    "One factor moves at a time, with the design held. The coefficient is the IRR's relative "
    "change over the factor's. The switching value is the change that makes the NPV zero; a dash "
    "means that none was found. Costs given as a share of the equipment, and new cells, move with "
    "the investment."
)
CHANGES = (-0.2, -0.1, 0.0, 0.1, 0.2)
_FALLS = (0.0, -0.1, -0.2, -0.5, -1 + 1e-9)  # Not to nothing: an idle store cuts no demand charge.
_RISES = (0.0, 0.1, 0.2, 1.0, 10.0, 100.0)
_PRICES = ("fixed", "per_mw", "per_mwh")


def _scaled(section: Section, keys: Iterable[str], by: float) -> Any:
    given = (key for key in keys if getattr(section, key, None) is not None)
    return section.model_copy(update={key: getattr(section, key) * by for key in given})


def _within(section: Section, names: Iterable[str], keys: Iterable[str], by: float) -> Any:
    return section.model_copy(update={n: _scaled(getattr(section, n), keys, by) for n in names})


def _recosted(base: Appraisal, sections: dict[str, Any]) -> Appraisal:
    """Costs leave the operation as it is, unless they change the year of retirement."""
    station = replace(base.planned, spec=base.planned.spec.model_copy(update=sections))
    if station.spec.ageing.renewal == "replace_or_retire":
        return appraise(station, base.designs)
    return replace(base, station=station, planned=station).settled(station.spec.tariff.settlement)


def _investment(base: Appraisal, by: float) -> Appraisal:
    spec = base.planned.spec
    plants = {name: _within(p, ["investment"], _PRICES, by) for name, p in spec.plants.items()}
    costs = _within(spec.costs, ("equipment", *WORKS), _PRICES, by)
    return _recosted(base, plants | {"costs": costs})


def _running_costs(base: Appraisal, by: float) -> Appraisal:
    spec = base.planned.spec
    sections = {name: _within(p, ["maintenance"], _PRICES, by) for name, p in spec.plants.items()}
    sections["costs"] = _within(spec.costs, RUNNING, AMOUNTS, by)
    sections["failures"] = _scaled(spec.failures, ("repair_cost_per_hour", "penalty_per_hour"), by)
    sections["expenses"] = tuple(_scaled(each, AMOUNTS, by) for each in spec.expenses)
    return _recosted(base, sections)


def _spread(base: Appraisal, by: float) -> Appraisal:
    spread = base.planned.timeline.spread_per_mwh
    return appraised(base.planned.case.with_values({SPREAD: spread * by})) if spread else base


def _cycles(base: Appraisal, by: float) -> Appraisal:
    """As if there were more or fewer operating days, even beyond a year's, with their wear."""
    station, spec = base.planned, base.planned.spec
    paid_days = ("peak_regulation_days", "deep_regulation_days")
    sections = {
        "site": _scaled(spec.site, ["operating_days"], by),
        "battery": _scaled(spec.battery, ["max_cycles_per_year"], by),
        "compensation": _scaled(spec.compensation, paid_days, by),
        "reserve": spec.reserve.model_copy(update={"days": station.reserve_days}),
    }
    moved = appraise(
        replace(station, spec=spec.model_copy(update=sections), _sites={}), base.designs
    )
    if not spec.regulation:
        return moved
    # Regulation is paid by the operating day but is no cycle, so its yearly amounts are held.
    daily = {k: v / by if k.startswith("regulation_") else v for k, v in moved.life.daily.items()}
    return replace(moved, life=replace(moved.life, daily=daily)).settled(spec.tariff.settlement)


_MOVES = {
    "investment": _investment,
    "spread": _spread,
    "cycles": _cycles,
    "running_costs": _running_costs,
}


def _switching_value(npv: Callable[[float], float], scale: float, most: float) -> float:
    """The nearest change at which the NPV is zero, on the side where it heads there; else NaN."""
    curve = Curve(lambda change: npv(change) / scale)
    slope = curve(0.1) - curve(-0.1)
    if not slope:
        return np.nan
    last = 0.0
    for change in _FALLS if curve.pays(0.0) == (slope > 0) else _RISES:
        if change <= most and curve.pays(change) != curve.pays(0.0):
            return curve.crossing(*sorted((last, change))).at
        last = change
    return np.nan


def sensitivity_table(base: Appraisal, critical: CriticalSpread) -> pd.DataFrame:
    """A row for each factor and change, with the design held. All are fractions but the NPV.

    The coefficient is the IRR's relative change over the factor's. The switching value is the
    factor's change at which the NPV is zero.
    """

    @cache
    def outcome(factor: str, change: float) -> tuple[float, float]:
        try:
            moved = _MOVES[factor](base, 1 + change) if change else base
        except InputError:  # The case cannot take this spread.
            return np.nan, np.nan
        irr = irr_of(moved.ledger.net[0], base.station.spec.finance.discount_rate)
        return float(moved.npv[0]), np.nan if irr is None else irr

    def npv_at(factor: str, change: float) -> float:
        return outcome(factor, change)[0]

    rows = []
    for factor in FACTORS:
        if factor == "spread":
            switching = (critical.critical_per_mwh or np.nan) / (
                critical.spread_per_mwh or np.nan
            ) - 1
        else:
            scale, most = max(float(base.investment[0]), 1.0), 1.0 if factor == "cycles" else np.inf
            switching = _switching_value(partial(npv_at, factor), scale, most)
        own = outcome(factor, 0.0)[1]
        for change in CHANGES:
            npv, irr = outcome(factor, change)
            coefficient = (irr - own) / abs(own) / change + 0.0 if change and own else np.nan
            rows.append((factor, change, irr, npv, coefficient, switching))
    columns = ["factor", "change", "irr", "npv", "coefficient", "switching_value"]
    return pd.DataFrame(rows, columns=columns)
