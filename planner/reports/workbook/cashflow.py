"""The operation sheet, which holds what the run found, and the project's cash flow."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from costmodels import indicators, revenue
from planner.appraisal.costs import RUNNING, cell_price_factors
from planner.appraisal.ledger import growth_rate
from planner.appraisal.revenues import deliverable_mwh
from planner.case.lines import LINES, Line
from planner.reports.workbook.book import Book
from planner.reports.workbook.model import Model
from planner.reports.workbook.own_lines import own_formula, project_amount
from planner.reports.workbook.years import YearSheet
from planner.text import say

_INDICES = {"prices": "*{price_index}", "costs": "*{cost_index}", "none": ""}
_READY = ("vat", "vat_surcharge", "working_capital", "tax_credit")  # Even if the case has none.
_WITHOUT_VAT = "/(1+vat_rate*prices_include_vat)"


def shown_lines(model: Model, **wanted: Any) -> list[str]:
    """The symbols of the cash flow sheet's lines, or of those whose rows have the wanted values.

    A line is left out if it is nil and no input in the workbook can change that.
    """
    held = {*model.appraisal.ledger.lines, *_READY} - {"replacement"} | {model.renewal}
    kept = {"arbitrage", "losses", *_own_formulas(model)}
    return [
        symbol
        for symbol, row in model.rows.items()
        if row.name in held and (symbol in kept or model.line(symbol).any())
        if all(getattr(row, key) == value for key, value in wanted.items())
    ]


def _run_lines(model: Model) -> list[str]:
    """The lines whose amounts come from the run, and only grow and bear VAT in the workbook."""
    names = [*shown_lines(model), *model.appraisal.ledger.system_benefits]
    return [name for name in names if name not in _own_formulas(model)]


def _from_run(name: str, like: Line) -> str:
    return f"{{run_{name}}}{_INDICES[like.index]}{_WITHOUT_VAT * like.is_quoted_as_prices}"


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
    if spec.contracts.capacity_payment:
        mwh = deliverable_mwh(spec, model.appraisal.designs, life)[0]
        state("deliverable_mwh", say("Energy of one full discharge"), mwh, "ratio", "MWh")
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

    def as_quoted(name: str, label: str, values: np.ndarray, like: Line) -> None:
        factor = with_vat if like.is_quoted_as_prices else 1.0
        index = model.index(growth_rate(spec, like), 1.0)
        sheet.money(f"run_{name}", label, None, values * factor / index)

    for name in _run_lines(model):
        as_quoted(name, LINES[name].label, model.line(name), LINES[name])
    label = say("For reference: all energy purchased")
    as_quoted("purchases", label, ledger.purchases[0], LINES["arbitrage"])


def _own_formulas(model: Model) -> dict[str, Callable[[Book], str]]:
    """The lines that the workbook works out from its own inputs."""

    def running(line: str) -> str:
        items = [item for item in LINES[line].items if item in model.quoted]
        return f"-({'+'.join(due(item, 'net') for item in items)})*{{cost_index}}"

    def fee(book: Book, name: str, share: str) -> str:
        hours = f"{name}_duration_hours"
        mwh = "energy_mwh" if share else "IF(payment_tested=1,{deliverable_mwh},energy_mwh)"
        firm_mw = f"IF({hours}>0,MIN(power_mw,{mwh}/{hours}),power_mw)"
        amount = book.in_money_unit(f"({name}_per_mw_year*{firm_mw}+{name}_per_mwh_year*{mwh})")
        paid = f"AND(power_mw*energy_mwh>0,{{year}}>0,{{year}}<={name}_last_year)"
        return f"IF({paid},{share}{amount}{_WITHOUT_VAT},0)"

    def owner_share(book: Book) -> str:
        savings = total_of(shown_lines(model, saves_bill=True))
        share = "{owner_shares}" if "owner_shares" in book.places else "owner_share"
        return f"IF({{year}}<=owner_last_year,-{share}*MAX({savings},0),0)"

    def working_capital(book: Book) -> str:
        put_in = "{year}=0" if model.spec.finance.spending else "{t}=0"
        amount = project_amount(book, model, "working_capital")
        return f"IF({put_in},-1,IF({{year}}=life_years,1,0))*{amount}"

    def new_cells(book: Book) -> str:
        cells = book.in_money_unit("{new_mwh}*{cells_per_mwh}*{cell_factor}")
        return f"-{cells}/(1+vat_rate*costs_include_vat)"

    later = "(1-((1+inflation)/(1+discount_rate))^years_deferred)"
    return {
        "capacity_payment": lambda book: fee(book, "payment", ""),
        "capacity_lease": lambda book: fee(book, "lease", "lease_share*"),
        "site_owner_share": owner_share,
        "grid_deferral": lambda book: book.in_money_unit(f"network_cost*{{firm_cut}}*{later}"),
        "operation": lambda _: running("operation"),
        "maintenance": lambda _: running("maintenance"),
        "vat_surcharge": lambda _: "-surcharge_rate*{vat_paid}",
        "investment": lambda _: "-{investment_net}*{spending}",
        model.renewal: new_cells,
        "scrap": lambda _: "IF({year}=life_years,SUM({resale:all})-{disposal_net},0)",
        "vat": lambda _: "{vat_output}-{vat_input}-{vat_paid}",
        "income_tax": lambda _: "-{project_tax}",
        "working_capital": working_capital,
        "tax_credit": lambda _: "IF({year}=1,credit_share*{investment_net},0)",
        **{line.symbol: partial(own_formula, model, line) for line in model.spec.own_lines},
    }


def due(item: str, part: str) -> str:
    """A running cost, or its VAT, in the years in which it falls."""
    if item not in RUNNING:  # A plant's upkeep falls every year.
        return f"{{{item}_{part}}}"
    return f"{{{item}_{part}}}*(MOD({{year}},{{{item}_every}})=0)"


def write_cash_flow(sheet: YearSheet, model: Model) -> None:
    spec, ledger, book = model.spec, model.appraisal.ledger, sheet.book
    own, net = _own_formulas(model), ledger.net[0]

    def lines(*names: str) -> None:
        for name in names:
            formula = own[name](book) if name in own else _from_run(name, LINES[name])
            sheet.money(name, model.rows[name].label, formula, model.line(name))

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
    operating = shown_lines(model, is_operating=True)
    lines(*operating)
    formula = f"SUM({{{operating[0]}}}:{{{operating[-1]}}})"
    sheet.money("result", say("Operating result"), formula, ledger.operating_result[0], "total")
    lines(*shown_lines(model, group="capital"), "working_capital", "vat")
    label = say("Cash flow before income tax")
    sheet.money("before_tax", label, "SUM({result}:{vat})", ledger.before_tax[0], "total")
    lines("income_tax", "tax_credit")
    sheet.money("net", say("Net cash flow"), "SUM({before_tax}:{tax_credit})", net, "total")
    sheet.money("discounted", say("Discounted cash flow"), "{net}*{factor}", net * factors)
    if ledger.system_benefits:
        sheet.section(say("Benefits to the system, not in the NPV"))
        lines(*ledger.system_benefits)

    sheet.section(say("Paying back"))
    _payback(sheet, "net", say("Cumulative cash flow"), net)
    _payback(sheet, "discounted", say("Cumulative discounted cash flow"), net * factors)
    _payback(sheet, "before_tax", say("Cumulative, before income tax"), ledger.before_tax[0])

    sheet.section(say("Costs in the levelised cost"))
    costs = shown_lines(model, is_plant_cost=True)
    label = say("Costs other than energy")
    formula = f"-({total_of(costs)})"
    for name in spec.plants:  # The levelised cost is the store's alone.
        formula += (
            f"-{{spending}}*{{{name}_investment_net}}-{{{name}_maintenance_net}}*{{cost_index}}"
        )
    sheet.money("plant_costs", label, formula, ledger.plant_costs[0])
    formula = _from_run("purchases", LINES["arbitrage"])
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
