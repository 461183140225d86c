"""What the regulation kernels take. Power is at the meter, and discharge is positive."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import inline


class Market(NamedTuple):
    """What regulation pays and asks. Arrays are by interval."""

    up_price: np.ndarray  # Per MW-hour.
    down_price: np.ndarray
    one_product: bool  # The two offers are equal, and earn the sum of the two prices.
    blocks: np.ndarray  # [block, (first interval, the one after its last)]: offers hold level.
    sustain_hours: float
    activation_share: float


class Unit(NamedTuple):
    """One store in one year."""

    most_mw: float  # To offer.
    held_mwh: float  # The schedule keeps above it, but a call may use it.
    usable_mwh: float
    one_way: float
    step_hours: float


# Rows of the room, by interval: the most that an idle store could discharge and charge, and the
# cost of a MWh that is called and bought back.
OUT_MW, IN_MW, CALL_COST = range(3)
ROOM_ROWS = 3

# The moves are [interval, row, piece]: the convex cost of a change of level. Piece j runs from
# EDGE j to EDGE j + 1 at SLOPE j. The last EDGE column holds the count of pieces.
EDGE, SLOPE = range(2)
MOVE_COLUMNS = 7
PIECES = MOVE_COLUMNS - 1


@inline
def rise_mwh(unit: Unit, net_mw: float) -> float:
    """The change of level in an interval at this discharge."""
    return -unit.step_hours * max(net_mw * (1.0 / unit.one_way), net_mw * unit.one_way)


@inline
def called_mw(unit: Unit, up_mw: float, down_mw: float) -> float:
    """The discharge if the offers were called in full.

    Downward calls first replace what upward calls took, and any excess is sold.
    """
    return max(up_mw, down_mw * unit.one_way**2)


@inline
def block_prices(
    market: Market, unit: Unit, room: np.ndarray, start: int, stop: int
) -> tuple[float, float, float]:
    """What a MW up and a MW down earn over a block, and what the calls on a MW cost."""
    up = down = calls = 0.0
    for i in range(np.uint64(start), np.uint64(stop)):
        up += market.up_price[i]
        down += market.down_price[i]
        calls += room[CALL_COST, i]
    hours = unit.step_hours
    return up * hours, down * hours, calls * hours * market.activation_share


@inline
def worth_of(prices: tuple[float, float, float], unit: Unit, up_mw: float, down_mw: float) -> float:
    return prices[0] * up_mw + prices[1] * down_mw - prices[2] * called_mw(unit, up_mw, down_mw)
