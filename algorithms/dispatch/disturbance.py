"""Following a disturbance in idle time, without changing the schedule.

The store follows, within its offer and its stored energy, for as long as it can still return to the
scheduled level by the end of the idle spell. While it returns, it offers nothing.
"""

import numpy as np

from algorithms.compiled import step
from algorithms.dispatch import inputs as at
from algorithms.dispatch.inputs import Meter, Service, Terms
from algorithms.dispatch.offer import offer_mw, offer_terms


@step
def _ways_back(terms: Terms, store: np.ndarray, room_mw: np.ndarray, trace: np.ndarray) -> None:
    """The lowest and highest level after each interval from which the schedule can be rejoined."""
    power, usable = store[at.POWER], store[at.USABLE]
    (gain, drain), (first, last) = at.stored_per_mw(terms, store), at.year_span(terms)
    below = above = 0.0
    for i in range(last - 1, first - 1, -1):
        level = trace[at.STORED, i]
        trace[at.SCRATCH, i] = min(max(level - below, 0.0), level)
        trace[at.SCRATCH_2, i] = max(min(level + above, usable), level)
        if trace[at.NET, i] != 0.0:
            below = above = 0.0
        else:
            below += min(power, room_mw[i]) * gain
            above += min(power, terms.discharge_room_mw[i]) * drain


@step
def _room_below_peaks(
    terms: Terms, meter: Meter, row: int, usage: np.ndarray, room_mw: np.ndarray
) -> None:
    """How much may be drawn without a new peak, where there is a load or a demand charge."""
    unserved, charges = meter.unserved[at.row_in(meter.unserved, row)], len(meter.outside_mw)
    for month in range(len(usage)):
        start, stop = at.month_span(terms, meter, month)
        peaked = unserved[month, at.PEAK] > 0.0 or charges > 0
        for i in range(start, stop):
            cap_mw = usage[month, at.PEAK] if peaked else at.NO_LIMIT_MW
            for charge in range(charges):
                peak_mw = max(usage[month, at.CHARGE_PEAKS + charge], 0.0)
                cap_mw = min(cap_mw, peak_mw + meter.outside_mw[charge, i])
            room_mw[i] = min(terms.charge_room_mw[i], max(cap_mw - terms.load_mw[i], 0.0))


@step
def follow_disturbance(
    terms: Terms,
    meter: Meter,
    service: Service,
    store: np.ndarray,
    row: int,
    usage: np.ndarray,
    trace: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Add the response to `trace`, and its income, calls and utilisation to `totals`.

    The caller books the cost of its energy. `usage` is that of the schedule alone.
    """
    room = trace[at.SCRATCH_3]
    _room_below_peaks(terms, meter, row, usage, room)
    _ways_back(terms, store, room, trace)
    (gain, drain), (first, last) = at.stored_per_mw(terms, store), at.year_span(terms)
    limits, least = offer_terms(store, service), at.IDLE_SHARE * store[at.POWER]
    hours, level = terms.step_hours / len(terms.day_weight), trace[at.STORED, first - 1]
    for i in range(first, last):
        trace[at.OFFERED, i] = trace[at.FOLLOWED, i] = 0.0
        if trace[at.NET, i] != 0.0:
            level = trace[at.STORED, i]
            continue
        offer = offer_mw(limits, level, terms.discharge_room_mw[i])
        asked = max(min(meter.disturbance_mw[i], offer), -offer, -room[i])
        reached = level - max(asked * drain, asked * gain)
        reached = min(max(reached, trace[at.SCRATCH, i]), trace[at.SCRATCH_2, i])
        flow = (level - reached) / (drain if level > reached else gain)
        flow = min(max(flow, -store[at.POWER]), store[at.POWER]) if abs(flow) > least else 0.0
        if not min(asked, 0.0) - least <= flow <= max(asked, 0.0) + least:
            offer = 0.0
        level = reached
        trace[at.NET, i] = trace[at.FOLLOWED, i] = flow
        trace[at.OFFERED, i], trace[at.STORED, i] = offer, level
        totals[at.RESERVE_INCOME] += hours * offer * meter.reserve_price[i]
        totals[at.RESERVE_CALLED] += hours * max(flow, 0.0) if offer > 0.0 else 0.0
        totals[at.UTILISATION] += hours / 24.0 if offer > 0.0 or flow != 0.0 else 0.0
