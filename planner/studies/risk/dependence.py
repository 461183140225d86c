"""Rank correlations between inputs, by reordering their samples (Iman and Conover's method)."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from scipy import special

from planner.case.conflicts import one_spelling
from planner.case.loader import Case
from planner.case.station import StationSpec
from planner.errors import Fault
from planner.text import say

Pair = tuple[int, int, float]  # Two inputs by position, and their rank correlation.
_MOST_ROUNDS, _CLOSE = 30, 0.002


def asked_pairs(case: Case, keys: Sequence[str]) -> list[Pair]:
    """The case's `[[correlations]]`, refused unless they can all hold at once."""
    places = {one_spelling(case, key): place for place, key in enumerate(keys)}
    pairs: list[Pair] = []
    faults = []
    for number, each in enumerate(case.spec_as(StationSpec).correlations, 1):
        here = f"correlations[{number}]"
        a, b = (places.get(one_spelling(case, key)) for key in (each.first, each.second))
        if a is None or b is None:
            side = "first" if a is None else "second"
            problem = say(
                "{key} is not in [risk]; give it a distribution there", key=getattr(each, side)
            )
            faults.append(Fault(problem, f"{here}.{side}"))
        elif a == b:
            faults.append(Fault(say("names one input twice; name two different ones"), here))
        elif any({a, b} == {c, d} for c, d, _ in pairs):
            faults.append(Fault(say("this pair is given twice; keep one"), here))
        else:
            pairs.append((a, b, each.rank))
    if not faults and pairs and np.linalg.eigvalsh(_matrix(pairs, len(keys)))[0] < -1e-9:
        problem = say(
            "they cannot all hold at once, as a pair that is not listed has a correlation of 0; "
            "weaken them, or list the other pairs"
        )
        faults.append(Fault(problem, "correlations"))
    if faults:
        raise case.error(*faults)
    return pairs


def _matrix(pairs: Sequence[Pair], size: int) -> np.ndarray:
    matrix = np.eye(size)
    for a, b, rank in pairs:
        matrix[a, b] = matrix[b, a] = rank
    return matrix


def rank_correlations(values: np.ndarray) -> np.ndarray:
    """Spearman's, between columns. One that never varies has NaN."""
    return pd.DataFrame(values).rank().corr().to_numpy()


def _power(matrix: np.ndarray, exponent: float) -> np.ndarray:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * values.clip(1e-12) ** exponent) @ vectors.T


def correlated(
    chances: np.ndarray, pairs: Sequence[Pair], values_of: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """The same chances in each column, in an order that gives their values these correlations.

    The aim is corrected by each round's miss, which also makes up for tied values.
    """
    wanted, ordered = _matrix(pairs, chances.shape[1]), np.sort(chances, axis=0)
    values, scores = values_of(ordered), special.ndtri(chances.clip(1e-12, 1 - 1e-12))
    scores = (scores - scores.mean(axis=0)) @ _power(np.cov(scores.T), -0.5)
    aim = 2 * np.sin(np.pi * wanted / 6)  # Of normal scores that have these rank correlations.
    best, least = chances, np.inf
    for _ in range(_MOST_ROUNDS):
        ranks = (scores @ _power(aim, 0.5)).argsort(axis=0).argsort(axis=0)
        miss = np.nan_to_num(wanted - rank_correlations(np.take_along_axis(values, ranks, 0)))
        if np.abs(miss).max() < least:
            best, least = np.take_along_axis(ordered, ranks, 0), np.abs(miss).max()
        if least < _CLOSE:
            break
        aim = (aim + 0.8 * miss).clip(-1, 1)
    return best
