"""Following a disturbance in idle time, without upsetting the schedule.

The store follows within its offer and its state for as long as it can still get back to the
scheduled level by the end of the idle spell. While it is getting back, it offers nothing.
"""

import numpy as np

from algorithms.compiled import step
from algorithms.dispatch import inputs as at
from algorithms.dispatch.inputs import Service, SiteArrays
from algorithms.dispatch.offer import offer_mw, offer_terms


@step
def _ways_back(
    site: SiteArrays, store: np.ndarray, limits_mw: np.ndarray, trace: np.ndarray
) -> None:
    """The lowest and highest level after each interval from which the schedule can be rejoined."""
    power, usable = store[at.POWER], store[at.USABLE]
    gain, drain = store[at.ONE_WAY] * site.step_hours, site.step_hours / store[at.ONE_WAY]
    below = above = 0.0
    for month in range(len(limits_mw) - 1, -1, -1):
        start, stop = at.month_span(site, month)
        for i in range(stop - 1, start - 1, -1):
            level = trace[at.STORED, i]
            trace[at.SCRATCH, i] = min(max(level - below, 0.0), level)
            trace[at.SCRATCH_2, i] = max(min(level + above, usable), level)
            if trace[at.NET, i] != 0.0:
                below = above = 0.0
            else:
                room = min(site.charge_room_mw[i], max(limits_mw[month] - site.load_mw[i], 0.0))
                below += min(power, room) * gain
                above += min(power, site.discharge_room_mw[i]) * drain


@step
def follow_disturbance(
    site: SiteArrays,
    store: np.ndarray,
    service: Service,
    limits_mw: np.ndarray,
    trace: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Add the following to `trace`, and book it. `limits_mw` caps each month's net load."""
    _ways_back(site, store, limits_mw, trace)
    gain, drain = store[at.ONE_WAY] * site.step_hours, site.step_hours / store[at.ONE_WAY]
    terms, least = offer_terms(store, service), at.IDLE_SHARE * store[at.POWER]
    hours = site.step_hours / len(site.day_weight)
    level = trace[at.STORED, at.PAD_DAYS * site.per_day - 1]
    for month in range(len(limits_mw)):
        start, stop = at.month_span(site, month)
        for i in range(start, stop):
            trace[at.OFFERED, i] = trace[at.FOLLOWED, i] = 0.0
            if trace[at.NET, i] != 0.0:
                level = trace[at.STORED, i]
                continue
            offer = offer_mw(terms, level, site.discharge_room_mw[i])
            room = min(site.charge_room_mw[i], max(limits_mw[month] - site.load_mw[i], 0.0))
            asked = max(min(site.disturbance_mw[i], offer), -offer, -room)
            reached = level - max(asked * drain, asked * gain)
            reached = min(max(reached, trace[at.SCRATCH, i]), trace[at.SCRATCH_2, i])
            flow = (level - reached) / (drain if level > reached else gain)
            flow = min(max(flow, -store[at.POWER]), store[at.POWER]) if abs(flow) > least else 0.0
            if not min(asked, 0.0) - least <= flow <= max(asked, 0.0) + least:
                offer = 0.0
            level = reached
            trace[at.NET, i] = trace[at.FOLLOWED, i] = flow
            trace[at.OFFERED, i], trace[at.STORED, i] = offer, level
            totals[at.RESERVE_INCOME] += hours * offer * site.reserve_price[i]
            totals[at.RESERVE_CALLED] += hours * max(flow, 0.0) if offer > 0.0 else 0.0
            totals[at.RESERVE_LOSSES] -= hours * flow * site.price[i]
            totals[at.UTILISATION] += hours / 24.0 if offer > 0.0 or flow != 0.0 else 0.0
