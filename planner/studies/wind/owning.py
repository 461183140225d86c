"""The daily cost of owning, from the life-cycle cost model of a station."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from planner.appraisal.cells import CellHistory, age_cells
from planner.appraisal.costs import quoted_costs
from planner.appraisal.designs import Designs
from planner.case.fields import lowest
from planner.case.loader import Case
from planner.case.station import StationSpec
from planner.case.wind import LIFE_CYCLE_SECTIONS

DAYS_A_YEAR = 365
DISCOUNT_RATE = "finance.discount_rate"

# A station needs these, and its costs do not depend on them.
_STATION = {
    "kind": "station",
    "tariff": {"periods": [{"hours": ["00:00-24:00"], "price_per_mwh": 0}]},
    "battery": {"power_mw": 1, "energy_mwh": 1, "round_trip_efficiency": 1},
    "dispatch": {"strategy": "fixed"},
}


def alike(
    values: Mapping[str, np.ndarray], count: int
) -> Iterator[tuple[dict[str, Any], np.ndarray]]:
    """Each distinct combination of these values, as overrides, with the points that have it."""
    if not values:
        yield {}, np.arange(count)
        return
    distinct, which = np.unique(np.column_stack(list(values.values())), axis=0, return_inverse=True)
    order = np.argsort(which.ravel(), kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(which.ravel()))[:-1])
    for row, points in zip(distinct, groups, strict=True):
        yield dict(zip(values, map(as_written, row), strict=True)), points


def as_written(value: float) -> float:
    """A whole number as an int, which keys such as finance.life_years need."""
    return int(value) if float(value).is_integer() and abs(value) < 1e15 else float(value)


def owning_terms(
    case: Case,
    values: Mapping[str, np.ndarray],
    cycles_a_day: np.ndarray,
    duration_hours: np.ndarray,
) -> np.ndarray:
    """Rows of the cost per MWh-day, the fixed cost a day and the mean health, for each point.

    A daily cost is the level payment whose present value equals that of all the plant's costs.
    `values` may vary any key of the life-cycle sections.
    """
    others = {key: None for key in case.document if key not in LIFE_CYCLE_SECTIONS}
    station = case.with_values(others | _STATION)
    rate = values.get(DISCOUNT_RATE, station.spec_as(StationSpec).finance.discount_rate)
    varied = {
        key: each
        for key, each in values.items()
        if key.partition(".")[0] in LIFE_CYCLE_SECTIONS and key != DISCOUNT_RATE
    }
    columns = np.broadcast_arrays(cycles_a_day, duration_hours, rate, *varied.values())[:3]
    return _terms(station, varied, columns)


def _terms(
    station: Case, varied: Mapping[str, np.ndarray], columns: Sequence[np.ndarray]
) -> np.ndarray:
    # The terms are linear in any one amount of money, so its two ends give all between.
    for key, each in varied.items():
        if key.endswith((".fixed", ".per_mw", ".per_mwh", ".share")):
            rest = {other: values for other, values in varied.items() if other != key}
            low, high = (
                _terms(station.with_values({key: end}), rest, columns)
                for end in (each.min(), each.max())
            )
            return low + (high - low) * (each - each.min()) / (np.ptp(each) or 1.0)
    terms = np.empty((3, len(columns[0])))
    for overrides, points in alike(varied, len(columns[0])):
        spec = (station.with_values(overrides) if overrides else station).spec_as(StationSpec)
        terms[:, points] = _levelised(spec, *(column[points] for column in columns))
    return terms


def _levelised(
    spec: StationSpec, cycles_a_day: np.ndarray, duration_hours: np.ndarray, rate: np.ndarray
) -> list[np.ndarray]:
    life = _life(spec, DAYS_A_YEAR * cycles_a_day)
    years = spec.finance.construction_years + np.arange(1, spec.finance.life_years + 1)
    weights = (1.0 + rate[:, None]) ** -years

    def daily(energy_mwh: np.ndarray) -> np.ndarray:
        designs = Designs({"power_mw": energy_mwh / duration_hours, "energy_mwh": energy_mwh}, None)
        first, later = quoted_costs(spec, designs, life)
        present = sum(first.values()) + (sum(later.values()) * weights).sum(axis=1)
        return present / (DAYS_A_YEAR * weights.sum(axis=1))

    fixed = daily(np.zeros(len(rate)))
    health = (life.health * weights).sum(axis=1) / weights.sum(axis=1)
    return [daily(np.ones(len(rate))) - fixed, fixed, health]


def _life(spec: StationSpec, cycles_a_year: np.ndarray) -> CellHistory:
    """Cells that make the same cycles every year; there is no dispatch to simulate."""
    threshold = np.full(len(cycles_a_year), lowest(spec.ageing.replace_at_capacity or 0.0))
    return age_cells(spec.ageing, threshold, spec.finance.life_years, lambda *_: cycles_a_year)
