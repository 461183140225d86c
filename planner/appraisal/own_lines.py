"""The user's own lines, by operating year, in each year's money and without VAT."""

import numpy as np

from costmodels import operation, revenue
from planner.appraisal.costs import equipment_cost
from planner.appraisal.designs import Designs
from planner.case.costs import Cost
from planner.case.own_lines import OwnLine
from planner.case.station import StationSpec


def project_amount(spec: StationSpec, cost: Cost, designs: Designs) -> np.ndarray:
    """By design. The fixed part is the whole project's, and the rest follows the store."""
    sized = cost.per_mw * designs.power_mw + cost.per_mwh * designs.energy_mwh
    sized += cost.share * equipment_cost(spec, designs)
    return cost.fixed * designs.builds_anything + sized * designs.built


def _index(spec: StationSpec, growth: float) -> np.ndarray:
    """Growth factors by operating year, including growth while the start is delayed."""
    return operation.growth(growth, spec.finance.life_years) * (1.0 + growth) ** spec.wait_years


def _factors(spec: StationSpec, line: OwnLine) -> np.ndarray:
    """Yearly factors from a line's quoted amount to its ledger amount, with income positive."""
    terms, tax, years = line.terms, spec.tax, spec.finance.life_years
    if terms.by_year:
        factors = revenue.last_holds(terms.by_year, years)
    else:
        begun = np.arange(1, years + 1) >= terms.first_year
        in_force = begun & revenue.in_force(terms.last_year, years)
        factors = in_force * _index(spec, terms.growth)
    with_vat = tax and (tax.prices_include_vat if line.sign > 0 else tax.costs_include_vat)
    return line.sign * factors / (1.0 + terms.vat_rate if with_vat else 1.0)


def amounts(
    spec: StationSpec, designs: Designs, discharged_mwh: np.ndarray
) -> dict[str, np.ndarray]:
    """Each line by [design, operating year], under its name. Income is positive."""
    return {
        line.terms.name: _factors(spec, line)
        * (
            project_amount(spec, line.terms, designs)[:, None]
            + line.terms.per_mwh_discharged * discharged_mwh
        )
        for line in spec.own_lines
    }


def earned_per_mwh(spec: StationSpec) -> np.ndarray:
    """What these lines add to a MWh discharged."""
    each = (line.terms.per_mwh_discharged * _factors(spec, line) for line in spec.own_lines)
    return sum(each, np.zeros(spec.finance.life_years))


def steering_per_mwh(spec: StationSpec) -> np.ndarray:
    """`earned_per_mwh` on the basis of dispatch prices: VAT as quoted, before escalation."""
    quoted = 1.0 + spec.tax.vat_rate if spec.tax and spec.tax.prices_include_vat else 1.0
    return earned_per_mwh(spec) * quoted / _index(spec, spec.tariff.escalation)
