"""Kernel densities of two outputs, joined by a Frank copula."""

from dataclasses import dataclass

import numpy as np
from scipy import integrate, optimize, special, stats
from scipy.interpolate import PchipInterpolator

_LARGEST_THETA = 200.0  # Kendall's tau is then 0.98.
_INDEPENDENT = 1e-6
_GRID = 257


def frank_tau(theta: float) -> float:
    """Kendall's tau of a Frank copula: 1 + 4 (D(theta) - 1) / theta, with Debye's function D."""
    size = abs(theta)
    if size < 1e-3:
        return theta / 9
    debye = integrate.quad(lambda t: 1 / special.exprel(t), 0, size)[0] / size
    return float(np.sign(theta) * (1 + 4 * (debye - 1) / size))


def frank_theta(tau: float) -> float:
    if abs(tau) >= frank_tau(_LARGEST_THETA):
        return float(np.sign(tau) * _LARGEST_THETA)
    return optimize.brentq(lambda theta: frank_tau(theta) - tau, -_LARGEST_THETA, _LARGEST_THETA)


def frank_partner(u: np.ndarray, chance: np.ndarray, theta: float) -> np.ndarray:
    """The quantile `chance` of v given u, in logarithms to stay accurate at a large theta."""
    if abs(theta) < _INDEPENDENT:
        return chance
    rest, own = np.log1p(-chance) - theta * u, np.log(chance)
    return (np.logaddexp(rest, own) - np.logaddexp(rest, own - theta)) / theta


def kendall_tau(pairs: np.ndarray) -> float:
    """NaN where either column never changes."""
    return float(stats.kendalltau(*pairs.T).statistic) if np.ptp(pairs, axis=0).all() else np.nan


def density_quantiles(history: np.ndarray, capacity: float, chance: np.ndarray) -> np.ndarray:
    """Quantiles of a Gaussian kernel density, from 0 to `capacity`.

    Zero output is a separate point mass, so solar output at night stays zero. The kernels are
    reflected at both limits, and their width follows Silverman's rule.
    """
    running = history[history > 0]
    if not len(running):
        return np.zeros_like(chance)
    idle = 1 - len(running) / len(history)
    if np.ptp(running) <= 1e-9 * capacity:
        return np.where(chance < idle, 0.0, running[0])
    spread = min(running.std(ddof=1), stats.iqr(running) / 1.34)
    width = 0.9 * max(spread, 0.05 * running.std(ddof=1)) * len(running) ** -0.2
    ends = max(0, running.min() - 4 * width), min(capacity, running.max() + 4 * width)
    grid = np.linspace(*ends, _GRID)
    centres = np.concatenate([running, -running, 2 * capacity - running])
    mass = special.ndtr((grid[:, None] - centres) / width).sum(axis=1)
    levels, rising = np.unique(((mass - mass[0]) / np.ptp(mass)).round(12), return_index=True)
    output = PchipInterpolator(levels, grid[rising])(np.clip((chance - idle) / (1 - idle), 0, 1))
    return np.where(chance < idle, 0.0, output.clip(0, capacity))


@dataclass(frozen=True, eq=False)
class JointSample:
    tau: float  # Of the history; NaN, like theta, where one output never changes.
    theta: float
    outputs: np.ndarray  # [sample, 2]


def sample_jointly(
    history: np.ndarray, capacities: np.ndarray, count: int, rng: np.random.Generator
) -> JointSample:
    """Fit pairs of outputs, [day, 2], and draw more by Latin hypercube."""
    tau = kendall_tau(history)
    theta = np.nan if np.isnan(tau) else frank_theta(tau)
    u, chance = stats.qmc.LatinHypercube(2, rng=rng).random(count).clip(1e-12, 1 - 1e-12).T
    chances = u, frank_partner(u, chance, float(np.nan_to_num(theta)))
    outputs = [density_quantiles(history[:, n], capacities[n], chances[n]) for n in (0, 1)]
    return JointSample(tau, theta, np.column_stack(outputs))
