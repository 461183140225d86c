"""The overselling programme written out plainly, a row at a time, as a second opinion."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


def best_revenue(leasing, least_mw, most_mw):
    store, (scenarios, hours) = leasing.store, leasing.call_mw.shape
    size, eta = hours + 4 * scenarios * hours, store.one_way_efficiency
    x, rows = np.eye(size), []
    revenue = leasing.lease_per_mw_hour * x[:hours].sum(axis=0)
    for w in range(scenarios):
        change = np.zeros(size)
        for t in range(hours):
            served, bought, sold, mode = x[hours + 4 * (w * hours + t) :][:4]
            call = leasing.call_mw[w, t] / leasing.requested_mw[t]
            unserved = abs(call) * x[t] - served
            charge, discharge = bought + served * (call < 0), sold + served * (call > 0)
            change = change + charge * eta - discharge / eta
            room = (store.min_mwh - store.start_mwh, store.max_mwh - store.start_mwh)
            rows += [
                (unserved, 0, np.inf),
                (charge + store.power_mw * mode, 0, store.power_mw),
                (discharge - store.power_mw * mode, -np.inf, 0),
                (change, *(room if t < hours - 1 else (0, 0))),
            ]
            revenue -= leasing.probability[w] * (
                store.penalty_per_mwh[t] * unserved
                + store.buy_per_mwh[t] * bought
                - store.sell_per_mwh[t] * sold
                + store.wear_per_mwh * (charge + discharge)
            )
    lower, upper, whole = np.zeros(size), np.full(size, np.inf), np.zeros(size)
    lower[:hours], upper[:hours] = least_mw, most_mw
    upper[hours + 3 :: 4] = whole[hours + 3 :: 4] = 1
    found = milp(
        -revenue,
        constraints=LinearConstraint(*map(np.array, zip(*rows, strict=True))),
        bounds=Bounds(lower, upper),
        integrality=whole,
        options={"mip_rel_gap": 1e-9},
    )
    assert found.success
    return -found.fun
