"""The `optimal` strategy over a year. It starts at the held level and may end anywhere."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import step
from algorithms.dispatch import inputs as at
from algorithms.dispatch.caps import choose_cap
from algorithms.dispatch.convex import MOST_POINTS
from algorithms.dispatch.inputs import SiteArrays
from algorithms.dispatch.negative import improve_negative_runs
from algorithms.dispatch.slopes import (
    BLOCK_COLUMNS,
    advance,
    cheapest_end,
    copy_curve,
    new_curves,
    read_back,
    start_at,
)


class Workspace(NamedTuple):
    """Arrays that one thread uses again for each design."""

    blocks: np.ndarray
    first_block: np.ndarray  # Of each month.
    caps_mw: np.ndarray
    curves: np.ndarray
    points: np.ndarray
    trial: np.ndarray

    @classmethod
    def for_site(cls, site: SiteArrays) -> "Workspace":
        intervals, months = len(site.load_mw), len(site.month_peak_mw)
        return cls(
            np.empty((intervals, BLOCK_COLUMNS)),
            np.zeros(months + 1, np.int64),
            np.full(months, at.NO_LIMIT_MW),
            new_curves(3, intervals),
            np.empty((2, MOST_POINTS, 2)),
            np.empty((at.TRACE_ROWS, intervals)),
        )


@step
def run_optimal(
    site: SiteArrays,
    store: np.ndarray,
    cap_memory: np.ndarray | None,
    row: int,
    work: Workspace,
    trace: np.ndarray,
) -> None:
    """`cap_memory` is None where there is no demand charge, which spares compiling its search."""
    months, curve, wear = len(work.caps_mw), work.curves[0], at.selling_cost(site, store)
    start_at(curve, 0.0)
    for month in range(months):
        blocks = work.blocks[work.first_block[month] :]
        if cap_memory is not None:
            work.caps_mw[month] = choose_cap(
                site, store, month, cap_memory[row], work.curves, work.points, blocks
            )
        (start, stop), cap_mw = at.month_span(site, month), work.caps_mw[month]
        count = advance(site, store, site.buying_price, wear, start, stop, cap_mw, curve, blocks)
        work.first_block[month + 1] = work.first_block[month] + count
        copy_curve(curve, curve)  # Back to the front of its rows, which is still in the cache.
    level = cheapest_end(curve)[0]
    for month in range(months - 1, -1, -1):
        first, count = (
            work.first_block[month],
            work.first_block[month + 1] - work.first_block[month],
        )
        level = read_back(
            site, store, work.caps_mw[month], work.blocks[first:], count, level, trace
        )
    trace[at.STORED, at.PAD_DAYS * site.per_day - 1] = store[at.HELD]
    for month in range(months):
        (start, stop), cap_mw = at.month_span(site, month), work.caps_mw[month]
        improve_negative_runs(
            site, store, start, stop, cap_mw, curve, work.blocks, trace, work.trial
        )
