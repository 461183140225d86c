"""How well a cluster's deviation curve follows a store's typical curve, and what it needs."""

from dataclasses import dataclass, field

import numpy as np

ENERGY_MARGIN = 1.1
FLAT_MW = 1e-9  # A curve that varies less than this has no shape.


def slopes(curves_mw: np.ndarray) -> np.ndarray:
    """The change to each next hour, in the curve's own standard deviations."""
    spread = curves_mw.std(axis=-1, keepdims=True)
    return np.diff(curves_mw) / np.where(spread > FLAT_MW, spread, np.inf)


def energy_need_mwh(curves_mw: np.ndarray) -> np.ndarray:
    """The range of the state that a curve would produce, its start included, with a margin.

    >>> round(float(energy_need_mwh(np.array([2.0, 3.0, -1.0]))), 2)
    5.5
    """
    state = curves_mw.cumsum(axis=-1)
    return ENERGY_MARGIN * (state.max(axis=-1, initial=0) - state.min(axis=-1, initial=0))


@dataclass(frozen=True, eq=False)
class Matching:
    """A pool of farms, and what a cluster of them is judged by.

    A cluster is a row of farm numbers. `weights[i]` applies from `band_edges_mw[i - 1]` up to, but
    not at, `band_edges_mw[i]`.
    """

    typical_mw: np.ndarray  # [hour]
    curves_mw: np.ndarray  # [farm, hour]
    requests_mw: np.ndarray  # [farm, hour]
    band_edges_mw: np.ndarray = field(default_factory=lambda: np.empty(0))
    weights: np.ndarray = field(default_factory=lambda: np.ones(1))
    power_limits_mw: tuple[float, float] = (0.0, 1e300)
    energy_limits_mwh: tuple[float, float] = (0.0, 1e300)

    def degree(self, clusters: np.ndarray) -> np.ndarray:
        curve = self.curves_mw[clusters].sum(axis=-2)
        a, b = slopes(self.typical_mw), slopes(curve)
        weight = self.weights[np.searchsorted(self.band_edges_mw, curve[..., :-1], side="right")]
        return (weight * (1 + np.abs(a)) / (1 + np.abs(a) + np.abs(a - b))).mean(axis=-1)

    def power_need_mw(self, clusters: np.ndarray) -> np.ndarray:
        return self.requests_mw[clusters].sum(axis=-2).max(axis=-1)

    def energy_need_mwh(self, clusters: np.ndarray) -> np.ndarray:
        return energy_need_mwh(self.curves_mw[clusters].sum(axis=-2))

    def excess(self, clusters: np.ndarray) -> np.ndarray:
        """How far the needs lie outside their limits; zero within them."""
        power, energy = self.power_need_mw(clusters), self.energy_need_mwh(clusters)
        return np.abs(power - power.clip(*self.power_limits_mw)) + np.abs(
            energy - energy.clip(*self.energy_limits_mwh)
        )
