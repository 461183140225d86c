from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.sharing import contract
from algorithms.sharing.bound import revenue_bound
from algorithms.sharing.contract import FACTORS, best_contracts, rescaled
from algorithms.sharing.operation import Store, operate
from algorithms.sharing.programme import Leasing, Programme
from tests.algorithms.sharing.textbook import best_revenue


def flat_store(hours, **changes):
    each = np.ones(hours)
    return replace(Store(10, 1.0, 0, 100, 50, 0, 50 * each, 35 * each, 250 * each), **changes)


def any_store(rng, hours):
    """Prices in any order and of either sign, and a start that may lie on a limit."""
    power, energy = rng.choice([0.2, 10, 300]) * np.array([1, rng.choice([0.3, 2, 12])])
    prices = rng.choice([0, 35, 50, 250], (3, rng.choice([1, hours]))) * np.ones(hours)
    prices[:2] *= rng.choice([1, 1, -1], prices[:2].shape)  # Of energy, and not the penalty.
    start = rng.choice([0.1, 0.5, 1]) * energy
    return Store(
        power, rng.choice([0.7, 0.95, 1]), energy / 10, energy, start, rng.choice([0, 5]), *prices
    )


def any_calls(rng, store, shape):
    calls = rng.normal(size=shape) + rng.normal(size=(shape[0], 1))
    return store.power_mw * calls.round(rng.choice([0, 6]))


def ordinary_leasing(seed, scenarios, hours):
    rng = np.random.default_rng(seed)
    store = flat_store(hours, one_way_efficiency=0.95, max_mwh=16, start_mwh=8, wear_per_mwh=5)
    requested = rng.uniform(8, 30, hours)
    calls = (any_calls(rng, store, (scenarios, hours)) / 25).clip(-1, 1) * requested
    return Leasing(store, 42, requested, calls, rng.dirichlet(np.full(scenarios, 5)))


@given(st.integers(0, 2**31))
def test_a_day_costs_what_highs_finds(seed):
    rng = np.random.default_rng(seed)
    store = any_store(rng, 10)
    calls = any_calls(rng, store, (1, 10))
    expected = best_revenue(Leasing(store, 0, np.ones(10), calls, np.ones(1)), 1, 1)
    found = sum(operate(store, calls).lines().values())[0]
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-3 * store.power_mw)


@given(st.integers(0, 2**31))
def test_energy_balances_and_limits_hold_on_every_day(seed):
    rng = np.random.default_rng(seed)
    store = any_store(rng, 24)
    done, slack = operate(store, any_calls(rng, store, (20, 24))), 1e-8 * store.power_mw
    assert not (done.charge_mw * done.discharge_mw).any()
    for power in (done.served_mw, done.unserved_mw, done.bought_mw, done.sold_mw):
        assert power.min() >= 0
    assert max(done.charge_mw.max(), done.discharge_mw.max()) <= store.power_mw
    assert store.min_mwh - slack <= done.stored_mwh.min()
    assert done.stored_mwh.max() <= store.max_mwh + slack
    returned = done.charge_mw.sum(axis=1) * store.one_way_efficiency**2
    assert done.discharge_mw.sum(axis=1) == pytest.approx(returned, abs=slack)


def test_a_store_cannot_buy_what_it_serves_in_the_same_hour():
    # It must end where it began, so it serves one call and gives up the other to recharge.
    done = operate(flat_store(2), np.array([[10.0, 10.0]]))
    assert sum(done.lines().values()) == pytest.approx([-10 * 250 - 10 * 50])


def test_a_small_programme_matches_a_hand_calculation():
    # In the first hour 40 MW are requested, and half is called with probability 0.4; the second
    # hour is free for recharging. A MW leased earns 42 and costs 0.4 × 0.5 × 50 = 10 until the
    # call reaches the store's 10 MW. Beyond, it costs 0.4 × 0.5 × 250 = 50.
    calls, chance = np.array([[20.0, 0], [0, 0]]), np.array([0.4, 0.6])
    capped, oversold = best_contracts(
        Leasing(flat_store(2), 42, np.array([40.0, 0]), calls, chance)
    )
    assert capped.contracted_mw == pytest.approx([10, 0])
    assert oversold.contracted_mw == pytest.approx([20, 0])
    assert (capped.revenue, capped.bound) == pytest.approx((320, 320))
    assert (oversold.revenue, oversold.bound) == pytest.approx((640, 640))


@pytest.mark.parametrize("seed", range(3))
def test_the_search_comes_close_to_the_optimum_and_its_bound_lies_above(seed):
    leasing = ordinary_leasing(seed, scenarios=5, hours=5)
    limits = np.minimum(leasing.requested_mw, 10), leasing.requested_mw
    for found, most in zip(best_contracts(leasing), limits, strict=True):
        best = best_revenue(leasing, 0, most)
        assert 0.98 * best <= found.revenue <= best + 1e-3 <= found.bound + 2e-3
        assert (found.contracted_mw >= 0).all() and (found.contracted_mw <= most).all()
        own = best_revenue(leasing, found.contracted_mw, found.contracted_mw)
        assert found.revenue == pytest.approx(own, rel=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_both_bounds_and_branching_hold_at_any_prices(seed):
    store = any_store(np.random.default_rng(seed), 5)
    leasing, scale = ordinary_leasing(seed, 3, 5), store.power_mw / 10
    most = leasing.requested_mw * scale
    leasing = replace(leasing, store=store, requested_mw=most, call_mw=leasing.call_mw * scale)
    best, programme = best_revenue(leasing, 0, most), Programme(leasing, most)
    assert leasing.revenue(programme.branched(1000)[0]) == pytest.approx(best, rel=1e-5)
    assert programme.relaxed()[1] >= best - 1e-6 * abs(best)
    assert revenue_bound(leasing, most, 0.9 * best) >= best - 1e-6 * abs(best)


def test_a_solve_that_stops_early_has_a_gap_and_no_better_neighbour(monkeypatch):
    monkeypatch.setattr(contract, "_MOST_ROUNDS", 0)
    leasing = ordinary_leasing(1, scenarios=8, hours=24)
    capped, found = best_contracts(leasing)
    assert capped.revenue <= found.revenue < found.bound
    for factor in FACTORS:
        assert leasing.revenue(rescaled(leasing, found.contracted_mw, factor)) <= found.revenue
