import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from costmodels.bill import DemandCharge, Months, Rates, bill, curtailment, ratchet_shares

YEAR = Months.of(np.datetime64("2025-01-01") + np.arange(365))
FREE = np.zeros((365, 24))


def demand(per_mw, ratchet=None):
    return DemandCharge("", FREE == 0, np.full((12, 1), per_mw), np.full((12, 1), np.inf), ratchet)


def test_a_ratchet_reaches_round_the_new_year():
    grid_mw = FREE + 1
    grid_mw[-1, 5] = 10
    charge = demand(100.0, ratchet_shares(0.5, 2, YEAR))
    rates = Rates(per_mwh=FREE, export_per_mwh=FREE, demand_charges=(charge,))
    assert bill(grid_mw, rates, YEAR).demand == pytest.approx([500, 500, *[100] * 9, 1000])


@pytest.mark.parametrize(("peak_mw", "total", "by_capacity"), [(1, 1200, False), (2, 1800, True)])
def test_the_lesser_of_demand_and_capacity_is_paid(peak_mw, total, by_capacity):
    charges = {"demand_charges": (demand(100.0),), "capacity_charge_per_month": 150}
    found = bill(FREE + peak_mw, Rates(per_mwh=FREE, export_per_mwh=FREE, **charges), YEAR)
    assert (found.total, found.by_capacity) == (pytest.approx(total), by_capacity)


_MW, _PRICE = st.integers(-3, 9), st.integers(-5, 5)


@given(_MW, _MW, _PRICE, _PRICE, st.integers(0, 6))
def test_no_other_curtailment_is_cheaper(load, output, price, export_price, limit):
    def cost(curtailed):
        grid = load - output + curtailed
        return grid * (price if grid > 0 else export_price)

    most = max(output, 0)
    allowed = [c for c in range(most + 1) if load - output + c >= -limit] or [most]
    found = curtailment(*np.array([load, output, price, export_price], float), limit)
    assert found == min(allowed, key=cost)
