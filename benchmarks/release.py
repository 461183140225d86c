"""Processor time beside another checkout's, on its bundled cases or on case files.

python -m benchmarks.release CHECKOUT [CASE ...] [--only designs|commands] [--seeds N] [--out]

The two take turns on one thread, so that a busy machine slows both alike.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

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


def python_in(checkout: Path, *arguments: str, **streams: Any) -> subprocess.Popen[str]:
    environment = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_NUM_THREADS": "1"}
    command = [sys.executable, *arguments]
    return subprocess.Popen(command, cwd=checkout, env=environment, text=True, **streams)


def compare_designs(checkouts: list[Path], cases: list[Path]) -> None:
    """Both appraise the same batches. The best of the turns counts."""

    def seconds(worker: subprocess.Popen[str], case: Path, count: int) -> float:
        assert worker.stdin and worker.stdout
        print(case, count, file=worker.stdin, flush=True)
        return float(worker.stdout.readline())

    rows, pipes = [], {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    theirs, ours = (python_in(each, "-c", WORKER, **pipes) for each in checkouts)
    with theirs, ours:
        for case in cases:
            for count in BATCHES:
                turns = [[seconds(p, case, count) for p in (theirs, ours)] for _ in range(TURNS)]
                old, new = map(min, zip(*turns, strict=True))
                times = map(duration, (old, new))
                rows.append([case.stem, str(count), *times, f"{new / old:.2f}"])
    print_table(["Case", "Designs", "The other", "This one", "Ratio"], rows)


def optimize(checkout: Path, case: Path, seed: int, report: bool) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as out:
        command = ["-m", "planner", "optimize", str(case), "--seed", str(seed), "--json"]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with python_in(checkout, *command, *["--out", out] * report, **streams) as process:
            assert process.stdout
            result = json.load(process.stdout)
            usage = os.wait4(process.pid, 0)[2]
    return {
        "whole command, processor s": usage.ru_utime + usage.ru_stime,
        "search, s by the clock": result["search"]["seconds"],
        "peak memory, MB": usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
        "NPV": result["metrics"]["npv"],
    }


def compare_commands(checkouts: list[Path], case: Path, seeds: int, report: bool) -> None:
    """`planner optimize` in a new process. The median drops a run that compiles the kernels."""
    rows = []
    runs = [[optimize(each, case, n + 1, report) for each in checkouts] for n in range(seeds)]
    for label in runs[0][0]:
        old, new = (statistics.median(run[side][label] for run in runs) for side in (0, 1))
        rows.append([label, f"{old:,.2f}", f"{new:,.2f}", f"{new / old:.3f}"])
    print_table([f"{case.stem}, median", "The other", "This one", "Ratio"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--only", choices=("designs", "commands"))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--out", action="store_true", help="write the report and its files too")
    asked = parser.parse_args()
    other = asked.checkout.resolve()
    cases = [
        Path(name).resolve() if name.endswith(".toml") else other / f"cases/{name}.toml"
        for name in asked.cases
    ]
    print_machine()
    checkouts = [other, Path(__file__).resolve().parents[1]]
    if asked.only != "commands":
        compare_designs(checkouts, cases)
    for case in cases if asked.only != "designs" else ():
        compare_commands(checkouts, case, asked.seeds, asked.out)


if __name__ == "__main__":
    main()
