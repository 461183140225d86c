"""A store's best answer to a day of calls, solved exactly. Steps are hours."""

from dataclasses import dataclass

import numpy as np

from algorithms.compiled import in_parallel
from algorithms.sharing.piecewise import cheapest_loops


@dataclass(frozen=True, eq=False)
class Store:
    """A store and its prices. Arrays are by hour, and only energy prices may be negative."""

    power_mw: float
    one_way_efficiency: float
    min_mwh: float
    max_mwh: float
    start_mwh: float
    wear_per_mwh: float
    buy_per_mwh: np.ndarray
    sell_per_mwh: np.ndarray
    penalty_per_mwh: np.ndarray

    @property
    def unit_mwh(self) -> float:
        """Kernels count energy in this unit, from the start state, to keep it of order one."""
        return min(self.power_mw, self.max_mwh - self.min_mwh)

    @property
    def limits(self) -> tuple[float, float]:
        """The lowest and the highest state, as kernels count them."""
        low_mwh, high_mwh = self.min_mwh - self.start_mwh, self.max_mwh - self.start_mwh
        return low_mwh / self.unit_mwh, high_mwh / self.unit_mwh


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
    steps, (low, high) = hourly_costs(store, call_mw), store.limits
    moves = np.empty(call_mw.shape)
    in_parallel(lambda *lane: cheapest_loops(steps, low, high, moves, *lane), len(moves))
    return operation_of(store, call_mw, moves)


def operation_of(store: Store, call_mw: np.ndarray, moves: np.ndarray) -> Operation:
    """From each hour's change of state, in the store's `unit_mwh`."""
    efficiency, moves_mwh = store.one_way_efficiency, moves * store.unit_mwh
    charge_mw = np.clip(moves_mwh / efficiency, 0, store.power_mw)
    discharge_mw = np.clip(-moves_mwh * efficiency, 0, store.power_mw)
    wanted_mw = np.abs(_worth_serving_mw(store, call_mw))
    served_mw = np.minimum(wanted_mw, np.where(call_mw > 0, discharge_mw, charge_mw))
    return Operation(store, call_mw, charge_mw, discharge_mw, served_mw)


def _worth_serving_mw(store: Store, call_mw: np.ndarray) -> np.ndarray:
    """A call is declined where the market pays more for the same move than the penalty costs."""
    paid_per_mwh = np.where(call_mw > 0, store.sell_per_mwh, -store.buy_per_mwh)
    return np.where(store.penalty_per_mwh >= paid_per_mwh, call_mw, 0.0)


def hourly_costs(store: Store, call_mw: np.ndarray) -> np.ndarray:
    """The cost of a change of state, from full discharge to full charge, less a constant.

    It is piecewise linear, with breakpoints at zero and where the call is just met. It is not
    convex, since charging during a call to discharge fails that whole call.
    """
    efficiency, wear, power = store.one_way_efficiency, store.wear_per_mwh, store.power_mw
    call_mw = _worth_serving_mw(store, call_mw)
    out, penalty = call_mw > 0, store.penalty_per_mwh
    met_mwh = -np.clip(call_mw, -power, power) * np.where(out, 1 / efficiency, efficiency)
    steps = np.zeros((*call_mw.shape, 4, 3))
    at, value, slope = np.moveaxis(steps, -1, 0)
    at[..., 0], at[..., 3] = -power / efficiency, power * efficiency
    at[..., 1], at[..., 2] = np.minimum(met_mwh, 0), np.maximum(met_mwh, 0)
    at /= store.unit_mwh
    slope[..., 0] = (store.sell_per_mwh - wear) * efficiency
    slope[..., 1] = np.where(out, (penalty - wear) * efficiency, (wear - penalty) / efficiency)
    slope[..., 2] = (store.buy_per_mwh + wear) / efficiency
    slope /= max(wear, penalty.max(), np.abs([store.buy_per_mwh, store.sell_per_mwh]).max()) or 1.0
    value[..., 1:] = (slope[..., :-1] * np.diff(at)).cumsum(axis=-1)
    return steps
