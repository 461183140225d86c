"""The building blocks of every case schema."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag, model_validator

from planner.errors import Fault, InputError
from planner.readers.folder import DataFolder
from planner.readers.reference import Data, FileRef, SeriesRef
from planner.text import say

FORMAT = 1
LARGEST = 1e15  # Far beyond any real input, and far below overflow.
MOST_FACTOR = 10

# Strict, so that true is never taken for 1 nor "5" for 5.
Number = Annotated[float, Field(strict=True, ge=-LARGEST, le=LARGEST)]
Amount = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, gt=0, le=LARGEST)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
PositiveShare = Annotated[float, Field(strict=True, gt=0, le=1)]
Rate = Annotated[float, Field(strict=True, ge=0, lt=1)]
Growth = Annotated[float, Field(strict=True, gt=-1, lt=1)]
Days = Annotated[float, Field(strict=True, ge=0, le=366)]
Years = Annotated[int, Field(strict=True, ge=1, le=60)]
CalendarYear = Annotated[int, Field(strict=True, ge=1950, le=2200)]
Month = Annotated[int, Field(strict=True, ge=1, le=12)]
Flag = Annotated[bool, Field(strict=True)]
YearlyFactors = Annotated[
    tuple[Annotated[float, Field(strict=True, ge=0, le=MOST_FACTOR)], ...],
    Field(min_length=1, max_length=60),
]


class Section(BaseModel):
    """A table of a case file. Override `faults` for rules that join several keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def faults(self) -> Iterable[Fault]:
        """Each fault's key starts from this table."""
        return ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        refuse(self.faults())
        return self

    def given(self, key: str) -> bool:
        return key in self.model_fields_set


def refuse(faults: Iterable[Fault]) -> None:
    if found := list(faults):
        raise InputError(found)


class CaseSpec(Section):
    """The keys that every kind of case has."""

    format: Annotated[int, Field(strict=True, ge=1)] = Field(
        FORMAT, description="Version of the case format."
    )
    kind: str = Field("station", description='"station", "wind" or "shared".')
    name: str = Field("Unnamed case", max_length=500, description="Shown in reports.")
    author: str | None = Field(
        None,
        max_length=200,
        description="Who prepared the study; shown in reports, beside the date.",
    )
    currency: str = Field(
        "CNY", min_length=1, max_length=20, description="A label for all money; never converted."
    )
    examples: dict[str, Any] = Field(
        {},
        description="Example values by dotted key, as `planner new` records them. Reports mark a "
        "key for as long as it holds that value.",
    )


class Range(Section):
    """A value for the search to choose."""

    min: Amount = Field(description="Lowest value to try.")
    max: Amount = Field(description="Highest value to try.")
    step: Positive | None = Field(None, description="Try whole multiples of this only.")

    def multiples(self) -> range:
        assert self.step is not None
        return range(
            math.ceil(self.min / self.step - 1e-9), math.floor(self.max / self.step + 1e-9) + 1
        )

    def faults(self) -> Iterator[Fault]:
        if self.min > self.max:
            yield Fault(say("min is above max; swap them"))
        elif self.step is not None and self.max / self.step > 1e9:
            yield Fault(say("the step is too small to mean anything; remove it"))
        elif self.step is not None and not self.multiples():
            yield Fault(say("no whole multiple of step lies between min and max; widen the range"))


class ShareRange(Range):
    min: Share = Field(description="Lowest value to try.")
    max: Share = Field(description="Highest value to try.")


def shape(value: Any) -> str:
    """Picks a union's member by the value's shape, so that a fault is reported only once."""
    if isinstance(value, dict | BaseModel):
        return "<table>"
    return "<list>" if isinstance(value, list | tuple) else "<value>"


def _table_or_value(value: Any) -> str:
    return "<table>" if shape(value) == "<table>" else "<value>"


SearchedAmount = Annotated[
    Annotated[Amount, Tag("<value>")] | Annotated[Range, Tag("<table>")],
    Discriminator(_table_or_value),
]
SearchedShare = Annotated[
    Annotated[Share, Tag("<value>")] | Annotated[ShareRange, Tag("<table>")],
    Discriminator(_table_or_value),
]
Shares = Annotated[tuple[Share, ...], Field(min_length=1, max_length=60)]


def list_or_value(value: Any) -> str:
    return "<list>" if shape(value) == "<list>" else "<value>"


def price_shape(value: Any) -> str:
    """A price is a number, a list of periods, or a file, which may be named by its path alone."""
    return "<table>" if isinstance(value, str) else shape(value)


def lowest(value: float | Range) -> float:
    return value.min if isinstance(value, Range) else value


def highest(value: float | Range) -> float:
    return value.max if isinstance(value, Range) else value


@dataclass(frozen=True)
class Reads:
    """Marks a field that names a file. What `read` returns lands in `Case.data`, by dotted key."""

    reference: type[FileRef]
    read: Callable[[Any, DataFolder], Data]
    repeats: bool = False  # A short series is repeated to fill the year.


def reads_series(quantity: Any, repeats: bool = False, by_year: bool = False) -> Reads:
    def read(reference: SeriesRef, folder: DataFolder) -> Data:
        from planner.readers.series.read import read_each_year, read_series

        if by_year and reference.year == "each":
            return read_each_year(reference, folder, quantity)
        return read_series(reference, folder, quantity)

    return Reads(SeriesRef, read, repeats)
