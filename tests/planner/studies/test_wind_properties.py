"""The papers' comparative statics, under the exact reading, on random farms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.studies.wind.points import solve_points

COUNT = 400
DAY_WIND, NIGHT_WIND = "farm.day_wind_probability", "farm.night_wind_probability"
RATIO, SENSITIVITY = "prices.offpeak_ratio", "demand.price_sensitivity"
RENT, TWO_PART_RENT = "lease.rent_per_mwh_day", "lease.two_part_rent_per_mwh_day"
RETENTION, FEE, THERMAL = (
    "lease.used_retention",
    "lease.energy_fee_per_mwh",
    "prices.thermal_per_mwh",
)
AUXILIARY, TESTING = "lease.auxiliary_per_mwh_day", "lease.testing_per_mwh_day"
RANGES = {
    "farm.capacity_mw": (29, 31),
    DAY_WIND: (0.05, 0.9),
    NIGHT_WIND: (0.05, 0.9),
    "demand.day_mwh": (345, 385),
    "demand.night_mwh": (290, 360),
    SENSITIVITY: (0, 0.04),
    "demand.noise_down_mwh": (1, 20),
    "demand.noise_up_mwh": (1, 30),
    "prices.peak_per_mwh": (500, 800),
    RATIO: (0.4, 0.9),
    THERMAL: (600, 1200),
    "own.cost_per_mwh_day": (50, 400),
    RENT: (60, 300),
    TWO_PART_RENT: (20, 120),
    FEE: (100, 550),
    AUXILIARY: (0, 70),
    TESTING: (0, 30),
    RETENTION: (0.5, 0.9),
    "policy.carbon_fee_per_mwh": (0, 80),
    "policy.subsidy_per_mwh": (0, 200),
    "policy.mandate_mwh_per_mw": (0, 0.2),
}
STORES = ("US", "TS", "TSP", "nR", "nT", "sR", "sT")
CASE = planner.load_case(
    "wind-lease",
    {"prices.flat_per_mwh": 550, "own.cost_per_mwh_day": 220, "policy.subsidy_per_mwh": 0},
)


class Farms:
    def __init__(self, values):
        self.values, self.table = values, solve_points(CASE, values)
        self.least = values["policy.mandate_mwh_per_mw"] * values["farm.capacity_mw"]

    @classmethod
    def drawn(cls, seed):
        random = np.random.default_rng(seed)
        return cls({key: random.uniform(*ends, COUNT) for key, ends in RANGES.items()})

    def __repr__(self):
        return "Farms"

    def __getitem__(self, key):
        return self.values[key]

    def but(self, key, values):
        return Farms(self.values | {key: values})

    def raised(self, key, factor=1.05):
        return self.but(key, self[key] * factor)

    def unmandated(self):
        return self.but("policy.mandate_mwh_per_mw", np.zeros(COUNT))

    def capacity(self, code):
        return self.table[f"{code}_capacity_mwh"].to_numpy()

    def emissions(self, code):
        return self.table[f"{code}_thermal_mwh_per_day"].to_numpy()

    def profit(self, code):
        return self.table[f"{code}_profit_per_day"].to_numpy()

    def shift(self, code):
        return self[SENSITIVITY] * (1 - self[RATIO]) * self["prices.peak_per_mwh"] * (code != "US")

    def share(self, code):
        return self[RETENTION] if code[0] == "s" else 1.0

    def cost(self, code):
        if code in ("US", "TS"):
            return self["own.cost_per_mwh_day"]
        rent = self[RENT if code[1] == "R" else TWO_PART_RENT] * self.share(code) ** 2
        return rent + self[AUXILIARY] + self[TESTING] * (code[0] == "s")

    def saving(self, code):
        return (self[THERMAL] - self[FEE] * (code[1] == "T")) * self[NIGHT_WIND]

    def surplus(self, code):
        return 12 * self["farm.capacity_mw"] - self["demand.night_mwh"] - self.shift(code)

    def interior(self, code):
        q = (1 - self.cost(code) / self.share(code) / self.saving(code)) / self[DAY_WIND]
        margin = 12 * self["farm.capacity_mw"] - self["demand.day_mwh"] + self.shift(code)
        size = self.capacity(code)
        return (
            (q > 0)
            & (q < 1)
            & (size > self.least)
            & (size * self.share(code) < self.surplus(code) - 1e-9)
            & (margin > -self["demand.noise_down_mwh"])
            & (margin < self["demand.noise_up_mwh"])
        )


def on_random_farms(test):
    return settings(max_examples=6)(given(farms=st.integers(0, 2**32 - 1).map(Farms.drawn))(test))


def at_most(smaller, larger, where=None):
    where = np.ones(COUNT, bool) if where is None else where
    assert where.any()
    assert (smaller <= larger + 1e-8)[where].all()


@pytest.mark.parametrize(
    "key",
    [
        *(DAY_WIND, SENSITIVITY, "prices.peak_per_mwh", FEE),
        *("own.cost_per_mwh_day", RENT, TWO_PART_RENT, AUXILIARY, TESTING),
    ],
)
@on_random_farms
def test_capacity_falls_with(key, farms):
    raised = farms.raised(key)
    for code in STORES:
        at_most(raised.capacity(code), farms.capacity(code))


@pytest.mark.parametrize(
    "key", [NIGHT_WIND, RATIO, THERMAL, "policy.carbon_fee_per_mwh", "policy.subsidy_per_mwh"]
)
@on_random_farms
def test_capacity_rises_with(key, farms):
    raised = farms.raised(key)
    for code in STORES:
        at_most(farms.capacity(code), raised.capacity(code))


@on_random_farms
def test_emissions_fall_with_night_wind_and_sensitivity_and_rise_with_the_ratio(farms):
    windier, keener, flatter = (farms.raised(key) for key in (NIGHT_WIND, SENSITIVITY, RATIO))
    for code in ("UN", "TN", *STORES):
        at_most(windier.emissions(code), farms.emissions(code))
        at_most(keener.emissions(code), farms.emissions(code))
        at_most(farms.emissions(code), flatter.emissions(code))
    for code in ("UN", "TN"):
        at_most(farms.raised(DAY_WIND).emissions(code), farms.emissions(code))


@on_random_farms
def test_the_strategies_keep_their_order(farms):
    farms = farms.unmandated()
    at_most(farms.capacity("TS"), farms.capacity("TSP"))
    at_most(farms.capacity("TS"), farms.capacity("US"))
    for cleaner, dirtier in (("TSP", "TS"), ("TS", "US"), ("TN", "UN")):
        at_most(farms.emissions(cleaner), farms.emissions(dirtier))
    at_most(farms.profit("UN"), farms.profit("US"))
    at_most(farms.profit("TN"), farms.profit("TS"))


@on_random_farms
def test_storage_damps_the_response_of_emissions_to_the_ratio(farms):
    flatter = farms.raised(RATIO)
    at_most(*(flatter.emissions(code) - farms.emissions(code) for code in ("TS", "TN")))


@on_random_farms
def test_a_store_that_costs_more_than_it_can_save_stays_at_the_mandate(farms):
    for code in set(STORES) - {"TSP"}:
        dear = farms.cost(code) > farms.saving(code) * farms.share(code)
        at_most(farms.capacity(code), farms.least, dear)
        at_most(farms.least, farms.capacity(code))


@on_random_farms
def test_the_cost_ratio_says_which_contract_takes_more(farms):
    for rent, two_part in (("nR", "nT"), ("sR", "sT")):
        ratio = farms.cost(rent) / farms.cost(two_part)
        more = ratio > farms[THERMAL] / (farms[THERMAL] - farms[FEE])
        at_most(farms.capacity(rent), farms.capacity(two_part), more)
        at_most(farms.capacity(two_part), farms.capacity(rent), ~more)


@on_random_farms
def test_time_of_use_pricing_saves_as_much_capacity_as_it_shifts_load(farms):
    saved = farms.capacity("US") - farms.capacity("TS")
    at_most(np.abs(saved - farms.shift("TS")), 0, farms.interior("US") & farms.interior("TS"))


@on_random_farms
def test_a_larger_farm_wants_less_storage_unless_the_night_surplus_binds(farms):
    larger = farms.raised("farm.capacity_mw", 1.002)
    before, after = farms.capacity("TS"), larger.capacity("TS")
    at_most(after, before, farms.interior("TS") & larger.interior("TS"))
    binds = np.isclose(before, farms.surplus("TS")) & np.isclose(after, larger.surplus("TS"))
    at_most(before, after, binds)


@on_random_farms
def test_at_interior_optima_emissions_fall_with_day_wind(farms):
    windier = farms.raised(DAY_WIND)
    for code in ("US", "TS", "nR", "sT"):
        inside = farms.interior(code) & windier.interior(code)
        at_most(windier.emissions(code), farms.emissions(code), inside)


@on_random_farms
def test_dear_rent_makes_used_cells_give_more_usable_capacity(farms):
    threshold = (farms[TESTING] / (1 - farms[RETENTION]) + farms[AUXILIARY]) / farms[RETENTION]
    for new, used, rent in (("nR", "sR", RENT), ("nT", "sT", TWO_PART_RENT)):
        inside = farms.interior(new) & farms.interior(used)
        more = farms[RETENTION] * farms.capacity(used) > farms.capacity(new)
        assert inside.any() and (more == (farms[rent] > threshold))[inside].all()


@pytest.mark.parametrize(("code", "peak"), [("sR", 0.392), ("sT", 0.784)])
def test_the_first_order_size_of_used_cells_has_one_peak_in_their_retention(code, peak):
    retention = np.linspace(0.05, 1, 951)
    case = CASE.with_values({"reading": "published"})
    size = solve_points(case, {RETENTION: retention})[f"{code}_capacity_mwh"].to_numpy()
    top = size.argmax()
    assert retention[top] == pytest.approx(peak)
    assert (np.diff(size[: top + 1]) >= 0).all() and (np.diff(size[top:]) <= 0).all()
