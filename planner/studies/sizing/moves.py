"""The neighbours of a design, for the polish. Each function returns rows of genes."""

from collections.abc import Iterator, Sequence

import numpy as np

from planner.studies.sizing.genome import Genome, gene_of, value_of

_SIZES = ("power_mw", "energy_mwh")
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


def changed(genes: np.ndarray, where: int | slice | list[int], values: object) -> np.ndarray:
    values = np.asarray(values)
    rows = np.tile(genes, (len(values), 1))
    rows[:, where] = np.clip(values, 0.0, 1.0)
    return rows


def _reach(genome: Genome, name: str, stride: float) -> float:
    searched = genome.ranges[name]
    return max(stride, 1 / len(searched.multiples())) if searched.step else stride


def value_moves(
    genome: Genome, genes: np.ndarray, name: str, stride: float, scan: bool
) -> np.ndarray:
    """One value a little either way, or across its whole range: replacement makes cliffs."""
    index = genome.index(name)
    near = genes[index] + _reach(genome, name, stride) * np.array([-2, -1, 1, 2])
    return changed(genes, index, np.concatenate([near, np.linspace(0, 1, 11 if scan else 0)]))


def size_moves(genome: Genome, genes: np.ndarray, stride: float, turn: int) -> np.ndarray:
    """Power and energy together, since the best sizes lie on a ridge."""
    where = [genome.index(name) for name in _SIZES]
    ranges = [genome.ranges[name] for name in _SIZES]
    if any(searched.step for searched in ranges):
        around = np.mgrid[-2:3, -2:3].reshape(2, -1).T
    else:  # New directions each round, so that a ridge at any angle is found in the end.
        angles = turn * _GOLDEN_ANGLE + np.arange(12) * np.pi / 6
        around = np.column_stack([np.cos(angles), np.sin(angles)])
    near = genes[where] + around * [_reach(genome, name, stride) for name in _SIZES]
    factors = np.exp(stride * np.array([-8, -4, -2, -1, 1, 2, 4, 8]))
    scaled = [
        gene_of(r, value_of(r, genes[i]) * factors) for r, i in zip(ranges, where, strict=True)
    ]
    return changed(genes, where, np.vstack([near, np.column_stack(scaled)]))


def moved_edge(edges: np.ndarray, index: int, by: int, per_day: int) -> np.ndarray:
    """One edge moved; it pushes along any that it meets, round the clock."""
    target, place = edges[index] + by, np.arange(len(edges))
    if by > 0:
        return np.maximum(edges, np.where(place >= index, target, target - per_day))
    return np.minimum(edges, np.where(place <= index, target, target + per_day))


def window_moves(
    genome: Genome, genes: np.ndarray, group: int, templates: Sequence[Sequence[np.ndarray]]
) -> np.ndarray:
    """One group's edges and shares nudged, or its whole block taken from elsewhere."""
    edges, shares = genome.read_block(genes[genome.block(group)])
    blocks = [genome.write_block(*each) for each in _nudges(genome, edges, shares)]
    blocks += [genes[genome.block(other)] for other in range(len(genome.groups))]
    blocks += [template[group] for template in templates]
    return changed(genes, genome.block(group), blocks)


def _nudges(
    genome: Genome, edges: np.ndarray, shares: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    timeline = genome.station.timeline
    strides = {max(1, minutes // timeline.step_minutes) for minutes in (1, 15, 30, 60, 180)}
    for by in sorted(sign * stride for stride in strides for sign in (-1, 1)):
        for index in range(len(edges)):
            moved = moved_edge(edges, index, by, timeline.per_day)
            yield moved, shares
            # Slide a whole span, or keep two spans that touch together.
            follower = (index - np.sign(by)) % len(edges)
            touching = (edges[follower] - edges[index]) % timeline.per_day == 0
            if touching or follower // 2 == index // 2:
                yield moved_edge(moved, follower, by, timeline.per_day), shares
    for cycle, share in enumerate(shares):
        for new in (0.0, 1.0, share - 0.15, share + 0.15, share - 0.02, share + 0.02):
            yield edges, np.where(np.arange(len(shares)) == cycle, np.clip(new, 0, 1), shares)
