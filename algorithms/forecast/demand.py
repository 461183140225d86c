"""Holding a demand cap when the load is not known in advance.

Each day of the last four weeks is a scenario for today: its load, or, if the case gives a forecast,
today's forecast plus that day's error.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import inline, step
from algorithms.dispatch import inputs as at
from algorithms.forecast import outlook as of
from algorithms.forecast.outlook import Outlook

SCENARIOS = 32  # Columns; the spare ones repeat days. A power of two vectorises best.


class Past(NamedTuple):
    """One thread's scenarios, as [interval, scenario]. Each new day overwrites the oldest."""

    load_mw: np.ndarray
    unexplained_mw: np.ndarray  # The load less any part that is known or has a given forecast.
    state: np.ndarray  # Two rows of workspace, by scenario.

    @classmethod
    def empty(cls, per_day: int) -> "Past":
        loads = np.empty((2, per_day, SCENARIOS), np.float32)
        return cls(loads[0], loads[1], np.empty((2, SCENARIOS), np.float32))


@inline
def margin_mw(outlook: Outlook, store: np.ndarray, row: int, day: int) -> float:
    """A safety margin added to every scenario, since a new month may exceed all recent days."""
    return min(0.5 * of.error_mw(outlook, row, day), 0.25 * store[at.POWER])


@step
def lay_caps(outside_mw: np.ndarray, start: int, caps_mw: np.ndarray, ahead: np.ndarray) -> None:
    cap = ahead[of.CAP]
    for i in range(len(cap)):
        cap[i] = at.NO_LIMIT_MW
    for charge in range(len(caps_mw)):
        outside, cap_mw = outside_mw[charge, start:], caps_mw[charge]
        for i in range(len(cap)):
            cap[i] = min(cap[i], cap_mw + outside[i])


@step
def remember(terms: at.Terms, day: int, column: int, ahead: np.ndarray, past: Past) -> None:
    """Make this day a scenario. `ahead` holds its forecast."""
    load = terms.load_mw[of.midnight(terms, day) :]
    for i in range(terms.per_day):
        past.load_mw[i, column] = load[i]
        past.unexplained_mw[i, column] = load[i] - ahead[of.GIVEN, i]


@inline
def _largest(values: np.ndarray) -> float:
    """The maximum of non-negative floats, compared as integers because that vectorises."""
    bits, top = values.view(np.int32), np.int32(0)
    for k in range(SCENARIOS):
        top = max(top, bits[k])
    return float(np.int32(top).view(np.float32))


@step
def lay_floors(
    terms: at.Terms,
    outlook: Outlook,
    store: np.ndarray,
    scenarios_mw: np.ndarray,
    on_given: float,
    margin_mw: float,
    need: np.ndarray,
    ahead: np.ndarray,
) -> None:
    """Write each interval's floor: the most energy that any scenario needs to hold the caps."""
    per_day, size, floor = terms.per_day, store[at.USABLE] - store[at.HELD], ahead[of.FLOOR]
    (gain, drain), zero, power = at.stored_per_mw(terms, store), np.float32(0), store[at.POWER]
    into, out, most_out = np.float32(gain), np.float32(drain), np.float32(power)
    for k in range(SCENARIOS):
        need[k] = 0.0
    reach = per_day + per_day // 2
    for i in range(reach - 1, -1, -1):
        floor[i] = min(_largest(need), size)
        room = np.float32(min(ahead[of.CAP, i], 1e9) - on_given * ahead[of.GIVEN, i] - margin_mw)
        most_in = np.float32(
            power if outlook.grid_charging else min(power, ahead[of.CHARGE_ROOM, i])
        )
        loads = scenarios_mw[i if i < per_day else i - per_day]
        for k in range(SCENARIOS):
            over = min(max(loads[k] - room, -most_in), most_out)
            need[k] = max(need[k] + max(over * into, over * out), zero)
    for _ in range(per_day // 48 if margin_mw > 0.0 else 0):
        for i in range(reach - 1, 0, -1):  # A peak may come half an hour later than it ever has.
            floor[i] = max(floor[i], floor[i - 1])
    for i in range(reach - per_day // 4, 2 * per_day):
        floor[i] = floor[i - per_day]


@step
def expected_peak(
    terms: at.Terms,
    outlook: Outlook,
    store: np.ndarray,
    outside_mw: np.ndarray,
    cap_mw: float,
    days_left: int,
    ahead: np.ndarray,
    past: Past,
) -> float:
    """The month's expected peak in one charge's hours, if its days are drawn from the scenarios."""
    (gain, drain), size = (
        at.stored_per_mw(terms, store),
        np.float32(store[at.USABLE] - store[at.HELD]),
    )
    into, out, per_out = np.float32(gain), np.float32(drain), np.float32(1.0 / drain)
    level, peak, power = past.state[0], past.state[1], np.float32(store[at.POWER])
    for k in range(SCENARIOS):
        level[k], peak[k] = size, cap_mw
    for lap in range(2):  # The first lap only finds the level at which the day starts.
        for i in range(terms.per_day):
            cap, outside = (
                np.float32(min(ahead[of.CAP, i], 1e9)),
                np.float32(outside_mw[i] + 1e12 * (1 - lap)),
            )
            loads = past.load_mw[i]
            for k in range(SCENARIOS):
                flow = min(max(loads[k] - cap, -power), power, level[k] * per_out)
                level[k] = min(level[k] - max(flow * into, flow * out), size)
                peak[k] = max(peak[k], loads[k] - flow - outside)
    if outlook.load_is_known:
        return _largest(peak)
    total, chance, count = 0.0, 1.0, outlook.look_back_days
    for rank in range(count):  # From the highest down: the chance that it is the highest drawn.
        top = 0
        for k in range(count):
            top = k if peak[k] > peak[top] else top
        if peak[top] <= np.float32(cap_mw):
            break
        missed = (1.0 - (rank + 1) / count) ** days_left
        total, chance, peak[top] = total + (chance - missed) * peak[top], missed, -1.0
    return total + chance * cap_mw


@step
def need_ahead(
    terms: at.Terms, store: np.ndarray, ahead: np.ndarray, now: int, above_mw: float
) -> tuple[float, float]:
    """The energy needed to hold the caps for the rest of the day, and its fall per MW of cap.

    The load is taken to stay `above_mw` above its forecast.
    """
    (gain, drain), power = at.stored_per_mw(terms, store), store[at.POWER]
    need, relief, stop = 0.0, 0.0, terms.per_day
    while stop > now and ahead[of.LOAD, stop - 1] + above_mw <= ahead[of.CAP, stop - 1]:
        stop -= 1
    for back in range(stop - now):
        i = np.uint64(stop - 1 - back)
        over = min(max(ahead[of.LOAD, i] + above_mw - ahead[of.CAP, i], -power), power)
        need += max(over * gain, over * drain)
        relief = relief + (drain if over > -power else 0.0) if need > 0.0 else 0.0
        need = max(need, 0.0)
    return need, relief


@step
def rise_needed(
    terms: at.Terms, store: np.ndarray, ahead: np.ndarray, now: int, above_mw: float, level: float
) -> float:
    """How far the caps must rise for this level to last the day, by Newton's method."""
    rise_mw = 0.0
    for _ in range(3):
        need, relief = need_ahead(terms, store, ahead, now, above_mw - rise_mw)
        rise_mw += (need - level) / relief if need > level else 0.0
    return rise_mw
