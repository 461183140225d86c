"""Tables over all the problems of a comparison: differences, mean ranks and runtimes."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd

from algorithms import ranks
from planner.studies.compare.contenders import ELITISMS, Contender
from planner.studies.compare.tables import LEVEL

# Five to a decade. A function's are those of the BBOB workshops; a station's are shares of its NPV.
FUNCTION_TARGETS, STATION_TARGETS = np.logspace(2, -8, 51), np.logspace(0, -4, 21)
_CURVE_POINTS = 100
_DIFFERENCES = (
    *("algorithm", "against", "differs_in", "wins", "ties", "losses"),
    *("gap_difference", "gap_difference_low", "gap_difference_high"),
    *("gap_ratio", "gap_ratio_low", "gap_ratio_high"),
)


def _pairs(contenders: Sequence[Contender], reference: Contender) -> Iterator[tuple[str, str, str]]:
    """Each against the reference. The elitist GAs are paired so that one thing differs."""
    elitist = [each for each in contenders if each.optimiser in ELITISMS]
    bases: dict[bool, Contender] = {}
    for each in sorted(elitist, key=lambda each: ELITISMS.index(each.optimiser)):
        if (base := bases.setdefault(each.station_operators, each)).optimiser != each.optimiser:
            yield each.name, base.name, "survival"
    for one, other in product(elitist, repeat=2):
        if one.optimiser == other.optimiser and one.station_operators > other.station_operators:
            yield one.name, other.name, "operators"
    for each in contenders:
        if each is not reference:
            yield each.name, reference.name, "algorithm"


def differences_table(
    runs: pd.DataFrame,
    contenders: Sequence[Contender],
    reference: Contender,
    targets: Mapping[str, np.ndarray],
) -> pd.DataFrame:
    """Paired by problem and seed. Intervals are over the problems' means, or one problem's seeds.

    A pair in which a run broke the limits is won or lost, and has no part in a mean. In a ratio,
    gaps below the last target count as that target.
    """
    gaps = runs.pivot(index=["problem", "seed"], columns="algorithm", values="gap")
    floors = [targets[name][-1] for name in gaps.index.get_level_values("problem")]
    logs, unit = np.log(gaps.clip(lower=floors, axis=0)), "problem" if len(targets) > 1 else "seed"

    def interval(values: pd.Series) -> tuple[float, float, float]:
        means = values[np.isfinite(values)].groupby(level=unit).mean()
        return ranks.mean_interval(means.to_numpy(), LEVEL)

    rows: dict[frozenset[str], tuple[object, ...]] = {}
    for one, other, factor in _pairs(contenders, reference):
        own, base = gaps[one], gaps[other]
        counts = (own < base).sum(), (own == base).sum(), (own > base).sum()
        means = *interval(own - base), *np.exp(interval(logs[one] - logs[other]))
        rows.setdefault(frozenset((one, other)), (one, other, factor, *counts, *means))
    return pd.DataFrame(list(rows.values()), columns=_DIFFERENCES)


def median_gaps(summary: pd.DataFrame) -> pd.DataFrame:
    """As [problem, algorithm], with the problems in their own order."""
    gaps = summary.pivot(index="problem", columns="algorithm", values="median_gap")
    return gaps.loc[summary["problem"].unique()]


def rank_table(summary: pd.DataFrame) -> pd.DataFrame:
    """Algorithms are ranked on each problem by their median gap. The best mean rank is first."""
    gaps = median_gaps(summary)
    table = pd.DataFrame({"algorithm": gaps.columns, "mean_rank": ranks.mean_ranks(gaps.values)})
    return table.sort_values("mean_rank", kind="stable", ignore_index=True)


def runtime_table(
    improvements: pd.DataFrame, targets: Mapping[str, np.ndarray], budget: int
) -> pd.DataFrame:
    """The share of targets reached by so many evaluations. Every run weighs the same."""
    evaluations = np.unique(np.geomspace(1, budget, _CURVE_POINTS).round().astype(int))
    shares: dict[str, list[np.ndarray]] = {}
    for (name, problem, _), run in improvements.groupby(
        ["algorithm", "problem", "seed"], sort=False
    ):
        reached = (run["gap"].to_numpy()[:, None] <= targets[problem]).mean(axis=1)
        steps = np.searchsorted(run["evaluations"], evaluations, side="right")
        shares.setdefault(name, []).append(np.append(0.0, reached)[steps])
    curves = (
        pd.DataFrame({"algorithm": name, "evaluations": evaluations, "share": np.mean(own, axis=0)})
        for name, own in shares.items()
    )
    return pd.concat(curves, ignore_index=True)
