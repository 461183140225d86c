"""Stage 2: what a contract promises on the scenarios, and what it earns on the days kept out."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from algorithms.sharing.contract import FACTORS, Contract, oversold_mw, rescaled
from algorithms.sharing.operation import Operation, Store
from algorithms.sharing.programme import Leasing
from planner.case.shared import HOURS, SharedSpec
from planner.studies.share.calls import Calls
from planner.studies.share.tenants import Tenants

_WORST_DAYS = 5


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
        penalty_per_mwh=market.penalty_factor * buy,
    )


def margin_of(by_day: np.ndarray) -> float:
    """Half the 95% confidence interval of the mean, with the days taken as independent."""
    return float(stats.t.ppf(0.975, len(by_day) - 1) * by_day.std(ddof=1) / len(by_day) ** 0.5)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A contract on a set of days, each solved exactly."""

    operation: Operation
    probability: np.ndarray
    lines: dict[str, np.ndarray]  # By day; income is positive.

    @classmethod
    def of(cls, leasing: Leasing, contract_mw: np.ndarray, fixed_fees: float) -> "Outcome":
        operation, each_day = leasing.operate(contract_mw), np.ones(len(leasing.probability))
        lines = {
            "lease_revenue": each_day * leasing.lease_per_mw_hour * contract_mw.sum(),
            "fixed_fees": each_day * fixed_fees,
            **operation.lines(),
        }
        return cls(operation, leasing.probability, lines)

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
            "unserved_share": unserved / (served + unserved) if served + unserved else 0.0,
        }


@dataclass(frozen=True, eq=False)
class Scheme:
    contract: Contract
    oversold_mw: np.ndarray
    promised: Outcome
    backtest: Outcome
    dates: np.ndarray  # Of the backtest.

    @property
    def gap(self) -> float:
        """The most that a better contract could add to the promised revenue, in money."""
        return self.contract.bound - self.contract.revenue

    @property
    def backtest_margin(self) -> float:
        """How far the luck of the days kept out may have moved the backtest's net revenue."""
        return margin_of(self.backtest.net_by_day)

    def summary(self) -> dict[str, Any]:
        return {
            **self.promised.figures(),
            "net_revenue_bound": self.promised.figures()["net_revenue"] + self.gap,
            "peak_oversold_mw": self.oversold_mw.max(),
            **{f"backtest_{name}": value for name, value in self.backtest.figures().items()},
            "backtest_margin": self.backtest_margin,
            "worst_days": self.worst_days(),
        }

    def worst_days(self) -> pd.DataFrame:
        worst = self.days().nsmallest(_WORST_DAYS, "net_revenue")
        return worst[["date", "net_revenue", "unserved_mwh"]]

    def days(self) -> pd.DataFrame:
        operation = self.backtest.operation
        return pd.DataFrame(
            {
                "date": self.dates.astype(str),
                **self.backtest.lines,
                "net_revenue": self.backtest.net_by_day,
                "served_mwh": operation.served_mw.sum(axis=1),
                "unserved_mwh": operation.unserved_mw.sum(axis=1),
            }
        )

    def hours(self) -> pd.DataFrame:
        """Every hour of every scenario."""
        operation = self.promised.operation
        scenario, hour = np.indices(operation.call_mw.shape).reshape(2, -1)
        powers = ("call", "served", "unserved", "bought", "sold", "charge", "discharge")
        return pd.DataFrame(
            {
                "scenario": scenario + 1,
                "hour": hour,
                "contracted_mw": self.contract.contracted_mw[hour],
                **{f"{name}_mw": getattr(operation, f"{name}_mw").ravel() for name in powers},
                "stored_mwh": operation.stored_mwh.ravel(),
            }
        )


@dataclass(frozen=True, eq=False)
class Market:
    """The tenants' calls as they are expected, and as they came on the days kept out."""

    expected: Leasing
    unseen: Leasing
    dates: np.ndarray
    fixed_fees: float

    @classmethod
    def of(cls, spec: SharedSpec, tenants: Tenants, calls: Calls, fixed_fees: float) -> "Market":
        terms = store_of(spec), spec.market.lease_per_mw_hour, tenants.requests_mw.sum(axis=1)
        days = tenants.history.kept_out
        unseen_mw = tenants.history.calls_mw(days, tenants.stations).sum(axis=2)
        return cls(
            Leasing(*terms, calls.call_mw, calls.probability),
            Leasing(*terms, unseen_mw, np.full(len(unseen_mw), 1 / len(unseen_mw))),
            days.dates,
            fixed_fees,
        )

    def outcomes(self, contract_mw: np.ndarray) -> tuple[Outcome, Outcome]:
        return (
            Outcome.of(self.expected, contract_mw, self.fixed_fees),
            Outcome.of(self.unseen, contract_mw, self.fixed_fees),
        )

    def scheme(self, contract: Contract) -> Scheme:
        oversold = oversold_mw(self.expected, contract.contracted_mw)
        return Scheme(contract, oversold, *self.outcomes(contract.contracted_mw), self.dates)

    def sensitivity(self, contract: Contract) -> pd.DataFrame:
        rows = []
        for factor in FACTORS:
            contract_mw = rescaled(self.expected, contract.contracted_mw, factor)
            promised, backtest = (each.figures() for each in self.outcomes(contract_mw))
            rows.append(
                {
                    "factor": factor,
                    "peak_oversold_mw": oversold_mw(self.expected, contract_mw).max(),
                    **{key: promised[key] for key in ("lease_revenue", "penalty", "net_revenue")},
                    "backtest_net_revenue": backtest["net_revenue"],
                }
            )
        return pd.DataFrame(rows)
