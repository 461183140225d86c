"""The random part ε of a day's demand, in MWh. Parameters are arrays with a value for each point.

Each kind has its `mean`, `excess(y)` = E[max(ε − y, 0)], `above(y)` = P(ε > y), and
`quantile(q)`, the least y at which P(ε ≤ y) reaches q, for 0 < q ≤ 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri


def _nonzero(spread: np.ndarray) -> np.ndarray:
    """The spread, or 1 where it is zero, so that it is safe to divide by."""
    return np.where(spread > 0, spread, 1.0)


@dataclass(frozen=True, eq=False)
class Uniform:
    """Uniform between −down and up, in MWh. With both zero there is no noise.

    >>> noise = Uniform(down_mwh=np.array([10.0]), up_mwh=np.array([30.0]))
    >>> noise.mean, noise.excess(10.0), noise.above(10.0), noise.quantile(0.75)
    (array([10.]), array([5.]), array([0.5]), array([20.]))
    """

    down_mwh: np.ndarray
    up_mwh: np.ndarray

    @property
    def width_mwh(self) -> np.ndarray:
        """down + up, in MWh."""
        return self.down_mwh + self.up_mwh

    @property
    def mean(self) -> np.ndarray:
        """(up − down) / 2, in MWh."""
        return (self.up_mwh - self.down_mwh) / 2

    def excess(self, y: np.ndarray) -> np.ndarray:
        """(up − y)² / (2 × width) in MWh; mean − y below the range, and 0 above it."""
        room = np.clip(self.up_mwh - y, 0.0, self.width_mwh)
        return room**2 / (2 * _nonzero(self.width_mwh)) + np.maximum(-self.down_mwh - y, 0.0)

    def above(self, y: np.ndarray) -> np.ndarray:
        """The probability (up − y) / width, kept between 0 and 1."""
        room = np.clip(self.up_mwh - y, 0.0, self.width_mwh)
        return np.where(y < -self.down_mwh, 1.0, room / _nonzero(self.width_mwh))

    def quantile(self, q: np.ndarray) -> np.ndarray:
        """q × width − down, in MWh."""
        return q * self.width_mwh - self.down_mwh


@dataclass(frozen=True, eq=False)
class Normal:
    """Normal with a mean of zero. φ and Φ are the standard normal density and distribution.

    >>> Normal(sd_mwh=np.array([10.0])).excess(np.array([0.0])).round(3)  # 10 / √(2π)
    array([3.989])
    """

    sd_mwh: np.ndarray

    @property
    def mean(self) -> np.ndarray:
        """0 MWh."""
        return np.zeros_like(self.sd_mwh)

    def _score(self, y: np.ndarray) -> np.ndarray:
        """The standard score z = y / sd, kept within ±40."""
        sure = np.abs(y) >= 40 * self.sd_mwh  # The tail beyond is smaller than any float.
        return np.where(sure, np.where(y < 0, -40.0, 40.0), y / np.where(sure, 1.0, self.sd_mwh))

    def excess(self, y: np.ndarray) -> np.ndarray:
        """The normal loss function, sd × φ(z) − y × Φ(−z) with z = y / sd, in MWh."""
        z = self._score(y)
        return self.sd_mwh * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) - y * ndtr(-z)

    def above(self, y: np.ndarray) -> np.ndarray:
        """The probability Φ(−y / sd)."""
        return ndtr(-self._score(y))

    def quantile(self, q: np.ndarray) -> np.ndarray:
        """sd × Φ⁻¹(q) in MWh, and at most 40 standard deviations."""
        return self.sd_mwh * np.minimum(ndtri(q), 40.0)


@dataclass(frozen=True, eq=False)
class Empirical:
    """ε = scale × one of the observations, each as likely.

    `rising` holds the observations in ascending order, and `scale` is positive.

    >>> noise = Empirical(rising=np.array([-2.0, 0.0, 2.0, 4.0]), scale=np.array([10.0]))
    >>> noise.mean, noise.excess(0.0), noise.above(0.0), noise.quantile(0.75)
    (array([10.]), array([15.]), array([0.5]), array([20.]))
    """

    rising: np.ndarray
    scale: np.ndarray

    @cached_property
    def _tail_sums(self) -> np.ndarray:
        """Entry i is the sum of the observations from the i-th on; the last entry is 0."""
        return np.append(np.cumsum(self.rising[::-1])[::-1], 0.0)

    @property
    def mean(self) -> np.ndarray:
        """scale × the mean observation, in MWh."""
        return self.scale * self.rising.mean()

    def _passed(self, y: np.ndarray) -> np.ndarray:
        """The number of scaled observations at or below y."""
        return np.searchsorted(self.rising, y / self.scale, side="right")

    def excess(self, y: np.ndarray) -> np.ndarray:
        """The mean of max(scale × observation − y, 0), in MWh."""
        passed, count = self._passed(y), len(self.rising)
        return (self.scale * self._tail_sums[passed] - y * (count - passed)) / count

    def above(self, y: np.ndarray) -> np.ndarray:
        """The share of the scaled observations that exceed y."""
        return 1.0 - self._passed(y) / len(self.rising)

    def quantile(self, q: np.ndarray) -> np.ndarray:
        """scale × the ⌈q × n⌉-th smallest of the n observations, in MWh."""
        rank = np.ceil(np.nan_to_num(q) * len(self.rising) - 1e-9).astype(int)
        return self.scale * self.rising[np.maximum(rank - 1, 0)]


Noise = Uniform | Normal | Empirical
