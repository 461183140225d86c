"""The cells of a batch of designs as they age, under each way of renewing them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from costmodels import degradation, replacement
from planner.case.costs import Ageing


def _a_year_on(
    ageing: Ageing, health: np.ndarray, age_years: np.ndarray, full_cycles: np.ndarray
) -> np.ndarray:
    if ageing.retention_by_year:
        return degradation.health_from_table(ageing.retention_by_year, age_years)
    return degradation.health_after_year(
        health,
        full_cycles,
        ageing.calendar_fade_per_year,
        ageing.cycle_life,
        ageing.end_of_life_capacity,
    )


class ReplacedCells:
    """Cells of one age, all replaced together."""

    def __init__(self, ageing: Ageing, count: int) -> None:
        self._ageing = ageing
        self.health: np.ndarray = np.ones(count)
        self.age_years: np.ndarray = np.zeros(count, int)

    @property
    def oldest_health(self) -> np.ndarray:
        return self.health

    def pass_year(self, full_cycles: np.ndarray) -> None:
        self.age_years = self.age_years + 1
        self.health = _a_year_on(self._ageing, self.health, self.age_years, full_cycles)

    def renew(self, threshold: np.ndarray) -> np.ndarray:
        """Returns the new cells, as a share of the nameplate."""
        due = replacement.is_due(self.health, threshold)
        self.health = np.where(due, 1.0, self.health)
        self.age_years = np.where(due, 0, self.age_years)
        return due


class AugmentedCells:
    """Batches of cells by [design, year bought]. All cycle to one depth, and none is removed."""

    def __init__(self, ageing: Ageing, count: int, life_years: int) -> None:
        self._ageing, self._year = ageing, 0
        self._size, self._health = np.zeros((count, life_years)), np.ones((count, life_years))
        self._size[:, 0] = 1.0
        self.health: np.ndarray = np.ones(count)

    @property
    def age_years(self) -> np.ndarray:
        ages = self._year - np.arange(self._size.shape[1])
        return replacement.mean_age(self._size * self._health, ages)

    @property
    def oldest_health(self) -> np.ndarray:
        return self._health[:, 0]

    def pass_year(self, full_cycles: np.ndarray) -> None:
        self._year += 1
        bought, ages = self._health[:, : self._year], np.arange(self._year, 0, -1)
        bought[:] = _a_year_on(self._ageing, bought, ages, full_cycles[:, None])
        self.health = (self._size * self._health).sum(axis=1)

    def renew(self, threshold: np.ndarray) -> np.ndarray:
        """Returns the new cells, as a share of the nameplate."""
        self._size[:, self._year] = added = replacement.top_up(self.health, threshold)
        self.health = np.where(added > 0, 1.0, self.health)
        return added


Cells = ReplacedCells | AugmentedCells


@dataclass(frozen=True, eq=False)
class CellHistory:
    """Arrays of [design, operating year]."""

    health: np.ndarray  # At the year's start.
    end_health: np.ndarray  # Before any replacement.
    oldest_health: np.ndarray  # Of the oldest cells in place, at the year's end.
    full_cycles: np.ndarray
    replaced: np.ndarray
    added: np.ndarray  # Cells added by augmentation at the year's end, as a share of the nameplate.


def age_cells(
    ageing: Ageing, threshold: np.ndarray, years: int, run_year: Callable[[int, Cells], np.ndarray]
) -> CellHistory:
    """The one ageing loop. `run_year` gives the full cycles made in a year, counted from 0."""
    count, augments = len(threshold), ageing.renewal == "augment"
    cells = AugmentedCells(ageing, count, years) if augments else ReplacedCells(ageing, count)
    health, end_health, oldest_health, cycles, renewed = np.zeros((5, count, years))
    for i in range(years):
        health[:, i], cycles[:, i] = cells.health, run_year(i, cells)
        cells.pass_year(cycles[:, i])
        end_health[:, i], oldest_health[:, i] = cells.health, cells.oldest_health
        if i + 1 < years:
            renewed[:, i] = cells.renew(threshold)
    replaced, added = (renewed > 0) & (not augments), renewed * augments
    return CellHistory(health, end_health, oldest_health, cycles, replaced, added)
