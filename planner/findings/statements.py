"""A feasibility study's statements of one appraised design, and the ratios read from them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from costmodels import financing, indicators
from costmodels.tax import CREDIT_OFF_COST
from planner.appraisal.appraise import Appraisal
from planner.case.lines import Line
from planner.findings.layouts import Layout, Row, layouts


@dataclass(frozen=True, eq=False)
class Statements:
    """`series` are by t: the ledger's lines by symbol, and the accounts of VAT, tax and loan."""

    appraisal: Appraisal
    lines: dict[str, Line]
    series: dict[str, np.ndarray]
    layouts: dict[str, Layout]
    _known: dict[Row, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, appraisal: Appraisal, design: int = 0) -> "Statements":
        booked = appraisal.ledger.lines
        lines = {
            s: row for s, row in appraisal.station.spec.line_rows.items() if row.name in booked
        }
        series = {symbol: booked[row.name] for symbol, row in lines.items()} | _accounts(appraisal)
        return cls(appraisal, lines, {key: v[design] for key, v in series.items()}, layouts(lines))

    def values(self, row: Row) -> np.ndarray:
        if row not in self._known:
            self._known[row] = self._worked_out(row) + 0.0
        return self._known[row]

    def _worked_out(self, row: Row) -> np.ndarray:
        total = np.zeros(self.appraisal.ledger.net.shape[1])
        for term, factor in row.terms.items():
            total += factor * (
                self.values(term) if isinstance(term, Row) else self.series.get(term, 0)
            )
        operating = np.arange(len(total)) >= self.appraisal.ledger.start
        shown = operating == (row.only == "operation") if row.only else True
        if row.rule == "running_total":
            total = np.cumsum(total * shown)
        elif row.rule == "positive_part":
            total = np.maximum(total, 0.0)
        if row.over:
            whole = self.values(row.over)
            return np.where(total > 0, total / np.where(whole > 0, whole, np.nan), 0.0)
        return total * shown

    def column(self, statement: str, key: str) -> np.ndarray:
        return next(self.values(row) for row in self.layouts[statement].rows if row.key == key)

    def tables(self) -> dict[str, pd.DataFrame]:
        """A row for each t. A user's line has its own name, unless another column has that."""
        own = {line.symbol: line for line in self.appraisal.station.spec.own_lines}
        tables = {}
        for name, (_, rows) in self.layouts.items():
            columns = {"year": np.arange(self.appraisal.ledger.net.shape[1])}
            taken = {row.key for row in rows if row.key not in own}
            for row in rows:
                heading = row.key
                if line := own.get(row.key):
                    heading = row.label + f" ({line.key})" * (row.label in taken)
                columns[heading] = self.values(row)
            tables[name] = pd.DataFrame(columns)
        return tables


def _accounts(appraisal: Appraisal) -> dict[str, np.ndarray]:
    """By [design, t], under the names that the workbook gives their rows."""
    ledger, equity, tax = appraisal.ledger, appraisal.owners_view, appraisal.station.spec.tax
    lines, vat = ledger.lines, ledger.vat
    resale, commissioned = np.zeros((2, *ledger.net.shape))
    resale[:, -1] = ledger.resale
    cost = equity.construction_interest.cost - lines["investment"].sum(axis=1)
    commissioned[:, ledger.start] = cost
    if tax and tax.include_disposals:
        retired = lines["scrap"] - equity.tax.disposals
    else:  # Nothing is written off, so scrap is a gain only beyond the book value left.
        renewals = lines["replacement"] + lines.get("augmentation", 0.0)
        down = equity.tax.depreciation + CREDIT_OFF_COST * lines.get("tax_credit", 0.0)
        left = (commissioned - renewals - down).sum(axis=1, keepdims=True)
        retired = np.maximum(np.minimum(lines["scrap"], left), 0.0)
    accounts = {
        "purchases": ledger.purchases,
        "resale": resale,
        "commissioned": commissioned,
        "retired": retired,
        "all_depreciation": equity.tax.depreciation,
        "drawn": equity.lines["loan_drawn"],
        **equity.loan._asdict(),
        "equity_used": equity.tax.losses.used,
        "equity_taxable": equity.tax.taxable,
        "equity_tax": equity.tax.due,
        "equity_net": equity.net,
    }
    return accounts | ({f"vat_{name}": rows for name, rows in vars(vat).items()} if vat else {})


def statement_metrics(appraisal: Appraisal, design: int = 0) -> Iterator[tuple[str, Any]]:
    statements, ledger = Statements.of(appraisal, design), appraisal.ledger
    equity, years = appraisal.owners_view, appraisal.station.spec.finance.life_years
    ebit, interest = statements.column("profit", "ebit"), equity.construction_interest.cost[design]
    funds = statements.column("project_cash", "working_capital").sum()
    total, stake = ledger.investment[design] + interest + funds, equity.stake[design]
    profit = statements.column("profit", "net_profit")
    yield "construction_interest", interest
    yield "total_investment", total
    yield "return_on_investment", ebit.sum() / years / total if total > 0 else None
    yield "return_on_equity", profit.sum() / years / stake if stake > 0 else None
    if appraisal.equity:
        cover = financing.cover(ebit, equity.deducted_interest[design])
        yield "min_interest_cover", np.fmin.reduce(cover)
    yield "payback_before_tax_years", indicators.payback_years(ledger.before_tax[design])
