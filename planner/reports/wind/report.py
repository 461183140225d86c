"""The report of a wind study."""

from collections.abc import Iterator

import pandas as pd

from planner.reports.render.frame import MONEY, Block, Part, Report, Table, shown
from planner.reports.wind import charts
from planner.studies.wind.strategies import WITHOUT_STORAGE
from planner.studies.wind.study import Ranking, WindStudy
from planner.text import Money, is_warning, say

_LIMITS = {
    "cost": "cost",
    "night_surplus": "night surplus",
    "mandate": "mandate",
    "cap": "the cap",
    "no_day_demand": "no daytime demand left",
    "demand_shift": "load moving to the night",
}
_LINES = {
    "sales": "Sales",
    "subsidy": "Subsidy",
    "thermal": "Thermal power, with any fee",
    "farm": "Wind farm",
    "storage": "Storage",
    "energy_fee": "Energy fee",
}
_MWH = "z,.2f"


def wind_report(result: WindStudy) -> Report:
    parts = [
        Part("Warnings", [note for note in result.notes if is_warning(note)]),
        Part("Strategies", list(_strategies(result))),
        Part("The two readings", list(_readings(result))),
        Part("Best prices", list(_prices(result))),
        Part("Switch points", list(_switches(result))),
        *charts.sweep_parts(result),
    ]
    return Report(
        title=result.case.spec.name,
        verdict=list(_verdict(result)),
        parts=[part for part in parts if part.blocks],
        notes=result.notes,
        case=result.case,
    )


def _verdict(result: WindStudy) -> Iterator[str]:
    table, currency = result.strategies.set_index("code"), result.case.spec.currency
    best, profit = table.loc[result.best], table["profit_per_day"]
    is_flat = table.index.str.startswith("U")
    same_tariff = table[(is_flat == result.best.startswith("U")) & (table.index != "TSP")]
    yield say(
        "{advice} ({code}): the expected profit is {profit} a day.",
        advice=_advice(result.best, best["capacity_mwh"]),
        code=result.best,
        profit=Money(best["profit_per_day"], currency),
    )
    if best["limited_by"] == "night_surplus":
        yield say("A larger store would pay, but a windy night cannot fill it.")
    elif best["limited_by"] == "mandate":
        yield say("That is the least that the mandate allows; more would not pay.")
    elif best["limited_by"] == "cost":
        yield say("A larger store would cost more than it saves.")
    else:
        yield from _why_no_store(same_tariff["limited_by"])

    # A store of no size is the strategy without one, not a rival to it.
    bare = table.index.isin(WITHOUT_STORAGE)
    rivals = profit[table["can_choose"] & (bare | (table["capacity_mwh"] > 0))].drop(result.best)
    if len(rivals):
        yield say(
            "The next best, {code}, earns {gap} a day less.",
            code=rivals.idxmax(),
            gap=Money(best["profit_per_day"] - rivals.max(), currency),
        )
    if result.inputs["mandate_mwh"]:
        gain = (
            best["profit_per_day"] - profit[same_tariff.index.intersection(WITHOUT_STORAGE)].item()
        )
        if gain < 0:
            yield say("With no storage it would earn {gap} a day more.", gap=Money(-gain, currency))
    if best["profit_per_day"] < 0:
        yield say("The farm loses money under every strategy that it can choose.")
    if result.best_prices:
        priced = result.best_prices.strategies.set_index("code").loc[result.best_prices.best]
        yield say(
            "Free to set its price under the cap, it would choose {code} at {price:,.6g} "
            "{currency}/MWh, and earn {profit} a day.",
            code=result.best_prices.best,
            price=priced["price_per_mwh"],
            currency=currency,
            profit=Money(priced["profit_per_day"], currency),
        )


def _why_no_store(limits: pd.Series) -> Iterator[str]:
    if (limits == "night_surplus").any():
        yield say("A store would pay, but a windy night has nothing to spare for it.")
    elif (limits == "cost").any():
        yield say("Under this tariff, no store on offer saves what it costs.")


def _advice(code: str, capacity_mwh: float) -> str:
    tariff = "a flat tariff" if code.startswith("U") else "time-of-use pricing"
    if code in WITHOUT_STORAGE:
        return say("Do without storage, under {tariff}", tariff=tariff)
    if code.endswith("S"):
        return say(
            "Own {size:,.5g} MWh of storage, under {tariff}", size=capacity_mwh, tariff=tariff
        )
    return say(
        "Lease {size:,.5g} MWh of {cells} cells on the {contract} contract",
        size=capacity_mwh,
        cells="new" if code.startswith("n") else "second-life",
        contract="capacity-only" if code.endswith("R") else "two-part",
    )


def _ranked(title: str, rows: pd.DataFrame, currency: str, caption: str = "") -> Table:
    rows = rows.sort_values("profit_per_day", ascending=False, kind="stable")
    profit = f"Profit, {currency}/day"
    columns = {
        "Code": rows["code"],
        "Strategy": rows["name"],
        "Capacity, MWh": rows["capacity_mwh"],
        "Limited by": rows["limited_by"].map(_LIMITS),
        profit: rows["profit_per_day"],
        "Thermal, MWh/day": rows["thermal_mwh_per_day"],
        "CO2, t/day": rows["emissions_tonnes_per_day"],
    }
    formats = dict.fromkeys(("Capacity, MWh", "Thermal, MWh/day", "CO2, t/day"), _MWH)
    return Table(title, pd.DataFrame(columns), formats | {profit: MONEY}, caption, in_terminal=True)


def _strategies(result: WindStudy) -> Iterator[Block]:
    table, currency = result.strategies, result.case.spec.currency
    yield (
        "A typical day has a night and a daytime, each either windy or calm. Spare night wind "
        "charges the store. Daytime load draws on wind, then the store, then bought thermal power. "
        "Every figure is an expected value for one day, at the strategy's own best capacity."
    )
    yield _ranked("What the farm can choose", table[table["can_choose"]], currency)
    if not table["can_choose"].all():
        yield _ranked(
            "Under a different policy, which the farm cannot choose",
            table[~table["can_choose"]],
            currency,
            "Doing without storage would break the mandate."
            if result.inputs["mandate_mwh"]
            else "",
        )
    yield from charts.capacity_chart(result)
    lines = result.profit_lines.set_index("code").rename(columns=_LINES).T
    lines = lines[lines.any(axis="columns")]
    lines.loc["Profit"] = lines.sum()
    yield Table(
        f"Where the profit comes from, {currency}/day",
        lines.reset_index(names="Line"),
        dict.fromkeys(lines.columns, MONEY),
        strong_rows=[len(lines) - 1],
    )


def _readings(result: WindStudy) -> Iterator[Block]:
    if result.other_reading is None:
        return
    both = [Ranking(result.strategies, result.best), result.other_reading]
    exact, published = both if result.reading == "exact" else both[::-1]
    yield (
        "The exact reading computes the model's true expectations. The published reading follows "
        "the papers' algebra, which takes the mean of the noise for zero, lets probabilities leave "
        "0 to 1, and fills the store whatever the night can spare. The exact reading chooses "
        f"{exact.best}, and the published one {published.best}."
    )
    columns, formats = {"Code": exact.strategies["code"]}, {}
    for name, label, spec in (
        ("capacity_mwh", "MWh", _MWH),
        ("profit_per_day", "profit", MONEY),
        ("thermal_mwh_per_day", "thermal", _MWH),
    ):
        for word, ranking in (("Exact", exact), ("Published", published)):
            columns[f"{word} {label}"], formats[f"{word} {label}"] = ranking.strategies[name], spec
    caption = f"Profit is in {result.case.spec.currency} a day, and thermal power in MWh a day."
    yield Table("Each reading's own figures", pd.DataFrame(columns), formats, caption)


def _prices(result: WindStudy) -> Iterator[Block]:
    if result.best_prices is None:
        return
    rows, currency = result.best_prices.strategies, result.case.spec.currency
    price, profit = f"Price, {currency}/MWh", f"Profit, {currency}/day"
    columns = {
        "Code": rows["code"],
        price: rows["price_per_mwh"],
        "Price set by": rows["price_limited_by"].map(_LIMITS),
        "Capacity, MWh": rows["capacity_mwh"],
        profit: rows["profit_per_day"],
        "Thermal, MWh/day": rows["thermal_mwh_per_day"],
        "Can choose": rows["can_choose"],
    }
    yield Table(
        "The best flat or peak price under the cap",
        pd.DataFrame(columns),
        {price: _MWH, "Capacity, MWh": _MWH, profit: MONEY, "Thermal, MWh/day": _MWH},
        "In the model a high price moves load to the night but never drives it away, so the cap "
        "is nearly always best.",
        in_terminal=True,
    )


def _switches(result: WindStudy) -> Iterator[Block]:
    ranges = ", ".join(
        f"{axis.key} from {shown(axis.values[0])} to {shown(axis.values[-1])}"
        for axis in result.switch_ranges
    )
    yield f"One input moves at a time, and every capacity is chosen afresh. Searched: {ranges}."
    points = result.switch_points
    for measure, title in (
        ("best", "Where the recommendation changes"),
        ("profit", "Where one strategy of a pair becomes the more profitable"),
        ("emissions", "Where one strategy of a pair becomes the cleaner"),
    ):
        rows = points[points["measure"] == measure]
        columns = {
            "Input": rows["key"],
            "This case": rows["case_value"],
            "Switch at": rows["value"],
            "Better below": rows["below"],
            "Better above": rows["above"],
        }
        if len(rows):
            formats = dict.fromkeys(("This case", "Switch at"), "z,.7g")
            asked = measure == "best" or result.sweep is not None
            yield Table(title, pd.DataFrame(columns), formats, in_terminal=asked)
