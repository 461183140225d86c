"""The operation sheet, which holds what the run found, and the project's cash flow."""

import numpy as np

from costmodels import indicators, revenue
from planner.appraisal.costs import cell_price_factors
from planner.appraisal.ledger import LINE_OF
from planner.appraisal.revenues import SAVINGS
from planner.reports.language import translate
from planner.reports.station.labels import line_label
from planner.reports.workbook.grid import Book
from planner.reports.workbook.model import Model
from planner.reports.workbook.years import YearSheet
from planner.text import say

CONTRACTS = ("capacity_payment", "capacity_lease", "site_owner_share")
BENEFITS = ("grid_deferral", "fuel", "emissions")
CAPITAL = ("investment", "replacement", "augmentation", "scrap")
_COSTS = ("operation", "maintenance", "failure")
_NOT_PRICED = (*CONTRACTS, *BENEFITS, *CAPITAL, *_COSTS, "vat", "vat_surcharge", "income_tax")
_WITHOUT_VAT = "/(1+vat_rate*prices_include_vat)"


def label_of(book: Book, line: str) -> str:
    return translate(line_label(line), book.lang)


def priced_lines(model: Model) -> list[str]:
    """The lines that come from dispatch at the case's prices. Those that are nil are left out."""
    lines = [name for name in model.appraisal.ledger.lines if name not in _NOT_PRICED]
    energy = ["arbitrage", "losses"]
    return energy + [name for name in lines if name not in energy and model.line(name).any()]


def present(model: Model, *names: str) -> list[str]:
    return [name for name in names if name in model.appraisal.ledger.lines]


def operating_lines(model: Model) -> list[str]:
    costs = [name for name in _COSTS if name != "failure" or model.line(name).any()]
    return [*priced_lines(model), *present(model, *CONTRACTS, *BENEFITS), *costs, "vat_surcharge"]


def shown_lines(model: Model) -> list[str]:
    """Every line of the cash flow sheet."""
    return [*operating_lines(model), "investment", model.renewal, "scrap", "vat", "income_tax"]


def total_of(names: list[str]) -> str:
    return "+".join(f"{{{name}}}" for name in names)


def write_operation(sheet: YearSheet, model: Model) -> None:
    spec, life, ledger = model.spec, model.appraisal.life, model.appraisal.ledger
    factors, days = cell_price_factors(spec), spec.site.operating_days

    def state(key: str, label: str, values: np.ndarray, style: str, unit: str = "") -> None:
        sheet.line(key, label, None, model.dated(values, np.nan), style, unit)

    def flow(key: str, label: str, mwh: np.ndarray) -> None:
        sheet.line(key, label, None, model.dated(mwh), "amount", "MWh", total=True)

    sheet.section(say("Cells and energy"))
    state("health", say("Health at the year's start"), life.health[0], "percent")
    state("round_trip", say("Round-trip efficiency"), life.round_trip[0], "percent")
    flow("bought_mwh", say("Energy charged"), life.daily["charged_mwh"][0] * days)
    flow("sold_mwh", say("Energy discharged"), life.daily["discharged_mwh"][0] * days)
    flow("new_mwh", say("New cells at the year's end"), model.new_mwh)
    by_t = model.dated(factors[1:], np.nan)
    by_t[0] = factors[0]
    sheet.line("cell_factor", say("Price of cells, of that quoted"), None, by_t, "percent")
    if model.appraisal.station.timeline.load_mw is not None:
        state("peak_cut", say("Peak reduction"), life.daily["peak_cut_mw"][0], "ratio", "MW")
    if spec.deferral:
        firm_mw = np.zeros(spec.finance.life_years)
        firm_mw[0] = revenue.firm_cut(life.daily["peak_cut_mw"][0], spec.deferral.years)
        label = say("Firm peak reduction, credited once")
        sheet.line("firm_cut", label, None, model.dated(firm_mw), "amount", "MW")

    sheet.section(say("Money at first-year prices, as quoted"))
    with_vat = 1 + model.tax.vat_rate * model.tax.prices_include_vat
    to_quoted = with_vat / model.index(spec.tariff.escalation, 1.0)
    for name in priced_lines(model):
        sheet.money(f"run_{name}", label_of(sheet.book, name), None, model.line(name) * to_quoted)
    inflation = model.index(spec.finance.inflation, 1.0)
    for name in ("failure", "fuel", "emissions"):
        if name in (*operating_lines(model), *ledger.system_benefits):
            values = model.line(name) / inflation
            sheet.money(f"run_{name}", label_of(sheet.book, name), None, values)
    label = say("For reference: all energy purchased")
    sheet.money("run_purchases", label, None, ledger.purchases[0] * to_quoted)


def line_formulas(book: Book, model: Model) -> dict[str, str]:
    def running(line: str) -> str:
        items = [item for item, of in LINE_OF.items() if of == line]
        return f"-({'+'.join(due(item, 'net') for item in items)})*{{cost_index}}"

    def fee(name: str, share: str) -> str:
        hours = f"{name}_duration_hours"
        firm_mw = f"IF({hours}>0,MIN(power_mw,energy_mwh/{hours}),power_mw)"
        amount = book.in_money_unit(
            f"({name}_per_mw_year*{firm_mw}+{name}_per_mwh_year*energy_mwh)"
        )
        return f"IF(AND({{year}}>0,{{year}}<={name}_last_year),{share}{amount}{_WITHOUT_VAT},0)"

    priced = priced_lines(model)
    savings = total_of([name for name in SAVINGS if name in priced])
    cells = book.in_money_unit("{new_mwh}*{cells_per_mwh}*{cell_factor}")
    later = "(1-((1+inflation)/(1+discount_rate))^years_deferred)"
    return {
        **{name: f"{{run_{name}}}*{{price_index}}{_WITHOUT_VAT}" for name in priced},
        **{name: f"{{run_{name}}}*{{cost_index}}" for name in ("failure", "fuel", "emissions")},
        "capacity_payment": fee("payment", ""),
        "capacity_lease": fee("lease", "lease_share*"),
        "site_owner_share": f"IF({{year}}<=owner_last_year,-owner_share*MAX({savings},0),0)",
        "grid_deferral": book.in_money_unit(f"network_cost*{{firm_cut}}*{later}"),
        "operation": running("operation"),
        "maintenance": running("maintenance"),
        "vat_surcharge": "-surcharge_rate*{vat_paid}",
        "investment": "IF({t}=0,-{investment_net},0)",
        model.renewal: f"-{cells}/(1+vat_rate*costs_include_vat)",
        "scrap": "IF({year}=life_years,SUM({resale:all})-{disposal_net},0)",
        "vat": "{vat_output}-{vat_input}-{vat_paid}",
        "income_tax": "-{project_tax}",
    }


def due(item: str, part: str) -> str:
    """A running cost, or its VAT, in the years in which it falls."""
    return f"{{{item}_{part}}}*(MOD({{year}},{{{item}_every}})=0)"


def write_cash_flow(sheet: YearSheet, model: Model) -> None:
    spec, ledger, book = model.spec, model.appraisal.ledger, sheet.book
    formulas, net = line_formulas(book, model), ledger.net[0]

    def lines(*names: str) -> None:
        for name in names:
            sheet.money(name, label_of(book, name), formulas[name], model.line(name))

    sheet.section(say("Indices"))
    for key, label, name, rate in (
        ("price_index", say("Price index"), "escalation", spec.tariff.escalation),
        ("cost_index", say("Cost index"), "inflation", spec.finance.inflation),
    ):
        formula = f"IF({{year}}>0,(1+{name})^({{year}}-1),0)"
        sheet.line(key, label, formula, model.index(rate), "factor")
    factors = indicators.discount_factors(spec.finance.discount_rate, len(net))
    sheet.line("factor", say("Discount factor"), "1/(1+discount_rate)^{t}", factors, "factor")

    sheet.section(say("Project cash flow, with no loan"))
    operating = operating_lines(model)
    lines(*operating)
    formula = f"SUM({{{operating[0]}}}:{{{operating[-1]}}})"
    sheet.money("result", say("Operating result"), formula, ledger.operating_result[0], "total")
    lines("investment", model.renewal, "scrap", "vat")
    label = say("Cash flow before income tax")
    sheet.money("before_tax", label, "SUM({result}:{vat})", ledger.before_tax[0], "total")
    lines("income_tax")
    sheet.money("net", label_of(book, "net"), "{before_tax}+{income_tax}", net, "total")
    sheet.money("discounted", say("Discounted cash flow"), "{net}*{factor}", net * factors)
    if ledger.system_benefits:
        sheet.section(say("Benefits to the system, not in the NPV"))
        lines(*ledger.system_benefits)

    sheet.section(say("Paying back"))
    _payback(sheet, "net", say("Cumulative cash flow"), net)
    _payback(sheet, "discounted", say("Cumulative discounted cash flow"), net * factors)

    sheet.section(say("Costs in the levelised cost"))
    costs = [name for name in shown_lines(model) if name in (*CAPITAL, *_COSTS)]
    label = say("Costs other than energy")
    sheet.money("plant_costs", label, f"-({total_of(costs)})", ledger.plant_costs[0])
    formula = "{run_purchases}*{price_index}" + _WITHOUT_VAT
    sheet.money("purchases", say("Energy purchased"), formula, ledger.purchases[0])


def _payback(sheet: YearSheet, key: str, label: str, cash: np.ndarray) -> None:
    now, before = f"{{{key}_sum}}", f"{{{key}_sum:before}}"
    total = np.cumsum(cash)
    sheet.money(f"{key}_sum", label, f"{before}+{{{key}}}", total, total=False)
    crossings = np.zeros(len(cash))
    rising = np.flatnonzero((total[:-1] < 0) & (total[1:] >= 0)) + 1
    crossings[rising] = rising - total[rising] / cash[rising]
    formula = f"IF(AND({before}<0,{now}>=0),{{t}}-{now}/{{{key}}},0)"
    label = say("It rises through zero at")
    sheet.line(f"{key}_crossing", label, formula, crossings, "amount", say("years"))
