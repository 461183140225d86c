"""Optimisers. Each minimises a batch cost over genes between 0 and 1.

To add one, write a module with `search(run, population, seed, settings)` and list it here. It
passes the given first population, then its own designs, to `run.try_out` until `run.finished`,
calls `run.end_generation` after each generation, and leaves the global random generators alone.
"""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np

    from algorithms.optimisers.run import Run, Settings

# What reports call each module's optimiser. The first is the default.
TITLES = {
    "modified_ga": "Modified-elite GA",
    "elitist_ga": "Plain elitist GA",
    "controlled_ga": "Controlled-elitism GA",
    "deap_ga": "DEAP's classic GA",
    "de": "Differential evolution",
    "pso": "Particle swarm",
    "cmaes": "CMA-ES",
    "random": "Random search",
}
DEFAULT = next(iter(TITLES))


def optimiser(name: str) -> Callable[["Run", "np.ndarray", int, "Settings"], None]:
    return import_module(f"{__name__}.{name}").search
