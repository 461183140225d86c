import re

import pandas as pd
import pytest

import planner
from planner.reports.critical import critical_report
from planner.reports.risk import risk_report

AGEING = {"ageing.cycle_life": 6000, "learning": {"base_year": 2025, "annual_decline": 0.1}}
RISKS = {"risk": {"tariff.spread_per_mwh": {"distribution": "uniform", "min": 500, "max": 900}}}


def figures(folder):
    return {path.stem for path in (folder / "figures").iterdir()}


def test_critical_writes_a_figure_for_each_question(run_planner, simple_file, tmp_path):
    options = ("--solve", "costs.equipment.per_kwh", "--until", 2030, "--json", "--out", tmp_path)
    found = run_planner("critical", simple_file(AGEING), *options).json
    assert found["without_ageing_per_mwh"] == pytest.approx(524.037)
    assert [row["year"] for row in found["by_start_year"]] == list(range(2025, 2031))
    assert figures(tmp_path) == {
        *("npv_by_spread", "npv_by_year", "npv_by_input", "spread_by_efficiency", "spread_by_year")
    }


def test_risk_exports_the_samples_behind_its_answer(run_planner, simple_file, tmp_path):
    done = run_planner("risk", simple_file(RISKS), "--samples", 40, "--json", "--out", tmp_path)
    npv = pd.read_csv(tmp_path / "samples.csv")["npv"]
    assert done.json["npv"]["p10"] == pytest.approx(npv.quantile(0.1))
    assert done.json["loss_probability"] == (npv < 0).mean()
    assert figures(tmp_path) == {"npv_distribution", "tornado"}


def test_learn_prints_and_writes_its_block(run_planner, tmp_path):
    history = tmp_path / "history.csv"
    history.write_text("year,<b>,cumulative output\n2020,100,1\n2021,80,2\n2022,64,4\n")
    done = run_planner("learn", history, "--column", "cost=<b>", "--out", tmp_path / "out")
    assert "falls by 20.0%" in done.stdout
    assert (tmp_path / "out/learning.toml").read_text() in done.stdout
    assert "<b>" not in (tmp_path / "out/report.html").read_text("utf-8")


def test_the_suggested_risk_section_pastes_into_the_case(simple_file):
    path = simple_file()
    block = risk_report(planner.risk(planner.load_case(path))).blocks()[-1].text
    path.write_text(f"{path.read_text('utf-8')}\n{block}", "utf-8")
    assert len(planner.risk(planner.load_case(path), samples=10, workers=1).inputs) == 3


def test_chinese_reports_have_no_english_sentences(simple):
    case = simple(AGEING | RISKS)
    reports = [
        critical_report(planner.critical(case), "zh"),
        risk_report(planner.risk(case, samples=10, workers=1), "zh"),
    ]
    for report in reports:
        titles = [each.title for each in (*report.parts, *report.blocks())]
        texts = [*report.verdict, *report.notes, *titles]
        assert [text for text in texts if not re.search("[\u4e00-\u9fff]", text)] == []
