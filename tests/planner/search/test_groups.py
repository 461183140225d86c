"""Which days get windows of their own."""

import numpy as np
import pytest

import planner
from planner.appraisal.station import Station
from planner.search.groups import searched_groups
from tests.planner.stations import series_file

ANNUITY = (1 - 1.08**-10) / 0.08
DAILY = 20 * (0.9 * 1000 - 300 / 0.9)  # One whole cycle of the two-level case.
ALL_YEAR = {"dispatch.windows": None, "dispatch.seasons": [list(range(1, 13))]}


def periods(cheap, dear, **days):
    return [
        {"hours": [cheap], "price_per_mwh": 300, **days},
        {"hours": [dear], "price_per_mwh": 1000, **days},
    ]


@pytest.mark.parametrize("study", [planner.evaluate, planner.optimize])
def test_stated_seasons_still_follow_a_weekend_tariff(simple, study):
    tariff = periods("00:00-12:00", "12:00-24:00", days="weekday")
    tariff += [{"hours": ["00:00-24:00"], "price_per_mwh": 300, "days": "weekend"}]
    found = study(simple(ALL_YEAR | {"tariff.periods": tariff}))
    assert [each["days"] for each in found.design["windows"]] == ["weekday"]
    assert found.metrics["npv"] + 20e6 == pytest.approx(365 * 5 / 7 * ANNUITY * DAILY, rel=0.003)


@pytest.mark.parametrize(("weekend_mw", "groups"), [(49, 1), (30, 2)])
def test_weekends_part_from_weekdays_if_the_load_differs(simple, tmp_path, weekend_mw, groups):
    load = np.repeat(([50] * 5 + [weekend_mw] * 2) * 2, 24)
    site = {"site.load": series_file(tmp_path, "load_mw", load, start="2023-03-06")}
    assert len(searched_groups(Station.of(simple(ALL_YEAR | site)))) == groups


def test_windows_from_one_month_hold_wherever_the_tariff_is_the_same(simple, tmp_path):
    march = series_file(tmp_path, "load_mw", np.full(24 * 14, 50), start="2023-03-06")
    case = simple({"site.load": march, "dispatch.windows": None})
    best = planner.optimize(case)
    assert not any("months" in each for each in best.design["windows"])
    assert not any("no windows" in note for note in best.notes)

    others = [month for month in range(1, 13) if month != 7]
    tariff = periods("00:00-12:00", "12:00-24:00", months=others)
    tariff += periods("12:00-24:00", "00:00-12:00", months=[7])
    best = planner.optimize(case.with_values({"tariff.periods": tariff}))
    assert [each["months"] for each in best.design["windows"]] == [others]
    assert any("no windows" in note for note in best.notes)
