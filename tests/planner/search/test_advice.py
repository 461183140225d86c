"""Cases on which release 1.0 gave wrong advice, and the ways of giving a size or a strategy."""

import re

import numpy as np
import pytest

import planner
from planner.reports.station.report import terminal_report
from tests.planner.stations import ENERGY, POWER, TWO_PEAKS, busy_load, series_file

ANNUITY = (1 - 1.08**-10) / 0.08
DAILY_PER_MWH = 0.9 * 1000 - 300 / 0.9  # What a MWh of the two-level case earns.
CABINETS = {POWER: None, ENERGY: None, "battery.cabinet_power_kw": 125}
CABINETS["battery.cabinet_energy_kwh"] = 261
# One full cycle a day takes 2% of the capacity a year, so health is 0.84 after eight years.
FADING = {"ageing": {"cycle_life": 3650, "replace_at_capacity": 0.84}}


@pytest.fixture
def fault(shared):
    return lambda name: planner.load_case(shared / "faults" / "advice" / name)


def test_a_printed_design_gives_the_printed_npv_and_stands_off_the_edge(fault):
    case = fault("optimum-on-replacement-cliff")
    best = planner.optimize(case)
    facts = dict(terminal_report(best).blocks()[1].items)
    energy_mwh, wear = (
        float(re.match(r"[\d.]+", facts[label])[0])
        for label in ("Rated energy", "Wear cost that steers dispatch")
    )
    printed = case.with_values({ENERGY: energy_mwh, "dispatch.wear_cost_per_mwh": wear})
    npv, investment = best.metrics["npv"], best.metrics["investment"]
    assert planner.evaluate(printed).metrics["npv"] == npv > 110_000
    weaker = planner.evaluate(printed.with_values({"ageing.cycle_life": 5940}))
    assert npv - weaker.metrics["npv"] < 0.02 * investment


@pytest.mark.slow
def test_the_second_cycle_is_found(fault):
    assert planner.optimize(fault("search-misses-second-cycle")).metrics["npv"] > 453_186


def test_a_short_store_that_lives_on_reserve_is_found():
    """With this seed, the genetic algorithm alone settles on two cycles and 3.4 hours."""
    changes = {f"{POWER}.max": 100, f"{ENERGY}.max": 500, "stages": None, "finance.life_years": 10}
    changes |= {"reserve.price_per_mw_hour": 34, "site.operating_days": 330}
    case = planner.load_case(
        "jiangsu", changes | {"costs.equipment.per_kwh": 526, "ageing.cycle_life": 6525}
    )
    design = {POWER: 100, ENERGY: 135, "reserve.power_share": 1, "reserve.held_energy_share": 0}
    design["dispatch.windows"] = [{"charge": "00:00-05:00", "discharge": "17:00-21:00"}]
    by_hand = planner.evaluate(case.with_values(design | {"ageing.replace_at_capacity": 0.6}))
    assert planner.optimize(case, seed=2).metrics["npv"] >= by_hand.metrics["npv"]


def test_do_not_invest_names_the_rival_that_pays(fault):
    best = planner.optimize(fault("default-strategy-do-not-invest"))
    fixed = next(each for each in best.to_dict()["alternatives"] if each["strategy"] == "fixed")
    assert not best.invest and fixed["npv"] > 6_372_203 - 0.005 * fixed["investment"]
    headline, advice = terminal_report(best).verdict[:2]
    assert "a station pays" in headline and "the fixed strategy" in advice


def test_a_second_cycle_is_tried_where_the_default_of_one_does_not_pay(simple):
    changes = {"tariff.periods": TWO_PEAKS, "dispatch.windows": None, POWER: 6}
    best = planner.optimize(simple(changes | {"costs.equipment.per_mwh": 1.5e6}))
    twice = next(each for each in best.alternatives if each["strategy"] == "fixed")
    daily = 20 * (2 * 0.9 * 900 - (200 + 500) / 0.9)
    assert not best.invest and twice["npv"] == pytest.approx(365 * ANNUITY * daily - 31.2e6)


def test_the_search_chooses_among_listed_strategies(simple, tmp_path):
    # Equal capacity moves nothing on a flat load.
    changes = {"site.load": series_file(tmp_path, "load_mw", np.full(48, 50.0))}
    case = simple(changes | {"dispatch": {"strategy": ["equal_capacity", "fixed"]}})
    best = planner.optimize(case)
    assert best.design["strategy"] == "fixed"
    assert best.metrics["npv"] == pytest.approx(365 * ANNUITY * 20 * DAILY_PER_MWH - 20e6)
    assert [each["strategy"] for each in best.alternatives] == ["optimal", "equal_capacity"]
    assert planner.evaluate(best.case).metrics["npv"] == best.metrics["npv"]
    assert planner.critical(case).critical_spread_per_mwh == pytest.approx(524.037)
    assert planner.risk(case).base["npv"] == best.metrics["npv"]
    assert planner.sweep(case, vary={POWER: [10]}).points["npv"][0] == best.metrics["npv"]
    with pytest.raises(planner.InputError, match="is a list; run planner optimize"):
        planner.evaluate(case)


def test_a_least_peak_reduction_holds_for_the_design_and_its_rivals(simple, tmp_path):
    changes = {
        "site.load": series_file(tmp_path, "load_mw", busy_load(2)),
        "dispatch.windows": None,
    }
    best = planner.optimize(simple(changes | {"limits.min_peak_reduction_mw": 3}))
    cuts = [each["peak_reduction_mw"] for each in (best.metrics, *best.alternatives[:1])]
    assert min(cuts) >= 3 - 1e-6


@pytest.mark.parametrize("size", [{ENERGY: {"min": 0, "max": 9}}, CABINETS])
def test_building_nothing_costs_nothing(simple, size):
    costs = {"costs.equipment": {"per_kwh": 2000, "fixed": 1e5}, "costs.labour.fixed": 1e4}
    if POWER in size:
        size = size | {"battery.cabinets": {"min": 0, "max": 9}}
    best = planner.optimize(simple(size | costs))
    assert (best.invest, best.metrics["npv"], best.metrics["investment"]) == (False, 0, 0)


def test_cabinets_are_whole_and_keep_to_the_budget(simple):
    limit = {"battery.cabinets": {"min": 1, "max": 500}, "limits.max_investment": 1e7}
    best = planner.optimize(simple(CABINETS | limit))
    count = 1e7 // (0.125 * 2e5 + 0.261 * 9e5)
    assert [best.design[name] for name in ("cabinets", "power_mw", "energy_mwh")] == pytest.approx(
        [count, count * 0.125, count * 0.261]
    )
    assert planner.evaluate(best.case).metrics["npv"] == best.metrics["npv"]


@pytest.mark.parametrize(
    ("size", "expected"),
    [
        ({POWER: {"min": 1, "max": 6}, ENERGY: None, "battery.duration_hours": 2}, (6, 12)),
        ({ENERGY: None, "battery.duration_hours": {"min": 1, "max": 12}}, (10, 72)),
        ({POWER: None, "battery.duration_hours": {"min": 2, "max": 5, "step": 2}}, (5, 20)),
        (
            {
                POWER: {"min": 1, "max": 50},
                ENERGY: {"min": 1, "max": 30},
                "battery.duration_hours": 2,
            },
            (15, 30),
        ),
    ],
)
def test_a_duration_ties_the_sizes(simple, size, expected):
    best = planner.optimize(simple(size))
    assert (best.design["power_mw"], best.design["energy_mwh"]) == expected
    assert planner.evaluate(best.case).metrics["npv"] == best.metrics["npv"]


@pytest.mark.parametrize(
    ("size", "words"),
    [
        ({"battery.duration_hours": 3}, "does not agree"),
        ({POWER: None}, "power_mw: is missing"),
        ({"battery.cabinets": 4}, "cabinets set the size"),
        (CABINETS | {"battery.cabinets": 2.5}, "whole numbers"),
    ],
)
def test_a_size_that_is_unclear_is_refused(simple, size, words):
    with pytest.raises(planner.InputError, match=words):
        simple(size)


def test_a_fixed_design_on_an_edge_is_warned_of(simple):
    def warned(threshold):
        notes = planner.evaluate(simple(FADING | {"ageing.replace_at_capacity": threshold})).notes
        return any("stands on an edge" in note for note in notes)

    assert warned(0.82) and not warned(0.81)  # The ninth year ends at 0.82.


@pytest.mark.parametrize(("per_kwh", "years"), [(900, 9), (100, 10)])
def test_worn_cells_are_replaced_only_if_that_pays(simple, per_kwh, years):
    case = simple(FADING | {"costs.equipment.per_kwh": per_kwh})
    found = planner.evaluate(case.with_values({"ageing.renewal": "replace_or_retire"})).metrics
    health = np.append(1 - 0.02 * np.arange(9), 1)[:years]
    cash = 365 * 20 * DAILY_PER_MWH * health - (years == 10) * 2e4 * per_kwh * (
        np.arange(years) == 8
    )
    assert found["operating_years"] == years
    assert found["npv"] == pytest.approx(
        cash @ 1.08 ** -np.arange(1, years + 1) - 2e6 - 2e4 * per_kwh
    )
