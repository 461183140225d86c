"""Regulation on forecasts: offers are chosen on what is expected, and paid at the real prices."""

from dataclasses import replace
from typing import Any

import numpy as np

from algorithms.compiled import kernel
from algorithms.dispatch import inputs as at
from algorithms.dispatch.offered import OfferedYear, unit_of
from algorithms.dispatch.year import Dispatcher, Site
from algorithms.forecast.regulation import Expected, Planner
from algorithms.regulation import market as mk
from algorithms.regulation.offers import offer_what_is_left


@kernel
def _withdraw(
    blocks: np.ndarray, possible_mw: np.ndarray, offer_mw: np.ndarray, paid_mw: np.ndarray
) -> None:
    """Reduce each block's offer once it cannot be delivered. The block is paid at its lowest."""
    for block in range(len(blocks)):
        left_mw = offer_mw[blocks[block, 0]]
        for i in range(blocks[block, 0], blocks[block, 1]):
            offer_mw[i] = left_mw = min(left_mw, possible_mw[i])
        for i in range(blocks[block, 0], blocks[block, 1]):
            paid_mw[i] = left_mw


def _as_planned(year: OfferedYear, planner: Planner) -> np.ndarray:
    """The offers up and down that each midnight's plan leaves on the expected load."""
    terms, market, levels = year.site.terms, year.regulation.market, planner.levels
    levels[year.span.start - 1] = year.store[at.HELD]
    before = np.roll(levels, 1)
    midnights = market.blocks[market.blocks[:, 0] % terms.per_day == 0, 0]
    before[midnights[1:]] = year.trace[at.STORED, midnights[1:] - 1]
    one_way, fall, offers = year.store[at.ONE_WAY], before - levels, np.zeros((3, len(levels)))
    net = np.minimum(fall * one_way, fall / one_way) / terms.step_hours
    unit = unit_of(terms, year.store)
    offer_what_is_left(market, unit, planner.room, market.blocks, net, levels, *offers)
    return offers[:2]


def _on_a_like_day(expected: Expected, per_day: int) -> np.ndarray:
    """For each interval, the start of the same block on the latest earlier day of its kind.

    With no such day it is 0, an index in the padding that has no offer.
    """
    kind, blocks = expected.day_kind, expected.regulation.market.blocks
    earlier = np.full(len(kind), -at.PAD_DAYS - 1)
    for each in np.unique(kind):
        days = np.flatnonzero(kind == each)
        earlier[days[1:]] = days[:-1]
    day, within = np.divmod(blocks[:, 0] - at.PAD_DAYS * per_day, per_day)
    same = (earlier[day] + at.PAD_DAYS) * per_day + within
    # Across a change of the clock, that block may not have ended yet.
    ended = blocks[np.searchsorted(blocks[:, 0], same, "right") - 1, 1] <= blocks[:, 0]
    return at.padded(np.repeat(same * (ended & (same > 0)), np.diff(blocks).ravel()), per_day)


def _possible(year: OfferedYear) -> np.ndarray:
    """The most that each interval could deliver up and down, whatever it pays."""
    market, trace = year.regulation.market, year.trace
    starts, offers = np.arange(year.span.start, year.span.stop), np.zeros((3, trace.shape[1]))
    paid = np.ones(trace.shape[1])
    any_price = mk.Market(
        paid,
        paid,
        market.one_product,
        np.column_stack([starts, starts + 1]),
        market.sustain_hours,
        0.0,
    )
    unit, state = unit_of(year.site.terms, year.store), (trace[at.NET], trace[at.STORED])
    offer_what_is_left(any_price, unit, year.room_left(), any_price.blocks, *state, *offers)
    return offers[:2]


def offering_on_forecasts(plain: Dispatcher, expected: Expected, steered: bool) -> Dispatcher:
    """Offer what the schedule leaves free, at the prices expected on the day each block begins.

    If the load is not known, neither is that spare capacity. `optimal` then offers what its plan
    leaves, and a rule what the latest day of the same kind left. The offer is reduced wherever it
    cannot be delivered.
    """
    terms, regulation, market = plain.site.terms, expected.regulation, expected.regulation.market
    hours = at.padded(np.repeat(terms.day_weight * terms.step_hours, terms.per_day), terms.per_day)
    blocks = market.blocks - at.PAD_DAYS * terms.per_day
    day = np.repeat(blocks[:, 0] // terms.per_day, np.diff(blocks).ravel())
    chosen_at = expected.prices[:, day, np.arange(len(day)) - day * terms.per_day]
    up, down, energy = at.padded(chosen_at, terms.per_day)
    believed = regulation._replace(market=market._replace(up_price=up, down_price=down))
    ahead_of_load = len(blocks) < len(day) and not expected.load_is_known
    like_day = _on_a_like_day(expected, terms.per_day) if ahead_of_load else None

    def commit(year: OfferedYear, planner: Planner | None) -> np.ndarray:
        """Write the offers as they stand in each interval, and return those that are paid."""
        offers, paid = year.trace[at.UP : at.DOWN + 1], np.zeros((2, len(hours)))
        if planner and min(year.store[at.USABLE] - year.store[at.HELD], year.store[at.MOST_DRAWN]):
            offers[:] = _as_planned(year, planner)
        else:
            year.offer()
            offers[:, : year.span.start] = 0.0
            offers[:] = offers[:, like_day]
        for rows in zip(_possible(year), offers, paid, strict=True):
            _withdraw(market.blocks, *rows)
        return paid

    def run(*given: Any) -> None:
        own, connection, meter, service, stores, rows, memory, trace, totals, usage, *rest = given
        site, no_reserve = Site(own, connection, meter), stores.copy()
        no_reserve[:, at.OFFER] = 0.0
        planner = next((each for each in rest if isinstance(each, Planner)), None)
        for row in rows.tolist():
            store, one = no_reserve[row], np.array([row])
            plain.run(*site, service, no_reserve, one, memory, trace, totals, usage, *rest)
            wear = store[at.WEAR_COST] * steered
            year = OfferedYear(
                site, service, regulation, store, row, trace, totals[row], usage[row], wear
            )
            hoped = replace(
                year, site=site._replace(terms=own._replace(price=energy)), regulation=believed
            )
            if ahead_of_load and store[at.REGULATION] > 0.0:
                up_mw, down_mw = commit(hoped, planner)
                year.sell(hours, stores[row, at.OFFER])
                income = up_mw * market.up_price + down_mw * market.down_price
                totals[row, at.REGULATION_INCOME] = hours @ income
            else:
                hoped.offer()
                year.sell(hours, stores[row, at.OFFER])

    return replace(plain, run=run)
