"""The meter's account of a schedule, and the reserve that its idle time offers."""

import numpy as np

from algorithms.compiled import step
from algorithms.dispatch import inputs as at
from algorithms.dispatch.disturbance import follow_disturbance
from algorithms.dispatch.inputs import Service, SiteArrays
from algorithms.dispatch.offer import offer_mw, offer_terms
from algorithms.dispatch.rainflow import full_cycles


@step
def read_meter(site: SiteArrays, trace: np.ndarray, totals: np.ndarray) -> None:
    """Energy, money under both settlements, and the share of time spent working."""
    net, price = trace[at.NET], site.price
    for day in range(len(site.day_weight)):
        start = (at.PAD_DAYS + day) * site.per_day
        charged = discharged = purchases = sales = busy = 0.0
        for i in range(np.uint64(start), np.uint64(start + site.per_day)):
            out, into = max(net[i], 0.0), max(-net[i], 0.0)
            charged += into
            discharged += out
            purchases += into * price[i]
            sales += out * price[i]
            busy += 1.0 if net[i] != 0.0 else 0.0
        hours = site.day_weight[day] * site.step_hours
        totals[at.CHARGED] += hours * charged
        totals[at.DISCHARGED] += hours * discharged
        totals[at.PURCHASES] += hours * purchases
        totals[at.SALES] += hours * sales
        totals[at.WINDOW_PURCHASES] += hours * charged * site.day_low_price[day]
        totals[at.WINDOW_SALES] += hours * discharged * site.day_high_price[day]
        totals[at.UTILISATION] += hours * busy / 24.0


@step
def month_peak(site: SiteArrays, net: np.ndarray, month: int) -> float:
    """A month's highest net load."""
    load = site.load_mw
    start, stop = at.month_span(site, month)
    peak = load[start] - net[start]
    # Counting vectorises where a running maximum does not, and few days set a new peak.
    for day in range(start, stop, site.per_day):
        higher = 0.0
        for i in range(np.uint64(day), np.uint64(day + site.per_day)):
            higher += 1.0 if load[i] - net[i] > peak else 0.0
        if higher:
            for i in range(np.uint64(day), np.uint64(day + site.per_day)):
                peak = max(peak, load[i] - net[i])
    return peak


@step
def read_peaks(site: SiteArrays, net: np.ndarray, totals: np.ndarray) -> None:
    """The cut in the year's peak, and the mean cut in each month's billed peak."""
    months = len(site.month_peak_mw)
    before = after = -1e300
    for month in range(months):
        old, new = site.month_peak_mw[month], month_peak(site, net, month)
        before, after = max(before, old), max(after, new)
        totals[at.MONTHLY_CUT] += (
            (max(old, 0.0) - max(new, 0.0)) * site.month_weight[month] / months
        )
    totals[at.PEAK_CUT] = before - after


@step
def offer_reserve(
    site: SiteArrays, store: np.ndarray, service: Service, trace: np.ndarray, totals: np.ndarray
) -> None:
    """Offer what each idle interval can sustain, and book its income."""
    net, stored, offered = trace[at.NET], trace[at.STORED], trace[at.OFFERED]
    room, price = site.discharge_room_mw, site.reserve_price
    terms = offer_terms(store, service)
    for day in range(len(site.day_weight)):
        start = (at.PAD_DAYS + day) * site.per_day
        income = busy = 0.0
        for i in range(np.uint64(start), np.uint64(start + site.per_day)):
            offer = offer_mw(terms, stored[i], room[i])
            offer = offer if net[i] == 0.0 else 0.0
            offered[i] = offer
            income += offer * price[i]
            busy += 1.0 if offer > 0.0 else 0.0
        hours = site.day_weight[day] * site.step_hours
        totals[at.RESERVE_INCOME] += hours * income
        totals[at.UTILISATION] += hours * busy / 24.0


@step
def call_reserve(
    site: SiteArrays, store: np.ndarray, service: Service, trace: np.ndarray, totals: np.ndarray
) -> None:
    """Book the losses and wear of calls, each sold and bought back at its interval's price.

    A call lasts `sustain_hours` at the offered power, so its depth does not depend on the step.
    """
    offered, price, one_way = trace[at.OFFERED], site.price, store[at.ONE_WAY]
    last_offer = last_wear = 0.0
    for day in range(len(site.day_weight)):
        start = (at.PAD_DAYS + day) * site.per_day
        hours = site.day_weight[day] * site.step_hours * service.activation_share
        called = value = wear = 0.0
        for i in range(np.uint64(start), np.uint64(start + site.per_day)):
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
    site: SiteArrays, store: np.ndarray, service: Service, trace: np.ndarray
) -> float:
    """The mean day's full cycles, by rainflow on the stored energy."""
    days, first = len(site.day_weight), at.PAD_DAYS * site.per_day
    stored, before = (
        trace[at.STORED, first : first + days * site.per_day],
        trace[at.STORED, first - 1],
    )
    capacity, work = store[at.CAPACITY], trace[at.SCRATCH :]
    return (
        full_cycles(stored, before, service.cyclic, capacity, service.depth_exponent, work) / days
    )


@step
def settle(
    site: SiteArrays, store: np.ndarray, service: Service, trace: np.ndarray, totals: np.ndarray
) -> None:
    """Everything that follows from a schedule, whichever strategy made it."""
    read_meter(site, trace, totals)
    if store[at.OFFER] > 0.0 and len(site.disturbance_mw):
        limits_mw = trace[at.SCRATCH_3, : len(site.month_peak_mw)]
        for month in range(len(limits_mw)):  # Where there is a load, following sets no new peak.
            peaked = site.month_peak_mw[month] > 0.0 or site.demand_charge > 0.0
            limits_mw[month] = month_peak(site, trace[at.NET], month) if peaked else at.NO_LIMIT_MW
        follow_disturbance(site, store, service, limits_mw, trace, totals)
        more = counted_cycles(site, store, service, trace) - totals[at.FULL_CYCLES]
        totals[at.RESERVE_FULL_CYCLES] = max(more, 0.0)
    elif store[at.OFFER] > 0.0:
        offer_reserve(site, store, service, trace, totals)
        if service.activation_share > 0.0:
            call_reserve(site, store, service, trace, totals)
    read_peaks(site, trace[at.NET], totals)
