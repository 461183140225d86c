"""A genetic algorithm with modified elite selection."""

import numpy as np

from algorithms.elite import ModifiedEliteSurvival
from algorithms.optimisers.run import Run, Settings
from algorithms.optimisers.with_pymoo import evolve


def search(run: Run, population: np.ndarray, seed: int, settings: Settings) -> None:
    survival = ModifiedEliteSurvival(settings.elite_ratio, settings.grades)
    evolve(run, population, seed, settings, survival)
