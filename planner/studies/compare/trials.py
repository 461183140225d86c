"""What optimisers are tried on, and one run of one of them."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from algorithms.compiled import limit_threads
from algorithms.functions import FUNCTIONS
from algorithms.optimisers import optimiser
from algorithms.optimisers.run import Run, Settings, latin_hypercube
from planner.appraisal.station import Station
from planner.case.loader import Case
from planner.errors import InputError
from planner.search.aims import HIGHEST_NPV, Appraiser
from planner.search.best import Search, population_for
from planner.search.genome import Genome
from planner.search.starts import first_population

_DIMENSIONS, _MOST_DIMENSIONS = 10, 200


@dataclass(frozen=True)
class Standard:
    """A standard function, written NAME or NAME:DIMENSIONS."""

    name: str
    genes: int
    settings = Settings()

    @classmethod
    def named(cls, text: str) -> "Standard":
        name, colon, count = text.partition(":")
        if name not in FUNCTIONS:
            raise InputError(f"{text!r} is not a loaded case, nor one of {', '.join(FUNCTIONS)}")
        if colon and not (count.isdecimal() and 2 <= float(count) <= _MOST_DIMENSIONS):
            problem = f"give 2 to {_MOST_DIMENSIONS} dimensions, such as {name}:20"
            raise InputError(f"{text}: {problem}")
        return cls(name, int(count) if colon else _DIMENSIONS)

    @property
    def population(self) -> int:
        return population_for(self.genes)

    def prepared(self, seed: int) -> tuple[Callable[[np.ndarray], np.ndarray], np.ndarray]:
        random = np.random.default_rng([seed, 0])
        return FUNCTIONS[self.name], latin_hypercube(self.population, self.genes, random)


@dataclass(frozen=True)
class Sizing:
    """The search for a station's best design."""

    case: Case
    genes: int
    population: int
    settings: Settings

    @classmethod
    def of(cls, case: Case) -> "Sizing":
        search = Search(Appraiser(Genome.to_search(case)), seed=0)
        settings = replace(search.settings, operators={})
        return cls(case, search.genome.size, search.population, settings)

    def prepared(self, seed: int) -> tuple[Callable[[np.ndarray], np.ndarray], np.ndarray]:
        search = Search(Appraiser(Genome.of(Station.of(self.case))), seed)
        start = first_population(search.moves, self.population, seed)
        Appraiser(search.genome)(start[:1])  # So that no run's time includes loading the kernels.
        return lambda genes: HIGHEST_NPV.cost(search.appraiser(genes)), start


@dataclass(frozen=True)
class Trial:
    algorithm: str
    seed: int
    budget: int
    settings: Settings


def run_trial(subject: Standard | Sizing, trial: Trial) -> dict[str, Any]:
    """On one thread, so that its CPU time means the same wherever it runs."""
    search, threads = optimiser(trial.algorithm), limit_threads(1)
    try:
        objective, start = subject.prepared(trial.seed)
        run, started = Run(objective, trial.budget), time.thread_time()
        search(run, start, trial.seed, trial.settings)
        seconds = time.thread_time() - started
    finally:
        limit_threads(threads)
    return {
        "cost": run.best_cost,
        "genes": run.best_genes,
        "evaluations": run.evaluations,
        "seconds": seconds,
        "gains": run.gains,
        "diversity": run.diversity,
    }


def least_known_cost(case: Case, task: tuple[int, list[float]]) -> float:
    """The better of the default search with this seed, and the polish of these genes."""
    seed, genes = task
    appraiser = Appraiser(Genome.of(Station.of(case.with_values({"search": None}))))
    default, local = Search(appraiser, seed), Search(appraiser, seed, effort=0)
    best = [default.plainest(default.best()), local.plainest(local.best(np.array([genes])))]
    return float(HIGHEST_NPV.cost(appraiser(np.array(best))).min())
