"""What a reader of a comparison must know."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from algorithms import ranks
from planner.appraisal.station import Station
from planner.studies.compare.contenders import ELITISMS, Contender
from planner.studies.compare.subjects import Sizing, Standard, Subject
from planner.studies.compare.tables import LEVEL, is_unmoved
from planner.studies.compare.trials import Trial
from planner.text import say, warn

_MOST_CLIPPED = 0.25  # Of the genes. Steps past a bound are usual; so many mean another scale.


def failure_notes(failures: pd.DataFrame, total: int) -> Iterator[str]:
    for name, own in failures.groupby("algorithm", sort=False):
        yield warn(
            "{name} failed in {count} of {total} runs, and is left out. On {problem}, seed {seed}, "
            "it raised {error}",
            name=name,
            count=len(own),
            total=total,
            **own[["problem", "seed", "error"]].iloc[0],
        )


def guest_notes(
    subjects: Sequence[Subject],
    results: Mapping[Trial, Mapping[str, Any]],
    contenders: Sequence[Contender],
) -> Iterator[str]:
    """The ways in which a user's algorithm may not have been run as its author meant."""
    guests = [each for each in contenders if each.pickled is not None]
    for guest in guests:
        own = {trial: run for trial, run in results.items() if trial.contender is guest}
        if (clipped := np.mean([run["clipped"] for run in own.values()])) > _MOST_CLIPPED:
            yield warn(
                "{share:.0%} of the genes that {name} tried were beyond 0 to 1, and were clipped. "
                "Scale it to problem.xl and problem.xu.",
                share=clipped,
                name=guest.name,
            )
        stuck = sum(is_unmoved(run, subjects[t.subject].population) for t, run in own.items())
        if stuck > len(own) / 2:
            yield warn(
                "In {count} of {total} runs, {name} never beat the shared first population, whose "
                "best then stands as its result. Check that it minimises, from problem.start.",
                count=stuck,
                total=len(own),
                name=guest.name,
            )
    if guests:
        yield say(
            "A pymoo algorithm starts from the shared first population, in place of its own "
            "sampling or x0. Every algorithm sees limits as part of one cost, so its own handling "
            "of constraints plays no part."
        )


def subject_notes(
    subjects: Sequence[Subject], problems: pd.DataFrame, runs: pd.DataFrame
) -> Iterator[str]:
    stations = {each.name: each.case for each in subjects if isinstance(each, Sizing)}
    if len(stations) < len(subjects):
        yield say("On a standard function the gap is its value, and the NPV is minus that.")
    if any(isinstance(each, Standard) and each.number for each in subjects):
        yield say("A BBOB function is measured from its least value, and the seed is its instance.")
    for facts in problems[problems["problem"].isin(stations)].itertuples():
        name, npv = facts.problem, runs["npv"][runs["problem"] == facts.problem]
        if broken := int(npv.isna().sum()):
            limits = Station.of(stations[name]).spec.limits
            keys = ", ".join(f"limits.{key}" for key, limit in limits if limit is not None)
            yield warn(
                "On {name}, {count} of {total} runs found no design that keeps to {keys}. They "
                "have no NPV and no gap, rank last, and have no part in a mean difference.",
                name=name,
                count=broken,
                total=len(npv),
                keys=keys or say("the ranges of the battery's size"),
            )
        if facts.best_known_npv < 0:
            yield warn(
                "No design that was found pays on {name}, so the gaps only tell which algorithm "
                "loses least, as a share of that least loss.",
                name=name,
            )
        if not facts.gap_is_relative:
            yield say("The best known NPV is zero, so gaps are amounts of money, not shares.")
        if facts.best_is_on_edge:
            yield say(
                "The best known design of {name} is on the edge of a renewal. optimize keeps off "
                "such edges, and so gives a lower NPV.",
                name=name,
            )
    if stations:
        yield say(
            "The best known NPV is the better of the default search's and the best run's once "
            "polished. The runs themselves have no polish."
        )
    yield from dict.fromkeys(note for case in stations.values() for note in case.notes)


def budget_notes(
    problems: pd.DataFrame, runs: pd.DataFrame, contenders: Sequence[Contender], budget: int
) -> Iterator[str]:
    small, population = problems["budget_too_small"], problems["population"].max()
    if small.any():
        yield warn(
            "The budget is too small to tell the algorithms apart on {names}: most runs end on the "
            "best of the first population of {size}, which all share. Raise it.",
            names=", ".join(problems["problem"][small]),
            size=problems["population"][small].max(),
        )
    elif budget <= 2 * population and len({c.optimiser for c in contenders} & {*ELITISMS}) > 1:
        yield warn(
            "Survival first acts after {count} evaluations, so this budget is too small to tell "
            "the kinds of elitism apart. Raise it.",
            count=2 * population,
        )
    if (solved := problems["solved_at_start"]).any():
        yield warn(
            "The shared first population already solves {names}, so it cannot tell the algorithms "
            "apart.",
            names=", ".join(problems["problem"][solved]),
        )
    for name, own in runs[runs["evaluations"] < budget].groupby("algorithm", sort=False):
        yield warn(
            "{name} stopped short of the budget in {count} runs, once after only {least:,} "
            "evaluations.",
            name=name,
            count=len(own),
            least=own["evaluations"].min(),
        )


def method_notes(
    subjects: Sequence[Subject], runs: pd.DataFrame, contenders: Sequence[Contender], scan: bool
) -> Iterator[str]:
    tests = len(contenders) - 1
    if tests and runs["seed"].nunique() < (needed := ranks.fewest_pairs(tests, LEVEL)):
        if len(subjects) > 1:
            yield say(
                "No one problem can show a difference with under {count} seeds.", count=needed
            )
        else:
            yield say("No rank test can show a difference with under {count} seeds.", count=needed)
    if np.isinf(runs["evaluations_to_target"]).any():
        yield say(
            "A run that never reaches the target has no evaluations to it, and nor has the median "
            "of an algorithm that fails in half of its runs."
        )
    operators = {each.station_operators for each in contenders if each.optimiser in ELITISMS}
    if operators == {False} and all(isinstance(each, Sizing) for each in subjects):
        yield say(
            "The genetic algorithms have generic operators here. For those that optimize uses, "
            "add +station to a name, as in modified_ga+station."
        )
    yield say("Times are CPU seconds on one thread, and are all that differs when run again.")
    if not scan and len(subjects) == 1:
        yield say("For the modified GA over a grid of r and k, add --scan.")
