"""The simplest design that is as good as a given one."""

from collections.abc import Callable, Iterator

import numpy as np

from planner.search import moves
from planner.search.genome import SIZES, Genome

_NO_DIFFERENCE = 1e-11
_ROUNDING_LOSS = 2e-5  # The most NPV that all the rounding together may cost, as a share.
_MOST_DIGITS = 7


def simplest(
    genome: Genome, cost: Callable[[np.ndarray], np.ndarray], genes: np.ndarray
) -> np.ndarray:
    """Where a gene makes no difference, its plainest value; and values in round figures."""
    best = float(cost(genes[None])[0])

    def adopt(options: np.ndarray, loss: float = _NO_DIFFERENCE, cheapest: bool = False) -> bool:
        nonlocal genes
        costs = cost(options)
        if len(fine := np.flatnonzero(costs <= best + loss * abs(best))):
            genes = options[np.argmin(costs) if cheapest else fine[0]]
        return bool(len(fine))

    for group in range(len(genome.groups)):
        block = genome.block(group)
        for part in range(5 * genome.cycles):
            edges, shares = genome.read_block(genes[block])
            options = [genome.write_block(*each) for each in _plainer(genome, edges, shares, part)]
            adopt(moves.changed(genes, block, options))
        adopt(moves.changed(genes, block, [genes[genome.block(g)] for g in range(group + 1)]))
    for index in range(len(genome.ranges)):
        adopt(moves.changed(genes, index, [0.0, 1.0]))
    smooth = [name for name, searched in genome.ranges.items() if not searched.step]
    sizes = [name for name in SIZES if name in smooth]
    for names in (sizes, *([name] for name in smooth if name not in sizes)):
        if any(0 < genes[genome.index(name)] < 1 for name in names):
            any(adopt(each, _ROUNDING_LOSS, True) for each in _rounder(genome, genes, names))
    return genes


def _either_side(value: float, digits: int) -> np.ndarray:
    unit = 10.0 ** (np.floor(np.log10(value or 1.0)) - digits + 1)
    return (np.floor(value / unit + 1e-9) + np.array([0, 1])) * unit


def _rounder(genome: Genome, genes: np.ndarray, names: list[str]) -> Iterator[np.ndarray]:
    """Options with more and more digits. Two sizes move together, to stay on their ridge."""
    values = [genome.value(name, genes) for name in names]
    if len(names) == 1:
        yield moves.changed(genes, genome.index(names[0]), [0.0, 1.0])
        for digits in range(1, _MOST_DIGITS + 1):
            yield genome.varied(genes, **{names[0]: _either_side(values[0], digits)})
        return
    power_mw, energy_mwh = values
    for digits in range(2, 2 * _MOST_DIGITS + 1):
        pairs = [
            (power, energy)
            for power in _either_side(power_mw, digits // 2)
            for near in (energy_mwh, energy_mwh * power / (power_mw or 1.0))
            for energy in _either_side(near, (digits + 1) // 2)
        ]
        powers, energies = np.unique(pairs, axis=0).T
        yield genome.varied(genes, power_mw=powers, energy_mwh=energies)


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
