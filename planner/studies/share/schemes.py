"""Stage 2: the contracts, what each promises, and what it earns on the days kept out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from algorithms.sharing.contract import FACTORS, Contract, rescaled
from algorithms.sharing.operation import operate
from algorithms.sharing.programme import Leasing
from planner.studies.share.earnings import Cluster, Outcome

_WORST_DAYS = 5


def margin_of(by_day: np.ndarray) -> float:
    """Half the 95% confidence interval of the mean, with the days taken as independent."""
    return float(stats.t.ppf(0.975, len(by_day) - 1) * by_day.std(ddof=1) / len(by_day) ** 0.5)


class Gain(NamedTuple):
    """What one outcome earns over another on the same days."""

    mean: float
    margin: float

    @classmethod
    def of(cls, outcome: Outcome, over: Outcome) -> "Gain":
        gains = outcome.net_by_day - over.net_by_day
        return cls(float(gains.mean()), margin_of(gains))

    @property
    def is_clear(self) -> bool:
        return self.mean > self.margin + 1e-6

    def interval(self) -> dict[str, float]:
        return {"mean": self.mean, "low": self.mean - self.margin, "high": self.mean + self.margin}


@dataclass(frozen=True, eq=False)
class Scheme:
    """A cluster's contract, on the days kept out."""

    cluster: Cluster
    contracted_mw: np.ndarray

    @property
    def share(self) -> np.ndarray:
        return self.cluster.operator.share_of(self.contracted_mw)

    @property
    def oversold_mw(self) -> np.ndarray:
        over_mw = self.contracted_mw - self.cluster.spec.store.power_mw
        return np.where(over_mw > 1e-9, over_mw, 0.0)

    @cached_property
    def operated(self) -> Outcome:
        return self.cluster.operated(self.share)

    @cached_property
    def backtest(self) -> Outcome:
        """The ceiling: each day is solved exactly, knowing its calls."""
        operation = operate(self.cluster.operator.store, self.share * self.cluster.unseen_mw)
        return self.cluster.outcome(self.contracted_mw, operation)

    @property
    def promise(self) -> float:
        """The net revenue for which the contract was chosen."""
        return self.cluster.fitted_revenue(self.share)

    @property
    def test(self) -> Outcome:
        """The unseen days, run in the way that the promise assumes."""
        return self.operated

    def summary(self) -> dict[str, Any]:
        found: dict[str, Any] = {
            "peak_oversold_mw": self.oversold_mw.max(),
            "fitted_net_revenue": self.cluster.fitted_revenue(self.share),
        }
        for prefix, outcome in (("operated", self.operated), ("backtest", self.backtest)):
            figures = {**outcome.figures(), "margin": margin_of(outcome.net_by_day)}
            found |= {f"{prefix}_{name}": value for name, value in figures.items()}
        return {**found, "worst_days": self.worst_days()}

    def worst_days(self) -> pd.DataFrame:
        worst = self.days(self.test).nsmallest(_WORST_DAYS, "net_revenue")
        return worst[["date", "net_revenue", "unserved_mwh"]]

    def days(self, outcome: Outcome) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "date": self.cluster.history.kept_out.dates.astype(str),
                **outcome.lines,
                "net_revenue": outcome.net_by_day,
                "served_mwh": outcome.operation.served_mw.sum(axis=1),
                "unserved_mwh": outcome.operation.unserved_mw.sum(axis=1),
            }
        )


@dataclass(frozen=True, eq=False)
class Foreseen(Scheme):
    """The paper's kind of contract: chosen for scenarios whose calls are known in advance."""

    expected: Leasing
    gap: float = 0.0  # The most that a better contract could add to the promise, in money.

    @classmethod
    def of(cls, cluster: Cluster, expected: Leasing, contract: Contract) -> "Foreseen":
        return cls(cluster, contract.contracted_mw, expected, contract.bound - contract.revenue)

    @cached_property
    def promised(self) -> Outcome:
        operation = self.expected.operate(self.contracted_mw)
        return self.cluster.outcome(self.contracted_mw, operation, self.expected.probability)

    @property
    def promise(self) -> float:
        return self.promised.figures()["net_revenue"]

    @property
    def test(self) -> Outcome:
        return self.backtest

    def summary(self) -> dict[str, Any]:
        bound = self.promise + self.gap
        return {**self.promised.figures(), "net_revenue_bound": bound, **super().summary()}

    def hours(self) -> pd.DataFrame:
        """Every hour of every scenario."""
        operation = self.promised.operation
        scenario, hour = np.indices(operation.call_mw.shape).reshape(2, -1)
        powers = ("call", "served", "unserved", "bought", "sold", "charge", "discharge")
        return pd.DataFrame(
            {
                "scenario": scenario + 1,
                "hour": hour,
                "contracted_mw": self.contracted_mw[hour],
                **{f"{name}_mw": getattr(operation, f"{name}_mw").ravel() for name in powers},
                "stored_mwh": operation.stored_mwh.ravel(),
            }
        )

    def sensitivity(self) -> pd.DataFrame:
        rows = []
        for factor in FACTORS:
            contract_mw = rescaled(self.expected, self.contracted_mw, factor)
            other = Foreseen(self.cluster, contract_mw, self.expected).summary()
            shown = ("peak_oversold_mw", "lease_revenue", "penalty", "net_revenue")
            shown_too = ("backtest_net_revenue", "operated_net_revenue")
            rows.append({"factor": factor, **{key: other[key] for key in (*shown, *shown_too)}})
        return pd.DataFrame(rows)


def operated_schemes(cluster: Cluster, offers: Iterable[Scheme]) -> Mapping[str, Scheme]:
    """The recommended contract, the best within the store's power, and the best plain rule."""
    operator, offered = cluster.operator, [each.share for each in offers]
    within, whole = operator.share_of(operator.store.power_mw), operator.whole
    plain = operator.best_of([operator.plain(within), operator.plain(whole)])
    firm, free = (operator.searched(most, offered) for most in (within, whole))
    # Overselling must earn its place, unless a plain rule that oversells would then be ahead.
    ahead = operator.revenue(firm) >= operator.revenue(plain)
    recommended = operator.clearly_better(firm, free) if ahead else free
    firm = recommended if (recommended <= within).all() else firm
    shares = {"recommended": recommended, "firm": firm, "plain": plain}
    return {name: Scheme(cluster, each * operator.requested_mw) for name, each in shares.items()}


def searched_scheme(cluster: Cluster) -> Scheme:
    """The contract that would be recommended to other tenants, by the main part of that search."""
    operator = cluster.operator
    return Scheme(cluster, operator.searched(operator.whole) * operator.requested_mw)
