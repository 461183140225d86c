"""Selection, crossover and mutation for pymoo, specialised to sizing a station."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from pymoo.core.crossover import Crossover
from pymoo.core.individual import Individual
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.selection import Selection

from planner.search.genome import Drafts
from planner.search.moves import Moves


def along_line(base: Drafts, one: Drafts, other: Drafts, share: np.ndarray) -> None:
    """Add `share` × (`one` − `other`) to the values of `base`, as in differential evolution.

    Good designs lie along a ridge, such as a constant duration or budget, so the difference between
    two of them points along it.
    """
    base.values[:] += share[:, None] * (one.values - other.values)


class KindSelection(Selection):
    """Rank-based selection with niching: most matings start from the best design of a kind.

    A kind that is worse at first may win once its windows and size have adapted to each other.
    """

    def __init__(self, kinds: Callable[[np.ndarray], list[np.ndarray]]) -> None:
        super().__init__()
        self.kinds = kinds

    def _do(
        self, problem: Any, pop: Any, n_select: int, n_parents: int, *_: Any, **options: Any
    ) -> np.ndarray:
        random: Generator = options["random_state"]
        order = np.argsort([each.F[0] for each in pop], kind="stable")
        powers = np.where(np.arange(n_parents) == 0, 3.0, 2.0)
        parents = order[(random.random((n_select, n_parents)) ** powers * len(pop)).astype(int)]
        kinds = self.kinds(np.array([each.X for each in pop]))
        for row in range(n_select * 2 // 3 if len(kinds) > 1 else 0):
            kind = kinds[int(random.random() ** 1.5 * len(kinds))]
            parents[row, :2] = kind[0], kind[int(random.random() ** 2 * len(kind))]
        return parents


class SeasonCrossover(Crossover):
    """Copy the first parent, then take some seasons' windows from the second or shift the values.

    Seasons interact only through the size and the ageing, so good windows stay good in the child.
    """

    def __init__(self, moves: Moves, chance: float) -> None:
        super().__init__(n_parents=3, n_offsprings=1, prob=1.0)
        self.genome, self.chance = moves.genome, chance

    def do(self, problem: Any, pop: Any, parents: Any = None, *_: Any, **options: Any) -> Any:
        """Replaces pymoo's `do`, which takes longer to fetch the genes than to cross them."""
        matings = pop if parents is None else pop[parents]
        genes = np.swapaxes([[each.X for each in mating] for mating in matings], 0, 1)
        return Population.create(
            *(Individual(X=row) for row in self._do(problem, genes, **options)[0])
        )

    def _do(self, problem: Any, genes: np.ndarray, *_: Any, **options: Any) -> Any:
        random: Generator = options["random_state"]
        child, mate, third = map(self.genome.read, genes)
        count, groups = child.size, len(self.genome.groups)
        crossed, kind = random.random(count) < self.chance, random.random(count)
        in_values = crossed & (kind < (0.3 if groups else 0.7))
        share = np.where(in_values, random.uniform(-0.3, 0.9, count), 0.0)
        towards = random.random((count, 1)) < 0.5
        along_line(
            child, mate, third._replace(values=np.where(towards, child.values, third.values)), share
        )
        seasons = random.random((count, groups)) < random.uniform(0, 0.6, (count, 1))
        seasons &= (crossed & ~in_values)[:, None]
        child.edges[seasons], child.shares[seasons] = mate.edges[seasons], mate.shares[seasons]
        return self.genome.write(child)[None]


class StationMutation(Mutation):
    """Apply 0 to 2 random `Moves` to each design, or with `chance`, Binomial(genes, chance)."""

    def __init__(self, moves: Moves, chance: float | None) -> None:
        super().__init__()
        self.moves, self.chance = moves, chance

    def _do(self, problem: Any, genes: np.ndarray, *_: Any, **options: Any) -> np.ndarray:
        random: Generator = options["random_state"]
        genome, drafts = self.moves.genome, self.moves.genome.read(genes)
        if self.chance is not None:
            counts = random.binomial(genome.size, self.chance, len(genes))
        elif genome.groups:
            counts = random.choice(3, len(genes), p=(0.15, 0.7, 0.15))
        else:
            counts = random.choice(3, len(genes), p=(0.35, 0.5, 0.15))
        self.moves.mutate(drafts, counts, random)
        return genome.write(drafts)
