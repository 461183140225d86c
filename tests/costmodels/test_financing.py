import numpy as np
import pytest
import pyxirr
from hypothesis import given
from hypothesis import strategies as st

from costmodels import financing, replacement, revenue, tax


def schedule(rate, years, life_years, **terms):
    rows = financing.loan_schedule(np.array([1000.0]), rate, years, life_years, **terms)
    return financing.Schedule(*(row[0] for row in rows))


def test_equal_principal_pays_interest_on_the_opening_balance():
    loan = schedule(0.1, 4, 5)
    assert loan.principal == pytest.approx([0, 250, 250, 250, 250, 0])
    assert loan.interest == pytest.approx([0, 100, 75, 50, 25, 0])


def test_an_annuity_agrees_with_another_library():
    loan, years = schedule(0.049, 12, 15, annuity=True), range(1, 13)
    assert loan.interest[1:13] == pytest.approx([-pyxirr.ipmt(0.049, i, 12, 1000) for i in years])
    assert loan.principal[1:13] == pytest.approx([-pyxirr.ppmt(0.049, i, 12, 1000) for i in years])
    assert not loan.interest[13:].any() and not loan.principal[13:].any()


@pytest.mark.parametrize("rate", [0.0, 1e-15])
def test_an_annuity_with_no_interest_is_equal_principal(rate):
    assert schedule(rate, 4, 4, annuity=True).principal == pytest.approx([0, 250, 250, 250, 250])


def test_grace_years_pay_interest_only_and_count_in_the_term():
    loan = schedule(0.1, 4, 4, grace_years=2)
    assert loan.principal == pytest.approx([0, 0, 0, 500, 500])
    assert loan.interest == pytest.approx([0, 100, 100, 100, 50])


def test_interest_during_construction_compounds_into_the_loan():
    loan = schedule(0.1, 2, 2, construction_years=2)
    assert loan.capitalised == pytest.approx([0, 100, 110, 0, 0])
    assert loan.balance == pytest.approx([1000, 1100, 1210, 605, 0])


def test_interest_paid_during_construction_leaves_the_loan_as_it_was():
    loan = schedule(0.1, 2, 2, construction_years=2, capitalise=False)
    assert not loan.capitalised.any()
    assert loan.interest == pytest.approx([0, 100, 100, 100, 50])


def test_a_loan_longer_than_the_life_is_repaid_in_the_last_year():
    assert schedule(0.1, 10, 3).principal == pytest.approx([0, 100, 100, 800])


@given(
    rate=st.floats(0, 0.3),
    terms=st.tuples(st.integers(1, 30), st.integers(0, 9), st.integers(1, 30), st.integers(0, 3)),
    annuity=st.booleans(),
    capitalise=st.booleans(),
)
def test_the_lender_earns_exactly_the_loans_rate(rate, terms, annuity, capitalise):
    instalments, grace, life, building = terms
    options = {"grace_years": grace, "construction_years": building, "capitalise": capitalise}
    loan = schedule(rate, instalments + grace, life, annuity=annuity, **options)
    received = loan.interest - loan.capitalised + loan.principal
    assert pyxirr.npv(rate, received) == pytest.approx(1000)
    assert (loan.principal >= 0).all()


def test_cover_is_undefined_when_nothing_is_due():
    assert financing.cover(np.array([5.0, 6]), np.array([0.0, 4])) == pytest.approx(
        [np.nan, 1.5], nan_ok=True
    )


def test_book_value_falls_in_a_straight_line_to_the_salvage_share():
    values = tax.book_value(np.array(100.0), np.arange(-1, 6), 4, 0.2)
    assert values == pytest.approx([100, 100, 80, 60, 40, 20, 20])


def test_three_years_exempt_and_three_at_half():
    assert tax.rates_by_year(0.25, 3, 3, 7).tolist() == [0, 0, 0, 0.125, 0.125, 0.125, 0.25]


def test_the_oldest_loss_is_used_first_and_the_rest_of_it_expires():
    losses = tax.carry_losses(np.array([-100.0, -50, 30, 40, 500]), 2)
    assert losses.used.tolist() == [0, 0, 30, 40, 0]
    assert losses.expired.tolist() == [0, 0, 70, 10, 0]
    assert losses.carried.tolist() == [100, 150, 50, 0, 0]


@given(st.lists(st.integers(-100, 100), min_size=1, max_size=15), st.integers(0, 6))
def test_losses_agree_with_an_account_kept_for_each_year(profits, carry_years):
    left, used = [max(-profit, 0) for profit in profits], [0] * len(profits)
    for year, profit in enumerate(profits):
        for arose in range(max(year - carry_years, 0), year):
            taken = min(left[arose], max(profit, 0) - used[year])
            left[arose] -= taken
            used[year] += taken
    losses = tax.carry_losses(np.array([profits, [1] * len(profits)], float), carry_years)
    assert losses.used.tolist() == [used, [0] * len(profits)]
    assert losses.expired[0].sum() + losses.carried[0, -1] == sum(left)


def test_vat_is_paid_only_once_the_credit_is_used_and_is_never_refunded():
    paid, credit = tax.vat_account(np.array([-130.0, 60, 60, 60, -40, 30]))
    assert paid.tolist() == [0, 0, 0, 50, 0, 0]
    assert credit.tolist() == [130, 70, 10, 0, 40, 10]


def test_a_fee_counts_power_only_as_far_as_the_energy_lasts():
    power_mw, energy_mwh = np.array([10.0, 10.0]), np.array([20.0, 60.0])
    assert revenue.capacity_fee(power_mw, energy_mwh, 100, 1, 4).tolist() == [520, 1060]
    assert revenue.capacity_fee(power_mw, energy_mwh, 100, 0, None).tolist() == [1000, 1000]


def test_cells_retire_at_the_next_replacement_or_at_the_end():
    replaced = np.array([False, True, False, True, False])
    assert replacement.retirement_years(replaced).tolist() == [2, 2, 4, 4, 5]
