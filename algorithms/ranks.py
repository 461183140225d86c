"""Rank statistics for comparing optimisers that were run on the same seeds. Less is better."""

import numpy as np
from scipy import stats


def _signed_ranks(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Positive where the first is less. They are doubled, so that tied ranks are whole."""
    differ = first != second
    leads = second[differ] - first[differ]
    return (2 * stats.rankdata(np.abs(leads)) * np.sign(leads)).astype(int)


def signed_rank_lead(first: np.ndarray, second: np.ndarray) -> float:
    """The ranks of the pairs that the first wins, less those of the pairs that it loses."""
    return float(_signed_ranks(first, second).sum() / 2)


def signed_rank_p(first: np.ndarray, second: np.ndarray) -> float:
    """Wilcoxon's two-sided test on pairs, dropping those that tie. It is exact, tied ranks too."""
    signed = _signed_ranks(first, second)
    doubled = np.abs(signed)
    # The chance of each sum of ranks when every sign is the toss of a coin. scipy's exact method
    # does not allow for ties, and runs that end on the same few designs have many.
    chances = np.zeros(doubled.sum() + 1)
    chances[0] = 1.0
    for rank in doubled:
        chances = (chances + np.roll(chances, rank)) / 2
    smaller = min(doubled[signed > 0].sum(), doubled[signed < 0].sum())
    return min(1.0, 2 * float(chances[: smaller + 1].sum()))


def fewest_pairs(tests: int, level: float = 0.05) -> int:
    """With fewer, winning every pair is not significant once Holm allows for so many tests.

    >>> fewest_pairs(1), fewest_pairs(7)
    (6, 9)
    """
    return int(np.log2(2 * tests / level)) + 1


def holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's step-down adjustment for making all of these tests at once.

    >>> holm(np.array([0.04, 0.01, 0.03])).round(2).tolist()
    [0.06, 0.03, 0.06]
    """
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def superiority(first: np.ndarray, second: np.ndarray) -> float:
    """Vargha and Delaney's A: the chance that a run of the first beats one of the second."""
    return float((first[:, None] < second).mean() + (first[:, None] == second).mean() / 2)
