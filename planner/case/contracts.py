"""Contracts that share the savings or pay for capacity."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Discriminator, Field, Tag

from planner.case.fields import Amount, Flag, Positive, Section, Share, Shares, Years, list_or_value
from planner.errors import Fault
from planner.text import say


class Contract(Section):
    last_year: Years | None = Field(
        None, description="Its last operating year, counted from 1; by default the whole life."
    )


class SiteOwner(Contract):
    """The site's owner takes a share of each year's saving on the electricity bill."""

    share: Annotated[
        Annotated[Share, Tag("<value>")] | Annotated[Shares, Tag("<list>")],
        Discriminator(list_or_value),
    ] = Field(
        description="Share of arbitrage and demand charge saved, less losses; or a list by year "
        "whose last holds."
    )


class CapacityFee(Contract):
    per_mw_year: Amount = Field(0.0, description="For each MW, each year.")
    per_mwh_year: Amount = Field(0.0, description="For each MWh, each year.")
    duration_hours: Positive | None = Field(
        None, description="Power counts only up to the nameplate energy over these hours."
    )

    def faults(self) -> Iterator[Fault]:
        if not (self.given("per_mw_year") or self.given("per_mwh_year")):
            yield Fault(say("has no price; give per_mw_year or per_mwh_year"))


class CapacityPayment(CapacityFee):
    """A yearly fee on the nameplate, fixed in money."""

    tested: Flag = Field(
        False, description="If so, the energy that it can deliver each year replaces the nameplate."
    )

    def faults(self) -> Iterator[Fault]:
        yield from super().faults()
        if self.tested and not (self.duration_hours or self.given("per_mwh_year")):
            problem = say("tested needs it; give the hours that earn the whole fee")
            yield Fault(problem, "duration_hours")


class CapacityLease(CapacityFee):
    """A share of the nameplate is leased out for a yearly fee, fixed in money."""

    share: Share = Field(1.0, description="Share of the station that is leased.")
    exclusive: Flag = Field(
        False, description="If so, the tenant runs that share, and the station only the rest."
    )


class Contracts(Section):
    """Agreements with a site's owner, the grid or a tenant."""

    site_owner: SiteOwner | None = Field(None, description="A share of savings for the site.")
    capacity_payment: CapacityPayment | None = Field(None, description="A payment for capacity.")
    capacity_lease: CapacityLease | None = Field(None, description="Capacity leased to a tenant.")
