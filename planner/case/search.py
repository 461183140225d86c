"""The [search] section."""

import difflib
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from algorithms.optimisers import DEFAULT, TITLES
from planner.case.fields import Amount, Flag, Section, Share
from planner.errors import InputError
from planner.text import joined, say


def known_algorithm(name: str) -> str:
    if name not in TITLES:
        near = difflib.get_close_matches(str(name).lower(), TITLES, 1)
        names = joined(", ", TITLES)
        hint = (
            say("did you mean {near}? The choices are {names}", near=near[0], names=names)
            if near
            else say("the choices are {names}", names=names)
        )
        raise InputError(say("{name!r} is not an algorithm; {hint}", name=name, hint=hint))
    return name


class Search(Section):
    """The search of `optimize`. What is left out sizes itself to the number of genes."""

    algorithm: Annotated[str, Field(strict=True), AfterValidator(known_algorithm)] = Field(
        DEFAULT, description="The optimiser, by its name in the manual's page on the search."
    )
    population: Annotated[int, Field(strict=True, ge=4, le=10_000)] | None = Field(
        None, description="Designs in each generation."
    )
    generations: Annotated[int, Field(strict=True, ge=1, le=100_000)] | None = Field(
        None, description="The most generations."
    )
    patience: Annotated[int, Field(strict=True, ge=1)] | None = Field(
        None, description="Stop after so many generations with no progress."
    )
    tolerance: Amount = Field(1e-4, description="A smaller relative gain in NPV is no progress.")
    crossover: Share = Field(0.9, description="Chance that two parents are crossed.")
    mutation: Share | None = Field(
        None, description="Chance that a gene mutates; by default one gene a design."
    )
    elite_ratio: Annotated[float, Field(strict=True, gt=0, lt=1)] = Field(
        0.75, description="r of modified elite selection."
    )
    grades: Annotated[int, Field(strict=True, ge=1, le=1000)] = Field(
        10, description="k of modified elite selection."
    )
    operators: Literal["station", "generic"] = Field(
        "station",
        description="The genetic algorithm's crossover and mutation: those made for sizing a "
        "station, or simulated binary crossover and polynomial mutation.",
    )
    informed_start: Flag = Field(
        True, description="Start part of the population from the spans that the case suggests."
    )
    polish: Flag = Field(True, description="End with a local search.")
    confirm: Flag = Field(
        False, description="Always search until two runs agree, even where one is likely to do."
    )
