"""The cap on a peak that several kinds of day share."""

from collections.abc import Sequence

import numpy as np

from algorithms.windows.day import DayPlanner, Plan

# As shares of the store's power: the caps to try from the highest down, and the steps that refine.
_CAPS = np.array([0.5, 0.25, 0.1, *np.linspace(0, -1, 11)])
_STEPS = np.array([0.05, 0.025, 0.0125])
_NO_CAP_MW = 1e12


def best_under_a_cap(
    planners: Sequence[DayPlanner], days: np.ndarray, peak_price: float, most_excess_mw: float
) -> list[Plan]:
    """A plan for each kind of day, so that their `days` earn most less the price of the peak.

    The peak's excess is at most `most_excess_mw` if the store can manage that, or else the lowest.
    """
    power_mw = planners[0].store.power_mw
    found = {_NO_CAP_MW: [plan for each in planners if (plan := each.plan(_NO_CAP_MW))]}

    def keeps_under(cap_mw: float) -> bool:
        looser, plans = found[min(cap for cap in found if cap >= cap_mw)], []
        for planner, plan in zip(planners, looser, strict=True):
            if (new := plan if plan.excess_mw <= cap_mw else planner.plan(cap_mw)) is None:
                return False
            plans.append(new)
        found[cap_mw] = plans
        return True

    def worth(cap_mw: float) -> tuple[float, float]:
        excess_mw = max(plan.excess_mw for plan in found[cap_mw])
        earned = days @ [plan.earned for plan in found[cap_mw]]
        return min(most_excess_mw + 2e-9 - excess_mw, 0.0), earned - peak_price * excess_mw

    is_kept = most_excess_mw >= power_mw or keeps_under(most_excess_mw)
    if peak_price or not is_kept:
        for cap_mw in _CAPS * power_mw:
            if not (is_kept and cap_mw > most_excess_mw) and not keeps_under(cap_mw):
                break
        for step_mw in _STEPS * power_mw:
            if (middle_mw := max(found, key=worth)) < _NO_CAP_MW:
                keeps_under(middle_mw - step_mw)
                keeps_under(middle_mw + step_mw)
    return found[max(found, key=worth)]
