import datetime
import io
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
from rich.console import Console

import planner
from planner.case.schema import assumptions
from planner.reports.critical.report import critical_report
from planner.reports.render import drawing, files, fonts, page, terminal
from planner.reports.render.frame import Chart, Facts, Table
from planner.reports.render.wording import wording
from planner.reports.risk import risk_report
from planner.reports.station.day import day_chart, day_lines
from planner.reports.station.report import station_report, terminal_report
from planner.studies import evaluate as evaluate_module

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

HOSTILE = "=<script>alert(1)</script> $x^$ [bold]\x1b[31m\x00 江苏储能 🦓"
ANNUITY = (1 - 1.08**-10) / 0.08
# By the hour from midnight: a valley of 40 and 44 MW, and a peak of 100 and 96 MW.
DAY_MW = [60, 60, 40, 44, *[60] * 14, 100, 96, 60, 60, 60, 60]
FINANCED = {
    "tax": {"income_rate": 0.25, "vat_rate": 0.13},
    "loan": {"share": 0.7, "rate": 0.04, "years": 8},
}


@pytest.fixture(scope="module")
def loaded(simple, tmp_path_factory):
    """Six days of load, and a lossless 20 MW / 10 MWh station that clips and fills it."""
    folder = tmp_path_factory.mktemp("load")
    times = pd.date_range("2023-05-29", periods=6 * 24, freq="h")
    for name, values in (("load", DAY_MW * 6), ("disturbance", [1.0, -1.0] * 72)):
        pd.DataFrame({"time": times, "load_mw": values}).to_csv(folder / f"{name}.csv", index=False)
    base = {
        "site.load": str(folder / "load.csv"),
        "battery": {"power_mw": 20, "energy_mwh": 10, "round_trip_efficiency": 1.0},
        "dispatch.strategy": "equal_capacity",
        "dispatch.windows": [{"charge": "22:00-08:00", "discharge": "12:00-22:00"}],
    }

    def load(overrides=None, disturbed=False):
        reserve = {"power_share": 0.5, "held_energy_share": 0.2, "price_per_mw_hour": 10}
        calls = {"reserve": reserve | {"disturbance": str(folder / "disturbance.csv")}}
        return simple(base | (calls if disturbed else {}) | (overrides or {}))

    return load


def verdict(result, lang="en"):
    return " ".join(terminal_report(result, lang).verdict)


def printed(report, width=80):
    console = Console(file=io.StringIO(), width=width)
    terminal.show(report, console)
    return console.file.getvalue()


def without_pictures(report):
    return page.html(report, {b.name: b"" for b in report.blocks() if isinstance(b, Chart)})


def table_named(report, start):
    return [b for b in report.blocks() if isinstance(b, Table) and b.title.startswith(start)]


def lines_drawn(report, name):
    (chart,) = (b for b in report.blocks() if isinstance(b, Chart) and b.name == name)
    chart.draw(figure := Figure(layout="constrained"))
    return {line.get_label(): line.get_ydata() for axes in figure.axes for line in axes.lines}


def number(cell):
    return float(cell.replace(",", ""))


def test_the_verdict_gives_the_figures_worked_by_hand(simple):
    yearly = 365 * (18 * 1000 - 20 / 0.9 * 300)
    critical = (20e6 / ANNUITY / 365 + 20 / 0.9 * 300) / 18 - 300
    said = verdict(planner.evaluate(simple()))
    npv = (yearly * ANNUITY - 20e6) / 1e6
    assert said.startswith(f"Invest: 10 MW / 20 MWh has an NPV of {npv:.3g} million CNY.")
    assert f"pays back in {20e6 / yearly:.1f} years" in said
    assert f"of {critical:.4g} CNY/MWh; the case has 700 CNY/MWh" in said
    assert "would earn more" not in said
    found = planner.optimize(simple()).to_dict()
    assert found["critical_spread_per_mwh"] == pytest.approx(critical, rel=1e-4)


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"costs.equipment.per_mwh": 9e6}, "The least bad, 10 MW / 10 MWh,"),
        ({"limits.max_investment": 1000}, "keeps to limits.max_investment = 1,000."),
        (
            {"costs.equipment": {"per_mwh": 9e6}, "battery.energy_mwh": {"min": 0, "max": 20}},
            "building nothing",
        ),
    ],
)
def test_a_search_that_fails_says_why(simple, overrides, expected):
    ranged = {"battery.energy_mwh": {"min": 10, "max": 20, "step": 10}}
    said = verdict(planner.optimize(simple(ranged | overrides)))
    assert said.startswith("Do not invest")
    assert expected in said


def test_a_design_that_pays_but_breaks_a_limit_is_not_recommended(simple):
    said = verdict(planner.evaluate(simple({"limits.max_payback_years": 3})))
    assert said.startswith("Do not invest: 10 MW / 20 MWh breaks limits.max_payback_years = 3.")


def test_a_better_strategy_comes_with_its_money_and_its_peak(loaded):
    # Constant power buys 2 of its 10 hours at the peak price; the lines buy only in the valley.
    said = verdict(planner.evaluate(loaded({"dispatch.strategy": "fixed"})))
    assert "the equal-capacity strategy would earn more" in said
    assert f"up by {2 * 700 * 365 * ANNUITY / 1e6:.3g} million CNY" in said
    assert "It cuts the peak by 7 MW, where the case's strategy cuts the peak by 1 MW." in said


def test_a_peak_that_rises_only_in_later_years_is_warned_of(loaded):
    # From year 4 it charges 10 MWh in the hour of the 100 MW peak.
    late = {"charge": "18:00-19:00", "discharge": "19:00-22:00", "from_year": 4}
    windows = [{"charge": "02:00-04:00", "discharge": "18:00-20:00"}, late]
    result = planner.evaluate(loaded({"dispatch": {"strategy": "fixed", "windows": windows}}))
    assert result.metrics["peak_reduction_mw"] == pytest.approx(5)
    (note,) = (note for note in result.notes if "raises the peak" in note)
    assert note.warning and "up to 10 MW, in operating year 4" in note


def test_settlement_by_windows_has_the_clock_npv_beside_it(loaded):
    case = loaded({"dispatch.strategy": "fixed"})
    said = verdict(planner.evaluate(case.with_values({"tariff.settlement": "windows"})))
    by_clock = planner.evaluate(case).metrics["npv"]
    assert f"By the clock, the same operation has an NPV of {round(by_clock, -3):,.0f} CNY" in said


def test_an_undefined_critical_spread_is_null_with_its_reason(simple):
    flat = {"tariff.periods": [{"hours": ["00:00-24:00"], "price_per_mwh": 500}]}
    found = planner.optimize(simple(flat)).to_dict()
    assert found["critical_spread_per_mwh"] is None
    assert any("no critical spread" in note for note in found["notes"])


def test_the_critical_spread_is_lazy_and_never_costs_the_answer(simple, monkeypatch):
    calls = []

    def fail(case):
        calls.append(case)
        raise planner.InputError("too wide")

    monkeypatch.setattr(evaluate_module, "critical_spread", fail)
    result = planner.evaluate(simple())
    result.to_dict()
    assert not calls
    assert verdict(result).startswith("Invest")
    assert "could not be found: too wide" in verdict(result)
    assert len(calls) == 1


@pytest.mark.parametrize("windows", [{}, {"dispatch.windows": "whole_day"}])
@pytest.mark.parametrize("day", [0, 3, 5])
def test_the_lines_are_those_worked_by_hand(loaded, windows, day):
    # (47 − 40) + (47 − 44) = 10 = (100 − 93) + (96 − 93)
    lines = day_lines(planner.evaluate(loaded(windows)), day)
    assert {clips: level for clips, _, _, level in lines} == pytest.approx({False: 47, True: 93})


def test_a_disturbance_moves_no_line_and_is_counted(loaded):
    result = planner.evaluate(loaded(disturbed=True))
    levels = [level for *_, level in day_lines(result, 2)]
    assert levels == pytest.approx([46, 94])  # A fifth is held, so 8 MWh are cycled.
    assert "Following the disturbance" in printed(terminal_report(result))
    assert {"disturbance", "peak_clipping"} < {o["service"] for o in result.to_dict()["operations"]}


def test_only_the_days_of_the_data_can_be_drawn(loaded):
    result = planner.evaluate(loaded())
    assert day_chart(result, result.dispatch["time"].iloc[30], "zh").title == "2023-05-30"
    for date in ("2023-06-04", "soon"):
        with pytest.raises(planner.InputError, match="give 2023-05-29 to 2023-06-03"):
            day_chart(result, date)
    titles = [b.title for b in station_report(result).blocks() if isinstance(b, Chart)]
    assert [t.partition(":")[0] for t in titles if "typical day" in t] == ["Mar–May", "Jun–Aug"]


def test_every_total_is_the_sum_of_the_lines_shown(simple):
    report = station_report(planner.evaluate(simple(FINANCED | {"finance.life_years": 25})))
    for table in (
        *table_named(report, "Present value"),
        *table_named(report, "Project cash flow,"),
    ):
        (total,), rows = table.strong_rows, table.rows()
        for column in np.flatnonzero(table.numeric()):
            cells = [number(row[column]) for row in rows[: total + 1]]
            assert sum(cells[:-1]) == pytest.approx(cells[-1], abs=total / 2)
    years = [
        year for t in table_named(report, "Project cash flow,") for year in t.frame.columns[1:]
    ]
    assert years == [str(year) for year in range(26)]


@pytest.mark.parametrize(("lang", "name"), [("en", "(Random search)"), ("zh", "采用随机搜索")])
def test_the_page_names_the_algorithm_that_ran(simple, lang, name):
    keys = {"battery.energy_mwh": {"min": 10, "max": 20, "step": 5}}
    report = station_report(planner.optimize(simple(keys), algorithm="random"), lang)
    assert any(name in block for block in report.blocks() if isinstance(block, str))


def test_augmentation_is_shown_in_the_years_and_amounts_that_it_has(simple):
    # Health is 0.88 after three operating years, so 12% of 20 MWh is added then.
    ageing = {"calendar_fade_per_year": 0.04, "replace_at_capacity": 0.9, "renewal": "augment"}
    keys = {"ageing": ageing, "finance.life_years": 5, "finance.construction_years": 1}
    report = station_report(planner.evaluate(simple(keys)))
    shown = dict(item for b in report.blocks() if isinstance(b, Facts) for item in b.items)
    assert shown["Add cells below 90.0%"] == "in operating year 3"
    assert shown["Cells added in all"] == "2.4 MWh"
    (operation,) = table_named(report, "Operation by year")
    assert list(operation.frame["Cells added, MWh"]) == ["", "", "2.4", "", ""]
    (cash,) = table_named(report, "Project cash flow,")
    rows = {row[0]: row[1:] for row in cash.rows()}
    assert number(rows["Augmentation"][rows["Operating year"].index("3")]) == -2.4 * 900
    assert cash.rows()[cash.strong_rows[0]][0] == "Net cash flow"
    assert "Augmentation threshold" in lines_drawn(report, "health")


def test_the_usable_energy_drawn_leaves_out_what_a_tenant_runs(simple):
    lease = {"per_mwh_year": 1, "share": 0.25, "exclusive": True}
    report = station_report(planner.evaluate(simple({"contracts.capacity_lease": lease})))
    assert lines_drawn(report, "season_1")["Usable energy"][0] == 15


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


def pages_of(report):
    """The text of the first page, of the rest of the body, and of the appendix."""
    html = without_pictures(report).partition("<body>")[2]
    parts = html.split("</section>")[0], *html.split("</section>")[1].split('class="appendix"')
    return [unescape(re.sub(r"(<[^>]*>\s*)+", "|", each)) for each in parts]


def test_the_body_has_labels_and_the_appendix_has_keys_and_checksums(loaded):
    case = loaded(FINANCED | {"author": "Li Na"})
    first, body, appendix = pages_of(station_report(planner.evaluate(case)))
    assert f"Prepared by Li Na, {datetime.date.today()}" in first
    assert "Yearly bill before" in first and "Yearly bill after" in first
    assert "|Income tax|25%|" in body and "|Operating days|365 (default)|" in body
    assert not re.search(r"SHA-256|\w_mwh?\b|Balance sheet", first + body)
    for each in assumptions(case.spec):
        assert each.is_default or f"{each.key.rpartition('.')[2]} = " in appendix
    assert "loss_carry_years = 5" in appendix  # A default that the case uses.
    assert "sustain_hours" not in appendix and "elite_ratio" not in appendix
    assert all(source.sha256 in appendix for source in case.sources)
    assert re.search(r"Changed from the case file for this run: .*battery\.power_mw", appendix)


def test_the_first_page_lists_the_values_that_are_still_examples(simple):
    records = {
        "finance.discount_rate": 0.08,
        "costs.equipment.per_kwh": 620,
        "finance.life_years": 5,
    }
    case = simple({"costs.equipment": {"per_kwh": 620}, "examples": records})
    listed = pages_of(station_report(planner.evaluate(case)))[0].partition("Example values")[2]
    assert "Discount rate |8%" in listed and "Equipment |620 CNY/kWh" in listed
    assert "Operating years" not in listed


@pytest.mark.parametrize(
    ("battery", "sizes"),
    [
        ({"power_mw": 10, "energy_mwh": 20}, [(7.5, 15), (10, 20), (12.5, 25)]),
        ({"power_mw": 10, "duration_hours": 2}, [(7.5, 15), (10, 20), (12.5, 25)]),
        ({"cabinets": 1, "cabinet_power_mw": 2, "cabinet_energy_mwh": 4}, [(2, 4), (4, 8)]),
        (
            {"power_mw": 10, "energy_mwh": {"min": 4, "max": 20, "step": 4}},
            [(10, 16), (10, 20), (10, 24)],
        ),
    ],
)
def test_a_smaller_and_a_larger_size_are_worth_what_is_worked_by_hand(simple, battery, sizes):
    equipment = {"per_mwh": 1e6}
    battery = battery | {"round_trip_efficiency": 0.81}
    result = planner.optimize(simple({"battery": battery, "costs.equipment": equipment}))
    (table,) = table_named(station_report(result), "A smaller and a larger size, in")
    scale = 1e3 if "thousand" in table.title else 1
    per_mwh = 365 * (0.9 * 1000 - 300 / 0.9) * ANNUITY - 1e6
    assert list(table.frame["Size"]) == [f"{mw:g} MW / {mwh:g} MWh" for mw, mwh in sizes]
    assert list(table.frame["NPV"] * scale) == pytest.approx([per_mwh * e for _, e in sizes])
    assert ("outside the range searched" in table.rows()[-1]) == (sizes[-1] == (10, 24))


def test_what_the_verdict_has_no_room_for_is_still_told(loaded):
    windows = [{"charge": "02:00-04:00", "discharge": "18:00-19:00", "energy_share": 0.2}]
    keys = {"dispatch.windows": windows, "tariff.settlement": "windows"}
    report = station_report(planner.evaluate(loaded(keys)))
    assert report.verdict[0].startswith("Do not invest") and "By the clock" in report.verdict[-2]
    assert "would earn more" in report.verdict[-1] and "breaks even" in report.details[0]
    assert all(
        each in pages_of(report)[1] and each in printed(report, 400) for each in report.details
    )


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


@pytest.mark.parametrize(
    "overrides",
    [
        {"battery.power_mw": 0, "battery.energy_mwh": 0},
        {"dispatch": {"strategy": "optimal"}, "finance.life_years": 1},
        {"battery.power_mw": {"min": 5, "max": 9, "step": 5}, "limits.max_investment": 1},
    ],
)
def test_every_figure_is_drawn_for_a_case_at_the_edge(simple, overrides):
    report = station_report(planner.optimize(simple(overrides)))
    charts = [block for block in report.blocks() if isinstance(block, Chart)]
    assert {"cash_flow", "season_1", "health", "surface"} <= {chart.name for chart in charts}
    assert all(drawing.render(chart).startswith(b"\x89PNG") for chart in charts)
    assert not re.search(r"\b(nan|inf|None)\b", without_pictures(report))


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
