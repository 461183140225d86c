"""The algorithms of a comparison: ours by name, and a user's own."""

import sys
import sysconfig
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

import cloudpickle
from pymoo.core.algorithm import Algorithm

from algorithms.optimisers import TITLES
from planner.case.search import known_algorithm
from planner.errors import InputError
from planner.runs.executor import all_checked
from planner.text import joined, say

Algorithms = str | Sequence[str] | Mapping[str, str | Algorithm | Callable[..., Any]] | None

STATION = "+station"  # After a name: with the station's own selection, crossover and mutation.
ELITISMS = ("modified_ga", "elitist_ga", "controlled_ga")  # One GA, with three survivals.


@dataclass(frozen=True)
class Contender:
    """One of ours has its `optimiser`. A user's is `pickled`, so every run gets a fresh copy."""

    name: str
    optimiser: str = ""
    station_operators: bool = False
    pickled: bytes | None = None


def contenders_of(algorithms: Algorithms) -> list[Contender]:
    if algorithms is None or algorithms == "all":
        algorithms = list(TITLES)
    given = algorithms.split(",") if isinstance(algorithms, str) else algorithms
    if not isinstance(given, Mapping):
        if callable(given) or isinstance(given, Algorithm) or not _all_text(given := list(given)):
            raise InputError(say('an algorithm has no name; give algorithms={{"NAME": algorithm}}'))
        given = {name: name for name in filter(None, map(str.strip, given))}
    if not given:
        raise InputError(
            say("no algorithm is named; choose from {names}", names=joined(", ", TITLES))
        )
    return all_checked(*(partial(_contender, *each) for each in given.items()))


def _all_text(values: list[Any]) -> bool:
    return all(isinstance(each, str) for each in values)


def _contender(name: str, algorithm: Any) -> Contender:
    if not isinstance(name, str) or not name.strip():
        raise InputError(say("an algorithm is named {name!r}; give each a name in text", name=name))
    if isinstance(algorithm, str):
        optimiser = known_algorithm(algorithm.removesuffix(STATION))
        if optimiser != algorithm and optimiser not in ELITISMS:
            raise InputError(
                say(
                    "{algorithm}: only {names} can take {suffix}",
                    algorithm=algorithm,
                    names=joined(", ", ELITISMS),
                    suffix=STATION,
                )
            )
        return Contender(name, optimiser, optimiser != algorithm)
    if isinstance(algorithm, type) and issubclass(algorithm, Algorithm):
        raise InputError(
            say(
                "{name} is a class; give an algorithm, such as {kind}()",
                name=name,
                kind=algorithm.__name__,
            )
        )
    if not isinstance(algorithm, Algorithm):
        try:
            signature(algorithm).bind("problem", "budget", "seed")
        except (TypeError, ValueError):
            raise InputError(
                say(
                    "{name} cannot be run; give one of our algorithms by name, a pymoo algorithm, "
                    "or a function of (problem, budget, seed)",
                    name=name,
                )
            ) from None
    elif algorithm.problem is not None:
        raise InputError(
            say("{name} has been set up on a problem already; give a new algorithm", name=name)
        )
    try:
        return Contender(name, pickled=_pickled(algorithm))
    except Exception as error:  # Whatever it holds may refuse in its own way.
        remedy = say("let it open its files and connections when it is called")
        raise InputError(
            say(
                "{name} cannot be copied for each run ({error}); {remedy}",
                name=name,
                error=error,
                remedy=remedy,
            )
        ) from None


def _pickled(algorithm: Any) -> bytes:
    """With its code if that is the user's own module, which a worker may not be able to import."""
    inner = algorithm.func if isinstance(algorithm, partial) else algorithm
    module = sys.modules.get(getattr(inner, "__module__", ""))
    file = getattr(module, "__file__", None)
    installed = (sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
    if file and not any(map(Path(file).is_relative_to, installed)):
        cloudpickle.register_pickle_by_value(module)
        try:
            with suppress(Exception):  # The module may hold what only an import can make.
                return cloudpickle.dumps(algorithm)
        finally:
            cloudpickle.unregister_pickle_by_value(module)
    return cloudpickle.dumps(algorithm)
