"""A batch of designs, as arrays with a row for each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from planner.case.clock import ALL_MONTHS, format_span, split_classes
from planner.case.dispatch import Window
from planner.case.site import PLANT_SIZES
from planner.days import DAY_CLASSES, DAY_MINUTES

PRINTED_DIGITS = 7  # Of a design's sizes, so that the design as printed is the design appraised.


def significant(values: np.ndarray, digits: int, rounding: Any = np.round) -> np.ndarray:
    """Round to `digits` significant digits, giving the same float as parsing the printed value."""
    places = digits - 1 - np.floor(np.log10(np.where(values > 0, values, 1.0)))
    up, down = 10.0 ** np.maximum(places, 0), 10.0 ** np.maximum(-places, 0)
    return rounding(values * up / down) * down / up


class DayGroup(NamedTuple):
    """Days that share their windows. The groups of one `from_year` cover every day class."""

    from_year: int
    classes: frozenset[int]


@dataclass(frozen=True, eq=False)
class Windows:
    """`minutes` is [design, group, cycle, 4], and `shares` is [design, group, cycle].

    The four are the start and end of the charge span and of the discharge span, counted from the
    midnight before the discharge begins. A group's cycles are in time order. An energy share of
    zero marks an absent cycle.
    """

    groups: tuple[DayGroup, ...]
    minutes: np.ndarray
    shares: np.ndarray

    @classmethod
    def tidy(
        cls, groups: tuple[DayGroup, ...], minutes: np.ndarray, shares: np.ndarray
    ) -> "Windows":
        """From cycles in any order and on any day, some of which may have an empty span."""
        present = (
            (shares > 0) & (minutes[..., 1] > minutes[..., 0]) & (minutes[..., 3] > minutes[..., 2])
        )
        minutes = (minutes - minutes[..., 2:3] // DAY_MINUTES * DAY_MINUTES) * present[..., None]
        order = np.argsort(np.where(present, minutes[..., 2], DAY_MINUTES), axis=-1, kind="stable")
        return cls(
            groups,
            np.take_along_axis(minutes, order[..., None], axis=-2),
            np.take_along_axis(shares * present, order, axis=-1),
        )

    @classmethod
    def from_cycles(
        cls, cycles: Mapping[DayGroup, Sequence[tuple[Sequence[int], float]]], most: int = 1
    ) -> "Windows":
        """One design, from each group's (edges in minutes, share)."""
        most = max(most, *map(len, cycles.values()))
        minutes = np.zeros((1, len(cycles), most, 4), np.int64)
        shares = np.zeros((1, len(cycles), most))
        for g, group_cycles in enumerate(cycles.values()):
            for c, (edges, share) in enumerate(group_cycles):
                minutes[0, g, c], shares[0, g, c] = edges, share
        return cls.tidy(tuple(cycles), minutes, shares)

    @classmethod
    def from_case(cls, windows: Sequence[Window]) -> "Windows":
        cycles: dict[DayGroup, Sequence[tuple[Sequence[int], float]]] = {}
        for year in sorted({1, *(window.from_year for window in windows)}):
            applying = [
                (w.classes, (w.minutes, w.energy_share)) for w in windows if w.from_year == year
            ]
            alike: dict[tuple[Any, ...], set[int]] = {}
            for day_class in range(DAY_CLASSES):
                own = tuple(cycle for classes, cycle in applying if day_class in classes)
                alike.setdefault(own, set()).add(day_class)
            cycles |= {DayGroup(year, frozenset(classes)): own for own, classes in alike.items()}
        return cls.from_cycles(cycles)

    def take(self, rows: np.ndarray) -> "Windows":
        return replace(self, minutes=self.minutes[rows], shares=self.shares[rows])

    def as_entries(self, row: int) -> list[dict[str, Any]]:
        """One design's windows as a case file gives them. Seasons that agree are merged."""
        merged: dict[tuple[int, tuple[int, ...], float], frozenset[int]] = {}
        for g, (year, classes) in enumerate(self.groups):
            for edges, share in zip(self.minutes[row, g], self.shares[row, g], strict=True):
                if share > 0:
                    key = (year, tuple(edges.tolist()), float(share))
                    merged[key] = merged.get(key, frozenset()) | classes
        if merged:  # A year with no cycles still needs an entry, or the earlier ones would go on.
            for year in {group.from_year for group in self.groups} - {key[0] for key in merged}:
                merged[year, (0, 720, 720, 1440), 0.0] = frozenset(range(DAY_CLASSES))
        return [
            {
                "charge": format_span(*edges[:2]),
                "discharge": format_span(*edges[2:]),
                "energy_share": share,
                **({"months": list(months)} if months != ALL_MONTHS else {}),
                **({"days": days} if days != "all" else {}),
                **({"from_year": year} if year > 1 else {}),
            }
            for (year, edges, share), classes in merged.items()
            for months, days in split_classes(classes)
        ]


@dataclass(frozen=True, eq=False)
class Designs:
    """`values` has an array for the sizes and each design value. `optimal` has no windows."""

    values: Mapping[str, np.ndarray]
    windows: Windows | None

    def __len__(self) -> int:
        return len(self.power_mw)

    @property
    def power_mw(self) -> np.ndarray:
        return self.values["power_mw"]

    @property
    def energy_mwh(self) -> np.ndarray:
        return self.values["energy_mwh"]

    @property
    def built(self) -> np.ndarray:
        """A station with no power or no energy is not built, so it costs and earns nothing."""
        return (self.power_mw > 0) & (self.energy_mwh > 0)

    @property
    def builds_anything(self) -> np.ndarray:
        """A store, or a new plant."""
        return self.built | (sum(self.values.get(name, 0.0) for name in PLANT_SIZES) > 0)

    def take(self, rows: np.ndarray) -> "Designs":
        values = {name: value[rows] for name, value in self.values.items()}
        return Designs(values, self.windows and self.windows.take(rows))

    def varied(self, **values: Any) -> "Designs":
        """The first design, once for each of these values."""
        arrays = np.broadcast_arrays(*(np.ravel(value).astype(float) for value in values.values()))
        copies = self.take(np.zeros(len(arrays[0]), int))
        return replace(copies, values={**copies.values, **dict(zip(values, arrays, strict=True))})

    def fingerprints(self) -> list[bytes]:
        """Equal for designs that are the same."""
        columns = [np.column_stack(list(self.values.values()))]
        if self.windows is not None:
            arrays = (self.windows.minutes, self.windows.shares)
            columns += [array.reshape(len(self), -1) for array in arrays]
        return [row.tobytes() for row in np.hstack(columns)]
