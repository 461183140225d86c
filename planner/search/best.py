"""The one search: a first run, and further runs where a case has many local optima."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.search.aims import HIGHEST_NPV, WIDEST_MARGIN, Aim, with_renewals
from planner.search.difficulty import is_coupled, is_quick, is_smooth
from planner.search.doubts import CLOSE_RENEWAL, looks_rugged, nearly_pays
from planner.search.genome import Drafts
from planner.search.simplest import simplest
from planner.search.single import RIVAL_GAP, SingleSearch
from planner.search.starts import whole_grid

_RENEWAL_GAP = 0.25  # Of the investment. Another number of renewals this close gets its own run.
_AGREEMENT = 1.5e-3  # Of the investment. Two runs that end this close agree.
_RENEWAL_TRIES, _FEW_RUNS, _MOST_RUNS = 3, 3, 7


@dataclass(eq=False)
class Search(SingleSearch):
    always_fits: bool = False  # For a short search, which has no time to tune its windows.
    polish_from: int = 0  # Evaluations before the last run's local search.
    lead: float | None = None  # How far the best cost is below the second-best run's, if any.

    def best(self, starts: np.ndarray | None = None) -> np.ndarray:
        """The genes of the best design found. `starts` join the first population."""
        genome, run, asked = self.genome, self.run, self.genome.station.spec.search
        starts = np.empty((0, genome.size)) if starts is None else self._within_budget(starts)
        grid = whole_grid(genome, run.budget) if asked.polish and self.effort else None
        if grid is not None or not self.effort:
            run.cost(starts if grid is None else grid)
            self.polish_from = run.evaluations
            return self.polished(starts) if grid is None else run.best_genes
        fits = self._can_fit and (self.always_fits or asked.confirm or not is_smooth(genome))
        self.evolve(starts, fits)
        self._look_for_margin()
        self.polish_from, evolved = run.evaluations, run.best_cost
        if asked.polish:
            if self._can_fit and (not fits or self._has_work_to_spare):
                self.try_fits()
            self.polished()
            if self._has_work_to_spare:
                self.reshape(fits)
        if self.effort < 1 or (asked.generations and not asked.confirm):
            return run.best_genes
        is_rugged = asked.confirm or looks_rugged(self, fits, evolved)
        if asked.polish and (fits or is_rugged):
            self.reshape(fits)
        if is_rugged:
            ends = self._with_further_runs(fits)
            if asked.polish:
                self.reshape(self._can_fit, ends)
                self.polished(np.vstack([run.best_genes, ends]), deep=True)
            self.lead = float(np.sort(self._costs_of(ends))[1] - run.best_cost)
        return run.best_genes

    def plainest(self, genes: np.ndarray) -> np.ndarray:
        briefly = self.run.evaluations >= self.enough
        design = simplest(self.genome, self.cost_of, self.genome.read(genes[None]), briefly)
        return self.genome.write(design)[0]

    @property
    def _can_fit(self) -> bool:
        return bool(self.genome.groups) and self.genome.station.spec.search.informed_start

    @property
    def _has_work_to_spare(self) -> bool:
        """Whether this is a short search that has not yet used its evaluations."""
        return self.run.evaluations < self.enough < np.inf

    def _with_further_runs(self, has_fitted: bool) -> np.ndarray:
        """The ends of this run and of others, made until the best end has been confirmed.

        Two runs must agree, or three once a full run has fallen short. In a coupled case two often
        agree on a lesser optimum, so three full runs must, if they are quick. Where nothing pays
        but something nearly does, a few runs are made in any event.
        """
        none, ends, aims = np.empty((0, self.genome.size)), [self.run.best_genes], [self.aim]
        is_full = [has_fitted == self._can_fit]  # A run with no fits often falls short.

        def add(aim: Aim, starts: np.ndarray, fits: bool) -> None:
            aims.append(aim)
            is_full.append(aim is self.aim and fits == self._can_fit)
            ends.append(self._another(len(ends), aim, starts, fits))

        if self._can_fit:
            add(self.aim, none, not has_fitted)
        for _ in range(_RENEWAL_TRIES):
            for aim, start in self._other_renewals(np.array(ends)):
                add(aim, start, self._can_fit)
        quick = is_quick(self.genome)
        for turn in range(_MOST_RUNS if quick else _FEW_RUNS):
            agree = self._agree(ends)
            in_doubt = turn < _FEW_RUNS and nearly_pays(self)
            in_doubt |= quick and is_coupled(self.genome) and (agree & is_full).sum() < 3
            if agree.sum() >= 2 + (~agree & is_full).any() and not in_doubt:
                break
            winning = aims[np.argmin(self._costs_of(ends))]
            add(self.aim if turn % 2 else winning, none, self._can_fit)
        return np.array(ends)

    def _another(self, number: int, aim: Aim, starts: np.ndarray, fits: bool) -> np.ndarray:
        """The end of a new run, with a population of its own."""
        run, seed = self.run, (self.seed + number * 1_000_003) % 2**32
        effort = self.effort / 2 if self._can_fit and not fits else self.effort
        other = SingleSearch(self.appraiser, seed, aim, effort, suggested=self.moves.layouts)
        other.fitter = self.fitter
        other.progress = lambda task, done, _: self.progress(task, run.evaluations + done, None)
        other.evolve(starts, fits)
        self.polish_from = run.evaluations + other.run.evaluations
        if self.genome.station.spec.search.polish:
            other.polished()
            if fits and other.run.best_cost < run.best_cost + RIVAL_GAP * self.unit:
                other.reshape(fits)
        run.evaluations += other.run.evaluations
        self._tried.append(other.tried)
        run.cost(other.run.best_genes[None])
        return other.run.best_genes

    def _other_renewals(self, ends: np.ndarray) -> Iterator[tuple[Aim, np.ndarray]]:
        """Aims that hold a run to one renewal fewer or more, each with a design to start from.

        Light cycling with no renewal and heavy cycling with one are separate local optima, and
        unrestricted runs nearly all end in the same one. A number of renewals is settled once its
        runs agree, or end well behind the best.
        """
        (tried, found), now = self.tried, self.leader.renewals[0]
        costs, reached = self.aim.cost(found), self.appraiser(ends).renewals
        near = costs - costs.min() < _RENEWAL_GAP * self.aim.unit(found)
        for renewals in (now - 1, now + 1):
            if len(own := ends[reached == renewals]):
                behind = self._costs_of(own).min() - self.run.best_cost
                if self._agree(own).sum() > 1 or behind > CLOSE_RENEWAL * self.unit:
                    continue
            if len(rows := np.flatnonzero(near & (found.renewals == renewals))):
                start = tried[rows[[costs[rows].argmin()]]]
                # A run that started from an earlier one's end would agree with it too easily.
                yield with_renewals(self.aim, renewals, self.unit), start[: 0 if len(own) else 1]

    def _costs_of(self, ends: list[np.ndarray] | np.ndarray) -> np.ndarray:
        return self.aim.cost(self.appraiser(np.array(ends)))

    def _agree(self, ends: list[np.ndarray] | np.ndarray) -> np.ndarray:
        """Which of these runs ended as well as the best of them."""
        costs = self._costs_of(ends)
        return costs - costs.min() <= _AGREEMENT * self.unit

    def _within_budget(self, genes: np.ndarray) -> np.ndarray:
        """These designs cut down to any limit on the investment, and also grown up to it."""
        drafts, sizer = self.genome.read(genes), self.moves.sizer
        if sizer.max_investment is not None:
            sizer.scale((grown := self.genome.read(genes)).values, np.full(len(genes), 3.0))
            drafts = Drafts.stacked([drafts, grown])
        sizer.keep_to_budget(drafts.values)
        return self.genome.write(drafts)

    def _look_for_margin(self) -> None:
        """If nothing pays, the population converges on the smallest station, which loses least.

        NPV per unit invested has the same sign and no such bias, so search for that too.
        """
        if self.aim is not HIGHEST_NPV or self.run.best_cost < 0 or not self.genome.ranges:
            return
        tried, found = self.tried
        starts = tried[np.argsort(WIDEST_MARGIN.cost(found))[:5]]
        other = Search(self.appraiser, self.seed, WIDEST_MARGIN, self.effort / 2, self.progress)
        other.suggested, other.fitter = self.moves.layouts, self.fitter
        sizes = self.genome.read(other.best(starts)[None]).copies(17)
        self.moves.sizer.scale(sizes.values, 2.0 ** np.linspace(-4, 4, 17))
        self.run.evaluations += other.run.evaluations
        self.cost_of(sizes)
