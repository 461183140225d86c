"""Payments beyond the meter, and benefits to the power system."""

from pydantic import Field

from planner.case.fields import Amount, Days, Flag, Section, Years


class Compensation(Section):
    """Payments for regulation."""

    peak_regulation_per_mwh: Amount = Field(0.0, description="For each MWh discharged.")
    peak_regulation_days: Days | None = Field(None, description="By default the operating days.")
    deep_regulation_per_mwh: Amount = Field(0.0, description="For each MWh charged.")
    deep_regulation_days: Days | None = Field(None, description="By default the operating days.")


class Deferral(Section):
    """Network investment put off by a firm cut in the peak."""

    cost_per_mw: Amount = Field(description="Cost of a MW of network.")
    years: Years = Field(description="Years by which it is put off.")
    received: Flag = Field(False, description="Whether the investor is paid this benefit.")


class Pollutant(Section):
    name: str = Field(description="Such as CO2.")
    kg_per_mwh: Amount = Field(description="Emitted by the thermal plant that is displaced.")
    cost_per_kg: Amount = Field(description="Its cost.")


class Avoided(Section):
    """Thermal fuel and emissions avoided for each MWh discharged."""

    fuel_per_mwh: Amount = Field(0.0, description="Cost of the fuel.")
    pollutants: tuple[Pollutant, ...] = Field((), description="Each pollutant.")
    received: Flag = Field(False, description="Whether the investor is paid these benefits.")
