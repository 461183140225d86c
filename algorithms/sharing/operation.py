"""A store's best answer to a day of calls, solved exactly. Steps are hours."""

from dataclasses import dataclass

import numpy as np

from algorithms.compiled import in_parallel
from algorithms.sharing.piecewise import cheapest_loops


@dataclass(frozen=True, eq=False)
class Store:
    """A store and its prices. Each price is zero or more, and an array has one for each hour."""

    power_mw: float
    one_way_efficiency: float
    min_mwh: float
    max_mwh: float
    start_mwh: float
    wear_per_mwh: float
    buy_per_mwh: np.ndarray
    sell_per_mwh: np.ndarray
    penalty_per_mwh: np.ndarray


@dataclass(frozen=True, eq=False)
class Operation:
    """Arrays are [day, hour]. A positive call asks the store to discharge."""

    store: Store
    call_mw: np.ndarray
    charge_mw: np.ndarray
    discharge_mw: np.ndarray
    served_mw: np.ndarray

    @property
    def unserved_mw(self) -> np.ndarray:
        return np.abs(self.call_mw) - self.served_mw

    @property
    def bought_mw(self) -> np.ndarray:
        return self.charge_mw - self.served_mw * (self.call_mw < 0)

    @property
    def sold_mw(self) -> np.ndarray:
        return self.discharge_mw - self.served_mw * (self.call_mw > 0)

    @property
    def stored_mwh(self) -> np.ndarray:
        """At each hour's end."""
        efficiency = self.store.one_way_efficiency
        change = self.charge_mw * efficiency - self.discharge_mw / efficiency
        return self.store.start_mwh + change.cumsum(axis=1)

    def lines(self) -> dict[str, np.ndarray]:
        """Each day's money; income is positive."""
        store = self.store
        return {
            "penalty": -(self.unserved_mw * store.penalty_per_mwh).sum(axis=1),
            "energy_bought": -(self.bought_mw * store.buy_per_mwh).sum(axis=1),
            "energy_sold": (self.sold_mw * store.sell_per_mwh).sum(axis=1),
            "wear": -store.wear_per_mwh * (self.charge_mw + self.discharge_mw).sum(axis=1),
        }


def operate(store: Store, call_mw: np.ndarray) -> Operation:
    """The cheapest way through each day, never charging and discharging in the same hour."""
    efficiency = store.one_way_efficiency
    unit_mwh = min(store.power_mw, store.max_mwh - store.min_mwh)
    # A call to discharge is declined where the market pays more than the penalty costs.
    worth_serving = (call_mw < 0) | (store.penalty_per_mwh >= store.sell_per_mwh)
    wanted_mw = np.where(worth_serving, call_mw, 0.0)
    steps = _hourly_costs(store, wanted_mw, unit_mwh)
    low, high = ((limit - store.start_mwh) / unit_mwh for limit in (store.min_mwh, store.max_mwh))
    moves = np.empty(call_mw.shape)
    in_parallel(lambda *lane: cheapest_loops(steps, low, high, moves, *lane), len(moves))

    charge_mw = np.clip(moves * unit_mwh / efficiency, 0, store.power_mw)
    discharge_mw = np.clip(-moves * unit_mwh * efficiency, 0, store.power_mw)
    served_mw = np.minimum(np.abs(wanted_mw), np.where(call_mw > 0, discharge_mw, charge_mw))
    return Operation(store, call_mw, charge_mw, discharge_mw, served_mw)


def _hourly_costs(store: Store, call_mw: np.ndarray, unit_mwh: float) -> np.ndarray:
    """The cost of a change of state, from full discharge to full charge, less a constant.

    It bends at rest and where the call is met. It is not convex: to recharge during a call to
    discharge is to give up that call altogether.
    """
    efficiency, wear, power = store.one_way_efficiency, store.wear_per_mwh, store.power_mw
    out, penalty = call_mw > 0, store.penalty_per_mwh
    met_mwh = -np.clip(call_mw, -power, power) * np.where(out, 1 / efficiency, efficiency)
    steps = np.zeros((*call_mw.shape, 4, 3))
    at, value, slope = np.moveaxis(steps, -1, 0)
    at[..., 0], at[..., 3] = -power / efficiency, power * efficiency
    at[..., 1], at[..., 2] = np.minimum(met_mwh, 0), np.maximum(met_mwh, 0)
    at /= unit_mwh
    slope[..., 0] = (store.sell_per_mwh - wear) * efficiency
    slope[..., 1] = np.where(out, (penalty - wear) * efficiency, (wear - penalty) / efficiency)
    slope[..., 2] = (store.buy_per_mwh + wear) / efficiency
    slope /= max(wear, penalty.max(), store.buy_per_mwh.max(), store.sell_per_mwh.max()) or 1.0
    value[..., 1:] = (slope[..., :-1] * np.diff(at)).cumsum(axis=-1)
    return steps
