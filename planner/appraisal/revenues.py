"""A batch's revenues by [design, operating year], as quoted and at first-year prices.

Income is positive. The ledger applies each line's growth and VAT from its row in `case/lines.py`.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np

from costmodels import operation, revenue
from planner.appraisal.designs import Designs
from planner.appraisal.life import Life
from planner.appraisal.site import paid_days
from planner.appraisal.station import Station
from planner.case.lines import LINES, named
from planner.case.station import StationSpec


def energy_account(
    station: Station, life: Life, settlement: str
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The lines `losses`, `arbitrage` and any `network_fees`, and the whole purchase bill."""
    daily = life.daily
    days, prefix = station.spec.site.operating_days, "window_" if settlement == "windows" else ""
    purchases, sales = (daily[prefix + name] * days for name in ("purchases", "sales"))
    losses = operation.losses(
        daily["charged_mwh"] * days, daily["discharged_mwh"] * days, purchases
    )
    on_calls = daily["reserve_losses"] * station.reserve_days + daily["regulation_losses"] * days
    lines = {"losses": -losses - on_calls, "arbitrage": revenue.arbitrage(sales, purchases, losses)}
    fees = _network_fees(station, life)
    if fees is None:
        return lines, purchases + on_calls
    return lines | {"network_fees": 0.0 - fees}, purchases + on_calls + fees


def _network_fees(station: Station, life: Life) -> np.ndarray | None:
    """On the schedule, and on the energy that calls take and that is bought back."""
    spec, timeline, daily = station.spec, station.timeline, life.daily
    if not any(each.charging_fee_per_mwh or each.loss_fee_per_mwh for each in timeline.prices):
        return None
    by_year = (timeline.prices_in(1 + spec.wait_years + n) for n in range(spec.finance.life_years))
    fees = np.array([(each.charging_fee_per_mwh, each.loss_fee_per_mwh) for each in by_year])
    days, called_mwh = spec.site.operating_days, daily["reserve_called_mwh"] * station.reserve_days
    called_mwh = called_mwh + daily["regulation_called_mwh"] * days
    return revenue.network_fees(
        daily["charged_mwh"] * days + called_mwh / life.round_trip,
        daily["discharged_mwh"] * days + called_mwh,
        *fees.T,
    )


def payments(station: Station, designs: Designs, life: Life) -> dict[str, np.ndarray]:
    """Reserve, compensation and the demand charge; any regulation, generation or capacity fee."""
    spec, daily = station.spec, life.daily
    paid, on = spec.compensation, partial(paid_days, spec)
    lines = {
        "reserve": daily["reserve_income"] * station.reserve_days,
        "peak_regulation": revenue.compensation(
            daily["discharged_mwh"], paid.peak_regulation_per_mwh, on(paid.peak_regulation_days)
        ),
        "deep_regulation": revenue.compensation(
            daily["charged_mwh"], paid.deep_regulation_per_mwh, on(paid.deep_regulation_days)
        ),
        "demand_charge": life.demand_saving,
    }
    if spec.regulation:
        lines["regulation"] = daily["regulation_income"] * spec.site.operating_days
    if spec.plants:
        lines["generation"] = life.generation
    terms = spec.contracts
    for name, fee, share in (
        ("capacity_payment", terms.capacity_payment, 1.0),
        ("capacity_lease", lease := terms.capacity_lease, lease.share if lease else 0.0),
    ):
        if fee:
            prices = fee.per_mw_year, fee.per_mwh_year, fee.duration_hours
            tested = getattr(fee, "tested", False)
            mwh = deliverable_mwh(spec, designs, life) if tested else designs.energy_mwh[:, None]
            amount = share * revenue.capacity_fee(designs.power_mw[:, None], mwh, *prices)
            paid_years = revenue.in_force(fee.last_year, spec.finance.life_years)
            lines[name] = amount * designs.built[:, None] * paid_years
    return lines


def deliverable_mwh(spec: StationSpec, designs: Designs, life: Life) -> np.ndarray:
    """What one full discharge gives the grid, at the start of each year."""
    usable_mwh = designs.energy_mwh[:, None] * life.health * spec.battery.depth_of_discharge
    return usable_mwh * np.sqrt(life.round_trip)


def bill_savings(lines: Mapping[str, np.ndarray]) -> np.ndarray:
    return np.sum([lines[name] for name in named(LINES, saves_bill=True) if name in lines], axis=0)


def owner_share(spec: StationSpec, booked: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The site owner's line, if there is one. It is taken from booked lines, so it is by t."""
    if not (owner := spec.contracts.site_owner):
        return {}
    years, owed = spec.finance.life_years, bill_savings(booked)
    shares = revenue.last_holds(owner.share, years) * revenue.in_force(owner.last_year, years)
    owed[:, -years:] = revenue.shared_savings(owed[:, -years:], shares)
    return {"site_owner_share": 0.0 - owed}


def system_benefits(station: Station, life: Life) -> dict[str, tuple[np.ndarray, bool]]:
    """Each benefit to the system that the case values, and whether the investor receives it."""
    spec, finance = station.spec, station.spec.finance
    benefits = {}
    if deferral := spec.deferral:
        once = np.zeros_like(life.health)
        once[:, 0] = revenue.deferral(
            life.daily["peak_cut_mw"],
            deferral.cost_per_mw,
            deferral.years,
            finance.inflation,
            finance.discount_rate,
        )
        benefits["grid_deferral"] = once, deferral.received
    if spec.given("avoided"):
        avoided = spec.avoided
        mwh = life.daily["discharged_mwh"] * spec.site.operating_days
        emissions = sum(each.kg_per_mwh * each.cost_per_kg for each in avoided.pollutants)
        benefits["fuel"] = mwh * avoided.fuel_per_mwh, avoided.received
        benefits["emissions"] = mwh * emissions, avoided.received
    return benefits
