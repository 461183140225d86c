"""Mutations of a design's ranged values, such as its size and its reserve share."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from planner.search.genome import SCALES, Drafts, Genome, value_of
from planner.search.sizes import Sizer

Weighted = list[tuple[Callable[[Drafts, Generator], None], float]]  # Moves, and their odds.


def log_uniform(low: float, high: float, count: int, random: Generator) -> np.ndarray:
    """Steps of random sign, whose size is log-uniform between `low` and `high`."""
    return np.exp(random.uniform(np.log(low), np.log(high), count)) * (
        2 * (random.random(count) < 0.5) - 1
    )


@dataclass(frozen=True, eq=False)
class ValueMoves:
    """Each move changes every one of the drafts that it is given, in place."""

    sizer: Sizer
    reach: float = field(default=0.7, kw_only=True)  # The largest change, on a log scale.

    @property
    def genome(self) -> Genome:
        return self.sizer.genome

    def change_sizes(self, drafts: Drafts, random: Generator) -> None:
        """Make one move of the ranged values in each design, and none of its windows."""
        self._apply(self._of_values(), drafts, np.ones(drafts.size), random)

    def shake_sizes(self, drafts: Drafts, random: Generator) -> None:
        """As `change_sizes`, but mostly of power and energy, and by steps of about `reach`."""
        weighted: Weighted = [(self.shake_station, 4.0), (self.change_value, 1.0)]
        self._apply(weighted if self.genome.ranges else [], drafts, np.ones(drafts.size), random)

    def _of_values(self) -> Weighted:
        ranges = self.genome.ranges
        return [
            (self.scale_station, 1.5 * bool(ranges.keys() & SCALES)),
            (self.change_value, 2.0 * bool(ranges)),
        ]

    def _apply(
        self, weighted: Weighted, drafts: Drafts, counts: np.ndarray, random: Generator
    ) -> None:
        if not (weighted := [pair for pair in weighted if pair[1]]):
            return
        (moves, weights), before = zip(*weighted, strict=True), drafts.values.copy()
        # Each design draws different moves, so that every move is called once for the whole batch.
        draws = random.exponential(size=(drafts.size, len(moves))) / weights
        drawn = draws.argsort(axis=1).argsort(axis=1) < counts[:, None]
        for number in random.permutation(len(moves)):
            if len(rows := np.flatnonzero(drawn[:, number])):
                moves[number](part := drafts.take(rows), random)
                drafts.put(rows, part)
        self.sizer.keep_to_budget(drafts.values)
        # A share below 1 is usually set by the site, not the store, so it often keeps its MWh.
        held = (drafts.shares < 1) & (random.random((drafts.size, 1, 1)) < 0.6)
        if held.any():
            growth = self.sizer.cycled_mwh(drafts.values) / self.sizer.cycled_mwh(before)
            drafts.shares[held] = np.minimum(drafts.shares / growth[:, None, None], 1.0)[held]

    def scale_station(self, drafts: Drafts, random: Generator) -> None:
        """A larger or smaller station, mostly of the same duration."""
        count, (power_mw, energy_mwh) = drafts.size, self.sizer.sizes(drafts.values)
        growth = log_uniform(self.reach / 30, self.reach, count, random)
        longer = growth * random.normal(0, 0.5, count) * (random.random(count) < 0.4)
        before = drafts.values.copy()
        hours = energy_mwh / power_mw * np.exp(longer)
        self.sizer.resize(drafts.values, power_mw * np.exp(growth), hours)
        if self.sizer.plants:  # A store that suits a plant grows with it.
            self.sizer.scale_plants(drafts.values, np.exp(growth * (random.random(count) < 0.35)))
        if len(stuck := np.flatnonzero((drafts.values == before).all(axis=1))):
            self.change_value(part := drafts.take(stuck), random)
            drafts.put(stuck, part)

    def shake_station(self, drafts: Drafts, random: Generator) -> None:
        """A normal step in power and energy alike, in one of them, or in each its own."""
        power_mw, energy_mwh = self.sizer.sizes(drafts.values)
        kind = random.integers(4, size=drafts.size)
        power, energy = random.normal(0, self.reach, (2, drafts.size))
        power *= np.array([1.5, 0, 1, 1])[kind]
        energy = np.where(kind == 0, power, energy * (kind != 2))
        hours = energy_mwh / power_mw * np.exp(energy - power)
        self.sizer.resize(drafts.values, power_mw * np.exp(power), hours)

    def change_value(self, drafts: Drafts, random: Generator) -> None:
        """Move one or two ranged values: by a step, to an end of the range, or anywhere in it."""
        count, values = drafts.size, drafts.values
        columns, cycled = (
            random.integers(values.shape[1], size=count),
            self.sizer.cycled_share(values),
        )
        for column, (name, searched) in enumerate(self.genome.ranges.items()):
            steps = log_uniform(self.reach / 30, self.reach, count, random)
            kind, also = random.random(count), random.random(count) < 0.3 / values.shape[1]
            now, width = values[:, column], searched.max - searched.min
            by = now * np.expm1(steps) if name in SCALES else steps * width / 3
            by = np.sign(steps) * np.maximum(np.abs(by), searched.step or 0.0)
            anywhere = random.random(count)
            if name in SCALES:
                new = np.where(kind < 0.05, value_of(searched, anywhere), now + by)
            else:
                anywhere = searched.min + width * np.where(kind < 0.2, anywhere.round(), anywhere)
                new = np.where(kind < 0.45, anywhere, now + by)
            self.sizer.set(values, name, np.where((columns == column) | also, new, now))
        # If the held share changed, most designs grow to cycle the same MWh: in power too, or not.
        kind, growth = random.random(count), cycled / self.sizer.cycled_share(values)
        self.sizer.set(values, "energy_mwh", self.sizer.sizes(values)[1] * growth ** (kind < 0.3))
        if len(rows := np.flatnonzero((kind > 0.6) & (growth != 1))):
            self.sizer.scale(grown := values[rows], growth[rows])
            values[rows] = grown
