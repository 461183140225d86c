"""Offers from the power and energy that a schedule leaves free, so all can be delivered."""

import numpy as np

from algorithms.compiled import kernel
from algorithms.regulation.market import (
    IN_MW,
    OUT_MW,
    Market,
    Unit,
    block_prices,
    called_mw,
    worth_of,
)

_ROUNDING = 1e-6  # Of the largest offer.


@kernel
def offer_what_is_left(
    market: Market,
    unit: Unit,
    room: np.ndarray,
    blocks: np.ndarray,
    net: np.ndarray,
    stored: np.ndarray,
    up: np.ndarray,
    down: np.ndarray,
    worth: np.ndarray,
) -> None:
    """Write the offers that pay, and their income less the cost of calls.

    `stored` is the level after each interval, and must also hold that before the first.
    """
    round_trip, least_mw = unit.one_way**2, _ROUNDING * unit.most_mw
    for block in range(len(blocks)):
        start, stop = blocks[block, 0], blocks[block, 1]
        most_up = most_down = unit.most_mw
        lowest = highest = stored[start - 1]
        for i in range(np.uint64(start), np.uint64(stop)):
            most_up = min(most_up, room[OUT_MW, i] - net[i])
            most_down = min(most_down, room[IN_MW, i] + net[i])
            lowest, highest = min(lowest, stored[i]), max(highest, stored[i])
        most_up = min(most_up, lowest * unit.one_way / market.sustain_hours)
        most_down = min(
            most_down, (unit.usable_mwh - highest) / (unit.one_way * market.sustain_hours)
        )
        most_up = most_up if most_up > least_mw else 0.0
        most_down = most_down if most_down > least_mw else 0.0
        if market.one_product:
            most_up = most_down = min(most_up, most_down)

        # Net income is piecewise linear, with a kink where up and down calls balance: try corners.
        prices = block_prices(market, unit, room, start, stop)
        both_pay = min(prices[0], prices[1]) > max(prices[2], 0.0)
        best = best_up = best_down = 0.0
        for corner in range(4 if market.one_product or both_pay else 0, 5):
            up_mw = 0.0 if corner == 0 else most_up
            down_mw = 0.0 if corner == 1 else most_down
            up_mw = min(up_mw, down_mw * round_trip) if corner == 2 else up_mw
            down_mw = min(down_mw, up_mw / round_trip) if corner == 3 else down_mw
            gain = worth_of(prices, unit, up_mw, down_mw)
            if gain > best:
                best, best_up, best_down = gain, up_mw, down_mw
        for i in range(np.uint64(start), np.uint64(stop)):
            up[i], down[i], worth[i] = best_up, best_down, best / (stop - start)


@kernel
def book(
    market: Market,
    unit: Unit,
    capacity_mwh: float,
    depth_exponent: float,
    hours: np.ndarray,
    energy_price: np.ndarray,
    up: np.ndarray,
    down: np.ndarray,
) -> tuple[float, float, float, float]:
    """The income, and the calls' energy, losses and full cycles, with `hours` as weights.

    A call lasts `sustain_hours` at the offered power, and is made good at its interval's price.
    """
    income = called = value = wear = last_mw = last_wear = 0.0
    depth_per_mw, share = (
        market.sustain_hours / unit.one_way / capacity_mwh,
        market.activation_share,
    )
    for i in range(np.uint64(market.blocks[0, 0]), np.uint64(market.blocks[-1, 1])):
        income += hours[i] * (up[i] * market.up_price[i] + down[i] * market.down_price[i])
        offer_mw = called_mw(unit, up[i], down[i])
        if share > 0.0 and offer_mw > 0.0:
            if offer_mw != last_mw:
                last_mw, last_wear = offer_mw, (offer_mw * depth_per_mw) ** depth_exponent
            called += hours[i] * offer_mw
            value += hours[i] * offer_mw * energy_price[i]
            wear += hours[i] * last_wear
    losses = share * value * (1.0 / unit.one_way**2 - 1.0)
    return income, share * called, losses, share * wear / market.sustain_hours
