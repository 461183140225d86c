"""Which wind and solar farms should lease a store, and how far can it be oversold?"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

import pandas as pd

from algorithms.sharing.contract import best_contracts
from planner.case.loader import Case
from planner.case.shared import HOURS, SharedSpec
from planner.result import DEFAULT_SEED, Progress, Result, check_seed, no_progress
from planner.studies.share.billing import bills_of, fees_of
from planner.studies.share.calls import Calls, calls_of
from planner.studies.share.history import history_of
from planner.studies.share.mixes import tenant_mixes
from planner.studies.share.notes import LABELS, promise_notes, tenant_notes, unseen_gain
from planner.studies.share.schemes import Market, Scheme
from planner.studies.share.tenants import Tenants, choose_tenants


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sharing(Result):
    """Money is for one day. `tenants`, `calls` and `schemes` are working, and not public."""

    case: Case
    seed: int
    stations: tuple[str, ...]
    matching_degree: float
    contract: pd.DataFrame
    scenarios: pd.DataFrame
    bills: pd.DataFrame
    sensitivity: pd.DataFrame
    tenant_mixes: pd.DataFrame
    tenants: Tenants
    calls: Calls
    schemes: Mapping[str, Scheme]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "clusters": self.tenants.ranking(),
            "curves": self.tenants.curves(),
            "bills": self.bills,
            "copula": self.calls.copula(),
            "scenarios": self.scenarios,
            "contract": self.contract,
            "service": _by_scheme({name: each.hours() for name, each in self.schemes.items()}),
            "backtest": _by_scheme({name: each.days() for name, each in self.schemes.items()}),
            "sensitivity": self.sensitivity,
            "tenant_mixes": self.tenant_mixes,
        }

    def _summary(self) -> Mapping[str, Any]:
        gain, margin = unseen_gain(self.schemes)
        return {
            "stations": self.stations,
            "matching_degree": self.matching_degree,
            "clusters": self.tenants.ranking(),
            **{name: scheme.summary() for name, scheme in self.schemes.items()},
            "backtest_gain": {"mean": gain, "low": gain - margin, "high": gain + margin},
            "sensitivity": self.sensitivity,
            "bills": self.bills,
            "tenant_mixes": self.tenant_mixes,
        }


def share(case: Case, *, seed: int = DEFAULT_SEED, progress: Progress = no_progress) -> Sharing:
    """Choose the tenants and the contracts on alternate days, and replay them on the others."""
    check_seed(seed)
    spec, history = case.spec_as(SharedSpec), history_of(case)
    progress("Choosing the tenants", 0, None)
    tenants = choose_tenants(case, history, seed)
    progress("Sampling scenarios", 0, None)
    calls = calls_of(tenants, spec.scenarios, seed)

    fees = fees_of(tenants, spec.market)
    market = Market.of(spec, tenants, calls, fees["power_fee"].sum() + fees["energy_fee"].sum())
    rounds = count(1)
    contracts = best_contracts(
        market.expected, lambda: progress("Searching for contracts", next(rounds), None)
    )
    schemes = dict(zip(LABELS, map(market.scheme, contracts), strict=True))
    oversold, requested_mw = schemes["overselling"].contract, market.expected.requested_mw
    bills = _by_scheme({n: bills_of(tenants, spec.market, each) for n, each in schemes.items()})
    mixes = tenant_mixes(tenants, market.expected.store, seed, progress)
    return Sharing(
        case=case,
        seed=seed,
        stations=tenants.names,
        matching_degree=float(tenants.selection.degrees[0]),
        contract=pd.DataFrame(
            {
                "hour": range(HOURS),
                "requested_mw": requested_mw,
                "contracted_mw": oversold.contracted_mw,
            }
        ),
        scenarios=calls.table(),
        bills=bills,
        sensitivity=market.sensitivity(oversold),
        tenant_mixes=mixes,
        tenants=tenants,
        calls=calls,
        schemes=schemes,
        notes=(
            *case.notes,
            *history.notes,
            *tenants.notes,
            *promise_notes(spec, schemes),
            *tenant_notes(spec, requested_mw, bills, mixes),
        ),
    )


def _by_scheme(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["scheme"]).reset_index("scheme").reset_index(drop=True)
