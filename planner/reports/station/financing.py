"""The tax, VAT, loan and equity accounts, by year."""

from collections.abc import Container, Iterator

from planner.reports.render.frame import PERCENT, Table
from planner.reports.render.labels import label_in, line_label
from planner.reports.render.wording import Wording
from planner.reports.station.tables import by_year
from planner.studies.evaluate import Evaluation
from planner.text import say

_TITLES = {
    "tax": say("Income tax of the project, with no loan"),
    "vat": say("VAT"),
    "loan": say("Loan and debt-service cover"),
    "equity_tax": say("Income tax with the loan's interest"),
    "equity": say("Equity cash flow"),
}
_LINES = {
    "operating_result": say("Operating result"),
    "depreciation": say("Depreciation"),
    "disposals": say("Disposals"),
    "profit": say("Profit before tax"),
    "losses_used": say("Losses used"),
    "losses_expired": say("Losses expired"),
    "losses_carried": say("Losses carried forward"),
    "taxable_income": say("Taxable income"),
    "tax_rate": say("Tax rate"),
    "output_vat": say("Output VAT"),
    "input_vat": say("Input VAT"),
    "vat_paid": say("VAT paid"),
    "credit_carried": say("Credit carried forward"),
    "before_tax": say("Project cash before tax"),
    "loan_drawn": say("Loan drawn"),
    "interest": say("Interest"),
    "interest_capitalised": say("Interest capitalised"),
    "principal": say("Principal"),
    "balance": say("Balance at year end"),
    "cash_for_debt_service": say("Cash for debt service"),
    "debt_service": say("Debt service"),
    "dscr": say("Debt-service cover"),
}
_RATIOS = {"tax_rate": PERCENT, "dscr": "z.2f"}
_RESULTS = ("income_tax", "vat_paid", "dscr", "net")


def tables(result: Evaluation, w: Wording, wanted: Container[str]) -> Iterator[Table]:
    def label(name: str) -> str:
        return w.label(_LINES.get(name) or line_label(name))

    for name, table in result.financing.items():
        if name not in wanted:
            continue
        if name == "loan":  # It ends with the last payment.
            table = table.iloc[: 1 + max(table.index[table["debt_service"] != 0], default=0)]
        kept = [
            each for each in table.drop(columns="year") if table[each].any() or each in _RESULTS
        ]
        yield from by_year(
            result,
            w.label(label_in(_TITLES, name)),
            [(label(each), table[each]) for each in kept],
            w,
            {label(each): spec for each, spec in _RATIOS.items()},
            strong=[n for n, each in enumerate(kept) if each in _RESULTS][-1:],
        )
