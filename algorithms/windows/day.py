"""The cycles that earn most on one day, while the import keeps under a cap."""

from typing import NamedTuple

import numpy as np

from algorithms.windows.cycles import IMPOSSIBLE, WORN, Options, best_arcs, best_cycles
from algorithms.windows.tables import EXCESS, LEVELS, spans_of


class Day(NamedTuple):
    """Series are by interval, and prices are for a MW over one interval."""

    marks: np.ndarray  # The intervals at which a span may start or stop. The first is 0.
    wraps: bool  # Whether a cycle may cross midnight.
    excess_mw: np.ndarray  # With no store, the import less the peak that caps are measured from.
    load_mw: np.ndarray  # What the store levels: zeros, if it runs at constant power.
    charge_room_mw: np.ndarray
    discharge_room_mw: np.ndarray
    buying_price: np.ndarray
    selling_price: np.ndarray
    reserve_price: np.ndarray
    next_rise: np.ndarray  # The next day's selling price less this day's, as from Sunday to Monday.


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

    def __init__(self, day: Day, store: Store, cycles: int) -> None:
        self.day, self.store, self.cycles = day, store, cycles
        per_day = len(day.load_mw)
        self._marks = marks = np.concatenate([day.marks, day.marks + per_day])
        excess, load, room_in, room_out, buying, selling, reserve = np.tile(np.array(day[2:-1]), 2)
        selling[per_day:] += day.next_rise
        most_in, most_out = np.minimum([room_in, room_out], store.power_mw)
        income = np.minimum(store.offer_mw, room_out[:, None]) * reserve[:, None]
        self._can = Options(
            spans_of(marks, load, most_in, buying, excess, 1.0, store.whole / store.round_trip),
            spans_of(marks, -load, most_out, selling, excess, -1.0, store.whole),
            idle_mw=np.maximum.reduceat(excess, marks),
            reserve=(np.cumsum(income, axis=0) - income)[marks],
            enough=int(np.argmax(store.offer_mw >= store.offer_mw[-1])),
            levels_load=bool(load.any()),
            health=float(store.health),
            peak_health=float(store.peak_health),
            tie=1e-9 * float(store.whole * np.abs(selling).max()),
        )

    def plan(self, cap_mw: float) -> Plan | None:
        """The best plan whose excess stays at or below `cap_mw`, if there is one."""
        can, count, cap_mw = self._can, len(self.day.marks), float(cap_mw) + 1e-9
        gains = np.full((count, count + 1), IMPOSSIBLE)
        cycles = np.zeros((*gains.shape, WORN + 1), np.int64)
        best_cycles(can, cap_mw, gains, cycles)
        gains -= 2 * count * can.tie  # A cycle must gain more than its ties.
        idle = np.diff(can.reserve[: count + 1, 0])
        idle[can.idle_mw[:count] > cap_mw] = IMPOSSIBLE
        arcs = np.zeros((self.cycles, 2), np.int64)
        earned = best_arcs(gains, idle, count if self.day.wraps else 1, arcs)
        if earned < IMPOSSIBLE / 2:
            return None
        return self._read(earned, arcs[arcs[:, 1] > 0][::-1], cycles)

    def _read(self, earned: float, arcs: np.ndarray, cycles: np.ndarray) -> Plan:
        can, count, per_day = self._can, len(self.day.marks), len(self.day.load_mw)
        excess_mw, edges, shares = can.idle_mw[:count].copy(), [], []
        for start, length in arcs:
            days, first = divmod(start, count)
            filled, opened, share, new, worn = cycles[first, length]
            both = (can.charge, 0, filled, new), (can.discharge, opened, length, worn)
            for spans, at, stop, level in both:
                highest_mw = spans.table[(first + at) % count, stop - at, level, EXCESS]
                excess_mw[np.arange(first + at, first + stop) % count] = highest_mw
            edges.append(
                self._marks[first + np.array([0, filled, opened, length])] + days * per_day
            )
            shares.append(share / LEVELS)
        return Plan(earned, excess_mw.max(), np.reshape(edges, (-1, 4)), np.array(shares))
