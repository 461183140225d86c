import re

import planner
from planner.reports.critical.report import critical_report
from planner.reports.risk import risk_report

AGEING = {"ageing.cycle_life": 6000, "learning": {"base_year": 2025, "annual_decline": 0.1}}
RISKS = {"risk": {"tariff.spread_per_mwh": {"distribution": "uniform", "min": 500, "max": 900}}}


def test_chinese_reports_have_no_english_sentences(simple):
    case = simple(AGEING | RISKS)
    reports = [
        critical_report(planner.critical(case), "zh"),
        risk_report(planner.risk(case, samples=10, workers=1), "zh"),
    ]
    for report in reports:
        titles = [each.title for each in (*report.parts, *report.blocks())]
        texts = [*report.verdict, *report.notes, *titles]
        assert [text for text in texts if not re.search("[\u4e00-\u9fff]", text)] == []
