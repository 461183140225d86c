"""The appendix: a feasibility study's ratios, statements and sensitivity table."""

from collections.abc import Iterator
from typing import Any

from planner.findings.sensitivity import EXPLANATION, FACTORS
from planner.findings.statements import Statements
from planner.reports.render.frame import PERCENT, SIZE, Block, Facts, Table, shown
from planner.reports.render.wording import Wording, table
from planner.reports.station import financing
from planner.reports.station.tables import by_year
from planner.studies.evaluate import Evaluation


def blocks(result: Evaluation, w: Wording) -> Iterator[Block]:
    yield Facts(w.say("Investment and returns"), list(_ratios(result, w)), in_terminal=False)
    yield w.say(
        "Inflows and outflows are gross, and rows that are zero in every year are left out. No "
        "profit is paid out, so it builds up as cash. Only the project's statement has no loan."
    )
    statements = Statements.of(result.appraisal)
    for name, (title, rows) in statements.layouts.items():
        if name == "cash_plan":  # The standard order has the loan before it.
            yield from financing.tables(result, w, result.financing.keys() & {"loan"})
        kept = [row for row in rows if row.strong or abs(statements.values(row)).max() > 1e-6]
        yield from by_year(
            result,
            w.label(title),
            [(w.own_or_ours(row.label), statements.values(row)) for row in kept],
            w,
            {w.label(row.label): PERCENT for row in kept if row.over},
            strong=[number for number, row in enumerate(kept) if row.strong],
        )
    yield _sensitivity(result, w)


def _ratios(result: Evaluation, w: Wording) -> Iterator[tuple[str, str]]:
    metrics = result.metrics
    static, interest = metrics["investment"], metrics["construction_interest"]
    yield w.say("Static investment"), w.money(static)
    yield w.say("Construction interest"), w.money(interest)
    yield w.say("Working capital"), w.money(metrics["total_investment"] - static - interest)
    yield w.say("Total investment of the project"), w.money(metrics["total_investment"])
    yield w.say("Return on investment"), shown(metrics["return_on_investment"], "z.2%")
    yield w.say("Return on equity"), shown(metrics["return_on_equity"], "z.2%")
    if "min_interest_cover" in metrics:
        yield w.say("Least interest cover"), shown(metrics["min_interest_cover"], "z.2f")
    yield w.say("Payback before tax"), w.years(metrics["payback_before_tax_years"])


def _sensitivity(result: Evaluation, w: Wording) -> Table:
    rows, unit = result.sensitivity, w.table_money()
    first = rows["factor"] != rows["factor"].shift()
    names = [w.label(FACTORS[name]) for name in rows["factor"]]
    switching = [shown(value, "+z.1%") for value in rows["switching_value"]]
    columns: dict[str, tuple[Any, str | None]] = {
        w.say("Factor"): ([name * top for name, top in zip(names, first, strict=True)], None),
        w.say("Change"): (rows["change"], "+z.0%"),
        w.say("IRR"): (rows["irr"], "z.2%"),
        w.say("NPV"): (rows["npv"] * unit.factor, unit.spec),
        w.say("Coefficient"): (rows["coefficient"], "z.2f"),
        w.say("Switching value"): (
            [v * top for v, top in zip(switching, first, strict=True)],
            SIZE,
        ),
    }
    title = w.say("{title}, in {unit}", title=w.say("Sensitivity analysis"), unit=unit.label)
    return table(title, columns, w.label(EXPLANATION))
