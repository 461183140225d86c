from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from planner import InputError
from planner.appraisal.align import align
from planner.readers.model import Series
from planner.text import is_warning
from tests.planner.readers.samples import lines, read, said


def by_date(year, days=None, step=60, first=(1, 1), dated=True):
    """Each value tells its own month, day and hour: 22913 is 29 February at 13:00."""
    start = datetime(year, *first)
    count = (days or (datetime(year + 1, *first) - start).days) * 1440 // step
    times = pd.date_range(start, periods=count, freq=f"{step}min")
    values = np.array(times.month * 10_000 + times.day * 100 + times.hour, float)
    return Series(values, start, step, "MW", dated)


def test_a_coarser_series_is_held_level():
    found = align({"load": by_date(2023, step=15), "price": by_date(2023)}, 60)
    assert found.step_minutes == 15
    assert (found.values["load"] == found.values["price"]).all()
    assert said(found, "price was held level from 60 to 15")


def test_another_year_is_matched_by_date_around_the_leap_day():
    common = align({"load": by_date(2023), "price": by_date(2024)}, 60)
    assert (common.values["load"] == common.values["price"]).all()
    assert said(common, "price (2024) was matched to load (2023)")
    assert said(common, "29 February was left out")
    leap = align({"load": by_date(2024), "price": by_date(2023)}, 60)
    differences = (leap.values["load"] - leap.values["price"])[:, 0]
    assert (len(differences), list(np.flatnonzero(differences)), differences[59]) == (
        366,
        [59],
        100,
    )


def test_a_year_from_july_meets_a_calendar_year():
    found = align({"load": by_date(2022, first=(7, 1)), "price": by_date(2021)}, 60)
    assert (found.values["load"] == found.values["price"]).all()
    assert (str(found.days[0]), len(found.days)) == ("2022-07-01", 365)


def test_a_dated_series_outranks_an_undated_one():
    found = align({"load": by_date(2025, dated=False), "price": by_date(2019)}, 60)
    assert str(found.days[0]) == "2019-01-01"


def test_typical_weekends_follow_the_dated_series(tmp_path):
    load = read(
        tmp_path, "hour,weekday,weekend\n" + "".join(f"{h},5,2\n" for h in range(24)), unit="MW"
    )
    found = align({"load": load, "price": by_date(2022)}, 60)
    assert list(found.values["load"][:4, 12]) == [2, 2, 5, 5]  # 2022 began on a Saturday.


def test_part_of_a_year_warns_and_only_shared_days_are_used():
    found = align({"load": by_date(2023), "price": by_date(2023, 31, first=(8, 1))}, 60)
    assert (str(found.days[0]), len(found.days)) == ("2023-08-01", 31)
    assert (found.values["load"] == found.values["price"]).all()
    assert sum(map(is_warning, found.notes)) == 2
    with pytest.raises(InputError, match="no day is shared"):
        align({"load": by_date(2023, 31), "price": by_date(2023, 31, first=(8, 1))}, 60)


def test_a_short_disturbance_repeats_and_leaves_the_year_whole():
    found = align({"load": by_date(2023), "signal": by_date(2023, 2)}, 60, repeating=["signal"])
    assert len(found.days) == 365
    assert list(found.values["signal"][:3, 0]) == [10100, 10200, 10100]


def test_a_ragged_day_is_completed_or_left_out():
    whole = by_date(2023, 5).values
    found = align({"load": Series(whole[1:-12], datetime(2023, 1, 1, 1), 60, "MW")}, 60)
    assert list(found.values["load"].ravel()) == [10200, *whole[1:96]]


def clock_hours(folder, year, zone):
    text = lines("time,MW", lambda t, v: f"{t:%F %R},{t.hour}", start=year, days=365, zone=zone)
    return read(folder, text)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Australia/Sydney"])
def test_years_whose_clocks_change_on_different_dates_meet_by_the_clock(tmp_path, zone):
    typical = read(tmp_path, "\n".join(map(str, range(24))), unit="MW")
    series = {year: clock_hours(tmp_path, year, zone) for year in ("2021", "2023")}
    found = align({**series, "typical": typical}, 60)
    assert (str(found.days[0]), len(found.days)) == ("2021-01-01", 365)
    assert (found.values["2021"] == found.values["typical"]).all()
    assert (found.values["2021"] == found.values["2023"])[:, 4:].all()


def test_a_summer_month_on_the_wall_clock_meets_a_year_with_changes(tmp_path):
    price = clock_hours(tmp_path, "2023", "Europe/Berlin")
    found = align({"load": by_date(2023, 31, first=(7, 1)), "price": price}, 60)
    assert (found.values["load"] % 100 == found.values["price"]).all()
