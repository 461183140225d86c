"""The search for a station's best design, for any optimiser to solve."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from planner.appraisal.appraise import Appraisal, appraise, measured
from planner.appraisal.limits import ROUNDING, excesses
from planner.case.loader import Case
from planner.errors import InputError
from planner.findings.metrics import fixed_case
from planner.search.aims import within_limits
from planner.search.genome import Genome
from planner.text import joined, say


class StationProblem(Problem):
    """Minimise minus the NPV over `n_var` genes from 0 to 1. Genes beyond that are clipped.

    `limits` has the key of each constraint, which is the share by which a design breaks it.
    """

    def __init__(self, case: Case) -> None:
        self._genome = genome = Genome.to_search(case)
        any_design = genome.decode(np.full((1, genome.size), 0.5))
        self.limits = tuple(excesses(appraise(genome.station, any_design)))
        super().__init__(n_var=genome.size, n_obj=1, n_ieq_constr=len(self.limits), xl=0.0, xu=1.0)

    def cost(self, x: ArrayLike) -> Any:
        """One number for a design, or for each row, for optimisers that take no constraints.

        It is minus the NPV within the limits, and otherwise over 1e18, rising with the breach.
        """
        found = self._appraised(x)
        costs = within_limits(found[:, 0], np.maximum(found[:, 1:], 0.0).sum(axis=1))
        return costs if np.ndim(x) == 2 else float(costs[0])

    def to_case(self, x: ArrayLike) -> Case:
        """The case with this design fixed. `evaluate` gives it the NPV that the problem did."""
        if x is None:
            keys = joined(", ", self.limits) or say("the limits")
            raise InputError(
                say(
                    "there are no genes; pymoo gives None where it found no design that keeps to "
                    "{keys}, so search for longer or ease the limits",
                    keys=keys,
                )
            )
        if len(genes := self._rows(x)) != 1:
            raise InputError(
                say("these are the genes of {count} designs; give one row", count=len(genes))
            )
        return fixed_case(self._genome.station, self._genome.decode(genes))

    def _rows(self, x: ArrayLike) -> np.ndarray:
        genes = np.atleast_2d(np.asarray(x, float))
        if genes.shape[1:] != (self.n_var,):
            raise InputError(
                say(
                    "the genes have shape {shape}; give rows of {count}",
                    shape=np.shape(x),
                    count=self.n_var,
                )
            )
        if np.isnan(genes).any():
            raise InputError(say("a gene is NaN; give numbers from 0 to 1"))
        return genes

    def _appraised(self, x: ArrayLike) -> np.ndarray:
        def columns(appraisal: Appraisal) -> np.ndarray:
            over = [excess - ROUNDING for excess in excesses(appraisal).values()]
            return np.column_stack([-appraisal.npv, *over])

        if not len(genes := self._rows(x)):
            return np.empty((0, 1 + len(self.limits)))
        return measured(self._genome.station, self._genome.decode(genes), columns)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        found = self._appraised(x)
        out["F"] = found[:, :1]
        if self.limits:
            out["G"] = found[:, 1:]


def problem(case: Case) -> StationProblem:
    """The case's ranged values and open windows as a pymoo problem, appraised in batches."""
    if not isinstance(case, Case):
        raise InputError(
            say("{case!r} is not a loaded case; read it with planner.load_case first", case=case)
        )
    return StationProblem(case)
