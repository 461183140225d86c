from itertools import product

import numpy as np
import pandas as pd
import pytest

import planner
from planner.appraisal.appraise import measured
from planner.appraisal.station import Station
from planner.reports.render.drawing import render
from planner.reports.render.frame import Chart
from planner.reports.station.report import station_report, terminal_report
from tests.planner.findings.test_doubts import SUN, hourly, warnings_of

FLAT = [{"hours": "0-24", "price_per_mwh": 500}]
NOON = 1.0 * ((np.arange(24) >= 10) & (np.arange(24) < 14))


@pytest.fixture
def site(simple, tmp_path):
    """1 MW of load, and 3 MW of new solar for four hours a day, of which 1 MW is curtailed."""
    return simple(
        {
            "site": {
                "load": hourly(tmp_path, "load.csv", [[1] * 24] * 7),
                "behind_meter": True,
                "export_limit_mw": 1,
            },
            "solar": {
                "output": hourly(tmp_path, "sun.csv", [NOON] * 7),
                "measured_mw": 1,
                "new_mw": 3,
                "investment": {"per_kw": 200, "fixed": 30_000},
            },
            "tariff": {"periods": FLAT, "export_price_per_mwh": 100},
            "battery": {"power_mw": 1, "energy_mwh": 2, "round_trip_efficiency": 1},
            "dispatch": {"strategy": "optimal"},
            "costs.equipment": {"per_kwh": 100},
            "finance": {"life_years": 1, "discount_rate": 0},
        }
    )


def test_the_bills_and_shares_by_hand(site):
    result = planner.evaluate(site)
    before, between, after = 365 * np.array([24 * 500, 20 * 500 - 400, 18 * 500 - 400])
    expected = {
        "first_year_bill_before": before,
        "first_year_bill_after": after,
        "npv_without_storage": before - between - 630_000,
        "npv": before - after - 830_000,
        "curtailed_share": 2 / 12,
        "self_consumption_share": 6 / 12,
    }
    assert {key: result.metrics[key] for key in expected} == pytest.approx(expected)
    assert result.design["solar_mw"] == 3
    bills, flow = result.tables()["bills"], result.dispatch
    assert bills[["total_before", "total_after"]].sum().tolist() == pytest.approx([before, after])
    balance = flow.eval("load_mw - output_mw + curtailed_mw + charge_mw - discharge_mw")
    pd.testing.assert_series_equal(flow["grid_mw"], balance, check_names=False, atol=1e-9)


def test_a_store_that_the_plant_carries_is_not_advised(site):
    result = planner.evaluate(site.with_values({"costs.equipment.per_kwh": 200}))
    assert result.metrics["npv"] > 0
    headline, reason = terminal_report(result).verdict[:2]
    assert headline.startswith("Invest in the plant, but not the store")
    assert "The store loses 35,000 CNY" in reason


def test_export_by_the_store_at_the_buying_price_warns(simple, tmp_path):
    case = simple({"site.load": hourly(tmp_path, "load.csv", [[0.5] * 24] * 7)})
    assert "6,570.0 MWh discharged in the first year, 3,650.0 MWh leave" in warnings_of(case)
    assert "leave the site" not in warnings_of(case.with_values({"site.behind_meter": True}))


def test_the_notes_say_when_the_capacity_charge_is_taken(site):
    charges = {"tariff.demand_charge_per_kw_month": 40, "tariff.capacity_charge_per_month": 39_000}
    notes = " ".join(planner.evaluate(site.with_values(charges)).notes)
    assert "pays the capacity charge before the project, and the demand charge after" in notes


RANGES = {
    "solar.new_mw": {"min": 0, "max": 8},
    "battery.power_mw": {"min": 0, "max": 4},
    "battery.energy_mwh": {"min": 0, "max": 24},
    "costs.equipment": {"per_kwh": 100, "per_kw": 60, "fixed": 20_000},
}


@pytest.mark.parametrize(
    ("changes", "has_store", "has_plant"),
    [
        ({}, True, True),
        ({"limits.max_investment": 1_200_000}, True, True),
        ({"dispatch.strategy": "equal_capacity", "dispatch.windows": "whole_day"}, True, True),
        ({"costs.equipment.per_kwh": 400}, False, True),
        ({"costs.equipment.per_kwh": 400, "limits.max_investment": 200_000}, False, True),
        ({"solar.investment.per_kw": 9000}, False, False),
    ],
)
def test_a_plant_is_sized_with_the_store_at_least_as_well_as_by_a_grid(
    site, tmp_path, changes, has_store, has_plant
):
    days = [SUN * share for share in (1, 0.9, 0.5, 1, 0.7, 0.8, 1)]
    case = site.with_values(RANGES | {"solar.output": hourly(tmp_path, "days.csv", days)} | changes)
    axes = np.linspace(0, 8, 17), np.linspace(0, 4, 9), np.linspace(0, 24, 13)
    solar_mw, power_mw, energy_mwh = np.array(list(product(*axes))).T
    best = planner.optimize(case)
    grid = best.appraisal.designs.varied(
        solar_mw=solar_mw, power_mw=power_mw, energy_mwh=energy_mwh
    )
    npv, cost = measured(Station.of(case), grid, lambda a: np.c_[a.npv, a.investment]).T
    budget = changes.get("limits.max_investment", np.inf)
    assert best.metrics["npv"] >= npv[cost <= budget].max() * (1 - 1e-4)
    assert best.metrics["investment"] <= budget * (1 + 1e-9)
    assert (best.design["energy_mwh"] > 0, best.design["solar_mw"] > 0) == (has_store, has_plant)
    assert best.invest == has_plant
    if has_plant and not has_store:
        assert "of solar with no storage" in terminal_report(best).verdict[0]


@pytest.mark.parametrize("lang", ["en", "zh"])
def test_the_report_shows_the_bill_and_the_plant(site, lang):
    report = station_report(planner.evaluate(site), lang)
    front = dict(report.parts[0].blocks[0].items)
    label, amount = {"en": ("Yearly bill before", "4,380,000"), "zh": ("建设前年电费", "438.00")}[
        lang
    ]
    assert amount in front[label]
    charts = {block.name: block for block in report.blocks() if isinstance(block, Chart)}
    assert all(render(charts[name]).startswith(b"\x89PNG") for name in ("bills", "season_1"))


def test_the_studies_vary_the_sites_inputs(site):
    case = site.with_values({"tariff.demand_charges": [{"hours": "17-19", "per_kw_month": 10}]})
    swings = planner.evaluate(case).risks.set_index("key")["swing"]
    assert swings["solar.investment.per_mw"] == pytest.approx(0.4 * 600_000)
    assert swings["tariff.export_price_per_mwh"] == pytest.approx(0.4 * 400 * 365)
    assert swings["tariff.demand_charges[1].per_mw_month"] == pytest.approx(0.4 * 120_000)
    points = planner.sweep(site, vary={"solar.investment.per_kw": [200, 300]}).points
    assert np.diff(points["npv"]) == pytest.approx([-300_000])
