"""Local searches that restart from the best design with one part changed and held.

Sizes and windows are tuned to each other, so a large change in one looks worse than it is until the
rest has adapted.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from planner.search.fitting import Fitter
from planner.search.genome import Drafts
from planner.search.moves import Moves
from planner.search.polish import Climb, Cost, winner

_FITS_A_ROUND = 12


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


def with_fitted_windows(
    moves: Moves, fitter: Fitter, cost: Cost, starts: Drafts, rounds: int, random: Generator
) -> Drafts:
    """Search the ranged values alone, fitting windows to each new set. Returns all that were tried.

    The fit's own assumptions are searched with them.
    """
    tried, assumed, costs = starts.take([]), np.empty((0, 3)), np.empty(0)
    new, guesses = starts, random.random((starts.size, 3))
    for left in range(rounds, -1, -1):
        fitter.fit(new, guesses)
        tried, assumed = Drafts.stacked([tried, new]), np.vstack([assumed, guesses])
        costs = np.append(costs, cost(new))
        if left:
            ranks = (random.random(_FITS_A_ROUND) ** 2 * min(2 * left, len(costs))).astype(int)
            parents = np.argsort(costs, kind="stable")[ranks]
            new, redrawn = tried.take(parents), random.random((len(ranks), 3)) < 0.25
            guesses = np.where(redrawn, random.random(redrawn.shape), assumed[parents])
            guesses = np.clip(guesses + random.normal(0, 0.05, guesses.shape), 0, 1)
            replace(moves, reach=0.2 + 0.7 * left / rounds).change_sizes(new, random)
    return tried


def at_other_wear(fitter: Fitter, known: Drafts) -> Drafts:
    """The first design with windows fitted anew, from the heaviest cycling to the lightest."""
    guesses = np.array([(n % 2 * 0.6, wear, n // 2 % 2) for n, wear in enumerate(np.linspace(0, 1, 12))])
    fitter.fit(drafts := known.copies(len(guesses)), guesses)
    return drafts
