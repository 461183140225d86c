"""The rows of a feasibility study's statements. The tables and the workbook both work them out.

Each row is a signed sum of other rows and of the series in `statements.py`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from costmodels.tax import CREDIT_OFF_COST
from planner.case.lines import Line
from planner.text import Text, say

_RESERVE_SHARE = 0.1  # 法定盈余公积金
_ENERGY_ACCOUNT = ("arbitrage", "losses", "network_fees")  # Together, sales less purchases.


@dataclass(frozen=True, eq=False)
class Row:
    """`rule` turns the sum of the terms into the row. A level, unlike a flow, has no total."""

    key: str
    label: str
    terms: "Mapping[str | Row, float]" = field(default_factory=dict)
    rule: Literal["flow", "positive_part", "level", "running_total"] = "flow"
    only: Literal["construction", "operation"] | None = None
    strong: bool = False
    over: "Row | None" = None  # It is a share of this row.


class Layout(NamedTuple):
    title: Text
    rows: list[Row]


def _sum(key: str, label: Text, plus: Iterable[Row], minus: Iterable[Row] = ()) -> Row:
    return Row(key, label, {**dict.fromkeys(plus, 1), **dict.fromkeys(minus, -1)}, strong=True)


def _group(key: str, label: Text, *plus: Row, minus: Iterable[Row] = ()) -> list[Row]:
    """A total and then its parts, as the standard forms have them."""
    total = _sum(key, label, plus, minus)
    return [total, *plus, *minus]


def _running(key: str, label: Text, terms: "Mapping[str | Row, float]") -> Row:
    return Row(key, label, terms, "running_total")


class _Items:
    """The rows that several statements share, with every amount gross and positive."""

    def __init__(self, lines: Mapping[str, Line]) -> None:
        def rows(symbols: Iterable[str], sign: int) -> list[Row]:
            return [Row(each, lines[each].label, {each: sign}) for each in symbols]

        operating = [s for s, row in lines.items() if row.is_operating and row.group != "levy"]
        costs = [s for s in operating if lines[s].group == "upkeep" or lines[s].vat == "input"]
        sold: dict[str | Row, float] = dict.fromkeys((*_ENERGY_ACCOUNT, "purchases"), 1)
        self.income = [
            Row("energy_sold", say("Energy sold or saved"), sold),
            *rows((s for s in operating if s not in (*costs, *_ENERGY_ACCOUNT)), 1),
        ]
        bought = Row("energy_bought", say("Energy purchased"), {"purchases": 1})
        self.costs = [bought, *rows(costs, -1)]
        self.surcharge = Row("vat_surcharge", say("VAT surcharges"), {"vat_surcharge": -1})
        self.output_vat = Row("output_vat", say("Output VAT"), {"vat_output": 1})
        self.vat_out = [
            Row("input_vat", say("Input VAT"), {"vat_input": 1}, only="operation"),
            Row("vat_paid", say("VAT paid"), {"vat_paid": 1}),
            self.surcharge,
        ]
        label = say("Construction investment, with any VAT")
        invested: dict[str | Row, float] = {"investment": -1, "vat_input": 1}
        self.investment = Row("investment", label, invested, only="construction")
        label = say("Working capital")
        self.funds = Row("working_capital", label, {"working_capital": -1}, "positive_part")
        label = say("Working capital returned")
        self.recovered = [
            Row("residual_value", say("Residual value recovered"), {"resale": 1}),
            Row("working_capital_returned", label, {"working_capital": 1}, "positive_part"),
        ]
        self.new_cells = Row("new_cells", say("New cells"), {"replacement": -1, "augmentation": -1})
        self.disposal = Row("disposal", say("Disposal"), {"resale": 1, "scrap": -1})
        self.credit = Row("tax_credit", say("Investment tax credit"), {"tax_credit": 1})
        self.tax = Row("income_tax", say("Income tax"), {"equity_tax": 1})
        self.stake = Row("equity", say("Equity put in"), {"equity_net": -1}, only="construction")
        self.principal = Row("principal", say("Principal repaid"), {"principal": 1})
        self.interest = Row("interest", say("Interest paid"), {"interest": 1}, only="operation")
        self.depreciation = Row("depreciation", say("Depreciation"), {"all_depreciation": 1})

    def inflow(self, *more: Row) -> list[Row]:
        rows = (*self.income, self.output_vat, *self.recovered, *more)
        return _group("inflow", say("Cash inflow"), *rows)

    def outflow(self, *first: Row) -> list[Row]:
        rows = (*first, *self.costs, *self.vat_out, self.new_cells, self.disposal)
        return _group("outflow", say("Cash outflow"), *rows)


def layouts(lines: Mapping[str, Line]) -> dict[str, Layout]:
    """The statements of a ledger with these lines, which are keyed by their symbols."""
    items = _Items(lines)
    cost = _total_cost(items)
    profit, plan = _profit(items, cost), _cash_plan(items)
    return {
        "project_cash": Layout(say("Project cash flow statement"), _project_cash(items)),
        "equity_cash": Layout(say("Equity cash flow statement"), _equity_cash(items)),
        "total_cost": Layout(say("Total cost"), cost),
        "profit": Layout(say("Profit and its distribution"), profit),
        "cash_plan": Layout(say("Cash plan"), plan),
        "balance_sheet": Layout(say("Balance sheet"), _balance_sheet(items, profit, plan[-1])),
    }


def _project_cash(items: _Items) -> list[Row]:
    inflow, outflow = items.inflow(), items.outflow(items.investment, items.funds)
    before = _sum("net_before_tax", say("Cash flow before income tax"), inflow[:1], outflow[:1])
    tax = Row("income_tax", say("Income tax, with no loan"), {"income_tax": -1})
    net = _sum("net", say("Cash flow after income tax"), [before, items.credit], [tax])
    return [
        *inflow,
        *outflow,
        before,
        _running("cumulative_before_tax", say("Cumulative, before income tax"), {before: 1}),
        tax,
        items.credit,
        net,
        _running("cumulative", say("Cumulative, after income tax"), {net: 1}),
    ]


def _equity_cash(items: _Items) -> list[Row]:
    inflow = items.inflow(items.credit)
    outflow = items.outflow(items.stake, items.principal, items.interest, items.tax)
    return [*inflow, *outflow, _sum("net", say("Net cash flow"), inflow[:1], outflow[:1])]


def _total_cost(items: _Items) -> list[Row]:
    operating = _sum("operating_cost", say("Operating cost"), items.costs)
    parts = [operating, items.depreciation, items.interest]
    return [*items.costs, *parts, _sum("total_cost", say("Total cost and expenses"), parts)]


def _profit(items: _Items, cost: list[Row]) -> list[Row]:
    revenue = _group("revenue", say("Revenue"), *items.income)
    # Strong, or these three would read as parts of the revenue.
    surcharge = replace(items.surcharge, strong=True)
    total_cost = Row("total_cost", cost[-1].label, {cost[-1]: 1}, strong=True)
    label = say("Gain or loss on disposals")
    disposals = Row("disposals", label, {"scrap": 1, "retired": -1}, strong=True)
    spent = [surcharge, total_cost]
    profit = _sum("profit_before_tax", say("Profit before tax"), [revenue[0], disposals], spent)
    label = say("Tax credit, less the half taken off the assets")
    credit = Row("tax_credit", label, {"tax_credit": 1 - CREDIT_OFF_COST})
    net = _sum("net_profit", say("Net profit"), [profit, credit], [items.tax])
    label = say("Statutory reserve set aside")
    reserve = Row("statutory_reserve", label, {net: _RESERVE_SHARE}, "positive_part")
    ebit = _sum("ebit", say("EBIT"), [profit, items.interest], [disposals])
    return [
        *revenue,
        *spent,
        disposals,
        profit,
        Row("losses_used", say("Losses used"), {"equity_used": 1}),
        Row("taxable_income", say("Taxable income"), {"equity_taxable": 1}),
        items.tax,
        credit,
        net,
        reserve,
        _running("retained_profit", say("Undistributed profit"), {net: 1, reserve: -1}),
        ebit,
        Row("ebitda", say("EBITDA"), {ebit: 1, items.depreciation: 1}),
    ]


def _cash_plan(items: _Items) -> list[Row]:
    revenue = Row("revenue", say("Revenue"), dict.fromkeys(items.income, 1))
    cost = Row("operating_cost", say("Operating cost"), dict.fromkeys(items.costs, 1))
    operating = _group(
        "operating",
        say("Net cash from operating"),
        *(revenue, items.output_vat, items.credit),
        minus=[cost, *items.vat_out, items.tax],
    )
    bought = [items.investment, items.funds, items.new_cells, items.disposal]
    investing = _group("investing", say("Net cash from investing"), *items.recovered, minus=bought)
    interest = Row("interest", say("Interest paid"), {"interest": 1, "capitalised": -1})
    financing = _group(
        "financing",
        say("Net cash from financing"),
        *(items.stake, Row("loan_drawn", say("Loan drawn"), {"drawn": 1})),
        minus=[interest, items.principal],
    )
    net = _sum("net", say("Net cash flow"), [operating[0], investing[0], financing[0]])
    cash = _running("cash", say("Cumulative surplus cash"), {net: 1})
    return [*operating, *investing, *financing, net, replace(cash, strong=True)]


def _balance_sheet(items: _Items, profit: list[Row], cash: Row) -> list[Row]:
    def levels(key: str, label: Text, *parts: Row) -> list[Row]:
        return [replace(_sum(key, label, parts), rule="level"), *parts]

    of_profit = {row.key: row for row in profit}
    label = say("Construction in progress")
    building = _running("under_construction", label, {"investment": -1, "interest": 1})
    changes: dict[str | Row, float] = {"commissioned": 1, items.new_cells: 1, "retired": -1}
    changes |= {items.depreciation: -1, "tax_credit": -CREDIT_OFF_COST}
    assets = levels(
        "total_assets",
        say("Total assets"),
        Row("cash", say("Cash"), {cash: 1}, "level"),
        _running("working_capital", say("Working capital"), {"working_capital": -1}),
        Row("vat_credit", say("VAT credit"), {"vat_credit": 1}, "level"),
        replace(building, only="construction"),
        Row("fixed_assets", say("Net fixed assets"), changes, "running_total", "operation"),
    )
    loan = Row("loan", say("Long-term loan"), {"balance": 1}, "level")
    debts = levels("total_liabilities", say("Total liabilities"), loan)
    reserve, retained = of_profit["statutory_reserve"], of_profit["retained_profit"]
    equity = levels(
        "total_equity",
        say("Total equity"),
        _running("paid_in_capital", say("Paid-in capital"), {items.stake: 1}),
        _running("statutory_reserve", say("Statutory reserve"), {reserve: 1}),
        Row("retained_profit", retained.label, {retained: 1}, "level"),
    )
    both = levels("liabilities_and_equity", say("Liabilities and equity"), debts[0], equity[0])
    ratio = Row("debt_ratio", say("Liabilities over assets"), {loan: 1}, "level", over=assets[0])
    return [*assets, *debts, *equity, both[0], ratio]
