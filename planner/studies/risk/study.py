"""What matters most, and how likely is a loss?"""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from planner.appraisal.appraise import Appraisal, appraised
from planner.appraisal.station import Station
from planner.case.loader import Case
from planner.case.station import StationSpec
from planner.errors import Fault, InputError
from planner.findings.keys import Design
from planner.findings.metrics import design_of, fixed_case, indicators_of
from planner.findings.notes import case_notes
from planner.findings.numeric_inputs import moved
from planner.findings.tornado import tornado
from planner.result import DEFAULT_SEED, Progress, Result, check_seed, no_progress, plain
from planner.runs.executor import Executor, check_count
from planner.search.choice import best_first, choice_notes, each_strategy
from planner.search.genome import Genome
from planner.studies.risk.dependence import Pair, asked_pairs, rank_correlations
from planner.studies.risk.distributions import Uncertain, uncertain_inputs
from planner.studies.risk.notes import design_notes, sample_notes
from planner.studies.risk.sampling import draw
from planner.text import say, warn

DEFAULT_SAMPLES, _MOST_SAMPLES = 1000, 1_000_000
_CHUNK, _EXAMPLE_INPUTS = 50, 5
_PERCENTILES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}
_INDICATORS = ("npv", "irr", "equity_irr", "min_dscr")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outcomes:
    """What a Monte Carlo run found. `indicators` has the percentiles of each, by name."""

    inputs: pd.DataFrame
    correlations: pd.DataFrame
    samples: pd.DataFrame
    indicators: Mapping[str, Mapping[str, Any]]
    loss_probability: float | None

    def figures(self) -> dict[str, Any]:
        return {
            "samples": len(self.samples),
            **self.indicators,
            "loss_probability": self.loss_probability,
            "inputs": self.inputs,
            "correlations": self.correlations,
        }


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Risk(Outcomes, Result):
    """`case` has the design that was held.

    A case with no `[risk]` has no outcomes of its own, but an `example` on `example_ranges`.
    """

    case: Case
    design: Design
    base: Mapping[str, Any]
    tornado: pd.DataFrame
    example: Outcomes | None
    example_ranges: Mapping[str, Mapping[str, Any]]
    seed: int
    asked: Case

    def tables(self) -> dict[str, pd.DataFrame]:
        drawn = {name: getattr(self, name) for name in ("inputs", "correlations", "samples")}
        if self.example:
            drawn["example_samples"] = self.example.samples
        return {"tornado": self.tornado} | {name: rows for name, rows in drawn.items() if len(rows)}

    def _summary(self) -> Mapping[str, Any]:
        example = self.example and {"ranges": self.example_ranges, **self.example.figures()}
        return {
            "name": self.case.spec.name,
            "currency": self.case.spec.currency,
            "design": self.design,
            "base": self.base,
            "seed": self.seed,
            **self.figures(),
            **({"example": example} if example else {}),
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
        _checked(fixed_case(asked, genome.decode(np.full((1, genome.size), 0.5))))
        chosen = best_first(case, seed, progress)
        asked, held = chosen[0].station, fixed_case(chosen[0].station, chosen[0].designs)
    (inputs, pairs), base = _checked(held), appraised(held)
    own = _indicators(base)
    progress("Varying each input", 0, None)
    swings = tornado(held)
    notes = [*choice_notes(chosen), *design_notes(asked, base)]
    if undefined := ", ".join(name for name, value in own.items() if value is None):
        notes.append(
            say("Undefined for the case itself, as evaluate explains: {names}.", names=undefined)
        )

    def outcomes(of: Case, uncertain: list[Uncertain], paired: list[Pair]) -> Outcomes:
        drawn = pd.DataFrame(columns=list(own), dtype=float)
        if uncertain:
            values, rows = draw(of, uncertain, paired, samples, seed)
            drawn = _sample(of, values, rows, executor, notes)
            notes.extend(_idle_inputs(of, rows) if drawn["npv"].nunique() > 1 else ())
        found = _outcomes(uncertain, paired, drawn, list(own))
        notes.extend(sample_notes(of, uncertain, drawn, found.correlations) if uncertain else ())
        return found

    ranges, example = {} if inputs else _example_ranges(swings), None
    if ranges:
        notes.append(
            warn(
                "The case has no [risk] section, so the chances are for example ranges, which are "
                "conventions and no forecast. Put your own in the case before you rely on them."
            )
        )
        supposed = held.with_values({"risk": ranges})
        example = outcomes(supposed, uncertain_inputs(supposed), [])
    elif not inputs:
        notes.append(
            say(
                "There are no percentiles and no probability of a loss: the case has no [risk] "
                "section to say how uncertain its inputs are."
            )
        )
    return Risk(
        **vars(outcomes(held, inputs, pairs)),
        case=held,
        design=design_of(asked, base.designs),
        base=own,
        tornado=swings,
        example=example,
        example_ranges=ranges,
        seed=seed,
        notes=case.as_written((*notes, *case_notes(asked))),
        asked=case,
    )


def _checked(case: Case) -> tuple[list[Uncertain], list[Pair]]:
    inputs = uncertain_inputs(case)
    return inputs, asked_pairs(case, [each.key for each in inputs])


def _example_ranges(swings: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """The tornado's own steps, for the inputs that matter most."""
    # The discount rate is the investor's choice, and no uncertainty.
    rows = swings[swings["key"] != "finance.discount_rate"].head(_EXAMPLE_INPUTS)
    return {
        key: {"distribution": "triangular", "min": low, "max": high}
        for key, low, high in rows[["key", "low", "high"]].itertuples(index=False)
    }


def _outcomes(
    inputs: list[Uncertain], pairs: list[Pair], drawn: pd.DataFrame, names: list[str]
) -> Outcomes:
    npv, keys = drawn["npv"].to_numpy(), [each.key for each in inputs]
    indicators = {name: _percentiles(_ranked(drawn, name)) for name in names}
    indicators["npv"] |= _moments(npv)
    sampled = rank_correlations(drawn[keys].to_numpy(float)) if pairs else np.empty(0)
    return Outcomes(
        inputs=_input_table(inputs, drawn),
        correlations=pd.DataFrame(
            [(keys[a], keys[b], rank, sampled[a, b]) for a, b, rank in pairs],
            columns=["first", "second", "asked", "sampled"],
        ),
        samples=drawn,
        indicators=indicators,
        loss_probability=float((npv < 0).mean()) if inputs else None,
    )


def _indicators(appraisal: Appraisal) -> dict[str, float | None]:
    metrics: Mapping[str, Any] = indicators_of(appraisal)
    return {name: metrics[name] for name in _INDICATORS if name in metrics}


def appraise_samples(case: Case, chunk: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """Each sample's indicators, or why the case cannot take its values together."""
    results: list[dict[str, Any]] = []
    for values in chunk:
        try:
            results.append(_indicators(appraised(moved(case, values))))
        except InputError as error:
            results.append({"refused": Fault(error.faults[0].message, error.faults[0].key).text})
    return results


def _sample(
    case: Case,
    drawn: pd.DataFrame,
    rows: list[dict[str, Any]],
    executor: Executor,
    notes: list[str],
) -> pd.DataFrame:
    count, bare = len(rows), case.with_values({"risk": None, "correlations": None})
    chunks = [rows[start : start + _CHUNK] for start in range(0, count, _CHUNK)]
    done = executor.map("Sampling", appraise_samples, bare, chunks)
    results = pd.DataFrame([result for chunk in done for result in chunk])
    refused = results.pop("refused") if "refused" in results else pd.Series(np.nan, results.index)
    reasons = [result["refused"] for chunk in done for result in chunk if "refused" in result]
    if len(reasons) > count / 2:
        problem = say(
            "most samples are invalid together ({reason}); narrow the distributions",
            reason=reasons[0],
        )
        raise case.error(Fault(problem, "risk"))
    if reasons:
        notes.append(
            warn(
                "{count:,} of {total:,} samples are left out, as their values are invalid "
                "together. The first: {reason}.",
                count=len(reasons),
                total=count,
                reason=reasons[0],
            )
        )
    return drawn.join(results.astype(float))[refused.isna()].reset_index(drop=True)


def _idle_inputs(case: Case, rows: list[dict[str, Any]]) -> Iterator[str]:
    """Inputs that another overrides, or that the case never uses."""
    for key in rows[0]:
        ends = [extreme(row[key] for row in rows) for extreme in (min, max)]
        pairs = (appraise_samples(case, [row | {key: end} for end in ends]) for row in rows[:5])
        if ends[0] != ends[1] and all(a == b and "refused" not in a for a, b in pairs):
            yield warn(
                "{key} moved no result in the samples tried: another input overrides it, or the "
                "case does not use it.",
                key=key,
            )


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
