"""The first sheet: indicators beside those of the run, present values, checks and notes."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from planner import __version__
from planner.case.units import rescale
from planner.findings.metrics import indicators_of
from planner.findings.statements import Statements, statement_metrics
from planner.reports.render.assumptions import changed_keys
from planner.reports.workbook.book import NAVY, Book, Formula, Sheet
from planner.reports.workbook.cashflow import shown_lines
from planner.reports.workbook.model import Model
from planner.result import plain
from planner.studies.evaluate import Evaluation
from planner.studies.optimize import Optimum
from planner.text import Text, is_warning, say

_NONE = '"–"'
_CHART_ROWS = 15


class Indicator(NamedTuple):
    name: str  # Of its cell.
    label: Text
    formula: str
    value: float | None
    style: str
    unit: str = ""


def summary_sheet(book: Book) -> Sheet:
    return Sheet(book, say("Indicators"), [50, 20, 20, 22])


def write_summary(sheet: Sheet, model: Model, result: Evaluation, verdict: Sequence[str]) -> None:
    book, design = sheet.book, result.design
    sheet.title(
        model.spec.name if model.spec.given("name") else say("Unnamed case"),
        say(
            "{mw:,.7g} MW / {mwh:,.7g} MWh. Yellow cells are inputs. Grey cells come from the "
            "run, and only a new run changes them. The other figures are formulas.",
            mw=design["power_mw"],
            mwh=design["energy_mwh"],
        ),
    )
    if verdict:
        sheet.band(say("The run's verdict"), style="head")
        for number, sentence in enumerate(verdict):
            sheet.paragraph(sentence, "" if number else "bold")
        sheet.row += 1
    headings = say("Indicators"), say("In this workbook"), say("As run"), say("Unit")
    sheet.band(*headings, style="head", right=range(1, 3))
    top = sheet.row
    for name, label, formula, value, style, unit in _indicators(book, model, result):
        stored = "–" if value is None else value
        if unit.endswith("/MWh") and book.units.prices_per_kwh:
            sheet.hide_row()  # Its name stays, for programs; the next row has it by the kWh.
        sheet.put(0, label, "indent")
        sheet.put(1, Formula(formula, stored) if formula else None, f"bold {style}")
        if formula:
            sheet.name_cell(name, 1)
        sheet.put(2, stored, f"run {style}", f"run_{name}")
        sheet.put(3, unit or None, "remark indent")
        sheet.row += 1
    sheet.hold(top, 2, 2)
    _present_values(sheet, model)
    _checks(sheet, model)
    _chart(sheet)
    sheet.band(say("Notes on the run"), style="head")
    for note in result.notes_with_spread:
        sheet.paragraph(note, "warning" if is_warning(note) else "")
    sheet.row += 1
    for line in _record(book, result):
        sheet.paragraph(line, "remark")


def _record(book: Book, result: Evaluation) -> Iterator[str]:
    """What it takes to repeat the run."""
    seed = say(", seed {seed}", seed=result.search["seed"]) if isinstance(result, Optimum) else ""
    yield f"Storage Planner {__version__}{book.words(seed)}"
    for source in result.case.sources:
        yield f"{source.path.name}  SHA-256 {source.sha256}"
    if keys := changed_keys(result.asked.case):
        yield say("Changed from the case file for this run: {keys}", keys=", ".join(keys))


def _irr(key: str, name: str) -> str:
    """The search starts from the run's rate, so that of several it finds the same one."""
    starts = f"IF(ISNUMBER({{run_{name}}}),{{run_{name}}},0.1)", "-0.2"
    formula = _NONE
    for start in reversed(starts):
        rate = f"IRR({{{key}:all}},{start})"
        formula = f"IFERROR(IF({rate}>-1,{rate},NA()),{formula})"
    return formula


def _discounted(*keys: str) -> str:
    return "+".join(f"SUMPRODUCT({{{key}:all}},{{factor:all}})" for key in keys)


def _indicators(book: Book, model: Model, result: Evaluation) -> Iterator[Indicator]:
    metrics: dict[str, Any] = indicators_of(model.appraisal)
    metrics |= plain(dict(statement_metrics(model.appraisal))) | dict(result.metrics)
    per_mwh, years = f"{book.currency_name}/MWh", say("years")

    def money(name: str, label: Text, formula: str, metric: str) -> Indicator:
        value = metrics[metric] / book.money_unit
        return Indicator(name, label, formula, value, book.money_style, book.money_name)

    def irr(name: str, label: Text, key: str, metric: str) -> Indicator:
        return Indicator(name, label, _irr(key, name), metrics[metric], "percent")

    npv = "{net:first}+NPV(discount_rate,{net:later})"
    yield money("project_npv", say("Project NPV"), npv, "npv")
    if book.money_unit != 1:
        label, formula = say("Project NPV"), book.in_currency("project_npv")
        yield Indicator("npv_in_full", label, formula, metrics["npv"], "count", book.currency_name)
    if "forecast_npv" in metrics:
        yield money("forecast_npv", say("NPV on forecasts"), "", "forecast_npv")
    if "foresight_npv" in metrics:
        yield money("foresight_npv", say("NPV with foresight"), "", "foresight_npv")
    if "clock_npv" in metrics:
        yield money("clock_npv", say("NPV if settled by the clock"), "", "clock_npv")
    if benefits := model.appraisal.ledger.system_benefits:
        label, formula = say("NPV with benefits to the system"), _discounted(*benefits)
        yield money("system_npv", label, f"project_npv+{formula}", "npv_with_system_benefits")
    yield irr("project_irr", say("Project IRR, after tax"), "net", "irr")
    yield irr("irr_before_tax", say("Project IRR, before tax"), "before_tax", "irr_before_tax")
    equity = irr("equity_irr", say("Equity IRR"), "equity_net", "equity_irr")
    stake = 'SUMIF({Loan_year:all},"<=0",{equity_net:all})'
    yield equity._replace(formula=f"IF({stake}<0,{equity.formula},{_NONE})")
    for key, label in (
        ("dscr", say("Lowest debt-service cover")),
        ("interest_cover", say("Least interest cover")),
    ):
        formula = f"IF(COUNT({{{key}:all}})>0,MIN({{{key}:all}}),{_NONE})"
        yield Indicator(f"min_{key}", label, formula, metrics[f"min_{key}"], "ratio")
    for name, label, key in (
        ("payback_years", say("Static payback"), "net"),
        ("discounted_payback_years", say("Discounted payback"), "discounted"),
        ("payback_before_tax_years", say("Payback before tax"), "before_tax"),
    ):
        formula = f"IF({{{key}_sum:last}}<0,{_NONE},MAX({{{key}_crossing:all}}))"
        yield Indicator(name, label, formula, metrics[name], "ratio", years)
    sold = _discounted("sold_mwh")
    for name, label, keys in (
        ("lcos_per_mwh", say("Levelised cost, before tax"), ("plant_costs", "purchases")),
        ("lcos_without_energy_per_mwh", say("The same without energy"), ("plant_costs",)),
    ):
        formula = f"IF({sold}>0,{book.in_currency(f'({_discounted(*keys)})')}/{sold},{_NONE})"
        yield Indicator(name, label, formula, metrics[name], "ratio", per_mwh)
        if book.units.prices_per_kwh:
            small, unit = name.replace("mwh", "kwh"), f"{book.currency_name}/kWh"
            yield Indicator(
                small,
                label,
                f"IF(ISNUMBER({name}),{name}/1000,{name})",
                rescale(metrics[name], -3),
                "factor",
                unit,
            )
    formula = "{investment_net}+{investment_vat}"
    yield money("investment", say("Investment, with any VAT"), formula, "investment")
    name, formula = "construction_interest", 'SUMIF({Loan_year:all},"<=0",{interest:all})'
    yield money(name, say("Construction interest"), formula, name)
    formula = "investment+construction_interest+SUM({project_cash/working_capital:all})"
    yield money(
        "total_investment", say("Total investment of the project"), formula, "total_investment"
    )
    for name, label, earned, base in (
        ("return_on_investment", say("Return on investment"), "ebit", "total_investment"),
        ("return_on_equity", say("Return on equity"), "net_profit", f"(-{stake})"),
    ):
        formula = f"IF({base}>0,SUM({{profit/{earned}:all}})/life_years/{base},{_NONE})"
        yield Indicator(name, label, formula, metrics[name], "percent")
    found = result.critical_spread
    for name, label, spread in (
        ("spread", say("Mean daily spread"), found.spread_per_mwh),
        ("critical_spread", say("Critical daily spread"), found.critical_per_mwh),
    ):
        if book.lang != "zh" and book.units.prices_per_kwh:
            yield Indicator(name, label, "", spread, "ratio", per_mwh)
            name += "_per_kwh"
        if book.units.prices_per_kwh:
            yield Indicator(
                name, label, "", rescale(spread, -3), "factor", f"{book.currency_name}/kWh"
            )
        else:
            yield Indicator(name, label, "", spread, "ratio", per_mwh)
    if "npv_without_storage" in metrics:
        yield money("npv_without_storage", say("NPV without storage"), "", "npv_without_storage")
    if model.spec.has_meter_flow:
        yield money("bill_before", say("Yearly bill before"), "", "first_year_bill_before")
        yield money("bill_after", say("Yearly bill after"), "", "first_year_bill_after")


def _present_values(sheet: Sheet, model: Model) -> None:
    book, appraisal, names = sheet.book, model.appraisal, shown_lines(model)
    sheet.row += 1
    headings = say("Present values"), say("In this workbook"), say("As run"), say("Unit")
    sheet.band(*headings, style="head", right=range(1, 3))
    top, total = sheet.row, f"SUM({{pv_{names[0]}}}:{{pv_{names[-1]}}})"
    for name in (*names, "net"):
        cash = appraisal.ledger.net[0] if name == "net" else model.line(name)
        value = appraisal.present_value(cash) / book.money_unit
        edge, formula = ("total", total) if name == "net" else ("", _discounted(name))
        sheet.put(0, say("Total") if edge else model.rows[name].label, edge or "indent")
        sheet.put(1, Formula(formula, value), f"{edge} {book.money_style}", f"pv_{name}")
        sheet.put(2, value, f"{edge} run {book.money_style}")
        sheet.put(3, book.money_name, f"{edge} remark indent")
        sheet.row += 1
    sheet.hold(top, 2, 2)


def _checks(sheet: Sheet, model: Model) -> None:
    book = sheet.book
    yes, no = book.words(say("yes")), book.words(say("no"))

    def check(label: Text, test: str, holds: bool = True, remark: str | None = None) -> None:
        sheet.put(0, label, "indent")
        sheet.put(1, Formula(f'IF({test},"{yes}","{no}")', yes if holds else no), "right")
        sheet.put(2, remark, "remark indent")
        sheet.row += 1

    def nil(difference: str) -> str:
        return f"ABS({difference})<=0.000000001*(1+investment+ABS(project_npv))"

    sheet.row += 1
    sheet.band(say("Checks"), style="head")
    top, repaid = sheet.row, "SUM({principal:all})-SUM({drawn:all})-SUM({capitalised:all})"
    check(say("The present values add up to the NPV"), nil("{pv_net}-project_npv"))
    check(say("The loan is repaid in full"), nil(repaid))
    check(say("The shares of spending add up to 1"), "ABS(SUM({spending:all})-1)<0.000002")
    check(say("The schedule writes off no more than the cost"), "SUM({schedule:all})<1.000002")
    for label, one, other in (
        (
            say("The balance sheet balances"),
            "balance_sheet/total_assets",
            "balance_sheet/liabilities_and_equity",
        ),
        (say("The project's statement agrees with the cash flow"), "project_cash/net", "net"),
        (say("The equity's statement agrees with its cash flow"), "equity_cash/net", "equity_net"),
    ):
        check(label, nil(f"SUMPRODUCT(ABS({{{one}:all}}-{{{other}:all}}))"))
    check(say("The NPV is above zero"), "project_npv>0", bool(model.appraisal.npv[0] > 0))
    least = Statements.of(model.appraisal).column("cash_plan", "cash").min()
    check(
        say("Cash never runs out"),
        f"{book.in_currency('MIN({cash_plan/cash:all})')}>=-0.5",
        least >= -0.5,
    )
    red = book.file.add_format({"bold": True, "font_color": "#B00020"})
    rule = {"type": "cell", "criteria": "==", "value": f'"{no}"', "format": red}
    sheet.page.conditional_format(top, 1, sheet.row - 1, 1, rule)
    changed = say("If not, an input has been changed.")
    check(say("The NPV is that of the run"), nil("project_npv-{run_project_npv}"), remark=changed)
    for label, key, cash in (
        (say("The project's outflows all precede its inflows"), "net", model.appraisal.ledger.net),
        (say("The equity's outflows all precede its inflows"), "equity_net", model.equity.net),
    ):
        t, flows = "{Cash flow_t:all}", f"{{{key}:all}}"
        test = f"SUMPRODUCT(({flows}>0)*({t}<SUMPRODUCT(MAX(({flows}<0)*{t}))))=0"
        last_outflow = np.flatnonzero(cash[0] < 0).max(initial=0)
        holds = not (cash[0, :last_outflow] > 0).any()
        check(label, test, holds, say("If not, it may have several IRRs."))


def _chart(sheet: Sheet) -> None:
    book = sheet.book

    def cells(key: str) -> list[Any]:
        place = book.places[key]
        return [place.sheet, place.row, place.column, *(place.last or ())]

    def series(key: str) -> dict[str, Any]:
        label = [book.places[key].sheet, book.places[key].row, 0]
        return {"name": label, "categories": cells("Cash flow_t"), "values": cells(key)}

    bars, line = (book.file.add_chart({"type": kind}) for kind in ("column", "line"))
    bars.add_series(series("net") | {"fill": {"color": "#9DB2D9"}, "gap": 50})
    line.add_series(series("discounted_sum") | {"line": {"color": NAVY, "width": 2}})
    bars.combine(line)
    small = {"bold": False, "size": 9}
    bars.set_x_axis({"name": book.words(say("Year")), "name_font": small, "label_position": "low"})
    grid = {"visible": True, "line": {"color": "#E3E3E3"}}
    # An axis's name that begins with = would be read as a formula, so it points at a cell.
    unit = {"name": [*cells("net")[:2], 1], "name_font": small}
    bars.set_y_axis(unit | {"num_format": "#,##0", "major_gridlines": grid})
    bars.set_legend({"position": "top"})
    bars.set_chartarea({"border": {"none": True}})
    bars.set_size({"width": 780, "height": 20 * _CHART_ROWS - 10})
    sheet.page.set_h_pagebreaks([sheet.row])
    sheet.page.insert_chart(sheet.row + 1, 0, bars)
    sheet.row += _CHART_ROWS + 1
