import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from cases import bundled
from planner.appraisal.appraise import appraised
from planner.case.loader import open_case
from planner.case.overrides import parse_settings
from planner.case.schema import assumptions, dotted_keys
from planner.case.station import StationSpec
from planner.case.values import value_in_force
from planner.case.writer import case_files
from tests.planner.stations import busy_load, series_file


def test_kilowatts_are_converted_everywhere(simple):
    spec = simple(
        {
            "battery.power_kw": {"min": 50, "max": 600, "step": 25},
            "costs.equipment.per_kwh": 480,
            "tariff.periods.peak.price_per_kwh": 0.9297,
            "reserve.price_per_kw_hour": 0.015,
        }
    ).spec
    assert dict(spec.battery.power_mw) == {"min": 0.05, "max": 0.6, "step": 0.025}
    assert spec.costs.equipment.per_mwh == 480_000
    assert spec.tariff.periods[1].price_per_mwh == 929.7
    assert spec.reserve.price_per_mw_hour == 15


def test_part_of_a_range_is_set_in_the_unit_of_its_own_key(simple):
    case = simple({"battery.power_kw": {"min": 50, "max": 600}})
    assert case.with_values({"battery.power_mw.max": 2}).spec.battery.power_mw.max == 2
    assert value_in_force(case, "battery.power_kw.max") == 600


def test_settings_are_toml_or_a_bare_word():
    texts = ["a.b=0.5", "c=fixed", "d={min=1,max=2}", "e=none", 'f="none"', "g=x=y"]
    expected = {
        "a.b": 0.5,
        "c": "fixed",
        "d": {"min": 1, "max": 2},
        "e": None,
        "f": "none",
        "g": "x=y",
    }
    assert parse_settings(texts) == expected
    with pytest.raises(planner.InputError, match="KEY=VALUE"):
        parse_settings(["battery.power_mw"])
    with pytest.raises(planner.InputError, match="not valid TOML"):
        parse_settings(["dispatch.windows=[{"])
    assert parse_settings(["a=.06"]) == {"a": 0.06}


CROSSED = [
    {"charge": "00:00-04:00", "discharge": "10:00-12:00"},
    {"charge": "05:00-08:00", "discharge": "17:00-21:00"},
]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"battery.round_trip_efficiency": 88}, "round_trip_efficiency: is 88;.*did you mean 0.88"),
        ({"finance.discount_rate": "8%"}, "0.08 for 8%"),
        ({"battery.power_kw": -5}, "battery.power_kw: is -5; give a value of 0 or more"),
        ({"battery.power_mw": True}, "give a number"),
        ({"battery.power_mw": float("nan")}, "battery.power_mw: is NaN"),
        ({"battery.power_mw": {"min": 9, "max": 5}}, "min is above max"),
        ({"battery.power_mw": {"min": 1, "max": 2, "step": 5}}, "no whole multiple"),
        ({"battery": {"power_mw": 1, "power_kw": 1000}}, "power_mw is given too"),
        ({"battery.enrgy_kwh": 5}, "did you mean energy_kwh"),
        ({"battery.discount_rate": 0.1}, "did you mean finance.discount_rate"),
        ({"finance": None}, "finance: is missing; add it, with life_years, discount_rate"),
        ({"finance.life_years": 61}, "60 or less"),
        ({"dispatch.strategy": "fixd"}, "did you mean 'fixed'"),
        ({"dispatch.strategy": "equal_capacity"}, "site.load: .* needs a load"),
        ({"dispatch.windows": CROSSED}, "cycle 1 .* overlaps cycle 2"),
        ({"dispatch.windows[1].discharge": "07:00-12:00"}, r"windows\[1\]: charge .* overlaps"),
        ({"dispatch.windows[1].charge": "25:00-08:00"}, "00:00 to 24:00"),
        ({"tariff.periods[2].hours": ["09:00-24:00"]}, "no period covers 08:00-09:00"),
        ({"tariff.periods.peak.hours": ["07:00-24:00"]}, "both cover 07:00-08:00"),
        ({"tariff.periods[9].hours": []}, "from 1 to 2"),
        ({"stages": [{"name": "all", "years": 3}]}, "last 3 years but finance.life_years is 10"),
        ({"ageing.retention_by_year": [0.9]}, "ends after 1 of 10 years"),
        ({"costs.equipment.per_wh": 0.9}, "did you mean per_kwh = 900"),
        ({"battery.energy_gwh": 0.1}, "did you mean energy_kwh = 100000"),
        ({"battery.power_mw": [5, 60]}, "min = 5, max = 60"),
        ({"agieng": None}, "did you mean ageing"),
        ({"dispatch.window": None}, "did you mean windows"),
        (
            {"battery.round_trip_efficiency": 88, "dispatch.strategy": "equal_capacity"},
            "needs a load",
        ),
        ({"format": 2}, "format 2"),
        ({"kind": "hydro"}, "station, wind, shared"),
    ],
)
def test_a_fault_names_its_place_and_remedy(simple, changes, message):
    with pytest.raises(planner.InputError, match=message):
        simple(changes)


def test_a_mistyped_key_in_the_file_can_be_removed(simple_file):
    case = planner.load_case(simple_file({"agieng.cycle_life": 5}), {"agieng": None})
    assert case.spec.ageing.cycle_life is None


def test_all_faults_come_at_once_each_with_the_file(simple):
    with pytest.raises(planner.InputError) as caught:
        simple({"battery.power_mw": -1, "finance.inflaton": 0.02, "site.load": "absent.csv"})
    error = pickle.loads(pickle.dumps(caught.value))  # As from a worker process.
    assert {fault.key for fault in error.faults} == {
        "battery.power_mw",
        "finance.inflaton",
        "site.load",
    }
    assert all("simple.toml" in text for text in str(error).splitlines())


values = st.recursive(
    st.sampled_from([0, -1, 0.5, 1, 7, 1e300, 1e-300, float("inf"), True, "", "x", "00:00-08:00"]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["min", "max", "file", "name"]), inner, max_size=2)
    ),
    max_leaves=3,
)


@settings(max_examples=600)
@given(st.sampled_from(sorted(dotted_keys(StationSpec))), values)
def test_any_value_for_any_key_gives_a_number_or_an_input_error(simple, key, value):
    try:
        npv = appraised(simple({key: value})).npv[0]
    except planner.InputError as error:
        assert str(error)
    else:
        assert abs(npv) < float("inf")


def test_a_written_case_stands_on_its_own(simple, tmp_path):
    (tmp_path / "in").mkdir()
    load = series_file(tmp_path / "in", "load_kw", 1000 * busy_load(3))
    case = simple({"site.load": load, "dispatch.strategy": "equal_capacity", "name": '储能 "A"\n'})
    for name, content in case_files(case).items():
        (tmp_path / "out" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "out" / name).write_bytes(content)
    again = open_case(tmp_path / "out", {}, confined=True)
    assert (again.spec.name, appraised(again).npv) == (case.spec.name, appraised(case).npv)
    with pytest.raises(planner.InputError, match="own files"):
        again.with_values({"site.load": load})


def test_defaults_are_listed_as_such(simple):
    listed = {each.key: (each.value, each.is_default) for each in assumptions(simple().spec)}
    assert listed["site.operating_days"] == (365, True)
    assert listed["dispatch.windows[1].energy_share"] == (1, True)
    assert listed["battery.power_mw"] == (10, False)


@pytest.mark.parametrize("name", bundled())
def test_bundled_data_are_labelled_synthetic(name):
    case = planner.load_case(name)
    assert all("synthetic" in source.path.name for source in case.sources[1:])
    assert case.source.path == bundled()[name]
