"""Changing the power and energy of designs, however the case gives its size."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.appraisal.appraise import measured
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

    def resize(
        self, values: np.ndarray, power_mw: np.ndarray, hours: np.ndarray, down: bool = False
    ) -> None:
        """Aim for this power and duration. Where a bound stops one, the duration is kept."""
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
    def _unit_costs(self) -> np.ndarray:
        """The investment is linear: a fixed part, a part for each MW and one for each MWh."""
        probes = self.genome.decode(np.zeros((1, self.genome.size)))
        probes = probes.varied(power_mw=[1, 2, 1], energy_mwh=[1, 1, 2])
        one, more_mw, more_mwh = measured(self.genome.station, probes, lambda a: a.investment)
        return np.array([3 * one - more_mw - more_mwh, more_mw - one, more_mwh - one])

    def keep_to_budget(self, values: np.ndarray) -> None:
        """Shrink the designs that cost too much: both sizes together, and then each alone."""
        if self.max_investment is None:
            return
        fixed, *per_unit = self._unit_costs
        for alone in (None, 1, 0):
            sizes = self.sizes(values)
            parts = [
                np.maximum(price * size, 1e-9) for price, size in zip(per_unit, sizes, strict=True)
            ]
            excess = fixed + parts[0] + parts[1] - self.max_investment
            if not len(rows := np.flatnonzero(excess > 1e-12 * self.max_investment)):
                return
            shrunk = values[rows]
            if alone is None:
                self.scale(shrunk, np.maximum(1 - excess / sum(parts), 1e-6)[rows], down=True)
            else:
                smaller = sizes[alone] * (1 - excess / parts[alone])
                self.set(shrunk, SCALES[alone], smaller[rows], down=True)
            values[rows] = shrunk
