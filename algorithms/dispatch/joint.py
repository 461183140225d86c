"""The `optimal` strategy with regulation: the schedule is planned again, with the offers."""

import numpy as np

from algorithms.compiled import kernel
from algorithms.dispatch import inputs as at
from algorithms.dispatch.inputs import Connection, Meter, Policy, Terms
from algorithms.dispatch.kinks import EDGE, PRICE, Kinks, is_kinked
from algorithms.dispatch.offered import OfferedYear, unit_of
from algorithms.dispatch.optimal import lay_choices
from algorithms.dispatch.slopes import Choices
from algorithms.dispatch.sweep import limit_charging
from algorithms.dispatch.year import Site
from algorithms.regulation import market as mk
from algorithms.regulation import plan
from algorithms.regulation.market import Market

# Demand caps to try: -1 is the lowest feasible, 0 the best without regulation, and 1 the peak with
# no store. The last is no cap at all.
_CAPS = (-1.0, -0.75, -0.5, -0.25, 0.0, 0.3, 1.0, at.NO_LIMIT_MW)
_SHADOW_PRICES = 7


@kernel
def lay_moves(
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
    """Write each interval's cost under these caps, or a convex upper bound if it is not convex."""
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
                count, pieces, slope = kinks.counts[i], kinks.pieces[i], -1e300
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


class JointPlanner:
    """Chooses the schedule and the regulation offers together. Each thread has its own."""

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

    def improve(self, year: OfferedYear, lowest: np.ndarray, chosen: np.ndarray) -> None:
        """Replace the schedule with a better one that allows for regulation, if one is found.

        Regulation may raise or lower the best demand caps, so each month takes the best of `_CAPS`.
        `lowest` is the usage under the lowest feasible caps. `chosen` keeps each month's choice for
        later years, and is NaN until it is made.
        """
        plain, room, known = np.zeros(year.trace.shape[1]), year.room, year.span.start - 1
        plain[known : year.span.stop] = year.trace[at.STORED, known : year.span.stop]
        meter, power_mw = year.site.meter, year.store[at.POWER]
        charges = slice(at.CHARGE_PEAKS, at.CHARGE_PEAKS + len(meter.outside_mw))
        unserved = meter.unserved[min(year.row, len(meter.unserved) - 1)]
        low_mw, own_mw, peak_mw = (
            np.maximum(usage[:, charges], 0.0) for usage in (lowest, year.usage, unserved)
        )
        below_mw, above_mw = own_mw - low_mw, np.maximum(peak_mw - own_mw, 1e-3 * power_mw)
        tried = [(self._worth(year, charges)[1], plain)]

        def attempt(place: np.ndarray | float) -> np.ndarray:
            caps_mw = own_mw + place * np.where(place < 0.0, below_mw, above_mw) + 1e-7 * power_mw
            year.follow(levels := self._within_cycles(year, room, caps_mw, plain))
            by_month, total = self._worth(year, charges)
            tried.append((total, levels))
            return by_month

        if own_mw.size and np.isnan(chosen).any():
            chosen[:] = np.take(_CAPS, np.argmax([attempt(place) for place in _CAPS], axis=0))
        for tightest in (-1.0, -0.5, 0.0):  # Caps feasible month by month may not be so together.
            attempt(np.maximum(chosen, tightest)[:, None])
            if tried[-1][1] is not plain or chosen.min() >= 0.0 or not own_mw.size:
                break
        levels = max(tried, key=lambda each: each[0])[1]
        if levels is not tried[-1][1]:
            year.follow(levels)
            year.offer()

    def _worth(self, year: OfferedYear, charges: slice) -> tuple[np.ndarray, float]:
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
        self, year: OfferedYear, room: np.ndarray, caps_mw: np.ndarray, plain: np.ndarray
    ) -> np.ndarray:
        """Meet a cap on cycles: bisect a shadow price, then blend the plans on either side."""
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
        self,
        year: OfferedYear,
        room: np.ndarray,
        caps_mw: np.ndarray,
        shadow: float,
        plain: np.ndarray,
    ) -> np.ndarray:
        """The best levels for a year that ends where it began.

        That level is taken from a short plan over the last and first days of the data.
        """
        (terms, site, meter), store, policy = year.site, year.store, self.policy
        wear = store[at.WEAR_COST] + policy.charging_cost + policy.discharging_cost + shadow
        laid = caps_mw, year.trace, self.choices, self.moves
        lay_moves(terms, site, self.kinks, meter, store, policy.charging_cost, wear, *laid)
        unit, levels, span = unit_of(terms, store), plain.copy(), year.span
        steps = plan.steps_for(self.market, unit)

        def run(blocks: np.ndarray, level: float, low: float, high: float) -> float:
            given = self.market, unit, room, self.moves, blocks, steps
            return plan.plan_levels(*given, level, low, high, self.work, levels)

        around, safe = np.vstack([self.closing, self.opening]), plain[span.start - 1]
        middle = 0.5 * (unit.held_mwh + unit.usable_mwh)
        run(around, middle, unit.held_mwh, unit.usable_mwh)
        level = levels[span.stop - 1] if len(around) <= len(self.market.blocks) else middle
        for turn in range(3):
            needed = run(self.market.blocks, level, level, level)
            if abs(needed - level) <= 1e-6 * unit.usable_mwh:
                levels[span.start - 1] = level
                return levels
            level = needed if needed >= 0.0 and turn == 0 else safe
        return plain
