"""The neighbours of a design, for the polish. Each function returns rows of genes."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from planner.search.genome import SIZES, Genome


def changed(genes: np.ndarray, where: int | slice | list[int], values: object) -> np.ndarray:
    values = np.asarray(values)
    rows = np.tile(genes, (len(values), 1))
    rows[:, where] = np.clip(values, 0.0, 1.0)
    return rows


def value_moves(genome: Genome, genes: np.ndarray, name: str) -> np.ndarray:
    """One value a little either way, and across its whole range: replacement makes cliffs."""
    index = genome.index(name)
    points = (13 if name == "replace_at_capacity" else 5) if genome.is_costly else 25
    near = genes[index] + np.array([-0.02, -0.002, 0.002, 0.02])
    return changed(genes, index, np.concatenate([near, np.linspace(0, 1, points)]))


def scaled_sizes(genome: Genome, genes: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """Larger and smaller stations of the same duration."""
    sizes = {name: genome.value(name, genes) * factors for name in SIZES if name in genome.ranges}
    return genome.varied(genes, **sizes) if sizes else genes[None]


def step_moves(genome: Genome, genes: np.ndarray, names: Sequence[str], reach: int) -> np.ndarray:
    """Every combination of these stepped values within so many steps."""
    offsets = np.meshgrid(*[np.arange(-reach, reach + 1)] * len(names))
    values = {
        name: genome.value(name, genes) + offset * (genome.ranges[name].step or 0.0)
        for name, offset in zip(names, offsets, strict=True)
    }
    return np.unique(genome.varied(genes, **values), axis=0)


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


def edge_scans(genome: Genome, genes: np.ndarray, group: int) -> np.ndarray:
    """Each edge of one group anywhere between its neighbours, to cross a dip in the NPV."""
    edges, shares = genome.read_block(genes[genome.block(group)])
    per_day = genome.station.timeline.per_day
    around = [edges[-1] - per_day, *edges, edges[0] + per_day]
    blocks = [
        genome.write_block(np.where(np.arange(len(edges)) == index, tick, edges), shares)
        for index in range(len(edges))
        for tick in range(around[index], around[index + 2] + 1, max(1, per_day // 96))
    ]
    return changed(genes, genome.block(group), blocks)


def span_jumps(genome: Genome, genes: np.ndarray, group: int, span: int) -> np.ndarray:
    """One whole span anywhere between its neighbours that is clear of where it is now."""
    edges, shares = genome.read_block(genes[genome.block(group)])
    per_day = genome.station.timeline.per_day
    around = [edges[-1] - per_day, *edges, edges[0] + per_day]
    before, start, end, after = around[2 * span : 2 * span + 4]
    blocks = [
        genome.write_block(edges + by * (np.arange(len(edges)) // 2 == span), shares)
        for by in range(before - start, after - end + 1, max(1, per_day // 96))
        if shares[span // 2] and abs(by) >= end - start > 0
    ]
    return changed(genes, genome.block(group), np.reshape(blocks, (-1, 5 * genome.cycles + 1)))


def shared_moves(genome: Genome, genes: np.ndarray) -> list[np.ndarray]:
    """For each edge, the same move in every group that has the same tariff: coarse, but few."""
    timeline = genome.station.timeline
    blocks = [genome.read_block(genes[genome.block(g)]) for g in range(len(genome.groups))]
    families = []
    for groups, index in product(genome.groups_by_tariff, range(4 * genome.cycles)):
        rows = [
            [
                genome.write_block(moved_edge(edges, index, by, timeline.per_day), shares)
                for edges, shares in (blocks[group] for group in groups)
            ]
            for by in _strides(genome)
        ]
        where = [gene for group in groups for gene in range(genome.size)[genome.block(group)]]
        families.append(changed(genes, where, np.reshape(rows, (len(rows), -1))))
    return families


def stretches(genome: Genome, genes: np.ndarray) -> np.ndarray:
    """Spans of one length made longer or shorter, with the station's duration to match.

    A span that just fills or empties the store at full power gains from neither change alone.
    """
    blocks = [genome.read_block(genes[genome.block(g)]) for g in range(len(genome.groups))]
    lengths = [np.diff(edges)[::2] for edges, _ in blocks]
    per_day, rows = genome.station.timeline.per_day, [genes[None]]
    for length, by, end in product(np.unique(lengths), _strides(genome), (0, 1)):
        if min(length, length + by) <= 0:
            continue
        row = genes.copy()
        for group, (edges, shares) in enumerate(blocks):
            for span in np.flatnonzero(lengths[group] == length):
                edges = moved_edge(edges, 2 * span + end, by if end else -by, per_day)
            row[genome.block(group)] = genome.write_block(edges, shares)
        for name, factor in zip(SIZES, (length / (length + by), 1 + by / length), strict=True):
            if name in genome.ranges:
                rows.append(genome.varied(row, **{name: genome.value(name, genes) * factor}))
        rows += _holding_as_much(genome, row, 1 + by / length)
    return np.vstack(rows)


def _holding_as_much(genome: Genome, genes: np.ndarray, factor: float) -> list[np.ndarray]:
    """So many times the cycled energy, with the same MWh held for reserve."""
    name = "reserve_held_energy_share"
    if not {name, "energy_mwh"} <= genome.ranges.keys() or not (held := genome.value(name, genes)):
        return []
    growth = held + (1 - held) * factor
    values = {"energy_mwh": genome.value("energy_mwh", genes) * growth, name: held / growth}
    return [genome.varied(genes, **values)]


def _strides(genome: Genome) -> list[int]:
    step_minutes = genome.station.timeline.step_minutes
    strides = {max(1, minutes // step_minutes) for minutes in (1, 15, 30, 60, 180)}
    return sorted(sign * stride for stride in strides for sign in (-1, 1))


def _nudges(
    genome: Genome, edges: np.ndarray, shares: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    timeline = genome.station.timeline
    for by in _strides(genome):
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
