"""What is this fixed design worth?"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from planner.appraisal.appraise import Appraisal, appraise, measured
from planner.appraisal.designs import Designs
from planner.appraisal.limits import broken_limits
from planner.appraisal.station import Station
from planner.case.battery import SIZES
from planner.case.fields import Range
from planner.case.loader import Case
from planner.errors import InputError
from planner.findings import tables
from planner.findings.accounts import financing_tables
from planner.findings.bills import bills_table
from planner.findings.break_even import CriticalSpread, critical_spread
from planner.findings.checks import slips
from planner.findings.foresight import Foresight, foresight_metrics, foresight_of
from planner.findings.keys import Design, Metrics
from planner.findings.metrics import design_of, fixed_case, metrics_of
from planner.findings.neighbours import neighbours
from planner.findings.notes import case_notes, design_notes
from planner.findings.rivals import strategy_notes, strategy_table
from planner.findings.sensitivity import sensitivity_table
from planner.findings.statements import Statements
from planner.findings.tornado import tornado
from planner.result import Result
from planner.text import joined, say

_SURFACE_POINTS = 13


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Evaluation(Result):
    """One design over its whole life. `case` is the case with that design fixed."""

    case: Case
    design: Design
    metrics: Metrics
    present_values: Mapping[str, float]
    system_benefits: Mapping[str, float]
    cashflow: pd.DataFrame
    operation: pd.DataFrame
    stages: pd.DataFrame
    strategies: pd.DataFrame
    appraisal: Appraisal  # For reports, as is `asked`. Their attributes are not public.
    asked: Station  # As the user gave it, ranges and all.
    foresight: Foresight | None  # For reports.

    @property
    def station(self) -> Station:
        """The fixed case with its data laid out, for reports. Its attributes are not public."""
        return self.appraisal.station

    @cached_property
    def broken_limits(self) -> tuple[str, ...]:
        """The keys of the investor's limits that the design does not keep to."""
        return tuple(broken_limits(self.appraisal))

    @cached_property
    def critical_spread(self) -> CriticalSpread:
        """The daily spread at which this design breaks even."""
        try:
            return critical_spread(self.case)
        except (InputError, ArithmeticError, ValueError, RuntimeError) as error:
            # An aside must not cost the main answer.
            reason = joined("\n", error.faults) if isinstance(error, InputError) else str(error)
            note = say("The critical spread could not be found: {reason}", reason=reason)
            return CriticalSpread(self.station.timeline.spread_per_mwh, None, note)

    @property
    def notes_with_spread(self) -> tuple[str, ...]:
        """The notes for wherever the critical spread is shown."""
        return (*self.notes, *filter(None, [self.critical_spread.note]))

    @cached_property
    def risks(self) -> pd.DataFrame:
        """The NPV as each main input moves on its own, largest swing first."""
        return tornado(self.case)

    @cached_property
    def financing(self) -> Mapping[str, pd.DataFrame]:
        """The tax, VAT, loan and equity tables that the case has, by name."""
        return financing_tables(self.appraisal)

    @cached_property
    def statements(self) -> Mapping[str, pd.DataFrame]:
        """A feasibility study's statements, by name. The loan's is in `financing`."""
        return Statements.of(self.appraisal).tables()

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        """IRR and NPV as investment, spread, cycles and running costs move by 10% and 20%."""
        return sensitivity_table(self.appraisal, self.critical_spread)

    @cached_property
    def operations(self) -> pd.DataFrame:
        """Counts of operations by service, over the first year's data."""
        return tables.operations_table(self.appraisal)

    @cached_property
    def dispatch(self) -> pd.DataFrame:
        """The first operating year, interval by interval."""
        return tables.dispatch_table(self.appraisal)

    @cached_property
    def bills(self) -> pd.DataFrame:
        """The site's bill in each month of the first year, before and after the project."""
        return bills_table(self.appraisal)

    @cached_property
    def surface(self) -> pd.DataFrame:
        """NPV over power and energy, with the rest of the design held.

        Cabinets or a fixed duration tie the two, so there only sizes that can be bought are tried.
        """
        battery = self.asked.spec.battery
        if battery.has_one_duration:
            lead = next(name for name in battery.chosen() if name != "duration_hours")
            axis = np.unique(self._axis(lead).round()) if lead == "cabinets" else self._axis(lead)
            sizes = battery.sizes(battery.chosen() | {lead: axis})
        else:
            grids = np.meshgrid(*map(self._axis, SIZES), indexing="ij")
            sizes = {name: grid.ravel() for name, grid in zip(SIZES, grids, strict=True)}
        npv = measured(self.appraisal.planned, self._held_design().varied(**sizes))
        return pd.DataFrame({**sizes, "npv": npv})

    @cached_property
    def neighbours(self) -> list[dict[str, Any]]:
        """For reports: the indicators of a smaller and a larger size, where there is a store."""
        return list(neighbours(self.asked, self.appraisal.planned, self.appraisal.designs))

    def _held_design(self) -> Designs:
        return self.appraisal.designs

    def _axis(self, name: str) -> np.ndarray:
        searched, battery = self.asked.spec.ranges().get(name), self.asked.spec.battery
        own = float(self.appraisal.designs.values[name][0])
        if name == battery.follower:
            least, most = battery.bounds(name)
            searched = Range(min=least, max=most)
        if searched is None or searched.min == searched.max:
            low, high = (0.25 * own, 1.75 * own) if own else (0.0, 1.5)
            return np.linspace(low, high, _SURFACE_POINTS)
        axis = np.linspace(searched.min, searched.max, _SURFACE_POINTS)
        if searched.step:
            steps = searched.multiples()
            axis = np.clip(np.round(axis / searched.step), steps[0], steps[-1]) * searched.step
        axis[np.argmin(np.abs(axis - own))] = own
        return np.unique(axis)

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ("cashflow", "operation", "dispatch", "stages", "strategies", "surface", "risks")
        named = {name: getattr(self, name) for name in names}
        if self.foresight:
            named["foresight"] = self.foresight.table()
        # Not "operations", which is one letter from another file's name.
        named |= {"bills": self.bills, "services": self.operations}
        return {**named, **self.financing, **self.statements, "sensitivity": self.sensitivity}

    def _summary(self) -> Mapping[str, Any]:
        return {
            "name": self.case.spec.name,
            "currency": self.case.spec.currency,
            "design": self.design,
            "metrics": self.metrics,
            "present_values": self.present_values,
            "system_benefits": self.system_benefits,
            "stages": self.stages,
            "strategies": self.strategies,
            "operations": self.operations,
        }


def evaluate(case: Case) -> Evaluation:
    """Appraise the case's fixed design. Ranges are refused."""
    asked = Station.of(case)
    notes: list[str] = []
    if asked.spec.windows_are_open and asked.spec.dispatch.strategy == "fixed":
        notes.append(say("No windows given: they were derived from the prices."))
    elif asked.spec.windows_are_open:
        notes.append(say("No windows given: they were derived from each season's mean load."))
    fixed = fixed_case(asked, asked.own_design())
    return Evaluation(**evaluation_fields(asked, fixed, notes, asked.spec.windows_are_open))


def evaluation_fields(
    asked: Station, fixed: Case, notes: list[str], windows_are_derived: bool = False
) -> dict[str, Any]:
    """Appraise the case as it will be written out, so that reading it back gives the same NPV."""
    station = Station.of(fixed)
    appraisal = appraise(station, station.own_design())
    foresight = foresight_of(appraisal)
    ledger, metrics = appraisal.ledger, metrics_of(appraisal)
    metrics.update(foresight_metrics(appraisal, foresight))

    def present_values(lines: Mapping[str, np.ndarray]) -> dict[str, float]:
        return {name: float(appraisal.present_value(line[0])) for name, line in lines.items()}

    cashflow = tables.cashflow_table(appraisal)
    strategies = strategy_table(appraisal, windows_are_derived)
    notes = [*notes, *slips(asked), *design_notes(appraisal, metrics), *case_notes(station)]
    return {
        "case": fixed,
        "design": design_of(asked, appraisal.designs),
        "metrics": metrics,
        "present_values": present_values(ledger.lines),
        "system_benefits": present_values(ledger.system_benefits),
        "cashflow": cashflow,
        "operation": tables.operation_table(appraisal),
        "stages": tables.stage_table(cashflow, station.spec.finance.discount_rate),
        "strategies": strategies,
        "notes": asked.case.as_written((*notes, *strategy_notes(strategies))),
        "appraisal": appraisal,
        "asked": asked,
        "foresight": foresight,
    }
