"""The one search: a first population, the optimiser, and a short local search."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from algorithms.optimisers import optimiser
from algorithms.optimisers.run import Run, Settings
from planner.result import Progress, no_progress
from planner.search.aims import (
    HIGHEST_NPV,
    WIDEST_MARGIN,
    Aim,
    Appraiser,
    Figures,
    with_cycling,
    with_renewals,
)
from planner.search.genome import SCALES, Drafts, Genome
from planner.search.kinds import by_kind, places
from planner.search.moves import Moves
from planner.search.operators import KindSelection, SeasonCrossover, StationMutation
from planner.search.polish import Climb, winner
from planner.search.restarts import at_other_sizes, from_other_layouts
from planner.search.simplest import simplest
from planner.search.sizes import Sizer
from planner.search.starts import first_population, layouts, whole_grid

_GAIN = 3e-5  # Of the investment. A smaller gain is not worth another round of local search.
_RIVAL_GAP = 0.06  # Of the investment. A design further behind the best is not followed up.
_RENEWAL_GAP = 0.25  # Of the investment. Another number of renewals this close gets its own run.
_MORE_CYCLING = 1.15  # Times the best design's full cycles.
_AGREEMENT = 5e-4  # Of the investment. Two runs that end this close agree.
_FAR_SHORT = 0.008  # Of the investment. A larger gain by the local search calls for another run.
_MOST_ROUNDS, _MOST_KINDS, _MOST_RESIZES = 30, 12, 3


def population_for(genes: int) -> int:
    return int(np.clip(16 + 3 * genes, 24, 120))


@dataclass(eq=False)
class Search:
    """One search of a genome for an aim. `effort` scales its length, and 0 is a local search only.

    Searches that share an `appraiser` never appraise a design twice.
    """

    appraiser: Appraiser
    seed: int
    aim: Aim = HIGHEST_NPV
    effort: float = 1.0
    progress: Progress = no_progress
    suggested: Drafts | None = None  # Sets of windows to start from, if already computed.
    polish_from: int = 0  # Evaluations before the local search.
    lead: float = 0.0  # How far the best design's cost is below that of the second-best run.
    _now: Run | None = None  # The optimiser's current run.
    _rugged: bool = False  # Whether to expect many local optima.
    _task: str = "Searching"
    _tried: list[np.ndarray] = field(default_factory=list)

    @property
    def genome(self) -> Genome:
        return self.appraiser.genome

    @cached_property
    def moves(self) -> Moves:
        limits = self.aim.max_investment, self.genome.station.spec.limits.max_investment
        sizer = Sizer(self.genome, min(filter(None, limits), default=None))
        return Moves(sizer, layouts(self.genome) if self.suggested is None else self.suggested)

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
        usual = np.clip(8 + 1.5 * self.genome.size, 10, 24) * self.effort
        generations = self.genome.station.spec.search.generations or max(round(usual), 2)
        return Run(self._costs, self.population * generations)

    def _costs(self, genes: np.ndarray) -> np.ndarray:
        self._tried.append(genes)
        return self.aim.cost(self.appraiser(genes))

    def _cost_of(self, drafts: Drafts) -> np.ndarray:
        return self.run.cost(self.genome.write(drafts))

    def best(self, starts: np.ndarray | None = None) -> np.ndarray:
        """The genes of the best design found. `starts` join the first population."""
        genome, run, asked = self.genome, self.run, self.genome.station.spec.search
        starts = np.empty((0, genome.size)) if starts is None else self._within_budget(starts)
        run.watch = lambda run: self.progress(self._task, run.evaluations, None)
        grid = whole_grid(genome, run.budget) if asked.polish and self.effort else None
        if grid is not None or not self.effort:
            run.cost(starts if grid is None else grid)
            self.polish_from = run.evaluations
            return self._polished(starts) if grid is None else run.best_genes
        ends = [self._one_run(0, starts)]
        if self._rugged and self.effort >= 1 and not asked.generations:
            self._run_again(ends)
        if len(ends) > 1 and asked.polish:  # Combine the runs' best seasons.
            lenders = Drafts.stacked([genome.read(np.array(ends))] * 4 + [self.moves.layouts])
            self.moves = replace(self.moves, layouts=lenders)
            self._polished(np.array(ends), deep=True)
            if genome.groups:
                self._restart_locally(np.array(ends))
        if len(ends) > 1:
            second = np.sort(self.aim.cost(self.appraiser(np.array(ends))))[1]
            self.lead = float(second - run.best_cost)
        return run.best_genes

    def _one_run(
        self, number: int, starts: np.ndarray | None = None, held: Aim | None = None
    ) -> np.ndarray:
        """The optimiser and then the local search, for the aim `held` if one is given."""
        aim, since, self._task = self.aim, len(self._tried), "Searching"
        self.aim = held or aim
        self._evolve(np.empty((0, self.genome.size)) if starts is None else starts, number)
        if not number:
            self._look_for_margin()
        tried, self.polish_from = np.vstack(self._tried[since:]), self.run.evaluations
        evolved = tried[np.argmin(self.aim.cost(self.appraiser(tried)))]
        end = self._polished(tried) if self.genome.station.spec.search.polish else evolved
        self.aim, self._rugged = aim, self._rugged or self._looks_rugged(evolved, end)
        return end

    def _with_fewer_cycles(self, number: int, cycles: int) -> np.ndarray:
        """Run with only this many cycles a day, then polish with all that are allowed."""
        genome = self.genome
        fewer = genome.on(genome.station.changed("dispatch", cycles_per_day=cycles))
        other = Search(Appraiser(fewer), self.seed, self.aim, self.effort)
        other.run.watch = lambda run: self.progress(
            self._task, self.run.evaluations + run.evaluations, None
        )
        end = other._one_run(number)[None]
        self.run.evaluations += other.run.evaluations
        genes = genome.write(fewer.read(end).with_cycles(genome.cycles))
        self.run.cost(genes)
        return self._polished(genes) if genome.station.spec.search.polish else genes[0]

    def _run_again(self, ends: list[np.ndarray]) -> None:
        """Add runs that are held to less or more cycling, and repeat the one that won.

        Light cycling with no renewal and heavy cycling with one are separate local optima, and
        unrestricted runs nearly all end in the same one.
        """
        ways: list[Callable[[int], np.ndarray]] = [self._one_run]
        for cycles in range(1, self.genome.cycles if self.genome.groups else 0):
            ways.append(partial(self._with_fewer_cycles, cycles=cycles))
            ends.append(ways[-1](len(ends)))
        for held, starts in self._other_regimes(ends):
            ways.append(partial(self._one_run, held=held))
            ends.append(self._one_run(len(ends), starts, held))
        best_way = ways[np.argmin(self.aim.cost(self.appraiser(np.array(ends))))]
        for way in (best_way, self._one_run, best_way):
            if self._two_agree(ends):
                return
            ends.append(way(len(ends)))

    def _other_regimes(self, ends: list[np.ndarray]) -> Iterator[tuple[Aim, np.ndarray]]:
        """Aims that hold a run to more cycling than the best design has, or to one renewal fewer
        or more, each with designs to start from. One is left out if a run has ended there.
        """
        tried, best = np.vstack(self._tried), self._best_figures()
        found, reached = self.appraiser(tried), self.appraiser(np.array(ends))
        costs, penalty = self.aim.cost(found), self.aim.unit(best)[0]
        cycles = max(_MORE_CYCLING * best.full_cycles[0], 1.0)
        if self.genome.groups and reached.full_cycles.max() < cycles <= found.full_cycles.max():
            yield with_cycling(self.aim, cycles, penalty), tried[:0]
        near = costs - costs.min() < _RENEWAL_GAP * self.aim.unit(found)
        for renewals in sorted({best.renewals[0] - 1, best.renewals[0] + 1} - {*reached.renewals}):
            if len(rows := np.flatnonzero(near & (found.renewals == renewals))):
                start = tried[rows[[costs[rows].argmin()]]]
                yield with_renewals(self.aim, renewals, penalty), start

    def _evolve(self, starts: np.ndarray, number: int) -> None:
        """One run of the optimiser, from a population of its own."""
        asked, seed = self.genome.station.spec.search, (self.seed + number * 1_000_003) % 2**32
        # A user who sets the generations gets them all, unless they set the patience too.
        usual = None if asked.generations else max(self.run.budget // self.population // 3, 5)
        self._now = Run(self.run.cost, self.run.budget, asked.patience or usual, asked.tolerance)
        if asked.informed_start and not asked.generations:
            first = self._best_of_each_kind(first_population(self.moves, 3 * self.population, seed))
        else:
            first = first_population(self.moves, self.population, seed)
        first = np.vstack([starts[: len(first) // 2], first])[: len(first)]
        optimiser(asked.algorithm)(self._now, first, seed, self.settings)

    def _best_of_each_kind(self, genes: np.ndarray) -> np.ndarray:
        """A population from more designs: each kind's best, then each one's second, and so on."""
        self.run.cost(genes)
        kinds = self._kinds(genes, self.population // 2)
        places = np.concatenate([np.arange(len(rows)) + n / 8 for n, rows in enumerate(kinds)])
        return genes[np.resize(np.concatenate(kinds)[np.argsort(places)], self.population)]

    def _looks_rugged(self, evolved: np.ndarray, polished: np.ndarray) -> bool:
        """Whether to expect many local optima.

        Limits, renewals and monthly peaks cause them, since each couples the seasons, and so do
        prices that differ by the hour. A large gain by the local search is a sign of them too.
        """
        station, both = self.genome.station, self.appraiser(np.array([evolved, polished]))
        uneven = any(p.demand_charges or p.by_class is None for p in station.timeline.prices)
        limited = any(dict(station.spec.limits).values())
        if (uneven and self.genome.groups) or limited or both.renewals[1]:
            return True
        if self.appraiser(np.vstack(self._tried)).npv_on_edge.max() > both.npv[1]:
            return True
        return bool(-np.diff(self.aim.cost(both))[0] > _FAR_SHORT * self.aim.unit(both)[1])

    def _two_agree(self, ends: list[np.ndarray] | np.ndarray) -> bool:
        costs = self.aim.cost(self.appraiser(np.array(ends)))
        slack = (
            _AGREEMENT * (1 if self.genome.groups else 4) * self.aim.unit(self._best_figures())[0]
        )
        return bool((costs - costs.min() <= max(slack, 1e-6 * costs.min())).sum() > 1)

    def _best_figures(self) -> Figures:
        return self.appraiser(self.run.best_genes[None])

    def plainest(self, genes: np.ndarray) -> np.ndarray:
        design = simplest(self.genome, self._cost_of, self.genome.read(genes[None]))
        return self.genome.write(design)[0]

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
        tried = np.vstack(self._tried)
        starts = tried[np.argsort(WIDEST_MARGIN.cost(self.appraiser(tried)))[:5]]
        other = Search(self.appraiser, self.seed, WIDEST_MARGIN, self.effort / 2, self.progress)
        other.suggested = self.moves.layouts
        sizes = self.genome.read(other.best(starts)[None]).copies(17)
        self.moves.sizer.scale(sizes.values, 2.0 ** np.linspace(-4, 4, 17))
        self.run.evaluations += other.run.evaluations
        self._cost_of(sizes)

    def _polished(self, tried: np.ndarray, deep: bool = False) -> np.ndarray:
        """Local search from the best design of each kind, by successive halving."""
        genome, random = self.genome, np.random.default_rng([self.seed, self.run.evaluations])
        count = int(np.clip(6 + 1.5 * genome.size, 12, 60))
        self._task = "Polishing"
        kinds = self._kinds(tried, int(np.clip(6 * self.effort, 1, 24)), _RIVAL_GAP)
        climbs = [self._climb(tried[rows[:4]]) for rows in kinds]
        climb = winner(climbs, count, 2 if genome.groups else 1, random)
        unit = float(self.aim.unit(self._best_figures())[0])
        wide = 1 + min(self.effort, 1) * min(len(genome.groups) / 2, 2)
        wide = max(wide, min(len(genome.groups), 12), 3) if deep else wide
        patience, stalled = max(round(3 * self.effort), 2), 0
        for _ in range(round(_MOST_ROUNDS * max(self.effort, 0.2))):
            size = round(count * (wide + stalled))
            gain = climb.step(size, random, every_edge=not stalled and self.effort > 0)
            stalled = 0 if gain > _GAIN * unit else stalled + 1
            if stalled >= patience + deep:
                break
        return genome.write(climb.near)[0]

    def _restart_locally(self, ends: np.ndarray) -> None:
        """Try other windows where a peak must be cut, and other sizes where they are in doubt."""
        genome, random = self.genome, np.random.default_rng([self.seed, self.run.evaluations])
        if genome.station.spec.limits.min_peak_reduction_mw:
            for group in range(len(genome.groups)):
                best = genome.read(self.run.best_genes[None])
                from_other_layouts(self.moves, self._lenient_cost_of, best, group, random)
            self._polished(self.run.best_genes[None])
        in_steps = any(each.step for name, each in genome.ranges.items() if name in SCALES)
        for _ in range(_MOST_RESIZES if in_steps or not self._two_agree(ends) else 0):
            before, known = self.run.best_cost, genome.read(np.vstack([self.run.best_genes, ends]))
            self._polished(genome.write(at_other_sizes(self.moves, self._cost_of, known, random)))
            if before - self.run.best_cost < _AGREEMENT * self.aim.unit(self._best_figures())[0]:
                return

    def _lenient_cost_of(self, drafts: Drafts) -> np.ndarray:
        """A broken limit costs in proportion, so that a search may pass through such designs."""
        self.run.cost(genes := self.genome.write(drafts))
        found = self.appraiser(genes)
        kept = found._replace(size_excess=0 * found.npv, income_excess=0 * found.npv - 1e9)
        return self.aim.cost(kept) + 10 * found.violation * self.aim.unit(found)

    def _climb(self, genes: np.ndarray) -> Climb:
        """A local search that starts from the first of these designs."""
        return Climb(self.moves, self._cost_of, self.genome.read(genes), self._costs(genes))

    def _kinds(self, genes: np.ndarray, most: int, gap: float = np.inf) -> list[np.ndarray]:
        """The rows of each kind, best first, leaving out those more than `gap` behind the best."""
        found = self.appraiser(genes)
        costs = self.aim.cost(found)
        order = np.argsort(costs, kind="stable")
        order = order[costs[order] <= costs.min() + gap * self.aim.unit(found)[order].clip(1e-9)]
        return by_kind(order, places(self.moves.sizer, self.genome.read(genes), found), most)

    def _kinds_to_breed(self, genes: np.ndarray) -> list[np.ndarray]:
        """The kinds whose best designs become parents: fewer as the evaluations run out."""
        left = 1 - self._now.evaluations / (0.8 * self._now.budget) if self._now else 0
        return self._kinds(genes, round(_MOST_KINDS * left)) if left > 0 else []
