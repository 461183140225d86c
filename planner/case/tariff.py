"""The [tariff] section, and price periods."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field

from planner.case.clock import OnDays, SpanText, describe_classes, format_span, parse_span
from planner.case.fields import (
    Amount,
    Flag,
    Growth,
    Number,
    Reads,
    Section,
    Years,
    reads_series,
    refuse,
)
from planner.days import DAY_CLASSES, DAY_MINUTES
from planner.errors import Fault
from planner.readers.folder import DataFolder
from planner.readers.reference import Data, RateRef, SeriesRef


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


class Period(OnDays):
    name: str = Field("", description="A label, such as peak.")
    hours: Annotated[tuple[SpanText, ...], BeforeValidator(_as_list)] = Field(
        min_length=1, description='Spans by the local clock, such as ["22:00-06:00"].'
    )
    overrides: Flag = Field(
        False, description="Laid over the other periods, as a summer's sharp peak is."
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
    """Refuse periods unless they cover every minute of the year exactly once.

    Those that override lie on top of the rest, and must only keep clear of each other.
    """
    refuse([*_coverage_faults(periods, on_top=False), *_coverage_faults(periods, on_top=True)])
    return periods


def _coverage_faults(periods: Sequence[Period], on_top: bool) -> Iterator[Fault]:
    labelled = [
        (period.classes, [(*piece, period.name or f"number {n}") for piece in period.pieces()])
        for n, period in enumerate(periods, 1)
        if period.overrides == on_top
    ]
    beneath = " that does not override" if any(period.overrides for period in periods) else ""
    way_out = "" if on_top else ", or give the one that prevails overrides = true"
    found: dict[tuple[str, str], set[int]] = defaultdict(set)
    for day_class in range(DAY_CLASSES):
        pieces = sorted(p for classes, pieces in labelled if day_class in classes for p in pieces)
        reached, holder = 0, ""
        for start, stop, name in [*pieces, (DAY_MINUTES, DAY_MINUTES, "")]:
            if start > reached and not on_top:
                problem = f"no period covers {format_span(reached, start)}"
                found[problem, f"add it to the hours of a period{beneath}"].add(day_class)
            elif start < reached:
                problem = f"{holder} and {name} both cover {format_span(start, min(stop, reached))}"
                found[problem, f"keep it in only one{way_out}"].add(day_class)
            if stop > reached:
                reached, holder = stop, name
    for (problem, remedy), classes in found.items():
        yield Fault(f"{problem} {describe_classes(frozenset(classes))}; {remedy}")


EnergyPeriods = Annotated[tuple[EnergyPeriod, ...], AfterValidator(covering)]
ReservePeriods = Annotated[tuple[ReservePeriod, ...], AfterValidator(covering)]


class TariffChange(Section):
    from_year: Years = Field(description="The first operating year of the new tariff.")
    periods: EnergyPeriods | None = Field(None, description="Its periods, in first-year money.")
    demand_charge_per_mw_month: Amount | None = Field(
        None, description="Its demand charge; by default the one before."
    )

    def faults(self) -> Iterator[Fault]:
        if self.periods is None and self.demand_charge_per_mw_month is None:
            yield Fault("nothing changes; give periods, a demand charge, or both")


def _read_rate(reference: RateRef, folder: DataFolder) -> Data:
    from planner.readers.urdb import read_rate

    return read_rate(reference, folder)


class Tariff(Section):
    """What energy costs. Give `periods`, `prices` or `urdb`."""

    periods: EnergyPeriods | None = Field(
        None, description="Time-of-use periods that cover every interval exactly once."
    )
    prices: Annotated[SeriesRef | None, reads_series("price")] = Field(
        None, description="A series of prices, in place of periods."
    )
    urdb: Annotated[RateRef | None, Reads(RateRef, _read_rate)] = Field(
        None, description="An OpenEI URDB rate as JSON, in place of periods."
    )
    spread_per_mwh: Amount | None = Field(
        None,
        description="Stretch each day's prices about its lowest, to this mean daily spread.",
    )
    escalation: Growth = Field(
        0.0, description="Yearly growth of prices, the demand charge and compensation, from year 2."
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
        """In the case itself. A URDB rate's is known only to the timeline."""
        later = (change.demand_charge_per_mw_month for change in self.changes)
        return bool(self.demand_charge_per_mw_month) or any(later)

    def faults(self) -> Iterator[Fault]:
        if [self.periods, self.prices, self.urdb].count(None) != 2:
            yield Fault("give exactly one of periods, prices and urdb")
        years = [1, *(change.from_year for change in self.changes)]
        if years != sorted(set(years)):
            yield Fault(f"from_year is {years[1:]}; it must rise, from 2 or later", "changes")
