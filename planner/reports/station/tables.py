"""A station's tables, with headings and units for a reader."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from costmodels.indicators import discount_factors
from planner.case.clock import ALL_MONTHS
from planner.findings.keys import Alternative
from planner.reports.render.frame import PERCENT, SIZE, Table, shown
from planner.reports.render.labels import STRATEGIES, label_in
from planner.reports.render.wording import ShownUnit, Wording, size, table
from planner.studies.evaluate import Evaluation
from planner.studies.optimize import Optimum
from planner.text import say

_PAGE_CHARACTERS = 88  # Of figures, across a printed page.
_DAYS = {"all": say("every day"), "weekday": say("weekdays"), "weekend": say("weekends")}
_SERVICES = {
    "valley_filling": say("Valley filling"),
    "peak_clipping": say("Peak clipping"),
    "disturbance": say("Following the disturbance"),
    "recovery": say("Restoring the store"),
}


def windows(result: Evaluation, w: Wording) -> Iterator[Table]:
    entries = result.design["windows"]
    if isinstance(entries, str) or not entries:
        return
    entries = sorted(
        entries,
        key=lambda e: (
            e.get("from_year", 1),
            min(e.get("months", ALL_MONTHS)),
            e.get("days", "all"),
            e["discharge"],
        ),
    )
    columns: dict[str, tuple[Any, str | None]] = {}
    if any("from_year" in each for each in entries):
        columns[w.say("From year")] = [each.get("from_year", 1) for each in entries], SIZE
    columns[w.say("Months")] = [w.months(e.get("months", ALL_MONTHS)) for e in entries], None
    if any("days" in each for each in entries):
        columns[w.say("Days")] = [w.label(_DAYS[e.get("days", "all")]) for e in entries], None
    columns |= {
        w.say("Charge"): ([each["charge"] for each in entries], None),
        w.say("Discharge"): ([each["discharge"] for each in entries], None),
        w.say("Share of energy"): ([each["energy_share"] for each in entries], PERCENT),
    }
    caption = w.say(
        "A row is one cycle, by the local clock. It moves this share of the cycled energy, or as "
        "much of it as its two spans allow."
    )
    yield table(w.say("Windows"), columns, caption, in_terminal=True)


def present_values(result: Evaluation, w: Wording) -> Iterator[Table]:
    unit, metrics = w.table_money(), result.metrics

    def listing(title: str, lines: Mapping[str, float], total: str, caption: str) -> Table:
        kept = {name: value for name, value in lines.items() if value}
        values = np.array([*kept.values(), math.fsum(kept.values())]) * unit.factor
        columns = {
            w.say("Line"): ([*map(w.line, kept), total], None),
            unit.label: (values, unit.spec),
        }
        return table(title, columns, caption, in_terminal=True, strong_rows=[len(kept)])

    yield listing(
        w.say("Present values"),
        result.present_values,
        w.say("NPV"),
        w.say("Income is positive. Lines that are zero in every year are left out."),
    )
    if result.system_benefits:
        yield listing(
            w.say("Benefits to the system, outside the NPV"),
            result.system_benefits,
            w.say("Total"),
            w.say(
                "The investor is not paid these. With them, the NPV would be {npv}.",
                npv=w.money(metrics["npv_with_system_benefits"]),
            ),
        )


def first_year(result: Evaluation, w: Wording) -> Table:
    """What a station with no bill to cut earns and spends."""
    year = 1 + result.station.spec.finance.construction_years
    flows = result.cashflow.drop(columns=["year", "stage"]).iloc[year]
    flows, unit = flows[(flows != 0) | (flows.index == "net")], w.table_money()
    columns = {
        w.say("Line"): (map(w.line, flows.index), None),
        unit.label: (flows * unit.factor, unit.spec),
    }
    title = w.say("The first operating year, in {unit}", unit=unit.label)
    return table(title, columns, strong_rows=[len(flows) - 1])


def strategies(result: Evaluation, w: Wording) -> Table:
    rows = result.strategies
    unit = w.table_money(rows[["npv", "first_year_income"]].abs().max().max())
    names = [
        w.label(STRATEGIES[name]) + " *" * chosen
        for name, chosen in zip(rows["strategy"], rows["chosen"], strict=True)
    ]
    irr, payback = w.say("IRR"), w.say("Payback, years")
    columns: dict[str, tuple[Any, str | None]] = {w.say("Strategy"): (names, None)}
    if rows["reserve"].any():
        columns[w.say("Reserve")] = map(w.yes_no, rows["reserve"]), None
    columns[w.say("Year 1 income")] = rows["first_year_income"] * unit.factor, unit.spec
    if "share_of_optimal" in rows:
        columns[w.say("Share of optimal")] = rows["share_of_optimal"], PERCENT
    columns[w.say("NPV")] = rows["npv"] * unit.factor, unit.spec
    if "clock_npv" in rows:
        columns[w.say("NPV by the clock")] = rows["clock_npv"] * unit.factor, unit.spec
    columns |= {
        irr: (rows["irr"], PERCENT),
        payback: (rows["payback_years"], ".1f"),
        w.say("Utilisation"): (rows["utilisation"], PERCENT),
    }
    if result.station.timeline.load_mw is not None:
        cut = rows["peak_reduction_mw"] * w.power.factor
        columns[w.say("Peak cut, {unit}", unit=w.power.label)] = cut, "z,.2f"
    if not rows["within_limits"].all():
        columns[w.say("Within limits")] = map(w.yes_no, rows["within_limits"]), None
    return table(
        w.say("Strategies, in {unit} (* the case's own)", unit=unit.label),
        columns,
        w.say(
            "The same station in each row; another strategy may do better still at another size. "
            "Income is before running costs, contracts and tax. {foresight} The share is of the "
            "optimal strategy's income. Utilisation is the share of the time spent charging, "
            "discharging or offering reserve. A negative cut raises the peak.",
            foresight=w.say("Every strategy plans on the case's forecasts.")
            if result.station.spec.forecast
            else w.say("Optimal assumes that prices and load are known in advance."),
        ),
        in_terminal=True,
        strong_rows=np.flatnonzero(rows["chosen"]).tolist(),
        page_only=[irr, payback],
    )


def alternatives(result: Evaluation, w: Wording) -> Iterator[Table]:
    if not isinstance(result, Optimum) or not result.other_ways:
        return
    rows = result.other_ways
    unit = w.table_money(max(max(abs(each["npv"]), each["investment"]) for each in rows))
    columns: dict[str, tuple[Any, str | None]] = {
        w.say("Strategy"): ([_way(each, result, w) for each in rows], None),
        w.say("Size"): ([size(each["design"], w) for each in rows], None),
        w.say("Investment"): ([each["investment"] * unit.factor for each in rows], unit.spec),
        w.say("NPV"): ([each["npv"] * unit.factor for each in rows], unit.spec),
    }
    if result.station.timeline.load_mw is not None:
        cuts = [(each["peak_reduction_mw"] or 0.0) * w.power.factor for each in rows]
        columns[w.say("Peak cut, {unit}", unit=w.power.label)] = cuts, "z,.2f"
    if any(each["broken_limits"] for each in rows):
        columns[w.say("Breaks")] = [w.listed(each["broken_limits"]) for each in rows], None
    caption = w.say(
        "A strategy that is not listed, or is far behind, gets a short search, with windows of its "
        "own and up to two cycles a day unless the case says how many. "
        "Choose it alone for a full search."
    )
    title = w.say("Other strategies, each at its best size, in {unit}", unit=unit.label)
    yield table(title, columns, caption, in_terminal=True)


def _way(each: Alternative, result: Optimum, w: Wording) -> str:
    name = w.label(STRATEGIES[each["strategy"]])
    if each["strategy"] != result.design["strategy"]:
        return name
    new_windows = "dispatch.windows" in each["settings"]
    how = w.say("other windows") if new_windows else w.say("two cycles a day")
    return w.say("{strategy}, {how}", strategy=name, how=how)


def stages(result: Evaluation, w: Wording) -> Table:
    rows, unit = result.stages, w.table_money()
    spans = [
        "–".join(map(str, dict.fromkeys(ends)))
        for ends in zip(rows["first_year"], rows["last_year"], strict=True)
    ]
    values = np.append(rows["present_value"], rows["present_value"].sum()) * unit.factor
    columns = {
        w.say("Stage"): ([*map(w.stage, rows["stage"]), w.say("NPV")], None),
        w.say("Years"): ([*spans, ""], None),
        unit.label: (values, unit.spec),
    }
    return table(w.say("Present value by stage"), columns, strong_rows=[len(rows)])


def cash_flow(result: Evaluation, w: Wording) -> Iterator[Table]:
    flows = result.cashflow.drop(columns=["year", "stage"])
    net = flows["net"].to_numpy()
    discounted = net * discount_factors(result.station.spec.finance.discount_rate, len(net))
    lines = [(w.line(str(n)), line) for n, line in flows.items() if line.any() or n == "net"]
    totals = {
        w.say("Cumulative"): net.cumsum(),
        w.say("Discounted"): discounted,
        w.say("Cumulative discounted"): discounted.cumsum(),
    }
    title, strong = w.say("Project cash flow"), [len(lines) - 1]
    yield from by_year(result, title, [*lines, *totals.items()], w, strong=strong)


def by_year(
    result: Evaluation,
    title: str,
    lines: Sequence[tuple[str, Any]],
    w: Wording,
    ratios: Mapping[str, str] | None = None,
    strong: Sequence[int] = (),
) -> Iterator[Table]:
    """Lines down and years from 0 across, as a lender reads them, in as many tables as it takes.

    `ratios` has the format of each line that is not money. All accounts share one unit.
    """
    ratios, unit = ratios or {}, w.table_money(result.cashflow["net"].cumsum().abs().max())
    names = [name for name, _ in lines]
    cells = [
        [shown(v, ratios[name]) if name in ratios else unit.number(v) for v in line]
        for name, line in lines
    ]
    if delay := result.station.spec.finance.construction_years:
        # Terms, holidays, renewals and notes all count operating years.
        years = np.arange(len(cells[0])) - delay
        names.insert(0, w.say("Operating year"))
        cells.insert(0, [str(n) if n > 0 else shown(None) for n in years])
        strong = [row + 1 for row in strong]
    whole = pd.DataFrame(cells).rename(columns=str)
    across = max(_PAGE_CHARACTERS // (1 + max(7, whole.map(len).max().max())), 1)
    for part in np.array_split(whole.columns, math.ceil(whole.shape[1] / across)):
        columns = {w.say("Year"): (names, None), **{year: (whole[year], SIZE) for year in part}}
        heading = w.say("{title}, in {unit}", title=title, unit=unit.label)
        yield table(heading, columns, strong_rows=strong)


def operation(result: Evaluation, w: Wording) -> Table:
    rows, unit = result.operation, w.energy
    energy = "z,.0f" if rows["charged_mwh"].max() * unit.factor >= 1000 else SIZE
    columns: dict[str, tuple[Any, str | None]] = {
        w.say("Operating year"): (rows["year"], SIZE),
        w.say("Health at start"): (rows["health"], PERCENT),
        w.say("Health at end"): (rows["end_health"], PERCENT),
        w.say("Round trip"): (rows["efficiency"], PERCENT),
        w.say("Charged, {unit}", unit=unit.label): (rows["charged_mwh"] * unit.factor, energy),
        w.say("Discharged, {unit}", unit=unit.label): (
            rows["discharged_mwh"] * unit.factor,
            energy,
        ),
        w.say("Full cycles"): (rows["cycles"], "z,.0f"),
        w.say("Utilisation"): (rows["utilisation"], PERCENT),
    }
    if "peak_reduction_mw" in rows:
        cut = rows["peak_reduction_mw"] * w.power.factor
        columns[w.say("Peak cut, {unit}", unit=w.power.label)] = cut, "z,.2f"
    if rows["replaced"].any():
        columns[w.say("Replaced")] = [w.yes_no(True) * each for each in rows["replaced"]], None
    if result.metrics.get("augmentation_years"):
        added = [unit.number(mwh) if mwh else "" for mwh in rows["added_mwh"]]
        columns[w.say("Cells added, {unit}", unit=unit.label)] = added, SIZE
    return table(w.say("Operation by year"), columns)


def operations(result: Evaluation, w: Wording) -> Table:
    rows, disturbed = result.operations, result.station.timeline.disturbance_mw is not None
    rows = rows if disturbed else rows[~rows["service"].isin(["disturbance", "recovery"])]
    columns = {
        w.say("Service"): ([w.label(label_in(_SERVICES, name)) for name in rows["service"]], None),
        w.say("Operations"): (rows["operations"], ",d"),
        w.say("Intervals"): (rows["intervals"], ",d"),
        w.say("Energy, {unit}", unit=w.energy.label): (rows["energy_mwh"] * w.energy.factor, SIZE),
    }
    caption = w.say(
        "Counted over every day of the data in the first year, and not scaled to the operating "
        "days. An operation is an unbroken run of intervals."
    )
    title = w.say("Operations by service, over the data")
    return table(title, columns, caption, in_terminal=disturbed)


def risks(result: Evaluation, w: Wording) -> Table:
    rows, unit = result.risks, w.table_money()
    units = list(map(w.key_unit, rows["key"]))
    columns = {
        w.say("Input"): (map(w.input_label, rows["label"], rows["key"]), None),
        w.say("Low"): (map(ShownUnit.__call__, units, rows["low"]), SIZE),
        w.say("High"): (map(ShownUnit.__call__, units, rows["high"]), SIZE),
        w.say("NPV if low"): (rows["npv_low"] * unit.factor, unit.spec),
        w.say("NPV if high"): (rows["npv_high"] * unit.factor, unit.spec),
    }
    return table(
        w.say("{title}, in {unit}", title=w.say("NPV as each input moves"), unit=unit.label),
        columns,
        w.say(
            "One input at a time, with the design held. The ranges are "
            "conventional, not forecasts; planner risk gives the chance of a loss."
        ),
    )
