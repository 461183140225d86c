"""The processor time and memory that it takes to read ten years at one minute.

python -m benchmarks.reading [CHECKOUT ...]

Each checkout, such as one of an earlier release, reads the same file in a process of its own.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import duration, print_machine, print_table

_READ = """
import resource, sys, planner
found = planner.inspect(sys.argv[1]).to_dict()
used = resource.getrusage(resource.RUSAGE_SELF)
print(found["rows"], found["mean"], used.ru_utime + used.ru_stime, used.ru_maxrss)
"""


def write_load(path: Path, years: int = 10) -> None:
    random = np.random.default_rng(0)
    clocks = pd.date_range("2000", periods=1440, freq="min").strftime("%H:%M").tolist()
    shape = 800 - 300 * np.cos(2 * np.pi * np.arange(1440) / 1440)
    with path.open("w") as file:
        file.write("time,load_kw\n")
        for day in np.arange("2015", str(2015 + years), dtype="datetime64[D]").astype(str):
            load = (shape + random.normal(0, 40, 1440)).tolist()
            file.writelines(f"{day} {t},{kw:.2f}\n" for t, kw in zip(clocks, load, strict=True))


def main() -> None:
    print_machine("pandas")
    table = []
    with tempfile.TemporaryDirectory() as folder:
        write_load(path := Path(folder) / "load.csv")
        for checkout in [".", *sys.argv[1:]]:
            command = [sys.executable, "-c", _READ, str(path)]
            printed = subprocess.check_output(command, cwd=checkout, text=True)
            rows, mean, seconds, kilobytes = map(float, printed.split())
            memory = f"{kilobytes / 2**20:.2f} GB"
            table.append([checkout, f"{rows:,.0f}", f"{mean:.9f}", duration(seconds), memory])
    print_table(["Checkout", "Rows", "Mean (MW)", "Processor time", "Peak memory"], table)


if __name__ == "__main__":
    main()
