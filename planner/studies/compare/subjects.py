"""What optimisers are tried on: station cases, standard functions and BBOB, alone or in suites."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec

import numpy as np

from algorithms.functions import BBOB_FUNCTIONS, FUNCTIONS, bbob
from algorithms.optimisers.run import Run, Settings, latin_hypercube
from planner.appraisal.station import Station
from planner.case.loader import Case
from planner.case.station import StationSpec
from planner.errors import InputError
from planner.runs.executor import all_checked
from planner.search.aims import Aim, Appraiser, within_limits
from planner.search.best import Search
from planner.search.choice import each_strategy
from planner.search.genome import Genome
from planner.search.single import population_for
from planner.search.starts import first_population
from planner.studies.compare.stations import SUITE, station_case
from planner.text import joined, say

FAMILIES = (*FUNCTIONS, "bbob", "stations")  # What a name may start with.
MOST_PROBLEMS = 200
_DIMENSIONS, _MOST_DIMENSIONS = 10, 200
_STATION_NUMBERS = range(1_000_000)

# The NPV that `evaluate` and `problem` give, with no penalty for the edge of a renewal.
OWN_NPV = Aim(lambda each: within_limits(-np.maximum(each.npv, each.npv_on_edge), each.violation))


@dataclass(frozen=True)
class Standard:
    """A standard function, or the BBOB function of this `number`, whose instance is the seed."""

    family: str
    genes: int
    number: int = 0
    settings = Settings()

    @property
    def name(self) -> str:
        return ":".join(str(part) for part in (self.family, self.number, self.genes) if part)

    @property
    def title(self) -> str:
        name = f"BBOB f{self.number}" if self.number else self.family.capitalize()
        return say("The {name} function in {count} dimensions", name=name, count=self.genes)

    @property
    def population(self) -> int:
        return population_for(self.genes)

    def prepared(self, seed: int, budget: int) -> tuple[Run, np.ndarray, Settings]:
        function = bbob(self.number, self.genes, seed) if self.number else FUNCTIONS[self.family]
        start = latin_hypercube(self.population, self.genes, np.random.default_rng([seed, 0]))
        return Run(function, budget), start, self.settings


@dataclass(frozen=True)
class Sizing:
    """The search for a station's best design. `settings` are without the station's operators."""

    name: str
    case: Case
    population: int
    settings: Settings

    @classmethod
    def of(cls, case: Case) -> "Sizing":
        search = Search(Appraiser(Genome.to_search(case)), seed=0)
        return cls(case.spec.name, case, search.population, replace(search.settings, operators={}))

    @property
    def title(self) -> str:
        return self.name

    def prepared(self, seed: int, budget: int) -> tuple[Run, np.ndarray, Settings]:
        """The run, its first population, and settings that have the station's operators."""
        station = Station.of(self.case).changed("search", operators="station")
        appraiser = Appraiser(Genome.of(station))
        run = Run(lambda genes: OWN_NPV.cost(appraiser(genes)), budget)
        search = Search(appraiser, seed, OWN_NPV, _now=run)  # Its selection follows the budget.
        start = first_population(search.moves, self.population, seed)
        Appraiser(search.genome)(start[:1])  # So that no run's time includes loading the kernels.
        return run, start, search.settings


Subject = Standard | Sizing


def subjects_of(given: Case | str | Sequence[Case | str]) -> list[Subject]:
    """Each has a name of its own: a second case of one name is numbered."""
    parts = given if isinstance(given, list | tuple) else [given]
    lists = all_checked(*(partial(members, each) for each in parts))
    listed = list(dict.fromkeys(each for part in lists for each in part))
    if not 1 <= len(listed) <= MOST_PROBLEMS:
        raise InputError(
            say(
                "there are {count} problems; give 1 to {most}",
                count=len(listed),
                most=MOST_PROBLEMS,
            )
        )
    found: dict[str, Subject] = {}
    for subject in all_checked(*(partial(_subject, each) for each in listed)):
        while subject.name in found:
            subject = replace(subject, name=f"{subject.name} ({len(found) + 1})")
        found[subject.name] = subject
    return list(found.values())


def _subject(member: Case | Standard) -> Subject:
    return Sizing.of(member) if isinstance(member, Case) else member


def _each_strategy(case: Case) -> list[Case]:
    """Each listed strategy has genes of its own, and so is a problem, if it leaves any choice."""
    cases = each_strategy(case)
    if len(cases) > 1:
        cases = [each for each in cases if Genome.of(Station.of(each)).size] or cases[:1]
    if cases[0] is case:
        return cases
    names = [f"{case.spec.name} ({each.spec_as(StationSpec).dispatch.strategy})" for each in cases]
    return [each.with_values({"name": name}) for each, name in zip(cases, names, strict=True)]


def members(given: object) -> Sequence[Case | Standard]:
    """What a name such as rastrigin:20, bbob:1-5:10 or stations stands for."""
    if isinstance(given, Case):
        return _each_strategy(given)
    text = str(given)
    family, colon, rest = text.partition(":")
    if family not in FAMILIES:
        raise InputError(
            say(
                "{text!r} is not a loaded case, nor one of {families}",
                text=text,
                families=joined(", ", FAMILIES),
            )
        )
    if family == "stations":
        return [*map(station_case, _numbers(text, rest, _STATION_NUMBERS) if colon else SUITE)]
    if family != "bbob":
        return [Standard(family, _dimensions(text, rest if colon else None, family))]
    functions, last_colon, count = rest.partition(":")
    every = functions == "all" or not colon
    numbers = BBOB_FUNCTIONS if every else _numbers(text, functions, BBOB_FUNCTIONS)
    genes = _dimensions(text, count if last_colon else None, "bbob:8")
    if find_spec("ioh") is None:
        raise InputError(
            say('BBOB needs the ioh package; in the checkout, run pip install ".[bbob]"')
        )
    return [Standard(family, genes, number) for number in numbers]


def _dimensions(text: str, count: str | None, example: str) -> int:
    if count is None:
        return _DIMENSIONS
    if not (count.isdecimal() and 2 <= float(count) <= _MOST_DIMENSIONS):
        raise InputError(
            say(
                "{text}: give 2 to {most} dimensions, such as {example}:20",
                text=text,
                most=_MOST_DIMENSIONS,
                example=example,
            )
        )
    return int(count)


def _numbers(text: str, listed: str, allowed: range) -> list[int]:
    numbers: dict[int, None] = {}
    for part in listed.split(","):
        ends = re.fullmatch(r"\s*f?(\d{1,9})(?:-f?(\d{1,9}))?\s*", part)
        span = range(int(ends[1]), int(ends[2] or ends[1]) + 1) if ends else range(0)
        if not span or span[0] not in allowed or span[-1] not in allowed:
            raise InputError(
                say(
                    "{text}: give numbers from {first} to {last}, such as 8, 1-5 or 1,8,15",
                    text=text,
                    first=allowed[0],
                    last=allowed[-1],
                )
            )
        numbers |= dict.fromkeys(span[: MOST_PROBLEMS + 1])
        if len(numbers) > MOST_PROBLEMS:
            raise InputError(
                say("{text}: give at most {most} problems", text=text, most=MOST_PROBLEMS)
            )
    return list(numbers)
