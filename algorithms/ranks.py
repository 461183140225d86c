"""Rank statistics for comparing optimisers that were run on the same seeds. Less is better."""

from collections import defaultdict
from itertools import permutations, product
from operator import add

import numpy as np
from scipy import stats

_MOST_EXACT_ROWS = {2: 200, 3: 30, 4: 8}  # By the number of columns.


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


def mean_interval(values: np.ndarray, level: float = 0.05) -> tuple[float, float, float]:
    """The mean and the ends of Student's interval. The ends need two values, and the mean one."""
    if len(values) < 2:
        return float(values[0]) if len(values) else np.nan, np.nan, np.nan
    mean = float(np.mean(values))
    half = float(stats.t.isf(level / 2, len(values) - 1) * stats.sem(values))
    return mean, mean - half, mean + half


def mean_ranks(costs: np.ndarray) -> np.ndarray:
    """Of each column over the rows, from 1 for the least. Ties share their ranks."""
    return stats.rankdata(costs, axis=1).mean(axis=0)


def friedman_p(costs: np.ndarray) -> float:
    """Friedman's test that the columns rank alike, allowing for ties. scipy's needs three.

    It is exact for small tables, where chi-squared would pass four wins of four as significant.
    """
    centred = stats.rankdata(costs, axis=1) - (costs.shape[1] + 1) / 2
    if not centred.any():
        return 1.0
    if len(costs) <= _MOST_EXACT_ROWS.get(costs.shape[1], 0):
        return _exact_friedman_p((2 * centred).astype(int).tolist())
    freedom = costs.shape[1] - 1
    statistic = freedom * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum()
    return float(stats.chi2.sf(statistic, freedom))


def _exact_friedman_p(rows: list[list[int]]) -> float:
    """The chance of columns' sums as far from zero as these, if each row were shuffled."""
    chances = {(0,) * len(rows[0]): 1.0}
    for row in rows:
        orders, after = set(permutations(row)), defaultdict[tuple[int, ...], float](float)
        for (sums, chance), order in product(chances.items(), orders):
            after[tuple(sorted(map(add, sums, order)))] += chance / len(orders)
        chances = after
    seen = np.square(np.sum(rows, axis=0)).sum()
    return min(1.0, sum(p for sums, p in chances.items() if sum(s * s for s in sums) >= seen))


def critical_difference(algorithms: int, problems: int, level: float = 0.05) -> float:
    """Nemenyi's least significant difference between two mean ranks."""
    quantile = stats.studentized_range.isf(level, algorithms, np.inf) / np.sqrt(2)
    return float(quantile * np.sqrt(algorithms * (algorithms + 1) / (6 * problems)))
