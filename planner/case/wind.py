"""The schema of a wind-farm case."""

from collections.abc import Iterator
from typing import Annotated, Literal

from pydantic import Field

from planner.case.costs import Ageing, Costs, Failures, Learning, Scrap
from planner.case.fields import (
    Amount,
    CaseSpec,
    Number,
    Positive,
    Range,
    Section,
    Share,
    reads_series,
)
from planner.case.finance import Finance
from planner.errors import Fault
from planner.readers.reference import SeriesRef
from planner.text import joined, say

# A station's sections, which give the daily cost of owning when the case does not state it.
LIFE_CYCLE_SECTIONS = ("costs", "finance", "ageing", "failures", "scrap", "learning")
NOISE_KEYS = {
    "uniform": ("noise_down_mwh", "noise_up_mwh"),
    "normal": ("noise_sd_mwh",),
    "empirical": ("noise_samples_mwh", "noise_series"),
}
WIND_KEYS = ("day_wind_probability", "night_wind_probability")

_UsableShare = Annotated[float, Field(strict=True, ge=0.01, le=1)]
_Efficiency = Annotated[float, Field(strict=True, ge=0.1, le=1)]
_EFFICIENCY = "Meter to meter; its square root applies each way."


class Farm(Section):
    """The wind farm. With no series, each night and daytime has full output or none."""

    capacity_mw: Positive = Field(description="Installed capacity.")
    period_hours: Annotated[float, Field(strict=True, gt=0, le=24)] = Field(
        12.0, description="The length of the night, and of the daytime."
    )
    cost_per_mw_day: Amount = Field(0.0, description="The farm's own cost, whatever the strategy.")
    day_wind_probability: Share | None = Field(None, description="The chance of a windy daytime.")
    night_wind_probability: Share | None = Field(None, description="The chance of a windy night.")
    output: Annotated[SeriesRef | None, reads_series("load")] = Field(
        None,
        description="Measured output. Every strategy is sized on it, and it gives any probability "
        "that is left out.",
    )
    output_capacity_mw: Positive | None = Field(
        None, description="The capacity of the plant that was measured; by default capacity_mw."
    )
    day_start_hour: Annotated[float, Field(strict=True, ge=0, lt=24)] = Field(
        8.0, description="When the daytime begins in a series. The night ends then."
    )

    def faults(self) -> Iterator[Fault]:
        for key in WIND_KEYS:
            if getattr(self, key) is None and self.output is None:
                yield Fault(say("is missing; add it, or name a series in farm.output"), key)


class Demand(Section):
    """The load that the farm serves. Only the daytime's is uncertain."""

    day_mwh: Positive = Field(description="Daytime demand under a flat tariff, before noise.")
    night_mwh: Amount = Field(description="Night demand under a flat tariff.")
    price_sensitivity: Amount = Field(
        0.0, description="MWh that move to the night for each unit of spread in the price per MWh."
    )
    noise: Literal["uniform", "normal", "empirical"] = Field(
        "uniform", description="The distribution of what is added to the daytime demand."
    )
    noise_down_mwh: Amount = Field(0.0, description="Uniform: the most that demand falls short.")
    noise_up_mwh: Amount = Field(0.0, description="Uniform: the most that demand runs over.")
    noise_sd_mwh: Amount | None = Field(None, description="Normal: the standard deviation.")
    noise_samples_mwh: tuple[Number, ...] | None = Field(
        None, min_length=1, description="Empirical: observed departures from day_mwh."
    )
    noise_series: Annotated[SeriesRef | None, reads_series("load")] = Field(
        None, description="Empirical: a load series, whose daytimes are scaled to average day_mwh."
    )

    def faults(self) -> Iterator[Fault]:
        if self.noise == "normal" and self.noise_sd_mwh is None:
            yield Fault(say("normal noise needs it; give the standard deviation"), "noise_sd_mwh")
        if self.noise == "empirical" and sum(map(self.given, NOISE_KEYS["empirical"])) != 1:
            yield Fault(
                say("empirical noise needs exactly one of noise_samples_mwh and noise_series")
            )
        for kind in ("normal", "empirical"):
            for key in filter(self.given, NOISE_KEYS[kind]):
                if not self.given("noise"):
                    problem = say('is for {kind} noise; set demand.noise = "{kind}"', kind=kind)
                    yield Fault(problem, key)
        if self.noise == "uniform" and self.noise_down_mwh > self.day_mwh:
            problem = say("is above day_mwh, so demand could be negative; lower it")
            yield Fault(problem, "noise_down_mwh")
        if self.noise_samples_mwh and min(self.noise_samples_mwh) < -self.day_mwh:
            yield Fault(say("one takes demand below zero; check their unit"), "noise_samples_mwh")


class Prices(Section):
    """What the farm charges and pays. Give a flat price, a time-of-use tariff, or both."""

    flat_per_mwh: Amount | None = Field(None, description="The flat tariff.")
    peak_per_mwh: Amount | None = Field(None, description="The time-of-use tariff's daytime price.")
    offpeak_ratio: Share | None = Field(None, description="Its night price, over the peak price.")
    thermal_per_mwh: Amount = Field(description="Thermal power, bought for a daytime shortfall.")
    cap_per_mwh: Positive | None = Field(
        None, description="If given, each strategy's best flat or peak price up to this is found."
    )

    def faults(self) -> Iterator[Fault]:
        if self.flat_per_mwh is None and self.peak_per_mwh is None:
            yield Fault(say("give flat_per_mwh, or peak_per_mwh with offpeak_ratio, or all three"))
        yield from _together(self, "peak_per_mwh", "offpeak_ratio")


class Own(Section):
    """Owned storage. Give its daily cost, or a station's [costs] and [finance] to derive it."""

    cost_per_mwh_day: Amount | None = Field(None, description="All costs of a MWh of capacity.")
    duration_hours: Positive = Field(
        2.0,
        description="Energy over power. It prices the per_mw lines of a derived cost. With such a "
        "cost, or if given, it also limits the power on a series.",
    )
    round_trip_efficiency: _Efficiency = Field(1.0, description=_EFFICIENCY)


class Lease(Section):
    """Leased storage, under the time-of-use tariff. Give either contract, or both."""

    rent_per_mwh_day: Amount | None = Field(None, description="Capacity-only rent for new cells.")
    two_part_rent_per_mwh_day: Amount | None = Field(
        None, description="The two-part contract's rent for new cells."
    )
    energy_fee_per_mwh: Amount | None = Field(
        None, description="The two-part contract's fee on energy discharged."
    )
    auxiliary_per_mwh_day: Amount = Field(0.0, description="Auxiliary plant, for any cells.")
    testing_per_mwh_day: Amount = Field(0.0, description="Testing, for second-life cells.")
    used_retention: _UsableShare | None = Field(
        None,
        description="Second-life cells' usable share of the nameplate. Their rent is the new "
        "cells' times its square. If absent, they are not on offer.",
    )
    round_trip_efficiency: _Efficiency = Field(1.0, description=_EFFICIENCY)

    def faults(self) -> Iterator[Fault]:
        if self.rent_per_mwh_day is None and self.two_part_rent_per_mwh_day is None:
            yield Fault(say("give rent_per_mwh_day, two_part_rent_per_mwh_day, or both"))
        yield from _together(self, "two_part_rent_per_mwh_day", "energy_fee_per_mwh")


class Policy(Section):
    """Rules that the farm cannot choose."""

    mandate_mwh_per_mw: Amount = Field(
        0.0, description="The least nameplate storage, owned or leased, for each MW of the farm."
    )
    carbon_fee_per_mwh: Amount = Field(0.0, description="On thermal power; strategy TSP only.")
    subsidy_per_mwh: Amount = Field(0.0, description="On energy stored; strategy TSP only.")
    co2_tonnes_per_mwh: Amount = Field(1.0, description="Emissions of the thermal power bought.")

    @property
    def has_incentives(self) -> bool:
        return self.given("carbon_fee_per_mwh") or self.given("subsidy_per_mwh")


def _together(section: Section, *keys: str) -> Iterator[Fault]:
    for key, partner in (keys, keys[::-1]):
        if getattr(section, key) is None and getattr(section, partner) is not None:
            yield Fault(say("{partner} needs it; give both or neither", partner=partner), key)


class WindSpec(CaseSpec):
    kind: Literal["wind"] = Field("wind", description='"station", "wind" or "shared".')
    reading: Literal["exact", "published"] = Field(
        "exact", description="The model's true expectations, or the papers' algebra."
    )
    farm: Farm
    demand: Demand
    prices: Prices
    own: Own = Own()
    lease: Lease | None = None
    policy: Policy = Policy()
    costs: Costs | None = None
    finance: Finance | None = None
    ageing: Ageing | None = None
    failures: Failures | None = None
    scrap: Scrap | None = None
    learning: Learning | None = None

    @property
    def can_own(self) -> bool:
        return self.own.cost_per_mwh_day is not None or self.costs is not None

    def faults(self) -> Iterator[Fault]:
        yield from self._owning_faults()
        if self.lease and self.prices.peak_per_mwh is None:
            problem = say(
                "leases use the time-of-use tariff; give it (offpeak_ratio = 1 makes it flat)"
            )
            yield Fault(problem, "prices.peak_per_mwh")
        if self.policy.mandate_mwh_per_mw and not (self.can_own or self.lease):
            problem = say("nothing can meet it; add [own] or [lease]")
            yield Fault(problem, "policy.mandate_mwh_per_mw")
        if self.reading == "published" and self.demand.noise != "uniform":
            yield Fault(say('the papers\' algebra needs uniform noise; use "exact"'), "reading")
        if (self.farm.output or self.demand.noise_series) and self.farm.period_hours > 12:
            problem = say("a series' night and daytime would overlap; give 12 or less")
            yield Fault(problem, "farm.period_hours")

    def _owning_faults(self) -> Iterator[Fault]:
        sections = [name for name in LIFE_CYCLE_SECTIONS if getattr(self, name) is not None]
        if self.own.cost_per_mwh_day is not None:
            if sections:
                listed = joined(", ", [f"[{name}]" for name in sections])
                problem = say("{sections} would derive it; give it or them", sections=listed)
                yield Fault(problem, "own.cost_per_mwh_day")
        elif sections:
            for name in ("costs", "finance"):
                if name not in sections:
                    yield Fault(say("is missing; deriving the cost of owning needs it"), name)
        elif self.given("own"):
            yield Fault(say("is missing; add it, or [costs] and [finance]"), "own.cost_per_mwh_day")
        if self.ageing and isinstance(self.ageing.replace_at_capacity, Range):
            problem = say("is a range; give one value, such as 0.8")
            yield Fault(problem, "ageing.replace_at_capacity")
