"""`planner new` on the user's own data."""

import io

import numpy as np
import pandas as pd
import pytest

import planner
from planner.cli.main import build_app

RATE, PRICE = "finance.discount_rate", "costs.equipment.per_mwh"


@pytest.fixture
def new(tmp_path, monkeypatch):
    """Run it on so many days of 200 kW by night and 600 kW by day, and load what it wrote."""
    monkeypatch.chdir(tmp_path)

    def run(*flags, days=21, columns=("load_kw",)):
        times = pd.date_range("2025-03-03", periods=24 * days, freq="h", name="time")
        load = np.where(times.hour < 8, 200, 600)
        frame = pd.DataFrame({name: load * (n + 1) for n, name in enumerate(columns)}, times)
        frame.to_csv("north_works.csv")
        build_app()(["new", "project", *flags], standalone_mode=False)
        (tmp_path / "north_works.csv").unlink()  # The project has its own copy.
        return planner.load_case("project")

    return run


def test_a_load_alone_makes_a_factory_that_pays(new):
    case = new("--load", "north_works.csv")
    spec = case.spec
    assert spec.name == "north works"
    assert spec.battery.bounds("power_mw") == (0, 0.6)
    assert spec.site.import_limit_mw == 0.8  # The first standard rating above 600 / 0.8.
    assert len(spec.dispatch.strategies) == 3 and spec.forecast.load == "history"
    assert {RATE, PRICE, "tariff.periods", "site.import_limit_mw"} <= set(case.example_values)
    result = planner.optimize(case.with_values({"dispatch.strategy": "optimal"}))
    assert result.invest and not [note for note in result.notes if "Check" in note]


def verdict_of(case, lang="en", **changes):
    from planner.reports.station.report import terminal_report

    case = case.with_values({"dispatch.strategy": "optimal", **changes})
    return terminal_report(planner.optimize(case), lang)


def test_the_verdict_says_when_the_range_or_a_unit_decides_it(new):
    case = new("--load", "north_works.csv", days=2)
    # The evening peak alone takes 5 h x 600 kW, and the largest store of this range holds 200 kWh.
    small = {"battery.power_kw": {"min": 0, "max": 100, "step": 25}}
    assert "range searched limits this answer: 125 kW" in verdict_of(case, **small).verdict[1]
    report = verdict_of(case, "zh", **small, **{"costs.equipment.per_kwh": 0.85})
    assert report.verdict[1].startswith("此结论暂不可采信：costs.equipment.per_kwh（成本")
    assert not any("battery.depth_of_discharge" in note for note in report.notes)  # By its label.
    cheap = verdict_of(case, **small, **{"costs.equipment.per_kwh": 85})
    assert "payback within a year" in cheap.verdict[1]


@pytest.mark.parametrize("study", [planner.evaluate, planner.optimize])
def test_a_rival_with_too_little_history_is_left_out(new, study):
    case = new("--load", "north_works.csv", days=3)
    windows = [{"charge": "00:00-07:00", "discharge": "16:00-21:00"}]
    own = {"dispatch.strategy": "fixed", "dispatch.windows": windows, "battery.power_kw": 100}
    free = {"site.behind_meter": False, "site.import_limit_kw": None}  # The rule needs no load.
    result = study(case.with_values(own | free | {"forecast.load": "history"}))
    assert result.strategies["strategy"].tolist() == ["fixed"]
    assert any("too short to forecast" in note for note in result.to_dict()["notes"])


def test_a_bad_reading_setting_is_an_error_at_its_key(new):
    with pytest.raises(planner.InputError, match=r"site\.load\.year"):
        new("--load", "north_works.csv", "--set", "site.load.year=last")


def test_flags_are_no_examples_even_where_they_equal_one(new, tmp_path):
    (tmp_path / "tariff.csv").write_text("峰,1.2\n谷,0.3\n", "gb18030")
    case = new(
        *("--load", "north_works.csv", "--discount-rate", "8%", "--transformer-kw", "1000"),
        *("--tariff", "tariff.csv", "--set", "costs.equipment.per_kwh=850", "--lang", "zh"),
    )
    assert (case.spec.finance.discount_rate, case.spec.site.import_limit_mw) == (0.08, 1)
    assert {p.name: p.price for p in case.spec.tariff.periods} == {"谷": 300, "平": 640, "峰": 1200}
    assert not {RATE, PRICE, "site.import_limit_mw"} & set(case.example_values)
    prices = [key for key in case.document["examples"] if "periods" in key and "price" in key]
    assert prices == ["tariff.periods.平.price_per_kwh"]


def test_a_short_load_is_planned_without_forecasts_and_a_slip_is_warned_of(new, capsys):
    case = new("--load", "north_works.csv", "--transformer-kw", "500", days=3)
    assert case.spec.forecast is None
    assert "exceeds the import limit of 500 kW" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "power_mw"),
    [
        (("--load", "north_works.csv", "--kind", "factory-solar"), 0.6),
        (("--load", "north_works.csv", "--kind", "grid-side"), 0.6),
        (("--wind", "north_works.csv", "--plant-kw", "700"), 0.6),
        (("--kind", "independent", "--transformer-kw", "50000", "--currency", "eur"), 50),
    ],
)
def test_each_kind_makes_a_case(new, flags, power_mw):
    case = new(*flags, columns=["kw"])
    assert case.spec.battery.bounds("power_mw")[1] == power_mw
    assert ("solar.output" in case.example_values) == ("factory-solar" in flags)


def test_a_terminal_is_asked_and_enter_keeps_an_example(new, monkeypatch, capsys):
    # The kind, the column, a table, three prices, the demand charge, and the last three.
    typed = io.StringIO("\n2\n\n\n\n1.2\n\nbig\n2000\n\n6\n")
    typed.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", typed)
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    case = new("--load", "north_works.csv", columns=["east_kw", "west_kw"])
    assert case.data["site.load"].values.max() == 1.2
    assert [period.price for period in case.spec.tariff.periods] == [300, 640, 1200]
    assert (case.spec.site.import_limit_mw, case.spec.finance.discount_rate) == (2, 0.06)
    assert PRICE in case.example_values and RATE not in case.example_values
    assert "Give a number" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--load", "north_works.csv"), "--column VALUE"),
        (("--kind", "farm"), "--solar / --wind: is missing"),
        (("--load", "north_works.csv", "--kind", "farm"), "is not for the kind farm"),
        (("--load", "north_works.csv", "--from", "factory"), "leave it out"),
    ],
)
def test_what_is_refused_writes_nothing(new, tmp_path, flags, message):
    with pytest.raises(planner.InputError, match=message):
        new(*flags, columns=["east_kw", "west_kw"])
    assert not (tmp_path / "project").exists()
