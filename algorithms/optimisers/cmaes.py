"""CMA-ES from the best of the first population, restarted with twice the samples when it stalls.

It calls the cma package itself, because pymoo's wrapper seeds numpy's global generator.
"""

import warnings

import numpy as np
from threadpoolctl import threadpool_limits

from algorithms.optimisers.run import Run, Settings

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # About its plots, which are not used.
    from cma import CMAEvolutionStrategy

_FIRST_STEP = 0.2
_OPTIONS = {
    "bounds": [0, 1],
    "seed": np.nan,
    "CMA_mirrors": 0,  # Mirroring draws from the global generator.
    "verbose": -9,
    "signals_filename": "",
}


def search(run: Run, population: np.ndarray, seed: int, settings: Settings) -> None:
    random, (size, genes) = np.random.default_rng(seed), population.shape
    run.try_out(population)
    run.end_generation(population)
    mean = np.resize(run.best_genes, max(genes, 2))  # cma needs two; a spare one is ignored.
    samples = 4 + int(3 * np.log(len(mean)))
    options = {**_OPTIONS, "randn": lambda *shape: random.standard_normal(shape)}
    with threadpool_limits(1, "blas"):  # Threads would change the order of sums.
        while not run.finished:
            strategy = CMAEvolutionStrategy(mean, _FIRST_STEP, {**options, "popsize": samples})
            while not (run.finished or strategy.stop()):
                asked = strategy.ask()
                tried = np.array(asked)[:, :genes]
                strategy.tell(asked, run.try_out(tried).tolist())
                # Its own generations are short, so count them in the others' size.
                if run.evaluations // size > len(run.diversity):
                    run.end_generation(tried)
            mean, samples = random.random(len(mean)), 2 * samples
