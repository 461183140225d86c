"""The simplest design that is as good as a given one."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from planner.appraisal.designs import significant
from planner.search.genome import DIGITS, SCALES, Drafts, Genome, edge_at, pushed
from planner.search.polish import Cost, combined

_NO_DIFFERENCE = 1e-11
_ROUNDING_LOSS = 2e-5  # The most that all the rounding together may cost, as a share.


def simplest(genome: Genome, cost: Cost, design: Drafts, briefly: bool = False) -> Drafts:
    """Tidy any shares and edges that do not affect the cost, then round the ranged values.

    `briefly` leaves the edges as they are.
    """
    best = float(cost(design)[0])

    def adopt(families: list[Drafts], loss: float) -> bool:
        """Apply each family's first option that loses at most `loss`; True if anything changed.

        A family lists the alternatives for one item, simplest first. The chosen options are applied
        together, as many of them as still keep within `loss`.
        """
        nonlocal design
        most = best + loss * abs(best)
        options = Drafts.stacked(families)
        ends = np.cumsum([0, *(family.size for family in families)])
        fine = np.flatnonzero(cost(options) <= most)
        firsts = fine[np.unique(np.searchsorted(ends, fine, "right"), return_index=True)[1]]
        if not len(firsts):
            return False
        joined = combined(design, options.take(firsts))
        before, design = design, joined.take([np.flatnonzero(cost(joined) <= most)[-1]])
        return any((new != old).any() for new, old in zip(design, before, strict=True))

    plainers = (_shares,) if briefly else (_shares, _edges, _like_earlier_seasons)
    for plainer in plainers if genome.groups else ():
        for _ in range(1 if briefly else 3):
            if not (families := list(plainer(genome, design))) or not adopt(
                families, _NO_DIFFERENCE
            ):
                break
    sizes = [name for name in genome.ranges if name in SCALES]
    for names in filter(None, (sizes, *([name] for name in genome.ranges if name not in sizes))):
        adopt([_rounder(genome, design, names)], _ROUNDING_LOSS)
    design.shares[:, genome.unseen_groups] = 0.0
    return design


def _shares(genome: Genome, design: Drafts) -> Iterator[Drafts]:
    for group, cycle in zip(*np.nonzero(design.present[0]), strict=True):
        share, options = design.shares[0, group, cycle], design.copies(4)
        options.shares[:, group, cycle] = 0.0, 1.0, round(share, 1), round(share, 2)
        yield options


def _edges(genome: Genome, design: Drafts) -> Iterator[Drafts]:
    """For each edge: move it to a nearby change of price, or else to a whole hour."""
    per_day, timeline = genome.per_day, genome.station.timeline
    tables = [prices.by_class for prices in timeline.prices if prices.by_class is not None]
    changes = {int(t) for table in tables for t in np.nonzero(table != np.roll(table, 1, 1))[1]}
    for group, index in zip(*np.nonzero(np.repeat(design.present[0], 4, axis=-1)), strict=True):
        now, strides = int(design.edges[0, group, index]), []
        for ticks in (changes, range(0, per_day, per_day // 24)):
            steps = [(tick - now + per_day // 2) % per_day - per_day // 2 for tick in ticks]
            strides += sorted(steps, key=lambda step: (abs(step), step))[:2]
        if strides := strides[: [*strides, 0].index(0)]:
            options, where = design.copies(len(strides)), np.full(len(strides), index)
            edges = options.edges[:, group]
            options.edges[:, group] = pushed(edges, where, edge_at(edges, where) + strides, per_day)
            yield options


def _like_earlier_seasons(genome: Genome, design: Drafts) -> Iterator[Drafts]:
    for group in range(1, len(genome.groups)):
        options = design.copies(group + 1)
        options.edges[:, group] = design.edges[0, : group + 1]
        options.shares[:, group] = design.shares[0, : group + 1]
        yield options


def _rounder(genome: Genome, design: Drafts, names: list[str]) -> Drafts:
    """Roundings to try, simplest first: the ends of the ranges, then ever more digits.

    The values in `names`, such as power and energy, are rounded together.
    """
    columns = [genome.index(name) for name in names]
    values, ranges = design.values[0, columns], [genome.ranges[name] for name in names]
    options = [[each.min for each in ranges], [each.max for each in ranges]]
    for digits, rounding, lead in product(range(1, DIGITS), (np.floor, np.ceil), range(len(names))):
        rounded = significant(values, digits, rounding)
        scaled = values * rounded[lead] / (values[lead] or 1.0)
        for near, more, way in product((values, scaled), (0, 1), (np.floor, np.ceil)):
            other = significant(near * (1 + 1e-12 * (way is np.floor)), digits + more, way)
            options.append(np.where(np.arange(len(names)) == lead, rounded, other).tolist())
    listed = [*dict.fromkeys(map(tuple, options)), values]
    drafts = design.copies(len(listed))
    drafts.values[:, columns] = listed
    return drafts
