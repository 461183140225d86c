"""Scaling, or some cases' searches and first runs: python -m benchmarks.speed [CASE ...]"""

import json
import os
import subprocess
import sys
import tempfile
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.timing import duration, print_machine, print_table, timed
from benchmarks.year import case_on, synthetic_year
from costmodels.bill import Months
from planner.appraisal.appraise import appraise
from planner.appraisal.station import Station

_BY_INTERVAL = ("per_mwh", "export_per_mwh", "reserve_per_mw_hour")


def optimize(case: str, **environment: str) -> tuple[float, float, dict]:
    """The whole command in a new process: its processor seconds, peak MB and search."""
    command = [sys.executable, "-m", "planner", "optimize", case, "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | environment) as child:
        assert child.stdout is not None
        search = json.load(child.stdout)["search"]
        usage = os.wait4(child.pid, 0)[2]
    return (
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
        search,
    )


def search_row(case: str) -> list[str]:
    with tempfile.TemporaryDirectory() as cache:
        cold, _, _ = optimize(case, NUMBA_CACHE_DIR=cache)
        warm, peak_mb, search = optimize(case, NUMBA_CACHE_DIR=cache)
    times = map(duration, (warm, cold))
    return [Path(case).stem, f"{search['evaluations']:,}", *times, f"{peak_mb:,.0f} MB"]


def lengthened(station: Station, times: int) -> Station:
    """The series repeated end to end. A case itself never holds more than a year."""
    line = station.timeline
    days = line.days[0] + np.arange(times * len(line.days))

    def tiled(values: np.ndarray) -> np.ndarray:
        return np.concatenate([values] * times)

    longer = replace(
        line,
        days=days,
        months=Months.of(days),
        clock_shift_minutes=tiled(line.clock_shift_minutes),
        day_class=tiled(line.day_class),
        series={key: tiled(values) for key, values in line.series.items()},
        prices=tuple(
            replace(each, **{name: tiled(getattr(each, name)) for name in _BY_INTERVAL})
            for each in line.prices
        ),
    )
    return Station(station.case, station.spec, longer)


def cost(
    folder: Path, strategy: str, population: int = 20, years: int = 1, step_minutes: int = 60
) -> np.ndarray:
    """Seconds and peak bytes of one batch."""
    station = Station.of(
        case_on(synthetic_year(step_minutes), folder, {"dispatch.strategy": strategy})
    )
    designs = station.own_design().varied(energy_mwh=np.linspace(0.5, 1, population))

    def work() -> None:
        appraise(lengthened(station, years), designs)

    (seconds, _), _ = timed(work, 2)
    tracemalloc.start()  # The kernels allocate nothing themselves, so this sees it all.
    work()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return np.array([seconds, peak])


def scaling_row(folder: Path, strategy: str) -> list[str]:
    usual = cost(folder, strategy)
    tenfold = ({"population": 200}, {"years": 10}, {"step_minutes": 6})
    larger = [cost(folder, strategy, **each) for each in tenfold]
    ratios = [f"× {time:.1f} time, × {memory:.1f} memory" for time, memory in larger / usual]
    return [f"`{strategy}`", f"{duration(usual[0])}, {usual[1] / 2**20:.0f} MB", *ratios]


def main() -> None:
    print_machine()
    if cases := sys.argv[1:]:
        header = ["Case", "Designs", "Whole command", "First run", "Peak memory"]
        print_table(header, [search_row(case) for case in cases])
        return
    with tempfile.TemporaryDirectory() as name:
        rows = [scaling_row(Path(name), strategy) for strategy in ("equal_capacity", "optimal")]
    tenfold = ["Ten times the designs", "Ten times the days", "A tenth of the step"]
    print_table(["Strategy", "20 lives on an hourly year", *tenfold], rows)


if __name__ == "__main__":
    main()
