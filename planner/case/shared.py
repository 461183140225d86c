"""The schema of a shared-storage case."""

import datetime
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from planner.case.fields import (
    LARGEST,
    Amount,
    CaseSpec,
    Number,
    Positive,
    Reads,
    Section,
    Share,
)
from planner.errors import Fault
from planner.readers.folder import DataFolder
from planner.readers.reference import Data, SeriesRef
from planner.text import say

HOURS = 24


def _one_for_each_hour(values: tuple[float, ...]) -> tuple[float, ...]:
    if len(values) != HOURS:
        raise ValueError(
            say(
                "it has {count} values; give {hours}, one for each hour from 00:00",
                count=len(values),
                hours=HOURS,
            )
        )
    return values


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _as_date(value: Any) -> datetime.date:
    try:
        return datetime.date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(say("give a date, such as 2025-03-21")) from None


def _read_farms(reference: SeriesRef, folder: DataFolder) -> Data:
    from planner.readers.farms import read_farms

    return read_farms(reference, folder)


def _read_operation(reference: SeriesRef, folder: DataFolder) -> Data:
    from planner.readers.farms import read_operation

    return read_operation(reference, folder)


_BY_FARM = Reads(SeriesRef, _read_farms)
HourlyPrice = Annotated[
    Annotated[Number, Tag("<value>")]
    | Annotated[tuple[Number, ...], AfterValidator(_one_for_each_hour), Tag("<list>")],
    Discriminator(lambda value: "<list>" if isinstance(value, list | tuple) else "<value>"),
]


class Pool(Section):
    """The candidates of one kind."""

    columns: Annotated[tuple[str, ...], BeforeValidator(_as_list)] = Field(
        min_length=1, description='Their columns: a pattern such as "wind_*", or a list of names.'
    )
    choose: Annotated[int, Field(strict=True, ge=0, le=100)] = Field(
        description="How many of them become tenants."
    )


class Farms(Section):
    """The wind and solar farms that might lease the store."""

    forecast: Annotated[SeriesRef, _BY_FARM] = Field(
        description="Forecast output, a column for each farm; MW unless a unit is given."
    )
    actual: Annotated[SeriesRef, _BY_FARM] = Field(
        description="Actual output of the same farms on the same days."
    )
    requests: Annotated[SeriesRef | None, _BY_FARM] = Field(
        None,
        description="Power requested in each hour of one day, a column for each farm. "
        "A farm with none requests its mean absolute deviation.",
    )
    wind: Pool | None = None
    solar: Pool | None = None

    def pools(self) -> dict[str, Pool]:
        return {kind: pool for kind in ("wind", "solar") if (pool := getattr(self, kind))}

    def faults(self) -> Iterator[Fault]:
        if not any(pool.choose for pool in self.pools().values()):
            yield Fault(
                say('no tenant is chosen; give wind = {{ columns = "wind_*", choose = 4 }}')
            )


class Store(Section):
    """The store that is leased. Give either its typical curve or a record of its operation."""

    power_mw: Positive = Field(description="At the meter, both ways.")
    energy_mwh: Positive = Field(description="The cells' nameplate.")
    round_trip_efficiency: Annotated[float, Field(strict=True, ge=0.1, le=1)] = Field(
        description="Meter to meter; its square root applies each way."
    )
    min_state: Share = Field(0.0, description="Lowest state, as a share of the energy.")
    max_state: Share = Field(1.0, description="Highest state.")
    start_state: Share = Field(0.5, description="Each day begins and ends at this state.")
    wear_cost_per_mwh: Amount = Field(0.0, description="On energy charged, and on discharged.")
    typical_curve_mw: Annotated[tuple[Number, ...], AfterValidator(_one_for_each_hour)] | None = (
        Field(None, description="Power in each of 24 hours; discharge is positive.")
    )
    operation: Annotated[SeriesRef | None, Reads(SeriesRef, _read_operation)] = Field(
        None,
        description="A year of its power, discharge positive. The typical curve is the mean of "
        "the largest group of similar days.",
    )

    def faults(self) -> Iterator[Fault]:
        if self.max_state - self.min_state < 0.001:
            problem = say("is {state:g}; give less than max_state", state=self.min_state)
            yield Fault(problem, "min_state")
        elif not self.min_state <= self.start_state <= self.max_state:
            problem = say(
                "is {state:g}; give a state from {low:g} to {high:g}",
                state=self.start_state,
                low=self.min_state,
                high=self.max_state,
            )
            yield Fault(problem, "start_state")
        if not 0.01 <= self.energy_mwh / self.power_mw <= 500:
            problem = say(
                "it lasts {hours:.3g} hours at full power; check the units of both",
                hours=self.energy_mwh / self.power_mw,
            )
            yield Fault(problem, "energy_mwh")
        if self.typical_curve_mw is None and self.operation is None:
            problem = say("is missing; add it, or name a file in store.operation")
            yield Fault(problem, "typical_curve_mw")
        elif self.typical_curve_mw and self.operation:
            yield Fault(say("typical_curve_mw is given too; keep one of them"), "operation")
        elif self.typical_curve_mw and len(set(self.typical_curve_mw)) == 1:
            problem = say("is flat, so has no shape to match; give a real day")
            yield Fault(problem, "typical_curve_mw")


class Market(Section):
    """What tenants pay, and what energy and failure cost."""

    lease_per_mw_hour: Amount = Field(description="On contracted power, called or not.")
    power_fee_per_mw_day: Amount = Field(0.0, description="On each tenant's largest request.")
    energy_fee_per_mwh_day: Amount = Field(0.0, description="On each tenant's energy need.")
    buy_per_mwh: HourlyPrice = Field(description="What the store pays: one price, or 24.")
    sell_per_mwh: HourlyPrice = Field(description="What the store is paid: one price, or 24.")
    penalty_factor: Annotated[float, Field(strict=True, ge=0, le=10_000)] = Field(
        description="An unserved MWh costs the store this times the buy price."
    )
    min_penalty_per_mwh: Amount | None = Field(
        None,
        description="The least that an unserved MWh costs. By default, the penalty of the cheapest "
        "hour in which energy is not free or nearly so.",
    )
    deviation_penalty_per_mwh: Amount | None = Field(
        None, description="What the grid charges a farm for deviating; shown beside its bill."
    )


class Band(Section):
    """Hours in which the cluster's deviation lies in a band count for less."""

    from_mw: Number = Field(-LARGEST, description="The band starts here; by default, no limit.")
    to_mw: Number = Field(LARGEST, description="It stops short of this; by default, no limit.")
    weight: Share = Field(description="From 0 to 1. Outside every band it is 1.")

    def faults(self) -> Iterator[Fault]:
        if self.from_mw >= self.to_mw:
            yield Fault(say("from_mw is not below to_mw; swap them"))


class Selection(Section):
    """How the tenants are chosen."""

    by: Literal["matching", "revenue"] = Field(
        "matching", description="The highest matching degree, or the highest revenue for the store."
    )
    date: Annotated[datetime.date, BeforeValidator(_as_date)] | None = Field(
        None, description="Match this day's deviation, not the mean day's."
    )
    weights: tuple[Band, ...] = Field((), description="Weights by band of deviation.")
    min_power_need_mw: Amount | None = Field(None, description="Least peak of summed requests.")
    max_power_need_mw: Amount | None = Field(None, description="Greatest peak of summed requests.")
    min_energy_need_mwh: Amount | None = Field(None, description="Least need of the summed curve.")
    max_energy_need_mwh: Amount | None = Field(
        None, description="Greatest need of the summed curve."
    )

    def limits(self, need: str) -> tuple[float, float]:
        least, most = getattr(self, f"min_{need}"), getattr(self, f"max_{need}")
        return least or 0.0, LARGEST if most is None else most

    def faults(self) -> Iterator[Fault]:
        for need in ("power_need_mw", "energy_need_mwh"):
            least, most = self.limits(need)
            if least > most:
                yield Fault(say("is above max_{need}; swap them", need=need), f"min_{need}")
        bands = sorted(self.weights, key=lambda band: band.from_mw)
        if any(lower.to_mw > upper.from_mw for lower, upper in pairwise(bands)):
            problem = say("two bands overlap; start each where another stops, or beyond")
            yield Fault(problem, "weights")


class Scenarios(Section):
    """The days of calls for which the contract is chosen."""

    method: Literal["members", "centroids"] = Field(
        "members",
        description='"members" keeps the risk of real days; "centroids" averages it away.',
    )
    count: Annotated[int, Field(strict=True, ge=1, le=300)] | None = Field(
        None, description="Scenarios to keep: by default 50 members, or 3 centroids."
    )
    samples: Annotated[int, Field(strict=True, ge=10, le=20_000)] = Field(
        1000, description="Samples of the copula for each hour."
    )

    @property
    def kept(self) -> int:
        return self.count or {"members": 50, "centroids": 3}[self.method]

    def faults(self) -> Iterator[Fault]:
        if self.kept > self.samples:
            problem = say(
                "is {samples}; give at least the {kept} scenarios",
                samples=self.samples,
                kept=self.kept,
            )
            yield Fault(problem, "samples")


class SharedSpec(CaseSpec):
    kind: Literal["shared"] = Field("shared", description='"station", "wind" or "shared".')
    stations: Farms
    store: Store
    market: Market
    selection: Selection = Selection()
    scenarios: Scenarios = Scenarios()
