"""Life stages."""

from collections.abc import Sequence

import numpy as np


def by_year(values: Sequence[object], stage_years: Sequence[int]) -> np.ndarray:
    """Each stage's value, repeated for each of its operating years.

    >>> by_year([5, 2, 6], stage_years=[1, 3, 2]).tolist()
    [5, 2, 2, 2, 6, 6]
    """
    return np.repeat(np.asarray(values), stage_years)
