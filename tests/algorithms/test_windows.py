"""The day planner against every plan of a short day, and against answers known by hand."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from algorithms.windows.caps import best_under_a_cap
from algorithms.windows.day import Day, DayPlanner, Store
from algorithms.windows.tables import LEVELS

HOURS, ROUND_TRIP = 7, 0.8


def planner_of(price, load, whole, cycles, levels_load=False, reserve=0.0, wraps=True):
    """A store of 1 MW, whose caps are measured from the load's peak."""
    price, load, ones = np.array(price, float), np.array(load, float), np.ones(len(price))
    series = load - load.max(), load * levels_load, 9 * ones, 9 * ones, price, price, reserve * ones
    store = Store(
        1.0, whole, 1.0, 1.0, ROUND_TRIP, np.minimum(np.linspace(0, whole, LEVELS + 1), 1)
    )
    return DayPlanner(Day(np.arange(len(price)), wraps, *series, 0 * ones), store, cycles)


def discharge_mw(edges, shares, whole):
    net = np.zeros(HOURS)
    for (a, b, c, d), share in zip(edges, shares, strict=True):
        out = min(share * whole, (b - a) * ROUND_TRIP, d - c)
        net[np.arange(a, b) % HOURS] -= out / ROUND_TRIP / (b - a)
        net[np.arange(c, d) % HOURS] += out / (d - c)
    return net


def every_schedule(whole):
    """Of up to two whole cycles."""
    yield np.zeros(HOURS)
    for cycles in (1, 2):
        for rest in combinations_with_replacement(range(HOURS + 1), 4 * cycles - 1):
            edges = np.reshape([0, *rest], (-1, 4))
            if (edges[:, 1::2] > edges[:, ::2]).all():
                net = discharge_mw(edges, [1] * cycles, whole)
                yield from (np.roll(net, shift) for shift in range(HOURS))


# At 3.2 MWh each span's most energy is a whole number of levels, so the planner is exact.
SCHEDULES = np.array(list(every_schedule(3.2)))
DAYS = st.lists(st.integers(0, 20), min_size=HOURS, max_size=HOURS)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(price=DAYS, load=DAYS, cap_mw=st.sampled_from([9.0, 0.01, -0.21, -0.41]))
def test_no_plan_under_the_cap_earns_more(price, load, cap_mw):
    load = np.array(load) / 10
    plan = planner_of(price, load, 3.2, 2).plan(cap_mw)
    allowed = SCHEDULES[(load - SCHEDULES).max(axis=1) - load.max() <= cap_mw]
    if plan is None:
        assert not len(allowed)
        return
    net = discharge_mw(plan.edges, plan.shares, 3.2)
    assert net @ price == pytest.approx(plan.earned, abs=1e-4)
    assert (load - net).max() - load.max() == pytest.approx(plan.excess_mw)
    assert plan.excess_mw <= cap_mw + 1e-6
    assert plan.earned >= (allowed @ price).max(initial=-np.inf) - 1e-4


def test_a_cycle_crosses_midnight_only_if_it_may():
    price = [9, 5, 5, 5, 1]
    over, within = (planner_of(price, [0] * 5, 0.8, 1, wraps=w).plan(9) for w in (True, False))
    assert over.earned == pytest.approx(0.8 * 9 - 1, abs=1e-4)
    assert not len(within.edges)


def test_levelling_stops_where_the_lines_meet():
    # Filling x to 1 + x and clipping 0.8 x to 1.9 - 0.8 x meet at x = 0.5.
    plan = planner_of([1, 9], [1, 1.9], 0.8, 1, levels_load=True).plan(9)
    assert plan.earned == pytest.approx(0.4 * 9 - 0.5, rel=0.04)


def test_a_store_that_sells_reserve_charges_first_and_discharges_last():
    plan = planner_of([5] * 6, [0] * 6, 0.8, 1, reserve=2.0, wraps=False).plan(9)
    assert plan.edges.tolist() == [[0, 1, 5, 6]]
    assert plan.earned == pytest.approx(4 * 2 * 0.8 - 0.2 * 5, abs=1e-4)


@pytest.mark.parametrize(
    ("peak_price", "most_mw", "cut_mw"), [(1, 9, 0), (9, 9, 0.8), (0, -0.4, 0.4)]
)
def test_the_peak_is_cut_where_that_pays_or_is_required(peak_price, most_mw, cut_mw):
    # A MW off the peak loses 1 at a flat price, on each of three days.
    planner = planner_of([4] * 3, [0, 0, 2], 0.8, 1)
    [plan] = best_under_a_cap([planner], np.array([3]), peak_price, most_mw)
    assert -plan.excess_mw == pytest.approx(cut_mw, abs=0.02)
