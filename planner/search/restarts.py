"""Searches of the sizes, each size with windows of its own.

Sizes and windows are tuned to each other, so a large change in one looks worse than it is until the
other has adapted.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from planner.search.fitting import Fitter
from planner.search.genome import Drafts
from planner.search.moves import Moves
from planner.search.polish import Climb, Cost, winner

_FITS_A_ROUND = 12
_TRIES_A_FIT = 8  # A fit takes as long as some fifty appraisals.
_SMALL_REACH = 0.15


def with_fitted_windows(
    moves: Moves, fitter: Fitter, cost: Cost, starts: Drafts, rounds: int, random: Generator
) -> Drafts:
    """Fit windows to each start, then to sizes ever nearer the best. Returns a design for each fit.

    What a fit assumes about ageing is inherited and mutated along with the sizes.
    """
    found, assumed, costs = starts.take([]), np.empty((0, 3)), np.empty(0)
    new, guesses = starts, random.random((starts.size, 3))
    for left in range(rounds, -1, -1):
        fitter.fit(new, guesses)
        new, own_costs = _at_nearby_sizes(moves, cost, new, random)
        found, assumed = Drafts.stacked([found, new]), np.vstack([assumed, guesses])
        costs = np.append(costs, own_costs)
        ranks = (random.random(_FITS_A_ROUND) ** 2 * min(2 * left, len(costs))).astype(int)
        parents = np.argsort(costs, kind="stable")[ranks]
        new, redrawn = found.take(parents), random.random((len(ranks), 3)) < 0.25
        inherited = np.clip(assumed[parents] + random.normal(0, 0.05, redrawn.shape), 0, 1)
        guesses = np.where(redrawn, random.random(redrawn.shape), inherited)
        replace(moves, reach=0.2 + 0.7 * left / rounds).change_sizes(new, random)
    return found


def _at_nearby_sizes(
    moves: Moves, cost: Cost, drafts: Drafts, random: Generator
) -> tuple[Drafts, np.ndarray]:
    """Each design at its best size nearby, and its cost. A fit may just miss a limit."""
    others = drafts.take(np.tile(np.arange(drafts.size), _TRIES_A_FIT))
    replace(moves, reach=_SMALL_REACH).change_sizes(others, random)
    every = Drafts.stacked([drafts, others])
    costs = cost(every)
    rows = costs.reshape(-1, drafts.size).argmin(axis=0) * drafts.size + np.arange(drafts.size)
    return every.take(rows), costs[rows]


def refitted(fitter: Fitter, known: Drafts, count: int, leniency: float = 0.0) -> Drafts:
    """The first design with windows fitted anew, from the heaviest cycling to lighter."""
    turn = np.arange(count)
    guesses = np.column_stack([turn % 2 * 0.6, turn / 11, turn // 2 % 2])
    fitter.fit(drafts := known.copies(count), guesses, leniency)
    return drafts


def at_other_sizes(moves: Moves, cost: Cost, known: Drafts, random: Generator) -> Drafts:
    """The best design at a size next to the first known design's, from any known windows."""
    groups, climbs = len(moves.genome.groups), []
    count = 30 * int(np.clip(groups, 2, 6)) if groups else 16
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
