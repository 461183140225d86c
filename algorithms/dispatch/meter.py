"""The meter's account of a schedule, and the reserve that its idle time offers."""

import numpy as np

from algorithms.compiled import step
from algorithms.dispatch import inputs as at
from algorithms.dispatch.connection import read_energy
from algorithms.dispatch.disturbance import follow_disturbance
from algorithms.dispatch.inputs import Connection, Meter, Service, Terms
from algorithms.dispatch.offer import offer_mw, offer_terms
from algorithms.dispatch.rainflow import full_cycles


@step
def read_meter(terms: Terms, meter: Meter, trace: np.ndarray, totals: np.ndarray) -> None:
    """Energy, money under both settlements, and the share of time spent working."""
    net, price = trace[at.NET], terms.price
    for day in range(len(terms.day_weight)):
        start = (at.PAD_DAYS + day) * terms.per_day
        charged = discharged = purchases = sales = busy = 0.0
        for i in range(np.uint64(start), np.uint64(start + terms.per_day)):
            out, into = max(net[i], 0.0), max(-net[i], 0.0)
            charged += into
            discharged += out
            purchases += into * price[i]
            sales += out * price[i]
            busy += 1.0 if net[i] != 0.0 else 0.0
        hours = terms.day_weight[day] * terms.step_hours
        totals[at.CHARGED] += hours * charged
        totals[at.DISCHARGED] += hours * discharged
        totals[at.PURCHASES] += hours * purchases
        totals[at.SALES] += hours * sales
        totals[at.WINDOW_PURCHASES] += hours * charged * meter.day_low_price[day]
        totals[at.WINDOW_SALES] += hours * discharged * meter.day_high_price[day]
        totals[at.UTILISATION] += hours * busy / 24.0


@step
def _peak(terms: Terms, net: np.ndarray, less: np.ndarray | None, start: int, stop: int) -> float:
    """The maximum of load − net discharge − `less`, which masks hours outside a demand charge."""
    load, peak = terms.load_mw, -1e300
    # Counting vectorises where a running maximum does not, and few days set a new peak.
    for day in range(start, stop, terms.per_day):
        higher = 0.0
        for i in range(np.uint64(day), np.uint64(day + terms.per_day)):
            higher += 1.0 if load[i] - net[i] - (0.0 if less is None else less[i]) > peak else 0.0
        if higher:
            for i in range(np.uint64(day), np.uint64(day + terms.per_day)):
                peak = max(peak, load[i] - net[i] - (0.0 if less is None else less[i]))
    return peak


@step
def read_usage(
    terms: Terms, site: Connection | None, meter: Meter, trace: np.ndarray, usage: np.ndarray
) -> None:
    """What each month is billed for. Curtailment never lifts the import where demand is charged."""
    if site is not None:
        read_energy(site, terms, meter, trace, usage)
    for month in range(len(usage)):
        start, stop = at.month_span(terms, meter, month)
        usage[month, at.PEAK] = _peak(terms, trace[at.NET], None, start, stop)
        for charge in range(len(meter.outside_mw)):
            peak_mw = _peak(terms, trace[at.NET], meter.outside_mw[charge], start, stop)
            usage[month, at.CHARGE_PEAKS + charge] = peak_mw


@step
def offer_reserve(
    terms: Terms,
    meter: Meter,
    store: np.ndarray,
    service: Service,
    trace: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Offer what each idle interval can sustain, and book its income."""
    net, stored, offered = trace[at.NET], trace[at.STORED], trace[at.OFFERED]
    room, price = terms.discharge_room_mw, meter.reserve_price
    limits = offer_terms(store, service)
    for day in range(len(terms.day_weight)):
        start = (at.PAD_DAYS + day) * terms.per_day
        income = busy = 0.0
        for i in range(np.uint64(start), np.uint64(start + terms.per_day)):
            offer = offer_mw(limits, stored[i], room[i])
            offer = offer if net[i] == 0.0 else 0.0
            offered[i] = offer
            income += offer * price[i]
            busy += 1.0 if offer > 0.0 else 0.0
        hours = terms.day_weight[day] * terms.step_hours
        totals[at.RESERVE_INCOME] += hours * income
        totals[at.UTILISATION] += hours * busy / 24.0


@step
def call_reserve(
    terms: Terms, store: np.ndarray, service: Service, trace: np.ndarray, totals: np.ndarray
) -> None:
    """Book the losses and wear of calls, each sold and bought back at its interval's price.

    A call lasts `sustain_hours` at the offered power, so its depth does not depend on the step.
    """
    offered, price, one_way = trace[at.OFFERED], terms.price, store[at.ONE_WAY]
    last_offer = last_wear = 0.0
    for day in range(len(terms.day_weight)):
        start = (at.PAD_DAYS + day) * terms.per_day
        hours = terms.day_weight[day] * terms.step_hours * service.activation_share
        called = value = wear = 0.0
        for i in range(np.uint64(start), np.uint64(start + terms.per_day)):
            offer = offered[i]
            if offer > 0.0:
                if offer != last_offer:
                    depth = offer * service.sustain_hours / one_way / store[at.CAPACITY]
                    last_offer, last_wear = offer, depth**service.depth_exponent
                called += offer
                value += offer * price[i]
                wear += last_wear
        totals[at.RESERVE_CALLED] += hours * called
        totals[at.RESERVE_LOSSES] += hours * value * (1.0 / one_way**2 - 1.0)
        totals[at.RESERVE_FULL_CYCLES] += hours * wear / service.sustain_hours


@step
def counted_cycles(
    terms: Terms, store: np.ndarray, service: Service, floor_mwh: float, trace: np.ndarray
) -> float:
    """The mean day's full cycles, by rainflow on the stored energy, which keeps above the floor."""
    first, last = at.year_span(terms)
    stored, work = trace[at.STORED, first:last], trace[at.SCRATCH :]
    cycles = full_cycles(stored, floor_mwh, store[at.CAPACITY], service.depth_exponent, work)
    return cycles / len(terms.day_weight)


@step
def settle(
    terms: Terms,
    site: Connection | None,
    meter: Meter,
    service: Service,
    store: np.ndarray,
    row: int,
    trace: np.ndarray,
    totals: np.ndarray,
    usage: np.ndarray,
) -> None:
    """Everything that follows from a schedule, whichever strategy made it."""
    read_usage(terms, site, meter, trace, usage)
    read_meter(terms, meter, trace, totals)
    if store[at.OFFER] > 0.0 and len(meter.disturbance_mw):
        follow_disturbance(terms, meter, service, store, row, usage, trace, totals)
        read_usage(terms, site, meter, trace, usage)
        (first, last), hours = at.year_span(terms), terms.step_hours / len(terms.day_weight)
        for i in range(first, last):
            totals[at.RESERVE_LOSSES] -= hours * trace[at.FOLLOWED, i] * terms.price[i]
        more = counted_cycles(terms, store, service, 0.0, trace) - totals[at.FULL_CYCLES]
        totals[at.RESERVE_FULL_CYCLES] = max(more, 0.0)
    elif store[at.OFFER] > 0.0:
        offer_reserve(terms, meter, store, service, trace, totals)
        if service.activation_share > 0.0:
            call_reserve(terms, store, service, trace, totals)
    unserved, before, after = meter.unserved[at.row_in(meter.unserved, row)], -1e300, -1e300
    for month in range(len(usage)):
        before, after = max(before, unserved[month, at.PEAK]), max(after, usage[month, at.PEAK])
    totals[at.PEAK_CUT] = before - after
