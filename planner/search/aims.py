"""The figures that a search records for each design, and the objectives built from them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from planner.appraisal.appraise import Appraisal, measured
from planner.appraisal.edges import MOST_LOSS, edge_loss
from planner.appraisal.limits import EASED_BY_INCOME, ROUNDING, excesses
from planner.search.genome import Genome

INFEASIBLE = 1e18  # Above any real cost, so any feasible design beats any infeasible one.
NO_MARGIN = -1e9  # Or less, for a design that no income would bring within the limits.
_VIOLATION_STEP = 1e-4
_MOST_KNOWN = 200_000


class Figures(NamedTuple):
    """Arrays with a value for each design.

    "On an edge" means that slightly more wear would trigger a renewal; see `appraisal/edges.py`.
    """

    npv: np.ndarray  # On an edge: the NPV with a 1% shorter cycle life, less a penalty.
    investment: np.ndarray
    size_excess: np.ndarray  # Summed violation of the limits on investment, size and peak cut.
    income_excess: np.ndarray  # Worst violation of the payback and DSCR limits; negative is slack.
    payback_years: np.ndarray
    peak_reduction_mw: np.ndarray
    renewals: np.ndarray
    full_cycles: np.ndarray  # In the first year.
    npv_on_edge: np.ndarray  # The unpenalised NPV if on an edge; otherwise minus infinity.

    @property
    def violation(self) -> np.ndarray:
        return self.size_excess + np.where(self.income_excess > ROUNDING, self.income_excess, 0.0)

    @property
    def margin(self) -> np.ndarray:
        """NPV per unit invested, or the slack in the payback and DSCR limits if that is less.

        It is zero or more only for a design that pays and keeps to every limit.
        """
        least = np.minimum(self.npv / np.maximum(self.investment, 1.0), -self.income_excess)
        return np.where(self.size_excess > 0, NO_MARGIN * (1 + self.size_excess), least)


def figures_of(appraisal: Appraisal, off_edges: bool = True) -> np.ndarray:
    """A row of `Figures` for each design."""
    npv, life = appraisal.npv, appraisal.life
    loss = edge_loss(appraisal) if off_edges else np.zeros(len(npv))
    on_edge = np.where(loss > 0, npv, -np.inf)
    npv = npv - loss - (loss > 0) * MOST_LOSS * appraisal.investment
    of_size, of_income = np.zeros(len(npv)), np.full(len(npv), -1e9)
    for key, excess in excesses(appraisal).items():
        if key in EASED_BY_INCOME:
            of_income = np.maximum(of_income, excess)
        else:
            of_size += np.where(excess > ROUNDING, excess, 0.0)
    renewals = (life.replaced | (life.added > 0)).sum(axis=1) + appraisal.retires_early
    outcomes = appraisal.payback_years, appraisal.peak_reduction_mw, renewals
    columns = npv, appraisal.investment, of_size, of_income, *outcomes
    return np.column_stack([*columns, life.full_cycles[:, 0], on_edge])


@dataclass(frozen=True, eq=False)
class Appraiser:
    """Appraises rows of genes. A design met before is not run again."""

    genome: Genome
    known: dict[bytes, np.ndarray] = field(default_factory=dict)

    def __call__(self, genes: np.ndarray) -> Figures:
        if len(self.known) > _MOST_KNOWN:
            self.known.clear()
        designs = self.genome.decode(genes)
        keys = designs.fingerprints()
        if new := {key: row for row, key in enumerate(keys) if key not in self.known}:
            fresh = designs.take(np.array(list(new.values())))
            found = measured(self.genome.station, fresh, figures_of)
            self.known.update(zip(new, found, strict=True))
        return Figures(*np.array([self.known[key] for key in keys]).T)

    @property
    def widest_margin(self) -> float:
        """Of the designs that it has met."""
        return float(Figures(*np.array(list(self.known.values())).T).margin.max())


def within_limits(cost: np.ndarray, violation: np.ndarray) -> np.ndarray:
    """`cost`, plus a huge penalty that grows with any violation.

    The penalty rises in steps, so that `cost` decides between designs that break a limit alike.
    """
    steps = np.ceil(violation / _VIOLATION_STEP) * _VIOLATION_STEP
    tie_break = np.clip(np.nan_to_num(cost), -1e13, 1e13)
    return np.where(violation > 0, INFEASIBLE * (1 + steps) + tie_break, cost)


class Aim(NamedTuple):
    """An objective to minimise. Tolerances on its cost are given as shares of `unit`."""

    cost: Callable[[Figures], np.ndarray]
    unit: Callable[[Figures], np.ndarray] = lambda found: found.investment
    max_investment: float | None = None  # A tighter budget than the case's; `cost` enforces it.


def with_renewals(aim: Aim, renewals: int, penalty: float) -> Aim:
    """The same objective, penalised for each renewal above or below the given number."""
    return aim._replace(cost=lambda f: aim.cost(f) + penalty * np.abs(f.renewals - renewals))


HIGHEST_NPV = Aim(lambda found: within_limits(-found.npv, found.violation))
WIDEST_MARGIN = Aim(lambda found: -found.margin, lambda found: np.ones(len(found.npv)))
