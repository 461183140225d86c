"""The [tariff] section, and price periods."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from planner.case.clock import OnDays, SpanText, describe_classes, format_span, parse_span
from planner.case.fields import (
    Amount,
    Flag,
    Growth,
    Number,
    Reads,
    Section,
    Share,
    YearlyFactors,
    Years,
    price_shape,
    reads_series,
    refuse,
)
from planner.days import DAY_CLASSES, DAY_MINUTES, DEMAND_WINDOWS_MINUTES
from planner.errors import Fault
from planner.readers.folder import DataFolder
from planner.readers.reference import Data, RateRef, SeriesRef
from planner.text import say

Anchor = Literal["lowest", "flat", "mean", "all_but_peak"]
# What a period's name says of its price. The first that matches counts.
_LEVELS = {
    "deep": r"deep|super.?off|深",
    "valley": r"valley|(off|non).?peak|trough|谷|非高?峰",
    "flat": r"flat|shoulder|mid.?peak|part(ial)?.?peak|normal|standard|平(?!日)",
    "sharp": r"sharp|critical|super|尖",
    "peak": r"peak|峰",
}


def level_of(name: str) -> str | None:
    """Deep, valley, flat, peak or sharp, if a period's name says which."""
    return next((k for k, words in _LEVELS.items() if re.search(words, name, re.I)), None)


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Spans = Annotated[tuple[SpanText, ...], BeforeValidator(_as_list), Field(min_length=1)]


class Hours(OnDays):
    """Some hours of some days."""

    days: Literal["all", "weekday", "weekend", "holiday"] = Field(  # type: ignore[assignment]
        "all", description="Weekends are Saturday, Sunday and site.holidays."
    )
    name: str = Field("", description="A label, such as peak.")
    hours: Spans = Field(
        ("00:00-24:00",), description='Spans by the local clock, such as ["22:00-06:00"].'
    )

    def pieces(self) -> Iterator[tuple[int, int]]:
        """Its spans in minutes, cut at midnight."""
        for start, stop in map(parse_span, self.hours):
            yield start, min(stop, DAY_MINUTES)
            if stop > DAY_MINUTES:
                yield 0, stop - DAY_MINUTES


class Period(Hours):
    hours: Spans = Field(description='Spans by the local clock, such as ["22:00-06:00"].')
    overrides: Flag = Field(
        False, description="Laid over the other periods, as a summer's sharp peak is."
    )

    @property
    def price(self) -> float:
        raise NotImplementedError


class EnergyPeriod(Period):
    price_per_mwh: Number = Field(description="Price of energy, bought or sold.")

    @property
    def price(self) -> float:
        return self.price_per_mwh

    @property
    def level(self) -> str | None:
        return level_of(self.name)


class ReservePeriod(Period):
    price_per_mw_hour: Amount = Field(description="Payment for reserve offered.")

    @property
    def price(self) -> float:
        return self.price_per_mw_hour


Periods = TypeVar("Periods", bound=Sequence[Period])


def covering(periods: Periods) -> Periods:
    """Refuse periods unless they cover every minute of the year exactly once.

    Those that override, and those for holidays, lie on top of the rest, and must only keep clear
    of their own kind.
    """
    refuse(fault for layer in range(4) for fault in _coverage_faults(periods, layer))
    return periods


def _coverage_faults(periods: Sequence[Period], layer: int) -> Iterator[Fault]:
    on_top = layer > 0
    labelled = [
        (
            period.classes,
            [(*piece, period.name or say("number {n}", n=n)) for piece in period.pieces()],
        )
        for n, period in enumerate(periods, 1)
        if period.overrides + 2 * (period.days == "holiday") == layer
    ]
    beneath = say(" that does not override") if any(period.overrides for period in periods) else ""
    way_out = "" if layer % 2 else say(", or give the one that prevails overrides = true")
    found: dict[tuple[str, str], set[int]] = defaultdict(set)
    for day_class in range(DAY_CLASSES):
        pieces = sorted(p for classes, pieces in labelled if day_class in classes for p in pieces)
        reached, holder = 0, ""
        for start, stop, name in [*pieces, (DAY_MINUTES, DAY_MINUTES, "")]:
            if start > reached and not on_top:
                problem: str = say("no period covers {span}", span=format_span(reached, start))
                remedy: str = say("add it to the hours of a period{beneath}", beneath=beneath)
                found[problem, remedy].add(day_class)
            elif start < reached:
                problem = say(
                    "{first} and {second} both cover {span}",
                    first=holder,
                    second=name,
                    span=format_span(start, min(stop, reached)),
                )
                found[problem, say("keep it in only one{way_out}", way_out=way_out)].add(day_class)
            if stop > reached:
                reached, holder = stop, name
    for (problem, remedy), classes in found.items():
        when = describe_classes(frozenset(classes))
        yield Fault(say("{problem} {when}; {remedy}", problem=problem, when=when, remedy=remedy))


EnergyPeriods = Annotated[tuple[EnergyPeriod, ...], AfterValidator(covering)]
ReservePeriods = Annotated[tuple[ReservePeriod, ...], AfterValidator(covering)]


ExportPrice = Annotated[
    Annotated[Number, Tag("<value>")]
    | Annotated[EnergyPeriods, Tag("<list>")]
    | Annotated[SeriesRef, Tag("<table>")],
    Discriminator(price_shape),
]


class TimedDemandCharge(Hours):
    per_mw_month: Amount = Field(description="Charge on the month's highest import in these hours.")


DemandCharges = Annotated[tuple[TimedDemandCharge, ...], Field(max_length=48)]


class Ratchet(Section):
    share: Share = Field(description="The peak billed is at least this share of an earlier one.")
    months: Annotated[int, Field(strict=True, ge=1, le=60)] = Field(
        11, description="How many months it looks back. The year wraps round."
    )


class TariffChange(Section):
    """What it leaves out stays as it was."""

    from_year: Years = Field(description="The first operating year of the new tariff.")
    periods: EnergyPeriods | None = Field(None, description="Its periods, in first-year money.")
    export_price_per_mwh: Annotated[ExportPrice | None, reads_series("price", by_year=True)] = (
        Field(None, description="Its export price: a number, periods or a series.")
    )
    demand_charge_per_mw_month: Amount | None = Field(
        None, description="Its demand charge; by default the one before."
    )
    demand_charges: DemandCharges | None = Field(
        None, description="Its demand charges by time of use, in place of all the earlier ones."
    )
    ratchet: Ratchet | None = Field(None, description="Its ratchet; a share of 0 ends one.")
    capacity_charge_per_month: Amount | None = Field(
        None, description="Its capacity charge; 0 ends one."
    )
    charging_fee_per_mwh: Amount | None = Field(None, description="Its fee on charging.")
    loss_fee_per_mwh: Amount | None = Field(None, description="Its fee on losses.")

    @property
    def changed(self) -> dict[str, Any]:
        return {key: value for key, value in self if value is not None and key != "from_year"}

    def faults(self) -> Iterator[Fault]:
        if not self.changed:
            yield Fault(
                say("nothing changes; give periods, a demand charge, or another of its keys")
            )


def _divides_an_hour(minutes: int) -> int:
    if minutes not in DEMAND_WINDOWS_MINUTES:
        raise ValueError(say("give minutes that divide an hour, such as 15, 30 or 60"))
    return minutes


def _read_rate(reference: RateRef, folder: DataFolder) -> Data:
    from planner.readers.urdb.read import read_rate

    return read_rate(reference, folder)


class Tariff(Section):
    """What energy costs. Give `periods`, `prices` or `urdb`."""

    periods: EnergyPeriods | None = Field(
        None, description="Time-of-use periods that cover every interval exactly once."
    )
    prices: Annotated[SeriesRef | None, reads_series("price", by_year=True)] = Field(
        None, description="A series of prices, in place of periods."
    )
    urdb: Annotated[RateRef | None, Reads(RateRef, _read_rate)] = Field(
        None, description="An OpenEI URDB rate as JSON, in place of periods."
    )
    spread_per_mwh: Amount | None = Field(
        None,
        description="Stretch prices until the mean day's highest less its lowest is this.",
    )
    spread_anchor: Anchor = Field(
        "lowest",
        description="What holds still as the spread moves: each day's lowest price, its flat "
        "price, its mean, or all but the peak.",
    )
    shift_per_mwh: Number = Field(0.0, description="Added to every buying price, in every year.")
    spread_by_year: YearlyFactors | None = Field(
        None, description="Factors on the spread, by operating year; the last holds."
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
    demand_charges: DemandCharges = Field(
        (), description="Further demand charges, each for its own months, days and hours."
    )
    demand_window_minutes: Annotated[int, Field(strict=True), AfterValidator(_divides_an_hour)] = (
        Field(15, description="Demand is billed on means over windows of this length.")
    )
    ratchet: Ratchet | None = Field(None, description="A floor under the all-hours peak billed.")
    capacity_charge_per_month: Amount | None = Field(
        None, description="A flat alternative to the demand charges; a bill takes the lesser."
    )
    export_price_per_mwh: Annotated[ExportPrice | None, reads_series("price", by_year=True)] = (
        Field(None, description="A number, periods or a series; by default the buying price.")
    )
    charging_fee_per_mwh: Amount = Field(0.0, description="A network fee on all energy charged.")
    loss_fee_per_mwh: Amount = Field(
        0.0, description="A network fee on energy charged less energy discharged."
    )
    changes: tuple[TariffChange, ...] = Field((), description="Later tariffs, in order.")

    def in_year(self, year: int) -> "Tariff":
        """With the changes made by this operating year."""
        made = [change.changed for change in self.changes if change.from_year <= year]
        return self.model_copy(update={key: value for each in made for key, value in each.items()})

    @property
    def export_keys(self) -> dict[int, str]:
        """The key that gives the export price, by the operating year from which it holds."""
        return {1: "tariff.export_price_per_mwh"} | {
            change.from_year: f"tariff.changes.{number}.export_price_per_mwh"
            for number, change in enumerate(self.changes, 1)
            if change.export_price_per_mwh is not None
        }

    def export_key(self, year: int) -> tuple[int, str]:
        """That in force in this operating year, after its first year."""
        return max(each for each in self.export_keys.items() if each[0] <= year)

    @property
    def versions(self) -> list["Tariff"]:
        return [self, *(self.in_year(change.from_year) for change in self.changes)]

    @property
    def has_demand_charge(self) -> bool:
        """In the case itself. A URDB rate's is known only to the timeline."""
        return any(
            each.demand_charge_per_mw_month or any(c.per_mw_month for c in each.demand_charges)
            for each in self.versions
        )

    def faults(self) -> Iterator[Fault]:
        if [self.periods, self.prices, self.urdb].count(None) != 2:
            yield Fault(say("give exactly one of periods, prices and urdb"))
        years = [1, *(change.from_year for change in self.changes)]
        if years != sorted(set(years)):
            problem = say("from_year is {years}; it must rise, from 2 or later", years=years[1:])
            yield Fault(problem, "changes")
