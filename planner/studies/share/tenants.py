"""Stage 1: the store's typical curve, and the cluster of farms that matches it or earns most."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from algorithms.sharing.clustering import main_pattern
from algorithms.sharing.matching import FLAT_MW, Matching
from algorithms.sharing.selection import Selection, select
from planner.case.loader import Case
from planner.case.shared import HOURS, SharedSpec
from planner.errors import Fault
from planner.studies.share.earnings import Cluster, richest
from planner.studies.share.history import History
from planner.text import say

KINDS = ("wind", "solar")
_MOST_OPERATING_DAYS = 1500


@dataclass(frozen=True, eq=False)
class Tenants:
    history: History
    matching: Matching
    selection: Selection
    by: str  # The rule in force.
    choices: Mapping[str, Cluster]  # The best by each rule.
    notes: tuple[str, ...]

    @property
    def cluster(self) -> Cluster:
        return self.choices[self.by]

    @property
    def farms(self) -> np.ndarray:
        return self.selection.clusters[0]

    stations = farms  # Its name in release 1.0, where a result's `tenants` exposes it.

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.history.names[self.farms])

    @property
    def kinds(self) -> np.ndarray:
        return self.history.kinds[self.farms]

    @property
    def requests_mw(self) -> np.ndarray:
        """[hour, tenant]"""
        return self.history.requests_mw[:, self.farms]

    def ranking(self) -> pd.DataFrame:
        clusters = self.selection.clusters
        return pd.DataFrame(
            {
                "rank": np.arange(len(clusters)) + 1,
                "stations": [", ".join(self.history.names[each]) for each in clusters],
                "matching_degree": self.selection.degrees,
                "power_need_mw": self.matching.power_need_mw(clusters),
                "energy_need_mwh": self.matching.energy_need_mwh(clusters),
            }
        )

    def curves(self) -> pd.DataFrame:
        own = self.matching.curves_mw[self.farms]
        return pd.DataFrame(
            {
                "hour": range(HOURS),
                "store_mw": self.matching.typical_mw,
                "cluster_mw": own.sum(axis=0),
                **{f"{kind}_mw": own[self.kinds == kind].sum(axis=0) for kind in KINDS},
            }
        )


def choose_tenants(case: Case, history: History, seed: int) -> Tenants:
    spec = case.spec_as(SharedSpec)
    rules, pools, fitting = spec.selection, spec.stations.pools(), history.fitting
    typical_mw, notes = _typical_curve(case, history, seed)
    days = fitting.dates == np.datetime64(rules.date) if rules.date else slice(None)
    edges_mw = np.unique([(band.from_mw, band.to_mw) for band in rules.weights])
    weights = np.ones(len(edges_mw) + 1)
    for band in rules.weights:
        weights[np.searchsorted(edges_mw, band.to_mw)] = band.weight
    matching = Matching(
        typical_mw,
        fitting.deviation_mw[days].mean(axis=0).T,
        history.requests_mw.T,
        edges_mw,
        weights,
        rules.limits("power_need_mw"),
        rules.limits("energy_need_mwh"),
    )
    groups = [(history.pool_size(kind), pool.choose) for kind, pool in pools.items()]
    selection = select(matching, groups, seed)
    if not len(selection.clusters):
        raise case.error(_no_cluster(matching, groups, seed, selection.exact))
    matched = Cluster(spec, history, matching, selection.clusters[0])
    earning = richest(matched, groups, selection.possible)
    choices = {"matching": matched, "revenue": matched.of(earning.clusters[0])}
    if rules.by == "revenue":
        selection = earning
        if not selection.exact:
            notes.append(
                say("The tenants were found by swapping one farm at a time; better may exist.")
            )
    elif not selection.exact:
        notes.append(
            say(
                "There are too many clusters to try them all, so the genetic algorithm searched; "
                "a better one may exist."
            )
        )
    return Tenants(history, matching, selection, rules.by, choices, tuple(notes))


def _no_cluster(matching: Matching, groups: list[tuple[int, int]], seed: int, exact: bool) -> Fault:
    free = Matching(matching.typical_mw, matching.curves_mw, matching.requests_mw)
    best = select(free, groups, seed).clusters[0]
    problem = say(
        "{none} to the limits on its need; widen them (the closest match needs {power:.4g} MW "
        "and {energy:.4g} MWh), or change the number of tenants",
        none=say("no cluster keeps") if exact else say("no cluster was found that keeps"),
        power=free.power_need_mw(best),
        energy=free.energy_need_mwh(best),
    )
    return Fault(problem, "selection")


def _typical_curve(case: Case, history: History, seed: int) -> tuple[np.ndarray, list[str]]:
    if given := case.spec_as(SharedSpec).store.typical_curve_mw:
        return np.array(given), []
    record = case.data["store.operation"]
    (days_mw,) = record.columns.values()
    # The store's own record of a day kept out would tell of that day's calls.
    seen = ~np.isin(record.dates, history.kept_out.dates) | (not record.dated)
    days_mw = days_mw[seen & (np.ptp(days_mw, axis=1) > FLAT_MW)][-_MOST_OPERATING_DAYS:]
    if len(days_mw):
        main = main_pattern(days_mw, np.random.default_rng(seed))
        if (curve_mw := days_mw[main].mean(axis=0)).std() > FLAT_MW:
            note = say(
                "The store's typical curve is the mean of its main pattern: {main} of {days} "
                "working days.",
                main=len(main),
                days=len(days_mw),
            )
            return curve_mw, [note]
    problem = say(
        "it has no daily shape to match, outside the days kept out; give a year of charge "
        "and discharge, or store.typical_curve_mw"
    )
    raise case.error(Fault(problem, "store.operation"))
