"""The report of a wind study."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from planner.reports.render.frame import MONEY, SIZE, Block, Part, Report, Table
from planner.reports.render.language import Language, currency_name
from planner.reports.render.wording import Wording, case_title, table, wording_of
from planner.reports.wind import charts
from planner.reports.wind.verdict import verdict
from planner.studies.wind.strategies import NAMES, in_words
from planner.studies.wind.study import Ranking, WindStudy
from planner.text import joined, say

_LIMITS = {
    "cost": say("its cost"),
    "night_surplus": say("night surplus"),
    "mandate": say("mandate"),
    "cap": say("the cap"),
    "no_day_demand": say("no daytime demand left"),
    "demand_shift": say("load moving to the night"),
}
_LINES = {
    "sales": say("Sales"),
    "subsidy": say("Subsidy"),
    "thermal": say("Thermal power, with any fee"),
    "farm": say("Wind farm"),
    "storage": say("Cost of storage"),
    "energy_fee": say("Energy fee"),
}
_MWH = "z,.2f"
_COLUMNS = {
    "code": (say("Code"), ""),
    "name": (say("Option"), ""),
    "price_per_mwh": (say("Price per MWh"), _MWH),
    "price_limited_by": (say("Price set by"), ""),
    "capacity_mwh": (say("Capacity, MWh"), _MWH),
    "limited_by": (say("Limited by"), ""),
    "gain_per_day": (say("Storage adds"), MONEY),
    "profit_per_day": (say("Profit a day"), MONEY),
    "thermal_mwh_per_day": (say("Thermal, MWh/day"), _MWH),
    "emissions_tonnes_per_day": (say("CO2, t/day"), _MWH),
    "model_capacity_mwh": (say("Model's size, MWh"), _MWH),
    "gain_at_model_capacity_per_day": (say("That size adds"), MONEY),
}


def wind_report(result: WindStudy, lang: Language = "en") -> Report:
    w = wording_of(result.case, lang)
    parts = [
        Part(w.say("On the measured output"), list(_replay(result, w))),
        Part(w.say("The papers' model"), list(_strategies(result, w))),
        Part(w.say("The two readings"), list(_readings(result, w))),
        Part(w.say("Best prices"), list(_prices(result, w))),
        Part(w.say("Switch points"), list(_switches(result, w))),
        *charts.sweep_parts(result, w),
    ]
    return Report(
        title=case_title(result.case, w),
        verdict=list(map(w.label, verdict(result))),
        parts=[part for part in parts if part.blocks],
        notes=list(map(w.label, result.notes)),
        case=result.case,
        lang=lang,
    )


def _with_money(title: str, w: Wording) -> str:
    currency = currency_name(w.currency, w.lang)
    return w.say("{title}, with money in {currency}", title=title, currency=currency)


def _ranked(w: Wording, title: str, rows: pd.DataFrame, caption: str = "", **options: Any) -> Table:
    """The most profitable first, with each of `_COLUMNS` that the rows have."""
    rows = rows.sort_values("profit_per_day", ascending=False, kind="stable")
    words: Mapping[str, pd.Series] = {
        "name": rows["code"].map(_worded(NAMES, w)),
        **{key: rows[key].map(_worded(_LIMITS, w)) for key in rows if key.endswith("limited_by")},
    }
    rows = rows.assign(**words)
    columns = {w.label(text): (rows[k], spec) for k, (text, spec) in _COLUMNS.items() if k in rows}
    return table(_with_money(title, w), columns, w.label(caption), in_terminal=True, **options)


def _worded(labels: Mapping[str, str], w: Wording) -> dict[str, str]:
    return {key: w.label(label) for key, label in labels.items()}


def _by_choice(
    result: WindStudy, w: Wording, title: str, rows: pd.DataFrame, caption: str = "", **options: Any
) -> Iterator[Table]:
    yield _ranked(w, title, rows[rows["can_choose"]], caption, **options)
    if not rows["can_choose"].all():
        breach = say("Doing without storage would break the mandate.")
        yield _ranked(
            w,
            say("The same under a different policy, which the farm cannot choose"),
            rows[~rows["can_choose"]],
            breach if result.inputs["mandate_mwh"] else "",
            **options,
        )


def _replay(result: WindStudy, w: Wording) -> Iterator[Block]:
    if result.replay is None:
        return
    yield w.say(
        "Each strategy is replayed on farm.output, interval by interval, and sized there. Each "
        "period's demand is spread evenly over it. Any surplus charges the store, which then "
        "covers daytime shortfalls."
    )
    yield from _by_choice(
        result,
        w,
        say("What the farm can choose, on its own series"),
        result.replay,
        say(
            "Storage adds this much a day over the same tariff with no store. The last two columns "
            "replay the size that the papers' model advises."
        ),
        page_only=[w.label(_COLUMNS["thermal_mwh_per_day"][0])],
    )
    yield from charts.capacity_chart(result, w, on_series=True)


def _strategies(result: WindStudy, w: Wording) -> Iterator[Block]:
    yield w.say(
        "A typical day has a night and a daytime, each either windy or calm. Spare night wind "
        "charges the store. Daytime load draws on wind, then the store, then bought thermal power. "
        "Every figure from here on is this model's expected value for one day."
    )
    title = say("What the farm can choose, with two-state wind")
    yield from _by_choice(result, w, title, result.strategies)
    yield from charts.capacity_chart(result, w, on_series=False)
    lines = result.profit_lines.set_index("code").rename(columns=_worded(_LINES, w)).T
    lines = lines[lines.any(axis="columns")]
    lines.loc[w.say("Profit a day")] = lines.sum()
    yield Table(
        _with_money(say("Where the profit comes from"), w),
        lines.reset_index(names=""),
        dict.fromkeys(lines.columns, MONEY),
        w.label(joined("; ", map(in_words, lines.columns))),
        strong_rows=[len(lines) - 1],
    )


def _readings(result: WindStudy, w: Wording) -> Iterator[Block]:
    if result.other_reading is None:
        return
    both = [Ranking(result.strategies, result.model_best), result.other_reading]
    exact, published = both if result.reading == "exact" else both[::-1]
    yield w.say(
        "The exact reading computes the model's true expectations. The published reading follows "
        "the papers' algebra, which takes the mean of the noise for zero, lets probabilities leave "
        "0 to 1, and fills the store whatever the night can spare. The exact reading chooses "
        '"{exact}", and the published one "{published}".',
        exact=NAMES[exact.best],
        published=NAMES[published.best],
    )
    codes = exact.strategies["code"]
    columns = {w.say("Code"): (codes, ""), w.say("Option"): (codes.map(_worded(NAMES, w)), "")}
    for name in ("capacity_mwh", "profit_per_day", "thermal_mwh_per_day"):
        label, spec = _COLUMNS[name]
        columns[w.say("{what}: exact", what=label)] = exact.strategies[name], spec
        columns[w.say("{what}: published", what=label)] = published.strategies[name], spec
    yield table(_with_money(say("Each reading's own figures"), w), columns)


def _prices(result: WindStudy, w: Wording) -> Iterator[Block]:
    if result.best_prices is None:
        yield w.say(
            "Set prices.cap_per_mwh for each strategy's best price and its curves. With no cap, "
            "the model would raise the price until no daytime demand was left."
        )
        return
    yield from _by_choice(
        result,
        w,
        say("The best flat or peak price under the cap"),
        result.best_prices.strategies.drop(columns=["limited_by", "emissions_tonnes_per_day"]),
        say(
            "In the model a high price moves load to the night but never drives it away, so the "
            "cap is nearly always best."
        ),
    )


def _in_own_units(rows: pd.DataFrame, column: str, w: Wording) -> tuple[list[str], str]:
    units = [w.key_unit(key)._replace(spec="z,.6g") for key in rows["key"]]
    return [unit(value) for unit, value in zip(units, rows[column], strict=True)], SIZE


def _switches(result: WindStudy, w: Wording) -> Iterator[Block]:
    ranges = w.listed(
        w.say(
            "{key} from {low} to {high}",
            key=charts.input_name(a.key, w),
            low=w.key_unit(a.key).number(a.values[0]),
            high=w.key_unit(a.key)(a.values[-1]),
        )
        for a in result.switch_ranges
    )
    yield w.say(
        "One input moves at a time, and every capacity is chosen afresh. Searched: {ranges}.",
        ranges=ranges,
    )
    points = result.switch_points
    for measure, title in (
        ("best", w.say("Where the two-state model's choice changes")),
        ("profit", w.say("Where one strategy of a pair becomes the more profitable")),
        ("emissions", w.say("Where one strategy of a pair becomes the cleaner")),
    ):
        rows = points[points["measure"] == measure]
        columns = {
            w.say("Input"): ([charts.input_name(key, w) for key in rows["key"]], ""),
            w.say("This case"): _in_own_units(rows, "case_value", w),
            w.say("Switch at"): _in_own_units(rows, "value", w),
            w.say("Better below"): (rows["below"].replace(_worded(NAMES, w)), ""),
            w.say("Better above"): (rows["above"].replace(_worded(NAMES, w)), ""),
        }
        if len(rows):
            asked = result.sweep is not None or (measure == "best" and result.replay is None)
            yield table(title, columns, in_terminal=asked)
