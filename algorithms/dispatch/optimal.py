"""The `optimal` strategy over a year. It starts at the held level and may end anywhere."""

import numpy as np

from algorithms.compiled import kernel
from algorithms.dispatch.caps import choose_cap
from algorithms.dispatch.inputs import (
    HELD,
    NO_LIMIT_MW,
    PAD_DAYS,
    STORED,
    WEAR_COST,
    Site,
    month_span,
)
from algorithms.dispatch.negative import improve_negative_runs
from algorithms.dispatch.slopes import (
    BLOCK_COLUMNS,
    advance,
    cheapest_end,
    copy_curve,
    new_curve,
    read_back,
)


@kernel
def run_optimal(
    site: Site, store: np.ndarray, cap_memory: np.ndarray | None, row: int, trace: np.ndarray
) -> None:
    """`cap_memory` is None where there is no demand charge, which spares compiling its search."""
    months = len(site.month_peak_mw)
    blocks = np.empty((len(site.load_mw), BLOCK_COLUMNS))
    curve = new_curve(len(site.load_mw))
    caps_mw, first_block = np.full(months, NO_LIMIT_MW), np.zeros(months + 1, np.int64)
    for month in range(months):
        count = first_block[month]
        if cap_memory is not None:
            caps_mw[month] = choose_cap(site, store, month, cap_memory[row], curve, blocks, count)
        start, stop = month_span(site, month)
        first_block[month + 1] = advance(
            site,
            store,
            site.price,
            store[WEAR_COST],
            start,
            stop,
            caps_mw[month],
            curve,
            blocks,
            count,
        )
        copy_curve(curve, curve)  # Back to the front of its arrays, which is still in the cache.
    level = cheapest_end(curve)[0]
    for month in range(months - 1, -1, -1):
        level = read_back(
            site,
            store,
            caps_mw[month],
            blocks,
            first_block[month],
            first_block[month + 1],
            level,
            trace,
        )
    trace[STORED, PAD_DAYS * site.per_day - 1] = store[HELD]
    if site.day_low_price.min() < 0.0:
        trial = np.empty_like(trace)
        for month in range(months):
            start, stop = month_span(site, month)
            improve_negative_runs(
                site, store, start, stop, caps_mw[month], curve, blocks, trace, trial
            )
