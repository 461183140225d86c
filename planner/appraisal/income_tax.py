"""A batch's depreciation and income tax, by [design, t]."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from costmodels import replacement
from costmodels import tax as rules
from planner.appraisal.costs import cell_batches
from planner.appraisal.life import Life
from planner.case.finance import Finance, Tax

NO_TAX = Tax(income_rate=0.0)


class Asset(NamedTuple):
    """Bought and retired at the end of these operating years; the investment is bought in 0."""

    cost: np.ndarray  # The depreciable cost.
    bought: int
    retired: np.ndarray


@dataclass(frozen=True, eq=False)
class IncomeTax:
    depreciation: np.ndarray
    disposals: np.ndarray  # Scrap less the book value retired, where the case taxes that.
    profit: np.ndarray
    losses: rules.Losses
    taxable: np.ndarray  # Negative where a loss is offset against other profits.
    rate: np.ndarray  # By t alone.

    @property
    def due(self) -> np.ndarray:
        return self.rate * self.taxable


def depreciable_share(tax: Tax) -> float:
    """The share of the investment that may be depreciated, after any tax credit."""
    return 1.0 - rules.CREDIT_OFF_COST * tax.credit_share


def schedule_of(tax: Tax, finance: Finance) -> int | Sequence[float]:
    """Each year's share of the depreciation, or the years of a straight line."""
    if isinstance(tax.schedule, str):
        return rules.MACRS[tax.schedule]
    return tax.schedule or tax.depreciation_years or finance.life_years


def book_value(tax: Tax, finance: Finance, asset: Asset, age_years: np.ndarray) -> np.ndarray:
    """By [design, age]. Bonus depreciation applies only to the first investment."""
    schedule, bonus_share = schedule_of(tax, finance), tax.bonus_share * (asset.bought == 0)
    return rules.book_value(
        asset.cost[:, None], age_years, schedule, tax.salvage_share, bonus_share
    )


def assets_of(
    tax: Tax, first: Mapping[str, np.ndarray], later: Mapping[str, np.ndarray], life: Life
) -> Iterator[Asset]:
    """The investment but for its cells, and then each batch of cells that any design buys."""
    first = {name: cost * depreciable_share(tax) for name, cost in first.items()}
    batches, retired = cell_batches(first, later), replacement.retirement_years(life.replaced)
    rest = np.sum([cost for name, cost in first.items() if name != "cells"], axis=0)
    yield Asset(rest, 0, retired[:, -1])
    for year in range(batches.shape[1]):
        if year == 0 or batches[:, year].any():
            yield Asset(batches[:, year], year, retired[:, year])


def write_down(tax: Tax, finance: Finance, asset: Asset) -> tuple[np.ndarray, np.ndarray]:
    """An asset's depreciation, and the book value that is deducted when it is retired."""
    year = np.arange(-finance.construction_years, finance.life_years + 1)
    retired = asset.retired[:, None]
    age = (np.minimum(year, retired) if tax.include_disposals else year) - asset.bought
    book = book_value(tax, finance, asset, age)
    charge = 0.0 - np.diff(book, axis=1, prepend=book[:, :1])
    return charge, book * ((year == retired) & tax.include_disposals)


def income_tax(
    tax: Tax, finance: Finance, assets: Iterable[Asset], earnings: np.ndarray, scrap: np.ndarray
) -> IncomeTax:
    """`earnings` are the operating result, less interest where that is deducted."""
    depreciation, written_off = np.sum([write_down(tax, finance, each) for each in assets], axis=0)
    disposals = scrap - written_off if tax.include_disposals else np.zeros_like(scrap)
    profit = earnings - depreciation + disposals
    rate = np.zeros(profit.shape[1])
    rate[1 + finance.construction_years :] = rules.rates_by_year(
        tax.income_rate, tax.exempt_years, tax.half_rate_years, finance.life_years
    )
    if tax.losses == "offset":
        losses, taxable = rules.Losses(*np.zeros((3, *profit.shape))), profit
    else:
        losses = rules.carry_losses(profit, tax.loss_carry_years)
        taxable = np.maximum(profit, 0.0) - losses.used
    return IncomeTax(depreciation, disposals, profit, losses, taxable, rate)
