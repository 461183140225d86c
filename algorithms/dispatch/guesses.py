"""The warm start that `optimal` carries from one year of a design's life to the next.

As the cells fade, the best demand caps drift steadily, so each year starts from last year's caps
plus that drift. If optimising barely improved on that start, up to two following years only
extrapolate.
"""

import numpy as np

from algorithms.compiled import step

# A guess holds the size that it was made for, or 0; the shadow price of a cap on cycles; the share
# of the saving that the last search gained; the years since then; and the point: the first level
# as a share of the store, then every cap. A second row holds the point's drift, and a third the
# point as it was last searched.
SIZE, SHADOW, GAINED, UNSEARCHED, FIRST_LEVEL, CAPS = range(6)
NOW, DRIFT, SEARCHED = range(3)
_NEXT_TO_NOTHING, _MOST_UNSEARCHED, _MOST_FADE = 5e-4, 2, 0.06


def new_guesses(designs: int, caps: int) -> np.ndarray:
    """By [design, with demand charges or a flat one, row, column]."""
    return np.zeros((designs, 2, 3, CAPS + caps))


@step
def a_year_on(guess: np.ndarray, size_mwh: float) -> bool:
    """Move the guess on by a year, and say if it may be taken without a search."""
    now, steady = guess[NOW], (1.0 - _MOST_FADE) * guess[NOW, SIZE] < size_mwh <= guess[NOW, SIZE]
    now[UNSEARCHED] = now[UNSEARCHED] + 1.0 if steady else 0.0
    for k in range(FIRST_LEVEL, len(now) if steady else 0):
        now[k] += guess[DRIFT, k]
    now[FIRST_LEVEL] = min(max(now[FIRST_LEVEL], 0.0), 1.0)
    return steady and now[GAINED] < _NEXT_TO_NOTHING and now[UNSEARCHED] <= _MOST_UNSEARCHED


@step
def note_search(guess: np.ndarray) -> None:
    """Update the yearly drift from the point just optimised. It is reset after new cells."""
    now, years = guess[NOW], guess[NOW, UNSEARCHED]
    for k in range(FIRST_LEVEL, len(now)):
        guess[DRIFT, k] = (now[k] - guess[SEARCHED, k]) / years if years else 0.0
        guess[SEARCHED, k] = now[k]
    now[GAINED], now[UNSEARCHED] = now[GAINED] if years else 1.0, 0.0
