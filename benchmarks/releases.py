"""Processor time beside another checkout: python -m benchmarks.releases CHECKOUT [CASE ...].

Each appraises the same batches of the other's bundled cases in a process of its own. They take
turns, so that a busy machine slows both alike.
"""

import os
import subprocess
import sys
from pathlib import Path

from benchmarks.timing import duration, print_machine, print_table

CASES, BATCHES, TURNS = ("jiangsu", "factory", "merchant"), (4, 40), 9
WORKER = """
import sys, time
import numpy as np
import planner
from planner.appraisal.appraise import appraise
from planner.appraisal.designs import Designs
from planner.appraisal.station import Station

for request in sys.stdin:
    path, count = request.rsplit(maxsplit=1)
    case = planner.load_case(path)
    station = Station.of(case)
    shares = np.linspace(0.2, 0.6, int(count))
    chosen = {
        key: value.min + shares * (value.max - value.min) if key in case.spec.ranges()
        else np.full(len(shares), value)
        for key, value in case.spec.design_values().items()
    }
    windows = station.own_windows()
    designs = Designs(chosen, windows and windows.take(np.zeros(len(shares), int)))
    appraise(station, designs).npv
    started = time.process_time()
    appraise(station, designs).npv
    print(time.process_time() - started, flush=True)
"""


def worker(checkout: Path) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-c", WORKER],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout), "NUMBA_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def seconds(process: subprocess.Popen[str], path: Path, count: int) -> float:
    assert process.stdin and process.stdout
    print(path, count, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def main(other: Path, *cases: str) -> None:
    print_machine()
    rows = []
    with worker(other) as theirs, worker(Path(__file__).parents[1]) as ours:
        for name in cases or CASES:
            path = Path(name).resolve() if name.endswith(".toml") else other / f"cases/{name}.toml"
            for count in BATCHES:
                turns = [[seconds(p, path, count) for p in (theirs, ours)] for _ in range(TURNS)]
                old, new = map(min, zip(*turns, strict=True))
                rows.append(
                    [path.stem, str(count), duration(old), duration(new), f"{new / old:.2f}"]
                )
    print_table(["Case", "Designs", "The other", "This one", "Ratio"], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), *sys.argv[2:])
