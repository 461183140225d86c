"""Run a batch of stores through one year. A strategy is compiled only when it is first used."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.compiled import in_slices, kernel
from algorithms.dispatch import inputs as at
from algorithms.dispatch.inputs import Service, SiteArrays
from algorithms.dispatch.meter import counted_cycles, settle
from algorithms.dispatch.optimal import Workspace, run_optimal
from algorithms.dispatch.rules import MEMORY_COLUMNS, run_spans, run_whole_days

_WORTH_A_THREAD = 200_000  # Intervals in a batch; below this, waking a thread costs more.


@kernel
def _spans_year(
    site: SiteArrays,
    service: Service,
    stores: np.ndarray,
    rows: np.ndarray,
    memory: np.ndarray,
    trace: np.ndarray,
    totals: np.ndarray,
    follow_load: bool,
    day_group: np.ndarray,
    spans: np.ndarray,
    shares: np.ndarray,
) -> None:
    for row in rows:
        totals[row, at.FULL_CYCLES] = run_spans(
            site,
            stores[row],
            follow_load,
            day_group,
            spans[row],
            shares[row],
            service.depth_exponent,
            memory[row],
            trace,
        )
        settle(site, stores[row], service, trace, totals[row])


@kernel
def _whole_days_year(
    site: SiteArrays,
    service: Service,
    stores: np.ndarray,
    rows: np.ndarray,
    memory: np.ndarray,
    trace: np.ndarray,
    totals: np.ndarray,
    cycles_per_day: int,
) -> None:
    for row in rows:
        run_whole_days(site, stores[row], cycles_per_day, memory[row], trace)
        totals[row, at.FULL_CYCLES] = counted_cycles(site, stores[row], service, trace)
        settle(site, stores[row], service, trace, totals[row])


@kernel
def _optimal_year(
    site: SiteArrays,
    service: Service,
    stores: np.ndarray,
    rows: np.ndarray,
    memory: np.ndarray | None,
    trace: np.ndarray,
    totals: np.ndarray,
    work: Workspace,
) -> None:
    for row in rows:
        run_optimal(site, stores[row], memory, row, work, trace)
        totals[row, at.FULL_CYCLES] = counted_cycles(site, stores[row], service, trace)
        settle(site, stores[row], service, trace, totals[row])


@dataclass(frozen=True)
class Dispatcher:
    """One strategy on one site, for a batch of designs whose power and spans stay the same.

    `memory` carries each design's solution from year to year as a starting guess.
    """

    site: SiteArrays
    service: Service
    run: Callable[..., None]
    arguments: Callable[[], tuple[Any, ...]]  # Called once by each thread, for its own workspace.
    memory: np.ndarray | None

    @classmethod
    def in_spans(
        cls,
        site: SiteArrays,
        service: Service,
        follow_load: bool,
        day_group: np.ndarray,
        spans: np.ndarray,
        shares: np.ndarray,
    ) -> "Dispatcher":
        """`spans` is [design, group, cycle, 4] in intervals; `shares` lacks the last axis."""
        memory = np.zeros((len(spans), len(day_group) * shares.shape[2], MEMORY_COLUMNS))
        arguments = (
            follow_load,
            np.array(day_group, np.int64),
            np.array(spans, np.int64, order="C"),
            np.array(shares, np.float64, order="C"),
        )
        return cls(site, service, _spans_year, lambda: arguments, memory)

    @classmethod
    def over_whole_days(
        cls, site: SiteArrays, service: Service, designs: int, cycles_per_day: int
    ) -> "Dispatcher":
        memory = np.zeros((designs, len(site.day_weight), MEMORY_COLUMNS))
        return cls(site, service, _whole_days_year, lambda: (cycles_per_day,), memory)

    @classmethod
    def optimal(cls, site: SiteArrays, service: Service, designs: int) -> "Dispatcher":
        memory = np.zeros((designs, len(site.month_peak_mw))) if site.demand_charge else None
        return cls(site, service, _optimal_year, lambda: (Workspace.for_site(site),), memory)

    def totals(self, stores: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """A row of `TOTALS` for each store; only those in `rows` are run."""
        totals = np.zeros((len(stores), len(at.TOTALS)))
        intervals = len(self.site.load_mw)

        def start() -> Callable[[np.ndarray], None]:
            return self._runner(stores, np.empty((at.TRACE_ROWS, intervals)), totals)

        in_slices(start, rows, max(1, _WORTH_A_THREAD // intervals))
        return totals

    def trace(self, stores: np.ndarray, row: int) -> np.ndarray:
        """One store's year as [NET, STORED, OFFERED, FOLLOWED] by interval."""
        trace = np.zeros((at.TRACE_ROWS, len(self.site.load_mw)))
        self._runner(stores, trace, np.zeros((len(stores), len(at.TOTALS))))(np.array([row]))
        np.clip(trace[at.STORED], 0.0, stores[row, at.USABLE], out=trace[at.STORED])
        pad = at.PAD_DAYS * self.site.per_day
        return trace[: at.SCRATCH, pad:-pad]

    def _runner(
        self, stores: np.ndarray, trace: np.ndarray, totals: np.ndarray
    ) -> Callable[[np.ndarray], None]:
        """What runs some rows, with a workspace of its own."""
        rest = (self.memory, trace, totals, *self.arguments())
        return lambda rows: self.run(self.site, self.service, stores, rows, *rest)
