"""A batch's energy account and revenues by [design, operating year]. Income is positive."""

from collections.abc import Mapping

import numpy as np

from costmodels import operation, revenue
from planner.appraisal.designs import Designs
from planner.appraisal.life import Life
from planner.appraisal.station import Station

SAVINGS = ("arbitrage", "losses", "demand_charge")  # The lines that change the site's bill.


def _escalation(station: Station) -> np.ndarray:
    return operation.growth(station.spec.tariff.escalation, station.spec.finance.life_years)


def energy_account(
    station: Station, life: Life, settlement: str
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The `losses` and `arbitrage` lines, and the whole purchase bill."""
    daily, index = life.daily, _escalation(station)
    days, prefix = station.spec.site.operating_days, "window_" if settlement == "windows" else ""
    purchases, sales = (daily[prefix + name] * days * index for name in ("purchases", "sales"))
    losses = operation.losses(
        daily["charged_mwh"] * days, daily["discharged_mwh"] * days, purchases
    )
    on_calls = daily["reserve_losses"] * station.reserve_days * index
    lines = {"losses": -losses - on_calls, "arbitrage": revenue.arbitrage(sales, purchases, losses)}
    return lines, purchases + on_calls


def payments(station: Station, life: Life) -> dict[str, np.ndarray]:
    """Reserve, compensation and the demand charge."""
    spec, daily = station.spec, life.daily
    paid = spec.compensation

    def on(days: float | None) -> float:
        return spec.site.operating_days if days is None else days

    years = range(1, spec.finance.life_years + 1)
    charges = np.array([station.timeline.prices_in(i).demand_charge_per_mw_month for i in years])
    lines = {
        "reserve": daily["reserve_income"] * station.reserve_days,
        "peak_regulation": revenue.compensation(
            daily["discharged_mwh"], paid.peak_regulation_per_mwh, on(paid.peak_regulation_days)
        ),
        "deep_regulation": revenue.compensation(
            daily["charged_mwh"], paid.deep_regulation_per_mwh, on(paid.deep_regulation_days)
        ),
        "demand_charge": revenue.demand_saving(daily["mean_monthly_cut_mw"], charges),
    }
    index = _escalation(station)
    return {name: line * index for name, line in lines.items()}


def contracts(
    station: Station, designs: Designs, income: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """A line for each contract that the case has."""
    terms, years = station.spec.contracts, station.spec.finance.life_years
    lines = {}
    for name, paid, share in (
        ("capacity_payment", terms.capacity_payment, 1.0),
        ("capacity_lease", lease := terms.capacity_lease, lease.share if lease else 0.0),
    ):
        if paid:
            prices = paid.per_mw_year, paid.per_mwh_year, paid.duration_hours
            fee = share * revenue.capacity_fee(designs.power_mw, designs.energy_mwh, *prices)
            lines[name] = fee[:, None] * revenue.in_force(paid.last_year, years)
    if owner := terms.site_owner:
        savings = np.sum([income[name] for name in SAVINGS], axis=0)
        owed = revenue.shared_savings(savings, owner.share)
        lines["site_owner_share"] = -owed * revenue.in_force(owner.last_year, years)
    return lines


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
        index = operation.growth(finance.inflation, finance.life_years)
        mwh = life.daily["discharged_mwh"] * spec.site.operating_days * index
        emissions = sum(each.kg_per_mwh * each.cost_per_kg for each in avoided.pollutants)
        benefits["fuel"] = mwh * avoided.fuel_per_mwh, avoided.received
        benefits["emissions"] = mwh * emissions, avoided.received
    return benefits
