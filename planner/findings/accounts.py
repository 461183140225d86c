"""The tax, VAT, loan and equity tables of one appraised design."""

import numpy as np
import pandas as pd

from planner.appraisal.appraise import Appraisal
from planner.appraisal.income_tax import IncomeTax


def financing_tables(appraisal: Appraisal) -> dict[str, pd.DataFrame]:
    """Those of `tax`, `vat`, `loan`, `equity_tax` and `equity` that the case has, by t from 0.

    `equity` is a cash flow, with income positive. The others hold amounts as an account does.
    """
    ledger, equity = appraisal.ledger, appraisal.equity
    result = {"operating_result": ledger.operating_result}
    tables = {}
    if ledger.tax:
        tables["tax"] = result | _tax_columns(ledger.tax)
    if vat := ledger.vat:
        tables["vat"] = {
            "output_vat": vat.output,
            "input_vat": vat.input,
            "vat_paid": vat.paid,
            "credit_carried": vat.credit,
            "vat_surcharge": -ledger.lines["vat_surcharge"],
        }
    if equity:
        tables["loan"] = {
            "loan_drawn": equity.lines["loan_drawn"],
            "interest": equity.loan.interest,
            "interest_capitalised": equity.loan.capitalised,
            "principal": equity.loan.principal,
            "balance": equity.loan.balance,
            "cash_for_debt_service": equity.available,
            "debt_service": equity.debt_service,
            "dscr": equity.dscr,
        }
        if ledger.tax:
            interest = {"interest": equity.deducted_interest}
            tables["equity_tax"] = result | interest | _tax_columns(equity.tax)
        tables["equity"] = equity.lines | {"net": equity.net}
    years = np.arange(ledger.net.shape[1])
    return {
        name: pd.DataFrame({"year": years} | {key: rows[0] + 0.0 for key, rows in columns.items()})
        for name, columns in tables.items()
    }


def _tax_columns(tax: IncomeTax) -> dict[str, np.ndarray]:
    return {
        "depreciation": tax.depreciation,
        "disposals": tax.disposals,
        "profit": tax.profit,
        "losses_used": tax.losses.used,
        "losses_expired": tax.losses.expired,
        "losses_carried": tax.losses.carried,
        "taxable_income": tax.taxable,
        "tax_rate": tax.rate[None],
        "income_tax": tax.due,
    }
