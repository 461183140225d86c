"""The random part ε of a day's demand, in MWh. Parameters are arrays with a value for each point.

Each kind has its `mean`, `excess(y)` = E[max(ε − y, 0)], `above(y)` = P(ε > y), and
`quantile(q)`, the least y at which P(ε ≤ y) reaches q, for 0 < q ≤ 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri


def _nonzero(spread: np.ndarray) -> np.ndarray:
    return np.where(spread > 0, spread, 1.0)


@dataclass(frozen=True, eq=False)
class Uniform:
    """Even between −down and up. With both zero there is no noise."""

    down_mwh: np.ndarray
    up_mwh: np.ndarray

    @property
    def width_mwh(self) -> np.ndarray:
        return self.down_mwh + self.up_mwh

    @property
    def mean(self) -> np.ndarray:
        return (self.up_mwh - self.down_mwh) / 2

    def excess(self, y: np.ndarray) -> np.ndarray:
        room = np.clip(self.up_mwh - y, 0.0, self.width_mwh)
        return room**2 / (2 * _nonzero(self.width_mwh)) + np.maximum(-self.down_mwh - y, 0.0)

    def above(self, y: np.ndarray) -> np.ndarray:
        room = np.clip(self.up_mwh - y, 0.0, self.width_mwh)
        return np.where(y < -self.down_mwh, 1.0, room / _nonzero(self.width_mwh))

    def quantile(self, q: np.ndarray) -> np.ndarray:
        return q * self.width_mwh - self.down_mwh


@dataclass(frozen=True, eq=False)
class Normal:
    """With a mean of zero."""

    sd_mwh: np.ndarray

    @property
    def mean(self) -> np.ndarray:
        return np.zeros_like(self.sd_mwh)

    def _score(self, y: np.ndarray) -> np.ndarray:
        sure = np.abs(y) >= 40 * self.sd_mwh  # The tail beyond is smaller than any float.
        return np.where(sure, np.where(y < 0, -40.0, 40.0), y / np.where(sure, 1.0, self.sd_mwh))

    def excess(self, y: np.ndarray) -> np.ndarray:
        z = self._score(y)
        return self.sd_mwh * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) - y * ndtr(-z)

    def above(self, y: np.ndarray) -> np.ndarray:
        return ndtr(-self._score(y))

    def quantile(self, q: np.ndarray) -> np.ndarray:
        return self.sd_mwh * np.minimum(ndtri(q), 40.0)


@dataclass(frozen=True, eq=False)
class Empirical:
    """One of the `rising` observations, each as likely, times a positive scale."""

    rising: np.ndarray
    scale: np.ndarray

    @cached_property
    def _tail_sums(self) -> np.ndarray:
        return np.append(np.cumsum(self.rising[::-1])[::-1], 0.0)

    @property
    def mean(self) -> np.ndarray:
        return self.scale * self.rising.mean()

    def _passed(self, y: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.rising, y / self.scale, side="right")

    def excess(self, y: np.ndarray) -> np.ndarray:
        passed, count = self._passed(y), len(self.rising)
        return (self.scale * self._tail_sums[passed] - y * (count - passed)) / count

    def above(self, y: np.ndarray) -> np.ndarray:
        return 1.0 - self._passed(y) / len(self.rising)

    def quantile(self, q: np.ndarray) -> np.ndarray:
        rank = np.ceil(np.nan_to_num(q) * len(self.rising) - 1e-9).astype(int)
        return self.scale * self.rising[np.maximum(rank - 1, 0)]


Noise = Uniform | Normal | Empirical
