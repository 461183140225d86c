import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import planner
from planner.reports.render.drawing import render
from planner.reports.render.frame import Chart, Table
from planner.reports.render.layout import lay_out
from planner.reports.wind.report import wind_report


def report_of(name, overrides=None, vary=None):
    return wind_report(planner.wind(planner.load_case(name, overrides), vary=vary))


def charts(report):
    return {block.name: block for block in report.blocks() if isinstance(block, Chart)}


def test_the_command_writes_the_page_and_its_tables(run_planner, tmp_path):
    options = ["--set", "prices.cap_per_mwh=700", "--set", "name=<b>Farm</b>", "--out", tmp_path]
    done = run_planner("wind", "wind-own", "--vary", "own.cost_per_mwh_day=100:400:4", *options)
    assert "Own 6.7 MWh of storage" in done.stdout and "320.1" in done.stdout
    assert "<b>Farm" not in (tmp_path / "report.html").read_text("utf-8")
    assert pd.read_csv(tmp_path / "sweep.csv")["best"].tolist() == ["TS", "TS", "TS", "TN"]
    assert json.loads((tmp_path / "result.json").read_text())["best_prices"]["best"] == "US"
    drawn = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert {"tariff-UN-TN", "tariff-US-TS", "owning-profit", "subsidy-profit"} <= drawn
    assert {f"{name}-emissions" for name in ("ratio", "sensitivity", "owning", "sweep")} <= drawn


def test_a_lease_report_maps_each_pair_and_shows_no_storage_apart():
    vary = ["own.cost_per_mwh_day=100:300:5", "farm.night_wind_probability=0:1:5"]
    report = report_of("wind-lease", vary=vary)
    assert report.verdict[0].startswith("Lease 26.813 MWh of second-life cells")
    chosen, apart = [block for block in report.blocks() if isinstance(block, Table)][:2]
    assert chosen.frame["Code"].tolist() == ["sR", "nT", "nR", "sT"]
    assert apart.frame["Code"].tolist() == ["TN"]
    pairs = ("best", "nR-nT", "sR-sT", "nR-sR", "nT-sT")
    maps = {f"{plane}-{pair}" for plane in ("rents", "prices", "cells") for pair in pairs}
    assert maps <= charts(report).keys()
    assert render(charts(report)["sweep-best"]).startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "overrides", "words"),
    [
        ("wind-own", {"own": None}, "Do without storage, under time-of-use"),
        ("wind-own", {"farm.night_wind_probability": 0}, 'The next best, "Flat tariff, no'),
        ("wind-own", {"demand.price_sensitivity": 2}, "Do without storage"),
        # Three idle MWh of second-life cells, at 10 + 40 + 60 × 0.8² a day.
        ("wind-lease", {"farm.night_wind_probability": 0}, "no storage it would earn 265 CNY"),
        # What the better flat tariff would add is no cost of the mandate.
        ("wind-lease", {"farm.night_wind_probability": 0, "prices.flat_per_mwh": 600}, "265 CNY"),
        ("wind-own", {"own.cost_per_mwh_day": 400}, "no store on offer saves what it costs"),
        ("wind-own", {"demand.night_mwh": 400}, "a windy night has nothing to spare"),
        ("wind-lease", {"policy.mandate_mwh_per_mw": 400}, "Lease 12,000 MWh"),
    ],
)
def test_odd_cases_get_a_plain_verdict(name, overrides, words):
    assert words in " ".join(report_of(name, overrides).verdict)


def test_the_headline_says_what_storage_adds_and_what_that_rests_on():
    verdict = report_of("wind-own").verdict
    assert verdict[0].endswith("storage adds 500 CNY a day.")  # 124,695.74 less 124,196.
    assert "rests on two-state wind" in verdict[-1]
    assert not any(code in sentence for sentence in verdict for code in ("TS", "TN"))


def test_capacity_and_price_are_drawn_against_the_inputs_in_chinese_too():
    case = planner.load_case("wind-lease", {"prices.cap_per_mwh": 700})
    report = wind_report(planner.wind(case, vary="lease.used_retention=0.6:1:3"), "zh")
    assert report.verdict[0].startswith("按单一容量制合同租赁 26.813 MWh 梯次电池")
    drawn = charts(report)
    assert {"ratio-price", "sensitivity-price", "rent-capacity", "sweep-price"} <= drawn.keys()
    figure = Figure()
    drawn["retention-capacity"].draw(figure)
    used = next(line for line in figure.axes[0].lines if line.get_label().startswith("sR"))
    assert np.interp(0.8, *used.get_data()) == pytest.approx(26.8129, abs=1e-3)


def test_warnings_come_first_on_the_page():
    layout = lay_out(report_of("wind-own", {"reading": "published"}))
    assert "papers' algebra" in layout.warnings[0]
    assert "Warnings" not in [chapter.title for chapter in layout.body]
