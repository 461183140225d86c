"""The `optimal` strategy on forecasts: each midnight plan two days, and carry out one.

The caps on the import and the shadow price of a cap on cycles are chosen by trials on past days.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import spliced, step
from algorithms.dispatch import inputs as at
from algorithms.dispatch.inputs import Meter, Policy, Terms
from algorithms.forecast import demand
from algorithms.forecast import outlook as of
from algorithms.forecast.demand import Past
from algorithms.forecast.outlook import Outlook
from algorithms.forecast.plan import MARKS, new_curve, plan_day, wanted_mw
from algorithms.forecast.regulation import Planner, plan_with_offers

_GOLDEN = 0.381966
_CAP_TRIES, _TRIAL_DAYS, _SHADOW_TRIES = 6, 7, 7
_FLOOR_DAYS = 3  # Floors from history alone hold this long, unless a cap moves.
_PACE_DAYS = 30.0  # So many days' cycles ahead of the year's pace double the shadow price.
# Rows by demand charge: the caps, the month's peak so far, and the rates.
_CAPS, _PEAKS, _RATES = range(3)
# Later years keep the trials' findings until the store or the plants change by this share.
_ALIKE = 0.1
_SIZE, _GROWTH, _PLANTS, _SHADOW, _SCALE, _CHOSEN = range(6)


def new_memory(meter: Meter, designs: int) -> np.ndarray:
    return np.zeros((designs, _CHOSEN + len(meter.month_first_day) * len(meter.outside_mw)))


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
def _expect(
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
def _run_day(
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

    Of the energy `allowed` to be drawn, `for_sale` may go on prices. `caps_mw` rise where they are
    lost; a trial passes none, and keeps to those in `work.ahead`.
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
                # A day that runs above its forecast keeps more back, or gives way in good time.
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
            flow = flow if abs(flow) > at.IDLE_SHARE * power else 0.0
            level -= max(flow * gain, flow * drain)
            drawn += max(flow, 0.0) * drain
            trace[at.NET, now], trace[at.STORED, now] = flow, held + level
            price = ahead[of.IMPORT_PRICE, i]
            if outlook.two_prices and load < max(flow, 0.0):
                exported = min(max(flow, 0.0) - load, abs(flow)) / max(abs(flow), 1e-300)
                price += exported * (outlook.export_price[day, i] - price)
            cost += wear * max(flow, 0.0) - flow * (price + charging_cost)
            if load - flow > cap + at.IDLE_SHARE * power and len(caps_mw):
                for charge in range(len(caps_mw)):
                    caps_mw[charge] = max(caps_mw[charge], load - flow - outside_mw[charge, now])
                demand.lay_caps(outside_mw, start, caps_mw, ahead)
    return level, drawn, cost * terms.step_hours


@step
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
        _expect(terms, outlook, row, month, day, work.ahead)
        level, more, dearer = _run_day(
            terms, outlook, store, charging_cost, wear, row, day, level, 1e300, 1e300, False,
            work.usual_mw, work.charges[_CAPS, :0], work, work.trial,
        )  # fmt: skip
        drawn, cost = drawn + more, cost + dearer
    return drawn / count, cost / count


@spliced
def _choose_caps(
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
    """Each cap in turn weighs the peak to be expected against what it costs in energy."""
    caps, peaks, rates = work.charges[_CAPS], work.charges[_PEAKS], work.charges[_RATES]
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


@step
def _begin_month(
    terms: Terms,
    meter: Meter,
    policy: Policy,
    row: int,
    month: int,
    by_demand: bool,
    work: Workspace,
) -> None:
    """The month's rates and hours. Its peaks start at what a ratchet will bill anyway."""
    rates, per_day = policy.demand_rates[at.row_in(policy.demand_rates, row)], terms.per_day
    for charge in range(len(meter.outside_mw)):
        work.charges[_RATES, charge] = rates[month, charge] if by_demand else 0.0
        work.charges[_PEAKS, charge] = work.month_peaks_mw[month, charge] = 0.0
        usual = work.usual_mw[charge]
        for i in range(per_day):
            usual[i] = at.NO_LIMIT_MW
        for day in range(meter.month_first_day[month], meter.month_first_day[month + 1]):
            outside = meter.outside_mw[charge, of.midnight(terms, day) :]
            for i in range(per_day):
                usual[i] = min(usual[i], outside[i])
        for i in range(per_day):
            usual[per_day + i] = usual[i]
    for ratchet, charge in enumerate(policy.ratcheted):
        for other in range(month):
            billed_mw = policy.ratchets[ratchet, month, other] * work.month_peaks_mw[other, charge]
            work.charges[_PEAKS, charge] = max(work.charges[_PEAKS, charge], billed_mw)


@spliced
def _first_shadow_price(
    terms: Terms,
    outlook: Outlook,
    policy: Policy,
    store: np.ndarray,
    wear: float,
    row: int,
    work: Workspace,
) -> tuple[float, float]:
    """The price on discharge that would have kept the last weeks to the cap on cycles, and the
    scale on which to correct it.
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


@step
def _floors_are_stale(day_of_month: int, ahead: np.ndarray) -> bool:
    changes = 0.0
    for i in range(ahead.shape[1]):
        room_mw = ahead[of.CAP, i] - ahead[of.GIVEN, i]
        changes += 1.0 if room_mw != ahead[of.FLOORED_AT, i] else 0.0
        ahead[of.FLOORED_AT, i] = room_mw
    return changes > 0.0 or day_of_month % _FLOOR_DAYS == 0


@step
def _has_changed(outlook: Outlook, store: np.ndarray, row: int, memory: np.ndarray) -> bool:
    """Whether the store or the site is too unlike that on which the trials in `memory` were run."""
    scales = outlook.scales[at.row_in(outlook.scales, row)]
    size, plants_mw = store[at.USABLE] - store[at.HELD], 0.0
    for plant in range(1, len(scales)):
        plants_mw += scales[plant]
    if (
        scales[0] == memory[_GROWTH]
        and abs(size - memory[_SIZE]) <= _ALIKE * size
        and abs(plants_mw - memory[_PLANTS]) <= _ALIKE * plants_mw
    ):
        return False
    memory[_SIZE], memory[_GROWTH], memory[_PLANTS] = size, scales[0], plants_mw
    return True


@spliced
def run_on_forecasts(
    terms: Terms,
    meter: Meter,
    policy: Policy,
    outlook: Outlook,
    planner: Planner | None,
    store: np.ndarray,
    row: int,
    memory: np.ndarray,
    work: Workspace,
    trace: np.ndarray,
) -> None:
    """Write a year that starts at the held level."""
    for i in range(trace.shape[1]):
        trace[at.NET, i], trace[at.STORED, i] = 0.0, store[at.HELD]
    if min(store[at.POWER], store[at.USABLE] - store[at.HELD], store[at.MOST_DRAWN]) <= 0.0:
        return
    ahead, past, days, back = work.ahead, work.past, len(terms.day_weight), outlook.look_back_days
    caps, peaks, charges = work.charges[_CAPS], work.charges[_PEAKS], len(meter.outside_mw)
    wear = store[at.WEAR_COST] + policy.charging_cost + policy.discharging_cost
    for column in range(demand.SCENARIOS if charges else 0):
        day = days - back + column % back
        of.look_ahead(outlook, row, day, ahead)
        demand.remember(terms, day, column, ahead, past)
    demand.lay_caps(meter.outside_mw, 0, caps[:0], ahead)
    for i in range(ahead.shape[1]):
        ahead[of.FLOOR, i] = 0.0
    pace, by_demand = store[at.MOST_DRAWN], charges > 0
    level = drawn = 0.0
    afresh = _has_changed(outlook, store, row, memory)
    if afresh and pace < at.NO_LIMIT_MW:
        memory[_SHADOW], memory[_SCALE] = _first_shadow_price(
            terms, outlook, policy, store, wear, row, work
        )
    for month in range(len(meter.month_first_day) - 1):
        first, after = meter.month_first_day[month], meter.month_first_day[month + 1]
        _begin_month(terms, meter, policy, row, month, by_demand, work)
        for day in range(first, after):
            lead = (drawn - pace * day) / (pace * min(_PACE_DAYS, 0.5 * (days - day) + 1.0))
            steering = wear + max(memory[_SHADOW] + memory[_SCALE] * lead, 0.0)
            if by_demand and day == first:
                for column in range(demand.SCENARIOS if outlook.load_is_known else 0):
                    known = day + column % (after - day)
                    of.look_ahead(outlook, row, known, ahead)
                    demand.remember(terms, known, column, ahead, past)
                chosen = memory[_CHOSEN + month * charges :]
                if afresh:
                    _choose_caps(
                        terms,
                        outlook,
                        store,
                        policy.charging_cost,
                        steering,
                        row,
                        month,
                        day,
                        after - day,
                        work,
                    )
                for charge in range(charges):
                    chosen[charge] = caps[charge] if afresh else chosen[charge]
                    caps[charge] = max(chosen[charge], peaks[charge])
                if day == 0 and policy.flat_charge >= 0.0:
                    by_demand = _demand_charges(policy, row, work) < policy.flat_charge
            _expect(terms, outlook, row, month, day, ahead)
            start, own = of.midnight(terms, day), caps[: charges * by_demand]
            demand.lay_caps(meter.outside_mw, start, own, ahead)
            if (by_demand or day == 0 < charges) and _floors_are_stale(day - first, ahead):
                demand.lay_floors(
                    terms,
                    outlook,
                    store,
                    past.unexplained_mw,
                    1.0,
                    demand.margin_mw(outlook, store, row, day),
                    past.state[0],
                    ahead,
                )
            allowed = pace * days - drawn
            for_sale = allowed - 0.25 * by_demand * pace * (days - 1 - day)
            aimed = plan_with_offers(
                terms, outlook, planner, store, policy.charging_cost, steering, day, level, ahead
            )
            level, more, _ = _run_day(
                terms, outlook, store, policy.charging_cost, steering, row, day, level, for_sale,
                allowed, aimed, meter.outside_mw, own, work, trace,
            )  # fmt: skip
            drawn += more
            for charge in range(len(own)):
                peak_mw = work.month_peaks_mw[month, charge]
                for i in range(np.uint64(start), np.uint64(start + terms.per_day)):
                    peak_mw = max(
                        peak_mw, terms.load_mw[i] - trace[at.NET, i] - meter.outside_mw[charge, i]
                    )
                work.month_peaks_mw[month, charge], peaks[charge] = (
                    peak_mw,
                    max(peaks[charge], peak_mw),
                )
            for column in range(
                day % back, demand.SCENARIOS * (by_demand and not outlook.load_is_known), back
            ):
                demand.remember(terms, day, column, ahead, past)


@step
def _demand_charges(policy: Policy, row: int, work: Workspace) -> float:
    """A year's, if every month's peaks were the first month's caps, or else the past's peak."""
    rates, total, top = policy.demand_rates[at.row_in(policy.demand_rates, row)], 0.0, 0.0
    for i in range(len(work.past.load_mw)):
        for k in range(demand.SCENARIOS):
            top = max(top, work.past.load_mw[i, k])
    for month in range(len(rates)):
        for charge in range(rates.shape[1]):
            total += rates[month, charge] * min(work.charges[_CAPS, charge], top)
    return total
