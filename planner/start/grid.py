"""A time-of-use tariff as a grid of months by times of day, and back."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from planner.case.clock import ALL_MONTHS, format_span
from planner.case.tariff import EnergyPeriod, level_of
from planner.case.units import rescale
from planner.days import DAY_MINUTES, class_of
from planner.reports.render.language import Language

# Dearest first, each with its name in English and in Chinese.
LEVELS = {
    "sharp": ("sharp", "尖"),
    "peak": ("peak", "峰"),
    "flat": ("flat", "平"),
    "valley": ("valley", "谷"),
    "deep": ("deep valley", "深谷"),
}
_BY_COUNT = ("flat", "peak valley", "peak flat valley", "sharp peak flat valley", " ".join(LEVELS))


def level_name(level: str, lang: Language) -> str:
    return LEVELS[level][lang == "zh"]


def levels_by_price(prices: Iterable[float]) -> dict[float, str]:
    """For prices that have no names. More than five share the five levels evenly."""
    ranked = sorted(set(prices), reverse=True)
    levels = _BY_COUNT[min(len(ranked), len(LEVELS)) - 1].split()
    return {price: levels[n * len(levels) // len(ranked)] for n, price in enumerate(ranked)}


class Cell(NamedTuple):
    name: str
    price_per_mwh: float


@dataclass(frozen=True)
class Grid:
    """`rows` is [month, slot], and the slots divide the day evenly."""

    rows: tuple[tuple[Cell, ...], ...]

    @classmethod
    def of(cls, periods: Sequence[EnergyPeriod], weekend: bool = False) -> "Grid":
        """From periods that cover every day. Those of holidays are left out."""
        step = math.gcd(60, *(edge for each in periods for span in each.pieces() for edge in span))
        rows = [[Cell("", 0.0)] * (DAY_MINUTES // step) for _ in ALL_MONTHS]
        for period in sorted(periods, key=lambda each: each.overrides):
            for month, row in enumerate(rows, 1):
                if period.days != "holiday" and class_of(month, weekend) in period.classes:
                    for start, stop in period.pieces():
                        cell = Cell(period.name, period.price)
                        row[start // step : stop // step] = [cell] * ((stop - start) // step)
        return cls(tuple(map(tuple, rows)))

    @property
    def step_minutes(self) -> int:
        return DAY_MINUTES // len(self.rows[0])

    def levels(self) -> dict[Cell, str]:
        """By its name where that says, and otherwise by its price."""
        cells = dict.fromkeys(cell for row in self.rows for cell in row)
        by_price = levels_by_price(cell.price_per_mwh for cell in cells)
        return {cell: level_of(cell.name) or by_price[cell.price_per_mwh] for cell in cells}

    def painted(self, months: Iterable[int], slots: range, cell: Cell) -> "Grid":
        chosen = set(months)
        return Grid(
            tuple(
                tuple(cell if month in chosen and n in slots else old for n, old in enumerate(row))
                for month, row in enumerate(self.rows, 1)
            )
        )

    def periods(self) -> list[dict[str, Any]]:
        """As a case gives them, the cheapest first. Months with the same hours share a period."""
        months: dict[tuple[Cell, tuple[str, ...]], list[int]] = {}
        for month, row in enumerate(self.rows, 1):
            for cell in dict.fromkeys(row):
                months.setdefault((cell, tuple(self._spans(row, cell))), []).append(month)
        return [
            {
                "name": cell.name,
                **({"months": its} if len(its) < len(ALL_MONTHS) else {}),
                "hours": list(hours),
                "price_per_kwh": rescale(cell.price_per_mwh, -3),
            }
            for (cell, hours), its in sorted(months.items(), key=lambda each: each[0][0][1])
        ]

    def _spans(self, row: Sequence[Cell], cell: Cell) -> Iterator[str]:
        spans, start = [], 0
        for each, run in groupby(row):
            stop = start + len(list(run)) * self.step_minutes
            if each == cell:
                spans.append((start, stop))
            start = stop
        if len(spans) > 1 and row[0] == cell == row[-1]:  # One span, through midnight.
            spans[0] = spans.pop()[0], DAY_MINUTES + spans[0][1]
        return (format_span(*span) for span in spans)
