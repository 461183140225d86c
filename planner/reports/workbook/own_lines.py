"""The user's own lines and the working capital, and the sheet of inputs that differ by year."""

import numpy as np

from costmodels import revenue
from planner.appraisal.income_tax import schedule_of
from planner.case.fields import LARGEST
from planner.case.own_lines import OwnLine
from planner.reports.workbook.book import Book
from planner.reports.workbook.costs import EQUIPMENT
from planner.reports.workbook.model import Model
from planner.reports.workbook.years import YearSheet
from planner.text import say


def project_amount(book: Book, model: Model, name: str, discharged: bool = False) -> str:
    """From the inputs {name}_fixed and the like, as quoted."""
    designs = model.appraisal.designs
    sized = f"{name}_fixed" + "*0" * (not designs.builds_anything[0])
    sized += f"+({name}_per_mw*power_mw+{name}_per_mwh*energy_mwh)" + "*0" * (not designs.built[0])
    sized += f"+{name}_per_mwh_discharged*{{sold_mwh}}" * discharged
    return f"({book.in_money_unit(sized)}+{name}_share*{EQUIPMENT})"


def own_formula(model: Model, line: OwnLine, book: Book) -> str:
    name, with_vat = line.symbol, "prices_include_vat" if line.sign > 0 else "costs_include_vat"
    amount = "-" * (line.sign < 0) + project_amount(book, model, name, discharged=True)
    amount += f"/(1+{name}_vat_rate*{with_vat})"
    if line.terms.by_year:
        return f"{amount}*{{{name}_by_year}}"
    in_force = f"AND({{year}}>={name}_first_year,{{year}}<={name}_last_year)"
    return f"IF({in_force},{amount}*(1+{name}_growth)^({{year}}-1),0)"


def write_yearly_inputs(sheet: YearSheet, model: Model) -> None:
    spec, finance, years = model.spec, model.spec.finance, model.spec.finance.life_years
    spending = np.full(sheet.count, np.nan)
    spending[: len(finance.spending_by_t)] = finance.spending_by_t
    label = say("Share of the investment spent")
    if finance.spending:
        spending[0] = np.nan
        sheet.inputs("spending", label, spending)
    else:
        sheet.line("spending", label, None, spending, "percent")

    label, schedule = (
        say("Depreciation, by year of an asset's age"),
        schedule_of(model.tax, finance),
    )
    if isinstance(schedule, int):
        formula = "IF(AND({year}>0,{year}<=depreciation_years),1/depreciation_years,0)"
        shares = model.dated(revenue.in_force(schedule, years) / schedule)
        sheet.line("schedule", label, formula, shares, "percent")
    else:
        shares = revenue.last_holds([*schedule, 0.0], years) / sum(schedule)
        sheet.inputs("schedule", label, model.dated(shares, np.nan))

    if (owner := spec.contracts.site_owner) and isinstance(owner.share, tuple):
        shares = model.dated(revenue.last_holds(owner.share, years), np.nan)
        sheet.inputs("owner_shares", say("Site owner: share of savings"), shares)
    for line in spec.own_lines:
        if line.terms.by_year:
            factors = model.dated(revenue.last_holds(line.terms.by_year, years), np.nan)
            sheet.inputs(f"{line.symbol}_by_year", line.terms.name, factors, "factor", LARGEST)
