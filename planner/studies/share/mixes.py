"""How utilisation moves with the number and kind of tenants, matched or chosen at random."""

import math

import numpy as np
import pandas as pd

from algorithms.sharing.operation import Store, operate
from algorithms.sharing.selection import clusters_of, select
from planner.case.shared import HOURS
from planner.result import Progress
from planner.studies.share.tenants import KINDS, Tenants

RANDOM_CLUSTERS = 12
_SCALES = (0.25, 0.5, 0.75, 1.0, 1.25)
_EXACT_UP_TO, _MOST_SWAPS = 25_000_000, 300_000  # Less effort than for the real tenants.
_MEASURES = ("matching_degree", "utilisation", "unserved_share")


def tenant_mixes(tenants: Tenants, store: Store, seed: int, progress: Progress) -> pd.DataFrame:
    """On the days kept out, with every request contracted, so that only the tenants differ."""
    history, rng = tenants.history, np.random.default_rng(seed)
    pools = [history.pool_size(kind) for kind in KINDS]
    own = tuple(int((tenants.kinds == kind).sum()) for kind in KINDS)
    scaled = [tuple(math.ceil(scale * count) for count in own) for scale in _SCALES]
    mixes = [
        mix
        for mix in dict.fromkeys([*scaled, (sum(own), 0), (0, sum(own))])
        if (np.array(mix) <= pools).all()
    ]
    rows = []
    for done, mix in enumerate(mixes):
        progress("Trying other tenants", done, len(mixes))
        groups = list(zip(pools, mix, strict=True))
        found = (
            tenants.selection
            if mix == own
            else select(tenants.matching, groups, seed, 1, _EXACT_UP_TO, _MOST_SWAPS)
        )
        drawn = clusters_of(rng.random((RANDOM_CLUSTERS, sum(pools))), groups)
        row: dict[str, float] = dict(zip(KINDS, mix, strict=True))
        for how, clusters in (("matched", found.clusters[:1]), ("random", drawn)):
            measured = [_measured(tenants, store, cluster) for cluster in clusters]
            means = np.mean(measured, axis=0) if measured else np.full(len(_MEASURES), np.nan)
            row |= {f"{how}_{name}": mean for name, mean in zip(_MEASURES, means, strict=True)}
        rows.append(row)
    return pd.DataFrame(rows)


def _measured(tenants: Tenants, store: Store, cluster: np.ndarray) -> tuple[float, float, float]:
    history = tenants.history
    operation = operate(store, history.calls_mw(history.kept_out, cluster).sum(axis=2))
    return (
        float(tenants.matching.degree(cluster)),
        operation.served_mw.sum(axis=1).mean() / (store.power_mw * HOURS),
        operation.unserved_mw.sum() / (np.abs(operation.call_mw).sum() or 1.0),
    )
