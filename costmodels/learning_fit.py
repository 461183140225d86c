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
        return self.scale * np.exp(-np.log(factors) @ self.exponents)


def learning_rate(exponent: np.ndarray) -> np.ndarray:
    """The fall in cost for each doubling of a factor."""
    return 1.0 - 2.0**-exponent


def free_fit(cost: np.ndarray, factors: np.ndarray) -> CurveFit:
    """Ordinary least squares, with Student's intervals. `factors` is [observation, factor]."""
    return _fit(cost, factors, np.ones(factors.shape[1], bool))


def bounded_fit(cost: np.ndarray, factors: np.ndarray) -> CurveFit:
    """The best fit with no exponent below zero. One that is held at zero has no interval."""
    logs = -np.log(factors)
    exponents, _ = optimize.nnls(logs - logs.mean(axis=0), np.log(cost) - np.log(cost).mean())
    return _fit(cost, factors, exponents > 1e-12)


def correlation(factors: np.ndarray) -> float:
    """Between the logarithms of two factors."""
    return float(np.corrcoef(np.log(factors).T)[0, 1])


def serial_correlation(fit: CurveFit) -> float:
    """Of each residual with the next. The intervals assume none."""
    spread = fit.residuals @ fit.residuals
    return float(fit.residuals[1:] @ fit.residuals[:-1] / spread) if spread > 1e-12 else 0.0


def _fit(cost: np.ndarray, factors: np.ndarray, free: np.ndarray) -> CurveFit:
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
