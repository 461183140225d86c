"""The overselling programme over all scenarios at once, on HiGHS."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

from algorithms.sharing.operation import Operation, Store, operate


@dataclass(frozen=True, eq=False)
class Leasing:
    """What a contract is chosen for. A contract is the power leased in each hour."""

    store: Store
    lease_per_mw_hour: float
    requested_mw: np.ndarray  # [hour]
    call_mw: np.ndarray  # [scenario, hour], if every request were contracted.
    probability: np.ndarray  # [scenario]

    @cached_property
    def call_per_mw(self) -> np.ndarray:
        return self.call_mw / np.where(self.requested_mw > 0, self.requested_mw, np.inf)

    def operate(self, contract_mw: np.ndarray) -> Operation:
        return operate(self.store, self.call_per_mw * contract_mw)

    def revenue(self, contract_mw: np.ndarray) -> float:
        """Expected for a day, before fixed fees, with every scenario solved exactly."""
        if (key := contract_mw.astype(float).tobytes()) not in self._revenues:
            running = self.probability @ sum(self.operate(contract_mw).lines().values())
            self._revenues[key] = float(self.lease_per_mw_hour * contract_mw.sum() + running)
        return self._revenues[key]

    @cached_property
    def _revenues(self) -> dict[bytes, float]:
        """A search comes back to the same contracts."""
        return {}


class Programme:
    """Columns are the contract, then served, bought, sold, stored and mode by scenario and hour.

    The mode is 1 where the store may discharge and 0 where it may charge. Inside, power is
    counted in units of the store's own, so that the solver's tolerances suit any size.
    """

    def __init__(self, leasing: Leasing, most_mw: np.ndarray) -> None:
        store, (scenarios, hours) = leasing.store, leasing.call_mw.shape
        self._unit_mw, self._most_mw, self._cells = store.power_mw, most_mw, scenarios * hours
        most, cells = most_mw / store.power_mw, self._cells
        low, high = (
            (limit - store.start_mwh) / store.power_mw for limit in (store.min_mwh, store.max_mwh)
        )
        call = leasing.call_per_mw.ravel()
        out, size, hour = (call > 0) * 1.0, np.abs(call), np.tile(np.arange(hours), scenarios)

        columns = sparse.eye_array(hours + 5 * cells, format="csr")
        contract = columns[hour]
        served, bought, sold, stored, mode = (
            columns[hours + n * cells : hours + (n + 1) * cells] for n in range(5)
        )
        by = sparse.diags_array
        charge, discharge = by(1 - out) @ served + bought, by(out) @ served + sold
        gain, loss = charge * store.one_way_efficiency, discharge / store.one_way_efficiency
        before = by((hour[1:] > 0) * 1.0, offsets=-1, shape=(cells, cells)) @ stored
        peak = np.minimum(1, size * most[hour])
        rows = [
            (stored - before - gain + loss, 0, 0),
            (served - by(size) @ contract, -np.inf, 0),
            (discharge - mode, -np.inf, 0),
            (charge + mode, -np.inf, 1),
            # Valid inequalities: redundant for integer modes, but they tighten the relaxation.
            (served + by(peak * (1 - 2 * out)) @ mode, -np.inf, peak * (1 - out)),
            (before + gain, -np.inf, high),
            (before - loss, low, np.inf),
        ]
        self._rows = [LinearConstraint(*row) for row in rows]

        chance = np.repeat(leasing.probability, hours)
        self._cost = (
            (chance * store.penalty_per_mwh[hour]) @ (by(size) @ contract - served)
            + (chance * store.buy_per_mwh[hour]) @ bought
            - (chance * store.sell_per_mwh[hour]) @ sold
            + (chance * store.wear_per_mwh) @ (charge + discharge)
        )
        self._cost[:hours] -= leasing.lease_per_mw_hour
        open_ended = hour < hours - 1
        self._lower = np.concatenate([np.zeros(hours + 3 * cells), low * open_ended, 0 * hour])
        self._upper = np.concatenate([most, np.ones(3 * cells), high * open_ended, np.ones(cells)])
        self._by_modes: dict[bytes, np.ndarray | None] = {}

    def relaxed(self) -> tuple[np.ndarray | None, float]:
        """With fractional modes: a contract, and a revenue that no contract can exceed."""
        found = self._solve(Bounds(self._lower, self._upper))
        return self._contract(found), -found.fun * self._unit_mw if found.success else np.inf

    def branched(self, nodes: int) -> tuple[np.ndarray | None, float]:
        """The same by branch and bound, limited by nodes and not time so that results repeat."""
        whole = np.arange(len(self._cost)) >= len(self._cost) - self._cells
        options = {"node_limit": nodes, "mip_rel_gap": 1e-7}
        found = self._solve(Bounds(self._lower, self._upper), integrality=whole, options=options)
        bound = found.mip_dual_bound
        return self._contract(found), np.inf if bound is None else -bound * self._unit_mw

    def with_modes(self, discharging: np.ndarray) -> np.ndarray | None:
        """The best contract if each hour of each scenario keeps its direction."""
        if (key := discharging.tobytes()) not in self._by_modes:
            lower, upper = self._lower.copy(), self._upper.copy()
            lower[-self._cells :] = upper[-self._cells :] = discharging.ravel()
            self._by_modes[key] = self._contract(self._solve(Bounds(lower, upper)))
        return self._by_modes[key]

    def _solve(self, bounds: Bounds, **how: object) -> OptimizeResult:
        return milp(self._cost, constraints=self._rows, bounds=bounds, **how)

    def _contract(self, found: OptimizeResult) -> np.ndarray | None:
        if found.x is None:
            return None
        return np.clip(found.x[: len(self._most_mw)] * self._unit_mw, 0, self._most_mw)
