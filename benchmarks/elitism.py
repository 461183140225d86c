"""Is modified elite selection better than controlled or plain elitism?

python benchmarks/elitism.py OUT [PART ...]

The design was fixed before any run, and sized to about 12 minutes of one core.

- Three survivals in one GA, paired by seed from 1 on, with r = 0.75 and k = 10 and no polish.
- The primary outcome is the ratio of final gaps, a rival's over the modified GA's, on `stations`
  with generic operators. The claim holds if both rivals' 95% intervals lie above 1, and is
  contradicted if either lies below 1. Otherwise it is not shown.
- The other parts are secondary, are read the same way, and are all reported. Intervals are
  Student's, over the problems' means or over one problem's seeds, and are not adjusted.
"""

import sys
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import planner
from algorithms import fronts, ranks
from planner.studies.compare.contenders import ELITISMS, STATION
from planner.studies.compare.stations import SUITE, station_case
from planner.studies.compare.subjects import Sizing
from planner.studies.pareto.trade_off import TradeOff

_PAPER = {"population": 200, "crossover": 0.3, "mutation": 0.1, "informed_start": False}
_FRONT_SEEDS, _FRONT_BUDGET = (1, 2, 3), 2400

Tables = dict[str, pd.DataFrame]


def compared(case: Any, algorithms: Any = ELITISMS, **options: Any) -> Tables:
    return planner.compare(case, algorithms=algorithms, workers=1, **options).tables()


def stations() -> Tables:
    both = [*ELITISMS, *(name + STATION for name in ELITISMS)]
    return compared("stations", both, seeds=5, budget=3000)


def bbob() -> Tables:
    return compared("bbob:all:10", seeds=5, budget=2000)


def paper() -> Tables:
    """Its 500 generations in full, from a random start."""
    return compared(planner.load_case("jiangsu", {"search": _PAPER}), seeds=3, budget=100_000)


def scan() -> Tables:
    return compared(planner.load_case("jiangsu"), ELITISMS[:1], seeds=3, budget=3000, scan=True)


def _two_costs(trade: TradeOff, appraiser: Any, genes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rows = trade.costs(appraiser(genes))
    return rows[:, :2], rows[:, 2]


def two_aims() -> Tables:
    """NSGA-II on NPV against investment, with generic operators. The outcome is the hypervolume."""
    rows = []
    for number in SUITE:
        subject, found = Sizing.of(station_case(number)), {}
        trade = TradeOff(subject.case, "investment")
        costs = partial(_two_costs, trade, trade.appraiser())
        for seed in _FRONT_SEEDS:
            _, start, _ = subject.prepared(seed, _FRONT_BUDGET)
            for elitism in ("modified", "controlled", "plain"):
                options = _FRONT_BUDGET, seed, subject.settings, elitism
                found[seed, elitism] = fronts.nsga2(costs, start, *options)[1]
        every = np.vstack(list(found.values()))
        best = every[fronts.front_of(every)]
        rows += [(number, *run, fronts.hypervolume(own, best)) for run, own in found.items()]
    runs = pd.DataFrame(rows, columns=["problem", "seed", "elitism", "hypervolume"])
    means = runs.pivot_table("hypervolume", "problem", "elitism")
    differences = [
        (
            rival,
            means[rival].mean(),
            *ranks.mean_interval((means[rival] - means["modified"]).values),
        )
        for rival in ("controlled", "plain")
    ]
    columns = ["elitism", "hypervolume", "less_modified", "low", "high"]
    return {"runs": runs, "differences": pd.DataFrame(differences, columns=columns)}


def main(out: str, *parts: str) -> None:
    for part in (stations, bbob, two_aims, paper, scan):
        if parts and part.__name__ not in parts:
            continue
        started, folder = time.process_time(), Path(out, part.__name__)
        folder.mkdir(parents=True, exist_ok=True)
        tables = part()
        for name, table in tables.items():
            table.to_csv(folder / f"{name}.csv", index=False)
        print(f"\n{part.__name__}: {time.process_time() - started:.0f} s of CPU")
        print(tables.get("scan", tables["differences"]).to_string(index=False), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
