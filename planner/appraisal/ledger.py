"""The ledger: every line of money by [design, t], from t = 0. Income is positive."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.appraisal import revenues
from planner.appraisal.costs import capital_and_running_costs
from planner.appraisal.designs import Designs
from planner.appraisal.life import Life
from planner.appraisal.station import Station


@dataclass(frozen=True, eq=False)
class Ledger:
    lines: Mapping[str, np.ndarray]
    system_benefits: Mapping[str, np.ndarray]  # Those that the investor does not receive.
    plant_costs: np.ndarray  # Every cost but energy, as a positive amount.
    purchases: np.ndarray
    sold_mwh: np.ndarray

    @cached_property
    def net(self) -> np.ndarray:
        return np.sum(list(self.lines.values()), axis=0)


def build_ledger(station: Station, designs: Designs, life: Life, settlement: str) -> Ledger:
    spec = station.spec
    first = 1 + spec.finance.construction_years

    def dated(by_operating_year: np.ndarray) -> np.ndarray:
        line = np.zeros((len(designs), first + spec.finance.life_years))
        line[:, first:] += by_operating_year  # Adding to zero leaves no −0.0 to print.
        return line

    invested, costs = capital_and_running_costs(spec, designs, life)
    lines = {"investment": dated(np.zeros(1))}
    lines["investment"][:, 0] -= invested
    lines |= {name: dated(-cost) for name, cost in costs.items()}
    plant_costs = -np.sum(list(lines.values()), axis=0)

    energy, purchases = revenues.energy_account(station, life, settlement)
    lines |= {
        name: dated(line) for name, line in (energy | revenues.payments(station, life)).items()
    }
    apart: dict[str, np.ndarray] = {}
    for name, (benefit, received) in revenues.system_benefits(station, life).items():
        (lines if received else apart)[name] = dated(benefit)
    sold_mwh = life.daily["discharged_mwh"] * spec.site.operating_days
    return Ledger(lines, apart, plant_costs, dated(purchases), dated(sold_mwh))
