import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.appraisal.appraise import appraised
from planner.findings.statements import Statements
from planner.reports.render import page
from planner.reports.render.files import csv_bytes
from planner.reports.station.report import station_report
from planner.text import is_warning

FINANCED = {
    "tax": {"income_rate": 0.25, "depreciation_years": 10},
    "loan": {"share": 0.7, "rate": 0.04, "years": 8},
}
STUDY = FINANCED | {
    "income": [{"name": "Discharge subsidy", "per_mwh_discharged": 100, "last_year": 3}],
    "expenses": [
        {"name": "Land", "fixed": 150_000, "growth": 0.03},
        {"name": "Service after the warranty", "per_mwh": 12_000, "first_year": 6},
    ],
    "finance.construction_years": 2,
    "finance.spending": [0.6, 0.4],
    "finance.working_capital": {"per_mw": 30_000},
}
SALES, PURCHASES = 18 * 1000 * 365, 20 / 0.9 * 300 * 365


@pytest.fixture(scope="module")
def study(simple):
    return planner.evaluate(simple(STUDY))


def test_the_worked_study_has_the_figures_of_a_separate_calculation(study):
    expected = {
        "npv": 2_557_762.30,
        "irr": 0.107671,
        "equity_irr": 0.211720,
        "investment": 20_000_000,
        "construction_interest": 622_720,
        "total_investment": 20_922_720,
        "return_on_investment": 0.0946118,
        "return_on_equity": 0.204325,
        "min_interest_cover": 4.413328,
        "min_dscr": 1.635140,
    }
    assert {key: study.metrics[key] for key in expected} == pytest.approx(expected, rel=1e-5)


def test_us_tax_has_the_figures_of_a_separate_calculation(simple):
    tax = {"schedule": "macrs_5", "bonus_share": 0.4, "credit_share": 0.3, "losses": "offset"}
    metrics = planner.evaluate(simple({"tax": {"income_rate": 0.25, **tax}})).metrics
    assert (metrics["npv"], metrics["irr"]) == pytest.approx((10_016_537.94, 0.220103), rel=1e-5)


def test_construction_interest_is_that_of_a_published_study(simple):
    keys = {"finance.construction_years": 1, "finance.spending": [1]}
    keys |= {
        "costs.equipment": {"fixed": 158_462_600},
        "loan": {"share": 0.8, "rate": 0.03, "years": 8},
    }
    interest = appraised(simple(keys)).equity.construction_interest.cost[0]
    assert round(interest, -2) == 1_901_600


def test_the_first_year_by_hand(study):
    cost, profit = (study.statements[name].iloc[3] for name in ("total_cost", "profit"))
    spent = PURCHASES + 150_000 + 20_622_720 / 10 + 14_622_720 * 0.04
    assert (cost["energy_bought"], cost["Land"]) == pytest.approx((PURCHASES, 150_000))
    assert cost["total_cost"] == pytest.approx(spent)
    assert profit["revenue"] == pytest.approx(SALES + 657_000)
    assert profit["net_profit"] == pytest.approx(0.75 * (SALES + 657_000 - spent))
    assert profit["statutory_reserve"] == pytest.approx(profit["net_profit"] / 10)


def cases():
    def some(*values):
        return st.sampled_from(values)

    shares = some(0.0, 0.3, 1.0)
    tax = st.fixed_dictionaries(
        {"income_rate": some(0.25), "vat_rate": some(0.0, 0.13), "vat_surcharge_rate": some(0.12)},
        optional={
            "depreciation_years": some(3, 15),
            "schedule": some("macrs_5", "macrs_7", [0.5, 0.5]),
            "losses": some("offset"),
            "salvage_share": some(0.05),
            "exempt_years": some(2),
            **dict.fromkeys(("bonus_share", "credit_share"), shares),
            **dict.fromkeys(
                ("include_disposals", "prices_include_vat", "costs_include_vat"), st.booleans()
            ),
        },
    )
    loan = st.fixed_dictionaries(
        {"share": shares, "rate": some(0.0, 0.05), "years": some(3, 14)},
        optional={
            "grace_years": some(2),
            "repayment": some("annuity"),
            "capitalise_interest": some(False),
        },
    )

    def own(name):
        return st.fixed_dictionaries(
            {"name": some(name), "fixed": some(0, 900_000)},
            optional={
                "per_mwh_discharged": some(40),
                "share": some(0.01),
                "first_year": some(4),
                "growth": some(0.1),
                "vat_rate": some(0.06),
            },
        ).map(lambda line: [line])

    ageing = {"calendar_fade_per_year": 0.05, "replace_at_capacity": 0.8}
    timing = some(
        {}, {"construction_years": 1}, {"construction_years": 3, "spending": [0.2, 0, 0.8]}
    )
    funds = {"life_years": 10, "discount_rate": 0.08, "working_capital": {"per_mw": 30_000}}
    parts = {
        "tax": tax,
        "loan": loan,
        "income": own("Subsidy"),
        "expenses": own("net_profit"),
        "ageing": some(
            *(ageing | {"renewal": way} for way in ("replace", "augment", "replace_or_retire"))
        ),
        "scrap": some({"depreciation_rate": 0.1}, {"disposal": {"share": 0.05}}),
        "contracts.site_owner": some({"share": [0.1, 0.3]}),
    }
    mostly = {key: st.one_of(each, each.map(lambda v: v), st.none()) for key, each in parts.items()}
    return st.fixed_dictionaries(mostly | {"finance": timing.map(funds.__or__)}).map(
        lambda keys: {key: value for key, value in keys.items() if value is not None}
    )


@settings(max_examples=80)
@given(cases())
def test_the_statements_balance_and_agree_with_the_ledger(simple, keys):
    appraisal = appraised(simple(keys))
    tables, ledger, equity = (
        Statements.of(appraisal).tables(),
        appraisal.ledger,
        appraisal.owners_view,
    )
    sheet, profit, plan = tables["balance_sheet"], tables["profit"], tables["cash_plan"]

    def same(one, other):
        np.testing.assert_allclose(one, other, atol=1e-5)

    same(sheet["total_assets"], sheet["total_liabilities"] + sheet["total_equity"])
    same(tables["project_cash"]["net"], ledger.net[0])
    same(tables["project_cash"]["net_before_tax"], ledger.before_tax[0])
    same(tables["project_cash"]["investment"].sum(), appraisal.investment[0])
    same(tables["equity_cash"]["net"], equity.net[0])
    same(profit["ebitda"], ledger.operating_result[0])
    same(plan["net"], equity.net[0] * (plan["year"] >= ledger.start))
    same(
        sheet["loan"].diff()[1:],
        (equity.lines["loan_drawn"] + equity.loan.capitalised - equity.loan.principal)[0, 1:],
    )
    last = sheet.iloc[-1]
    same([last["loan"], last["working_capital"]], 0)
    same(profit["net_profit"].sum(), equity.net.sum() + last["fixed_assets"] + last["vat_credit"])
    assert (sheet[["fixed_assets", "under_construction", "vat_credit"]] > -1e-5).all(axis=None)
    for name in ("project_cash", "equity_cash"):
        gross = tables[name].loc[:, "inflow":"disposal"].filter(regex="^(?!income_tax)")
        assert (gross > -1e-5).all(axis=None)
    if keys.get("tax", {}).get("include_disposals"):
        same(last["fixed_assets"], 0)
        same(profit["profit_before_tax"], equity.tax.profit[0])


def test_a_credit_beyond_the_tax_due_is_noted(simple):
    def notes(share):
        return planner.evaluate(simple({"tax": {"income_rate": 0.25, "credit_share": share}})).notes

    assert any("credit of 6,000,000 CNY exceeds" in note for note in notes(0.3))
    assert not any("exceeds" in note for note in notes(0.01))


def test_cash_that_runs_out_is_warned_of(simple, study):
    assert not any("Cash runs out" in note for note in study.notes)
    result = planner.evaluate(
        simple({"expenses": [{"name": "Fine", "fixed": 9e6, "by_year": [0, 1, 0]}]})
    )
    [note] = [note for note in result.notes if "Cash runs out" in note]
    assert is_warning(note) and "operating years: 2)" in note
    assert f"{9e6 - 2 * (SALES - PURCHASES):,.0f}" in note


def test_sensitivity_by_closed_form(simple):
    table = planner.evaluate(simple({"costs.labour.fixed": 100_000})).sensitivity
    annuity, margin = (1 - 1.08**-10) / 0.08, SALES - PURCHASES
    npv = annuity * (margin - 100_000) - 20e6
    slopes = {
        "investment": -20e6,
        "spread": annuity * 18 * 365 * 700,
        "cycles": annuity * margin,
        "running_costs": -annuity * 100_000,
    }
    slope = table["factor"].map(slopes)
    assert table["change"].tolist() == [-0.2, -0.1, 0, 0.1, 0.2] * 4
    assert table["npv"].tolist() == pytest.approx((npv + slope * table["change"]).tolist())
    assert table["switching_value"].tolist() == pytest.approx((-npv / slope).tolist())
    base, dearer = table.iloc[2], table.iloc[3]
    assert pytest.approx((margin - 100_000) * (1 - (1 + dearer.irr) ** -10) / dearer.irr) == 22e6
    assert dearer.coefficient == pytest.approx((dearer.irr / base.irr - 1) / 0.1)


def test_fewer_cycles_are_fewer_days_with_their_ageing(simple):
    keys = FINANCED | {"ageing.cycle_life": 4000, "site.operating_days": 300}
    table = planner.evaluate(simple(keys)).sensitivity.set_index(["factor", "change"])
    fewer = appraised(simple(keys | {"site.operating_days": 240}))
    assert table.loc[("cycles", -0.2), "npv"] == pytest.approx(fewer.npv[0])


def test_fewer_cycles_leave_the_income_from_regulation(simple):
    def by_cycles(keys):
        table = planner.evaluate(simple(keys)).sensitivity
        return table["npv"][table["factor"] == "cycles"].to_numpy()

    added = by_cycles({"regulation": {"price_per_mw_hour": 30}}) - by_cycles({})
    assert added[0] > 1e6 and added == pytest.approx([added[0]] * 5)


@pytest.mark.parametrize("lang", ["en", "zh"])
def test_a_users_name_stays_text_and_displaces_no_row(simple, lang):
    names = ["=1+1", "<b>", "Revenue", "Cumulative", "{x}", "energy_sold"]
    result = planner.evaluate(simple({"income": [{"name": name, "fixed": 1e5} for name in names]}))
    report = station_report(result, lang)
    html = page.html(report, dict.fromkeys((getattr(b, "name", "") for b in report.blocks()), b""))
    assert "<b>" not in html and "<td>&lt;b&gt;</td>" in html
    firsts = [list(b.frame.iloc[:, 0]) for b in report.blocks() if hasattr(b, "frame")]
    assert all(set(names) <= set(rows) for rows in firsts if "=1+1" in rows)
    profit = pd.read_csv(io.BytesIO(csv_bytes(result.statements["profit"])))
    assert profit["'=1+1"][1] == profit["energy_sold (income[6])"][1] == 1e5
    assert profit["energy_sold"][1] == pytest.approx(SALES)
    assert "=1+1, fixed" in set(result.risks["label"])


def test_the_appendix_has_the_standard_chinese_headings(study):
    titles = " ".join(
        getattr(block, "title", "")
        for block in station_report(study, "zh").blocks()
        if not isinstance(block, str)
    )
    for heading in (
        "项目投资现金流量表",
        "项目资本金现金流量表",
        "总成本费用表",
        "利润与利润分配表",
        "借款还本付息计划表",
        "财务计划现金流量表",
        "资产负债表",
        "敏感性分析",
    ):
        assert heading in titles
