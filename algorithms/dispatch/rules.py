"""The rule strategies: constant power or equal-capacity lines, in spans or over whole days."""

import numpy as np

from algorithms.compiled import inline, step
from algorithms.dispatch.inputs import (
    CAPACITY,
    HELD,
    IDLE_SHARE,
    MOST_DRAWN,
    NET,
    NO_LIMIT_MW,
    ONE_WAY,
    PAD_DAYS,
    POWER,
    SCRATCH,
    SCRATCH_2,
    STORED,
    USABLE,
    Terms,
)
from algorithms.dispatch.lines import TOLERANCE, level_for, meeting_line, reach

# Cached for each cycle between years: the results of `reach`, which ageing does not change, and its
# two lines as a warm start.
KNOWN, MOST_IN, FILL_LOW, FILL_HIGH, MOST_OUT, CLIP_LOW, CLIP_HIGH, FILL, CLIP = range(9)
MEMORY_COLUMNS = 9


@inline
def _solve_cycle(
    load: np.ndarray,
    charge_room: np.ndarray,
    discharge_room: np.ndarray,
    span: tuple[int, int, int, int],
    sign: float,
    power: float,
    round_trip: float,
    wanted: float,
    memory: np.ndarray,
    row: int,
) -> float:
    """Set a cycle's two levels in `memory`, and return the sum of its discharge power."""
    if memory[row, KNOWN] == 0.0:
        memory[row, KNOWN] = 1.0
        memory[row, MOST_IN], memory[row, FILL_LOW], memory[row, FILL_HIGH] = reach(
            load, charge_room, span[0], span[1], sign, power
        )
        memory[row, MOST_OUT], memory[row, CLIP_LOW], memory[row, CLIP_HIGH] = reach(
            load, discharge_room, span[2], span[3], -sign, power
        )
        memory[row, FILL] = memory[row, CLIP] = 1e300
    most_in, most_out = memory[row, MOST_IN], memory[row, MOST_OUT]
    fill_low, fill_high = memory[row, FILL_LOW], memory[row, FILL_HIGH]
    clip_low, clip_high = memory[row, CLIP_LOW], memory[row, CLIP_HIGH]
    fill, clip = memory[row, FILL], memory[row, CLIP]
    out = min(wanted, most_out, most_in * round_trip)
    if out <= IDLE_SHARE * power or (sign != 0.0 and fill_low >= -clip_low):
        return 0.0

    # If the two lines coincided last year they usually do again, so try that first.
    met = sign != 0.0 and fill == -clip
    for _ in range(2):
        if met:
            line, moved = meeting_line(
                load,
                charge_room,
                discharge_room,
                span,
                power,
                round_trip,
                fill_low,
                -clip_low,
                fill,
            )
            if moved <= out * (1.0 + TOLERANCE):
                memory[row, FILL], memory[row, CLIP] = line, -line
                return moved if moved > IDLE_SHARE * power else 0.0
        if out >= most_out:
            clip = clip_high
        else:
            clip = level_for(
                load, discharge_room, span[2], span[3], -sign, power, out, clip_low, clip_high, clip
            )
        into = out / round_trip
        if into >= most_in * (1.0 - TOLERANCE):
            fill = fill_high
        else:
            fill = level_for(
                load, charge_room, span[0], span[1], sign, power, into, fill_low, fill_high, fill
            )
        if sign == 0.0 or met or fill <= -clip:
            break
        met = True
    memory[row, FILL], memory[row, CLIP] = fill, clip
    return out


@inline
def _add_power(
    net: np.ndarray,
    load: np.ndarray,
    room: np.ndarray,
    start: int,
    stop: int,
    sign: float,
    power: float,
    level: float,
    direction: float,
) -> None:
    for i in range(np.uint64(start), np.uint64(stop)):
        flow = min(level - sign * load[i], power, room[i])
        net[i] += direction * flow if flow > IDLE_SHARE * power else 0.0


@step
def run_spans(
    terms: Terms,
    store: np.ndarray,
    follow_load: bool,
    day_group: np.ndarray,
    spans: np.ndarray,
    shares: np.ndarray,
    depth: float,
    exponent: float,
    memory: np.ndarray,
    trace: np.ndarray,
) -> float:
    """Write a year of cycles into `trace`, and return the mean day's full cycles.

    `spans[group, cycle]` holds four interval offsets from the midnight before the discharge
    begins, in time order. Every cycle rises from the held level and returns to it, so each is
    exactly one rainflow cycle. `depth` scales every share.
    """
    load, charge_room, discharge_room = terms.load_mw, terms.charge_room_mw, terms.discharge_room_mw
    days, cycles = len(terms.day_weight), shares.shape[1]
    first, length = PAD_DAYS * terms.per_day, days * terms.per_day
    power, one_way = store[POWER], store[ONE_WAY]
    full = depth * (store[USABLE] - store[HELD]) * one_way / terms.step_hours
    sign = 1.0 if follow_load else 0.0
    net, stored = trace[NET], trace[STORED]
    for i in range(len(net)):
        net[i] = 0.0

    free, wear = 0, 0.0
    last_out, last_wear = trace[SCRATCH], trace[SCRATCH_2]  # By cycle; days often repeat.
    for cycle in range(cycles):
        last_out[cycle] = 0.0
    for turn in range(-1, days):  # The last day comes first, only to see when its cycles end.
        day = turn if turn >= 0 else days - 1
        group = day_group[day]
        midnight = first + turn * terms.per_day - terms.day_shift[day]
        for cycle in range(cycles):
            if shares[group, cycle] <= 0.0:
                continue
            span = (
                max(free, midnight + spans[group, cycle, 0]),
                max(free, midnight + spans[group, cycle, 1]),
                max(free, midnight + spans[group, cycle, 2]),
                max(free, midnight + spans[group, cycle, 3]),
            )
            free = span[3]
            if turn < 0:
                continue
            row = day * cycles + cycle
            wanted = shares[group, cycle] * full
            out = _solve_cycle(
                load,
                charge_room,
                discharge_room,
                span,
                sign,
                power,
                one_way**2,
                wanted,
                memory,
                row,
            )
            if out <= 0.0:
                continue
            fill, clip = memory[row, FILL], memory[row, CLIP]
            _add_power(net, load, charge_room, span[0], span[1], sign, power, fill, -1.0)
            _add_power(net, load, discharge_room, span[2], span[3], -sign, power, clip, 1.0)
            if out != last_out[cycle]:
                last_out[cycle] = out
                last_wear[cycle] = (out * terms.step_hours / one_way / store[CAPACITY]) ** exponent
            wear += terms.day_weight[day] * last_wear[cycle]

    # Wrap power from the padding round to the other end of the data, and set the first level to
    # include the energy of a cycle that is under way then.
    gain, drain = one_way * terms.step_hours, terms.step_hours / one_way
    level = store[HELD]
    for i in range(first):
        early, late = net[i], net[first + length + i]
        if early != 0.0:
            net[first + (i - first) % length] += early
            level -= early * (drain if early > 0.0 else gain)
        if late != 0.0:
            net[first + i % length] += late
            level += late * (drain if late > 0.0 else gain)
    stored[first - 1] = level
    for i in range(np.uint64(first), np.uint64(first + length)):
        level -= max(net[i] * drain, net[i] * gain)
        stored[i] = level
    return wear


@step
def run_whole_days(
    terms: Terms, store: np.ndarray, cycles_per_day: float, memory: np.ndarray, trace: np.ndarray
) -> None:
    """One pair of lines over each day, followed in time order as far as the store allows."""
    load, charge_room, discharge_room = terms.load_mw, terms.charge_room_mw, terms.discharge_room_mw
    days, first = len(terms.day_weight), PAD_DAYS * terms.per_day
    power, one_way, held, usable = store[POWER], store[ONE_WAY], store[HELD], store[USABLE]
    wanted = cycles_per_day * (usable - held) * one_way / terms.step_hours
    net, stored = trace[NET], trace[STORED]
    for i in range(len(net)):
        net[i] = 0.0
    for day in range(days):
        start = first + day * terms.per_day
        stop = start + terms.per_day
        span = (start, stop, start, stop)
        if _solve_cycle(
            load, charge_room, discharge_room, span, 1.0, power, one_way**2, wanted, memory, day
        ):
            _add_power(net, load, charge_room, start, stop, 1.0, power, memory[day, FILL], -1.0)
            _add_power(net, load, discharge_room, start, stop, -1.0, power, memory[day, CLIP], 1.0)

    # Each day's plan is balanced, so a second lap ends where the first did: the trace is cyclic.
    gain, drain = one_way * terms.step_hours, terms.step_hours / one_way
    level = held
    for lap in range(2):
        stored[first - 1] = level
        for i in range(np.uint64(first), np.uint64(first + days * terms.per_day)):
            reached = min(max(level - max(net[i] * drain, net[i] * gain), held), usable)
            if lap:
                flow = (level - reached) / (drain if level > reached else gain)
                net[i] = min(max(flow, -power), power) if abs(flow) > IDLE_SHARE * power else 0.0
                stored[i] = reached
            level = reached


@step
def keep_to_cycle_cap(terms: Terms, store: np.ndarray, trace: np.ndarray) -> float:
    """Scale a schedule down to the cap on cycles if it is above it, and return the factor.

    Scaling leaves the clipped load no longer flat, so callers solve again with the smaller energy
    until the factor is near 1.
    """
    if store[MOST_DRAWN] >= NO_LIMIT_MW:
        return 1.0
    net, stored, drawn = trace[NET], trace[STORED], 0.0
    for day in range(len(terms.day_weight)):
        start, per_mw = (PAD_DAYS + day) * terms.per_day, terms.step_hours / store[ONE_WAY]
        for i in range(np.uint64(start), np.uint64(start + terms.per_day)):
            drawn += terms.day_weight[day] * per_mw * max(net[i], 0.0)
    if drawn <= store[MOST_DRAWN]:
        return 1.0
    factor, first = store[MOST_DRAWN] / drawn, PAD_DAYS * terms.per_day
    for i in range(first - 1, len(net) - first):
        net[i] *= factor
        stored[i] = store[HELD] + factor * (stored[i] - store[HELD])
    return factor
