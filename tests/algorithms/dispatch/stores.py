"""Small sites and stores for the kernels' tests."""

import numpy as np

from algorithms.dispatch import inputs as at


def site_of(price, load=None, *, per_day, month=None, demand_charge=0.0, **limits):
    """`month` has a number for each day. Limits are `import_limit` and `behind_meter`."""
    load = np.zeros(len(price)) if load is None else load
    days = len(price) // per_day
    first_day = np.unique(np.zeros(days) if month is None else month, return_index=True)[1]
    limit = limits.get("import_limit", at.NO_LIMIT_MW)
    out = np.maximum(load, 0) if limits.get("behind_meter") else np.full(len(load), at.NO_LIMIT_MW)
    by_day = price.reshape(days, per_day)
    return at.SiteArrays(
        per_day,
        24 / per_day,
        *(at.padded(each, per_day) for each in (load, price, np.maximum(limit - load, 0), out)),
        reserve_price=at.padded(np.ones(len(price)), per_day),
        disturbance_mw=np.empty(0),
        day_weight=np.full(days, 1 / days),
        day_shift=np.zeros(days, np.int64),
        day_high_price=by_day.max(axis=1),
        day_low_price=by_day.min(axis=1),
        month_first_day=np.append(first_day, days),
        month_peak_mw=np.maximum.reduceat(load, first_day * per_day),
        month_weight=np.ones(len(first_day)),
        demand_charge=float(demand_charge),
        buying_price=at.padded(price, per_day),
        selling_bonus=0.0,
    )


def store_of(power_mw, energy_mwh, round_trip, wear=0.0):
    store = np.zeros((1, at.STORE_COLUMNS))
    store[0, [at.POWER, at.CAPACITY, at.USABLE]] = power_mw, energy_mwh, energy_mwh
    store[0, [at.ONE_WAY, at.WEAR_COST]] = round_trip**0.5, wear
    return store
