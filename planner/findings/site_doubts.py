"""What is doubtful in a case's site, its plants and its tariff, whatever the design."""

from collections.abc import Iterator

import numpy as np

from planner.appraisal.calendar import days_off
from planner.appraisal.station import Station
from planner.appraisal.timeline import timed
from planner.case.fields import highest
from planner.readers.series.daylight import noon_warnings
from planner.text import Money, say, warn


def site_doubts(station: Station) -> Iterator[str]:
    yield from _plants(station)
    yield from _weather(station)
    yield from _net_load(station)
    yield from _surplus(station)
    yield from _plant_terms(station)
    yield from _capacity_charge(station)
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


def _weather(station: Station) -> Iterator[str]:
    """Whether the days that are used stand for a plant's year."""
    for name, per_mw in station.timeline.output_per_mw.items():
        series, key = station.case.data[f"{name}.output"], f"{name}.output"
        if not (station.spec.plants[name].most_mw and per_mw.mean() > 0):
            continue
        hours = 8760 * float(per_mw.mean())
        whole = hours * float(series.values.mean() / station.timeline.series[key].mean())
        if series.typical_days is not None:
            yield warn(
                "{key} repeats its days, so the weather never varies, and a year has {hours:,.0f} "
                "full-load hours. Check that figure; savings on demand charges are overstated.",
                key=key,
                hours=hours,
            )
        elif abs(hours - whole) > 0.03 * whole:
            yield warn(
                "On the days used, {key} gives {hours:,.0f} full-load hours a year, against "
                "{whole:,.0f} over its whole file. Give a whole year of every series.",
                key=key,
                hours=hours,
                whole=whole,
            )
        else:
            yield say("{key} gives {hours:,.0f} full-load hours a year.", key=key, hours=hours)


def _net_load(station: Station) -> Iterator[str]:
    """A meter's reading is already less the existing plants: it falls as their output rises."""
    timeline, load_mw = station.timeline, station.timeline.load_mw
    if load_mw is None:
        return

    def surprise(values: np.ndarray) -> np.ndarray:
        """The change in a week, which leaves out the hour, the weekday and the season."""
        return (values[7:] - values[:-7]).ravel()

    for name, plant in station.spec.plants.items():
        output_mw = plant.existing_mw * timeline.output_per_mw[name]
        if output_mw.max() <= 0:
            continue
        empty, strong = load_mw <= 0, output_mw > output_mw.max() / 2
        vanishes = not strong.all() and empty[strong].mean() > empty[~strong].mean() + 0.1
        of_load, of_output = surprise(load_mw), surprise(output_mw)
        slope = of_load @ of_output / max(of_output @ of_output, 1e-30)
        # A day's intervals are far from independent, so each day counts once.
        error = np.sqrt(of_load @ of_load / max(of_output @ of_output, 1e-30) / len(load_mw))
        if vanishes or slope < -max(0.5, 3 * error):
            yield warn(
                "site.load falls as {plant}.output rises, as a meter's reading does, so the "
                "existing plant may be counted twice. Give the load with its output added back.",
                plant=name,
            )


def _plant_terms(station: Station) -> Iterator[str]:
    """Terms that were perhaps meant for the store or the grid alone."""
    spec = station.spec
    fixed_export = isinstance(spec.tariff.export_price_per_mwh, float | tuple)
    if spec.tariff.escalation and fixed_export and station.timeline.prices[0].export_per_mwh.any():
        yield say("tariff.escalation raises the export price too.")
    if spec.plants and any(prices.charging_fee_per_mwh for prices in station.timeline.prices):
        yield say("The fee on charging is paid on energy from the site's own plants too.")
    if spec.builds_plants and spec.contracts.site_owner:
        yield warn(
            "The site's owner shares only the store's savings: the investor keeps all that the new "
            "plant saves. Give any rent or discount for it under [[expenses]]."
        )
    if spec.builds_plants and spec.tax and spec.tax.credit_share:
        yield say("The investment tax credit is taken on the new plant too.")


def _capacity_charge(station: Station) -> Iterator[str]:
    """It is quoted for each kVA, and one so given would wipe out the demand charge."""
    timeline, months = station.timeline, station.timeline.months
    for prices in timeline.prices:
        if timeline.load_mw is None or prices.capacity_charge_per_month is None:
            continue
        by_demand = sum(
            float(each.cost(months.peak(timeline.load_mw, each.hours)) @ months.weight) / 12
            for each in prices.demand_charges
        )
        if prices.capacity_charge_per_month < 0.05 * by_demand:
            yield warn(
                "The capacity charge is {capacity} a month, in place of a demand charge of about "
                "{demand}. It is the whole site's: multiply a price per kVA by the transformer's "
                "size.",
                capacity=Money(prices.capacity_charge_per_month, station.spec.currency),
                demand=Money(by_demand, station.spec.currency),
            )
            return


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
    if not count:
        yield warn(
            "No holiday falls in the case's days, {first} to {last}; check the year.", **span
        )
        return
    yield say("{count} days from {first} to {last} are holidays.", count=count, **span)
    runs = spec.site.holidays if isinstance(spec.site.holidays, tuple) else ()
    if unused := [run for run in runs if not days_off(timeline.days, (run,))[0].any()]:
        yield warn(
            "Some holidays, such as {date}, lie outside the case's days, and are left out.",
            date=unused[0],
        )
    windows = spec.dispatch.windows if isinstance(spec.dispatch.windows, tuple) else ()
    if not (
        spec.tariff.urdb
        or any(each.days != "all" for each in (*timed(spec), *windows))
        or any(series.typical_days is not None for series in station.case.data.values())
    ):
        yield warn(
            "site.holidays changes no price and no load, and the station runs on those days. Give "
            'periods with days = "holiday", or take days off with site.operating_days.'
        )


def _urdb(station: Station) -> Iterator[str]:
    tariff, rate = station.spec.tariff, station.case.data.get("tariff.urdb")
    ratchets = (c.ratchet for prices in station.timeline.prices for c in prices.demand_charges)
    if rate and tariff.ratchet and tariff.ratchet.share and all(r is None for r in ratchets):
        yield warn(
            "{key} has no effect without {other}.",
            key="tariff.ratchet",
            other="tariff.demand_charge_per_mw_month",
        )
    if rate is None or not rate.has_demand_charge:
        return
    if not station.spec.has_meter_flow:
        yield warn("The URDB rate's demand charge is left out: the case has no site.load.")
        return
    if rate.flat_demand and tariff.given("demand_charge_per_mw_month"):
        yield say("The case's demand charge is used in place of the URDB rate's.")
    if rate.timed_demand and tariff.given("demand_charges"):
        yield warn("tariff.demand_charges replaces the URDB rate's time-of-use demand charges.")
