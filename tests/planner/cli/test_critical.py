import pytest

from tests.planner.stations import figures

AGEING = {"ageing.cycle_life": 6000, "learning": {"base_year": 2025, "annual_decline": 0.1}}


def test_critical_writes_a_figure_for_each_question(run_planner, simple_file, tmp_path):
    options = ("--solve", "costs.equipment.per_kwh", "--until", 2030, "--json", "--out", tmp_path)
    found = run_planner("critical", simple_file(AGEING), *options).json
    assert found["without_ageing_per_mwh"] == pytest.approx(524.037)
    assert [row["year"] for row in found["by_start_year"]] == list(range(2025, 2031))
    assert figures(tmp_path) == {
        *("npv_by_spread", "npv_by_year", "npv_by_input", "spread_by_efficiency", "spread_by_year"),
        "frontier",
    }
