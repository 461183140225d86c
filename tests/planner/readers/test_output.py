"""Plants' output: nights, small negative values and the time of solar noon."""

import numpy as np
import pandas as pd
import pytest

from planner.errors import InputError
from planner.readers.series.daylight import noon_warnings
from planner.text import is_warning
from tests.planner.readers.samples import read, said, wall_times


def sun(times, noon=12):
    hours = (times.hour + times.minute / 60 - noon + 12) % 24 - 12
    return np.round(900 * np.cos(np.pi * hours.to_numpy() / 12).clip(0), 1)


def plant(values, times, header="time,power_kw"):
    rows = (f"{t:%Y-%m-%d %H:%M},{v}" for t, v in zip(times, values, strict=True))
    return "\n".join([header, *rows])


TIMES = pd.date_range("2024-06-17", periods=4 * 96, freq="15min")


@pytest.mark.parametrize("rows_at_night", [True, False])
def test_nights_are_zero_whether_blank_or_absent(tmp_path, rows_at_night):
    values = sun(TIMES)
    kept = (values > 0) | rows_at_night
    text = plant(np.where(values > 0, values, np.nan)[kept], TIMES[kept])
    series = read(tmp_path, text, "output")
    np.testing.assert_allclose(series.values, values / 1000)
    assert wall_times(series) == list(TIMES)
    assert said(series, "blanks at night") and not said(series, "timezone")


def test_one_day_from_dawn_to_dusk(tmp_path):
    values = sun(TIMES[:96])
    series = read(tmp_path, plant(values[values > 0], TIMES[:96][values > 0]), "output")
    np.testing.assert_allclose(series.values, values / 1000)


def test_a_blank_by_day_is_a_gap(tmp_path):
    values = np.where(sun(TIMES) > 0, sun(TIMES), np.nan)
    values[96 + 48] = np.nan
    assert read(tmp_path, plant(values, TIMES), "output").values[96 + 48] == pytest.approx(0.8981)
    values[96:192] = np.nan
    with pytest.raises(InputError, match="no values for 2024-06-17 18:00 to 2024-06-19 06:15"):
        read(tmp_path, plant(values, TIMES), "output")


def test_what_an_inverter_draws_at_night_is_kept(tmp_path):
    series = read(tmp_path, plant(np.where(sun(TIMES) > 0, sun(TIMES), -2), TIMES), "output")
    assert series.values.min() == -0.002 and not series.notes


def test_sun_at_night_is_a_warning_which_timezone_mends(tmp_path):
    series = read(tmp_path, plant(sun(TIMES, noon=4), TIMES), "output")
    assert said(series, "centred on 04:0") and said(series, "set timezone")
    assert noon_warnings(series, "data.csv") == list(series.notes)
    mended = read(tmp_path, None, "output", timezone="Asia/Shanghai")
    assert wall_times(mended)[int(mended.values.argmax())].hour == 12
    assert said(mended, "taken to be in UTC") and not said(mended, "far from midday")


def test_wind_has_no_noon_and_no_nights(tmp_path):
    values = 200 + sun(TIMES, noon=2)
    assert not read(tmp_path, plant(values, TIMES), "output").notes
    values[100:130] = np.nan
    with pytest.raises(InputError, match="no values for"):
        read(tmp_path, plant(values, TIMES), "output")


YEAR = pd.date_range("2019", periods=8760, freq="h")


def test_pvwatts(tmp_path):
    head = (
        '"PVWatts: Hourly PV Performance Data"\n"DC System Size (kW):","4"\n\n'
        '"Month","Day","Hour","Beam Irradiance (W/m^2)",'
        '"DC Array Output (W)","AC System Output (W)"\n'
    )
    rows = (
        f'"{t.month}","{t.day}","{t.hour}","9","{v + 1}","{v}"'
        for t, v in zip(YEAR, sun(YEAR), strict=True)
    )
    text = head + "\n".join(rows) + '\n"Totals"," "," ","1","2","3"'
    np.testing.assert_allclose(read(tmp_path, text, "output").values, sun(YEAR) / 1e6)


@pytest.mark.parametrize("local", [True, False])
def test_renewables_ninja_gives_a_whole_local_year(tmp_path, local):
    here = YEAR + pd.Timedelta(hours=8)
    table = pd.DataFrame({"time": YEAR, "local_time": here, "electricity": sun(here)})
    head = (
        "# Renewables.ninja Solar PV (Point API) - 31.2, 121.5 - Version: 1.3\n"
        "# Units: time in UTC, local_time in Asia/Shanghai, electricity in kW\n"
        '# {"units": {"time": "UTC", "electricity": "kW"}, "params": {"capacity": "1"}}\n'
    )
    text = head + (table if local else table.drop(columns="local_time")).to_csv(index=False)
    series = read(tmp_path, text, "output", timezone=None if local else "Asia/Shanghai")
    np.testing.assert_allclose(series.values, sun(YEAR) / 1000)
    assert series.start == YEAR[0] and not any(map(is_warning, series.notes))


@pytest.mark.parametrize("rows_at_night", [True, False])
def test_clocks_change_in_the_dark(tmp_path, rows_at_night):
    times = pd.date_range("2024-03-28", "2024-04-03", freq="15min", tz="Europe/Berlin")[:-1]
    values = sun(times.tz_convert("Etc/GMT-1"))
    kept = (values > 0) | rows_at_night
    text = plant(np.where(values > 0, values, np.nan)[kept], times[kept])
    series = read(tmp_path, text, "output", timezone=None if rows_at_night else "Europe/Berlin")
    np.testing.assert_allclose(series.values, values / 1000)
    assert list(np.array(wall_times(series))[values > 0]) == list(
        times.tz_localize(None)[values > 0]
    )
