"""The [dispatch] and [reserve] sections."""

from collections.abc import Iterator
from itertools import combinations
from typing import Annotated, Literal

from pydantic import AfterValidator, Discriminator, Field, Tag

from planner.case.clock import ALL_MONTHS, OnDays, SpanText, parse_span
from planner.case.fields import (
    Amount,
    Days,
    Month,
    Positive,
    SearchedAmount,
    SearchedShare,
    Section,
    Share,
    YearlyFactors,
    Years,
    price_shape,
    reads_series,
    refuse,
    shape,
)
from planner.case.tariff import ReservePeriods
from planner.days import DAY_MINUTES
from planner.errors import Fault
from planner.readers.reference import SeriesRef
from planner.text import say


class Window(OnDays):
    """One cycle: a charge span, and the discharge span that follows it."""

    charge: SpanText = Field(description='Such as "22:00-06:00".')
    discharge: SpanText = Field(description='Such as "08:00-12:00".')
    energy_share: Share = Field(1.0, description="Share of the cycled energy that it moves.")
    from_year: Years = Field(
        1, description="From this operating year, these windows replace all earlier ones."
    )

    @property
    def minutes(self) -> tuple[int, int, int, int]:
        """The four edges, from the midnight before the discharge begins."""
        charge, discharge = parse_span(self.charge), parse_span(self.discharge)
        stop = discharge.start - (discharge.start - charge.stop) % DAY_MINUTES
        return stop - (charge.stop - charge.start), stop, *discharge

    def faults(self) -> Iterator[Fault]:
        if self.minutes[3] - self.minutes[0] > DAY_MINUTES:
            yield Fault(
                say(
                    "charge {charge} overlaps discharge {discharge}; shorten one",
                    charge=self.charge,
                    discharge=self.discharge,
                )
            )


def _apart(windows: tuple[Window, ...]) -> tuple[Window, ...]:
    def clashes() -> Iterator[Fault]:
        for (m, a), (n, b) in combinations(enumerate(windows, 1), 2):
            if a.from_year == b.from_year and a.classes & b.classes:
                (a_start, *_, a_stop), (b_start, *_, b_stop) = a.minutes, b.minutes
                lead = (b_start - a_start) % DAY_MINUTES
                if lead < a_stop - a_start or lead + b_stop - b_start > DAY_MINUTES:
                    yield Fault(
                        say(
                            "cycle {m} ({charge}, {discharge}) overlaps cycle {n} ({next_charge}, "
                            "{next_discharge}); each must finish discharging before the next "
                            "charges",
                            m=m,
                            charge=a.charge,
                            discharge=a.discharge,
                            n=n,
                            next_charge=b.charge,
                            next_discharge=b.discharge,
                        )
                    )
        if windows and min(window.from_year for window in windows) > 1:
            yield Fault(
                say("no window applies in the first year; leave from_year out of the earliest")
            )

    refuse(clashes())
    return windows


Windows = Annotated[
    Annotated[tuple[Window, ...], Field(max_length=400), AfterValidator(_apart), Tag("<list>")]
    | Annotated[Literal["whole_day"], Tag("<value>")],
    Discriminator(lambda value: "<value>" if shape(value) == "<value>" else "<list>"),
]


Strategy = Literal["equal_capacity", "fixed", "optimal"]
Strategies = Annotated[
    Annotated[Strategy, Tag("<value>")]
    | Annotated[tuple[Strategy, ...], Field(min_length=1), Tag("<list>")],
    Discriminator(lambda value: "<list>" if shape(value) == "<list>" else "<value>"),
]


class Dispatch(Section):
    """How the station is run."""

    strategy: Strategies = Field(
        "equal_capacity",
        description="Clip peaks and fill valleys; constant power in each span; or the most "
        "profitable schedule for known prices. With a list, the search chooses.",
    )
    windows: Windows | None = Field(
        None,
        description='The cycles, or "whole_day" for one pair of lines a day. If absent, '
        "`evaluate` derives them and `optimize` searches them.",
    )
    cycles_per_day: Annotated[int, Field(strict=True, ge=1, le=6)] = Field(
        1, description="The most cycles a day where they are derived or searched."
    )
    seasons: tuple[tuple[Month, ...], ...] = Field(
        ((12, 1, 2), (3, 4, 5), (6, 7, 8), (9, 10, 11)),
        description="Months that share derived or searched windows. Weekends get their own where "
        "the tariff differs, and so do the months of the default.",
    )
    wear_cost_per_mwh: SearchedAmount = Field(
        0.0, description="A price on discharge that steers `optimal`; not a ledger line."
    )

    @property
    def strategies(self) -> tuple[str, ...]:
        return (
            (self.strategy,) if isinstance(self.strategy, str) else (*dict.fromkeys(self.strategy),)
        )

    def faults(self) -> Iterator[Fault]:
        months = tuple(sorted(month for season in self.seasons for month in season))
        if months != ALL_MONTHS or not all(self.seasons):
            yield Fault(say("put each month from 1 to 12 in exactly one season"), "seasons")
        if self.windows == "whole_day" and "fixed" in self.strategies:
            problem = say('"whole_day" is a form of equal_capacity; give spans for fixed')
            yield Fault(problem, "windows")


ReservePrice = Annotated[
    Annotated[Amount, Tag("<value>")]
    | Annotated[ReservePeriods, Tag("<list>")]
    | Annotated[SeriesRef, Tag("<table>")],
    Discriminator(price_shape),
]


class Reserve(Section):
    """Reserve offered in intervals with neither charge nor discharge."""

    price_per_mw_hour: Annotated[ReservePrice, reads_series("reserve_price")] = Field(
        0.0, description="A number, periods or a series."
    )
    price_by_year: YearlyFactors | None = Field(
        None, description="Factors on that price, by operating year; the last holds."
    )
    power_share: SearchedShare = Field(0.0, description="Share of the rated power offered.")
    held_energy_share: SearchedShare = Field(
        0.0, description="Share of the usable energy that is never cycled."
    )
    sustain_hours: Positive = Field(1.0, description="How long an offer must be sustainable.")
    max_mw: Amount | None = Field(None, description="The most that the market takes.")
    days: Days | None = Field(None, description="Days a year; by default the operating days.")
    activation_share: Share = Field(
        0.0, description="Share of the offer that is called and bought back."
    )
    disturbance: Annotated[SeriesRef | None, reads_series("load", repeats=True)] = Field(
        None, description="A series in MW to follow while idle; positive asks for discharge."
    )

    def faults(self) -> Iterator[Fault]:
        if self.disturbance is not None and self.activation_share:
            yield Fault(say("disturbance and activation_share both describe calls; keep one"))
