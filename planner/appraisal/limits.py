"""The investor's limits."""

import numpy as np

from planner.appraisal.appraise import Appraisal
from planner.case.fields import Range

EASED_BY_INCOME = ("limits.max_payback_years", "limits.min_dscr")
ROUNDING = 1e-12  # A smaller excess breaks no limit.


def excesses(appraisal: Appraisal) -> dict[str, np.ndarray]:
    """By how much each design breaks each limit, as a share of it; zero or less keeps to it."""
    limits, found = appraisal.station.spec.limits, {}
    if limits.max_investment is not None:
        found["limits.max_investment"] = appraisal.investment / limits.max_investment - 1
    if limits.max_payback_years is not None:
        # Rank designs that never pay back by their shortfall, so that the search can improve them.
        net = appraisal.ledger.net
        owed = -net.sum(axis=1) / np.maximum(np.abs(net).sum(axis=1), 1e-9)
        never = max(net.shape[1], limits.max_payback_years) * (2 + owed)
        years = np.where(np.isnan(appraisal.payback_years), never, appraisal.payback_years)
        found["limits.max_payback_years"] = years / limits.max_payback_years - 1
    if limits.min_dscr is not None and (equity := appraisal.equity):
        # With nothing borrowed there is nothing to cover.
        found["limits.min_dscr"] = np.nan_to_num(1 - equity.min_dscr / limits.min_dscr)
    if limits.min_peak_reduction_mw is not None:
        cut = appraisal.peak_reduction_mw / limits.min_peak_reduction_mw
        found["limits.min_peak_reduction_mw"] = 1 - 1e-9 - cut
    battery = appraisal.station.spec.battery
    if battery.follower and isinstance(allowed := getattr(battery, battery.follower), Range):
        size = appraisal.designs.values[battery.follower]
        beyond = np.maximum(size - allowed.max, allowed.min - size) / (allowed.max or 1.0)
        found[f"battery.{battery.follower}"] = beyond
    return found


def broken_limits(appraisal: Appraisal, tolerance: float = ROUNDING) -> list[str]:
    """The keys of the limits that the first design breaks."""
    return [key for key, excess in excesses(appraisal).items() if excess[0] > tolerance]


def pays(appraisal: Appraisal) -> bool:
    """Whether to invest in the first design: its NPV is above zero, within every limit."""
    return bool(appraisal.npv[0] > 0) and not broken_limits(appraisal)
