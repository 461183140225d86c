import json

import pytest

import planner
from algorithms.optimisers import TITLES
from planner.reports.compare.report import compare_report
from planner.reports.pareto import pareto_report
from planner.reports.render.files import json_text
from tests.planner.stations import ENERGY, POWER, SIZES, drawn


def test_a_comparison_gives_all_the_same_start_and_budget(simple):
    result = planner.compare(simple(SIZES), seeds=2, budget=61, workers=1)
    document = json.loads(json_text(result))
    assert list(document["algorithms"]) == list(TITLES)
    best = planner.evaluate(simple({POWER: 5, ENERGY: 36})).metrics["npv"]
    assert document["best_known_npv"] == pytest.approx(best)
    for runs in document["algorithms"].values():
        assert runs["evaluations"] == [61, 61] and len(runs["seconds"]) == 2
        assert runs["gap"] == pytest.approx([1 - npv / best for npv in runs["npv"]], abs=1e-6)
    assert result.curves.groupby("algorithm")["median_gap"].first().nunique() == 1
    assert {"convergence", "gaps", "diversity"} <= set(drawn(compare_report(result)))


def test_a_clear_lead_on_a_standard_function_is_significant():
    result = planner.compare("sphere:3", algorithms="random, de", seeds=7, budget=600, workers=1)
    test = result.rank_tests.iloc[0]
    assert result.best_known_npv == 0
    assert (test["algorithm"], test["finding"], test["effect_size"]) == ("de", "better", 1)
    assert test["holm_p_value"] == 2 / 2**7
    runs = result.runs
    assert ((runs["gap"] <= 1e-3) == (runs["evaluations_to_target"] <= 600)).all()


def test_the_scan_holds_the_modified_ga_itself():
    result = planner.compare(
        "ackley:2", algorithms=["modified_ga"], seeds=1, budget=96, scan=True, workers=1
    )
    gaps = result.scan.set_index(["elite_ratio", "grades"])["median_gap"]
    assert len(gaps) == 16 and gaps[0.75, 10] == result.runs["gap"][0]
    assert "scan" in drawn(compare_report(result))


def test_studies_with_nothing_feasible_name_the_limit(simple):
    case = simple(SIZES | {"limits.max_investment": 1000})
    comparison = planner.compare(case, algorithms="de,pso", seeds=2, budget=50, workers=1)
    front = planner.pareto(case, seeds=1, budget=50, workers=1)
    assert comparison.best_known_npv is None and not front.points
    for result, report in ((comparison, compare_report), (front, pareto_report)):
        assert "limits.max_investment" in json.loads(json_text(result))["notes"][0]
        drawn(report(result))


def test_every_bad_option_is_reported_at_once(simple):
    with pytest.raises(planner.InputError) as raised:
        planner.compare(simple(), algorithms="de,swarm", seeds=0, budget=-1, workers=0)
    assert len(raised.value.faults) == 5
    with pytest.raises(planner.InputError, match="needs a load"):
        planner.pareto(simple(SIZES), against="peak_reduction")
