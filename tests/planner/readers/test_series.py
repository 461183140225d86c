import contextlib
import os
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner import InputError
from planner.case.writer import case_files
from planner.readers.folder import DataFolder
from planner.readers.reference import SeriesRef
from planner.readers.series import gather
from planner.readers.series.read import read_columns, read_series
from planner.readers.tables import workbook
from planner.readers.tables.files import read_table
from planner.readers.units import unit_in
from planner.text import is_warning
from tests.planner.readers.samples import (
    assert_holds,
    by_day,
    joined,
    lines,
    read,
    said,
    tidy,
    wave,
    write,
)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,5", "-2,25", "-"], [1234.5, -2.25, np.nan]),
        (["1,234.5", "(2.25)", "n/a"], [1234.5, -2.25, np.nan]),
        (["$1,234,567", "-$2", "$-3"], [1234567, -2, -3]),
        (["1\u202f234,5 €", "−2 €", "3-"], [1234.5, -2, -3]),
        (["1,234", "0,125", "#N/A"], [1.234, 0.125, np.nan]),
        (["１２.５", "1e3", "+.5"], [12.5, 1000, 0.5]),
    ],
)
def test_numbers(tmp_path, cells, expected):
    rows = [f"{year};{cell}" for year, cell in enumerate(cells, 2020)]
    table = read_table(write(tmp_path, "\n".join(["Title", "", "year;cost", *rows])))
    np.testing.assert_array_equal(table.numbers("cost"), expected)
    assert (table.header, list(table.rows)) == (("year", "cost"), [4, 5, 6])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (lambda t, v: f"{t:%d.%m.%Y %R};{v / 1000:.3f}", "set decimal"),
        (
            lambda t, v: f"{t};{'1,5' if t.hour == 3 else v}",
            'row 5, column "MW": "1,5" does not fit',
        ),
        (
            lambda t, v: f"{t};{'err' if t.hour == 3 else v}",
            'row 5, column "MW": "err" is not a number',
        ),
        (lambda t, v: f"{t};{'inf' if t.hour == 3 else v}", "is not a number"),
        (lambda t, v: f"{t};{v} {'kW' if t.hour else 'MW'}", "mixes"),
        (
            lambda t, v: f'{t};"{v}' if t.hour == 3 and t.day == 10 else f"{t};{v}",
            "row 5 has a quotation",
        ),
    ],
)
def test_doubtful_numbers_are_refused(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, lines("time;MW", row))


def test_the_decimal_mark_can_be_set(tmp_path):
    text = lines("time;MW", lambda t, v: f"{t};1.234")
    assert [read(tmp_path, text, decimal=mark).values[0] for mark in ".,"] == [1.234, 1234]


def test_a_number_cut_at_its_own_comma_is_refused(tmp_path):
    with pytest.raises(InputError, match="row 2 has more cells than the header"):
        read(tmp_path, tidy().replace(".", ","))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("load_kw", ("power", -3, None)),
        ("LoadMW", ("power", 0, None)),
        ("ConsumptionkWh", ("energy", -3, None)),
        ("Power (W)", ("power", -6, None)),
        ("Verbrauch [MWh/h]", ("power", 0, None)),
        ("Energy (kWh/15min)", ("energy", -3, None)),
        ("负荷（万千瓦）", ("power", 1, None)),
        ("负荷/MW", ("power", 0, None)),
        ("実績(万kW)", ("power", 1, None)),
        ("用电量(度)", ("energy", -3, None)),
        ("电量(kW·h)", ("energy", -3, None)),
        ("Feeder 10 kW", ("power", -3, None)),
        ("price_per_kwh", ("price", 3, None)),
        ("price_eur_mwh", ("price", 0, "EUR")),
        ("Preis [ct/kWh]", ("price", 1, None)),
        ("price_cents_per_kwh", ("price", 1, None)),
        ("Rate (p/kWh)", ("price", 1, None)),
        ("Pris (øre/kWh)", ("price", 1, None)),
        ("电价(元/兆瓦时)", ("price", 0, "CNY")),
        ("电价（元/度）", ("price", 3, "CNY")),
        ("电价(分/kWh)", ("price", 1, None)),
        ("プライス(円/kWh)", ("price", 3, "JPY")),
        ("RRP ($/MWh)", ("price", 0, None)),
        ("£ per MWh", ("price", 0, "GBP")),
        ("EUR/MW/h", ("price", 0, "EUR")),
        ("per kW-hour", ("price", 3, None)),
        *[
            (name, None)
            for name in (
                "温度",
                "Zone W",
                "kVA",
                "kVarh",
                "MWp",
                "GHI (W/m2)",
                "Load (10MW)",
                "kW x 1000",
                "Price (Rp./kWh)",
                "CO2 (g/kWh)",
                "$/kW-month",
                "kW or MW",
                "Price (EUR/100kWh)",
                "Price (0.01 EUR/kWh)",
                "Load (0.1kW)",
                "负荷(10^5kW)",
                "Load (kW, thousands)",
                "Load kW (000s)",
                "Price (thousand VND/kWh)",
                "Price in cents (USD/MWh)",
                "price_sen_kwh",
            )
        ],
    ],
)
def test_units_in_headers(name, expected):
    unit = unit_in(name)
    assert (unit and (unit.kind, unit.exponent, unit.currency)) == expected


@pytest.mark.parametrize("step", [5, 15, 60])
def test_energy_per_interval_is_never_taken_for_power(tmp_path, step):
    assert_holds(read(tmp_path, tidy("time,kWh", step=step)), factor=60 / step / 1000, step=step)


def test_an_unknown_unit_is_asked_for(tmp_path):
    with pytest.raises(InputError, match="set unit") as caught:
        read(tmp_path, tidy("time,load"))
    assert "kWh" in caught.value.choices["unit"]
    with pytest.raises(InputError, match="not a unit of price"):
        read(tmp_path, tidy("time,load_mw"), "price")
    with pytest.raises(InputError, match="not a unit of load"):
        read(tmp_path, tidy("time,load"), unit="horses")


@pytest.mark.parametrize(
    ("header", "keys", "words"),
    [
        ("time,GW", {}, "factor of 1,000"),
        ("time,price_per_kwh", {"quantity": "price"}, "factor of 1,000"),
        ("time,load_kw", {"unit": "MW"}, "the file says kW"),
    ],
)
def test_doubtful_units_warn(tmp_path, header, keys, words):
    assert any(is_warning(n) and words in n for n in read(tmp_path, tidy(header), **keys).notes)


def test_a_meters_running_total_is_refused(tmp_path):
    with pytest.raises(InputError, match="running total"):
        read(tmp_path, lines("time,kWh", lambda t, v: f"{t},{t.timestamp() / 999:.1f}"))


def test_columns_are_chosen_only_when_one_fits(tmp_path):
    text = lines("time,Load A (MW),Load B (MW),Price (EUR/MWh)", lambda t, v: f"{t},1.5,{v},{v}")
    assert_holds(read(tmp_path, text, "price"))
    assert_holds(read(tmp_path, text, column="load b"))
    with pytest.raises(InputError, match="set column") as caught:
        read(tmp_path, text)
    assert caught.value.choices["column"] == ("Load A (MW)", "Load B (MW)")
    with pytest.raises(InputError, match=r'did you mean "Load B \(MW\)"'):
        read(tmp_path, text, column="Laod B")


def test_columns_by_pattern(tmp_path):
    write(tmp_path, lines("time,wind_1,Wind_2 (kW),solar_1", lambda t, v: f"{t},{v},{v},0"))
    found = read_columns(SeriesRef(file="data.csv"), DataFolder(tmp_path), "load", ["wind*"], "MW")
    assert list(found) == ["wind_1", "Wind_2 (kW)"]
    assert_holds(found["wind_1"])
    assert_holds(found["Wind_2 (kW)"], factor=1e-3)


@pytest.mark.parametrize("blank", ["", "-", "NaN", "-9999", None])
def test_a_short_gap_is_bridged_and_counted(tmp_path, blank):
    rows = [f"2023-01-10 {hour}:00,{100 + hour}" for hour in range(24)]
    rows[5:7] = [] if blank is None else [f"2023-01-10 {hour}:00,{blank}" for hour in (5, 6)]
    series = read(tmp_path, "\n".join(["time,MW", *rows]))
    assert list(series.values) == list(range(100, 124))
    assert said(series, "missing values: 2, the first at 2023-01-10 05:00")


def test_a_blank_first_or_last_value_is_held_not_zero(tmp_path):
    rows = tidy().splitlines()
    rows[1], rows[-1] = (row.split(",")[0] + "," for row in (rows[1], rows[-1]))
    values = read(tmp_path, "\n".join(rows)).values
    assert (len(values), values[0], values[-1]) == (144, values[1], values[-2])


def without(text, prefix):
    return "\n".join(row for row in text.splitlines() if not row.startswith(prefix))


def test_a_long_gap_is_refused_with_its_dates(tmp_path):
    with pytest.raises(InputError, match="2023-01-12 00:00 to 2023-01-13 00:00"):
        read(tmp_path, without(tidy(), "2023-01-12"))


def test_many_short_gaps_are_refused(tmp_path):
    with pytest.raises(InputError, match="24 of 144 values are missing"):
        read(tmp_path, lines("time,MW", lambda t, v: f"{t},{'' if t.hour in range(4, 8) else v}"))


def test_an_absent_leap_day_repeats_the_day_before(tmp_path):
    days = read(tmp_path, without(tidy(start="2024-02-26"), "2024-02-29")).values.reshape(6, 24)
    assert list(days[3]) == list(days[2])


def test_the_latest_complete_year_is_used_unless_one_is_set(tmp_path):
    text = without(tidy(start="2020-01-01", days=1200), "2022-06")
    series = read(tmp_path, text)
    assert (series.start.year, len(series.values)) == (2021, 8760)
    assert said(series, "2021 is the latest complete year")
    assert_holds(read(tmp_path, year=2020), start="2020-01-01", days=366)
    assert planner.inspect(tmp_path / "data.csv").to_dict()["rows"] == 24 * 1170
    with pytest.raises(InputError, match="2022-06-01 00:00 to 2022-07-01 00:00"):
        read(tmp_path, year=2022)
    with pytest.raises(InputError, match="set year to one of 2020, 2021, 2022, 2023"):
        read(tmp_path, year=2019)


def test_with_no_calendar_year_the_last_365_days_are_used(tmp_path):
    series = read(tmp_path, tidy(start="2022-03-01", days=400))
    assert series.values == pytest.approx(wave(400 * 24)[-8760:])


@pytest.fixture
def monthly(tmp_path):
    header, *rows = tidy().splitlines()
    for name, part in (("c", rows[:50]), ("a", rows[48:100]), ("b", rows[100:])):
        write(tmp_path, "\n".join([header, *part]), f"数据[1]/load-{name}.csv")
    write(tmp_path, "Our notes", "数据[1]/README.txt")
    write(tmp_path, b"\0lock", "数据[1]/~$load-a.csv")
    return tmp_path / "数据[1]"


def test_a_folder_or_pattern_is_joined_in_order_of_time(monthly):
    assert_holds(read(monthly.parent, file=monthly.name))
    assert_holds(read(monthly, file="load-*.csv"))
    write(monthly, tidy("time,load_kw"), "load-d.csv")
    with pytest.raises(InputError, match=r"load-a\.csv and load-d\.csv have different columns"):
        read(monthly, file="load-*.csv")


def test_a_written_case_reads_its_copied_folder_the_same(monthly, simple, tmp_path):
    for name, content in case_files(simple({"site.load": str(monthly)})).items():
        write(tmp_path / "out", content, name)
    assert_holds(planner.load_case(tmp_path / "out").data["site.load"])


@pytest.mark.parametrize("name", ["../*.csv", "*/../../*.csv", "own", "own/*.csv", "lin*/*.csv"])
def test_a_confined_folder_confines_patterns_and_links(tmp_path, name):
    outside = write(tmp_path, tidy(), "outside.csv")
    (inside := tmp_path / "case" / "own").mkdir(parents=True)
    (inside / "load.csv").symlink_to(outside)
    (inside.parent / "link").symlink_to(tmp_path)
    assert_holds(read(inside.parent, file=name))
    with pytest.raises(InputError, match="the case's own files"):
        read_series(SeriesRef(file=name), DataFolder(inside.parent, confined=True), "load")


def test_limits(tmp_path, monkeypatch):
    os.truncate(write(tmp_path, tidy()), 201 * 2**20)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read(tmp_path)
    seconds = pd.date_range("2023-01-01", periods=500, freq="10s")
    with pytest.raises(InputError, match="limit of 1 minute"):
        read(tmp_path, "\n".join(["time,MW", *(f"{time},5" for time in seconds)]))
    monkeypatch.setattr(gather, "MAX_FILES", 2)
    for name in "abc":
        write(tmp_path, "", f"many/{name}.csv")
    with pytest.raises(InputError, match="limit of 2 files"):
        read(tmp_path, file="many")


def test_a_workbook_too_large_to_unpack_is_refused(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = 1, 2
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="over the limit"):
        read(tmp_path, file="far.xlsx")
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 2**21)
    with pytest.raises(InputError, match="unpacks to 2 MB"):
        read(tmp_path, file="packed.xlsx")


SEEDS = [
    tidy(days=2),
    by_day(f"Date,{joined(range(1, 25))}", lambda d, v: f"{d:%d/%m/%Y},{joined(v)}"),
    lines("Date;Hour;kWh", lambda t, v: f"{t:%d.%m.%y};{t.hour + 1};{v}", days=2),
    "time,summer,winter,spring,autumn\n" + "\n".join(f"{h}:00,1,2,3,4" for h in range(24)),
]
SCRAPS = st.sampled_from([*',;\t\n"-:/. 09', "24:00", "9999", "Total", "e99", "年", "\0", "Z", ""])


@settings(max_examples=200)
@given(
    st.sampled_from(SEEDS),
    st.lists(
        st.tuples(st.integers(0, 1200), st.integers(0, 40), SCRAPS | st.text(max_size=3)),
        max_size=5,
    ),
)
def test_a_damaged_file_gives_finite_values_or_an_input_error(tmp_path_factory, text, edits):
    for at, length, scrap in edits:
        text = text[:at] + scrap + text[at + length :]
    with contextlib.suppress(InputError):
        assert np.isfinite(read(tmp_path_factory.getbasetemp(), text, unit="MW").values).all()


def test_a_decimal_mark_known_only_by_custom_warns(tmp_path):
    series = read(tmp_path, lines("time;MW", lambda t, v: f"{t};1,234"))
    assert series.values[0] == 1.234
    assert any(is_warning(note) and "set decimal" in note for note in series.notes)


def test_a_stray_byte_does_not_garble_the_unit(tmp_path):
    content = b"Caf\xe9\n" + tidy("时间,负荷(万kW)").encode()
    assert_holds(read(tmp_path, content), factor=10)


def test_a_large_file_of_seconds_is_refused_from_its_first_rows(tmp_path):
    seconds = pd.date_range("2023-01-01", periods=2000, freq="s")
    text = "\n".join(["time,MW", *(f"{time},5" for time in seconds)])
    with pytest.raises(InputError, match="limit of 1 minute"):
        read(tmp_path, text + "\n" + "\0unreadable" * 300_000)


def test_a_reserve_price_is_per_hour(tmp_path):
    hourly = read(tmp_path, tidy("time,price_per_kw_hour", step=15), "reserve_price")
    assert_holds(hourly, factor=1000, step=15)
    assert_holds(read(tmp_path, tidy("time,Price (EUR/MW)"), "reserve_price"))
    with pytest.raises(InputError, match="for an hour or for each 15 minutes"):
        read(tmp_path, tidy("time,Price (EUR/MW)", step=15), "reserve_price")
