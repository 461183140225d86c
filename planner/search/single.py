"""One run of the search: a first population, the optimiser, and a short local search."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.random import Generator

from algorithms.optimisers import optimiser
from algorithms.optimisers.run import Run, Settings
from planner.result import Progress, no_progress
from planner.search.aims import HIGHEST_NPV, INFEASIBLE, Aim, Appraiser, Figures
from planner.search.difficulty import is_quick
from planner.search.fitting import Fitter
from planner.search.genome import Drafts, Genome
from planner.search.kinds import by_kind, places
from planner.search.moves import Moves
from planner.search.operators import KindSelection, SeasonCrossover, StationMutation
from planner.search.polish import Climb, winner
from planner.search.resizing import (
    across_durations,
    neighbours,
    refitted,
    refitted_nearby,
    resized,
    with_fitted_windows,
)
from planner.search.sizes import Sizer
from planner.search.starts import across_ranges, first_population, layouts

_GAIN = 3e-5  # Of the investment. A smaller gain is not worth another round of local search.
_FAST_GAIN = 0.02  # Of the investment. A round that gains this much is followed by another.
_WORTH = 5e-4  # Of the investment. A smaller gain is not worth another round of other windows.
RIVAL_GAP = 0.06  # Of the investment. A design further behind the best is not followed up.
_MOST_ROUNDS, _MOST_KINDS, _MOST_RESHAPES = 30, 12, 4
_STRIDES = (1, 4, 2)  # Of an edge: in the first rounds, and then by rounds without a gain.
_LENIENCIES = (0.2, 0.4, 0.7)
_FITTED_STARTS, _FITTING_ROUNDS, _SPREAD = 24, 4, 200


def population_for(genes: int) -> int:
    return int(np.clip(16 + 3 * genes, 24, 120))


@dataclass(eq=False)
class SingleSearch:
    """A search of a genome for an aim. `effort` scales its length, and 0 is a local search only.

    Searches that share an `appraiser` never appraise a design twice.
    """

    appraiser: Appraiser
    seed: int
    aim: Aim = HIGHEST_NPV
    effort: float = 1.0
    progress: Progress = no_progress
    suggested: Drafts | None = None  # Sets of windows to start from, if already computed.
    enough: float = np.inf  # After so many evaluations, only a fast local search goes on.
    _now: Run | None = None  # The optimiser's own run.
    _task: str = "Searching"
    _tried: list[tuple[np.ndarray, Figures]] = field(default_factory=list)

    @property
    def genome(self) -> Genome:
        return self.appraiser.genome

    @cached_property
    def moves(self) -> Moves:
        limits = self.aim.max_investment, self.genome.station.spec.limits.max_investment
        sizer = Sizer(self.genome, min(filter(None, limits), default=None))
        return Moves(sizer, layouts(self.genome) if self.suggested is None else self.suggested)

    @cached_property
    def fitter(self) -> Fitter:
        return Fitter(self.genome)

    @property
    def population(self) -> int:
        return self.genome.station.spec.search.population or population_for(self.genome.size)

    @cached_property
    def settings(self) -> Settings:
        asked = self.genome.station.spec.search
        operators = {
            "selection": KindSelection(self._kinds_to_breed),
            "crossover": SeasonCrossover(self.moves, asked.crossover),
            "mutation": StationMutation(self.moves, asked.mutation),
        }
        own = operators if asked.operators == "station" else {}
        return Settings(asked.crossover, asked.mutation, asked.elite_ratio, asked.grades, own)

    @cached_property
    def run(self) -> Run:
        """The record of the whole search. Its budget is that of one run of the optimiser."""
        usual = np.clip(8 + 1.5 * self.genome.size, 10, 20) * self.effort
        generations = self.genome.station.spec.search.generations or max(round(usual), 2)
        run = Run(self._costs, self.population * generations)
        run.watch = lambda run: self.progress(self._task, run.evaluations, None)
        return run

    @property
    def tried(self) -> tuple[np.ndarray, Figures]:
        """Every design met so far, and their figures."""
        genes, found = zip(*self._tried, strict=True)
        return np.vstack(genes), Figures(*np.hstack(found))

    @property
    def leader(self) -> Figures:
        """The figures of the best design so far."""
        return self.appraiser(self.run.best_genes[None])

    @property
    def unit(self) -> float:
        """What tolerances are shares of. While every design breaks a limit, that is its excess."""
        if self.run.best_cost >= INFEASIBLE:
            return 20 * (self.run.best_cost - INFEASIBLE)
        return float(self.aim.unit(self.leader)[0])

    def cost_of(self, drafts: Drafts) -> np.ndarray:
        return self.run.cost(self.genome.write(drafts))

    def evolve(self, starts: np.ndarray, fits: bool = False) -> None:
        """Run the optimiser. With `fits`, it also starts from sizes with windows fitted to them."""
        asked, self._task = self.genome.station.spec.search, "Searching"
        # A user who sets the generations gets them all, unless they set the patience too.
        usual = None if asked.generations else max(self.run.budget // self.population // 3, 5)
        self._now = Run(self.run.cost, self.run.budget, asked.patience or usual, asked.tolerance)
        if asked.informed_start and (asked.confirm or not asked.generations):
            first = self._best_of_each_kind(self._candidates(starts, fits))
        else:
            first = first_population(self.moves, self.population, self.seed)
        first = np.vstack([starts[: len(first) // 2], first])[: len(first)]
        optimiser(asked.algorithm)(self._now, first, self.seed, self.settings)

    def polished(self, starts: np.ndarray | None = None, deep: bool = False) -> np.ndarray:
        """Local search from the best of each kind among `starts`, or among all designs met."""
        tried, found = self.tried if starts is None else (starts, self.appraiser(starts))
        genome, random, self._task = self.genome, self.random(), "Polishing"
        count = int(np.clip(6 + 1.5 * genome.size, 12, 60))
        kinds = self._kinds(tried, found, int(np.clip(6 * self.effort, 1, 24)), RIVAL_GAP)
        climbs = [self.climb(tried[rows[:4]]) for rows in kinds]
        climb = winner(climbs, 2 * count if genome.groups else count, random)
        wide = 1 + min(self.effort, 1) * min(len(genome.groups) / 2, 2)
        wide = max(wide, min(len(genome.groups), 12), 3) if deep else wide
        patience, stalled = max(round(3 * self.effort), 2), 0
        for turn in range(round(_MOST_ROUNDS * max(self.effort, 0.2))):
            stride = _STRIDES[(turn if turn < 2 else stalled) % len(_STRIDES)] if self.effort else 0
            gain = climb.step(round(count * (wide + stalled / 2)), random, stride)
            stalled = 0 if gain > _GAIN * self.unit else stalled + 1
            is_spent = self.run.evaluations >= self.enough and gain < _FAST_GAIN * self.unit
            if stalled >= patience + deep or is_spent:
                break
        return genome.write(climb.near)[0]

    def reshape(self, fits: bool, others: np.ndarray | None = None) -> None:
        """Try the best design with other windows: fitted ones, those of `others`, and mutants.

        Each is tried at its present size, and then at one of its own. With no windows, the same is
        done for the other values, such as the wear cost.
        """
        genome = self.genome
        known = genome.read(np.empty((0, genome.size)) if others is None else others)
        most = 100 if is_quick(genome) else 30
        count = int(np.clip(4 * genome.size, 12, most) * min(self.effort, 2))
        for turn in range(_MOST_RESHAPES):
            best, before, lenders = self.best_draft, self.run.best_cost, known
            if fits:
                lenders = Drafts.stacked([known, *self._refits(best, leniently=not turn)])
            climb = self.climb(self.run.best_genes[None])
            while lenders.edges.size and climb.borrow(lenders, self.random()) > _WORTH * self.unit:
                pass
            near = neighbours(self.moves, self.best_draft, lenders, count, self.random())
            if near.size:
                near = resized(self.moves, self.cost_of, near, self.random())[0]
                self.polished(genome.write(near))
            is_spent = self.run.evaluations >= self.enough
            if is_spent or before - self.run.best_cost <= _WORTH * self.unit:
                return

    def try_fits(self) -> None:
        """Fit windows to the best design, season by season, and to other durations.

        A short store that lives on reserve is a local optimum far from a long one that cycles.
        """
        climb = self.climb(self.run.best_genes[None])
        climb.borrow(refitted(self.fitter, self.best_draft, 4), self.random())
        others = across_durations(self.moves, self.best_draft)
        with_fitted_windows(self.moves, self.fitter, self.cost_of, others, 1, self.random())

    @property
    def best_draft(self) -> Drafts:
        return self.genome.read(self.run.best_genes[None])

    def climb(self, genes: np.ndarray) -> Climb:
        """A local search that starts from the first of these designs."""
        return Climb(self.moves, self.cost_of, self.genome.read(genes), self._costs(genes))

    def random(self) -> Generator:
        return np.random.default_rng([self.seed, self.run.evaluations])

    def _refits(self, best: Drafts, leniently: bool) -> Iterator[Drafts]:
        yield refitted(self.fitter, best, 12)
        if leniently:
            yield from self._from_lenient_fits(best)
        if self.genome.per_day > 24:  # Other fits keep to whole hours.
            yield refitted_nearby(self.moves, self.fitter, best, self.random())

    def _from_lenient_fits(self, known: Drafts) -> Iterator[Drafts]:
        """Fits that heed the peaks less, each after a few rounds of local search to mend them.

        A mean day overstates what it takes to clip a day's own spike, and so rules out good plans.
        """
        station, random = self.genome.station, self.random()
        has_charges = any(each.demand_charges for each in station.timeline.prices)
        if not (has_charges or station.spec.limits.min_peak_reduction_mw):
            return
        for leniency in _LENIENCIES:
            genes = self.genome.write(refitted(self.fitter, known, 2, leniency))
            climb = self.climb(genes[[self.appraiser(genes).npv.argmax()]])
            climb.holds_size = True
            for _ in range(3):
                climb.step(40, random, stride=1)
            yield climb.near.copies(1)

    def _costs(self, genes: np.ndarray) -> np.ndarray:
        self._tried.append((genes, found := self.appraiser(genes)))
        return self.aim.cost(found)

    def _candidates(self, starts: np.ndarray, fits: bool) -> np.ndarray:
        """Several times as many designs as the first population holds."""
        found = first_population(self.moves, 3 * self.population, self.seed)
        count = round(_FITTED_STARTS * np.clip(self.effort, 1 / 3, 2))
        to_fit = np.vstack([starts[:4], found[:count]])
        if self.genome.station.spec.limits.min_peak_reduction_mw:
            spread = across_ranges(self.moves, count // 2 if fits else _SPREAD, self.random())
            found, to_fit = np.vstack([found, spread]), np.vstack([to_fit, spread])
        if not fits:
            return found
        rounds = round(_FITTING_ROUNDS * np.clip(self.effort, 0.5, 2))
        fitted = with_fitted_windows(
            self.moves, self.fitter, self.cost_of, self.genome.read(to_fit), rounds, self.random()
        )
        return np.vstack([found, self.genome.write(fitted)])

    def _best_of_each_kind(self, genes: np.ndarray) -> np.ndarray:
        """A population from more designs: each kind's best, then each one's second, and so on."""
        self.run.cost(genes)
        kinds = self._kinds(*self._tried[-1], self.population // 2)
        places = np.concatenate([np.arange(len(rows)) + n / 8 for n, rows in enumerate(kinds)])
        return genes[np.resize(np.concatenate(kinds)[np.argsort(places)], self.population)]

    def _kinds(
        self, genes: np.ndarray, found: Figures, most: int, gap: float = np.inf
    ) -> list[np.ndarray]:
        """The rows of each kind, best first, leaving out those more than `gap` behind the best."""
        costs = self.aim.cost(found)
        order = np.argsort(costs, kind="stable")
        order = order[costs[order] <= costs.min() + gap * self.aim.unit(found)[order].clip(1e-9)]
        return by_kind(order, places(self.moves.sizer, self.genome.read(genes), found), most)

    def _kinds_to_breed(self, genes: np.ndarray) -> list[np.ndarray]:
        """The kinds whose best designs become parents: fewer as the evaluations run out."""
        left = 1 - self._now.evaluations / (0.8 * self._now.budget) if self._now else 0
        if left <= 0:
            return []
        return self._kinds(genes, self.appraiser(genes), round(_MOST_KINDS * left))
