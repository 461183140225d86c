"""The `optimal` strategy on forecasts: each midnight plan two days, and carry out one."""

import numpy as np

from algorithms.compiled import spliced, step
from algorithms.dispatch import inputs as at
from algorithms.dispatch.inputs import Meter, Policy, Terms
from algorithms.forecast import demand
from algorithms.forecast import outlook as of
from algorithms.forecast.day import CAPS, PEAKS, RATES, Workspace, expect, run_day
from algorithms.forecast.outlook import Outlook
from algorithms.forecast.regulation import Planner, plan_with_offers
from algorithms.forecast.trials import choose_caps, first_shadow_price

_FLOOR_DAYS = 3  # Floors are recomputed this often, or when a cap or a given forecast changes.
# Being this many days ahead of the cycle allowance about doubles the shadow price.
_PACE_DAYS = 30.0
# Later years reuse the caps and shadow price until the store or plants change by this share.
_ALIKE = 0.1
_SIZE, _GROWTH, _PLANTS, _SHADOW, _SCALE, _CHOSEN = range(6)


def new_memory(meter: Meter, designs: int) -> np.ndarray:
    return np.zeros((designs, _CHOSEN + len(meter.month_first_day) * len(meter.outside_mw)))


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
        work.charges[RATES, charge] = rates[month, charge] if by_demand else 0.0
        work.charges[PEAKS, charge] = work.month_peaks_mw[month, charge] = 0.0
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
            work.charges[PEAKS, charge] = max(work.charges[PEAKS, charge], billed_mw)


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


@step
def _demand_charges(policy: Policy, row: int, work: Workspace) -> float:
    """An estimate of the year's demand charges, to compare with a capacity charge.

    Every month's peak is taken as the first month's cap, or the scenarios' peak if that is lower.
    """
    rates, total, top = policy.demand_rates[at.row_in(policy.demand_rates, row)], 0.0, 0.0
    for i in range(len(work.past.load_mw)):
        for k in range(demand.SCENARIOS):
            top = max(top, work.past.load_mw[i, k])
    for month in range(len(rates)):
        for charge in range(rates.shape[1]):
            total += rates[month, charge] * min(work.charges[CAPS, charge], top)
    return total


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
    caps, peaks, charges = work.charges[CAPS], work.charges[PEAKS], len(meter.outside_mw)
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
        memory[_SHADOW], memory[_SCALE] = first_shadow_price(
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
                    choose_caps(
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
            expect(terms, outlook, row, month, day, ahead)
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
            level, more, _ = run_day(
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
