"""Changing the sizes of designs: the store's, however the case gives it, and the plants'."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.appraisal.appraise import measured
from planner.case.site import PLANT_SIZES
from planner.search.genome import SCALES, Genome, on_grid


@dataclass(frozen=True, eq=False)
class Sizer:
    """Each method changes `values`, which is [design, ranged value], as far as its ranges allow."""

    genome: Genome
    max_investment: float | None

    def sizes(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sizes = self.genome.station.spec.battery.sizes(self.genome.chosen(values))
        return np.maximum(sizes["power_mw"], 1e-12), np.maximum(sizes["energy_mwh"], 1e-12)

    def set(self, values: np.ndarray, name: str, new: np.ndarray, down: bool = False) -> None:
        if searched := self.genome.ranges.get(name):
            rounding = np.floor if down else np.round
            values[:, self.genome.index(name)] = on_grid(searched, new, rounding)

    def cycled_share(self, values: np.ndarray) -> np.ndarray:
        """The share of the nameplate that a whole cycle moves, when new."""
        held = self.genome.chosen(values)["reserve_held_energy_share"]
        return self.genome.station.spec.battery.depth_of_discharge * np.maximum(1 - held, 0.01)

    def cycled_mwh(self, values: np.ndarray) -> np.ndarray:
        return self.sizes(values)[1] * self.cycled_share(values)

    def resize(
        self, values: np.ndarray, power_mw: np.ndarray, hours: np.ndarray, down: bool = False
    ) -> None:
        """Set this power and duration. If a range clips one size, the other keeps the duration."""
        self.set(values, "duration_hours", hours)
        if unit_mw := self.genome.station.spec.battery.cabinet_power_mw:
            self.set(values, "cabinets", power_mw / unit_mw, down)
        self.set(values, "power_mw", power_mw, down)
        if self.genome.station.spec.battery.follower == "power_mw":
            self.set(values, "energy_mwh", power_mw * hours, down)
        elif "energy_mwh" in self.genome.chosen(values):
            self.set(values, "energy_mwh", self.sizes(values)[0] * hours, down)
            self.set(values, "power_mw", self.sizes(values)[1] / hours, down)

    def scale(self, values: np.ndarray, factors: np.ndarray, down: bool = False) -> None:
        power_mw, energy_mwh = self.sizes(values)
        self.resize(values, power_mw * factors, energy_mwh / power_mw, down)

    @cached_property
    def size_columns(self) -> list[int]:
        names = (*SCALES, "duration_hours")
        return [self.genome.index(name) for name in names if name in self.genome.ranges]

    @cached_property
    def plants(self) -> list[str]:
        """The plants whose size is searched."""
        return [name for name in PLANT_SIZES if name in self.genome.ranges]

    def plant_mw(self, values: np.ndarray) -> np.ndarray:
        """As [design, searched plant]."""
        return values[:, [self.genome.index(name) for name in self.plants]]

    def scale_plants(self, values: np.ndarray, factors: np.ndarray, down: bool = False) -> None:
        for name, now_mw in zip(self.plants, self.plant_mw(values).T, strict=True):
            self.set(values, name, now_mw * factors, down)

    @cached_property
    def _unit_costs(self) -> tuple[float, np.ndarray, np.ndarray]:
        """The investment is linear in power, energy and each searched plant, above a size of zero.

        Returns its constant part, the fixed cost of having each size at all, and each one's price.
        """
        names = ["power_mw", "energy_mwh", *self.plants]
        probes = self.genome.decode(np.zeros((1, self.genome.size)))
        least, more = (
            np.array([*[probes.built[0]] * 2, *[0] * len(self.plants)]),
            np.eye(len(names)),
        )
        sizes = np.vstack([least, least + more, least + 2 * more])
        probes = probes.varied(**dict(zip(names, sizes.T, strict=True)))
        costs = measured(self.genome.station, probes, lambda a: a.investment)
        once, twice = costs[1:].reshape(2, -1)
        prices = twice - once
        return costs[0] - prices @ least, once - prices - costs[0], prices

    def keep_to_budget(self, values: np.ndarray) -> None:
        """Shrink the designs that cost too much: all sizes together, and then each alone."""
        if self.max_investment is None:
            return
        fixed, own_fixed, prices = self._unit_costs
        names = ["power_mw", "energy_mwh", *self.plants]
        for alone in (None, *reversed(range(len(names)))):
            sizes = np.column_stack([*self.sizes(values), self.plant_mw(values)])
            parts = np.maximum(prices * sizes, 1e-9)
            excess = fixed + (sizes > 0) @ own_fixed + parts.sum(axis=1) - self.max_investment
            if not len(rows := np.flatnonzero(excess > 1e-12 * self.max_investment)):
                return
            shrunk = values[rows]
            if alone is None:
                factors = np.maximum(1 - excess / parts.sum(axis=1), 1e-6)[rows]
                self.scale(shrunk, factors, down=True)
                self.scale_plants(shrunk, factors, down=True)
            else:
                smaller = sizes[:, alone] * (1 - excess / parts[:, alone])
                self.set(shrunk, names[alone], smaller[rows], down=True)
            values[rows] = shrunk
