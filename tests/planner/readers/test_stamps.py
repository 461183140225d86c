"""Starts or ends, blocks, and columns that must not go unread without a word."""

import pandas as pd
import pytest
import xlsxwriter

from planner.errors import InputError
from planner.text import is_warning
from tests.planner.readers.samples import (
    assert_holds,
    by_day,
    joined,
    later,
    lines,
    read,
    said,
    stamped,
    tidy,
    wall_times,
    wave,
    write,
)


def ends(header):
    return lines(header, lambda t, v: f"{later(t):%Y-%m-%d %H:%M},{v}")


@pytest.mark.parametrize(
    "text",
    [
        tidy("interval end,MW"),
        ends("start time,MW"),
        ends("time,MW").removesuffix("\n").rpartition("\n")[0],
        lines("start,MW", lambda t, v: f"{t:%Y-%m-%d} {t.hour + 1:02}:00,{v}"),
    ],
    ids=["end from midnight", "start to midnight", "neither midnight", "start at 24:00"],
)
def test_evidence_that_conflicts_is_a_question(tmp_path, text):
    with pytest.raises(InputError, match="set stamps") as raised:
        read(tmp_path, text)
    assert raised.value.choices["stamps"] == ("start", "end")
    assert read(tmp_path, stamps="end").stamped_at_end


def test_ends_that_stop_short_get_a_warning(tmp_path):
    series = read(tmp_path, "\n".join(ends("time,MW").splitlines()[:-5]))
    assert str(series.start) == "2023-01-10 00:00:00" and said(series, "taken as the end")


@pytest.mark.parametrize("name", ["GMTIntervalEnd", "UTC Interval Ending", "End (other zone)"])
def test_another_clocks_heading_speaks_for_the_local_times(tmp_path, name):
    def row(t, v):
        return f"{later(t):%Y-%m-%d %H:%M},{later(t, 420):%Y-%m-%d %H:%M},{v}"

    assert_holds(read(tmp_path, lines(f"Interval,{name},MW", row)))


def test_a_footnote_may_say_so(tmp_path):
    text = "\n".join(ends("time,MW").splitlines()[:-1]) + "\nTimes mark the end of each interval"
    assert str(read(tmp_path, text).start) == "2023-01-10 00:00:00"


def test_hours_in_utc_keep_their_place_on_a_half_hour_clock(tmp_path):
    series = read(tmp_path, tidy("time (UTC),MW"), timezone="Asia/Kolkata")
    assert (str(series.start), series.step_minutes) == ("2023-01-10 05:30:00", 30)
    assert list(series.values) == list(wave(144).repeat(2))


def test_serial_dates_of_a_1904_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "mac.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["time", "MW"])
        for row, (time, value) in enumerate(stamped(), 1):
            sheet.write_row(row, 0, [(time - pd.Timestamp("1904")) / pd.Timedelta(days=1), value])
    assert_holds(read(tmp_path, file="mac.xlsx"))


def test_a_column_with_a_mistyped_heading_is_named(tmp_path):
    clocks = [*(f"{hour}:00" for hour in range(1, 24)), "24;00"]
    text = by_day(f"date,{joined(clocks)}", lambda day, values: f"{day},{joined(values)}")
    series = read(tmp_path, text, unit="MW", stamps="end")
    assert any(is_warning(note) and '"24;00"' in note for note in series.notes)


def test_blocks_follow_the_wall_clock_of_a_zone_that_is_set(tmp_path):
    days = ("2024-03-30", "2024-03-31", "2024-04-01")
    rows = (f"{d},POS_{h:02}_{h + 4:02},{h + 4}" for d in days for h in range(0, 24, 4))
    text = "\n".join(["date,product,EUR/MW", *rows])
    series = read(tmp_path, text, "reserve_price", timezone="Europe/Berlin")
    assert list(series.values) == [time.hour // 4 + 1 for time in wall_times(series)]
    assert len(series.values) == 71


def test_a_bare_year_with_labels_is_not_stacked(tmp_path):
    rows = (f"{n % 24},{'AB'[n // 24 % 2]},{value}" for n, value in enumerate(wave(8760)))
    assert list(read(tmp_path, "\n".join(["hour,shift,MW", *rows])).values) == list(wave(8760))


def test_daily_reports_through_a_clock_change(tmp_path):
    values = iter(wave(71))
    for day, hours in (("25", 24), ("26", 23), ("27", 24)):
        row = joined(next(values) for _ in range(hours))
        text = f"Issued: 01/03/2023,{day}/03/2023\n,{joined(range(1, hours + 1))}\nEUR/MWh,{row}"
        write(tmp_path, text, f"days/{day}.csv")
    series = read(tmp_path, None, "price", file="days")
    assert str(series.start) == "2023-03-25 00:00:00" and list(series.values) == list(wave(71))


@pytest.mark.parametrize(
    ("file", "title", "warned"),
    [
        ("load.csv", "", False),
        ("load_20250628.csv", "", True),
        ("load.csv", "2025年6月28日负荷\n", True),
        ("load.csv", "Load on 28 June\n", True),
        ("典型日 2025-06-28.csv", "", False),
    ],
)
def test_one_day_gets_a_warning_unless_plainly_typical(tmp_path, file, title, warned):
    day = pd.DataFrame({"time": [f"{hour}:00" for hour in range(24)], "MW": wave(24)})
    series = read(tmp_path, title + day.to_csv(index=False), file=file)
    assert len(series.values) == 8760 and any(map(is_warning, series.notes)) == warned
