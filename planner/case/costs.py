"""The sections that say what a station costs, and how its cells age."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from planner.case.fields import (
    Amount,
    CalendarYear,
    Positive,
    PositiveShare,
    Rate,
    SearchedShare,
    Section,
    Share,
    Years,
    list_or_value,
)
from planner.errors import Fault
from planner.text import say


class Equipment(Section):
    fixed: Amount = Field(0.0, description="Whatever the size.")
    per_mw: Amount = Field(0.0, description="For each MW of power.")
    per_mwh: Amount = Field(0.0, description="For each MWh of nameplate energy.")


class Cost(Equipment):
    share: Share = Field(0.0, description="Share of the equipment cost.")


class RunningCost(Cost):
    every_years: Years = Field(1, description="Falls in operating years that are multiples of it.")


class Costs(Section):
    """Each line is fixed + per_mw × power + per_mwh × energy + share × equipment cost."""

    equipment: Equipment = Field(Equipment(), description="Its per_mwh is the price of cells.")
    construction: Cost = Field(Cost(), description="Part of the investment.")
    installation: Cost = Field(Cost(), description="Part of the investment.")
    other: Cost = Field(Cost(), description="Part of the investment.")
    labour: RunningCost = Field(RunningCost(), description="Operation, each year.")
    auxiliary_energy: RunningCost = Field(RunningCost(), description="Operation, each year.")
    routine_maintenance: RunningCost = Field(RunningCost(), description="Maintenance, each year.")
    scheduled_maintenance: RunningCost = Field(RunningCost(), description="Overhauls.")


class Failures(Section):
    """The expected cost of failures. Outages do not reduce the operating days."""

    per_year: Amount = Field(0.0, description="Failures a year.")
    repair_hours: Amount = Field(0.0, description="Hours of repair for each.")
    repair_cost_per_hour: Amount = Field(0.0, description="Cost of an hour's repair.")
    outage_hours: Amount = Field(0.0, description="Hours of outage for each.")
    penalty_per_hour: Amount = Field(0.0, description="Penalty for an hour's outage.")


class Scrap(Section):
    """The last year's disposal cost and residual value."""

    disposal: Cost = Field(Cost(), description="Not inflated.")
    depreciation_rate: Share | None = Field(
        None, description="Yearly loss of resale value. With no rate there is no residual value."
    )


class Ageing(Section):
    """Fade by calendar and rainflow cycles, or by a vendor's table."""

    calendar_fade_per_year: Rate = Field(0.0, description="Share of the nameplate lost a year.")
    cycle_life: Positive | None = Field(
        None, description="Cycles of the whole capacity down to end_of_life_capacity."
    )
    end_of_life_capacity: Rate = Field(0.8, description="Health after cycle_life cycles.")
    depth_exponent: Annotated[float, Field(strict=True, ge=0.5, le=5)] = Field(
        1.0, description="A cycle's damage grows with its depth to this power."
    )
    efficiency_fade_per_year: Rate = Field(0.0, description="Round trip lost a year.")
    retention_by_year: tuple[PositiveShare, ...] | None = Field(
        None, min_length=1, description="A vendor's health after 1, 2, … years, for the formula."
    )
    replace_at_capacity: SearchedShare | None = Field(
        None, description="Replace or augment the cells when health ends a year below this."
    )
    renewal: Literal["replace", "augment", "replace_or_retire"] = Field(
        "replace",
        description='"replace" all the cells then; "augment" them to the nameplate; or '
        '"replace_or_retire": replace them if that pays, and otherwise retire the station.',
    )

    @property
    def fades(self) -> bool:
        """Whether the cells lose capacity."""
        return bool(self.calendar_fade_per_year or self.cycle_life or self.retention_by_year)

    def faults(self) -> Iterator[Fault]:
        if self.renewal != "replace" and self.replace_at_capacity is None and self.fades:
            problem = say(
                'renewal = "{renewal}" needs it; give the health at which cells are worn',
                renewal=self.renewal,
            )
            yield Fault(problem, "replace_at_capacity")
        if self.retention_by_year is None:
            return
        if self.calendar_fade_per_year or self.cycle_life:
            problem = say(
                "the table replaces calendar_fade_per_year and cycle_life; give it or them"
            )
            yield Fault(problem, "retention_by_year")
        if list(self.retention_by_year) != sorted(self.retention_by_year, reverse=True):
            problem = say("retention rises from one year to the next; correct it")
            yield Fault(problem, "retention_by_year")


class Stage(Section):
    """A stage of the operating life. Their years add up to finance.life_years."""

    name: str = Field(min_length=1, description="Such as trial, stable or decline.")
    years: Years = Field(description="Its length.")
    failures_per_year: Amount | None = Field(None, description="By default failures.per_year.")
    efficiency_factor: PositiveShare = Field(1.0, description="Multiplies the round trip.")


_Exponent = Annotated[float, Field(strict=True, ge=0, le=5)]
_YearlyGrowth = Annotated[float, Field(strict=True, ge=0, le=3)]
_Growths = Annotated[
    Annotated[_YearlyGrowth, Tag("<value>")] | Annotated[tuple[_YearlyGrowth, ...], Tag("<list>")],
    Discriminator(list_or_value),
]


class Learning(Section):
    """How the price of cells falls: by a yearly decline, or along a learning curve."""

    base_year: CalendarYear | None = Field(None, description="The year of the quoted costs.")
    annual_decline: Rate = Field(0.0, description="Yearly fall in the price of cells.")
    output_exponent: _Exponent = Field(0.0, description="m in (X/X0)^−m, for cumulative output.")
    research_exponent: _Exponent = Field(
        0.0, description="n in (Y/Y0)^−n, for cumulative research."
    )
    output_growth: _Growths = Field(
        0.0, description="Yearly growth of cumulative output, or a list by year whose last holds."
    )
    research_growth: _Growths = Field(0.0, description="The same for cumulative research.")
    floor: Share = Field(0.0, description="The lowest price, as a share of the base year's.")

    def faults(self) -> Iterator[Fault]:
        if self.annual_decline and (self.output_exponent or self.research_exponent):
            yield Fault(say("give annual_decline or a curve's exponents, not both"))
        for factor in ("output", "research"):
            growth = f"{factor}_growth"
            missing = getattr(self, f"{factor}_exponent") and not self.given(growth)
            if missing or getattr(self, growth) == ():
                problem = say("{factor}_exponent needs it; give a rate, such as 0.2", factor=factor)
                yield Fault(problem, growth)
