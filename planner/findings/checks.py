"""Slips in the inputs that a run would turn into a plausible answer.

A warning made with `field=` or `key=` is shown at that input on the web page.
"""

from collections.abc import Iterator
from itertools import permutations
from statistics import median

import numpy as np

from planner.appraisal.appraise import Appraisal
from planner.appraisal.station import Station
from planner.case.fields import highest
from planner.case.station import StationSpec
from planner.text import say, warn

_RANKS = {"deep": 0, "valley": 1, "flat": 2, "peak": 3, "sharp": 4}
_IDLE = "Check the inputs: the station never discharges. {cause}"


def field_of(note: str) -> str:
    """The dotted key that a note is about; empty if it names none."""
    values = getattr(note, "values", {})
    return str(values.get("field") or values.get("key") or "")


def slips(asked: Station) -> Iterator[str]:
    """Of the case as the user gave it, ranges and all."""
    yield from _sizes(asked)
    yield from _periods(asked.spec)
    yield from _rates(asked.spec)
    if not _has_other_income(asked.spec) and (cause := _no_spread(asked)):
        yield warn("No cycle can pay. {cause}", cause=cause, field="tariff.periods")


def _sizes(station: Station) -> Iterator[str]:
    spec, load_mw = station.spec, station.timeline.load_mw
    if load_mw is None or spec.plants or (peak_mw := float(load_mw.max())) <= 0:
        return
    least_mw, least_mwh = (spec.battery.bounds(name)[0] for name in ("power_mw", "energy_mwh"))
    day_mwh, chosen = 24 * float(load_mw.mean(axis=1).max()), spec.battery.chosen()
    if least_mw > 1.1 * peak_mw:  # The peak, rounded up to a whole step, is no slip.
        yield warn(
            "The station has at least {power:.6g} MW, more than the load's peak of {peak:.4g} MW. "
            "Allow a smaller size, or check the load's unit.",
            power=least_mw,
            peak=peak_mw,
            field=f"battery.{'power_mw' if 'power_mw' in chosen else next(iter(chosen))}",
        )
    elif least_mwh > day_mwh > 0:
        yield warn(
            "The station holds at least {energy:.6g} MWh, more than the {used:.4g} MWh that the "
            "site uses on its busiest day. Allow a smaller size, or check the load's unit.",
            energy=least_mwh,
            used=day_mwh,
            field=f"battery.{'energy_mwh' if 'energy_mwh' in chosen else next(iter(chosen))}",
        )
    if (limit_mw := spec.site.import_limit_mw) and limit_mw > 200 * peak_mw:
        yield warn(
            "The import limit of {limit:.6g} MW is {times:,.0f} times the load's peak, and limits "
            "nothing. Check its unit, and the load's.",
            limit=limit_mw,
            times=limit_mw / peak_mw,
            field="site.import_limit_mw",
        )


def _periods(spec: StationSpec) -> Iterator[str]:
    periods = list(enumerate(spec.tariff.periods or (), 1))
    if any(period.price > 50_000 for _, period in periods):  # The timeline has said so.
        return
    usual = median(period.price for _, period in periods) if len(periods) > 1 else 0
    for number, period in periods:
        if 0 < period.price < usual / 200:
            yield warn(
                "The price of period {name}, {price:.6g} per MWh, is far below the others. Check "
                "its unit.",
                name=period.name or number,
                price=period.price,
                field=f"tariff.periods[{number}].price_per_mwh",
            )
            return
    for (number, low), (_, high) in permutations(periods, 2):
        ranked = low.level and high.level and _RANKS[low.level] < _RANKS[high.level]
        if ranked and low.price > high.price and low.classes == high.classes:
            yield warn(
                "Period {low} is dearer than period {high}. Check whether two prices are swapped.",
                low=low.name,
                high=high.name,
                field=f"tariff.periods[{number}].price_per_mwh",
            )
            return


def _rates(spec: StationSpec) -> Iterator[str]:
    usual = {
        "finance.discount_rate": (spec.finance.discount_rate, 0.005, 0.4),
        "battery.depth_of_discharge": (spec.battery.depth_of_discharge, 0.2, 1),
    }
    for key, (share, least, most) in usual.items():
        if share and not least <= share <= most:
            yield warn(
                "{key} is read as {percent:g}%, which is unusual. Check it.",
                key=key,
                percent=100 * share,
            )


def _has_other_income(spec: StationSpec) -> bool:
    """Whether a store may be meant to earn without a spread."""
    paid = spec.model_fields_set & {"contracts", "income", "compensation", "deferral"}
    offers = spec.regulation or highest(spec.reserve.power_share)
    return bool(paid or offers or spec.plants or spec.tariff.has_demand_charge or spec.tariff.urdb)


def _no_spread(station: Station) -> str | None:
    spec, every = station.spec, [each.per_mwh for each in station.timeline.prices]
    if (load_mw := station.timeline.load_mw) is not None:  # A surplus is worth the export price.
        surplus = (each.export_per_mwh[load_mw < 0] for each in station.timeline.prices)
        every = [np.append(*pair) for pair in zip(every, surplus, strict=True)]
    efficiency, fee = spec.battery.round_trip_efficiency, spec.tariff.charging_fee_per_mwh
    if any(efficiency * prices.max() > prices.min() + fee for prices in every):
        return None
    return say(
        "Prices run only from {cheapest:.4g} per MWh to {dearest:.4g} per MWh, which does not "
        "cover the store's losses and fees.",
        cheapest=float(every[0].min()),
        dearest=float(every[0].max()),
    )


def idle_notes(appraisal: Appraisal) -> Iterator[str]:
    """For a store that discharges nothing in its whole life, and sells no service instead."""
    designs, daily = appraisal.designs, appraisal.life.daily
    offers = any(
        np.any(designs.values.get(f"{s}_power_share", 0)) for s in ("reserve", "regulation")
    )
    lease = appraisal.station.spec.contracts.capacity_lease
    let_out = lease is not None and lease.exclusive and lease.share == 1
    moves = daily["discharged_mwh"][0].max() > 1e-9 * designs.energy_mwh[0]
    if designs.built[0] and not (offers or let_out or moves):
        yield warn(
            "Check the inputs: the station never discharges. {cause}", cause=_idle_cause(appraisal)
        )


def is_idle_note(note: str) -> bool:
    return getattr(note, "template", "") == _IDLE


def is_unit_doubt(note: str) -> bool:
    return "factor of 1,000" in getattr(note, "template", "")


def _idle_cause(appraisal: Appraisal) -> str:
    station = appraisal.station
    spec, timeline = station.spec, station.timeline
    site, load_mw = spec.site, timeline.load_mw
    net_mw = np.zeros(1) if load_mw is None else load_mw
    for name, plant in spec.plants.items():
        net_mw = net_mw - plant.most_mw * timeline.output_per_mw[name]
    limit_mw = site.import_limit_mw
    if limit_mw is not None and np.quantile(net_mw, 0.25) >= limit_mw:
        return say(
            "The import limit of {limit:g} MW leaves no room to charge; check site.import_limit_mw "
            "and the load's unit.",
            limit=limit_mw,
        )
    if not site.grid_charging and not any(plant.most_mw for plant in spec.plants.values()):
        return say("It may not charge from the grid, and has no plant; check site.grid_charging.")
    if (site.behind_meter or site.export_limit_mw == 0) and net_mw.max() <= 0:
        return say("It may not export, and there is no load to supply; check site.load.")
    if cause := _no_spread(station):
        return cause
    if spec.dispatch.strategy == "optimal":
        if wear := float(appraisal.designs.values["wear_cost_per_mwh"][0]):
            return say(
                "No spread covers the wear cost of {wear:.6g} per MWh; check "
                "dispatch.wear_cost_per_mwh.",
                wear=wear,
            )
        return say("No cycle pays within the site's limits; check the prices, fees and limits.")
    if spec.dispatch.strategy == "equal_capacity" and not np.ptp(net_mw):
        return say("The load is level, so there is no peak to clip; choose another strategy.")
    return say(
        "In its windows it cannot charge, or has no load to supply; check dispatch.windows and the "
        "site's limits."
    )
