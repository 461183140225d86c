"""What `optimize` says of rivals, limits and sizes, against values worked out by hand."""

import numpy as np
import pytest

import planner
from planner.reports.station.report import terminal_report
from planner.reports.sweep import sweep_report
from tests.planner.search.test_advice import ANNUITY, CABINETS, DAILY_PER_MWH
from tests.planner.stations import ENERGY, POWER, TWO_PEAKS, series_file

BY_CABINET = 365 * ANNUITY * 0.261 * DAILY_PER_MWH - 0.125 * 2e5 - 0.261 * 9e5
UP_TO_SIX = CABINETS | {"battery.cabinets": {"min": 0, "max": 6}}


def said(result):
    return " ".join(terminal_report(result).verdict)


def test_windows_that_do_not_pay_are_searched_anew_and_the_settings_give_that_design(simple):
    case = simple({"dispatch.windows": [{"charge": "08:00-12:00", "discharge": "12:00-20:00"}]})
    best = planner.optimize(case)
    anew = next(each for each in best.alternatives if each["strategy"] == "fixed")
    assert anew["npv"] == pytest.approx(365 * ANNUITY * 20 * DAILY_PER_MWH - 20e6)
    assert "With other windows" in said(best) and "dispatch.windows=none" in said(best)
    rerun = planner.optimize(case.with_values(anew["settings"]))
    assert rerun.metrics["npv"] == pytest.approx(anew["npv"])


def test_a_second_cycle_is_named_even_where_one_pays(simple):
    best = planner.optimize(
        simple({"tariff.periods": TWO_PEAKS, "dispatch.windows": None, POWER: 6})
    )
    assert best.invest and "With two cycles a day" in said(best)
    assert [each["strategy"] for each in best.alternatives] == ["optimal"]


def test_a_rival_that_breaks_a_limit_is_not_recommended(simple, tmp_path):
    # The load peaks in the cheap hours, so a strategy that charges then raises the peak.
    load_mw = np.tile(np.repeat([60.0, 30.0, 30.0], 8), 2)
    changes = {"site.load": series_file(tmp_path, "load_mw", load_mw)}
    changes["dispatch"] = {"strategy": "equal_capacity"}
    assert "would earn more" in said(planner.evaluate(simple(changes)))
    held = planner.evaluate(simple(changes | {"limits.min_peak_reduction_mw": 1}))
    assert held.strategies["within_limits"].tolist() == held.strategies["chosen"].tolist()
    assert "would earn more" not in said(held)


def test_building_nothing_names_the_limit_that_rules_out_sizes_that_pay(simple):
    best = planner.optimize(simple(UP_TO_SIX | {"limits.max_payback_years": 1}))
    assert best.metrics["investment"] == 0 < BY_CABINET
    assert "keeps to limits.max_payback_years = 1." in said(best)


@pytest.mark.parametrize("fixed_cost", [0, 1e9])
def test_the_size_chart_has_whole_cabinets_that_run_even_if_nothing_is_built(simple, fixed_cost):
    changes = {"dispatch.windows": None, "costs.equipment.fixed": fixed_cost}
    surface, counts = planner.optimize(simple(UP_TO_SIX | changes)).surface, np.arange(7)
    assert surface["energy_mwh"].to_numpy() == pytest.approx(0.261 * counts)
    earned = surface["npv"].to_numpy() + fixed_cost * (counts > 0)
    assert earned == pytest.approx(BY_CABINET * counts, rel=1e-3)


def test_the_size_chart_keeps_a_fixed_duration(simple):
    surface = planner.evaluate(simple({ENERGY: None, "battery.duration_hours": 2})).surface
    assert (surface["energy_mwh"] == 2 * surface["power_mw"]).all() and len(surface) > 1


def test_a_sweep_of_cabinets_holds_no_size(simple):
    case = simple(CABINETS | {"battery.cabinets": 4})
    swept = planner.sweep(case, vary={"battery.cabinets": [1, 2]}, workers=1)
    assert swept.points["npv"].tolist() == pytest.approx([BY_CABINET, 2 * BY_CABINET])
    assert "is held" not in " ".join(sweep_report(swept).verdict)
