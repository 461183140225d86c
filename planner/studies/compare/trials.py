"""One run of one optimiser, and the best known design that runs are measured against."""

import pickle
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from algorithms.compiled import limit_threads
from algorithms.optimisers import guests, optimiser
from algorithms.optimisers.run import Settings
from planner.appraisal.station import Station
from planner.case.loader import Case
from planner.search.aims import Appraiser
from planner.search.best import Search
from planner.search.genome import Genome
from planner.studies.compare.contenders import Contender
from planner.studies.compare.subjects import OWN_NPV, Subject

_LONGEST_ERROR = 300


@dataclass(frozen=True)
class Trial:
    subject: int  # Its place among the comparison's.
    contender: Contender
    seed: int
    budget: int
    settings: Settings


def run_trial(subjects: Sequence[Subject], trial: Trial) -> dict[str, Any]:
    """On one thread, so that its CPU time means the same wherever it runs.

    A user's algorithm that raises gives only an `error`.
    """
    threads = limit_threads(1)
    try:
        return _run(subjects[trial.subject], trial)
    finally:
        limit_threads(threads)


def _run(subject: Subject, trial: Trial) -> dict[str, Any]:
    run, start, own = subject.prepared(trial.seed, trial.budget)
    contender, objective = trial.contender, run.objective
    appraising, clipped = False, 0.0

    def watched(genes: np.ndarray) -> np.ndarray:
        nonlocal appraising
        appraising = True
        costs = objective(genes)
        appraising = False
        return costs

    run.objective = watched
    if contender.pickled is None:
        search = optimiser(contender.optimiser)
        operators = own.operators if contender.station_operators else {}
        started = time.thread_time()
        search(run, start, trial.seed, replace(trial.settings, operators=operators))
    else:
        try:
            guest, started = pickle.loads(contender.pickled), time.thread_time()
            clipped = guests.search(guest, run, start, trial.seed)
        except (Exception, SystemExit) as error:
            if appraising:  # Ours, such as a request to stop, and no fault of the algorithm.
                raise
            return {"error": f"{type(error).__name__}: {error}"[:_LONGEST_ERROR]}
    return {
        "cost": run.best_cost,
        "genes": run.best_genes,
        "evaluations": run.evaluations,
        "seconds": time.thread_time() - started,
        "gains": run.gains,
        "diversity": run.diversity,
        "clipped": clipped,
    }


def best_known(cases: dict[int, Case], task: tuple[int, int, list[float]]) -> dict[str, Any]:
    """The best of these genes and the default search's with this seed, each also polished."""
    subject, seed, genes = task
    appraiser = Appraiser(Genome.of(Station.of(cases[subject].with_values({"search": None}))))
    default = Search(appraiser, seed)
    starts = [default.plainest(default.best()), np.array(genes)]
    polished = [Search(appraiser, seed, OWN_NPV, effort=0).best(each[None]) for each in starts]
    found = appraiser(np.array([*starts, *polished]))
    best = np.argmin(costs := OWN_NPV.cost(found))
    return {"cost": costs[best], "on_edge": np.isfinite(found.npv_on_edge[best])}
