"""Which optimiser does best?"""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from algorithms import ranks
from algorithms.optimisers import DEFAULT, TITLES
from planner.appraisal.station import Station
from planner.case.loader import Case
from planner.case.search import known_algorithm
from planner.errors import InputError
from planner.result import DEFAULT_SEED, Progress, Result, check_seed, no_progress
from planner.runs.executor import Executor, all_checked, check_count
from planner.studies.compare import tables
from planner.studies.compare.trials import Sizing, Standard, Trial, least_known_cost, run_trial
from planner.text import say, warn

SCAN_RATIOS, SCAN_GRADES = (0.25, 0.5, 0.75, 0.9), (2, 5, 10, 20)
MOST_SEEDS, MOST_BUDGET = 500, 10_000_000
_GENERATIONS = 25  # Of the default budget.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """`runs` has a row for each algorithm and seed. On a standard function, NPV is minus its value.

    Gaps are shares of the best known NPV where `gap_is_relative`, and otherwise differences.
    """

    case: Case | None
    name: str
    seeds: tuple[int, ...]
    budget: int
    population: int
    best_known_npv: float | None
    gap_is_relative: bool
    runs: pd.DataFrame
    summary: pd.DataFrame
    rank_tests: pd.DataFrame
    curves: pd.DataFrame
    scan: pd.DataFrame | None

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ("runs", "summary", "rank_tests", "curves", "scan")
        found = {name: table for name in names if (table := getattr(self, name)) is not None}
        return {name: table.replace(np.inf, np.nan) for name, table in found.items()}

    def _summary(self) -> Mapping[str, Any]:
        by_seed = ["npv", "gap", "evaluations", "evaluations_to_target", "seconds"]
        return {
            "name": self.name,
            "seeds": self.seeds,
            "budget": self.budget,
            "population": self.population,
            "best_known_npv": self.best_known_npv,
            "algorithms": {
                name: own[by_seed].to_dict("list")
                for name, own in self.runs.groupby("algorithm", sort=False)
            },
            "summary": self.summary.drop(columns="median_seconds"),
            "rank_tests": self.rank_tests,
            **({} if self.scan is None else {"scan": self.scan}),
        }


def compare(
    case: Case | str,
    *,
    algorithms: str | Sequence[str] | None = None,
    seeds: int = 10,
    budget: int | None = None,
    scan: bool = False,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoints: str | os.PathLike[str] | None = None,
    progress: Progress = no_progress,
) -> Comparison:
    """Run each algorithm on `seeds` seeds from `seed` on, for exactly `budget` evaluations.

    `case` may be the name of a standard function. For one seed all start from the same population,
    and none is polished. `scan` also runs the modified GA over a grid of r and k.
    """
    subject, names, executor, *_ = all_checked(
        lambda: Sizing.of(case) if isinstance(case, Case) else Standard.named(str(case)),
        lambda: _names(algorithms),
        lambda: Executor(workers, scheduler, checkpoints, progress),
        lambda: check_seed(seed),
        lambda: check_count("seeds", seeds, 1, MOST_SEEDS),
        lambda: check_count("budget", 1 if budget is None else budget, 1, MOST_BUDGET),
    )
    budget = int(budget or _GENERATIONS * subject.population)
    each_seed = tuple(range(seed, seed + seeds))
    trials = [Trial(name, s, budget, subject.settings) for s in each_seed for name in names]
    scanned = [
        Trial(DEFAULT, s, budget, replace(subject.settings, elite_ratio=ratio, grades=grades))
        for s, ratio, grades in product(each_seed if scan else (), SCAN_RATIOS, SCAN_GRADES)
    ]
    tasks = list(dict.fromkeys(trials + scanned))
    results = dict(zip(tasks, executor.map("Running", run_trial, subject, tasks), strict=True))

    least_cost = 0.0
    if isinstance(subject, Sizing):
        task = (int(seed), min(results.values(), key=lambda run: run["cost"])["genes"])
        (least_cost,) = executor.map("Finding the best", least_known_cost, subject.case, [task])
    yardstick, best_npv = tables.Yardstick(least_cost), float(tables.npv_of(least_cost))
    finished = [(trial, results[trial]) for trial in trials]
    runs = tables.run_table(finished, yardstick)
    runs = runs.sort_values("algorithm", key=lambda c: c.map(names.index), kind="stable")
    return Comparison(
        case=subject.case if isinstance(subject, Sizing) else None,
        name=_title(subject),
        seeds=each_seed,
        budget=budget,
        population=subject.population,
        best_known_npv=None if np.isnan(best_npv) else best_npv,
        gap_is_relative=yardstick.relative,
        runs=runs.reset_index(drop=True),
        summary=tables.summary_table(runs),
        rank_tests=tables.rank_tests(runs, DEFAULT if DEFAULT in names else names[0]),
        curves=tables.curve_table(finished, yardstick, min(subject.population, budget)),
        scan=tables.scan_table([(t, results[t]) for t in scanned], yardstick) if scan else None,
        notes=(*_subject_notes(subject, runs, yardstick), *_run_notes(subject, runs, budget, scan)),
    )


def _names(algorithms: str | Sequence[str] | None) -> list[str]:
    if algorithms is None or algorithms == "all":
        return list(TITLES)
    given = algorithms.split(",") if isinstance(algorithms, str) else algorithms
    names = list(dict.fromkeys(filter(None, (str(name).strip() for name in given))))
    if not names:
        raise InputError(f"no algorithm is named; choose from {', '.join(TITLES)}")
    return all_checked(*(partial(known_algorithm, name) for name in names))


def _title(subject: Sizing | Standard) -> str:
    if isinstance(subject, Sizing):
        return subject.case.spec.name
    return f"The {subject.name.capitalize()} function in {subject.genes} dimensions"


def _subject_notes(
    subject: Sizing | Standard, runs: pd.DataFrame, yardstick: tables.Yardstick
) -> Iterator[str]:
    if isinstance(subject, Standard):
        yield say("On a standard function the gap is its value, and the NPV is minus that.")
        return
    if broken := int(runs["npv"].isna().sum()):
        limits = Station.of(subject.case).spec.limits
        yield warn(
            "{count} of {total} runs found no design that keeps to {keys}. They have no NPV and "
            "no gap, and rank last.",
            count=broken,
            total=len(runs),
            keys=", ".join(f"limits.{key}" for key, limit in limits if limit is not None),
        )
    if not yardstick.relative:
        yield say("The best known NPV is zero, so gaps are amounts of money, not shares.")
    yield say(
        "The best known NPV is the better of the default search's and the best run's once "
        "polished. The runs themselves have no polish, so optimize does better than they do."
    )
    yield from subject.case.notes


def _run_notes(
    subject: Sizing | Standard, runs: pd.DataFrame, budget: int, scan: bool
) -> Iterator[str]:
    seeds, tests = runs["seed"].nunique(), runs["algorithm"].nunique() - 1
    if budget <= subject.population:
        yield warn(
            "The budget does not outlast the first population of {size}, which all algorithms "
            "share, so they cannot differ; raise it.",
            size=subject.population,
        )
    if tests and seeds < (needed := ranks.fewest_pairs(tests, tables.LEVEL)):
        yield say("No rank test can show a difference with under {count} seeds.", count=needed)
    if np.isinf(runs["evaluations_to_target"]).any():
        yield say(
            "A run that never reaches the target has no evaluations to it, and nor has the median "
            "of an algorithm that fails in half of its runs."
        )
    yield say("Times are CPU seconds on one thread, and are all that differs when run again.")
    if not scan:
        yield say("For the modified GA over a grid of r and k, add --scan.")
