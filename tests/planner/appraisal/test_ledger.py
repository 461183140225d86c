"""Ledger lines by hand, and faults that users of similar tools have reported."""

import numpy as np
import pytest

from algorithms.compiled import limit_threads
from planner.appraisal.appraise import appraise, appraised
from planner.findings.metrics import metrics_of
from tests.peers import best_saving
from tests.planner.stations import AGEING, TWO_PEAKS, busy_load, line, series_file

BOUGHT, SOLD = 20 / 0.9, 18.0  # MWh a day in the two-level case.
MARGIN = SOLD * 1000 - BOUGHT * 300


def income(appraisal):
    return line(appraisal, "arbitrage") + line(appraisal, "losses")


def test_losses_and_arbitrage_split_the_meters_account(simple):
    appraisal = appraised(simple({"tariff.escalation": 0.1, "site.operating_days": 300}))
    assert line(appraisal, "losses")[1] == pytest.approx(-(BOUGHT - SOLD) * 300 * 300)
    assert income(appraisal)[1:4] == pytest.approx(300 * MARGIN * np.array([1, 1.1, 1.21]))


def test_compensation_has_its_own_days(simple):
    paid = {
        "peak_regulation_per_kwh": 0.002,
        "deep_regulation_per_mwh": 50,
        "deep_regulation_days": 140,
    }
    appraisal = appraised(simple({"compensation": paid}))
    assert line(appraisal, "peak_regulation")[1] == pytest.approx(2 * SOLD * 365)
    assert line(appraisal, "deep_regulation")[1] == pytest.approx(50 * BOUGHT * 140)


def test_reserve_by_period_and_its_calls(simple):
    periods = [
        {"hours": ["00:00-06:00"], "price_per_mw_hour": 20},
        {"hours": ["06:00-24:00"], "price_per_kw_hour": 0.005},
    ]
    reserve = {
        "price_per_mw_hour": periods,
        "power_share": 0.5,
        "days": 200,
        "activation_share": 0.1,
    }
    windows = [{"charge": "00:00-04:00", "discharge": "08:00-12:00"}]
    appraisal = appraised(simple({"reserve": reserve, "dispatch.windows": windows}))
    assert line(appraisal, "reserve")[1] == pytest.approx(200 * 5 * (2 * 20 + 2 * 5))
    called = 200 * 0.1 * 5 * 4
    assert income(appraisal)[1] == pytest.approx(365 * MARGIN - called * (1 / 0.81 - 1) * 300)
    assert appraisal.life.full_cycles[0, 0] == pytest.approx(365 + called / 0.9 / 20)
    assert metrics_of(appraisal)["utilisation"] == pytest.approx(0.5)


def test_settlement_by_windows_pays_the_days_extremes(simple):
    windows = [{"charge": "12:00-17:00", "discharge": "00:00-08:00"}]
    tariff = {"periods": TWO_PEAKS, "settlement": "windows"}
    appraisal = appraised(simple({"tariff": tariff, "dispatch.windows": windows}))
    assert income(appraisal)[1] == pytest.approx(365 * (SOLD * 900 - BOUGHT * 200))
    assert income(appraisal.settled("clock"))[1] == pytest.approx(365 * (SOLD * 200 - BOUGHT * 500))


def test_stages_set_failures_and_efficiency(simple):
    stages = [
        {"name": "trial", "years": 1, "failures_per_year": 5},
        {"name": "stable", "years": 7},
        {"name": "decline", "years": 2, "efficiency_factor": 0.64 / 0.81},
    ]
    failures = {"per_year": 2, "repair_hours": 3, "repair_cost_per_hour": 100}
    failures |= {"outage_hours": 4, "penalty_per_hour": 50}
    appraisal = appraised(simple({"stages": stages, "failures": failures}))
    assert line(appraisal, "failure")[:3] == pytest.approx([0, -2500, -1000])
    assert appraisal.ledger.sold_mwh[0, 8:] == pytest.approx([365 * 18, 365 * 16, 365 * 16])


def test_replacement_follows_the_capacity_and_restores_throughput(simple):
    changes = {
        "ageing": {"retention_by_year": [0.95, 0.9, 0.8, 0.7], "replace_at_capacity": 0.8},
        "learning": {"annual_decline": 0.1, "base_year": 2025},
        "finance.start_year": 2027,
        "scrap": {"depreciation_rate": 0.5, "disposal": {"per_kwh": 10}},
    }
    appraisal = appraised(simple(changes))
    health = np.resize([1, 0.95, 0.9, 0.8], 10)
    assert appraisal.ledger.sold_mwh[0, 1:] == pytest.approx(365 * SOLD * health)
    assert appraisal.investment[0] == pytest.approx(18e6 * 0.81 + 2e6)
    cost = np.where(np.isin(np.arange(11), [4, 8]), 18e6 * 0.9 ** (2 + np.arange(11)), 0)
    assert line(appraisal, "replacement") == pytest.approx(-cost)
    assert line(appraisal, "scrap")[-1] == pytest.approx(cost[8] / 4 + 2e6 / 1024 - 200_000)


def test_cells_are_not_replaced_in_the_last_year(simple):
    ageing = {"calendar_fade_per_year": 0.045, "replace_at_capacity": 0.8}
    assert metrics_of(appraised(simple({"ageing": ageing})))["replacement_years"] == [5]


@pytest.mark.parametrize("received", [False, True])
def test_system_benefits_enter_the_npv_only_when_received(simple, tmp_path, received):
    load = series_file(tmp_path, "load_mw", np.tile(np.repeat([10.0, 50.0], [8, 16]), 2))
    pollutants = [{"name": "CO2", "kg_per_kwh": 0.2, "cost_per_kg": 0.05}]
    benefits = {
        "deferral": {"cost_per_kw": 1000, "years": 2, "received": received},
        "avoided": {"fuel_per_mwh": 30, "pollutants": pollutants, "received": received},
    }
    without, appraisal = (appraised(simple({"site.load": load, **x})) for x in ({}, benefits))
    worth = 1e6 * 18 / 16 * (1 - 1.08**-2) / 1.08 + 40 * SOLD * 365 * (1 - 1.08**-10) / 0.08
    apart = sum(appraisal.present_value(x)[0] for x in appraisal.ledger.system_benefits.values())
    gain = appraisal.npv[0] - without.npv[0]
    assert (gain, apart) == pytest.approx((worth, 0) if received else (0, worth), abs=1e-3)


def test_doubling_the_size_doubles_every_line(simple):
    costs = {
        "equipment": {"per_kwh": 900, "per_kw": 200},
        "installation": {"share": 0.1},
        "labour": {"per_kw": 5},
        "scheduled_maintenance": {"per_kwh": 3, "every_years": 3},
    }
    small = appraised(simple({"costs": costs, "ageing": AGEING, "scrap.depreciation_rate": 0.2}))
    large = appraise(small.station, small.designs.varied(power_mw=20, energy_mwh=40))
    assert line(small, "replacement").any()
    for name in small.ledger.lines:
        assert line(large, name) == pytest.approx(2 * line(small, name))


@pytest.mark.parametrize("strategy", ["fixed", "equal_capacity", "optimal"])
def test_a_flat_price_saves_nothing(simple, tmp_path, strategy):
    changes = {
        "site.load": series_file(tmp_path, "load_mw", busy_load(3)),
        "tariff.periods": [{"hours": ["00:00-24:00"], "price_per_mwh": 500}],
        "dispatch": {"strategy": strategy},
    }
    appraisal = appraised(simple(changes))
    assert income(appraisal).max() <= 0
    assert strategy == "equal_capacity" or metrics_of(appraisal)["lcos_per_mwh"] is None


@pytest.mark.parametrize("strategy", ["fixed", "equal_capacity", "optimal"])
def test_the_step_of_the_data_does_not_matter(simple, tmp_path, strategy):
    def npv(step):
        load = series_file(tmp_path, "load_mw", np.repeat(busy_load(5), 60 // step), step)
        changes = {"site.load": load, "tariff.periods": TWO_PEAKS, "ageing": AGEING}
        return appraised(simple({**changes, "dispatch.strategy": strategy})).npv[0]

    assert [npv(15), npv(5)] == pytest.approx([npv(60)] * 2, rel=1e-8)


@pytest.mark.parametrize(("start", "days", "weekdays"), [("2023", 365, 260), ("2024", 366, 262)])
def test_tariffs_and_derived_windows_follow_the_calendar(simple, tmp_path, start, days, weekdays):
    periods = [
        {"hours": ["00:00-08:00"], "price_per_mwh": 300, "days": "weekday"},
        {"hours": ["08:00-24:00"], "price_per_mwh": 1000, "days": "weekday"},
        {"hours": ["00:00-24:00"], "price_per_mwh": 300, "days": "weekend"},
    ]
    site = {
        "load": series_file(tmp_path, "load_mw", busy_load(days), start=start),
        "operating_days": days,
    }
    appraisal = appraised(
        simple({"site": site, "tariff.periods": periods, "dispatch.windows": None})
    )
    assert income(appraisal)[1] == pytest.approx(weekdays * MARGIN)


@pytest.mark.parametrize("strategy", ["equal_capacity", "optimal"])
def test_a_design_is_worth_the_same_alone_in_a_batch_and_on_any_threads(simple, tmp_path, strategy):
    changes = {
        "site.load": series_file(tmp_path, "load_mw", busy_load(365)),
        "tariff.demand_charge_per_kw_month": 30,
        "dispatch.strategy": strategy,
        "ageing": AGEING,
    }
    alone = appraised(simple(changes))
    batch = alone.designs.varied(power_mw=np.linspace(1, 10, 28))
    before = limit_threads(1)
    try:
        serial = appraise(alone.station, batch).npv
        limit_threads(3)
        assert appraise(alone.station, batch).npv.tolist() == serial.tolist()
    finally:
        limit_threads(before)
    assert serial[-1] == alone.npv[0]


def test_a_stub_of_a_month_weighs_only_its_days(simple, tmp_path):
    load = np.tile(np.repeat([5.0, 30.0, 5.0], [9, 2, 13]), 32)
    load[-24:] = 5  # The first of August has no peak to cut.
    changes = {
        "site.load": series_file(tmp_path, "load_mw", load, start="2021-07-01"),
        "tariff.demand_charge_per_kw_month": 40,
        "dispatch.strategy": "equal_capacity",
    }
    saved = line(appraised(simple(changes)), "demand_charge")[1]
    assert saved == pytest.approx(12 * 40_000 * 9 * 31 / 32)


@pytest.mark.parametrize("strategy", ["fixed", "optimal"])
@pytest.mark.parametrize("kind", ["peak_regulation", "deep_regulation"])
def test_compensation_makes_a_thin_spread_worth_cycling(simple, strategy, kind):
    changes = {
        "tariff.periods.valley.price_per_mwh": 850,
        "compensation": {f"{kind}_per_mwh": 200, f"{kind}_days": 182.5},
        "dispatch": {"strategy": strategy},
    }
    assert appraised(simple(changes)).ledger.sold_mwh[0, 1] == pytest.approx(365 * SOLD)


def test_caps_that_start_from_last_years_are_still_the_optimum(simple, tmp_path):
    load = busy_load(31 + 28)
    changes = {
        "site.load": series_file(tmp_path, "load_mw", load),
        "site.operating_days": 6 * 59,
        "tariff": {"periods": TWO_PEAKS, "demand_charge_per_kw_month": 25},
        "battery.energy_mwh": 60,
        "dispatch": {"strategy": "optimal"},
        "ageing.calendar_fade_per_year": 0.07,
    }
    appraisal = appraised(simple(changes))
    price = appraisal.station.timeline.prices[0].per_mwh.ravel()
    terms = {"load": load, "month": np.repeat([0, 1], [31 * 24, 28 * 24])}
    terms["demand_charges"] = [(load > 0, 25e3)]
    for year in (2, 10):
        best = 6 * best_saving(price, 1.0, 10.0, 60 * (1 - 0.07 * (year - 1)), 0.81, **terms)
        saved = (income(appraisal) + line(appraisal, "demand_charge"))[year]
        assert best * (1 - 5e-4) <= saved <= best * (1 + 1e-8)
