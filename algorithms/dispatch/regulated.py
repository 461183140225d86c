"""Regulation on top of any strategy: the rules offer what they leave, and `optimal` plans again."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.dispatch import inputs as at
from algorithms.dispatch.inputs import Connection, Meter, Policy, Service, Terms
from algorithms.dispatch.kinks import EDGE, PRICE, Kinks, is_kinked
from algorithms.dispatch.meter import call_reserve, counted_cycles, offer_reserve, settle
from algorithms.dispatch.optimal import lay_choices
from algorithms.dispatch.slopes import Choices
from algorithms.dispatch.sweep import limit_charging
from algorithms.dispatch.year import Dispatcher, Site
from algorithms.regulation import market as mk
from algorithms.regulation import plan
from algorithms.regulation.market import Market, Unit
from algorithms.regulation.offers import book, offer_what_is_left

# Caps to try, as shares of the way from the best without regulation back to the peaks with no
# store. The last is none at all.
_LOOSER_CAPS = (0.0, 0.1, 0.3, 1.0, at.NO_LIMIT_MW)
_SHADOW_PRICES = 7


class Regulation(NamedTuple):
    market: Market
    call_fees: tuple[float, float]  # On a MWh charged, and on a MWh lost.


@kernel
def _lay_moves(
    terms: Terms,
    site: Connection | None,
    kinks: Kinks | None,
    meter: Meter,
    store: np.ndarray,
    charging_cost: float,
    wear: float,
    caps_mw: np.ndarray,
    trace: np.ndarray,
    choices: Choices,
    moves: np.ndarray,
) -> None:
    """Each interval's cost under these caps. Where it is not convex, it is never understated."""
    lay_choices(terms, site, kinks, store, charging_cost, trace, choices)
    (gain, drain), one_way, most_in = (
        at.stored_per_mw(terms, store),
        store[at.ONE_WAY],
        choices.most_in_mw,
    )
    for month in range(len(caps_mw)):
        start, stop = at.month_span(terms, meter, month)
        limit_charging(
            terms, meter.outside_mw, caps_mw[month], store[at.POWER], start, stop, most_in
        )
        for i in range(np.uint64(start), np.uint64(stop)):
            up, price = min(most_in[i] * gain, most_in[i] * drain), choices.buying_price[i]
            if not is_kinked(kinks, i):
                down = choices.most_out_mw[i] * drain
                moves[i, mk.EDGE, 0], moves[i, mk.EDGE, mk.PIECES] = -down, 2
                moves[i, mk.EDGE, 1], moves[i, mk.EDGE, 2] = (
                    max(min(up, 0.0), -down),
                    max(up, -down),
                )
                moves[i, mk.SLOPE, 0] = min((price - wear) * one_way, price / one_way)
                moves[i, mk.SLOPE, 1] = price / one_way
            elif kinks is not None:
                count, pieces, slope = kinks.count[i], kinks.pieces[i], -1e300
                moves[i, mk.EDGE, mk.PIECES] = count
                for j in range(count + 1):
                    moves[i, mk.EDGE, j] = max(min(pieces[EDGE, j], up), pieces[EDGE, 0])
                for j in range(count):
                    if pieces[EDGE, j] >= 0.0:
                        moves[i, mk.SLOPE, j] = slope = max(slope, pieces[PRICE, j] / one_way)
                for j in range(count - 1, -1, -1):
                    if pieces[EDGE, j] < 0.0:
                        above = moves[i, mk.SLOPE, j + 1] if j + 1 < count else 1e300
                        moves[i, mk.SLOPE, j] = min(above, (pieces[PRICE, j] - wear) * one_way)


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


def unit_of(terms: Terms, store: np.ndarray) -> Unit:
    return Unit(*store[[at.REGULATION, at.HELD, at.USABLE, at.ONE_WAY]].tolist(), terms.step_hours)


def room_of(
    terms: Terms, store: np.ndarray, call_fees: tuple[float, float], wear: float
) -> np.ndarray:
    """What the site leaves for calls, and what they cost at the prices in `terms`."""
    room, bought = np.empty((mk.ROOM_ROWS, len(terms.price))), store[at.ONE_WAY] ** -2
    np.minimum(terms.discharge_room_mw, store[at.POWER], out=room[mk.OUT_MW])
    np.minimum(terms.charge_room_mw, store[at.POWER], out=room[mk.IN_MW])
    first, last = at.PAD_DAYS * terms.per_day, len(terms.price) - at.PAD_DAYS * terms.per_day
    room[mk.CALL_COST, first:last] = (terms.price[first:last] + call_fees[1]) * (bought - 1.0)
    room[mk.CALL_COST, first:last] += call_fees[0] * bought + wear
    return room


@dataclass(frozen=True, eq=False)
class _Year:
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

    @property
    def span(self) -> slice:
        return slice(*self.regulation.market.blocks.flat[[0, -1]])

    def room(self) -> np.ndarray:
        return room_of(self.site.terms, self.store, self.regulation.call_fees, self.call_wear)

    def offer(self) -> np.ndarray:
        """Write the offers that the schedule leaves, and return their worth by interval."""
        market, trace = self.regulation.market, self.trace
        rows = trace[at.NET], trace[at.STORED], trace[at.UP], trace[at.DOWN], trace[at.SCRATCH]
        unit = unit_of(self.site.terms, self.store)
        offer_what_is_left(market, unit, self.room(), market.blocks, *rows)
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


class _Planner:
    """One thread's means of choosing the schedule and the offers together."""

    def __init__(self, site: Site, market: Market, policy: Policy) -> None:
        terms, intervals = site.terms, len(site.terms.price)
        self.market, self.policy = market, policy
        self.kinks = None if site.connection is None else Kinks.empty(intervals)
        price = terms.price + policy.charging_cost
        self.choices = Choices(terms.step_hours, price, np.empty(intervals), np.empty(intervals))
        self.moves = np.empty((intervals, 2, mk.MOVE_COLUMNS))
        first, last = market.blocks.flat[[0, -1]]
        reach = at.PAD_DAYS * terms.per_day
        self.closing = market.blocks[market.blocks[:, 0] >= last - reach]
        self.opening = market.blocks[market.blocks[:, 1] <= first + reach]
        self.work = plan.Workspace.empty(np.vstack([self.closing, market.blocks]))

    def improve(self, year: _Year) -> None:
        """Replace the schedule by the best found, which may be itself.

        Demand caps start from the best without regulation. Looser ones leave more to offer, so
        each month takes the best of a few.
        """
        plain, room = year.trace[at.STORED].copy(), year.room()
        unserved = year.site.meter.unserved[min(year.row, len(year.site.meter.unserved) - 1)]
        charges = slice(at.CHARGE_PEAKS, at.CHARGE_PEAKS + len(year.site.meter.outside_mw))
        tight_mw = np.maximum(year.usage[:, charges], 0.0) + 1e-7 * year.store[at.POWER]
        cut_mw = np.maximum(unserved[:, charges] - tight_mw, 1e-3 * year.store[at.POWER])
        tried = [(self._worth(year, charges)[1], plain)]

        def attempt(looser: np.ndarray | float) -> np.ndarray:
            caps_mw = np.ascontiguousarray(tight_mw + looser * cut_mw)
            year.follow(levels := self._within_cycles(year, room, caps_mw, plain))
            by_month, total = self._worth(year, charges)
            tried.append((total, levels))
            return by_month

        looser = np.array(_LOOSER_CAPS if tight_mw.size else _LOOSER_CAPS[:1])
        best = np.argmax([attempt(each) for each in looser], axis=0)
        if np.ptp(best):
            attempt(looser[best, None])
        levels = max(tried, key=lambda each: each[0])[1]
        if levels is not tried[-1][1]:
            year.follow(levels)
            year.offer()

    def _worth(self, year: _Year, charges: slice) -> tuple[np.ndarray, float]:
        """What the schedule and its offers earn: by month with no ratchet, and in all."""
        (terms, _, meter), policy, net = year.site, self.policy, year.trace[at.NET, year.span]
        wear = year.store[at.WEAR_COST] + policy.charging_cost + policy.discharging_cost
        traded = net * (terms.price[year.span] + policy.charging_cost) - wear * np.maximum(net, 0.0)
        month_starts = meter.month_first_day[:-1] * terms.per_day
        earned = np.add.reduceat(traded * terms.step_hours + year.offer(), month_starts)
        rates = policy.demand_rates[min(year.row, len(policy.demand_rates) - 1)]
        peaks_mw = np.maximum(year.usage[:, charges], 0.0)
        billed_mw = peaks_mw.copy()
        for shares, charge in zip(policy.ratchets, policy.ratcheted, strict=True):
            ratchet_mw = (shares * peaks_mw[:, charge]).max(axis=1)
            billed_mw[:, charge] = np.maximum(billed_mw[:, charge], ratchet_mw)
        demand = (rates * billed_mw).sum()
        demand = min(demand, policy.flat_charge) if policy.flat_charge >= 0.0 else demand
        return earned - (rates * peaks_mw).sum(axis=1), earned.sum() - demand

    def _within_cycles(
        self, year: _Year, room: np.ndarray, caps_mw: np.ndarray, plain: np.ndarray
    ) -> np.ndarray:
        """A cap on cycles is a price on discharge. The nearest plans on either side are mixed."""
        over, store, span = self._levels(year, room, caps_mw, 0.0, plain), year.store, year.span

        def excess_mwh(levels: np.ndarray) -> float:
            drawn = -np.minimum(np.diff(levels[span.start - 1 : span.stop]), 0.0).sum()
            return float(drawn - store[at.MOST_DRAWN] * len(year.site.terms.day_weight))

        if store[at.MOST_DRAWN] >= at.NO_LIMIT_MW or excess_mwh(over) <= 0.0:
            return over
        within, low, high = plain, 1e-3 * self.policy.dearest, 4.0 * self.policy.dearest
        for _ in range(_SHADOW_PRICES):
            levels = self._levels(year, room, caps_mw, shadow := (low * high) ** 0.5, plain)
            if excess_mwh(levels) > 0.0:
                over, low = levels, shadow
            else:
                within, high = levels, shadow
        spare = max(-excess_mwh(within), 0.0)
        return within + (over - within) * spare / (spare + excess_mwh(over))

    def _levels(
        self, year: _Year, room: np.ndarray, caps_mw: np.ndarray, shadow: float, plain: np.ndarray
    ) -> np.ndarray:
        """The best year that ends as it began, at the level that the days around its end suggest."""
        (terms, site, meter), store, policy = year.site, year.store, self.policy
        wear = store[at.WEAR_COST] + policy.charging_cost + policy.discharging_cost + shadow
        laid = caps_mw, year.trace, self.choices, self.moves
        _lay_moves(terms, site, self.kinks, meter, store, policy.charging_cost, wear, *laid)
        unit, levels, span = unit_of(terms, store), plain.copy(), year.span
        steps = plan.steps_for(self.market, unit)

        def run(blocks: np.ndarray, level: float, low: float, high: float) -> float:
            given = self.market, unit, room, self.moves, blocks, steps
            return plan.plan_levels(*given, level, low, high, self.work, levels)

        around, safe = np.vstack([self.closing, self.opening]), plain[span.start - 1]
        middle = 0.5 * (unit.held_mwh + unit.usable_mwh)
        run(around, middle, unit.held_mwh, unit.usable_mwh)
        suggested = levels[span.stop - 1] if len(around) <= len(self.market.blocks) else middle
        for level in (suggested, safe):
            if abs(run(self.market.blocks, level, level, level) - level) <= 1e-6 * unit.usable_mwh:
                levels[span.start - 1] = level
                return levels
        return plain


def with_regulation(plain: Dispatcher, regulation: Regulation, policy: Policy | None) -> Dispatcher:
    """With a `policy`, the schedule is that of `optimal`, and is planned again with the offers."""
    terms = plain.site.terms
    hours = at.padded(np.repeat(terms.day_weight * terms.step_hours, terms.per_day), terms.per_day)

    def arguments() -> tuple[Any, ...]:
        return policy and _Planner(plain.site, regulation.market, policy), plain.arguments()

    def run(*given: Any) -> None:
        *parts, service, stores, rows, memory, trace, totals, usage, planner, rest = given
        site, no_reserve = Site(*parts), stores.copy()
        no_reserve[:, at.OFFER] = 0.0
        for row in rows.tolist():
            store, one = no_reserve[row], np.array([row])
            plain.run(*site, service, no_reserve, one, memory, trace, totals, usage, *rest)
            wear = store[at.WEAR_COST] if planner else 0.0
            year = _Year(
                site, service, regulation, store, row, trace, totals[row], usage[row], wear
            )
            if planner and min(store[at.REGULATION], store[at.USABLE] - store[at.HELD]) > 0.0:
                planner.improve(year)
            else:
                year.offer()
            year.sell(hours, stores[row, at.OFFER])

    return replace(plain, run=run, arguments=arguments)
