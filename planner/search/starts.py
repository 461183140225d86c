"""The first population."""

import math
from itertools import product

import numpy as np

from algorithms.optimisers.run import latin_hypercube
from planner.appraisal.windows import derive_windows
from planner.search.genome import Genome, gene_of, value_of

_DURATIONS_HOURS = (2.0, 4.0, 8.0)
_OFTEN_LEAST = {"reserve_held_energy_share", "replace_at_capacity", "wear_cost_per_mwh"}


def templates(genome: Genome) -> list[list[np.ndarray]]:
    """Each distinct set of blocks that the tariff or the load suggests."""
    if not genome.groups:
        return []
    spec, timeline = genome.station.spec, genome.station.timeline
    found = []
    for cycles in range(genome.cycles, 0, -1):
        found += [derive_windows(spec, timeline, "prices", cycles, h) for h in _DURATIONS_HOURS]
        if timeline.load_mw is not None:
            found.append(derive_windows(spec, timeline, "load", cycles, 0.0))
    blocks = map(genome.blocks_of, found)
    return list({np.concatenate(each).tobytes(): each for each in blocks}.values())


def whole_grid(genome: Genome, most: int) -> np.ndarray | None:
    """Every design, if there are no more than `most`."""
    ranges = list(genome.ranges.values())
    if genome.groups or any(not each.step and each.min < each.max for each in ranges):
        return None
    if math.prod(len(each.multiples()) for each in ranges if each.step) > most:
        return None
    axes = [gene_of(r, np.array(r.multiples()) * r.step) if r.step else [0.0] for r in ranges]
    return np.array(list(product(*axes)))


def first_population(genome: Genome, size: int, seed: int, informed: bool) -> np.ndarray:
    """A Latin hypercube. If informed, half of it has derived spans and a plausible duration."""
    random = np.random.default_rng([seed, 0])
    genes = latin_hypercube(size, genome.size, random)
    if not informed:
        return genes
    seeded, ranges = genes[: size // 2], genome.ranges
    if known := templates(genome):
        for number, row in enumerate(seeded):
            row[len(ranges) :] = np.concatenate(known[number % len(known)])
    if "power_mw" in ranges and "energy_mwh" in ranges:
        energy_mwh = value_of(ranges["energy_mwh"], seeded[:, genome.index("energy_mwh")])
        hours = np.exp(random.uniform(np.log(1.5), np.log(7), len(seeded)))
        seeded[:, genome.index("power_mw")] = gene_of(ranges["power_mw"], energy_mwh / hours)
    for name in _OFTEN_LEAST & ranges.keys():
        seeded[: len(seeded) // 2, genome.index(name)] = 0.0
    return genes
