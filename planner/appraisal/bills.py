"""The site's three bills: before, between (with the new plants) and after (with the store too)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from costmodels import bill
from costmodels.bill import Bill, Usage
from planner.appraisal.prices import Prices
from planner.appraisal.site import SiteYear, TariffSite, curtail_up_to_mw, profiles_mw, scales_of
from planner.appraisal.timeline import Timeline
from planner.case.station import StationSpec


class Flows(NamedTuple):
    """One design's first year, as [day, interval]. The last three are at the meter."""

    load_mw: np.ndarray
    output_mw: np.ndarray  # Of all plants, before curtailment.
    curtailed_mw: np.ndarray  # With the store.
    before_mw: np.ndarray
    between_mw: np.ndarray
    after_mw: np.ndarray


class Bills(NamedTuple):
    before: Bill
    between: Bill
    after: Bill


def first_year_flows(
    spec: StationSpec,
    timeline: Timeline,
    prices: Prices,
    new_mw: Mapping[str, np.ndarray],
    discharge_mw: np.ndarray | float = 0.0,
) -> Flows:
    """For one design's values, and its store's net discharge."""
    profiles, limit_mw = profiles_mw(timeline), spec.site.export_limit_mw
    limits = np.inf if limit_mw is None else limit_mw, curtail_up_to_mw(spec, prices)

    def at_meter(load_mw: np.ndarray, output_mw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        cut_mw = bill.curtailment(
            load_mw, output_mw, prices.per_mwh, prices.export_per_mwh, *limits
        )
        return cut_mw, load_mw - output_mw + cut_mw

    old_mw, output_mw = (
        np.tensordot(scales_of(spec, sizes, 1)[0, 1:], profiles[1:], 1) for sizes in ({}, new_mw)
    )
    # A store that may not charge from the grid takes output, which then cannot be curtailed.
    load_mw, taken_mw = profiles[0], np.maximum(-discharge_mw, 0.0) * (not spec.site.grid_charging)
    curtailed_mw, after_mw = at_meter(load_mw - discharge_mw - taken_mw, output_mw - taken_mw)
    before_mw, between_mw = at_meter(load_mw, old_mw)[1], at_meter(load_mw, output_mw)[1]
    return Flows(load_mw, output_mw, curtailed_mw, before_mw, between_mw, after_mw)


def first_year_bills(spec: StationSpec, timeline: Timeline, flows: Flows) -> Bills:
    prices, months = timeline.prices[0], timeline.months
    before, between, after = (bill.usage(grid_mw, prices, months) for grid_mw in flows[3:])
    after = _on_operating_days(spec, timeline, between, after)
    return Bills(*(bill.priced(used, prices, months) for used in (before, between, after)))


def _on_operating_days(spec: StationSpec, timeline: Timeline, idle: Usage, run: Usage) -> Usage:
    """Scale the store's effect on energy to its operating days. Its cut in peaks is not scaled."""
    share = spec.site.operating_days / timeline.months.year_days

    def blend(without: np.ndarray, with_store: np.ndarray) -> np.ndarray:
        return without + share * (with_store - without)

    by_period = None
    if idle.import_mwh is not None and run.import_mwh is not None:
        by_period = blend(idle.import_mwh, run.import_mwh)
    return Usage(
        blend(idle.energy_cost, run.energy_cost),
        blend(idle.export_credit, run.export_credit),
        run.peaks_mw if share else idle.peaks_mw,
        by_period,
    )


def generation(tariff: TariffSite, between: SiteYear, year: int) -> np.ndarray:
    """What each design's new plants take off a year's bill, at first-year prices."""
    before = tariff.scaled(scales_of(tariff.spec, {}, year))
    assert before.unserved and between.unserved
    old, new = (
        bill.priced(used, tariff.prices, tariff.timeline.months).total
        for used in (before.unserved, between.unserved)
    )
    return old - new


def store_savings(
    tariff: TariffSite, between: SiteYear, measured: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A year's demand charge saved, and a correction to energy income for tiers and minimums.

    `measured` is the kernels' usage, [..., design, month, column]. The kernels price every MWh at
    one tier for each month, which is wrong where the store moves the month into another tier.
    """
    prices, months, idle = tariff.prices, tariff.timeline.months, between.unserved
    assert idle
    run = _on_operating_days(tariff.spec, tariff.timeline, idle, tariff.usage(measured))
    old, new = bill.priced(idle, prices, months), bill.priced(run, prices, months)
    beyond = old.fixed - new.fixed
    if (site := between.site.connection) and idle.import_mwh is not None:
        at_tier = (site.tier_price * (idle.import_mwh - run.import_mwh)).sum(axis=-1)
        valued = (idle.energy_cost - run.energy_cost + at_tier) * months.energy_weight
        beyond = beyond + old.energy - new.energy - valued
    return (old.demand - new.demand).sum(axis=-1), beyond.sum(axis=-1)
