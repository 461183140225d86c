"""The design beside a smaller and a larger one."""

from collections.abc import Iterator
from typing import Any

from planner.reports.render.frame import PERCENT, Table
from planner.reports.render.wording import Wording, has_store, size, table
from planner.studies.evaluate import Evaluation
from planner.studies.optimize import Optimum


def neighbours(result: Evaluation, w: Wording) -> Iterator[Table]:
    own = {**result.metrics, "design": result.design, "within_limits": not result.broken_limits}
    rows = {w.say("Smaller"): each for each in result.neighbours if not each["larger"]}
    place = len(rows)
    rows[w.say("This design")] = own
    rows |= {w.say("Larger"): each for each in result.neighbours if each["larger"]}
    if isinstance(result, Optimum) and not has_store(result.design):
        rows |= {
            w.say("The best store tried"): e for e in [result.best_store] if has_store(e["design"])
        }
    if len(rows) == 1:
        return
    found = list(rows.values())
    unit = w.table_money(max(max(abs(each["npv"]), each["investment"]) for each in found))
    columns: dict[str, tuple[Any, str | None]] = {
        w.say("Option"): (rows, None),
        w.say("Size"): ([size(each["design"], w.in_round_figures()) for each in found], None),
        w.say("Investment"): ([each["investment"] * unit.factor for each in found], unit.spec),
        w.say("NPV"): ([each["npv"] * unit.factor for each in found], unit.spec),
        w.say("IRR"): ([each["irr"] for each in found], PERCENT),
        w.say("Payback, years"): ([each["payback_years"] for each in found], ".1f"),
    }
    if any(remarks := [w.listed(_remarks(each, w)) for each in found]):
        columns[w.say("Remark")] = remarks, None
    caption = w.say(
        "The strategy, the windows and the rest of the design are held, so another size may do a "
        "little better with settings of its own."
    )
    title = w.say("A smaller and a larger size, in {unit}", unit=unit.label)
    yield table(title, columns, caption * has_store(result.design), strong_rows=[place])


def _remarks(row: dict[str, Any], w: Wording) -> Iterator[str]:
    if not row["within_limits"]:
        yield w.say("breaks a limit")
    if not row.get("in_range", True):
        yield w.say("outside the range searched")
