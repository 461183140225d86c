import numpy as np
import pandas as pd
import pytest

import planner
from benchmarks import synthetic_farms
from planner.studies.share.history import history_of
from planner.studies.share.tenants import choose_tenants
from planner.text import is_warning
from tests.planner.studies.farms import CURVE, farms, write_case


@pytest.fixture
def tenants(tmp_path):
    def choose(tables=None, overrides=None):
        case = planner.load_case(write_case(tmp_path, *(tables or farms()), overrides))
        return choose_tenants(case, history_of(case), seed=1)

    return choose


def warnings_of(found):
    return "\n".join(filter(is_warning, found.history.notes))


def test_a_request_is_the_mean_absolute_deviation_on_alternate_days(tenants):
    forecast, actual = farms()
    errors = (forecast - actual)[forecast.index.day % 2 == 1].abs()
    expected = errors.groupby(errors.index.hour).mean().to_numpy()
    assert tenants().history.requests_mw == pytest.approx(expected)


def test_quarter_hours_in_kilowatts_give_the_same_tenants(tenants):
    forecast, actual = farms()
    times = pd.date_range(actual.index[0], periods=4 * len(actual), freq="15min", name="time")
    ripple = np.resize([0.9, 1.1, 1.2, 0.8], (len(times), 1))
    fine = (1000 * ripple * actual.reindex(times, method="ffill")).add_suffix(" (kW)")
    plain, found = tenants(), tenants((forecast, fine.iloc[:, ::-1]))
    assert {name.split()[0] for name in found.names} == set(plain.names)
    assert found.selection.degrees == pytest.approx(plain.selection.degrees)
    assert found.requests_mw == pytest.approx(plain.requests_mw)


def test_names_match_whatever_their_case_and_spacing(tenants):
    forecast, actual = farms()
    found = tenants((forecast, actual.rename(columns=lambda name: name.title().replace("_", " "))))
    assert list(found.history.names) == ["Wind 1", "Wind 2", "Wind 3", "Solar 1", "Solar 2"]


def test_incomplete_days_are_dropped(tenants):
    history = tenants([table.iloc[5:-3] for table in farms()]).history
    assert str(history.fitting.dates[0]) == "2025-03-02"
    assert history.fitting.actual_mw[0] == pytest.approx(farms()[1].loc["2025-03-02"].to_numpy())


def test_given_requests_replace_the_default_and_clip_the_calls(tenants, tmp_path):
    pd.DataFrame({"hour": range(24), "wind_2_kw": np.arange(24) * 100}).to_csv(
        tmp_path / "requests.csv", index=False
    )
    history = tenants(overrides={"stations.requests": "requests.csv"}).history
    assert history.requests_mw[:, 1] == pytest.approx(np.arange(24) / 10)
    assert history.requests_mw[:, 0] == pytest.approx(tenants().history.requests_mw[:, 0])
    assert abs(history.calls_mw(history.kept_out, [1])).max() == pytest.approx(2.3)


def test_a_chosen_date_is_matched_and_never_kept_out(tenants):
    forecast, actual = farms()
    found = tenants(overrides={"selection.date": "2025-03-04"})
    assert pytest.approx((forecast - actual).loc["2025-03-04"].values) == found.matching.curves_mw.T
    assert np.datetime64("2025-03-04") not in found.history.kept_out.dates


def test_weights_and_limits_steer_the_choice(tenants):
    plain = tenants()
    bands = [{"from_mw": 0, "weight": 0.5}, {"to_kw": -900_000, "weight": 0.1}]
    matching = tenants(overrides={"selection.weights": bands}).matching
    at = np.searchsorted(matching.band_edges_mw, [-901, -900, -1, 0, 50], side="right")
    assert matching.weights[at].tolist() == [0.1, 1, 1, 0.5, 0.5]
    need = plain.ranking()["energy_need_mwh"]
    limit = {"selection.max_energy_need_mwh": float(need.min()) + 1e-6}
    assert tenants(overrides=limit).ranking()["energy_need_mwh"][0] <= need.min() < need[0]


def test_the_typical_curve_is_the_main_pattern_of_operation_on_seen_days(tenants, tmp_path):
    days = np.array([CURVE] * 30 + [np.roll(CURVE, 3)] * 20 + [np.zeros(24)] * 40)
    days[1:20:2] *= 1.1  # Kept out.
    times = pd.date_range("2025-03-01", periods=days.size, freq="h", name="time")
    pd.DataFrame({"power_kw": 1000 * days.ravel()}, times).to_csv(tmp_path / "store.csv")
    found = tenants(overrides={"store.typical_curve_mw": None, "store.operation": "store.csv"})
    assert found.matching.typical_mw == pytest.approx(CURVE)


def test_a_constant_farm_is_left_out_with_a_warning(tenants):
    forecast, actual = farms()
    found = tenants((forecast, actual.assign(wind_2=0.0, solar_1=forecast["solar_1"])))
    assert list(found.history.names) == ["wind_1", "wind_3", "solar_2"]
    assert "constant: wind_2" in warnings_of(found) and "solar_1" in warnings_of(found)


def test_values_out_of_step_or_of_scale_are_pointed_out(tenants):
    forecast, actual = farms()
    late = pd.DataFrame(np.roll(actual, 8, axis=0), actual.index, actual.columns)
    assert "moved by +8 h" in warnings_of(tenants((forecast, late)))
    assert "check the units" in warnings_of(tenants((forecast, 1000 * actual)))
    assert "misaligned" not in warnings_of(tenants())


def test_a_forecast_dated_on_the_day_of_its_issue_is_pointed_out(tenants):
    forecast, actual = farms()
    early = pd.DataFrame(np.roll(forecast, -24, axis=0), forecast.index, forecast.columns)
    assert "moved by +24 h" in warnings_of(tenants((early, actual)))


@pytest.mark.parametrize("spoilt", [0, 1])
def test_days_of_missing_data_written_as_zero_are_pointed_out(tenants, spoilt):
    tables = farms()
    tables[spoilt].loc["2025-03-05":"2025-03-07", "solar_2"] = 0
    assert "while the other moves, for solar_2." in warnings_of(tenants(tables))
    tables[1 - spoilt].loc["2025-03-05":"2025-03-07", "solar_2"] = 0  # A planned outage.
    assert "stands still" not in warnings_of(tenants(tables))


def test_a_column_of_totals_is_no_tenant_but_a_twin_is(tenants):
    tables = [
        each.assign(wind_all=each.filter(like="wind").sum(axis=1).round(1), solar_2=each.solar_1)
        for each in farms()
    ]
    found = tenants(tables)
    assert list(found.history.names) == list(farms()[0])
    assert "total of the other farms: wind_all" in warnings_of(found)


@pytest.mark.parametrize("forecast_hours", [0, 1])
def test_times_declared_to_mark_the_end_are_aligned(tenants, forecast_hours):
    forecast, actual = farms()
    tables = forecast.shift(forecast_hours, freq="h"), actual.shift(1, freq="h")
    found = tenants(tables, {"stations.actual": {"file": "actual.csv", "stamps": "end"}})
    assert found.requests_mw == pytest.approx(tenants().requests_mw)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda f, a: (f, a.shift(1, freq="h")), "actual: the files are not aligned.*stamps"),
        (lambda f, a: (f, a.shift(3, freq="h")), "not aligned.*2025-03-01 03:00"),
        (lambda f, a: (f, a.iloc[:-24]), "not aligned.*2025-03-21.*2025-03-20"),
        (lambda f, a: (f.drop(columns="wind_3"), a), "forecast: it has no column wind_3"),
        (lambda f, a: (f.iloc[:72], a.iloc[:72]), "too few days: it has 3.*at least 14"),
        (lambda f, a: (f.iloc[:9], a.iloc[:9]), "too few days: it has 0"),
        (lambda f, a: (t.iloc[:24].set_index(t.index[:24].time) for t in (f, a)), "it has 1,"),
        (lambda f, a: (f.iloc[::2], a.iloc[::2]), "step is 120 minutes"),
        (lambda f, a: (f, a.assign(solar_1=5, solar_2=0)), "constant for solar_1, solar_2"),
        (lambda f, a: (f, a.assign(**{"USD/MWh": 40})), "remove any that is no candidate"),
        (lambda f, a: (f, f), "forecast equals the output"),
    ],
)
def test_bad_data_are_refused_with_the_cause(tenants, spoil, message):
    with pytest.raises(planner.InputError, match=message):
        tenants(list(spoil(*farms())))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"stations.wind.choose": 4}, "only 3 columns match"),
        ({"stations.wind.choose": 0, "stations.solar": None}, "no tenant"),
        ({"stations.wind.columns": ["wind_1", "wnd_2"]}, "no column matches wnd_2"),
        ({"stations.solar.columns": "*"}, "also matches wind"),
        ({"stations.requests": "actual.csv"}, "not one day"),
        ({"store.typical_curve_mw": [1, 2]}, "has 2 values; give 24"),
        ({"store.typical_curve_mw": [3] * 24}, "is flat"),
        ({"store.typical_curve_mw": None}, "store.operation"),
        ({"store.max_state": 0.4}, "start_state"),
        ({"market.buy_per_mwh": [50] * 23}, "buy_per_mwh.*23 values"),
        ({"selection.date": "2024-01-01"}, "selection.date.*2025-03-01"),
        ({"selection.max_power_need_mw": 1}, "no cluster keeps.*closest match needs"),
        ({"selection.weights": [{"weight": 1}, {"to_mw": 0, "weight": 0}]}, "overlap"),
    ],
)
def test_bad_keys_are_refused_with_the_cause(tenants, overrides, message):
    with pytest.raises(planner.InputError, match=message):
        tenants(overrides=overrides)


def test_the_bundled_farms_are_what_their_script_writes():
    case = planner.load_case("shared")
    history = history_of(case)
    assert (history.pool_size("wind"), history.pool_size("solar")) == (20, 20)
    assert not history.notes
    for name, table in synthetic_farms.farms().items():
        columns = case.data[f"stations.{name}"].columns
        assert np.stack([*columns.values()], -1).reshape(table.shape) == pytest.approx(table.values)
