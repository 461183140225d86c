"""The [forecast] section."""

from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from planner.case.fields import Section, reads_series
from planner.readers.reference import SeriesRef


def names_file(value: Any) -> bool:
    """A path has an ending, a folder or a pattern. Any other text is a word, perhaps mistyped."""
    is_path = isinstance(value, str) and any(mark in value for mark in "./\\*")
    return is_path or isinstance(value, dict | SeriesRef)


def _word_or_file(value: Any) -> str:
    return "<table>" if names_file(value) else "<value>"


_File = Annotated[SeriesRef, Tag("<table>")]
PriceForecast = Annotated[
    Annotated[Literal["known", "day_ahead", "history"], Tag("<value>")] | _File,
    Discriminator(_word_or_file),
]
PowerForecast = Annotated[
    Annotated[Literal["known", "history"], Tag("<value>")] | _File, Discriminator(_word_or_file)
]


class Forecast(Section):
    """With this section, every strategy plans on forecasts and is billed on what happened."""

    prices: Annotated[PriceForecast | None, reads_series("price", by_year=True)] = Field(
        None,
        description="Known; known when each day starts; forecast from past days; or a series of "
        'forecasts. By default "history" for a series. A tariff is always known.',
    )
    load: Annotated[PowerForecast, reads_series("load")] = Field(
        "history", description="Known; forecast from past days; or a series of forecasts."
    )
    output: Annotated[PowerForecast, reads_series("output")] = Field(
        "history", description="Likewise for the plants. A series is for a plant of measured_mw."
    )
