"""The encoding of a design as genes between 0 and 1. Any genes decode to a valid design.

A group is a set of days that share their windows, usually a season. An edge is the start or the end
of a charge or discharge span. A tick is a time of day, counted in intervals.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from planner.appraisal.designs import DayGroup, Designs, Windows, significant
from planner.appraisal.station import Station
from planner.case.fields import Range, ShareRange
from planner.case.loader import Case
from planner.errors import Fault
from planner.search.groups import has_days, searched_groups
from planner.text import say

SCALES = ("power_mw", "energy_mwh", "cabinets")  # The values that grow with the station.
DIGITS = 4  # Of a searched amount. Shares are in steps of 0.1%.

# A share's gene maps to a wider range and is clipped, so exactly 0 and 1 are often drawn.
_SHARE_MARGIN = 0.1
_WIDEST_RATIO = 1e4  # The log scale turns linear below a range's maximum divided by this.


def _scale(searched: Range) -> tuple[float, float, float]:
    """A range's two ends, and the log of their ratio; that is 0 for a linear scale.

    Amounts are on a log scale, so that small values of a wide range are searched too. Shares are
    linear.
    """
    low, high = searched.min, searched.max
    if searched.step:  # Widen by half a step, so the end values are as likely as the others.
        steps = searched.multiples()
        low, high = (steps[0] - 0.5) * searched.step, (steps[-1] + 0.5) * searched.step
    if isinstance(searched, ShareRange) or low == high:
        return low, high, 0.0
    return low, high, float(np.log(high / max(low, high / _WIDEST_RATIO, searched.step or 0.0)))


def on_grid(searched: Range, values: np.ndarray, rounding: Any = np.round) -> np.ndarray:
    """Round to values that the range allows, with no more digits than a report prints."""
    if searched.step:
        steps = searched.multiples()
        chosen = np.clip(rounding(values / searched.step + 1e-9), steps[0], steps[-1])
        return np.round(chosen * searched.step, 12) + 0.0
    if isinstance(searched, ShareRange):
        values = rounding(values * 1000) / 1000
    else:
        values = significant(np.maximum(values, 0.0), DIGITS, rounding)
    return np.clip(values, searched.min, searched.max)


def value_of(searched: Range, genes: np.ndarray) -> np.ndarray:
    low, high, growth = _scale(searched)
    values = low + (high - low) * (np.expm1(growth * genes) / np.expm1(growth) if growth else genes)
    if searched.step:
        return on_grid(searched, values)
    return np.where(genes <= 0, low, np.where(genes >= 1, high, on_grid(searched, values)))


def gene_of(searched: Range, values: np.ndarray | float) -> np.ndarray:
    low, high, growth = _scale(searched)
    along = np.clip((values - low) / (high - low or 1.0), 0.0, 1.0)
    return np.log1p(along * np.expm1(growth)) / np.log1p(np.expm1(growth)) if growth else along


def pushed(edges: np.ndarray, index: np.ndarray, target: np.ndarray, per_day: int) -> np.ndarray:
    """Move edge `index` to `target`, pushing any edges in its way along to keep their order."""
    place, index, target = np.arange(edges.shape[-1]), index[..., None], target[..., None]
    return np.clip(edges, target - per_day * (place < index), target + per_day * (place > index))


def edge_at(edges: np.ndarray, index: np.ndarray) -> np.ndarray:
    return np.take_along_axis(edges, index[..., None], axis=-1)[..., 0]


class Drafts(NamedTuple):
    """Designs in the form that the operators change.

    `values` is [design, ranged value], in each value's own unit. `edges` is [design, group, edge]:
    four rising times for each cycle, in intervals, all within a day of the first. `shares` is
    [design, group, cycle].
    """

    values: np.ndarray
    edges: np.ndarray
    shares: np.ndarray

    @classmethod
    def stacked(cls, parts: "list[Drafts]") -> "Drafts":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def size(self) -> int:
        return len(self.values)

    @property
    def cycles(self) -> np.ndarray:
        """A view of the edges as [design, group, cycle, 4]."""
        return self.edges.reshape(*self.shares.shape, 4)

    @property
    def present(self) -> np.ndarray:
        """Which cycles move any energy."""
        lengths = self.cycles[..., 1::2] - self.cycles[..., ::2]
        return (self.shares > 0) & (lengths[..., 0] > 0) & (lengths[..., 1] > 0)

    def take(self, rows: Any) -> "Drafts":
        return Drafts(*(array[np.asarray(rows, int)] for array in self))

    def copies(self, count: int) -> "Drafts":
        return self.take(np.zeros(count))

    def set_cycles(self, row: int, group: int, edges: np.ndarray, shares: np.ndarray) -> None:
        """Give a group these cycles, as [cycle, 4] and [cycle], and leave its others absent.

        An absent cycle has empty spans but a share of 1, so it runs if a move widens them.
        """
        self.edges[row, group], self.shares[row, group] = edges[-1, -1] if len(edges) else 0, 1.0
        self.cycles[row, group, : len(edges)], self.shares[row, group, : len(edges)] = edges, shares

    def put(self, rows: np.ndarray, new: "Drafts") -> None:
        for array, part in zip(self, new, strict=True):
            array[rows] = part


@dataclass(frozen=True, eq=False)
class Genome:
    """A gene for each ranged value, then a block of genes for each group with searched windows.

    A block has four times of day for each cycle, a phase, and an energy share for each cycle. The
    times are sorted, and the phase says which of the first four starts a charge span, so any span
    or gap may cross midnight. Every design has a store, unless `held` fixes its size at zero.
    """

    station: Station
    ranges: dict[str, Range]
    groups: tuple[DayGroup, ...]
    held: dict[str, float] = field(default_factory=dict)  # Values for ranges that are not searched.

    @classmethod
    def of(cls, station: Station, least_share: float = 1e-5) -> "Genome":
        """A size range from zero is raised to start at one step, or `least_share` of its max."""
        spec, ranges = station.spec, station.spec.ranges()
        for name, searched in ranges.items():
            if name in SCALES and not searched.min and searched.max >= (searched.step or 0):
                least = searched.step or float(significant(least_share * np.array(searched.max), 1))
                ranges[name] = searched.model_copy(update={"min": least})
        groups = searched_groups(station) if spec.windows_are_open else ()
        return cls(station, ranges, groups)

    @classmethod
    def to_search(cls, case: Case) -> "Genome":
        """Refuses a case that leaves nothing to choose."""
        genome = cls.of(Station.of(case))
        if not genome.size:
            remedy = say("give a range, such as --set 'battery.power_mw={{ min = 5, max = 60 }}'")
            raise case.error(
                Fault(
                    say(
                        "the design is fixed, so there is nothing to search; {remedy}",
                        remedy=remedy,
                    )
                )
            )
        return genome

    def on(self, station: Station) -> "Genome":
        """The same genes for a variant of the case."""
        return replace(self, station=station)

    @cached_property
    def _design_values(self) -> dict[str, Any]:
        return self.station.spec.design_values() | self.held

    @cached_property
    def _given_windows(self) -> Windows | None:
        return self.station.own_windows()

    @property
    def cycles(self) -> int:
        return self.station.spec.dispatch.cycles_per_day

    @property
    def per_day(self) -> int:
        return self.station.timeline.per_day

    @property
    def size(self) -> int:
        return len(self.ranges) + len(self.groups) * (5 * self.cycles + 1)

    @property
    def unseen_groups(self) -> list[int]:
        """Those of which the data hold no day, so that nothing can be said of their windows."""
        return [n for n, g in enumerate(self.groups) if not has_days(self.station.timeline, g)]

    @property
    def intervals_in_a_life(self) -> int:
        """Those dispatched to appraise one design: a measure of its time that repeats exactly."""
        year = self.station.dispatcher(self.decode(np.zeros((1, self.size))), 1)
        return len(year.site.terms.price) * self.station.spec.finance.life_years

    def index(self, name: str) -> int:
        return list(self.ranges).index(name)

    def read(self, genes: np.ndarray) -> Drafts:
        genes, count = np.clip(genes, 0.0, 1.0), 4 * self.cycles
        values = np.empty((len(genes), len(self.ranges)))
        for column, searched in enumerate(self.ranges.values()):
            values[:, column] = value_of(searched, genes[:, column])
        shape = len(genes), len(self.groups), 5 * self.cycles + 1
        blocks = genes[:, len(self.ranges) :].reshape(shape)
        ticks = np.sort(np.round(blocks[..., :count] * self.per_day).astype(np.int64), axis=-1)
        phase = np.minimum(blocks[..., count : count + 1] * 4, 3).astype(int)
        twice = np.concatenate([ticks, ticks + self.per_day], axis=-1)
        shares = blocks[..., count + 1 :] * (1 + 2 * _SHARE_MARGIN) - _SHARE_MARGIN
        edges = np.take_along_axis(twice, phase + np.arange(count), axis=-1)
        return Drafts(values, edges, np.round(np.clip(shares, 0.0, 1.0), 3))

    def write(self, drafts: Drafts) -> np.ndarray:
        """The genes of these designs, or of the nearest that are valid."""
        per_day, edges = self.per_day, np.maximum.accumulate(drafts.edges, axis=-1)
        edges = np.minimum(edges, edges[..., :1] + per_day) - edges[..., :1] // per_day * per_day
        wrapped = (edges > per_day).sum(axis=-1, keepdims=True)
        ticks = np.sort(np.where(edges > per_day, edges - per_day, edges), axis=-1)
        rolled = (np.arange(self.cycles) - wrapped // 4) % self.cycles
        shares = np.take_along_axis(np.clip(drafts.shares, 0.0, 1.0), rolled, axis=-1)
        shares = (shares + _SHARE_MARGIN) / (1 + 2 * _SHARE_MARGIN)
        blocks = np.concatenate([ticks / per_day, (wrapped % 4 + 0.5) / 4, shares], axis=-1)
        values = [gene_of(r, drafts.values[:, n]) for n, r in enumerate(self.ranges.values())]
        return np.column_stack([*values, blocks.reshape(drafts.size, self.size - len(values))])

    def chosen(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """Every design value by name, fixed or ranged."""
        ranged, zeros = dict(zip(self.ranges, values.T, strict=True)), np.zeros(len(values))
        return {n: ranged[n] if n in ranged else zeros + v for n, v in self._design_values.items()}

    def decode(self, genes: np.ndarray) -> Designs:
        drafts = self.read(genes)
        if self.groups:
            minutes = drafts.cycles * self.station.timeline.step_minutes
            windows: Windows | None = Windows.tidy(self.groups, minutes, drafts.shares)
        else:
            windows = self._given_windows and self._given_windows.take(np.zeros(len(genes), int))
        return self.station.designs(self.chosen(drafts.values), windows)

    def draft_of(self, windows: Windows) -> Drafts:
        """One design with these windows and each range at its minimum. Groups must match."""
        draft = self.read(np.zeros((1, self.size)))
        for group, (minutes, shares) in enumerate(
            zip(windows.minutes[0], windows.shares[0], strict=True)
        ):
            edges = minutes[shares > 0] // self.station.timeline.step_minutes
            draft.set_cycles(0, group, edges, shares[shares > 0])
        return draft
