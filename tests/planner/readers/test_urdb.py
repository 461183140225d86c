import json

import numpy as np
import pandas as pd
import pytest

import planner
from costmodels.bill import bill
from planner import InputError
from planner.appraisal.timeline import build_timeline
from planner.text import is_warning
from tests.planner.case.test_tariff import price_at
from tests.planner.readers.samples import said, tidy, write

RATE = {
    "label": "abc",
    "energyratestructure": [
        [{"rate": 0.05, "adj": 0.01}],
        [{"rate": 0.2, "max": 9}, {"rate": 0.3}],
    ],
    "energyweekdayschedule": [[int(m == 6 and 12 <= h < 18) for h in range(24)] for m in range(12)],
    "energyweekendschedule": [[0] * 24] * 12,
    "flatdemandstructure": [[{"rate": 10}], [{"rate": 22}]],
    "flatdemandmonths": [0] * 9 + [1] * 3,
}


@pytest.fixture
def urdb(simple, tmp_path):
    def load(document, more=None, **keys):
        rate = {"file": write(tmp_path, json.dumps(document), "rate.json"), **keys}
        return simple({"tariff.periods": None, "tariff.urdb": rate, **(more or {})})

    return load


@pytest.mark.parametrize(
    "document",
    [RATE, {"items": [RATE]}, json.dumps({"items": [RATE]}), {"a": {"b": RATE}}],
    ids=range(4),
)
def test_a_urdb_rate_by_month_weekday_and_hour(urdb, document):
    case = urdb(document)
    times = ["07-01T12:00", "07-01T18:00", "07-05T12:00", "06-30T12:00"]  # The 5th is a Saturday.
    assert [price_at(case, f"2025-{time}") for time in times] == [200, 60, 60, 60]


def test_a_urdb_tier_and_rate_can_be_chosen(urdb):
    several = {"items": [RATE | {"label": "other"}, RATE]}
    with pytest.raises(InputError, match=r'set label to one of "other".*"abc"'):
        urdb(several)
    assert price_at(urdb(several, label="abc", tier=2), "2025-07-01T12:00") == 300


def test_the_bulk_downloads_labels_tell_rates_of_one_name_apart(urdb):
    def bulk(label, price):
        return {
            "_id": {"$oid": label},
            "rateName": "GS-2",
            "energyRateStrux": [{"energyRateTiers": [{"rate": price}]}],
            **dict.fromkeys(("energyWeekdaySched", "energyWeekendSched"), [[0] * 24] * 12),
            "endDate": {"$date": 1400000000000},
        }

    rates = [bulk("a1", 0.1), bulk("b2", 0.2)]
    with pytest.raises(InputError, match=r'"a1".*"b2"'):
        urdb(rates)
    assert price_at(case := urdb(rates, label="b2"), "2025-07-01T12:00") == 200
    assert said(case, "ended on 2014-05-13")


def test_oddities_of_valid_rates_are_read(urdb):
    unused = {"energyratestructure": [*RATE["energyratestructure"], [{"unit": "kWh"}]]}
    odd = RATE | unused | {"enddate": 1400000000}
    case = urdb({"items": [odd, {"description": "[See sheet 4] energy is billed elsewhere"}]})
    assert price_at(case, "2025-07-01T12:00") == 200
    assert said(case, "ended on 2014-05-13")


def test_a_demand_charge_needs_a_load_and_gives_way_to_the_cases(urdb, tmp_path):
    def per_mw(case):
        return [c.per_mw[0, 0] for c in build_timeline(case).prices[0].demand_charges]

    assert per_mw(urdb(RATE)) == []
    assert any(is_warning(n) and "no site.load" in n for n in planner.evaluate(urdb(RATE)).notes)
    site = {"site.load": write(tmp_path, tidy())}
    assert per_mw(urdb(RATE, site)) == [10_000]
    assert per_mw(urdb(RATE, site | {"tariff.demand_charge_per_kw_month": 7})) == [7000]


@pytest.mark.parametrize(
    ("part", "words"),
    [
        ({"demandratestructure": [[{"rate": 0}], [{"rate": 5}]]}, "gives no hours"),
        ({"coincidentratestructure": [[{"rate": 5}]]}, "coincident"),
        ({"fueladjustmentsmonthly": [0.01] * 12}, "fuel adjustments"),
        ({"flatdemandunit": "kVA"}, "demand charges per kVA"),
    ],
)
def test_what_is_left_out_is_named_and_nothing_is_then_a_ceiling(urdb, part, words):
    optimal = {"dispatch.strategy": "optimal", "finance.life_years": 1}
    partial, whole = (planner.evaluate(urdb(each, optimal)) for each in (RATE | part, RATE))
    assert said(partial, words) and not said(partial, "ceiling")
    assert said(whole, "ceiling") and not said(whole, words)


@pytest.mark.parametrize("key", [key for key in RATE if key != "label"])
@pytest.mark.parametrize("value", ["x", [[7] * 24] * 12, [[{"rate": "free"}]], [[]], {"a": 1}])
def test_a_broken_urdb_rate_names_its_field(urdb, key, value):
    with pytest.raises(InputError, match=key):
        urdb(RATE | {key: value})


def bill_of(case):
    timeline = build_timeline(case)
    return bill(timeline.load_mw, timeline.prices[0], timeline.months)


def tiers(*rows):
    keys = ("rate", "max", "unit")
    return [{k: v for k, v in zip(keys, row, strict=False) if v is not None} for row in rows]


def energy(*rows):
    dearer = [(rate + 0.03 * n, *rest) for n, (rate, *rest) in enumerate(rows, 1)]
    return {"energyratestructure": [tiers(*rows), tiers(*dearer)]}


PLAIN = RATE | energy((0.1,))
BLOCK, DAILY = "kWh/kW", "kWh daily"


@pytest.mark.parametrize(
    "part",
    [
        energy((0.1, 50_000), (0.08, 200_000), (0.05,)),
        energy((0.1, 4000, DAILY), (0.14, None, DAILY)),
        energy((0.1, 200, BLOCK), (0.07, 350, BLOCK), (0.04, None, BLOCK)),
        energy(
            (0, 200, BLOCK),
            (0.13, 3000),
            (0.1, 90_000),
            (0.08, 1e9),
            (0.05, 400, BLOCK),
            (0.03, None, BLOCK),
        ),
        {"flatdemandstructure": [tiers((10, 300), (6,)), tiers((22, 500), (25,))]},
        {
            "demandratestructure": [tiers((0, 400), (0,)), tiers((9, 400), (4,))],
            "demandweekdayschedule": [
                [int(m > 4 and 8 <= h < 13) for h in range(24)] for m in range(12)
            ],
            "demandweekendschedule": [[0] * 24] * 12,
        },
        {"lookbackpercent": 0.9, "lookbackrange": 4},
        {"lookbackpercent": 0.8, "lookbackrange": 11}
        | energy((0.1, 300, BLOCK), (0.04, None, BLOCK)),
        {"fixedchargefirstmeter": 45, "fixedchargeunits": "$/day"},
        {"mincharge": 40_000, "minchargeunits": "$/month"},
        {"mincharge": 900_000, "minchargeunits": "$/year"},
    ],
)
def test_a_bill_is_pysams(urdb, tmp_path, part):
    utility = pytest.importorskip("PySAM.Utilityrate5")
    from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

    times = pd.date_range("2018-01-01", periods=8760, freq="h")
    season = 1.2 + 0.7 * np.sin(times.day_of_year.to_numpy() / 58)
    load_kw = (np.random.default_rng(1).uniform(100, 600, 8760) * season).round(1)
    model = utility.new()
    model.assign(
        {
            "Lifetime": {
                "analysis_period": 1,
                "system_use_lifetime_output": 0,
                "inflation_rate": 0,
            },
            "SystemOutput": {"gen": [0] * 8760, "degradation": [0]},
            "Load": {"load": load_kw.tolist()},
            "ElectricityRates": URDBv8_to_ElectricityRates(json.loads(json.dumps(PLAIN | part)))
            | {"ur_yearzero_usage_peaks": pd.Series(load_kw).groupby(times.month).max().tolist()},
        }
    )
    if "lookbackpercent" in part:  # Its converter would bill less than the month's own peak.
        percentages = [[100 * part["lookbackpercent"], 1]] * 12
        model.ElectricityRates.ur_billing_demand_lookback_percentages = percentages
    model.execute()
    load = write(tmp_path, pd.DataFrame({"time": times, "load_kw": load_kw}).to_csv(index=False))
    ours = bill_of(urdb(PLAIN | part, {"site.load": load})).total
    assert ours == pytest.approx(model.Outputs.utility_bill_wo_sys_year1, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "by_pysam"),
    [
        ("sce-tou8-d-2024", 1_141_467.32),
        ("pge-e20-2020", 1_060_363.60),
        ("ladwp-a2-2017", 793_649.65),
        ("entergy-ar-lps-tou-2018", 485_704.64),
        ("glendale-pc1b-2015", 695_130.54),
        ("peco-gs-ht-2014", 429_410.12),
        ("nipsco-724-2019", 558_963.05),
        ("south-central-lp1-2012", 404_813.98),
    ],
)
def test_real_rates_give_pysams_bills(simple, shared, name, by_pysam):
    (file,) = shared.glob("data/*/site-large-office-reopt-8760.csv")
    case = simple(
        {
            "site.load": {"file": str(file), "year": 2018, "unit": "kW"},
            "tariff": {"urdb": str(shared / f"data/tariffs/{name}.json")},
        }
    )
    assert bill_of(case).total == pytest.approx(by_pysam, rel=1e-6)
