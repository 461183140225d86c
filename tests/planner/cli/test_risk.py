import pandas as pd
import pytest

import planner
from planner.reports.risk import risk_report
from tests.planner.stations import figures

RISKS = {"risk": {"tariff.spread_per_mwh": {"distribution": "uniform", "min": 500, "max": 900}}}


def test_risk_exports_the_samples_behind_its_answer(run_planner, simple_file, tmp_path):
    done = run_planner("risk", simple_file(RISKS), "--samples", 40, "--json", "--out", tmp_path)
    npv = pd.read_csv(tmp_path / "samples.csv")["npv"]
    assert done.json["npv"]["p10"] == pytest.approx(npv.quantile(0.1))
    assert done.json["loss_probability"] == (npv < 0).mean()
    assert figures(tmp_path) == {"npv_distribution", "tornado"}


def test_the_suggested_risk_section_pastes_into_the_case(simple_file):
    path = simple_file()
    block = (
        risk_report(planner.risk(planner.load_case(path), samples=10, workers=1)).blocks()[-1].text
    )
    path.write_text(f"{path.read_text('utf-8')}\n{block}", "utf-8")
    assert len(planner.risk(planner.load_case(path), samples=10, workers=1).inputs) == 5
