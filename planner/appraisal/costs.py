"""A batch's costs, as positive amounts by [design, operating year]."""

import numpy as np

from costmodels import failure, investment, learning, operation, replacement, scrap, stages
from planner.appraisal.designs import Designs
from planner.appraisal.life import Life
from planner.case.costs import Learning, RunningCost
from planner.case.station import StationSpec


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


def capital_and_running_costs(
    spec: StationSpec, designs: Designs, life: Life
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The investment, and every later cost that is not energy."""
    costs, finance = spec.costs, spec.finance
    power_mw, energy_mwh, years = designs.power_mw, designs.energy_mwh, finance.life_years
    start, base = finance.start_year, spec.learning.base_year
    delay = start - base if start and base else 0
    bought_at = delay + np.concatenate([[0], finance.construction_years + np.arange(1, years + 1)])
    factor = cost_factor(spec.learning, bought_at)

    cells = costs.equipment.per_mwh * energy_mwh * factor[0]
    plant = costs.equipment.fixed + costs.equipment.per_mw * power_mw
    equipment = cells + plant
    others = (costs.construction, costs.installation, costs.other)

    def running(*lines: RunningCost) -> np.ndarray:
        amounts = [investment.line_cost(line, power_mw, energy_mwh, equipment) for line in lines]
        return np.sum(
            [
                operation.running_cost(amount, line.every_years, finance.inflation, years)
                for line, amount in zip(lines, amounts, strict=True)
            ],
            axis=0,
        )

    new_cells_mwh = life.replaced * energy_mwh[:, None]
    renewals = replacement.replacement_cost(new_cells_mwh, costs.equipment.per_mwh, factor[1:])
    newest = (life.replaced * np.arange(1, years + 1)).max(axis=1)
    rate = spec.scrap.depreciation_rate
    scrapping = np.zeros_like(renewals)
    scrapping[:, -1] = (
        investment.line_cost(spec.scrap.disposal, power_mw, energy_mwh, equipment)
        - scrap.residual_value(
            costs.equipment.per_mwh * energy_mwh * factor[newest], years - newest, rate
        )
        - scrap.residual_value(plant, years, rate)
    )
    return investment.investment(equipment, others, power_mw, energy_mwh), {
        "operation": running(costs.labour, costs.auxiliary_energy),
        "maintenance": running(costs.routine_maintenance, costs.scheduled_maintenance),
        "replacement": renewals,
        "failure": np.broadcast_to(_failures(spec), renewals.shape),
        "scrap": scrapping,
    }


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
