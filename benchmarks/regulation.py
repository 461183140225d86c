"""A year of trading and regulation against HiGHS: python -m benchmarks.regulation [CASE]

CASE is a store with two products and no site. By default the prices are synthetic.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import milp

import planner
from benchmarks.timing import duration, print_machine, print_table
from benchmarks.year import case_on, synthetic_year
from planner.appraisal.appraise import appraise
from planner.appraisal.life import run_life
from planner.appraisal.station import Station
from planner.case.loader import Case
from tests.peers import dispatch_programme

# The sustain time as a share of the store's duration, and the hours of a block.
TERMS = ((0.125, 1), (0.25, 1), (0.5, 1), (1.0, 1), (0.25, 4), (0.5, 4), (0.25, 24))
BATCH = 16  # Our processor time is for each design of a batch, as in a search.


def synthetic_case(folder: Path) -> Case:
    """10 MW and 20 MWh, with offers priced for four hours at a time, and up when energy is dear."""
    year, random = synthetic_year(60), np.random.default_rng(0)
    dearness = (year["price_per_mwh"] / year["price_per_mwh"].mean()).to_numpy()
    dearness = dearness.reshape(-1, 4).mean(axis=1).clip(0.3, 1.7)
    for name, level in (("up", dearness), ("down", 2 - dearness)):
        price = (level * random.gamma(2, 6, len(level))).repeat(4)
        year[f"{name}_per_mw_hour"] = pd.Series(price.round(2), year.index)
    offers = {f"{name}_price_per_mw_hour": f"{name}_per_mw_hour.csv" for name in ("up", "down")}
    store = {"battery.power_mw": 10, "battery.energy_mwh": 20, "finance.life_years": 1}
    return case_on(year, folder, {"site": {"operating_days": 365}, "regulation": offers, **store})


def processor_seconds(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    seconds = []
    for _ in range(repeats):
        started, value = time.process_time(), work()
        seconds.append(time.process_time() - started)
    return min(seconds), value


def row(case: Case, share: float, block_hours: int) -> list[str]:
    design = Station.of(case).own_design()
    power_mw, energy_mwh = design.power_mw[0], design.energy_mwh[0]
    hours = float(share * energy_mwh / power_mw)
    terms = {"regulation.sustain_hours": hours, "regulation.block_hours": block_hours}
    station = Station.of(case.with_values(terms))
    lines = appraise(station, design).ledger.lines
    income = sum(lines[name][0, 1] for name in ("arbitrage", "losses", "regulation"))
    batch = design.take(np.zeros(BATCH, int))
    ours = processor_seconds(lambda: run_life(station, batch), 3)[0] / BATCH

    prices, step_minutes = station.timeline.prices[0], station.timeline.step_minutes
    assert prices.regulation_per_mw_hour is not None
    up, down = prices.regulation_per_mw_hour.reshape(2, -1)
    offers = {"up": up, "down": down, "most_mw": power_mw, "hours": hours}
    problem = dispatch_programme(
        prices.per_mwh.ravel(),
        step_minutes / 60,
        power_mw,
        energy_mwh,
        station.spec.battery.round_trip_efficiency,
        regulation=offers | {"block": block_hours * 60 // step_minutes},
    )
    theirs, solved = processor_seconds(lambda: milp(**problem), 1)
    speed = duration(ours), duration(theirs), f"{theirs / ours:,.0f}"
    return [f"{hours:g} h", f"{block_hours} h", f"{income / -solved.fun:.2%}", *speed]


if __name__ == "__main__":
    print_machine("scipy")
    with tempfile.TemporaryDirectory() as folder:
        case = planner.load_case(sys.argv[1]) if sys.argv[1:] else synthetic_case(Path(folder))
        header = ["Sustain", "Block", "Share of the optimum", "Planner", "HiGHS", "Times faster"]
        print_table(header, [row(case, *terms) for terms in TERMS])
