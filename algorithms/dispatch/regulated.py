"""Add regulation to any strategy. Rules offer their spare capacity; `optimal` plans again."""

from dataclasses import replace
from typing import Any

import numpy as np

from algorithms.dispatch import inputs as at
from algorithms.dispatch.inputs import Policy
from algorithms.dispatch.joint import JointPlanner
from algorithms.dispatch.offered import OfferedYear, Regulation
from algorithms.dispatch.year import Dispatcher, Site

_DEAR_DEMAND = 30.0  # Multiplies the demand rates, to find the lowest feasible caps.


def with_regulation(plain: Dispatcher, regulation: Regulation, policy: Policy | None) -> Dispatcher:
    """With a `policy`, the schedule is that of `optimal`, and is planned again with the offers."""
    (terms, _, meter), designs = plain.site, len(plain.memory)
    hours = at.padded(np.repeat(terms.day_weight * terms.step_hours, terms.per_day), terms.per_day)
    shaver, chosen_caps = None, np.full((designs, len(meter.month_first_day) - 1), np.nan)
    if policy and len(meter.outside_mw):
        dear = policy._replace(demand_rates=_DEAR_DEMAND * policy.demand_rates, flat_charge=-1.0)
        shaver = Dispatcher.optimal(plain.site, plain.service, dear, designs)

    def arguments() -> tuple[Any, ...]:
        planner = policy and JointPlanner(plain.site, regulation.market, policy)
        return planner, plain.arguments(), shaver and shaver.arguments()

    def run(*given: Any) -> None:
        *parts, service, stores, rows, memory, trace, totals, usage, planner, own, shavers = given
        site, no_reserve = Site(*parts), stores.copy()
        no_reserve[:, at.OFFER] = 0.0
        for row in rows.tolist():
            store, first = no_reserve[row], (*site, service, no_reserve, np.array([row]))
            plans = planner and min(store[at.REGULATION], store[at.USABLE] - store[at.HELD]) > 0.0
            if plans and shaver:
                shaver.run(*first, shaver.memory, trace, totals, usage, *shavers)
                totals[row] = 0.0
            lowest, wear = usage[row].copy(), store[at.WEAR_COST] if planner else 0.0
            plain.run(*first, memory, trace, totals, usage, *own)
            year = OfferedYear(
                site, service, regulation, store, row, trace, totals[row], usage[row], wear
            )
            if plans:
                planner.improve(year, lowest, chosen_caps[row])
            else:
                year.offer()
            year.sell(hours, stores[row, at.OFFER])

    return replace(plain, run=run, arguments=arguments)
