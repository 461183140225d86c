"""A station report's figures and tables."""

import datetime
import re

import numpy as np
import pytest

import planner
from planner.case.schema import assumptions
from planner.reports.render import drawing
from planner.reports.render.frame import Chart, Facts
from planner.reports.station.day import day_chart, day_lines
from planner.reports.station.report import station_report, terminal_report
from tests.planner.reports.reading import (
    ANNUITY,
    FINANCED,
    lines_drawn,
    number,
    pages_of,
    printed,
    table_named,
    without_pictures,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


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
