"""Plan two days on forecasts, as target levels to charge up to and discharge down to.

This is backward dynamic programming. The marginal worth of stored energy falls with the level, and
is kept as a short list of (worth, length) pieces. The targets, called marks, are the levels at
which that worth crosses each price. Unlike a fixed schedule, they stay valid if the load differs
from its forecast.
"""

import numpy as np

from algorithms.compiled import inline, step
from algorithms.dispatch import inputs as at
from algorithms.forecast import outlook as of
from algorithms.forecast.outlook import Outlook

# A block's marks. The store charges up to the first three from energy that would be curtailed,
# exported or imported, and discharges down to the last two in place of import or for export.
FROM_CURTAILED, FROM_EXPORT, FROM_IMPORT, FOR_IMPORT, FOR_EXPORT = range(5)
MARKS = 5
_NEEDED = 1e30  # In effect infinite: the worth of energy needed to hold a demand cap.
_TIE = 1e-9
_TRUSTED_ROOM = 0.8


def new_curve(per_day: int) -> np.ndarray:
    """Rows of worth and length. The list creeps upwards by at most seven pieces a block."""
    return np.empty((2, 14 * per_day + 8))


@inline
def _level_above(curve: np.ndarray, head: int, tail: int, worth: float) -> float:
    level = 0.0
    for k in range(np.uint64(head), np.uint64(tail)):
        level += curve[1, k] if curve[0, k] > worth else 0.0
    return level


@inline
def _insert(curve: np.ndarray, head: int, tail: int, worth: float, length: float) -> int:
    if length <= 0.0:
        return tail
    one, k = np.uint64(1), np.uint64(tail)
    while k > np.uint64(head) and curve[0, k - one] < worth:
        curve[0, k], curve[1, k] = curve[0, k - one], curve[1, k - one]
        k -= one
    if k == np.uint64(head) or curve[0, k - one] != worth:
        curve[0, k], curve[1, k] = worth, length
        return tail + 1
    curve[1, k - one] += length
    for j in range(k, np.uint64(tail)):
        curve[0, j], curve[1, j] = curve[0, j + one], curve[1, j + one]
    return tail


@inline
def _cut_dearest(curve: np.ndarray, head: int, tail: int, length: float) -> int:
    k = np.uint64(head)
    while k + np.uint64(1) < np.uint64(tail) and curve[1, k] <= length:
        length -= curve[1, k]
        k += np.uint64(1)
    curve[1, k] = max(curve[1, k] - length, 0.0)
    return np.int64(k)  # type: ignore[return-value]


@inline
def _cut_cheapest(curve: np.ndarray, head: int, tail: int, length: float) -> int:
    k = np.uint64(tail - 1)
    while k > np.uint64(head) and curve[1, k] <= length:
        length -= curve[1, k]
        k -= np.uint64(1)
    curve[1, k] = max(curve[1, k] - length, 0.0)
    return np.int64(k) + 1  # type: ignore[return-value]


@step
def plan_day(
    terms: at.Terms,
    outlook: Outlook,
    store: np.ndarray,
    charging_cost: float,
    wear: float,
    day: int,
    wary: bool,
    ahead: np.ndarray,
    curve: np.ndarray,
    marks: np.ndarray,
) -> None:
    """Write the marks of the day's blocks. A MWh sold earns `wear` less than one bought costs."""
    power, one_way, size = store[at.POWER], store[at.ONE_WAY], store[at.USABLE] - store[at.HELD]
    (gain, drain), per_day, block = at.stored_per_mw(terms, store), terms.per_day, outlook.block
    load, cap, price = ahead[of.LOAD], ahead[of.CAP], ahead[of.IMPORT_PRICE]
    ends, per_stored = day == len(terms.day_weight) - 1, 1.0 / one_way
    # At equal prices act early, since later room is uncertain. But a store that holds a demand
    # cap or offers reserve discharges late; with a cap it counts on only part of that room.
    late = -_TIE if wary or store[at.OFFER] > 0.0 else _TIE
    trusted = _TRUSTED_ROOM if wary else 1.0
    mean = 0.0
    for i in range(per_day, 2 * per_day):
        mean += min(price[i], outlook.export_price[day, i]) if load[i] <= 0.0 else price[i]
    left_over = 0.0 if ends else max(mean / per_day + charging_cost - wear, 0.0) * one_way * 0.99
    head, tail, curve[0, 1], curve[1, 1] = 1, 2, left_over, size
    up = down = forced = curtailed = surplus = displaced = 0.0
    for number in range((1 if ends else 2) * per_day // block - 1, -1, -1):
        start = number * block
        floor = ahead[of.FLOOR, start + block - 1]
        if floor > 0.0:
            head = _cut_dearest(curve, head, tail, floor)
            tail = _insert(curve, head, tail, _NEEDED, floor)
        for i in range(np.uint64(start), np.uint64(start + block)):
            most_in = max(min(power, ahead[of.CHARGE_ROOM, i], cap[i] - load[i]), 0.0)
            most_out = min(power, trusted * ahead[of.DISCHARGE_ROOM, i])
            up, down = up + most_in, down + most_out
            forced += min(max(load[i] - cap[i], 0.0), most_out)
            if outlook.two_prices:
                parts = of.charge_parts(outlook, load[i], most_in)
                curtailed, surplus = curtailed + parts[0], surplus + parts[1]
                displaced += min(max(load[i], 0.0), most_out)
        tomorrow = start > per_day and not outlook.two_prices  # Needs no marks, so merge blocks.
        if tomorrow and price[start - 1] == price[start] and ahead[of.FLOOR, start - 1] <= 0.0:
            continue
        bought = price[start] + charging_cost
        buy, sell = bought * per_stored, (bought - wear) * one_way
        today, tie = start < per_day, abs(buy) + 1.0
        if today:
            marks[number, FROM_IMPORT] = _level_above(curve, head, tail, buy - _TIE * tie)
            marks[number, FOR_IMPORT] = _level_above(curve, head, tail, sell + late * tie)
        if outlook.two_prices:
            unused, sold = 0.0, outlook.export_price[day, start]
            sold = max(sold, 0.0) if ahead[of.OUTPUT, start] > 0.0 else sold
            if price[start] < 0.0 and outlook.grid_charging and cap[start] >= at.NO_LIMIT_MW:
                unused = sold = price[start]  # The plant stops, and the store is paid to import.
            free, spare = (unused + charging_cost) * per_stored, (sold + charging_cost) * per_stored
            export = (sold + charging_cost - wear) * one_way
            if today:
                marks[number, FROM_CURTAILED] = _level_above(curve, head, tail, free - _TIE * tie)
                marks[number, FROM_EXPORT] = _level_above(curve, head, tail, spare - _TIE * tie)
                marks[number, FOR_EXPORT] = _level_above(curve, head, tail, export + late * tie)
            # Keep the cost convex: each piece is usable only after those nearer to zero power.
            buy = max(buy, spare) if surplus > curtailed else buy
            first = free if curtailed > 0.0 else spare if surplus > 0.0 else buy
            export = min(export, sell if displaced > 0.0 else first, first)
            tail = _insert(curve, head, tail, free, curtailed * gain)
            tail = _insert(curve, head, tail, spare, (surplus - curtailed) * gain)
            tail = _insert(curve, head, tail, export, (down - displaced) * drain)
        else:
            displaced = down
        tail = _insert(curve, head, tail, buy, (up - surplus) * gain)
        tail = _insert(curve, head, tail, min(sell, buy), (displaced - forced) * drain)
        tail = _insert(curve, head, tail, _NEEDED, forced * drain)
        head = _cut_dearest(curve, head, tail, up * gain)
        tail = _cut_cheapest(curve, head, tail, down * drain)
        up = down = forced = curtailed = surplus = displaced = 0.0


@inline
def wanted_mw(
    outlook: Outlook,
    marks: np.ndarray,
    number: int,
    level: float,
    load_mw: float,
    most_in: float,
    most_out: float,
    per_gain: float,
    per_drain: float,
) -> float:
    """The net discharge that a block's marks ask for at this level and measured load."""
    into = min((marks[number, FROM_IMPORT] - level) * per_gain, most_in)
    out = min((level - marks[number, FOR_IMPORT]) * per_drain, most_out)
    if outlook.two_prices:
        curtailed, surplus = of.charge_parts(outlook, load_mw, most_in)
        if surplus > 0.0:
            spare = (marks[number, FROM_EXPORT] - level) * per_gain
            into = max(into, surplus) if spare >= surplus else spare
        if curtailed > 0.0:
            free = (marks[number, FROM_CURTAILED] - level) * per_gain
            into = max(into, curtailed) if free >= curtailed else free
        displaced = min(max(load_mw, 0.0), most_out)
        if out >= displaced or displaced == 0.0:
            out = max(min((level - marks[number, FOR_EXPORT]) * per_drain, most_out), displaced)
    return -into if into > 0.0 else max(out, 0.0)
