"""The investor's limits, and the one score that a search maximises."""

import numpy as np

from planner.appraisal.appraise import Appraisal

# Below any NPV, so that a design within the limits beats every one that is not.
INFEASIBLE = -1e18
ROUNDING = 1e-12  # A smaller excess breaks no limit.


def excesses(appraisal: Appraisal) -> dict[str, np.ndarray]:
    """By how much each design breaks each limit, as a share of it; zero or less keeps to it."""
    limits, found = appraisal.station.spec.limits, {}
    if limits.max_investment is not None:
        found["limits.max_investment"] = appraisal.investment / limits.max_investment - 1
    if limits.max_payback_years is not None:
        # A design that never pays back is the worse the more it still owes, to give a slope.
        net = appraisal.ledger.net
        owed = -net.sum(axis=1) / np.maximum(np.abs(net).sum(axis=1), 1e-9)
        never = max(net.shape[1], limits.max_payback_years) * (2 + owed)
        years = np.where(np.isnan(appraisal.payback_years), never, appraisal.payback_years)
        found["limits.max_payback_years"] = years / limits.max_payback_years - 1
    if limits.min_dscr is not None and (equity := appraisal.equity):
        # With nothing borrowed there is nothing to cover.
        found["limits.min_dscr"] = np.nan_to_num(1 - equity.min_dscr / limits.min_dscr)
    return found


def broken_limits(appraisal: Appraisal, tolerance: float = ROUNDING) -> list[str]:
    """The keys of the limits that the first design breaks."""
    return [key for key, excess in excesses(appraisal).items() if excess[0] > tolerance]


def violation(appraisal: Appraisal) -> np.ndarray:
    total = np.zeros(len(appraisal.designs))
    for excess in excesses(appraisal).values():
        total += np.where(excess > ROUNDING, excess, 0.0)
    return total


def score(appraisal: Appraisal) -> np.ndarray:
    """NPV for a design within the limits; otherwise far less, and the less the further outside."""
    broken = violation(appraisal)
    return np.where(broken > 0, INFEASIBLE * (1 + broken), appraisal.npv)


def pays(appraisal: Appraisal) -> bool:
    """Whether to invest in the first design: its NPV is above zero, within every limit."""
    return bool(score(appraisal)[0] > 0)
