"""The [tariff] section, and price periods."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field

from planner.case.clock import (
    DAY_CLASSES,
    DAY_MINUTES,
    OnDays,
    SpanText,
    describe_classes,
    format_span,
    parse_span,
)
from planner.case.fields import Amount, Growth, Number, Section, Years, reads_series, refuse
from planner.errors import Fault
from planner.readers.reference import SeriesRef


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class Period(OnDays):
    name: str = Field("", description="A label, such as peak.")
    hours: Annotated[tuple[SpanText, ...], BeforeValidator(_as_list)] = Field(
        min_length=1, description='Spans by the local clock, such as ["22:00-06:00"].'
    )

    @property
    def price(self) -> float:
        raise NotImplementedError

    def pieces(self) -> Iterator[tuple[int, int]]:
        """Its spans in minutes, cut at midnight."""
        for start, stop in map(parse_span, self.hours):
            yield start, min(stop, DAY_MINUTES)
            if stop > DAY_MINUTES:
                yield 0, stop - DAY_MINUTES


class EnergyPeriod(Period):
    price_per_mwh: Number = Field(description="Price of energy, bought or sold.")

    @property
    def price(self) -> float:
        return self.price_per_mwh


class ReservePeriod(Period):
    price_per_mw_hour: Amount = Field(description="Payment for reserve offered.")

    @property
    def price(self) -> float:
        return self.price_per_mw_hour


Periods = TypeVar("Periods", bound=Sequence[Period])


def covering(periods: Periods) -> Periods:
    """Refuse periods unless they cover every minute of the year exactly once."""
    labelled = [
        (period.classes, [(*piece, period.name or f"number {n}") for piece in period.pieces()])
        for n, period in enumerate(periods, 1)
    ]
    found: dict[tuple[str, str], set[int]] = defaultdict(set)
    for day_class in range(DAY_CLASSES):
        pieces = sorted(p for classes, pieces in labelled if day_class in classes for p in pieces)
        reached, holder = 0, ""
        for start, stop, name in [*pieces, (DAY_MINUTES, DAY_MINUTES, "")]:
            if start > reached:
                problem = f"no period covers {format_span(reached, start)}"
                found[problem, "add it to a period's hours"].add(day_class)
            elif start < reached:
                problem = f"{holder} and {name} both cover {format_span(start, min(stop, reached))}"
                found[problem, "keep it in only one"].add(day_class)
            if stop > reached:
                reached, holder = stop, name
    refuse(
        Fault(f"{problem} {describe_classes(frozenset(classes))}; {remedy}")
        for (problem, remedy), classes in found.items()
    )
    return periods


EnergyPeriods = Annotated[tuple[EnergyPeriod, ...], AfterValidator(covering)]
ReservePeriods = Annotated[tuple[ReservePeriod, ...], AfterValidator(covering)]


class TariffChange(Section):
    from_year: Years = Field(description="The first operating year of the new tariff.")
    periods: EnergyPeriods = Field(description="Its periods, in first-year money.")
    demand_charge_per_mw_month: Amount | None = Field(
        None, description="Its demand charge; by default the one before."
    )


class Tariff(Section):
    """What energy costs. Give `periods` or `prices`."""

    periods: EnergyPeriods | None = Field(
        None, description="Time-of-use periods that cover every interval exactly once."
    )
    prices: Annotated[SeriesRef | None, reads_series("price")] = Field(
        None, description="A series of prices, in place of periods."
    )
    spread_per_mwh: Amount | None = Field(
        None,
        description="Stretch each day's prices about its lowest, to this mean daily spread.",
    )
    escalation: Growth = Field(
        0.0, description="Yearly growth of all prices and payments, from the second year."
    )
    settlement: Literal["clock", "windows"] = Field(
        "clock",
        description="Each interval at its own price, or all discharge at the day's highest and "
        "all charge at its lowest.",
    )
    demand_charge_per_mw_month: Amount = Field(
        0.0, description="Charge on each month's highest load."
    )
    changes: tuple[TariffChange, ...] = Field((), description="Later tariffs, in order.")

    @property
    def has_demand_charge(self) -> bool:
        later = (change.demand_charge_per_mw_month for change in self.changes)
        return bool(self.demand_charge_per_mw_month) or any(later)

    def faults(self) -> Iterator[Fault]:
        if (self.periods is None) == (self.prices is None):
            yield Fault("give exactly one of periods and prices")
        years = [1, *(change.from_year for change in self.changes)]
        if years != sorted(set(years)):
            yield Fault(f"from_year is {years[1:]}; it must rise, from 2 or later", "changes")
