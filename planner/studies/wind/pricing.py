"""Each strategy's most profitable price under a cap, with its capacity chosen afresh."""

import numpy as np

from planner.studies.wind.strategies import Strategy

_POINTS, _ROUNDS = 1001, 3


def best_price(strategy: Strategy, cap_per_mwh: float) -> tuple[Strategy, str]:
    """The strategy at that price, and what limits it: the cap, the daytime demand, or the shift."""
    day = strategy.day
    moved = float((day.price_sensitivity * (1 - day.offpeak_ratio)).item())
    empties_at = day.day_demand_mwh.item() / moved if moved else np.inf
    highest = min(cap_per_mwh, empties_at)
    # Profit need not be concave in the price, so look everywhere before closing in.
    low, high = 0.0, highest
    for _ in range(_ROUNDS):
        prices = np.linspace(low, high, _POINTS)
        at = int(strategy.at_price(prices).outcome.profit.argmax())
        low, high = prices[max(at - 1, 0)], prices[min(at + 1, _POINTS - 1)]
    limit = "demand_shift"
    if prices[at] == highest:
        limit = "cap" if highest == cap_per_mwh else "no_day_demand"
    return strategy.at_price(prices[at : at + 1]), limit
