"""Inputs that cannot both hold are refused, wherever they are set or varied."""

import pytest

import planner
from tests.planner.stations import series_file

SPREAD = "tariff.spread_per_mwh"
PEAK, VALLEY = (f"tariff.periods.{name}.price_per_mwh" for name in ("peak", "valley"))


def test_a_price_that_the_spread_would_undo_is_refused(simple, simple_file):
    given = simple_file({SPREAD: 600})
    for attempt in (
        lambda: simple({SPREAD: 600, "tariff.periods[2].price_per_kwh": 1.2}),
        lambda: simple({SPREAD: 600, VALLEY: 200, "tariff.spread_anchor": "mean"}),
        lambda: planner.load_case(given, {PEAK: 1200}),
        lambda: planner.sweep(simple(), vary={SPREAD: [500, 600], PEAK: [900, 1000]}),
        lambda: planner.sweep(planner.load_case(given), vary={PEAK: [900, 1000]}),
        lambda: planner.critical(planner.load_case(given), solve=PEAK),
    ):
        with pytest.raises(planner.InputError, match=f"cannot hold together with {SPREAD}"):
            attempt()
    assert planner.load_case(given, {PEAK: 1200, SPREAD: None}).spec.tariff.periods[1].price == 1200


def test_the_price_that_holds_still_can_be_swept_against_the_spread(simple):
    points = planner.sweep(simple(), vary={VALLEY: [200, 400], SPREAD: [600]}, workers=1).points
    plain = [planner.evaluate(simple({VALLEY: low, PEAK: low + 600})) for low in (200, 400)]
    assert points["npv"].tolist() == pytest.approx([each.metrics["npv"] for each in plain])


def test_one_input_under_two_names_is_refused(simple):
    with pytest.raises(planner.InputError, match="is the same input as"):
        planner.sweep(simple(), vary={PEAK: [900], "tariff.periods.2.price_per_kwh": [1.0]})


def test_a_plant_size_that_only_rescales_its_own_profile_is_refused(simple, tmp_path):
    output = series_file(tmp_path, "output_mw", ([0.0] * 8 + [1.0] * 8 + [0.0] * 8) * 7)
    case = simple({"solar": {"output": output, "existing_mw": 2}})
    with pytest.raises(planner.InputError, match=r"solar\.measured_mw"):
        planner.sweep(case, vary={"solar.existing_mw": [1, 2]})
