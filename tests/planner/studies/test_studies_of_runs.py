"""Sweeps, comparisons and fronts."""

import json

import numpy as np
import pandas as pd
import pytest

import planner
from algorithms.optimisers import TITLES
from planner.reports.compare import compare_report
from planner.reports.drawing import render
from planner.reports.files import json_text
from planner.reports.frame import Chart
from planner.reports.pareto import pareto_report
from planner.reports.sweep import sweep_report
from planner.studies.grid import axes_of

POWER, ENERGY, RATE = "battery.power_mw", "battery.energy_mwh", "finance.discount_rate"
SIZES = {POWER: {"min": 1, "max": 20}, ENERGY: {"min": 7.2, "max": 36}}


def drawn(report):
    return [b.name for b in report.blocks() if isinstance(b, Chart) and render(b)]


def test_each_point_of_a_sweep_equals_a_run_on_its_own(simple):
    vary = ["costs.equipment.per_kwh=600:1500:4", "finance.life_years=5:15:3"]
    result = planner.sweep(simple(), vary=vary)
    assert len(result.points) == 12
    for row in result.to_dict()["points"]:
        keys = ("costs.equipment.per_mwh", "finance.life_years")
        alone = planner.evaluate(simple({key: int(row[key]) for key in keys})).metrics
        assert (row["npv"], row["irr"]) == (alone["npv"], alone["irr"])
        assert row["invest"] is (alone["npv"] > 0)
    assert result.points["costs.equipment.per_mwh"].unique().tolist() == [6e5, 9e5, 12e5, 15e5]
    assert "npv" in drawn(sweep_report(result))


def test_a_sweep_holds_the_best_design_unless_it_is_to_search_again(simple):
    case, vary = simple(SIZES), {RATE: [0.08, 0.5]}
    held = planner.sweep(case, vary=vary)
    again = planner.sweep(case, vary=vary, optimize=True, seed=3, workers=1)
    assert held.points["investment"].tolist() == pytest.approx([33.4e6] * 2)
    assert again.points["energy_mwh"].tolist() == [36, 7.2]
    alone = planner.optimize(case.with_values({RATE: 0.5}), seed=3)
    assert again.points["npv"][1] == alone.metrics["npv"] > held.points["npv"][1]
    for result in (held, again):
        assert sum(f"{ENERGY} is on a bound" in note for note in result.notes) == 1
    assert '"invest" to "do not invest"' in sweep_report(again).verdict[-1]


def test_a_sweep_of_a_wind_case_equals_its_study():
    case, key = planner.load_case("wind-own"), "prices.thermal_per_mwh"
    result = planner.sweep(case, vary={key: [700, 900]})
    alone = planner.wind(case.with_values({key: 900}))
    best = alone.strategies.set_index("code").loc[alone.best]
    assert result.points["best"][1] == alone.best
    assert result.points["profit_per_day"][1] == pytest.approx(best["profit_per_day"])
    assert "profit_per_day" in drawn(sweep_report(result))


def test_a_sweep_says_when_nothing_moves(simple):
    result = planner.sweep(simple(), vary="limits.max_investment=1e7:3e7:3")
    assert result.points["invest"].tolist() == [False, True, True]
    assert any("same at every point" in note for note in result.notes)
    assert sweep_report(result).verdict[0].startswith("NPV does not change: ")


def test_a_wind_sweep_warns_of_a_slip_in_the_case():
    case = planner.load_case("wind-own", {"policy.mandate_mwh_per_mw": 20})
    notes = planner.sweep(case, vary={"prices.thermal_per_mwh": [700, 900]}).notes
    assert any("policy.mandate_mwh_per_mw asks for 20 hours" in note for note in notes)


def test_grid_values_are_those_that_a_user_would_type(simple):
    rate, power = axes_of(simple(), [f"{RATE}=0.1:0.04:7", "battery.power_kw=100:300:3"])
    assert rate.values == (0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1)
    assert (power.key, power.values) == (POWER, (0.1, 0.2, 0.3))


@pytest.mark.parametrize(
    "vary, words",
    [
        ([], "one or two"),
        ([f"{RATE}=0:0.1"], "KEY=FROM:TO:COUNT"),
        ([f"{RATE}=0:nan:3"], "finite"),
        ([f"{RATE}=0:0.1:1000000000"], "COUNT"),
        ([f"{RATE}=4:10:3"], RATE),
        (["finance.discount=0:0.1:3"], f"did you mean {RATE}"),
        (["finance.life_years=5:10:3"], "whole numbers, not 7.5"),
        (["dispatch.strategy=1:2:2"], "not a number"),
        ([f"{POWER}=1:2:2", "battery.power_kw=1:2:2"], "twice"),
        ([f"{POWER}=1:2:1000", f"{ENERGY}=1:2:1000"], "1,000,000 points"),
        (["search.grades=1:2:2"], "--optimize"),
    ],
)
def test_a_bad_sweep_is_refused(simple, vary, words):
    with pytest.raises(planner.InputError, match=words):
        planner.sweep(simple(), vary=vary)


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


def test_the_front_against_investment_is_the_line_known_by_hand(simple_file, run_planner, tmp_path):
    options = ("--seeds", 1, "--budget", 240, "--points", 4, "--json", "--out", tmp_path)
    (tmp_path / "point-5.toml").write_text("# Of a longer front.")
    done = run_planner("pareto", simple_file(SIZES), "--workers", 1, *options)
    document = done.json
    assert "point-5.toml and any later points" in done.stderr
    assert "No rank test can show a difference with under 6 seeds." in document["notes"]
    front = pd.read_csv(tmp_path / "front.csv")
    # At best, 6.68 million buy a MW and 7.2 MWh, and each MWh earns 900 − 333.33 a day.
    rate = 7.2 * (900 - 300 / 0.9) * 365 * (1 - 1.08**-10) / 0.08 / 6.68e6 - 1
    assert len(front) == 4 and (np.diff(front["investment"]) > 0).all()
    assert front["npv"].to_numpy() == pytest.approx(rate * front["investment"], rel=1e-3)
    assert front["investment"].iloc[-1] == pytest.approx(33.4e6)
    alone = planner.evaluate(planner.load_case(tmp_path / "point-2.toml"))
    assert alone.metrics["npv"] == document["points"][1]["metrics"]["npv"]
    assert 0.5 < document["hypervolume"]["modified"][0] <= 0.71  # A straight front's area.


@pytest.mark.parametrize(
    "against, column, sign, cost_per_kwh",
    [("payback", "payback_years", 1, 60), ("peak_reduction", "peak_reduction_mw", -1, 250)],
)
def test_no_point_of_a_front_beats_another(against, column, sign, cost_per_kwh):
    fixed = {"dispatch.windows": "whole_day", "reserve": None, "ageing.replace_at_capacity": None}
    fixed |= {"stages": None, "deferral": None, "finance.life_years": 3}  # Quicker to appraise.
    case = planner.load_case("jiangsu", fixed | {"costs.equipment.per_kwh": cost_per_kwh})
    front = planner.pareto(case, against=against, points=3, seeds=1, budget=120, workers=1).front
    assert len(front) > 1
    assert (np.diff(front["npv"]) > 0).all() and (np.diff(sign * front[column]) > 0).all()
    assert front["npv"].iloc[-1] == planner.optimize(case).metrics["npv"]
    sizes = {POWER: [10, 20, 27, 40], ENERGY: [60, 120, 240]}
    tried = planner.sweep(case, vary=sizes, workers=1).points[column]
    assert sign * front[column][0] <= (sign * tried).min() + 0.01
