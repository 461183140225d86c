import pytest

import planner
from planner.findings.checks import field_of
from planner.findings.notes import warnings_before_a_run
from planner.reports.station.report import terminal_report

SMALL = {"battery.power_kw": 100, "battery.energy_kwh": 215, "finance.life_years": 1}
LEVEL = {f"tariff.periods[{n}].price_per_kwh": 0.6 for n in (1, 2, 3)}
LEVEL["tariff.demand_charge_per_kw_month"] = None


@pytest.fixture(scope="module")
def factory():
    return planner.load_case("factory")


@pytest.mark.parametrize(
    ("changes", "fields"),
    [
        ({}, []),
        ({"site.import_limit_kw": 500}, ["site.import_limit_mw"]),
        ({"site.import_limit_mw": 1250}, ["site.import_limit_mw"]),
        ({"battery.power_mw": {"min": 5, "max": 6}}, ["battery.power_mw"]),
        ({"battery.energy_mwh": 215}, ["battery.energy_mwh"]),
        ({"tariff.periods.peak.price_per_kwh": 1100}, ["tariff.periods[2].price_per_mwh"]),
        ({"tariff.periods.valley.price_per_mwh": 0.3}, ["tariff.periods[1].price_per_mwh"]),
        ({"tariff.periods.valley.price_per_kwh": 1.2}, ["tariff.periods[1].price_per_mwh"]),
        ({"costs.equipment.per_kwh": 0.85}, ["costs.equipment.per_mwh"]),
        ({"finance.discount_rate": 0.8}, ["finance.discount_rate"]),
        (LEVEL, ["tariff.periods"]),
    ],
)
def test_a_slip_is_flagged_at_its_field_alone(factory, changes, fields):
    warnings = warnings_before_a_run(factory.with_values(changes))
    assert [field_of(each) for each in warnings] == fields


@pytest.mark.parametrize(
    ("study", "changes", "cause"),
    [
        (planner.evaluate, {"site.import_limit_kw": 1.25}, "import limit of 1.25 kW"),
        (planner.evaluate, {"site.grid_charging": False}, "may not charge from the grid"),
        (
            planner.optimize,
            LEVEL | {"battery.power_kw": {"min": 0, "max": 200, "step": 100}},
            "does not cover the store's losses",
        ),
    ],
)
def test_a_station_that_never_discharges_gets_its_cause(factory, study, changes, cause):
    result = study(factory.with_values(SMALL | {"forecast": None} | changes))
    headline = terminal_report(result, "en").verdict[0]
    assert headline.startswith("Check the inputs") and cause in headline
