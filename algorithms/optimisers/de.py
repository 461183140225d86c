"""Differential evolution, with pymoo's defaults: DE/best/1/bin."""

import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE

from algorithms.optimisers.run import Run, Settings
from algorithms.optimisers.with_pymoo import drive


def search(run: Run, population: np.ndarray, seed: int, settings: Settings) -> None:
    drive(run, DE(len(population), sampling=population), population.shape[1], seed)
