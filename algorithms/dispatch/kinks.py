"""Kinked intervals: those in which the marginal price depends on the store's power.

Energy is curtailed, exported or imported, each at its own price. An interval's cost is then
piecewise linear in the change of level, and convex unless export pays more than import costs or a
price is negative.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import inline, step
from algorithms.dispatch import inputs as at
from algorithms.dispatch.connection import grid_mw
from algorithms.dispatch.inputs import Connection, Terms

# Rows of an interval's pieces: the change of level at which each begins, its buying price, its true
# slope, its slope in the convex cost that is optimised, and the level at which it joins the curve.
EDGE, PRICE, TRUE, STEERED, ABOVE = range(5)
MOST_PIECES = 5
FULL_DISCHARGE = MOST_PIECES  # The column of STEERED that holds the cost at the first edge.


class Kinks(NamedTuple):
    counts: np.ndarray  # Of pieces, by interval; 0 where one price holds.
    pieces: np.ndarray

    @classmethod
    def empty(cls, intervals: int) -> "Kinks":
        return cls(np.empty(intervals, np.int64), np.empty((intervals, 5, MOST_PIECES + 1)))


@inline
def is_kinked(kinks: Kinks | None, i: int | np.uint64) -> bool:
    if kinks is None:
        return False
    return kinks.counts[i] > 0


@step
def lay_kinks(
    site: Connection,
    terms: Terms,
    store: np.ndarray,
    charging_cost: float,
    trace: np.ndarray,
    buying_price: np.ndarray,
    most_out_mw: np.ndarray,
    kinks: Kinks,
) -> None:
    """Write each interval's buying price or pieces, and how far the store may discharge."""
    power, (gain, drain) = store[at.POWER], at.stored_per_mw(terms, store)
    first, last = at.year_span(terms)
    for i in range(np.uint64(first), np.uint64(last)):
        load, output = terms.load_mw[i], trace[at.OUTPUT, i]
        buy, sell = trace[at.IMPORT_PRICE, i], site.export_price[i]
        # Unlike a rule, this strategy may discharge in place of output that is then curtailed.
        room = load if site.behind_meter else load + output + site.export_limit_mw
        down, up = min(power, max(room, 0.0)), min(power, terms.charge_room_mw[i])
        most_out_mw[i], kinks.counts[i], buying_price[i] = down, 0, buy + charging_cost
        if load >= down and (buy >= 0.0 or output == 0.0):
            continue

        # Curtailment lifts the flow at the meter to `floor`, as far as there is output to curtail.
        floor = -site.export_limit_mw if sell >= 0.0 else 0.0
        if buy < 0.0 and (sell <= 0.0 or grid_mw(site, i, load, output) > max(load, 0.0)):
            floor = site.curtail_up_to_mw[i]
        floor = floor if site.grid_charging else min(floor, load + output)
        curtails_all, curtails_none = floor - output - load, floor - load
        imports = -load - (output if floor > 0.0 else 0.0)
        pieces, count, draw, one_price = kinks.pieces[i], 0, -down, True
        while draw < up:
            reached = up
            for edge in (curtails_all, curtails_none, imports, 0.0):
                reached = edge if draw < edge < reached else reached
            middle = 0.5 * (draw + reached)
            price = buy if middle > imports else sell
            price = charging_cost + (0.0 if curtails_all < middle < curtails_none else price)
            if count == 0 or draw == 0.0 or price != buying_price[i]:
                one_price &= count == 0 or price == buying_price[i]
                pieces[EDGE, count] = min(draw * gain, draw * drain)
                pieces[PRICE, count] = buying_price[i] = price
                count += 1
            draw = reached
        if not one_price:
            pieces[EDGE, count], kinks.counts[i] = up * gain, count


@step
def true_cost(pieces: np.ndarray, count: int, rise: float) -> float:
    """What this change of level costs."""
    total = 0.0
    for j in range(count):
        low, high = pieces[EDGE, j], pieces[EDGE, j + 1]
        total += pieces[TRUE, j] * (min(max(rise, low), high) - min(max(0.0, low), high))
    return total


@step
def steer_by_hull(kinks: Kinks, one_way: float, wear: float, first: int, last: int) -> bool:
    """Set the STEERED slopes to each cost's convex hull, and say if any differs from the cost."""
    differs = False
    for i in range(first, last):
        count = kinks.counts[i]
        if count == 0:
            continue
        pieces, convex = kinks.pieces[i], True
        for j in range(count):
            price = pieces[PRICE, j]
            slope = (price - wear) * one_way if pieces[EDGE, j] < 0.0 else price / one_way
            pieces[TRUE, j] = pieces[STEERED, j] = slope
            convex &= j == 0 or slope >= pieces[TRUE, j - 1]
        pieces[STEERED, FULL_DISCHARGE] = true_cost(pieces, count, pieces[EDGE, 0])
        differs |= not convex
        j = count if convex else 0
        while j < count:  # From each corner of the hull, the flattest chord leads to the next.
            cost, flattest, corner = 0.0, 1e300, count
            for k in range(j, count):
                cost += pieces[TRUE, k] * (pieces[EDGE, k + 1] - pieces[EDGE, k])
                chord = cost / max(pieces[EDGE, k + 1] - pieces[EDGE, j], 1e-300)
                if chord <= flattest:
                    flattest, corner = chord, k + 1
            for k in range(j, corner):
                pieces[STEERED, k] = flattest
            j = corner
    return differs


@step
def steer_around(kinks: Kinks, rises: np.ndarray, first: int, last: int) -> None:
    """Set the STEERED slopes to a convex upper bound on each cost that is exact at `rises`."""
    for i in range(first, last):
        count, own = kinks.counts[i], 0
        if count == 0:
            continue
        pieces = kinks.pieces[i]
        while own + 1 < count and pieces[EDGE, own + 1] <= rises[i]:
            own += 1
        pieces[STEERED, own] = pieces[TRUE, own]
        for j in range(own + 1, count):
            pieces[STEERED, j] = max(pieces[TRUE, j], pieces[STEERED, j - 1])
        cost = true_cost(pieces, count, pieces[EDGE, own])
        for j in range(own - 1, -1, -1):
            pieces[STEERED, j] = min(pieces[TRUE, j], pieces[STEERED, j + 1])
            cost -= pieces[STEERED, j] * (pieces[EDGE, j + 1] - pieces[EDGE, j])
        pieces[STEERED, FULL_DISCHARGE] = cost
