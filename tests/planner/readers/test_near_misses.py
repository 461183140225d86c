"""Headers and layouts in which a near miss would be a plausible wrong number."""

import numpy as np
import pytest

from planner import InputError
from planner.appraisal.align import align
from planner.readers.tables.decoding import decode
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
    wave,
    write,
)


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("負載(萬瓩)", 10), ("수요(만kW)", 10), ("负荷 万 kW", 10), ("负荷(10⁴kW)", 10),
        ("负荷(十万千瓦)", 100), ("Verbrauch (Tsd. kWh)", 1), ("Load (millions of kWh)", 1000),
        ("1号单元 kWh", 1e-3), ("Мощность (кВт)", 1e-3),
    ],
)  # fmt: skip
def test_a_scale_before_the_unit(tmp_path, header, factor):
    assert_holds(read(tmp_path, tidy(f"time,{header}")), factor)


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        ("CT price ($/MWh)", 1), ("LMP $/MWh (CT)", 1), ("Zone C / Price (EUR/MWh)", 1),
        ("price_p_kwh", 10), ("电价_分_kWh", 10), ("Price in cents (per kWh)", 10),
        ("Price (EUR/MWhe)", 1),
    ],
)  # fmt: skip
def test_cents_count_only_where_they_are_the_unit(tmp_path, header, factor):
    assert_holds(read(tmp_path, tidy(f"time,{header}"), "price"), factor)


def half(t, before, after):
    return before if t.hour < 12 else after


ROWS = {
    "dotted clock": ("Date,Time,MW", lambda t: f"{t:%d.%m.%Y,%H.%M}"),
    "dotted with seconds": ("Date,Time,MW", lambda t: f"{t:%d.%m.%Y,%H.%M.%S}"),
    "AM in its own column": ("Date,Time,AM/PM,MW", lambda t: f"{t:%m/%d/%Y,%I:%M,%p}"),
    "Spanish": ("Fecha,MW", lambda t: f"{t:%d/%m/%Y %I:%M} {half(t, 'a. m.', 'p. m.')}"),
    "Korean": ("일시,MW", lambda t: f"{t:%Y-%m-%d} {half(t, '오전', '오후')} {t:%I:%M}"),
    "Italian": ("Data,MW", lambda t: f"{t:%d-gen-%Y %H:%M}"),
    "Taiwanese year": ("時間,MW", lambda t: f"{t:112/%m/%d %H:%M}"),
    "month by name": ("Year,Month,Day,Time,MW", lambda t: f"{t:%Y,%B,%d,%H:%M}"),
    "Chinese parts": ("年,月,日,时刻,MW", lambda t: f"2023年,1月,{t.day}日,{t:%H:%M}"),
    "year in the title": ("2023年负荷\n时间,MW", lambda t: f"1月{t.day}日 {t:%H:%M}"),
    "month in the title": ("2023年1月\n日,时刻,MW", lambda t: f"{t.day},{t:%H:%M}"),
    "beside a meter number": ("EAN,Time,MW", lambda t: f"541448,{t}"),
}


@pytest.mark.parametrize("layout", ROWS)
def test_more_ways_to_tell_the_time(tmp_path, layout):
    header, when = ROWS[layout]
    assert_holds(read(tmp_path, lines(header, lambda t, v: f"{when(t)},{v}", step=15)), step=15)


@pytest.mark.parametrize("name", ["Ende Ablesezeitraum", "Fecha hasta", "Tot"])
def test_an_end_named_in_another_language(tmp_path, name):
    rows = [f"{later(t)},{v}" for t, v in stamped()[5:]]
    assert str(read(tmp_path, "\n".join([f"{name},MW", *rows])).start) == "2023-01-10 05:00:00"


def test_labelled_periods_are_put_in_order(tmp_path):
    rows = sorted(f"{t:%Y-%m-%d},T{period(t)},{v}" for t, v in stamped())
    assert_holds(read(tmp_path, "\n".join(["Date,Slot,MW", *rows])))


def test_whole_prices_under_a_name_with_time_in_it_are_not_times(tmp_path):
    text = lines("Timestamp,Day Ahead,Real Time", lambda t, v: f"{t},5,{v:.0f}")
    with pytest.raises(InputError, match='"Day Ahead", "Real Time"'):
        read(tmp_path, text, "price", unit="USD/MWh")


def test_tables_side_by_side_keep_their_own_times(tmp_path):
    text = lines("Time,Old MW,Time,New MW", lambda t, v: f"{later(t, -14400)},1,{t},{v}")
    assert_holds(read(tmp_path, text, column="New MW"))


def test_dates_with_no_year_take_the_one_given(tmp_path):
    text = lines("Date/Time,MW", lambda t, v: f"{t:%m/%d}  {t.hour + 1:02}:00:00,{v}")
    assert_holds(read(tmp_path, text, year=2023))
    assert said(read(tmp_path, text), "the dates have no year")


QUARTERS = [f"H{hour}Q{quarter}" for hour in range(1, 25) for quarter in range(1, 5)]
CLOCKS = [f"{minutes // 60:02}:{minutes % 60:02}" for minutes in range(0, 1441, 15)]
DAYS = {
    "hours and quarters": (f"Date,{joined(QUARTERS)}", lambda d, v: f"{d},{joined(v)}"),
    "97 points": (f"Date,{joined(CLOCKS)}", lambda d, v: f"{d},{joined(v)},5"),
    "a flag for each value": (
        f"Date,{joined(f'Q{n},Flag{n}' for n in range(1, 97))}",
        lambda d, v: f"{d},{joined(f'{each},A' for each in v)}",
    ),
    "records with a preamble": (
        "100,meter data\n200,123,E1,1,E1,15",
        lambda d, v: f"300,{d:%Y%m%d},{joined(v)},A,{d:%Y%m%d%d}0000",
    ),
    "a row an hour": (
        "Date,Hour,:00,:15,:30,:45",
        lambda d, v: "\n".join(f"{d},{h},{joined(v[4 * h : 4 * h + 4])}" for h in range(24)),
    ),
}


@pytest.mark.parametrize("layout", DAYS)
def test_more_rows_of_several_values(tmp_path, layout):
    assert_holds(read(tmp_path, by_day(*DAYS[layout], step=15), unit="MW"), step=15)


def test_monthly_files_with_a_column_a_day(tmp_path):
    days = wave(59 * 24).reshape(59, 24)
    for month, part in ((1, days[:31]), (2, days[31:])):
        header = f"时刻,{joined(f'{day + 1}日' for day in range(len(part)))}"
        rows = [f"{hour}:00,{joined(part[:, hour])}" for hour in range(24)]
        write(tmp_path, "\n".join([header, *rows]), f"load/负荷2023年{month}月.csv")
    assert_holds(read(tmp_path, file="load", unit="MW"), start="2023-01-01", days=59)


def test_daily_files_dated_by_their_names(tmp_path):
    for day, values in enumerate(wave(144).reshape(6, 24), 10):
        rows = [f"{hour}:00,{value}" for hour, value in enumerate(values)]
        write(tmp_path, "\n".join(["time,MW", *rows]), f"load/meter_202301{day}.csv")
    assert_holds(read(tmp_path, file="load"))


def test_typical_days_for_runs_of_months(tmp_path):
    rows = [f"{hour}:00,1,2" for hour in range(24)]
    series = read(tmp_path, "\n".join(["时刻,11-2月,3-10月", *rows]), unit="MW")
    assert np.count_nonzero(series.values == 1) == (30 + 31 + 31 + 28) * 24


def test_running_totals_are_passed_over_or_refused(tmp_path):
    header = "时间,瞬时有功(MW),正向有功总(kWh)"
    assert_holds(read(tmp_path, lines(header, lambda t, v: f"{t},{v},{t.day * 24 + t.hour}")))
    with pytest.raises(InputError, match="running total"):
        read(tmp_path, lines("时间,当日累计电量(kWh)", lambda t, v: f"{t},{t.hour * 7}"))


def test_quoted_thousands_in_an_english_file(tmp_path):
    series = read(tmp_path, lines("time,Demand (MW)", lambda t, v: f'{t},"{v * 10:,.0f}"'))
    assert series.values[0] == 12000
    assert said(series, "decimal mark was taken")


def test_a_single_day_is_called_one(tmp_path):
    assert said(align({"site.load": read(tmp_path, tidy(days=1))}, 60), "only one day")


@pytest.mark.parametrize(
    ("text", "encoding"), [("서울 공장 배터리", "cp949"), ("峰 谷 平 尖峰 低谷 负荷 电价", "gbk")]
)
def test_korean_is_told_from_chinese(text, encoding):
    assert decode(text.encode(encoding))[0] == text
