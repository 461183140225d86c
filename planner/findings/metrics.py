"""One design of a batch, as results and case files give it."""

from collections.abc import Iterator
from typing import Any, cast

import numpy as np

from costmodels import indicators
from planner.appraisal.appraise import Appraisal
from planner.appraisal.designs import Designs
from planner.appraisal.station import Station
from planner.case.loader import Case
from planner.case.station import DESIGN_KEYS
from planner.findings.bills import site_metrics
from planner.findings.keys import Design, Metrics
from planner.findings.statements import statement_metrics
from planner.result import plain


def design_of(station: Station, designs: Designs, row: int = 0) -> Design:
    spec = station.spec
    design: dict[str, Any] = {name: float(values[row]) for name, values in designs.values.items()}
    if spec.ageing.replace_at_capacity is None:
        del design["replace_at_capacity"]
    if spec.dispatch.strategy != "optimal" and not spec.dispatch.given("wear_cost_per_mwh"):
        del design["wear_cost_per_mwh"]
    design["strategy"] = spec.dispatch.strategy
    if designs.windows is not None:
        design["windows"] = designs.windows.as_entries(row)
    else:
        design["windows"] = [] if spec.dispatch.strategy == "optimal" else "whole_day"
    return cast(Design, design)


def fixed_case(station: Station, designs: Designs, row: int = 0) -> Case:
    """The case with this design written into it."""
    values: dict[str, Any] = {
        DESIGN_KEYS[name]: designs.values[name][row] for name in station.spec.ranges()
    }
    if values and (follower := station.spec.battery.follower):
        values[DESIGN_KEYS[follower]] = None
    if station.spec.windows_are_open and designs.windows is not None:
        values["dispatch.windows"] = designs.windows.as_entries(row)
    return station.case.with_values(values)


def irr_of(cash: np.ndarray, discount_rate: float) -> float | None:
    return indicators.headline_rate(indicators.internal_rates(cash), cash, discount_rate)


def metrics_of(appraisal: Appraisal, row: int = 0) -> Metrics:
    """The indicators of one design; None where one is undefined."""
    more = dict(statement_metrics(appraisal, row)) | dict(site_metrics(appraisal, row))
    return cast(Metrics, indicators_of(appraisal, row) | plain(more))


def indicators_of(appraisal: Appraisal, row: int = 0) -> dict[str, Any]:
    """The metrics that the ledger gives, without those of the statements and the bills."""
    ledger, finance = appraisal.ledger, appraisal.station.spec.finance
    net, rate, sold_mwh = ledger.net[row], finance.discount_rate, ledger.sold_mwh[row]
    plant_costs = ledger.plant_costs[row]
    return plain(
        {
            "npv": appraisal.present_value(net),
            "irr": irr_of(net, rate),
            "payback_years": indicators.payback_years(net),
            "discounted_payback_years": indicators.payback_years(net, rate),
            "lcos_per_mwh": indicators.levelised_cost(
                plant_costs + ledger.purchases[row], sold_mwh, rate
            ),
            "lcos_without_energy_per_mwh": indicators.levelised_cost(plant_costs, sold_mwh, rate),
            "investment": appraisal.investment[row],
            "first_year_discharge_mwh": sold_mwh[1 + finance.construction_years],
            "peak_reduction_mw": appraisal.peak_reduction_mw[row],
            "utilisation": appraisal.life.daily["utilisation"][row, 0],
            "replacement_years": np.flatnonzero(appraisal.life.replaced[row]) + 1,
            **dict(_optional_metrics(appraisal, row)),
        }
    )


def _optional_metrics(appraisal: Appraisal, row: int) -> Iterator[tuple[str, Any]]:
    spec = appraisal.station.spec
    rate = spec.finance.discount_rate
    if spec.ageing.renewal == "augment":
        yield "augmentation_years", np.flatnonzero(appraisal.life.added[row]) + 1
    if spec.ageing.renewal == "replace_or_retire":
        yield "operating_years", spec.finance.life_years
    if spec.tax:
        yield "irr_before_tax", irr_of(appraisal.ledger.before_tax[row], rate)
    if equity := appraisal.equity:
        yield "equity_irr", irr_of(equity.net[row], rate) if equity.stake[row] > 0 else None
        yield "min_dscr", equity.min_dscr[row]
        lines = appraisal.ledger.lines
        renewals = -sum(lines[name] for name in ("replacement", "augmentation") if name in lines)
        yield "min_dscr_after_renewals", equity.min_dscr_after(np.asarray(renewals))[row]
    if benefits := appraisal.ledger.system_benefits.values():
        added = sum(appraisal.present_value(line[row]) for line in benefits)
        yield "npv_with_system_benefits", appraisal.present_value(appraisal.ledger.net[row]) + added
    if spec.tariff.settlement == "windows":
        yield "clock_npv", appraisal.settled("clock").npv[row]
