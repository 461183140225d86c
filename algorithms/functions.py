"""Standard test functions over genes between 0 and 1. The least value of each is 0."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Function:
    """`formula` takes rows of offsets from its minimum, across a box `width` wide.

    The minimum is moved off the box's centre and diagonal, which some optimisers favour.
    """

    formula: Callable[[np.ndarray], np.ndarray]
    width: float

    def __call__(self, genes: np.ndarray) -> np.ndarray:
        return self.formula((genes - best_genes(genes.shape[1])) * self.width)


def best_genes(count: int) -> np.ndarray:
    return 0.2 + 0.6 * (np.arange(1, count + 1) * (5**0.5 - 1) / 2 % 1)


def _sphere(x: np.ndarray) -> np.ndarray:
    return (x**2).sum(axis=1)


def _rosenbrock(offsets: np.ndarray) -> np.ndarray:
    x = offsets + 1
    return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2).sum(axis=1)


def _rastrigin(x: np.ndarray) -> np.ndarray:
    return (x**2 + 10 * (1 - np.cos(2 * np.pi * x))).sum(axis=1)


def _ackley(x: np.ndarray) -> np.ndarray:
    bowl = 20 * (1 - np.exp(-0.2 * np.sqrt((x**2).mean(axis=1))))
    return bowl + (np.e - np.exp(np.cos(2 * np.pi * x).mean(axis=1)))


def _griewank(x: np.ndarray) -> np.ndarray:
    return _sphere(x) / 4000 + (1 - np.cos(x / np.sqrt(np.arange(x.shape[1]) + 1)).prod(axis=1))


FUNCTIONS = {
    "sphere": Function(_sphere, 10.24),
    "rosenbrock": Function(_rosenbrock, 4.096),
    "rastrigin": Function(_rastrigin, 10.24),
    "ackley": Function(_ackley, 65.536),
    "griewank": Function(_griewank, 1200.0),
}
BBOB_FUNCTIONS = range(1, 25)
_BBOB_SOLVED = 1e-8  # Its last target. Runs that reach it tie, whatever their rounding errors.
_BBOB_INSTANCES = 100_000  # Far more would overflow the suite's own seeds.


def bbob(number: int, dimensions: int, instance: int) -> Callable[[np.ndarray], np.ndarray]:
    """A noiseless BBOB function on its box of ±5, less its least value. It needs `ioh`."""
    import ioh

    instance = 1 + (instance - 1) % _BBOB_INSTANCES
    function = ioh.get_problem(number, instance, dimensions, ioh.ProblemClass.BBOB)
    least = function.optimum.y

    def gaps(genes: np.ndarray) -> np.ndarray:
        found = np.array(function((10 * genes - 5).tolist())) - least
        return np.where(found > _BBOB_SOLVED, found, 0.0)

    return gaps
