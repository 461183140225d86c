"""The two-level case sells 18 MWh a day at 300 + spread, and buys 22.222 MWh at 300."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.appraisal.appraise import appraise, measured
from planner.appraisal.station import Station
from planner.findings.break_even import critical_spread
from planner.findings.roots import Curve
from planner.result import no_progress
from planner.studies.critical.finders import AnyDesign

SPREAD = "tariff.spread_per_mwh"
ANNUITY = (1 - 1.08**-10) / 0.08
FLAT = {"tariff.periods.peak.price_per_mwh": 300}
BACKWARDS = {"dispatch.windows": [{"charge": "08:00-24:00", "discharge": "00:00-08:00"}]}
SUBSIDISED = {"compensation.peak_regulation_per_mwh": 900}
RANGES = {"battery.power_mw": {"min": 0, "max": 20}, "battery.energy_mwh": {"min": 0, "max": 60}}
POWERS = {"battery.power_mw": {"min": 0, "max": 20}}
FALLING = {"learning.base_year": 2025, "learning.annual_decline": 0.1}

pytestmark = pytest.mark.usefixtures("in_2026")


def by_hand(investment=20e6, energy_mwh=20, round_trip=0.81):
    sold_mwh = 365 * energy_mwh * round_trip**0.5
    return investment / (ANNUITY * sold_mwh) + 300 * (1 / round_trip - 1)


def npv_over_investment(case, changes):
    metrics = planner.evaluate(case.with_values(changes)).metrics
    return metrics["npv"] / metrics["investment"]


@pytest.mark.parametrize(
    ("name", "aged", "new"),
    [
        ("worked-simple", 524.0370, 524.0370),
        ("worked-full", 491.1488, 414.7474),
        ("worked-financed", 573.7879, 573.7879),
    ],
)
def test_the_worked_cases_match_the_reference(shared, name, aged, new):
    case = planner.load_case(shared / "cases" / f"{name}.toml")
    found = planner.critical(case).to_dict()
    assert found["critical_spread_per_mwh"] == pytest.approx(aged, rel=1e-6)
    assert found["without_ageing_per_mwh"] == pytest.approx(new, rel=1e-6)
    assert found["ageing_error_per_mwh"] == pytest.approx(aged - new, abs=1e-3)
    assert abs(npv_over_investment(case, {SPREAD: found["critical_spread_per_mwh"]})) < 1e-6


def test_spread_margin_levelised_cost_and_efficiencies_match_the_closed_form(simple):
    found = planner.critical(simple()).to_dict()
    assert found["spread_per_mwh"] == 700
    assert found["critical_spread_per_mwh"] == pytest.approx(by_hand())
    assert found["margin_of_safety"] == pytest.approx(1 - by_hand() / 700)
    assert found["lcos_per_mwh"] == pytest.approx(by_hand() + 300)
    rows = {
        r["round_trip_efficiency"]: r["critical_spread_per_mwh"] for r in found["by_efficiency"]
    }
    assert list(rows) == [0.65, 0.7, 0.75, 0.8, 0.81, 0.85, 0.9]
    assert rows == pytest.approx({each: by_hand(round_trip=each) for each in rows})


@settings(max_examples=15)
@given(
    strategy=st.sampled_from(["fixed", "optimal"]),
    derived=st.booleans(),
    price=st.floats(2e5, 5e6),
    cycle_life=st.floats(1500, 9000),
    tax_rate=st.floats(0, 0.4),
)
def test_the_npv_is_zero_at_the_critical_spread(
    simple, strategy, derived, price, cycle_life, tax_rate
):
    case = simple(
        {
            "dispatch.strategy": strategy,
            "costs.equipment.per_mwh": price,
            "ageing": {"cycle_life": cycle_life, "replace_at_capacity": 0.75},
            "tax.income_rate": tax_rate,
            **({"dispatch.windows": None} if derived else {}),
        }
    )
    assert abs(npv_over_investment(case, {SPREAD: critical_spread(case).critical_per_mwh})) < 1e-6


@pytest.mark.parametrize("ranges", [{}, {"battery.energy_mwh": {"min": 0, "max": 20, "step": 10}}])
@pytest.mark.parametrize(
    ("changes", "expected", "words"),
    [(FLAT, None, "flat"), (BACKWARDS, None, "never pays"), (SUBSIDISED, 0, "no spread at all")],
)
def test_a_case_with_no_break_even_gets_a_sentence(simple, ranges, changes, expected, words):
    found = planner.critical(simple(changes | ranges)).to_dict()
    assert found["critical_spread_per_mwh"] == expected
    assert words in found["notes"][0]
    assert (found["best_start_year"] is None) == (expected is None)


def test_a_design_that_loses_as_the_spread_widens_has_no_critical_spread(simple):
    found = critical_spread(simple(BACKWARDS | SUBSIDISED))
    assert found.critical_per_mwh is None
    assert "buys dear" in found.note


def test_a_spread_of_zero_on_a_tariff_with_a_peak_is_not_a_flat_tariff(simple):
    assert critical_spread(simple({SPREAD: 0})).critical_per_mwh == pytest.approx(by_hand())


def test_a_jump_over_zero_is_named_and_the_answer_is_on_its_paying_side(simple):
    # The wear cost keeps the station idle until 0.81 × (300 + spread − 900) exceeds 300.
    case = simple({"dispatch.strategy": "optimal", "dispatch.wear_cost_per_mwh": 900})
    found = critical_spread(case)
    assert found.critical_per_mwh == pytest.approx(600 + 300 / 0.81, rel=1e-6)
    assert "jumps" in found.note
    assert npv_over_investment(case, {SPREAD: found.critical_per_mwh}) > 0


def test_every_change_of_sign_between_the_values_tried_is_found():
    curve = Curve(np.cos)
    found = [curve.crossing(*bracket) for bracket in curve.brackets(range(7))]
    assert [each.at for each in found] == pytest.approx([np.pi / 2, 3 * np.pi / 2])
    assert [each.rising for each in found] == [False, True]


def test_start_years_match_the_closed_form(simple):
    result = planner.critical(simple(FALLING | {SPREAD: 400}), until=2045)
    rows, wait = result.by_start_year, np.arange(21)
    investment = 2e6 + 18e6 * 0.9**wait
    npv = (ANNUITY * 365 * (18 * 700 - 20 / 0.9 * 300) - investment) / 1.08**wait
    assert list(rows["year"]) == list(2025 + wait)
    assert rows["critical_spread_per_mwh"].to_numpy() == pytest.approx(by_hand(investment))
    assert rows["npv"].to_numpy() == pytest.approx(npv)
    assert rows["fixed_cost_critical_spread_per_mwh"].to_numpy() == pytest.approx(by_hand())
    assert result.first_paying_year == 2025 + np.argmax(npv > 0) == 2029
    assert result.best_start_year == 2025 + np.argmax(npv)


def test_a_start_year_equals_a_run_on_its_own(simple):
    ageing = {"ageing": {"cycle_life": 2500, "replace_at_capacity": 0.8}}
    rows = planner.critical(simple(FALLING | ageing)).by_start_year.set_index("year")
    later = simple(FALLING | ageing | {"finance.start_year": 2030})
    assert rows.index[-1] == 2035
    assert rows["npv_at_start"][2030] == planner.evaluate(later).metrics["npv"]
    assert rows["critical_spread_per_mwh"][2030] == critical_spread(later).critical_per_mwh
    # Replacements cost more too, if costs never fall.
    assert rows["fixed_cost_npv"][2025] < rows["npv"][2025]


def test_a_base_year_that_is_assumed_is_said(simple):
    result = planner.critical(simple({"learning.annual_decline": 0.1}))
    said = f"quoted for {result.base_year}, the year of this run"
    assert any(said in note for note in result.to_dict()["notes"])
    assert result.by_start_year["cell_price_per_mwh"][:2].tolist() == pytest.approx([9e5, 8.1e5])


@pytest.mark.parametrize("until", [2024, 2087, 2030.5])
def test_a_last_year_out_of_reach_is_refused(simple, until):
    with pytest.raises(planner.InputError, match="from 2025 to 2086"):
        planner.critical(simple(FALLING), until=until)


def test_with_ranges_the_answer_is_the_design_that_needs_least(simple):
    # A fixed cost favours the most energy, with just the power to charge it in eight hours.
    result = planner.critical(simple(RANGES | {"costs.other.fixed": 5e6, SPREAD: 50}))
    power_mw, design = 60 / 0.9 / 8, result.headline["design"]
    lowest = by_hand(5e6 + 60 * 9e5 + power_mw * 2e5, 60)
    assert result.critical_spread_per_mwh == pytest.approx(lowest, rel=1e-4)
    assert (design["power_mw"], design["energy_mwh"]) == pytest.approx((power_mw, 60), rel=1e-2)
    assert abs(npv_over_investment(result.case, {SPREAD: result.critical_spread_per_mwh})) < 1e-6
    assert any("bound" in note for note in result.notes)


def lowest_of(case):
    return AnyDesign(case, 1, no_progress).lowest({})


def jiangsu(changes):
    held = {"reserve.power_share": 1, "reserve.held_energy_share": 0, "ageing": None}
    return planner.load_case("jiangsu", held | changes)


def two_cycles(*spans):
    pairs = spans[:2], spans[2:]
    return {"dispatch.windows": [{"charge": a, "discharge": b} for a, b in pairs]}


def test_no_size_on_a_grid_pays_below_the_lowest_spread():
    case = jiangsu(two_cycles("00:00-03:00", "09:00-12:00", "12:00-15:00", "17:00-21:00"))
    found = lowest_of(case)
    power_mw, energy_mwh = np.meshgrid(np.geomspace(5, 60, 40), np.geomspace(10, 240, 40))

    def best_npv(share):
        station = Station.of(found.case.with_values({SPREAD: share * found.per_mwh}))
        grid = station.own_design().varied(power_mw=power_mw.ravel(), energy_mwh=energy_mwh.ravel())
        return appraise(station, grid).npv.max()

    assert best_npv(0.999) < 0 < best_npv(1.02)


def test_a_short_station_that_lives_on_reserve_is_found_far_from_the_richest():
    case = jiangsu({"dispatch.seasons": [list(range(1, 13))]})
    short = two_cycles("00:00-01:15", "10:45-12:00", "12:00-14:00", "18:15-21:00")
    short |= {"battery.power_mw": 46, "battery.energy_mwh": 35}
    assert lowest_of(case).per_mwh <= critical_spread(case.with_values(short)).critical_per_mwh


def test_the_lowest_spread_lies_below_a_stretch_where_more_cycling_loses(simple):
    # From a spread of 562 a second cycle beats the wear cost, and brings on a replacement.
    prices = {"00:00-08:00": 300, "08:00-12:00": 1100, "12:00-20:00": 300, "20:00-24:00": 500}
    case = simple(
        {
            "tariff.periods": [
                {"name": f"p{n}", "hours": [hours], "price_per_mwh": price}
                for n, (hours, price) in enumerate(prices.items())
            ],
            "battery.energy_mwh": {"min": 10, "max": 20, "step": 10},
            "dispatch": {"strategy": "optimal", "wear_cost_per_mwh": 70},
            "ageing": {"cycle_life": 4000, "end_of_life_capacity": 0.999},
            "ageing.replace_at_capacity": 0.999,
        }
    )
    found = lowest_of(case)
    assert found.per_mwh == pytest.approx(by_hand(), rel=1e-3)
    assert npv_over_investment(found.case, {SPREAD: 620}) < 0


@pytest.mark.slow
def test_the_wear_cost_follows_a_variant_to_where_it_saves_a_replacement():
    held = {"battery.energy_mwh": 33, "ageing.replace_at_capacity": 0.65}
    case, lossless = planner.load_case("merchant", held), {"battery.round_trip_efficiency": 1}
    found = AnyDesign(case, 1, no_progress).lowest(lossless)
    station = Station.of(found.case.with_values({SPREAD: 0.99 * found.per_mwh}))
    grid = station.own_design().varied(wear_cost_per_mwh=np.arange(0.0, 30.0))
    assert measured(station, grid).max() < 0


def test_a_fixed_design_that_gains_but_breaks_a_limit_is_warned_of(simple):
    found = planner.critical(simple({"limits.max_payback_years": 3})).to_dict()
    assert found["npv"] > 0 and not found["pays"]
    assert "The design breaks limits.max_payback_years." in found["notes"]


def test_a_station_of_no_size_is_no_answer(simple):
    result = planner.critical(simple(POWERS | {SPREAD: 100}))
    assert result.critical_spread_per_mwh == pytest.approx(by_hand(18e6 + 2e5 * 20 / 7.2), rel=1e-3)
    assert result.first_paying_year is None


def test_a_limit_on_payback_raises_the_lowest_spread(simple):
    result = planner.critical(simple(POWERS | {"limits.max_payback_years": 4}))
    expected = by_hand((18e6 + 2e5 * 20 / 7.2) * ANNUITY / 4)
    assert result.critical_spread_per_mwh == pytest.approx(expected, rel=1e-3)
    assert "limits.max_payback_years" in result.notes[0]


def test_a_limit_on_investment_holds_for_the_design(simple):
    limited = {"costs.other.fixed": 5e6, "limits.max_investment": 2e7}
    result = planner.critical(simple(RANGES | FALLING | limited), until=2029)
    expected = by_hand(2e7, 15e6 / (9e5 + 2e5 / 7.2))
    assert result.critical_spread_per_mwh == pytest.approx(expected, rel=2e-3)
    assert result.critical_spread_per_mwh >= expected * (1 - 1e-9)
    # In every year, searched or not, cheaper cells buy a larger station.
    energy_mwh = 15e6 / (9e5 * 0.9 ** np.arange(5) + 2e5 / 7.2)
    npv = ANNUITY * YEARLY * energy_mwh / 20 - 2e7
    assert result.by_start_year["npv_at_start"].to_numpy() == pytest.approx(npv, abs=2e4)


def test_settlement_by_windows_comes_with_the_clock(simple):
    changes = {"dispatch.windows": [{"charge": "00:00-04:00", "discharge": "04:00-12:00"}]}
    found = planner.critical(simple(changes | {"tariff.settlement": "windows"})).to_dict()
    assert found["critical_spread_per_mwh"] == pytest.approx(by_hand())
    assert found["clock_critical_spread_per_mwh"] == pytest.approx(2 * by_hand())


YEARLY = 365 * (18_000 - 20 / 0.9 * 300)


@pytest.mark.parametrize(
    ("key", "expected", "pays_above"),
    [
        ("costs.equipment.per_kwh", (ANNUITY * YEARLY - 2e6) / 20_000, False),
        ("finance.discount_rate", 0.159912, False),  # The IRR.
        ("costs.labour.fixed", YEARLY - 20e6 / ANNUITY, False),
        ("site.operating_days", 365 * 20e6 / ANNUITY / YEARLY, True),
        ("tariff.periods.peak.price_per_mwh", 300 + by_hand(), True),
        ("tariff.spread_per_kwh", by_hand() / 1000, True),
        ("finance.life_years", 7, True),  # The discounted payback is 6.4 years.
        ("reserve.sustain_hours", None, None),
    ],
)
def test_solving_for_another_input(simple, key, expected, pays_above):
    solved = planner.critical(simple(), solve=key).to_dict()["solved"]
    assert solved["break_even"] == (expected and pytest.approx(expected, rel=1e-5))
    assert solved["pays_above"] is pays_above


def test_too_little_power_and_too_much_both_break_even(simple):
    solved = planner.critical(simple(), solve="battery.power_mw").solved
    assert solved.break_even == pytest.approx(18e6 / (ANNUITY * YEARLY * 7.2 / 20 - 2e5))
    assert solved.other_end == pytest.approx((ANNUITY * YEARLY - 18e6) / 2e5)


def test_with_ranges_the_design_adapts_to_the_input_solved_for(simple):
    case = simple(POWERS | {SPREAD: 100})
    solved = planner.critical(case, solve="costs.equipment.per_mwh").solved
    income_per_mwh = ANNUITY * 365 * (0.9 * 400 - 300 / 0.9)
    assert solved.break_even == pytest.approx(income_per_mwh - 2e5 / 7.2, rel=1e-3)


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("costs.equipmnt.per_mwh", "did you mean costs.equipment.per_mwh"),
        ("name", "not one number"),
        ("ageing.cycle_life", "--set ageing.cycle_life"),
        ("format", "cannot change by itself"),
    ],
)
def test_a_key_that_cannot_be_solved_for_is_refused(simple, key, words):
    with pytest.raises(planner.InputError, match=words):
        planner.critical(simple(), solve=key)
