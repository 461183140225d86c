"""What matters most, and how likely is a loss?"""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from algorithms.optimisers.run import latin_hypercube
from planner.appraisal.appraise import Appraisal, appraised
from planner.appraisal.limits import broken_limits
from planner.appraisal.station import Station
from planner.case.loader import Case
from planner.case.station import StationSpec
from planner.errors import Fault, InputError
from planner.findings.keys import Design
from planner.findings.metrics import design_of, fixed_case, indicators_of
from planner.findings.notes import case_notes
from planner.findings.tornado import tornado
from planner.result import DEFAULT_SEED, Progress, Result, check_seed, no_progress, plain
from planner.runs.executor import Executor, check_count
from planner.search.choice import best_first, choice_notes, each_strategy
from planner.search.genome import Genome
from planner.studies.risk.distributions import Uncertain, uncertain_inputs
from planner.text import Money, say, warn

DEFAULT_SAMPLES, _MOST_SAMPLES = 1000, 1_000_000
_CHUNK = 50
_PERCENTILES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}
_INDICATORS = ("npv", "irr", "equity_irr", "min_dscr")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Risk(Result):
    """`case` has the design that was held. `indicators` has the percentiles of each, by name."""

    case: Case
    design: Design
    base: Mapping[str, Any]
    tornado: pd.DataFrame
    inputs: pd.DataFrame
    samples: pd.DataFrame
    indicators: Mapping[str, Mapping[str, Any]]
    loss_probability: float | None
    seed: int
    asked: Case

    def tables(self) -> dict[str, pd.DataFrame]:
        drawn = {"inputs": self.inputs, "samples": self.samples} if len(self.samples) else {}
        return {"tornado": self.tornado, **drawn}

    def _summary(self) -> Mapping[str, Any]:
        return {
            "name": self.case.spec.name,
            "currency": self.case.spec.currency,
            "design": self.design,
            "base": self.base,
            "samples": len(self.samples),
            "seed": self.seed,
            **self.indicators,
            "loss_probability": self.loss_probability,
            "inputs": self.inputs,
            "tornado": self.tornado,
        }


def risk(
    case: Case,
    *,
    seed: int = DEFAULT_SEED,
    progress: Progress = no_progress,
    samples: int = DEFAULT_SAMPLES,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoints: str | os.PathLike[str] | None = None,
) -> Risk:
    """A tornado, and a Latin hypercube over `[risk]`. With ranges, the best design is held.

    Finished samples are kept in the folder `checkpoints`, and a repeated call resumes from them.
    """
    check_seed(seed)
    check_count("samples", samples, 2, _MOST_SAMPLES)
    executor = Executor(workers, scheduler, checkpoints, progress)
    options, chosen = each_strategy(case), []
    asked, held = Station.of(options[0]), case
    if case.spec_as(StationSpec).needs_search:
        # Any design will do to find the faults of [risk] before the search.
        genome = Genome.of(asked)
        uncertain_inputs(fixed_case(asked, genome.decode(np.full((1, genome.size), 0.5))))
        chosen = best_first(case, seed, progress)
        asked, held = chosen[0].station, fixed_case(chosen[0].station, chosen[0].designs)
    inputs, base = uncertain_inputs(held), appraised(held)
    own = _indicators(base)
    progress("Varying each input", 0, None)
    swings = tornado(held)
    notes = [*choice_notes(chosen), *_design_notes(asked, base)]
    if undefined := ", ".join(name for name, value in own.items() if value is None):
        notes.append(
            say("Undefined for the case itself, as evaluate explains: {names}.", names=undefined)
        )
    drawn = pd.DataFrame(columns=list(own), dtype=float)
    if inputs:
        drawn = _sample(held, inputs, samples, seed, executor, notes)
        notes += _sample_notes(inputs, drawn)
    else:
        notes.append(
            say(
                "There are no percentiles and no probability of a loss: the case has no [risk] "
                "section to say how uncertain its inputs are."
            )
        )
    npv = drawn["npv"].to_numpy()
    indicators = {name: _percentiles(_ranked(drawn, name)) for name in own}
    indicators["npv"] |= _moments(npv)
    return Risk(
        case=held,
        design=design_of(asked, base.designs),
        base=own,
        tornado=swings,
        inputs=_input_table(inputs, drawn),
        samples=drawn,
        indicators=indicators,
        loss_probability=float((npv < 0).mean()) if inputs else None,
        seed=seed,
        notes=(*notes, *case_notes(asked)),
        asked=case,
    )


def _indicators(appraisal: Appraisal) -> dict[str, float | None]:
    metrics: Mapping[str, Any] = indicators_of(appraisal)
    return {name: metrics[name] for name in _INDICATORS if name in metrics}


def appraise_samples(case: Case, chunk: Sequence[Mapping[str, float]]) -> list[dict[str, Any]]:
    """Each sample's indicators, or why the case cannot take its values together."""
    results: list[dict[str, Any]] = []
    for values in chunk:
        try:
            results.append(_indicators(appraised(case.with_values(values))))
        except InputError as error:
            results.append({"refused": str(Fault(error.faults[0].message, error.faults[0].key))})
    return results


def _sample(
    case: Case, inputs: list[Uncertain], count: int, seed: int, executor: Executor, notes: list[str]
) -> pd.DataFrame:
    chances = latin_hypercube(count, len(inputs), np.random.default_rng([seed, 1]))
    columns = {each.key: each.values(chances[:, n]) for n, each in enumerate(inputs)}
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    chunks = [rows[start : start + _CHUNK] for start in range(0, count, _CHUNK)]
    done = executor.map("Sampling", appraise_samples, case.with_values({"risk": None}), chunks)
    results = pd.DataFrame([result for chunk in done for result in chunk])
    refused = results.pop("refused") if "refused" in results else pd.Series(np.nan, results.index)
    if len(reasons := refused.dropna()) > count / 2:
        problem = f"most samples are invalid together ({reasons.iloc[0]}); narrow the distributions"
        raise case.error(Fault(problem, "risk"))
    if len(reasons):
        notes.append(
            warn(
                "{count:,} of {total:,} samples are left out, as their values are invalid "
                "together. The first: {reason}.",
                count=len(reasons),
                total=count,
                reason=reasons.iloc[0],
            )
        )
    return pd.DataFrame(columns).join(results.astype(float))[refused.isna()].reset_index(drop=True)


def _ranked(drawn: pd.DataFrame, name: str) -> np.ndarray:
    """A sample with no IRR counts below all others if it loses money, and above if it gains."""
    values = drawn[name].to_numpy(float)
    return np.where(np.isnan(values), np.where(drawn["npv"] > 0, np.inf, -np.inf), values)


def _percentiles(values: np.ndarray) -> dict[str, float | None]:
    if not len(values):
        return dict.fromkeys(_PERCENTILES)
    with np.errstate(invalid="ignore"):
        return plain({name: np.quantile(values, share) for name, share in _PERCENTILES.items()})


def _moments(npv: np.ndarray) -> dict[str, float | None]:
    names = ("mean", "sd", "worst_5_percent_mean")
    if len(npv) < 2:
        return dict.fromkeys(names)
    worst = np.sort(npv)[: math.ceil(len(npv) / 20)]
    return plain(dict(zip(names, (npv.mean(), npv.std(ddof=1), worst.mean()), strict=True)))


def _input_table(inputs: list[Uncertain], drawn: pd.DataFrame) -> pd.DataFrame:
    """Each input's spread, and how closely the NPV follows it; the closest first."""

    def follows(key: str) -> float:
        varies = drawn[key].nunique() > 1 and drawn["npv"].nunique() > 1
        return drawn[key].rank().corr(drawn["npv"].rank()) if varies else 0.0

    rows: list[tuple[Any, ...]] = [
        (
            each.key,
            each.distribution,
            np.nan if each.own is None else each.own,
            *_percentiles(drawn[each.key].to_numpy(float)).values(),
            follows(each.key),
        )
        for each in inputs
    ]
    columns = ["key", "distribution", "value", *_PERCENTILES, "rank_correlation"]
    return pd.DataFrame(sorted(rows, key=lambda row: -abs(row[-1])), columns=columns)


def _design_notes(asked: Station, base: Appraisal) -> Iterator[str]:
    spec = asked.spec
    if spec.ranges():
        yield say("The design was optimised for the case's own values, and then held.")
        if not base.designs.builds_anything[0]:
            yield warn("The best design is to build nothing. Fix a size to see a station's risks.")
        elif base.npv[0] < 0:
            yield warn("No design pays, so the one held is the least bad.")
    elif spec.windows_are_open:
        yield say("No windows given: they are derived for each run, as evaluate derives them.")
    for key in broken_limits(base):
        yield warn("The design breaks {key}.", key=key)
    if (clock_npv := indicators_of(base).get("clock_npv")) is not None:
        yield warn(
            "Every NPV here is settled by windows. By the clock, the case's own is {npv}.",
            npv=Money(clock_npv, spec.currency),
        )


def _sample_notes(inputs: list[Uncertain], drawn: pd.DataFrame) -> Iterator[str]:
    if len(inputs) > 1:
        yield say("The inputs are drawn independently, and each holds for the whole life.")
    for each in inputs:
        if each.cut >= 0.001:
            yield (warn if each.cut >= 0.05 else say)(
                "{share:.1%} of the distribution of {key} lies outside its valid range, and is "
                "cut off.",
                share=each.cut,
                key=each.key,
            )
    if missing := int(drawn.filter(["irr", "equity_irr"]).isna().any(axis=1).sum()):
        yield say(
            "{count:,} samples have no IRR. They rank lowest where they lose money and highest "
            "where they gain; a percentile that falls among them is undefined.",
            count=missing,
        )
    if drawn["npv"].nunique() == 1:
        yield warn("No input in [risk] moves the NPV of this case.")
    if len(drawn) < 200:
        yield warn("{count} samples are too few to show the tails; use 1,000.", count=len(drawn))
