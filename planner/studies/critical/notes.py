"""What a reader must know about a critical spread and its tables."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from planner.appraisal.appraise import appraised
from planner.appraisal.limits import broken_limits
from planner.appraisal.station import Station
from planner.case.fields import highest
from planner.case.station import DESIGN_KEYS
from planner.findings.break_even import SPREAD, margin
from planner.search.genome import SCALES, Genome
from planner.studies.critical import variants, waiting
from planner.studies.critical.finders import LEAST_SHARE, Threshold
from planner.text import KeyValue, say, warn


def spread_notes(
    asked: Station, found: Threshold, headline: Mapping[str, Any], by_spread: pd.DataFrame
) -> Iterator[str]:
    spec, currency = asked.spec, asked.spec.currency
    if any(highest(plant.new_mw) for plant in spec.plants.values()):
        yield warn(
            "The critical spread is that of the new plant and the store together, so the plant may "
            "carry a store that loses money. For the store's own, give the plant as existing_mw."
        )
    if headline["lcos_per_mwh"] is None:
        yield say("There is no levelised cost: the station discharges nothing.")
    if headline["npv"] > 0 and not headline["pays"]:
        for key in broken_limits(appraised(found.case)):
            yield warn("The design breaks {key}.", key=key)
    if found.per_mwh is None:
        return
    if headline["critical_spread_within_limits_per_mwh"] is None:
        yield say("There is no margin of safety: at no spread does the design keep to the limits.")
    elif headline["margin_of_safety"] is None:
        yield say("There is no margin of safety: today's spread is zero.")
    there = appraised(found.case.with_values({SPREAD: found.per_mwh}))
    others = by_spread[by_spread["spread_per_mwh"] != found.per_mwh]
    above, slack = others["spread_per_mwh"] > found.per_mwh, 1e-6 * there.investment[0]
    losing = others[above & (others["npv"] < -slack)]
    gaining = others[~above & (others["npv"] > slack) & (margin(there)[0] <= 1e-6)]
    if len(odd := pd.concat([gaining, losing])["spread_per_mwh"]):
        yield warn(
            "The NPV changes sign more than once: see spreads near {spread:,.0f} {currency}/MWh.",
            spread=odd.iloc[0],
            currency=currency,
        )
    for key in broken_limits(there, tolerance=1e-6):
        yield warn("At the critical spread the design breaks {key}.", key=key)
    for name in SCALES if found.per_mwh else ():
        if (sizes := Genome.of(asked, LEAST_SHARE).ranges.get(name)) and sizes.min < sizes.max:
            value, near = headline["design"][name], 1e-4 * (sizes.max - sizes.min)
            if value <= sizes.min + near or value >= sizes.max - near:
                yield say(
                    "The design of the critical spread has {key} on a bound of its range, "
                    "{value:g}, so the answer depends on that bound.",
                    key=DESIGN_KEYS[name],
                    value=KeyValue(DESIGN_KEYS[name], value),
                )
    if (by_clock := headline.get("clock_critical_spread_per_mwh", 0.0)) is None:
        yield warn("Settled by the clock, not by windows, this design has no critical spread.")
    elif spec.tariff.settlement == "windows":
        yield warn(
            "Settled by the clock, not by windows, its critical spread is {spread:,.1f} "
            "{currency}/MWh.",
            spread=by_clock,
            currency=currency,
        )
    if spec.windows_are_open and not spec.ranges():
        yield say("No windows given: they are derived at each spread, as evaluate derives them.")
    if spec.tariff.prices is not None:
        yield say("The price series keeps its shape: each day is stretched by one factor.")
    if spec.tariff.spread_by_year or any(change.periods for change in spec.tariff.changes):
        yield say(
            "Spreads and prices here are the first tariff's. Later tariffs stretch and shift with "
            "it, and tariff.spread_by_year applies on top."
        )
    if spec.tariff.export_price_per_mwh is not None:
        yield say("The frontier shifts buying prices only; the export price keeps its level.")
    if there.ledger.system_benefits:
        yield say("Benefits to the system are shown apart, and are not in the NPV.")


def table_notes(
    asked: Station,
    found: Threshold,
    unaged: Threshold,
    by_efficiency: pd.DataFrame,
    by_start_year: pd.DataFrame,
) -> Iterator[str]:
    spec = asked.spec
    spreads = pd.concat([by_efficiency, by_start_year])["critical_spread_per_mwh"]
    if found.per_mwh is not None and (spreads.isna().any() or unaged.per_mwh is None):
        yield say("Where a critical spread is missing, no spread makes that variant pay.")
    if not (spec.learning.base_year or spec.finance.start_year):
        yield say(
            "No learning.base_year given: costs are taken as quoted for {year}, the year of this "
            "run. Set it, or the start years will move with the calendar.",
            year=waiting.base_year(spec),
        )
    if waiting.world_moves(asked.case):
        yield say(
            "During a wait, prices escalate and running costs inflate. Tariff changes, prices by "
            "year and the load keep the dates that they have for a start in {year}. Contracts and "
            "your own lines go by the station's years, and investment other than cells stays as "
            "quoted.",
            year=waiting.own_year(spec),
        )
    elif not variants.costs_evolve(spec):
        yield say("The case gives no fall in the price of cells, so waiting gains nothing.")
    if by_start_year["past"].any():
        yield say(
            "Years before {year} are past, and are never advised. To count them, set "
            "finance.start_year.",
            year=waiting.earliest_year(spec),
        )
    if ((by_start_year["npv"] > 0) & ~by_start_year["pays"]).any():
        yield say("A start year counts as paying only if the design keeps to the limits.")
    best, last = waiting.best_year(by_start_year), int(by_start_year["year"].max())
    if by_start_year["past"].all():
        yield say("There is no best start year: every year tried is past.")
    elif best is None:
        yield say(
            "There is no best start year: today's spread pays in none up to {year}.", year=last
        )
    elif best == last and len(by_start_year) > 1:
        yield say("The best start year is the last one tried; a later one may be better.")
