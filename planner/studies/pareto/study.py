"""What is the trade-off between NPV and investment, payback or peak reduction?"""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from algorithms import fronts, ranks
from planner.appraisal.appraise import appraise, appraised
from planner.appraisal.limits import broken_limits
from planner.case.loader import Case
from planner.case.site import PLANT_SIZES
from planner.case.station import DESIGN_KEYS
from planner.errors import Fault, InputError
from planner.findings.keys import Design, Metrics
from planner.findings.metrics import design_of, fixed_case, metrics_of
from planner.findings.notes import case_notes
from planner.result import DEFAULT_SEED, Progress, Result, check_seed, no_progress
from planner.runs.executor import Executor, all_checked, check_count
from planner.search.aims import Appraiser
from planner.search.best import Search
from planner.search.choice import each_strategy
from planner.search.genome import SCALES, Genome
from planner.studies.pareto import trade_off
from planner.studies.pareto.trade_off import AIMS, TradeOff
from planner.text import joined, say, warn

SURVIVALS = ("modified", "plain")
_GENERATIONS, _WITHOUT_WINDOWS = 20, 6  # Of the default budget.


@dataclass(frozen=True, eq=False)
class Point:
    """One design of the front. `case` has it fixed."""

    case: Case
    design: Design
    metrics: Metrics


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Front(Result):
    """`points` run from the best in the second aim to the highest NPV; `front` is their table.

    `found` has the front of each run of NSGA-II, and `hypervolume` its area, by seed.
    """

    case: Case
    against: str
    seed: int
    budget: int
    points: tuple[Point, ...]
    found: pd.DataFrame
    hypervolume: pd.DataFrame

    @property
    def front(self) -> pd.DataFrame:
        rows = [
            {"point": number, **point.design, **point.metrics}
            for number, point in enumerate(self.points, 1)
        ]
        if not rows:
            return pd.DataFrame(columns=["point", "npv", AIMS[self.against][0]])
        lists = [name for name, value in rows[0].items() if isinstance(value, list | str)]
        table = pd.DataFrame(rows).drop(columns=lists)
        return table.astype(dict.fromkeys(table.columns[1:], float))

    @property
    def hypervolume_p_value(self) -> float:
        return ranks.signed_rank_p(*(self.hypervolume[name].to_numpy() for name in SURVIVALS))

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"front": self.front, "hypervolume": self.hypervolume, "found": self.found}

    def _summary(self) -> Mapping[str, Any]:
        return {
            "name": self.case.spec.name,
            "currency": self.case.spec.currency,
            "against": self.against,
            "points": [{"design": each.design, "metrics": each.metrics} for each in self.points],
            "budget": self.budget,
            "hypervolume": {
                **self.hypervolume.to_dict("list"),
                "p_value": self.hypervolume_p_value,
            },
        }


def pareto(
    case: Case,
    *,
    against: str = "investment",
    points: int = 12,
    seeds: int = 3,
    budget: int | None = None,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoints: str | os.PathLike[str] | None = None,
    progress: Progress = no_progress,
) -> Front:
    """Up to `points` designs, none of which beats another in both NPV and the aim `against`.

    NSGA-II runs with the modified survival and with its own, on `seeds` seeds from `seed` on, for
    `budget` evaluations each. Points spread along the best of all runs are then searched again.
    """
    genomes, trade, executor, *_ = all_checked(
        lambda: {
            g.station.spec.dispatch.strategy: g for g in map(Genome.to_search, each_strategy(case))
        },
        lambda: _trade_off(case, against),
        lambda: Executor(workers, scheduler, checkpoints, progress),
        lambda: check_seed(seed),
        lambda: check_count("points", points, 2, 200),
        lambda: check_count("seeds", seeds, 1, 500),
        lambda: check_count("budget", 1 if budget is None else budget, 1, 10_000_000),
    )
    (top,) = executor.map(say("Finding the highest NPV"), trade_off.highest_npv, case, [int(seed)])
    genome, best = genomes[top["strategy"]], top["genes"]
    trade, generations = (
        TradeOff(genome.station.case, trade.against),
        _GENERATIONS if genome.groups else _WITHOUT_WINDOWS,
    )
    budget = int(budget or generations * Search(Appraiser(genome), seed).population)
    runs = [(name, each) for each in range(seed, seed + seeds) for name in SURVIVALS]
    tasks = [(name, each, budget, best) for name, each in runs]
    done = executor.map(say("Running NSGA-II"), trade_off.run_front, trade, tasks)

    costs = [np.reshape(run["costs"], (-1, 2)) for run in done]
    rows = fronts.front_of(np.vstack(costs))
    joint, genes = np.vstack(costs)[rows], np.array([g for run in done for g in run["genes"]])[rows]
    areas = np.reshape([fronts.hypervolume(each, joint) for each in costs], (seeds, 2))
    hypervolume = pd.DataFrame(areas, columns=SURVIVALS)
    hypervolume.insert(0, "seed", range(seed, seed + seeds))
    chosen = _finished(trade, best, genes, joint, points, seed, executor) if len(rows) else ()
    indicator, sign = AIMS[trade.against]
    found = [
        (name, each, sign * aim, -loss)
        for (name, each), own in zip(runs, costs, strict=True)
        for aim, loss in own
    ]
    return Front(
        case=case,
        against=trade.against,
        seed=seed,
        budget=budget,
        points=chosen,
        found=pd.DataFrame(found, columns=["survival", "seed", indicator, "npv"]),
        hypervolume=hypervolume,
        notes=case.as_written(
            (
                *_chosen(genomes, top["strategy"]),
                *_notes(genome, best, chosen, seeds),
                *case_notes(genome.station),
            )
        ),
    )


def _chosen(strategies: Collection[str], best: str) -> Iterator[str]:
    if len(strategies) > 1:
        yield say(
            "The front is for {strategy}, the listed strategy of the highest NPV.", strategy=best
        )


def _trade_off(case: Case, against: str) -> TradeOff:
    aim = str(against).replace("-", "_")
    if aim not in AIMS:
        raise InputError(
            say(
                "against is {against!r}; give one of {aims}",
                against=against,
                aims=joined(", ", AIMS),
            )
        )
    if aim == "peak_reduction" and case.spec.kind == "station" and "site.load" not in case.data:
        raise case.error(Fault(say("peak reduction needs a load; name its file"), "site.load"))
    return TradeOff(case, aim)


def _finished(
    trade: TradeOff,
    best: list[float],
    genes: np.ndarray,
    costs: np.ndarray,
    count: int,
    seed: int,
    executor: Executor,
) -> tuple[Point, ...]:
    appraiser, rows = trade.appraiser(), fronts.spread_along(costs, count)
    genome, (_, least_loss, broken) = appraiser.genome, trade.costs(appraiser(np.array([best])))[0]
    # The far end is the design that `optimize` gives, unless a run has clearly beaten that.
    ends = [best] if not broken and least_loss - costs[-1, 1] < 1e-4 * abs(least_loss) else []
    unit = float(10.0 ** np.floor(np.log10(np.ptp(costs[:, 0]) / (10 * count) or 1e-3)))
    tasks = [
        (
            genes[[row, *rows[np.argsort(np.abs(rows - row))[1:6]]]].tolist(),
            unit,
            bool(row == 0),
            seed,
        )
        for row in rows[: len(rows) - len(ends)]
    ]
    done = executor.map(say("Polishing each point"), trade_off.finish_point, trade, tasks)
    finished = np.array([*done, *ends])
    designs = genome.decode(finished[fronts.front_of(trade.costs(appraiser(finished))[:, :2])])
    points = []
    for row in range(len(designs)):  # Appraised as written out, so that evaluate agrees.
        fixed = fixed_case(genome.station, designs, row)
        appraisal = appraised(fixed)
        design = design_of(genome.station, appraisal.designs)
        points.append(Point(fixed, design, metrics_of(appraisal)))
    return tuple(points)


def _notes(genome: Genome, best: list[float], points: Sequence[Point], seeds: int) -> Iterator[str]:
    station = genome.station
    if not points:
        if broken := broken_limits(appraise(station, genome.decode(np.array([best])))):
            yield warn("No design was found that keeps to {keys}.", keys=", ".join(broken))
        else:
            yield warn("No design was found that pays back, so there is no front.")
        return
    designs: list[Mapping[str, Any]] = [point.design for point in points]
    for name, searched in station.spec.ranges().items():
        on_top = sum(design[name] >= searched.max for design in designs)
        if name in (*SCALES, *PLANT_SIZES) and on_top and searched.min < searched.max:
            yield warn(
                "{key} is at the top of its range in {count} of {total} designs; a wider range may "
                "do better.",
                key=DESIGN_KEYS[name],
                count=on_top,
                total=len(points),
            )
    if station.spec.tariff.settlement == "windows":
        yield warn("Every NPV here is settled by windows, and may be more than the clock pays.")
    if any(value is None for point in points for value in point.metrics.values()):
        yield say("For why an indicator of a design is undefined, evaluate its case file.")
    yield say(
        "A hypervolume is the area that one run's front beats, before any polish. The best of all "
        "runs spans 0 to 1 in both aims, and the far corner is at 1.1."
    )
    if seeds < (needed := ranks.fewest_pairs(1)):
        yield say("No rank test can show a difference with under {count} seeds.", count=needed)
