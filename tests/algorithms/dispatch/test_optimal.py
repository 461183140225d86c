"""The slope method against HiGHS."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.dispatch import inputs as at
from costmodels.bill import curtailment
from tests.algorithms.dispatch.stores import optimal_trace
from tests.peers import best_saving

seeds = st.integers(0, 2**32 - 1)


def bill_of(net, price, hours, terms):
    """Counted from the schedule, once that is shown to keep the site's limits."""
    zero, get = np.zeros(len(net)), terms.get
    load, output, sell = get("load", zero), get("output", zero), get("export_price", price)
    most_in, most_out = get("import_limit", np.inf), get("export_limit", np.inf)
    taken = zero if get("grid_charging", True) else (-net).clip(0)
    cut = curtailment(load - net - taken, output - taken, price, sell, most_out, most_in)
    grid = load - output - net + cut
    assert (grid <= np.maximum(load - output, most_in) + 1e-7).all()
    assert (grid >= np.minimum(load - output.clip(max=0), -most_out) - 1e-7).all()
    assert not get("behind_meter") or (net <= (load - output).clip(0) + 1e-7).all()
    assert (taken <= output.clip(0) - cut + 1e-7).all()
    moved = get("wear", 0) * net.clip(0) + get("charging_cost", 0) * (-net).clip(0)
    total = hours * (grid * np.where(grid > 0, price, sell) + moved).sum()
    for k, (within, per_mw) in enumerate(get("demand_charges", ())):
        months = np.unique(terms["month"])
        peaks = np.array([grid[within & (terms["month"] == m)].max(initial=0) for m in months])
        if k == 0 and "ratchet" in terms:
            peaks = np.maximum(peaks, (terms["ratchet"] * peaks).max(axis=1))
        total += per_mw * peaks.sum()
    return total


def saving(price, per_day, power, energy, round_trip, **terms):
    """Ours and the optimum."""
    hours, eta = 24 / per_day, round_trip**0.5
    trace = optimal_trace(price, hours, power, energy, round_trip, **terms)
    net, stored = trace[at.NET], trace[at.STORED]
    drawn = np.maximum(net / eta, net * eta) * hours
    assert np.abs(net).max() <= power
    assert stored[-1] - np.cumsum(drawn) == pytest.approx(stored, abs=1e-6 * energy + 1e-12)
    assert drawn.clip(0).sum() <= terms.get("most_drawn_mwh", np.inf) * (1 + 1e-9)
    ours = bill_of(0 * net, price, hours, terms) - bill_of(net, price, hours, terms)
    return ours, best_saving(
        price, hours, power, energy, round_trip, one_way_at_a_time=True, **terms
    )


def random_problem(seed, days, steps=(6, 24, 48)):
    random = np.random.default_rng(seed)
    per_day = int(random.choice(steps))
    price = np.repeat(random.uniform(0, 200, days * per_day), random.choice([1, 4]))
    price = price[: days * per_day].round(random.choice([-2, 2]))
    store = (
        random.uniform(0.2, 6),
        random.choice([1, 5, 40]) * random.random(),
        random.choice([0.7, 0.88, 1]),
    )
    terms = {
        "wear": random.choice([0.0, 15.0]),
        "charging_cost": random.choice([0.0, 8.0]),
        "load": random.uniform(random.choice([-2, 0, 6]), 10, len(price)),
        "import_limit": random.choice([9.0, 12.0, 1e6]),
        "export_limit": random.choice([0.0, 3.0, 1e6]),
        "behind_meter": random.random() < 0.5,
    }
    return random, price, (per_day, *store), terms


def with_plant(random, per_day, terms, export_price):
    hour = np.arange(len(terms["load"])) % per_day * 24 / per_day
    sun = np.cos((hour - 12) * np.pi / 12).clip(-0.01) * random.uniform(0.3, 1, len(hour))
    return terms | {
        # A surplus beyond the export limit would give the programme a way round that limit.
        "load": terms["load"].clip(-terms["export_limit"]),
        "output": random.choice([6, 20]) * sun,
        "export_price": export_price,
        "grid_charging": random.random() < 0.7,
    }


def with_charges(random, per_day, month_days):
    """Up to three demand charges, perhaps with a ratchet."""
    month = np.repeat(np.arange(len(month_days)), np.array(month_days) * per_day)
    hour = np.arange(len(month)) % per_day * 24 / per_day
    spans = [hour >= 0, hour >= 16, (hour >= 8) & (hour < 20)][: random.integers(1, 4)]
    charges = [(each, random.choice([50.0, 1000.0, 40_000.0])) for each in spans]
    terms = {"month": month, "demand_charges": charges}
    if random.random() < 0.3:
        terms["ratchet"] = random.choice([0.8, 1]) * (1 - np.eye(len(month_days)))
    return terms


def mixed_problem(seed, feed_in):
    month_days = [(2,), (1, 1), (1, 2, 1)][seed % (2 if feed_in else 3)]
    random, price, store, terms = random_problem(seed, sum(month_days), (6, 24))
    export_price = np.full(len(price), 110.0) if feed_in else price * random.random() - 20
    terms = with_plant(random, store[0], terms, export_price)
    if random.random() < 0.6:
        terms |= with_charges(random, store[0], month_days)
    if random.random() < 0.3:
        terms["most_drawn_mwh"] = store[2] * random.uniform(0.2, 3)
    return price, store, terms


@given(seeds)
def test_equals_the_linear_programme(seed):
    _, price, store, terms = random_problem(seed, 3)
    ours, best = saving(price, *store, **terms)
    assert ours == pytest.approx(best, rel=1e-7, abs=1e-4)


@given(seeds)
def test_with_a_plant_and_a_lower_export_price_equals_the_linear_programme(seed):
    random, price, store, terms = random_problem(seed, 3)
    terms = with_plant(random, store[0], terms, price * random.random())
    ours, best = saving(price, *store, **terms)
    assert ours == pytest.approx(best, rel=1e-7, abs=1e-4)


@given(seeds)
def test_with_negative_prices_is_lawful_and_never_above_the_optimum(seed):
    _, price, store, terms = random_problem(seed, 1)
    ours, best = saving(price - 40, *store, **terms)
    assert 0.95 * best - 1e-5 <= ours <= best * (1 + 1e-6) + 1e-5


@pytest.mark.parametrize("per_day", [24, 48])
def test_a_sunny_fortnight_of_negative_prices_is_within_a_quarter_percent(per_day):
    random, hour = np.random.default_rng(0), np.arange(14 * per_day) * 24 / per_day % 24
    sun = np.exp(-0.5 * ((hour - 12) / 2.5) ** 2) * np.repeat(random.random(14), per_day)
    price = 60 + 35 * np.cos((hour - 20) * np.pi / 12) - 90 * sun + random.normal(0, 8, len(hour))
    ours, best = saving(price, per_day, 10.0, 20.0, 0.85)
    assert (price < 0).mean() > 0.1
    assert best * (1 - 0.0025) <= ours <= best * (1 + 1e-6)


@given(seeds, st.sampled_from([(3,), (1, 2), (2, 2, 2), (12, 11)]))
def test_demand_caps_are_within_a_tenth_of_a_percent(seed, month_days):
    random, price, store, terms = random_problem(seed, sum(month_days))
    ours, best = saving(price, *store, **terms, **with_charges(random, store[0], month_days))
    assert best * (1 - 0.001) - 1e-3 <= ours <= best * (1 + 1e-7) + 1e-3


@pytest.mark.parametrize("feed_in", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_every_feature_at_once_is_within_one_percent(seed, feed_in):
    """With `feed_in`, export often pays more than import costs; without, it may be negative."""
    price, store, terms = mixed_problem(seed, feed_in)
    ours, best = saving(price, *store, **terms)
    assert best * (1 - 0.01) - 1e-3 <= ours <= best * (1 + 1e-5) + 1e-2


def repeating_problem(seed):
    """Days that are all alike tie everywhere, and sizes and money are far out of proportion."""
    random = np.random.default_rng(seed)
    pick, per_day, month_days = random.choice, 12, [int(random.choice([1, 6]))] * 12
    mw, money, days = pick([1e-3, 1.0, 1e3]), pick([1e-2, 1.0, 1e3]), sum(month_days)
    load = mw * np.tile(1.0 + (np.arange(per_day) == random.integers(per_day)), days)
    price = money * np.tile(pick([pick([0, 100]), pick([0, 100])], per_day), days)
    terms = with_charges(random, per_day, month_days) | {"load": load, "behind_meter": True}
    terms["demand_charges"] = [(hours, rate * money) for hours, rate in terms["demand_charges"]]
    store = mw * pick([0.01, 0.5, 3.0, 300.0]), mw * pick([0.01, 1.0, 30.0]), pick([0.81, 1.0])
    return price, (per_day, *store), terms, mw * money


@given(seeds)
def test_caps_are_found_on_repeating_days_at_any_scale(seed):
    price, store, terms, unit = repeating_problem(seed)
    ours, best = saving(price, *store, **terms)
    assert best * (1 - 0.001) - 0.01 * unit <= ours <= best * (1 + 1e-4) + 0.01 * unit


def test_a_store_with_far_more_power_than_the_peak_shaves_a_daily_spike():
    load = np.tile(0.1 + 0.1 * (np.arange(96) == 40), 365)
    month = np.arange(365).repeat(96) * 12 // 365
    terms = {"load": load, "month": month, "demand_charges": [(load > 0, 20_000.0)]}
    net = optimal_trace(np.full(len(load), 100.0), 0.25, 0.3, 0.1, 0.81, **terms)[at.NET]
    # What the other 95 intervals put in below the cap, the spike takes out above it.
    assert (load - net).max() == pytest.approx((0.2 + 95 * 0.81 * 0.1) / (1 + 95 * 0.81), rel=0.02)


def test_a_month_gives_up_some_of_its_cap_to_fill_the_store_for_the_next():
    load = np.repeat([5.0, 5.0], 12 * 24)
    load[12 * 24] = 9.0
    month, price = np.repeat([0, 1], 12 * 24), np.full(len(load), 50.0)
    terms = {"load": load, "month": month, "demand_charges": [(load > 0, 1000.0)]}
    ours, best = saving(price, 24, 4.0, 8.0, 0.81, **terms)
    assert best > 3000
    assert ours == pytest.approx(best, rel=0.001)


def test_the_end_of_the_year_fills_the_store_for_its_beginning():
    price = np.r_[np.full(4, 200.0), np.full(44, 50.0)]
    ours, _ = saving(price, 24, 1.0, 3.0, 0.81)
    assert ours == pytest.approx(3 * 0.9 * 200 - 3 / 0.9 * 50)


@pytest.mark.parametrize(("power", "energy"), [(0.0, 5.0), (5.0, 0.0), (0.0, 0.0)])
def test_a_store_of_no_size_saves_nothing(power, energy):
    price, load = np.tile([-5.0, -9.0, 30.0, 80.0], 6), np.arange(24.0)
    terms = {"load": load, "month": np.zeros(24, int), "demand_charges": [(load >= 0, 100.0)]}
    assert saving(price, 24, power, energy, 0.9, **terms) == pytest.approx((0, 0), abs=1e-6)
