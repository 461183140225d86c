"""The [regulation] section."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from planner.case.dispatch import ReservePrice
from planner.case.fields import (
    Amount,
    Positive,
    SearchedShare,
    Section,
    Share,
    YearlyFactors,
    reads_series,
)
from planner.days import DAY_MINUTES
from planner.errors import Fault
from planner.text import say

_Price = Annotated[ReservePrice | None, reads_series("reserve_price")]
_TWO_PRODUCTS = ("up_price_per_mw_hour", "down_price_per_mw_hour")
_ONE_PRODUCT = ("price_per_mw_hour", "mileage_price_per_mw")
REGULATION_PRICES = (*_TWO_PRODUCTS, *_ONE_PRODUCT)


class Regulation(Section):
    """Frequency regulation: power and energy kept free for calls up and down."""

    up_price_per_mw_hour: _Price = Field(
        None, description="For offers to discharge more: a number, periods or a series."
    )
    down_price_per_mw_hour: _Price = Field(None, description="Likewise, for offers to charge more.")
    price_per_mw_hour: _Price = Field(
        None, description="Instead, for one product that offers as much up as down."
    )
    mileage_price_per_mw: Annotated[ReservePrice | None, reads_series("mileage_price")] = Field(
        None,
        description="For each MW of mileage on that one product: a number, periods or a series.",
    )
    mileage_per_hour: Amount | None = Field(
        None, description="MW of mileage an hour for each MW offered."
    )
    performance: Amount = Field(
        1.0, description="The score K, which multiplies the mileage payment."
    )
    price_factor: Amount = Field(
        1.0, description="A factor on all these prices, for risk and break-even studies."
    )
    price_by_year: YearlyFactors | None = Field(
        None, description="Factors on all these prices, by operating year; the last holds."
    )
    power_share: SearchedShare = Field(
        1.0, description="The most to offer, as a share of the power."
    )
    max_mw: Amount | None = Field(None, description="The most that the market takes.")
    sustain_hours: Annotated[Positive, Field(ge=0.001, le=24)] = Field(
        0.25, description="How long an offer must be sustainable."
    )
    block_hours: Annotated[Positive, Field(le=24)] | None = Field(
        None, description="Offers hold level for blocks of this length from midnight."
    )
    activation_share: Share = Field(
        0.0, description="Share of the offer that is called and bought back."
    )

    @property
    def is_one_product(self) -> bool:
        return any(getattr(self, key) is not None for key in _ONE_PRODUCT)

    @property
    def block_minutes(self) -> int | None:
        return None if self.block_hours is None else round(60 * self.block_hours)

    def faults(self) -> Iterator[Fault]:
        two = [key for key in _TWO_PRODUCTS if getattr(self, key) is not None]
        if two and self.is_one_product:
            yield Fault(
                say(
                    "price_per_mw_hour and mileage_price_per_mw are for one product, with equal "
                    "offers up and down; give those, or prices up and down, but not both"
                ),
                two[0],
            )
        elif not two and not self.is_one_product:
            yield Fault(
                say(
                    "it has no price; give price_per_mw_hour or mileage_price_per_mw for one "
                    "product, or up_price_per_mw_hour and down_price_per_mw_hour for two"
                )
            )
        if self.mileage_price_per_mw is not None and self.mileage_per_hour is None:
            yield Fault(
                say(
                    "mileage_price_per_mw needs it; give the MW of mileage an hour for each MW "
                    "offered"
                ),
                "mileage_per_hour",
            )
        if self.block_hours is not None:
            minutes = self.block_minutes or DAY_MINUTES + 1
            if DAY_MINUTES % minutes or abs(60 * self.block_hours - minutes) > 0.01:
                problem = say(
                    "does not divide a day into whole minutes; give a length such as 0.5, 1 or 4"
                )
                yield Fault(f"{self.block_hours:g} {problem}", "block_hours")
