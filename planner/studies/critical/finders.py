"""Which design answers for a variant of a case: its own, or the best that its ranges allow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.optimisers.run import Run
from planner.appraisal import limits
from planner.appraisal.appraise import Appraisal, appraise, appraised
from planner.appraisal.designs import Designs
from planner.appraisal.station import Station
from planner.case.loader import Case
from planner.findings.break_even import (
    SPREAD,
    critical_spread,
    margin,
    spread_bracket,
    widest_spread,
)
from planner.findings.metrics import fixed_case
from planner.findings.roots import Curve
from planner.result import Progress
from planner.search.best import find_best
from planner.search.genome import SIZES, Genome, gene_of
from planner.search.objective import Objective
from planner.search.polish import polish
from planner.search.simplest import simplest
from planner.search.starts import first_population
from planner.studies.critical.scouting import Cost, by_season, follow_edges, least_size, scouts
from planner.text import say

Changes = Mapping[str, Any]
_MOST_DESCENTS = 12
_BRIEF, _THOROUGH = 1, 4  # Rounds of polish.
_FINALISTS, _WITHIN_REACH = 3, 0.04  # How many scouts go on, and how far behind in margin.
_NEARBY = 1.001
_NO_GAIN = 5e-5  # As a share of the cost. Rounding the case's own design may lose this much.
# The polish judges a gain against the cost itself, and a margin near break-even is near zero.
_MARGIN_OFFSET = 2.0


@dataclass(frozen=True, eq=False)
class Threshold:
    """A critical spread, and the case with the design that it belongs to."""

    per_mwh: float | None
    case: Case
    note: str | None = None


class OwnDesign:
    """A case with no ranges."""

    def __init__(self, case: Case) -> None:
        self.case = case

    def lowest(self, changes: Changes) -> Threshold:
        """The critical spread of the case with these changes."""
        case = self.case.with_values(changes)
        found = critical_spread(case)
        return Threshold(found.critical_per_mwh, case, found.note)

    def best(self, changes: Changes) -> Case:
        """The case with these changes, and the design of the highest NPV."""
        return self.case.with_values(changes)


@dataclass(frozen=True, eq=False)
class _Variant(Genome):
    """The case's own genes on a variant of it, whose seasons might be grouped differently."""

    own: Genome

    def decode(self, genes: np.ndarray) -> Designs:
        return self.own.decode(genes)


class AnyDesign:
    """A case with ranges. A few variants are searched, and every answer draws on all the finds."""

    def __init__(self, case: Case, seed: int, progress: Progress) -> None:
        self.case, self.seed, self._progress = case, seed, progress
        station = Station.of(case)
        self._today, self._widest = station.timeline.spread_per_mwh, widest_spread(case)
        self._genome = Genome(station)
        self._richest = [find_best(station, seed, progress).genes]
        if self._widest and not self._today:  # A spread of zero hides the tariff's windows.
            self._genome = Genome(_station(case, {SPREAD: None}))
            self._richest = [find_best(self._genome.station, seed, progress).genes]
            self._richest[0] = self._improved(self._npv_cost(station), self._richest, _THOROUGH)
        self._safest = [self._built(self._richest[0])]
        self._scouts: list[np.ndarray] = []
        self._spread: float | None = None  # The lowest yet found for the case itself.

    def search(self, for_spread: Sequence[Changes], for_npv: Sequence[Changes]) -> None:
        """Search the case itself in full, and these variants of it from there."""
        if self._widest:
            self._search_own()
        variants = [*(for_spread if self._widest else ()), *for_npv]
        for number, changes in enumerate(variants):
            self._progress("Searching variants", number, len(variants))
            if number < len(variants) - len(for_npv):
                case = self.case.with_values(changes)
                genes = self._descend(case, self._safest[0], 0)[1]
                self._safest.append(self._descend(case, genes, _BRIEF)[1])
            else:
                self._richest.append(self._richest_for(_station(self.case, changes), _BRIEF))
        # What was found for a variant may suit the case itself better still.
        spread, genes = self._descend(self.case, self._safest[0], 0)
        if not np.array_equal(genes, self._safest[0]):
            spread, genes = self._descend(self.case, genes, _THOROUGH)
        if spread is not None:
            cost = self._margin_cost(_station(self.case, {SPREAD: spread}))
            rounded = self._built(simplest(self._genome, cost, genes))
            # The best design often lies just short of a replacement, and rounding may tip it over.
            needed = self._root(self.case, rounded, spread)
            if needed is not None and needed <= spread * _NEARBY:
                spread, genes = needed, rounded
        self._spread = spread
        self._safest.insert(0, genes)

    def lowest(self, changes: Changes) -> Threshold:
        """The lowest spread at which some design pays within the limits."""
        case, genes = self.case.with_values(changes), self._safest[0]
        if not self._widest:
            return OwnDesign(self.best(changes)).lowest({})
        if changes:
            return self._threshold(case, *self._descend(case, genes, 0))
        return self._threshold(case, self._spread, genes)

    def best(self, changes: Changes) -> Case:
        station = _station(self.case, changes)
        genes = self._richest_for(station, 0) if changes else self._richest[0]
        return fixed_case(station, self._designs(genes))

    def safest(self, changes: Changes) -> np.ndarray:
        """The genes of the widest margin under these changes."""
        cost = self._margin_cost(_station(self.case, changes))
        starts = [*self._safest, *self._scouts]
        self._safest.append(self._built(self._improved(cost, starts, _THOROUGH)))
        return self._safest[-1]

    def margin_of(self, case: Case, genes: np.ndarray) -> float:
        return float(_margin_within_limits(appraise(Station.of(case), self._designs(genes)))[0])

    def with_design(self, case: Case, genes: np.ndarray) -> Case:
        return fixed_case(Station.of(case), self._designs(genes))

    def _search_own(self) -> None:
        """Scout every duration near the spread that is needed, and follow up the best."""
        genome = self._genome
        # Where nothing pays today, the least bad design is idle and shows no way forward.
        self._scouts = list(first_population(genome, 12, self.seed, informed=True))
        spread, genes = self._descend(self.case, self._safest[0], 0)
        for _ in range(3):
            at = self._widest if spread is None else spread
            self._progress("Searching", 0, None)
            cost = self._margin_cost(_station(self.case, {SPREAD: at}))
            self._scouts = [self._built(each) for each in scouts(genome, cost, genes)]
            spread, genes = self._descend(self.case, genes, 0)
            self._spread = spread
            if not spread or spread > 0.75 * at:
                break
        if spread != 0 and not genome.is_costly:
            cost = self._margin_cost(_station(self.case, {SPREAD: spread or self._widest}))
            pool = np.unique([genes, *self._scouts], axis=0)
            costs = cost(pool)
            for row in np.argsort(costs)[:_FINALISTS]:
                if costs[row] <= costs.min() + _WITHIN_REACH:
                    self._safest.append(self._built(by_season(genome, cost, pool[row])))
        elif spread:  # Optimal dispatch cycles less lower down, and may save a replacement there.
            for lower in (spread * np.linspace(0.95, 0.5, 10)).tolist():
                if self.margin_of(self.case.with_values({SPREAD: lower}), genes) >= 0:
                    self._spread = lower
        self._spread, genes = self._descend(self.case, genes, _THOROUGH)
        self._safest.insert(0, genes)

    def _richest_for(self, station: Station, rounds: int) -> np.ndarray:
        starts = [*self._blends(self._richest), self._safest[0]]
        return self._improved(self._npv_cost(station), starts, rounds)

    def _descend(
        self, case: Case, genes: np.ndarray, rounds: int
    ) -> tuple[float | None, np.ndarray]:
        """Where one design breaks even, any with a wider margin does so lower down. Repeat."""
        genes = self._built(genes)
        spread = self._root(case, genes, self._today if self._spread is None else self._spread)
        for _ in range(_MOST_DESCENTS if self._widest else 0):
            at = self._widest if spread is None else spread
            cost = self._margin_cost(_station(case, {SPREAD: at}))
            others = self._safest if self._genome.is_costly else self._blends(self._safest)
            starts = [genes, *others, *self._scouts]
            better = self._built(self._improved(cost, starts, rounds if at else 0))
            if np.array_equal(better, genes):
                break
            lower = self._root(case, better, self._today if spread is None else spread)
            if lower is None or lower > at:
                break
            spread, genes = lower, better
            if lower >= 0.98 * at:  # The next step would gain about the square of this one.
                break
        return spread, genes

    def _root(self, case: Case, genes: np.ndarray, start: float) -> float | None:
        if not self._widest:
            return None
        curve = Curve(lambda spread: self.margin_of(case.with_values({SPREAD: spread}), genes))
        # A long first step could pass over a short stretch that pays.
        if not curve.pays(start) and curve.pays(start * _NEARBY):
            return curve.crossing(start, start * _NEARBY).at
        if bracket := spread_bracket(curve, start, self._widest):
            return curve.crossing(*bracket).at
        return 0.0 if curve.pays(start) else None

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
        there = appraised(fixed.with_values({SPREAD: spread}))
        binding = [k for k, excess in _moving_excesses(there).items() if abs(excess[0]) < 1e-5]
        if spread and binding and margin(there)[0] > 1e-6:
            note = say(
                "The critical spread is set by {keys}; the NPV is already above zero there.",
                keys=", ".join(binding),
            )
            return Threshold(spread, fixed, note)
        if spread and abs(margin(there)[0]) <= 1e-6:
            return Threshold(spread, fixed)
        return Threshold(spread, fixed, critical_spread(fixed.with_values({SPREAD: spread})).note)

    def _designs(self, genes: np.ndarray) -> Designs:
        return self._genome.decode(np.atleast_2d(genes))

    def _built(self, genes: np.ndarray) -> np.ndarray:
        least = np.zeros(self._genome.size)
        for name in SIZES:
            if (sizes := self._genome.ranges.get(name)) and not sizes.min:
                least[self._genome.index(name)] = gene_of(sizes, least_size(sizes))
        return np.maximum(genes, least)

    def _npv_cost(self, station: Station) -> Cost:
        return Objective(_Variant(station, self._genome))

    def _margin_cost(self, station: Station) -> Cost:
        margins = Objective(_Variant(station, self._genome), _margin_within_limits)
        return lambda genes: -_MARGIN_OFFSET - margins(self._built(genes))

    def _improved(self, cost: Cost, starts: list[np.ndarray], rounds: int) -> np.ndarray:
        """With no polish, the first start stands unless another is clearly better."""
        run = Run(cost, budget=0)
        first = run.cost(np.array(starts))[0]
        follow_edges(self._genome, run)
        if rounds:
            polish(self._genome, run, rounds)
        elif run.best_cost > first - _NO_GAIN * abs(first):
            return starts[0]
        return run.best_genes

    def _blends(self, found: list[np.ndarray]) -> list[np.ndarray]:
        """The designs found, and sizes between the first's and each other's."""
        is_value = np.arange(self._genome.size) < len(self._genome.ranges)
        steps = [np.where(is_value, found[0] - each, 0.0) for each in found]
        between = [
            each + share * step
            for each, step in zip(found, steps, strict=True)
            for share in ((0.25, 0.5, 0.75) if step.any() else ())
        ]
        return [*found, *between]


def _station(case: Case, changes: Changes) -> Station:
    return Station.of(case.with_values(changes))


def _moving_excesses(appraisal: Appraisal) -> dict[str, np.ndarray]:
    """The limits that a wider spread helps to meet."""
    return {k: v for k, v in limits.excesses(appraisal).items() if k != "limits.max_investment"}


def _margin_within_limits(appraisal: Appraisal) -> np.ndarray:
    """Zero or more only for a design that pays and keeps to every limit."""
    least = np.min([margin(appraisal), *(-e for e in _moving_excesses(appraisal).values())], axis=0)
    over = limits.excesses(appraisal).get("limits.max_investment", np.zeros(1))
    return np.where(over > limits.ROUNDING, -1e9 * (1 + over), least)
