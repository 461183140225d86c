"""Runs a user's optimiser with the same first population, budget and seed as the built-in ones."""

import os
import random
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn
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
_OTHER_PROCESS = "evaluations in another process would not be counted; pass whole batches instead"
_one_at_a_time = threading.RLock()  # The global generators are shared by a worker's threads.


class _Spent(BaseException):
    """Ends a run at its budget. An optimiser's own `except Exception` lets it through."""


class _SpentOnThread(_Spent, Exception):
    """For other threads: a thread pool would hang if a worker died of a bare BaseException."""


class Budgeted(Problem):
    """What a user's optimiser minimises, with any limits folded into its one cost.

    `start` is the first population, already evaluated at `start_costs`.
    """

    def __init__(self, account: "_Account", start: np.ndarray) -> None:
        super().__init__(n_var=start.shape[1], n_obj=1, xl=0.0, xu=1.0)
        self.start, self.start_costs = start.copy(), account.run.try_out(start)
        account.run.end_generation(start)
        # A function, so that an optimiser that copies its problem still spends the one budget.
        self._account: Callable[[], _Account] = lambda: account

    def cost(self, x: ArrayLike) -> Any:
        """Of one design, or of each row. The batch that reaches the budget is cut, and is last."""
        genes = np.atleast_2d(np.asarray(x, float))
        if genes.shape[1:] != (self.n_var,) or np.isnan(genes).any():
            raise ValueError(f"give rows of {self.n_var} genes from 0 to 1, with no NaN")
        costs = self._account().spend(genes)
        return costs if np.ndim(x) == 2 else float(costs[0])

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = self.cost(x)


class _Account:
    """The one way from a user's optimiser to its run, from whichever thread it calls."""

    def __init__(self, run: Run, start: np.ndarray) -> None:
        self.run, self.recent, self.clipped_genes = run, start, 0
        self._thread, self._errors, self._lock = (
            threading.get_ident(),
            np.geterr(),
            threading.Lock(),
        )
        self._process = os.getpid()

    def __reduce__(self) -> NoReturn:
        raise RuntimeError(_OTHER_PROCESS)

    def spend(self, asked: np.ndarray) -> np.ndarray:
        if os.getpid() != self._process:
            raise RuntimeError(_OTHER_PROCESS)
        run, size, genes = self.run, len(self.recent), np.clip(asked, 0.0, 1.0)
        with self._lock, np.errstate(**self._errors):
            self.clipped_genes += int((genes != asked)[: run.budget - run.evaluations].sum())
            costs = run.try_out(genes) if len(genes) else np.empty(0)
            self.recent = np.vstack([self.recent, genes])[-size:]
            if run.evaluations // size > len(run.diversity):
                run.end_generation(self.recent)
            if run.finished:
                raise _Spent if threading.get_ident() == self._thread else _SpentOnThread
        return costs


def search(guest: Any, run: Run, population: np.ndarray, seed: int) -> float:
    """`guest` is a pymoo algorithm, which is used up, or a `function(problem, budget, seed)`.

    Returns the share of its genes that were beyond 0 to 1.
    """
    problem = Budgeted(account := _Account(run, population), population)
    if run.finished:
        return 0.0
    seed, paid = seed % 2**32, run.evaluations
    with _globals_seeded(seed), threadpool_limits(1, "blas"), np.errstate(), suppress(_Spent):
        try:
            if isinstance(guest, Algorithm):
                _drive(guest, problem, run, seed)
            else:
                guest(problem, run.budget - paid, seed)
        except Exception:
            if not run.finished:  # Otherwise the error came from our stopping it.
                raise
    return account.clipped_genes / max(1, (run.evaluations - paid) * problem.n_var)


@contextmanager
def _globals_seeded(seed: int) -> Iterator[None]:
    """DEAP, scipy and many scripts draw from the global generators.

    Parts of pymoo, such as its pattern search, make a numpy generator with no seed. Every such
    generator takes its entropy from `randbits`, however it was imported.
    """
    entropy, thread = random.Random(f"entropy {seed}"), threading.get_ident()

    def randbits(count: int) -> int:
        own = threading.get_ident() == thread
        return entropy.getrandbits(count) if own else secrets.randbits(count)

    with _one_at_a_time, patch.object(np.random.bit_generator, "randbits", randbits, create=True):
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
    """The best `size` of the shared start, filled up with unevaluated random designs if short."""
    rows = np.sort(np.argsort(problem.start_costs, kind="stable")[:size])
    known = Population.new(X=problem.start[rows], F=problem.start_costs[rows, None])
    known.apply(lambda each: each.evaluated.update("FGH"))
    more = np.random.default_rng([seed, 1]).random((size - len(rows), problem.n_var))
    return Population.merge(known, Population.new(X=more)) if len(more) else known
