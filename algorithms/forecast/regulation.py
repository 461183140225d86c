"""The `optimal` strategy's plan for two days, where it must leave room for regulation."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import step
from algorithms.dispatch import inputs as at
from algorithms.dispatch.inputs import Terms
from algorithms.dispatch.offered import Regulation
from algorithms.forecast import outlook as of
from algorithms.forecast.outlook import Outlook
from algorithms.regulation import market as mk
from algorithms.regulation import plan
from algorithms.regulation.market import Market, Unit

_STEPS = 3  # How finely offers are tried.


class Expected(NamedTuple):
    regulation: Regulation  # With the actual prices.
    prices: np.ndarray  # [up, down or energy, day, interval of that day and the next]
    load_is_known: bool
    day_kind: np.ndarray  # Days of one kind have the same windows and a like load.


class Planner(NamedTuple):
    """One thread's workspace for planning two days with offers. Arrays are indexed like `Terms`."""

    prices: np.ndarray
    call_fees: tuple[float, float]
    market: Market
    room: np.ndarray
    moves: np.ndarray
    levels: np.ndarray
    work: plan.Workspace

    @classmethod
    def of(cls, expected: Expected, terms: Terms) -> "Planner":
        market, count = expected.regulation.market, len(terms.price)
        longest = market.blocks[np.diff(market.blocks).argmax()]
        return cls(
            expected.prices,
            expected.regulation.call_fees,
            market._replace(up_price=np.zeros(count), down_price=np.zeros(count)),
            np.zeros((mk.ROOM_ROWS, count)),
            np.zeros((count, 2, mk.MOVE_COLUMNS)),
            np.zeros(count),
            plan.Workspace.empty(np.tile(longest, (2 * terms.per_day, 1))),
        )


@step
def plan_with_offers(
    terms: Terms,
    outlook: Outlook,
    planner: Planner | None,
    store: np.ndarray,
    charging_cost: float,
    wear: float,
    day: int,
    level: float,
    ahead: np.ndarray,
) -> bool:
    """Write the day's AIM: the levels that earn most from energy and regulation together.

    Returns False, and writes nothing, if the store offers no regulation.
    """
    if planner is None:
        return False
    if store[at.REGULATION] <= 0.0:
        return False
    (gain, drain), power, held = at.stored_per_mw(terms, store), store[at.POWER], store[at.HELD]
    start, one_way, market, room = (
        of.midnight(terms, day),
        store[at.ONE_WAY],
        planner.market,
        planner.room,
    )
    on_charge, on_loss = planner.call_fees
    # A block that runs past midnight, as on summer time, keeps to the plan in which it began.
    blocks = market.blocks
    first = last = np.searchsorted(blocks[:, 0], start)
    while last < len(blocks) and blocks[last, 1] <= start + 2 * terms.per_day:
        last += 1
    for i in range(blocks[first, 0] - start, 2 * terms.per_day) if last > first else range(0):
        now, load, price = start + i, ahead[of.LOAD, i], ahead[of.IMPORT_PRICE, i]
        market.up_price[now], market.down_price[now] = (
            planner.prices[0, day, i],
            planner.prices[1, day, i],
        )
        room[mk.OUT_MW, now] = down = min(power, ahead[of.DISCHARGE_ROOM, i])
        room[mk.IN_MW, now] = up = min(power, ahead[of.CHARGE_ROOM, i])
        room[mk.CALL_COST, now] = (
            (price + on_loss + on_charge) / one_way**2 - price - on_loss + store[at.WEAR_COST]
        )
        up = max(min(up, ahead[of.CAP, i] - load), 0.0)

        # In order: for export, in place of import, then from curtailed, exported and imported.
        sold, move = outlook.export_price[day, i], planner.moves[now]
        curtailed, surplus = of.charge_parts(outlook, load, up)
        move[mk.EDGE, 0], move[mk.EDGE, 1] = -down * drain, -min(max(load, 0.0), down) * drain
        move[mk.EDGE, 2], move[mk.EDGE, 3] = 0.0, curtailed * gain
        move[mk.EDGE, 4], move[mk.EDGE, 5] = surplus * gain, up * gain
        nearest, buy = price if load > 0.0 else sold, max(price, sold) if surplus > 0.0 else price
        spare = sold if surplus > 0.0 else buy
        move[mk.SLOPE, 4], move[mk.SLOPE, 3] = (
            (buy + charging_cost) / one_way,
            (spare + charging_cost) / one_way,
        )
        move[mk.SLOPE, 2] = (
            (min(spare, 0.0) if curtailed > 0.0 else spare) + charging_cost
        ) / one_way
        move[mk.SLOPE, 1] = min((nearest + charging_cost - wear) * one_way, move[mk.SLOPE, 2])
        move[mk.SLOPE, 0] = min((sold + charging_cost - wear) * one_way, move[mk.SLOPE, 1])
        count = 0
        for j in range(5):  # Most are empty.
            if move[mk.EDGE, j + 1] > move[mk.EDGE, j] or (j == 4 and count == 0):
                move[mk.EDGE, count + 1], move[mk.SLOPE, count] = (
                    move[mk.EDGE, j + 1],
                    move[mk.SLOPE, j],
                )
                count += 1
        move[mk.EDGE, mk.PIECES] = count

    if last > first:
        begins = held + level if blocks[first, 0] == start else planner.levels[blocks[first, 0] - 1]
        unit = Unit(store[at.REGULATION], held, store[at.USABLE], one_way, terms.step_hours)
        steps = 2 * _STEPS if market.one_product else _STEPS
        plan.plan_levels(
            market,
            unit,
            room,
            planner.moves,
            blocks[first:last],
            steps,
            begins,
            held,
            store[at.USABLE],
            planner.work,
            planner.levels,
        )
    for i in range(terms.per_day):
        ahead[of.AIM, i] = planner.levels[start + i] - held
    return True
