import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from costmodels.demand_noise import Empirical, Normal, Uniform
from costmodels.wind_profit import Day, Store, best_capacity, outcome

SAMPLE = np.array([-30.0, -8.0, -8.0, 1.0, 4.0, 12.0, 45.0])
NOISES = {
    "uniform": (
        Uniform(np.array(10.0), np.array(25.0)),
        lambda random, count: random.uniform(-10, 25, count),
    ),
    "normal": (Normal(np.array(12.0)), lambda random, count: random.normal(0, 12, count)),
    "empirical": (
        Empirical(SAMPLE / 2, np.array(2.0)),
        lambda random, count: random.choice(SAMPLE, count),
    ),
    "none": (Uniform(np.array(0.0), np.array(0.0)), lambda random, count: np.zeros(count)),
    "normal of no width": (Normal(np.array(0.0)), lambda random, count: np.zeros(count)),
}


def day_of(noise, **changes):
    values = {
        "windy_mwh": 360,
        "farm_cost": 48_000,
        "day_wind": 0.3,
        "night_wind": 0.33,
        "day_demand_mwh": 370,
        "night_demand_mwh": 330,
        "price_sensitivity": 0.02,
        "price_per_mwh": 660,
        "offpeak_ratio": 0.7,
        "thermal_per_mwh": 800,
    }
    return Day(noise=noise, **{k: np.array(v, float) for k, v in (values | changes).items()})


@pytest.mark.parametrize("kind", NOISES)
@pytest.mark.parametrize(
    ("day_mwh", "night_mwh", "capacity_mwh"),
    [(370, 330, 15), (370, 330, 60), (345, 300, 10), (70, 200, 90), (370, 380, 15)],
)
def test_expectations_match_a_simulation_of_the_definition(kind, day_mwh, night_mwh, capacity_mwh):
    noise, draw = NOISES[kind]
    random, count = np.random.default_rng(7), 200_000
    shift = 0.02 * 0.3 * 660
    load, night_load = day_mwh - shift + draw(random, count), night_mwh + shift
    gap = np.maximum(load - (random.random(count) < 0.3) * 360, 0)
    stored = (random.random(count) < 0.33) * min(max(360 - night_load, 0), 0.8 * capacity_mwh)
    discharge = np.minimum(gap, stored)
    thermal = gap - discharge
    profit = 660 * load + 462 * night_load - 800 * thermal - 400 * discharge + 50 * stored
    profit -= 48_000 + 90 * capacity_mwh

    day = day_of(noise, day_demand_mwh=day_mwh, night_demand_mwh=night_mwh)
    store = Store(90, usable_share=0.8, fee_per_mwh=400, subsidy_per_mwh=50)
    found = outcome(day, store, capacity_mwh)
    for exact, simulated in (
        (found.profit, profit),
        (found.thermal_mwh, thermal),
        (found.discharge_mwh, discharge),
    ):
        assert exact == pytest.approx(simulated.mean(), abs=4 * stats.sem(simulated) + 1e-9)


@pytest.mark.parametrize("y", [-60.0, -10.0, -3.0, 0.0, 4.0, 25.0, 60.0])
def test_the_excess_of_each_noise_matches_its_integral(y):
    for kind, distribution in (("uniform", stats.uniform(-10, 35)), ("normal", stats.norm(0, 12))):
        low, high = distribution.ppf([1e-15, 1 - 1e-15])
        expected = distribution.expect(lambda x: x - y, lb=min(max(y, low), high), ub=high)
        assert NOISES[kind][0].excess(np.array(y)) == pytest.approx(expected, abs=1e-8)
    assert NOISES["empirical"][0].excess(np.array(y)) == pytest.approx(
        np.maximum(SAMPLE - y, 0).mean()
    )


@pytest.mark.parametrize("kind", NOISES)
@given(seed=st.integers(0, 2**32 - 1))
def test_no_capacity_on_a_grid_beats_the_optimum(kind, seed):
    random = np.random.default_rng(seed)

    def spread(low, high, *special):
        values = random.uniform(low, high, 40)
        return np.where(random.random(40) < 0.3, random.choice(special or values, 40), values)

    day = day_of(
        NOISES[kind][0],
        day_wind=spread(0, 1, 0, 1),
        night_wind=spread(0, 1, 0, 1),
        day_demand_mwh=spread(40, 450, 360),
        night_demand_mwh=spread(0, 400),
    )
    store = Store(
        cost_per_mwh_day=spread(0, 400, 0),
        fixed_cost_per_day=spread(0, 2000, 0) * (seed % 2),
        usable_share=spread(0.5, 1),
        fee_per_mwh=spread(0, 1200, 0, 800),
        subsidy_per_mwh=spread(0, 600, 0),
        least_mwh=spread(0, 30, 0),
    )
    best = best_capacity(day, store)
    grid = store.least_mwh + np.linspace(0, 800, 401)[:, None]
    assert (best >= store.least_mwh).all()
    profit = outcome(day, store, best).profit
    assert (profit >= outcome(day, store, grid).profit.max(axis=0) - 1e-6).all()
    # Nor does a neighbour; and of equals it is the smallest.
    assert (profit >= outcome(day, store, best + 0.01).profit - 1e-6).all()
    smaller = outcome(day, store, np.maximum(best - 0.5, store.least_mwh)).profit
    in_the_tail = (kind == "normal") & (store.cost_per_mwh_day == 0)  # Gains below rounding.
    assert ((smaller < profit) | in_the_tail | (best <= store.least_mwh + 1e-3)).all()


@pytest.mark.parametrize(
    ("cost", "expected_mwh"),
    # The last MWh saves 264 a day while always needed, and 184.8 when only calm days need it.
    [(264, 0), (263, 6.04), (184.8, 6.04), (184, 26.04)],
)
def test_with_no_noise_the_optimum_is_a_corner_and_ties_go_to_the_smaller(cost, expected_mwh):
    assert best_capacity(day_of(NOISES["none"][0]), Store(cost)) == pytest.approx(expected_mwh)
