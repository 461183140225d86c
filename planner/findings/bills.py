"""The site's first year: its bills before and after, and what becomes of the plants' output."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from planner.appraisal.appraise import Appraisal, appraise
from planner.text import Money, say, warn


def bills_table(appraisal: Appraisal) -> pd.DataFrame:
    timeline, (before, _, after) = appraisal.station.timeline, appraisal.first_year_bills(0)
    months = timeline.days[timeline.months.first_day].astype("datetime64[M]")
    columns = {"month": months.astype(str)}
    for when, bill in (("before", before), ("after", after)):
        for part in ("energy", "export", "demand", "fixed"):
            columns[f"{part}_{when}"] = getattr(bill, part) + 0.0
        columns[f"total_{when}"], columns[f"peak_{when}_mw"] = bill.by_month, bill.peak_mw
    return pd.DataFrame(columns)


def site_metrics(appraisal: Appraisal, row: int) -> Iterator[tuple[str, Any]]:
    before, _, after = appraisal.first_year_bills(row)
    yield "first_year_bill_before", before.total
    yield "first_year_bill_after", after.total
    if not appraisal.station.spec.plants:
        return
    flows = appraisal.first_year_flows(row)
    output, curtailed = np.maximum(flows.output_mw, 0).sum(), flows.curtailed_mw.sum()
    used = max(output - curtailed + np.minimum(flows.after_mw, 0).sum(), 0.0)
    has_load = appraisal.station.timeline.load_mw is not None
    yield "curtailed_share", curtailed / output if output else None
    yield "self_consumption_share", has_load * used / output if output else None
    alone = appraisal.designs.take(np.array([row])).varied(power_mw=0, energy_mwh=0)
    if alone.builds_anything[0]:
        yield "npv_without_storage", appraise(appraisal.planned, alone).npv[0]


def bill_notes(appraisal: Appraisal, metrics: Any) -> Iterator[str]:
    """Notes on the first design of an appraisal."""
    station = appraisal.station
    spec, prices = station.spec, station.timeline.prices[0]
    if spec.plants and metrics["curtailed_share"] is None:
        yield say("There is no share curtailed or used on the site: the plants give no output.")
    alone = metrics.get("npv_without_storage")
    if alone is not None and appraisal.designs.built[0] and alone > metrics["npv"]:
        yield warn(
            "The store loses {lost}: without it, the NPV would be {alone}.",
            lost=Money(alone - metrics["npv"], spec.currency),
            alone=Money(alone, spec.currency),
        )
    if prices.capacity_charge_per_month is not None:
        before, _, after = (
            say("the capacity charge") if bill.by_capacity else say("the demand charge")
            for bill in appraisal.first_year_bills(0)
        )
        yield say(
            "In the first year the site pays {before} before the project, and {after} after it.",
            before=before,
            after=after,
        )
    if spec.has_meter_flow and not spec.site.behind_meter:
        yield from _export_notes(appraisal, metrics["first_year_discharge_mwh"])


def _export_notes(appraisal: Appraisal, discharged_mwh: float) -> Iterator[str]:
    station, flows = appraisal.station, appraisal.first_year_flows(0)
    more_mw = np.maximum(np.minimum(flows.between_mw, 0) - flows.after_mw, 0)
    exported_mwh = float(more_mw.mean()) * 24 * station.spec.site.operating_days
    if not exported_mwh > 1e-3 * discharged_mwh > 0:
        return
    spec, prices = station.spec, station.timeline.prices[0]
    bought_mw = np.maximum(flows.after_mw - np.maximum(flows.between_mw, 0), 0)
    bought_mwh = float(bought_mw.mean()) * 24 * spec.site.operating_days
    feed_in = spec.plants and isinstance(spec.tariff.export_price_per_mwh, float | tuple)
    if feed_in and spec.site.grid_charging and bought_mwh > 1e-3 * discharged_mwh:
        yield warn(
            "In the first year the store buys {bought:,.1f} MWh from the grid, and sells "
            "{exported:,.1f} MWh at the export price. If that price is paid only for the plants' "
            "own output, set site.behind_meter, or site.grid_charging = false.",
            bought=bought_mwh,
            exported=exported_mwh,
        )
    if spec.site.load and prices.export_per_mwh is prices.per_mwh:
        yield warn(
            "Of {discharged:,.1f} MWh discharged in the first year, {exported:,.1f} MWh leave the "
            "site and earn the buying price. Set site.behind_meter, or give "
            "tariff.export_price_per_mwh.",
            discharged=discharged_mwh,
            exported=exported_mwh,
        )
