"""Second opinions that share no code with the product."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


def dispatch_programme(
    price,
    step_hours,
    power_mw,
    energy_mwh,
    round_trip,
    *,
    wear=0.0,
    load=None,
    import_limit=np.inf,
    behind_meter=False,
    month=None,
    demand_charge=0.0,
    one_way_at_a_time=False,
):
    """The arguments of `milp` for a store that starts empty, and the demand bill without it.

    The variables are charge, discharge and level by interval, each month's peak, and a direction
    for each interval with a negative price.
    """
    n, eta = len(price), round_trip**0.5
    load = np.zeros(n) if load is None else load
    month = np.zeros(n, int) if month is None else np.unique(month, return_inverse=True)[1]
    months = month.max() + 1 if demand_charge else 0
    negative = np.flatnonzero(price < 0) if one_way_at_a_time else np.zeros(0, int)
    k, eye = len(negative), sparse.eye_array(n, format="csr")

    def row(charge, discharge, level=None, peak=None, direction=None):
        parts = zip((charge, discharge, level, peak, direction), (n, n, n, months, k), strict=True)
        height = next(part.shape[0] for part in (charge, discharge) if part is not None)
        return sparse.hstack([sparse.csr_array((height, w)) if p is None else p for p, w in parts])

    change = eye - sparse.eye_array(n, k=-1)
    rows = [LinearConstraint(row(-eta * step_hours * eye, step_hours / eta * eye, change), 0, 0)]
    if months:
        in_month = sparse.csr_array((np.ones(n), (np.arange(n), month)))
        rows.append(LinearConstraint(row(eye, -eye, peak=-in_month), ub=-load))
    if k:
        switch = power_mw * sparse.eye_array(k)
        rows.append(LinearConstraint(row(eye[negative], None, direction=-switch), ub=0))
        rows.append(LinearConstraint(row(None, eye[negative], direction=switch), ub=power_mw))
    most_out = np.clip(load, 0, power_mw) if behind_meter else np.full(n, power_mw)
    most = [np.clip(import_limit - load, 0, power_mw), most_out, np.full(n, energy_mwh)]
    costs = [price * step_hours, (wear - price) * step_hours, np.zeros(n)]
    arguments = {
        "c": np.concatenate([*costs, np.full(months, demand_charge), np.zeros(k)]),
        "constraints": rows,
        "bounds": Bounds(0, np.concatenate([*most, np.full(months, np.inf), np.ones(k)])),
        "integrality": np.repeat([0, 1], [3 * n + months, k]),
    }
    return arguments, demand_charge * sum(max(load[month == m].max(), 0) for m in range(months))


def best_saving(*terms, gap=1e-7, **options):
    """The most that a store can save, by HiGHS."""
    arguments, bill = dispatch_programme(*terms, **options)
    solved = milp(**arguments, options={"mip_rel_gap": gap})
    assert solved.success
    return bill - solved.fun
