"""Uniform random designs: the floor that any optimiser must beat."""

import numpy as np

from algorithms.optimisers.run import Run, Settings


def search(run: Run, population: np.ndarray, seed: int, settings: Settings) -> None:
    random = np.random.default_rng(seed)
    while not run.finished:
        run.try_out(population)
        run.end_generation(population)
        population = random.random(population.shape)
