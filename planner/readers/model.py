"""A series as the rest of the planner sees it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np

from planner.readers.folder import Source

# Power is in MW, a price in currency per MWh, and a reserve price in currency per MW-hour.
Quantity = Literal["load", "price", "reserve_price"]

# A common year, for data with no dates of their own.
NOMINAL_START = datetime(2025, 1, 1)


@dataclass(frozen=True, eq=False)
class Series:
    """Finite values at an even step that divides a day, each for the interval that starts then.

    Times are local standard time. `clock_shift_minutes` says how far the wall clock is ahead of
    that in each interval, where the data have clock changes.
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
