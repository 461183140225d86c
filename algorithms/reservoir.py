"""A greedy store, which charges on every surplus and discharges into every deficit."""

import numpy as np

from algorithms.compiled import kernel


@kernel
def filled_and_drawn(offered: np.ndarray, capacity: float) -> tuple[float, float]:
    """The energy that enters a store which starts empty, and the energy that leaves it.

    `offered[run, interval]` is a surplus where positive and a gap where negative. The result is
    the mean over the runs. Where every gap is worth the same, no foresight could draw more.
    """
    filled = drawn = 0.0
    for run in offered:
        state = 0.0
        for energy in run:
            move = min(max(energy, -state), capacity - state)
            state += move
            filled += max(move, 0.0)
            drawn += max(-move, 0.0)
    return filled / len(offered), drawn / len(offered)
