"""Particle swarm, with pymoo's defaults: adaptive inertia and attraction."""

import numpy as np
from pymoo.algorithms.soo.nonconvex.pso import PSO

from algorithms.optimisers.run import Run, Settings
from algorithms.optimisers.with_pymoo import drive


def search(run: Run, population: np.ndarray, seed: int, settings: Settings) -> None:
    drive(run, PSO(len(population), population), population.shape[1], seed, "particles")
