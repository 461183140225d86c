"""What the optimisers that come from pymoo share."""

from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from algorithms.optimisers.run import Run, Settings


def breeding(population: np.ndarray, settings: Settings) -> dict[str, Any]:
    """The arguments that the genetic algorithms have in common, so that only survival differs."""
    return {
        "pop_size": len(population),
        "sampling": population,
        "crossover": SBX(prob=settings.crossover),
        "mutation": PM(prob=1.0, prob_var=settings.mutation),
        "eliminate_duplicates": False,  # Slow on a grid; the objective caches repeats instead.
        **settings.operators,
    }


class _GA(GA):
    def _set_optimum(self) -> None:
        """The run keeps the best, so pymoo's slow scan of the population is spared."""
        self.opt = self.pop[:1]


def evolve(run: Run, population: np.ndarray, seed: int, settings: Settings, survival: Any) -> None:
    drive(run, _GA(survival=survival, **breeding(population, settings)), population.shape[1], seed)


def drive(run: Run, algorithm: Any, genes: int, seed: int, population: str = "pop") -> None:
    """`population` names the attribute that holds the designs whose diversity is recorded."""
    problem = Problem(n_var=genes, n_obj=1, xl=0.0, xu=1.0)
    algorithm.setup(problem, seed=seed, termination=NoTermination())
    while not run.finished:
        offspring = algorithm.ask()
        offspring.set("F", run.try_out(offspring.get("X"))[:, None])
        algorithm.tell(infills=offspring)
        run.end_generation(getattr(algorithm, population).get("X"))
