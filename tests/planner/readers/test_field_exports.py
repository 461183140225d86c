"""The untidy side of meters' and plants' exports."""

import numpy as np
import pandas as pd
import pytest

from planner.errors import InputError
from planner.text import is_warning
from tests.planner.readers.samples import read, said, wall_times, wave
from tests.planner.readers.test_output import plant as table
from tests.planner.readers.test_output import sun

EDGES = pd.date_range("2025-03-03", periods=73, freq="h")
HOURS, USE = EDGES[:-1], wave(72)
TOTALS = np.round(50_000 + np.append(0, np.cumsum(USE)), 2)
METER = "时间,正向有功总(kWh)"


def assert_is(series, kw, times=HOURS):
    np.testing.assert_allclose(series.values * 1000, kw, atol=0.02)
    assert wall_times(series) == list(times)


def warned(series, words):
    return any(words in note and is_warning(note) for note in series.notes)


def test_a_total_gets_the_question_though_mostly_idle_or_said_to_be_power(tmp_path):
    idle = 500 + np.cumsum(USE * HOURS.hour.isin([8, 9, 10, 11]))
    with pytest.raises(InputError, match="running total"):
        read(tmp_path, table(idle, HOURS, "time,kWh"))
    with pytest.raises(InputError, match="running total"):
        read(tmp_path, table(TOTALS, EDGES, "时间,正向有功总"), unit="kW")


def test_zeros_at_a_registers_ends_are_no_readings(tmp_path):
    totals = 9000 + 100.0 * np.arange(73)
    totals[:3] = totals[-3:] = 0
    assert_is(read(tmp_path, table(totals, EDGES, METER), cumulative=True), np.full(72, 100))


def test_a_reading_between_the_steps_is_passed_over(tmp_path):
    times = EDGES.insert(31, EDGES[30] + pd.Timedelta(minutes=23))
    text = table(np.insert(TOTALS, 31, TOTALS[30] + 400), times, METER)
    assert_is(read(tmp_path, text, cumulative=True), USE)


def test_a_lone_steep_rise_gets_a_warning(tmp_path):
    text = table(TOTALS + 8000 * (np.arange(73) > 30), EDGES, METER)
    assert warned(read(tmp_path, text, cumulative=True), "lone rise")
    assert not warned(read(tmp_path, table(TOTALS, EDGES, METER), cumulative=True), "")


def test_opening_readings_are_not_shifted(tmp_path):
    text = table(TOTALS[:-1], EDGES[1:], "抄表时间,上次示数(kWh)")
    assert_is(read(tmp_path, text, column="上次示数", cumulative=True), USE[:-1], HOURS[:-1])
    rows = [f"{end},{total}" for end, total in zip(EDGES[1:], TOTALS[:-1], strict=True)]
    text = table(rows, HOURS, "开始时间,结束时间,起始示数(kWh)")
    assert_is(read(tmp_path, text, column="起始示数", cumulative=True), USE[:-1], HOURS[:-1])


def test_registers_of_tariff_periods(tmp_path):
    peak = np.round(300 + np.append(0, np.cumsum(USE * (HOURS.hour >= 8))), 2)
    registers = {"峰": peak, "谷": np.round(TOTALS - peak, 2), "总": TOTALS}
    rows = [f"{name},{total}" for name, totals in registers.items() for total in totals]
    text = table(rows, [*EDGES] * 3, "时间,费率,示值(kWh)")
    assert_is(read(tmp_path, text, where={"费率": ["峰", "谷"]}, cumulative=True), USE)
    assert warned(read(tmp_path, where={"费率": "峰"}, cumulative=True), "one tariff period")
    with pytest.raises(InputError, match="stacked"):
        read(tmp_path, where={"费率": "*"}, cumulative=True)


def test_no_ratio_is_left_out_in_silence(tmp_path):
    text = table(TOTALS, EDGES, f"CT变比：100/5\n{METER}")
    assert warned(read(tmp_path, text, cumulative=True), "100/5")
    text = table([f"{total},20,100,3" for total in TOTALS], EDGES, f"{METER},CT,PT,功率(kW)")
    series = read(tmp_path, text, cumulative=True, multiplier="CT")
    assert warned(series, '"PT"') and series.values[0] == pytest.approx(USE[0] * 20 / 1000)


@pytest.mark.parametrize(
    ("title", "late"),
    [
        ("Values are for the 60 minutes ending at the time shown", 1),
        ("Hour ending 1-24", 1),
        ("时间为区间结束时刻", 1),
        ("Zeitstempel: Intervallende", 1),
        ("End of period: 2025-03-05", 0),
        ("Billing period ending 5 March 2025", 0),
        ("60-minute end-use profile", 0),
    ],
)
def test_a_title_tells_of_the_stamps_unless_it_dates_the_file(tmp_path, title, late):
    text = table(USE[5:-5], EDGES[5 + late :][:62], f"{title}\ntime,kW")
    assert_is(read(tmp_path, text), USE[5:-5], HOURS[5:-5])


def test_a_lone_longer_interval_keeps_its_stated_length(tmp_path):
    kept, ends = np.delete(np.arange(72), 11), np.delete(EDGES[1:], 10)
    rows = [f"{end},{200 if n == 10 else 100}" for n, end in zip(kept, ends, strict=True)]
    assert_is(read(tmp_path, table(rows, HOURS[kept], "start,end,kWh")), np.full(72, 100))


def test_weather_is_no_rival_to_the_load(tmp_path):
    rows = [f"{use},{use - 99:.1f},{use - 7:.1f}" for use in USE]
    assert_is(read(tmp_path, table(rows, HOURS, "time,load,GHI,occupancy"), unit="kW"), USE)


def test_numbered_hours_of_daylight_only(tmp_path):
    pairs = zip(HOURS, sun(HOURS), strict=True)
    text = "\n".join(["date,hour,kW", *(f"{t:%F},{t.hour},{kw}" for t, kw in pairs if kw)])
    series = read(tmp_path, text, "output")
    assert_is(series, sun(HOURS))
    assert warned(series, "stamps")
    assert_is(read(tmp_path, None, "output", stamps="end"), np.roll(sun(HOURS), -1))


def test_an_inverters_clock_may_drift(tmp_path):
    times = pd.date_range("2024-06-17", periods=576, freq="5min")
    logged = times + pd.to_timedelta(np.arange(576) // 2, "s")
    rows = (f"{t},{kw}" for t, kw in zip(logged, sun(times), strict=True) if kw)
    assert_is(read(tmp_path, "\n".join(["Time,Pac(kW)", *rows]), "output"), sun(times), times)


def test_the_grids_power_is_not_taken_for_the_plants(tmp_path):
    rows = [f"{kw},{5000 - kw}" for kw in sun(HOURS)]
    with pytest.raises(InputError, match="several columns"):
        read(tmp_path, table(rows, HOURS, "Time,Solar,Grid power (kW)"), "output")


def test_pvgis_times_late_in_the_hour(tmp_path):
    rows = [f"{t:%Y%m%d:%H}55,{kw}" for t, kw in zip(HOURS, sun(HOURS), strict=True)]
    text = "\n".join(["Radiation database: PVGIS-SARAH", "time,P", *rows])
    assert_is(read(tmp_path, text, "output", unit="kW"), sun(HOURS))


def test_hours_of_utc_beside_indias_clock(tmp_path):
    local = HOURS + pd.Timedelta(minutes=330)
    rows = [f"{t},{kw}" for t, kw in zip(local, sun(local), strict=True)]
    head = "# Units: time in UTC, local_time in Asia/Kolkata, electricity in kW"
    series = read(tmp_path, table(rows, HOURS, f"{head}\ntime,local_time,electricity"), "output")
    halves = pd.date_range(local[0], periods=144, freq="30min")
    assert_is(series, np.repeat(sun(local), 2), halves)


def test_a_typical_year_of_months_from_several_years(tmp_path):
    times = pd.date_range("2023-01-01", periods=8760, freq="h")
    mixed = [t.replace(year=2005 + t.month * 7 % 11) for t in times]
    text = table(sun(times), mixed, "time,G(h)") + "\nG(h): Global irradiance (W/m2)"
    with pytest.raises(InputError, match="sunshine"):
        read(tmp_path, text, "output")
    series = read(tmp_path, None, "output", unit="kW", year=2023)
    assert_is(series, sun(times), times)
    assert said(series, "typical year")


def test_old_and_new_meter_read_at_one_time(tmp_path):
    totals = np.append(9000 + 100 * np.arange(31), 100 * np.arange(43))
    series = read(tmp_path, table(totals, EDGES.insert(30, EDGES[30]), METER), cumulative=True)
    assert_is(series, np.full(72, 100))
    assert warned(series, "meter is changed")


def test_a_ratio_written_as_a_fraction(tmp_path):
    text = table([f"{total},100/5" for total in TOTALS], EDGES, f"{METER},CT")
    assert_is(read(tmp_path, text, cumulative=True, multiplier="CT"), 20 * USE)
