"""DEAP's classic generational GA: tournaments of three, blend crossover, Gaussian mutation.

Offspring replace their parents, with no elitism. The rates are those of DEAP's examples.
"""

from collections.abc import Callable
from random import Random
from types import FunctionType
from typing import Any

import numpy as np
from deap import algorithms, base, tools

from algorithms.optimisers.run import Run, Settings

_CROSSED, _MUTATED = 0.5, 0.2


class _Cost(base.Fitness):
    weights = (-1.0,)


class _Design(list[float]):
    def __init__(self, genes: list[float], cost: tuple[float, ...] = ()) -> None:
        super().__init__(genes)
        self.fitness = _Cost(cost)


def _drawing_from(random: Random, function: Any) -> Callable[..., Any]:
    """DEAP's function with its own generator in place of the global one.

    Seeding and restoring the global one would mix the draws of runs that share a process.
    """
    names = {**function.__globals__, "random": random}
    if "selRandom" in function.__code__.co_names:
        names["selRandom"] = _drawing_from(random, tools.selRandom)
    return FunctionType(function.__code__, names, argdefs=function.__defaults__)


def search(run: Run, population: np.ndarray, seed: int, settings: Settings) -> None:
    random, toolbox = Random(seed), base.Toolbox()
    rate = max(0.1, 1 / population.shape[1]) if settings.mutation is None else settings.mutation
    toolbox.register("clone", lambda design: _Design(design, design.fitness.values))
    toolbox.register("mate", _drawing_from(random, tools.cxBlend), alpha=0.5)
    mutate = _drawing_from(random, tools.mutGaussian)
    toolbox.register("mutate", mutate, mu=0.0, sigma=0.1, indpb=rate)
    select = _drawing_from(random, tools.selTournament)
    vary = _drawing_from(random, algorithms.varAnd)

    designs = [_Design(genes) for genes in population.tolist()]
    while not run.finished:
        if new := [design for design in designs if not design.fitness.valid]:
            genes = np.clip(new, 0.0, 1.0)
            for design, row, cost in zip(new, genes.tolist(), run.try_out(genes), strict=True):
                design[:], design.fitness.values = row, (cost,)
            run.end_generation(np.array(designs))
        designs = vary(select(designs, len(designs), 3), toolbox, _CROSSED, _MUTATED)
