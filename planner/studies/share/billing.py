"""What each tenant pays in a day, beside the deviation penalty that it avoids."""

import numpy as np
import pandas as pd

from algorithms.sharing.matching import energy_need_mwh
from planner.case.shared import Market
from planner.studies.share.schemes import Scheme
from planner.studies.share.tenants import Tenants


def fees_of(tenants: Tenants, market: Market) -> pd.DataFrame:
    """The two parts of the bill that no contract changes."""
    power_mw = tenants.requests_mw.max(axis=0)
    energy_mwh = energy_need_mwh(tenants.matching.curves_mw[tenants.stations])
    return pd.DataFrame(
        {
            "station": tenants.names,
            "power_need_mw": power_mw,
            "energy_need_mwh": energy_mwh,
            "power_fee": power_mw * market.power_fee_per_mw_day,
            "energy_fee": energy_mwh * market.energy_fee_per_mwh_day,
        }
    )


def bills_of(tenants: Tenants, market: Market, scheme: Scheme) -> pd.DataFrame:
    """Every tenant is granted the same share of its request in an hour."""
    requested_mw = tenants.requests_mw.sum(axis=1)
    share = scheme.contract.contracted_mw / np.where(requested_mw > 0, requested_mw, np.inf)
    bills = fees_of(tenants, market)
    bills["lease"] = market.lease_per_mw_hour * share @ tenants.requests_mw
    bills["bill"] = bills["power_fee"] + bills["energy_fee"] + bills["lease"]
    bills["covered_mwh"] = _covered_mwh(tenants, share, scheme)
    price = market.deviation_penalty_per_mwh
    bills["avoided_penalty"] = bills["covered_mwh"] * (np.nan if price is None else price)
    return bills


def _covered_mwh(tenants: Tenants, share: np.ndarray, scheme: Scheme) -> np.ndarray:
    """Deviation met on a mean day kept out, by the store or by a neighbour's opposite call.

    What is unserved falls on those who call in the cluster's direction, in proportion.
    """
    history, operation = tenants.history, scheme.backtest.operation
    calls_mw = history.calls_mw(history.kept_out, tenants.stations) * share[:, None]
    along_mw = (calls_mw * np.sign(operation.call_mw)[..., None]).clip(min=0)
    total_mw = along_mw.sum(axis=2)
    failed = operation.unserved_mw / np.where(total_mw > 0, total_mw, np.inf)
    return (np.abs(calls_mw) - along_mw * failed[..., None]).sum(axis=1).mean(axis=0)
