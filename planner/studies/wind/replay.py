"""Every strategy on the farm's own series, interval by interval, and sized there."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from algorithms.reservoir import filled_and_drawn
from costmodels.wind_profit import Outcome, Store, accounts
from planner.studies.wind import series
from planner.studies.wind.strategies import OWNED, WITHOUT_STORAGE, Inputs, Strategy

_NOISE_LEVELS, _DRAWS_A_LEVEL = 8, 64
_HALVINGS = 44
_SCANS, _SIZES_A_SCAN = 3, 40


@dataclass(frozen=True, eq=False)
class Replayed(Strategy):
    """A strategy of one point. Each period's demand is spread evenly over it."""

    wind: series.Intervals
    period_hours: float

    @property
    def _days(self) -> int:
        return int(self.wind.day[-1]) + 1

    @cached_property
    def _spare_mwh(self) -> np.ndarray:
        """Wind less load, by [run, interval]. Over the runs, each day meets each level of noise."""
        day, wind = self.day, self.wind
        draws = _NOISE_LEVELS * _DRAWS_A_LEVEL
        noise_mwh = day.noise.quantile((np.arange(draws) + 0.5) / draws)
        levels_mwh = noise_mwh.reshape(_NOISE_LEVELS if np.ptp(noise_mwh) else 1, -1).mean(axis=1)
        levels_mwh += day.noise.mean - levels_mwh.mean()
        by_day = np.random.default_rng(0).permuted(np.tile(levels_mwh, (self._days, 1)), axis=1).T
        daytime_mwh = (day.day_load_mwh + by_day[:, wind.day]).clip(min=0)
        load_mw = np.where(wind.is_daytime, daytime_mwh, day.night_load_mwh) / self.period_hours
        return np.ascontiguousarray((wind.power_mw - load_mw) * wind.hours)

    def _shortfall_mwh(self, when: np.ndarray) -> np.ndarray:
        return np.array([(-self._spare_mwh[:, when]).clip(min=0).sum(axis=1).mean() / self._days])

    @cached_property
    def _gap_mwh(self) -> np.ndarray:
        return self._shortfall_mwh(self.wind.is_daytime)

    @property
    def night_shortfall_mwh(self) -> np.ndarray:
        return self._shortfall_mwh(~self.wind.is_daytime)

    @cached_property
    def _offered_mwh(self) -> np.ndarray:
        """Each surplus, as what it can give back, and each gap that is worth filling."""
        day, spare_mwh = self.day, self._spare_mwh
        worth_filling = self.wind.is_daytime & (self.store.fee_per_mwh <= day.thermal_per_mwh)
        return spare_mwh * np.where(spare_mwh > 0, day.round_trip_efficiency, worth_filling)

    def _energies_mwh(self, capacity_mwh: np.ndarray, store: Store) -> np.ndarray:
        """Rows of what each size stores and gives back on a mean day."""
        sizes = np.broadcast(capacity_mwh, store.usable_share * capacity_mwh)
        return np.transpose([self._totals_mwh(*size) for size in sizes]) / self._days

    def _totals_mwh(self, capacity_mwh: float, usable_mwh: float) -> tuple[float, float]:
        offered_mwh, store = self._offered_mwh, self.store
        if np.any(store.duration_hours):
            most_mwh = capacity_mwh / store.duration_hours * self.wind.hours
            offered_mwh = offered_mwh.clip(-most_mwh, most_mwh * self.day.round_trip_efficiency)
        return filled_and_drawn(offered_mwh, usable_mwh)

    def _store_of(self, capacity_mwh: np.ndarray) -> Store:
        return self.store

    def outcome_at(self, capacity_mwh: np.ndarray) -> Outcome:
        store, mean_mwh = self._store_of(capacity_mwh), self.day.noise.mean
        stored, drawn = self._energies_mwh(capacity_mwh, store)
        return accounts(self.day, store, capacity_mwh, mean_mwh, stored, drawn, self._gap_mwh)

    @cached_property
    def capacity_mwh(self) -> np.ndarray:
        """The gain is concave in the size, but for a fixed cost. Of equals, the smallest."""
        if self.code in WITHOUT_STORAGE:
            return np.zeros(1)
        least_mwh = np.asarray(self.store.least_mwh).item()
        low, high = least_mwh, max(least_mwh, self._ample_mwh())
        tie = 1e-13 * (self.day.thermal_per_mwh * self._gap_mwh).item()
        for _ in range(_HALVINGS if high > low else 0):
            probes = low + (high - low) * np.array([0.49, 0.51])
            smaller, larger = self.gain(probes)
            low, high = (probes[0], high) if larger > smaller + tie else (low, probes[1])
        sizes = np.array([least_mwh, max(least_mwh, float(f"{high:.7g}"))])
        at_least, at_best = self.gain(sizes)
        return sizes[1:] if at_best > at_least + tie else sizes[:1]

    def _ample_mwh(self) -> float:
        """A size beyond which neither energy nor power could limit the store."""
        surplus_mwh = self._offered_mwh.clip(min=0).sum(axis=1).max()
        power_mw = (np.abs(self._spare_mwh) / self.wind.hours).max() if surplus_mwh else 0.0
        needs_mwh = surplus_mwh / self.store.usable_share, power_mw * self.store.duration_hours
        return float(np.maximum(*needs_mwh).item())


@dataclass(frozen=True, eq=False)
class Worn(Replayed):
    """An owned store whose cost and health follow from the cycles that its size makes."""

    store_at: Callable[[np.ndarray], Store]  # By full cycles a day.

    def _store_of(self, capacity_mwh: np.ndarray) -> Store:
        store = self.store
        for _ in range(2):  # Health changes the cycles a little in turn.
            usable_mwh = np.where(capacity_mwh > 0, store.usable_share * capacity_mwh, np.inf)
            store = self.store_at(self._energies_mwh(capacity_mwh, store)[1] / usable_mwh)
        return store

    @cached_property
    def capacity_mwh(self) -> np.ndarray:
        """Replacing the cells puts steps in the gain, so sizes are scanned, ever more closely."""
        least_mwh, high = np.asarray(self.store.least_mwh).item(), self._ample_mwh()
        best, low = least_mwh, max(least_mwh, 1e-5 * high)
        for _ in range(_SCANS if high > low else 0):
            rounded = [float(f"{size:.4g}") for size in np.geomspace(low, high, _SIZES_A_SCAN)]
            sizes = np.unique([best, *rounded]).clip(min=least_mwh)
            at = int(self.gain(sizes).argmax())
            best, near = sizes[at], sizes[max(at - 2, 0) : at + 3]
            low, high = max(low, near[0]), near[-1]
        return np.array([best])


def replayed(inputs: Inputs, strategies: Mapping[str, Strategy]) -> dict[str, Strategy]:
    wind, farm = series.intervals_of(inputs.case, series.OUTPUT), inputs.spec.farm
    scale = farm.capacity_mw / inputs.measured_capacity_mw.item()
    wind = wind._replace(power_mw=scale * wind.power_mw.clip(min=0))

    def replay(each: Strategy) -> Strategy:
        terms = each.code, each.day, each.store, False, wind, farm.period_hours
        if each.code in OWNED and inputs.spec.ageing:
            return Worn(*terms, partial(inputs.worn, each.code))
        return Replayed(*terms)

    return {code: replay(each) for code, each in strategies.items()}
