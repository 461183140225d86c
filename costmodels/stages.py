"""Life stages."""

from collections.abc import Sequence

import numpy as np


def by_year(values: Sequence[object], stage_years: Sequence[int]) -> np.ndarray:
    """One value for each stage, laid over the operating years."""
    return np.repeat(np.asarray(values), stage_years)
