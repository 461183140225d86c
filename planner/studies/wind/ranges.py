"""The inputs that the papers vary, and the ranges over which to show them for any case."""

from typing import NamedTuple

from planner.case.axes import Axis
from planner.case.loader import Case
from planner.case.values import value_in_force
from planner.case.wind import WindSpec

RATIO, SENSITIVITY = "prices.offpeak_ratio", "demand.price_sensitivity"
THERMAL, OWNING, CELLS = "prices.thermal_per_mwh", "own.cost_per_mwh_day", "costs.equipment.per_mwh"
RENT, TWO_PART_RENT = "lease.rent_per_mwh_day", "lease.two_part_rent_per_mwh_day"
FEE, AUXILIARY = "lease.energy_fee_per_mwh", "lease.auxiliary_per_mwh_day"
RETENTION = "lease.used_retention"
DAY_WIND, NIGHT_WIND = "farm.day_wind_probability", "farm.night_wind_probability"
SUBSIDY, CARBON = "policy.subsidy_per_mwh", "policy.carbon_fee_per_mwh"


class _Range(NamedTuple):
    low: float
    high: float
    is_share: bool = False


_USUAL = {
    OWNING: _Range(170, 270),
    CELLS: _Range(3e5, 1.2e6),
    RENT: _Range(100, 300),
    TWO_PART_RENT: _Range(30, 90),
    FEE: _Range(300, 500),
    AUXILIARY: _Range(20, 70),
    RETENTION: _Range(0.6, 1, True),
    THERMAL: _Range(650, 950),
    RATIO: _Range(0.4, 1, True),
    SENSITIVITY: _Range(0, 0.04),
    DAY_WIND: _Range(0, 1, True),
    NIGHT_WIND: _Range(0, 1, True),
    SUBSIDY: _Range(0, 200),
    CARBON: _Range(0, 60),
}


def figure_axis(case: Case, key: str, count: int, lowest_ratio: float | None = None) -> Axis:
    """The papers' range if it holds the case's value, and otherwise one around that value."""
    (low, high, is_share), value = _USUAL[key], value_in_force(case, key)
    if is_share or not value:
        low = min(low, value)
    elif not low <= value <= high:
        low, high = (value / 2, value * 1.5) if low else (0.0, 2 * value)
    return _with_demand_left(case, key, low, high, count, lowest_ratio)


def switch_axes(case: Case) -> list[Axis]:
    """The ends between which to look for switches: up to twice each amount that the case has."""
    axes = []
    for key, (low, high, is_share) in _USUAL.items():
        value = value_in_force(case, key)
        if value is not None and (value or is_share):
            low, high = (min(low, value), high) if is_share else (0.0, 2 * value)
            axes.append(_with_demand_left(case, key, low, high, 2))
    return axes


def _with_demand_left(
    case: Case, key: str, low: float, high: float, count: int, ratio: float | None = None
) -> Axis:
    """Stop short of where the tariff would move all the daytime demand to the night."""
    spec = case.spec_as(WindSpec)
    most_mwh, peak = 0.999 * spec.demand.day_mwh, spec.prices.peak_per_mwh or 0.0
    ratio = (spec.prices.offpeak_ratio or 0.0) if ratio is None else ratio
    if key == RATIO and peak * spec.demand.price_sensitivity:
        low = max(low, 1 - most_mwh / (peak * spec.demand.price_sensitivity))
    if key == SENSITIVITY and peak * (1 - ratio):
        high = min(high, most_mwh / (peak * (1 - ratio)))
    return Axis.spaced(key, low, high, count)
