"""What any cluster of farms would earn the store, and the clusters that earn most."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.sharing.matching import Matching, energy_need_mwh
from algorithms.sharing.operated import Operator
from algorithms.sharing.operation import Operation, Store
from algorithms.sharing.selection import Selection, clusters_of, swaps_of
from planner.case.shared import HOURS, Market, SharedSpec
from planner.studies.share.doubts import NOTHING_MW
from planner.studies.share.history import History

_MOST_CLUSTERS, _LISTED = 400, 5


def store_of(spec: SharedSpec) -> Store:
    store, market = spec.store, spec.market
    buy, sell = np.full(HOURS, market.buy_per_mwh), np.full(HOURS, market.sell_per_mwh)
    return Store(
        power_mw=store.power_mw,
        one_way_efficiency=store.round_trip_efficiency**0.5,
        min_mwh=store.min_state * store.energy_mwh,
        max_mwh=store.max_state * store.energy_mwh,
        start_mwh=store.start_state * store.energy_mwh,
        wear_per_mwh=store.wear_cost_per_mwh,
        buy_per_mwh=buy,
        sell_per_mwh=sell,
        penalty_per_mwh=np.maximum(market.penalty_factor * buy, penalty_floor_per_mwh(market)),
    )


def penalty_floor_per_mwh(market: Market) -> float:
    """By default, the penalty of the cheapest hour in which energy is not free or nearly so."""
    if market.min_penalty_per_mwh is not None:
        return market.min_penalty_per_mwh
    buy = np.full(HOURS, market.buy_per_mwh)
    ordinary = buy[buy > np.abs(buy).mean() / 4]
    return market.penalty_factor * float(min(ordinary, default=market.lease_per_mw_hour))


@dataclass(frozen=True, eq=False)
class Outcome:
    """A contract on a set of days."""

    operation: Operation
    probability: np.ndarray
    lines: dict[str, np.ndarray]  # By day; income is positive.

    @property
    def net_by_day(self) -> np.ndarray:
        return np.sum(list(self.lines.values()), axis=0)

    def figures(self) -> dict[str, float]:
        """Expected for a day. The lines add up to `net_revenue`."""
        operation = self.operation
        lines = {name: float(self.probability @ line) for name, line in self.lines.items()}
        served, unserved = (
            float(self.probability @ power.sum(axis=1))
            for power in (operation.served_mw, operation.unserved_mw)
        )
        return {
            "net_revenue": sum(lines.values()),
            **lines,
            "utilisation": served / (operation.store.power_mw * HOURS),
            "unserved_mwh": unserved,
            "unserved_share": unserved / (served + unserved) if unserved > NOTHING_MW else 0.0,
        }


@dataclass(frozen=True, eq=False)
class Cluster:
    """Some of the candidates, as tenants. A `share` is of each hour's request."""

    spec: SharedSpec
    history: History
    matching: Matching
    farms: np.ndarray

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.history.names[self.farms])

    @cached_property
    def operator(self) -> Operator:
        return Operator(
            store_of(self.spec),
            self.spec.market.lease_per_mw_hour,
            self.history.requests_mw[:, self.farms].sum(axis=1),
            self.history.calls_mw(self.history.fitting, self.farms).sum(axis=2),
        )

    @cached_property
    def unseen_mw(self) -> np.ndarray:
        return self.history.calls_mw(self.history.kept_out, self.farms).sum(axis=2)

    def fees(self) -> dict[str, np.ndarray]:
        """Each tenant's needs, and the two parts of its bill that no contract changes."""
        power_mw = self.history.requests_mw[:, self.farms].max(axis=0)
        energy_mwh = energy_need_mwh(self.matching.curves_mw[self.farms])
        return {
            "power_need_mw": power_mw,
            "energy_need_mwh": energy_mwh,
            "power_fee": power_mw * self.spec.market.power_fee_per_mw_day,
            "energy_fee": energy_mwh * self.spec.market.energy_fee_per_mwh_day,
        }

    @cached_property
    def fixed_fees(self) -> float:
        fees = self.fees()
        return float(fees["power_fee"].sum() + fees["energy_fee"].sum())

    def fitted_revenue(self, share: np.ndarray) -> float:
        return self.operator.revenue(share) + self.fixed_fees

    def operated(self, share: np.ndarray) -> Outcome:
        """On the days kept out, with no foresight."""
        operation = self.operator.operate(share, self.unseen_mw)
        return self.outcome(share * self.operator.requested_mw, operation)

    def outcome(
        self, contract_mw: np.ndarray, operation: Operation, probability: np.ndarray | None = None
    ) -> Outcome:
        each_day = np.ones(len(operation.call_mw))
        lines = {
            "lease_revenue": each_day * self.spec.market.lease_per_mw_hour * contract_mw.sum(),
            "fixed_fees": each_day * self.fixed_fees,
            **operation.lines(),
        }
        chance = each_day / len(each_day) if probability is None else probability
        return Outcome(operation, chance, lines)

    def of(self, farms: np.ndarray) -> "Cluster":
        return Cluster(self.spec, self.history, self.matching, farms)


def richest(start: Cluster, groups: list[tuple[int, int]], possible: int) -> Selection:
    """The clusters that earn most on the fitted days, by swaps of one farm from a valid `start`.

    Farms that call least for what they request are tried first.
    """
    history, matching = start.history, start.matching
    kinds = np.repeat(np.arange(len(groups)), [size for size, _ in groups])
    called_mw = np.abs(history.calls_mw(history.fitting, np.arange(len(kinds)))).mean(axis=0)
    burden = called_mw.sum(axis=0) / history.requests_mw.sum(axis=0).clip(min=1e-9)
    best, share = start, start.operator.plain(start.operator.whole)
    earned = {tuple(start.farms): start.fitted_revenue(share)}
    waiting = list(clusters_of(burden[None], groups))
    while len(earned) < _MOST_CLUSTERS:
        swaps = swaps_of(best.farms, kinds)
        near = np.array([*waiting, *swaps[np.argsort(burden[swaps].sum(axis=1), kind="stable")]])
        before, waiting = best, []
        for farms in near[matching.excess(near) == 0]:
            if tuple(farms) not in earned and len(earned) < _MOST_CLUSTERS:
                other = start.of(farms)
                earned[tuple(farms)] = other.fitted_revenue(share)
                if earned[tuple(farms)] > earned[tuple(best.farms)]:
                    best, share = other, other.operator.rough(share)
                    earned[tuple(farms)] = best.fitted_revenue(share)
                    break
        if best is before:
            break
    clusters = np.array(sorted(earned, key=lambda farms: -earned[farms])[:_LISTED])
    return Selection(clusters, matching.degree(clusters), possible, len(earned) == possible)
