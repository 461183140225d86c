"""Widening or narrowing each day's prices, while one part of them holds still."""

from collections.abc import Callable, Sequence

import numpy as np

from planner.case.tariff import Anchor

Stretch = Callable[[np.ndarray], np.ndarray]


def mean_spread(price: np.ndarray) -> float:
    """The mean over days of the highest price less the lowest."""
    return float(np.ptp(price, axis=1).mean())


def stretcher(price: np.ndarray, factor: float, anchor: Anchor, flat: Sequence[float]) -> Stretch:
    """A function that multiplies the mean spread of `price`, [day, interval], by `factor`.

    It can also be applied to other tables of the same tariff. `flat` has the prices of the tariff's
    flat periods.
    """
    if anchor == "all_but_peak" and (moved := _peak_alone(price, factor, flat)):
        return moved

    def stretched(table: np.ndarray) -> np.ndarray:
        if anchor == "mean":
            still = table.mean(axis=1, keepdims=True)
        else:
            still = _flat(table, flat) if anchor == "flat" else table.min(axis=1, keepdims=True)
        return still + (table - still) * factor

    return stretched


def _flat(price: np.ndarray, named: Sequence[float]) -> np.ndarray:
    """Each day's flat price: that of a period so named, or else the middle of its price levels."""
    levels = np.sort(price, axis=1)
    levels[:, 1:][np.isclose(levels[:, 1:], levels[:, :-1])] = np.nan
    is_named = np.isclose(levels[..., None], np.array(named, float)).any(axis=-1)
    levels[~is_named & is_named.any(axis=1, keepdims=True)] = np.nan
    return np.nanmedian(levels, axis=1, keepdims=True)


def _peak_alone(price: np.ndarray, factor: float, flat: Sequence[float]) -> Stretch | None:
    """Move only prices above the flat one. Once they reach it, move all towards the lowest."""

    def without_peak(table: np.ndarray) -> np.ndarray:
        top = _flat(table, flat)
        below = np.where((table < top) | np.isclose(table, top), table, -np.inf)
        return np.minimum(table, below.max(axis=1, keepdims=True))

    whole, rest = mean_spread(price), mean_spread(without_peak(price))
    if np.isclose(whole, rest):
        return None

    def stretched(table: np.ndarray) -> np.ndarray:
        base, low = without_peak(table), table.min(axis=1, keepdims=True)
        if factor * whole < rest:
            return low + (base - low) * (factor * whole / rest)
        return base + (table - base) * ((factor * whole - rest) / (whole - rest))

    return stretched
