"""An upper bound on any contract's revenue, by Lagrangian decomposition.

Relax the rule that all scenarios share one contract: each chooses its own, at lease prices of its
own whose mean is the true price. Any such prices give an upper bound, and subgradient steps adjust
them to tighten it.
"""

from dataclasses import replace

import numpy as np

from algorithms.sharing.operation import operate
from algorithms.sharing.programme import Leasing

_STEPS, _PATIENCE = 250, 8


def revenue_bound(leasing: Leasing, most_mw: np.ndarray, reached: float) -> float:
    """`reached` is the revenue of a known contract, which sets the length of the steps."""
    chance = leasing.probability
    prices = np.full(leasing.call_mw.shape, float(leasing.lease_per_mw_hour))
    best, pace, stalled, direction = np.inf, 1.0, 0, np.zeros_like(prices)
    for _ in range(_STEPS):
        bound, contracts_mw = _each_alone(leasing, most_mw, prices)
        best, stalled = (bound, 0) if bound < best else (best, stalled + 1)
        if stalled >= _PATIENCE:
            pace, stalled = pace * 0.7, 0
        disagreement = contracts_mw - chance @ contracts_mw
        direction = 0.7 * direction + 0.3 * disagreement
        size = chance @ (disagreement**2).sum(axis=1)
        if size < 1e-18 or best - reached <= 1e-9 * abs(reached):
            break
        prices = _averaging_to(
            leasing.lease_per_mw_hour, prices - pace * (bound - reached) / size * direction, chance
        )
    return best


def _each_alone(
    leasing: Leasing, most_mw: np.ndarray, prices: np.ndarray
) -> tuple[float, np.ndarray]:
    """The expected revenue if each scenario chooses its own contract, and those contracts.

    A scenario first leases all that it may. For each call that it does not serve, it then pays the
    penalty or gives up that part of the lease, whichever is cheaper.
    """
    called = np.abs(leasing.call_per_mw)
    per_call = 1 / np.where(called > 1e-12, called, np.inf)
    penalty = leasing.store.penalty_per_mwh
    gives_up = (called > 1e-12) & (prices * per_call < penalty)
    store = replace(leasing.store, penalty_per_mwh=np.where(gives_up, prices * per_call, penalty))
    operation = operate(store, leasing.call_per_mw * most_mw)
    revenue = (prices * most_mw).sum(axis=1) + sum(operation.lines().values())
    contracts_mw = most_mw - gives_up * operation.unserved_mw * per_call
    return float(leasing.probability @ revenue), contracts_mw


def _averaging_to(mean: float, prices: np.ndarray, chance: np.ndarray) -> np.ndarray:
    """The nearest prices, none negative, with this mean in each hour."""
    order = np.argsort(-prices, axis=0)
    weights = chance[order]
    sums = (weights * np.take_along_axis(prices, order, axis=0)).cumsum(axis=0)
    return (prices - ((sums - mean) / weights.cumsum(axis=0)).max(axis=0)).clip(min=0)
