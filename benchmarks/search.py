"""How reliably the default search finds the best design, on cases that it was not tuned on.

python benchmarks/search.py [FIRST_CASE [CASES [SEEDS]]]

It runs that many generated cases, then a third as many variations of `jiangsu`. Cases below 820
were used for tuning. A gap is the NPV given away, as a share of the investment.
"""

import sys
import time
import tomllib
from collections.abc import Callable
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
from planner.case.loader import Case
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


def generated(number: int) -> tuple[Case, str]:
    """Every fourth has its load in quarter hours."""
    step_minutes = 60 if number % 4 else 15
    with TemporaryDirectory() as folder:
        path, features = write_case(number, Path(folder), step_minutes)
        return planner.load_case(path), f"{step_minutes} minutes, {features}"


def like_jiangsu(number: int) -> tuple[Case, str]:
    """The bundled case with other prices, costs and ranges, as a user would adapt it."""
    random = np.random.default_rng(number)
    values = {
        "site.operating_days": int(random.choice([270, 300, 330])),
        "battery.power_mw.max": int(random.choice([60, 100])),
        "battery.energy_mwh.max": int(random.choice([240, 500])),
        "dispatch.cycles_per_day": int(random.choice([1, 2, 2, 2, 3])),
        "reserve.price_per_mw_hour": int(random.integers(0, 50)),
        "ageing.cycle_life": int(random.integers(4000, 9000)),
        "costs.equipment.per_kwh": int(random.integers(300, 600)),
        "finance.life_years": int(random.choice([9, 9, 12, 15])),
    }
    with TemporaryDirectory() as folder:
        tariff = tomllib.loads(write_case(number, Path(folder))[0].read_text("utf-8"))["tariff"]
    others = {"stages": None} | (
        {"tariff.periods": tariff["periods"]} if "periods" in tariff else {}
    )
    features = ", ".join(f"{key} {value}" for key, value in values.items())
    return planner.load_case("jiangsu", values | others), features


def outcome(number: int, seeds: int, make: Callable[[int], tuple[Case, str]]) -> Outcome:
    case, features = make(number)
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


def measure(make: Callable[[int], tuple[Case, str]], numbers: range, seeds: int) -> None:
    print(
        "case | gaps | no polish | long search's | evaluations, long | CPU s | verdict | features"
    )
    found = []
    with ProcessPoolExecutor(initializer=limit_threads, initargs=(1,)) as pool:
        for each in pool.map(partial(outcome, seeds=seeds, make=make), numbers):
            found.append(each)
            print(each.line, flush=True)
    gaps = np.array([each.gaps for each in found])
    print(f"{np.sum(gaps <= 0.005)} of {gaps.size} runs within 0.5%; worst {gaps.max():.2%}")
    print(f"{sum(each.wrong_verdicts for each in found)} with the wrong verdict")
    close = sum(each.unpolished_gap <= 0.01 for each in found)
    print(f"Without polish, {close} of {len(found)} within 1%")


def main(first: int = 820, count: int = 40, seeds: int = 3) -> None:
    measure(generated, range(first, first + count), seeds)
    measure(like_jiangsu, range(first, first + max(count // 3, 1)), seeds)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
