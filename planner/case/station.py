"""The schema of a station case."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, PrivateAttr

from planner.case.battery import Battery
from planner.case.benefits import Avoided, Compensation, Deferral
from planner.case.contracts import Contracts
from planner.case.costs import Ageing, Costs, Failures, Learning, Scrap, Stage
from planner.case.dispatch import Dispatch, Reserve
from planner.case.fields import CaseSpec, Range, lowest
from planner.case.finance import Limits, Loan, StationFinance, Tax
from planner.case.forecast import Forecast
from planner.case.lines import Line
from planner.case.own_lines import OwnLine, OwnList, name_faults, rows_by_symbol
from planner.case.regulation import REGULATION_PRICES, Regulation
from planner.case.risk import Correlation, Risks
from planner.case.search import Search
from planner.case.site import PLANTS, Plant, Site
from planner.case.tariff import Tariff
from planner.errors import Fault
from planner.text import joined, say

# What a design is made of, beside its windows: the name in results, and the key in a case.
DESIGN_KEYS = {
    "power_mw": "battery.power_mw",
    "energy_mwh": "battery.energy_mwh",
    "duration_hours": "battery.duration_hours",
    "cabinets": "battery.cabinets",
    "reserve_power_share": "reserve.power_share",
    "reserve_held_energy_share": "reserve.held_energy_share",
    "regulation_power_share": "regulation.power_share",
    "replace_at_capacity": "ageing.replace_at_capacity",
    "wear_cost_per_mwh": "dispatch.wear_cost_per_mwh",
    "solar_mw": "solar.new_mw",
    "wind_mw": "wind.new_mw",
}


class StationSpec(CaseSpec):
    kind: Literal["station"] = Field("station", description='"station", "wind" or "shared".')
    site: Site = Site()
    tariff: Tariff
    solar: Plant | None = None
    wind: Plant | None = None
    battery: Battery
    dispatch: Dispatch = Dispatch()
    forecast: Forecast | None = None
    reserve: Reserve = Reserve()
    regulation: Regulation | None = None
    ageing: Ageing = Ageing()
    stages: tuple[Stage, ...] = ()
    costs: Costs = Costs()
    failures: Failures = Failures()
    scrap: Scrap = Scrap()
    learning: Learning = Learning()
    compensation: Compensation = Compensation()
    deferral: Deferral | None = None
    avoided: Avoided = Avoided()
    contracts: Contracts = Contracts()
    income: OwnList = ()
    expenses: OwnList = ()
    finance: StationFinance
    tax: Tax | None = None
    loan: Loan | None = None
    limits: Limits = Limits()
    search: Search = Search()
    risk: Risks = Field({}, description="The distribution of each uncertain input, by dotted key.")
    correlations: tuple[Correlation, ...] = ()

    _wait_years: int = PrivateAttr(0)

    @property
    def wait_years(self) -> int:
        """By how long a study has put off the start.

        Operating year n then meets the tariff, prices, windows and load that the case gives for
        year n + wait_years. Ageing, contracts, tax and loans go by the station's own years.
        """
        return self._wait_years

    def later(self, years: int) -> Self:
        spec = self.model_copy()
        spec._wait_years = years  # noqa: SLF001
        return spec

    def design_values(self) -> dict[str, float | Range]:
        """Each design value by its name in results. No threshold is the same as one of zero."""
        paths = {name: key.split(".") for name, key in DESIGN_KEYS.items()}
        others = {
            name: getattr(getattr(self, section), key)
            for name, (section, key) in paths.items()
            if section != "battery" and getattr(self, section) is not None
        }
        return self.battery.chosen() | {name: value or 0.0 for name, value in others.items()}

    @property
    def plants(self) -> dict[str, Plant]:
        return {name: plant for name in PLANTS if (plant := getattr(self, name)) is not None}

    @property
    def own_lines(self) -> list[OwnLine]:
        return [
            OwnLine(section, number, terms)
            for section in ("income", "expenses")
            for number, terms in enumerate(getattr(self, section), 1)
        ]

    @property
    def line_rows(self) -> dict[str, Line]:
        return rows_by_symbol(self.own_lines)

    @property
    def has_vat(self) -> bool:
        on_own_lines = any(line.terms.vat_rate for line in self.own_lines)
        return self.tax is not None and (self.tax.has_vat or on_own_lines)

    @property
    def forecast_keys(self) -> dict[str, list[str]]:
        """The series that each key of [forecast] speaks for. A file forecasts the first."""
        return {
            "prices": [
                "tariff.prices",
                *self.tariff.export_keys.values(),
                *(f"regulation.{key}" for key in REGULATION_PRICES),
            ],
            "load": ["site.load"],
            "output": [f"{name}.output" for name in self.plants],
        }

    @property
    def has_meter_flow(self) -> bool:
        """Whether anything but the store flows through the meter."""
        return self.site.load is not None or bool(self.plants)

    @property
    def builds_plants(self) -> bool:
        return any(plant.most_mw > plant.existing_mw for plant in self.plants.values())

    def ranges(self) -> dict[str, Range]:
        return {name: v for name, v in self.design_values().items() if isinstance(v, Range)}

    @property
    def needs_search(self) -> bool:
        """Whether a size, a strategy or another design value is left to choose."""
        return bool(self.ranges()) or not isinstance(self.dispatch.strategy, str)

    @property
    def windows_are_open(self) -> bool:
        """Whether spans are yet to be derived or searched."""
        return self.dispatch.windows is None and self.dispatch.strategy != "optimal"

    def faults(self) -> Iterator[Fault]:
        yield from self._needs_load()
        yield from name_faults(self.own_lines)
        life, ageing = self.finance.life_years, self.ageing
        if self.stages and (total := sum(stage.years for stage in self.stages)) != life:
            problem = say(
                "they last {total} years but finance.life_years is {life}; make them agree, "
                "and put construction in finance.construction_years",
                total=total,
                life=life,
            )
            yield Fault(problem, "stages")
        if ageing.efficiency_fade_per_year * (life - 1) > self.battery.round_trip_efficiency - 0.05:
            problem = say(
                "{fade:g} a year leaves no efficiency within {life} years; give a fraction, "
                "such as 0.003",
                fade=ageing.efficiency_fade_per_year,
                life=life,
            )
            yield Fault(problem, "ageing.efficiency_fade_per_year")
        table = ageing.retention_by_year
        if table and len(table) < life - 1:
            short, key = (
                say("it ends after {count} of {life} years", count=len(table), life=life),
                "ageing.retention_by_year",
            )
            if ageing.renewal == "augment":
                problem = say(
                    "{short}; extend it, as augmentation keeps the first cells", short=short
                )
                yield Fault(problem, key)
            elif table[-1] >= lowest(ageing.replace_at_capacity or 0):
                remedy = say("extend it, or set replace_at_capacity above {last:g}", last=table[-1])
                yield Fault(joined("; ", (short, remedy)), key)
        if self.regulation and self.reserve.disturbance is not None:
            problem = say(
                "following it would use the energy that [regulation] keeps free; give "
                "reserve.activation_share instead, or remove [regulation]"
            )
            yield Fault(problem, "reserve.disturbance")
        if self.limits.min_dscr is not None and self.loan is None:
            problem = say("there is no loan to cover; add [loan], or remove it")
            yield Fault(problem, "limits.min_dscr")
        if self.deferral and self.deferral.years > life:
            problem = say(
                "{years} outlasts the life of {life}", years=self.deferral.years, life=life
            )
            yield Fault(problem, "deferral.years")
        if self.finance.start_year and self.given("learning") and not self.learning.base_year:
            problem = say("finance.start_year needs it; give the year for which costs are quoted")
            yield Fault(problem, "learning.base_year")

    def _needs_load(self) -> Iterator[Fault]:
        by_lines = 'dispatch.strategy = "equal_capacity"'
        or_plant = (by_lines, say("the demand charge"))
        needs = {
            by_lines: "equal_capacity" in self.dispatch.strategies,
            "site.behind_meter": self.site.behind_meter,
            "limits.min_peak_reduction_mw": self.limits.min_peak_reduction_mw is not None,
            "site.load_growth": bool(self.site.load_growth),
            "deferral": self.deferral is not None,
            say("the demand charge"): self.tariff.has_demand_charge,
        }
        for what, needed in needs.items():
            if needed and self.site.load is None and not (self.plants and what in or_plant):
                other = (
                    say(', or use the strategy "fixed" or "optimal"') if "strategy" in what else ""
                )
                problem = say("{what} needs a load; name its file{other}", what=what, other=other)
                yield Fault(problem, "site.load")
