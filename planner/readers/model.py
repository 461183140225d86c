"""A series as the rest of the planner sees it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np

from planner.days import class_of
from planner.readers.folder import Source

# A load or a plant's output is in MW, a price in currency per MWh, a reserve price in currency per
# MW-hour, and a mileage price in currency per MW.
Quantity = Literal["load", "output", "price", "reserve_price", "mileage_price"]
POWERS = ("load", "output")

# A common year, for data with no dates of their own.
NOMINAL_START = datetime(2025, 1, 1)
NOMINAL_LEAP_YEAR = 2024
SHORT_GAP_MINUTES = 360


def classes_of(days: np.ndarray) -> np.ndarray:
    """Each date's day class."""
    return class_of(days.astype("datetime64[M]").astype(int) % 12 + 1, ~np.is_busday(days))


def holes(missing: np.ndarray) -> np.ndarray:
    """The first and the stop of each run of missing values, as [run, 2]."""
    return np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)


def moment(minutes: float) -> str:
    """Minutes since 1970, as people write them."""
    return str(np.datetime64(round(minutes), "m")).replace("T", " ")


@dataclass(frozen=True, eq=False)
class Series:
    """Finite values at an even step that divides a day, each for the interval that starts then.

    Times are local standard time. `clock_shift_minutes` says how far the wall clock is ahead of
    that in each interval, where the data have clock changes. Typical days come laid over a year,
    and as `typical_days` [day class, interval], to be laid over any other.
    """

    values: np.ndarray
    start: datetime
    step_minutes: int
    unit: str
    dated: bool = True
    currency: str | None = None
    clock_shift_minutes: np.ndarray | None = None
    sources: tuple[Source, ...] = ()
    notes: tuple[str, ...] = ()
    typical_days: np.ndarray | None = None
    stamped_at_end: bool = False  # In the file; `start` is a start all the same.
    quantity: Quantity | None = None
    later_years: tuple["Series", ...] = ()  # Where each operating year has its own.
