"""The `optimal` strategy over a year, which ends at the level at which it began."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import spliced, step
from algorithms.dispatch import inputs as at
from algorithms.dispatch.caps import PEAK, RATE, Demand, choose_caps, demand_cost
from algorithms.dispatch.coarse import CELLS, rough_rises
from algorithms.dispatch.cuts import Cuts
from algorithms.dispatch.guesses import FIRST_LEVEL, NOW, SHADOW, a_year_on, note_search
from algorithms.dispatch.inputs import NET, STORED, Connection, Meter, Policy, Terms
from algorithms.dispatch.kinks import (
    EDGE,
    PRICE,
    Kinks,
    is_kinked,
    lay_kinks,
    steer_around,
    steer_by_hull,
)
from algorithms.dispatch.negative import improve_negative_runs
from algorithms.dispatch.slopes import Choices
from algorithms.dispatch.sweep import Sweep, read_schedule

_CYCLES_TOLERANCE, _CONCAVE_TOLERANCE = 3e-4, 2e-3  # Of the year's saving.
_MOST_SHADOW_PRICES = 16
# Saved schedules: the best under costs that are not convex, the nearest on either side of a
# cap on cycles, and the one under a capacity charge.
_BEST, _OVER, _WITHIN, _FLAT = range(4)


class Workspace(NamedTuple):
    """Arrays that one thread uses again for each design."""

    choices: Choices
    demand: Demand
    sweep: Sweep
    cuts: Cuts
    kept: np.ndarray
    trial: np.ndarray
    to_come: np.ndarray

    @classmethod
    def empty(cls, terms: Terms, meter: Meter, policy: Policy, kinked: bool) -> "Workspace":
        intervals, sweep = len(terms.load_mw), Sweep.empty(terms, meter)
        demand = Demand.empty(meter.outside_mw, policy, sweep)
        price = terms.price + policy.charging_cost
        return cls(
            Choices(terms.step_hours, price, np.empty(intervals), np.empty(intervals)),
            demand,
            sweep,
            demand.new_cuts(),
            np.empty((4, 2, intervals)),
            np.empty((at.TRACE_ROWS, intervals)),
            np.empty((intervals * kinked, CELLS + 2)),
        )


@step
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(source.shape[1]):
        target[NET, i], target[STORED, i] = source[NET, i], source[STORED, i]


@step
def _stand_idle(store: np.ndarray, trace: np.ndarray) -> None:
    for i in range(trace.shape[1]):
        trace[NET, i], trace[STORED, i] = 0.0, store[at.HELD]


@step
def _energy_cost(
    terms: Terms, kinks: Kinks | None, store: np.ndarray, price: np.ndarray, net: np.ndarray
) -> tuple[float, float]:
    """A schedule's cost at the buying prices, and the energy that it discharges."""
    (gain, drain), (first, last) = at.stored_per_mw(terms, store), at.year_span(terms)
    cost = discharged = 0.0
    for i in range(np.uint64(first), np.uint64(last)):
        discharged += max(net[i], 0.0)
        if not is_kinked(kinks, i):
            cost -= net[i] * price[i]
        elif kinks is not None:
            pieces, per_mw = kinks.pieces[i], drain if net[i] > 0.0 else gain
            for j in range(kinks.counts[i]):
                low, high = pieces[EDGE, j] / per_mw, pieces[EDGE, j + 1] / per_mw
                cost += pieces[PRICE, j] * (min(max(-net[i], low), high) - min(max(0.0, low), high))
    return cost * terms.step_hours, discharged * terms.step_hours


@step
def lay_choices(
    terms: Terms,
    site: Connection | None,
    kinks: Kinks | None,
    store: np.ndarray,
    charging_cost: float,
    trace: np.ndarray,
    choices: Choices,
) -> None:
    price, most_out = choices.buying_price, choices.most_out_mw
    if site is None:
        for i in range(len(most_out)):
            most_out[i] = min(store[at.POWER], terms.discharge_room_mw[i])
    elif kinks is not None:
        lay_kinks(site, terms, store, charging_cost, trace, price, most_out, kinks)


@step
def _steer_by_hull(
    terms: Terms, choices: Choices, kinks: Kinks | None, store: np.ndarray, wear: float
) -> bool:
    """Steer by each kinked cost's convex hull, and say if any of them is not convex.

    If so, intervals with a negative price are split into pieces and treated in the same way.
    """
    if kinks is None:
        return False
    (gain, drain), (first, last) = at.stored_per_mw(terms, store), at.year_span(terms)
    if not steer_by_hull(kinks, store[at.ONE_WAY], wear, first, last):
        return False
    for i in range(first, last):
        price, pieces = choices.buying_price[i], kinks.pieces[i]
        up, down = min(store[at.POWER], terms.charge_room_mw[i]), choices.most_out_mw[i]
        if not kinks.counts[i] and (price - wear) * gain > price * drain and min(up, down) > 0.0:
            pieces[EDGE, 0], pieces[EDGE, 1], pieces[EDGE, 2] = -down * drain, 0.0, up * gain
            pieces[PRICE, 0], pieces[PRICE, 1], kinks.counts[i] = price, price, 2
    return steer_by_hull(kinks, store[at.ONE_WAY], wear, first, last)


@step
def _steer_again(
    terms: Terms,
    choices: Choices,
    kinks: Kinks | None,
    store: np.ndarray,
    wear: float,
    steep: float,
    afresh: bool,
    to_come: np.ndarray,
    trace: np.ndarray,
) -> None:
    """Make costs convex around the schedule in `trace`, or if `afresh`, around a grid DP's."""
    if kinks is None:
        return
    (gain, drain), (first, last) = at.stored_per_mw(terms, store), at.year_span(terms)
    rises, level = trace[at.SCRATCH], trace[STORED, first - 1] - store[at.HELD]
    for i in range(first, last):
        rises[i] = -max(trace[NET, i] * gain, trace[NET, i] * drain)
    if afresh:
        rough_rises(choices, kinks, store, wear, steep, level, first, last, to_come, rises)
    steer_around(kinks, rises, first, last)


@spliced
def _cheapest(
    terms: Terms,
    kinks: Kinks | None,
    store: np.ndarray,
    wear: float,
    dearest: float,
    search: bool,
    guess: np.ndarray,
    work: Workspace,
    trace: np.ndarray,
) -> float:
    """Write the best schedule if a MWh sold earns `wear` less, and return its demand charges.

    Where costs are not convex, their convex hull gives a lower bound and a first schedule. Each
    later attempt uses a convex upper bound on the cost that is exact at the last schedule, or,
    once, at a rough schedule from `coarse.py`.
    """
    choices, demand, sweep = work.choices, work.demand, work.sweep
    (first, last), steep = at.year_span(terms), 2.0 * (dearest + abs(wear)) / store[at.ONE_WAY]
    concave = _steer_by_hull(terms, choices, kinks, store, wear)
    bound, best, charges, search = 0.0, 1e300, 0.0, search or concave
    for attempt in range(4):
        steered = choose_caps(
            terms, choices, kinks, demand, store, wear, steep, search, guess, sweep, work.cuts
        )
        level = guess[FIRST_LEVEL] * (store[at.USABLE] - store[at.HELD])
        read_schedule(choices, kinks, store, level, sweep, trace)
        own_charges = demand_cost(demand, sweep.caps_mw)
        if not concave:
            charges = own_charges
            break
        cost, discharged = _energy_cost(terms, kinks, store, choices.buying_price, trace[NET])
        cost += wear * discharged + own_charges
        bound = bound if attempt else steered
        if cost < best:
            best, charges = cost, own_charges
            _copy(trace, work.kept[_BEST])
        if best - bound <= _CONCAVE_TOLERANCE * (demand_cost(demand, demand.tables[PEAK]) - best):
            break
        _steer_again(terms, choices, kinks, store, wear, steep, attempt == 1, work.to_come, trace)
    if concave:
        _copy(work.kept[_BEST], trace)
    else:
        improve_negative_runs(
            choices, kinks, store, wear, first, last, sweep.curve, sweep.blocks, trace, work.trial
        )
    return charges


@step
def _blend(
    terms: Terms,
    store: np.ndarray,
    share: float,
    one: np.ndarray,
    other: np.ndarray,
    trace: np.ndarray,
) -> None:
    """A convex combination of two schedules' levels, which is feasible if both are."""
    (gain, drain), (first, last) = at.stored_per_mw(terms, store), at.year_span(terms)
    power = store[at.POWER]
    for i in range(first - 1, last):
        trace[STORED, i] = share * one[STORED, i] + (1.0 - share) * other[STORED, i]
    for i in range(first, last):
        fall = share * max(one[NET, i] * gain, one[NET, i] * drain)
        fall += (1.0 - share) * max(other[NET, i] * gain, other[NET, i] * drain)
        flow = min(max(fall / (drain if fall > 0.0 else gain), -power), power)
        trace[NET, i] = flow if abs(flow) > at.IDLE_SHARE * power else 0.0


@spliced
def _within_cycles(
    terms: Terms,
    kinks: Kinks | None,
    store: np.ndarray,
    wear: float,
    dearest: float,
    costed: bool,
    search: bool,
    guess: np.ndarray,
    work: Workspace,
    trace: np.ndarray,
) -> float:
    """Write the best schedule within the cap on cycles, and return its cost if `costed`.

    The cap is relaxed into a shadow price on discharge. Cycling is a step function of that price,
    so the nearest schedules above and below the cap are blended to meet it. The next price to try
    is the one at which those two cost the same.
    """
    allowed = store[at.MOST_DRAWN] * store[at.ONE_WAY] * len(terms.day_weight)
    idle, shadow, bound = demand_cost(work.demand, work.demand.tables[PEAK]), guess[SHADOW], -1e300
    over_cost, over_mwh, within_cost, within_mwh, share, blend = 0.0, -1.0, idle, 0.0, 0.0, idle
    for attempt in range(_MOST_SHADOW_PRICES):
        cost = _cheapest(terms, kinks, store, wear + shadow, dearest, search, guess, work, trace)
        if not costed:
            return cost
        energy, mwh = _energy_cost(terms, kinks, store, work.choices.buying_price, trace[NET])
        cost, guess[SHADOW] = cost + energy + wear * mwh, shadow
        if mwh <= allowed and shadow == 0.0:
            return cost
        if attempt == 0:
            _stand_idle(store, work.kept[_WITHIN])
        bound = max(bound, cost + shadow * (mwh - allowed))
        if mwh > allowed:
            over_cost, over_mwh = cost, mwh
        else:
            within_cost, within_mwh = cost, mwh
        _copy(trace, work.kept[_OVER if mwh > allowed else _WITHIN])
        share = (allowed - within_mwh) / (over_mwh - within_mwh) if over_mwh > 0.0 else 0.0
        blend = within_cost + share * (over_cost - within_cost)
        if blend - bound <= _CYCLES_TOLERANCE * (idle - blend):
            break
        if attempt == 0 and shadow > 0.0:  # Last year's price is near.
            shadow *= 1.1 if mwh > allowed else 0.9
        elif over_mwh > 0.0:
            shadow = max((within_cost - over_cost) / (over_mwh - within_mwh), 0.0)
        else:
            shadow = 0.0
    over = work.kept[_OVER if share > 0.0 else _WITHIN]
    _blend(terms, store, share, over, work.kept[_WITHIN], trace)
    return blend


@spliced
def run_optimal(
    terms: Terms,
    site: Connection | None,
    kinks: Kinks | None,
    meter: Meter,
    policy: Policy,
    store: np.ndarray,
    row: int,
    memory: np.ndarray,
    work: Workspace,
    trace: np.ndarray,
) -> None:
    """Write one store's best year. `kinks` is None when `site` is, so its code is not compiled."""
    choices, tables, power = work.choices, work.demand.tables, store[at.POWER]
    if min(power, store[at.USABLE] - store[at.HELD], store[at.MOST_DRAWN]) <= 0.0:
        _stand_idle(store, trace)
        return
    lay_choices(terms, site, kinks, store, policy.charging_cost, trace, choices)
    wear = store[at.WEAR_COST] + policy.charging_cost + policy.discharging_cost
    rates = policy.demand_rates[at.row_in(policy.demand_rates, row)]
    unserved = meter.unserved[at.row_in(meter.unserved, row)]
    has_flat, flat_cost = policy.flat_charge >= 0.0, 1e300
    costed = has_flat or store[at.MOST_DRAWN] < at.NO_LIMIT_MW
    for flat in range(1 if has_flat else 0, -1, -1):
        for month in range(tables.shape[1]):
            for charge in range(tables.shape[2]):
                tables[PEAK, month, charge] = max(unserved[month, at.CHARGE_PEAKS + charge], 0.0)
                tables[RATE, month, charge] = 0.0 if flat else rates[month, charge]
        guess = memory[flat]
        trusted = a_year_on(guess, store[at.USABLE] - store[at.HELD])
        search = costed or not (trusted and tables.shape[2] > 0)
        cost = _within_cycles(
            terms, kinks, store, wear, policy.dearest, costed, search, guess[NOW], work, trace
        )
        if search:
            note_search(guess)
        if flat:
            flat_cost = cost + policy.flat_charge
            _copy(trace, work.kept[_FLAT])
        elif flat_cost < cost:
            _copy(work.kept[_FLAT], trace)
