"""A batch's VAT: taken out of amounts that are quoted with it, and accounted for by [design, t]."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from costmodels.tax import vat_account
from planner.appraisal.costs import WORKS
from planner.case.finance import Tax
from planner.case.lines import named

FREE_OF_VAT = ("labour", "failure")


@dataclass(frozen=True, eq=False)
class Vat:
    output: np.ndarray
    input: np.ndarray
    paid: np.ndarray
    credit: np.ndarray  # Carried at the year's end.

    @property
    def cash(self) -> np.ndarray:
        """Output VAT less input VAT less VAT paid, which is the fall in the credit carried."""
        return 0.0 - np.diff(self.credit, axis=1, prepend=0.0)


def rate_on(tax: Tax, item: str) -> float:
    """The rate on one item of cost."""
    if item in WORKS and tax.works_vat_rate is not None:
        return tax.works_vat_rate
    return 0.0 if item in FREE_OF_VAT else tax.vat_rate


def costs_without_vat(tax: Tax | None, items: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    if tax is None or not tax.costs_include_vat:
        return items
    return {name: cost / (1.0 + rate_on(tax, name)) for name, cost in items.items()}


def price_without_vat(tax: Tax | None, amount: np.ndarray) -> np.ndarray:
    return amount / (1.0 + tax.vat_rate) if tax and tax.prices_include_vat else amount


def vat_of(
    tax: Tax,
    costs: Mapping[str, np.ndarray],
    income: Mapping[str, np.ndarray],
    purchases: np.ndarray,
    on_own_lines: Iterable[np.ndarray],
) -> Vat:
    """From amounts without VAT, by [design, t]. `income` is net of the energy purchased.

    `on_own_lines` is the VAT itself: positive on income, and negative on expenses.
    """
    bought = purchases - sum(income[name] for name in named(income, vat="input"))
    sold = sum(income[name] for name in named(income, vat="output"))
    sold = sold + purchases - costs["residual_value"]
    on_costs = [rate_on(tax, name) * costs[name] for name in costs if name != "residual_value"]
    output, paid_in = tax.vat_rate * sold, tax.vat_rate * bought + np.sum(on_costs, axis=0)
    for amount in on_own_lines:
        output, paid_in = output + np.maximum(amount, 0.0), paid_in - np.minimum(amount, 0.0)
    return Vat(output, paid_in, *vat_account(output - paid_in))
