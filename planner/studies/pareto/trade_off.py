"""The search for designs that trade NPV against a second aim."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.fronts import nsga2
from planner.appraisal.station import Station
from planner.case.loader import Case
from planner.search.aims import Aim, Appraiser, Figures, within_limits
from planner.search.best import Search
from planner.search.choice import best_first
from planner.search.genome import Genome
from planner.search.starts import first_population

_POINT_EFFORT = 0.3

# Each aim's indicator, and the sign that makes it a cost.
AIMS = {
    "investment": ("investment", 1),
    "payback": ("payback_years", 1),
    "peak_reduction": ("peak_reduction_mw", -1),
}


@dataclass(frozen=True)
class TradeOff:
    case: Case
    against: str

    def appraiser(self) -> Appraiser:
        return Appraiser(Genome.of(Station.of(self.case)))

    def costs(self, found: Figures) -> np.ndarray:
        """Columns of the aim as a cost, minus the NPV, and how far the limits are broken."""
        indicator, sign = AIMS[self.against]
        # Rounded, so that noise in the last digits never passes for a trade-off.
        aim = np.round(sign * getattr(found, indicator), 7)
        # A design that never pays back is out, and the more so the more of its cost it loses.
        lost = 1 + np.abs(found.npv) / np.maximum(found.investment, 1.0)
        return np.column_stack([aim, -found.npv, found.violation + np.isnan(aim) * lost])

    def least(self, column: int, most: float) -> Aim:
        """The least of one column of `costs`, with the aim's own no higher than `most`."""

        def cost(found: Figures) -> np.ndarray:
            costs = self.costs(found)
            over = np.fmax(costs[:, 0] - most, 0.0) / (abs(most) or 1.0)
            return within_limits(costs[:, column], costs[:, 2] + over)

        if not column:
            return Aim(cost, lambda found: np.nan_to_num(np.abs(self.costs(found)[:, 0])))
        return Aim(cost, max_investment=most if self.against == "investment" else None)


def highest_npv(case: Case, seed: int) -> dict[str, Any]:
    best = best_first(case, seed)[0]
    return {"strategy": best.station.spec.dispatch.strategy, "genes": best.genes}


def run_front(trade: TradeOff, task: tuple[str, int, int, list[float]]) -> dict[str, Any]:
    """One run of NSGA-II. Its first population has the best design, at many scales."""
    elitism, seed, budget, best = task
    search = Search(trade.appraiser(), seed)
    genome, start = search.genome, first_population(search.moves, search.population, seed)
    scaled = genome.read(np.tile(best, (len(start) // 4, 1)))
    search.moves.sizer.scale(scaled.values, np.exp(np.linspace(-3, 2, scaled.size)))
    start = np.vstack([[best], genome.write(scaled), start])[: len(start)]

    def costs(genes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows = trade.costs(search.appraiser(genes))
        return rows[:, :2], rows[:, 2]

    genes, found = nsga2(costs, start, budget, seed, search.settings, elitism)
    return {"genes": genes, "costs": found}


def finish_point(trade: TradeOff, task: tuple[list[list[float]], float, bool, int]) -> np.ndarray:
    """The highest NPV with the aim of the first of these designs, which may slip to a whole `unit`.

    The end of the front is first pushed as far in its aim as it will go.
    """
    rows, unit, is_end, seed = task
    appraiser, starts = trade.appraiser(), np.array(rows)
    if is_end:
        starts[0] = Search(appraiser, seed, trade.least(0, np.inf), _POINT_EFFORT).best(starts)
    aim = trade.costs(appraiser(starts[:1]))[0, 0]
    most = max(aim, np.ceil(aim / unit) * unit)
    search = Search(appraiser, seed, trade.least(1, most), _POINT_EFFORT)
    return search.plainest(search.best(starts))
