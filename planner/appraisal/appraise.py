"""The one whole-life appraisal."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from costmodels import indicators
from planner.appraisal.designs import Designs
from planner.appraisal.equity import Equity, equity_of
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

    def present_value(self, line: np.ndarray) -> np.ndarray:
        return indicators.present_value(line, self.station.spec.finance.discount_rate)

    @property
    def npv(self) -> np.ndarray:
        return self.present_value(self.ledger.net)

    @property
    def investment(self) -> np.ndarray:
        return self.ledger.investment

    @cached_property
    def equity(self) -> Equity | None:
        """The view with the case's loan, if it has one."""
        spec = self.station.spec
        return equity_of(spec, self.ledger, spec.loan) if spec.loan else None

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
        """Net power, stored energy, reserve offered and disturbance followed, by interval."""
        rows = np.array([row])
        design, life = self.designs.take(rows), self.life
        stores = stores_of(
            self.station.spec, design, life.health[rows, 0], life.round_trip[rows, 0]
        )
        return self.station.unfolded().dispatcher(design, 1).trace(stores, 0)


def appraise(station: Station, designs: Designs) -> Appraisal:
    """Dispatch and age each design through every year of its life, then draw up its ledger."""
    life = run_life(station, designs)
    ledger = build_ledger(station, designs, life, station.spec.tariff.settlement)
    return Appraisal(station, designs, life, ledger)


def appraised(case: Case) -> Appraisal:
    """The case's fixed design as `evaluate` sees it, with any open windows derived."""
    station = Station.of(case)
    return appraise(station, station.own_design())
