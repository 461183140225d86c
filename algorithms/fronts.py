"""Trade-offs between two costs: NSGA-II, and measures of a front. Less is better in both."""

from collections.abc import Callable

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.indicators.hv import HV
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

from algorithms.elite import ControlledEliteSurvival, ModifiedEliteSurvival
from algorithms.optimisers.run import WORST, Settings
from algorithms.optimisers.with_pymoo import breeding

# For rows of genes: two costs each, and how far each is from being allowed (0 if it is).
Costs = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def nsga2(
    costs: Costs, population: np.ndarray, budget: int, seed: int, settings: Settings, elitism: str
) -> tuple[np.ndarray, np.ndarray]:
    """The genes and costs of the last generation's front; empty if no design is allowed.

    `elitism` is "modified", "controlled" or "plain".
    """
    survival = {
        "modified": ModifiedEliteSurvival(settings.elite_ratio),
        "controlled": ControlledEliteSurvival(settings.elite_ratio),
        "plain": RankAndCrowding(),
    }[elitism]
    arguments = breeding(population, settings)
    arguments.pop("selection", None)  # With two costs, NSGA-II's own tournament chooses parents.
    algorithm = NSGA2(survival=survival, **arguments)
    problem = Problem(n_var=population.shape[1], n_obj=2, n_ieq_constr=1, xl=0.0, xu=1.0)
    algorithm.setup(problem, seed=seed, termination=NoTermination())
    while budget > 0:
        offspring = algorithm.ask()[:budget]
        values, excess = costs(offspring.get("X"))
        excess = np.where(np.isfinite(values).all(axis=1), excess, np.maximum(excess, 1.0))
        offspring.set("F", np.nan_to_num(values, nan=WORST, posinf=WORST), "G", excess[:, None])
        algorithm.tell(infills=offspring)
        budget -= len(offspring)
    genes, values, excess = algorithm.pop.get("X", "F", "G")
    allowed = np.flatnonzero(excess[:, 0] <= 0)
    best = allowed[front_of(values[allowed])]
    return genes[best], values[best]


def front_of(costs: np.ndarray) -> np.ndarray:
    """The rows that no other beats or repeats, by rising first cost."""
    order = np.lexsort((costs[:, 1], costs[:, 0]))
    second = costs[order, 1]
    return order[second < np.minimum.accumulate(np.concatenate([[np.inf], second]))[:-1]]


def _scaled(costs: np.ndarray, front: np.ndarray) -> np.ndarray:
    width = np.ptp(front, axis=0)
    return (costs - front.min(axis=0)) / np.where(width > 0, width, 1.0)


def hypervolume(costs: np.ndarray, best_front: np.ndarray) -> float:
    """The area that `costs` dominate, with `best_front` scaled to 0..1 and reference (1.1, 1.1)."""
    return float(HV(ref_point=np.full(2, 1.1))(_scaled(costs, best_front))) if len(costs) else 0.0


def spread_along(front: np.ndarray, count: int) -> np.ndarray:
    """Up to `count` rows of a sorted front, evenly spaced along it, with both ends."""
    if len(front) <= count:
        return np.arange(len(front))
    steps = np.linalg.norm(np.diff(_scaled(front, front), axis=0), axis=1)
    along = np.concatenate([[0.0], np.cumsum(steps)])
    return np.unique(np.abs(along - np.linspace(0, along[-1], count)[:, None]).argmin(axis=1))
