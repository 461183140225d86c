"""Run a batch of stores through one year. A strategy is compiled only when it is first used."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from threading import get_ident
from typing import Any, NamedTuple

import numpy as np

from algorithms.compiled import in_parallel, in_slices, kernel
from algorithms.dispatch import inputs as at
from algorithms.dispatch.connection import lay_terms
from algorithms.dispatch.guesses import new_guesses
from algorithms.dispatch.inputs import Connection, Meter, Policy, Service, Terms
from algorithms.dispatch.kinks import Kinks
from algorithms.dispatch.meter import counted_cycles, read_usage, settle
from algorithms.dispatch.optimal import Workspace, run_optimal
from algorithms.dispatch.rules import MEMORY_COLUMNS, keep_to_cycle_cap, run_spans, run_whole_days

_WORTH_A_THREAD = 200_000  # Intervals in a batch; below this, waking a thread costs more.
_CYCLE_CAP_TRIES, _NEAR_THE_CAP = 6, 0.995


@kernel
def _unserved_year(
    terms: Terms,
    site: Connection | None,
    meter: Meter,
    rows: np.ndarray,
    trace: np.ndarray,
    usage: np.ndarray,
) -> None:
    for row in rows:
        if site is not None:
            lay_terms(site, meter, row, terms, trace)
        read_usage(terms, site, meter, trace, usage[row])


@kernel
def _spans_year(
    terms: Terms,
    site: Connection | None,
    meter: Meter,
    service: Service,
    stores: np.ndarray,
    rows: np.ndarray,
    memory: np.ndarray,
    trace: np.ndarray,
    totals: np.ndarray,
    usage: np.ndarray,
    follow_load: bool,
    day_group: np.ndarray,
    spans: np.ndarray,
    shares: np.ndarray,
) -> None:
    for row in rows:
        if site is not None:
            lay_terms(site, meter, row, terms, trace)
        store, depth, exponent = stores[row], 1.0, service.depth_exponent
        for _ in range(_CYCLE_CAP_TRIES):
            wear = run_spans(
                terms,
                store,
                follow_load,
                day_group,
                spans[row],
                shares[row],
                depth,
                exponent,
                memory[row],
                trace,
            )
            factor = keep_to_cycle_cap(terms, store, trace)
            totals[row, at.FULL_CYCLES], depth = wear * factor**exponent, depth * factor
            if factor > _NEAR_THE_CAP:
                break
        settle(terms, site, meter, service, store, row, trace, totals[row], usage[row])


@kernel
def _whole_days_year(
    terms: Terms,
    site: Connection | None,
    meter: Meter,
    service: Service,
    stores: np.ndarray,
    rows: np.ndarray,
    memory: np.ndarray,
    trace: np.ndarray,
    totals: np.ndarray,
    usage: np.ndarray,
    cycles_per_day: float,
) -> None:
    for row in rows:
        if site is not None:
            lay_terms(site, meter, row, terms, trace)
        store, cycles = stores[row], cycles_per_day
        for _ in range(_CYCLE_CAP_TRIES):
            run_whole_days(terms, store, cycles, memory[row], trace)
            factor = keep_to_cycle_cap(terms, store, trace)
            cycles *= factor
            if factor > _NEAR_THE_CAP:
                break
        totals[row, at.FULL_CYCLES] = counted_cycles(terms, store, service, store[at.HELD], trace)
        settle(terms, site, meter, service, store, row, trace, totals[row], usage[row])


@kernel
def _optimal_year(
    terms: Terms,
    site: Connection | None,
    meter: Meter,
    service: Service,
    stores: np.ndarray,
    rows: np.ndarray,
    memory: np.ndarray,
    trace: np.ndarray,
    totals: np.ndarray,
    usage: np.ndarray,
    policy: Policy,
    kinks: Kinks | None,
    work: Workspace,
) -> None:
    for row in rows:
        if site is not None:
            lay_terms(site, meter, row, terms, trace)
        store = stores[row]
        run_optimal(terms, site, kinks, meter, policy, store, row, memory[row], work, trace)
        totals[row, at.FULL_CYCLES] = counted_cycles(terms, store, service, store[at.HELD], trace)
        settle(terms, site, meter, service, store, row, trace, totals[row], usage[row])


class Site(NamedTuple):
    """One year of a site, for a batch of designs."""

    terms: Terms
    connection: Connection | None
    meter: Meter

    def for_thread(self) -> "Site":
        """A copy with its own arrays for the terms that the kernels write."""
        if self.connection is None:
            return self
        written = ("load_mw", "charge_room_mw", "discharge_room_mw", "price")
        own: dict[str, Any] = {name: np.empty_like(self.terms.price) for name in written}
        return self._replace(terms=self.terms._replace(**own))

    def measured(self) -> "Site":
        """A copy whose `meter.unserved` holds each design's monthly usage with no store."""
        terms, site, meter = self
        columns = at.CHARGE_PEAKS + len(meter.outside_mw)
        columns += 0 if site is None else site.tier_price.shape[2] + 2
        designs = 1 if site is None else len(site.scales)
        usage = np.empty((designs, len(meter.month_first_day) - 1, columns))

        def measure(lane: int, lanes: int) -> None:
            trace = np.empty((at.TRACE_ROWS, len(terms.price)))
            trace[at.NET] = 0.0
            _unserved_year(*self.for_thread(), np.arange(lane, designs, lanes), trace, usage)

        in_parallel(measure, min(designs, designs * len(terms.price) // _WORTH_A_THREAD))
        return self._replace(meter=meter._replace(unserved=usage))


@dataclass(frozen=True)
class Dispatcher:
    """One strategy on one site, for a batch of designs whose power and spans stay the same.

    `memory` carries each design's solution from year to year as a warm start. For `optimal` it
    stays valid when the load or the plants change, as long as the tariff does not.
    """

    site: Site
    service: Service
    run: Callable[..., None]
    arguments: Callable[[], tuple[Any, ...]]  # Called by each thread, for its own workspace.
    memory: np.ndarray

    @classmethod
    def in_spans(
        cls,
        site: Site,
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
        cls, site: Site, service: Service, designs: int, cycles_per_day: int
    ) -> "Dispatcher":
        memory = np.zeros((designs, len(site.terms.day_weight), MEMORY_COLUMNS))
        return cls(site, service, _whole_days_year, lambda: (float(cycles_per_day),), memory)

    @classmethod
    def optimal(cls, site: Site, service: Service, policy: Policy, designs: int) -> "Dispatcher":
        terms, connection, meter = site

        @cache
        def arguments(thread: int) -> tuple[Any, ...]:
            kinks = None if connection is None else Kinks.empty(len(terms.price))
            return policy, kinks, Workspace.empty(terms, meter, policy, bool(kinks))

        guesses = new_guesses(designs, (len(meter.month_first_day) - 1) * len(meter.outside_mw))
        return cls(site, service, _optimal_year, lambda: arguments(get_ident()), guesses)

    def totals(self, stores: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A row of `TOTALS` for each store, and its usage by month. Only `rows` are run."""
        (totals, usage), intervals = self._results(stores), len(self.site.terms.price)

        def start() -> Callable[[np.ndarray], None]:
            return self._runner(stores, np.empty((at.TRACE_ROWS, intervals)), totals, usage)

        in_slices(start, rows, max(1, _WORTH_A_THREAD // intervals))
        return totals, usage

    def trace(self, stores: np.ndarray, row: int) -> np.ndarray:
        """One store's year as [NET, STORED, OFFERED, FOLLOWED, UP, DOWN] by interval."""
        trace = np.zeros((at.TRACE_ROWS, len(self.site.terms.price)))
        self._runner(stores, trace, *self._results(stores))(np.array([row]))
        np.clip(trace[at.STORED], 0.0, stores[row, at.USABLE], out=trace[at.STORED])
        pad = at.PAD_DAYS * self.site.terms.per_day
        return trace[: at.OUTPUT, pad:-pad]

    def _results(self, stores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        by_month = self.site.meter.unserved.shape[1:]
        return np.zeros((len(stores), len(at.TOTALS))), np.zeros((len(stores), *by_month))

    def _runner(
        self, stores: np.ndarray, trace: np.ndarray, totals: np.ndarray, usage: np.ndarray
    ) -> Callable[[np.ndarray], None]:
        """A function that runs the given rows, with its own workspace."""
        site, rest = self.site.for_thread(), (self.memory, trace, totals, usage, *self.arguments())
        return lambda rows: self.run(*site, self.service, stores, rows, *rest)
