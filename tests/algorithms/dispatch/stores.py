"""Small sites and stores for the kernels' tests. Options are those of `dispatch_programme`."""

import numpy as np

from algorithms.dispatch import inputs as at
from algorithms.dispatch.year import Dispatcher, Site


def optimal_trace(
    price,
    step_hours,
    power_mw,
    energy_mwh,
    round_trip,
    *,
    wear=0.0,
    charging_cost=0.0,
    load=None,
    output=None,
    export_price=None,
    import_limit=at.NO_LIMIT_MW,
    export_limit=at.NO_LIMIT_MW,
    behind_meter=False,
    grid_charging=True,
    month=None,
    demand_charges=(),
    ratchet=None,
    most_drawn_mwh=None,
):
    n, per_day = len(price), round(24 / step_hours)
    days, load = n // per_day, np.zeros(n) if load is None else load
    first_day = np.unique(np.zeros(n) if month is None else month, return_index=True)[1] // per_day
    months, hours = len(first_day), np.array([each for each, _ in demand_charges]).reshape(-1, n)

    def flat(values):
        return at.padded(np.asarray(values, float), per_day)

    rooms = import_limit - load, load + (0.0 if behind_meter else export_limit)
    terms = at.Terms(
        per_day,
        step_hours,
        np.full(days, 1 / days),
        np.zeros(days, np.int64),
        *map(flat, (load, *np.maximum(rooms, 0.0), price)),
    )
    meter = at.Meter(
        np.append(first_day, days),
        flat(np.where(hours, 0.0, at.NO_LIMIT_MW)),
        np.empty((0, 0, 0)),
        *np.zeros((2, days)),
        flat(np.ones(n)),
        np.empty(0),
    )
    connection, sell = None, price if export_price is None else export_price
    if output is not None:
        connection = at.Connection(
            flat([load, output]),
            np.ones((1, 2)),
            flat(price),
            flat(sell),
            np.empty(0, np.int64),
            np.zeros((1, months, 0)),
            flat(np.where(hours.any(axis=0), 0.0, import_limit)),
            float(import_limit),
            float(export_limit),
            bool(behind_meter),
            bool(grid_charging),
        )
    ratchets = np.empty((0, months, months)) if ratchet is None else ratchet[None]
    policy = at.Policy(
        float(charging_cost),
        0.0,
        float(np.abs([price, sell]).max() + abs(charging_cost) + 1),
        np.tile(np.array([per_mw for _, per_mw in demand_charges], float), (1, months, 1)),
        ratchets,
        np.zeros(len(ratchets), np.int64),
        -1.0,
    )
    store = np.zeros((1, at.STORE_COLUMNS))
    store[0, [at.POWER, at.CAPACITY, at.USABLE]] = power_mw, energy_mwh, energy_mwh
    store[0, [at.ONE_WAY, at.WEAR_COST]] = round_trip**0.5, wear
    store[0, at.MOST_DRAWN] = at.NO_LIMIT_MW if most_drawn_mwh is None else most_drawn_mwh / days
    site = Site(terms, connection, meter).measured()
    return Dispatcher.optimal(site, at.Service(1.0, 0.0, 1.0), policy, 1).trace(store, 0)
