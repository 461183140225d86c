import tomllib

import pandas as pd
import pytest

import planner
from tests.planner.readers.samples import lines, tidy, wave, write


def test_the_command_reports_in_mw_and_plots(run_planner, tmp_path):
    text = lines("时间,区域,负荷(kW)", lambda t, v: f"{t},北,1\n{t},南,{v}")
    path, out = write(tmp_path, text, encoding="gbk"), tmp_path / "out"
    found = run_planner("inspect", path, "--where", "区域=南", "--json", "--out", out).json
    assert (found["rows"], found["step_minutes"], found["unit"]) == (144, 60, "MW")
    assert found["start"] == "2023-01-10T00:00:00"
    mw = wave(144) / 1000
    assert [found["min"], found["mean"], found["max"]] == pytest.approx(
        [mw.min(), mw.mean(), mw.max()]
    )
    assert list(pd.read_csv(out / "series.csv")["load_mw"]) == pytest.approx(mw)
    assert (out / "figures" / "series.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_prints_lines_to_paste_into_a_case(run_planner, tmp_path):
    write(tmp_path, tidy("time,value"))
    assert "set unit" in run_planner("inspect", "data.csv", code=2, cwd=tmp_path).stderr
    shown = run_planner("inspect", "data.csv", "--unit", "EUR/MWh", cwd=tmp_path).stdout
    pasted = tomllib.loads(shown[shown.index("[tariff]") :].split("\n\n")[0])
    assert pasted == {"tariff": {"prices": {"file": "data.csv", "unit": "EUR/MWh"}}}


def test_candidates_are_offered_on_the_error_and_on_the_result(tmp_path):
    path = write(tmp_path, lines("time,A,B", lambda t, v: f"{t},{v},{v}"))
    with pytest.raises(planner.InputError) as caught:
        planner.inspect(path, column="B")
    assert caught.value.choices["column"] == ("A", "B")
    assert {"kW", "CNY/kWh"} <= set(caught.value.choices["unit"])
    choices = planner.inspect(path, column="B", unit="kW").choices
    assert choices == {"column": ("A", "B"), "year": ("2023",)}


@pytest.mark.parametrize("option", [{"quantity": "wind"}, {"year": 23}, {"dates": "dmy"}])
def test_a_wrong_option_is_named(tmp_path, option):
    with pytest.raises(planner.InputError, match=next(iter(option))):
        planner.inspect(write(tmp_path, tidy()), **option)


HUB = {"where": {"Settlement Point Name": "HB_HOUSTON"}, "unit": "USD/MWh"}
ZONE = {"column": "Deutschland/Luxemburg"}
SOLAR = {"column": "Corrected Upscaled Measurement"}


@pytest.mark.parametrize(
    ("file", "options", "rows", "mean", "factor"),
    [
        ("china-region-2018-2021-15min-gbk.csv", {"year": 2018}, 35040, 243765.97, 1e-3),
        ("china-area1-2012-2015-96col.csv", {"unit": "MW"}, 106176, 6917.491, 1),
        ("germany-smard-2024-15min.csv", {"column": "Netzlast"}, 35136, 13248.55, 4),
        ("germany-and-neighbours-smard-2024-hourly.csv", ZONE, 8784, 78.512, 1),
        ("finland-entsoe-2021-hourly.csv", {}, 8760, 72.342, 1),
        ("nordpool-elspot-2016-hourly.csv", {"column": "SYS"}, 8784, 26.913, 1),
        ("aemo-nsw-2019", {"unit": "AUD/MWh"}, 17520, 84.847, 1),
        ("aemo-nsw-2019", {"unit": "MW"}, 17520, 7964.536, 1),
        ("ercot-native-load-2020.xlsx", {"column": "ERCOT", "unit": "MW"}, 8784, 43463.07, 1),
        ("ercot-rtm-2024-08-15min.csv", HUB, 2976, 35.366, 1),
        ("site-steel-plant-uci-2018-15min.csv", {}, 35040, 27.387, 4e-3),
        ("site-large-office-reopt-8760.csv", {"unit": "kW"}, 8760, 570.776, 1e-3),
        ("elia-solar-legacy-title-rows.xls", SOLAR, 2976, 114.867, 1),
    ],
)
def test_public_exports_match_their_check_values(shared, file, options, rows, mean, factor):
    found = planner.inspect(shared / "data" / "raw" / file, **options).to_dict()
    assert (found["rows"], found["filled"], found["start"][8:]) == (rows, 0, "01T00:00:00")
    assert found["mean"] / factor == pytest.approx(mean, abs=5e-4, rel=4e-7)


@pytest.mark.parametrize(
    ("raw", "options", "cleaned"),
    [
        ("germany-and-neighbours-smard-2024-hourly.csv", ZONE, "germany-prices-2024.csv"),
        ("site-steel-plant-uci-2018-15min.csv", {}, "steel-plant-load-2018.csv"),
    ],
)
def test_raw_exports_equal_their_tidy_copies_row_for_row(shared, raw, options, cleaned):
    pd.testing.assert_frame_equal(
        planner.inspect(shared / "data" / "raw" / raw, **options).series,
        planner.inspect(shared / "data" / "tidy" / cleaned).series,
    )
