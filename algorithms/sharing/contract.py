"""Choose how much to lease in each hour, with and without overselling.

Branch and bound proves the optimum only for a few scenarios. With more, a local search makes the
hard choice: which hours to leave unleased, so that the store can restore its stored energy.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from algorithms.sharing.bound import revenue_bound
from algorithms.sharing.programme import Leasing, Programme

FACTORS = (0.8, 0.9, 1.0, 1.1, 1.2)
CLOSED_GAP = 1e-6
_BRANCH_UP_TO_SCENARIOS, _NODES = 4, 1000
_MOST_ROUNDS, _MOST_EXTRA_STARTS = 20, 10
_WORTHWHILE = 1e-4  # A round that gains a smaller share of the revenue is the last.


@dataclass(frozen=True, eq=False)
class Contract:
    contracted_mw: np.ndarray
    revenue: float  # As `Leasing.revenue` gives it.
    bound: float  # No contract of this scheme earns more on these scenarios.


def best_contracts(
    leasing: Leasing, watch: Callable[[], None] = lambda: None
) -> tuple[Contract, Contract]:
    """Without overselling, then with. No rescaling of the oversold power by FACTORS earns more."""
    capped = _solved(leasing, np.minimum(leasing.requested_mw, leasing.store.power_mw), watch)
    if (leasing.requested_mw <= leasing.store.power_mw).all():
        return (capped.result(),) * 2
    free = _solved(leasing, leasing.requested_mw, watch)
    while True:  # Every pass but the last earns strictly more.
        capped.offer(free.best_mw)
        near = [capped.best_mw, *(rescaled(leasing, free.best_mw, factor) for factor in FACTORS)]
        if not any(free.offer(each, margin=0) for each in near):
            return capped.result(), free.result()


def oversold_mw(leasing: Leasing, contract_mw: np.ndarray) -> np.ndarray:
    return np.maximum(contract_mw - leasing.store.power_mw, 0)


def rescaled(leasing: Leasing, contract_mw: np.ndarray, factor: float) -> np.ndarray:
    """With `factor` times the oversold power, but never more than is requested."""
    extra_mw = (factor - 1) * oversold_mw(leasing, contract_mw)
    return np.minimum(contract_mw + extra_mw, leasing.requested_mw)


class _Search:
    """Holds the best contract so far. Every candidate is judged by its exact revenue."""

    def __init__(self, leasing: Leasing, most_mw: np.ndarray, start_mw: np.ndarray) -> None:
        self.leasing, self.most_mw, self.best_mw = leasing, most_mw, start_mw
        self.revenue, self.bound = leasing.revenue(start_mw), np.inf

    def offer(self, contract_mw: np.ndarray | None, margin: float = 1e-9) -> bool:
        if contract_mw is None:
            return False
        contract_mw = contract_mw.clip(0, self.most_mw)
        if (contract_mw == self.best_mw).all():
            return False
        revenue = self.leasing.revenue(contract_mw)
        if better := revenue > self.revenue + margin * abs(self.revenue):
            self.best_mw, self.revenue = contract_mw, revenue
        return better

    def climb(self, programme: Programme, watch: Callable[[], None]) -> None:
        for _ in range(_MOST_ROUNDS):
            before = self.revenue
            self._settle(programme)
            settled = self.revenue
            for contract_mw in self._neighbours():
                self.offer(contract_mw)
            watch()
            if self.revenue == settled or self.revenue - before <= _WORTHWHILE * abs(before):
                return

    def _settle(self, programme: Programme) -> None:
        """Keep each hour's direction, which leaves a linear programme, and solve that."""
        for _ in range(_MOST_ROUNDS):
            before, now = self.revenue, self.leasing.operate(self.best_mw)
            net_mw = now.discharge_mw - now.charge_mw
            idle = np.abs(net_mw) < 1e-9 * self.leasing.store.power_mw
            self.offer(programme.with_modes(np.where(idle, self.leasing.call_mw, net_mw) > 0))
            if self.revenue - before <= _WORTHWHILE * abs(before):
                return

    def _neighbours(self) -> Iterator[np.ndarray]:
        """Empty or fill one hour, or rotate a few. Each starts from the best contract by then."""
        hours = np.arange(len(self.most_mw))
        for hour in hours:
            for target_mw, reach in ((0, 1), (self.most_mw, 1), (self.most_mw, 0.5)):
                yield self.best_mw + (hours == hour) * reach * (target_mw - self.best_mw)
            for length, turn in ((2, 1), (3, 1), (3, -1), (5, 1), (5, -1)):
                if hour + length <= len(hours):
                    span = slice(hour, hour + length)
                    shares = self.best_mw[span] / self.most_mw[span].clip(min=1e-300)
                    contract_mw = self.best_mw.copy()
                    contract_mw[span] = np.roll(shares, turn) * self.most_mw[span]
                    yield contract_mw

    def closed(self) -> bool:
        return self.bound - self.revenue <= CLOSED_GAP * abs(self.revenue)

    def result(self) -> Contract:
        return Contract(self.best_mw, self.revenue, max(self.bound, self.revenue))


def _solved(leasing: Leasing, most_mw: np.ndarray, watch: Callable[[], None]) -> _Search:
    programme, best = Programme(leasing, most_mw), _Search(leasing, most_mw, 0 * most_mw)
    few = len(leasing.probability) <= _BRANCH_UP_TO_SCENARIOS
    found_mw, best.bound = programme.branched(_NODES) if few else programme.relaxed()
    best.offer(found_mw)
    if best.closed():
        return best
    level_mw = max((share * most_mw for share in np.linspace(0.1, 1, 10)), key=leasing.revenue)
    best.offer(level_mw)
    rested = (level_mw + most_mw) / 2 * _working_hours(*leasing.call_mw.shape)
    for start_mw in (best.best_mw if found_mw is None else found_mw, *rested):
        trial = _Search(leasing, most_mw, start_mw)
        trial.climb(programme, watch)
        best.offer(trial.best_mw)
    best.climb(programme, watch)
    best.bound = min(best.bound, revenue_bound(leasing, most_mw, best.revenue))
    return best


def _working_hours(scenarios: int, hours: int) -> np.ndarray:
    """Masks of leased hours to start from: all but every second or third, and random ones.

    The fewer the scenarios, the more random masks there is time for.
    """
    regular = [np.arange(hours) % every != 1 for every in (2, 3)]
    extra = min(_MOST_EXTRA_STARTS, max(0, 100 // scenarios - 2))
    return np.vstack([*regular, np.random.default_rng(0).random((extra, hours)) > 1 / 3])
