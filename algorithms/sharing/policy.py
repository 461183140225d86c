"""Operate a store with no foresight, by stochastic dynamic programming.

In each hour the policy knows the state and that hour's call. Of later calls it knows only how one
hour's call followed another's on the days that it was fitted to. Like `operate`, it must end each
day at the start state, so it can never earn more.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.compiled import inline, kernel
from algorithms.sharing.operation import Operation, Store, hourly_costs, operation_of

_CALL_LEVELS, _STATES = 7, 20
_TIE = 1e-10


@dataclass(frozen=True, eq=False)
class Policy:
    """Calls are [day, hour], if every request were contracted."""

    store: Store
    fitted_mw: np.ndarray

    def operate(self, share: np.ndarray, call_mw: np.ndarray) -> Operation:
        """Run each day under a contract for this share of each hour's request."""
        store, moves = self.store, np.empty(call_mw.shape)
        steps = hourly_costs(store, share * np.vstack([self._levels_mw, call_mw]))
        ahead = _costs_ahead(steps[:_CALL_LEVELS], self._transitions, self._states)
        _follow(steps[_CALL_LEVELS:], self._place(call_mw), ahead, self._states, moves)
        return operation_of(store, share * call_mw, moves)

    @cached_property
    def _levels_mw(self) -> np.ndarray:
        """[level, hour]: even steps from the lowest call seen to the highest."""
        return np.linspace(self.fitted_mw.min(axis=0), self.fitted_mw.max(axis=0), _CALL_LEVELS)

    def _place(self, call_mw: np.ndarray) -> np.ndarray:
        """Where calls lie among their hour's levels, as a fractional index."""
        low_mw, step_mw = self._levels_mw[0], self._levels_mw[1] - self._levels_mw[0]
        place = (call_mw - low_mw) / np.where(step_mw > 1e-9, step_mw, np.inf)
        return np.ascontiguousarray(place.clip(0, _CALL_LEVELS - 1))

    @cached_property
    def _transitions(self) -> np.ndarray:
        """[hour, level an hour before, level]: a regression on that hour, with its residuals."""
        now, levels = self._place(self.fitted_mw), np.arange(_CALL_LEVELS)
        before = np.column_stack([np.zeros(len(now)), now[:, :-1]])
        centred = before - before.mean(axis=0)
        slope = (centred * now).sum(axis=0) / (centred**2).sum(axis=0).clip(min=1e-9)
        drawn = (now + slope * (levels[:, None, None] - before)).clip(0, _CALL_LEVELS - 1)
        chance = (1 - np.abs(drawn[..., None] - levels)).clip(min=0).mean(axis=1)
        return np.ascontiguousarray(chance.swapaxes(0, 1))

    @cached_property
    def _states(self) -> np.ndarray:
        """[hour, node]: a grid of end-of-hour states from which the day can end at its start."""
        store, hours = self.store, self.fitted_mw.shape[1]
        (low, high), power = store.limits, store.power_mw / store.unit_mwh
        up, down = power * store.one_way_efficiency, power / store.one_way_efficiency
        gone = np.arange(1, hours + 1)
        lowest = np.maximum(low, -np.minimum(down * gone, up * (hours - gone)))
        highest = np.minimum(high, np.minimum(up * gone, down * (hours - gone)))
        nodes = np.linspace(lowest, highest, _STATES - 1, axis=1)
        return np.ascontiguousarray(np.sort(np.column_stack([nodes, np.zeros(hours)])))


@inline
def _cost(step: np.ndarray, move: float) -> float:
    piece = 0 if move <= step[1, 0] else 1 if move <= step[2, 0] else 2
    return step[piece, 1] + step[piece, 2] * (move - step[piece, 0])


@inline
def _best_move(
    step: np.ndarray, nodes: np.ndarray, ahead: np.ndarray, state: float
) -> tuple[float, float]:
    """The move with the least cost now and ahead, and that cost; of equals, the smallest.

    Both costs are piecewise linear, so the best move ends on a node or at a bend of this hour's.
    """
    best, least, bend = 0.0, 1e300, 0
    for node in range(len(nodes)):
        reach = nodes[node] - state
        while bend < len(step) and step[bend, 0] < reach:
            move = step[bend, 0]
            if node > 0:
                back = (reach - move) / max(nodes[node] - nodes[node - 1], _TIE)
                cost = step[bend, 1] + ahead[node] + back * (ahead[node - 1] - ahead[node])
                if cost < least - _TIE or (cost < least + _TIE and abs(move) < abs(best)):
                    best, least = move, cost
            bend += 1
        if reach > step[-1, 0] + _TIE:
            break
        if reach >= step[0, 0] - _TIE:
            cost = _cost(step, reach) + ahead[node]
            if cost < least - _TIE or (cost < least + _TIE and abs(reach) < abs(best)):
                best, least = reach, cost
    return best, least


@kernel
def _costs_ahead(steps: np.ndarray, transitions: np.ndarray, states: np.ndarray) -> np.ndarray:
    """[hour, level, node]: the expected cost of the later hours, by this hour's call and end."""
    levels, (hours, nodes) = len(steps), states.shape
    ahead = np.zeros((hours, levels, nodes))
    for t in range(hours - 1, 0, -1):
        for level in range(levels):
            step, ends, later = steps[level, t], states[t], ahead[t, level]
            for node in range(nodes):
                cost = _best_move(step, ends, later, states[t - 1, node])[1]
                for before in range(levels):
                    ahead[t - 1, before, node] += transitions[t, before, level] * cost
    return ahead


@kernel
def _follow(
    steps: np.ndarray, places: np.ndarray, ahead: np.ndarray, states: np.ndarray, moves: np.ndarray
) -> None:
    """Fill `moves[day, hour]`, each from the state reached and that hour's call alone."""
    later = np.empty(states.shape[1])
    for day in range(len(steps)):
        state = 0.0
        for t in range(len(states)):
            level = min(int(places[day, t]), ahead.shape[1] - 2)
            part = places[day, t] - level
            for node in range(len(later)):
                later[node] = (1 - part) * ahead[t, level, node] + part * ahead[t, level + 1, node]
            moves[day, t] = _best_move(steps[day, t], states[t], later, state)[0]
            state += moves[day, t]
