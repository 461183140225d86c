"""What is doubtful in a case's site, its plants and its tariff, whatever the design."""

from collections.abc import Iterator

import numpy as np

from planner.appraisal.calendar import days_off
from planner.appraisal.station import Station
from planner.appraisal.timeline import timed
from planner.case.fields import highest
from planner.readers.series.daylight import noon_warnings
from planner.text import say, warn


def site_doubts(station: Station) -> Iterator[str]:
    yield from _plants(station)
    yield from _surplus(station)
    yield from _holidays(station)
    yield from _urdb(station)
    spec = station.spec
    if getattr(spec.tariff.prices, "year", None) == "each" and spec.tariff.escalation:
        yield warn(
            "tariff.escalation is applied on top of each year's own prices; remove it if they "
            "already hold their growth."
        )
    if spec.tariff.settlement == "windows" and (
        spec.plants or spec.tariff.given("export_price_per_mwh")
    ):
        yield warn(
            "Settlement by windows values the store's energy at the day's highest and lowest "
            "buying prices, whatever is exported or curtailed."
        )


def _plants(station: Station) -> Iterator[str]:
    spec, case = station.spec, station.case
    for name, plant in spec.plants.items():
        if name == "solar":
            series = case.data["solar.output"]
            if not any("far from midday" in note for note in series.notes):
                yield from noon_warnings(series, "solar.output")
        peak = float(station.timeline.output_per_mw[name].max())
        if plant.most_mw and peak > 0 and not 0.2 <= peak <= 1.25:
            yield warn(
                "{plant}.output peaks at {peak:,.4g} times the plant's size; check "
                "{plant}.measured_mw, and the file's unit.",
                plant=name,
                peak=peak,
            )
        if not highest(plant.new_mw):
            continue
        if not (plant.investment.per_mw or plant.investment.fixed):
            yield warn("No {plant}.investment given: the new plant is free.", plant=name)
        if not plant.given("maintenance"):
            yield say("No {plant}.maintenance given: NPV is overstated.", plant=name)
        if not plant.given("fade_per_year") and spec.finance.life_years > 1:
            yield say("No {plant}.fade_per_year given: its output never falls.", plant=name)
        yield say(
            "A new plant runs on every day of the year, ends with the store's life, and has no "
            "residual value."
        )


def _surplus(station: Station) -> Iterator[str]:
    """With the plants at their largest."""
    spec, timeline = station.spec, station.timeline
    site, prices = spec.site, timeline.prices[0]
    load_mw = np.zeros_like(prices.per_mwh) if timeline.load_mw is None else timeline.load_mw
    output_mw = sum(p.most_mw * timeline.output_per_mw[name] for name, p in spec.plants.items())
    limit_mw = np.inf if site.export_limit_mw is None else site.export_limit_mw
    hours = timeline.step_minutes / 60 * timeline.months.energy_weight
    surplus_mwh = float(np.clip(output_mw - load_mw, 0, limit_mw).sum() * hours)
    noticeable = surplus_mwh > 1e-4 * np.abs(load_mw).sum() * hours
    if noticeable and timeline.load_mw is not None and prices.export_per_mwh is prices.per_mwh:
        yield warn(
            "The site's surplus, {mwh:,.1f} MWh a year without storage, is valued at the buying "
            "price, so storing it gains nothing; give tariff.export_price_per_mwh.",
            mwh=surplus_mwh,
        )
    if (beyond := -load_mw > limit_mw).any():
        yield warn(
            "The load is below zero by more than the export limit in {count:,} intervals, and that "
            "surplus cannot be curtailed; give the plant as [solar] or [wind] instead.",
            count=int(beyond.sum()),
        )
    if not site.grid_charging and not np.any(output_mw):
        yield warn(
            "site.grid_charging is false and the site has no plant with any output, so the store "
            "has nothing to charge from; give [solar] or [wind]."
        )
    grown_mw = float(load_mw.max()) * (1 + site.load_growth) ** (spec.finance.life_years - 1)
    if site.import_limit_mw is not None and load_mw.max() <= site.import_limit_mw < grown_mw:
        yield warn(
            "As it grows, the load exceeds the import limit by itself, reaching {peak:g} MW.",
            peak=grown_mw,
        )


def _holidays(station: Station) -> Iterator[str]:
    spec, timeline = station.spec, station.timeline
    if spec.site.holidays is None:
        if any(hours.days == "holiday" for hours in timed(spec)):
            yield warn('days = "holiday" applies on no day; give site.holidays.')
        return
    count = int(days_off(timeline.days, spec.site.holidays)[0].sum())
    span = {"first": str(timeline.days[0]), "last": str(timeline.days[-1])}
    if count:
        yield say("{count} days from {first} to {last} are holidays.", count=count, **span)
    else:
        yield warn(
            "No holiday falls in the case's days, {first} to {last}; check the year.", **span
        )


def _urdb(station: Station) -> Iterator[str]:
    tariff, rate = station.spec.tariff, station.case.data.get("tariff.urdb")
    if rate is None or not rate.has_demand_charge:
        return
    if not station.spec.has_meter_flow:
        yield warn("The URDB rate's demand charge is left out: the case has no site.load.")
        return
    if rate.flat_demand and tariff.given("demand_charge_per_mw_month"):
        yield say("The case's demand charge is used in place of the URDB rate's.")
    if rate.timed_demand and tariff.given("demand_charges"):
        yield warn("tariff.demand_charges replaces the URDB rate's time-of-use demand charges.")
