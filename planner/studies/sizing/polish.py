"""A local search from the best design, and then its simplest equal."""

from collections.abc import Callable, Iterator

import numpy as np

from algorithms.optimisers.run import Run
from planner.studies.sizing import moves
from planner.studies.sizing.genome import Genome, gene_of, value_of
from planner.studies.sizing.starts import templates

_GAIN = 1e-7  # A smaller relative gain is not worth another round.
_NO_DIFFERENCE = 1e-11
_ROUNDING_LOSS = 2e-6
_MOST_ROUNDS = 60


def polish(genome: Genome, run: Run) -> None:
    """Improve values and windows in turn until neither gains."""
    known, stride = templates(genome), 0.06
    for _ in range(_MOST_ROUNDS):
        _polish_values(genome, run, stride)
        rounds = 0
        while genome.groups and rounds < _MOST_ROUNDS:
            groups = range(len(genome.groups))
            if not _climb(
                run, [moves.window_moves(genome, run.best_genes, g, known) for g in groups]
            ):
                break
            rounds += 1
        if not rounds:
            return
        stride = 0.02


def _polish_values(genome: Genome, run: Run, stride: float) -> None:
    both = {"power_mw", "energy_mwh"} <= genome.ranges.keys()
    trail = [run.best_genes]
    for turn in range(_MOST_ROUNDS if genome.ranges else 0):
        genes = run.best_genes
        families = [moves.value_moves(genome, genes, n, stride, turn == 0) for n in genome.ranges]
        if both:
            families.append(moves.size_moves(genome, genes, stride, turn))
        if len(trail) > 2:  # Carry on along a zigzag's overall direction.
            families.append(np.clip(genes + np.outer([0.5, 1, 2, 4], genes - trail[-3]), 0, 1))
        if _climb(run, families):
            trail.append(run.best_genes)
        elif (stride := stride / 3) < 2e-5:
            return


def _climb(run: Run, families: list[np.ndarray]) -> bool:
    """Try every move, then each family's best together: seasons barely interact."""
    start, before = run.best_genes, run.best_cost
    costs = np.split(run.cost(np.vstack(families)), np.cumsum([len(f) for f in families])[:-1])
    winners = [(c.min(), f[c.argmin()]) for f, c in zip(families, costs, strict=True)]
    joined = [start]
    for cost, genes in sorted(winners, key=lambda winner: winner[0]):
        if cost < before:
            joined.append(np.where(genes != start, genes, joined[-1]))
    if len(joined) > 2:
        run.cost(np.array(joined[2:]))
    return run.best_cost < before - _GAIN * abs(before)


def simplest(
    genome: Genome, cost: Callable[[np.ndarray], np.ndarray], genes: np.ndarray
) -> np.ndarray:
    """Where a gene makes no difference, its plainest value; and sizes in round figures."""
    best = float(cost(genes[None])[0])

    def adopt(options: np.ndarray, loss: float = _NO_DIFFERENCE) -> None:
        nonlocal genes
        if len(fine := np.flatnonzero(cost(options) <= best + loss * abs(best))):
            genes = options[fine[0]]

    for group in range(len(genome.groups)):
        block = genome.block(group)
        for part in range(5 * genome.cycles):
            edges, shares = genome.read_block(genes[block])
            options = [genome.write_block(*each) for each in _plainer(genome, edges, shares, part)]
            adopt(moves.changed(genes, block, options))
        adopt(moves.changed(genes, block, [genes[genome.block(g)] for g in range(group + 1)]))
    for index in range(len(genome.ranges)):
        adopt(moves.changed(genes, index, [0.0, 1.0]))
    for index, searched in enumerate(genome.ranges.values()):
        value = float(value_of(searched, genes[index]))
        unit = 10.0 ** np.floor(np.log10(value or 1.0)) / np.array([[1], [10], [100], [1000]])
        rounded = (np.floor(value / unit + 1e-9) + np.array([0, 1])) * unit
        if 0 < genes[index] < 1:
            adopt(moves.changed(genes, index, gene_of(searched, rounded.ravel())), _ROUNDING_LOSS)
    return genes


def _plainer(
    genome: Genome, edges: np.ndarray, shares: np.ndarray, part: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Plainer values for one share or edge, the plainest first."""
    if part < genome.cycles:
        for share in (0.0, 1.0, round(shares[part], 1), round(shares[part], 2)):
            yield edges, np.where(np.arange(genome.cycles) == part, share, shares)
        return
    # An edge that does not matter goes to where the price changes, or else to a whole hour.
    timeline, index = genome.station.timeline, part - genome.cycles
    per_day, per_hour = timeline.per_day, 60 // timeline.step_minutes
    tables = [prices.by_class for prices in timeline.prices if prices.by_class is not None]
    changes = {int(t) for table in tables for t in np.nonzero(table != np.roll(table, 1, 1))[1]}
    for ticks in (changes, range(0, per_day, per_hour), [edges[index]]):
        steps = [(tick - edges[index] + per_day // 2) % per_day - per_day // 2 for tick in ticks]
        for by in sorted(steps, key=lambda step: (abs(step), step))[:2]:
            yield moves.moved_edge(edges, index, by, per_day), shares
