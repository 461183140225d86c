"""Regulation on top of any strategy: the rules offer what they leave, and `optimal` makes room."""

from dataclasses import replace
from typing import Any

import numpy as np

from algorithms.dispatch import inputs as at
from algorithms.dispatch.inputs import Policy
from algorithms.dispatch.joint import JointPlanner
from algorithms.dispatch.offered import OfferedYear, Regulation
from algorithms.dispatch.year import Dispatcher, Site


def with_regulation(plain: Dispatcher, regulation: Regulation, policy: Policy | None) -> Dispatcher:
    """With a `policy`, the schedule is that of `optimal`, and is planned again with the offers."""
    terms = plain.site.terms
    hours = at.padded(np.repeat(terms.day_weight * terms.step_hours, terms.per_day), terms.per_day)

    def arguments() -> tuple[Any, ...]:
        return policy and JointPlanner(plain.site, regulation.market, policy), plain.arguments()

    def run(*given: Any) -> None:
        *parts, service, stores, rows, memory, trace, totals, usage, planner, rest = given
        site, no_reserve = Site(*parts), stores.copy()
        no_reserve[:, at.OFFER] = 0.0
        for row in rows.tolist():
            store, one = no_reserve[row], np.array([row])
            plain.run(*site, service, no_reserve, one, memory, trace, totals, usage, *rest)
            wear = store[at.WEAR_COST] if planner else 0.0
            year = OfferedYear(
                site, service, regulation, store, row, trace, totals[row], usage[row], wear
            )
            if planner and min(store[at.REGULATION], store[at.USABLE] - store[at.HELD]) > 0.0:
                planner.improve(year)
            else:
                year.offer()
            year.sell(hours, stores[row, at.OFFER])

    return replace(plain, run=run, arguments=arguments)
