"""Farms' data that can be used, but are probably not what was meant.

Arrays are [day, hour, farm].
"""

from collections.abc import Iterable, Iterator

import numpy as np

from planner.case.shared import HOURS
from planner.text import warn

NOTHING_MW = 1e-9
_FEW_DAYS, _STUCK_DAYS = 60, 3
_ROUNDING = 0.005  # Of a total, as against its rounded parts.


def listed(names: Iterable[str]) -> str:
    every = list(names)
    return ", ".join(every[:12]) + (", ..." if len(every) > 12 else "")


def totals(output_mw: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Which columns are the sum of two or more others: all the rest of their kind."""
    found = np.zeros(len(kinds), bool)
    for kind in np.unique(kinds):
        own_mw = output_mw[..., kinds == kind]
        size = np.abs(own_mw).sum(axis=(0, 1))
        misfit = np.abs(own_mw.sum(axis=2, keepdims=True) - 2 * own_mw).sum(axis=(0, 1))
        largest = size == size.max()
        found[kinds == kind] = (misfit < _ROUNDING * size) & largest & ((size > 0).sum() > 2)
    return found


def doubts(names: np.ndarray, forecast_mw: np.ndarray, actual_mw: np.ndarray) -> Iterator[str]:
    if len(actual_mw) < _FEW_DAYS:
        yield warn(
            "With only {days} days of data, both the contract and its backtest are rough.",
            days=len(actual_mw),
        )
    if (flat := np.ptp(forecast_mw, axis=(0, 1)) < NOTHING_MW).any():
        yield warn("The forecast is constant for {names}.", names=listed(names[flat]))
    sizes = np.array([np.abs(each).mean(axis=(0, 1)) for each in (forecast_mw, actual_mw)])
    if (unlike := (sizes.max(axis=0) > 3 * sizes.min(axis=0)) & ~flat).any():
        yield warn(
            "Forecast and actual output differ more than threefold for {names}: check the units.",
            names=listed(names[unlike]),
        )
    if (stuck := _stuck(actual_mw, forecast_mw) | _stuck(forecast_mw, actual_mw) & ~flat).any():
        yield warn(
            "One file stands still for {days} days or more while the other moves, for {names}. "
            "That counts as forecast error: check for missing data written as a number.",
            days=_STUCK_DAYS,
            names=listed(names[stuck]),
        )
    yield from _out_of_step(names, forecast_mw, actual_mw)


def _stuck(own_mw: np.ndarray, other_mw: np.ndarray) -> np.ndarray:
    """Level for days on end, while the other series moves by a good part of its usual range."""
    own, other = (np.ptp(each, axis=1) for each in (own_mw, other_mw))
    level = (own < NOTHING_MW) & (other > 0.25 * other.mean(axis=0))
    spells = np.lib.stride_tricks.sliding_window_view(level, _STUCK_DAYS, axis=0)
    return np.asarray(spells.all(axis=-1).any(axis=0))


def _out_of_step(
    names: np.ndarray, forecast_mw: np.ndarray, actual_mw: np.ndarray
) -> Iterator[str]:
    lags = np.arange(-HOURS, HOURS + 1)
    forecast, actual = (each.reshape(-1, len(names)) for each in (forecast_mw, actual_mw))
    errors = np.array(
        [np.abs(np.roll(forecast, lag, axis=0) - actual)[HOURS:-HOURS].mean(axis=0) for lag in lags]
    )
    if (shifted := errors.min(axis=0) < 0.85 * errors[HOURS]).any():
        yield warn(
            "The forecast fits better when moved by {hours:+d} h for {names}: the files may be "
            "misaligned, by a time zone, by stamping the interval's end, or by dating a forecast "
            "on the day that it was issued.",
            hours=int(lags[errors[:, shifted].sum(axis=1).argmin()]),
            names=listed(names[shifted]),
        )
