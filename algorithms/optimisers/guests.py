"""Runs a user's optimiser on the terms of ours: the same first population, budget and seed."""

import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from unittest.mock import patch

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.variable import get
from threadpoolctl import threadpool_limits

from algorithms.optimisers.run import Run

_MOST_IDLE_STEPS = 100  # An algorithm that evaluates nothing for so long has stopped.
_DEFAULT_RNG = np.random.default_rng
_one_at_a_time = threading.RLock()  # The global generators are shared by a worker's threads.


class _Spent(BaseException):
    """Ends a run at its budget. An optimiser's own `except Exception` lets it through."""


class Budgeted(Problem):
    """What a user's optimiser minimises, with any limits folded into its one cost.

    `start` is the first population, already evaluated at `start_costs`.
    """

    def __init__(self, run: Run, start: np.ndarray) -> None:
        super().__init__(n_var=start.shape[1], n_obj=1, xl=0.0, xu=1.0)
        self.start, self.start_costs = start, run.try_out(start)
        run.end_generation(start)
        # A function, so that an optimiser that copies its problem still spends the one budget.
        self._run: Callable[[], Run] = lambda: run
        self._recent = start

    def cost(self, x: ArrayLike) -> Any:
        """Of one design, or of each row. The batch that reaches the budget is cut, and is last."""
        run, genes = self._run(), np.clip(np.atleast_2d(np.asarray(x, float)), 0.0, 1.0)
        if genes.shape[1:] != (self.n_var,) or np.isnan(genes).any():
            raise ValueError(f"give rows of {self.n_var} genes from 0 to 1, with no NaN")
        costs, size = run.try_out(genes) if len(genes) else np.empty(0), len(self.start)
        self._recent = np.vstack([self._recent, genes])[-size:]
        if run.evaluations // size > len(run.diversity):
            run.end_generation(self._recent)
        if run.finished:
            raise _Spent
        return costs if np.ndim(x) == 2 else float(costs[0])

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = self.cost(x)


def search(guest: Any, run: Run, population: np.ndarray, seed: int) -> None:
    """`guest` is a pymoo algorithm, which is used up, or a `function(problem, budget, seed)`."""
    problem = Budgeted(run, population)
    if run.finished:
        return
    with _globals_seeded(seed), threadpool_limits(1, "blas"), suppress(_Spent):
        if isinstance(guest, Algorithm):
            _drive(guest, problem, run, seed)
        else:
            guest(problem, run.budget - run.evaluations, seed)


@contextmanager
def _globals_seeded(seed: int) -> Iterator[None]:
    """DEAP, scipy and many scripts draw from the global generators.

    Parts of pymoo, such as its pattern search, make a generator with no seed, so those get one.
    """
    seeds, thread = np.random.SeedSequence(seed), threading.get_ident()

    def default_rng(seed: Any = None) -> np.random.Generator:
        unseeded = seed is None and threading.get_ident() == thread
        return _DEFAULT_RNG(seeds.spawn(1)[0] if unseeded else seed)

    with _one_at_a_time, patch.object(np.random, "default_rng", default_rng):
        before = random.getstate(), np.random.get_state()  # noqa: NPY002
        random.seed(seed)
        np.random.seed(seed)  # noqa: NPY002
        try:
            yield
        finally:
            random.setstate(before[0])
            np.random.set_state(before[1])  # noqa: NPY002


def _drive(algorithm: Any, problem: Budgeted, run: Run, seed: int) -> None:
    # pymoo's CMA-ES takes a seed of 0 to mean the clock.
    algorithm.setup(problem, seed=seed or 2**32 - 1, termination=("n_eval", run.budget))
    algorithm.evaluator.n_eval = run.evaluations
    if hasattr(algorithm, "initialization"):
        size = get(getattr(algorithm, "pop_size", None)) or len(problem.start)
        algorithm.initialization.sampling = _first_population(problem, size, seed)
    idle = 0
    while algorithm.has_next() and idle < _MOST_IDLE_STEPS:
        before = run.evaluations
        algorithm.next()
        idle = 0 if run.evaluations > before else idle + 1


def _first_population(problem: Budgeted, size: int, seed: int) -> Population:
    """The best of the shared start, or all of it and random designs, which are still to pay for."""
    rows = np.sort(np.argsort(problem.start_costs, kind="stable")[:size])
    known = Population.new(X=problem.start[rows], F=problem.start_costs[rows, None])
    known.apply(lambda each: each.evaluated.update("FGH"))
    more = np.random.default_rng([seed, 1]).random((size - len(rows), problem.n_var))
    return Population.merge(known, Population.new(X=more)) if len(more) else known
