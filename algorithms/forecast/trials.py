"""Choose the demand caps, and the shadow price of a cap on cycles, by simulating past days."""

import numpy as np

from algorithms.compiled import spliced
from algorithms.dispatch import inputs as at
from algorithms.dispatch.inputs import Policy, Terms
from algorithms.forecast import demand
from algorithms.forecast.day import CAPS, PEAKS, RATES, Workspace, expect, run_day
from algorithms.forecast.outlook import Outlook

_GOLDEN = 0.381966
_CAP_TRIES, _TRIAL_DAYS, _SHADOW_TRIES = 6, 7, 7


@spliced
def _try_days(
    terms: Terms,
    outlook: Outlook,
    store: np.ndarray,
    charging_cost: float,
    wear: float,
    row: int,
    month: int,
    today: int,
    count: int,
    work: Workspace,
) -> tuple[float, float]:
    """The mean energy drawn and cost of the last days, under the caps and floors in `work`."""
    level = drawn = cost = 0.0
    for ago in range(count, 0, -1):
        day = (today - ago) % len(terms.day_weight)
        expect(terms, outlook, row, month, day, work.ahead)
        level, more, dearer = run_day(
            terms, outlook, store, charging_cost, wear, row, day, level, 1e300, 1e300, False,
            work.usual_mw, work.charges[CAPS, :0], work, work.trial,
        )  # fmt: skip
        drawn, cost = drawn + more, cost + dearer
    return drawn / count, cost / count


@spliced
def choose_caps(
    terms: Terms,
    outlook: Outlook,
    store: np.ndarray,
    charging_cost: float,
    wear: float,
    row: int,
    month: int,
    today: int,
    days_left: int,
    work: Workspace,
) -> None:
    """Golden-section search on each cap in turn, for the least demand charge plus energy cost."""
    caps, peaks, rates = work.charges[CAPS], work.charges[PEAKS], work.charges[RATES]
    ahead, past, power = work.ahead, work.past, store[at.POWER]
    margin = demand.margin_mw(outlook, store, row, today)
    for charge in range(len(caps)):
        caps[charge] = at.NO_LIMIT_MW
    for charge in range(len(caps)):
        hours, top = work.usual_mw[charge], -at.NO_LIMIT_MW
        for i in range(terms.per_day):
            for k in range(outlook.look_back_days):
                top = max(top, past.load_mw[i, k] - hours[i])
        if rates[charge] <= 0.0 or top < -0.5 * at.NO_LIMIT_MW:
            continue
        low = max(top - 1.5 * power, peaks[charge])
        high = max(top + power, low)
        best_mw, least = low, 1e300
        for attempt in range(_CAP_TRIES):
            wider = high if high - best_mw > best_mw - low else low
            caps[charge] = cap_mw = best_mw + _GOLDEN * (wider - best_mw)
            demand.lay_caps(work.usual_mw, 0, caps, ahead)
            demand.lay_floors(
                terms, outlook, store, past.load_mw, 0.0, margin, past.state[0], ahead
            )
            cost = rates[charge] * demand.expected_peak(
                terms, outlook, store, hours, cap_mw, days_left, ahead, past
            )
            cost += (
                days_left
                * _try_days(
                    terms, outlook, store, charging_cost, wear, row, month, today, _TRIAL_DAYS, work
                )[1]
            )
            if cost < least:
                if attempt:
                    low, high = (best_mw, high) if cap_mw > best_mw else (low, best_mw)
                best_mw, least = cap_mw, cost
            else:
                low, high = (low, cap_mw) if cap_mw > best_mw else (cap_mw, high)
        caps[charge] = best_mw


@spliced
def first_shadow_price(
    terms: Terms,
    outlook: Outlook,
    policy: Policy,
    store: np.ndarray,
    wear: float,
    row: int,
    work: Workspace,
) -> tuple[float, float]:
    """The shadow price that would have met the cap on cycles in the last weeks, by bisection.

    Also returns the scale of its daily corrections.
    """
    spread, days = 0.0, len(terms.day_weight)
    for ago in range(1, outlook.look_back_days + 1):
        lowest, highest = 1e300, -1e300
        for i in range(terms.per_day):
            buy, sell = outlook.import_price[days - ago, i], outlook.export_price[days - ago, i]
            lowest, highest = min(lowest, buy, sell), max(highest, buy, sell)
        lowest = min(lowest, 0.0) if outlook.two_prices else lowest
        spread += (highest - lowest) / outlook.look_back_days
    low, high = 0.0, 2.0 * spread + max(-wear, 0.0)
    for attempt in range(_SHADOW_TRIES + 1):
        shadow = 0.5 * (low + high) if attempt else 0.0
        drawn = _try_days(
            terms,
            outlook,
            store,
            policy.charging_cost,
            wear + shadow,
            row,
            0,
            0,
            outlook.look_back_days,
            work,
        )[0]
        low, high = (shadow, high) if drawn > store[at.MOST_DRAWN] else (low, shadow)
        if high == 0.0:
            break
    return high, max(high, 0.3 * spread)
