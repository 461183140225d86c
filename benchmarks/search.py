"""How reliably the default search finds the best NPV.

python benchmarks/search.py CASE [SEEDS [KEY=VALUE ...]]
"""

import sys
import time

import numpy as np

import planner
from planner.appraisal.appraise import appraise
from planner.appraisal.station import Station
from planner.case.overrides import parse_settings
from planner.search.best import find_best


def main(case: str, seeds: str = "20", *settings: str) -> None:
    station, npvs = Station.of(planner.load_case(case, parse_settings(settings))), []
    for seed in range(1, int(seeds) + 1):
        started = time.process_time()
        found = find_best(station, seed)
        npvs.append(appraise(station, found.designs).npv[0])
        print(
            f"seed {seed:3}: NPV {npvs[-1]:,.0f} at {found.designs.power_mw[0]:g} MW / "
            f"{found.designs.energy_mwh[0]:g} MWh, {found.evaluations:,} evaluations, "
            f"{time.process_time() - started:.1f} CPU s",
            flush=True,
        )
    gaps = (max(npvs) - np.array(npvs)) / abs(max(npvs))
    print(f"{(gaps <= 1e-3).sum()} of {len(gaps)} within 0.1% of the best; worst {gaps.max():.4%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
