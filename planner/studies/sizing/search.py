"""The whole search: a first population, the optimiser, and the polish."""

from dataclasses import dataclass

import numpy as np

from algorithms.optimisers import DEFAULT, optimiser
from algorithms.optimisers.run import Run, Settings
from planner.appraisal.designs import Designs
from planner.appraisal.station import Station
from planner.studies.result import Progress, no_progress
from planner.studies.sizing.genome import Genome
from planner.studies.sizing.objective import Objective
from planner.studies.sizing.polish import polish, simplest
from planner.studies.sizing.starts import first_population


@dataclass(frozen=True, eq=False)
class Found:
    designs: Designs  # The one best.
    evaluations: int
    history: list[tuple[int, float]]  # Evaluations so far, and the best score then.
    polish_from: int  # Evaluations before the polish.
    algorithm: str = DEFAULT


def find_best(station: Station, seed: int, progress: Progress = no_progress) -> Found:
    genome, asked = Genome(station), station.spec.search
    if not genome.size:
        return Found(station.own_design(), 1, [], 1)
    population = asked.population or int(np.clip(16 + 3 * genome.size, 24, 120))
    generations = asked.generations or int(np.clip(10 + 2 * genome.size, 20, 100))
    # A user who sets the generations gets them all, unless they set the patience too.
    patience = asked.patience or (None if asked.generations else min(5 + genome.size // 2, 20))
    objective = Objective(genome)
    run = Run(objective, population * generations, patience, asked.tolerance)
    run.watch = lambda run: progress("Searching", run.evaluations, run.budget)
    settings = Settings(asked.crossover, asked.mutation, asked.elite_ratio, asked.grades)
    start = first_population(genome, population, seed, asked.informed_start)
    optimiser(asked.algorithm)(run, start, seed, settings)

    searched = run.evaluations
    run.watch = lambda run: progress("Polishing", run.evaluations - searched, None)
    if asked.polish:
        polish(genome, run)
    best = genome.decode(simplest(genome, objective, run.best_genes)[None])
    return Found(
        best, run.evaluations, [(n, -cost) for n, cost in run.history], searched, asked.algorithm
    )
