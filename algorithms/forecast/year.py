"""Run a batch of stores through one year on forecasts. The meter settles what was done."""

from dataclasses import replace
from typing import Any

import numpy as np

from algorithms.compiled import kernel
from algorithms.dispatch import inputs as at
from algorithms.dispatch.connection import lay_terms
from algorithms.dispatch.inputs import Connection, Meter, Policy, Service, Terms
from algorithms.dispatch.meter import counted_cycles, settle
from algorithms.dispatch.year import Dispatcher
from algorithms.forecast.day import Workspace
from algorithms.forecast.optimal import new_memory, run_on_forecasts
from algorithms.forecast.outlook import AHEAD_ROWS, Outlook
from algorithms.forecast.regulation import Expected, Planner
from algorithms.forecast.rules import run_spans, run_whole_days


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
    outlook: Outlook,
    ahead: np.ndarray,
    follow_load: bool,
    day_group: np.ndarray,
    spans: np.ndarray,
    shares: np.ndarray,
) -> None:
    for row in rows:
        if site is not None:
            lay_terms(site, meter, row, terms, trace)
        store = stores[row]
        run_spans(
            terms,
            outlook,
            store,
            row,
            follow_load,
            day_group,
            spans[row],
            shares[row],
            memory[row],
            ahead,
            trace,
        )
        totals[row, at.FULL_CYCLES] = counted_cycles(terms, store, service, store[at.HELD], trace)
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
    outlook: Outlook,
    ahead: np.ndarray,
    cycles_per_day: float,
) -> None:
    for row in rows:
        if site is not None:
            lay_terms(site, meter, row, terms, trace)
        store = stores[row]
        run_whole_days(terms, outlook, store, row, cycles_per_day, memory[row], ahead, trace)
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
    outlook: Outlook,
    policy: Policy,
    planner: Planner | None,
    work: Workspace,
) -> None:
    for row in rows:
        if site is not None:
            lay_terms(site, meter, row, terms, trace)
        store = stores[row]
        run_on_forecasts(
            terms, meter, policy, outlook, planner, store, row, memory[row], work, trace
        )
        totals[row, at.FULL_CYCLES] = counted_cycles(terms, store, service, store[at.HELD], trace)
        settle(terms, site, meter, service, store, row, trace, totals[row], usage[row])


def rule_on_forecasts(rule: Dispatcher, outlook: Outlook, in_spans: bool) -> Dispatcher:
    def arguments() -> tuple[Any, ...]:
        return outlook, np.empty((AHEAD_ROWS, 2 * rule.site.terms.per_day)), *rule.arguments()

    return replace(rule, run=_spans_year if in_spans else _whole_days_year, arguments=arguments)


def optimal_on_forecasts(
    optimal: Dispatcher, outlook: Outlook, policy: Policy, expected: Expected | None
) -> Dispatcher:
    def arguments() -> tuple[Any, ...]:
        planner = expected and Planner.of(expected, optimal.site.terms)
        return outlook, policy, planner, Workspace.empty(optimal.site.terms, optimal.site.meter)

    memory = new_memory(optimal.site.meter, len(optimal.memory))
    return replace(optimal, run=_optimal_year, arguments=arguments, memory=memory)
