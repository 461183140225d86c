"""Choose a contract for what a policy with no foresight earns on past days.

Here a contract is the share of each hour's request that is leased.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.sharing.operation import Operation, Store
from algorithms.sharing.policy import Policy

_CLEARLY = 1.5  # Standard errors. A smaller gain is probably noise.
_STEPS = (0.25, 0.25, 0.1, 0.05)  # Of a share, in each round of the search.
_ENOUGH_DAYS = 100


@dataclass(frozen=True, eq=False)
class Operator:
    """A store, its tenants' requests, and their calls on the days that it may learn from."""

    store: Store
    lease_per_mw_hour: float
    requested_mw: np.ndarray  # [hour]
    past_mw: np.ndarray  # [day, hour], if every request were contracted.

    @cached_property
    def _policy(self) -> Policy:
        return Policy(self.store, _with_neighbours(self.past_mw, self.requested_mw))

    @cached_property
    def _revenues(self) -> dict[bytes, np.ndarray]:
        """A search comes back to the same contracts."""
        return {}

    def share_of(self, contract_mw: np.ndarray | float) -> np.ndarray:
        """The contract for this much power, or for the whole request where that is less."""
        requested_mw = np.where(self.requested_mw > 0, self.requested_mw, np.inf)
        return np.minimum(contract_mw / requested_mw, 1.0)

    @property
    def whole(self) -> np.ndarray:
        return self.share_of(self.requested_mw)

    def operate(self, share: np.ndarray, call_mw: np.ndarray) -> Operation:
        return self._policy.operate(share, call_mw)

    def revenue_by_day(self, share: np.ndarray) -> np.ndarray:
        """On the past days, before fixed fees."""
        if (key := share.tobytes()) not in self._revenues:
            running = sum(self.operate(share, self._policy.fitted_mw).lines().values())
            by_day = np.reshape(running, (-1, len(self.past_mw))).mean(axis=0)
            self._revenues[key] = self.lease_per_mw_hour * share @ self.requested_mw + by_day
        return self._revenues[key]

    def revenue(self, share: np.ndarray) -> float:
        return float(self.revenue_by_day(share).mean())

    def best_of(self, shares: Iterable[np.ndarray]) -> np.ndarray:
        """Of equals, the first."""
        return max(shares, key=lambda share: round(self.revenue(share), 6))

    def rough(self, *offers: np.ndarray) -> np.ndarray:
        """A quick choice among a few plain rules and `offers`, for comparing many clusters."""
        most = self.whole
        resting_last = [on * most for on in _working_hours(len(most), (2, 3)) if not on[-1]]
        best = self.best_of(level * on for on in (most, *resting_last) for level in (0.5, 1.0))
        return self.best_of([best, (best - 0.25).clip(min=0), (1.5 * best).clip(max=1), *offers])

    def regular(self, most: np.ndarray) -> np.ndarray:
        """The best single share, up to `most`, leased in every hour or in all but every nth."""
        patterns = [np.ones(len(most)), *_working_hours(len(most), (2, 3, 4, 6))]
        rules = [np.minimum(level * on, most) for on in patterns for level in (0.4, 0.7, 1.0)]
        leaders = patterns[0], self.best_of(rules) > 0
        levels = np.linspace(0, 1, 21)
        return self.best_of([*(np.minimum(x * on, most) for on in leaders for x in levels), *rules])

    def plain(self, most: np.ndarray) -> np.ndarray:
        """The best plain rule: a regular one, unless whole hours on and off clearly earn more."""
        regular = self.regular(most)
        switched = (self._switched(start, most) for start in (most * (regular > 0), 0 * most))
        return self.clearly_better(regular, self.best_of(switched))

    def _switched(self, share: np.ndarray, most: np.ndarray) -> np.ndarray:
        """Turn whole hours on or off, one at a time, for as long as that earns more."""
        before = None
        while share is not before:
            before = share
            for hour in np.eye(len(most), dtype=bool):
                share = self.best_of([share, np.where(hour, most - share, share)])
        return share

    def searched(self, most: np.ndarray, offers: Iterable[np.ndarray] = ()) -> np.ndarray:
        """The best contract found up to `most`. On the past days no plain rule earns more."""
        found, plain = self.improved(self.regular(most), most, offers), self.plain(most)
        return found if self.revenue(found) >= self.revenue(plain) else self.improved(plain, most)

    def improved(
        self, share: np.ndarray, most: np.ndarray, offers: Iterable[np.ndarray] = ()
    ) -> np.ndarray:
        """Accept each of `offers`, then each small change, that clearly earns more."""
        for offer in offers:
            share = self.clearly_better(share, np.minimum(offer, most))
        for step in _STEPS:
            for hour in np.flatnonzero(most).tolist():
                for change in _changes(share, hour, step):
                    share = self.clearly_better(share, change.clip(0, most))
        return share

    def clearly_better(self, share: np.ndarray, other: np.ndarray) -> np.ndarray:
        """`other` if it earns clearly more, and otherwise `share`."""
        gains = self.revenue_by_day(other) - self.revenue_by_day(share)
        doubt = _CLEARLY * gains.std(ddof=1) / len(gains) ** 0.5
        return other if gains.mean() > doubt + 1e-9 * abs(self.revenue(share)) else share


def _working_hours(hours: int, cycles: Iterable[int]) -> list[np.ndarray]:
    """Masks of leased hours that leave out every nth, for each n in `cycles` and each phase."""
    return [np.arange(hours) % every != rest for every in cycles for rest in range(every)]


def _changes(share: np.ndarray, hour: int, step: float) -> Iterator[np.ndarray]:
    """Raise or lower one hour; in the coarse rounds, also empty it, fill it or rotate a few."""
    coarse = step == _STEPS[0]
    for value in (share[hour] + step, share[hour] - step, *((0.0, 1.0) if coarse else ())):
        yield np.where(np.arange(len(share)) == hour, value, share)
    for length, turn in ((2, 1), (3, 1), (3, -1)) if coarse else ():
        rotated = share.copy()
        rotated[hour : hour + length] = np.roll(share[hour : hour + length], turn)
        yield rotated


def _with_neighbours(call_mw: np.ndarray, requested_mw: np.ndarray) -> np.ndarray:
    """The days, and if they are few, copies of them shifted by an hour or two.

    In a short record adjacent hours differ mostly by noise, which a contract should not fit. An
    hour takes calls, scaled to its own request, only from hours with a similar mean and spread.
    """
    hours = np.arange(len(requested_mw))
    per_mw = call_mw / np.where(requested_mw > 0, requested_mw, np.inf)
    mean, spread = per_mw.mean(axis=0), per_mw.std(axis=0)
    copies = [call_mw]
    for shift in (-1, 1, -2, 2)[: 2 * (_ENOUGH_DAYS // len(call_mw))]:
        source = hours[-1] - np.abs(hours[-1] - np.abs(hours + shift))  # Reflected at midnight.
        least, most = np.sort([spread, spread[source]], axis=0)
        alike = (np.abs(mean - mean[source]) < least / 2) & (most < 1.5 * least)
        copies.append(np.where(alike, requested_mw * per_mw[:, source], call_mw))
    return np.vstack(copies)
