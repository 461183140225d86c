"""A fault or a note names each key, and its value, in the unit that the user wrote."""

import pytest

import planner
from planner.case.spelling import Spelling
from planner.errors import Fault, InputError
from planner.reports.render.language import translate
from planner.text import KeyValue, is_warning, say, warn

RANGE = {"battery.power_mw": {"min": 5, "max": 60}}
IN_KW = Spelling({"battery": {"power_kw": 500}, "costs": {"equipment": {"per_kwh": 900}}})


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"battery.power_kw": -5}, "battery.power_kw: is -5; give a value of 0 or more"),
        (
            {"tariff.periods[2].price_per_kwh": 2e12},
            "tariff.periods[2].price_per_kwh: is 2000000000000.0; give a value of 1e+12 or less",
        ),
        (RANGE | {"battery.power_kw.min": -5}, "battery.power_kw.min: is -5"),
        (
            {"battery": {"power_kw": 500, "round_trip_efficiency": 0.9}},
            "battery.energy_kwh: is missing",
        ),
        (
            {"battery.energy_kwh": 900, "battery.power_kw": 450, "battery.cabinets": 4},
            "or this key, such as with --set battery.energy_kwh=none",
        ),
        ({"limits.min_peak_reduction_kw": 50}, "limits.min_peak_reduction_kw needs a load"),
        (
            {"tariff.spread_per_kwh": 0.9, "tariff.periods[2].price_per_kwh": 1.2},
            "price_per_kwh: cannot hold together with tariff.spread_per_kwh",
        ),
    ],
)
def test_a_fault_names_the_key_as_it_was_written(simple, changes, expected):
    with pytest.raises(InputError) as refusal:
        simple(changes)
    assert expected in str(refusal.value)
    assert "_mw" not in str(refusal.value) + translate(refusal.value.faults[0], "zh")


def test_a_study_quotes_a_range_in_its_own_unit(simple):
    with pytest.raises(InputError) as refusal:
        planner.evaluate(simple({"battery.power_kw": {"min": 50, "max": 600}}))
    assert "battery.power_kw: is a range (50 to 600)" in str(refusal.value)
    assert "--set battery.power_kw=600" in translate(refusal.value.faults[0], "zh")


def test_a_sweep_refuses_a_value_as_it_was_typed(simple):
    with pytest.raises(InputError, match=r"battery\.power_kw: is -1000; give a value of 0 or"):
        planner.sweep(simple(), vary="battery.power_kw=-1000:9000:3")


def test_a_warning_and_its_number_are_converted_together():
    key = "battery.power_mw"
    template = "{key} is on a bound of its range, {value:g}; a wider range may do better."
    note = IN_KW.of_note(warn(template, key=key, value=KeyValue(key, 0.5)))
    assert note.startswith("battery.power_kw is on a bound of its range, 500;")
    assert is_warning(note)
    assert all(part in translate(note, "zh") for part in ("battery.power_kw", "500"))


def test_a_key_in_a_template_is_respelled_in_both_languages():
    note = IN_KW.of_note(say("Its per_mwh is the price of cells."))
    assert "per_kwh" in note
    assert "per_kwh" in translate(note, "zh")


@pytest.mark.parametrize(
    "message",
    [
        say("{key} is {value:g}.", key="battery.power_mw", value=0.5),
        say("is {value:g} beside the rest", value=0.5),
        say("at {point}, it fails", point="battery.power_mw = 0.5"),
    ],
)
def test_a_number_of_unknown_unit_keeps_its_key_in_megawatts(message):
    fault = Fault(message, "battery.power_mw" * ("point" not in message.values))
    assert IN_KW.of_fault(fault) == fault


def test_an_item_of_a_list_is_set_in_the_unit_that_was_typed():
    curve = [1.0, -1.0] * 12
    changes = {"store.operation": None, "store.typical_curve_mw": curve}
    case = planner.load_case("shared", changes | {"store.typical_curve_kw[1]": 2500})
    assert case.spec.store.typical_curve_mw[:2] == (2.5, -1.0)
