"""Race HiGHS, PySAM and PyPSA on one year: python -m benchmarks.peers (needs the extra `bench`)."""

import tempfile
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

BATCH = 200
SIZINGS = ((60, False), (15, False), (60, True))  # The step in minutes, and whether with solar.
RANGES = {
    "battery.power_mw": {"min": 0.05, "max": 1.5},
    "battery.energy_mwh": {"min": 0.1, "max": 6},
}


def row(work: str, peer: str, theirs: float, ours: float) -> list[str]:
    return [
        work,
        peer,
        duration(theirs),
        duration(ours),
        f"{theirs / ours:,.{ours * 30 > theirs:d}f}",
    ]


def seconds_a_design(case: Case, count: int) -> float:
    """As in a search: a batch of designs that all differ."""
    station = Station.of(case)
    design = station.own_design()
    designs = design.varied(energy_mwh=design.energy_mwh * np.linspace(0.9, 1.1, count))
    return timed(lambda: appraise(station, designs).npv, 7)[0] / count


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


def sizing_race(folder: Path, step_minutes: int, solar: bool) -> tuple[list[str], list[str]]:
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
    theirs, (sizes, their_npv) = timed(lambda: pypsa_size(year), 1)
    case = case_on(year, folder, changes)
    ours, best = timed(lambda: planner.optimize(case))
    ageless = planner.optimize(case.with_values(unfading)).metrics["npv"]
    aged, npv = planner.evaluate(case.with_values(sizes)).metrics["npv"], best.metrics["npv"]
    name = f"{step_minutes} minutes{', with solar' * solar}"
    our_sizes = [best.design[key] for key in ("power_mw", "energy_mwh", "solar_mw")[: len(sizes)]]
    return row(f"Sizing at {name}", "PyPSA", theirs, ours), [
        name,
        " / ".join(f"{size:.3f}" for size in sizes.values()),
        f"{their_npv:,.0f}",
        f"{ageless:,.0f} ({ageless / their_npv - 1:+z.4%})",
        f"{aged:,.0f}",
        " / ".join(f"{size:.3f}" for size in our_sizes),
        f"{npv:,.0f}",
        f"{1 - aged / npv:.1%}",
    ]


def main() -> None:
    print_machine("scipy", "nrel-pysam", "pypsa", "highspy")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        races = [*dispatch_race(folder), *demand_race(folder), *life_race(folder)]
        times, sizes = zip(*(sizing_race(folder, *each) for each in SIZINGS), strict=True)
    print_table(["Work", "Peer", "Its time", "Ours", "Times faster"], [*races, *times])
    ageless = ["PyPSA's size", "Its ageless NPV", "Our ageless NPV"]
    aged = ["Its NPV with ageing", "Our size", "Our NPV", "Given away"]
    print_table(["Step", *ageless, *aged], sizes)


if __name__ == "__main__":
    main()
