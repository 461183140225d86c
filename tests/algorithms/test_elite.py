import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from algorithms.elite import ControlledEliteSurvival, ModifiedEliteSurvival, share_kept


def survivors(survival, genes, costs, count):
    costs = np.reshape(costs, (len(genes), -1))
    problem = Problem(n_var=genes.shape[1], n_obj=costs.shape[1], xl=0.0, xu=1.0)
    population = Population.new(X=genes, F=costs, row=np.arange(len(genes)))
    return survival.do(problem, population, n_survive=count)


def test_the_share_falls_from_all_towards_a_half():
    assert share_kept(np.array([1, 2, 3]), 0.75) == pytest.approx([1, 0.875, 0.78125])
    shares = share_kept(np.arange(1, 40), 0.75)
    assert (np.diff(shares) < 0).all() and (shares > 0.5).all()


def test_each_grade_keeps_its_share_until_the_population_is_full():
    genes = np.random.default_rng(0).random((400, 3))
    kept = survivors(ModifiedEliteSurvival(0.75, 10), genes, np.arange(400.0), 200).get("row")
    # Bands of 40 keep 40, 35, 31.25, 28.4, 26.3 and 24.7, rounded up; 12 places are then left.
    assert np.bincount(kept // 40).tolist() == [40, 35, 32, 29, 27, 25, 12]


def test_a_grade_drops_its_copies_first():
    genes = np.array([[0.0], [0.1], [0.2], [0.3], [0.3], [0.5], [0.7], [0.9]])
    kept = survivors(ModifiedEliteSurvival(0.5, 2), genes, np.arange(8.0), 7).get("row")
    assert sorted(kept) == [0, 1, 2, 3, 5, 6, 7]


def test_controlled_elitism_hands_on_what_a_grade_cannot_fill():
    # With r = 1/2, 70 places are due as 40, 20 and 10.
    survival = ControlledEliteSurvival(0.5)
    assert survival.quotas([50, 50, 50], 70).tolist() == [40, 20, 10]
    assert survival.quotas([25, 30, 50], 70).tolist() == [25, 30, 15]


@given(
    st.sampled_from([ModifiedEliteSurvival, ControlledEliteSurvival]),
    st.integers(2, 40),
    st.floats(0.01, 0.99),
    st.integers(1, 100),
    st.integers(0, 99),
)
def test_half_survive_and_the_best_is_among_them(kind, size, ratio, grades, seed):
    random = np.random.default_rng(seed)
    costs = random.permutation(2 * size).astype(float)
    costs[costs == 1] = np.nan
    kept = survivors(kind(ratio, grades), random.random((2 * size, 2)), costs, size).get("row")
    assert len(set(kept)) == size
    assert np.nanargmin(costs) in kept


def test_with_two_objectives_the_grades_are_fronts_and_nan_comes_last():
    front = np.array([[0.0, 3], [1, 2], [1.1, 1.9], [3, 0]])
    costs = np.vstack([front, front + 5, front + 10, [[np.nan, np.nan]]])
    kept = survivors(ModifiedEliteSurvival(0.5), np.zeros((13, 1)), costs, 9)
    assert kept.get("rank").tolist() == [0] * 4 + [1] * 3 + [2] * 2
    assert {4, 7, 8, 11} <= set(kept.get("row"))  # The ends of a front are the least crowded.
    assert not np.isnan(kept.get("crowding")).any()
