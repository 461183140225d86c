"""What each tenant pays in a day, beside the deviation penalty that it avoids."""

import numpy as np
import pandas as pd

from planner.studies.share.schemes import Scheme


def bills_of(scheme: Scheme) -> pd.DataFrame:
    """Every tenant is granted the same share of its request in an hour."""
    cluster, market = scheme.cluster, scheme.cluster.spec.market
    bills = pd.DataFrame({"station": cluster.names, **cluster.fees()})
    requests_mw = cluster.history.requests_mw[:, cluster.farms]
    bills["lease"] = market.lease_per_mw_hour * scheme.share @ requests_mw
    bills["bill"] = bills["power_fee"] + bills["energy_fee"] + bills["lease"]
    bills["covered_mwh"] = _covered_mwh(scheme)
    price = market.deviation_penalty_per_mwh
    bills["avoided_penalty"] = bills["covered_mwh"] * (np.nan if price is None else price)
    return bills


def _covered_mwh(scheme: Scheme) -> np.ndarray:
    """Deviation met on a mean day kept out, by the store or by a neighbour's opposite call.

    What is unserved falls on those who call in the cluster's direction, in proportion.
    """
    history, operation = scheme.cluster.history, scheme.test.operation
    calls_mw = history.calls_mw(history.kept_out, scheme.cluster.farms) * scheme.share[:, None]
    along_mw = (calls_mw * np.sign(operation.call_mw)[..., None]).clip(min=0)
    total_mw = along_mw.sum(axis=2)
    failed = operation.unserved_mw / np.where(total_mw > 0, total_mw, np.inf)
    return (np.abs(calls_mw) - along_mw * failed[..., None]).sum(axis=1).mean(axis=0)
