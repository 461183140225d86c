"""The sections on time, money and the investor's limits."""

from typing import Annotated

from pydantic import Field

from planner.case.fields import CalendarYear, Growth, Positive, Rate, Section, Years


class Finance(Section):
    """Money is nominal, and falls at the end of each year."""

    life_years: Years = Field(description="Operating years.")
    discount_rate: Rate = Field(description="Nominal.")
    construction_years: Annotated[int, Field(strict=True, ge=0, le=10)] = Field(
        0, description="Years between the investment and the start of operation."
    )
    inflation: Growth = Field(0.0, description="Growth of running costs, from the second year.")
    start_year: CalendarYear | None = Field(
        None, description="The year of the investment; by default learning.base_year."
    )


class Limits(Section):
    """The search keeps to these, and `evaluate` warns of any that a design breaks."""

    max_investment: Positive | None = Field(None, description="The most to invest.")
    max_payback_years: Positive | None = Field(None, description="The longest static payback.")
