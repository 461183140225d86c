import numpy as np
import pandas as pd
import pytest

import planner
from planner.appraisal.appraise import appraised
from planner.reports.pareto import pareto_report
from tests.planner.stations import ENERGY, POWER, SIZES


@pytest.mark.slow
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


def test_a_front_opens_with_what_its_last_npv_costs(simple):
    front = planner.pareto(simple(SIZES), points=2, seeds=1, budget=60, workers=1)
    gain, cost = front.front[["npv", "investment"]].diff().iloc[-1] / 1e6
    assert pareto_report(front).verdict[0] == (
        f"The last {gain:.3g} million CNY of NPV costs {cost:.3g} million CNY more investment."
    )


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


@pytest.mark.slow
def test_no_plain_scan_of_durations_beats_the_front(shared):
    case = planner.load_case(shared / "faults" / "advice" / "pareto-dominated")
    plain = planner.evaluate(
        case.with_values({POWER: 4.81, ENERGY: 15.39}),
    ).metrics
    assert plain["npv"] == pytest.approx(10_752_735, abs=1) and plain["investment"] < 12.2e6
    front = planner.pareto(case, points=4, seeds=1, workers=1).front
    for point in front.itertuples():
        for hours in (2.8, 3.2, 3.6, 4.4):
            # Equipment and installation, which is 15% of it and 800,000.
            power_mw = (point.investment - 800_000) / 1.15 / (300_000 + 550_000 * hours)
            if 1 <= power_mw <= 10 and 2 <= power_mw * hours <= 40:
                scanned = appraised(case.with_values({POWER: power_mw, ENERGY: power_mw * hours}))
                assert scanned.npv[0] <= point.npv + 0.003 * abs(point.npv)
