"""The whole search: a first population, the optimiser, and the polish."""

from dataclasses import dataclass, field

import numpy as np

from algorithms.optimisers import DEFAULT, optimiser
from algorithms.optimisers.run import Run, Settings
from planner.appraisal.designs import Designs
from planner.appraisal.station import Station
from planner.case.search import Search
from planner.result import Progress, no_progress
from planner.search.genome import Genome
from planner.search.objective import Objective
from planner.search.polish import polish, try_other_hills
from planner.search.simplest import simplest
from planner.search.starts import first_population, whole_grid


@dataclass(frozen=True, eq=False)
class Found:
    designs: Designs  # The one best.
    evaluations: int
    history: list[tuple[int, float]]  # Evaluations so far, and the best score then.
    polish_from: int  # Evaluations before the polish.
    algorithm: str = DEFAULT
    genes: np.ndarray = field(default_factory=lambda: np.empty(0))


def settings_of(asked: Search) -> Settings:
    return Settings(asked.crossover, asked.mutation, asked.elite_ratio, asked.grades)


def population_for(genes: int) -> int:
    return int(np.clip(16 + 3 * genes, 24, 120))


def _planned_run(genome: Genome, objective: Objective) -> tuple[Run, int]:
    """A run with its budget, and the size of its population."""
    asked = genome.station.spec.search
    population = population_for(genome.size)
    generations = int(np.clip(10 + 2 * genome.size, 20, 30))
    if genome.is_costly and asked.polish:  # It need only find the right hill for the polish.
        population, generations = 8 + 4 * genome.size, 1 + genome.size
    population, generations = asked.population or population, asked.generations or generations
    # A user who sets the generations gets them all, unless they set the patience too.
    patience = asked.patience or (None if asked.generations else min(5 + genome.size // 2, 20))
    return Run(objective, population * generations, patience, asked.tolerance), population


def find_best(station: Station, seed: int, progress: Progress = no_progress) -> Found:
    genome, asked = Genome(station), station.spec.search
    if not genome.size:
        return Found(station.own_design(), 1, [], 1, asked.algorithm)
    run, population = _planned_run(genome, Objective(genome))
    run.watch = lambda run: progress("Searching", run.evaluations, run.budget)
    start = first_population(genome, population, seed, asked.informed_start)
    optimiser(asked.algorithm)(run, start, seed, settings_of(asked))

    searched = run.evaluations
    run.watch = lambda run: progress("Polishing", run.evaluations - searched, None)
    if asked.polish:
        grid = whole_grid(genome, 200 if genome.is_costly else 2000)
        if grid is None:
            polish(genome, run)
            try_other_hills(genome, run)
        else:
            run.cost(grid)
    genes = simplest(genome, run.cost, run.best_genes)
    history = [(evaluations, -cost) for evaluations, cost in run.history]
    best = genome.decode(genes[None])
    return Found(best, run.evaluations, history, searched, asked.algorithm, genes)
