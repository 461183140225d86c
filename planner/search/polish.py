"""A short local search, which appraises a design's neighbours in batches."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from planner.search.genome import Drafts, on_grid, pushed
from planner.search.moves import Moves
from planner.search.operators import along_line

Cost = Callable[[Drafts], np.ndarray]
_REMEMBERED = 6
_SHARE_STEPS = np.array([0.001, 0.003, 0.008, -0.003])


def combined(start: Drafts, changes: Drafts) -> Drafts:
    """Apply the changes to `start` cumulatively, and return the design after each one.

    A change is skipped if it touches what an earlier one did; the ranged values count as one item.
    Seasons barely interact, so gains in different ones usually add up.
    """
    joined, current = [], start.copies(1)
    for row in range(changes.size):
        change = changes.take([row])
        moved = [new != old for new, old in zip(change, start, strict=True)]
        taken = [now != old for now, old in zip(current, start, strict=True)]
        clashes = moved[0].any() and taken[0].any()
        if not clashes and not any((a & b).any() for a, b in zip(moved, taken, strict=True)):
            current = Drafts(*map(np.where, moved, change, current))
            joined.append(current)
    return Drafts.stacked(joined)


def edge_steps(moves: Moves, start: Drafts, stride: int) -> Drafts:
    """Neighbours with one edge moved either way: by `stride` steps, or to a change of price.

    A step is 15 minutes, or one interval if that is longer.
    """
    groups, indices = np.nonzero(np.repeat(start.present[0], 4, axis=-1))
    per_day, now = moves.genome.per_day, start.edges[0, groups, indices]
    by = np.outer([-1, 1], np.full(len(now), stride * max(1, per_day // 96)))
    if stride > 1:
        by = np.vstack([by, moves.to_next_mark[:, groups, now % per_day]])
    groups, indices = np.tile(groups, len(by)), np.tile(indices, len(by))
    drafts, rows = start.copies(by.size), np.arange(by.size)
    drafts.edges[rows, groups] = pushed(
        drafts.edges[rows, groups], indices, (now + by).ravel(), per_day
    )
    return drafts


def share_steps(start: Drafts) -> Drafts:
    """Neighbours with one part cycle's share a little higher or lower.

    Such a share usually presses against a peak or a renewal, where the last 0.1% counts.
    """
    groups, cycles = np.nonzero(start.present[0] & (start.shares[0] < 1))
    which, by = np.indices((len(groups), len(_SHARE_STEPS))).reshape(2, -1)
    drafts = start.copies(len(which))
    drafts.shares[np.arange(len(which)), groups[which], cycles[which]] += _SHARE_STEPS[by]
    return drafts


def swaps(start: Drafts, lenders: Drafts) -> Drafts:
    """Neighbours with one group's windows from one lender, lender by lender."""
    lender, group = np.indices(lenders.edges.shape[:2]).reshape(2, -1)
    drafts, rows = start.copies(len(group)), np.arange(len(group))
    drafts.edges[rows, group] = lenders.edges[lender, group]
    drafts.shares[rows, group] = lenders.shares[lender, group]
    return drafts


@dataclass
class Climb:
    """A local search from one design. `near` has the best designs met, the best first."""

    moves: Moves
    cost: Cost
    near: Drafts
    costs: np.ndarray
    reach: float = 0.5
    holds_size: bool = False

    def step(self, count: int, random: Generator, stride: int = 0) -> float:
        """Try `count` random neighbours, then combine those that gain. Returns the fall in cost.

        With a `stride`, every edge and share is moved in turn as well.
        """
        start, before = self.near.copies(1), self.costs[0]
        mutants = start.copies(count)
        counts = 1 + (random.random(count) < 0.15)
        # Some take a step along the difference of two good designs instead.
        if len(self.costs) > 1:
            on_ridge = random.random(count) < (0.15 if self.moves.genome.groups else 0.4)
            one, other = map(self.near.take, random.integers(len(self.costs), size=(2, count)))
            on_ridge &= (one.values != other.values).any(axis=1)
            along_line(mutants, one, other, on_ridge * np.exp(random.uniform(-1.5, 1.2, count)))
            counts[on_ridge] = 0
        replace(self.moves, reach=self.reach, alone=0.8).mutate(mutants, counts, random)
        if self.holds_size:
            sizes = self.moves.sizer.size_columns
            mutants.values[:, sizes] = start.values[:, sizes]
        if stride:
            mutants = Drafts.stacked(
                [mutants, edge_steps(self.moves, start, stride), share_steps(start)]
            )
        self._combine(start, mutants)
        same_values = (self.near.values[0] == start.values[0]).all()
        self.reach = max(self.reach / 3, 0.02) if same_values else min(self.reach * 1.5, 0.7)
        return float(before - self.costs[0])

    def borrow(self, lenders: Drafts, random: Generator) -> float:
        """Try each group with each lender's windows for it. Returns the fall in cost.

        Pairs of groups are tried too: at a renewal, one may cycle more only if another cycles less.
        """
        start, before = self.near.copies(1), self.costs[0]
        alone = swaps(start, lenders)
        first, second = random.integers(alone.size, size=(2, 2 * alone.size))
        pairs = alone.take(first)
        rows, groups = np.arange(pairs.size), second % len(self.moves.genome.groups)
        pairs.edges[rows, groups] = alone.edges[second, groups]
        pairs.shares[rows, groups] = alone.shares[second, groups]
        self._combine(start, Drafts.stacked([alone, pairs]))
        return float(before - self.costs[0])

    def _combine(self, start: Drafts, changes: Drafts) -> None:
        """Try each change of the best design, and then those that gain together."""
        before, costs = self.costs[0], self._met(changes)
        gains = np.argsort(costs, kind="stable")[: min((costs < before).sum(), 40)]
        if len(gains) > 1:
            self._met(combined(start, changes.take(gains)))

    def _met(self, drafts: Drafts) -> np.ndarray:
        for column, searched in enumerate(self.moves.genome.ranges.values()):
            drafts.values[:, column] = on_grid(searched, drafts.values[:, column])
        costs = self.cost(drafts)
        pool, pooled = Drafts.stacked([self.near, drafts]), np.concatenate([self.costs, costs])
        order = np.argsort(pooled, kind="stable")
        # Keep only designs with distinct values, since `along_line` steps by their differences.
        _, firsts = np.unique(pool.values[order], axis=0, return_index=True)
        kept = order[np.sort(firsts)[:_REMEMBERED]]
        self.near, self.costs = pool.take(kept), pooled[kept]
        return costs


def winner(climbs: list[Climb], count: int, random: Generator) -> Climb:
    """Successive halving: step each local search and drop the worse half, until one is left."""
    while len(climbs) > 1:
        for climb in climbs:
            climb.step(count, random)
        climbs = sorted(climbs, key=lambda climb: climb.costs[0])[: (len(climbs) + 1) // 2]
    return climbs[0]
