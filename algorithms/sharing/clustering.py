"""Groups of similar days."""

import warnings

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.spatial.distance import cdist

_MOST_PATTERNS = 6
_WEAK_SILHOUETTE = 0.25  # At or below this, groups are usually read as no structure at all.


def group_days(
    days: np.ndarray, count: int, rng: np.random.Generator, tries: int = 3
) -> list[np.ndarray]:
    """The row numbers of up to `count` groups by k-means, largest first."""
    days = (days / (np.abs(days).max() or 1.0)).round(9)
    count = min(count, len(np.unique(days, axis=0)))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        fits = [kmeans2(days, count, iter=20, minit="++", rng=rng) for _ in range(tries)]
    _, labels = min(fits, key=lambda fit: ((days - fit[0][fit[1]]) ** 2).sum())
    return sorted((np.flatnonzero(labels == n) for n in np.unique(labels)), key=len, reverse=True)


def main_pattern(days: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The rows of the largest group, with the number of groups chosen by their silhouette."""
    distance = cdist(days, days)
    best, to_beat = np.arange(len(days)), _WEAK_SILHOUETTE
    for count in range(2, _MOST_PATTERNS + 1):
        groups = group_days(days, count, rng, tries=10)
        if len(groups) > 1 and (score := _silhouette(distance, groups)) > to_beat:
            best, to_beat = groups[0], score
    return best


def _silhouette(distance: np.ndarray, groups: list[np.ndarray]) -> float:
    mean_to = np.column_stack([distance[:, group].mean(axis=1) for group in groups])
    total = 0.0
    for n, group in enumerate(groups):
        if len(group) > 1:
            own = mean_to[group, n] * len(group) / (len(group) - 1)
            other = np.delete(mean_to[group], n, axis=1).min(axis=1)
            total += ((other - own) / np.maximum(own, other)).sum()
    return total / len(distance)
