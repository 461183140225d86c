"""What a case's income from regulation rests on."""

from collections.abc import Iterator

from planner.appraisal.station import Station
from planner.text import say, warn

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
    calls_down = terms.is_one_product or terms.down_price_per_mw_hour is not None
    if calls_down and any(each.demand_charges for each in station.timeline.prices):
        yield warn(
            "A call of regulation to charge could set a month's peak. The demand charge is billed "
            "on the schedule alone."
        )
    if spec.dispatch.strategy != "optimal":
        yield say(
            "This strategy offers as regulation only what its schedule leaves; the optimal "
            "strategy makes room for it."
        )
