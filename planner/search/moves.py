"""Mutations of windows, alone or with the size, for the genetic algorithm and the local search.

See `genome.py` for groups, edges and ticks.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from planner.appraisal.windows import mean_day
from planner.search.genome import Drafts, edge_at, pushed
from planner.search.value_moves import ValueMoves, Weighted, log_uniform

_HELD = "reserve_held_energy_share"


class Pick(NamedTuple):
    """The cycle to change in each design, and the nearest cycle in each other group of days."""

    rows: np.ndarray
    lead: np.ndarray  # The group in which the cycle was picked.
    chosen: np.ndarray  # [design, group]: whether the group changes.
    cycle: np.ndarray  # [design, group]: the number of its cycle.

    def of_lead(self, by_group: np.ndarray) -> np.ndarray:
        return by_group[self.rows, self.lead]

    def own(self, drafts: Drafts) -> np.ndarray:
        """The four edges of the cycle that was picked."""
        return drafts.cycles[self.rows, self.lead, self.of_lead(self.cycle)]


@dataclass(frozen=True, eq=False)
class Moves(ValueMoves):
    layouts: Drafts  # Suggested sets of windows, which some moves copy from.
    alone: float = 0.45  # The chance that a change of windows is made in one group only.

    def mutate(self, drafts: Drafts, counts: np.ndarray, random: Generator) -> None:
        """Make `counts[row]` random moves in each design."""
        self._apply(self._of_values() + self._of_windows(), drafts, counts, random)

    def _of_windows(self) -> Weighted:
        if not self.genome.groups:
            return []
        shapes = bool({"power_mw", "energy_mwh", "duration_hours"} & self.genome.ranges.keys())
        several = self.genome.cycles > 1
        return [
            (self.move_edge, 3.5),
            (self.change_share, 0.7),
            (self.resize_cycle, 1.5),
            (self.move_span, 0.8),
            (self.add_cycle, 0.8),
            (self.merge_cycles, 0.4 * several),
            (self.split_cycle, 0.4 * several),
            (self.borrow_windows, 1.0),
            (self.trim_spans, 0.6),
            (self.stretch, 1.2 * shapes),
            (self.fit_duration, 0.6 * shapes),
        ]

    def move_edge(self, drafts: Drafts, random: Generator) -> None:
        """Move one edge by a random number of intervals, or to the next change of price."""
        pick, count, per_day = self._pick(drafts, random), drafts.size, self.genome.per_day
        part = random.integers(4, size=count)
        index = 4 * pick.cycle + part[:, None]
        now = edge_at(drafts.edges, index)
        own, step = pick.of_lead(now), log_uniform(0.7, per_day / 2.5, count, random)
        forwards = (step > 0).astype(int)
        to_mark = self.to_next_mark[forwards, pick.lead, own % per_day]
        by = np.where(random.random(count) < 0.35, to_mark, step.round()).astype(int)[:, None]
        edges = pushed(drafts.edges, index, now + by, per_day)
        # The neighbouring edge may move too, to slide a whole span or keep two spans touching.
        behind = (index - np.sign(by)) % edges.shape[-1]
        touching = (edge_at(drafts.edges, behind) - now) % per_day == 0
        slides = (behind // 2 == index // 2) & (random.random((count, 1)) < 0.35)
        follows = slides | (touching & (random.random((count, 1)) < 0.5))
        target = edge_at(edges, behind) + by * follows
        edges = pushed(edges, behind, target, per_day)
        drafts.edges[pick.chosen] = edges[pick.chosen]

    def change_share(self, drafts: Drafts, random: Generator) -> None:
        """Set a cycle's energy share to 0 or 1, or change it by a random step."""
        pick, kind = self._pick(drafts, random, present=False), random.random((drafts.size, 1, 1))
        by = log_uniform(0.004, 0.5, drafts.size, random)[:, None, None]
        new = np.where(kind < 0.5, kind > 0.25, np.clip(drafts.shares + by, 0, 1))
        where = pick.chosen[..., None] & (np.arange(self.genome.cycles) == pick.cycle[..., None])
        drafts.shares[where] = new[where]

    def resize_cycle(self, drafts: Drafts, random: Generator) -> None:
        """Resize both spans of a cycle to the time needed to move a random amount of energy."""
        pick, count, per_day = self._pick(drafts, random), drafts.size, self.genome.per_day
        needed = self._needed(drafts.values, random.uniform(0.3, 1.3, count))
        edges = drafts.edges
        for span in range(2):
            first = 4 * pick.cycle + 2 * span
            start, stop = edge_at(edges, first), edge_at(edges, first + 1)
            length = needed[:, span, None] * np.exp(random.normal(0, 0.15, (count, 1)))
            length = np.clip(length.round(), 1, per_day // 2).astype(int)
            keeps_start = random.random((count, 1)) < 0.65 - 0.3 * span
            target = np.where(keeps_start, start + length, stop - length)
            edges = pushed(edges, first + keeps_start, target, per_day)
        drafts.edges[pick.chosen] = edges[pick.chosen]

    def add_cycle(self, drafts: Drafts, random: Generator) -> None:
        """Add a suggested or random cycle, in an empty slot if any, or else in place of one."""
        pick, count = self._pick(drafts, random), drafts.size
        first = random.integers(self.genome.per_day, size=(count, 1))
        new = self._fitted(drafts, self._times_after(first, 4, pick, random), random)
        if len(pool := self.layouts.cycles[self.layouts.present]):
            suggested = pool[random.integers(len(pool), size=count)]
            new = np.where(random.random((count, 1)) < 0.6, suggested, new)
        # Some are shallow, which wears the cells less for each MWh and may avoid a renewal.
        share = np.minimum(np.exp(random.uniform(-3.5, 3.5, (count, 1, 1))), 1.0)
        self._insert(drafts, pick, new, replaces=False, share=share)

    def move_span(self, drafts: Drafts, random: Generator) -> None:
        """Move one span of a cycle to other hours, keeping its length or taking a random one."""
        pick, count, per_day = self._pick(drafts, random), drafts.size, self.genome.per_day
        old, charge = pick.own(drafts), random.random((count, 1)) < 0.5
        kept, gone = (np.where(side, old[:, 2:], old[:, :2]) for side in (charge, ~charge))
        new = self._times_after(kept[:, 1:], 2, pick, random)
        same = new[:, :1] + np.array([0, 1]) * np.diff(gone)
        new = np.where(random.random((count, 1)) < 0.5, same, new)
        new = np.minimum(new, kept[:, :1] + per_day)
        cycle = np.where(charge, np.hstack([new - per_day, kept]), np.hstack([kept, new]))
        self._insert(drafts, pick, cycle, replaces=True)

    def merge_cycles(self, drafts: Drafts, random: Generator) -> None:
        """Merge two cycles into one, with the first's charge span and the second's discharge."""
        pick, per_day = self._pick(drafts, random), self.genome.per_day
        old = pick.own(drafts)
        later = pick._replace(cycle=(pick.cycle + 1) % self.genome.cycles).own(drafts)[:, 2:]
        later = later - (later[:, :1] - old[:, 1:2]) // per_day * per_day
        cycle = np.hstack([old[:, :2], np.minimum(later, old[:, :1] + per_day)])
        self._insert(drafts, pick, cycle, replaces=True)

    def split_cycle(self, drafts: Drafts, random: Generator) -> None:
        """Split a cycle in two, by inserting a discharge and a charge between its two spans."""
        pick = self._pick(drafts, random)
        old = pick.own(drafts)
        inner = self._times_after(
            old[:, 1:2], 4, pick, random, np.maximum(old[:, 3:] - old[:, 1:2] - 1, 1)
        )
        inner = np.minimum(inner, old[:, 3:])
        second = np.hstack([inner[:, 2:], np.maximum(old[:, 2:], inner[:, 3:])])
        self._insert(drafts, pick, np.hstack([old[:, :2], inner[:, :2]]), replaces=True)
        self._insert(drafts, pick._replace(cycle=0 * pick.cycle - 1), second, replaces=False)

    def _times_after(
        self, start: np.ndarray, count: int, pick: Pick, random: Generator, within: Any = None
    ) -> np.ndarray:
        """`count` rising times in the day after `start`, most of them where the price changes."""
        per_day, shape = self.genome.per_day, (len(start), count)
        times = start + random.integers(per_day if within is None else within, size=shape)
        snapped = times + self.to_next_mark[0, pick.lead[:, None], (times + 1) % per_day] + 1
        return np.sort(np.maximum(np.where(random.random(shape) < 0.7, snapped, times), start))

    def _fitted(self, drafts: Drafts, cycles: np.ndarray, random: Generator) -> np.ndarray:
        """Shorten about half of these cycles' spans to the time needed to fill and empty."""
        needed = self._needed(drafts.values, np.where(random.random(drafts.size) < 0.5, 1, 1e3))
        cycles[:, 1] = np.minimum(cycles[:, 0] + needed[:, 0], cycles[:, 1])
        cycles[:, 2] = np.maximum(cycles[:, 3] - needed[:, 1], cycles[:, 2])
        return cycles

    def _insert(
        self, drafts: Drafts, pick: Pick, new: np.ndarray, replaces: bool, share: Any = 1.0
    ) -> None:
        """Insert cycle `new` in the chosen groups, and trim the cycles that it overlaps."""
        per_day, count, present = self.genome.per_day, self.genome.cycles, drafts.present
        slot = np.where(present.all(axis=-1) | replaces, pick.cycle, present.argmin(axis=-1))
        is_new, new = np.arange(count) == slot[..., None] % count, new[:, None, None]
        start, stop, cycles = new[..., :1], new[..., 3:], drafts.cycles
        days = (cycles[..., 1:2] + cycles[..., 2:3] - 2 * start) // (2 * per_day)
        cycles = np.clip(cycles - days * per_day, stop, start + per_day)
        cycles = np.where(is_new[..., None], new, cycles)
        order = np.argsort(np.where(is_new, -(10**9), cycles.sum(axis=-1)), axis=-1)
        cycles = np.take_along_axis(cycles, order[..., None], axis=-2)
        shares = np.take_along_axis(np.where(is_new, share, drafts.shares), order, axis=-1)
        drafts.edges[pick.chosen] = cycles.reshape(drafts.edges.shape)[pick.chosen]
        drafts.shares[pick.chosen] = shares[pick.chosen]

    def borrow_windows(self, drafts: Drafts, random: Generator) -> None:
        """Seasons take their windows from a layout, or from another season of the same design."""
        pick, count = self._pick(drafts, random), drafts.size
        lender = random.integers(len(self.genome.groups), size=count)
        number = random.integers(max(self.layouts.size, 1), size=count)
        from_layout = (random.random((count, 1, 1)) < 0.5) | (len(self.genome.groups) == 1)
        for own, suggested in zip(drafts[1:], self.layouts[1:], strict=True):
            new = np.broadcast_to(own[pick.rows, lender][:, None], own.shape)
            if self.layouts.size:
                new = np.where(from_layout, suggested[number], new)
            own[pick.chosen] = new[pick.chosen]

    def trim_spans(self, drafts: Drafts, random: Generator) -> None:
        """Shorten spans to about the time needed to fill or empty, often with a new duration."""
        count = drafts.size
        resized = random.random(count) < 0.6
        self._lengthen(drafts, np.exp(resized * random.normal(-0.3, 0.6, count)), random)
        slack = np.exp(random.exponential(0.25, count) * (random.random(count) < 0.5))
        needed = self._needed(drafts.values, slack)
        cycles, chosen = drafts.cycles, self._pick(drafts, random).chosen | resized[:, None]
        cut = np.maximum(cycles[..., 1::2] - cycles[..., ::2] - needed[:, None, None], 0)
        cut *= chosen[..., None, None] & (random.random((count, 1, 1, 2)) < 0.8)
        early = random.choice((0, 0.5, 1), (count, 1, self.genome.cycles, 2), p=(0.4, 0.2, 0.4))
        front = (cut * early).astype(int)
        cycles[..., ::2] += front
        cycles[..., 1::2] -= cut - front

    def stretch(self, drafts: Drafts, random: Generator) -> None:
        """Lengthen or shorten all spans of one length, and the station's duration to match.

        If a span just fills or empties the store at full power, neither change gains by itself.
        """
        count, per_day = drafts.size, self.genome.per_day
        kind, length = self._pick_span(drafts, random)
        by = log_uniform(0.7, per_day / 7, count, random).round().astype(int)
        by = np.maximum(by, 1 - length)
        either, *ends = random.random((3, count)) < np.array([[0.6], [0.65], [0.35]])
        lengths = drafts.edges[..., 1::2] - drafts.edges[..., ::2]
        for span in range(2 * self.genome.cycles):
            alike = (lengths[..., span] == length[:, None]) & ((kind == span % 2) | either)[:, None]
            at_end = ends[span % 2]
            index = np.broadcast_to(2 * span + at_end[:, None], alike.shape)
            target = edge_at(drafts.edges, index) + alike * np.where(at_end, by, -by)[:, None]
            drafts.edges[:] = pushed(drafts.edges, index, target, per_day)
        self._lengthen(drafts, 1 + by / length, random)

    def fit_duration(self, drafts: Drafts, random: Generator) -> None:
        """Set the duration so that one span just fills or empties the store, new or faded."""
        count, (kind, length) = drafts.size, self._pick_span(drafts, random)
        power_mw, energy_mwh = self.sizer.sizes(drafts.values)
        health = np.where(random.random(count) < 0.6, 1.0, random.uniform(0.8, 1.0, count))
        hours = length * 24 / self.genome.per_day * self._span_yield[kind] / health
        now = energy_mwh / power_mw * self.sizer.cycled_share(drafts.values)
        self._lengthen(drafts, hours / now, random)

    def _needed(self, values: np.ndarray, slack: np.ndarray) -> np.ndarray:
        """The intervals that it takes to fill and to empty each store at full power."""
        power_mw, energy_mwh = self.sizer.sizes(values)
        hours = energy_mwh / power_mw * self.sizer.cycled_share(values) * slack
        ticks = hours[:, None] / 24 * self.genome.per_day / self._span_yield
        return np.ceil(np.minimum(ticks, self.genome.per_day) - 0.02).astype(int).clip(1)

    def _lengthen(self, drafts: Drafts, factor: np.ndarray, random: Generator) -> None:
        """Multiply the cycled energy for each MW by `factor`, through power or through energy."""
        values, (power_mw, energy_mwh) = drafts.values, self.sizer.sizes(drafts.values)
        same_energy = random.random(drafts.size) < 0.5
        if _HELD in self.genome.ranges:  # If energy changes, keep the MWh held for reserve.
            held = self.genome.chosen(values)[_HELD]
            growth = np.where(same_energy, 1.0, held + (1 - held) * factor)
            self.sizer.set(values, _HELD, held / growth)
            factor = np.where(same_energy, factor, growth)
        hours = energy_mwh / power_mw * factor
        self.sizer.resize(values, np.where(same_energy, power_mw / factor, power_mw), hours)

    def _pick(self, drafts: Drafts, random: Generator, present: bool = True) -> Pick:
        """Pick a cycle, and where to change it: its own group, groups on a like tariff, or all."""
        count, per_day, rows = drafts.size, self.genome.per_day, np.arange(drafts.size)
        absent = ~drafts.present & present
        weights = random.random(absent.shape) - absent
        lead, own = np.divmod(weights.reshape(count, -1).argmax(axis=1), self.genome.cycles)
        kind, groups = random.random((count, 1)), np.arange(len(self.genome.groups))
        alike = self._tariffs[lead][:, None] == self._tariffs
        chosen = np.where(kind < self.alone, groups == lead[:, None], alike | (kind > 0.9))
        times = drafts.cycles[..., 2:].sum(axis=-1) // 2
        apart = np.abs(
            (times - times[rows, lead, own][:, None, None] + per_day // 2) % per_day - per_day // 2
        )
        return Pick(rows, lead, chosen, (apart + per_day * absent).argmin(axis=-1))

    def _pick_span(self, drafts: Drafts, random: Generator) -> tuple[np.ndarray, np.ndarray]:
        """One span of each design: 0 for a charge or 1 for a discharge, and its length."""
        pick, kind = self._pick(drafts, random), random.integers(2, size=drafts.size)
        edges, first = pick.of_lead(drafts.edges), 4 * pick.of_lead(pick.cycle) + 2 * kind
        return kind, np.maximum(edge_at(edges, first + 1) - edge_at(edges, first), 1)

    @cached_property
    def _span_yield(self) -> np.ndarray:
        """The change in stored energy for each MWh at the meter, charging and discharging."""
        one_way = self.genome.station.spec.battery.round_trip_efficiency**0.5
        return np.array([one_way, 1 / one_way])

    @cached_property
    def _day_prices(self) -> np.ndarray:
        timeline = self.genome.station.timeline
        days = [
            mean_day(timeline.prices_in(group.from_year).per_mwh, timeline, group.classes)
            for group in self.genome.groups
        ]
        return np.round(days, 6)

    @cached_property
    def _tariffs(self) -> np.ndarray:
        """A label for each group, equal for groups whose hours have the same order by price."""
        ranks = [np.unique(day, return_inverse=True)[1] for day in self._day_prices]
        return np.unique(ranks, axis=0, return_inverse=True)[1].ravel()

    @cached_property
    def to_next_mark(self) -> np.ndarray:
        """Offsets to the previous and next change of price, as [direction, group, tick]."""
        per_day, ticks = self.genome.per_day, np.arange(self.genome.per_day)
        found = np.empty((2, len(self.genome.groups), per_day), int)
        for group, day in enumerate(self._day_prices):
            marks = np.flatnonzero(day != np.roll(day, 1)) if np.ptp(day) else ticks
            marks = np.concatenate([marks - per_day, marks, marks + per_day])
            found[0, group] = marks[np.searchsorted(marks, ticks) - 1] - ticks
            found[1, group] = marks[np.searchsorted(marks, ticks, "right")] - ticks
        return found
