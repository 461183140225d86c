"""The tax sheet and the loan sheet."""

import numpy as np

from costmodels.financing import cover
from planner.appraisal.costs import RUNNING
from planner.appraisal.income_tax import IncomeTax, write_down
from planner.reports.workbook.cashflow import due, shown_lines, total_of
from planner.reports.workbook.costs import depreciated, register
from planner.reports.workbook.model import Model
from planner.reports.workbook.years import YearSheet
from planner.text import say


def _opening(closing: np.ndarray) -> np.ndarray:
    return np.concatenate([[0.0], closing[:-1]])


def write_tax(sheet: YearSheet, model: Model) -> None:
    tax, entries = model.income_tax, register(model)
    sheet.section(say("Depreciation"))
    for entry in entries:
        key, asset = entry.key, entry.for_tax(model)
        share = depreciated(f"{{year}}-{{{key}_bought}}", None if asset.bought else "({year}=1)")
        held = f"OR(include_disposals=0,{{year}}<={{{key}_retired}})"
        formula = f"IF({held},{entry.depreciable_cost}*{share},0)"
        sheet.money(
            key, entry.label, formula, write_down(model.tax, model.spec.finance, asset)[0][0]
        )
    formula = f"SUM({{{entries[0].key}}}:{{{entries[-1].key}}})"
    sheet.money("depreciation", say("Depreciation"), formula, tax.depreciation[0], "total")

    sheet.section(say("The project's income tax, with no loan"))
    result = model.appraisal.ledger.operating_result[0]
    sheet.money("tax_result", say("Operating result"), "{result}", result)
    sheet.money("tax_charge", say("Less depreciation"), "-{depreciation}", -tax.depreciation[0])
    formula = "include_disposals*({scrap}-SUMIF({retired:all},{year},{book_value:all}))"
    sheet.money("disposals", say("Gain or loss on disposals"), formula, tax.disposals[0])
    _tax_on(sheet, "project", "SUM({tax_result}:{disposals})", tax)
    _write_vat(sheet, model)


def _tax_on(sheet: YearSheet, view: str, profit: str, tax: IncomeTax) -> None:
    """From the profit to the tax, which is {view}_tax."""

    def money(key: str, label: str, formula: str, values: np.ndarray, style: str = "") -> None:
        own = formula.replace("{.", f"{{{view}_")
        sheet.money(f"{view}_{key}", label, own, values, style, key not in ("opening", "carried"))

    used, expired, carried = (rows[0] for rows in tax.losses)
    money("profit", say("Profit before tax"), profit, tax.profit[0], "total")
    money("opening", say("Losses brought forward"), "N({.carried:before})", _opening(carried))
    loss = np.maximum(tax.taxable[0] + used - tax.profit[0], 0)  # None if it is offset.
    money("loss", say("Loss of the year"), "(1-offset_losses)*MAX(-{.profit},0)", loss)
    money("used", say("Losses used"), "MIN({.opening},MAX({.profit},0))", used)
    left = "{.opening}+{.loss}-{.used}"
    recent = "SUMPRODUCT(({t:all}<={t})*({t:all}>{t}-loss_carry_years)*{.loss:all})"
    money("expired", say("Losses expired, oldest first"), f"MAX({left}-{recent},0)", expired)
    money("carried", say("Losses carried forward"), left + "-{.expired}", carried)
    taxable = "IF(offset_losses=1,{.profit},MAX({.profit},0)-{.used})"
    money("taxable", say("Taxable income"), taxable, tax.taxable[0], "total")
    rate = "tax_rate*IF({year}<=exempt_years,0,IF({year}<=exempt_years+half_rate_years,0.5,1))"
    sheet.line(f"{view}_rate", say("Rate in the year"), rate, tax.rate, "percent")
    money("tax", say("Income tax"), "{.taxable}*{.rate}", tax.due[0], "total")


def _write_vat(sheet: YearSheet, model: Model) -> None:
    def on_own_lines(sign: int) -> str:
        names = (line.symbol for line in model.spec.own_lines if line.sign == sign)
        return "".join(f"{'+-'[sign < 0]}{name}_vat_rate*{{{name}}}" for name in names)

    vat = model.vat
    income = shown_lines(model, vat="output")
    resale = "IF({year}=life_years,SUM({resale:all}),0)"
    paid = "".join(f"-{{{name}}}" for name in (model.renewal, *shown_lines(model, vat="input")))
    upkeep = "+".join(due(item, "vat") for item in (*RUNNING, *model.plant_items("maintenance")))
    once = "{investment_vat}*{spending}+IF({year}=life_years,{disposal_vat},0)"
    sheet.section(say("VAT"))
    formula = f"vat_rate*({total_of([*income, 'purchases'])}+{resale})"
    formula += on_own_lines(1)
    sheet.money("vat_output", say("Output VAT"), formula, vat.output[0])
    formula = f"vat_rate*({{purchases}}{paid})+({upkeep})*{{cost_index}}+{once}"
    formula += on_own_lines(-1)
    sheet.money("vat_input", say("Input VAT"), formula, vat.input[0])
    label, opening = say("Credit brought forward"), _opening(vat.credit[0])
    sheet.money("vat_opening", label, "N({vat_credit:before})", opening, total=False)
    formula = "MAX({vat_output}-{vat_input}-{vat_opening},0)"
    sheet.money("vat_paid", say("VAT paid"), formula, vat.paid[0], "total")
    formula = "MAX({vat_opening}+{vat_input}-{vat_output},0)"
    sheet.money("vat_credit", say("Credit carried forward"), formula, vat.credit[0], total=False)


def write_loan(sheet: YearSheet, model: Model) -> None:
    _write_schedule(sheet, model)
    equity, project = model.equity, model.income_tax
    sheet.section(say("The equity's income tax, with interest deducted"))
    sheet.money("geared", say("The project's profit"), "{project_profit}", project.profit[0])
    label, deducted = say("Less interest in operation"), equity.deducted_interest[0]
    sheet.money("deducted", label, "IF({year}>0,-{interest},0)", -deducted)
    charge, written_off = write_down(model.tax, model.spec.finance, equity.construction_interest)
    formula = f"-construction_interest*{depreciated('{year}', '({year}=1)')}"
    label = say("Less construction interest written down")
    sheet.money("interest_depreciation", label, formula, -charge[0])
    left = "construction_interest+SUM({interest_depreciation:all})"
    formula = f"IF({{year}}=life_years,-include_disposals*({left}),0)"
    label = say("Less the rest of it, on disposal")
    sheet.money("interest_written_off", label, formula, -written_off[0])
    _tax_on(sheet, "equity", "SUM({geared}:{interest_written_off})", equity.tax)

    sheet.section(say("Equity cash flow"))
    for name, label, formula in (
        ("before_tax", say("Cash flow before income tax"), "{before_tax}"),
        ("loan_drawn", say("Loan drawn"), "{drawn}"),
        ("interest", say("Interest paid"), "{capitalised}-{interest}"),
        ("principal", say("Principal repaid"), "-{principal}"),
        ("income_tax", say("Income tax"), "-{equity_tax}"),
    ):
        sheet.money(f"equity_{name}", label, formula, equity.lines[name][0])
    sheet.money(
        "equity_credit", say("Investment tax credit"), "{tax_credit}", model.line("tax_credit")
    )
    formula = "SUM({equity_before_tax}:{equity_credit})"
    sheet.money("equity_net", say("Net equity cash flow"), formula, equity.net[0], "total")

    sheet.section(say("Debt-service cover"))
    label = say("Operating result less income tax")
    sheet.money("available", label, "{result}-{equity_tax}", equity.available[0])
    label = say("Interest and principal")
    sheet.money("service", label, "{principal}-{deducted}", equity.debt_service[0])
    formula = 'IF({service}>0,{available}/{service},"–")'
    sheet.line("dscr", say("Debt-service cover"), formula, equity.dscr[0], "total ratio")
    ebit = model.appraisal.ledger.operating_result - equity.tax.depreciation
    formula = 'IF({deducted}<0,-{profit/ebit}/{deducted},"–")'
    covers = cover(ebit[0], deducted)
    sheet.line("interest_cover", say("Interest cover"), formula, covers, "total ratio")


def _write_schedule(sheet: YearSheet, model: Model) -> None:
    interest, capitalised, principal, balance = (rows[0] for rows in model.equity.loan)
    sheet.section(say("Loan account"))
    opening = _opening(balance)
    sheet.money("owed", say("Opening balance"), "N({balance:before})", opening, total=False)
    formula = "IF({year}<=0,-loan_share*({investment}+{vat}),0)"
    sheet.money("drawn", say("Loan drawn"), formula, model.equity.lines["loan_drawn"][0])
    formula = "IF({year}<=0,capitalise_interest*{interest},0)"
    sheet.money("capitalised", say("Construction interest added"), formula, capitalised)
    left = "loan_years-{year}+1"
    instalment = f"IF(annuity=1,-PMT(loan_rate,{left},{{owed}})-{{interest}},{{owed}}/({left}))"
    formula = (
        "IF({year}>=MIN(loan_years,life_years),{owed},"  # The last year repays all that is left.
        f"IF({{year}}<=grace_years,0,{instalment}))"
    )
    sheet.money("principal", say("Principal repaid"), formula, principal)
    formula = "{owed}+{drawn}+{capitalised}-{principal}"
    sheet.money("balance", say("Closing balance"), formula, balance, "total", total=False)
    formula = "loan_rate*({owed}+IF({t}>0,{drawn}/2,0))"
    sheet.money("interest", say("Interest charged"), formula, interest)
