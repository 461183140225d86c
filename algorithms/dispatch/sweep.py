"""One pass through the year at given demand caps and initial level: its cost and gradients.

The year is cut into segments, and only those that a change affects are run again.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import step
from algorithms.dispatch import inputs as at
from algorithms.dispatch import slopes
from algorithms.dispatch.inputs import Meter, Terms
from algorithms.dispatch.kinks import MOST_PIECES, Kinks
from algorithms.dispatch.slopes import (
    FIRST,
    MOST_UP,
    TOP,
    WORTH_EMPTY,
    WORTH_FULL,
    Choices,
    first_of,
)

# The days of a month on which its segments begin. The first is short, because a change in the month
# before usually stops affecting the curve within two days.
_SEGMENT_DAYS = np.array([0, 2, 12, 22])
# Cached for each segment: its cost; a stored MWh's worth after and before it; whether those are
# out of date; and how its cost changes with each cap.
COST, WORTH_AFTER, WORTH_BEFORE, STALE, GRADIENT = range(5)


class Sweep(NamedTuple):
    """One thread's workspace. With no demand charge, the whole year counts as one month."""

    segment_start: np.ndarray
    month_segment: np.ndarray  # Each month's first segment.
    caps_mw: np.ndarray  # [month, demand charge]
    changed: np.ndarray  # By month: whether its caps have changed since it was last run.
    curve: np.ndarray
    curves: np.ndarray  # Before each segment, and after the last.
    blocks: np.ndarray  # A segment's blocks start at row (its first interval + its number).
    block_count: np.ndarray
    segments: np.ndarray

    @classmethod
    def empty(cls, terms: Terms, meter: Meter) -> "Sweep":
        first_day, charges = meter.month_first_day, len(meter.outside_mw)
        days = first_day[:-1, None] + _SEGMENT_DAYS
        days = np.append(days[days < first_day[1:, None]], first_day[-1])
        month_segment = np.searchsorted(days, first_day if charges else first_day[[0, -1]])
        months, count, intervals = len(month_segment) - 1, len(days) - 1, len(terms.load_mw)
        return cls(
            (at.PAD_DAYS + days) * terms.per_day,
            month_segment,
            np.empty((months, charges)),
            np.empty(months, np.bool_),
            slopes.new_curve(MOST_PIECES * intervals),
            slopes.new_saved_curves(count + 1),
            np.empty((intervals + count, slopes.BLOCK_COLUMNS)),
            np.empty(count, np.int64),
            np.empty((count, GRADIENT + charges)),
        )


@step
def month_bounds(sweep: Sweep, month: int) -> tuple[int, int]:
    first, after = sweep.month_segment[month], sweep.month_segment[month + 1]
    return sweep.segment_start[first], sweep.segment_start[after]


@step
def limit_charging(
    terms: Terms,
    outside_mw: np.ndarray,
    caps_mw: np.ndarray,
    power_mw: float,
    start: int,
    stop: int,
    most_in_mw: np.ndarray,
) -> None:
    """Write the most charging power under these caps; negative where they force a discharge."""
    load, room = terms.load_mw, terms.charge_room_mw
    for i in range(np.uint64(start), np.uint64(stop)):
        most_in_mw[i] = min(power_mw, room[i])
    for charge in range(len(caps_mw)):
        cap_mw, outside = caps_mw[charge], outside_mw[charge]
        for i in range(np.uint64(start), np.uint64(stop)):
            # Repeating `power_mw` keeps the compiler from making this a slow, masked store.
            most_in_mw[i] = min(most_in_mw[i], power_mw, cap_mw - load[i] + outside[i])


@step
def binding_cap(outside_mw: np.ndarray, caps_mw: np.ndarray, i: int) -> int:
    """The demand charge with the lowest cap in this interval."""
    found = 0
    for charge in range(1, len(caps_mw)):
        if caps_mw[charge] + outside_mw[charge, i] < caps_mw[found] + outside_mw[found, i]:
            found = charge
    return found


@step
def run_forward(
    choices: Choices,
    kinks: Kinks | None,
    store: np.ndarray,
    wear: float,
    changed: bool,
    sweep: Sweep,
) -> None:
    """Recompute the curves that are out of date. `changed` says if the initial curve changed."""
    curve, tolerance = sweep.curve, 1e-13 * store[at.USABLE]
    for month in range(len(sweep.changed)):
        for part in range(sweep.month_segment[month], sweep.month_segment[month + 1]):
            if changed or sweep.changed[month]:
                start, stop = sweep.segment_start[part], sweep.segment_start[part + 1]
                slopes.save_curve(sweep.curves[part], curve, tolerance)
                blocks = sweep.blocks[start + part :]
                sweep.block_count[part] = slopes.advance(
                    choices, kinks, store, choices.buying_price, wear, start, stop, curve, blocks
                )
                sweep.segments[part, COST] = curve[0, slopes.COST]
                sweep.segments[part, STALE] = 1.0
                changed = slopes.save_curve(curve, sweep.curves[part + 1], tolerance)
        sweep.changed[month] = False


@step
def run_backward(
    terms: Terms,
    outside_mw: np.ndarray,
    most_in_mw: np.ndarray,
    store: np.ndarray,
    month: int,
    worth: float,
    sweep: Sweep,
) -> float:
    """Carry a stored MWh's worth back over a month, and set the cost's gradient in each cap.

    The worth is the dual price of stored energy, and changes only where the store is empty or full.
    Where a cap binds, raising it saves that worth less the marginal cost of charging.
    """
    (gain, drain), caps_mw = at.stored_per_mw(terms, store), sweep.caps_mw[month]
    full_rise, one = (1.0 - 1e-12) * store[at.POWER] * gain, np.uint64(1)
    for part in range(sweep.month_segment[month + 1] - 1, sweep.month_segment[month] - 1, -1):
        own, count = sweep.segments[part], sweep.block_count[part]
        if not own[STALE] and own[WORTH_AFTER] == worth:
            worth = own[WORTH_BEFORE]
            continue
        own[STALE], own[WORTH_AFTER] = 0.0, worth
        blocks = sweep.blocks[sweep.segment_start[part] + part :]
        for charge in range(len(caps_mw)):
            own[GRADIENT + charge] = 0.0
        low, high, known = -1e300, 1e300, 0
        while not len(caps_mw) and known < count and low < high:  # Later blocks cannot matter.
            empty, full = blocks[known, WORTH_EMPTY], blocks[known, WORTH_FULL]
            low, high, known = min(max(empty, low), high), min(max(full, low), high), known + 1
        for back in range(count if len(caps_mw) else known):
            block = np.uint64((count if len(caps_mw) else known) - 1 - back)
            worth = min(max(worth, blocks[block, WORTH_EMPTY]), blocks[block, WORTH_FULL])
            lost = worth - blocks[block, TOP]
            intervals = blocks[block + one, FIRST] - blocks[block, FIRST]
            held_back = intervals * full_rise - blocks[block, MOST_UP]
            if min(lost, held_back) <= 0.0 or not len(caps_mw):
                continue
            for i in range(first_of(blocks, block), first_of(blocks, block + one)):
                if most_in_mw[i] < min(store[at.POWER], terms.charge_room_mw[i]):
                    charge = binding_cap(outside_mw, caps_mw, int(np.int64(i)))
                    own[GRADIENT + charge] -= lost * (drain if most_in_mw[i] < 0.0 else gain)
        own[WORTH_BEFORE] = worth
    return worth


@step
def read_schedule(
    choices: Choices,
    kinks: Kinks | None,
    store: np.ndarray,
    level: float,
    sweep: Sweep,
    trace: np.ndarray,
) -> None:
    """Write the schedule that begins and ends the year at this level."""
    trace[at.STORED, sweep.segment_start[0] - 1] = store[at.HELD] + level
    for part in range(len(sweep.block_count) - 1, -1, -1):
        blocks, count = sweep.blocks[sweep.segment_start[part] + part :], sweep.block_count[part]
        level = slopes.read_back(choices, kinks, store, blocks, count, level, trace)
