"""The ledger: every line of money by [design, t], from t = 0. Income is positive."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from costmodels import operation
from planner.appraisal import revenues
from planner.appraisal.costs import costs_if_built
from planner.appraisal.designs import Designs
from planner.appraisal.income_tax import Asset, IncomeTax, assets_of, income_tax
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
    plant_costs: (
        np.ndarray
    )  # The store's costs but energy, taxes and contracts, as positive amounts.
    purchases: np.ndarray
    sold_mwh: np.ndarray
    assets: Callable[[], Iterable[Asset]]  # Listed only where there is tax or a loan.
    vat: Vat | None = None
    tax: IncomeTax | None = None

    @cached_property
    def net(self) -> np.ndarray:
        return np.sum(list(self.lines.values()), axis=0)

    @property
    def investment(self) -> np.ndarray:
        """All that is paid at t = 0, so with any VAT."""
        return 0.0 - self.net[:, 0]

    @property
    def operating_result(self) -> np.ndarray:
        return self._total_without(*named(self.lines, is_operating=False))

    @property
    def before_tax(self) -> np.ndarray:
        return self._total_without("income_tax")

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
    start = 1 + spec.finance.construction_years

    def dated(amount: np.ndarray) -> np.ndarray:
        """From [design, operating year], or from an amount for each design at t = 0."""
        line = np.zeros((len(designs), start + spec.finance.life_years))
        # Adding to zero leaves no −0.0 to print.
        line[:, slice(start, None) if amount.ndim > 1 else 0] += amount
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

    vat = None
    if tax and tax.has_vat:
        items = {name: dated(cost) for name, cost in (first | later).items()}
        vat = vat_of(tax, items, income, purchases)
        lines |= {"vat": vat.cash, "vat_surcharge": 0.0 - tax.vat_surcharge_rate * vat.paid}
    sold_mwh = dated(life.daily["discharged_mwh"] * spec.site.operating_days)
    assets = partial(assets_of, first, later, life)
    ledger = Ledger(lines, apart, plant_costs, purchases, sold_mwh, assets, vat)
    if tax is None:
        return ledger
    owed = income_tax(tax, spec.finance, ledger.assets(), ledger.operating_result, lines["scrap"])
    return replace(ledger, lines=lines | {"income_tax": 0.0 - owed.due}, tax=owed)
