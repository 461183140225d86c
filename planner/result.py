"""What every study returns."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from planner.errors import InputError
from planner.text import say

DEFAULT_SEED = 1

# Told what is being done, how much of it is done, and how much there is (None if unknown).
Progress = Callable[[str, int, int | None], None]


def no_progress(task: str, done: int, total: int | None) -> None:
    """For callers that show none."""


def check_seed(seed: int) -> None:
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or not 0 <= seed < 2**32:
        raise InputError(
            say(
                "the seed is {seed!r}; give a whole number from 0 to {most}",
                seed=seed,
                most=2**32 - 1,
            )
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data. What is undefined is None, and `notes` says why."""
        return plain({**self._summary(), "notes": self.notes})

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that `--out` writes as CSV, by name."""
        return {}

    def _summary(self) -> Mapping[str, Any]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: to_dict() has {', '.join(self._summary())}>"


def plain(value: Any) -> Any:
    """Built-in types only, with None for NaN and infinity. A table becomes a list of its rows."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    return "".join(value) if isinstance(value, str) else value
