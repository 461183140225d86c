"""Assemble a station's report."""

from planner.case.writer import case_files
from planner.reports.frame import MONEY, PERCENT, Facts, Part, Report, Table, shown
from planner.studies.evaluate import Evaluation
from planner.studies.optimize import Optimum
from planner.text import Money, say


def station_report(result: Evaluation) -> Report:
    design, metrics, currency = result.design, result.metrics, result.case.spec.currency
    invest = result.invest if isinstance(result, Optimum) else metrics["npv"] > 0
    size = {"mw": shown(design["power_mw"]), "mwh": shown(design["energy_mwh"])}
    npv = Money(metrics["npv"], currency)
    verdict = (
        say("Invest: {mw} MW / {mwh} MWh has an NPV of {npv}.", npv=npv, **size)
        if invest
        else say("Do not invest: {mw} MW / {mwh} MWh has an NPV of {npv}.", npv=npv, **size)
    )
    facts = [
        ("Investment", shown(metrics["investment"], MONEY)),
        ("IRR", shown(metrics["irr"], PERCENT)),
        ("Payback, years", shown(metrics["payback_years"])),
    ]
    strategies = Table("Strategies", result.strategies, in_terminal=True)
    return Report(
        title=result.case.spec.name,
        verdict=[verdict],
        parts=[Part("Summary", [Facts("Indicators", facts), strategies])],
        notes=result.notes,
        case=result._asked.case,
        seed=result.search["seed"] if isinstance(result, Optimum) else None,
        files=lambda: case_files(result.case),
    )
