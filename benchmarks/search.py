"""How reliably the default search finds the best design, on cases that it was not tuned on.

python benchmarks/search.py [FIRST_CASE [CASES [SEEDS]]]

Cases below 400 were used for tuning. A gap is the NPV given away, as a share of the investment.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import planner
from planner.appraisal.limits import pays
from planner.appraisal.station import Station
from planner.search.choice import Found, find_best
from planner.studies.compare.stations import write_case

_LONG_SEED, _LONG_EFFORT = 1000, 3


def gap(found: Found, best: Found) -> float:
    if found.cost[0] > 1e17 and best.cost[0] > 1e17:  # Neither keeps to the limits.
        return 0.0
    return min((found.cost[0] - best.cost[0]) / best.built.investment[0], 9.99)


def main(first: str = "400", count: str = "40", seeds: str = "3") -> None:
    gaps, unpolished_gaps, wrong = [], [], 0
    print("case | gaps | without polish | long search's | evaluations, long | CPU s | features")
    for number in range(int(first), int(first) + int(count)):
        with tempfile.TemporaryDirectory() as folder:
            path, features = write_case(number, Path(folder))
            case = planner.load_case(path)
        started = time.process_time()
        runs = [find_best(Station.of(case), seed) for seed in range(1, int(seeds) + 1)]
        seconds = (time.process_time() - started) / len(runs)
        unpolished = find_best(Station.of(case.with_values({"search.polish": False})), 1)
        long = find_best(Station.of(case), _LONG_SEED, effort=_LONG_EFFORT)
        best = min([*runs, unpolished, long], key=lambda found: found.cost)
        gaps += [gap(run, best) for run in runs]
        unpolished_gaps.append(gap(unpolished, best))
        wrong += sum(pays(run.appraisal) != pays(best.appraisal) for run in runs)
        print(
            f"{number} | {' '.join(f'{each:.2%}' for each in gaps[-len(runs) :])} | "
            f"{unpolished_gaps[-1]:.2%} | {gap(long, best):.2%} | {runs[0].evaluations:,}, "
            f"{long.evaluations:,} | {seconds:.1f} | {features}",
            flush=True,
        )
    print(
        f"{np.sum(np.array(gaps) <= 0.005)} of {len(gaps)} runs within 0.5%; worst {max(gaps):.2%}"
    )
    print(f"{wrong} with the wrong verdict")
    print(f"Without polish, {np.sum(np.array(unpolished_gaps) <= 0.01)} of {count} within 1%")


if __name__ == "__main__":
    main(*sys.argv[1:])
