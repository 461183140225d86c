"""Wind strategies on a measured series."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linprog

import planner
from planner.reports.wind.report import wind_report
from planner.text import is_warning

QUICK = "farm.cost_per_mw_day=0:1:2"
PLAIN = {
    "farm.day_wind_probability": None,
    "farm.night_wind_probability": None,
    "demand": {"day_mwh": 365, "night_mwh": 220},
    "prices": {"flat_per_mwh": 550, "thermal_per_mwh": 1000},
    "policy": None,
}
# From 20:00, each night and its daytime share one level. No night reaches 220 MWh.
LEVELS_MW = np.tile([6, 9, 12, 15, 18, 7, 3], 8).repeat(24)


@pytest.fixture
def replay(tmp_path):
    def run(power_mw, overrides=(), step="h", case="wind-own"):
        times = pd.date_range("2023-01-01 20:00", periods=len(power_mw), freq=step, name="time")
        pd.Series(power_mw, times, name="power_mw").to_csv(tmp_path / "output.csv")
        changes = PLAIN | {"farm.output": str(tmp_path / "output.csv")} | dict(overrides)
        return planner.wind(planner.load_case(case, changes), vary=QUICK)

    return run


def row(result, code="US"):
    return next(each for each in result.to_dict()["replay"] if each["code"] == code)


def test_a_store_that_no_night_can_fill_is_not_advised(replay):
    result = replay(LEVELS_MW)
    assert (result.best, result.model_best) == ("UN", "US")
    assert (row(result)["capacity_mwh"], row(result)["gain_per_day"]) == (0, 0)
    assert row(result)["gain_at_model_capacity_per_day"] == pytest.approx(-140 * 220)
    verdict = wind_report(result).verdict
    assert verdict[0].startswith("Do without storage")
    assert "Own 140 MWh" in verdict[-2] and "loses 30,800 CNY" in verdict[-1]


def test_a_store_that_pays_on_the_series_is_advised_though_the_model_has_none(replay):
    changes = {"demand": {"day_mwh": 340, "night_mwh": 10}, "own.cost_per_mwh_day": 300}
    result = replay(LEVELS_MW, changes)
    assert (result.best, result.model_best) == ("US", "UN")
    # A week's nights spare 62, 98, 134, 170, 206, 74 and 26 MWh, and the windiest daytime lacks
    # only 124, which leaves 10 for the next. A further MWh would be used on two days in seven.
    used_mwh = np.mean([62, 98, 134, 134, 124, 74 + 10, 26])
    assert result.advice["capacity_mwh"] == pytest.approx(134)
    assert result.advice["gain_per_day"] == pytest.approx(1000 * used_mwh - 300 * 134, rel=1e-6)
    assert "storage adds 54,371 CNY" in wind_report(result).verdict[0]


def best_gain(spare_mwh, daytime, cost, value, efficiency, usable, hours):
    """The size and its operation as one linear programme: charge, discharge, state, size."""
    n, one_way = len(spare_mwh), efficiency**0.5
    eye, size = sparse.eye(n), np.ones((n, 1))
    balance = sparse.hstack([-one_way * eye, eye / one_way, eye - sparse.eye(n, k=-1), 0 * size])
    limits = [sparse.hstack([0 * eye, 0 * eye, eye, -usable * size])]
    if hours:
        limits.append(sparse.hstack([eye, eye, 0 * eye, -size / hours]))
    most = [*spare_mwh.clip(min=0), *(-spare_mwh * daytime).clip(min=0), *[None] * (n + 1)]
    costs = np.r_[np.zeros(n), np.full(n, -value * 24 / n), np.zeros(n), cost]
    rows = sparse.vstack(limits), np.zeros(n * len(limits)), balance, np.zeros(n)
    return -linprog(costs, *rows, [(0, top) for top in most]).fun


@pytest.mark.parametrize(("efficiency", "hours"), [(1, None), (0.81, None), (0.9, 6)])
def test_each_store_gains_what_highs_finds(replay, efficiency, hours):
    power_mw = 30 * np.random.default_rng(0).beta(1, 1.2, 160).repeat(3)
    changes = {
        "demand": {"day_mwh": 200, "night_mwh": 100, "price_sensitivity": 0.1},
        "prices": {"peak_per_mwh": 600, "offpeak_ratio": 0.5, "thermal_per_mwh": 800},
        "own": {"cost_per_mwh_day": 150, "round_trip_efficiency": efficiency},
        "own.duration_hours": hours,
        "lease.round_trip_efficiency": efficiency,
    }
    result = replay(power_mw, changes, case="wind-lease")
    daytime = np.arange(480) % 24 >= 12
    spare_mwh = power_mw - np.where(daytime, 200 - 30, 100 + 30) / 12
    for code, cost, value, usable, limit in (
        ("TS", 150, 800, 1, hours),
        ("nR", 220, 800, 1, None),
        ("sT", 50 + 60 * 0.64, 400, 0.8, None),
    ):
        expected = best_gain(spare_mwh, daytime, cost, value, efficiency, usable, limit)
        assert row(result, code)["gain_per_day"] == pytest.approx(expected, rel=1e-5)
        assert expected > 0


def test_the_step_and_the_size_of_the_measured_plant_change_nothing(replay):
    changes = {"demand": {"day_mwh": 340, "night_mwh": 10}}
    finer = replay(2 * LEVELS_MW.repeat(4), changes | {"farm.output_capacity_mw": 60}, "15min")
    assert row(finer) == pytest.approx(row(replay(LEVELS_MW, changes)))


@pytest.mark.parametrize("efficiency", [1, 0.64])
def test_on_two_state_wind_the_replay_agrees_with_the_model(replay, efficiency):
    # Every night is windy and every daytime calm, so each day empties the store.
    demand = {"day_mwh": 365, "night_mwh": 260, "noise_down_mwh": 3, "noise_up_mwh": 10}
    changes = {"demand": demand, "own.round_trip_efficiency": efficiency}
    result = replay(np.tile([30, 0], 10).repeat(12), changes)
    modelled = result.strategies.set_index("code").loc["US"]
    assert modelled["capacity_mwh"] == pytest.approx(100 * efficiency**0.5)
    for key in ("capacity_mwh", "profit_per_day", "thermal_mwh_per_day"):
        assert row(result)[key] == pytest.approx(modelled[key])


def test_a_mandate_is_met_at_a_loss_and_a_sweep_says_that_it_is_no_replay(replay):
    result = replay(LEVELS_MW, {"policy": {"mandate_mwh_per_mw": 0.1}})
    assert result.best == "US" and row(result)["gain_per_day"] == pytest.approx(-3 * 220)
    swept = planner.sweep(result.case, vary=QUICK)
    assert any("two-state wind" in note for note in filter(is_warning, swept.notes))


@pytest.mark.parametrize(("cycle_life", "best"), [(1_000_000, "US"), (1500, "UN")])
def test_owned_cells_age_by_the_cycles_that_they_make_on_the_series(replay, cycle_life, best):
    # Each night spares 60 MWh, at a capacity factor of only 0.17, and each daytime needs it all.
    # Cells cost 2,000,000 a MWh, or 548 a day over ten years, and save 1,000 a cycle. At a cycle a
    # day, those that last 1,500 are bought three times; at 0.17 cycles, they would seem to last.
    changes = {
        "demand.night_mwh": 0,
        "own": None,
        "costs": {"equipment": {"per_kwh": 2000}},
        "ageing": {"cycle_life": cycle_life, "replace_at_capacity": 0.8},
        "finance": {"life_years": 10, "discount_rate": 0},
    }
    found = replay(np.tile([5.0, 0.0], 30).repeat(12), changes)
    assert found.best == best
    if best == "US":
        assert found.advice["capacity_mwh"] == pytest.approx(60, rel=0.01)
        assert found.advice["gain_per_day"] == pytest.approx(60 * (1000 - 548), rel=0.01)
