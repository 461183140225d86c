import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planner
from planner.appraisal.appraise import appraised
from planner.errors import InputError
from planner.findings.regulation_notes import offer_notes, regulation_notes
from planner.findings.tables import dispatch_table
from planner.text import is_warning
from tests.peers import best_saving

ONE_YEAR = {"finance": {"life_years": 1, "discount_rate": 0}}
OPTIMAL = {"dispatch": {"strategy": "optimal"}}
FLAT = {"tariff": {"periods": [{"hours": "0-24", "price_per_mwh": 500}]}}
INCOME = ("arbitrage", "losses", "regulation", "demand_charge")


def lines_of(case, year=1):
    return {name: line[0, year] for name, line in appraised(case).ledger.lines.items()}


def series(folder, name, values, step_minutes=60):
    times = pd.date_range("2025-03-01", periods=len(values), freq=f"{step_minutes}min", name="time")
    pd.Series(values, times, name=name).to_csv(folder / f"{name}.csv", float_format="%.6f")
    return str(folder / f"{name}.csv")


def market(seed, days, per_day=24):
    """Prices of energy and of each product, a load and a solar profile."""
    random, turn = np.random.default_rng(seed), np.arange(days * per_day) / per_day * 2 * np.pi
    price = 90 + 45 * np.sin(2 * turn) + 15 * random.normal(size=len(turn))
    up, down = random.gamma(2, 6, (2, days * 6)).repeat(per_day // 6, axis=1)
    load = 9 + 4 * np.sin(turn - 2) + 3 * random.random(len(turn))
    sun = np.maximum(-np.cos(turn), 0) * random.uniform(0.3, 1, days).repeat(per_day)
    return [each.round(6) for each in (price, up, down, load, sun)]


@pytest.mark.parametrize(
    ("changes", "optimum", "share"),
    [
        ({}, 1_547_685, 0.998),
        ({"regulation.block_hours": 4}, 1_469_501, 0.99),
        ({"regulation.power_share": 0}, 503_918, 0.9999),
    ],
)
def test_german_prices_earn_nearly_the_optimum(shared, changes, optimum, share):
    lines = lines_of(planner.load_case(shared / "cases" / "regulation.toml", changes))
    assert share * optimum <= sum(lines[name] for name in INCOME) <= optimum + 1


@pytest.mark.parametrize(
    ("hours", "block", "one_product", "per_day", "site"),
    [
        (0.25, 1, False, 24, ""),
        (0.5, 4, False, 24, ""),
        (1.0, 1, False, 96, ""),
        (2.0, 1, False, 24, ""),
        (0.5, 24, False, 24, ""),
        (1.0, 1, True, 24, ""),
        (0.5, 4, True, 96, ""),
        (0.5, 1, False, 24, "cycles"),
        (0.5, 1, False, 24, "limits"),
        (0.5, 4, True, 24, "limits"),
        (0.5, 1, False, 24, "demand"),
        (0.5, 4, True, 24, "demand"),
        (0.5, 1, False, 24, "solar"),
    ],
)
def test_optimal_is_near_the_linear_programme(
    simple, tmp_path, hours, block, one_product, per_day, site
):
    days, step = 7, 1440 // per_day
    price, up, down, load, sun = market(1, days, per_day)
    price = np.maximum(price, 25)

    def file(name, values):
        return series(tmp_path, name, values, step)

    up_file, down_file = file("up_per_mw_hour", up), file("down_per_mw_hour", down)
    prices = {"up_price_per_mw_hour": up_file, "down_price_per_mw_hour": down_file}
    changes = {
        "site": {"operating_days": days},
        "tariff": {"prices": file("price_per_mwh", price)},
        "regulation": {"price_per_mw_hour": up_file} if one_product else prices,
        "regulation.sustain_hours": hours,
        "regulation.block_hours": block if block > 1 else step / 60,
    }
    options = {}
    if site == "cycles":
        changes["battery.max_cycles_per_year"], options["most_drawn_mwh"] = 3, 60
    elif site:
        changes |= {"site.load": file("load_mw", load), "site.behind_meter": True}
        options |= {"load": load, "behind_meter": True}
    if site == "limits":
        changes["site.import_limit_mw"] = options["import_limit"] = 18
    if site == "demand":  # The week stands for twelve months.
        changes["tariff.demand_charge_per_mw_month"] = 200
        options |= {"month": np.zeros(len(up), int), "demand_charges": [(up > -1, 12 * 200)]}
    if site == "solar":
        changes["solar"] = {"output": file("output_mw", 20 * sun), "existing_mw": 20}
        changes["tariff.export_price_per_mwh"] = 20
        options |= {"output": 20 * sun, "export_price": np.full(len(up), 20.0)}
    offers = {"up": up, "down": None if one_product else down, "most_mw": 10, "hours": hours}
    offers["block"] = block * 60 // step if block > 1 else 1
    optimum = best_saving(price, step / 60, 10, 20, 0.81, regulation=offers, **options)
    lines = lines_of(simple(ONE_YEAR | OPTIMAL | changes))
    assert 0.98 * optimum <= sum(lines[name] for name in INCOME) <= optimum * (1 + 1e-6)


@given(
    seed=st.integers(0, 10**6),
    days=st.sampled_from([1, 3, 6]),
    strategy=st.sampled_from(["optimal", "optimal", "fixed"]),
    energy_mwh=st.sampled_from([2.0, 20.0, 90.0]),
    hours=st.sampled_from([0.1, 0.5, 3.0]),
    block=st.sampled_from([1, 4, 24]),
    one_product=st.booleans(),
    behind_meter=st.booleans(),
    solar=st.booleans(),
    limit_mw=st.sampled_from([3.0, 13.0, 100.0]),
    demand_charge=st.sampled_from([0, 3000]),
    held=st.sampled_from([0.0, 0.3]),
    share=st.sampled_from([0.4, 1.0]),
)
def test_every_offer_can_be_delivered(
    simple,
    tmp_path,
    seed,
    days,
    strategy,
    energy_mwh,
    hours,
    block,
    one_product,
    behind_meter,
    solar,
    limit_mw,
    demand_charge,
    held,
    share,
):
    price, up, down, load, sun = market(seed, days)
    up, down = (series(tmp_path, f"{n}_per_mw_hour", v) for n, v in (("up", up), ("down", down)))
    two = {"up_price_per_mw_hour": up, "down_price_per_mw_hour": down}
    changes = {
        "site": {"load": series(tmp_path, "load_mw", load), "behind_meter": behind_meter},
        "site.import_limit_mw": limit_mw,
        "site.export_limit_mw": 2,
        "tariff": {"prices": series(tmp_path, "price_per_mwh", price - 50)},
        "tariff.demand_charge_per_mw_month": demand_charge,
        "battery.energy_mwh": energy_mwh,
        "regulation": {"price_per_mw_hour": up} if one_product else two,
        "regulation.sustain_hours": hours,
        "regulation.block_hours": block,
        "regulation.power_share": share,
        "reserve": {"price_per_mw_hour": 1, "power_share": 1, "held_energy_share": held},
        **(OPTIMAL if strategy == "optimal" else {}),
    }
    if solar:
        changes["solar"] = {"output": series(tmp_path, "sun_mw", 25 * sun), "existing_mw": 25}
        changes["tariff.export_price_per_mwh"] = 20
    table, tiny = dispatch_table(appraised(simple(ONE_YEAR | changes))), 1e-4
    net, stored = (table["discharge_mw"] - table["charge_mw"]).to_numpy(), table["stored_mwh"]
    up, down, reserve = table["regulation_up_mw"], table["regulation_down_mw"], table["reserve_mw"]
    before = np.roll(stored, 1)
    np.testing.assert_allclose(before - np.maximum(net / 0.9, net * 0.9), stored, atol=tiny)
    assert (stored >= held * energy_mwh - tiny).all()
    assert (np.maximum(up, down) <= 10 * share).all()
    assert (np.minimum(up, down) >= 0).all()
    assert (net + up + reserve <= 10 + tiny).all()
    assert (down - net <= 10 + tiny).all()
    for level in (before, stored):
        assert (level >= (up * hours + reserve) / 0.9 - tiny).all()
        assert (level <= energy_mwh - down * hours * 0.9 + tiny).all()
    assert (table["grid_mw"] - up >= -2 - tiny)[up > 0].all()
    assert (table["grid_mw"] + down <= limit_mw + tiny)[down > 0].all()
    if behind_meter:
        assert (net + up <= np.maximum(load - 25 * sun * solar, 0) + tiny)[up > 0].all()
    assert not one_product or (up == down).all()
    assert not np.ptp(np.reshape([up, down], (-1, block)), axis=1).any()


def test_curtailed_output_makes_no_room_for_calls_to_charge(simple, tmp_path):
    # Paid to import, the site stops its plant and draws its 2 MW load. The limit leaves 1 MW.
    changes = {
        "site": {"load": series(tmp_path, "load_mw", np.full(24, 2.0)), "import_limit_mw": 3},
        "solar": {"output": series(tmp_path, "sun_mw", np.full(24, 8.0)), "existing_mw": 8},
        "tariff": {"prices": series(tmp_path, "price_per_mwh", np.full(24, -10.0))},
        "dispatch.wear_cost_per_mwh": 1000,
        "regulation": {"down_price_per_mw_hour": 5},
    }
    table = dispatch_table(appraised(simple(ONE_YEAR | OPTIMAL | changes)))
    assert table["regulation_down_mw"].to_numpy() == pytest.approx(1)


def test_mileage_score_and_yearly_factors_set_the_price(simple):
    terms = {"price_per_mw_hour": 4, "mileage_price_per_mw": 3, "mileage_per_hour": 10}
    terms |= {"performance": 1.2, "max_mw": 6, "price_by_year": [1, 0.5], "price_factor": 2}
    case = simple(FLAT | OPTIMAL | {"regulation": terms, "site.operating_days": 300})
    first = 2 * (4 + 3 * 10 * 1.2) * 6 * 24 * 300
    assert appraised(case).ledger.lines["regulation"][0, 1:4] == pytest.approx(
        [first, first / 2, first / 2]
    )


def test_a_series_of_mileage_prices_is_not_scaled_by_its_step(simple, tmp_path):
    file = series(tmp_path, "mileage_cny_per_mw", np.full(96 * 3, 6.0), 15)
    terms = {"mileage_price_per_mw": file, "mileage_per_hour": 10}
    lines = lines_of(simple(FLAT | OPTIMAL | {"regulation": terms, "site.operating_days": 1}))
    assert lines["regulation"] == pytest.approx(60 * 10 * 24)


def test_calls_cost_losses_fees_and_wear_and_are_not_offered_at_a_loss(simple):
    def case(price, wear=0):
        terms = {"up_price_per_mw_hour": price, "activation_share": 0.1, "sustain_hours": 0.5}
        more = {"tariff.loss_fee_per_mwh": 100, "dispatch.wear_cost_per_mwh": wear}
        more |= {"ageing": {"cycle_life": 1e5, "depth_exponent": 2}, "site.operating_days": 100}
        return simple(FLAT | OPTIMAL | ONE_YEAR | {"regulation": terms} | more)

    lines, called_mwh, lost = lines_of(case(15)), 0.1 * 10 * 2400, 1 / 0.81 - 1
    assert lines["regulation"] == pytest.approx(15 * 10 * 2400)
    assert lines["losses"] == pytest.approx(-500 * called_mwh * lost)
    assert lines["network_fees"] == pytest.approx(-100 * called_mwh * lost)
    cycles = appraised(case(15)).life.full_cycles[0, 0]
    assert cycles == pytest.approx(called_mwh / 5 * (5 / 0.9 / 20) ** 2)
    # Calls cost 14.07 for each MW-hour offered, and 1 more with this wear.
    assert lines_of(case(14))["regulation"] == lines_of(case(15, wear=10))["regulation"] == 0


def test_a_rule_offers_what_its_schedule_leaves_and_reserve_takes_the_rest(simple):
    changes = {
        "dispatch.windows": [{"charge": "00:00-04:00", "discharge": "20:00-24:00"}],
        "regulation": {"up_price_per_mw_hour": 5, "power_share": 0.6, "sustain_hours": 2},
        "reserve": {"price_per_mw_hour": 2, "power_share": 1, "sustain_hours": 2},
        "site.operating_days": 1,
    }
    # Full, it sustains 9 MW for two hours. Each hour of a span moves a quarter of the store.
    lines = lines_of(simple(changes))
    assert lines["regulation"] == pytest.approx(
        5 * (16 * 6 + (2.25 + 4.5 + 6) + (5.5 + 4.5 + 2.25))
    )
    assert lines["reserve"] == pytest.approx(2 * 16 * 3)
    assert lines["arbitrage"] == lines_of(simple(changes | {"regulation": None}))["arbitrage"]


def test_the_result_says_what_calls_could_add_to_the_demand_charge(simple, tmp_path):
    site = {"load": series(tmp_path, "load_mw", np.full(24 * 31, 30.0)), "behind_meter": True}
    terms = {"down_price_per_mw_hour": 50, "max_mw": 4}
    changes = {"site": site, "regulation": terms, "tariff.demand_charge_per_mw_month": 1000}
    [note] = offer_notes(appraised(simple(FLAT | OPTIMAL | ONE_YEAR | changes)))
    assert note.values["amount"].amount == pytest.approx(4 * 1000 * 12, rel=1e-4)


def test_regulation_that_earns_nothing_or_displaces_dearer_reserve_is_warned_of(simple):
    changes = {"regulation": {"price_per_mw_hour": 1, "activation_share": 0.5}}
    changes["reserve"] = {"price_per_mw_hour": 9, "power_share": 1}
    appraisal = appraised(simple(FLAT | OPTIMAL | ONE_YEAR | changes))
    notes = [*regulation_notes(appraisal.station), *offer_notes(appraisal)]
    assert [note[:20] for note in notes if is_warning(note)] == [
        "Reserve gets only wh",
        "Regulation earns not",
    ]


def test_blocks_follow_the_local_clock(simple, tmp_path):
    times = pd.date_range("2024-06-30 22:00", periods=96, freq="h", tz="UTC", name="time")
    pd.Series(market(3, 4)[0], times, name="price_per_mwh").to_csv(tmp_path / "utc.csv")
    prices = {"file": str(tmp_path / "utc.csv"), "timezone": "Europe/Berlin"}
    terms = {"price_per_mw_hour": 6, "block_hours": 4}
    appraisal = appraised(simple(OPTIMAL | {"tariff": {"prices": prices}, "regulation": terms}))
    table, ahead = dispatch_table(appraisal), appraisal.station.timeline.clock_shift_minutes.ravel()
    changed = table["regulation_up_mw"].diff().fillna(0) != 0
    assert changed.any()
    assert set((table["time"].dt.hour + ahead // 60)[changed] % 4) == {0}


def test_the_search_ranges_the_share(simple):
    terms = {"price_per_mw_hour": 50, "power_share": {"min": 0, "max": 0.7}}
    best = planner.optimize(simple(FLAT | OPTIMAL | ONE_YEAR | {"regulation": terms}))
    assert best.design["regulation_power_share"] == 0.7


def test_break_even_and_risk_reach_the_prices(simple):
    changes = {"regulation": {"price_per_mw_hour": 100}, "site.operating_days": 365}
    spread = {"distribution": "discrete", "values": [0.5, 1.5]}
    case = simple(
        FLAT | OPTIMAL | ONE_YEAR | changes | {"risk": {"regulation.price_factor": spread}}
    )
    income = 100 * 10 * 8760
    solved = planner.critical(case, solve="regulation.price_factor").solved
    assert solved.break_even == pytest.approx(2e7 / income, rel=1e-3)
    npv = planner.risk(case, samples=8, workers=1).tables()["samples"]["npv"]
    assert (npv.min(), npv.max()) == pytest.approx((income / 2 - 2e7, 1.5 * income - 2e7))


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({}, "has no price"),
        ({"price_per_mw_hour": 1, "up_price_per_mw_hour": 1}, "but not both"),
        ({"mileage_price_per_mw": 1}, "regulation.mileage_per_hour"),
        ({"price_per_mw_hour": 1, "block_hours": 5}, "does not divide a day"),
    ],
)
def test_terms_that_do_not_fit_are_refused(simple, terms, words):
    with pytest.raises(InputError, match=words):
        simple({"regulation": terms})
