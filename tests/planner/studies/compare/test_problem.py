import pickle
import re
from pathlib import Path

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.isres import ISRES
from pymoo.optimize import minimize

import planner
from planner.appraisal.appraise import appraised
from planner.appraisal.limits import broken_limits
from planner.studies.compare.stations import station_case
from tests.planner.stations import ENERGY, POWER, SIZES

RANGES = {POWER: {"min": 1, "max": 10}, ENERGY: {"min": 6, "max": 36}}


def test_the_cost_and_the_constraint_of_the_largest_station_by_hand(simple):
    problem = planner.problem(simple(RANGES | {"limits.max_investment": 17_200_000}))
    investment = 36 * 900_000 + 10 * 200_000
    npv = 365 * (32.4 * 1000 - 40 * 300) * (1 - 1.08**-10) / 0.08 - investment
    costs, excesses = problem.evaluate(np.array([[1.0, 1.0], [0.0, 0.0]]))
    assert problem.limits == ("limits.max_investment",)
    assert (costs[0, 0], excesses[0, 0]) == pytest.approx((-npv, 1.0))
    assert problem.cost([7, 7]) > 1e18 and problem.cost([[0, 0]]).tolist() == [costs[1, 0]]


@pytest.mark.parametrize("number", [207, 216, 229, 235, 247, 255])
def test_any_genes_become_a_case_with_the_same_npv_and_limits(number):
    problem = pickle.loads(pickle.dumps(planner.problem(station_case(number))))
    genes = np.random.default_rng(number).uniform(-0.1, 1.1, (6, problem.n_var))
    genes[:2] = [[0.0], [1.0]]  # No cycle has any length.
    costs, excesses = problem.evaluate(genes, return_values_of=["F", "G"])
    for row, cost, excess in zip(genes, costs[:, 0], excesses, strict=True):
        appraisal = appraised(problem.to_case(row))
        assert appraisal.npv[0] == pytest.approx(-cost, rel=1e-12)
        assert broken_limits(appraisal) == np.array(problem.limits)[excess > 0].tolist()


def test_an_algorithm_that_we_do_not_ship_finds_the_best_within_a_budget(simple):
    # A MW with its 7.2 MWh costs 6.68 million, so the budget buys three.
    problem = planner.problem(simple(RANGES | {"limits.max_investment": 20_040_000}))
    found = minimize(problem, ISRES(n_offsprings=50), ("n_eval", 1500), seed=1)
    best = planner.evaluate(problem.to_case(found.X))
    exact = planner.evaluate(simple({POWER: 3, ENERGY: 21.6})).metrics["npv"]
    assert best.metrics["npv"] == pytest.approx(-found.F[0], rel=1e-12)
    assert best.metrics["npv"] == pytest.approx(exact, rel=0.02) and not best.broken_limits


@pytest.mark.parametrize(
    ("genes", "words"),
    [
        (None, "limits.max_investment"),
        ([0.5], "rows of 2"),
        ([0.5, np.nan], "NaN"),
        (np.ones((3, 2)), "one row"),
    ],
)
def test_what_is_not_one_design_is_refused(simple, genes, words):
    with pytest.raises(planner.InputError, match=words):
        planner.problem(simple(SIZES | {"limits.max_investment": 1})).to_case(genes)


def test_the_manuals_examples_run_and_agree_with_evaluate():
    page = Path(planner.__file__).parents[1] / "docs/own-optimiser.md"
    printed = []
    names = {"print": lambda *values: printed.append(values)}
    for code in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        exec(code, names)
    *pairs, (summary, _) = printed
    assert len(pairs) == 3
    assert [found for found, _ in pairs] == pytest.approx([npv for _, npv in pairs], rel=1e-12)
    assert set(summary["algorithm"]) == {"ours", "es", "climb"}
