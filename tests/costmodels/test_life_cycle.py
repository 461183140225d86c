import numpy as np
import pytest

from costmodels import degradation, learning, operation, revenue


def test_running_costs_inflate_from_the_second_year_and_fall_every_so_often():
    cost = operation.running_cost(np.array([100.0]), 2, 0.1, 5)
    assert cost[0] == pytest.approx([0, 110, 0, 133.1, 0])


def test_rated_cycles_lead_to_the_end_of_life_capacity():
    health = degradation.health_after_year(np.ones(2), np.array([5000.0, 1e9]), 0.01, 5000, 0.8)
    assert health == pytest.approx([0.79, 0])


def test_each_doubling_of_output_cuts_the_price_by_the_learning_rate():
    ratio = learning.cumulative_ratio(np.array([-1, 0, 1, 2, 3]), [1.0, 3.0])
    assert ratio == pytest.approx([0.5, 1, 2, 8, 32])
    factor = learning.curve_factor(ratio, np.ones(5), -np.log2(0.8), 0.0, floor=0.4)
    assert factor == pytest.approx([1.25, 1, 0.8, 0.512, 0.4])


def test_deferral_counts_the_least_cut_of_the_years_deferred_and_never_a_rise():
    cuts_mw = np.array([[5.0, 4.0, 1.0], [5.0, -1.0, 5.0]])
    gain = revenue.deferral(cuts_mw, 1000.0, 2, 0.0, 0.25)
    assert gain == pytest.approx([4000 * (1 - 0.64), 0])
