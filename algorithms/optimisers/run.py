"""What every optimiser is given: an objective, settings, and a stopping rule."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

WORST = 1e100  # Stands for NaN and infinity, which libraries rank or average wrongly.


@dataclass(frozen=True)
class Settings:
    crossover: float = 0.9
    mutation: float | None = None  # For each gene; by default one gene in each design.
    elite_ratio: float = 0.75
    grades: int = 10
    # A problem's own selection, crossover or mutation, for the genetic algorithms from pymoo.
    operators: Mapping[str, Any] = field(default_factory=dict, hash=False)


def latin_hypercube(size: int, genes: int, random: np.random.Generator) -> np.ndarray:
    strata = random.permuted(np.tile(np.arange(size), (genes, 1)), axis=1).T
    return (strata + random.random(strata.shape)) / size


@dataclass
class Run:
    """Counts evaluations and remembers the best, so that no optimiser has to."""

    objective: Callable[[np.ndarray], np.ndarray]
    budget: int
    patience: int | None = None  # Generations with no progress before stopping.
    tolerance: float = 0.0
    watch: Callable[["Run"], None] | None = None
    evaluations: int = 0
    best_cost: float = np.inf
    best_genes: np.ndarray = field(default_factory=lambda: np.empty(0))
    # Each is by evaluations so far: the best cost after each batch, the best cost whenever it
    # fell, and each generation's root-mean-square distance of a gene from its mean.
    history: list[tuple[int, float]] = field(default_factory=list)
    gains: list[tuple[int, float]] = field(default_factory=list)
    diversity: list[tuple[int, float]] = field(default_factory=list)
    _stalled: int = 0
    _cost_to_beat: float = np.inf

    def cost(self, genes: np.ndarray) -> np.ndarray:
        """The cost of each row, whatever is left of the budget."""
        costs = self.objective(genes)
        costs = np.where(np.isnan(costs), np.inf, costs)
        so_far = np.minimum.accumulate(np.concatenate([[self.best_cost], costs]))
        falls = np.flatnonzero(so_far[1:] < so_far[:-1]).tolist()
        self.gains += [(self.evaluations + row + 1, float(costs[row])) for row in falls]
        self.evaluations += len(genes)
        if falls or not len(self.best_genes):
            self.best_cost, self.best_genes = float(so_far[-1]), genes[np.argmin(costs)].copy()
        self.history.append((self.evaluations, self.best_cost))
        if self.watch:
            self.watch(self)
        return costs

    def try_out(self, genes: np.ndarray) -> np.ndarray:
        """Finite costs, within the budget exactly: rows beyond it count as the worst."""
        costs = np.full(len(genes), WORST)
        if (left := self.budget - self.evaluations) > 0:
            costs[:left] = np.minimum(self.cost(genes[:left]), WORST)
        return costs

    def end_generation(self, population: np.ndarray) -> None:
        self.diversity.append((self.evaluations, float(np.sqrt(population.var(axis=0).mean()))))
        if self.best_cost < self._cost_to_beat:
            self._cost_to_beat = self.best_cost - self.tolerance * abs(self.best_cost)
            self._stalled = 0
        else:
            self._stalled += 1

    @property
    def finished(self) -> bool:
        stalled = self.patience is not None and self._stalled >= self.patience
        return stalled or self.evaluations >= self.budget
