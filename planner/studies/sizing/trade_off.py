"""The search for designs that trade NPV against a second aim."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.fronts import nsga2
from algorithms.optimisers.run import Run
from planner.appraisal.appraise import Appraisal
from planner.appraisal.limits import INFEASIBLE, violation
from planner.appraisal.station import Station
from planner.case.loader import Case
from planner.studies.sizing import moves
from planner.studies.sizing.genome import Genome
from planner.studies.sizing.objective import Objective
from planner.studies.sizing.polish import polish
from planner.studies.sizing.search import find_best, population_for, settings_of
from planner.studies.sizing.simplest import simplest
from planner.studies.sizing.starts import first_population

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
    factors = np.exp(np.append(0.0, np.linspace(-3, 1, len(start) // 4)))
    scaled = moves.scaled_sizes(genome, np.array(best), factors)
    start = np.vstack([[best], scaled[1:], start])[: len(start)]

    def costs(genes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows = objective(genes)
        return rows[:, :2], rows[:, 2]

    genes, found = nsga2(costs, start, budget, seed, settings_of(asked), modified)
    return {"genes": genes, "costs": found}


def finish_point(trade: TradeOff, task: tuple[list[float], float]) -> np.ndarray:
    """From these genes, a higher NPV and a plainer design whose aim costs no more than `most`."""
    genes, most = task
    objective = trade.objective()

    def cost(rows: np.ndarray) -> np.ndarray:
        aim, loss, broken = objective(rows).T
        broken = broken + np.fmax(aim - most, 0.0) / (abs(most) or 1.0)
        return np.where(broken > 0, -INFEASIBLE * (1 + broken), loss)

    run = Run(cost, budget=0)
    run.cost(np.array([genes]))
    if objective.genome.station.spec.search.polish:
        polish(objective.genome, run, rounds=1 if objective.genome.is_costly else 2)
    return simplest(objective.genome, cost, run.best_genes)
