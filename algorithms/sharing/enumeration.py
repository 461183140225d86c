"""Every cluster's matching degree in turn, keeping only the best few."""

from collections.abc import Sequence

import numpy as np

from algorithms.compiled import in_slices, inline, kernel
from algorithms.sharing.matching import ENERGY_MARGIN, FLAT_MW, Matching, slopes

# How many farms of one kind (numbered consecutively), and how many to choose.
Group = tuple[int, int]


def best_of_all(matching: Matching, groups: Sequence[Group], keep: int) -> np.ndarray:
    """Clusters within the limits, among which are the `keep` best."""
    starts = np.cumsum([0, *(size for size, _ in groups)])
    places = [
        (start + n, start + size - chosen + n)
        for start, (size, chosen) in zip(starts, groups, strict=False)
        for n in range(chosen)
    ]
    first, last = (np.array(ends, np.int64) for ends in zip(*places, strict=True))
    arrays = (
        slopes(matching.typical_mw),
        matching.curves_mw,
        matching.requests_mw,
        matching.band_edges_mw,
        matching.weights,
        (*matching.power_limits_mw, *matching.energy_limits_mwh),
    )
    inputs = [np.array(each, float, order="C") for each in arrays]
    # One list for each first member, so that the answer does not depend on the threads.
    leaders = range(first[0], last[0] + 1)
    degrees = np.full((len(leaders), keep), -1.0)
    clusters = np.zeros((len(leaders), keep, len(first)), np.int64)

    def scan(rows: np.ndarray) -> None:
        for n in rows:
            _scan(leaders[n], first, last, degrees[n], clusters[n], *inputs)

    in_slices(lambda: scan, np.arange(len(leaders)), 1)
    return clusters[degrees >= 0]


@inline
def _likeness(a: np.ndarray, curve: np.ndarray, by_hour: np.ndarray) -> float:
    """The unweighted matching degree. Each hour's term is written to `by_hour`."""
    total, squares = 0.0, 0.0
    for t in range(len(curve)):
        total += curve[t]
    mean = total / len(curve)
    for t in range(len(curve)):
        squares += (curve[t] - mean) ** 2
    spread = np.sqrt(squares / len(curve))
    scale = 1 / spread if spread > FLAT_MW else 0.0
    total = 0.0
    for t in range(len(a)):
        size = 1 + abs(a[t])
        by_hour[t] = size / (size + abs(a[t] - (curve[t + 1] - curve[t]) * scale))
        total += by_hour[t]
    return total / len(a)


@inline
def _weighted(
    by_hour: np.ndarray, curve: np.ndarray, edges: np.ndarray, weights: np.ndarray
) -> float:
    total = 0.0
    for t in range(len(by_hour)):
        band = 0
        for edge in edges:
            band += curve[t] >= edge
        total += weights[band] * by_hour[t]
    return total / len(by_hour)


@inline
def _within(
    curve: np.ndarray, requests: np.ndarray, members: np.ndarray, limits: np.ndarray
) -> bool:
    power, state, lowest, highest = 0.0, 0.0, 0.0, 0.0
    for t in range(len(curve)):
        requested = 0.0
        for member in members:
            requested += requests[member, t]
        power = max(power, requested)
        state += curve[t]
        lowest, highest = min(lowest, state), max(highest, state)
    energy = ENERGY_MARGIN * (highest - lowest)
    return limits[0] <= power <= limits[1] and limits[2] <= energy <= limits[3]


@kernel
def _scan(
    leader: int,
    first: np.ndarray,
    last: np.ndarray,
    degrees: np.ndarray,
    clusters: np.ndarray,
    a: np.ndarray,
    curves: np.ndarray,
    requests: np.ndarray,
    edges: np.ndarray,
    weights: np.ndarray,
    limits: np.ndarray,
) -> None:
    """Count through the clusters like an odometer, redoing only the partial sums that change."""
    size, hours = len(first), curves.shape[1]
    members, sums, by_hour = first.copy(), np.zeros((size + 1, hours)), np.empty(hours - 1)
    members[0], turned, curve = leader, 0, sums[size]
    while True:
        for n in range(turned, size):
            if n > turned:
                members[n] = max(first[n], members[n - 1] + 1)
            for t in range(hours):
                sums[n + 1, t] = sums[n, t] + curves[members[n], t]
        if _likeness(a, curve, by_hour) > degrees[-1]:  # Weights can only lower it.
            degree = _weighted(by_hour, curve, edges, weights)
            if degree > degrees[-1] and _within(curve, requests, members, limits):
                rank = len(degrees) - 1
                while rank and degree > degrees[rank - 1]:
                    degrees[rank] = degrees[rank - 1]
                    for n in range(size):
                        clusters[rank, n] = clusters[rank - 1, n]
                    rank -= 1
                degrees[rank] = degree
                for n in range(size):
                    clusters[rank, n] = members[n]
        turned = size - 1
        while turned and members[turned] == last[turned]:
            turned -= 1
        if not turned:
            return
        members[turned] += 1
