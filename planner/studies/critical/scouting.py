"""A rough design for each duration, to find the hill of the lowest spread.

That design is seldom near the one with the highest NPV. It may hold under an hour and live on
reserve, which pays only if its spans are short too, so no small step leads there.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from algorithms.optimisers.run import Run
from planner.case.fields import Range, lowest
from planner.search import moves
from planner.search.genome import SIZES, Genome
from planner.search.starts import templates, whole_grid

_SMALLEST_SHARE = 0.001  # Of a size's upper bound, where its range starts at zero.
Cost = Callable[[np.ndarray], np.ndarray]
Move = Callable[[np.ndarray], np.ndarray]
_SHORTEST_HOURS, _LONGEST_HOURS, _DURATION_RATIO = 0.5, 12.0, 1.6
_SPAN_PER_DURATION = np.array([0.8, 0.9, 1.0, 1.15, 1.4, 2.0, 3.0])
_FACTORS = np.exp([-0.3, -0.1, -0.03, -0.01, 0.01, 0.03, 0.1, 0.3])
_WEAR = "wear_cost_per_mwh"
_GAIN, _MOST_ROUNDS = 2e-3, 8  # A margin that is worth another round.


def least_size(sizes: Range) -> float:
    """A station of no size breaks even at any spread, and is no answer."""
    return lowest(sizes) or sizes.step or _SMALLEST_SHARE * sizes.max


def scouts(genome: Genome, cost: Cost, like: np.ndarray) -> list[np.ndarray]:
    """A good design of each duration, with the same move made in every season."""
    if (grid := whole_grid(genome, 60 if genome.is_costly else 2000)) is not None:
        return list(grid[np.argsort(cost(grid))[:20]])
    windows = slice(len(genome.ranges), None)
    shapes = [like, *(moves.changed(like, windows, [np.hstack(t)])[0] for t in templates(genome))]
    steps: list[Move] = [partial(_fitted, genome, span) for span in _spans(genome)]
    steps += [partial(_shifted, genome, edge) for edge in range(2 * len(steps))]
    steps += _value_moves(genome, resize=False)
    found = []
    for sizes in _sizes_by_duration(genome):
        starts = np.vstack([genome.varied(each, **sizes) if sizes else each for each in shapes])
        found.append(_climbed(cost, starts, [] if genome.is_costly else steps))
    return found


def by_season(genome: Genome, cost: Cost, genes: np.ndarray) -> np.ndarray:
    """A scout whose seasons have each gone their own way."""
    known = templates(genome)
    steps: list[Move] = [
        partial(moves.window_moves, genome, group=group, templates=known)
        for group in range(len(genome.groups))
    ]
    return _climbed(cost, genes[None], [*steps, *_value_moves(genome, resize=True)])


def follow_edges(genome: Genome, run: Run) -> None:
    """A best design often lies on an edge that moves with the inputs, so look for it afresh.

    One is the limit on investment. Another is the least wear cost that saves a replacement.
    """
    if genome.station.spec.limits.max_investment is not None:
        for width in (0.4, 0.1, 0.025, 0.006, 0.0015):
            factors = np.exp(np.linspace(-width, width, 9))
            run.cost(moves.scaled_sizes(genome, run.best_genes, factors))
    if not genome.is_costly or (wear := genome.ranges.get(_WEAR)) is None:
        return
    values = np.linspace(wear.min, wear.max, 7)
    stride = values[1] - values[0]
    for _ in range(4):
        run.cost(genome.varied(run.best_genes, **{_WEAR: values}))
        stride /= 2.5
        values = genome.value(_WEAR, run.best_genes) + stride * np.array([-2, -1, 1])


def _climbed(cost: Cost, starts: np.ndarray, steps: Sequence[Move]) -> np.ndarray:
    run = Run(cost, budget=0)
    run.cost(starts)
    for _ in range(_MOST_ROUNDS):
        before = run.best_cost
        for step in steps:
            run.cost(step(run.best_genes))
        if run.best_cost > before - _GAIN:
            break
    return run.best_genes


def _ends(genome: Genome, name: str) -> tuple[float, float]:
    if name not in genome.ranges:
        value = genome.station.spec.design_values()[name]
        assert isinstance(value, int | float)
        return value, value
    return least_size(genome.ranges[name]), genome.ranges[name].max


def _sizes_by_duration(genome: Genome) -> Iterator[dict[str, np.ndarray]]:
    """For each duration that the ranges allow, its sizes from the least to the most."""
    (least_mw, most_mw), (least_mwh, most_mwh) = (_ends(genome, name) for name in SIZES)
    if not (least_mw and least_mwh):
        return
    allowed = least_mwh / most_mw, most_mwh / least_mw
    shortest, longest = np.clip([_SHORTEST_HOURS, _LONGEST_HOURS], *allowed)
    count = 1 + int(np.ceil(np.log(longest / shortest) / np.log(_DURATION_RATIO)))
    for hours in np.geomspace(shortest, longest, count):
        ends = max(least_mw, least_mwh / hours), min(most_mw, most_mwh / hours)
        power_mw = np.geomspace(*ends, 4 if genome.is_costly else 9)
        sizes = zip(SIZES, (power_mw, power_mw * hours), strict=True)
        yield {name: values for name, values in sizes if name in genome.ranges}


def _value_moves(genome: Genome, resize: bool) -> list[Move]:
    """The scale, and each other value at its ends; with `resize`, each size alone too."""

    def alone(name: str, genes: np.ndarray) -> np.ndarray:
        if name in SIZES:
            return genome.varied(genes, **{name: genome.value(name, genes) * _FACTORS})
        return moves.changed(genes, genome.index(name), [0.0, 0.5, 1.0])

    steps: list[Move] = [partial(moves.scaled_sizes, genome, factors=_FACTORS)]
    return steps + [partial(alone, name) for name in genome.ranges if resize or name not in SIZES]


def _spans(genome: Genome) -> range:
    return range(2 * genome.cycles if genome.groups else 0)


def _shifted(genome: Genome, edge: int, genes: np.ndarray) -> np.ndarray:
    """One edge of every season moved by up to an hour."""
    strides = np.maximum(1, np.array([15, 30, 60]) // genome.station.timeline.step_minutes)
    return _moved(genome, genes, edge, np.unique([-strides, strides])[:, None])


def _fitted(genome: Genome, span: int, genes: np.ndarray) -> np.ndarray:
    """One span of every season cut, at either end, to about the station's duration."""
    power_mw, energy_mwh = (genome.decode(genes[None]).values[name][0] for name in SIZES)
    ticks = min(energy_mwh / (power_mw or 1.0) / 24, 1.0) * genome.station.timeline.per_day
    lengths = np.unique(np.maximum(1, np.round(ticks * _SPAN_PER_DURATION).astype(int)))
    edges, _ = genome.read_block(genes[len(genome.ranges) :].reshape(len(genome.groups), -1))
    cuts = np.maximum(edges[:, 2 * span + 1] - edges[:, 2 * span] - lengths[:, None], 0)
    return np.vstack(
        [_moved(genome, genes, 2 * span, cuts), _moved(genome, genes, 2 * span + 1, -cuts)]
    )


def _moved(genome: Genome, genes: np.ndarray, edge: int, by: np.ndarray) -> np.ndarray:
    """A row of genes for each row of `by`, which is [row, season] in intervals."""
    rows, per_day = np.tile(genes, (len(by), 1)), genome.station.timeline.per_day
    for group, strides in enumerate(np.broadcast_to(by, (len(by), len(genome.groups))).T):
        edges, shares = genome.read_block(genes[genome.block(group)])
        rows[:, genome.block(group)] = [
            genome.write_block(moves.moved_edge(edges, edge, each, per_day), shares)
            for each in strides
        ]
    return rows
