"""Each rule on the two-level case, which earns INCOME a year on an investment of 20 million."""

import numpy as np
import pytest
import pyxirr

import planner
from planner.appraisal.appraise import appraise
from planner.appraisal.limits import excesses
from planner.appraisal.station import Station
from planner.text import is_warning

SALES, PURCHASES = 365 * 18 * 1000, 365 * 20 / 0.9 * 300
INCOME = SALES - PURCHASES
TAX = {"tax.income_rate": 0.25, "tax.depreciation_years": 10}
LOAN = {"loan.share": 0.7, "loan.rate": 0.04, "loan.years": 8}
VAT = {"tax.income_rate": 0, "tax.vat_rate": 0.13}
# Health is 0.79 after six years, when the cells are replaced for 18 million.
REPLACED = {"ageing.calendar_fade_per_year": 0.035, "ageing.replace_at_capacity": 0.8}


@pytest.fixture
def run(simple):
    return lambda *parts: planner.evaluate(simple({k: v for p in parts for k, v in p.items()}))


def column(result, table, name):
    return result.tables()[table][name].to_numpy()


def noted(result, words):
    return [note for note in result.notes if words in note]


def test_the_worked_case_matches_its_reference_values(shared):
    metrics = planner.evaluate(planner.load_case(shared / "cases/worked-financed.toml")).metrics
    expected = {"npv": 4_173_068.24, "irr": 0.124320, "equity_irr": 0.252665, "min_dscr": 1.620130}
    assert {name: metrics[name] for name in expected} == pytest.approx(expected, rel=1e-5)


def test_tax_is_on_the_result_less_depreciation_and_the_loan_leaves_the_project_alone(run):
    result, tax = run(TAX, LOAN), 0.25 * (INCOME - 2e6)
    assert result.cashflow["income_tax"].tolist() == pytest.approx([0] + [-tax] * 10)
    assert result.metrics["npv"] == pytest.approx(pyxirr.npv(0.08, [-20e6] + [INCOME - tax] * 10))
    assert result.metrics["irr_before_tax"] == pytest.approx(run().metrics["irr"])
    assert result.metrics["lcos_per_mwh"] == run().metrics["lcos_per_mwh"]


def test_the_equity_deducts_its_interest(run):
    result = run(TAX, LOAN)
    interest = 0.04 * 1.75e6 * np.array([8, 7, 6, 5, 4, 3, 2, 1, 0, 0])
    service = interest + 1.75e6 * (interest > 0)
    available = INCOME - 0.25 * (INCOME - 2e6 - interest)
    assert column(result, "equity", "net") == pytest.approx([-6e6, *(available - service)])
    assert result.metrics["equity_irr"] == pytest.approx(pyxirr.irr([-6e6, *(available - service)]))
    assert result.metrics["min_dscr"] == pytest.approx(available[0] / 2.31e6)


def test_absent_sections_add_no_line_metric_or_table(run):
    result = run()
    assert not {"income_tax", "vat", "site_owner_share", "augmentation"} & {*result.present_values}
    assert not {"equity_irr", "min_dscr", "irr_before_tax"} & {*result.metrics}
    assert not {"tax", "vat", "loan", "equity", "equity_tax"} & {*result.tables()}
    assert noted(result, "before tax")


def test_a_loss_is_carried_five_years_and_then_expires(run):
    fast = {"tax.depreciation_years": 1}
    taxable = column(run(TAX, fast), "tax", "taxable_income")
    assert taxable[1:7] == pytest.approx([0, 0, 0, 0, 5 * INCOME - 20e6, INCOME])
    short = run(TAX, fast, {"tax.loss_carry_years": 2})
    assert column(short, "tax", "taxable_income")[1:5] == pytest.approx([0, 0, 0, INCOME])
    assert noted(short, f"losses of {20e6 - 3 * INCOME:,.0f} CNY")


def test_a_holiday_counts_from_the_first_operating_year(run):
    holiday = {"tax.exempt_years": 3, "tax.half_rate_years": 3, "finance.construction_years": 2}
    shares = np.array([0] * 6 + [0.5] * 3 + [1] * 4)
    tax = column(run(TAX, holiday), "tax", "income_tax")
    assert tax == pytest.approx(shares * 0.25 * (INCOME - 2e6))


def test_a_holiday_uses_up_losses(run):
    result = run(TAX, {"tax.depreciation_years": 1, "tax.exempt_years": 5})
    assert column(result, "tax", "income_tax")[5:7] == pytest.approx([0, 0.25 * INCOME])


def test_the_salvage_share_is_not_depreciated(run):
    result = run({"tax.income_rate": 0.25, "tax.salvage_share": 0.05})
    assert column(result, "tax", "depreciation")[1:] == pytest.approx([1.9e6] * 10)
    assert noted(result, "book value of 1,000,000 CNY")


def test_a_replacement_is_depreciated_from_the_next_year_and_not_expensed(run):
    result = run(TAX, REPLACED)
    assert result.metrics["replacement_years"] == [6]
    assert column(result, "tax", "depreciation")[1:] == pytest.approx([2e6] * 6 + [3.8e6] * 4)
    assert column(result, "tax", "profit")[6] == pytest.approx(INCOME * 0.825 - 2e6)
    assert noted(result, "book value of 10,800,000 CNY")


def test_disposals_deduct_the_book_value_retired_and_tax_the_scrap(run):
    result = run(TAX, REPLACED, {"tax.include_disposals": True, "scrap.depreciation_rate": 0.2})
    scrap = 18e6 * 0.8**4 + 2e6 * 0.8**10
    assert column(result, "tax", "depreciation")[1:] == pytest.approx([2e6] * 10)
    disposals = column(result, "tax", "disposals")
    assert disposals == pytest.approx([0] * 6 + [-7.2e6, 0, 0, 0, scrap - 10.8e6])
    # Over the life, the profit is then the cash flow.
    assert column(result, "tax", "profit").sum() == pytest.approx(
        (result.cashflow["net"] - result.cashflow["income_tax"]).sum()
    )


def test_vat_on_the_investment_comes_back_out_of_the_vat_on_sales(run):
    result, yearly = run(VAT, {"tax.vat_surcharge_rate": 0.12}), 0.13 * INCOME
    rest = 2.6e6 - 4 * yearly
    assert column(result, "cashflow", "vat") == pytest.approx(
        [-2.6e6, *[yearly] * 4, rest] + [0] * 5
    )
    paid = np.array([0] * 5 + [yearly - rest] + [yearly] * 5)
    assert column(result, "cashflow", "vat_surcharge") == pytest.approx(-0.12 * paid)
    assert column(result, "tax", "operating_result")[1:] == pytest.approx(INCOME - 0.12 * paid[1:])
    assert column(result, "vat", "output_vat")[1] == pytest.approx(0.13 * SALES)
    assert result.metrics["investment"] == pytest.approx(22.6e6)


def test_works_have_their_own_rate_and_labour_has_none(run):
    costs = {f"costs.{name}.fixed": 1e6 for name in ("construction", "labour", "auxiliary_energy")}
    result = run(VAT, costs, {"tax.works_vat_rate": 0.09})
    assert column(result, "vat", "input_vat")[:2] == pytest.approx(
        [2.69e6, 0.13 * (PURCHASES + 1e6)]
    )


def test_amounts_quoted_with_vat_give_what_they_would_without(run):
    quoted = {
        "tax.prices_include_vat": True,
        "tax.costs_include_vat": True,
        "tariff.periods[1].price_per_mwh": 339,
        "tariff.periods[2].price_per_mwh": 1130,
        "costs.equipment": {"per_mwh": 1_017_000, "per_mw": 226_000},
        "contracts.capacity_payment.per_mw_year": 11_300,
    }
    common = (
        VAT | TAX | LOAN | REPLACED | {"costs.labour.fixed": 1e5, "scrap.depreciation_rate": 0.2}
    )
    bare = run(common, {"contracts.capacity_payment.per_mw_year": 10_000})
    with_vat = run(common, quoted)
    assert with_vat.present_values == pytest.approx(bare.present_values)
    for name in ("equity_irr", "lcos_per_mwh", "investment"):
        assert with_vat.metrics[name] == pytest.approx(bare.metrics[name])


def test_a_vat_credit_left_at_the_end_is_lost(run):
    result = run(VAT, {"finance.life_years": 2})
    assert noted(result, f"credit of {2.6e6 - 0.26 * INCOME:,.0f} CNY")


def test_the_loan_is_a_share_of_the_investment_with_its_vat(run):
    assert column(run(VAT, LOAN), "loan", "loan_drawn")[0] == pytest.approx(0.7 * 22.6e6)


@pytest.mark.parametrize(
    ("capitalise", "cash", "owed"), [(True, 0, 14.56e6), (False, -0.56e6, 14e6)]
)
def test_interest_during_construction_is_depreciated_not_deducted(run, capitalise, cash, owed):
    result = run(
        TAX, LOAN, {"finance.construction_years": 1, "loan.capitalise_interest": capitalise}
    )
    assert column(result, "equity", "net")[:2] == pytest.approx([-6e6, cash])
    profit = INCOME - 2.056e6 - 0.04 * owed
    assert column(result, "equity_tax", "profit")[:3] == pytest.approx([0, 0, profit])
    assert result.metrics["min_dscr"] == pytest.approx((INCOME - profit / 4) / (owed * 0.165))


def test_a_loan_longer_than_the_life_warns_and_its_last_payment_counts_in_the_cover(run):
    result = run(LOAN, {"loan.years": 20})
    assert result.metrics["min_dscr"] == pytest.approx(INCOME / (7.7e6 * 1.04))
    assert is_warning(*noted(result, "outlast"))
    assert is_warning(*noted(result, "does not cover the debt service (operating years: 10)"))


def test_undefined_equity_figures_are_null_with_the_reason(run):
    nothing, everything = run(LOAN, {"loan.share": 0}), run(LOAN, REPLACED, {"loan.share": 1})
    assert nothing.metrics["min_dscr"] is None and noted(nothing, "nothing is borrowed")
    assert nothing.metrics["equity_irr"] == pytest.approx(nothing.metrics["irr"])
    assert everything.metrics["equity_irr"] is None and noted(everything, "no equity is put in")
    idle = run(LOAN, {"site.operating_days": 0})
    assert idle.metrics["equity_irr"] is None and noted(idle, "makes the equity's NPV zero")


def test_several_equity_irrs_and_a_later_call_on_equity_are_flagged(run):
    assert noted(run(LOAN, {"scrap.disposal.fixed": 15e6}), "equity's cash flow has several IRRs")
    assert noted(run(LOAN, REPLACED), "put in again while the loan runs (operating years: 6)")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"tax.income_rate": 25}, "did you mean 0.25"),
        (LOAN | {"loan.grace_years": 8}, "loan.grace_years"),
        (LOAN | {"loan.repayment": "anuity"}, "did you mean 'annuity'"),
        (TAX | {"tax.prices_include_vat": True}, "tax.vat_rate"),
        ({"limits.min_dscr": 1.3}, "no loan"),
        ({"contracts.capacity_lease.share": 0.5}, "has no price"),
        ({"ageing.renewal": "augment", "ageing.cycle_life": 5000}, "ageing.replace_at_capacity"),
        (
            {
                "ageing": {
                    "renewal": "augment",
                    "retention_by_year": [0.7],
                    "replace_at_capacity": 0.8,
                }
            },
            "keeps the first cells",
        ),
    ],
)
def test_bad_terms_are_refused_by_name(simple, keys, words):
    with pytest.raises(planner.InputError, match=words):
        simple(keys)


@pytest.mark.parametrize("renewal", ["replace", "augment"])
def test_each_design_of_a_batch_is_as_it_would_be_alone_and_the_lines_add_up(simple, renewal):
    more = {"tax.include_disposals": True, "ageing.renewal": renewal, "limits.min_dscr": 1.5}
    case = simple(VAT | TAX | LOAN | REPLACED | more | {"contracts.site_owner.share": 0.1})
    station = Station.of(case)
    designs = station.own_design().varied(
        power_mw=[0, 3, 10, 10], energy_mwh=[0, 20, 20, 40], replace_at_capacity=[0, 0.7, 0.8, 0.95]
    )
    batch = appraise(station, designs)
    for row in range(4):
        alone = appraise(station, designs.take(np.array([row])))
        assert alone.npv[0] == batch.npv[row]
        assert all(v[0] == excesses(batch)[key][row] for key, v in excesses(alone).items())
        assert alone.equity.net[0].tolist() == batch.equity.net[row].tolist()
    result = planner.evaluate(case)
    assert sum(result.present_values.values()) == pytest.approx(result.metrics["npv"])
    lines = result.cashflow.drop(columns=["year", "stage", "net"])
    assert lines.sum(axis=1).tolist() == pytest.approx(result.cashflow["net"].tolist())


def test_the_search_maximises_npv_after_tax(simple):
    # A MWh earns 206,833 a year. Its cells cost 1.3 million, which pays only before tax.
    keys = {"battery.energy_mwh": {"min": 5, "max": 40}, "costs.equipment.per_mwh": 1.3e6}
    assert planner.optimize(simple(keys)).design["energy_mwh"] == pytest.approx(40)
    assert planner.optimize(simple(keys | TAX)).design["energy_mwh"] == pytest.approx(5)


def test_the_search_keeps_to_a_minimum_cover(simple):
    # Past 72 MWh the power fills no more cells, but a lease still pays for them, at a low cover.
    keys = LOAN | {
        "battery.energy_mwh": {"min": 72, "max": 400},
        "contracts.capacity_lease.per_mwh_year": 140_000,
    }
    assert planner.optimize(simple(keys)).design["energy_mwh"] == pytest.approx(400)
    result = planner.optimize(simple(keys | {"limits.min_dscr": 2.0}))
    # (3.6 × INCOME + 140,000 E) / (0.7 × 0.165 × (2e6 + 900,000 E)) = 2
    expected = (3.6 * INCOME - 0.231 * 2e6) / (0.231 * 900_000 - 140_000)
    assert result.design["energy_mwh"] == pytest.approx(expected, rel=1e-3)
    assert result.metrics["min_dscr"] >= 2.0 - 1e-9
    beyond = planner.optimize(simple(keys | {"limits.min_dscr": 9}))
    assert not beyond.invest and noted(beyond, "keeps to limits.min_dscr")


def test_an_irr_that_contradicts_the_npv_is_warned_of(run):
    # −100, 260, −168 is worth nothing at 20% and at 40%, and less than nothing at 8%.
    unit = INCOME / 260
    keys = {
        "finance.life_years": 2,
        "costs.equipment": {"fixed": 100 * unit},
        "scrap.disposal.fixed": (260 + 168) * unit,
    }
    result = run(keys, LOAN, {"loan.share": 0})
    assert result.metrics["irr"] == pytest.approx(0.2) and result.metrics["npv"] < 0
    assert is_warning(*noted(result, "The IRR of 20.00% misleads"))
    assert is_warning(*noted(result, "The equity IRR of 20.00% misleads"))
    assert not noted(run(LOAN, {"scrap.disposal.fixed": 15e6}), "misleads")
