"""Choose the design for each variant of a case: its fixed one, or the best within its ranges."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.appraisal import limits
from planner.appraisal.appraise import Appraisal, appraise, appraised
from planner.appraisal.station import Station
from planner.case.loader import Case, started_later
from planner.case.station import StationSpec
from planner.findings.break_even import (
    SPREAD,
    binding_limits,
    critical_spread,
    npv_margin,
    paying_spread,
    widest_spread,
)
from planner.findings.metrics import fixed_case
from planner.findings.numeric_inputs import moved
from planner.findings.roots import Curve
from planner.result import Progress
from planner.search.aims import HIGHEST_NPV, WIDEST_MARGIN, Aim, Appraiser, Figures, figures_of
from planner.search.best import Search
from planner.search.choice import each_strategy, find_best, or_nothing
from planner.search.genome import Genome
from planner.search.starts import layouts
from planner.text import say

Changes = Mapping[str, Any]
Effort = float | None  # Of a search. None only picks among the designs already found.
# A size range from zero starts at this share of its max, since size zero breaks even at any spread.
LEAST_SHARE = 1e-3
_MOST_DESCENTS = 12
_NEARBY = 1.001
_NO_GAIN = 1e-4  # Of the investment. For a smaller gain, keep the rounded design already found.


@dataclass(frozen=True, eq=False)
class Threshold:
    """A critical spread, and the case with the design that it belongs to."""

    per_mwh: float | None
    case: Case
    note: str | None = None
    limited: bool = False  # Whether the spread also keeps to the case's limits.

    def within_limits(self, today: float) -> float | None:
        """The lowest spread at which the design pays and keeps to every limit."""
        case = self.case
        has_limits = any(dict(case.spec_as(StationSpec).limits).values())
        if self.limited or self.per_mwh is None or not has_limits:
            return self.per_mwh
        curve = Curve(lambda spread: npv_margin(case.with_values({SPREAD: spread}), True))
        if curve.pays(self.per_mwh):
            return self.per_mwh
        return paying_spread(curve, max(today, self.per_mwh), widest_spread(case))


class OwnDesign:
    """A case with no ranges. Methods answer for it with `changes`, started `wait` years later."""

    def __init__(self, case: Case) -> None:
        self.case = case

    def lowest(self, changes: Changes, effort: Effort = 0.0, wait: int = 0) -> Threshold:
        """The critical spread."""
        case = _variant(self.case, changes, wait)
        found = critical_spread(case)
        return Threshold(found.critical_per_mwh, case, found.note)

    def best(
        self, changes: Changes, built: bool = False, effort: Effort = 0.0, wait: int = 0
    ) -> Case:
        """The variant, with its design fixed at the one of highest NPV."""
        return _variant(self.case, changes, wait)

    def look_again(self) -> None:
        """Nothing to do for a fixed design; see `AnyDesign.look_again`."""


class AnyDesign:
    """A case with ranges. It gets a full search; variants start from the designs found so far."""

    def __init__(self, case: Case, seed: int, progress: Progress) -> None:
        self.case, self._seed, self._progress = case, seed, progress
        station = Station.of(case)
        self._today, self._widest = station.timeline.spread_per_mwh, widest_spread(case)
        self._best_today = find_best(station, seed, progress)
        # At a spread of zero prices are flat and suggest no windows, so use the unstretched tariff.
        shaped = station if self._today or not self._widest else _station(case, {SPREAD: None})
        self._genome = Genome.of(shaped, LEAST_SHARE)
        self._layouts = layouts(self._genome)
        if shaped is station:
            genes = self._genome.write(Genome.of(station).read(self._best_today.genes[None]))[0]
        else:
            genes = Search(Appraiser(self._genome), seed, progress=progress).best()
        self._found, self._spread = [genes], self._today
        self._own: tuple[float | None, np.ndarray] | None = None
        if self._widest:
            self._own = self._descend(case, 1.0)
            self._spread = self._own[0] or self._today

    def look_again(self) -> None:
        """Try to lower the case's own critical spread with the designs found for its variants."""
        for _ in range(_MOST_DESCENTS):
            if not self._own or not (before := self._own[0]):
                return
            self._own = self._descend(self.case, 0.0)
            if (self._own[0] or 0.0) > before / _NEARBY:
                return

    def lowest(self, changes: Changes, effort: Effort = 0.0, wait: int = 0) -> Threshold:
        """The lowest spread at which some design pays within the limits."""
        if not self._own:
            return OwnDesign(self.best(changes, False, effort, wait)).lowest({})
        case = _variant(self.case, changes, wait)
        found = self._descend(case, effort) if changes or wait else self._own
        return self._threshold(case, *found)

    def best(
        self, changes: Changes, built: bool = False, effort: Effort = 0.0, wait: int = 0
    ) -> Case:
        """With `built`, a station that loses money is preferred to none."""
        station, best = Station.of(_variant(self.case, changes, wait)), self._best_today.built
        if changes or wait:
            best = self._appraised(station, self._searched(station, HIGHEST_NPV, effort))
        return fixed_case(station, (best if built else or_nothing(best, self._seed)).designs)

    def safest(self, changes: Changes) -> np.ndarray:
        """The genes of the design with the highest `Figures.margin` under these changes."""
        return self._searched(_station(self.case, changes), WIDEST_MARGIN, 0.3)

    def margin_of(self, case: Case, genes: np.ndarray) -> float:
        """Zero or more only for a design that pays and keeps to every limit."""
        appraisal = self._appraised(Station.of(case), genes)
        return float(Figures(*figures_of(appraisal, off_edges=False).T).margin[0])

    def with_design(self, case: Case, genes: np.ndarray) -> Case:
        return fixed_case(Station.of(case), self._genome.decode(genes[None]))

    def _appraised(self, station: Station, genes: np.ndarray) -> Appraisal:
        return appraise(station, self._genome.decode(genes[None]))

    def _searched(self, station: Station, aim: Aim, effort: Effort) -> np.ndarray:
        """The best design for a variant. It joins the designs that later searches start from."""
        appraiser, known = Appraiser(self._genome.on(station)), np.array(self._found[::-1])
        if effort is None:
            return known[np.argmin(aim.cost(appraiser(known)))]
        search = Search(appraiser, self._seed, aim, effort, self._progress, self._layouts)
        genes = search.best(known)
        costs, found = aim.cost(appraiser(known)), appraiser(genes[None])
        if aim.cost(found)[0] > costs.min() - _NO_GAIN * aim.unit(found)[0]:
            return known[np.argmin(costs)]
        self._found.append(search.plainest(genes) if effort else genes)
        return self._found[-1]

    def _descend(self, case: Case, effort: Effort) -> tuple[float | None, np.ndarray]:
        """The lowest break-even spread found, and the genes of its design.

        Alternate two steps: solve for the design's break-even spread, then search for the highest
        margin at that spread. A design with a positive margin there breaks even at a lower one.
        """
        genes = self._own[1] if self._own else self._found[0]
        spread = self._root(case, genes, self._spread)
        for _ in range(_MOST_DESCENTS):
            if spread == 0:
                break
            at = self._widest if spread is None else spread
            better = self._searched(_station(case, {SPREAD: at}), WIDEST_MARGIN, effort)
            if np.array_equal(better, genes):
                break
            lower = self._root(case, better, self._today if spread is None else spread)
            if lower is None or lower > at:
                break
            spread, genes = lower, better
            if lower >= 0.98 * at:  # Convergence is about quadratic, so little is left to gain.
                break
            if (
                effort and lower >= 0.75 * at
            ):  # After a modest fall in the spread, a local search is enough.
                effort = 0.0
        # Look for a lower root: at a lower spread `optimal` cycles less, and may avoid a renewal.
        if spread and not self._own:
            for lower in (spread * np.linspace(0.5, 0.95, 10)).tolist():
                if self.margin_of(case.with_values({SPREAD: lower}), genes) >= 0:
                    return self._root(case, genes, lower), genes
        return spread, genes

    def _root(self, case: Case, genes: np.ndarray, start: float) -> float | None:
        curve = Curve(lambda spread: self.margin_of(case.with_values({SPREAD: spread}), genes))
        return paying_spread(curve, start, self._widest)

    def _threshold(self, case: Case, spread: float | None, genes: np.ndarray) -> Threshold:
        fixed = self.with_design(case, genes)
        if spread is None:
            note = say(
                "It never pays: at no spread up to {spread:,.0f} {currency}/MWh was a design found "
                "that covers its costs within the limits.",
                spread=self._widest,
                currency=case.spec.currency,
            )
            return Threshold(None, fixed, note)
        there = fixed.with_values({SPREAD: spread})
        if spread and abs(npv_margin(there)) <= 1e-6:
            return Threshold(spread, fixed, limited=True)
        binding = [key for key in binding_limits(there) if key in limits.EASED_BY_INCOME]
        if spread and binding:
            note = say(
                "The critical spread is set by {keys}; the NPV is already above zero there.",
                keys=", ".join(binding),
            )
            return Threshold(spread, fixed, note, limited=True)
        return Threshold(spread, fixed, critical_spread(there).note, limited=True)


class AnyStrategy:
    """A case with a list of strategies. Each method returns the best result among them."""

    def __init__(self, finders: list[OwnDesign | AnyDesign]) -> None:
        self._finders = sorted(finders, key=lambda each: _needed(each.lowest({})))
        self.first, self.case = self._finders[0], self._finders[0].case

    def lowest(self, changes: Changes, effort: Effort = 0.0, wait: int = 0) -> Threshold:
        return min((each.lowest(changes, effort, wait) for each in self._finders), key=_needed)

    def look_again(self) -> None:
        for each in self._finders:
            each.look_again()

    def best(
        self, changes: Changes, built: bool = False, effort: Effort = 0.0, wait: int = 0
    ) -> Case:
        def cost(case: Case) -> float:
            return HIGHEST_NPV.cost(Figures(*figures_of(appraised(case)).T))[0]

        return min((each.best(changes, built, effort, wait) for each in self._finders), key=cost)


Finder = OwnDesign | AnyDesign | AnyStrategy


def finder_for(case: Case, seed: int, progress: Progress) -> Finder:
    finders: list[OwnDesign | AnyDesign] = [
        AnyDesign(each, seed, progress) if each.spec_as(StationSpec).ranges() else OwnDesign(each)
        for each in each_strategy(case)
    ]
    return finders[0] if len(finders) == 1 else AnyStrategy(finders)


def _needed(found: Threshold) -> float:
    return np.inf if found.per_mwh is None else found.per_mwh


def _variant(case: Case, changes: Changes, wait: int) -> Case:
    return started_later(case.with_values(changes), wait)


def _station(case: Case, changes: Changes) -> Station:
    return Station.of(moved(case, changes))
