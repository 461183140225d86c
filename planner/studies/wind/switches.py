"""The values of one input at which one strategy overtakes another."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from planner.case.axes import Axis, case_at
from planner.case.loader import Case
from planner.case.values import value_in_force
from planner.errors import InputError
from planner.studies.wind.points import column, solve_points, sweep_points
from planner.studies.wind.strategies import LEASES, WITHOUT_STORAGE

COLUMNS = ["key", "value", "case_value", "measure", "below", "above"]
LEASE_PAIRS = (("nR", "nT"), ("sR", "sT"), ("nR", "sR"), ("nT", "sT"))
_PROFIT_PAIRS = (
    ("UN", "TN"),
    ("US", "TS"),
    ("TS", "TSP"),
    *LEASE_PAIRS,
    *(("TS", lease) for lease in LEASES),
)
_EMISSION_PAIRS = (("TN", "US"),)
_MANDATE = "policy.mandate_mwh_per_mw"
_FIRST_POINTS, _PARTS, _ROUNDS = 401, 32, 5


def switch_points(case: Case, axes: Sequence[Axis]) -> pd.DataFrame:
    """Along each axis in turn, with every other input at the case's value.

    `measure` is "best" where the recommendation changes; "profit" or "emissions" where two
    strategies swap places. `below` and `above` are the better on each side.
    """
    return pd.DataFrame([row for axis in axes for row in _along(case, axis)], columns=COLUMNS)


def moves_alone(case: Case, axis: Axis) -> bool:
    """One axis of a map may be valid only with the other, as a two-part rent is with its fee."""
    try:
        sweep_points(case, {axis.key: np.array([axis.values[0], axis.values[-1]])})
    except InputError:
        return False
    return True


def _along(case: Case, axis: Axis) -> Iterator[tuple[object, ...]]:
    key, low, high = axis.key, axis.values[0], axis.values[-1]
    now = value_in_force(case, key)
    case = case_at(case, {key: low})  # Giving the key may bring in a strategy.
    whole = isinstance(value_in_force(case, key), int)
    values = np.arange(low, high + 1) if whole else np.linspace(low, high, _FIRST_POINTS)
    measures, leaders = _leaders(solve_points(case, {key: values}))
    for _ in range(0 if whole else _ROUNDS):
        if not len(cells := np.flatnonzero((leaders[1:] != leaders[:-1]).any(axis=1))):
            break
        more = np.linspace(values[cells], values[cells + 1], _PARTS + 1)[1:-1].ravel()
        leaders = np.vstack([leaders, _leaders(solve_points(case, {key: more}))[1]])
        order = np.argsort(values := np.concatenate([values, more]))
        values, leaders = values[order], leaders[order]

    margin = 0.0 if whole else 1e-8 * (high - low)  # A tie at an end is not a switch.
    for measure, leader in zip(measures, leaders.T, strict=True):
        clear, codes = values[leader != ""], leader[leader != ""].tolist()
        for n in range(1, len(codes)):
            if codes[n] == codes[n - 1]:
                continue
            if low + margin < clear[n] <= high - margin:
                yield key, float(f"{clear[n]:.8g}"), now, measure, codes[n - 1], codes[n]
            elif key == _MANDATE and codes[n - 1] in WITHOUT_STORAGE and not low:
                yield key, 0.0, now, measure, codes[n - 1], codes[n]  # Any mandate at all.


def _leaders(table: pd.DataFrame) -> tuple[list[str], np.ndarray]:
    """Each contest's measure, and its leader by [point, contest]; "" is a tie."""
    measures, leaders = ["best"], [table["best"].to_numpy(str)]
    for measure, name, sign, pairs in (
        ("profit", "profit_per_day", 1, _PROFIT_PAIRS),
        ("emissions", "thermal_mwh_per_day", -1, _EMISSION_PAIRS),
    ):
        for pair in pairs:
            if all(column(code, name) in table for code in pair):
                measures.append(measure)
                leaders.append(leader_of(pair, *(sign * table[column(c, name)] for c in pair)))
    return measures, np.column_stack(leaders)


def leader_of(pair: Sequence[str], first: pd.Series, second: pd.Series) -> np.ndarray:
    """The code of the higher at each point, or "" where only rounding parts them."""
    a, b = first.to_numpy(), second.to_numpy()
    return np.where(np.isclose(a, b, rtol=1e-12, atol=1e-11), "", np.where(a > b, *pair))
