"""From a history of outputs and calls to a few days of calls, each with its probability."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from algorithms.sharing.clustering import group_days
from algorithms.sharing.copula import sample_jointly

_SPELL_HOURS = (2, 4, 8)
_MOST_PASSES = 20


@dataclass(frozen=True, eq=False)
class Samples:
    """Drawn for each hour on its own, so that a row is not yet a likely day."""

    tau: np.ndarray  # [hour]
    theta: np.ndarray
    output_mw: np.ndarray  # [sample, hour, wind or solar]
    call_mw: np.ndarray  # [sample, hour]


def draw_samples(
    output_mw: np.ndarray,
    capacities_mw: np.ndarray,
    call_mw: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> Samples:
    """Sample each hour's outputs; each pair takes the call of a real day with outputs like it."""
    hours = range(call_mw.shape[1])
    joint = [sample_jointly(output_mw[:, t], capacities_mw, count, rng) for t in hours]
    calls = [call_mw[_analogues(output_mw[:, t], joint[t].outputs, rng), t] for t in hours]
    return Samples(
        np.array([each.tau for each in joint]),
        np.array([each.theta for each in joint]),
        np.stack([each.outputs for each in joint], axis=1),
        np.column_stack(calls),
    )


def _analogues(history: np.ndarray, samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """For each sample, one of the days nearest to it in the ranks of both outputs."""
    varying = np.ptp(history, axis=0) > 0
    if not varying.any():
        return np.resize(rng.permutation(len(history)), len(samples))
    days, points = (
        np.column_stack([_ranks(column, rng) for column in each.T[varying]])
        for each in (history, samples)
    )
    near = max(1, round(len(history) ** 0.5 / 2))
    _, nearest = KDTree(days).query(points, k=range(1, near + 1))
    return nearest[np.arange(len(points)), rng.integers(near, size=len(points))]


def _ranks(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """From 0 to 1, with ties in random order."""
    return (np.lexsort((rng.random(len(values)), values)).argsort() + 0.5) / len(values)


def as_days(sampled_mw: np.ndarray, history_mw: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The Schaake shuffle: reorder each hour's samples so each row has a real day's ranks."""
    template = history_mw[np.resize(rng.permutation(len(history_mw)), len(sampled_mw))]
    ranks = template.argsort(axis=0, kind="stable").argsort(axis=0)
    return np.take_along_axis(np.sort(sampled_mw, axis=0), ranks, axis=0)


def centroids(
    days_mw: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Each group's mean and probability. Averaging hides the large and the lasting calls."""
    groups = group_days(days_mw, count, rng)
    return np.array([days_mw[group].mean(axis=0) for group in groups]), _shares(groups)


def members(
    days_mw: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """One member of each group, and its probability.

    The member nearest to the centre would understate its group's calls. Instead members are chosen
    so that together they match the mean call each way, in each hour and over spells of several
    hours.
    """
    groups = group_days(days_mw, count, rng)
    probability, traits = _shares(groups), _traits(days_mw)
    traits -= traits.mean(axis=0)
    chosen = np.array([rng.choice(group) for group in groups])
    for _ in range(_MOST_PASSES):
        before = chosen.copy()
        for n, group in enumerate(groups):
            others = probability @ traits[chosen] - probability[n] * traits[chosen[n]]
            error = ((others + probability[n] * traits[group]) ** 2).sum(axis=1)
            chosen[n] = group[error.argmin()]
        if (chosen == before).all():
            break
    return days_mw[chosen], probability


def _shares(groups: list[np.ndarray]) -> np.ndarray:
    sizes = np.array([len(group) for group in groups])
    return sizes / sizes.sum()


def _traits(days_mw: np.ndarray) -> np.ndarray:
    windows = np.lib.stride_tricks.sliding_window_view
    means = np.hstack([windows(days_mw, n, axis=1).mean(axis=2) for n in (1, *_SPELL_HOURS)])
    return np.hstack([means.clip(min=0), means.clip(max=0)])
