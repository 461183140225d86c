"""A genetic algorithm with modified elite selection."""

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from algorithms.elite import ModifiedEliteSurvival
from algorithms.optimisers.run import Run, Settings


def search(run: Run, population: np.ndarray, seed: int, settings: Settings) -> None:
    algorithm = GA(
        pop_size=len(population),
        sampling=population,
        crossover=SBX(prob=settings.crossover),
        mutation=PM(prob=1.0, prob_var=settings.mutation),
        survival=ModifiedEliteSurvival(settings.elite_ratio, settings.grades),
        eliminate_duplicates=False,  # Slow on a grid; the objective caches repeats instead.
    )
    problem = Problem(n_var=population.shape[1], n_obj=1, xl=0.0, xu=1.0)
    algorithm.setup(problem, seed=seed, termination=NoTermination())
    while not run.finished:
        offspring = algorithm.ask()
        offspring.set("F", run.cost(offspring.get("X"))[:, None])
        algorithm.tell(infills=offspring)
        run.end_generation()
