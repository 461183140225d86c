"""The one whole-life appraisal."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from algorithms.dispatch.inputs import NET
from costmodels import indicators
from planner.appraisal import bills
from planner.appraisal.designs import Designs
from planner.appraisal.equity import Equity, equity_of, loan_or_none
from planner.appraisal.ledger import Ledger, build_ledger
from planner.appraisal.life import Life, run_life, stores_of
from planner.appraisal.station import Station
from planner.case.loader import Case


@dataclass(frozen=True, eq=False)
class Appraisal:
    """Indicators are arrays with a value for each design, and NaN where there is none."""

    station: Station
    designs: Designs
    life: Life
    ledger: Ledger
    planned: Station  # `station` is this one with a shorter life, if the designs retire early.

    @property
    def retires_early(self) -> bool:
        return self.station is not self.planned

    def present_value(self, line: np.ndarray) -> np.ndarray:
        return indicators.present_value(line, self.station.spec.finance.discount_rate)

    @property
    def npv(self) -> np.ndarray:
        return self.present_value(self.ledger.net)

    @property
    def investment(self) -> np.ndarray:
        return self.ledger.investment

    @cached_property
    def owners_view(self) -> Equity:
        """The equity's accounts. With no loan, the equity pays for everything."""
        return equity_of(self.station.spec, self.ledger, loan_or_none(self.station.spec))

    @property
    def equity(self) -> Equity | None:
        """The view with the case's loan, if it has one."""
        return self.owners_view if self.station.spec.loan else None

    @property
    def payback_years(self) -> np.ndarray:
        return indicators.payback_years(self.ledger.net)

    @property
    def peak_reduction_mw(self) -> np.ndarray:
        if self.station.timeline.load_mw is None:
            return np.full(len(self.designs), np.nan)
        return self.life.daily["peak_cut_mw"][:, 0]

    def settled(self, settlement: str) -> "Appraisal":
        """The same operation under another settlement."""
        return replace(self, ledger=build_ledger(self.station, self.designs, self.life, settlement))

    def first_year_trace(self, row: int = 0) -> np.ndarray:
        """Net power, stored energy, reserve, disturbance followed and regulation, by interval."""
        rows = np.array([row])
        design, life = self.designs.take(rows), self.life
        stores = stores_of(
            self.station.spec, design, life.health[rows, 0], life.round_trip[rows, 0]
        )
        return self.station.unfolded().dispatcher(design, 1).trace(stores, 0)

    def first_year_flows(self, row: int = 0) -> bills.Flows:
        spec, timeline = self.station.spec, self.station.timeline
        discharge_mw = self.first_year_trace(row)[NET].reshape(-1, timeline.per_day)
        values = self.designs.take(np.array([row])).values
        return bills.first_year_flows(spec, timeline, timeline.prices[0], values, discharge_mw)

    def first_year_bills(self, row: int = 0) -> bills.Bills:
        """At clock prices, with the store running on the operating days."""
        station = self.station
        return bills.first_year_bills(station.spec, station.timeline, self.first_year_flows(row))


def _booked(station: Station, designs: Designs, life: Life, planned: Station) -> Appraisal:
    ledger = build_ledger(station, designs, life, station.spec.tariff.settlement)
    return Appraisal(station, designs, life, ledger, planned)


def _by_last_year(station: Station, designs: Designs) -> list[tuple[np.ndarray, Appraisal]]:
    """Group the designs by the year in which their life ends, as (rows, their appraisal).

    Where a station may retire instead of replacing its cells, it ends in the year of highest NPV.
    """
    life, years = run_life(station, designs), station.spec.finance.life_years
    whole, every = _booked(station, designs, life, station), np.arange(len(designs))
    if station.spec.ageing.renewal != "replace_or_retire" or not life.replaced.any():
        return [(every, whole)]

    def ending(rows: np.ndarray, year: int) -> Appraisal:
        short = station if year == years else station.shortened(year)
        return _booked(short, designs.take(rows), life.until(rows, year), station)

    last_year, best_npv = np.full(len(designs), years), whole.npv.copy()
    for year in (np.flatnonzero(life.replaced.any(axis=0)) + 1).tolist():
        due = np.flatnonzero(life.replaced[:, year - 1])
        npv = ending(due, year).npv
        better = npv > best_npv[due]
        last_year[due[better]], best_npv[due[better]] = year, npv[better]
    groups = {year: every[last_year == year] for year in np.unique(last_year).tolist()}
    return [(rows, ending(rows, year)) for year, rows in groups.items()]


def appraise(station: Station, designs: Designs) -> Appraisal:
    """Dispatch and age each design through every year of its life, then draw up its ledger.

    One ledger has one length, so use `measured` for a batch that may retire in different years.
    """
    [(_, appraisal)] = _by_last_year(station, designs)
    return appraisal


def measured(
    station: Station, designs: Designs, measure: Callable[[Appraisal], np.ndarray] | None = None
) -> np.ndarray:
    """`measure` of each design, by default its NPV. Designs may retire in different years."""
    rows, parts = zip(*_by_last_year(station, designs), strict=True)
    values = [measure(part) if measure else part.npv for part in parts]
    return np.concatenate(values)[np.argsort(np.concatenate(rows))]


def appraised(case: Case) -> Appraisal:
    """The case's fixed design as `evaluate` sees it, with any open windows derived."""
    station = Station.of(case)
    return appraise(station, station.own_design())
