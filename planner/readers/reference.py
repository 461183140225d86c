"""How a case points at a data file."""

from contextlib import suppress
from typing import Any, Literal, Protocol

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from planner.readers.folder import Source
from planner.text import say

Wanted = str | int | float | list[str | int | float]


class FileRef(BaseModel):
    """A path, or a table with the path under `file`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    file: str = Field(min_length=1, description="Path, relative to the case file.")

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str) else value


class SeriesRef(FileRef):
    """A file, a folder of files or a pattern, and whatever they leave open."""

    column: str | None = Field(None, description="The column of values, if several could be.")
    sheet: str | None = Field(None, description='The sheet of a workbook; "*" joins them all.')
    where: dict[str, Wanted] = Field(
        default={},
        description="Keep only the rows whose columns hold these values: one, a list, or a "
        "pattern with *.",
    )
    unit: str | None = Field(None, description="Such as kW, MW, kWh, MWh, EUR/MWh or CNY/kWh.")
    year: int | Literal["each"] | None = Field(
        None,
        description='The year to use, of several. For a tariff\'s prices, "each" gives each '
        "operating year its own, in order.",
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark, where the numbers do not show it."
    )
    dates: Literal["day-first", "month-first", "year-first"] | None = Field(
        None, description="How to read 01/02/2024, where the dates do not show it."
    )
    stamps: Literal["start", "end"] | None = Field(
        None, description="Which end of its interval each time marks."
    )
    timezone: str | None = Field(
        None, description='The local clock, such as "Europe/Berlin", for times given in UTC.'
    )
    cumulative: bool | None = Field(
        None, description="Whether the values are a meter's running total."
    )
    multiplier: float | str | None = Field(
        None, description="The meter's ratio, by which to multiply: a number, or its column."
    )

    @field_validator("year", mode="before")
    @classmethod
    def _year_or_each(cls, value: Any) -> Any:
        with suppress(TypeError, ValueError, OverflowError):
            if value in (None, "each") or (
                float(value).is_integer() and 1900 <= int(value) <= 2200
            ):
                return value
        raise ValueError(say('give a year from 1900 to 2200, or "each"'))

    @field_validator("multiplier", mode="before")
    @classmethod
    def _ratio_or_column(cls, value: Any) -> Any:
        with suppress(ValueError):
            value = float(value) if isinstance(value, str) else value
        is_ratio = type(value) in (int, float) and 0 < value < 1e12
        if not (is_ratio or isinstance(value, str | None)):
            raise ValueError(say("give a number above 0, or the name of a column"))
        return value


class RateRef(FileRef):
    """One rate of the OpenEI Utility Rate Database (URDB), as JSON."""

    label: str | None = Field(None, description="The rate's label or name, if there are several.")
    tier: int | None = Field(
        None, ge=1, description="Price everything at this tier; by default all tiers are billed."
    )


class Data(Protocol):
    """What every reader's result tells about itself."""

    @property
    def sources(self) -> tuple[Source, ...]: ...
    @property
    def notes(self) -> tuple[str, ...]: ...
