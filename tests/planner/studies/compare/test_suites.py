import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import planner
from algorithms.functions import bbob
from planner.reports.compare.charts import alike_groups
from planner.reports.compare.report import compare_report
from planner.reports.render.files import json_text
from planner.studies.compare import across
from planner.studies.compare.subjects import subjects_of
from tests.planner.stations import SIZES, drawn


def test_a_bbob_function_is_iohs_less_its_least_value():
    ioh = pytest.importorskip("ioh")
    theirs = ioh.get_problem(8, 3, 4)
    genes = np.array([(theirs.optimum.x + 5) / 10, np.zeros(4)])
    assert bbob(8, 4, 3)(genes) == pytest.approx([0, theirs([-5.0] * 4) - theirs.optimum.y])


def test_runs_that_solve_a_bbob_function_tie():
    best = (pytest.importorskip("ioh").get_problem(1, 1, 2).optimum.x + 5) / 10
    gaps = bbob(1, 2, 1)(best + np.array([[1e-5], [1e-6], [1e-7]]))  # 200 times each step squared.
    assert gaps.tolist() == [pytest.approx(2e-8, rel=1e-3), 0, 0]


def test_a_suite_has_ranks_runtimes_and_intervals_over_its_problems():
    pytest.importorskip("ioh")
    suite = ["bbob:1,2,8:2", "sphere:2", "ackley:2"]
    result = planner.compare(suite, algorithms="random,de", seeds=2, budget=400, workers=1)
    document = json.loads(json_text(result))
    assert document["mean_ranks"] == [
        {"algorithm": "de", "mean_rank": 1},
        {"algorithm": "random", "mean_rank": 2},
    ]
    assert document["friedman_p_value"] == pytest.approx(2 / 2**5)  # Five wins of five.
    assert document["critical_difference"] == pytest.approx(1.96 / 5**0.5, abs=1e-4)

    runs = result.tables()["runs"]
    logs = np.log(runs["gap"].clip(1e-8)).groupby([runs["algorithm"], runs["problem"]]).mean()
    expected = np.exp(stats.ttest_rel(logs["de"], logs["random"]).confidence_interval())
    assert result.differences.loc[0, ["gap_ratio_low", "gap_ratio_high"]].tolist() == pytest.approx(
        list(expected)
    )
    assert {"critical_difference", "runtimes"} <= set(drawn(compare_report(result, "zh")))


def test_a_runtime_distribution_by_hand():
    rows = [("a", "f", 1, 1, 50.0), ("a", "f", 1, 4, 0.5), ("a", "f", 2, 1, np.inf)]
    rows += [("a", "f", 2, 2, 10.0)]
    table = pd.DataFrame(rows, columns=["algorithm", "problem", "seed", "evaluations", "gap"])
    found = across.runtime_table(table, {"f": np.array([100, 10, 1, 0.1])}, 5)
    assert list(found["share"] * 8) == [1, 3, 3, 5, 5]


def test_bars_join_the_longest_runs_within_the_critical_difference():
    assert alike_groups(np.array([1, 1.5, 1.9, 2.6, 4]), 1.0) == [(0, 2), (2, 3)]


def test_names_stand_for_their_problems(simple):
    pytest.importorskip("ioh")
    assert [each.name for each in subjects_of("bbob")] == [f"bbob:{n}:10" for n in range(1, 25)]
    assert len({each.name for each in subjects_of("stations")}) == 8
    assert len({each.name for each in subjects_of([simple(SIZES), simple(SIZES)])}) == 2


@pytest.mark.parametrize(
    "name", ["bbob:25:5", "bbob:0", "bbob:3:1", "bbob:5-2", "bbob:", "stations:0-999999", []]
)
def test_a_bad_name_is_refused(name):
    with pytest.raises(planner.InputError, match="give"):
        planner.compare(name)


@pytest.mark.parametrize("budget", [10, 46, 47])
def test_a_budget_too_small_says_so_and_draws_no_results(budget):
    result = planner.compare("rastrigin", algorithms="de,pso", seeds=3, budget=budget, workers=1)
    report = compare_report(result)
    assert report.verdict[0] == "This budget is too small to tell the algorithms apart."
    assert result.to_dict()["problems"][0]["budget_too_small"]
    assert [block.name for block in report.blocks()] == ["share_by_grade"]
