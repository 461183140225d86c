"""What every optimiser is given: a cost to call, settings, and the word on when to stop."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Settings:
    crossover: float = 0.9
    mutation: float | None = None  # For each gene; by default one gene in each design.
    elite_ratio: float = 0.75
    grades: int = 10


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
    history: list[tuple[int, float]] = field(default_factory=list)  # Evaluations, best cost.
    _stalled: int = 0
    _cost_to_beat: float = np.inf

    def cost(self, genes: np.ndarray) -> np.ndarray:
        """The cost of each row."""
        costs = self.objective(genes)
        costs = np.where(np.isnan(costs), np.inf, costs)
        self.evaluations += len(genes)
        best = int(np.argmin(costs))
        if costs[best] < self.best_cost or not len(self.best_genes):
            self.best_cost, self.best_genes = float(costs[best]), genes[best].copy()
        self.history.append((self.evaluations, self.best_cost))
        if self.watch:
            self.watch(self)
        return costs

    def end_generation(self) -> None:
        if self.best_cost < self._cost_to_beat:
            self._cost_to_beat = self.best_cost - self.tolerance * abs(self.best_cost)
            self._stalled = 0
        else:
            self._stalled += 1

    @property
    def finished(self) -> bool:
        stalled = self.patience is not None and self._stalled >= self.patience
        return stalled or self.evaluations >= self.budget
