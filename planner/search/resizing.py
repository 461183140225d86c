"""Judging a set of windows at the size that suits it.

Sizes and windows are tuned to each other, so a change in one looks worse than it is until the other
has adapted. Better windows may bring on a renewal, which a slightly larger store would avoid.
"""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from planner.search.fitting import Fitter
from planner.search.genome import Drafts
from planner.search.kinds import by_kind
from planner.search.moves import Moves
from planner.search.polish import Cost, swaps

_SPREADS = (0.15, 0.09, 0.05, 0.025)  # Of the log of a size, in each round.
_TRIES, _KEPT = 8, 0.6  # For each design in a round, and the share that goes on to the next.
_MOST_FITS = 12
_NEAR_SPREAD = 0.08
_DURATIONS_HOURS = np.geomspace(0.5, 8, 7)
_ALIKE = np.array([0.12, 0.3])  # Differences in the logs of duration and energy.


def resized(
    moves: Moves, cost: Cost, drafts: Drafts, random: Generator
) -> tuple[Drafts, np.ndarray]:
    """Each design at a better size, and its cost. The more promising ones get more rounds."""
    drafts, costs = drafts.take(rows := np.arange(drafts.size)), cost(drafts)
    for spread in _SPREADS if moves.genome.ranges else ():
        others = drafts.take(np.tile(rows, _TRIES))
        replace(moves, reach=spread).shake_sizes(others, random)
        found = cost(others).reshape(_TRIES, -1)
        gains = np.flatnonzero(found.min(axis=0) < costs[rows])
        drafts.put(rows[gains], others.take(found.argmin(axis=0)[gains] * len(rows) + gains))
        costs[rows[gains]] = found.min(axis=0)[gains]
        rows = rows[np.argsort(costs[rows], kind="stable")[: int(np.ceil(_KEPT * len(rows)))]]
    return drafts, costs


def neighbours(
    moves: Moves, best: Drafts, lenders: Drafts, count: int, random: Generator
) -> Drafts:
    """Designs that differ from `best` in more than size, each once.

    They are the lenders, `best` with one group's windows from a lender, and `count` mutants.
    """
    genome, mutants = moves.genome, best.copies(count)
    moves.mutate(mutants, np.ones(count), random)
    every = Drafts.stacked([best, lenders, swaps(best, lenders), mutants])
    one_size, sizes = every.take(np.arange(every.size)), moves.sizer.size_columns
    one_size.values[:, sizes] = best.values[:, sizes]
    firsts: dict[bytes, int] = {}
    for row, key in enumerate(genome.decode(genome.write(one_size)).fingerprints()):
        firsts.setdefault(key, row)
    return every.take([*firsts.values()][1:])


def across_durations(moves: Moves, best: Drafts) -> Drafts:
    """`best` and its copies at other durations, with its power or its energy, each once."""
    (power_mw, energy_mwh), hours = moves.sizer.sizes(best.values), _DURATIONS_HOURS
    others = best.copies(2 * len(hours))
    powers_mw = np.append(power_mw.repeat(len(hours)), energy_mwh / hours)
    moves.sizer.resize(others.values, powers_mw, np.tile(hours, 2))
    moves.sizer.keep_to_budget(others.values)
    every = Drafts.stacked([best, others])
    return every.take(np.unique(every.values, axis=0, return_index=True)[1])


def with_fitted_windows(
    moves: Moves, fitter: Fitter, cost: Cost, starts: Drafts, rounds: int, random: Generator
) -> Drafts:
    """Fit windows to each start, then to sizes ever nearer the best. Returns a design for each fit.

    Each round has half as many fits as there are starts, up to `_MOST_FITS`. What a fit assumes
    about ageing is inherited and mutated along with the sizes.
    """
    found, assumed, costs = starts.take([]), np.empty((0, 3)), np.empty(0)
    new, guesses = starts, random.random((starts.size, 3))
    for left in range(rounds, -1, -1):
        fitter.fit(new, guesses)
        new, own_costs = resized(moves, cost, new, random)
        found, assumed = Drafts.stacked([found, new]), np.vstack([assumed, guesses])
        costs = np.append(costs, own_costs)
        if not left:
            break
        leaders = _best_of_each_size(moves, found, costs)[: 2 * left]
        draws = random.random(np.clip(starts.size // 2, 1, _MOST_FITS))
        parents = leaders[(draws**2 * len(leaders)).astype(int)]
        new, redrawn = found.take(parents), random.random((len(parents), 3)) < 0.25
        inherited = np.clip(assumed[parents] + random.normal(0, 0.05, redrawn.shape), 0, 1)
        guesses = np.where(redrawn, random.random(redrawn.shape), inherited)
        replace(moves, reach=0.2 + 0.7 * left / rounds).change_sizes(new, random)
    return found


def _best_of_each_size(moves: Moves, drafts: Drafts, costs: np.ndarray) -> np.ndarray:
    """Their rows, best first. Without this, every fit would soon be near one size."""
    power_mw, energy_mwh = moves.sizer.sizes(drafts.values)
    where = np.log(np.column_stack([energy_mwh / power_mw, energy_mwh])) / _ALIKE
    return np.array([rows[0] for rows in by_kind(np.argsort(costs, kind="stable"), where, 8)])


def refitted(fitter: Fitter, known: Drafts, count: int, leniency: float = 0.0) -> Drafts:
    """The first design with windows fitted anew, from the heaviest cycling to lighter."""
    turn = np.arange(count)
    guesses = np.column_stack([turn % 2 * 0.6, turn / 11, turn // 2 % 3 / 2])
    fitter.fit(drafts := known.copies(count), guesses, leniency)
    return drafts


def refitted_nearby(moves: Moves, fitter: Fitter, best: Drafts, random: Generator) -> Drafts:
    """`best` at slightly different sizes, each with the ends of its spans fitted to that size."""
    drafts = best.copies(_MOST_FITS)
    replace(moves, reach=_NEAR_SPREAD).shake_sizes(drafts, random)
    fitter.fit(drafts, random.random((drafts.size, 3)) * (1, 0.5, 0), nearby=True)
    return drafts
