import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize, stats

from algorithms import fronts, ranks
from algorithms.functions import FUNCTIONS, best_genes
from algorithms.optimisers import TITLES, optimiser
from algorithms.optimisers.run import Run, Settings, latin_hypercube


def searched(name, budget=403, seed=1, genes=3, objective=FUNCTIONS["sphere"], size=12):
    run = Run(objective, budget)
    optimiser(name)(run, latin_hypercube(size, genes, np.random.default_rng(0)), seed, Settings())
    return run


def global_state():
    return random.getstate(), repr(np.random.get_state())  # noqa: NPY002


@pytest.mark.parametrize("name", TITLES)
@pytest.mark.parametrize("genes", [1, 4])
def test_it_spends_its_budget_exactly_inside_the_box_from_the_given_start(name, genes):
    seen = []

    def recorded(rows):
        seen.extend(rows)
        return FUNCTIONS["sphere"](rows)

    run = searched(name, 101, genes=genes, objective=recorded)
    assert len(seen) == run.evaluations == 101
    assert np.min(seen) >= 0 and np.max(seen) <= 1
    assert np.array_equal(seen[:12], latin_hypercube(12, genes, np.random.default_rng(0)))
    costs = FUNCTIONS["sphere"](np.array(seen))
    assert run.gains[-1] == (costs.argmin() + 1, costs.min())
    assert searched(name, 5, genes=genes).evaluations == 5


@pytest.mark.parametrize("name", TITLES)
def test_a_seed_gives_one_result_even_beside_other_threads_and_no_global_state_moves(name):
    before = global_state()
    alone = searched(name).gains
    with ThreadPoolExecutor(2) as pool:
        same, other = pool.map(lambda seed: searched(name, seed=seed).gains, (1, 2))
    assert same == alone != other
    assert global_state() == before


@pytest.mark.parametrize("name", [name for name in TITLES if name != "random"])
def test_it_nears_the_bottom_of_a_bowl_with_undefined_parts(name):
    def holed(rows):
        return np.where(rows[:, 0] < 0.2, np.nan, FUNCTIONS["sphere"](rows))

    run = searched(name, 1200, objective=holed, size=24)
    assert run.best_genes == pytest.approx(best_genes(3), abs=0.02)


def test_a_run_stops_when_progress_does():
    run = Run(lambda rows: np.ones(len(rows)), 10_000, patience=3)
    optimiser("modified_ga")(run, np.random.default_rng(0).random((10, 2)), 1, Settings())
    assert run.evaluations == 40


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_standard_function_is_least_at_its_known_optimum(name):
    assert FUNCTIONS[name](best_genes(5)[None]) == pytest.approx(0, abs=1e-14)
    assert FUNCTIONS[name](np.random.default_rng(0).random((500, 5))).min() > 0


def test_the_standard_functions_have_their_textbook_values():
    x = np.array([[1.0, -2.0, 0.5]])
    assert FUNCTIONS["rosenbrock"].formula(x - 1) == pytest.approx(optimize.rosen(x[0]))
    assert FUNCTIONS["rastrigin"].formula(x) == pytest.approx(25.25)
    assert FUNCTIONS["ackley"].formula(np.ones((1, 2))) == pytest.approx(3.6253849)
    assert FUNCTIONS["griewank"].formula(np.ones((1, 2))) == pytest.approx(0.5897381)


@pytest.mark.parametrize("digits", [0, 6])
def test_rank_statistics_agree_with_scipy_with_and_without_ties(digits):
    first, second = np.random.default_rng(1).normal([[0], [1]], 2, (2, 9)).round(digits)
    expected = stats.wilcoxon(first, second, method=stats.PermutationMethod()).pvalue
    assert ranks.signed_rank_p(first, second) == pytest.approx(expected)
    wins = stats.mannwhitneyu(second, first).statistic
    assert ranks.superiority(first, second) == pytest.approx(wins / 81)


def test_rank_statistics_by_hand():
    zeros, worse = np.zeros(6), np.array([1, 2, 3, 4, np.inf, np.inf])
    assert ranks.signed_rank_p(zeros, worse) == 2 / 2**6
    assert ranks.signed_rank_lead(zeros, worse) == 21
    assert ranks.signed_rank_p(worse, worse) == 1
    assert ranks.holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_friedmans_test_is_exact_on_few_problems():
    assert ranks.friedman_p(np.tile([1, 2], (4, 1))) == 2 / 2**4  # Chi-squared gives 0.046.
    assert ranks.friedman_p(np.tile([1, 2, 3], (3, 1))) == pytest.approx(6 / 6**3)
    tied = np.random.default_rng(2).normal([0, 0.5, 1], 1, (4, 3)).round()
    every = stats.permutation_test(
        stats.rankdata(tied, axis=1).T,
        lambda *columns, axis: sum(each.sum(axis) ** 2 for each in columns),
        permutation_type="samples",
        alternative="greater",
    )
    assert ranks.friedman_p(tied) == pytest.approx(every.pvalue)


def test_ranks_over_problems_agree_with_scipy_and_demsars_table():
    costs = np.random.default_rng(2).normal([0, 0.5, 1, 1], 1, (12, 4)).round()
    assert ranks.friedman_p(costs) == pytest.approx(stats.friedmanchisquare(*costs.T).pvalue)
    assert ranks.friedman_p(np.ones((3, 2))) == 1
    assert ranks.mean_ranks(np.array([[1, 2, np.inf], [5, 5, 0]])).tolist() == [1.75, 2.25, 2]
    assert ranks.critical_difference(4, 14) == pytest.approx(2.569 * (20 / 84) ** 0.5, abs=1e-3)


def test_a_front_and_its_area_by_hand():
    costs = np.array([[2.0, 0], [1, 10], [1, 5], [0, 10], [1, 5], [3, 0]])
    front = costs[fronts.front_of(costs)]
    assert front.tolist() == [[0, 10], [1, 5], [2, 0]]
    assert fronts.hypervolume(front, front) == pytest.approx(0.5 * 0.1 + 0.5 * 0.6 + 0.1 * 1.1)
    assert fronts.spread_along(front, 2).tolist() == [0, 2]


@pytest.mark.parametrize("elitism", ["modified", "controlled", "plain"])
def test_nsga2_finds_a_known_front_within_its_limit(elitism):
    def costs(rows):  # The front is y = 1 − x, for x up to 0.8; part of the box is undefined.
        x, spoil = rows.T
        return np.column_stack([x, np.where(spoil > 0.9, np.nan, 1 - x + spoil)]), x - 0.8

    start = latin_hypercube(24, 2, np.random.default_rng(0))
    _, found = fronts.nsga2(costs, start, 1000, 1, Settings(), elitism)
    assert np.median(found.sum(axis=1)) == pytest.approx(1, abs=0.01)
    assert found[0, 0] < 0.02 and 0.78 < found[-1, 0] <= 0.8
