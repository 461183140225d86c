"""Optimise each month's demand caps, and the level at which the year starts and ends.

The year's cost is convex in these, so this is a cutting-plane (Benders) method with a trust region.
Each sweep gives every month a cut: a linear lower bound on its energy cost, in its caps and the
levels at its two ends. Minimising over all cuts gives the next point to try, and a bound on what is
still to gain. Caps that the store cannot hold give feasibility cuts instead.

The variables of that master problem, in order, are:

- each month's first level, as a share of the store;
- each month's energy cost, in units of `money`;
- each cap's height above its lowest value, in units of the store's power;
- each peak that a ratchet bills, in the same way.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import inline, step
from algorithms.dispatch import cuts as planes
from algorithms.dispatch import inputs as at
from algorithms.dispatch import slopes
from algorithms.dispatch.cuts import Cuts, add_term, end_row
from algorithms.dispatch.guesses import CAPS, FIRST_LEVEL, GAINED, SIZE
from algorithms.dispatch.inputs import Policy, Terms
from algorithms.dispatch.kinks import Kinks
from algorithms.dispatch.slopes import Choices
from algorithms.dispatch.sweep import (
    COST,
    GRADIENT,
    Sweep,
    binding_cap,
    limit_charging,
    month_bounds,
    run_backward,
    run_forward,
)

_TOLERANCE = 2e-4  # Of the year's saving. With no cap, the level is found exactly.
_MOST_ROUNDS = 600
_MARGIN = 1e-7  # Of the store. Tightens feasibility cuts, or rounding could repeat one for ever.
_PATIENCE = 12  # After this many infeasible points in a row, caps may only rise until feasible.
_FIRST_REACH, _LATER_REACH = 0.25, 0.008  # First trust region: with no guess, and with last year's.
# Tables by [month, demand charge]. PEAK is with no store, and RESPONSE is workspace.
PEAK, RATE, LOWEST, HIGHEST, RESPONSE = range(5)
# Cached for each month, with the store kept as full as possible: its level before, which is
# negative if that is out of date; its level after; and the last interval after which it was full.
LEVEL_BEFORE, LEVEL_AFTER, LAST_FULL = range(3)


class Demand(NamedTuple):
    """One design's demand charges, and one thread's workspace for choosing their caps."""

    outside_mw: np.ndarray
    ratchets: np.ndarray
    ratcheted: np.ndarray
    tables: np.ndarray
    fullest: np.ndarray

    @classmethod
    def empty(cls, outside_mw: np.ndarray, policy: Policy, sweep: Sweep) -> "Demand":
        tables, fullest = np.empty((5, *sweep.caps_mw.shape)), np.empty((len(sweep.caps_mw), 3))
        return cls(outside_mw, policy.ratchets, policy.ratcheted, tables, fullest)

    def new_cuts(self) -> Cuts:
        (_, months, charges), ratchets = self.tables.shape, len(self.ratcheted)
        rows = (_MOST_ROUNDS + ratchets * months) * months
        return Cuts.empty(months * (2 + charges + ratchets), rows, charges + 3)


@step
def demand_cost(demand: Demand, peaks_mw: np.ndarray) -> float:
    total = 0.0
    for month in range(len(peaks_mw)):
        for charge in range(peaks_mw.shape[1]):
            billed_mw = peaks_mw[month, charge]
            for ratchet in range(len(demand.ratcheted)):
                for other in range(len(peaks_mw) if demand.ratcheted[ratchet] == charge else 0):
                    share = demand.ratchets[ratchet, month, other]
                    billed_mw = max(billed_mw, share * peaks_mw[other, charge])
            total += demand.tables[RATE, month, charge] * billed_mw
    return total


@inline
def _cap_variable(demand: Demand, month: int, charge: int) -> int:
    return 2 * demand.tables.shape[1] + month * demand.tables.shape[2] + charge


@step
def _pose(demand: Demand, power: float, money: float, least_cost: float, cuts: Cuts) -> float:
    """Set up the master problem with no cuts, and return the demand charges at the lowest caps."""
    tables, (_, months, charges) = demand.tables, demand.tables.shape
    billed, constant = _cap_variable(demand, months, 0), 0.0
    for month in range(months):
        cuts.cost[month], cuts.cost[months + month] = 0.0, 1.0
        for charge in range(charges):
            peak_mw, rate = tables[PEAK, month, charge], tables[RATE, month, charge]
            cuts.cost[_cap_variable(demand, month, charge)] = cost = rate * power / money
            matters = rate > 0.0
            for ratchet in range(len(demand.ratcheted)):
                if demand.ratcheted[ratchet] == charge:
                    cuts.cost[_cap_variable(demand, month, charge)], matters = 0.0, True
                    cuts.cost[billed + ratchet * months + month] = cost
            # With caps of zero or more, the site's limits never block a discharge to the cap.
            tables[HIGHEST, month, charge] = peak_mw + power
            tables[LOWEST, month, charge] = max(peak_mw + (-power if matters else power), 0.0)
            constant += rate * tables[LOWEST, month, charge]
    planes.clear(cuts)
    for month in range(months):
        planes.set_bounds(cuts, month, 0.0, 1.0)
        planes.set_bounds(cuts, months + month, least_cost / money, 1e30)
        for ratchet in range(len(demand.ratcheted)):
            charge, own = demand.ratcheted[ratchet], billed + ratchet * months + month
            planes.set_bounds(cuts, own, 0.0, 1e30)
            for other in range(months):
                share = 1.0 if other == month else demand.ratchets[ratchet, month, other]
                lead_mw = share * tables[LOWEST, other, charge] - tables[LOWEST, month, charge]
                if share > 0.0 and lead_mw > -2.0 * power:
                    add_term(cuts, own, 1.0)
                    add_term(cuts, _cap_variable(demand, other, charge), -share)
                    end_row(cuts, lead_mw / power)
    return constant


@step
def _confine(
    demand: Demand, power: float, guess: np.ndarray, below: float, above: float, cuts: Cuts
) -> None:
    """Set the trust region: `below` and `above` the guess, as shares of each cap's range."""
    tables, (_, months, charges) = demand.tables, demand.tables.shape
    level = guess[FIRST_LEVEL]
    planes.set_bounds(cuts, 0, max(level - below, 0.0), min(level + below, 1.0))
    for month in range(months):
        for charge in range(charges):
            lowest_mw = tables[LOWEST, month, charge]
            most = (tables[HIGHEST, month, charge] - lowest_mw) / power
            now = min(max((guess[CAPS + month * charges + charge] - lowest_mw) / power, 0.0), most)
            low, high = max(now - below * most, 0.0), min(now + above * most, most)
            planes.set_bounds(cuts, _cap_variable(demand, month, charge), low, high)


@step
def _take_caps(
    terms: Terms,
    choices: Choices,
    demand: Demand,
    store: np.ndarray,
    sweep: Sweep,
    point: np.ndarray,
) -> None:
    power = store[at.POWER]
    rounding_mw = 1e-12 * min(power, store[at.USABLE] - store[at.HELD])
    for month in range(len(sweep.caps_mw)):
        caps_mw, moved = sweep.caps_mw[month], demand.fullest[month, LAST_FULL] < -1.0
        for charge in range(len(caps_mw)):
            above = max(point[_cap_variable(demand, month, charge)], 0.0)
            cap_mw = demand.tables[LOWEST, month, charge] + power * above
            if moved or abs(cap_mw - caps_mw[charge]) > rounding_mw:
                caps_mw[charge], moved = cap_mw, True
        if moved:
            start, stop = month_bounds(sweep, month)
            limit_charging(
                terms, demand.outside_mw, caps_mw, power, start, stop, choices.most_in_mw
            )
            sweep.changed[month] = True
            demand.fullest[month, LEVEL_BEFORE] = demand.fullest[month, LAST_FULL] = -1.0


@step
def _add_tangent(
    terms: Terms,
    most_in: np.ndarray,
    demand: Demand,
    store: np.ndarray,
    month: int,
    full: int,
    until: int,
    bound: float,
    sweep: Sweep,
    cuts: Cuts,
) -> None:
    """Finish a feasibility cut with the highest level reachable by `until`, linear in the caps.

    That level builds up from interval `full`, after which the store was last full, or else from the
    month's first level.
    """
    (gain, drain), power = at.stored_per_mw(terms, store), store[at.POWER]
    size, caps_mw = store[at.USABLE] - store[at.HELD], sweep.caps_mw[month]
    start, response = month_bounds(sweep, month)[0], demand.tables[RESPONSE, month]
    add_term(cuts, month, 1.0 if full < start else 0.0)
    bound -= 0.0 if full < start else 1.0
    for charge in range(len(caps_mw)):
        response[charge] = 0.0
    for i in range(max(start, full + 1), until):
        per_mw = (drain if most_in[i] < 0.0 else gain) / size
        bound -= most_in[i] * per_mw
        if most_in[i] < min(power, terms.charge_room_mw[i]):
            response[binding_cap(demand.outside_mw, caps_mw, i)] += per_mw
    for charge in range(len(caps_mw)):
        add_term(cuts, _cap_variable(demand, month, charge), response[charge] * power)
        bound += response[charge] * (caps_mw[charge] - demand.tables[LOWEST, month, charge])
    end_row(cuts, bound)


@step
def _rule_out_shortfalls(
    terms: Terms, most_in: np.ndarray, demand: Demand, store: np.ndarray, sweep: Sweep, cuts: Cuts
) -> bool:
    """Add feasibility cuts where the store runs out even if kept as full as the caps allow.

    Returns whether it does. The highest reachable level is concave in the caps, so its tangent cuts
    off no feasible point.
    """
    (gain, drain), size = at.stored_per_mw(terms, store), store[at.USABLE] - store[at.HELD]
    months, slack, fullest = len(sweep.caps_mw), 1e-9 * size, demand.fullest
    level, found, bounded = cuts.point[0] * size, False, 0
    for month in range(months + 1):
        if month == months:  # It must also get back to where it began.
            depends = level < cuts.point[0] * size - slack
            found |= depends
        elif fullest[month, LEVEL_BEFORE] == level >= 0.0:
            level, depends = fullest[month, LEVEL_AFTER], False
        else:
            (start, stop), before, worst = month_bounds(sweep, month), level, 0.0
            full, since, until = start - 1, start, -1
            for i in range(np.uint64(start), np.uint64(stop)):
                level += min(most_in[i] * gain, most_in[i] * drain)
                now = int(np.int64(i))
                level, full = min(level, size), now if level >= size else full
                if level < -slack and -level > worst * (now - full):
                    worst, since, until = -level / (now - full), full, now + 1
            fullest[month, LEVEL_BEFORE] = before if until < 0 else -1.0
            fullest[month, LEVEL_AFTER], fullest[month, LAST_FULL] = level, full
            found, depends = found or until >= 0, since < start
            if until >= 0:
                _add_tangent(
                    terms, most_in, demand, store, month, since, until, _MARGIN, sweep, cuts
                )
        if not depends:
            continue
        for earlier in range(month - 1, bounded - 1, -1):  # Back to where the store was last full.
            (start, stop), full = month_bounds(sweep, earlier), int(fullest[earlier, LAST_FULL])
            margin = _MARGIN if earlier == months - 1 else 0.0
            add_term(cuts, (earlier + 1) % months, -1.0)
            _add_tangent(terms, most_in, demand, store, earlier, full, stop, margin, sweep, cuts)
            if full >= start:
                break
        bounded = month
    return found


@step
def _add_planes(
    terms: Terms,
    most_in: np.ndarray,
    demand: Demand,
    store: np.ndarray,
    money: float,
    sweep: Sweep,
    cuts: Cuts,
) -> float:
    """Add each month's optimality cut from the last sweep, and return the year's energy cost."""
    point, (months, charges) = cuts.point, sweep.caps_mw.shape
    size, power = store[at.USABLE] - store[at.HELD], store[at.POWER]
    before = slopes.slope_at(sweep.curves[-1], point[0] * size)
    total = before * point[0] * size
    for month in range(months - 1, -1, -1):
        after, following = before, (month + 1) % months
        before = run_backward(terms, demand.outside_mw, most_in, store, month, after, sweep)
        first, last = sweep.month_segment[month], sweep.month_segment[month + 1]
        cost = slopes.least_net_cost(sweep.curves[last], after)
        cost -= slopes.least_net_cost(sweep.curves[first], before)
        for part in range(first, last):
            cost += sweep.segments[part, COST]
        total += cost
        here = cost + size * (after * point[following] - before * point[month])
        if here <= money * (point[months + month] + planes.TOLERANCE):
            continue
        add_term(cuts, months + month, 1.0)
        add_term(cuts, following, -after * size / money)
        add_term(cuts, month, before * size / money)
        for charge in range(charges):
            gradient = 0.0
            for part in range(first, last):
                gradient += sweep.segments[part, GRADIENT + charge]
            add_term(cuts, _cap_variable(demand, month, charge), -gradient * power / money)
            cost -= gradient * (sweep.caps_mw[month, charge] - demand.tables[LOWEST, month, charge])
        end_row(cuts, cost / money)
    return total - before * point[0] * size


@step
def choose_caps(
    terms: Terms,
    choices: Choices,
    kinks: Kinks | None,
    demand: Demand,
    store: np.ndarray,
    wear: float,
    steep: float,
    search: bool,
    guess: np.ndarray,
    sweep: Sweep,
    cuts: Cuts,
) -> float:
    """Optimise the caps and first level in `guess`, and return the year's cost.

    `sweep` is left at that solution. `steep` must exceed every slope. With `search` false, the caps
    are only raised until feasible, and the cost returned is meaningless.
    """
    size, power = store[at.USABLE] - store[at.HELD], store[at.POWER]
    (months, charges), most_in = sweep.caps_mw.shape, choices.most_in_mw
    money = steep * power
    constant = _pose(demand, power, money, -money * len(most_in) * terms.step_hours, cuts)
    idle = demand_cost(demand, demand.tables[PEAK])
    for month in range(months):
        demand.fullest[month, LAST_FULL] = -2.0
    reach = _LATER_REACH if guess[SIZE] else _FIRST_REACH
    best, first, swept, at_best, failures = 1e300, 1e300, -1.0, False, 0
    _confine(demand, power, guess, 0.0, 1.0, cuts)  # Start at the guess, or above it if infeasible.
    for turn in range(_MOST_ROUNDS + 1):
        gap = best - constant - money * planes.solve(cuts)
        gap = gap if failures <= _PATIENCE else 1e300
        enough = (_TOLERANCE * abs(idle - best) if charges else 0.0) + 1e-9 * months * money
        room = planes.has_room(cuts, 3 * months)
        ending = not room or turn == _MOST_ROUNDS or (gap <= enough and reach >= 1.0)
        if gap <= enough and not ending:
            reach *= 4.0
            _confine(demand, power, guess, reach, reach, cuts)
            continue
        if ending:
            if at_best:
                break
            cuts.point[0] = guess[FIRST_LEVEL]
            for month in range(months):
                for charge in range(charges):  # The highest caps can always be kept.
                    cap_mw = guess[CAPS + month * charges + charge] if best < 1e300 else 1e300
                    cap_mw = min(cap_mw, demand.tables[HIGHEST, month, charge])
                    above = (cap_mw - demand.tables[LOWEST, month, charge]) / power
                    cuts.point[_cap_variable(demand, month, charge)] = above
        share = min(max(cuts.point[0], 0.0), 1.0)
        cuts.point[0] = share = swept if abs(share - swept) < 1e-13 else share
        _take_caps(terms, choices, demand, store, sweep, cuts.point)
        at_best = False
        checked = charges > 0 and not ending
        if checked and _rule_out_shortfalls(terms, most_in, demand, store, sweep, cuts):
            failures += 1
            if failures > _PATIENCE:
                planes.set_bounds(cuts, 0, guess[FIRST_LEVEL], guess[FIRST_LEVEL])
                for variable in range(2 * months, (2 + charges) * months):
                    cuts.bound[2 * variable] = max(cuts.point[variable], cuts.bound[2 * variable])
            continue
        failures = 0
        slopes.start_at(sweep.curves[0], share * size, steep)
        run_forward(choices, kinks, store, wear, share != swept, sweep)
        if ending or not search:
            guess[FIRST_LEVEL] = share
            break
        cost = _add_planes(terms, most_in, demand, store, money, sweep, cuts)
        swept, cost = share, cost + demand_cost(demand, sweep.caps_mw)
        if cost < best - 1e-10 * money:
            reach *= 2.0 if best < 1e300 else 1.0
            first = first if best < 1e300 else cost
            best, at_best, guess[FIRST_LEVEL] = cost, True, share
            for month in range(months):
                for charge in range(charges):
                    guess[CAPS + month * charges + charge] = sweep.caps_mw[month, charge]
        _confine(demand, power, guess, reach, reach, cuts)
    guess[SIZE] = size
    if search:
        guess[GAINED] = (first - best) / max(idle - best, 1e-9 * money)
    return best
