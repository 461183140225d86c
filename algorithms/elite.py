"""Modified elite selection, after Dai et al. (2022), doi 10.3389/fenrg.2022.845916.

The formula for the share is a reconstruction: it has every property that the paper states.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.survival import Survival
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting
from scipy.spatial.distance import cdist


def share_kept(grade: np.ndarray | int, ratio: float) -> np.ndarray:
    """(1 + r ** (m − 1)) / 2 for grade m, from 1: falling with the grade, and above a half."""
    return (1.0 + ratio ** (np.asarray(grade) - 1.0)) / 2.0


class ModifiedEliteSurvival(Survival):
    """Keep a share of each grade, the least crowded first. It serves both GA and NSGA-II.

    Grades are `grades` bands of equal count with one objective, and fronts with several.
    """

    def __init__(self, ratio: float = 0.75, grades: int = 10) -> None:
        super().__init__(filter_infeasible=True)
        self.ratio, self.grades = ratio, grades

    def quotas(self, sizes: Sequence[int], survivors: int) -> np.ndarray:
        """The most to keep of each grade."""
        shares = share_kept(np.arange(1, len(sizes) + 1), self.ratio)
        return np.ceil(shares * np.asarray(sizes) - 1e-9).astype(int)

    def _do(self, problem: Any, pop: Any, *args: Any, n_survive: int, **kwargs: Any) -> Any:
        # One NaN would otherwise compare as no worse than anything.
        costs = np.nan_to_num(pop.get("F").astype(float), nan=1e300, posinf=1e300)
        if costs.shape[1] == 1:
            order = np.argsort(costs[:, 0], kind="stable")
            grades = np.array_split(order, min(self.grades, len(pop)))
            room = _room_in_gene_space(pop.get("X"), order, problem)
        else:
            grades = NonDominatedSorting().do(costs)
            room = np.zeros(len(pop))
            for front in grades:
                room[front] = calc_crowding_distance(costs[front]) if len(front) > 2 else np.inf
        rank = np.zeros(len(pop), int)
        kept: list[int] = []
        spare: list[int] = []
        quotas = self.quotas([len(grade) for grade in grades], n_survive)
        for number, (grade, quota) in enumerate(zip(grades, quotas, strict=True)):
            rank[grade] = number
            roomiest = grade[np.argsort(-room[grade], kind="stable")]
            kept += roomiest[:quota].tolist()
            spare += roomiest[quota:].tolist()
        pop.set("rank", rank, "crowding", room)
        return pop[(kept + spare)[:n_survive]]


class ControlledEliteSurvival(ModifiedEliteSurvival):
    """Grade m of k has the quota N(1 − r)r^(m−1)/(1 − r^k), and hands on what it cannot fill."""

    def quotas(self, sizes: Sequence[int], survivors: int) -> np.ndarray:
        weights = np.cumsum(self.ratio ** np.arange(len(sizes)))
        kept: list[int] = []
        for size, due in zip(sizes, survivors * weights / weights[-1], strict=True):
            kept.append(min(size, int(np.ceil(due - 1e-9)) - sum(kept)))
        return np.array(kept)


def _room_in_gene_space(genes: np.ndarray, order: np.ndarray, problem: Any) -> np.ndarray:
    """Each design's distance to the nearest better one, so the best of a cluster is uncrowded."""
    span = problem.xu - problem.xl if problem is not None and problem.has_bounds() else 1.0
    ranked = genes[order].astype(float) / np.where(span > 0, span, 1.0)
    room = np.full(len(order), np.inf)
    for start in range(1, len(order), 500):  # In blocks, to keep memory linear.
        stop = min(start + 500, len(order))
        distances = cdist(ranked[start:stop], ranked[:stop])
        distances[np.arange(stop) >= np.arange(start, stop)[:, None]] = np.inf
        room[order[start:stop]] = distances.min(axis=1)
    return room
