"""The ledger: every line of money by [design, t], from t = 0. Income is positive."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from costmodels import operation
from planner.appraisal import own_lines, revenues
from planner.appraisal.costs import costs_if_built
from planner.appraisal.designs import Designs
from planner.appraisal.income_tax import NO_TAX, Asset, IncomeTax, assets_of, income_tax
from planner.appraisal.life import Life
from planner.appraisal.station import Station
from planner.appraisal.vat import Vat, costs_without_vat, price_without_vat, vat_of
from planner.case.lines import Line, line_of, named
from planner.case.station import StationSpec


@dataclass(frozen=True, eq=False)
class Ledger:
    """Every line but `vat` is without VAT."""

    lines: Mapping[str, np.ndarray]
    system_benefits: Mapping[str, np.ndarray]  # Those that the investor does not receive.
    # The store's costs but energy, taxes and contracts, as positive amounts.
    plant_costs: np.ndarray
    purchases: np.ndarray
    sold_mwh: np.ndarray
    assets: Callable[[], Iterable[Asset]]  # Listed only where there is tax or a loan.
    resale: np.ndarray  # By design: the residual value within `scrap`.
    own_rows: Mapping[str, Line]  # Of the user's own lines.
    start: int  # The t of the first operating year.
    vat: Vat | None = None
    tax: IncomeTax | None = None

    @cached_property
    def net(self) -> np.ndarray:
        return np.sum(list(self.lines.values()), axis=0)

    @property
    def spent(self) -> np.ndarray:
        """The investment with any VAT, as positive amounts at each t before operation."""
        spent = 0.0 - self.lines["investment"][:, : self.start]
        return spent - self.lines["vat"][:, : self.start] if self.vat else spent

    @property
    def investment(self) -> np.ndarray:
        """The static total: with any VAT, but with no interest or working capital."""
        return self.spent.sum(axis=1)

    def named(self, **wanted: Any) -> list[str]:
        """The lines whose rows have the wanted values."""
        return named(self.lines, self.own_rows, **wanted)

    @property
    def operating_result(self) -> np.ndarray:
        return self._total_without(*self.named(is_operating=False))

    @property
    def before_tax(self) -> np.ndarray:
        return self._total_without("income_tax", "tax_credit")

    def _total_without(self, *names: str) -> np.ndarray:
        return np.sum([line for name, line in self.lines.items() if name not in names], axis=0)


def growth_rate(spec: StationSpec, line: Line) -> float:
    return {"prices": spec.tariff.escalation, "costs": spec.finance.inflation}.get(line.index, 0.0)


def _grown_in_wait(spec: StationSpec, line: Line) -> float:
    return (1.0 + growth_rate(spec, line)) ** spec.wait_years


def _as_booked(spec: StationSpec, line: Line, amount: np.ndarray) -> np.ndarray:
    """From an amount as quoted at first-year prices, to each year's money without VAT."""
    amount = amount * operation.growth(growth_rate(spec, line), spec.finance.life_years)
    amount = amount * _grown_in_wait(spec, line)
    return price_without_vat(spec.tax, amount) if line.is_quoted_as_prices else amount


def build_ledger(station: Station, designs: Designs, life: Life, settlement: str) -> Ledger:
    spec, tax = station.spec, station.spec.tax
    start, spending = 1 + spec.finance.construction_years, spec.finance.spending_by_t

    def dated(amount: np.ndarray) -> np.ndarray:
        """From [design, operating year], or from an investment for each design."""
        line = np.zeros((len(designs), start + spec.finance.life_years))
        # Adding to zero leaves no −0.0 to print.
        if amount.ndim > 1:
            line[:, start:] += amount
        else:
            line[:, : len(spending)] += amount[:, None] * spending
        return line

    first, later = (costs_without_vat(tax, items) for items in costs_if_built(spec, designs, life))
    later = {item: cost * _grown_in_wait(spec, line_of(item)) for item, cost in later.items()}
    costs = {"investment": np.sum(list(first.values()), axis=0)}
    for item, cost in later.items():
        name = line_of(item).name
        costs[name] = costs[name] + cost if name in costs else cost
    lines = {name: dated(-cost) for name, cost in costs.items()}
    plant_costs = -np.sum(list(lines.values()), axis=0)
    for name in spec.plants:
        plant_costs -= dated(first[f"{name}_investment"]) + dated(later[f"{name}_maintenance"])

    def booked(amounts: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {name: dated(_as_booked(spec, line_of(name), v)) for name, v in amounts.items()}

    earned, bought = revenues.energy_account(station, life, settlement)
    income = booked(earned | revenues.payments(station, designs, life))
    income |= revenues.owner_share(spec, income)
    purchases = dated(_as_booked(spec, line_of("arbitrage"), bought))
    lines |= income
    apart: dict[str, np.ndarray] = {}
    for name, (benefit, received) in revenues.system_benefits(station, life).items():
        (lines if received else apart).update(booked({name: benefit}))

    discharged_mwh = life.daily["discharged_mwh"] * spec.site.operating_days
    own_rows = {line.terms.name: line.row for line in spec.own_lines}
    for name, amount in own_lines.amounts(spec, designs, discharged_mwh).items():
        lines[name] = dated(amount)
        if own_rows[name].is_plant_cost:
            plant_costs -= lines[name]
    if spec.finance.given("working_capital"):
        held = own_lines.project_amount(spec, spec.finance.working_capital, designs)
        lines["working_capital"] = funds = np.zeros_like(purchases)
        funds[:, len(spending) - 1], funds[:, -1] = 0.0 - held, held

    vat = None
    if tax and spec.has_vat:
        items = {name: dated(cost) for name, cost in (first | later).items()}
        on_own = [line.terms.vat_rate * lines[line.terms.name] for line in spec.own_lines]
        vat = vat_of(tax, items, income, purchases, on_own)
        lines |= {"vat": vat.cash, "vat_surcharge": 0.0 - tax.vat_surcharge_rate * vat.paid}
    ledger = Ledger(
        lines=lines,
        system_benefits=apart,
        plant_costs=plant_costs,
        purchases=purchases,
        sold_mwh=dated(discharged_mwh),
        assets=partial(assets_of, tax or NO_TAX, first, later, life),
        resale=0.0 - later["residual_value"][:, -1],
        own_rows=own_rows,
        start=start,
        vat=vat,
    )
    if tax is None:
        return ledger
    owed = income_tax(tax, spec.finance, ledger.assets(), ledger.operating_result, lines["scrap"])
    taxes = {"income_tax": 0.0 - owed.due}
    if tax.credit_share:
        taxes["tax_credit"] = np.zeros_like(purchases)
        taxes["tax_credit"][:, start] = tax.credit_share * costs["investment"]
    return replace(ledger, lines=lines | taxes, tax=owed)
