"""What `planner.problem` costs beyond the bare appraisal of the same batch, in CPU time.

python benchmarks/problem.py [CASE ...]
"""

import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

import planner
from planner.appraisal.appraise import measured
from planner.search.genome import Genome

_REPEATS = 15


def seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def main(*names: str) -> None:
    for name in names or ("jiangsu", "factory"):
        case = planner.load_case(name)
        problem, genome = planner.problem(case), Genome.to_search(case)
        for size in (50, 200):
            genes = np.random.default_rng(1).random((size, problem.n_var))
            bare = partial(measured, genome.station, genome.decode(genes))
            ratios = [
                seconds(partial(problem.evaluate, genes)) / seconds(bare) for _ in range(_REPEATS)
            ]
            print(f"{name}, {size} designs: {np.median(ratios) - 1:+.1%}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
