"""Running totals, whose rises are known, through rollovers, changed meters and missed readings."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.errors import InputError
from planner.readers.series.registers import energy_between
from planner.text import is_warning
from tests.planner.readers.samples import joined, read, said, write

TIMES = pd.date_range("2025-03-03", periods=3 * 96 + 1, freq="15min")
USE = np.round(2 + np.sin(np.arange(3 * 96) / 9), 2)  # kWh in each interval.
TOTAL = np.round(np.append(0, np.cumsum(USE)), 2)
MW = USE * 4 / 1000


def meter(readings, ratios=1, times=TIMES):
    table = pd.DataFrame({"数据时间": times, "正向有功总示值(kWh)": readings, "倍率": ratios})
    return table.to_csv(index=False, float_format="%.2f")


@pytest.mark.parametrize("multiplier", [80, "80", "倍率"])
def test_rises_times_the_ratio_are_the_use(tmp_path, multiplier):
    series = read(tmp_path, meter(500 + TOTAL, 80), cumulative=True, multiplier=multiplier)
    np.testing.assert_allclose(series.values, 80 * MW)
    assert series.start == TIMES[0] and not any(map(is_warning, series.notes))


def test_newest_first(tmp_path):
    series = read(tmp_path, meter(500 + TOTAL[::-1], 1, TIMES[::-1]), cumulative=True)
    np.testing.assert_allclose(series.values, MW)


@pytest.mark.parametrize(("first", "count"), [(0, 97), (0, 96), (1, 96)])
def test_a_row_a_day(tmp_path, first, count):
    clocks = [f"{n // 4:02}:{n % 4 * 15:02}" for n in range(first, first + count)]
    days = [f"2025-03-0{3 + n},80,{joined(TOTAL[96 * n + first :][:count])}" for n in range(3)]
    text = "\n".join([f"日期,倍率,{joined(clocks)}", *days])
    series = read(tmp_path, text, cumulative=True, multiplier="倍率", unit="kWh")
    np.testing.assert_allclose(series.values, 80 * MW[first : 191 + first + count])
    assert series.start == TIMES[first]


def test_a_ratio_that_is_not_applied_gets_a_warning(tmp_path):
    assert said(read(tmp_path, meter(TOTAL, 80), cumulative=True), "set multiplier")
    titled = "综合倍率：80\n" + meter(TOTAL)
    assert said(read(tmp_path, titled, cumulative=True), "set multiplier")


@pytest.mark.parametrize("multiplier", [0, -2, "nan", True])
def test_a_ratio_is_above_zero(tmp_path, multiplier):
    with pytest.raises(InputError, match="give a number above 0"):
        planner.inspect(write(tmp_path, meter(TOTAL)), multiplier=multiplier)


def test_a_rollover_loses_nothing_and_is_still_asked_about(tmp_path):
    text = meter((99_800 + TOTAL) % 100_000).replace("示值", "")
    with pytest.raises(InputError, match="cumulative"):
        read(tmp_path, text)
    series = read(tmp_path, cumulative=True)
    np.testing.assert_allclose(series.values, MW)
    assert said(series, "rolled over")


@pytest.mark.parametrize(("new", "ratio"), [(0, 80), (3000, 80), (9000, 80), (0, 120)])
def test_a_changed_meter_costs_one_interval(tmp_path, new, ratio):
    after = np.arange(len(TOTAL)) > 100
    text = meter(
        np.where(after, new + TOTAL - TOTAL[101], 5000 + TOTAL), np.where(after, ratio, 80)
    )
    series = read(tmp_path, text, cumulative=True, multiplier="倍率")
    expected = MW * np.where(after[:-1], ratio, 80)
    expected[100] = (expected[99] + expected[101]) / 2
    np.testing.assert_allclose(series.values, expected)
    assert any(is_warning(note) and "meter is changed" in note for note in series.notes)


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("written", [np.nan, 0, 999_999, 5000 + TOTAL[49], "absent"])
def test_missed_readings_keep_their_energy(tmp_path, written, count):
    readings, missed = 5000 + TOTAL, np.isin(np.arange(len(TOTAL)), 50 + np.arange(count))
    if written == "absent":
        text = meter(readings[~missed], 1, TIMES[~missed])
    else:
        text = meter(np.where(missed, written, readings))
    series, expected = read(tmp_path, text, cumulative=True), MW.copy()
    expected[49 : 50 + count] = MW[49 : 50 + count].mean()
    np.testing.assert_allclose(series.values, expected)
    assert said(series, "spread evenly")


def test_zeros_at_both_ends_do_not_void_what_lies_between(tmp_path):
    series = read(tmp_path, meter(np.pad(5000 + TOTAL[1:-1], 1)), cumulative=True)
    np.testing.assert_allclose(series.values, np.pad(MW[1:-1], 1, "edge"))


def test_too_few_digits_get_a_warning(tmp_path):
    assert said(read(tmp_path, meter(TOTAL / 500), cumulative=True), "overstates peaks")


def test_a_long_gap_is_refused(tmp_path):
    readings = 5000 + TOTAL
    readings[50:90] = np.nan
    with pytest.raises(InputError, match="no values for 2025-03-03 12:15 to 2025-03-03 22:30"):
        read(tmp_path, meter(readings), cumulative=True)


def test_a_total_for_each_day(tmp_path):
    daily = np.append(0, USE.reshape(3, 96).cumsum(axis=1))
    np.testing.assert_allclose(read(tmp_path, meter(daily), cumulative=True).values, MW)


def test_use_in_each_interval_is_no_running_total(tmp_path):
    with pytest.raises(InputError, match="not a running total"):
        read(tmp_path, meter(USE, 1, TIMES[:-1]), cumulative=True)
    np.testing.assert_allclose(read(tmp_path, multiplier=3).values, 3 * MW)
    np.testing.assert_allclose(read(tmp_path, meter(TOTAL), cumulative=False).values, TOTAL / 250)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.integers(0, 9999), st.sets(st.integers(1, 280), max_size=8))
def test_energy_is_conserved(seed, first, missed):
    total = np.append(0, np.random.default_rng(seed).uniform(1, 3, 288).cumsum())
    readings = (first + total) % 10_000
    readings[[*missed]] = np.nan
    rises = energy_between(15.0 * np.arange(289), readings, np.ones(289), "", [])
    assert rises.sum() == pytest.approx(total[-1])
