"""A sheet for each statement, from the rows that the report uses, and the sensitivity table."""

import numpy as np

from costmodels.tax import CREDIT_OFF_COST
from planner.findings.layouts import Row, layouts
from planner.findings.sensitivity import CHANGES, EXPLANATION, FACTORS
from planner.findings.statements import Statements
from planner.reports.workbook.book import Book, Formula, Sheet
from planner.reports.workbook.cashflow import shown_lines
from planner.reports.workbook.model import Model
from planner.reports.workbook.years import YearSheet
from planner.studies.evaluate import Evaluation
from planner.text import say

_WHEN = {"construction": "{year}<=0", "operation": "{year}>0"}


def _series_formulas(model: Model) -> dict[str, str]:
    """The series that have no row of their own name on another sheet."""
    cost = "(construction_interest-SUM({investment:all}))"
    left = (
        f"{cost}-SUM({{{model.renewal}:all}})-SUM({{depreciation:all}})"
        f"+SUM({{interest_depreciation:all}})-{CREDIT_OFF_COST}*SUM({{tax_credit:all}})"
    )
    written_off = "{scrap}-{disposals}-{interest_written_off}"
    return {
        "resale": "IF({year}=life_years,SUM({resale:all}),0)",
        "commissioned": f"IF({{year}}=1,{cost},0)",
        "retired": f"IF(include_disposals=1,{written_off},MAX(MIN({{scrap}},{left}),0))",
        "all_depreciation": "({depreciation}-{interest_depreciation})",
    }


def write_statements(book: Book, model: Model, width: int) -> None:
    statements, series = Statements.of(model.appraisal), _series_formulas(model)
    shown = {symbol: model.rows[symbol] for symbol in shown_lines(model)}
    keys: dict[Row, str] = {}  # A row that is on several sheets is read from the latest.

    def formula_of(row: Row) -> str:
        """A row that is on no sheet so far is worked out in place."""
        terms = ""
        for term, factor in row.terms.items():
            if isinstance(term, Row):
                cell = f"{{{keys[term]}}}" if term in keys else f"({formula_of(term)})"
            elif term in series or term in book.places:
                cell = series.get(term, f"{{{term}}}")
            else:
                continue  # A line that this case does not have.
            terms += "+-"[factor < 0] + f"{abs(factor):g}*" * (abs(factor) != 1) + cell
        formula = terms.removeprefix("+") or "0"
        if row.rule == "running_total":
            formula = f"N({{{keys[row]}:before}}){terms}"
        elif row.rule == "positive_part":
            formula = f"MAX({formula},0)"
        if row.over:
            whole = f"{{{keys[row.over]}}}"
            return f'IF({formula}>0,IF({whole}>0,{formula}/{whole},"–"),0)'
        return f"IF({_WHEN[row.only]},{formula},0)" if row.only else formula

    remark = say("Inflows and outflows are gross. No profit is paid out, so it builds up as cash.")
    for name, (title, rows) in layouts(shown).items():
        sheet = YearSheet(book, title, remark, model.spec.finance, width)
        keys |= {row: f"{name}/{row.key}" for row in rows}
        for row in rows:
            written = keys[row], row.label, formula_of(row), statements.values(row)
            if row.over:
                sheet.line(*written, "percent")
            else:
                is_flow = row.rule in ("flow", "positive_part")
                sheet.money(*written, "total" * row.strong, total=is_flow)


def write_sensitivity(book: Book, result: Evaluation) -> None:
    sheet = Sheet(book, say("Sensitivity analysis"), [26, 12, 14, 20, 16, 18])
    sheet.title(say("Sensitivity analysis"), EXPLANATION)
    sheet.paragraph(say("Each row is a run of the planner, and follows no input here."), "remark")
    npv = say("{title}, in {unit}", title=say("NPV"), unit=book.money_name)
    headings = say("Change"), say("IRR"), npv, say("Coefficient"), say("Switching value")
    sheet.band(say("Factor"), *headings, style="head", right=range(1, 6))

    def put(column: int, value: float, style: str, key: str | None = None) -> None:
        sheet.put(column, "–" if np.isnan(value) else value, f"run {style}", key)

    for factor, rows in result.sensitivity.groupby("factor", sort=False):
        sheet.band(FACTORS[str(factor)])
        top, own = sheet.row, f"{{{factor}_irr_{CHANGES.index(0)}}}"
        for n, row in enumerate(rows.to_dict("records")):
            put(1, row["change"], "percent", f"{factor}_change_{n}")
            put(2, row["irr"], "percent", f"{factor}_irr_{n}")
            put(3, row["npv"] / book.money_unit, book.money_style)
            if not np.isnan(row["coefficient"]):
                formula = f"({{{factor}_irr_{n}}}-{own})/ABS({own})/{{{factor}_change_{n}}}"
                sheet.put(4, Formula(formula, row["coefficient"]), "ratio")
            if not row["change"]:
                put(5, row["switching_value"], "percent")
            sheet.row += 1
        sheet.hold(top, 1, 5)
