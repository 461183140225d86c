"""Charge and discharge spans read off one day's prices, load or schedule.

A cycle is four offsets in intervals: the start and stop of its charge, then of its discharge.
They rise, lie within one day of each other, and may run past midnight.
"""

from itertools import pairwise

import numpy as np

Cycle = tuple[int, int, int, int]
_MOST_MARKS = 24
_FAIR_SHARE = 0.2  # Of a span's highest power.


def from_prices(
    price: np.ndarray,
    cycles: int,
    duration_hours: float,
    round_trip: float,
    selling_bonus: float = 0.0,
    supplied: np.ndarray | None = None,
) -> list[Cycle]:
    """The cycles that earn most at constant power, with spans that end where the price changes.

    `supplied` is the share of its power at which the store can charge in each interval.
    """
    per_day, supplied = len(price), np.ones(len(price)) if supplied is None else supplied
    marks = np.flatnonzero((price != np.roll(price, 1)) | (supplied != np.roll(supplied, 1)))
    if len(marks) > _MOST_MARKS:
        marks = np.unique(np.arange(_MOST_MARKS) * per_day // _MOST_MARKS)
    count = len(marks)
    if count < 2:
        return []
    edges = np.concatenate([marks, marks + per_day, marks + 2 * per_day])
    summed, drawn, paid = (
        np.concatenate([[0.0], np.cumsum(np.tile(each, 3))])
        for each in (price, supplied, price * supplied)
    )
    one_way, stored = round_trip**0.5, duration_hours * per_day / 24

    # The best single cycle that starts at each mark and ends so many marks later.
    gain = np.zeros((count, count + 1))
    best: dict[tuple[int, int], Cycle] = {}
    for length in range(2, count + 1):
        inner = np.array(np.triu_indices(length - 1)) + 1
        first = np.arange(count)[:, None]
        a, b, c, d = (edges[first + offset] for offset in (0, inner[0], inner[1], length))
        room = np.maximum(drawn[b] - drawn[a], 1e-12)
        moved = np.minimum(stored, np.minimum(room * one_way, (d - c) / one_way))
        sell, buy = (summed[d] - summed[c]) / (d - c), (paid[b] - paid[a]) / room
        value = moved * ((sell + selling_bonus) * one_way - buy / one_way)
        for mark, pick in enumerate(value.argmax(axis=1)):
            gain[mark, length] = value[mark, pick]
            best[mark, length] = (a[mark, 0], b[mark, pick], c[mark, pick], d[mark, 0])
    margin = 1e-9 * float(np.abs(price).max()) * stored  # Ties go to the simpler, earlier plan.
    chosen = _best_arcs(gain, cycles, margin)
    return [tuple(map(int, best[arc])) for arc in chosen]  # type: ignore[misc]


def _best_arcs(gain: np.ndarray, most: int, margin: float) -> list[tuple[int, int]]:
    """Up to `most` disjoint arcs (start, length) of a circle with the highest total gain."""
    count = len(gain)
    gains = gain.tolist()
    Plan = tuple[float, list[tuple[int, int]]]
    winner: Plan = (0.0, [])
    for origin in range(count):
        plans: list[Plan] = [(0.0, [])] * (count + 1)
        for _ in range(most):
            fewer, plans = plans, list(plans)
            for stop in range(2, count + 1):
                if plans[stop - 1][0] > plans[stop][0] + margin:
                    plans[stop] = plans[stop - 1]
                for start in range(stop - 1):
                    mark = (origin + start) % count
                    value = fewer[start][0] + gains[mark][stop - start]
                    if value > plans[stop][0] + margin:
                        plans[stop] = (value, [*fewer[start][1], (mark, stop - start)])
        if plans[count][0] > winner[0] + margin:
            winner = plans[count]
    return winner[1]


def _turns(day: np.ndarray, peaks: int) -> tuple[int, list[int]]:
    """The interval of a day's minimum, and the offsets from it of its troughs and main peaks."""
    per_day, origin = len(day), int(np.argmin(day))
    curve = np.append(np.roll(day, -origin), day[origin])
    moving = np.flatnonzero(np.diff(curve))
    if not len(moving):
        return origin, []
    rising = np.diff(curve)[moving] > 0
    turns = [0, *moving[1:][rising[1:] != rising[:-1]].tolist(), per_day]
    while len(turns) > 2 * peaks + 1:  # Drop the smallest swing, but never the day's lowest point.
        smallest = 1 + int(np.argmin(np.abs(np.diff(curve[turns[1:-1]]))))
        del turns[smallest : smallest + 2]
    return origin, turns


def from_load(load: np.ndarray, cycles: int) -> list[Cycle]:
    """A cycle for each of the most prominent peaks; spans meet halfway up each slope."""
    per_day, (origin, turns) = len(load), _turns(load, cycles)
    if not turns:
        return []
    curve = np.append(np.roll(load, -origin), load[origin])
    halfway = []
    for start, stop in pairwise(turns):
        middle = (curve[start] + curve[stop]) / 2
        beyond = (curve[start : stop + 1] - middle) * (curve[stop] - middle) > 0
        halfway.append(origin + start + int(np.argmax(beyond)))
    edges = [halfway[-1] - per_day, *halfway]
    return [(edges[i], edges[i + 1], edges[i + 1], edges[i + 2]) for i in range(0, len(halfway), 2)]


def from_schedule(net_mw: np.ndarray, cycles: int, price: np.ndarray | None) -> list[Cycle]:
    """A cycle for each of the largest swings of a day's stored energy.

    A span covers the intervals with at least `_FAIR_SHARE` of its highest power. With `price`, it
    is extended over adjacent intervals whose price is no worse than its median.
    """
    per_day, stored = len(net_mw), np.cumsum(net_mw.mean() - net_mw)
    origin, turns = _turns(np.roll(stored, 1).round(9), cycles)
    edges: list[int] = []
    for leg, (start, stop) in enumerate(pairwise(turns)):
        sign, ticks = (1 if leg % 2 else -1), np.arange(start, stop) + origin
        flow = sign * net_mw[ticks % per_day]
        used = np.flatnonzero(flow >= _FAIR_SHARE * flow.max()) if flow.max() > 0 else [0]
        edges += [int(ticks[used[0]]), int(ticks[used[-1]]) + 1]
    for span in range(0, len(edges) if price is not None else 0, 2):
        assert price is not None
        worth = price * (1 if span % 4 else -1)
        least = np.median(worth[np.arange(*edges[span : span + 2]) % per_day])
        around = [edges[-1] - per_day, *edges, edges[0] + per_day]
        while edges[span] > around[span] and worth[(edges[span] - 1) % per_day] >= least:
            edges[span] -= 1
        while edges[span + 1] < around[span + 3] and worth[edges[span + 1] % per_day] >= least:
            edges[span + 1] += 1
    return [(edges[i], edges[i + 1], edges[i + 2], edges[i + 3]) for i in range(0, len(edges), 4)]
