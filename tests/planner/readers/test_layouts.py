import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest

from planner import InputError
from tests.planner.readers.samples import (
    assert_holds,
    by_day,
    comma,
    joined,
    later,
    lines,
    period,
    read,
    said,
    stamped,
    tidy,
    wave,
    write,
)

EXCEL_ZERO = pd.Timestamp("1899-12-30")
SPELLINGS = [
    "%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M:%S.000", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p",
    "%d.%m.%Y %H:%M", "%d.%m.%Y %H.%M", "%d.%m.%y %H:%M", "%m/%d/%y %H:%M", "%d-%b-%Y %H:%M",
    "%d-%b-%y %H:%M", '"%b %d, %Y %I:%M %p"', '"%A, %d %B %Y %H:%M"', "%d%b%Y:%H:%M:%S",
    "%Y年%m月%d日 %H:%M", "%Y年%m月%d日%H时%M分", "%Y%m%d%H%M", "%Y%m%d%H", "%Y%m%d %H%M",
    "%Y%m%d%H%M%S", "%Y%m%d:%H%M", "%Y-%m-%dT%H", "%Y-%m-%d %H:%M+08:00", "%Y-%m-%dT%H:%M-05:00",
    "%Y-%m-%d %H:%M:%S EST", "%Y.%m.%d %H：%M", "%H:%M %d/%m/%Y", "%a %b %d %H:%M:%S %Y",
    "%m/%d/%Y %I %p", "%Y-%m-%d %H:%M:%S +0530", "'%Y-%m-%d %H:%M",
]  # fmt: skip


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_any_spelling_of_the_time(tmp_path, spelling):
    assert_holds(read(tmp_path, lines("time,load_mw", lambda t, v: f"{t:{spelling}},{v}")))


def ending(t, step):
    minutes = period(t, step) * step
    return f"{minutes // 60:02}:{minutes % 60:02}"


LONG = {
    "date and time": ("Date,Time,MW", lambda t, v: f"{t:%d/%m/%Y,%H:%M},{v}"),
    "time before date": ("MW,Time,Date", lambda t, v: f"{v},{t:%H:%M,%Y-%m-%d}"),
    "ends at 24:00": ("日期,时刻,负荷(MW)", lambda t, v: f"{t:%Y-%m-%d},{ending(t, 15)},{v}"),
    "ends next day": ("time,MW", lambda t, v: f"{later(t, 15)},{v}"),
    "ends at 00:00 same day": ("time,MW", lambda t, v: f"{t:%F} {later(t, 15):%H:%M},{v}"),
    "ends a second early": ("time,MW", lambda t, v: f"{later(t, 15 - 1 / 60)},{v}"),
    "end before start": ("End,Start,MW", lambda t, v: f"{later(t, 15)},{t},{v}"),
    "range": ("time,MW", lambda t, v: f"{t:%F %H:%M}-{later(t, 15):%H:%M},{v}"),
    "range of dates": ("MTU,MW", lambda t, v: f"{t:%d/%m/%Y %X} - {later(t, 15):%d/%m/%Y %X},{v}"),
    "range beside a date": ("日期,时段,MW", lambda t, v: f"{t:%F,%H:%M}~{ending(t, 15)},{v}"),
    "midpoints": ("time,MW", lambda t, v: f"{later(t, 7.5)},{v}"),
    "jitter": ("time,MW", lambda t, v: f"{later(t, int(v) % 20 / 60)},{v}"),
    "parts": ("Year,Month,Day,Hour,Minute,MW", lambda t, v: f"{t:%Y,%m,%d,%H,%M},{v}"),
    "hour and quarter": (
        "Date,Hour,Interval,MW",
        lambda t, v: f"{t:%F},{t.hour + 1},{t.minute // 15 + 1},{v}",
    ),
    "period": (
        "SETTLEMENT_DATE,SETTLEMENT_PERIOD,MW",
        lambda t, v: f"{t:%d-%b-%Y},{period(t, 15)},{v}",
    ),
    "period by another name": ("日期,序号,MW", lambda t, v: f"{t:%Y%m%d},{period(t, 15)},{v}"),
    "2345": ("date,time,MW", lambda t, v: f"{t:%Y%m%d},{t.hour * 100 + t.minute},{v}"),
    "serial": ("time,MW", lambda t, v: f"{(t - EXCEL_ZERO) / pd.Timedelta(days=1):.6f},{v}"),
    "serial and fraction": (
        "Date,Time,MW",
        lambda t, v: f"{(t - EXCEL_ZERO).days},{(period(t, 15) - 1) / 96:.6f},{v}",
    ),
    "unix": ("timestamp,MW", lambda t, v: f"{int(t.timestamp())},{v}"),
    "midnight left off": ("time,MW", lambda t, v: f"{t:%F %H:%M},{v}".replace(" 00:00", "")),
    "merged dates": (
        "date,time,MW",
        lambda t, v: f"{t.date() if period(t, 15) == 1 else ''},{t:%R},{v}",
    ),
    "dates only": ("date,MW", lambda t, v: f"{t:%F},{v}"),
    "index and weather": (
        ",time,Temperature (°C),Load/MW",
        lambda t, v: f"{int(t.timestamp()) // 900 % 999},{t},4.5,{v}",
    ),
    "unit row": ("time,load\n,MW", lambda t, v: f"{t},{v}"),
    "unit in cells": ("time,load", lambda t, v: f"{t},{v} MW"),
    "unit in a title": ("某厂负荷\n单位：兆瓦\n\n时间,有功功率", lambda t, v: f"{t},{v}"),
    "account details": (
        "Name,A Customer\nAccount,12345\nFrom,2023-01-10\n\n"
        "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES",
        lambda t, v: f"Electric usage,{t:%F,%R},{later(t, 14):%R},{v * 250},kWh,$0.15,",
    ),
    "remarks": ("\\\\Report,,\n# made 2024-03-01 10:00,,\ntime,MW,", lambda t, v: f"{t},{v},"),
    "tabs": ("time\tMW", lambda t, v: f"{t}\t{comma(v)}"),
    "bars": ("time | MW", lambda t, v: f"{t} | {v}"),
    "spaces": ("time MW", lambda t, v: f"{t} {v}"),
    "declared separator": ("sep=;\ntime;MW", lambda t, v: f"{t};{comma(v).replace('.', ' ')}"),
    "quoted thousands": ("time,MW", lambda t, v: f'{t},"{v:,.2f}"'),
    "apostrophes": ("time;MW", lambda t, v: f"{t};{v:,.2f}".replace(",", "'")),
    "exponents": ("time,MW", lambda t, v: f"{t},{v:.6E}"),
    "padded with tabs": ("time,MW", lambda t, v: f"{t}\t,{v}"),
}


@pytest.mark.parametrize("name", LONG)
def test_long_tables(tmp_path, name):
    assert_holds(read(tmp_path, lines(*LONG[name], step=15)), step=15)


@pytest.mark.parametrize("name", ["date and time", "ends at 00:00 same day", "period", "range"])
def test_newest_first_with_a_total_below(tmp_path, name):
    header, *rows = lines(*LONG[name], step=15).splitlines()
    total = "Total" + "," * header.count(",") + "123456.7"
    series = read(tmp_path, "\n".join([header, *rows[::-1], "", total, "Source: our meters"]))
    assert_holds(series, step=15)
    assert said(series, "left out")


CLOCKS = [f"{m // 60:02}:{m % 60:02}" for m in range(0, 1441, 15)]
WIDE = {
    "starts": (15, "日期," + joined(CLOCKS[:-1]), lambda d, v: f"{d},{joined(v)}"),
    "ends": (15, "日期," + joined(CLOCKS[1:]), lambda d, v: f"{d},{joined(v)}"),
    "ends at 00:00": (
        15,
        "日期," + joined([*CLOCKS[1:-1], "00:00"]),
        lambda d, v: f"{d},{joined(v)}",
    ),
    "meter export": (
        15,
        "序号,户号,数据日期,数据类型," + joined(f"P{n}" for n in range(1, 97)) + ",最大值",
        lambda d, v: f"{d.day - 9},3201000123,{d:%Y/%m/%d},有功功率,{joined(v)},{max(v)}",
    ),
    "numbered": (30, "," + joined(range(1, 49)), lambda d, v: f"{d:%d/%m/%Y},{joined(v)}"),
    "hours from 0": (
        60,
        "Date," + joined(range(24)) + ",Total",
        lambda d, v: f"{d},{joined(v)},{sum(v)}",
    ),
    "spare hour": (
        60,
        "Date," + joined(f"HE{n:02}" for n in range(1, 26)),
        lambda d, v: f"{d},{joined(v)},",
    ),
    "Chinese hours": (
        60,
        "日期," + joined(f"{n}时" for n in range(24)),
        lambda d, v: f"{d},{joined(v)}",
    ),
    "ranges": (
        60,
        "Day," + joined(f"{n:02}-{n + 1:02}" for n in range(24)),
        lambda d, v: f"{d},{joined(v)}",
    ),
    "date in parts": (
        60,
        "year,month,day," + joined(f"h{n}" for n in range(1, 25)),
        lambda d, v: f"{d:%Y,%m,%d},{joined(v)}",
    ),
    "no header": (15, "", lambda d, v: f"{d:%Y%m%d},{joined(v)}"),
}


@pytest.mark.parametrize("name", WIDE)
def test_a_row_a_day(tmp_path, name):
    step, header, row = WIDE[name]
    assert_holds(read(tmp_path, by_day(header, row, step), unit="MW"), step=step)


def test_a_row_a_day_with_midnight_at_both_ends(tmp_path):
    text = by_day("日期," + joined(CLOCKS), lambda d, v: f"{d},{joined(v)},5", 15)
    assert read(tmp_path, text, unit="MW").values[: 6 * 96] == pytest.approx(wave(6 * 96))


def test_a_column_a_day(tmp_path):
    days = wave(6 * 96).reshape(6, 96)
    rows = [f"{clock},{joined(values)}" for clock, values in zip(CLOCKS[1:], days.T, strict=True)]
    header = "单位：万千瓦\n时刻," + joined(f"2023/1/{day}" for day in range(10, 16))
    assert_holds(read(tmp_path, "\n".join([header, *rows])), factor=10, step=15)


def test_numbered_stations_are_not_hours(tmp_path):
    header = "time," + joined(f"wind_{n:02}" for n in range(1, 25))
    text = lines(header, lambda t, v: f"{t},{joined([1.5, v, *[2.5] * 22])}")
    assert_holds(read(tmp_path, text, column="wind_02", unit="MW"))


def test_stacked_series_are_listed_and_filtered(tmp_path):
    text = lines(
        '"Time Stamp","Name","PTID","LBMP ($/MWHr)"',
        lambda t, v: f'"{t:%m/%d/%Y %R}","EAST",61,9.5\n"{t:%m/%d/%Y %R}","WEST",62,{v}',
    )
    with pytest.raises(InputError, match=r"stacked.*EAST.*WEST.*where") as caught:
        read(tmp_path, text, "price")
    assert "Name=WEST" in caught.value.choices["where"]
    for where in ({"name": "west"}, {"PTID": 62}):
        series = read(tmp_path, text, "price", where=where)
        assert_holds(series)
        assert series.currency is None
    with pytest.raises(InputError, match='did you mean "WEST"'):
        read(tmp_path, text, "price", where={"Name": "WETS"})


def test_daily_reports_dated_in_their_titles(tmp_path):
    header = "Node,Value," + joined(f"HE {n}" for n in range(1, 25))
    for day, values in enumerate(wave(144).reshape(6, 24), 10):
        rows = f"HUB,LMP,{joined(values)}\nHUB,MCC,{joined([0.5] * 24)}"
        write(tmp_path, f"Day-ahead prices\n01/{day}/2023\n\n{header}\n{rows}\n", f"days/{day}.csv")
    assert_holds(read(tmp_path, None, "price", file="days", where={"Value": "LMP"}, unit="$/MWh"))


def test_no_header_with_the_date_in_three_columns(tmp_path):
    text = lines("PRICES;", lambda t, v: f"{t:%Y;%m;%d};{t.hour + 1};7.5;{v};") + "*\n"
    with pytest.raises(InputError, match='"column 5", "column 6"'):
        read(tmp_path, text, "price", unit="EUR/MWh")
    assert_holds(read(tmp_path, text, "price", unit="EUR/MWh", column="column 6"))


def test_a_header_in_two_rows(tmp_path):
    text = lines(",North,,South,\ntime,MW,MVar,MW,MVar", lambda t, v: f"{t},1.5,2.5,{v},3.5")
    assert_holds(read(tmp_path, text, column="South MW"))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(
            (each, "有功功率（MW）")
            for each in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "gbk")
        ),
        ("cp1252", "Größe Süd [MW]"),
        ("cp1252", "Consommation réalisée (MW)"),
        ("cp1250", "Obciążenie [MW]"),
        ("cp1251", "Нагрузка потребителей (MW)"),
        ("cp932", "エリア需要実績(MW)"),
        ("cp950", "用電負載(MW)"),
    ],
)
def test_encodings(tmp_path, encoding, name):
    text = tidy(f"time,{name}").replace("\n", "\r\n")
    assert_holds(read(tmp_path, text, encoding=encoding, column=name))


def workbook(folder, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "data.xlsx")


def test_a_workbook_with_a_cover_and_real_dates(tmp_path):
    rows = [[None, t.to_pydatetime(), v] for t, v in stamped(step=15)]
    data = [["负荷报表"], [], [None, "时间", "负荷(kW)"], *rows, [None, "合计", 5.0]]
    workbook(tmp_path, {"说明": [["Year", 2023]], "数据": data})
    assert_holds(read(tmp_path, file="data.xlsx"), factor=1e-3, step=15)


def test_a_workbook_with_times_as_its_header(tmp_path):
    header = ["日期", *(dt.time(hour) for hour in range(1, 24)), dt.timedelta(days=1)]
    rows = [[dt.date(2023, 1, 10 + n), *day] for n, day in enumerate(wave(144).reshape(6, 24))]
    workbook(tmp_path, {"Sheet1": [header, *rows]})
    assert_holds(read(tmp_path, file="data.xlsx", unit="MW"))


def test_sheets_are_listed_chosen_or_joined(tmp_path):
    header, rows = ["time", "MW"], [[str(t), v] for t, v in stamped()]
    workbook(tmp_path, {"A": [header, *rows[:72]], "B": [header, *rows[72:]]})
    with pytest.raises(InputError, match="set sheet") as caught:
        read(tmp_path, file="data.xlsx")
    assert caught.value.choices["sheet"] == ("A", "B")
    assert_holds(read(tmp_path, file="data.xlsx", sheet="a"), days=3)
    assert_holds(read(tmp_path, file="data.xlsx", sheet="*"))


@pytest.mark.parametrize(
    ("count", "text"),
    [
        (8760, lambda values: joined(values, "\n")),
        (8784, lambda values: "Load\n" + joined(values, "\n").replace(".", ",")),
        (35040, lambda values: joined(values, "\n").replace(".", ",")),
        (8760, lambda values: "Hour,Load\n" + "\n".join(map(joined, enumerate(values, 1)))),
        (8760, lambda values: "\n".join(map(joined, enumerate(values)))),
        (8760, lambda values: "\n".join(map(joined, values.reshape(365, 24)))),
        (
            8760,
            lambda values: "Hour,Load\n" + "\n".join(f"{n % 24},{v}" for n, v in enumerate(values)),
        ),
    ],
)
def test_a_year_with_no_dates(tmp_path, count, text):
    series = read(tmp_path, text(wave(count)), unit="MW")
    assert series.values == pytest.approx(wave(count))
    assert (series.dated, series.step_minutes) == (False, 60 if count < 9000 else 15)


def test_an_empty_line_in_a_bare_column_is_a_gap(tmp_path):
    series = read(tmp_path, "\n".join(["2", "", *["4"] * 8758]), unit="MW")
    assert list(series.values[:3]) == [2, 3, 4]


def test_a_bare_column_of_another_length_is_refused(tmp_path):
    with pytest.raises(InputError, match="8,759 values and no times"):
        read(tmp_path, joined(wave(8759), "\n"), unit="MW")


def test_unreadable_times_are_not_taken_for_a_bare_year(tmp_path):
    text = lines("time,MW", lambda t, v: f"{t:%G-W%V-%u %H}h,{v}", days=365)
    with pytest.raises(InputError, match="cannot be read as a date"):
        read(tmp_path, text)


def test_dates_with_no_year(tmp_path):
    text = lines(
        "Date/Time,MW", lambda t, v: f" {t:%m/%d}  {ending(t, 60)}:00,{v}", start="2025-01-10"
    )
    series = read(tmp_path, text)
    assert_holds(series, start="2025-01-10")
    assert not series.dated


SEASONS = ["Winter", "Spring", "Summer", "Fall"]
BY_SEASON = [1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 1]


def day_columns(names, first="time"):
    rows = [f"{h}:00,{joined(100 * n + h for n in range(1, len(names) + 1))}" for h in range(24)]
    return "\n".join([f"{first},{joined(names)}", *rows])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (day_columns(SEASONS), lambda t: BY_SEASON[t.month - 1]),
        (
            day_columns(["冬季", "春秋季", "夏季"], "时刻"),
            lambda t: [1, 2, 3, 2][t.month % 12 // 3],
        ),
        (day_columns([f"{month}月" for month in range(1, 13)]), lambda t: t.month),
        (day_columns([f"{dt.date(2000, m, 1):%B}" for m in range(1, 13)]), lambda t: t.month),
        (day_columns(["工作日", "非工作日"]), lambda t: 1 + (t.day_of_week > 4)),
        (day_columns(["Load"]), lambda t: 1),
        (joined(range(100, 124), "\n"), lambda t: 1),
        (
            "season,hour,load\n"
            + "\n".join(
                f"{s},{h + 1},{100 * n + h}" for n, s in enumerate(SEASONS, 1) for h in range(24)
            ),
            lambda t: BY_SEASON[t.month - 1],
        ),
        (
            f"Month,{joined(range(24))}\n"
            + "\n".join(f"{m},{joined(range(100 * m, 100 * m + 24))}" for m in range(1, 13)),
            lambda t: t.month,
        ),
    ],
    ids=range(9),
)
def test_typical_days(tmp_path, text, expected):
    series = read(tmp_path, text, unit="MW")
    hours = pd.date_range(series.start, periods=8760, freq="h")
    assert list(series.values) == [100 * expected(t) + t.hour for t in hours]
    assert not series.dated


def test_typical_days_must_cover_the_year(tmp_path):
    with pytest.raises(InputError, match="covers weekdays in Sep"):
        read(tmp_path, day_columns(SEASONS[:3]), unit="MW")


def test_a_day_of_price_periods(tmp_path):
    text = "时段,电价（元/千瓦时）\n22:00-08:00,0.3\n08:00-11:30,1.1\n11:30-22:00,0.7\n"
    series = read(tmp_path, text, "price")
    assert series.values[:48] == pytest.approx(np.repeat([300, 1100, 700, 300], [16, 7, 21, 4]))
    assert series.currency == "CNY"


@pytest.mark.parametrize("name", ["Real-time load", "Hourly demand", "Day-ahead"])
@pytest.mark.parametrize("scale", [1, 30])
def test_values_with_a_name_like_a_time_stay_values(tmp_path, name, scale):
    text = lines(f"time,{name}", lambda t, v: f"{t},{int(v) * scale}")
    assert list(read(tmp_path, text, unit="MW").values) == list(wave(144).astype(int) * scale)


def test_daily_subtotals_are_left_out(tmp_path):
    def row(t, v):
        return f"{t:%F,%R},{v}" + (f"\n{t:%F},小计,99999" if t.hour == 23 else "")

    assert_holds(read(tmp_path, lines("日期,时刻,MW", row)))


def test_a_column_with_values_in_every_other_row(tmp_path):
    text = lines("time,MW,Forecast", lambda t, v: f"{t},{v},1\n{later(t, 15)},,2", step=30)
    assert_holds(read(tmp_path, text, column="MW"), step=30)


def test_stacked_bare_years_are_not_one_finer_year(tmp_path):
    text = "Site,MW\n" + "\n".join(f"{site},{v}" for site in "AB" for v in wave(8760))
    with pytest.raises(InputError, match="stacked"):
        read(tmp_path, text)
    assert read(tmp_path, where={"Site": "B"}).step_minutes == 60


def test_24_years_are_not_a_day(tmp_path):
    with pytest.raises(InputError, match="a row for each year"):
        read(tmp_path, "year,MW\n" + "".join(f"{year},5\n" for year in range(2000, 2024)))
