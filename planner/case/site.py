"""The [site] section, and the plants that stand on it."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from planner.case.fields import (
    Amount,
    Days,
    Flag,
    Growth,
    Positive,
    Rate,
    SearchedAmount,
    Section,
    highest,
    reads_series,
    shape,
)
from planner.errors import Fault
from planner.readers.reference import SeriesRef
from planner.text import say

PLANT_LABELS = {"solar": say("Solar"), "wind": say("Wind")}
PLANTS = tuple(PLANT_LABELS)
PLANT_SIZES = {f"{name}_mw": label for name, label in PLANT_LABELS.items()}  # In a design.
_DATE = r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)"
_RUN = re.compile(rf"{_DATE}(?:\s*(?:\.\.|--|to|[-–—~至/:])\s*{_DATE})?")


def parse_run(text: str) -> tuple[date, date]:
    """The first and the last day of "2025-10-01" or "2025-10-01..2025-10-08"."""
    found = _RUN.fullmatch(text.strip())
    if not found:
        raise ValueError(say('write a date or a run of dates, such as "2025-10-01..2025-10-08"'))
    parts = [int(part) for part in found.groups() if part]
    first, last = date(*parts[:3]), date(*parts[-3:])
    if not 0 <= (last - first).days <= 366:
        raise ValueError(say("a run of dates must end after it starts, and within a year"))
    return first, last


def _as_run(value: Any) -> Any:
    """TOML's own dates, and a pair of dates, as text."""
    if isinstance(value, list) and len(value) == 2:
        return "..".join(map(str, value))
    return str(value) if isinstance(value, date) else value


def _tidy_run(text: str) -> str:
    return "..".join(dict.fromkeys(map(str, parse_run(text))))


def _known_country(code: str) -> str:
    import holidays

    country, _, region = code.upper().partition("-")
    try:
        holidays.country_holidays(country, subdiv=region or None)
    except (NotImplementedError, TypeError):
        raise ValueError(
            say('give a country\'s code, such as "CN", "US" or "DE-BY", or a list of dates')
        ) from None
    return code.upper()


Holidays = Annotated[
    Annotated[str, Field(min_length=2), AfterValidator(_known_country), Tag("<value>")]
    | Annotated[
        tuple[Annotated[str, BeforeValidator(_as_run), AfterValidator(_tidy_run)], ...],
        Field(max_length=2000),
        Tag("<list>"),
    ],
    Discriminator(lambda value: "<list>" if shape(value) == "<list>" else "<value>"),
]


class Site(Section):
    """Where the station stands."""

    load: Annotated[SeriesRef | None, reads_series("load")] = Field(
        None, description="The load: a dated series or typical days."
    )
    operating_days: Days = Field(365.0, description="A year is the data's mean day times this.")
    behind_meter: Flag = Field(False, description="If so, discharge never exceeds the load.")
    import_limit_mw: Amount | None = Field(
        None, description="Charging never lifts the load above this."
    )
    export_limit_mw: Amount | None = Field(None, description="The most that leaves the site.")
    grid_charging: Flag = Field(
        True, description="If false, the store charges only from the site's own plants."
    )
    load_growth: Growth = Field(0.0, description="Yearly growth of the load, from year 2.")
    holidays: Holidays | None = Field(
        None,
        description='A country\'s code, such as "CN", or dates and runs of dates, such as '
        '["2025-10-01..2025-10-08"]. They count as weekend days.',
    )

    def or_operating_days(self, days: float | None) -> float:
        """A service runs on its own number of days a year, or else on the operating days."""
        return self.operating_days if days is None else days


class PlantCost(Section):
    fixed: Amount = Field(0.0, description="Whatever the size.")
    per_mw: Amount = Field(0.0, description="For each MW that is new.")


class Plant(Section):
    """A solar or wind plant on the site, from a profile of its output."""

    output: Annotated[SeriesRef, reads_series("output")] = Field(
        description="A series: the output of a plant of measured_mw."
    )
    measured_mw: Positive | None = Field(
        None, description="The size of the plant in that series; by default existing_mw."
    )
    existing_mw: Amount = Field(0.0, description="Already built: in every bill, and at no cost.")
    new_mw: SearchedAmount = Field(0.0, description="To be built with the store.")
    investment: PlantCost = Field(PlantCost(), description="Of the new plant.")
    maintenance: PlantCost = Field(PlantCost(), description="Of the new plant, each year.")
    fade_per_year: Rate = Field(0.0, description="Share of the output lost each year.")

    @property
    def most_mw(self) -> float:
        return self.existing_mw + highest(self.new_mw)

    def faults(self) -> Iterator[Fault]:
        if not (self.given("existing_mw") or self.given("new_mw")):
            yield Fault(say("the plant has no size; give existing_mw, new_mw or both"))
        elif self.most_mw and not (self.measured_mw or self.existing_mw):
            problem = say("is missing; give the size of the plant whose output the file holds")
            yield Fault(problem, "measured_mw")
