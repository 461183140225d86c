import numpy as np
import pandas as pd
import pytest

import planner
from planner.appraisal.station import Station
from planner.findings.doubts import doubts
from planner.text import is_warning
from tests.planner.readers.samples import write

LATE = {"charge": "00:00-08:00", "discharge": "08:00-24:00", "from_year": 20}


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"costs.equipment.per_kwh": 0.9}, "factor of 1,000"),
        ({"costs.equipment": {"per_kw": 2000}}, "cost nothing"),
        ({"ageing.retention_by_year": [1.0, *[0.9] * 10]}, "year 0"),
        ({"learning.output_growth": 0.3}, "without learning.output_exponent"),
        ({"dispatch.windows[1].days": "weekday", "site.operating_days": 260}, "cycles on 186"),
        ({"dispatch.windows[1].months": [7]}, "92% of days"),
        ({"dispatch.windows": [LATE | {"from_year": 1}, LATE]}, "never in force"),
        ({"dispatch.windows[1].charge": "00:00-07:59"}, "Write 00:00-08:00"),
    ],
)
def test_a_likely_slip_is_pointed_out(simple, changes, phrase):
    assert [note for note in doubts(Station.of(simple(changes))) if phrase in note]


@pytest.mark.parametrize("name", ["jiangsu", "factory", "merchant"])
def test_sound_cases_raise_no_doubt(name):
    assert list(doubts(Station.of(planner.load_case(name)))) == []


def hourly(tmp_path, name, days, start="2025-03-03"):
    """A file in MW, from each day's 24 values."""
    times = pd.date_range(start, periods=24 * len(days), freq="h")
    table = pd.DataFrame({"time": times, "MW": np.ravel(days)})
    return write(tmp_path, table.to_csv(index=False), name)


def warnings_of(case):
    return " ".join(filter(is_warning, planner.evaluate(case).notes))


SUN = np.clip(np.sin((np.arange(24) - 5.5) * np.pi / 12), 0, None)
SHIFTED = [{"hours": "10-16", "price_per_mwh": 300}, {"hours": "16-10", "price_per_mwh": 1000}]
TWICE = [
    {"hours": ["0-6", "12-18"], "price_per_mwh": 300},
    {"hours": ["6-12", "18-24"], "price_per_mwh": 1000},
]
OPTIMAL = {"dispatch": {"strategy": "optimal"}, "finance.life_years": 1}
AGEING = {"ageing.cycle_life": 2500, "ageing.end_of_life_capacity": 0.8}
AUGMENTED = {"ageing.renewal": "augment", "ageing.replace_at_capacity": 0.95}


@pytest.mark.parametrize(
    ("changes", "phrase", "remedy"),
    [
        (
            OPTIMAL | {"tariff.periods": TWICE, "dispatch.cycles_per_day": 1},
            "730 cycles a year. To limit them, set battery.max_cycles_per_year",
            {"battery.max_cycles_per_year": 365},
        ),
        (
            OPTIMAL | {"compensation.peak_regulation_per_kwh": 0.3},
            "set battery.max_cycles_per_year",
            {"battery.max_cycles_per_year": 365},
        ),
        (
            {"failures": {"per_year": 4, "outage_hours": 240}},
            "leave 325 operating days",
            {"site.operating_days": 325},
        ),
        (
            {"tariff.changes": [{"from_year": 4, "periods": SHIFTED}]},
            "windows with from_year = 4",
            {"dispatch.windows": None},
        ),
        (
            {
                "site.operating_days": 100,
                "compensation": {"peak_regulation_per_kwh": 0.3, "peak_regulation_days": 365},
            },
            "is paid on no more",
            {"compensation.peak_regulation_days": 100},
        ),
        (AGEING, "end of their rated life at 80%", {"ageing.replace_at_capacity": 0.8}),
        (
            AGEING | AUGMENTED | {"loan": {"share": 0.7, "rate": 0.04, "years": 8}},
            "leaves out the cost of new cells",
            {"ageing.replace_at_capacity": 0.1},
        ),
        (
            {"tariff.export_price_per_mwh": 0.12},
            "export_price_per_mwh is 0.12",
            {"tariff.export_price_per_mwh": 120},
        ),
        (
            {"tariff.export_price_per_kwh": 120},
            "factor of 1,000",
            {"tariff.export_price_per_kwh": 0},
        ),
        ({"tariff.loss_fee_per_mwh": 0.05}, "factor of 1,000", {"tariff.loss_fee_per_mwh": 50}),
        (
            {"tariff.ratchet": {"share": 0.8}},
            "tariff.ratchet has no effect",
            {"tariff.ratchet": None},
        ),
        ({"ageing.depth_exponent": 2}, "without ageing.cycle_life", {"ageing.cycle_life": 9000}),
        ({"site.grid_charging": False}, "nothing to charge from", {"site.grid_charging": True}),
        ({"site.holidays": ["2019-10-01"]}, "No holiday falls", {"site.holidays": ["2025-10-01"]}),
        (
            {"costs.labour": {"fixed": 9, "every_years": 12}},
            "never within the life",
            {"costs.labour.every_years": 5},
        ),
    ],
)
def test_what_would_mislead_warns_until_it_is_mended(simple, changes, phrase, remedy):
    case = simple(changes)
    assert phrase in warnings_of(case)
    assert phrase not in warnings_of(case.with_values(remedy))


def test_idle_days_are_not_silently_removed_twice(simple, tmp_path):
    load = hourly(tmp_path, "load.csv", [[9] * 24] * 5 + [[0] * 24] * 2)
    case = simple({"site": {"load": load, "behind_meter": True, "operating_days": 261}})
    assert "already hold 104 days" in warnings_of(case)
    assert "already hold" not in warnings_of(case.with_values({"site.operating_days": 365}))


def test_a_surplus_at_the_buying_price_warns(simple, tmp_path):
    case = simple({"site.load": hourly(tmp_path, "load.csv", [[9] * 12 + [-2] + [9] * 11] * 7)})
    assert "730.0 MWh a year" in warnings_of(case)
    assert "surplus" not in warnings_of(case.with_values({"tariff.export_price_per_mwh": 60}))


@pytest.mark.parametrize(
    ("day", "keys", "phrase"),
    [
        (np.roll(SUN, 12), {}, "far from midday"),
        (np.roll(SUN, 12) + 0.1, {}, "far from midday"),
        (SUN, {"measured_mw": 1000}, "check solar.measured_mw"),
        (SUN, {"new_mw": 2}, "the new plant is free"),
        (SUN, {"investment": {"per_kw": 3000}}, "no effect without solar.new_mw"),
        (SUN, {"new_mw": 2, "investment": {"per_mw": 3000}}, "factor of 1,000"),
    ],
)
def test_a_doubtful_plant_warns(simple, tmp_path, day, keys, phrase):
    plant = {"output": hourly(tmp_path, "plant.csv", [day] * 7), "existing_mw": 1, **keys}
    assert phrase in warnings_of(simple({"solar": plant}))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"measured_mw": 1}, "solar: the plant has no size"),
        ({"new_mw": 1}, "solar.measured_mw: is missing"),
        ({"existing_mw": 1}, "tariff.export_price_per_mwh: a plant behind a meter needs it"),
    ],
)
def test_a_plant_needs_its_size_and_its_export_price(simple, tmp_path, keys, message):
    file = hourly(tmp_path, "plant.csv", [SUN] * 7)
    site = {"site": {"load": file, "behind_meter": True}}
    with pytest.raises(planner.InputError, match=message):
        planner.evaluate(simple({"solar": {"output": file, **keys}} | site))


@pytest.mark.parametrize(
    ("key", "wrong"),
    [
        ("tariff.demand_charge_per_kw_year", "demand_charge_per_kw_month"),
        ("tariff.demand_charge_per_kva_month", "demand_charge_per_kw_month"),
        ("tariff.import_price_per_kwh", "export_price"),
        ("tariff.discharging_fee_per_kwh", "charging_fee"),
        ("battery.max_cycles_per_day", "max_cycles_per_year"),
        ("limits.max_dscr", "min_dscr"),
    ],
)
def test_a_hint_never_names_the_opposite_or_another_unit(simple, key, wrong):
    with pytest.raises(planner.InputError) as caught:
        simple({key: 1})
    assert f"did you mean {wrong}" not in str(caught.value)


def test_a_wind_case_says_that_it_never_retires_a_store():
    ageing = {"cycle_life": 5000, "renewal": "replace_or_retire", "replace_at_capacity": 0.8}
    owning = {"costs.equipment.per_kwh": 900, "finance": {"life_years": 10, "discount_rate": 0.08}}
    case = planner.load_case("wind-own", {"own.cost_per_mwh_day": None, "ageing": ageing} | owning)
    assert "no effect in a wind case" in " ".join(filter(is_warning, planner.wind(case).notes))
