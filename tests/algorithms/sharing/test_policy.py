import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.sharing.operated import Operator
from algorithms.sharing.operation import operate
from algorithms.sharing.policy import Policy
from tests.algorithms.sharing.test_contract import any_calls, any_store, flat_store


def money(operation):
    return sum(operation.lines().values())


def any_policy(seed):
    rng = np.random.default_rng(seed)
    store = any_store(rng, 24)
    share = rng.choice([0, 0.3, 1], 24)
    return rng, Policy(store, any_calls(rng, store, (8, 24))), share


@given(st.integers(0, 2**31), st.integers(1, 23))
def test_no_move_depends_on_a_later_call_or_on_another_day(seed, hour):
    rng, policy, share = any_policy(seed)
    calls, others = (any_calls(rng, policy.store, (5, 24)) for _ in range(2))
    others[0, :hour] = calls[0, :hour]
    first, second = (policy.operate(share, each) for each in (calls, others))
    for name in ("charge_mw", "discharge_mw", "served_mw"):
        assert (getattr(first, name)[0, :hour] == getattr(second, name)[0, :hour]).all()


@given(st.integers(0, 2**31))
def test_it_keeps_to_the_stores_limits_and_never_beats_foresight(seed):
    rng, policy, share = any_policy(seed)
    store, calls = policy.store, 2 * any_calls(rng, policy.store, (10, 24))
    done, slack = policy.operate(share, calls), 1e-7 * store.power_mw
    assert store.min_mwh - slack <= done.stored_mwh.min()
    assert done.stored_mwh.max() <= store.max_mwh + slack
    assert done.stored_mwh[:, -1] == pytest.approx(store.start_mwh, abs=slack)
    assert (money(done) <= money(operate(store, share * calls)) + 1e3 * slack).all()


def test_it_charges_ahead_only_for_a_call_that_is_likely_enough():
    # An empty store may be called for 10 MWh in the second hour. Buying first costs 50 a MWh, of
    # which 35 come back if no call does, and failing costs 250: worth it above a chance of 7%.
    store = flat_store(2, start_mwh=0, max_mwh=10)
    for called_days, expected in ((1, [-2500, 0]), (4, [-500, -150])):
        past = np.outer(np.arange(20) < called_days, [0, 10.0])
        done = Policy(store, past).operate(np.ones(2), np.array([[0, 10.0], [0, 0]]))
        assert money(done) == pytest.approx(expected)


def test_the_contract_stops_where_calls_reach_the_stores_power():
    # A MW leased in the first hour earns 42. Half of it is called on 40% of days, which costs 10
    # until the call reaches 10 MW, and 50 beyond. The second hour has no request.
    past = np.tile([[20.0, 0], [20, 0], [0, 0], [0, 0], [0, 0]], (30, 1))
    operator = Operator(flat_store(2), 42, np.array([40.0, 0]), past)
    share = operator.searched(operator.whole)
    assert share == pytest.approx([0.5, 0])
    assert operator.revenue(share) == pytest.approx(640)


def test_whole_hours_on_and_off_are_a_plain_rule():
    # Five irregular hours are never called. The others fail far more than their lease earns.
    quiet = np.isin(np.arange(24), [0, 1, 7, 8, 19])
    past = np.tile(np.where(quiet, 0, 1000.0), (4, 1))
    operator = Operator(flat_store(24), 42, np.full(24, 1000.0), past)
    assert operator.plain(operator.whole).tolist() == quiet.tolist()
    assert operator.revenue(operator.searched(operator.whole)) >= 42 * 5000
