"""The keys of a result's `design` and `metrics`, for editors. Both are plain dictionaries."""

from typing import Literal, NotRequired, TypedDict


class WindowEntry(TypedDict):
    """One cycle, as a case file gives it."""

    charge: str
    discharge: str
    energy_share: float
    months: NotRequired[list[int]]
    days: NotRequired[str]
    from_year: NotRequired[int]


class Design(TypedDict):
    power_mw: float
    energy_mwh: float
    duration_hours: NotRequired[float]
    cabinets: NotRequired[float]
    reserve_power_share: float
    reserve_held_energy_share: float
    regulation_power_share: NotRequired[float]
    replace_at_capacity: NotRequired[float]
    wear_cost_per_mwh: NotRequired[float]
    solar_mw: NotRequired[float]  # New capacity, as is the next.
    wind_mw: NotRequired[float]
    strategy: str
    windows: list[WindowEntry] | Literal["whole_day"]


class Metrics(TypedDict):
    """Money is in the case's currency. None is undefined, and the result's notes say why."""

    npv: float
    irr: float | None
    payback_years: float | None
    discounted_payback_years: float | None
    lcos_per_mwh: float | None
    lcos_without_energy_per_mwh: float | None
    investment: float
    first_year_discharge_mwh: float
    peak_reduction_mw: float | None
    utilisation: float
    replacement_years: list[int]
    construction_interest: float
    total_investment: float
    return_on_investment: float | None
    return_on_equity: float | None
    payback_before_tax_years: float | None
    first_year_bill_before: float
    first_year_bill_after: float
    curtailed_share: NotRequired[float | None]
    self_consumption_share: NotRequired[float | None]
    npv_without_storage: NotRequired[float]
    augmentation_years: NotRequired[list[int]]
    operating_years: NotRequired[int]
    irr_before_tax: NotRequired[float | None]
    equity_irr: NotRequired[float | None]
    min_dscr: NotRequired[float | None]
    min_dscr_after_renewals: NotRequired[float | None]
    min_interest_cover: NotRequired[float | None]
    npv_with_system_benefits: NotRequired[float]
    clock_npv: NotRequired[float]
    forecast_npv: NotRequired[float]  # Of the same design on forecasts, if the case has foresight.
    foresight_npv: NotRequired[float]  # The reverse.


class Alternative(TypedDict):
    """The best design found under another strategy."""

    strategy: str
    design: Design
    npv: float
    peak_reduction_mw: float | None
    investment: float
    invest: bool
    broken_limits: list[str]
    settings: dict[str, str | int | None]  # The keys to change to run it; None removes one.
