"""The one search: a first run, and further runs where a case has many local optima."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.days import DAY_CLASSES
from planner.search.aims import HIGHEST_NPV, WIDEST_MARGIN, Aim, with_renewals
from planner.search.genome import Drafts
from planner.search.restarts import at_other_sizes
from planner.search.simplest import simplest
from planner.search.single import SingleSearch
from planner.search.starts import whole_grid

_RENEWAL_GAP = 0.25  # Of the investment. Another number of renewals this close gets its own run.
_CLOSE_RENEWAL = 0.03  # Of the investment. A renewal this close is a sign of many local optima.
_AGREEMENT = 5e-4  # Of the investment. Two runs that end this close agree.
_FAR_SHORT = 0.008  # Of the investment. A larger gain by the local search calls for another run.
_NEAR_MISS = 0.05  # A design whose margin is this little below zero puts the verdict in doubt.
_QUICK_LIFE = 2e5  # Intervals, as in twenty hourly years.
_LITTLE_MORE = 0.05  # Of the best design's full cycles.
_MOST_TRIES = 3  # At another number of renewals, and at other sizes.


@dataclass(eq=False)
class Search(SingleSearch):
    always_fits: bool = False  # For a short search, which has no time to tune its windows.
    polish_from: int = 0  # Evaluations before the last run's local search.
    lead: float = 0.0  # How far the best design's cost is below that of the second-best run.

    def best(self, starts: np.ndarray | None = None) -> np.ndarray:
        """The genes of the best design found. `starts` join the first population."""
        genome, run, asked = self.genome, self.run, self.genome.station.spec.search
        starts = np.empty((0, genome.size)) if starts is None else self._within_budget(starts)
        grid = whole_grid(genome, run.budget) if asked.polish and self.effort else None
        if grid is not None or not self.effort:
            run.cost(starts if grid is None else grid)
            self.polish_from = run.evaluations
            return self.polished(starts) if grid is None else run.best_genes
        fits = self._can_fit and (self.always_fits or self._is_coupled or self._site_matters)
        self.evolve(starts, fits)
        self._look_for_margin()
        self.polish_from, evolved = run.evaluations, run.best_genes
        ends = [self.polished(self.tried) if asked.polish else evolved]
        if self.effort >= 1 and not asked.generations and self._looks_rugged(evolved, ends[0]):
            self._run_again(ends, fits)
            if asked.polish:
                self._finish(np.array(ends))
            self.lead = float(np.sort(self._costs_of(ends))[1] - run.best_cost)
        return run.best_genes

    def plainest(self, genes: np.ndarray) -> np.ndarray:
        design = simplest(self.genome, self.cost_of, self.genome.read(genes[None]))
        return self.genome.write(design)[0]

    @property
    def _can_fit(self) -> bool:
        return bool(self.genome.groups) and self.genome.station.spec.search.informed_start

    @property
    def _is_coupled(self) -> bool:
        """Whether the size and all the windows are tied together, as by limits or monthly peaks."""
        station = self.genome.station
        first, *later = station.timeline.prices
        uneven = later or first.demand_charges or first.by_class is None or station.spec.plants
        return bool(uneven and self.genome.groups) or any(dict(station.spec.limits).values())

    @property
    def _site_matters(self) -> bool:
        """Whether a span's worth depends on more than its prices and a typical day's load."""
        site, load_mw = self.genome.station.spec.site, self.genome.station.timeline.load_mw
        is_measured = load_mw is not None and len(np.unique(load_mw, axis=0)) > DAY_CLASSES
        limits = site.import_limit_mw, site.export_limit_mw
        return is_measured or site.behind_meter or limits != (None, None)

    def _looks_rugged(self, evolved: np.ndarray, polished: np.ndarray) -> bool:
        """Whether to expect many local optima.

        Renewals cause them too, and a large gain by the local search is a sign of them.
        """
        both = self.appraiser(np.array([evolved, polished]))
        if self._is_coupled or both.renewals[1]:
            return True
        is_quick = self._can_fit and self.genome.intervals_in_a_life < _QUICK_LIFE
        if is_quick and self._site_matters:  # A check by further runs then costs little.
            return True
        found = self.appraiser(self.tried)
        near = self.aim.cost(found) < self.run.best_cost + _CLOSE_RENEWAL * self.unit
        if found.npv_on_edge.max() > both.npv[1]:
            return True
        # With no windows runs are short, so weaker signs of a renewal are enough.
        if not self.genome.groups and (found.renewals[near].any() or self._is_by_a_renewal()):
            return True
        return bool(-np.diff(self.aim.cost(both))[0] > _FAR_SHORT * self.aim.unit(both)[1])

    def _is_by_a_renewal(self) -> bool:
        """Whether a design that cycles hardly more than the best one needs another renewal."""
        found, best = self.appraiser(self.tried), self.leader
        more = found.full_cycles - best.full_cycles
        alike = (more > 0) & (more < _LITTLE_MORE * best.full_cycles)
        return bool((found.renewals[alike] > best.renewals).any())

    def _run_again(self, ends: list[np.ndarray], has_fitted: bool) -> None:
        """Add runs from other starts and with other renewals, until two agree.

        Where nothing pays but something nearly does, every try is used.
        """
        none, aims = np.empty((0, self.genome.size)), [self.aim]
        if self._can_fit:
            aims.append(self.aim)
            ends.append(self._another(len(ends), self.aim, none, not has_fitted))
        for _ in range(_MOST_TRIES):
            for aim, start in self._other_renewals(np.array(ends)):
                aims.append(aim)
                ends.append(self._another(len(ends), aim, start, self._can_fit))
        winning = aims[np.argmin(self._costs_of(ends))]
        for aim in (winning, self.aim, winning):
            if self._two_agree(ends) and not -_NEAR_MISS < self.appraiser.widest_margin < 0:
                return
            ends.append(self._another(len(ends), aim, none, self._can_fit))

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
            other.polished(other.tried)
            if fits and other.borrow(self.genome.read(run.best_genes[None]), fits):
                other.polished(other.run.best_genes[None])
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
        tried, now = self.tried, self.leader.renewals[0]
        found, reached = self.appraiser(tried), self.appraiser(ends).renewals
        costs = self.aim.cost(found)
        near = costs - costs.min() < _RENEWAL_GAP * self.aim.unit(found)
        for renewals in (now - 1, now + 1):
            if len(own := ends[reached == renewals]):
                behind = self._costs_of(own).min() - self.run.best_cost
                if self._two_agree(own) or behind > _CLOSE_RENEWAL * self.unit:
                    continue
            if len(rows := np.flatnonzero(near & (found.renewals == renewals))):
                start = tried[rows[[costs[rows].argmin()]]]
                # A run that started from an earlier one's end would agree with it too easily.
                yield with_renewals(self.aim, renewals, self.unit), start[: 0 if len(own) else 1]

    def _finish(self, ends: np.ndarray) -> None:
        """Combine the runs' best seasons, and then try other sizes with windows of their own."""
        genome, run = self.genome, self.run
        if genome.groups:
            self.borrow(genome.read(ends), self._can_fit)
        self.polished(np.vstack([run.best_genes, ends]), deep=True)
        # With no windows, it is the wear cost that must adapt to each size, along an edge.
        for _ in range(_MOST_TRIES if genome.groups or self._is_by_a_renewal() else 0):
            before = run.best_cost
            if self._can_fit:
                self.polished(self.fitted(np.tile(run.best_genes, (8, 1))))
            known = genome.read(np.vstack([run.best_genes, ends]))
            resized = at_other_sizes(self.moves, self.cost_of, known, self.random())
            self.polished(genome.write(resized))
            if before - run.best_cost < _AGREEMENT * self.unit:
                return
            if genome.groups:
                self.borrow(genome.read(ends), self._can_fit)
                self.polished(run.best_genes[None])

    def _costs_of(self, ends: list[np.ndarray] | np.ndarray) -> np.ndarray:
        return self.aim.cost(self.appraiser(np.array(ends)))

    def _two_agree(self, ends: list[np.ndarray] | np.ndarray) -> bool:
        costs, slack = self._costs_of(ends), _AGREEMENT * (1 if self.genome.groups else 4)
        return bool((costs - costs.min() <= slack * self.unit).sum() > 1)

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
        tried = self.tried
        starts = tried[np.argsort(WIDEST_MARGIN.cost(self.appraiser(tried)))[:5]]
        other = Search(self.appraiser, self.seed, WIDEST_MARGIN, self.effort / 2, self.progress)
        other.suggested, other.fitter = self.moves.layouts, self.fitter
        sizes = self.genome.read(other.best(starts)[None]).copies(17)
        self.moves.sizer.scale(sizes.values, 2.0 ** np.linspace(-4, 4, 17))
        self.run.evaluations += other.run.evaluations
        self.cost_of(sizes)
