"""The [risk] section: a distribution for each uncertain input."""

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    SerializerFunctionWrapHandler,
    Tag,
    model_serializer,
)

from planner.case.fields import Amount, Number, Section, Share
from planner.errors import Fault
from planner.text import joined, say

SPREAD_BY_YEAR = "tariff.spread_by_year"
_CHANGE = re.compile(r"([+\-−±])\s*(\d+(?:\.\d+)?)\s*%")
# For each distribution, the keys that it needs and those that it may have.
_KEYS = {
    "uniform": (("min", "max"), ()),
    "triangular": (("min", "max"), ("mode",)),
    "pert": (("min", "max"), ("mode",)),
    "normal": (("sd",), ("mean", "min", "max")),
    "lognormal": (("sd",), ("mean", "min", "max")),
    "discrete": (("values",), ("weights",)),
    "walk": (("sd",), ("persistence",)),
}


def change_of(text: str) -> float:
    """The fraction by which a text such as "-20%" changes the case's own value."""
    found = _CHANGE.fullmatch(text.strip())
    if found is None:  # With no sign, "8%" could as well be a rate of 0.08.
        raise ValueError(
            say(
                "give a number, such as 0.08 for 8%, or a signed change of the case's value: "
                '"+20%"'
            )
        )
    return float(found[2]) / (-100 if found[1] in "-−" else 100)


def _checked(text: str) -> str:
    change_of(text)
    return text


# Changes are text, so that a key in kW or kWh converts the numbers beside them and not these.
Level = Annotated[
    Annotated[Number, Tag("<value>")] | Annotated[str, AfterValidator(_checked), Tag("<text>")],
    Discriminator(lambda value: "<text>" if isinstance(value, str) else "<value>"),
]


class Distribution(Section):
    """One uncertain input, under its dotted key in quotes. Numbers are in that key's unit.

    A signed percentage in quotes, such as "-20%", is a change of the case's own value.
    """

    distribution: Literal[
        "uniform", "triangular", "pert", "normal", "lognormal", "discrete", "walk"
    ] = Field(
        description="uniform, triangular, pert, normal, lognormal or discrete; or walk, for "
        "tariff.spread_by_year."
    )
    min: Level | None = Field(None, description="Lowest value; it cuts a normal or lognormal.")
    max: Level | None = Field(None, description="Highest value; likewise.")
    mode: Level | None = Field(
        None, description="Likeliest value of a triangular or pert; by default the case's own."
    )
    mean: Level | None = Field(
        None, description="Mean of a normal or lognormal; by default the case's own value."
    )
    sd: Level | None = Field(
        None, description='Standard deviation of the input itself, or a share of it: "±10%".'
    )
    values: tuple[Level, ...] | None = Field(
        None, min_length=1, description="The outcomes of a discrete distribution."
    )
    weights: tuple[Amount, ...] | None = Field(
        None, description="Their relative chances; by default equal."
    )

    persistence: Share | None = Field(
        None, description="Share of a walk's departure that lasts to the next year; by default 1."
    )

    @property
    def is_a_change(self) -> bool:
        """Whether it is given wholly in per cent of the case's own value."""
        stated = (self.min, self.max, self.mode, self.mean, self.sd, *(self.values or ()))
        return not any(isinstance(each, float) for each in stated)

    @model_serializer(mode="wrap")
    def _as_given(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key: value for key, value in dump(self).items() if value is not None}

    def faults(self) -> Iterator[Fault]:
        name = self.distribution
        needed, optional = _KEYS[name]
        for key in type(self).model_fields:
            if key in needed and getattr(self, key) is None:
                yield Fault(say("is missing; a {name} distribution needs it", name=name), key)
            elif self.given(key) and key not in ("distribution", *needed, *optional):
                takes = joined(", ", needed + optional)
                problem = say(
                    "a {name} distribution takes only {keys}; remove it", name=name, keys=takes
                )
                yield Fault(problem, key)
        if isinstance(self.min, float) and isinstance(self.max, float) and self.min > self.max:
            yield Fault(say("min is above max; swap them"))
        if isinstance(self.sd, float) and self.sd < 0:
            yield Fault(say("is below zero; give a standard deviation of 0 or more"), "sd")
        weights, values = self.weights, self.values
        if weights is not None and values and (len(weights) != len(values) or not any(weights)):
            problem = say(
                "give {count} weights, one for each value, not all zero", count=len(values)
            )
            yield Fault(problem, "weights")


class Correlation(Section):
    """Two inputs of [risk] that move together, or against each other."""

    first: str = Field(min_length=1, description="The dotted key of one uncertain input.")
    second: str = Field(min_length=1, description="The dotted key of the other.")
    rank: Annotated[float, Field(strict=True, ge=-1, le=1)] = Field(
        description="Their rank correlation (Spearman's)."
    )


def _by_dotted_key(section: Any) -> Any:
    """Without its quotes a dotted key makes nested tables, in a file and in --set alike."""
    if not isinstance(section, Mapping):
        return section
    flat: dict[str, Any] = {}

    def walk(table: Mapping[str, Any], prefix: str) -> None:
        for name, inner in table.items():
            key = prefix + name
            if not isinstance(inner, Mapping):
                flat[key] = inner
            elif inner and all(isinstance(each, Mapping) for each in inner.values()):
                walk(inner, f"{key}.")
            elif "distribution" not in inner and isinstance(flat.get(key), Mapping):
                flat[key] = {**flat[key], **inner}
            else:
                flat[key] = inner

    walk(section, "")
    return flat


Risks = Annotated[dict[str, Distribution], BeforeValidator(_by_dotted_key)]
