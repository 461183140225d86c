"""A batch's costs, as positive amounts by [design, operating year]."""

from collections.abc import Mapping

import numpy as np

from costmodels import failure, investment, learning, operation, replacement, scrap, stages
from planner.appraisal.cells import CellHistory
from planner.appraisal.designs import Designs
from planner.case.costs import Cost, Learning, RunningCost
from planner.case.station import StationSpec

WORKS = ("construction", "installation", "other")
RUNNING = ("labour", "auxiliary_energy", "routine_maintenance", "scheduled_maintenance")


def cost_factor(curve: Learning, years: np.ndarray) -> np.ndarray:
    """The price of cells so many years after the base year, as a share of the quoted price."""
    if curve.annual_decline:
        return learning.declining_factor(years, curve.annual_decline, curve.floor)
    return learning.curve_factor(
        learning.cumulative_ratio(years, np.atleast_1d(curve.output_growth).tolist()),
        learning.cumulative_ratio(years, np.atleast_1d(curve.research_growth).tolist()),
        curve.output_exponent,
        curve.research_exponent,
        curve.floor,
    )


def cell_price_factors(spec: StationSpec) -> np.ndarray:
    """The cost factor at the investment, and at the end of each operating year."""
    finance = spec.finance
    start, base = finance.start_year, spec.learning.base_year
    delay = (start - base if start and base else 0) + spec.wait_years
    later = finance.construction_years + np.arange(1, finance.life_years + 1)
    return cost_factor(spec.learning, delay + np.concatenate([[0], later]))


def equipment_cost(spec: StationSpec, designs: Designs) -> np.ndarray:
    """The base for costs given as a `share`: the equipment as quoted, with no cost factor."""
    prices = spec.costs.equipment
    return prices.per_mwh * designs.energy_mwh + (prices.fixed + prices.per_mw * designs.power_mw)


def quoted_costs(
    spec: StationSpec, designs: Designs, life: CellHistory
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """The items of the investment by design, and every later cost that is not energy.

    They are as the case quotes them, with or without VAT. The residual value is a negative cost.
    """
    costs, finance = spec.costs, spec.finance
    power_mw, energy_mwh, years = designs.power_mw, designs.energy_mwh, finance.life_years
    factor = cell_price_factors(spec)
    cells = costs.equipment.per_mwh * energy_mwh * factor[0]
    plant = costs.equipment.fixed + costs.equipment.per_mw * power_mw
    equipment = equipment_cost(spec, designs)

    def amount(line: Cost) -> np.ndarray:
        return investment.line_cost(line, power_mw, energy_mwh, equipment)

    def running(line: RunningCost) -> np.ndarray:
        return operation.running_cost(amount(line), line.every_years, finance.inflation, years)

    def new_cells(share: np.ndarray) -> np.ndarray:
        new_mwh = share * energy_mwh[:, None]
        return replacement.replacement_cost(new_mwh, costs.equipment.per_mwh, factor[1:])

    first = {"cells": cells, "plant": plant} | {n: amount(getattr(costs, n)) for n in WORKS}
    later = {name: running(getattr(costs, name)) for name in RUNNING}
    later["replacement"] = new_cells(life.replaced)
    if spec.ageing.renewal == "augment":
        later["augmentation"] = new_cells(life.added)
    later["failure"] = np.broadcast_to(_failures(spec), life.health.shape)

    batches, rate = cell_batches(first, later), spec.scrap.depreciation_rate
    in_place = batches * (replacement.retirement_years(life.replaced) == years)
    disposal, residual = np.zeros((2, *life.health.shape))
    installed_mwh = energy_mwh * (1.0 + life.added.sum(axis=1))
    disposal[:, -1] = investment.line_cost(spec.scrap.disposal, power_mw, installed_mwh, equipment)
    residual[:, -1] -= scrap.residual_value(in_place, years - np.arange(years), rate).sum(axis=1)
    residual[:, -1] -= scrap.residual_value(plant, years, rate)
    return first, later | {"disposal": disposal, "residual_value": residual}


def costs_if_built(
    spec: StationSpec, designs: Designs, life: CellHistory
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """`quoted_costs`, set to zero for a design with no store, plus the costs of new plants."""
    (first, later), built = quoted_costs(spec, designs, life), designs.built
    first = {name: cost * built for name, cost in first.items()}
    later = {name: cost * built[:, None] for name, cost in later.items()}
    for name, plant in spec.plants.items():
        new_mw, finance = designs.values[f"{name}_mw"], spec.finance
        first[f"{name}_investment"], upkeep = (
            (cost.fixed + cost.per_mw * new_mw) * (new_mw > 0)
            for cost in (plant.investment, plant.maintenance)
        )
        later[f"{name}_maintenance"] = operation.running_cost(
            upkeep, 1, finance.inflation, finance.life_years
        )
    return first, later


def cell_batches(first: Mapping[str, np.ndarray], later: Mapping[str, np.ndarray]) -> np.ndarray:
    """The cost of the cells bought at the end of each operating year but the last, from 0."""
    renewals = later["replacement"] + later.get("augmentation", 0.0)
    return np.column_stack([first["cells"], renewals[:, :-1]])


def _failures(spec: StationSpec) -> np.ndarray:
    failures, years = spec.failures, spec.finance.life_years
    per_year = np.full(years, failures.per_year)
    if spec.stages:
        rates = [
            failures.per_year if stage.failures_per_year is None else stage.failures_per_year
            for stage in spec.stages
        ]
        per_year = stages.by_year(rates, [stage.years for stage in spec.stages])
    return operation.growth(spec.finance.inflation, years) * failure.failure_cost(
        per_year,
        failures.repair_hours,
        failures.repair_cost_per_hour,
        failures.outage_hours,
        failures.penalty_per_hour,
    )
