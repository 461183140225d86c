"""This checkout's `optimize` against another's, in turns on the same machine.

python benchmarks/release.py OTHER_CHECKOUT CASE [CASE ...]
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import print_machine, print_table

_SEEDS = (1, 2, 3)


def measure(checkout: Path, case: str, seed: int) -> tuple[float, float, float, float]:
    """The search's seconds, the whole command's, its peak memory in MB, and the NPV."""
    with tempfile.TemporaryDirectory() as out:
        command = ["-m", "planner", "optimize", case, "--seed", str(seed), "--out", out]
        started = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *command],
            cwd=checkout,
            env=os.environ | {"PYTHONPATH": str(checkout)},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        usage = os.wait4(process.pid, 0)[2]
        seconds = time.perf_counter() - started
        result = json.loads((Path(out) / "result.json").read_text("utf-8"))
    return result["search"]["seconds"], seconds, usage.ru_maxrss / 1024, result["metrics"]["npv"]


def main(other: str, *cases: str) -> None:
    checkouts, rows = (Path(other).resolve(), Path(__file__).resolve().parents[1]), []
    print_machine("pymoo")
    for name in cases:
        case = str(Path(name).resolve()) if Path(name).exists() else name
        for checkout in checkouts:  # To compile the kernels.
            measure(checkout, case, 0)
        runs = [[measure(checkout, case, seed) for checkout in checkouts] for seed in _SEEDS]
        for column, label in enumerate(("search.seconds", "whole command, s", "MB", "NPV")):
            old, new = (statistics.median(run[side][column] for run in runs) for side in (0, 1))
            rows.append([Path(name).stem, label, f"{old:,.2f}", f"{new:,.2f}", f"{new / old:.3f}"])
    print_table(["Case", "Median", "Other", "This", "Ratio"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
