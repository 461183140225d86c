"""The best cycle between each pair of marks, and the best set of cycles round a day.

Every cycle starts and ends empty, so cycles affect each other only by taking up time.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import inline, kernel
from algorithms.windows.tables import EXCESS, LEVELS, LINE, MONEY, Spans

IMPOSSIBLE = -1e30
# Of a best cycle: the marks after its first at which its charge ends and its discharge starts; its
# energy share, in levels; and the level that it reaches when new, and at the `peak_health`.
FILLED, OPENED, SHARE, NEW, WORN = range(5)


class Options(NamedTuple):
    """All that one store can do on one day."""

    charge: Spans
    discharge: Spans
    idle_mw: np.ndarray  # By mark: the highest excess before the next, with no store.
    reserve: np.ndarray  # [mark, level]: the income so far from idling at that level.
    enough: int  # The lowest level that offers all the reserve.
    levels_load: bool
    health: float
    peak_health: float
    tie: float  # A tiny gain for each mark in a span: wide spans suit more sizes and more days.


@inline
def _before_lines_cross(fill: np.ndarray, clip: np.ndarray, most: int) -> int:
    """The highest level at which the valley is filled no higher than the peak is clipped."""
    if fill[most, LINE] <= -clip[most, LINE]:
        return most
    low, high = 0, most
    while low < high:
        middle = (low + high + 1) // 2
        if fill[middle, LINE] <= -clip[middle, LINE]:
            low = middle
        else:
            high = middle - 1
    return high


@inline
def _levels_under_cap(spans: Spans, cap_mw: float, discharges: bool) -> np.ndarray:
    """For each span, the level at which it crosses the cap: the least for a discharge, which may be
    more than it can move, and the most for a charge.
    """
    found = np.zeros_like(spans.most)
    for first in range(len(found)):
        for length in range(1, len(found)):
            level, most = 0, spans.most[first, length]
            while (
                level <= most and (spans.table[first, length, level, EXCESS] > cap_mw) == discharges
            ):
                level += 1
            found[first, length] = level if discharges else level - 1
    return found


@kernel
def best_cycles(can: Options, cap_mw: float, gains: np.ndarray, cycles: np.ndarray) -> None:
    """Write the best cycle under the cap and its gain, each as [first mark, marks long].

    A cycle moves as much as it can, or else only what the cap and the reserve need.
    """
    count, into, out = len(gains), can.charge.table, can.discharge.table
    allowed = _levels_under_cap(can.charge, cap_mw, False)
    needed = _levels_under_cap(can.discharge, cap_mw, True)
    for first in range(count):
        for filled in range(1, count):
            for opened in range(filled, count if allowed[first, filled] > 0 else 0):
                if opened > filled and can.idle_mw[first + opened - 1] > cap_mw:
                    break
                second = (first + opened) % count
                for length in range(1, count - opened + 1):
                    most = min(can.charge.most[first, filled], can.discharge.most[second, length])
                    need = needed[second, length]
                    if min(most, allowed[first, filled]) < max(need, 1):
                        continue
                    if can.levels_load:
                        most = _before_lines_cross(into[first, filled], out[second, length], most)
                    level = min(most, allowed[first, filled])
                    least = int(max(need, can.enough) / can.peak_health + 0.999)
                    while level > 0:
                        share = LEVELS if level == most else level
                        worn = min(level, int(share * can.peak_health))
                        if worn < need:
                            break
                        at = min(level, int(share * can.health + 0.5))
                        gain = out[second, length, at, MONEY] - into[first, filled, at, MONEY]
                        gain += can.reserve[first + opened, at] - can.reserve[first + filled, at]
                        gain += can.tie * (filled + length)
                        if gain > gains[first, opened + length]:
                            gains[first, opened + length] = gain
                            best = cycles[first, opened + length]
                            best[FILLED], best[OPENED] = filled, opened
                            best[SHARE], best[NEW], best[WORN] = share, level, worn
                        level = least if level > least else 0


@kernel
def best_arcs(gains: np.ndarray, idle: np.ndarray, origins: int, arcs: np.ndarray) -> float:
    """Choose disjoint arcs of a circle of marks, and return the highest total gain.

    Each mark outside them gains `idle`. At least one of the first `origins` marks is inside no arc.
    They are written as (first mark, marks long), the last first; a length of 0 is no arc.
    """
    count, most, winner = len(gains), len(arcs), IMPOSSIBLE
    # By the most arcs and the marks covered: the best total, and the length of an arc ending there.
    best, last = np.empty((most + 1, count + 1)), np.empty((most + 1, count + 1), np.int64)
    for origin in range(origins):
        for used in range(most + 1):
            best[used, 0] = 0.0
            for stop in range(1, count + 1):
                best[used, stop] = best[used, stop - 1] + idle[(origin + stop - 1) % count]
                last[used, stop] = 0
                for start in range(stop - 1 if used else 0):
                    total = best[used - 1, start] + gains[(origin + start) % count, stop - start]
                    if total > best[used, stop]:
                        best[used, stop], last[used, stop] = total, stop - start
        if best[most, count] > winner:
            winner, stop = best[most, count], count
            for used in range(most, 0, -1):
                while stop and not last[used, stop]:
                    stop -= 1
                length = last[used, stop] if stop else 0
                stop -= length
                arcs[most - used, 0], arcs[most - used, 1] = origin + stop, length
    return winner
