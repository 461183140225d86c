"""The sections on time, money and the investor's limits."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from planner.case.costs import Cost
from planner.case.fields import (
    CalendarYear,
    Flag,
    Growth,
    Positive,
    Rate,
    Section,
    Share,
    Shares,
    Years,
    list_or_value,
)
from planner.errors import Fault
from planner.text import say

_YearsOrNone = Annotated[int, Field(strict=True, ge=0, le=60)]
_Schedule = Annotated[
    Annotated[Literal["macrs_5", "macrs_7"], Tag("<value>")] | Annotated[Shares, Tag("<list>")],
    Discriminator(list_or_value),
]


def _whole(shares: tuple[float, ...], key: str, remedy: str = "") -> Iterator[Fault]:
    if abs(sum(shares) - 1) > 1e-6:
        problem = say(
            "the shares add up to {total:.7g}; make them add up to 1{remedy}",
            total=sum(shares),
            remedy=remedy,
        )
        yield Fault(problem, key)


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


class StationFinance(Finance):
    """Money is nominal, and falls at the end of each year."""

    spending: Shares | None = Field(
        None,
        description="The share of the investment in each construction year; by default it all "
        "falls at year 0.",
    )
    working_capital: Cost = Field(
        Cost(), description="Put in by the equity before operation, and returned in the last year."
    )

    def faults(self) -> Iterator[Fault]:
        if self.spending is None:
            return
        yield from _whole(self.spending, "spending")
        if len(self.spending) != self.construction_years:
            problem = say(
                "its length is {count} but finance.construction_years is {years}; give one "
                "share for each construction year",
                count=len(self.spending),
                years=self.construction_years,
            )
            yield Fault(problem, "spending")

    @property
    def spending_by_t(self) -> tuple[float, ...]:
        """The share of the investment at t = 0, 1, and so on until it is all spent."""
        return (0.0, *self.spending) if self.spending else (1.0,)


class Tax(Section):
    """Income tax and VAT. With this section, NPV and IRR are after tax."""

    income_rate: Rate = Field(description="Income tax, as a share of taxable profit.")
    depreciation_years: Years | None = Field(
        None, description="Straight line, for later cells too; by default finance.life_years."
    )
    salvage_share: Share = Field(0.0, description="Share of each cost that is not depreciated.")
    schedule: _Schedule | None = Field(
        None, description='"macrs_5", "macrs_7" or shares by year, in place of the straight line.'
    )
    bonus_share: Share = Field(
        0.0, description="Share of the investment written off in the first operating year."
    )
    credit_share: Share = Field(
        0.0,
        description="A credit on the investment, received in the first operating year. Half of it "
        "comes off the depreciable cost.",
    )
    losses: Literal["carry", "offset"] = Field(
        "carry", description='"carry" a loss forward, or "offset" it at once against other profits.'
    )
    loss_carry_years: _YearsOrNone = Field(
        5, description="Years for which a loss is carried forward."
    )
    exempt_years: _YearsOrNone = Field(0, description="First operating years free of income tax.")
    half_rate_years: _YearsOrNone = Field(0, description="Years at half the rate, after those.")
    include_disposals: Flag = Field(
        False, description="If so, scrap is taxed and retired assets' book value is deducted."
    )
    vat_rate: Rate = Field(0.0, description="VAT on income, energy, equipment and upkeep.")
    works_vat_rate: Rate | None = Field(
        None, description="VAT on construction, installation and other; by default vat_rate."
    )
    vat_surcharge_rate: Rate = Field(0.0, description="Surcharges, as a share of the VAT paid.")
    prices_include_vat: Flag = Field(
        False, description="Whether the tariff and the other prices earned are quoted with VAT."
    )
    costs_include_vat: Flag = Field(False, description="Whether costs are quoted with VAT.")

    def faults(self) -> Iterator[Fault]:
        needing = (
            "works_vat_rate",
            "vat_surcharge_rate",
            "prices_include_vat",
            "costs_include_vat",
        )
        if (keys := [key for key in needing if getattr(self, key)]) and not self.given("vat_rate"):
            yield Fault(say("{key} needs it; give a rate, such as 0.13", key=keys[0]), "vat_rate")
        if isinstance(self.schedule, tuple):
            yield from _whole(self.schedule, "schedule", say(", and put any rest in salvage_share"))

    @property
    def has_vat(self) -> bool:
        return bool(self.vat_rate or self.works_vat_rate)


class Loan(Section):
    """A loan drawn with the investment. It changes the equity's figures, never the project's."""

    share: Share = Field(description="Share of the investment that is borrowed.")
    rate: Rate = Field(description="Yearly interest on the opening balance.")
    years: Years = Field(description="Operating years until it is repaid, grace years included.")
    repayment: Literal["equal_principal", "annuity"] = Field(
        "equal_principal", description='"equal_principal", or "annuity" for equal payments.'
    )
    grace_years: _YearsOrNone = Field(0, description="First operating years of interest only.")
    capitalise_interest: Flag = Field(
        True, description="Interest during construction is added to the loan; if not, equity pays."
    )

    def faults(self) -> Iterator[Fault]:
        if self.grace_years >= self.years:
            problem = say(
                "{grace} leaves none of the loan's {years} years to repay in; loan.years "
                "includes the grace years",
                grace=self.grace_years,
                years=self.years,
            )
            yield Fault(problem, "grace_years")


class Limits(Section):
    """The search keeps to these, and `evaluate` warns of any that a design breaks."""

    max_investment: Positive | None = Field(None, description="The most to invest, with any VAT.")
    max_payback_years: Positive | None = Field(None, description="The longest static payback.")
    min_dscr: Positive | None = Field(
        None, description="The lowest debt-service cover in any year of the loan."
    )
    min_peak_reduction_mw: Positive | None = Field(
        None, description="The least cut in the first year's peak load."
    )
