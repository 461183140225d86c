"""A station's report in each language and unit, on screen and on paper."""

import logging
import re
import shutil
import subprocess
from dataclasses import replace
from html import unescape

import matplotlib.text
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from rich.cells import cell_len

import planner
from planner.reports.critical.report import critical_report
from planner.reports.render import drawing, files, fonts, page
from planner.reports.render.frame import Chart, Facts
from planner.reports.render.wording import wording
from planner.reports.risk import risk_report
from planner.reports.station.report import station_report, terminal_report
from tests.planner.reports.reading import DAY_MW, FINANCED, pages_of, printed, without_pictures

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

HOSTILE = "=<script>alert(1)</script> $x^$ [bold]\x1b[31m\x00 江苏储能 🦓"


def test_small_stations_are_in_kilowatts_and_chinese_is_in_its_own_units(simple):
    result = planner.evaluate(simple({"battery.power_mw": 0.1, "battery.energy_mwh": 0.2}))
    facts = [b for b in terminal_report(result, "zh").blocks() if isinstance(b, Facts)]
    shown = dict(item for each in facts for item in each.items)
    assert shown["额定功率"] == "100 kW"
    assert shown["静态总投资"] == "20.00 万元"
    assert shown["临界日最大价差"] == "0.5240 元/kWh"
    assert (
        wording("en", result.case.spec.currency, result.design["power_mw"]).months([12, 1, 2, 7])
        == "Jul, Dec–Feb"
    )
    with pytest.raises(planner.InputError, match="give en or zh"):
        station_report(result, "fr")


@pytest.mark.parametrize("lang", ["en", "zh"])
def test_no_table_breaks_a_number_in_eighty_columns(loaded, lang):
    result = planner.evaluate(loaded(FINANCED, disturbed=True))
    report = replace(terminal_report(result, lang), verdict=[], details=[], notes=[])
    text = printed(report)
    assert max(map(cell_len, text.splitlines())) <= 80
    cells = printed(report, 200).split()
    assert [cell for cell in cells if re.search(r"\d", cell) and cell not in text] == []
    whole, brief = (printed(each(result, lang)) for each in (station_report, terminal_report))
    assert sorted(whole.splitlines()) == sorted(brief.splitlines())


@pytest.mark.parametrize("lang", ["en", "zh"])
def test_a_case_in_kilowatts_never_shows_megawatts(simple, tmp_path, lang):
    times = pd.date_range("2023-05-29", periods=48, freq="h")
    pd.DataFrame({"time": times, "load_kw": DAY_MW * 2}).to_csv(tmp_path / "load.csv", index=False)
    case = simple(
        {
            "site": {"load": str(tmp_path / "load.csv"), "import_limit_kw": 86.06},
            "battery": {"power_kw": 20, "energy_kwh": 40, "round_trip_efficiency": 0.9},
            "battery.energy_kwh": {"min": 20, "max": 40, "step": 20},
            "tariff.periods": [
                {"hours": ["00:00-08:00"], "price_per_kwh": 0.3},
                {"hours": ["08:00-24:00"], "price_per_kwh": 1.0},
            ],
            "costs": {"equipment": {"per_kwh": 620}, "labour": {"per_kw": 12}},
        }
    )
    result = planner.optimize(case)
    assert any("0.08606 MW" in note for note in result.to_dict()["notes"])
    station = station_report(result, lang)
    assert "86.06 kW" in " ".join(station.notes)
    solved = planner.critical(result.case, solve="costs.equipment.per_mwh")
    risk = planner.risk(result.case, samples=10, workers=1)
    for report in (station, critical_report(solved, lang), risk_report(risk, lang)):
        shown = "".join(pages_of(report)) + printed(report)
        for chart in (
            b for b in report.blocks() if isinstance(b, Chart) and "season" not in b.name
        ):
            chart.draw(figure := Figure())
            shown += "|".join(text.get_text() for text in figure.findobj(matplotlib.text.Text))
        assert re.findall(r".{,30}(?:MW|620,000|Unnamed case.*元).{,30}", shown) == []
        assert lang == "en" or "CNY/" not in shown


def test_a_chinese_page_has_no_english_sentence(loaded):
    result = planner.optimize(loaded(FINANCED | {"name": "储能"}, disturbed=True))
    body = without_pictures(station_report(result, "zh")).partition("<body>")[2]
    text = unescape(re.sub(r"<[^>]*>", "|", body))
    assert all(
        term in text for term in ("全投资 IRR", "资本金 IRR", "度电成本", "一充一放", "万元")
    )
    assert set(re.findall(r"\b[A-Za-z][a-z]+ [a-z]{2,}\b", text)) <= {"planner risk"}


@pytest.fixture
def no_system_fonts(monkeypatch):
    from matplotlib.font_manager import fontManager

    def forget():
        for cached in (fonts.families, fonts._drawable, fontManager._findfont_cached):
            cached.cache_clear()

    own = [font for font in fontManager.ttflist if matplotlib.get_data_path() in font.fname]
    monkeypatch.setattr(fontManager, "ttflist", own)
    forget()
    yield
    forget()


@pytest.mark.parametrize("lang", ["en", "zh"])
def test_hostile_and_chinese_names_stay_text_with_no_system_font(
    loaded, lang, no_system_fonts, caplog
):
    stages = [{"name": HOSTILE, "years": 30}, {"name": "稳定运行", "years": 30}]
    names = {"name": HOSTILE, "currency": "$<b>元$", "stages": stages, "finance.life_years": 60}
    result = planner.evaluate(loaded(names | FINANCED, disturbed=True))
    report = station_report(result, lang)
    with caplog.at_level(logging.WARNING):
        written = files.output_files(result, report)  # A missing glyph would warn, and so fail.
        drawing.render(Chart("bold", "", lambda figure: figure.suptitle("储能", weight="bold")))
    assert not caplog.records
    html = written["report.html"].decode()
    assert not re.search(r"<script|<b>|[\x00\x1b]|(src|href)=\"(?!data:)", html)
    assert "\x1b" not in printed(report)
    assert "[bold]" in printed(report)
    assert b",'=<script>" in written["cashflow.csv"]
    assert fonts.legible("江苏 🦓\x00") == "江苏 ?"


def test_the_command_writes_chinese_but_keeps_its_keys(run_planner, simple_file, tmp_path):
    case = simple_file(FINANCED | {"limits.max_payback_years": 1})
    done = run_planner("evaluate", case, "--lang", "zh", "--json", "--out", tmp_path)
    assert done.json == planner.evaluate(planner.load_case(case)).to_dict()
    assert "警告：该方案不满足 limits.max_payback_years" in done.stderr
    assert '<html lang="zh-CN">' in (tmp_path / "report.html").read_text("utf-8")
    assert {"model.xlsx", "report.docx", "loan.csv"} < {path.name for path in tmp_path.iterdir()}
    net = pd.read_csv(tmp_path / "cashflow.csv")["net"]
    assert net @ 1.08 ** -np.arange(11.0) == pytest.approx(done.json["metrics"]["npv"])


@pytest.mark.parametrize("lang", ["en", "zh"])
def test_a_crowded_summary_prints_on_one_page(loaded, lang, tmp_path):
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if not (browser and shutil.which("pdftotext")):
        pytest.skip("printing needs Chromium and pdftotext")
    crowded = {
        "name": "A very long name 很长的名字 " * 20,
        "dispatch.strategy": "fixed",
        "tariff.settlement": "windows",
        "site.import_limit_mw": 90,
        "ageing": {"cycle_life": 1000, "replace_at_capacity": 0.5},
        "avoided.fuel_per_mwh": 60,
        "dispatch.wear_cost_per_mwh": 5,
        "limits": {"max_payback_years": 1, "max_investment": 1, "min_dscr": 9},
    }
    report = station_report(planner.optimize(loaded(FINANCED | crowded, disturbed=True)), lang)
    report = replace(report, parts=report.parts[:1], verdict=[*report.verdict, *report.verdict[2:]])
    (tmp_path / "report.html").write_text(page.html(report, page.figures(report)), "utf-8")
    options = ["--headless", "--no-sandbox", f"--user-data-dir={tmp_path}", "--print-to-pdf=a.pdf"]
    subprocess.run([browser, *options, "report.html"], cwd=tmp_path, capture_output=True)
    command = ["pdftotext", "-l", "1", tmp_path / "a.pdf", "-"]
    first = subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout
    pointer = "more are under" if lang == "en" else "其他警告"
    assert pointer in first  # The end of its last line.
