"""How reliably the default search finds the best design, on cases that it was not tuned on.

python benchmarks/search.py [FIRST_CASE [CASES [SEEDS]]]

Cases below 740 were used for tuning. A gap is the NPV given away, as a share of the investment.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import planner
from algorithms.compiled import limit_threads
from planner.appraisal.limits import pays
from planner.appraisal.station import Station
from planner.search.aims import INFEASIBLE
from planner.search.choice import Found, find_best
from planner.studies.compare.stations import write_case

_LONG_SEED, _LONG_EFFORT = 1000, 6


class Outcome(NamedTuple):
    gaps: list[float]
    unpolished_gap: float
    wrong_verdicts: int
    line: str


def gap(found: Found, best: Found) -> float:
    if best.cost[0] >= INFEASIBLE:  # Neither keeps to the limits.
        return 0.0
    return min((found.cost[0] - best.cost[0]) / best.built.investment[0], 9.99)


def outcome(number: int, seeds: int) -> Outcome:
    with TemporaryDirectory() as folder:
        path, features = write_case(number, Path(folder))
        case = planner.load_case(path)
    started = time.process_time()
    runs = [find_best(Station.of(case), seed) for seed in range(1, seeds + 1)]
    seconds = (time.process_time() - started) / seeds
    unpolished = find_best(Station.of(case.with_values({"search.polish": False})), 1)
    long = find_best(Station.of(case), _LONG_SEED, effort=_LONG_EFFORT)
    best = min([*runs, unpolished, long], key=lambda found: found.cost)
    gaps, unpolished_gap = [gap(run, best) for run in runs], gap(unpolished, best)
    verdict = "invest" if pays(best.appraisal) else "do not"
    verdict = "none within limits" if best.cost[0] >= INFEASIBLE else verdict
    line = (
        f"{number} | {' '.join(f'{each:.2%}' for each in gaps)} | {unpolished_gap:.2%} | "
        f"{gap(long, best):.2%} | {runs[0].evaluations:,}, {long.evaluations:,} | "
        f"{seconds:.1f} | {verdict} | {features}"
    )
    wrong = sum(pays(run.appraisal) != pays(best.appraisal) for run in runs)
    return Outcome(gaps, unpolished_gap, wrong, line)


def main(first: str = "740", count: str = "40", seeds: str = "3") -> None:
    print(
        "case | gaps | no polish | long search's | evaluations, long | CPU s | verdict | features"
    )
    numbers, found = range(int(first), int(first) + int(count)), []
    with ProcessPoolExecutor(initializer=limit_threads, initargs=(1,)) as pool:
        for each in pool.map(partial(outcome, seeds=int(seeds)), numbers):
            found.append(each)
            print(each.line, flush=True)
    gaps = np.array([each.gaps for each in found])
    print(f"{np.sum(gaps <= 0.005)} of {gaps.size} runs within 0.5%; worst {gaps.max():.2%}")
    print(f"{sum(each.wrong_verdicts for each in found)} with the wrong verdict")
    close = sum(each.unpolished_gap <= 0.01 for each in found)
    print(f"Without polish, {close} of {count} within 1%")


if __name__ == "__main__":
    main(*sys.argv[1:])
