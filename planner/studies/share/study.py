"""Which wind and solar farms should lease a store, and how far can it be oversold?"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

import pandas as pd

from algorithms.sharing.contract import best_contracts
from algorithms.sharing.programme import Leasing
from planner.case.loader import Case
from planner.case.shared import HOURS, SharedSpec
from planner.result import DEFAULT_SEED, Progress, Result, check_seed, no_progress
from planner.studies.share import notes
from planner.studies.share.billing import bills_of
from planner.studies.share.calls import Calls, calls_of
from planner.studies.share.history import history_of
from planner.studies.share.mixes import choices_table, tenant_choices, tenant_mixes
from planner.studies.share.schemes import Foreseen, Gain, Scheme, operated_schemes
from planner.studies.share.tenants import Tenants, choose_tenants


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sharing(Result):
    """Money is for one day. The fields from `tenants` on are working, and not public."""

    case: Case
    seed: int
    stations: tuple[str, ...]
    matching_degree: float
    contract: pd.DataFrame
    scenarios: pd.DataFrame
    bills: pd.DataFrame  # Under the paper's two contracts.
    recommended_bills: pd.DataFrame
    sensitivity: pd.DataFrame
    tenant_mixes: pd.DataFrame
    tenant_choices: pd.DataFrame
    tenants: Tenants
    calls: Calls
    schemes: Mapping[str, Scheme]
    foreseen: Mapping[str, Foreseen]  # The paper's two of the schemes.
    headline_notes: tuple[str, ...]  # Those of the notes that belong with the verdict.

    @property
    def overselling_gain(self) -> Gain:
        """Of the recommended contract over the best within the store's power, as operated."""
        return Gain.of(self.schemes["recommended"].operated, self.schemes["firm"].operated)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "clusters": self.tenants.ranking(),
            "curves": self.tenants.curves(),
            "bills": self.bills,
            "recommended_bills": self.recommended_bills,
            "copula": self.calls.copula(),
            "scenarios": self.scenarios,
            "contract": self.contract,
            "service": _by_scheme({name: each.hours() for name, each in self.foreseen.items()}),
            "backtest": _by_scheme(
                {n: each.days(each.backtest) for n, each in self.foreseen.items()}
            ),
            "operated": _by_scheme(
                {n: each.days(each.operated) for n, each in self.schemes.items()}
            ),
            "sensitivity": self.sensitivity,
            "tenant_mixes": self.tenant_mixes,
            "tenant_choices": self.tenant_choices,
        }

    def _summary(self) -> Mapping[str, Any]:
        capped, oversold = self.foreseen.values()
        return {
            "stations": self.stations,
            "matching_degree": self.matching_degree,
            "clusters": self.tenants.ranking(),
            **{name: scheme.summary() for name, scheme in self.schemes.items()},
            "backtest_gain": Gain.of(oversold.backtest, capped.backtest).interval(),
            "operated_gain": self.overselling_gain.interval(),
            "contract": self.contract,
            "sensitivity": self.sensitivity,
            "bills": self.bills,
            "recommended_bills": self.recommended_bills,
            "tenant_mixes": self.tenant_mixes,
            "tenant_choices": self.tenant_choices,
        }


def share(case: Case, *, seed: int = DEFAULT_SEED, progress: Progress = no_progress) -> Sharing:
    """Choose the tenants and the contracts on alternate days, and replay them on the others."""
    check_seed(seed)
    spec, history = case.spec_as(SharedSpec), history_of(case)
    progress("Choosing the tenants", 0, None)
    tenants = choose_tenants(case, history, seed)
    progress("Sampling scenarios", 0, None)
    calls = calls_of(tenants, spec.scenarios, seed)

    cluster, operator, rounds = tenants.cluster, tenants.cluster.operator, count(1)
    terms = operator.store, operator.lease_per_mw_hour, operator.requested_mw
    expected = Leasing(*terms, calls.call_mw, calls.probability)
    capped, oversold = (
        Foreseen.of(cluster, expected, contract)
        for contract in best_contracts(
            expected, lambda: progress("Searching for contracts", next(rounds), None)
        )
    )
    foreseen = {"no_overselling": capped, "overselling": oversold}
    progress("Operating the store", 0, None)
    operated = operated_schemes(cluster, foreseen.values())
    schemes, recommended = {**operated, **foreseen}, operated["recommended"]
    bills = bills_of(recommended)
    mixes, other_mixes = tenant_mixes(tenants, operated["plain"].share, seed, progress)
    choices = tenant_choices(tenants, recommended, other_mixes)
    headline = (
        *notes.service_notes({"recommended": recommended}),
        *notes.promise_notes(schemes),
        *notes.rival_notes(choices, recommended),
    )
    return Sharing(
        case=case,
        seed=seed,
        stations=tenants.names,
        matching_degree=float(tenants.selection.degrees[0]),
        contract=pd.DataFrame(
            {
                "hour": range(HOURS),
                "requested_mw": operator.requested_mw,
                "contracted_mw": oversold.contracted_mw,
                "no_overselling_mw": capped.contracted_mw,
                **{f"{name}_mw": each.contracted_mw for name, each in operated.items()},
            }
        ),
        scenarios=calls.table(),
        bills=_by_scheme({name: bills_of(each) for name, each in foreseen.items()}),
        recommended_bills=bills,
        sensitivity=oversold.sensitivity(),
        tenant_mixes=mixes,
        tenant_choices=choices_table(choices, recommended),
        tenants=tenants,
        calls=calls,
        schemes=schemes,
        foreseen=foreseen,
        headline_notes=case.as_written(headline),
        notes=case.as_written(
            (
                *case.notes,
                *history.notes,
                *tenants.notes,
                *headline,
                *notes.service_notes(foreseen),
                *notes.scenario_notes(spec, foreseen),
                *notes.market_notes(spec),
                *notes.tenant_notes(spec, operator.requested_mw, bills, mixes),
            )
        ),
    )


def _by_scheme(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["scheme"]).reset_index("scheme").reset_index(drop=True)
