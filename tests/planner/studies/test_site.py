from itertools import product

import numpy as np
import pandas as pd
import pytest

import planner
from planner.appraisal.appraise import appraised, measured
from planner.appraisal.station import Station
from planner.case.writer import case_files
from planner.findings.checks import slips
from planner.findings.site_doubts import site_doubts
from planner.reports.render.drawing import render
from planner.reports.render.frame import Chart
from planner.reports.station.report import station_report, terminal_report
from planner.studies.critical.terms import break_even_quote, quote
from tests.planner.findings.test_doubts import SUN, hourly, warnings_of
from tests.planner.stations import TWO_PEAKS, line

FLAT = [{"hours": "0-24", "price_per_mwh": 500}]
NOON = 1.0 * ((np.arange(24) >= 10) & (np.arange(24) < 14))


def prices(folder, day):
    return {"file": hourly(folder, "prices.csv", [day] * 7), "unit": "CNY/MWh"}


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
    headline, *reasons = terminal_report(result).verdict
    assert headline.startswith("Invest in the plant, but not the store")
    assert "The store loses 35,000 CNY" in " ".join(reasons)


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


def test_the_tornado_moves_what_a_plant_earns_by(site, tmp_path):
    sold = prices(tmp_path, [100] * 24)
    risks = planner.evaluate(site.with_values({"tariff.export_price_per_mwh": sold})).risks
    swings = risks.set_index("key")["swing"]
    assert swings["tariff.shift_per_mwh"] == pytest.approx(2 * 50 * 6 * 365)
    assert swings["tariff.export_price_per_mwh.multiplier"] == pytest.approx(0.4 * 400 * 365)
    assert swings["site.load.multiplier"] == pytest.approx(0.2 * 4 * 500 * 365)


def test_a_feed_in_tariff_may_give_way_to_a_series(site, tmp_path):
    changes = [
        {"from_year": 2, "export_price_per_mwh": prices(tmp_path, 40 * NOON)},
        {"from_year": 4, "export_price_per_mwh": 10},
    ]
    case = site.with_values({"tariff.changes": changes, "finance.life_years": 4})
    earned = 365 * 4 * (500 + np.array([100, 40, 40, 10]))
    for name, content in case_files(case).items():
        (path := tmp_path / "saved" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    (tmp_path / "prices.csv").unlink()
    assert line(appraised(planner.load_case(tmp_path / "saved")), "generation")[1:] == (
        pytest.approx(earned)
    )


@pytest.mark.parametrize("buying", [FLAT, TWO_PEAKS])
def test_the_spread_moves_an_export_price_that_varies(site, tmp_path, buying):
    """A farm sells 2 MWh a day at night and not at noon, and so earns the spread on them."""
    farm = {"site": {"grid_charging": False}, "solar.new_mw": 0, "solar.existing_mw": 3}
    farm["tariff"] = {"periods": buying, "export_price_per_mwh": prices(tmp_path, 300 - 200 * NOON)}
    found = planner.evaluate(site.with_values(farm)).critical_spread
    assert found.critical_per_mwh / found.spread_per_mwh == pytest.approx(200_000 / (730 * 200))


def test_a_capacity_charge_of_nothing_is_none(site):
    case = site.with_values({"tariff.demand_charges": [{"hours": "17-19", "per_kw_month": 10}]})
    free = appraised(case.with_values({"tariff.capacity_charge_per_month": 0}))
    assert line(free, "demand_charge")[1] == pytest.approx(120_000)


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        (
            {"tariff.demand_charge_per_kw_month": 40, "tariff.capacity_charge_per_month": 26},
            "multiply a price per kVA",
        ),
        (
            {"site": {}, "tariff.export_price_per_mwh": 600},
            "paid only for the plants' own output",
        ),
        ({"contracts.site_owner.share": 0.1}, "shares only the store's savings"),
        ({"site.holidays": ["2025-03-04"]}, "changes no price and no load"),
        ({"site.holidays": ["2025-03-04", "2024-03-05"]}, "such as 2024-03-05, lie outside"),
    ],
)
def test_a_term_that_does_not_do_what_it_seems_to_warns(site, changes, phrase):
    assert phrase in warnings_of(site.with_values(changes))
    assert phrase not in warnings_of(site)


def test_output_that_does_not_stand_for_its_year_warns(site, tmp_path):
    longer = hourly(tmp_path, "longer.csv", [NOON] * 7 + [NOON / 2] * 7)
    said = warnings_of(site.with_values({"solar.output": longer}))
    assert "1,460 full-load hours a year, against 1,095" in said
    rows = "".join(f"{hour:02}:00,{mw}\n" for hour, mw in enumerate(NOON))
    (tmp_path / "day.csv").write_text(f"time,MW\n{rows}")
    said = warnings_of(site.with_values({"solar.output": str(tmp_path / "day.csv")}))
    assert "never varies, and a year has 1,460 full-load hours" in said


@pytest.mark.parametrize("existing_mw", [0.5, 3])
def test_a_load_that_is_already_less_the_plant_warns(site, tmp_path, existing_mw):
    random = np.random.default_rng(0)
    sun, load = random.uniform(0.2, 1, (60, 1)) * SUN, random.uniform(0.9, 1.1, (60, 24))
    plant = {"solar.output": hourly(tmp_path, "days.csv", sun), "solar.existing_mw": existing_mw}
    for name, mw, warns in (("gross", load, False), ("net", load - existing_mw * sun, True)):
        case = site.with_values(plant | {"site.load": hourly(tmp_path, f"{name}.csv", mw.clip(0))})
        assert any("counted twice" in note for note in site_doubts(Station.of(case))) == warns


def test_break_even_prices_hold_beside_an_export_price_that_varies(site, tmp_path):
    sold = {"tariff.export_price_per_mwh": prices(tmp_path, 200 - 150 * NOON)}
    case = site.with_values(sold | {"solar.new_mw": 0, "solar.existing_mw": 3, "site": None})
    flat = quote(case, {})
    assert (flat.peak_per_mwh, flat.valley_per_mwh) == (200, 50)
    day = {"name": "day", "hours": "08:00-24:00", "price_per_mwh": 900}
    periods = [{"name": "night", "hours": "00:00-08:00", "price_per_mwh": 300}, day]
    case = site.with_values(sold | {"tariff.periods": periods})
    there = break_even_quote(case, planner.evaluate(case).critical_spread.critical_per_mwh)
    typed = {f"tariff.periods.{name}.price_per_mwh": each for name, each in there.by_name.items()}
    assert appraised(case.with_values(typed)).npv[0] == pytest.approx(0, abs=1)


def test_a_flat_price_may_pay_where_the_load_has_a_surplus(site, tmp_path):
    case = site.with_values({"solar": None})
    net = case.with_values({"site.load": hourly(tmp_path, "net.csv", [1 - 2 * NOON] * 7)})
    for each, warns in ((case, True), (net, False)):
        assert any("No cycle can pay" in note for note in slips(Station.of(each))) == warns
