"""Inputs that the wind study derives, and sweeps over any of them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import planner
from planner.studies.wind.points import MEASURES, sweep_points
from planner.text import is_warning

QUICK = "farm.cost_per_mw_day=0:1:2"
NO_PROBABILITIES = {"farm.day_wind_probability": None, "farm.night_wind_probability": None}
COSTS = {
    "costs.equipment": {"per_mwh": 500_000, "per_mw": 200_000},
    "finance": {"life_years": 15, "discount_rate": 0.06},
}
LIFE_CYCLE = {"own": None, **COSTS}
AGEING = {
    "ageing": {"calendar_fade_per_year": 0.02, "cycle_life": 3000, "replace_at_capacity": 0.8}
}


def own(overrides):
    return planner.wind(planner.load_case("wind-own", overrides), vary=QUICK)


def capacity(result, code):
    return result.strategies.set_index("code").loc[code, "capacity_mwh"]


@pytest.fixture
def series_file(tmp_path):
    """A year of hours, with each day's level from 08:00 to 20:00 and another level at night."""

    def write(by_day, by_night, header="power_mw"):
        times = pd.date_range("2023-01-01", periods=8760, freq="h", name="time")
        daytimes = np.resize(by_day, 365)[times.day_of_year - 1]
        values = np.where((times.hour >= 8) & (times.hour < 20), daytimes, by_night)
        pd.Series(values, times, name=header).to_csv(tmp_path / f"{header}.csv")
        return str(tmp_path / f"{header}.csv")

    return write


def test_normal_noise_gives_the_newsvendor_size():
    noise = {"demand.noise": "normal", "demand.noise_sd_mwh": 4, "own.cost_per_mwh_day": 270}
    result = own(noise)
    assert capacity(result, "US") == pytest.approx(5 + stats.norm.ppf(60 / 99, scale=4))
    assert result.other_reading is None
    assert any("demand.noise_down_mwh" in note for note in result.notes)


def test_even_samples_agree_with_uniform_noise():
    dear = {"own.cost_per_mwh_day": 270}
    samples = -3 + 13 * (np.arange(2000) + 0.5) / 2000
    found = own(dear | {"demand.noise": "empirical", "demand.noise_samples_mwh": samples})
    expected = own(dear).strategies[list(MEASURES)].to_numpy()
    assert found.strategies[list(MEASURES)].to_numpy() == pytest.approx(expected, abs=0.01)


def test_a_load_series_gives_the_noise_at_the_scale_of_the_demand(series_file):
    # The first daytime has no night before it, which leaves 182 of each level.
    from_series = own(
        {"demand.noise": "empirical", "demand.noise_series": series_file([98, 102], 5)}
    )
    by_hand = own({"demand.noise": "empirical", "demand.noise_samples_mwh": [-7.3, 7.3]})
    expected = by_hand.strategies["profit_per_day"].tolist()
    assert from_series.strategies["profit_per_day"].tolist() == pytest.approx(expected)


def test_wind_probabilities_are_the_capacity_factors_of_day_and_night(series_file):
    output = NO_PROBABILITIES | {"farm.output": series_file([0, 18_000], 12_000, "power_kw")}
    result = own(output)
    assert result.inputs["day_wind_probability"] == pytest.approx(0.3)
    assert result.inputs["night_wind_probability"] == pytest.approx(0.4)
    scaled = own(output | {"farm.output_capacity_mw": 60, "farm.day_start_hour": 20})
    assert scaled.inputs["day_wind_probability"] == pytest.approx(0.2)
    given = own(output | {"farm.day_wind_probability": 0.5})
    assert given.inputs["day_wind_probability"] == 0.5
    assert any("is given, and is used" in note for note in given.notes)


def test_output_above_the_capacity_is_refused(series_file):
    with pytest.raises(planner.InputError, match="output_capacity_mw"):
        own(NO_PROBABILITIES | {"farm.output": series_file([0, 100], 20)})


def test_the_daily_cost_of_owning_is_the_annuity_of_its_costs():
    result = own(LIFE_CYCLE | {"costs.labour.per_mwh": 3650})
    expected = (500_000 + 200_000 / 2) * 0.06 / (1 - 1.06**-15) / 365 + 10
    assert result.inputs["own_cost_per_mwh_day"] == pytest.approx(expected)
    stated = own({"own.cost_per_mwh_day": expected}).strategies["profit_per_day"]
    assert result.strategies["profit_per_day"].tolist() == pytest.approx(stated.tolist())


def test_the_daily_cost_agrees_with_a_stations_ledger(simple):
    sections = AGEING | {
        "costs": {
            "equipment": {"fixed": 50_000, "per_mwh": 500_000, "per_mw": 200_000},
            "installation": {"share": 0.1},
            "scheduled_maintenance": {"per_mw": 9000, "every_years": 4},
        },
        "finance": {"life_years": 15, "discount_rate": 0.06, "inflation": 0.02},
        "scrap": {"depreciation_rate": 0.15},
        "learning": {"annual_decline": 0.04},
    }
    free_energy = {"tariff.periods.1.price_per_mwh": 0, "tariff.periods.2.price_per_mwh": 0}
    station = simple(sections | free_energy | {"site.operating_days": 365 * 0.33})
    metrics = planner.evaluate(station).to_dict()["metrics"]
    assert metrics["replacement_years"]
    found = own({"own": None, **sections}).inputs
    daily = 20 * found["own_cost_per_mwh_day"] + found["own_fixed_cost_per_day"]
    assert daily * 365 * (1 - 1.06**-15) / 0.06 == pytest.approx(-metrics["npv"])


def test_faded_cells_need_more_nameplate_for_the_same_surplus():
    fading = {
        "finance.life_years": 3,
        "finance.discount_rate": 0,
        "costs.equipment": {"per_kwh": 50},
    }
    result = own(LIFE_CYCLE | fading | {"ageing.calendar_fade_per_year": 0.1})
    assert capacity(result, "US") == pytest.approx(10 / 0.9)


def test_a_fixed_cost_can_make_doing_without_the_best():
    assert own(LIFE_CYCLE | {"costs.labour.fixed": 365 * 100}).best == "TS"
    result = own(LIFE_CYCLE | {"costs.labour.fixed": 365 * 2000})
    assert (result.best, capacity(result, "TS")) == ("TN", 0)


@pytest.mark.parametrize(
    ("overrides", "values"),
    [
        ({}, {"lease.rent_per_kwh_day": [0.1, 0.19, 0.3], "farm.capacity_kw": [3e4, 31e3, 28e3]}),
        ({}, {"policy.mandate_mwh_per_mw": [0, 0.1, 2], "prices.thermal_per_mwh": [300, 300, 900]}),
        ({"reading": "published"}, {"own.cost_per_mwh_day": [100, 200, 900]}),
        (
            {"demand.noise": "normal", "demand.noise_sd_mwh": 5},
            {"demand.noise_sd_mwh": [0, 9, 150]},
        ),
        (
            {"demand.noise": "empirical", "demand.noise_samples_mwh": [-5, 0, 9]},
            {"demand.noise_samples_mwh[2]": [20, -9, 20], "demand.day_mwh": [350, 360, 370]},
        ),
        (
            COSTS | AGEING,
            {
                "costs.equipment.per_kwh": [300, 420, 900],
                "costs.installation.share": [0.3, 0.1, 0],
                "finance.life_years": [20, 10, 20],
                "finance.discount_rate": [0, 0.05, 0.1],
                "farm.night_wind_probability": [0.9, 0.3, 0.6],
            },
        ),
        ("series", {"farm.period_hours": [11.5, 12, 11.5], "farm.capacity_mw": [33, 30, 35]}),
    ],
)
def test_each_point_of_a_sweep_equals_a_run_on_its_own(series_file, overrides, values):
    if overrides == "series":
        measured = {"farm.output": series_file([0, 20], 15), "farm.output_capacity_mw": 30}
        overrides = NO_PROBABILITIES | measured
    case = planner.load_case("wind-lease", overrides)
    table = sweep_points(case, {key: np.array(each) for key, each in values.items()})
    for n, point in table.iterrows():
        alone = planner.wind(case.with_values({k: v[n] for k, v in values.items()}), vary=QUICK)
        assert point["best"] == alone.model_best
        for row in alone.strategies.to_dict("records"):
            for name in MEASURES:
                assert point[f"{row['code']}_{name}"] == pytest.approx(row[name], rel=1e-9)
                assert point[name] == point[f"{alone.model_best}_{name}"]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"farm.day_wind_probability": [0.5, 1.2, 0.6]}, "is 1.2"),
        ({"own.cost_per_mwh_dya": [1, 2]}, "did you mean cost_per_mwh_day"),
        ({"own.cost_per_mwh_day": [1, np.nan]}, "finite"),
        ({"demand.price_sensitivity": [0, 9]}, "more than the daytime demand"),
        ({"farm.capacity_mw": [30], "farm.capacity_kw": [3e4]}, "varied twice"),
        ({"prices.cap_per_kwh": [0.5, 0.9]}, "the cap would change nothing"),
    ],
)
def test_a_sweep_keeps_to_the_schema(values, words):
    with pytest.raises(planner.InputError, match=words):
        sweep_points(planner.load_case("wind-own"), values)


def warnings_of(result):
    return " ".join(filter(is_warning, result.notes))


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"prices.thermal_per_mwh": 1}, "prices.thermal_per_mwh is 1,"),
        ({"own.cost_per_mwh_day": 0.22}, "own.cost_per_mwh_day is 0.22,"),
        ({"lease.rent_per_kwh_day": 180}, "lease.rent_per_kwh_day is 180."),
        (LIFE_CYCLE | {"costs.equipment": {"per_mwh": 500}}, "[costs] per MWh a day is 0.14"),
        ({"farm.capacity_mw": 30_000}, "a windy period makes 360,000 MWh"),
        ({"demand.night_mwh": 350_000}, "demand.night_mwh is 350,000"),
        ({"demand.noise": "empirical", "demand.noise_samples_mwh": [360, 370]}, "by 365 MWh"),
        ({"demand.noise_down_mwh": 362, "demand.noise_up_mwh": 375}, "give departures"),
        ({"policy.mandate_mwh_per_mw": 10}, "10 hours"),
    ],
)
def test_a_likely_slip_of_unit_or_meaning_is_warned_of(overrides, words):
    assert words in warnings_of(own(overrides))


@pytest.mark.parametrize(
    ("name", "overrides"), [("wind-own", {}), ("wind-own", LIFE_CYCLE), ("wind-lease", {})]
)
def test_sound_cases_have_no_warning(name, overrides):
    assert not warnings_of(planner.wind(planner.load_case(name, overrides), vary=QUICK))


def test_output_given_as_shares_of_capacity_is_warned_of(series_file):
    shares = NO_PROBABILITIES | {"farm.output": series_file([0, 1], 0.4)}
    assert "never exceeds 1 MW" in warnings_of(own(shares))
    mended = own(shares | {"farm.output_capacity_mw": 1})
    assert "never exceeds" not in warnings_of(mended)
    assert mended.inputs["night_wind_probability"] == pytest.approx(0.4)


def test_a_few_days_of_output_are_not_taken_for_the_year_in_silence(series_file):
    path = series_file([0, 30], 12)
    assert "seasonal" not in warnings_of(own(NO_PROBABILITIES | {"farm.output": path}))
    pd.read_csv(path).head(240).to_csv(path, index=False)
    assert "only 9 whole days" in warnings_of(own(NO_PROBABILITIES | {"farm.output": path}))


def test_a_sweep_of_farm_sizes_needs_the_size_that_was_measured(series_file):
    output = NO_PROBABILITIES | {"farm.output": series_file([0, 30], 12)}
    with pytest.raises(planner.InputError, match="would seem less windy"):
        sweep_points(planner.load_case("wind-own", output), {"farm.capacity_kw": [3e4, 6e4]})


def test_it_warns_when_a_lease_would_win_under_the_flat_tariff():
    case = planner.load_case("wind-lease", {"prices.flat_per_mwh": 600, "policy": None})
    as_flat = case.with_values({"prices.peak_per_mwh": 600, "prices.offpeak_ratio": 1})
    result, ranked = (planner.wind(each, vary=QUICK) for each in (case, as_flat))
    profit = ranked.strategies.set_index("code")["profit_per_day"]
    assert (result.best, ranked.best) == ("UN", "sR")
    assert f"earn {profit['sR'] - profit['TN']:,.0f} CNY a day more" in warnings_of(result)
    assert not warnings_of(ranked)


def test_a_map_may_bring_in_two_keys_that_need_each_other():
    vary = ["lease.two_part_rent_per_mwh_day=30:300:3", "lease.energy_fee_per_mwh=100:500:3"]
    result = planner.wind(planner.load_case("wind-own"), vary=vary)
    assert set(result.sweep["best"]) == {"nT", "TS"}
    assert not any("does not change" in note for note in result.notes)


def test_varying_an_input_that_is_not_used_is_warned_of():
    vary = ["own.cost_per_mwh_day=100:300:3", "own.duration_hours=1:4:4"]
    warned = warnings_of(planner.wind(planner.load_case("wind-own"), vary=vary))
    assert "own.duration_hours changes no capacity" in warned and "cost_per" not in warned
