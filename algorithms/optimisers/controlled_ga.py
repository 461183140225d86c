"""A genetic algorithm with controlled elitism: a falling quota for each grade."""

import numpy as np

from algorithms.elite import ControlledEliteSurvival
from algorithms.optimisers.run import Run, Settings
from algorithms.optimisers.with_pymoo import evolve


def search(run: Run, population: np.ndarray, seed: int, settings: Settings) -> None:
    survival = ControlledEliteSurvival(settings.elite_ratio, settings.grades)
    evolve(run, population, seed, settings, survival)
