"""The cycles that earn most on one day, while the import keeps under a cap.

Every cycle starts and ends empty, so cycles affect each other only by taking up time. The best
cycle between each pair of marks is found first, and then the best disjoint set of them.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel
from algorithms.windows.tables import EXCESS, LEVELS, LINE, MONEY, Spans, spans_of

_IMPOSSIBLE = -1e30


class Day(NamedTuple):
    """Series by interval. Prices are for a MW over one interval."""

    marks: np.ndarray  # The intervals at which a span may start or stop.
    load_mw: np.ndarray  # What the store levels: zeros, if it runs at constant power.
    excess_mw: np.ndarray  # The import less the peak with no store.
    charge_room_mw: np.ndarray
    discharge_room_mw: np.ndarray
    buying_price: np.ndarray
    selling_price: np.ndarray
    reserve_price: np.ndarray
    wraps: bool  # Whether a cycle may cross midnight.


class Store(NamedTuple):
    power_mw: float
    whole: float  # A whole cycle's discharge power when new, summed over its intervals.
    health: float  # At which its earnings are reckoned.
    peak_health: float  # At which its discharge must keep under the cap. Charging must when new.
    round_trip: float
    offer_mw: np.ndarray  # The reserve that it can offer while idle, at each level.


class Plan(NamedTuple):
    earned: float
    excess_mw: float  # The day's highest, with the store.
    edges: np.ndarray  # [cycle, 4], rising. Cycles that are not used are left out.
    shares: np.ndarray


class DayPlanner:
    """One store on one day. Build it once, then plan under any number of caps."""

    def __init__(self, day: Day, store: Store) -> None:
        per_day, count = len(day.load_mw), len(day.marks)
        self._marks = marks = np.concatenate([day.marks, day.marks + per_day])
        load, excess, room_in, room_out, buying, selling, reserve = np.tile(day[1:-1], 3)
        most_in, most_out = np.minimum([room_in, room_out], store.power_mw)
        whole_in = store.whole / store.round_trip
        self._charge = spans_of(marks, load, most_in, buying, excess, 1.0, whole_in)
        self._discharge = spans_of(marks, -load, most_out, selling, excess, -1.0, store.whole)
        self._levels_load = bool(load.any())
        # By mark: the highest excess until the next, and the reserve income so far at each level.
        self._idle_mw = np.maximum.reduceat(excess, np.append(marks, marks[0] + 2 * per_day))[:-1]
        income = np.minimum(store.offer_mw, room_out[:, None]) * reserve[:, None]
        self._held = (np.cumsum(income, axis=0) - income)[marks]
        self._enough = int(np.argmax(store.offer_mw >= store.offer_mw[-1]))
        # Of plans that earn the same, wide spans suit more sizes and more days.
        self._tie = 1e-9 * store.whole * float(np.abs(day.selling_price).max())
        self._healths = store.health, store.peak_health
        self._count, self._origins = count, count if day.wraps else 1

    def plan(self, cycles: int, cap_mw: float) -> Plan | None:
        """The best plan whose excess stays at or below `cap_mw`, if there is one."""
        count, cap_mw = self._count, cap_mw + 1e-9
        gains, inner = np.full((count, count + 1), _IMPOSSIBLE), np.zeros((count, count + 1, 5), int)
        _best_cycles(
            self._charge,
            self._discharge,
            self._idle_mw,
            self._held,
            cap_mw,
            self._levels_load,
            self._enough,
            *self._healths,
            self._tie,
            gains,
            inner,
        )
        idle = np.where(self._idle_mw[:count] <= cap_mw, np.diff(self._held[: count + 1, 0]), _IMPOSSIBLE)
        arcs = np.zeros((cycles, 2), int)
        earned = _best_arcs(gains, idle, self._origins, 10 * count * self._tie, arcs)
        return self._read(earned, arcs[arcs[:, 1] > 0][::-1], inner) if earned > _IMPOSSIBLE / 2 else None

    def _read(self, earned: float, arcs: np.ndarray, inner: np.ndarray) -> Plan:
        count, per_day = self._count, self._marks[self._count] - self._marks[0]
        excess_mw, edges, shares = self._idle_mw[:count].copy(), [], []
        for start, length in arcs:
            first = start % count
            filled, opened, share, new, worn = inner[first, length]
            both = (self._charge, 0, filled, new), (self._discharge, opened, length, worn)
            for spans, at, stop, level in both:
                highest_mw = spans.table[(first + at) % count, stop - at, level, EXCESS]
                excess_mw[np.arange(first + at, first + stop) % count] = highest_mw
            offsets = first + np.array([0, filled, opened, length])
            edges.append(self._marks[offsets] + start // count * per_day)
            shares.append(share / LEVELS)
        return Plan(earned, excess_mw.max(), np.reshape(edges, (-1, 4)), np.array(shares))


@kernel
def _best_cycles(
    charge: Spans,
    discharge: Spans,
    idle_mw: np.ndarray,
    held: np.ndarray,
    cap_mw: float,
    levels_load: bool,
    enough: int,
    health: float,
    peak_health: float,
    tie: float,
    gains: np.ndarray,
    inner: np.ndarray,
) -> None:
    """Write each best cycle's gain, as [first mark, marks long], and into `inner` where its charge
    ends, where its discharge starts, its level, and whether it must be held to that level.

    A cycle moves as much as it can, or only what the cap and the reserve need (level `enough`).
    """
    count, into, out = len(gains), charge.table, discharge.table
    needed = np.empty((count, count), np.int64)
    for first in range(count):
        for length in range(1, count):
            level = 0
            while level <= discharge.most[first, length] and out[first, length, level, EXCESS] > cap_mw:
                level += 1
            needed[first, length] = level
    for first in range(count):
        for filled in range(1, count):
            allowed = charge.most[first, filled]
            while allowed > 0 and into[first, filled, allowed, EXCESS] > cap_mw:
                allowed -= 1
            for opened in range(filled, count if allowed else 0):
                if opened > filled and idle_mw[first + opened - 1] > cap_mw:
                    break
                second = (first + opened) % count
                for length in range(1, count - opened + 1):
                    most = min(charge.most[first, filled], discharge.most[second, length])
                    low, high = 0, most
                    while levels_load and low < high:  # The fill line stays below the clip line.
                        middle = (low + high + 1) // 2
                        if into[first, filled, middle, LINE] <= -out[second, length, middle, LINE]:
                            low = middle
                        else:
                            high = middle - 1
                    most, need = high, needed[second, length]
                    level, least = min(most, allowed), int(max(need, enough) / peak_health + 0.999)
                    while level > 0:
                        share = LEVELS if level == most else level
                        worn = min(level, int(share * peak_health))
                        if worn < need:
                            break
                        at = min(level, int(share * health + 0.5))
                        gain = out[second, length, at, MONEY] - into[first, filled, at, MONEY]
                        gain += held[first + opened, at] - held[first + filled, at]
                        gain += tie * (filled + length)
                        if gain > gains[first, opened + length]:
                            gains[first, opened + length] = gain
                            found = inner[first, opened + length]
                            found[0], found[1], found[2] = filled, opened, share
                            found[3], found[4] = level, worn
                        level = least if level > least else 0


@kernel
def _best_arcs(gains: np.ndarray, idle: np.ndarray, origins: int, margin: float, arcs: np.ndarray) -> float:
    """Choose disjoint arcs of a circle of marks, and return the highest total gain.

    Each mark outside them gains `idle`, and each arc must gain `margin`. They are written as (first
    mark, marks long), the last first.
    """
    count, most, winner = len(gains), len(arcs), _IMPOSSIBLE
    best, last = np.empty((most + 1, count + 1)), np.empty((most + 1, count + 1), np.int64)
    for origin in range(origins):
        for used in range(most + 1):
            best[used, 0] = 0.0
            for stop in range(1, count + 1):
                best[used, stop] = best[used, stop - 1] + idle[(origin + stop - 1) % count]
                last[used, stop] = 0
                for start in range(stop - 1 if used else 0):
                    gain = gains[(origin + start) % count, stop - start] - margin
                    if best[used - 1, start] + gain > best[used, stop]:
                        best[used, stop], last[used, stop] = best[used - 1, start] + gain, stop - start
        if best[most, count] > winner:
            winner, stop = best[most, count], count
            for used in range(most, 0, -1):
                while stop and not last[used, stop]:
                    stop -= 1
                length = last[used, stop] if stop else 0
                stop -= length
                arcs[most - used, 0], arcs[most - used, 1] = origin + stop, length
    return winner
