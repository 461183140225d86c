"""What a case's income from regulation rests on."""

from collections.abc import Iterator

import numpy as np

from algorithms.dispatch.inputs import DOWN, NET
from planner.appraisal import bills
from planner.appraisal.appraise import Appraisal
from planner.appraisal.station import Station
from planner.case.fields import Range, highest
from planner.text import Money, say, warn

# A MW-hour of regulation, in MWh of energy at the day's dearest price.
_LEAST_USUAL, _MOST_USUAL = 1e-3, 30.0


def regulation_notes(station: Station) -> Iterator[str]:
    spec, prices = station.spec, station.timeline.prices[0]
    if (terms := spec.regulation) is None or prices.regulation_per_mw_hour is None:
        return
    paid = float(prices.regulation_per_mw_hour.sum(axis=0).mean())
    dear = float(abs(prices.per_mwh).max(axis=1).mean())
    if paid and dear and not _LEAST_USUAL <= paid / dear <= _MOST_USUAL:
        yield warn(
            "Regulation pays {price:,.6g} for a MW and an hour, which may be out by a factor of "
            "1,000; check its prices.",
            price=paid,
        )
    yield say("Every offer of regulation is taken to be accepted, and not to move the price.")
    if terms.price_by_year is None and spec.finance.life_years > 1:
        yield warn(
            "Regulation prices never fall in this case, though these markets are small and their "
            "prices fall as storage is built; give regulation.price_by_year."
        )
    if not terms.given("activation_share"):
        yield say("No regulation.activation_share given: calls cost no energy and cause no wear.")
    if terms.activation_share and spec.battery.max_cycles_per_year:
        yield warn("battery.max_cycles_per_year does not count the energy of regulation calls.")
    if highest(spec.reserve.power_share) and highest(terms.power_share):
        dearer = prices.reserve_per_mw_hour.mean() > prices.regulation_per_mw_hour[0].mean()
        yield (warn if dearer and not isinstance(terms.power_share, Range) else say)(
            "Reserve gets only what regulation leaves, even where it pays more. To share the power "
            "between them, give regulation.power_share a range."
        )
    if spec.dispatch.strategy != "optimal":
        yield say(
            "This strategy offers as regulation only what its schedule leaves; the optimal "
            "strategy makes room for it."
        )


def offer_notes(appraisal: Appraisal) -> Iterator[str]:
    """On the offers of an appraisal's first design."""
    station, designs = appraisal.station, appraisal.designs
    spec, timeline = station.spec, station.timeline
    if not (spec.regulation and designs.built[0] and designs.values["regulation_power_share"][0]):
        return
    if not appraisal.life.daily["regulation_income"][0].any():
        yield warn(
            "Regulation earns nothing: its prices do not cover the cost of calls, or the schedule "
            "and the site's limits leave no room. An empty store can offer only to charge."
        )
    if not timeline.prices[0].demand_charges:
        return
    trace = appraisal.first_year_trace().reshape(-1, len(timeline.days), timeline.per_day)
    values = {name: each[:1] for name, each in designs.values.items()}

    def demand_charge(discharge_mw: np.ndarray) -> float:
        flows = bills.first_year_flows(spec, timeline, timeline.prices[0], values, discharge_mw)
        return float(bills.first_year_bills(spec, timeline, flows).after.demand.sum())

    if (more := demand_charge(trace[NET] - trace[DOWN]) - demand_charge(trace[NET])) >= 1:
        yield warn(
            "The demand charge is billed on the schedule alone. Calls of regulation to charge "
            "could set the months' peaks, and add up to {amount} in the first year.",
            amount=Money(more, spec.currency),
        )
