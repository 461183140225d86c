"""Genes between 0 and 1, decoded so that every one is a valid design."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from planner.appraisal.designs import DayGroup, Designs, Windows
from planner.appraisal.station import Station
from planner.appraisal.windows import season_groups
from planner.case.fields import Range, ShareRange
from planner.case.loader import Case
from planner.errors import Fault

# A share's gene overshoots at both ends, so that "all" and "none" are easy to find.
_SHARE_MARGIN = 0.1
_WIDEST_RATIO = 1e4  # Below this share of its top, the scale of a range turns linear.

SIZES = ("power_mw", "energy_mwh")


def _scale(searched: Range) -> tuple[float, float, float]:
    """The ends of a range, and the log of the growth in a gene's worth from one to the other.

    Amounts are on a log scale, so that a wide range hides no small optimum. Shares are linear.
    """
    low, high = searched.min, searched.max
    if searched.step:  # Each multiple owns half a step on either side.
        steps = searched.multiples()
        low, high = (steps[0] - 0.5) * searched.step, (steps[-1] + 0.5) * searched.step
    if isinstance(searched, ShareRange) or low == high:
        return low, high, 0.0
    return low, high, float(np.log(high / max(low, high / _WIDEST_RATIO, searched.step or 0.0)))


def value_of(searched: Range, genes: np.ndarray) -> np.ndarray:
    low, high, growth = _scale(searched)
    values = low + (high - low) * (np.expm1(growth * genes) / np.expm1(growth) if growth else genes)
    if searched.step:
        steps = searched.multiples()
        chosen = np.clip(np.round(values / searched.step), steps[0], steps[-1])
        return np.round(chosen * searched.step, 12) + 0.0
    # Twelve digits let a round value survive the trip to a gene and back.
    values = np.round(values, 12 - int(np.ceil(np.log10(high or 1.0))))
    return np.where(genes <= 0, low, np.where(genes >= 1, high, np.clip(values, low, high)))


def gene_of(searched: Range, values: np.ndarray | float) -> np.ndarray:
    low, high, growth = _scale(searched)
    along = np.clip((values - low) / (high - low or 1.0), 0.0, 1.0)
    return np.log1p(along * np.expm1(growth)) / np.log1p(np.expm1(growth)) if growth else along


@dataclass(frozen=True, eq=False)
class Genome:
    """A gene for each ranged value, then a block for each group of days whose windows are open.

    A block has four times of day for each cycle, a phase, and a share for each cycle. The times
    are sorted round the clock, and the phase says which of the first four begins a charge, so any
    span or gap may cross midnight.
    """

    station: Station

    @classmethod
    def to_search(cls, case: Case) -> "Genome":
        """Refuses a case that leaves nothing to choose."""
        genome = cls(Station.of(case))
        if not genome.size:
            remedy = "give a range, such as --set 'battery.power_mw={ min = 5, max = 60 }'"
            raise case.error(Fault(f"the design is fixed, so there is nothing to search; {remedy}"))
        return genome

    @cached_property
    def ranges(self) -> dict[str, Range]:
        return self.station.spec.ranges()

    @cached_property
    def groups(self) -> tuple[DayGroup, ...]:
        spec = self.station.spec
        return season_groups(spec, self.station.timeline) if spec.windows_are_open else ()

    @cached_property
    def groups_by_tariff(self) -> list[list[int]]:
        """The numbers of the groups, with those whose hours rank alike by price together."""
        alike: dict[bytes, list[int]] = {}
        for number, group in enumerate(self.groups):
            table = self.station.timeline.prices_in(group.from_year).by_class
            day = np.zeros(1) if table is None else table[list(group.classes)].mean(axis=0)
            alike.setdefault(np.unique(day, return_inverse=True)[1].tobytes(), []).append(number)
        return list(alike.values())

    @cached_property
    def _given_windows(self) -> Windows | None:
        return self.station.own_windows()

    @property
    def cycles(self) -> int:
        return self.station.spec.dispatch.cycles_per_day

    @property
    def size(self) -> int:
        return self.block(len(self.groups)).start

    @property
    def is_costly(self) -> bool:
        """Optimal dispatch is slow to appraise, but has no windows and a nearly concave NPV."""
        return self.station.spec.dispatch.strategy == "optimal"

    def block(self, group: int) -> slice:
        width = 5 * self.cycles + 1
        start = len(self.ranges) + group * width
        return slice(start, start + width)

    def index(self, name: str) -> int:
        return list(self.ranges).index(name)

    def value(self, name: str, genes: np.ndarray) -> float:
        return float(value_of(self.ranges[name], genes[self.index(name)]))

    def varied(self, genes: np.ndarray, **values: Any) -> np.ndarray:
        """Copies of one row of genes, with each of these values or the nearest in its range."""
        arrays = [array.ravel() for array in np.broadcast_arrays(*values.values())]
        rows = np.tile(genes, (len(arrays[0]), 1))
        for name, array in zip(values, arrays, strict=True):
            rows[:, self.index(name)] = gene_of(self.ranges[name], array)
        return rows

    def decode(self, genes: np.ndarray) -> Designs:
        genes, count = np.clip(genes, 0.0, 1.0), len(genes)
        values = {
            name: value_of(value, genes[:, self.index(name)])
            if isinstance(value, Range)
            else np.full(count, value)
            for name, value in self.station.spec.design_values().items()
        }
        if not self.groups:
            given = self._given_windows
            return Designs(values, given and given.take(np.zeros(count, int)))
        blocks = genes[:, len(self.ranges) :].reshape(count, len(self.groups), -1)
        edges, shares = self.read_block(blocks)
        minutes = edges.reshape(*shares.shape, 4) * self.station.timeline.step_minutes
        return Designs(values, Windows.tidy(self.groups, minutes, shares))

    def read_block(self, blocks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Rising edges in intervals, four to a cycle, and each cycle's share."""
        count, per_day = 4 * self.cycles, self.station.timeline.per_day
        ticks = np.sort(np.round(blocks[..., :count] * per_day).astype(np.int64), axis=-1)
        phase = np.minimum(blocks[..., count : count + 1] * 4, 3).astype(int)
        twice = np.concatenate([ticks, ticks + per_day], axis=-1)
        shares = blocks[..., count + 1 :] * (1 + 2 * _SHARE_MARGIN) - _SHARE_MARGIN
        edges = np.take_along_axis(twice, phase + np.arange(count), axis=-1)
        return edges, np.round(np.clip(shares, 0.0, 1.0), 3)

    def write_block(self, edges: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """The block for rising edges that lie within one day of each other."""
        per_day = self.station.timeline.per_day
        edges = edges - edges[0] // per_day * per_day
        wrapped = int((edges > per_day).sum())
        ticks = np.sort(np.where(edges > per_day, edges - per_day, edges))
        shares = (np.roll(shares, wrapped // 4) + _SHARE_MARGIN) / (1 + 2 * _SHARE_MARGIN)
        return np.concatenate([ticks / per_day, [(wrapped % 4 + 0.5) / 4], shares])

    def blocks_of(self, windows: Windows) -> list[np.ndarray]:
        """The blocks of one design whose groups are this genome's."""
        blocks = []
        for minutes, shares in zip(windows.minutes[0], windows.shares[0], strict=True):
            edges = minutes[shares > 0].ravel() // self.station.timeline.step_minutes
            edges = edges if len(edges) else np.zeros(1, int)
            edges = np.pad(edges, (0, 4 * self.cycles - len(edges)), mode="edge")
            # An absent cycle has no length, and is ready to move energy once it is given some.
            blocks.append(self.write_block(edges, np.where(shares > 0, shares, 1.0)))
        return blocks
