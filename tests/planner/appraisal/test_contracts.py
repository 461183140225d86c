"""Contracts and augmentation on the two-level case, which earns INCOME a year when new."""

import numpy as np
import pytest

import planner

INCOME = 365 * (18 * 1000 - 20 / 0.9 * 300)
AUGMENT = {"ageing.renewal": "augment", "ageing.replace_at_capacity": 0.85, "finance.life_years": 5}
FADING = AUGMENT | {"ageing.calendar_fade_per_year": 0.1}


@pytest.fixture
def run(simple):
    return lambda keys: planner.evaluate(simple(keys))


def line(result, name):
    return result.cashflow[name].to_numpy()[1:]


def test_the_site_owner_shares_the_saving_on_the_bill_until_the_last_year(run):
    owner = {"contracts.site_owner": {"share": 0.2, "last_year": 4}, "tariff.escalation": 0.1}
    others = {"compensation.peak_regulation_per_mwh": 50, "costs.labour.fixed": 1e5}
    expected = [-0.2 * INCOME * 1.1**i for i in range(4)] + [0] * 6
    assert line(run(owner | others), "site_owner_share") == pytest.approx(expected)


def test_the_site_owner_bears_no_part_of_a_negative_saving(run):
    result = run({"contracts.site_owner.share": 0.2, "tariff.spread_per_mwh": 10})
    assert (line(result, "net") < 0).all() and not line(result, "site_owner_share").any()
    assert any("negative saving" in note for note in result.notes)


def test_a_capacity_payment_is_fixed_in_money_and_counts_operating_years(run):
    paid = {"per_kw_year": 100, "per_kwh_year": 5, "duration_hours": 4, "last_year": 3}
    keys = {"tariff.escalation": 0.1, "finance.construction_years": 1}
    result = run({"contracts.capacity_payment": paid} | keys)
    assert line(result, "capacity_payment") == pytest.approx([0] + [5 * 1e5 + 1e5] * 3 + [0] * 7)


def test_a_payment_on_power_with_hardly_any_energy_is_flagged(run):
    result = run({"contracts.capacity_payment.per_kw_year": 100, "battery.energy_mwh": 1})
    assert any("capacity_payment.duration_hours" in note for note in result.notes)


@pytest.mark.parametrize(("exclusive", "kept"), [(False, 1), (True, 0.6)])
def test_leased_capacity_is_cycled_unless_the_lease_is_exclusive(run, exclusive, kept):
    lease = {"per_kwh_year": 150, "share": 0.4, "last_year": 3, "exclusive": exclusive}
    result = run({"contracts.capacity_lease": lease})
    assert line(result, "net") == pytest.approx([kept * INCOME + 1.2e6] * 3 + [INCOME] * 7)
    assert result.dispatch["stored_mwh"].max() == pytest.approx(20 * kept)


@pytest.mark.parametrize("strategy", ["fixed", "equal_capacity", "optimal"])
@pytest.mark.parametrize("share", [0.25, 1.0])
def test_what_an_exclusive_lease_leaves_runs_as_a_smaller_station(strategy, share):
    def operated(size, more):
        keys = {
            "battery.power_mw": 20 * size,
            "battery.energy_mwh": 60 * size,
            "reserve.power_share": 0.5,
            "reserve.held_energy_share": 0.1,
            "ageing.replace_at_capacity": 0.85,
            "dispatch.strategy": strategy,
            "dispatch.windows": [{"charge": "00:00-08:00", "discharge": "08:00-12:00"}],
        }
        cashflow = planner.evaluate(planner.load_case("jiangsu", keys | more)).cashflow
        return cashflow[["arbitrage", "losses", "reserve"]].to_numpy()

    lease = {"contracts.capacity_lease": {"per_mw_year": 1, "share": share, "exclusive": True}}
    assert operated(1, lease) == pytest.approx(operated(1 - share, {}))


def test_augmentation_restores_the_nameplate_and_every_batch_then_fades(run):
    result = run(FADING | {"learning.annual_decline": 0.1})
    # 0.2 is added after two years. The 1.2 in place then loses 0.12 a year, so 0.24 is added.
    health = np.array([1, 0.9, 1, 0.88, 1])
    assert result.operation["health"].tolist() == pytest.approx(health)
    assert line(result, "arbitrage") + line(result, "losses") == pytest.approx(INCOME * health)
    bought = [0, 0.2 * 0.9**2, 0, 0.24 * 0.9**4, 0]
    assert line(result, "augmentation") == pytest.approx(-18e6 * np.array(bought))
    assert not line(result, "replacement").any()
    assert (result.metrics["augmentation_years"], result.metrics["replacement_years"]) == (
        [2, 4],
        [],
    )
    assert any("first cells stay in use down to a health of 50%" in note for note in result.notes)


def test_mixed_cells_have_the_efficiency_of_their_mean_age(run):
    result = run(FADING | {"ageing.efficiency_fade_per_year": 0.01})
    ages = [0, 1, 0.8 * 2, (0.7 * 3 + 0.18 * 1) / 0.88, 0.6 * 4 + 0.16 * 2]
    assert result.operation["efficiency"].tolist() == pytest.approx(0.81 - 0.01 * np.array(ages))


def test_each_batch_follows_a_vendors_table_from_its_own_start(run):
    result = run(AUGMENT | {"ageing.retention_by_year": [0.9, 0.84, 0.8, 0.78]})
    expected = [1, 0.9, 1, 0.8 + 0.16 * 0.9, 0.78 + 0.16 * 0.84]
    assert result.operation["health"].tolist() == pytest.approx(expected)


def test_cycles_wear_every_batch(run):
    result = run(AUGMENT | {"ageing.cycle_life": 730})  # 365 cycles take 0.1 of a nameplate.
    assert result.operation["health"].tolist() == pytest.approx([1, 0.9, 1, 0.88, 1])


def test_each_batch_is_depreciated_resold_and_disposed_of(run):
    scrap = {"scrap": {"depreciation_rate": 0.5, "disposal": {"per_mwh": 1000}}}
    result = run(FADING | scrap | {"tax": {"income_rate": 0.25, "depreciation_years": 2}})
    second, third = 0.2 * 18e6, 0.24 * 18e6
    depreciation = [0, 10e6, 10e6, second / 2, second / 2, third / 2]
    assert result.tables()["tax"]["depreciation"].tolist() == pytest.approx(depreciation)
    resale = 20e6 / 32 + second / 8 + third / 2
    assert line(result, "scrap")[-1] == pytest.approx(resale - 1000 * 20 * 1.44)


def test_the_searched_threshold_governs_augmentation(simple):
    keys = FADING | {"ageing.replace_at_capacity": {"min": 0.5, "max": 1}}
    cheap = planner.optimize(simple(keys | {"costs.equipment.per_mwh": 10_000}))
    assert cheap.metrics["augmentation_years"] == [1, 2, 3, 4]
    assert planner.optimize(simple(keys)).metrics["augmentation_years"] == []
