import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

import planner
from planner import InputError
from planner.appraisal.timeline import build_timeline
from planner.text import is_warning
from tests.planner.readers.samples import said, tidy, write

BASE = [
    {"name": "valley", "hours": "00:00-08:00", "price_per_mwh": 300},
    {"name": "peak", "hours": "08:00-24:00", "price_per_mwh": 1000},
]
SHARP = {"name": "sharp", "hours": "19-21", "months": "7-8, 12-1", "price_per_kwh": 1.2}


def price_at(case, time, year=1):
    timeline = build_timeline(case)
    (place,) = np.flatnonzero(timeline.times == np.datetime64(time))
    return timeline.prices_in(year).per_mwh.ravel()[place]


def test_sharp_peaks_and_deep_valleys_lie_over_the_other_periods(simple):
    deep = {"hours": "11-13", "months": 4, "days": "weekend", "price_per_mwh": 90}
    case = simple(
        {"tariff.periods": [SHARP | {"overrides": True}, *BASE, deep | {"overrides": True}]}
    )
    evenings = [price_at(case, f"2025-{month:02}-15T20:00") for month in range(1, 13)]
    assert evenings == [1200, *[1000] * 5, 1200, 1200, *[1000] * 3, 1200]
    assert [price_at(case, f"2025-04-{day}T12:00") for day in (11, 12)] == [1000, 90]


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        ([*BASE, SHARP], "peak and sharp both cover 19:00-21:00 in Jan, Jul, Aug, Dec.*overrides"),
        ([*BASE, *[SHARP | {"overrides": True}] * 2], "sharp and sharp both cover"),
        ([BASE[0], BASE[1] | {"overrides": True}], "no period covers 08:00-24:00"),
        ([*BASE, SHARP | {"months": "7-13"}], "months from 1 to 12"),
    ],
)
def test_periods_must_leave_no_doubt(simple, periods, message):
    with pytest.raises(InputError, match=message):
        simple({"tariff.periods": periods})


def test_tariff_hours_follow_the_loads_clock_and_weekdays(simple, tmp_path):
    load = write(tmp_path, tidy(start="2023-03-23", zone="Europe/Berlin"))
    weekend = {"hours": "0-24", "days": "weekend", "price_per_mwh": 50, "overrides": True}
    case = simple({"site.load": load, "tariff.periods": [*BASE, weekend]})
    # By Monday the 27th, 07:00 standard time is 08:00 on the clock.
    assert [price_at(case, f"2023-03-{day}T07:00") for day in (24, 25, 27)] == [300, 50, 1000]


def test_a_change_of_tariff_changes_the_income_from_its_year(simple):
    dearer = [BASE[0], BASE[1] | {"price_per_mwh": 1100}]
    changed = simple({"tariff.changes": [{"from_year": 4, "periods": dearer}]})
    before, after = (
        planner.evaluate(case).to_dict()["metrics"]["npv"] for case in (simple(), changed)
    )
    gain = sum(18 * 100 * 365 / 1.08**year for year in range(4, 11))
    assert after - before == pytest.approx(gain)


def test_a_change_may_touch_only_the_demand_charge(simple, tmp_path):
    changes = [
        {"from_year": 3, "demand_charge_per_kw_month": 40},
        {"from_year": 25, "periods": BASE},
    ]
    timeline = build_timeline(
        simple({"site.load": write(tmp_path, tidy()), "tariff.changes": changes})
    )
    assert [each.demand_charge_per_mw_month for each in timeline.prices] == [0, 40_000, 40_000]
    assert (timeline.prices[1].per_mwh == timeline.prices[0].per_mwh).all()
    assert said(timeline, "year 25 is never in force")


def test_sizes_that_are_out_by_a_thousand_warn(simple, tmp_path):
    cheap = [each | {"price_per_mwh": each["price_per_mwh"] / 1000} for each in BASE]
    assert said(build_timeline(simple({"tariff.periods": cheap})), "factor of 1,000")
    load = write(tmp_path, tidy("time,Power (W)"))
    assert said(build_timeline(simple({"site.load": load})), "factor of 1,000")
    assert not build_timeline(simple()).notes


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
    assert said(case, "tier 1 of 2")


def test_a_urdb_tier_and_rate_can_be_chosen(urdb):
    several = {"items": [RATE | {"label": "other"}, RATE]}
    with pytest.raises(InputError, match=r'set label to one of "other".*"abc"'):
        urdb(several)
    assert price_at(urdb(several, label="abc", tier=2), "2025-07-01T12:00") == 300


def test_a_urdb_demand_charge_needs_a_load(urdb, tmp_path):
    alone = build_timeline(urdb(RATE))
    assert alone.prices[0].demand_charge_per_mw_month == 0
    assert any(is_warning(note) and "no site.load" in note for note in alone.notes)
    site = {"site.load": write(tmp_path, tidy())}
    assert build_timeline(urdb(RATE, site)).prices[0].demand_charge_per_mw_month == 13_000
    own = urdb(RATE, site | {"tariff.demand_charge_per_kw_month": 7})
    assert build_timeline(own).prices[0].demand_charge_per_mw_month == 7000


@pytest.mark.parametrize(
    ("part", "words"),
    [
        ({"demandratestructure": [[{"rate": 0}], [{"rate": 5}]]}, "time-of-use demand"),
        ({"coincidentratestructure": [[{"rate": 5}]]}, "coincident"),
        ({"lookbackPercent": 0.8}, "ratchet"),
        ({"fixedchargefirstmeter": 250}, "fixed charges"),
        ({"mincharge": 250}, "minimum charges"),
        ({"flatdemandunit": "kVA"}, "(per kVA) is not modelled"),
        ({"energyratestructure": [[{"rate": 0.1, "sell": 0}]] * 2}, "sell rates"),
    ],
)
def test_what_is_not_modelled_is_named(urdb, part, words):
    assert said(urdb(RATE | part), words)
    assert not said(urdb(RATE), words)


@pytest.mark.parametrize("key", [key for key in RATE if key != "label"])
@pytest.mark.parametrize("value", ["x", [[7] * 24] * 12, [[{"rate": "free"}]], [[]], {"a": 1}])
def test_a_broken_urdb_rate_names_its_field(urdb, key, value):
    with pytest.raises(InputError, match=key):
        urdb(RATE | {key: value})


def test_the_manuals_tariff_is_valid(simple):
    page = (Path(planner.__file__).parents[1] / "docs" / "data-files.md").read_text("utf-8")
    case = simple(tomllib.loads(page.split("## Tariffs")[1].split("```")[1].removeprefix("toml")))
    assert [price_at(case, "2025-07-01T20:00", year) for year in (5, 6)] == [1260, 800]
