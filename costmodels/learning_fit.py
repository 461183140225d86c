"""Learning curves fitted to a cost history, by least squares on logarithms."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

CONFIDENCE = 0.95


@dataclass(frozen=True, eq=False)
class CurveFit:
    """cost = scale × Π factor ** −exponent. `intervals` is [factor, (low, high)], or NaN."""

    scale: float
    exponents: np.ndarray
    intervals: np.ndarray
    r_squared: float
    residuals: np.ndarray  # Of the logarithms.

    def cost(self, factors: np.ndarray) -> np.ndarray:
        """scale × Π factor ** −exponent for each row of `factors`, in the history's unit."""
        return self.scale * np.exp(-np.log(factors) @ self.exponents)


def learning_rate(exponent: np.ndarray) -> np.ndarray:
    """The share by which cost falls each time a factor doubles: 1 − 2 ** −exponent.

    >>> learning_rate(np.array([0.0, 1.0, 2.0]))
    array([0.  , 0.5 , 0.75])
    """
    return 1.0 - 2.0**-exponent


def free_fit(cost: np.ndarray, factors: np.ndarray) -> CurveFit:
    """Fit ln cost = ln scale − Σ exponent × ln factor by ordinary least squares.

    `factors` is [observation, factor]. The exponents have 95% intervals from Student's t.

    >>> fit = free_fit(np.array([100.0, 80.0, 64.0]), np.array([[1.0], [2.0], [4.0]]))
    >>> round(fit.scale, 6), learning_rate(fit.exponents)
    (100.0, array([0.2]))
    """
    return _fit(cost, factors, np.ones(factors.shape[1], bool))


def bounded_fit(cost: np.ndarray, factors: np.ndarray) -> CurveFit:
    """The least-squares fit of `free_fit`, with no exponent below zero.

    An exponent that is held at zero has no interval.

    >>> bounded_fit(np.array([64.0, 80.0, 100.0]), np.array([[1.0], [2.0], [4.0]])).exponents
    array([0.])
    """
    logs = -np.log(factors)
    exponents, _ = optimize.nnls(logs - logs.mean(axis=0), np.log(cost) - np.log(cost).mean())
    return _fit(cost, factors, exponents > 1e-12)


def correlation(factors: np.ndarray) -> float:
    """Pearson's correlation between the logarithms of two factors, from −1 to 1.

    >>> round(correlation(np.array([[1.0, 1.0], [2.0, 4.0], [3.0, 9.0]])), 6)
    1.0
    """
    return float(np.corrcoef(np.log(factors).T)[0, 1])


def serial_correlation(fit: CurveFit) -> float:
    """The lag-one autocorrelation of the residuals e: Σ e(t) × e(t − 1) / Σ e(t)².

    It is 0 for an exact fit. The fit's intervals assume that there is none.
    """
    spread = fit.residuals @ fit.residuals
    return float(fit.residuals[1:] @ fit.residuals[:-1] / spread) if spread > 1e-12 else 0.0


def _fit(cost: np.ndarray, factors: np.ndarray, free: np.ndarray) -> CurveFit:
    """Least squares on logarithms for the `free` exponents, with the others held at zero.

    An interval is the exponent ± t × its standard error, with observations − 1 − free exponents
    degrees of freedom.
    """
    x, y = -np.log(factors), np.log(cost)
    centred, deviations = (x - x.mean(axis=0))[:, free], y - y.mean()
    inverse = np.linalg.pinv(centred)
    exponents, half_width = np.zeros(len(free)), np.full(len(free), np.nan)
    exponents[free] = inverse @ deviations
    residuals = deviations - centred @ exponents[free]
    freedom = len(y) - 1 - free.sum()
    errors = np.sqrt(residuals @ residuals / freedom * (inverse**2).sum(axis=1))
    half_width[free] = stats.t.ppf((1 + CONFIDENCE) / 2, freedom) * errors
    total = deviations @ deviations
    return CurveFit(
        float(np.exp(y.mean() - x.mean(axis=0) @ exponents)),
        exponents,
        np.column_stack([exponents - half_width, exponents + half_width]),
        float(1 - residuals @ residuals / total) if total > 1e-20 else 0.0,
        residuals,
    )
