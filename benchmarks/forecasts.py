"""Income and speed on forecasts, against foresight: python benchmarks/forecasts.py [CASE ...]

Each case runs at three sizes within its ranges, or at its own. By default the rules run too, on the
factory.
"""

import sys
import time

import numpy as np
from timing import duration, print_machine, print_table

import planner
from planner.appraisal.appraise import Appraisal, measured
from planner.appraisal.designs import Designs
from planner.appraisal.station import Station
from planner.case.fields import highest, lowest
from planner.case.forecast import Forecast
from planner.case.lines import named

BUNDLED = ("merchant", "factory", "solar-factory", "solar-farm", "independent")
ALONG, TURNS = np.array([0.2, 0.35, 0.6]), 3


def first_year_income(station: Station, designs: Designs) -> tuple[float, np.ndarray]:
    """The CPU seconds of the whole lives, and what each store earns in its first year."""

    def income(appraisal: Appraisal) -> np.ndarray:
        lines, first = appraisal.ledger.lines, 1 + station.spec.finance.construction_years
        return sum(lines[n][:, first] for n in named(lines, group="dispatch") if n != "generation")

    started = time.process_time()
    earned = measured(station, designs, income)
    return time.process_time() - started, earned


def row(name: str, rule: str = "") -> list[str]:
    by_rule = {"dispatch.strategy": rule, "dispatch.cycles_per_day": 2} if rule else {}
    station = Station.of(planner.load_case(name, by_rule))
    values = {
        key: lowest(value) + np.tile(ALONG, 3) * (highest(value) - lowest(value))
        for key, value in station.spec.design_values().items()
    }
    windows = station.own_windows()
    designs = station.designs(values, windows and windows.take(np.zeros(3 * len(ALONG), int)))
    ways = station.with_forecast(None), station.with_forecast(station.spec.forecast or Forecast())
    runs = [[first_year_income(way, designs) for way in ways] for _ in range(1 + TURNS)]
    known, forecast = np.min([[seconds for seconds, _ in run] for run in runs[1:]], 0) / len(
        designs
    )
    shares = (runs[0][1][1] / runs[0][0][1])[:3]
    listed = ", ".join(dict.fromkeys(f"{share:.1%}" for share in shares))
    return [
        f"{name}, {station.spec.dispatch.strategy}",
        listed,
        duration(known),
        duration(forecast),
        f"{forecast / known:.1f}",
    ]


if __name__ == "__main__":
    print_machine()
    header = ["Case", "Share of the income", "A life, foresight", "A life, forecasts", "Ratio"]
    rules = [] if sys.argv[1:] else [row("factory", rule) for rule in ("fixed", "equal_capacity")]
    print_table(header, [*map(row, sys.argv[1:] or BUNDLED), *rules])
