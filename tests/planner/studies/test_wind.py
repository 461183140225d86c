"""The wind study against independently computed values, and at its edges."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq

import planner
from planner.studies.wind.points import sweep_points

CASES = {
    "A": ("wind-own", {}),
    "B": ("wind-lease", {}),
    "B-360": ("wind-lease", {"demand.day_mwh": 360}),
}
FIGURES = ["capacity_mwh", "profit_per_day", "thermal_mwh_per_day"]
# The published reading's figures, then the exact reading's.
REFERENCE = {
    "A": {
        "UN": (0, 100653.8462, 258.0962, 0, 100175.0000, 260.5000),
        "TN": (0, 124336.0000, 254.7695, 0, 124196.0000, 257.2195),
        "US": (16.4444, 101683.5214, 253.4487, 10, 101031.3077, 257.4437),
        "TS": (13.1444, 124993.8794, 251.2198, 6.7, 124695.7427, 255.2458),
        "TSP": (18.4222, 115489.1580, 250.1648, 6.7, 114707.0124, 255.2458),
    },
    "B": {
        "nR": (15.4844, 139861.4349, 255.7599, 15.4844, 140611.4349, 261.0099),
        "nT": (24.3228, 139924.8311, 253.4398, 24.3228, 140674.8311, 258.6898),
        "sR": (26.8129, 140110.7448, 254.1696, 26.8129, 140860.7448, 259.4196),
        "sT": (18.8032, 139718.1630, 255.8817, 18.8032, 140468.1630, 261.1317),
    },
    "B-360": {
        "nR": (5.4844, 140409.7869, 249.5744, 5.4844, 141159.7869, 254.8244),
        "nT": (14.3228, 140491.8071, 247.2544, 14.3228, 141241.8071, 252.5044),
        "sR": (14.3129, 140524.0968, 247.9842, 14.3129, 141274.0968, 253.2342),
        "sT": (6.3032, 140390.1390, 249.6962, 6.3032, 141140.1390, 254.9462),
    },
}


def load(name, overrides=None):
    bundled, changes = CASES[name]
    return planner.load_case(bundled, changes | (overrides or {}))


def study(name, overrides=None, vary="farm.cost_per_mw_day=0:1:2"):
    """By default, along an input that switches nothing, which is quick."""
    return planner.wind(load(name, overrides), vary=vary)


def rows(result):
    return result.strategies.set_index("code")


def switches(result, measure, pair):
    found = result.switch_points
    of_pair = found["below"].isin(pair) & found["above"].isin(pair)
    return found[of_pair & (found["measure"] == measure)]


def said(result, words):
    return any(words in note for note in result.notes)


@pytest.mark.parametrize("name", CASES)
def test_both_readings_give_the_reference_values(name):
    exact, published = study(name), study(name, {"reading": "published"})
    for code, expected in REFERENCE[name].items():
        found = [*rows(published).loc[code, FIGURES], *rows(exact).loc[code, FIGURES]]
        assert found == pytest.approx(expected, abs=6e-5)
    assert exact.best == ("TS" if name == "A" else "sR")
    assert exact.other_reading.strategies.equals(published.strategies)
    lines = exact.profit_lines.set_index("code").sum(axis="columns")
    assert lines.tolist() == pytest.approx(rows(exact)["profit_per_day"].tolist())


@pytest.mark.parametrize("name", ["wind-own", "wind-lease"])
def test_the_worked_cases_run_as_written_and_equal_the_bundled_ones(shared, run_planner, name):
    found = run_planner("wind", shared / "cases" / f"{name}.toml", "--json").json
    assert found == planner.wind(planner.load_case(name)).to_dict()
    assert {"name", "code", *FIGURES} <= found["strategies"][0].keys()


@pytest.mark.parametrize(
    ("overrides", "vary", "measure", "pair", "published", "exact"),
    [
        (
            {"demand.price_sensitivity": 0},
            "prices.offpeak_ratio=0.4:1:2",
            *("profit", ("UN", "TN"), [0.6595], [0.6579]),
        ),
        ({}, "prices.offpeak_ratio=0.4:1:2", "profit", ("UN", "TN"), [0.6441], [0.6426]),
        ({}, "prices.offpeak_ratio=0.4:1:2", "best", ("US", "TS"), [0.6464], [0.6448]),
        ({}, "prices.offpeak_ratio=0.4:1:2", "emissions", ("TN", "US"), [0.645118], [0.767462]),
        ({}, "demand.price_sensitivity=0:0.04:2", "emissions", ("TN", "US"), [0.02839], [0.0186]),
        ({}, "own.cost_per_mwh_day=170:270:2", "emissions", ("TN", "US"), [261.7571], []),
        # The first MWh is needed nine times in ten on a windy day: 330 × (0.7 + 0.3 × 0.9).
        ({}, "own.cost_per_kwh_day=0.1:0.4:2", "best", ("TS", "TN"), [320.1], [320.1]),
    ],
)
def test_switch_points_of_owning(overrides, vary, measure, pair, published, exact):
    for reading, expected in (("published", published), ("exact", exact)):
        found = switches(study("A", overrides | {"reading": reading}, vary), measure, pair)
        assert found["value"].tolist() == pytest.approx(expected, abs=6e-5)


@pytest.mark.parametrize(("name", "at"), [("B", 0), ("B-360", 1)])
def test_switch_points_of_leasing_are_found_unasked(name, at):
    result = study(name, vary=None)
    for key, pair, above, values in (
        ("lease.rent_per_mwh_day", ("nR", "sR"), "sR", (112.5, 112.5)),
        ("prices.thermal_per_mwh", ("nR", "sR"), None, (None, None)),
        ("lease.energy_fee_per_mwh", ("nR", "nT"), "nR", (409.5368, 426.5959)),
        ("lease.energy_fee_per_mwh", ("sR", "sT"), "sR", (337.2148, 352.9679)),
        ("lease.used_retention", ("nR", "sR"), "nR", (0.9204, 0.9204)),
        ("lease.used_retention", ("sR", "sT"), "sT", (None, 0.9456)),
    ):
        found = switches(result, "profit", pair).query("key == @key")
        expected = [] if values[at] is None else [values[at]]
        assert found["value"].tolist() == pytest.approx(expected, abs=6e-5), key
        assert found["above"].tolist() == [above] * len(expected)


@pytest.mark.parametrize(
    ("reading", "expected"), [("published", -3837.8396), ("exact", -4662.7151)]
)
def test_the_policy_never_leads_in_the_papers_sweep(reading, expected):
    subsidy, fee = np.meshgrid(np.linspace(0, 200, 21), [20, 40, 60])
    values = {"policy.subsidy_per_mwh": subsidy, "policy.carbon_fee_per_mwh": fee}
    table = sweep_points(load("A", {"reading": reading}), values)
    lead = table["TSP_profit_per_day"] - table["TS_profit_per_day"]
    assert lead.max() == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("code", "tabulated", "at_360"), [("sR", 661.8372, 727.8185), ("nR", 708.9613, 780.0660)]
)
def test_printed_thermal_prices_are_where_a_lease_leaves_the_mandate(code, tabulated, at_360):
    def beyond_mandate(price, case):
        table = sweep_points(case, {"prices.thermal_per_mwh": [price]})
        return table[f"{code}_capacity_mwh"].item() - 3 - 1e-9

    found = [brentq(beyond_mandate, 600, 800, (load(name),), 1e-6) for name in ("B", "B-360")]
    assert found == pytest.approx([tabulated, at_360], abs=1e-4)


def test_switch_points_on_keys_that_the_case_leaves_out():
    # Owning ties with the best lease where its cost equals sR's cost per usable MWh.
    owning = study("B", vary="own.cost_per_mwh_day=100:300:2")
    expected = (10 + 40 + 180 * 0.8**2) / 0.8
    assert switches(owning, "best", ("TS", "sR"))["value"].tolist() == pytest.approx([expected])
    mandate = study("A", {"own.cost_per_mwh_day": 400}, "policy.mandate_mwh_per_mw=0:1:2")
    assert switches(mandate, "best", ("TN", "TS"))["value"].tolist() == [0]


def test_it_says_where_and_why_the_published_algebra_differs():
    note = next(note for note in study("A").notes if note.startswith("For US"))
    # 101,031.31 at the optimum, less 99,613.53 at the published size.
    assert all(part in note for part in ("16.444 MWh", "1,418 CNY", "1.111", "only 10 MWh"))
    assert said(
        study("A", {"prices.offpeak_ratio": 0.6455}), "US (Flat tariff, own storage), not TS"
    )
    assert said(study("B"), "advise the same")


@pytest.mark.parametrize(
    ("name", "overrides", "code", "limit"),
    [
        ("A", {}, "TS", "night_surplus"),
        ("A", {"own.cost_per_mwh_day": 300}, "TS", "cost"),
        ("A", {"own.cost_per_mwh_day": 400}, "TS", "cost"),
        ("A", {"demand.night_mwh": 400}, "TS", "night_surplus"),
        ("A", {"policy.mandate_mwh_per_mw": 1}, "TS", "mandate"),
        ("B", {}, "nR", "cost"),
        ("B", {"prices.thermal_per_mwh": 600}, "nR", "mandate"),
    ],
)
def test_what_limits_the_capacity(name, overrides, code, limit):
    assert rows(study(name, overrides)).loc[code, "limited_by"] == limit


def test_another_policy_is_never_recommended():
    subsidised = study("A", {"policy.subsidy_per_mwh": 500, "policy.carbon_fee_per_mwh": 0})
    assert (rows(subsidised)["profit_per_day"].idxmax(), subsidised.best) == ("TSP", "TS")
    mandated = study("B", {"prices.thermal_per_mwh": 300})
    assert rows(mandated)["profit_per_day"].idxmax() == "TN" != mandated.best
    assert study("B", {"prices.thermal_per_mwh": 300, "policy": None}).best == "TN"


def test_owning_and_leasing_are_ranked_together_under_the_mandate():
    both = {"prices.flat_per_mwh": 500, "policy.subsidy_per_mwh": 10}
    same = rows(study("B", both | {"own.cost_per_mwh_day": 180 + 40}))
    assert len(same) == 9
    assert same.loc["TS", FIGURES].tolist() == same.loc["nR", FIGURES].tolist()
    assert study("B", both | {"own.cost_per_mwh_day": 100}).best == "TS"
    dear = rows(study("B", both | {"own.cost_per_mwh_day": 900}))
    assert dear.loc[["US", "TS", "TSP"], "capacity_mwh"].tolist() == [3, 3, 3]
    assert dear.index[~dear["can_choose"]].tolist() == ["UN", "TN", "TSP"]


def test_it_warns_when_the_tariff_wins_only_because_the_night_is_free():
    # At this ratio TS leads by about 1,200 a day, and moves 4.62 MWh to nights that are 67% calm.
    assert said(
        study("A", {"prices.offpeak_ratio": 0.65}),
        '"Flat tariff, own storage" would beat "Time-of-use',
    )
    assert not said(study("A"), "would beat")


def test_only_strategies_with_data_appear():
    no_used = {"lease.used_retention": None, "lease.rent_per_mwh_day": None}
    assert rows(study("B", no_used)).index.tolist() == ["TN", "nT"]
    flat = study("A", {"prices.peak_per_mwh": None, "prices.offpeak_ratio": None}, None)
    assert rows(flat).index.tolist() == ["UN", "US"]
    assert said(flat, "subsidy and carbon fee are not used")


def test_emissions_are_the_thermal_purchase_times_the_grids_factor():
    found = rows(study("A", {"policy.co2_tonnes_per_kwh": 0.0008}))
    assert found.loc["UN", "emissions_tonnes_per_day"] == pytest.approx(0.8 * 260.5)


NO_WIND = {"farm.day_wind_probability": 0, "farm.night_wind_probability": 0}
CERTAIN_WIND = {"farm.day_wind_probability": 1, "farm.night_wind_probability": 1}
NO_NOISE = {"demand.noise_down_mwh": 0, "demand.noise_up_mwh": 0}
DEAR_FEE = {"lease.energy_fee_per_mwh": 900}


@pytest.mark.parametrize(
    ("name", "overrides", "code", "capacity_mwh", "thermal_mwh"),
    [
        ("A", NO_WIND, "US", 0, 368.5),
        ("B", NO_WIND, "nR", 3, 366.04 + 7.5),
        # The last MWh is needed 22% of the time: 15 − 0.22 × 13, which leaves 2.86² / 26 unmet.
        ("A", CERTAIN_WIND | {"demand.night_mwh": 300}, "US", 12.14, 2.86**2 / 26),
        ("A", NO_NOISE, "US", 10, 0.3 * 0.67 * 5 + 0.7 * (365 - 3.3)),
        ("B", DEAR_FEE, "nT", 3, None),
        ("B", {"lease.energy_fee_per_mwh": 800}, "sT", 3, None),
    ],
)
def test_the_edges_give_sound_answers(name, overrides, code, capacity_mwh, thermal_mwh):
    found = rows(study(name, overrides))
    assert found.loc[code, "capacity_mwh"] == pytest.approx(capacity_mwh)
    if thermal_mwh is not None:
        assert found.loc[code, "thermal_mwh_per_day"] == pytest.approx(thermal_mwh)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("overrides", [NO_WIND, NO_NOISE, DEAR_FEE])
def test_where_the_published_algebra_fails_the_exact_capacity_stands_in(overrides):
    result = study("B", overrides | {"reading": "published"})
    assert np.isfinite(result.strategies[FIGURES]).all(axis=None)
    exact = result.other_reading.strategies.set_index("code")
    assert rows(result).loc["nT", "capacity_mwh"] == exact.loc["nT", "capacity_mwh"]
    assert said(result, "has no optimum")
    json.dumps(result.to_dict(), allow_nan=False)


def priced(overrides):
    return study("A", overrides).best_prices.strategies.set_index("code")


def test_the_best_price_is_the_cap_and_capacity_follows_it():
    found = priced({"prices.cap_per_kwh": 0.7})
    assert (found["price_per_mwh"] == 700).all() and (found["price_limited_by"] == "cap").all()
    at_cap = rows(study("A", {"prices.flat_per_mwh": 700, "prices.peak_per_mwh": 700}))
    assert found[FIGURES].to_numpy() == pytest.approx(at_cap[FIGURES].to_numpy())
    assert study("A").best_prices is None


def test_the_best_price_stops_where_daytime_demand_ends():
    found = priced({"prices.cap_per_mwh": 1e6}).loc["TN"]
    assert found["price_per_mwh"] == pytest.approx(73_000)
    assert found["price_limited_by"] == "no_day_demand"


def test_a_price_below_the_cap_meets_the_first_order_condition():
    def price(ratio, sensitivity):
        changes = {"prices.offpeak_ratio": ratio, "demand.price_sensitivity": sensitivity}
        return priced(changes | {"prices.cap_per_mwh": 1e5}).loc["TN", "price_per_mwh"]

    # A windy daytime is then always covered, so F is 1.
    expected = (365 + 3.5 + 0.1 * 350 + 1000 * 0.02 * 0.9 * 0.7) / (2 * 0.02 * 0.9**2)
    assert price(0.1, 0.02) == pytest.approx(expected, rel=1e-6)
    assert price(0.1, 0.03) < expected < price(0.2, 0.02)


@pytest.mark.parametrize(
    ("name", "overrides", "words"),
    [
        ("A", {"farm.day_wind_probability": 30}, "did you mean 0.3"),
        ("A", {"farm.night_wind_probability": None}, "name a series in farm.output"),
        ("A", {"prices.offpeak_ratio": None}, "give both or neither"),
        ("A", {"own.cost_per_mwh_day": None}, "own.cost_per_mwh_day: is missing"),
        ("A", {"own": None, "policy.mandate_mwh_per_mw": 0.1}, "nothing can meet it"),
        ("A", {"own": None, "costs.equipment.per_kwh": 500}, "finance: is missing"),
        ("A", {"costs.equipment.per_kwh": 500}, "give it or them"),
        ("A", {"demand.price_sensitivity": 20}, "more than the daytime demand"),
        ("A", {"demand.noise_sd_mwh": 4}, 'set demand.noise = "normal"'),
        ("A", {"demand.noise": "normal"}, "give the standard deviation"),
        ("A", {"demand.noise": "empirical"}, "exactly one of"),
        (
            "A",
            {"demand.noise": "normal", "demand.noise_sd_mwh": 4, "reading": "published"},
            "needs uniform noise",
        ),
        ("B", {"lease.energy_fee_per_mwh": None}, "give both or neither"),
        ("B", {"lease.used_retention": 0}, "0.01 or more"),
    ],
)
def test_bad_input_names_its_remedy(name, overrides, words):
    with pytest.raises(planner.InputError, match=words):
        study(name, overrides)
