import numpy as np
import pandas as pd
import pytest

from planner import InputError
from planner.text import is_warning
from tests.planner.readers.samples import (
    assert_holds,
    by_day,
    joined,
    later,
    lines,
    period,
    read,
    said,
    stamped,
    tidy,
    wall_times,
    wave,
)


def utc(time):
    return time.tz_convert("UTC")


LAYOUTS = {
    "wall clock": ("time,MW", lambda t, v: f"{t:%F %R},{v}"),
    "offsets": ("time,MW", lambda t, v: f"{t.isoformat()},{v}"),
    "zone names": ("time,MW", lambda t, v: f"{t:%F %R %Z},{v}"),
    "beside UTC": ("datetime_utc,datetime_ept,MW", lambda t, v: f"{utc(t):%F %R},{t:%F %R},{v}"),
    "hour ending": ("Date,HE,MW", lambda t, v: f"{t:%F},{t.hour + 1},{v}"),
    "23 or 25 periods": ("Date,Period,MW", lambda t, v: f"{t:%F},{period(t)},{v}"),
    "clock at the end": ("Time at End of Hour,MW", lambda t, v: f"{later(t):%F %R},{v}"),
    "periods beside UTC": (
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,MW",
        lambda t, v: f"{utc(t).isoformat()},{later(utc(t)).isoformat()},{t:%F},{period(t)},{v}",
    ),
}


@pytest.mark.parametrize(
    ("zone", "start"),
    [
        *(("Europe/London", start) for start in ("2023-03-24", "2023-10-27")),
        *(("America/Chicago", start) for start in ("2023-03-10", "2023-11-03")),
        *(("Australia/Sydney", start) for start in ("2023-03-30", "2023-09-28")),
    ],
)
@pytest.mark.parametrize("name", LAYOUTS)
def test_clock_changes(tmp_path, name, zone, start):
    span = {"start": start, "zone": zone}
    series = read(tmp_path, lines(*LAYOUTS[name], **span))
    times, values = zip(*stamped(**span), strict=True)
    assert series.values == pytest.approx(values)
    # Numbered periods do not say at which hour of the night the clocks changed.
    pairs = zip(wall_times(series), times, strict=True)
    wrong = [true for found, true in pairs if found != true.tz_localize(None)]
    assert len(wrong) <= (0 if name in ("wall clock", "offsets", "beside UTC") else 3)
    assert all(time.hour < 4 for time in wrong)


@pytest.mark.parametrize("zone", ["Europe/Helsinki", "Pacific/Auckland"])
def test_a_year_with_both_changes(tmp_path, zone):
    year = {"start": "2024-01-01", "days": 366, "zone": zone}
    assert_holds(read(tmp_path, tidy(**year)), **year)


@pytest.mark.parametrize("start", ["2023-03-24", "2023-10-27"])
def test_one_change_at_fifteen_minutes_newest_first(tmp_path, start):
    span = {"start": start, "step": 15, "zone": "Europe/Berlin"}
    header, *rows = tidy(**span).splitlines()
    assert_holds(read(tmp_path, "\n".join([header, *rows[::-1]])), **span)


@pytest.mark.parametrize("start", ["2023-03-24", "2023-10-27"])
def test_a_change_in_a_row_a_day(tmp_path, start):
    span = {"start": start, "zone": "Europe/Berlin"}
    text = by_day(f"Date,{joined(range(1, 26))}", lambda d, v: f"{d},{joined(v)}", **span)
    assert_holds(read(tmp_path, text, unit="MW"), **span)


def test_a_missing_hour_on_another_night_is_a_gap(tmp_path):
    text = tidy(start="2023-05-05").replace("2023-05-07 02:00,", "2023-05-07 02:00,,", 1)
    rows = [row for row in text.splitlines() if ",," not in row]
    series = read(tmp_path, "\n".join(rows))
    assert (len(series.values), series.clock_shift_minutes) == (144, None)


def test_utc_warns_until_the_zone_is_given(tmp_path):
    span = {"start": "2023-03-24", "zone": "Europe/Berlin"}
    text = lines("time,MW", lambda t, v: f"{utc(t):%FT%XZ},{v}", **span)
    assert any(is_warning(note) and "timezone" in note for note in read(tmp_path, text).notes)
    assert_holds(read(tmp_path, text, timezone="Europe/Berlin"), **span)
    with pytest.raises(InputError, match="did you mean Europe/Berlin"):
        read(tmp_path, text, timezone="Europe/Berln")


def test_day_and_month_are_settled_by_the_whole_column(tmp_path):
    for spelling in ("%d/%m/%Y %R", "%m/%d/%Y %R"):
        text = lines("time,MW", lambda t, v, s=spelling: f"{t:{s}},{v}", start="2023-02-01")
        assert_holds(read(tmp_path, text), start="2023-02-01")
    day = {"start": "2023-02-01", "days": 1}
    text = lines("time,MW", lambda t, v: f"{t:%d/%m/%Y %R},{v}", **day)
    with pytest.raises(InputError, match=r"set dates to .day-first. or .month-first"):
        read(tmp_path, text)
    assert_holds(read(tmp_path, text, dates="day-first"), **day)


def test_dates_that_excel_half_converted_are_refused(tmp_path):
    def row(t, v):
        return f"{t:%Y-%d-%m %R},{v}" if t.day <= 12 else f"{t:%d/%m/%Y %R},{v}"

    with pytest.raises(InputError, match="swapped"):
        read(tmp_path, lines("time,MW", row, start="2023-01-01", days=365))


def test_stamps_in_doubt_warn_and_can_be_set(tmp_path):
    text = lines("time,MW", lambda t, v: f"{later(t)},{v}").rsplit("\n", 6)[0]
    assert said(read(tmp_path, text), "set stamps")
    assert read(tmp_path, text, stamps="end").start == pd.Timestamp("2023-01-10")


@pytest.mark.parametrize("ends", [False, True])
def test_energy_keeps_its_total_when_the_step_changes(tmp_path, ends):
    rows = [(later(t, 60 * ends), v) for t, v in stamped(days=3)]
    rows += [(later(t, 15 * ends), v / 4) for t, v in stamped("2023-01-13", 3, 15)]
    series = read(tmp_path, "\n".join(["time,MWh", *map(joined, rows)]))
    assert series.values == pytest.approx([*np.repeat(wave(72), 4), *wave(288)])
    assert (series.start, series.step_minutes) == (pd.Timestamp("2023-01-10"), 15)


def test_periods_that_become_shorter(tmp_path):
    rows = [(t.date(), period(t), v) for t, v in stamped(days=3)]
    rows += [(t.date(), period(t, 15), v) for t, v in stamped("2023-01-13", 3, 15)]
    series = read(tmp_path, "\n".join(["date,period,MW", *map(joined, rows)]))
    assert series.values == pytest.approx([*np.repeat(wave(72), 4), *wave(288)])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2023-01-11 05:00,7", r"row 31 and row 32 give different values for 2023-01-11 05:00"),
        ("2023-01-11 05:20,7", "row 32: 2023-01-11 05:20 is off the 60-minute step"),
        ("2023-02-30 05:00,7", r'row 32: "2023-02-30 05:00" is not a date'),
        (",7", "row 32"),
        ("2123-01-11 05:00,7", "mistyped year"),
    ],
)
def test_a_wrong_time_is_named_by_its_row(tmp_path, row, message):
    rows = tidy().splitlines()
    with pytest.raises(InputError, match=message):
        read(tmp_path, "\n".join([*rows[:31], row, *rows[31:]]))


def test_days_cut_at_midnight_in_utc_are_not_taken_for_ends(tmp_path):
    series = read(tmp_path, lines("time,MW", lambda t, v: f"{t:%FT%XZ},{v}"), timezone="UTC+1")
    assert series.start == pd.Timestamp("2023-01-10 01:00")
