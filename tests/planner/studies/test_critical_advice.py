"""Waiting, limits and a tariff's own terms, on a three-level tariff worked by hand.

The store of 1 MW / 2 MWh cycles 1.8 MWh twice a day on 330 days: from the valley and from the flat
period, each time into a peak.
"""

import numpy as np
import pytest

import planner
from planner.appraisal.appraise import appraised
from planner.appraisal.station import Station
from planner.case.loader import started_later
from planner.findings.break_even import SPREAD
from planner.reports.critical.report import critical_report
from tests.planner.stations import THREE_LEVELS, series_file, three_levels

ONE_WAY = 0.88**0.5
SOLD, BOUGHT = 330 * 1.8 * ONE_WAY, 330 * 1.8 / ONE_WAY  # MWh a year, in each of the two cycles.
YEARS = np.arange(1, 11)
ANNUITY = (1.08**-YEARS).sum()
INVESTMENT, UPKEEP = 2.5e6, 30_000
FALLING = {"learning": {"base_year": 2026, "annual_decline": 0.06}}
CUT = {"tariff.changes": [{"from_year": 4, "periods": three_levels(420, 650, 800)}]}
SHARP = {"name": "sharp", "hours": ["19:00-20:00"], "price_per_mwh": 1260, "overrides": True}

pytestmark = pytest.mark.usefixtures("in_2026")


def income(valley=300, flat=650, peak=1050):
    return 2 * SOLD * peak - BOUGHT * (valley + flat)


def root_of(prices, needed=INVESTMENT / ANNUITY + UPKEEP):
    """The value at which `prices(value)` earn what is needed. Income is linear in it."""
    at_zero, at_one = income(*prices(0)), income(*prices(1))
    return (needed - at_zero) / (at_one - at_zero)


def about_lowest(spread):
    return 300, 300 + spread * 350 / 750, 300 + spread


@pytest.fixture
def case(simple):
    return lambda changes=None: simple(THREE_LEVELS | (changes or {}))


def verdict(result):
    return " ".join(critical_report(result).verdict)


def test_a_tariff_cut_keeps_its_date(case):
    costs = {"costs.equipment.per_mwh": 650_000, "costs.installation.per_mwh": 100_000}
    result = planner.critical(case(FALLING | CUT | costs), until=2032)

    def npv(wait):
        earned = np.where(YEARS + wait < 4, income(), income(420, 650, 800)) - UPKEEP
        return (earned @ 1.08**-YEARS - 1.3e6 * 0.94**wait - 500_000) / 1.08**wait

    assert result.by_start_year["npv"].tolist() == pytest.approx([npv(n) for n in range(7)])
    assert npv(6) == pytest.approx(-102_098, abs=1)
    assert result.best_start_year == 2026


def test_costs_given_as_shares_do_not_fall_with_the_cells(case):
    costs = {
        "costs.equipment.per_mwh": 700_000,
        "costs.construction.share": 0.29,
        "costs.routine_maintenance": {"share": 0.02},
    }
    result, wait = planner.critical(case(FALLING | costs), until=2028), np.arange(3)
    npv = ANNUITY * (income() - 0.02 * 1.7e6) - 0.29 * 1.7e6 - 1.4e6 * 0.94**wait - 300_000
    assert result.by_start_year["npv_at_start"].tolist() == pytest.approx(npv)
    assert result.best_start_year == 2026


def test_prices_and_running_costs_grow_during_a_wait_and_rebuilding_reverses_it(case):
    growing = {"tariff.escalation": 0.02, "finance.inflation": 0.02}
    growing |= {"learning.annual_decline": 0.05, "costs.equipment.per_mwh": 900_000}
    result = planner.critical(case(FALLING | growing), until=2030)

    def npv(wait, decline=0.05):
        earned = (income() - UPKEEP) * 1.02 ** (YEARS - 1 + wait) @ 1.08**-YEARS
        return (earned - 1.8e6 * (1 - decline) ** wait - 300_000) / 1.08**wait

    rows = result.by_start_year
    assert rows["npv"].tolist() == pytest.approx([npv(n) for n in range(5)])
    assert rows["fixed_cost_npv"].tolist() == pytest.approx([npv(n, 0) for n in range(5)])
    assert result.best_start_year == 2028
    chains = [sum(npv(wait + 10 * life) for life in range(30)) for wait in range(5)]
    assert result.best_start_year_if_rebuilt == 2026 + np.argmax(chains) == 2026
    assert "better to build in 2026" in verdict(result)


def test_a_wait_that_rebuilding_does_not_reverse_is_left_to_stand(case):
    steep = {"learning.annual_decline": 0.3, "learning.floor": 0.49, SPREAD: 560}
    result = planner.critical(case(FALLING | steep), until=2030)
    assert result.best_start_year == result.best_start_year_if_rebuilt == 2028
    assert "rebuilt" not in verdict(result)


@pytest.mark.parametrize(("start", "first"), [({"finance.start_year": 2027}, 2027), ({}, 2026)])
def test_no_year_before_the_start_or_the_present_is_advised(case, start, first):
    learning = {"learning": {"base_year": 2022, "annual_decline": 0.03}}
    result = planner.critical(case(learning | start), until=2028)
    assert result.first_paying_year == result.best_start_year == first
    assert f"Build in {first}" in verdict(result)
    npv = ANNUITY * (income() - UPKEEP) - 2.2e6 * 0.97 ** (first - 2022) - 300_000
    assert result.by_start_year.set_index("year")["npv_at_start"][first] == pytest.approx(npv)


def test_a_later_start_equals_the_case_with_its_dates_moved_by_hand(case):
    def dated(spreads, prices, change_year, rent):
        return case(
            {
                "tariff.spread_by_year": spreads,
                "tariff.changes": [{"from_year": change_year, "charging_fee_per_mwh": 40}],
                "reserve": {"price_per_mw_hour": 20, "power_share": 1, "price_by_year": prices},
                "regulation": {"price_per_mw_hour": 30, "price_by_year": prices},
                "contracts.capacity_payment": {"per_mw_year": 1e5, "last_year": 3},
                "expenses": [{"name": "Rent", "fixed": rent, "growth": 0.1, "first_year": 2}],
                "finance.life_years": 4,
                "dispatch.strategy": "fixed",
            }
        )

    later = started_later(dated([1, 0.9, 0.8, 0.7, 0.7, 0.5], [1, 1, 0.5, 0.2], 5, 1000), 2)
    by_hand = dated([0.8, 0.7, 0.7, 0.5], [0.5, 0.2], 3, 1210)
    assert appraised(later).ledger.net == pytest.approx(appraised(by_hand).ledger.net)


def test_a_fixed_design_keeps_to_its_limits_in_the_margin_and_in_solving(case):
    limited = case({"limits.max_payback_years": 5})
    result = planner.critical(limited, solve="costs.equipment.per_mwh")
    found, needed = result.to_dict(), root_of(about_lowest, INVESTMENT / 5 + UPKEEP)
    assert found["critical_spread_per_mwh"] == pytest.approx(root_of(about_lowest))
    assert found["critical_spread_within_limits_per_mwh"] == pytest.approx(needed)
    assert found["margin_of_safety"] == pytest.approx(1 - needed / 750)
    assert "could fall by 6.3%" in verdict(result)
    assert found["solved"]["break_even"] == pytest.approx((5 * (income() - UPKEEP) - 300_000) / 2)


def test_a_limit_that_no_spread_eases_leaves_no_margin(case):
    result = planner.critical(case({"limits.max_investment": 2e6}), solve="costs.equipment.per_mwh")
    found = result.to_dict()
    assert found["critical_spread_within_limits_per_mwh"] is found["margin_of_safety"] is None
    assert found["solved"]["break_even"] == pytest.approx(850_000)
    assert any("is set by limits.max_investment" in note for note in result.notes)


def test_a_sharp_hour_widens_the_spread_but_not_peak_less_valley(case):
    result = planner.critical(case({"tariff.periods": [*three_levels(), SHARP]}))
    # One MWh a day earns the sharp price, which is 210 above the peak at today's spread of 960.
    slope = income(0, 350, 750) + 330 * 210
    factor = (INVESTMENT / ANNUITY + UPKEEP - income(300, 300, 300)) / slope
    found, above = result.to_dict(), {"valley": 0, "peak": 750, "flat": 350, "sharp": 960}
    assert found["critical_spread_per_mwh"] == pytest.approx(960 * factor)
    assert found["break_even_prices_per_mwh"] == pytest.approx(
        {name: 300 + gap * factor for name, gap in above.items()}
    )
    assert found["critical_peak_less_valley_per_mwh"] == pytest.approx(492, abs=0.5)
    assert "peak less valley is 491.8" in verdict(result)


def test_each_choice_of_what_holds_still_matches_its_closed_form(case):
    today = np.array([300, 650, 1050])  # Eight hours of each.
    expected = {
        "lowest": root_of(about_lowest),
        "flat": root_of(lambda spread: 650 + (today - 650) * spread / 750),
        "mean": root_of(lambda spread: today.mean() + (today - today.mean()) * spread / 750),
        "all_but_peak": root_of(lambda spread: (300, 650, 300 + spread)),
    }
    found = planner.critical(case({"tariff.spread_anchor": "mean"})).to_dict()
    assert found["by_anchor_per_mwh"] == pytest.approx(expected)
    assert found["critical_spread_per_mwh"] == pytest.approx(expected["mean"])


@pytest.mark.parametrize("anchor", ["lowest", "flat", "mean", "all_but_peak"])
@pytest.mark.parametrize("spread", [0, 200, 600, 3000])
def test_the_spread_is_as_asked_whatever_holds_still(case, anchor, spread):
    periods = [*three_levels(), SHARP | {"months": [7, 8]}]
    periods += [{"hours": ["00:00-24:00"], "days": "holiday", "price_per_mwh": 400}]
    changes = {"tariff.periods": periods, "site.holidays": "CN", "tariff.spread_anchor": anchor}
    price = Station.of(case(changes | {SPREAD: spread})).timeline.prices[0].per_mwh
    assert np.ptp(price, axis=1).mean() == pytest.approx(spread, abs=1e-9)


def test_every_point_of_the_frontier_has_an_npv_of_zero(case):
    ageing = {"ageing": {"cycle_life": 5000, "replace_at_capacity": 0.8}, "tax.income_rate": 0.25}
    rows = planner.critical(case(ageing)).frontier
    assert len(rows) >= 7 and rows["valley_per_mwh"].min() < 300 < rows["valley_per_mwh"].max()
    for row in rows.itertuples():
        periods = three_levels(row.valley_per_mwh, row.period_flat_per_mwh, row.peak_per_mwh)
        by_keys = {SPREAD: row.spread_per_mwh, "tariff.shift_per_mwh": row.shift_per_mwh}
        for changes in ({"tariff.periods": periods}, by_keys):
            assert abs(appraised(case(ageing | changes)).npv[0]) < 1e-6 * INVESTMENT


def test_a_seasonal_tariffs_quoted_prices_break_even_when_typed_in(simple):
    def tariff(valley, peak, winter, deep):
        day = {"name": "高峰", "hours": ["08:00-24:00"]}
        return {
            "tariff.periods": [
                {"name": "低谷", "hours": ["00:00-08:00"], "price_per_mwh": valley},
                day | {"months": "3-11", "price_per_mwh": peak},
                day | {"months": [12, 1, 2], "price_per_mwh": winter},
                SHARP
                | {"name": "深谷", "hours": "02:00-03:00", "months": "3-5", "price_per_mwh": deep},
            ]
        }

    result = planner.critical(simple(tariff(300, 1000, 1200, 50)))
    names = "低谷", "高峰 (periods[2])", "高峰 (periods[3])", "深谷"
    quoted = [[result.to_dict()["break_even_prices_per_mwh"][name] for name in names]]
    quoted += result.frontier[[f"period_{name}_per_mwh" for name in names]].to_numpy().tolist()
    assert len(quoted) >= 8
    for prices in quoted:
        assert abs(appraised(simple(tariff(*prices))).npv[0]) < 1e-6 * 20e6


@pytest.fixture
def trader(simple, tmp_path):
    """Four weeks in which the dear hours move from day to day."""
    day = np.array([300] * 16 + [1000] * 8)
    prices = np.concatenate(
        [np.roll(day, -n) for n in np.random.default_rng(0).integers(9, size=28)]
    )
    file = series_file(tmp_path, "price_per_mwh", prices)
    keys = {"tariff": {"prices": file}, "dispatch": {"strategy": "optimal"}}
    return lambda changes=None: simple(keys | (changes or {}))


def test_an_export_price_stretches_with_the_buying_price(trader):
    two = trader({"tariff.export_price_per_mwh": trader().spec.tariff.prices.file})
    for changes in ({SPREAD: 350}, {"tariff.spread_by_year": [0.5]}):
        npv = 365 * 18 * (650 - 300 / 0.81) * ANNUITY - 20e6
        assert appraised(two.with_values(changes)).npv[0] == pytest.approx(npv, rel=1e-6)


def test_a_case_that_assumes_foresight_is_told_what_it_needs_on_forecasts(trader):
    result = planner.critical(trader())
    needed = result.to_dict()["forecast_critical_spread_per_mwh"]
    assert needed > result.critical_spread_per_mwh and "assumes foresight" in verdict(result)
    assert abs(appraised(trader({"forecast": {}, SPREAD: needed})).npv[0]) < 1e-6 * 20e6
    assert "assumes foresight" in " ".join(planner.risk(trader(), samples=2, workers=1).notes)


@pytest.mark.parametrize(("cells", "life"), [(700_000, 4), (2_000_000, 14)])
def test_the_break_even_life_of_a_station_with_stages(case, cells, life):
    stages = [{"name": "trial", "years": 1}, {"name": "stable", "years": 6}]
    staged = {"stages": [*stages, {"name": "decline", "years": 3}]}
    found = planner.critical(
        case(staged | {"costs.equipment.per_mwh": cells}), solve="finance.life_years"
    )
    earned = (income() - UPKEEP) * (1.08 ** -np.arange(1, 61)).cumsum()
    assert found.solved.break_even == 1 + np.argmax(earned > 2 * cells + 300_000) == life


def test_a_break_even_life_that_rests_on_resale_says_so(case):
    found = planner.critical(case({"scrap.depreciation_rate": 0.1}), solve="finance.life_years")
    assert found.solved.break_even is None  # One year pays: (525,000 + 2,250,000) / 1.08.
    assert any("selling the equipment for 2,250,000" in note for note in found.notes)


def test_the_baseline_fixes_both_costs_and_efficiency(case):
    changing = FALLING | {
        "finance.start_year": 2028,
        "ageing.efficiency_fade_per_year": 0.01,
        "stages": [{"name": "all", "years": 10, "efficiency_factor": 0.95}],
    }
    found = planner.critical(case(changing), until=2028).to_dict()
    assert found["fixed_cost_and_efficiency_per_mwh"] == pytest.approx(root_of(about_lowest))


def test_a_factor_on_the_first_year_is_not_counted_twice(case):
    found = planner.critical(case({"tariff.spread_by_year": [0.8]})).to_dict()
    assert found["margin_of_safety"] == pytest.approx(1 - root_of(about_lowest) / 600)
