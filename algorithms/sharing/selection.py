"""Choose the cluster with the highest matching degree."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from algorithms.sharing.enumeration import Group, best_of_all
from algorithms.sharing.matching import Matching

EXACT_UP_TO = 250_000_000
_POPULATION, _GENERATIONS, _PATIENCE = 100, 60, 15
_CLIMBS = 300


@dataclass(frozen=True, eq=False)
class Selection:
    clusters: np.ndarray  # [rank, member], best first; empty if none keeps to the limits.
    degrees: np.ndarray
    possible: int
    exact: bool


def select(
    matching: Matching,
    groups: Sequence[Group],
    seed: int,
    keep: int = 5,
    exact_up_to: int = EXACT_UP_TO,
    most_swaps: int = 3_000_000,
) -> Selection:
    """Try every cluster if there are few enough, and otherwise search."""
    possible = math.prod(math.comb(*group) for group in groups)
    exact = possible <= exact_up_to
    found = (
        best_of_all(matching, groups, keep)
        if exact
        else _search(matching, groups, seed, most_swaps)
    )
    found = np.unique(found, axis=0)
    degrees = matching.degree(found)
    best = np.argsort(-degrees.round(12), kind="stable")[:keep]
    return Selection(found[best], degrees[best], possible, exact)


def clusters_of(keys: np.ndarray, groups: Sequence[Group]) -> np.ndarray:
    """Decode random keys: each row has one for every farm, and each kind's lowest are chosen."""
    parts, start = [], 0
    for size, chosen in groups:
        parts.append(start + np.argsort(keys[:, start : start + size], kind="stable")[:, :chosen])
        start += size
    return np.sort(np.hstack(parts))


def _search(matching: Matching, groups: Sequence[Group], seed: int, most_swaps: int) -> np.ndarray:
    """The genetic algorithm, then a swap local search from its best and its initial clusters."""
    from algorithms.optimisers.modified_ga import search
    from algorithms.optimisers.run import Run, Settings

    seen = []

    def cost(clusters: np.ndarray) -> np.ndarray:
        excess = matching.excess(clusters)
        return np.where(excess > 0, excess, -matching.degree(clusters))

    def objective(keys: np.ndarray) -> np.ndarray:
        seen.append(clusters_of(keys, groups))
        return cost(seen[-1])

    kind = np.repeat(np.arange(len(groups)), [size for size, _ in groups])
    population = np.random.default_rng(seed).random((_POPULATION, len(kind)))
    search(Run(objective, _POPULATION * _GENERATIONS, _PATIENCE), population, seed, Settings())

    tried = np.unique(np.vstack(seen), axis=0)
    starts = np.vstack([tried[np.argsort(cost(tried), kind="stable")[:_CLIMBS]], seen[0]])
    found, visited, swaps = [starts], set(), 0
    for cluster in starts:
        if swaps > most_swaps:
            break
        while (key := cluster.tobytes()) not in visited:
            visited.add(key)
            near = swaps_of(cluster, kind)
            swaps += len(near)
            found.append(near[np.argsort(cost(near), kind="stable")[:5]])
            cluster = found[-1][0]
    clusters = np.vstack(found)
    return clusters[matching.excess(clusters) == 0]


def swaps_of(cluster: np.ndarray, kind: np.ndarray) -> np.ndarray:
    """The cluster, then every other that differs by one farm of the same kind."""
    outside = np.setdiff1d(np.arange(len(kind)), cluster)
    place, newcomer = np.nonzero(kind[cluster, None] == kind[outside])
    near = np.tile(cluster, (len(place) + 1, 1))
    near[np.arange(1, len(near)), place] = outside[newcomer]
    return np.sort(near)
