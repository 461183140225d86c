import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import planner
from planner import InputError
from planner.appraisal.timeline import build_timeline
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
    assert [sum(c.per_mw[0, 0] for c in each.demand_charges) for each in timeline.prices] == [
        0,
        40_000,
        40_000,
    ]
    assert (timeline.prices[1].per_mwh == timeline.prices[0].per_mwh).all()
    assert said(timeline, "year 25 is never in force")


def test_sizes_that_are_out_by_a_thousand_warn(simple, tmp_path):
    cheap = [each | {"price_per_mwh": each["price_per_mwh"] / 1000} for each in BASE]
    assert said(build_timeline(simple({"tariff.periods": cheap})), "factor of 1,000")
    load = write(tmp_path, tidy("time,Power (W)"))
    assert said(build_timeline(simple({"site.load": load})), "factor of 1,000")
    assert not build_timeline(simple()).notes


def test_the_manuals_tariff_is_valid(simple):
    page = (Path(planner.__file__).parents[1] / "docs" / "tariffs.md").read_text("utf-8")
    case = simple(tomllib.loads(page.split("## Periods")[1].split("```")[1].removeprefix("toml")))
    assert [price_at(case, "2025-07-01T20:00", year) for year in (5, 6)] == [1260, 800]


def test_chinese_holidays_are_weekends_and_working_weekends_are_not(simple):
    weekend = {"hours": "0-24", "days": "weekend", "price_per_mwh": 50, "overrides": True}
    deep = {"hours": "11-14", "days": "holiday", "price_per_mwh": 9}
    case = simple({"site.holidays": "CN", "tariff.periods": [*BASE, weekend, deep]})
    # In 2025, 1 to 8 October were holidays, and Saturday the 11th was worked.
    times = ["10-01T10:00", "10-01T12:00", "10-09T12:00", "10-11T12:00", "10-12T12:00"]
    assert [price_at(case, f"2025-{time}") for time in times] == [50, 9, 1000, 1000, 50]
    listed = case.with_values({"site.holidays": ["2025-10-09..2025-10-10", "2025-12-25"]})
    assert [price_at(listed, f"2025-{time}") for time in times] == [1000, 1000, 9, 50, 50]


@pytest.mark.parametrize("holidays", ["Narnia", ["2025-02-30"], ["2025-10-08..2025-10-01"], [3], 3])
def test_holidays_that_cannot_be_read_are_refused(simple, holidays):
    with pytest.raises(InputError, match=r"site\.holidays"):
        simple({"site.holidays": holidays})


@pytest.mark.parametrize("step", [1, 5, 10])
def test_finer_data_are_averaged_to_the_demand_window_by_time(simple, tmp_path, step):
    times = pd.date_range("2025-03-03", periods=2880 // step, freq=f"{step}min")
    spike = (times.hour == 9) & (times.minute >= 10) & (times.minute < 20)
    text = pd.DataFrame({"time": times, "load_mw": 1 + 3 * spike}).to_csv(index=False)
    case = simple({"site.load": write(tmp_path, text), "tariff.demand_charge_per_kw_month": 9})
    assert build_timeline(case).load_mw[0, 35:39] == pytest.approx([1, 2, 2, 1])
    hourly = build_timeline(case.with_values({"tariff.demand_window_minutes": 60}))
    assert hourly.load_mw[0, 8:11] == pytest.approx([1, 1.5, 1])
    unbilled = build_timeline(case.with_values({"tariff.demand_charge_per_kw_month": None}))
    assert unbilled.step_minutes == step


def test_the_spread_follows_its_factors_and_the_last_holds(simple):
    result = planner.evaluate(simple({"tariff.spread_by_year": [1, 0.9, 0.5]}))
    income = result.cashflow[["arbitrage", "losses"]].sum(axis=1)[1:5]
    by_hand = [365 * (18 * (300 + 700 * f) - 20 / 0.9 * 300) for f in (1, 0.9, 0.5, 0.5)]
    assert income.tolist() == pytest.approx(by_hand)


def test_each_year_of_a_file_prices_its_own_operating_year(simple, tmp_path):
    times = pd.date_range("2022-11-01", "2026-01-01", freq="h", inclusive="left")
    price = np.where(times.hour < 8, 300, 1000 + 100 * (times.year - 2023))
    file = write(tmp_path, pd.DataFrame({"time": times, "CNY/MWh": price}).to_csv(index=False))
    each = {"file": file, "year": "each"}
    result = planner.evaluate(simple({"tariff.periods": None, "tariff.prices": each}))
    income = result.cashflow[["arbitrage", "losses"]].sum(axis=1)[1:5]
    by_hand = [365 * (18 * peak - 20 / 0.9 * 300) for peak in (1000, 1100, 1200, 1200)]
    assert income.tolist() == pytest.approx(by_hand)
    assert said(result, "incomplete years were left out: 2022")
    with pytest.raises(InputError, match="only for a station's tariff"):
        simple({"site.load": each | {"unit": "MW"}})
