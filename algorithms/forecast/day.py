"""One day of `optimal` on forecasts: planned at midnight, and carried out on the measured load."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import step
from algorithms.dispatch import inputs as at
from algorithms.dispatch.inputs import Meter, Terms
from algorithms.forecast import demand
from algorithms.forecast import outlook as of
from algorithms.forecast.demand import Past
from algorithms.forecast.outlook import Outlook
from algorithms.forecast.plan import MARKS, new_curve, plan_day, wanted_mw

# Rows by demand charge: the caps, the month's peak so far, and the rates.
CAPS, PEAKS, RATES = range(3)


class Workspace(NamedTuple):
    """Arrays that one thread uses again for each design."""

    ahead: np.ndarray
    curve: np.ndarray
    marks: np.ndarray
    past: Past
    charges: np.ndarray
    month_peaks_mw: np.ndarray
    usual_mw: np.ndarray  # Like `Meter.outside_mw`, for two days with all of the month's hours.
    trial: np.ndarray

    @classmethod
    def empty(cls, terms: Terms, meter: Meter) -> "Workspace":
        per_day, charges = terms.per_day, len(meter.outside_mw)
        return cls(
            np.zeros((of.AHEAD_ROWS, 2 * per_day)),
            new_curve(per_day),
            np.zeros((per_day, MARKS)),
            Past.empty(per_day),
            np.zeros((3, charges)),
            np.zeros((len(meter.month_first_day), charges)),
            np.empty((charges, 2 * per_day)),
            np.empty((2, len(terms.price))),
        )


@step
def expect(
    terms: Terms, outlook: Outlook, row: int, month: int, day: int, ahead: np.ndarray
) -> None:
    of.look_ahead(outlook, row, day, ahead)
    price, expected = ahead[of.IMPORT_PRICE], outlook.import_price[day]
    for i in range(len(price)):
        price[i] = expected[i]
    tier_price = outlook.tier_price[at.row_in(outlook.tier_price, row), month]
    for i in range(len(price) if len(tier_price) else 0):
        price[i] += tier_price[outlook.period[of.midnight(terms, day) + i]]


@step
def run_day(
    terms: Terms,
    outlook: Outlook,
    store: np.ndarray,
    charging_cost: float,
    wear: float,
    row: int,
    day: int,
    level: float,
    for_sale: float,
    allowed: float,
    aimed: bool,
    outside_mw: np.ndarray,
    caps_mw: np.ndarray,
    work: Workspace,
    trace: np.ndarray,
) -> tuple[float, float, float]:
    """Plan and carry out a day. Returns its last level, the energy drawn, and its expected cost.

    At most `allowed` MWh may be drawn from the cells. Arbitrage stops at `for_sale`, which leaves
    the rest for holding demand caps. If `aimed`, the store follows the levels already planned with
    regulation. `caps_mw` are raised where the import exceeds them; a trial passes an empty array,
    and uses the fixed caps in `work.ahead`.
    """
    ahead, marks, start = work.ahead, work.marks, of.midnight(terms, day)
    margin = demand.margin_mw(outlook, store, row, day) if len(outside_mw) else 0.0
    if not aimed:
        plan_day(
            terms, outlook, store, charging_cost, wear, day, margin > 0.0, ahead, work.curve, marks
        )
    (gain, drain), power, held = at.stored_per_mw(terms, store), store[at.POWER], store[at.HELD]
    size, per_gain, per_drain = store[at.USABLE] - held, 1.0 / gain, 1.0 / drain
    per_day, block, per_hour = terms.per_day, outlook.block, max(terms.per_day // 24, 1)
    drawn = cost = kept = 0.0
    next_look = 0 if len(caps_mw) and not outlook.load_is_known else per_day
    for number in range(per_day // block):
        for i in range(number * block, (number + 1) * block):
            now = np.uint64(start + i)
            load, cap = terms.load_mw[now], ahead[of.CAP, i]
            most_in = max(min(power, terms.charge_room_mw[now], cap - load), 0.0)
            most_out = min(power, terms.discharge_room_mw[now])
            if aimed:
                above = level - ahead[of.AIM, i]
                flow = min(above * per_drain, above * per_gain, most_out)
            else:
                flow = wanted_mw(
                    outlook, marks, number, level, load, most_in, most_out, per_gain, per_drain
                )
            if i >= next_look and (flow > 0.0 or load > cap or kept > 0.0):
                # If the load is above forecast, keep more energy back, or raise the cap early.
                above, next_look = of.drift_mw(outlook, row, day, i), i + per_hour
                kept = min(demand.need_ahead(terms, store, ahead, i, above + 2.0 * margin)[0], size)
                if load > cap and kept >= level:
                    rise = min(demand.rise_needed(terms, store, ahead, i, above, level), load - cap)
                    for charge in range(len(caps_mw)):
                        caps_mw[charge] += rise * (caps_mw[charge] + outside_mw[charge, now] <= cap)
                    demand.lay_caps(outside_mw, start, caps_mw, ahead)
                    cap = ahead[of.CAP, i]
            spare = level - max(ahead[of.FLOOR, i], kept)
            flow = min(
                flow,
                min(spare * per_drain, spare * per_gain),
                max(for_sale - drawn, 0.0) * per_drain,
            )
            flow = max(flow, -most_in, min(load - cap, most_out), (level - size) * per_gain)
            flow = min(flow, max(min(level, allowed - drawn), 0.0) * per_drain)
            if abs(flow) > at.IDLE_SHARE * power:  # Most intervals are idle.
                level -= max(flow * gain, flow * drain)
                drawn += max(flow, 0.0) * drain
                price = ahead[of.IMPORT_PRICE, i]
                if outlook.two_prices and load < max(flow, 0.0):
                    exported = min(max(flow, 0.0) - load, abs(flow)) / abs(flow)
                    price += exported * (outlook.export_price[day, i] - price)
                cost += wear * max(flow, 0.0) - flow * (price + charging_cost)
            else:
                flow = 0.0
            trace[at.NET, now], trace[at.STORED, now] = flow, held + level
            if load - flow > cap + at.IDLE_SHARE * power and len(caps_mw):
                for charge in range(len(caps_mw)):
                    caps_mw[charge] = max(caps_mw[charge], load - flow - outside_mw[charge, now])
                demand.lay_caps(outside_mw, start, caps_mw, ahead)
    return level, drawn, cost * terms.step_hours
