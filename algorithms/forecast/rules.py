"""The rule strategies on forecasts: lines are set on the forecast, and applied to the real load."""

import numpy as np

from algorithms.compiled import inline, step
from algorithms.dispatch import inputs as at
from algorithms.dispatch.inputs import Terms
from algorithms.dispatch.lines import TOLERANCE, level_for, reach, taken
from algorithms.dispatch.rules import CLIP, FILL, _solve_cycle
from algorithms.forecast import outlook as of
from algorithms.forecast.outlook import Outlook


@inline
def _plan_cycle(
    store: np.ndarray,
    ahead: np.ndarray,
    span: tuple[int, int, int, int],
    sign: float,
    wanted: float,
    memory: np.ndarray,
    slot: int,
) -> float:
    return _solve_cycle(
        ahead[of.LOAD],
        ahead[of.CHARGE_ROOM],
        ahead[of.DISCHARGE_ROOM],
        span,
        sign,
        store[at.POWER],
        store[at.ONE_WAY] ** 2,
        wanted,
        memory,
        slot,
    )


@step
def _follow_span(
    terms: Terms,
    outlook: Outlook,
    row: int,
    power: float,
    day: int,
    start: int,
    stop: int,
    sign: float,
    line: float,
    highest: float,
    left: float,
    discharging: bool,
    ahead: np.ndarray,
    net: np.ndarray,
) -> float:
    """Run one span until its summed power reaches `left`, and return that sum.

    Times count from the start of `day`. The line is shifted by the forecast's expected error. It is
    solved again each time half of the remaining span has passed, unless it is still on target or
    the store is already at full power.
    """
    first, whole, load, again = of.midnight(terms, day), left, ahead[of.LOAD], start
    room = terms.discharge_room_mw if discharging else terms.charge_room_mw
    expected_room = ahead[of.DISCHARGE_ROOM if discharging else of.CHARGE_ROOM]
    high = at.NO_LIMIT_MW
    while again < stop and left > at.IDLE_SHARE * power:
        start, again = again, (again + stop + 1) // 2
        expected, slope = taken(load, expected_room, start, stop, sign, power, line)
        flat_out = slope == 0.0 and line > high and expected <= left
        if not flat_out and abs(expected - left) > TOLERANCE * left:
            most, low, high = reach(load, expected_room, start, stop, sign, power)
            if left < most:
                line += (left - expected) / slope if slope > 0.0 else 0.0
                line = level_for(
                    load, expected_room, start, stop, sign, power, left, low, high, line
                )
            else:
                line = high + power
        later = int(start >= terms.per_day)
        above = sign * of.drift_mw(outlook, row, day + later, start - later * terms.per_day)
        held = at.NO_LIMIT_MW if again == stop and sign == 0.0 else min(line, highest) + above
        for i in range(np.uint64(first + start), np.uint64(first + again)):
            flow = min(held - sign * terms.load_mw[i], power, room[i], left)
            flow = flow if flow > at.IDLE_SHARE * power else 0.0
            net[i], left = flow if discharging else 0.0 - flow, left - flow
    return whole - left


@inline
def _depth(store: np.ndarray, spare: float, days_left: int, asked: float, days_run: int) -> float:
    """The factor on each cycle that meets the cap on cycles, if later days cycle like past ones."""
    if store[at.MOST_DRAWN] >= at.NO_LIMIT_MW or asked <= 0.0:
        return 1.0
    return min(max(spare, 0.0) / days_left * days_run / asked, 1.0)


@step
def _write_levels(terms: Terms, store: np.ndarray, trace: np.ndarray) -> None:
    (gain, drain), (first, last) = at.stored_per_mw(terms, store), at.year_span(terms)
    trace[at.STORED, first - 1] = level = store[at.HELD]
    for i in range(np.uint64(first), np.uint64(last)):
        level -= max(trace[at.NET, i] * drain, trace[at.NET, i] * gain)
        trace[at.STORED, i] = level


@step
def run_spans(
    terms: Terms,
    outlook: Outlook,
    store: np.ndarray,
    row: int,
    follow_load: bool,
    day_group: np.ndarray,
    spans: np.ndarray,
    shares: np.ndarray,
    memory: np.ndarray,
    ahead: np.ndarray,
    trace: np.ndarray,
) -> None:
    """Each cycle is planned as it begins. What one could not discharge serves the next."""
    days, cycles, per_day = len(terms.day_weight), shares.shape[1], terms.per_day
    (gain, drain), power, net = at.stored_per_mw(terms, store), store[at.POWER], trace[at.NET]
    size, sign, end = store[at.USABLE] - store[at.HELD], 1.0 if follow_load else 0.0, days * per_day
    for i in range(len(net)):
        net[i] = 0.0
    free, seen, level, spare, asked = 0, -1, 0.0, store[at.MOST_DRAWN] * days, 0.0
    for day in range(days):
        group, midnight = day_group[day], day * per_day - terms.day_shift[day]
        for cycle in range(cycles):
            asked += max(shares[group, cycle], 0.0) * size * (day == 0)
        depth = _depth(store, spare, days - day, asked, day + 1)
        for cycle in range(cycles):
            begins = max(free, midnight + spans[group, cycle, 0])
            if shares[group, cycle] <= 0.0 or begins >= end:
                continue
            today = begins // per_day
            zero, latest = today * per_day, min(end, (today + 2) * per_day)
            span = (
                begins - zero,
                min(max(free, midnight + spans[group, cycle, 1]), latest) - zero,
                min(max(free, midnight + spans[group, cycle, 2]), latest) - zero,
                min(max(free, midnight + spans[group, cycle, 3]), latest) - zero,
            )
            if today != seen:
                of.look_ahead(outlook, row, today, ahead)
            free, seen, slot = zero + span[3], today, day * cycles + cycle
            wanted = min(depth * shares[group, cycle] * size, spare) / drain
            out = _plan_cycle(store, ahead, span, sign, wanted, memory, slot)
            if out <= 0.0:
                continue
            fill, clip = memory[slot, FILL], memory[slot, CLIP]
            # `equal_capacity` never fills above its clip line. `fixed` aims for its full energy.
            highest, out = (max(-clip, fill), out) if follow_load else (at.NO_LIMIT_MW, wanted)
            level += gain * _follow_span(
                terms, outlook, row, power, today, span[0], span[1], sign, fill, highest,
                (out * drain - level) / gain, False, ahead, net,
            )  # fmt: skip
            drawn = drain * _follow_span(
                terms, outlook, row, power, today, span[2], span[3], -sign, clip, at.NO_LIMIT_MW,
                min(level / drain, wanted), True, ahead, net,
            )  # fmt: skip
            level, spare, asked = level - drawn, spare - drawn, asked + drawn / depth
    _write_levels(terms, store, trace)


@step
def run_whole_days(
    terms: Terms,
    outlook: Outlook,
    store: np.ndarray,
    row: int,
    cycles_per_day: float,
    memory: np.ndarray,
    ahead: np.ndarray,
    trace: np.ndarray,
) -> None:
    """One pair of lines over each day, which move with the forecast's error."""
    days, per_day, net = len(terms.day_weight), terms.per_day, trace[at.NET]
    (gain, drain), power = at.stored_per_mw(terms, store), store[at.POWER]
    size, per_gain, per_drain = store[at.USABLE] - store[at.HELD], 1.0 / gain, 1.0 / drain
    level, spare, asked = 0.0, store[at.MOST_DRAWN] * days, cycles_per_day * size
    for i in range(len(net)):
        net[i] = 0.0
    for day in range(days):
        of.look_ahead(outlook, row, day, ahead)
        depth, start = _depth(store, spare, days - day, asked, day + 1), of.midnight(terms, day)
        wanted = depth * cycles_per_day * size * per_drain
        if not _plan_cycle(store, ahead, (0, per_day, 0, per_day), 1.0, wanted, memory, day):
            continue
        fill, clip = memory[day, FILL], -memory[day, CLIP]
        for i in range(per_day):
            now = np.uint64(start + i)
            load = terms.load_mw[now] - of.drift_mw(outlook, row, day, i)
            into = min(fill - load, power, terms.charge_room_mw[now], (size - level) * per_gain)
            out = min(
                load - clip, power, terms.discharge_room_mw[now], min(level, spare) * per_drain
            )
            flow = max(out, 0.0) - max(into, 0.0)
            net[now] = flow = flow if abs(flow) > at.IDLE_SHARE * power else 0.0
            level -= max(flow * gain, flow * drain)
            spare, asked = spare - max(flow, 0.0) * drain, asked + max(flow, 0.0) * drain / depth
    _write_levels(terms, store, trace)
