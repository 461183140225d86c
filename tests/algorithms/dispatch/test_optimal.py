"""The slope method against HiGHS."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.dispatch import inputs as at
from algorithms.dispatch.year import Dispatcher
from tests.algorithms.dispatch.stores import site_of, store_of
from tests.peers import best_saving

seeds = st.integers(0, 2**32 - 1)


def saving(price, per_day, power, energy, round_trip, *, wear=0.0, load=None, month=None, **terms):
    """Ours and the optimum. Ours is counted from the schedule, once that is shown to be lawful."""
    site = site_of(price, load, per_day=per_day, month=month, **terms)
    dispatcher = Dispatcher.optimal(site, at.Service(1.0, 0.0, 1.0, False), 1)
    trace = dispatcher.trace(store_of(power, energy, round_trip, wear), 0)
    net, hours, eta = trace[at.NET], 24 / per_day, round_trip**0.5
    level = -np.cumsum(np.maximum(net / eta, net * eta)) * hours
    assert np.abs(net).max() <= power
    assert level == pytest.approx(trace[at.STORED], abs=1e-6 * energy + 1e-12)
    ours = hours * (net @ price - wear * net.clip(0).sum())
    by_interval = None if month is None else np.repeat(month, per_day)
    if load is not None:
        assert (load - net <= np.maximum(load, terms.get("import_limit", np.inf)) + 1e-9).all()
        assert not terms.get("behind_meter") or (net <= load.clip(0) + 1e-9).all()
    for each in np.unique(month) if month is not None else ():
        before, after = (x[by_interval == each].max().clip(0) for x in (load, load - net))
        ours += terms["demand_charge"] * (before - after)
    options = {"wear": wear, "load": load, "month": by_interval, "one_way_at_a_time": True}
    return ours, best_saving(price, hours, power, energy, round_trip, **options, **terms)


def random_problem(seed, days):
    random = np.random.default_rng(seed)
    per_day = int(random.choice([6, 24, 48]))
    price = np.repeat(random.uniform(0, 200, days * per_day), random.choice([1, 4]))
    price = price[: days * per_day].round(random.choice([-2, 2]))
    store = (
        random.uniform(0.2, 6),
        random.choice([1, 5, 40]) * random.random(),
        random.choice([0.7, 0.88, 1]),
    )
    terms = {
        "wear": random.choice([0.0, 15.0]),
        "load": random.uniform(random.choice([-2, 0, 6]), 10, len(price)),
        "import_limit": random.choice([9.0, 12.0, 1e6]),
        "behind_meter": random.random() < 0.5,
    }
    return random, price, (per_day, *store), terms


@given(seeds)
def test_equals_the_linear_programme(seed):
    _, price, store, terms = random_problem(seed, 3)
    ours, best = saving(price, *store, **terms)
    assert ours == pytest.approx(best, rel=1e-8, abs=1e-5)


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
def test_demand_caps_are_within_half_a_percent(seed, month_days):
    random, price, store, terms = random_problem(seed, sum(month_days))
    month = np.repeat(np.arange(len(month_days)), month_days)
    charge = random.choice([50.0, 1000.0, 40_000.0])
    ours, best = saving(price, *store, month=month, demand_charge=charge, **terms)
    assert best * (1 - 0.005) - 1e-4 <= ours <= best * (1 + 1e-7) + 1e-4


def test_a_month_gives_up_some_of_its_cap_to_fill_the_store_for_the_next():
    load = np.repeat([5.0, 5.0], 12 * 24)
    load[12 * 24] = 9.0
    month, price = np.repeat([0, 1], 12), np.full(len(load), 50.0)
    ours, best = saving(price, 24, 4.0, 8.0, 0.81, load=load, month=month, demand_charge=1000.0)
    assert best > 3000
    assert ours == pytest.approx(best, rel=0.005)


@pytest.mark.parametrize(("power", "energy"), [(0.0, 5.0), (5.0, 0.0), (0.0, 0.0)])
def test_a_store_of_no_size_saves_nothing(power, energy):
    price, load = np.tile([-5.0, -9.0, 30.0, 80.0], 6), np.arange(24.0)
    terms = {"load": load, "month": np.zeros(1), "demand_charge": 100.0}
    assert saving(price, 24, power, energy, 0.9, **terms) == pytest.approx((0, 0), abs=1e-6)
