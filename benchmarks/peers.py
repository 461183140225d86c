"""Race the peers on one year. Needs the extra `bench`.

python -m benchmarks.peers [highs] [pysam] [pypsa-solar] [pypsa-hourly] [pypsa-15min]
"""

import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import milp

import planner
from benchmarks.peer_models import pypsa_size, pysam_life
from benchmarks.timing import duration, print_machine, print_table, timed
from benchmarks.year import (
    EXPORT_SHARE,
    ROUND_TRIP,
    SOLAR_COST_PER_MW,
    case_on,
    solar_per_mw,
    synthetic_year,
)
from planner.appraisal.appraise import appraise
from planner.appraisal.station import Station
from planner.case.loader import Case
from tests.peers import dispatch_programme

BATCH = 100
RANGES = {
    "battery.power_mw": {"min": 0.05, "max": 1.5},
    "battery.energy_mwh": {"min": 0.1, "max": 6},
}


def row(work: str, peer: str, theirs: np.ndarray, ours: np.ndarray) -> list[str]:
    ratios = [f"{ratio:,.{int(ratio < 30)}f}" for ratio in theirs / ours]
    return [work, peer, duration(theirs[0]), duration(ours[0]), *ratios]


def seconds_a_design(case: Case, count: int) -> np.ndarray:
    """As in a search: a batch of designs that all differ."""
    station = Station.of(case)
    design = station.own_design()
    designs = design.varied(energy_mwh=design.energy_mwh * np.linspace(0.9, 1.1, count))
    return timed(lambda: appraise(station, designs).npv, 5)[0] / count


def dispatch_race(folder: Path) -> list[list[str]]:
    year = synthetic_year(60)
    size = {"battery.power_mw": 10, "battery.energy_mwh": 20}
    case = case_on(year, folder, {**size, "site": None, "finance.life_years": 1})
    arguments = dispatch_programme(year["price_per_mwh"].to_numpy(), 1.0, 10, 20, ROUND_TRIP)
    theirs, _ = timed(lambda: milp(**arguments), 7)
    return [row("One year's optimal dispatch", "HiGHS", theirs, seconds_a_design(case, BATCH))]


def demand_race(folder: Path) -> list[list[str]]:
    year = synthetic_year(60).clip(lower=0)
    charges = [
        {"per_kw_month": 8, "hours": "08:00-20:00", "days": "weekday"},
        {"per_kw_month": 12, "hours": "16:00-21:00"},
    ]
    tariff = {"tariff.demand_charge_per_kw_month": 10, "tariff.demand_charges": charges}
    case = case_on(year, folder, {**tariff, "finance.life_years": 1})
    timeline = Station.of(case).timeline
    arguments = dispatch_programme(
        *(year["price_per_mwh"].to_numpy(), 1.0, 0.25, 0.75, ROUND_TRIP),
        load=year["load_mw"].to_numpy(),
        behind_meter=True,
        month=timeline.months.of_day.repeat(24),
        demand_charges=[
            (each.hours.ravel(), each.per_mw[0, 0]) for each in timeline.prices[0].demand_charges
        ],
    )
    theirs, _ = timed(lambda: milp(**arguments))
    return [
        row("The same with three demand charges", "HiGHS", theirs, seconds_a_design(case, BATCH))
    ]


def life_race(folder: Path) -> list[list[str]]:
    year = synthetic_year(60)
    theirs, _ = timed(pysam_life(year, 0.25, 0.75))
    rules = {"dispatch": {"strategy": "equal_capacity", "cycles_per_day": 2}}
    capped = {"tariff.demand_charge_per_kw_month": 10}
    return [
        row(
            f"A 15-year life, {name}",
            "PySAM",
            theirs,
            seconds_a_design(case_on(year, folder, each), BATCH),
        )
        for name, each in (
            ("equal capacity", rules),
            ("optimal", {}),
            ("optimal with a demand charge", capped),
        )
    ]


def sizing_race(folder: Path, step_minutes: int, solar: bool = False) -> list[list[str]]:
    # At a negative price the LP would charge and discharge at once, and so solve another problem.
    year, changes = synthetic_year(step_minutes).clip(lower=0), dict[str, Any](RANGES)
    unfading: dict[str, Any] = {"ageing": None}
    if solar:
        year["output_mw"] = solar_per_mw(year)
        year["export_price_per_mwh"] = EXPORT_SHARE * year["price_per_mwh"]
        plant = {"output": "output_mw.csv", "measured_mw": 1, "new_mw": {"min": 0, "max": 3}}
        plant |= {"investment": {"per_mw": SOLAR_COST_PER_MW}, "fade_per_year": 0.005}
        changes |= {"solar": plant, "site.behind_meter": False}
        changes["tariff.export_price_per_mwh"] = "export_price_per_mwh.csv"
        unfading["solar.fade_per_year"] = 0
    pypsa_size(year[:48])
    theirs, (sizes, their_npv) = timed(lambda: pypsa_size(year), 1, warm=True)
    case = case_on(year, folder, changes)
    ageless = planner.optimize(case.with_values(unfading)).metrics["npv"]
    ours, best = timed(lambda: planner.optimize(case), 1, warm=True)
    aged, npv = planner.evaluate(case.with_values(sizes)).metrics["npv"], best.metrics["npv"]
    name = f"{step_minutes} minutes{', with solar' * solar}"
    our_sizes = [best.design[key] for key in ("power_mw", "energy_mwh", "solar_mw")[: len(sizes)]]
    figures = {
        "PyPSA's size": " / ".join(f"{size:.3f}" for size in sizes.values()),
        "Its NPV with no ageing": f"{their_npv:,.0f}",
        "Our best NPV with no ageing": f"{ageless:,.0f}",
        "Its size's NPV with ageing": f"{aged:,.0f}",
        "Our size, with ageing": " / ".join(f"{size:.3f}" for size in our_sizes),
        "Our NPV": f"{npv:,.0f}",
        "Given away by the ageless size": f"{1 - aged / npv:.1%}",
    }
    print_table(["", name], list(figures.items()))
    return [row(f"Sizing at {name}", "PyPSA", theirs, ours)]


RACES: dict[str, Callable[[Path], list[list[str]]]] = {
    "highs": lambda folder: dispatch_race(folder) + demand_race(folder),
    "pysam": life_race,
    "pypsa-solar": partial(sizing_race, step_minutes=60, solar=True),
    "pypsa-hourly": partial(sizing_race, step_minutes=60),
    "pypsa-15min": partial(sizing_race, step_minutes=15),
}


def main(*names: str) -> None:
    if set(names) - set(RACES):
        sys.exit(__doc__)
    print_machine("scipy", "nrel-pysam", "pypsa", "highspy")
    with tempfile.TemporaryDirectory() as folder:
        rows = [each for name in names or RACES for each in RACES[name](Path(folder))]
    print_table(["Work", "Peer", "Its CPU", "Ours", "Times faster", "By the clock"], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
