"""What a reader must know about an appraisal: what is absent, undefined or surprising."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from costmodels import indicators
from planner.appraisal.appraise import Appraisal
from planner.appraisal.edges import edge_loss
from planner.appraisal.limits import broken_limits
from planner.appraisal.station import Station
from planner.case.fields import highest
from planner.case.loader import Case
from planner.case.station import StationSpec
from planner.findings.bills import bill_notes
from planner.findings.checks import idle_notes, slips
from planner.findings.doubts import doubts
from planner.findings.financing_notes import financing_notes, listed_rates, misleads, terms_notes
from planner.findings.foresight import foresight_notes, sign_notes
from planner.findings.regulation_notes import offer_notes
from planner.findings.tables import operation_table
from planner.text import Money, is_warning, say, warn

_MOST_USUAL_CYCLES_A_DAY = 2.5


def case_notes(station: Station) -> list[str]:
    """Notes that hold for every design of a case."""
    return [
        *_examples(station.case),
        *station.case.notes,
        *station.timeline.notes,
        *_absent(station.spec),
        *terms_notes(station.spec),
        *_conventions(station),
        *foresight_notes(station),
        *doubts(station),
    ]


def warnings_before_a_run(case: Case) -> list[str]:
    """Those of a station's warnings that need no dispatch."""
    strategy = case.spec_as(StationSpec).dispatch.strategy
    one = (
        case if isinstance(strategy, str) else case.with_values({"dispatch.strategy": strategy[0]})
    )
    station = Station.of(one)
    return [note for note in (*slips(station), *case_notes(station)) if is_warning(note)]


def _examples(case: Case) -> Iterator[str]:
    if keys := case.example_values:
        yield say(
            "These inputs still hold example values, not this project's own: {keys}.",
            keys=", ".join(keys),
        )


def bills_whole_rate(case: Case) -> bool:
    """False if a URDB rate has a part that is left out, so that no result is a ceiling."""
    return getattr(case.data.get("tariff.urdb"), "is_whole", True)


def _absent(spec: StationSpec) -> Iterator[str]:
    ageing, costs, reserve = spec.ageing, spec.costs, spec.reserve
    if not (ageing.fades or ageing.efficiency_fade_per_year):
        yield say("No ageing given: NPV is overstated.")
    elif ageing.replace_at_capacity is None:
        yield say("No ageing.replace_at_capacity given: the cells are never replaced.")
    if not any(dict(costs.equipment).values()):
        yield warn("No equipment cost given: the station is free, and NPV is overstated.")
    running = {"labour", "auxiliary_energy", "routine_maintenance", "scheduled_maintenance"}
    if not running & costs.model_fields_set and not spec.expenses:
        yield say("No operation or maintenance costs given: NPV is overstated.")
    if not spec.given("failures"):
        yield say("No failures given: they cost nothing.")
    if not spec.given("scrap"):
        yield say("No scrap given: there is no disposal cost and no residual value.")
    if not spec.given("learning") and ageing.replace_at_capacity is not None:
        yield say("No learning given: new cells cost what the first did.")
    if not spec.given("reserve") and not spec.regulation:
        yield say("No reserve given: idle time earns nothing.")
    elif reserve.price_per_mw_hour and not reserve.given("power_share"):
        yield warn("Reserve has a price but no reserve.power_share, so none is offered.")
    elif highest(reserve.power_share) and not reserve.given("price_per_mw_hour"):
        yield warn("Reserve has no reserve.price_per_mw_hour, so it earns nothing.")


def _conventions(station: Station) -> Iterator[str]:
    spec, timeline = station.spec, station.timeline
    limit_mw, load_mw = spec.site.import_limit_mw, timeline.load_mw
    if limit_mw is not None and load_mw is not None and load_mw.max() > limit_mw:
        yield warn(
            "The load exceeds the import limit of {limit:g} MW by itself in {count:,} intervals, "
            "reaching {peak:g} MW. The station does not charge then.",
            limit=limit_mw,
            count=int((load_mw > limit_mw).sum()),
            peak=float(load_mw.max()),
            field="site.import_limit_mw",
        )
    if spec.site.operating_days and any(prices.demand_charges for prices in timeline.prices):
        yield say(
            "The demand charge is saved in all twelve months, and is not scaled by operating days."
        )
    if spec.dispatch.strategy == "optimal":
        if bills_whole_rate(station.case) and not station.on_forecasts:
            yield say(
                "The optimal strategy assumes that prices and load are known in advance, so its "
                "income is a ceiling."
            )
        elif not station.on_forecasts:
            yield say("The optimal strategy assumes that prices and load are known in advance.")
        if spec.dispatch.windows is not None:
            yield say("The optimal strategy ignores dispatch.windows.")
    elif highest(spec.dispatch.wear_cost_per_mwh):
        yield say("dispatch.wear_cost_per_mwh steers only the optimal strategy.")
    for key, data in station.case.data.items():
        if data.currency and data.currency.casefold() != spec.currency.casefold():
            yield warn(
                "{key} is in {found} but the case is in {currency}. Nothing is converted.",
                key=key,
                found=data.currency,
                currency=spec.currency,
            )


def design_notes(appraisal: Appraisal, metrics: Mapping[str, Any]) -> Iterator[str]:
    """Notes on the first design of an appraisal."""
    spec = appraisal.station.spec
    if not appraisal.designs.built[0]:
        yield say("With no power or no energy, no storage is built: it costs and earns nothing.")
    yield from idle_notes(appraisal)
    rates = indicators.internal_rates(appraisal.ledger.net[0])
    if not rates:
        yield say("There is no IRR: no discount rate makes the NPV zero.")
    elif len(rates) > 1:
        yield say(
            "The cash flow has several IRRs ({rates}). The one shown is next to the discount "
            "rate; judge by the NPV.",
            rates=listed_rates(rates),
        )
    if misleads(metrics["irr"], metrics["npv"], spec.finance.discount_rate):
        yield warn(
            "The IRR of {irr:.2%} misleads: at the discount rate, the NPV is {npv}.",
            irr=metrics["irr"],
            npv=Money(metrics["npv"], spec.currency),
        )
    if metrics["payback_years"] is None:
        yield say("There is no payback: the cumulative cash flow ends below zero.")
    if metrics["discounted_payback_years"] is None:
        yield say("There is no discounted payback: the NPV is below zero.")
    if metrics["lcos_per_mwh"] is None:
        yield say("There is no levelised cost: the station discharges nothing.")
    if metrics["peak_reduction_mw"] is None:
        yield say("There is no peak reduction: the case has no load.")
    else:
        yield from _peak_notes(-appraisal.life.daily["peak_cut_mw"][0])
    yield from sign_notes(appraisal, metrics)
    yield from offer_notes(appraisal)
    yield from _health_notes(appraisal)
    yield from _cycle_notes(appraisal)
    yield from _renewal_notes(appraisal)
    yield from bill_notes(appraisal, metrics)
    yield from financing_notes(appraisal, metrics)
    if "clock_npv" in metrics:
        yield warn(
            "Settlement by windows pays the day's highest price on all discharge. By the clock, "
            "the same operation has an NPV of {npv}.",
            npv=Money(metrics["clock_npv"], spec.currency),
        )
    if appraisal.ledger.system_benefits:
        yield say("Benefits to the system are shown apart, and are not in the NPV.")
    for key in broken_limits(appraisal):
        yield warn("The design breaks {key}.", key=key)


def _health_notes(appraisal: Appraisal) -> Iterator[str]:
    ageing = appraisal.station.spec.ageing
    if (worst := float(np.min(appraisal.life.end_health))) < 0.6:
        yield warn(
            "Health falls to {health:.0%}, below where cells are known to fade steadily. Consider "
            "ageing.replace_at_capacity, or a shorter life.",
            health=worst,
        )
    elif (worst := min(worst, float(np.min(appraisal.life.oldest_health)))) < 0.6:
        yield warn(
            "The first cells stay in use down to a health of {health:.0%}, below where cells are "
            "known to fade steadily. Consider replacing them, or a shorter life.",
            health=worst,
        )
    elif ageing.cycle_life and worst < ageing.end_of_life_capacity - 0.03:
        yield warn(
            "Cells stay in use down to a health of {health:.0%}, beyond the end of their rated "
            "life at {rated:.0%}, and are taken to fade no faster there.",
            health=worst,
            rated=ageing.end_of_life_capacity,
        )


def _cycle_notes(appraisal: Appraisal) -> Iterator[str]:
    """The optimal strategy cycles as often as it pays, unless it has a cap."""
    spec = appraisal.station.spec
    dispatch, days = spec.dispatch, spec.site.operating_days
    if dispatch.strategy != "optimal" or spec.battery.max_cycles_per_year or not days:
        return
    cycles = float(operation_table(appraisal)["cycles"].max())
    if dispatch.given("cycles_per_day") and cycles > 1.001 * dispatch.cycles_per_day * days:
        yield warn(
            "The optimal strategy ignores dispatch.cycles_per_day, and runs {cycles:,.0f} cycles a "
            "year. To limit them, set battery.max_cycles_per_year.",
            cycles=cycles,
        )
    elif cycles > _MOST_USUAL_CYCLES_A_DAY * days:
        yield warn(
            "The station runs {cycles:.1f} cycles a day, as it may to collect a payment on each "
            "MWh. Few schemes or warranties allow so many; set battery.max_cycles_per_year.",
            cycles=cycles / days,
        )


def _renewal_notes(appraisal: Appraisal) -> Iterator[str]:
    spec = appraisal.station.spec
    if appraisal.retires_early:
        yield warn(
            "The station retires after operating year {year} of {life}: its cells are worn, and "
            "new ones would not pay. Any loan is repaid then.",
            year=spec.finance.life_years,
            life=appraisal.planned.spec.finance.life_years,
        )
    if loss := float(edge_loss(appraisal)[0]):
        yield warn(
            "The design stands on an edge: with a cycle life only 1% shorter, the cells wear out "
            "a year sooner and the NPV falls to {npv}. Cycle them a little less, or plan on that.",
            npv=Money(float(appraisal.npv[0]) - loss, spec.currency),
        )


def _peak_notes(rise_mw: np.ndarray) -> Iterator[str]:
    """The metric is the first year's, but faded cells or a new tariff may lift a later peak."""
    if rise_mw[0] > 1e-9:
        yield warn("The station raises the peak by {mw:.4g} MW.", mw=float(rise_mw[0]))
    if rise_mw.max() > max(1.1 * rise_mw[0], 1e-9):
        yield warn(
            "In later years the station raises the peak by up to {mw:.4g} MW, in operating year "
            "{year}.",
            mw=float(rise_mw.max()),
            year=int(rise_mw.argmax()) + 1,
        )
