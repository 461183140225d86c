"""Which optimiser does best?"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from algorithms import ranks
from algorithms.optimisers import DEFAULT
from planner.case.loader import Case
from planner.errors import InputError
from planner.result import DEFAULT_SEED, Progress, Result, check_seed, no_progress
from planner.runs.executor import Executor, all_checked, check_count
from planner.studies.compare import across, notes, tables
from planner.studies.compare.contenders import STATION, Algorithms, Contender, contenders_of
from planner.studies.compare.subjects import Sizing, Standard, Subject, subjects_of
from planner.studies.compare.trials import Trial, best_known, run_trial
from planner.text import joined, say

SCAN_RATIOS, SCAN_GRADES = (0.25, 0.5, 0.75, 0.9), (2, 5, 10, 20)
MOST_SEEDS, MOST_BUDGET = 500, 10_000_000
_GENERATIONS = 25  # Of the default budget.

Runs = Mapping[Trial, Mapping[str, Any]]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """`runs` has a row for each algorithm and seed. On a standard function, NPV is minus its value.

    Gaps are shares of the best known NPV where `gap_is_relative`, and otherwise differences. For a
    suite, tables have a `problem` column, and `problems` has each one's best known NPV. An
    algorithm that raised is in `failures`, and in no other table.
    """

    case: Case | None
    name: str
    seeds: tuple[int, ...]
    budget: int
    population: int
    best_known_npv: float | None
    gap_is_relative: bool
    contenders: Sequence[Contender]  # For reports. Their attributes are not public.
    problems: pd.DataFrame
    runs: pd.DataFrame
    improvements: pd.DataFrame
    summary: pd.DataFrame
    rank_tests: pd.DataFrame
    differences: pd.DataFrame
    curves: pd.DataFrame
    runtimes: pd.DataFrame
    failures: pd.DataFrame
    scan: pd.DataFrame | None

    @property
    def mean_ranks(self) -> pd.DataFrame | None:
        """None unless this is a suite, as are Friedman's p and the critical difference."""
        return across.rank_table(self.summary) if len(self.problems) > 1 else None

    @property
    def friedman_p_value(self) -> float | None:
        if len(self.problems) < 2 or len(self.contenders) < 2:
            return None
        return ranks.friedman_p(across.median_gaps(self.summary).to_numpy())

    @property
    def critical_difference(self) -> float | None:
        counts = len(self.contenders), len(self.problems)
        return ranks.critical_difference(*counts, tables.LEVEL) if min(counts) > 1 else None

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ["runs", "improvements", "summary", "rank_tests", "differences", "curves"]
        names += ["runtimes", "problems", "mean_ranks", "scan"]
        names += ["failures"] if len(self.failures) else []
        found = {name: table for name in names if (table := getattr(self, name)) is not None}
        return {name: table.replace(np.inf, np.nan) for name, table in found.items()}

    def _summary(self) -> Mapping[str, Any]:
        optional = ("mean_ranks", "friedman_p_value", "critical_difference", "scan")
        return {
            "name": self.name,
            "seeds": self.seeds,
            "budget": self.budget,
            "population": self.population,
            "best_known_npv": self.best_known_npv,
            "problems": self.problems,
            "algorithms": {
                name: own.drop(columns=["algorithm", "seed"]).to_dict("list")
                for name, own in self.runs.groupby("algorithm", sort=False)
            },
            "summary": self.summary.drop(columns="median_seconds"),
            "rank_tests": self.rank_tests,
            "differences": self.differences,
            "failures": self.failures,
            **{name: value for name in optional if (value := getattr(self, name)) is not None},
        }


def compare(
    case: Case | str | Sequence[Case | str],
    *,
    algorithms: Algorithms = None,
    seeds: int = 10,
    budget: int | None = None,
    scan: bool = False,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoints: str | os.PathLike[str] | None = None,
    progress: Progress = no_progress,
) -> Comparison:
    """Run each algorithm on `seeds` seeds from `seed` on, for `budget` evaluations.

    `case` may be a name such as "rastrigin:20", "bbob:8:10", "bbob" or "stations", or a list, which
    is a suite. `algorithms` may map names to ours, to pymoo algorithms, or to functions of
    (problem, budget, seed). For one seed all start from the same population, and none is polished.
    `scan` also runs the modified GA over a grid of r and k.
    """
    subjects, contenders, executor, *_ = all_checked(
        lambda: subjects_of(case),
        lambda: contenders_of(algorithms),
        lambda: Executor(workers, scheduler, checkpoints, progress),
        lambda: check_seed(seed),
        lambda: check_count("seeds", seeds, 1, MOST_SEEDS),
        lambda: check_count("budget", 1 if budget is None else budget, 1, MOST_BUDGET),
    )
    _check_together(subjects, contenders, scan)
    population, first = max(each.population for each in subjects), subjects[0]
    budget, each_seed = int(budget or _GENERATIONS * population), tuple(range(seed, seed + seeds))
    trials = [
        Trial(number, contender, s, budget, subject.settings)
        for (number, subject), s, contender in product(enumerate(subjects), each_seed, contenders)
    ]
    modified = Contender(DEFAULT, DEFAULT)
    scanned = [
        Trial(0, modified, s, budget, replace(first.settings, elite_ratio=ratio, grades=grades))
        for s, ratio, grades in product(each_seed if scan else (), SCAN_RATIOS, SCAN_GRADES)
    ]
    results = _run_all(executor, subjects, list(dict.fromkeys(trials + scanned)))
    failures = _failures(subjects, results)
    contenders = [each for each in contenders if each.name not in set(failures["algorithm"])]
    if not contenders:
        raise InputError(joined("; ", notes.failure_notes(failures, len(subjects) * seeds)))
    reference = next((each for each in contenders if each.optimiser == DEFAULT), contenders[0])
    best = _best_known(executor, subjects, results, int(seed))

    parts = []
    for number, subject in enumerate(subjects):
        own = [Trial(number, c, s, budget, subject.settings) for c in contenders for s in each_seed]
        parts.append(_tables_of(subject, [(t, results[t]) for t in own], best[number], reference))
    found = {name: pd.concat([p[name] for p in parts], ignore_index=True) for name in parts[0]}
    targets = {
        each.name: across.STATION_TARGETS if isinstance(each, Sizing) else across.FUNCTION_TARGETS
        for each in subjects
    }
    runs, problems, alone = found["runs"], found.pop("problems"), len(subjects) == 1
    best_npv, yardstick = problems["best_known_npv"][0], tables.Yardstick(best[0]["cost"])
    return Comparison(
        case=first.case if alone and isinstance(first, Sizing) else None,
        name=first.title if alone else say("A suite of {count} problems", count=len(subjects)),
        seeds=each_seed,
        budget=budget,
        population=population,
        best_known_npv=float(best_npv) if alone and not np.isnan(best_npv) else None,
        gap_is_relative=bool(problems["gap_is_relative"].all()),
        contenders=contenders,
        problems=problems,
        **{name: each.drop(columns="problem") if alone else each for name, each in found.items()},
        differences=across.differences_table(runs, contenders, reference, targets),
        runtimes=across.runtime_table(found["improvements"], targets, budget),
        failures=failures,
        scan=tables.scan_table([(t, results[t]) for t in scanned], yardstick) if scan else None,
        notes=(
            *notes.failure_notes(failures, len(subjects) * seeds),
            *notes.guest_notes(subjects, results, contenders),
            *notes.subject_notes(subjects, problems, runs),
            *notes.budget_notes(problems, runs, contenders, budget),
            *notes.method_notes(subjects, runs, contenders, scan),
        ),
    )


def _check_together(subjects: list[Subject], contenders: list[Contender], scan: bool) -> None:
    if scan and len(subjects) > 1:
        raise InputError(
            say("a scan is of one problem; name one of the suite, or leave the scan out")
        )
    function = next((each for each in subjects if isinstance(each, Standard)), None)
    if function and any(each.station_operators for each in contenders):
        raise InputError(
            say(
                "{name} is not a station; leave {suffix} off the algorithms",
                name=function.name,
                suffix=STATION,
            )
        )


def _run_all(executor: Executor, subjects: list[Subject], trials: list[Trial]) -> Runs:
    """A user's algorithm is never resumed, since nothing here can tell that its code changed."""
    ours = [each for each in trials if each.contender.pickled is None]
    theirs = [each for each in trials if each.contender.pickled is not None]
    results: dict[Trial, Mapping[str, Any]] = {}
    for runner, tasks in ((executor, ours), (replace(executor, checkpoints=None), theirs)):
        if tasks:
            done = runner.map(say("Running"), run_trial, subjects, tasks)
            results.update(zip(tasks, done, strict=True))
    return results


def _failures(subjects: list[Subject], results: Runs) -> pd.DataFrame:
    rows = [
        (trial.contender.name, subjects[trial.subject].name, trial.seed, run["error"])
        for trial, run in results.items()
        if "error" in run
    ]
    return pd.DataFrame(rows, columns=["algorithm", "problem", "seed", "error"])


def _best_known(
    executor: Executor, subjects: list[Subject], results: Runs, seed: int
) -> list[Mapping[str, Any]]:
    cases = {n: each.case for n, each in enumerate(subjects) if isinstance(each, Sizing)}
    tasks = []
    for number in cases:
        own = (run for t, run in results.items() if t.subject == number and "cost" in run)
        tasks.append((number, seed, min(own, key=lambda run: run["cost"])["genes"]))
    done = executor.map(say("Finding the best"), best_known, cases, tasks) if tasks else []
    found = dict(zip(cases, done, strict=True))
    return [found.get(n, {"cost": 0.0, "on_edge": False}) for n in range(len(subjects))]


def _tables_of(
    subject: Subject, finished: tables.Finished, best: Mapping[str, Any], reference: Contender
) -> dict[str, pd.DataFrame]:
    """The tables of one problem, each with a first column that names it."""
    yardstick, budget = tables.Yardstick(best["cost"]), finished[0][0].budget
    runs = tables.run_table(finished, yardstick)
    summary, tests = tables.summary_table(runs), tables.rank_tests(runs, reference.name)
    unclear = len(tests) > 0 and (tests["finding"] == "unclear").all()
    stuck = unclear and tables.is_stuck(finished, subject.population)
    solved = (summary["median_gap"] <= tables.TARGET).all()
    facts = {
        "population": subject.population,
        "best_known_npv": float(tables.npv_of(best["cost"])),
        "gap_is_relative": yardstick.relative,
        "best_is_on_edge": best["on_edge"],
        "budget_too_small": bool(budget <= subject.population or (stuck and not solved)),
        "solved_at_start": bool(stuck and solved),
    }
    found = {
        "problems": pd.DataFrame([facts]),
        "runs": runs,
        "improvements": tables.improvements_table(finished, yardstick),
        "summary": summary,
        "rank_tests": tests,
        "curves": tables.curve_table(finished, yardstick, min(subject.population, budget)),
    }
    for table in found.values():
        table.insert(0, "problem", subject.name)
    return found
