"""Local searches that restart from the best design with one part changed and held.

Sizes and windows are tuned to each other, so a large change in one looks worse than it is until the
rest has adapted.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from planner.search.genome import Drafts
from planner.search.moves import Moves
from planner.search.polish import Climb, Cost, winner

_MOST_LAYOUTS = 6


def at_other_sizes(moves: Moves, cost: Cost, known: Drafts, random: Generator) -> Drafts:
    """The best design at a size next to the first known design's, from any known windows."""
    count, climbs = 30 * int(np.clip(len(moves.genome.groups), 2, 6)), []
    for values in moves.sizer.neighbours(known.values[:1]):
        resized = known._replace(values=np.tile(values, (known.size, 1)))
        costs = cost(resized)
        first = [costs.argmin()]
        climbs.append(Climb(moves, cost, resized.take(first), costs[first], holds_size=True))
    if not climbs:
        return known.copies(1)
    best = winner(climbs, count, 3, random)
    for _ in range(3):
        best.step(count, random, every_edge=True)
    return best.near.copies(1)


def from_other_layouts(
    moves: Moves, cost: Cost, best: Drafts, group: int, random: Generator
) -> None:
    """Search one season's windows from each layout that has more cycles. `cost` sees all tried."""
    layouts, alone = moves.layouts, replace(moves, only=group, layouts=moves.layouts.take([]))
    _, rows = np.unique(layouts.edges[:, group], axis=0, return_index=True)
    rows = rows[layouts.present[rows, group].sum(axis=1) > best.present[0, group].sum()]
    for row in random.permutation(rows)[:_MOST_LAYOUTS]:
        start = best.copies(1)
        start.edges[0, group] = layouts.edges[row, group]
        start.shares[0, group] = layouts.shares[row, group]
        own, before = cost(Drafts.stacked([start, best]))
        if own == before:  # The data have no day of this season.
            return
        climb = Climb(alone, cost, start, np.array([own]))
        for _ in range(5):
            climb.step(80, random, every_edge=True)
