"""The equity's view of a batch: the loan, the tax with its interest deducted, and the cover."""

from dataclasses import dataclass

import numpy as np

from costmodels import financing
from planner.appraisal.income_tax import NO_TAX, Asset, IncomeTax, income_tax
from planner.appraisal.ledger import Ledger
from planner.case.finance import Loan
from planner.case.station import StationSpec


@dataclass(frozen=True, eq=False)
class Equity:
    """Arrays of [design, t]. In `lines` income is positive, and they add up to `net`."""

    loan: financing.Schedule
    construction_interest: Asset
    deducted_interest: np.ndarray
    tax: IncomeTax
    lines: dict[str, np.ndarray]
    available: np.ndarray  # For debt service: the operating result less this tax.
    debt_service: np.ndarray  # In operating years.
    stake: np.ndarray  # By design: the equity put in before operation. With none, there is no IRR.

    @property
    def net(self) -> np.ndarray:
        return np.sum(list(self.lines.values()), axis=0)

    @property
    def dscr(self) -> np.ndarray:
        return financing.cover(self.available, self.debt_service)

    @property
    def min_dscr(self) -> np.ndarray:
        """NaN where nothing is borrowed."""
        return np.fmin.reduce(self.dscr, axis=1)

    def min_dscr_after(self, spent: np.ndarray) -> np.ndarray:
        """The lowest cover once this is paid as well."""
        return np.fmin.reduce(financing.cover(self.available - spent, self.debt_service), axis=1)


def loan_or_none(spec: StationSpec) -> Loan:
    """The case's loan, or a loan of zero if it has none."""
    return spec.loan or Loan(share=0.0, rate=0.0, years=spec.finance.life_years)


def equity_of(spec: StationSpec, ledger: Ledger, loan: Loan) -> Equity:
    finance, result = spec.finance, ledger.operating_result
    drawn = np.zeros_like(result)
    drawn[:, : ledger.start] = loan.share * ledger.spent
    schedule = financing.loan_schedule(
        drawn.sum(axis=1),
        loan.rate,
        loan.years,
        finance.life_years,
        annuity=loan.repayment == "annuity",
        grace_years=loan.grace_years,
        construction_years=finance.construction_years,
        capitalise=loan.capitalise_interest,
        drawings=finance.spending_by_t,
    )
    # Interest during construction is part of what the station cost, and is depreciated with it.
    operating = np.arange(result.shape[1]) > finance.construction_years
    deducted = schedule.interest * operating
    last_year = np.full(len(result), finance.life_years)
    during = Asset(schedule.interest[:, ~operating].sum(axis=1), 0, last_year)
    assets, scrap = [*ledger.assets(), during], ledger.lines["scrap"]
    tax = income_tax(spec.tax or NO_TAX, finance, assets, result - deducted, scrap)
    lines = {
        "before_tax": ledger.before_tax,
        "loan_drawn": drawn,
        "interest": schedule.capitalised - schedule.interest,
        "principal": 0.0 - schedule.principal,
        "income_tax": 0.0 - tax.due,
    }
    if "tax_credit" in ledger.lines:
        lines["tax_credit"] = ledger.lines["tax_credit"]
    service = deducted + schedule.principal
    stake = -np.sum(list(lines.values()), axis=0)[:, ~operating].sum(axis=1)
    return Equity(schedule, during, deducted, tax, lines, result - tax.due, service, stake)
