"""Regulation offers from what a store's schedule leaves free, then reserve from the rest."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.dispatch import inputs as at
from algorithms.dispatch.connection import grid_mw
from algorithms.dispatch.inputs import Connection, Meter, Service, Terms
from algorithms.dispatch.meter import call_reserve, counted_cycles, offer_reserve, settle
from algorithms.dispatch.year import Site
from algorithms.regulation import market as mk
from algorithms.regulation.market import Market, Unit
from algorithms.regulation.offers import book, offer_what_is_left


class Regulation(NamedTuple):
    market: Market
    call_fees: tuple[float, float]  # On a MWh charged, and on a MWh lost.
    import_limit_mw: float
    export_limit_mw: float


@kernel
def _settle_levels(
    terms: Terms,
    site: Connection | None,
    meter: Meter,
    service: Service,
    store: np.ndarray,
    row: int,
    trace: np.ndarray,
    totals: np.ndarray,
    usage: np.ndarray,
) -> None:
    """Write the power that gives the levels in `trace`, and read the meter afresh."""
    (gain, drain), (first, last), power = (
        at.stored_per_mw(terms, store),
        at.year_span(terms),
        store[at.POWER],
    )
    for i in range(first, last):
        fall = trace[at.STORED, i - 1] - trace[at.STORED, i]
        flow = min(max(fall / (drain if fall > 0.0 else gain), -power), power)
        trace[at.NET, i] = flow if abs(flow) > at.IDLE_SHARE * power else 0.0
    for column in range(len(totals)):
        totals[column] = 0.0
    totals[at.FULL_CYCLES] = counted_cycles(terms, store, service, store[at.HELD], trace)
    settle(terms, site, meter, service, store, row, trace, totals, usage)


@kernel
def _offer_reserve(
    terms: Terms,
    meter: Meter,
    service: Service,
    store: np.ndarray,
    trace: np.ndarray,
    totals: np.ndarray,
) -> None:
    offer_reserve(terms, meter, store, service, trace, totals)
    if service.activation_share > 0.0:
        call_reserve(terms, store, service, trace, totals)


@kernel
def _allow_for_curtailment(
    terms: Terms, site: Connection, trace: np.ndarray, in_mw: np.ndarray
) -> None:
    """Output that is curtailed, as at a negative price, makes no room under the import limit."""
    first, last = at.year_span(terms)
    for i in range(first, last):
        net = trace[at.NET, i]
        spare = max(trace[at.OUTPUT, i] + (0.0 if site.grid_charging else min(net, 0.0)), 0.0)
        grid = grid_mw(site, i, terms.load_mw[i] - net, spare)
        in_mw[i] = min(in_mw[i], site.import_limit_mw - grid - net)


def unit_of(terms: Terms, store: np.ndarray) -> Unit:
    most_mw, held_mwh, usable_mwh, one_way = store[[at.REGULATION, at.HELD, at.USABLE, at.ONE_WAY]]
    return Unit(most_mw, held_mwh, usable_mwh, one_way, terms.step_hours)


def room_of(terms: Terms, store: np.ndarray, regulation: Regulation, wear: float) -> np.ndarray:
    """The power that the site's limits allow for calls, and the cost of a MWh called.

    The room is negative where the site would exceed a limit with the store idle.
    """
    room, bought = np.empty((mk.ROOM_ROWS, len(terms.price))), store[at.ONE_WAY] ** -2
    out_mw = np.minimum(terms.discharge_room_mw, terms.load_mw + regulation.export_limit_mw)
    in_mw = np.minimum(terms.charge_room_mw, regulation.import_limit_mw - terms.load_mw)
    np.minimum(out_mw, store[at.POWER], out=room[mk.OUT_MW])
    np.minimum(in_mw, store[at.POWER], out=room[mk.IN_MW])
    (on_charge, on_loss), pad = regulation.call_fees, at.PAD_DAYS * terms.per_day
    lost = (terms.price[pad:-pad] + on_loss) * (bought - 1.0)
    room[mk.CALL_COST, pad:-pad] = lost + on_charge * bought + wear
    return room


@dataclass(frozen=True, eq=False)
class OfferedYear:
    """One store's year, which has been run without regulation or reserve."""

    site: Site
    service: Service
    regulation: Regulation
    store: np.ndarray
    row: int
    trace: np.ndarray
    totals: np.ndarray
    usage: np.ndarray
    call_wear: float

    @cached_property
    def span(self) -> slice:
        return slice(*self.regulation.market.blocks.flat[[0, -1]].tolist())

    @cached_property
    def room(self) -> np.ndarray:
        return room_of(self.site.terms, self.store, self.regulation, self.call_wear)

    def room_left(self) -> np.ndarray:
        """`room`, less any import that curtailment adds under the schedule in the trace."""
        room, (terms, site, _) = self.room, self.site
        if site and len(site.profiles_mw) > 1 and site.import_limit_mw < at.NO_LIMIT_MW:
            room = room.copy()
            _allow_for_curtailment(terms, site, self.trace, room[mk.IN_MW])
        return room

    def offer(self) -> np.ndarray:
        """Write the offers that the schedule leaves, and return their worth by interval."""
        market, trace = self.regulation.market, self.trace
        rows = trace[at.NET], trace[at.STORED], trace[at.UP], trace[at.DOWN], trace[at.SCRATCH]
        unit = unit_of(self.site.terms, self.store)
        offer_what_is_left(market, unit, self.room_left(), market.blocks, *rows)
        return trace[at.SCRATCH, self.span]

    def follow(self, levels_mwh: np.ndarray) -> None:
        self.trace[at.STORED] = levels_mwh
        rest = self.trace, self.totals, self.usage
        _settle_levels(*self.site, self.service, self.store, self.row, *rest)

    def sell(self, hours: np.ndarray, reserve_mw: float) -> None:
        """Book the offers in the trace, and offer what they leave as reserve."""
        (terms, _, meter), store, trace, totals = self.site, self.store, self.trace, self.totals
        market, span = self.regulation.market, self.span
        if store[at.REGULATION] > 0.0 and store[at.USABLE] > 0.0:
            totals[at.REGULATION_INCOME : at.REGULATION_FULL_CYCLES + 1] = book(
                market,
                unit_of(terms, store),
                store[at.CAPACITY],
                self.service.depth_exponent,
                hours,
                terms.price,
                trace[at.UP],
                trace[at.DOWN],
            )
        offering = (trace[at.UP, span] > 0.0) | (trace[at.DOWN, span] > 0.0)
        offering &= trace[at.NET, span] == 0.0
        if reserve_mw > 0.0:
            up_mw, left, with_offer = trace[at.UP, span], trace.copy(), store.copy()
            left[at.STORED, span] -= up_mw * market.sustain_hours / store[at.ONE_WAY]
            room_mw = np.minimum(terms.discharge_room_mw, store[at.POWER])
            room_mw[span] -= up_mw
            room_mw[room_mw < 1e-6 * store[at.POWER]] = 0.0
            with_offer[at.OFFER], terms = reserve_mw, terms._replace(discharge_room_mw=room_mw)
            _offer_reserve(terms, meter, self.service, with_offer, left, totals)
            trace[at.OFFERED] = left[at.OFFERED]
            offering &= trace[at.OFFERED, span] == 0.0
        totals[at.UTILISATION] += hours[span] @ offering / 24.0
