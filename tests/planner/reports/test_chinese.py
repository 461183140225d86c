import re

import planner
from planner.reports.critical.report import critical_report
from planner.reports.inspect import inspect_report
from planner.reports.pareto import pareto_report
from planner.reports.risk import risk_report
from planner.reports.sweep import sweep_report
from tests.planner.stations import SIZES, series_file

AGEING = {"ageing.cycle_life": 6000, "learning": {"base_year": 2025, "annual_decline": 0.1}}
RISKS = {"risk": {"tariff.spread_per_mwh": {"distribution": "uniform", "min": 500, "max": 900}}}


def test_chinese_reports_have_no_english_sentences(simple, tmp_path):
    case = simple(AGEING | RISKS)
    reports = [
        critical_report(planner.critical(case), "zh"),
        risk_report(planner.risk(case, samples=10, workers=1), "zh"),
        sweep_report(planner.sweep(case, vary="finance.discount_rate=0.04:0.5:2"), "zh"),
        pareto_report(planner.pareto(simple(SIZES), points=2, seeds=1, budget=60, workers=1), "zh"),
        inspect_report(planner.inspect(series_file(tmp_path, "load_kw", range(48))), "zh"),
    ]
    for report in reports:
        titles = [
            each.title for each in (*report.parts, *report.blocks()) if hasattr(each, "title")
        ]
        texts = [*report.verdict, *report.notes, *titles]
        assert [text for text in texts if not re.search("[\u4e00-\u9fff]", text)] == []
