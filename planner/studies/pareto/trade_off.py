"""The search for designs that trade NPV against a second aim."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.fronts import nsga2
from algorithms.optimisers.run import Run
from planner.appraisal.appraise import Appraisal
from planner.appraisal.limits import INFEASIBLE, violation
from planner.appraisal.station import Station
from planner.case.loader import Case
from planner.search import moves
from planner.search.best import find_best, population_for, settings_of
from planner.search.genome import Genome
from planner.search.objective import Objective
from planner.search.polish import polish
from planner.search.simplest import simplest
from planner.search.starts import first_population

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

    def objective(self) -> Objective:
        """Its rows are the aim as a cost, minus the NPV, and how far the limits are broken."""
        indicator, sign = AIMS[self.against]

        def measure(appraisal: Appraisal) -> np.ndarray:
            # Rounded, so that noise in the last digits never passes for a trade-off.
            aim = np.round(sign * getattr(appraisal, indicator), 7)
            npv = appraisal.npv
            # A design that never pays back is out, and the more so the more of its cost it loses.
            lost = 1 + np.abs(npv) / np.maximum(appraisal.investment, 1.0)
            return np.column_stack([aim, -npv, violation(appraisal) + np.isnan(aim) * lost])

        return Objective(Genome(Station.of(self.case)), measure)


def highest_npv(case: Case, seed: int) -> np.ndarray:
    return find_best(Station.of(case), seed).genes


def population_of(genome: Genome) -> int:
    return genome.station.spec.search.population or population_for(genome.size)


def run_front(trade: TradeOff, task: tuple[bool, int, int, list[float]]) -> dict[str, Any]:
    """One run of NSGA-II. Its first population has the best design, at many scales."""
    modified, seed, budget, best = task
    objective = trade.objective()
    genome, asked = objective.genome, objective.genome.station.spec.search
    start = first_population(genome, population_of(genome), seed, asked.informed_start)
    factors = np.exp(np.linspace(-3, 2, len(start) // 4))
    scaled = moves.scaled_sizes(genome, np.array(best), factors)
    start = np.vstack([[best], scaled, start])[: len(start)]

    def costs(genes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows = objective(genes)
        return rows[:, :2], rows[:, 2]

    genes, found = nsga2(costs, start, budget, seed, settings_of(asked), modified)
    return {"genes": genes, "costs": found}


def finish_point(trade: TradeOff, task: tuple[list[float], float, bool]) -> np.ndarray:
    """From these genes, a plainer design of higher NPV, whose aim may slip to a whole `unit`.

    The end of the front is first pushed as far in its aim as it will go.
    """
    start, unit, is_end = task
    objective, genes = trade.objective(), np.array(start)
    genome = objective.genome

    def cost_of(column: int, most: float) -> Callable[[np.ndarray], np.ndarray]:
        def cost(rows: np.ndarray) -> np.ndarray:
            found = objective(rows)
            broken = found[:, 2] + np.fmax(found[:, 0] - most, 0.0) / (abs(most) or 1.0)
            return np.where(broken > 0, -INFEASIBLE * (1 + broken), found[:, column])

        return cost

    def polished(cost: Callable[[np.ndarray], np.ndarray], genes: np.ndarray) -> np.ndarray:
        run = Run(cost, budget=0)
        run.cost(genes[None])
        if genome.station.spec.search.polish:
            polish(genome, run, rounds=1 if genome.is_costly else 2)
        return run.best_genes

    if is_end:
        genes = polished(cost_of(0, np.inf), genes)
    aim = objective(genes[None])[0, 0]
    loss = cost_of(1, max(aim, np.ceil(aim / unit) * unit))
    return simplest(genome, loss, polished(loss, genes))
