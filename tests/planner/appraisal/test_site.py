"""A site with plants and a whole bill: the ledger is the difference of its three bills."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from algorithms.dispatch import inputs as at
from costmodels.bill import bill
from planner.appraisal.appraise import appraise, appraised
from planner.appraisal.station import Station
from tests.planner.appraisal.test_physics import random_case
from tests.planner.stations import AGEING, TWO_PEAKS, busy_load, line, series_file

STRATEGIES = ["fixed", "equal_capacity", "optimal"]
SUN = np.cos((np.arange(24) - 11.5) * np.pi / 12).clip(0).round(4)


def saved(appraisal, year=1):
    return sum(line(appraisal, name)[year] for name in ("arbitrage", "losses", "demand_charge"))


def solar(folder, days, start="2023-01-01", shape=SUN, **keys):
    output = series_file(folder, "output_mw", np.tile(shape, days), start=start)
    return {"output": output, "measured_mw": 1, **keys}


def random_site(seed, strategy, folder):
    random, changes = np.random.default_rng([seed, 1]), random_case(seed, strategy, folder)

    def pick(*options):
        return options[random.integers(len(options))]

    changes["solar"] = solar(folder, 4, "2023-01-30", SUN - 0.01, existing_mw=pick(0, 4), new_mw=12)
    changes["site"] |= {"export_limit_mw": pick(0, 3, 1000), "grid_charging": pick(True, False)}
    changes["battery"]["max_cycles_per_year"] = pick(50, 10_000)
    changes["tariff"] |= {
        "export_price_per_mwh": pick(-10, 20, 150),
        "demand_charges": [{"hours": "16:00-21:00", "per_mw_month": pick(0, 9000)}],
        "ratchet": {"share": pick(0.1, 1.0), "months": 11},
        "capacity_charge_per_month": pick(190_000, 1e9),
    }
    return changes


@pytest.mark.parametrize("strategy", STRATEGIES)
@settings(max_examples=30)
@given(st.integers(0, 2**32 - 1))
def test_no_limit_is_broken_and_the_ledger_is_the_bill_of_the_trace(
    simple, tmp_path_factory, strategy, seed
):
    appraisal = appraised(simple(random_site(seed, strategy, tmp_path_factory.mktemp("data"))))
    spec, timeline, close = appraisal.station.spec, appraisal.station.timeline, 1e-6
    site, battery, trace = spec.site, spec.battery, appraisal.first_year_trace()
    load, output, curtailed, *grids = (each.ravel() for each in appraisal.first_year_flows())
    net, eta = trace[at.NET], battery.round_trip_efficiency**0.5

    assert grids[2] == pytest.approx(load - output + curtailed - net, abs=close)
    assert np.abs(net).max() <= battery.power_mw
    fall = np.roll(trace[at.STORED], 1) - trace[at.STORED]
    assert fall == pytest.approx(np.maximum(net * eta, net / eta), abs=close)
    assert ((curtailed >= 0) & (curtailed <= output.clip(0) + close)).all()
    assert (grids[2] <= np.maximum(load - output, site.import_limit_mw) + close).all()
    assert (grids[2] >= np.minimum(load - output.clip(max=0), -site.export_limit_mw) - close).all()
    assert not site.behind_meter or (net <= (load - output).clip(0) + close).all()
    assert site.grid_charging or (-net <= output.clip(0) - curtailed + close).all()
    drawn = (net - trace[at.FOLLOWED]).clip(0).sum() / eta * 365 / 4
    assert drawn <= battery.max_cycles_per_year * 0.9 * battery.energy_mwh + close

    before, between, after = (
        bill(grid.reshape(4, 24), timeline.prices[0], timeline.months).total for grid in grids
    )
    assert line(appraisal, "generation")[1] == pytest.approx(before - between, abs=1e-3)
    assert saved(appraisal) == pytest.approx(between - after, abs=1e-3)


def factory(folder, strategy):
    return {
        "site.load": series_file(folder, "load_mw", busy_load(40) - 25),
        "tariff": {"periods": TWO_PEAKS, "demand_charge_per_kw_month": 25},
        "dispatch": {"strategy": strategy, "cycles_per_day": 2},
        "ageing": AGEING,
    }


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_plant_of_no_size_and_one_price_both_ways_change_nothing(simple, tmp_path, strategy):
    changes = factory(tmp_path, strategy)
    plain = appraised(simple(changes)).npv
    plant = solar(tmp_path, 40, new_mw=0, investment={"fixed": 1e6}, fade_per_year=0.0)
    assert appraised(simple(changes | {"solar": plant})).npv == pytest.approx(plain, rel=1e-9)
    changes["tariff"]["export_price_per_mwh"] = TWO_PEAKS
    assert appraised(simple(changes)).npv == pytest.approx(plain, rel=1e-9)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_later_year_is_a_first_year_with_that_load_and_output(simple, tmp_path, strategy):
    windows = [{"charge": "00:00-15:00", "discharge": "15:00-24:00"}]
    changes = factory(tmp_path, strategy) | {"ageing": {}, "tariff.export_price_per_mwh": 50}
    changes["dispatch"] = {"strategy": strategy, "windows": windows}
    growing = {
        "site.load_growth": 0.03,
        "solar": solar(tmp_path, 40, new_mw=20, fade_per_year=0.02),
    }
    grown = {
        "site.load": series_file(tmp_path, "load_mw", (busy_load(40) - 25) * 1.03**8),
        "solar": solar(tmp_path, 40, new_mw=20 * 0.98**8),
    }
    long, short = (appraised(simple(changes | each)) for each in (growing, grown))
    assert saved(long, 9) == pytest.approx(saved(short), rel=1e-3)
    assert line(long, "generation")[9] == pytest.approx(line(short, "generation")[1], rel=1e-6)


def test_designs_with_different_plants_are_each_as_if_alone(simple, tmp_path):
    plant = solar(tmp_path, 40, new_mw=5, fade_per_year=0.01, investment={"per_mw": 1e6})
    changes = factory(tmp_path, "optimal") | {"solar": plant, "tariff.export_price_per_mwh": 50}
    station = Station.of(simple(changes))
    designs = station.own_design().varied(solar_mw=[0, 10, 30], energy_mwh=[20, 0, 30])
    alone = [appraise(station, designs.take(np.array([row]))).npv[0] for row in range(3)]
    assert appraise(station, designs).npv == pytest.approx(alone, rel=1e-12)


def test_a_plant_with_no_store_has_its_own_npv(simple, tmp_path):
    costs = {"investment": {"fixed": 1e5, "per_mw": 3e6}, "maintenance": {"per_mw": 4e4}}
    changes = {
        "solar": solar(tmp_path, 2, new_mw=2, fade_per_year=0.01, **costs),
        "tariff.export_price_per_mwh": 400,
        "battery.energy_mwh": 0,
    }
    appraisal, years = appraised(simple(changes)), np.arange(1, 11)
    cash = 2 * SUN.sum() * 365 * 400 * 0.99 ** (years - 1) - 8e4
    assert appraisal.npv[0] == pytest.approx(cash @ 1.08**-years - 6.1e6)
    assert not appraisal.ledger.plant_costs.any()


def test_retiring_is_refused_beside_a_new_plant(simple, tmp_path):
    ageing = AGEING | {"renewal": "replace_or_retire"}
    with pytest.raises(planner.InputError, match="would end the new solar"):
        appraised(simple({"solar": solar(tmp_path, 2, new_mw=2), "ageing": ageing}))


def test_derived_windows_charge_in_the_sun_where_the_grid_may_not_be_used(simple, tmp_path):
    changes = {
        "solar": solar(tmp_path, 2, existing_mw=30),
        "site.grid_charging": False,
        "tariff": {"periods": TWO_PEAKS},
        "dispatch": {"strategy": "fixed"},
    }
    assert saved(appraised(simple(changes))) >= 365 * (18 * 900 - 20 / 0.9 * 500) - 1e-3


def test_fees_are_paid_on_charging_and_losses_and_steer(simple):
    fees = {"tariff.charging_fee_per_mwh": 30, "tariff.loss_fee_per_mwh": 100}
    paid = line(appraised(simple(fees)), "network_fees")[1]
    assert -paid == pytest.approx(365 * (30 * 20 / 0.9 + 100 * (20 / 0.9 - 18)))
    # A MWh bought at 300 sells for 810, so a fee on it pays up to 510.
    for fee, sold_mwh in ((505, 365 * 18), (515, 0)):
        changes = {"tariff.charging_fee_per_mwh": fee, "dispatch": {"strategy": "optimal"}}
        assert appraised(simple(changes)).ledger.sold_mwh[0, 1] == pytest.approx(sold_mwh)


@pytest.mark.parametrize("strategy", ["fixed", "optimal"])
def test_a_cap_on_cycles_follows_the_usable_energy(simple, strategy):
    changes = {"battery.max_cycles_per_year": 200, "ageing.calendar_fade_per_year": 0.02}
    appraisal = appraised(simple(changes | {"dispatch.strategy": strategy}))
    health = 1 - 0.02 * np.arange(10)
    assert appraisal.ledger.sold_mwh[0, 1:] == pytest.approx(200 * 18 * health)


def test_under_a_capacity_charge_that_is_always_less_the_store_ignores_the_peak(simple, tmp_path):
    changes = factory(tmp_path, "optimal")
    by_capacity = appraised(simple(changes | {"tariff.capacity_charge_per_month": 1000}))
    free = appraised(simple(changes | {"tariff.demand_charge_per_kw_month": 0}))
    assert by_capacity.npv == pytest.approx(free.npv, rel=1e-9)


def test_compensation_is_paid_only_on_days_when_the_station_runs(simple):
    paid = {"peak_regulation_per_mwh": 300, "peak_regulation_days": 365}
    appraisal = appraised(simple({"site.operating_days": 100, "compensation": paid}))
    assert line(appraisal, "peak_regulation")[1] == pytest.approx(100 * 18 * 300)


def test_a_station_that_never_runs_saves_no_demand_charge(simple, tmp_path):
    changes = factory(tmp_path, "equal_capacity")
    assert line(appraised(simple(changes)), "demand_charge")[1] > 0
    assert not line(appraised(simple(changes | {"site.operating_days": 0})), "demand_charge").any()


def test_a_whole_lease_wears_the_cells_as_nearly_all_of_it_does(simple):
    def leased(share):
        lease = {"per_mwh_year": 2e5, "exclusive": True, "last_year": 6, "share": share}
        return appraised(simple({"contracts.capacity_lease": lease, "ageing": AGEING}))

    whole, most = leased(1.0), leased(0.999)
    assert whole.life.health == pytest.approx(most.life.health)
    assert not line(whole, "arbitrage")[:7].any()


@pytest.mark.parametrize(
    ("name", "changes", "best"),
    [
        ("solar-factory", {}, 325_246.56),
        ("solar-farm", {}, 2_266_749),
        ("solar-farm", {"site.grid_charging": True}, 2_789_645),
        ("merchant", {"battery.max_cycles_per_year": 365}, 710_040),
        ("merchant", {"tariff.charging_fee_per_mwh": 8, "tariff.loss_fee_per_mwh": 20}, 665_502),
    ],
)
def test_real_years_come_near_the_optimum_from_below(shared, name, changes, best):
    appraisal = appraised(planner.load_case(shared / f"cases/{name}.toml", changes))
    fees = appraisal.ledger.lines.get("network_fees", np.zeros((1, 2)))[0, 1]
    assert best * (1 - 0.001) <= saved(appraisal) + fees <= best + 0.5
    expected = {"solar-factory": [951_773.65, 729_119.91], "solar-farm": [-9_635_659.67] * 2}
    bills = [each.total for each in appraisal.first_year_bills()]
    assert bills[:2] == pytest.approx(expected.get(name, [0, 0]), abs=0.01)
    assert bills[1] - bills[2] == pytest.approx(saved(appraisal))


@pytest.mark.parametrize(
    ("rate", "best"),
    [
        ("sce-tou8-d-2024", 93_292),
        ("pge-e20-2020", 74_562),
        ("ladwp-a2-2017", 33_006),
        ("entergy-ar-lps-tou-2018", 49_442),
        ("glendale-pc1b-2015", 29_382),
        ("peco-gs-ht-2014", 9_644),
        ("nipsco-724-2019", 23_977),
        ("south-central-lp1-2012", 33_862),
    ],
)
def test_real_rates_come_near_the_best_saving_from_below(simple, shared, rate, best):
    (file,) = shared.glob("data/*/site-large-office-reopt-8760.csv")
    changes = {
        "site": {"load": {"file": str(file), "year": 2018, "unit": "kW"}, "behind_meter": True},
        "tariff": {"urdb": str(shared / f"data/tariffs/{rate}.json")},
        "battery": {"power_kw": 250, "energy_kwh": 1000, "round_trip_efficiency": 0.9},
        "dispatch": {"strategy": "optimal"},
        "finance.life_years": 1,
    }
    appraisal = appraised(simple(changes))
    assert best * (1 - 0.001) <= saved(appraisal) <= best + 0.5
    _, between, after = appraisal.first_year_bills()
    assert between.total - after.total == pytest.approx(saved(appraisal))
