"""Race HiGHS, PySAM and PyPSA on one year: python -m benchmarks.peers (needs the extra `bench`)."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.optimize import milp

import planner
from benchmarks.peer_models import pypsa_size, pysam_life
from benchmarks.timing import duration, print_machine, print_table, timed
from benchmarks.year import ROUND_TRIP, case_on, synthetic_year
from planner.appraisal.appraise import appraise
from planner.appraisal.station import Station
from planner.case.loader import Case
from tests.peers import dispatch_programme

BATCH = 200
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
    arguments, _ = dispatch_programme(year["price_per_mwh"].to_numpy(), 1.0, 10, 20, ROUND_TRIP)
    theirs, _ = timed(lambda: milp(**arguments), 7)
    return [row("One year's optimal dispatch", "HiGHS", theirs, seconds_a_design(case, BATCH))]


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


def sizing_race(folder: Path, step_minutes: int) -> tuple[list[str], list[str]]:
    # At a negative price the LP would charge and discharge at once, and so solve another problem.
    year = synthetic_year(step_minutes).clip(lower=0)
    theirs, (power_mw, energy_mwh, their_npv) = timed(lambda: pypsa_size(year), 1)
    case = case_on(year, folder, RANGES)
    ours, best = timed(lambda: planner.optimize(case))
    ageless = planner.optimize(case.with_values({"ageing": None})).metrics["npv"]
    size = {"battery.power_mw": power_mw, "battery.energy_mwh": energy_mwh}
    aged, npv = planner.evaluate(case.with_values(size)).metrics["npv"], best.metrics["npv"]
    return row(f"Sizing at {step_minutes} minutes", "PyPSA", theirs, ours), [
        f"{step_minutes} minutes",
        f"{power_mw:.3f} MW / {energy_mwh:.3f} MWh",
        f"{their_npv:,.0f}",
        f"{ageless:,.0f} ({ageless / their_npv - 1:+z.4%})",
        f"{aged:,.0f}",
        f"{best.design['power_mw']:.3f} MW / {best.design['energy_mwh']:.3f} MWh",
        f"{npv:,.0f}",
        f"{1 - aged / npv:.1%}",
    ]


def main() -> None:
    print_machine("scipy", "nrel-pysam", "pypsa", "highspy")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        races = [*dispatch_race(folder), *life_race(folder)]
        times, sizes = zip(*(sizing_race(folder, step) for step in (60, 15)), strict=True)
    print_table(["Work", "Peer", "Its time", "Ours", "Times faster"], [*races, *times])
    ageless = ["PyPSA's size", "Its ageless NPV", "Our ageless NPV"]
    aged = ["Its NPV with ageing", "Our size", "Our NPV", "Given away"]
    print_table(["Step", *ageless, *aged], sizes)


if __name__ == "__main__":
    main()
