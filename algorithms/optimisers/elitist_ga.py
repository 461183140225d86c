"""A genetic algorithm that keeps the best half of parents and offspring."""

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import FitnessSurvival

from algorithms.optimisers.run import Run, Settings
from algorithms.optimisers.with_pymoo import evolve


def search(run: Run, population: np.ndarray, seed: int, settings: Settings) -> None:
    survival = FitnessSurvival()
    evolve(run, population, seed, settings, survival)
