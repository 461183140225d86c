"""From finished runs to the tables of a comparison."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from algorithms import ranks
from planner.search.aims import INFEASIBLE
from planner.studies.compare.trials import Trial

Finished = Sequence[tuple[Trial, Mapping[str, Any]]]

TARGET = 1e-3  # A run succeeds when its gap is no more than this.
LEVEL = 0.05
_CURVE_POINTS = 100


@dataclass(frozen=True)
class Yardstick:
    """Gaps are shares of the best known NPV, or plain differences where that is zero."""

    least_cost: float

    @property
    def relative(self) -> bool:
        return self.least_cost != 0

    def gap(self, costs: Any) -> np.ndarray:
        """Infinite for a design that breaks a limit."""
        gaps = (np.asarray(costs, float) - self.least_cost) / (abs(self.least_cost) or 1.0)
        # What differs only by the order of sums is a tie.
        gaps = np.round(gaps, 12) if self.relative else gaps
        return np.where(np.isnan(npv_of(costs)), np.inf, gaps)


def npv_of(costs: Any) -> np.ndarray:
    npv = 0.0 - np.asarray(costs, float)
    return np.where(npv > -INFEASIBLE, npv, np.nan)


def quartiles(values: Any) -> np.ndarray:
    """Along the first axis. One that touches an infinite value is infinite."""
    huge = 1e300
    found = np.quantile(np.minimum(values, huge), [0.25, 0.5, 0.75], axis=0)
    return np.where(found > huge / 10, np.inf, found)


def run_table(finished: Finished, yardstick: Yardstick) -> pd.DataFrame:
    def reached(gains: list[list[float]]) -> float:
        return next((count for count, cost in gains if yardstick.gap(cost) <= TARGET), np.inf)

    return pd.DataFrame(
        {
            "algorithm": trial.contender.name,
            "seed": trial.seed,
            "npv": float(npv_of(run["cost"])),
            "gap": float(yardstick.gap(run["cost"])),
            "evaluations": run["evaluations"],
            "evaluations_to_target": reached(run["gains"]),
            "seconds": run["seconds"],
        }
        for trial, run in finished
    )


def _outcome(runs: pd.DataFrame) -> dict[str, float]:
    low, median, high = quartiles(runs["gap"])
    return {
        "median_gap": median,
        "lower_quartile_gap": low,
        "upper_quartile_gap": high,
        "worst_gap": runs["gap"].max(),
        "success_rate": (runs["gap"] <= TARGET).mean(),
        "median_evaluations_to_target": quartiles(runs["evaluations_to_target"])[1],
    }


def summary_table(runs: pd.DataFrame) -> pd.DataFrame:
    """The least median gap first."""
    rows = [
        {"algorithm": name, **_outcome(own), "median_seconds": own["seconds"].median()}
        for name, own in runs.groupby("algorithm", sort=False)
    ]
    return pd.DataFrame(rows).sort_values("median_gap", kind="stable", ignore_index=True)


def rank_tests(runs: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Each other algorithm against the reference. An effect above a half favours the other."""
    gaps = {name: own["gap"].to_numpy() for name, own in runs.groupby("algorithm", sort=False)}
    base = gaps.pop(reference)
    p_values = np.array([ranks.signed_rank_p(own, base) for own in gaps.values()])
    adjusted = ranks.holm(p_values)
    better = np.array([ranks.signed_rank_lead(own, base) > 0 for own in gaps.values()], bool)
    return pd.DataFrame(
        {
            "algorithm": list(gaps),
            "against": reference,
            "p_value": p_values,
            "holm_p_value": adjusted,
            "effect_size": [ranks.superiority(own, base) for own in gaps.values()],
            "finding": np.where(adjusted < LEVEL, np.where(better, "better", "worse"), "unclear"),
        }
    )


def improvements_table(finished: Finished, yardstick: Yardstick) -> pd.DataFrame:
    """Every evaluation that lowered a run's gap."""
    rows = [
        (trial.contender.name, trial.seed, *gain)
        for trial, run in finished
        for gain in run["gains"]
    ]
    table = pd.DataFrame(rows, columns=["algorithm", "seed", "evaluations", "gap"])
    return table.assign(gap=yardstick.gap(table["gap"]))


def is_unmoved(run: Mapping[str, Any], population: int) -> bool:
    return all(count <= population for count, _ in run["gains"])


def is_stuck(finished: Finished, population: int) -> bool:
    """Whether every algorithm, in over half of its runs, ends on the best of the shared start."""
    names = [trial.contender.name for trial, _ in finished]
    unmoved = [is_unmoved(run, population) for _, run in finished]
    return bool((pd.Series(unmoved).groupby(np.array(names)).mean() > 0.5).all())


def _at(steps: Sequence[Sequence[float]], evaluations: np.ndarray, before: float) -> np.ndarray:
    counts, values = np.reshape(steps, (-1, 2)).T
    return np.append(before, values)[np.searchsorted(counts, evaluations, side="right")]


def curve_table(finished: Finished, yardstick: Yardstick, first: int) -> pd.DataFrame:
    """The gap's quartiles and the median diversity, from the first population to the budget."""
    budget = finished[0][0].budget
    evaluations = np.unique(np.linspace(first, budget, _CURVE_POINTS).astype(int))

    def curves() -> Iterator[pd.DataFrame]:
        for name in dict.fromkeys(trial.contender.name for trial, _ in finished):
            runs = [run for trial, run in finished if trial.contender.name == name]
            costs = [_at(run["gains"], evaluations, np.inf) for run in runs]
            spreads = [_at(run["diversity"], evaluations, np.nan) for run in runs]
            low, median, high = quartiles(yardstick.gap(costs))
            yield pd.DataFrame(
                {
                    "algorithm": name,
                    "evaluations": evaluations,
                    "median_gap": median,
                    "lower_quartile_gap": low,
                    "upper_quartile_gap": high,
                    "median_diversity": np.median(spreads, axis=0),
                }
            )

    return pd.concat(curves(), ignore_index=True)


def scan_table(finished: Finished, yardstick: Yardstick) -> pd.DataFrame:
    runs = run_table(finished, yardstick).assign(
        elite_ratio=[trial.settings.elite_ratio for trial, _ in finished],
        grades=[trial.settings.grades for trial, _ in finished],
    )
    return pd.DataFrame(
        {"elite_ratio": ratio, "grades": grades, **_outcome(own)}
        for (ratio, grades), own in runs.groupby(["elite_ratio", "grades"])
    )
