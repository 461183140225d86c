"""The appraised design as the workbook needs it."""

from dataclasses import dataclass, replace

import numpy as np

from costmodels import operation
from planner.appraisal.appraise import Appraisal
from planner.appraisal.costs import costs_if_built
from planner.appraisal.equity import Equity, loan_or_none
from planner.appraisal.income_tax import NO_TAX, IncomeTax
from planner.appraisal.vat import Vat, costs_without_vat
from planner.case.finance import Loan, Tax
from planner.case.lines import Line
from planner.case.station import StationSpec


@dataclass(frozen=True, eq=False)
class Model:
    """A case with no tax or no loan gets one of zero, so that a reader can type in a rate."""

    spec: StationSpec  # As the case has it.
    rows: dict[str, Line]  # By the symbols that formulas use.
    tax: Tax
    loan: Loan
    appraisal: Appraisal
    income_tax: IncomeTax
    vat: Vat
    equity: Equity
    quoted: dict[str, np.ndarray]  # Each item of cost, of the one design.
    costs: dict[str, np.ndarray]  # The same without VAT.

    @classmethod
    def of(cls, appraisal: Appraisal) -> "Model":
        spec = appraisal.station.spec
        tax, loan = spec.tax or NO_TAX, loan_or_none(spec)
        if spec.tax is None:  # The run charged no VAT on the user's lines.
            untaxed = {
                name: tuple(line.model_copy(update={"vat_rate": 0.0}) for line in lines)
                for name, lines in (("income", spec.income), ("expenses", spec.expenses))
            }
            spec = spec.model_copy(update=untaxed)
        station = replace(
            appraisal.station, spec=spec.model_copy(update={"tax": tax, "loan": loan})
        )
        whole = replace(appraisal, station=station).settled(spec.tariff.settlement)
        ledger = whole.ledger
        assert ledger.tax and whole.equity
        vat = ledger.vat or Vat(*np.zeros((4, *ledger.net.shape)))
        first, later = costs_if_built(spec, whole.designs, whole.life)
        quoted = {name: cost[0] for name, cost in (first | later).items()}
        costs = costs_without_vat(tax, quoted)
        return cls(
            spec, spec.line_rows, tax, loan, whole, ledger.tax, vat, whole.equity, quoted, costs
        )

    def line(self, symbol: str) -> np.ndarray:
        """A line of the ledger, or a benefit to the system, by t; zero if there is none."""
        ledger, name = self.appraisal.ledger, self.rows[symbol].name
        lines = {**ledger.lines, **ledger.system_benefits}
        return lines[name][0] if name in lines else np.zeros(ledger.net.shape[1])

    def dated(self, by_operating_year: np.ndarray, before: float = 0.0) -> np.ndarray:
        lead = np.full(1 + self.spec.finance.construction_years, before)
        return np.concatenate([lead, by_operating_year])

    def index(self, growth: float, before: float = 0.0) -> np.ndarray:
        return self.dated(operation.growth(growth, self.spec.finance.life_years), before)

    def plant_items(self, kind: str) -> list[str]:
        """The plants' items of cost: their "investment" or their "maintenance"."""
        return [f"{name}_{kind}" for name in self.spec.plants]

    @property
    def renewal(self) -> str:
        """The line in which new cells are bought."""
        return "augmentation" if self.spec.ageing.renewal == "augment" else "replacement"

    @property
    def new_mwh(self) -> np.ndarray:
        """By operating year."""
        life = self.appraisal.life
        return (life.replaced + life.added)[0] * self.appraisal.designs.energy_mwh[0]
