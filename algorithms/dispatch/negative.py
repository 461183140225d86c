"""Runs of negative prices, in which it can pay to discharge only to charge again.

A large payment on energy moved has the same effect at positive prices.

There an interval's cost is concave in its change of level: it is the lower of two lines, one with
the buying slope and one with the selling slope. Fixing one line for each interval makes the problem
convex, and never overstates income. The main pass takes the buying line throughout. This tries
other choices within each run, keeping the levels at the run's two ends.
"""

import numpy as np

from algorithms.compiled import inline, spliced, step
from algorithms.dispatch.inputs import HELD, NET, ONE_WAY, POWER, SCRATCH, SCRATCH_2, STORED
from algorithms.dispatch.kinks import Kinks, is_kinked
from algorithms.dispatch.slopes import Choices, advance, read_back, start_at

_PHASES = (0.5, 0.15, 0.85)  # Offsets for rounding fractional charging to whole intervals.
_ONE_LINE = -1e100  # As `wear`, this makes `advance` use the buying slope in both directions.


@inline
def _income(price: np.ndarray, net: np.ndarray, wear: float, start: int, stop: int) -> float:
    total = 0.0
    for i in range(start, stop):
        total += net[i] * price[i] - wear * max(net[i], 0.0)
    return total


@step
def improve_negative_runs(
    choices: Choices,
    kinks: Kinks | None,
    store: np.ndarray,
    wear: float,
    start: int,
    stop: int,
    curve: np.ndarray,
    blocks: np.ndarray,
    trace: np.ndarray,
    trial: np.ndarray,
) -> None:
    """Improve `trace` over these intervals. `curve`, `blocks` and `trial` are workspace."""
    price, net, round_trip = choices.buying_price, trace[NET], store[ONE_WAY] ** 2
    paying = -wear * round_trip / max(1.0 - round_trip, 1e-9)
    if round_trip >= 1.0 and paying <= 0.0:
        return
    i = start
    while i < stop:
        while i < stop and price[np.uint64(i)] >= paying:
            i += 1
        first, slack = i, False
        while i < stop and price[i] < paying and not is_kinked(kinks, i):
            slack |= net[i] > -store[POWER] * (1.0 - 1e-9)
            i += 1
        if slack and i - first > 1:
            _improve_run(choices, kinks, store, wear, first, i, curve, blocks, trace, trial)
        i += 1


@spliced
def _improve_run(
    choices: Choices,
    kinks: Kinks | None,
    store: np.ndarray,
    wear: float,
    start: int,
    stop: int,
    curve: np.ndarray,
    blocks: np.ndarray,
    trace: np.ndarray,
    trial: np.ndarray,
) -> None:
    price, round_trip = choices.buying_price, store[ONE_WAY] ** 2
    first, last = trace[STORED, start - 1] - store[HELD], trace[STORED, stop - 1] - store[HELD]
    best, line, split = (
        _income(price, trace[NET], wear, start, stop),
        trial[SCRATCH],
        trial[SCRATCH_2],
    )
    for attempt in range(1 + 2 * len(_PHASES)):
        owed = _PHASES[max(attempt - 1, 0) // 2]
        for i in range(start, stop):
            up, down = max(choices.most_in_mw[i], 0.0), choices.most_out_mw[i]
            swing = max(up * round_trip + down, 1e-300)
            selling = (price[i] - wear) * round_trip  # The selling line, as a price to buy at.
            flow = trial[NET, i] if attempt else 0.0
            if attempt == 0:  # Relax: let an interval split its time between both directions.
                line[i] = selling + (price[i] - selling) * up * round_trip / swing
            elif attempt % 2 == 1:  # Round the relaxed charging shares to whole intervals.
                if attempt == 1:
                    split[i] = (down - max(flow, flow * round_trip)) / swing
                owed += split[i]
                line[i] = price[i] if owed >= 1.0 else selling
                owed -= 1.0 if owed >= 1.0 else 0.0
            elif flow != 0.0:  # Take the line of the direction just used, which cannot be worse.
                line[i] = price[i] if flow < 0.0 else selling
            else:
                line[i] = price[i] if line[i] == selling else selling
        start_at(curve, first, 1e100)
        count = advance(choices, kinks, store, line, _ONE_LINE, start, stop, curve, blocks)
        read_back(choices, kinks, store, blocks, count, last, trial)
        income = _income(price, trial[NET], wear, start, stop)
        if income > best + 1e-9 * abs(best):
            best = income
            for i in range(start, stop):
                trace[NET, i], trace[STORED, i] = trial[NET, i], trial[STORED, i]
