"""A site with plants or two prices: each design's terms, and its flow at the meter."""

import numpy as np

from algorithms.compiled import inline, step
from algorithms.dispatch import inputs as at
from algorithms.dispatch.inputs import Connection, Meter, Terms


@inline
def grid_mw(site: Connection, i: int, demand_mw: float, spare_mw: float) -> float:
    """The flow at the meter once up to `spare_mw` is curtailed, where that is needed or pays."""
    buy, sell = site.import_price[i], site.export_price[i]
    least = min(max(-site.export_limit_mw, demand_mw), demand_mw + spare_mw)
    most = min(max(site.curtail_up_to_mw[i], least), demand_mw + spare_mw)
    best = min(max(0.0, least), most)
    best = best if cost(best, buy, sell) < cost(least, buy, sell) - 1e-12 else least
    return most if cost(most, buy, sell) < cost(best, buy, sell) - 1e-12 else best


@inline
def cost(flow_mw: float, buy: float, sell: float) -> float:
    return flow_mw * (buy if flow_mw > 0.0 else sell)


@step
def lay_terms(site: Connection, meter: Meter, row: int, terms: Terms, trace: np.ndarray) -> None:
    """Write one design's load and rooms, with its output and import price in `trace`."""
    load, output, buy = terms.load_mw, trace[at.OUTPUT], trace[at.IMPORT_PRICE]
    scales, gross = site.scales[at.row_in(site.scales, row)], site.profiles_mw[0]
    for i in range(len(load)):
        output[i] = 0.0
    for plant in range(1, len(scales)):
        profile, size_mw = site.profiles_mw[plant], scales[plant]
        for i in range(len(load)):
            output[i] += size_mw * profile[i]
    growth, export_mw = scales[0], 0.0 if site.behind_meter else site.export_limit_mw
    from_grid_mw = at.NO_LIMIT_MW if site.grid_charging else 0.0
    for i in range(len(load)):
        load[i] = growth * gross[i] - output[i]
        output[i] = max(output[i], 0.0)
    for i in range(len(load)):
        room_mw = max(site.import_limit_mw - load[i], 0.0)
        terms.charge_room_mw[i] = min(room_mw, output[i] + from_grid_mw)
        terms.discharge_room_mw[i] = max(load[i] + export_mw, 0.0)
    for i in range(len(load)):
        buy[i] = site.import_price[i]
    tier_price = site.tier_price[at.row_in(site.tier_price, row)]
    for month in range(len(tier_price) if tier_price.shape[1] else 0):
        start, stop = at.month_span(terms, meter, month)
        for i in range(start, stop):
            buy[i] += tier_price[month, site.period[i]]


@step
def read_energy(
    site: Connection, terms: Terms, meter: Meter, trace: np.ndarray, usage: np.ndarray
) -> None:
    """Each month's energy, and in `terms.price` the value of each MWh that the store moved."""
    load, output, net, grid = terms.load_mw, trace[at.OUTPUT], trace[at.NET], trace[at.SCRATCH]
    buy, sell, kept = trace[at.IMPORT_PRICE], site.export_price, 0.0 if site.grid_charging else 1.0
    first, last = at.year_span(terms)
    for i in range(np.uint64(first), np.uint64(last)):
        grid[i] = grid_mw(site, i, load[i] - net[i], max(output[i] + kept * min(net[i], 0.0), 0.0))
    for i in range(np.uint64(first), np.uint64(last)):
        idle = grid_mw(site, i, load[i], output[i])
        saved = cost(idle, buy[i], sell[i]) - cost(grid[i], buy[i], sell[i])
        curtailing = (idle > load[i]) & (idle < load[i] + output[i])
        at_rest = 0.0 if curtailing else buy[i] if idle > 0.0 else sell[i]
        terms.price[i] = saved / net[i] if net[i] != 0.0 else at_rest

    periods = at.CHARGE_PEAKS + len(meter.outside_mw)
    for month in range(len(usage)):
        for column in range(periods, usage.shape[1]):
            usage[month, column] = 0.0
        for day in range(meter.month_first_day[month], meter.month_first_day[month + 1]):
            start, hours = first + day * terms.per_day, terms.day_weight[day] * terms.step_hours
            bought = sold = 0.0
            for i in range(np.uint64(start), np.uint64(start + terms.per_day)):
                bought += max(grid[i], 0.0) * site.import_price[i]
                sold -= min(grid[i], 0.0) * sell[i]
            usage[month, at.IMPORT_COST] += hours * bought
            usage[month, at.EXPORT_INCOME] += hours * sold
            for i in range(start, start + terms.per_day if site.tier_price.shape[2] else start):
                usage[month, periods + site.period[i]] += hours * max(grid[i], 0.0)
