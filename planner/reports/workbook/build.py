"""Assemble the workbook."""

from collections.abc import Sequence

import numpy as np

from planner.reports.render.language import Language
from planner.reports.render.units import Units
from planner.reports.workbook.assumptions import write_assumptions
from planner.reports.workbook.book import Book
from planner.reports.workbook.cashflow import write_cash_flow, write_operation
from planner.reports.workbook.costs import write_costs
from planner.reports.workbook.financing import write_loan, write_tax
from planner.reports.workbook.model import Model
from planner.reports.workbook.own_lines import write_yearly_inputs
from planner.reports.workbook.statements import write_sensitivity, write_statements
from planner.reports.workbook.summary import summary_sheet, write_summary
from planner.reports.workbook.years import YearSheet
from planner.studies.evaluate import Evaluation
from planner.text import say

_YEARLY = (
    (
        say("Yearly inputs"),
        say("Shares and factors that differ from year to year."),
        write_yearly_inputs,
    ),
    (
        say("Yearly operation"),
        say("What the run found by dispatching and ageing the station. Income is positive."),
        write_operation,
    ),
    (
        say("Cash flow"),
        say("At each year's end. Income is positive, and every line but VAT is without VAT."),
        write_cash_flow,
    ),
    (
        say("Tax"),
        say("Depreciation starts in the operating year after an asset is bought."),
        write_tax,
    ),
    (
        say("Loan"),
        say("The loan changes the equity's figures, never the project's."),
        write_loan,
    ),
)


def workbook(result: Evaluation, lang: Language = "en", verdict: Sequence[str] = ()) -> bytes:
    """`model.xlsx` for an evaluated design. Every formula stores the appraisal's own value."""
    model = Model.of(result.appraisal)
    book = Book(
        lang, model.spec.currency, Units.of(result.asked.case, lang, result.design["power_mw"])
    )
    summary = summary_sheet(book)
    write_assumptions(book, model)
    write_costs(book, model)
    # Wide enough for the sum of all the money, so that no cell shows ####.
    turnover = sum(np.abs(line).sum() for line in model.appraisal.ledger.lines.values())
    turnover += 2 * model.appraisal.ledger.purchases.sum()  # The statements show it gross.
    digits = len(f"{turnover / book.money_unit:,.{0 if book.money_unit == 1 else 2}f}")
    width = max(digits + 2, 12)
    for name, remark, write in _YEARLY:
        write(YearSheet(book, name, remark, model.spec.finance, width), model)
    write_statements(book, model, width)
    write_sensitivity(book, result)
    write_summary(summary, model, result, verdict)
    return book.close()
