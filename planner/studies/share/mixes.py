"""What other tenants would earn: other numbers and kinds, and those chosen the other way."""

import math
from collections.abc import Mapping
from functools import cache

import numpy as np
import pandas as pd

from algorithms.sharing.operation import operate
from algorithms.sharing.selection import clusters_of, select
from planner.result import Progress
from planner.studies.share.earnings import Cluster
from planner.studies.share.schemes import Gain, Scheme, searched_scheme
from planner.studies.share.tenants import KINDS, Tenants

RANDOM_CLUSTERS = 12
_SCALES = (0.25, 0.5, 0.75, 1.0, 1.25)
_EXACT_UP_TO, _MOST_SWAPS = 25_000_000, 300_000  # Less effort than for the real tenants.
_MEASURES = (
    "matching_degree",
    "utilisation",
    "unserved_share",
    "operated_net_revenue",
    "operated_unserved_share",
)


def tenant_mixes(
    tenants: Tenants, plain: np.ndarray, seed: int, progress: Progress
) -> tuple[pd.DataFrame, list[Cluster]]:
    """A row for each mix, and the matched cluster of each mix other than the case's own.

    `plain` is the tenants' best plain rule. It suits the tariff, so others are offered it too.
    """
    history, rng = tenants.history, np.random.default_rng(seed)
    pools = [history.pool_size(kind) for kind in KINDS]
    own = tuple(int((tenants.kinds == kind).sum()) for kind in KINDS)
    scaled = [tuple(math.ceil(scale * count) for count in own) for scale in _SCALES]
    mixes = [
        mix
        for mix in dict.fromkeys([*scaled, (sum(own), 0), (0, sum(own))])
        if (np.array(mix) <= pools).all()
    ]
    measure = cache(lambda farms: _measured(tenants.cluster.of(np.array(farms)), plain))
    rows, others = [], []
    for done, mix in enumerate(mixes):
        progress("Trying other tenants", done, len(mixes))
        groups = list(zip(pools, mix, strict=True))
        if mix == own:
            matched = [tenants.choices["matching"]]
        else:
            found = select(tenants.matching, groups, seed, 1, _EXACT_UP_TO, _MOST_SWAPS)
            matched = [tenants.cluster.of(farms) for farms in found.clusters]
            others += matched
        drawn = clusters_of(rng.random((RANDOM_CLUSTERS, sum(pools))), groups)
        row: dict[str, float] = dict(zip(KINDS, mix, strict=True))
        for how, clusters in (("matched", [each.farms for each in matched]), ("random", drawn)):
            measured = [measure(tuple(farms)) for farms in clusters]
            means = np.mean(measured, axis=0) if measured else np.full(len(_MEASURES), np.nan)
            row |= {f"{how}_{name}": mean for name, mean in zip(_MEASURES, means, strict=True)}
        rows.append(row)
    return pd.DataFrame(rows), others


def _measured(cluster: Cluster, plain: np.ndarray) -> tuple[float, ...]:
    """On the days kept out: with every request contracted, then operated on a plain rule."""
    operator = cluster.operator
    full = cluster.outcome(operator.requested_mw, operate(operator.store, cluster.unseen_mw))
    in_full, operated = full.figures(), cluster.operated(operator.rough(plain)).figures()
    return (
        float(cluster.matching.degree(cluster.farms)),
        in_full["utilisation"],
        in_full["unserved_share"],
        operated["net_revenue"],
        operated["unserved_share"],
    )


def tenant_choices(tenants: Tenants, own: Scheme, other_mixes: list[Cluster]) -> dict[str, Scheme]:
    """The tenants by each rule, and the other mix that earns most on the fitted days."""
    clusters = dict(tenants.choices)
    if other_mixes:
        clusters["other_mix"] = max(
            other_mixes, key=lambda each: each.fitted_revenue(each.operator.rough(own.share))
        )
    return {
        how: own if cluster.names == tenants.names else searched_scheme(cluster)
        for how, cluster in clusters.items()
    }


def choices_table(choices: Mapping[str, Scheme], own: Scheme) -> pd.DataFrame:
    rows = []
    for how, scheme in choices.items():
        cluster, figures = scheme.cluster, scheme.operated.figures()
        gain = Gain.of(scheme.operated, own.operated)
        rows.append(
            {
                "chosen_by": how,
                "stations": ", ".join(cluster.names),
                "matching_degree": float(cluster.matching.degree(cluster.farms)),
                "operated_net_revenue": figures["net_revenue"],
                "operated_unserved_share": figures["unserved_share"],
                "gain": gain.mean,
                "gain_margin": gain.margin,
            }
        )
    return pd.DataFrame(rows)
