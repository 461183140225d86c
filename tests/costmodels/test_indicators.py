import numpy as np
import pytest
import pyxirr
from hypothesis import given
from hypothesis import strategies as st

from costmodels import indicators


def test_npv_of_the_reference_flow():
    cash = np.array([-40000.0, 5000, 8000, 12000, 30000])
    assert indicators.present_value(cash, 0.08) == pytest.approx(3065.222668, abs=1e-6)


@pytest.mark.parametrize(
    ("cash", "rates", "tolerance"),
    [
        ([-40000, 5000, 8000, 12000, 30000], [0.1058225984], 1e-10),
        ([-100, 39, 59, 55, 20], [0.28095], 1e-5),
        ([-100, 0, 0, 74], [-0.0955], 1e-4),
        ([1, 2, 3], [], 0),
        ([-5, 10.5, 1, -8, 1], [-0.870201, 0.088598, 0.709560], 1e-6),
        ([-50, -100, 600, 300, -100], [-0.768895, 1.854418], 1e-6),
        ([-100, 220, -121], [0.1], 1e-6),  # A double root: −(10 − 11/(1 + r))².
        ([0, -100, 110, 0], [0.1], 1e-12),
        ([0, 0, 0], [], 0),
    ],
)
def test_every_irr_is_found(cash, rates, tolerance):
    assert indicators.internal_rates(np.array(cash, float)) == pytest.approx(rates, abs=tolerance)


@given(st.floats(1e3, 1e9), st.lists(st.floats(0.01, 0.9), min_size=2, max_size=60))
def test_irr_agrees_with_pyxirr(investment, shares):
    cash = investment * np.array([-1.0, *shares])
    assert indicators.internal_rates(cash) == pytest.approx([pyxirr.irr(cash)], abs=1e-6)


def test_of_several_rates_the_headline_agrees_with_the_npv():
    cash = np.array([-100.0, 230, -132])  # 10% and 20%; the NPV is positive only between them.
    rates = indicators.internal_rates(cash)
    assert indicators.headline_rate(rates, cash, 0.15) == pytest.approx(0.2)
    assert indicators.headline_rate(rates, -cash, 0.15) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("cash", "rate", "years"),
    [
        ([-100, 40, 40, 40], 0, 2.5),
        ([-100, 0, 80, 80], 0, 2.25),
        ([-100, 120, -60, 80], 0, 2.5),  # The last crossing, not the first.
        ([-100, 55, 121], 0.1, 1.5),
        ([-100, 150, -60], 0, np.nan),
        ([0, 10], 0, 0),
    ],
)
def test_payback(cash, rate, years):
    found = indicators.payback_years(np.array([cash, cash], float), rate)
    assert found == pytest.approx([years, years], nan_ok=True)
