"""A sheet with a column for each year. One formula runs across each row."""

import math
import re

import numpy as np

from planner.case.finance import StationFinance
from planner.reports.workbook.book import Book, Formula, Place, Sheet
from planner.text import Text, say

_TOTAL, _FIRST = 2, 4  # The empty column between them is the year before the first.
_YEARS_A_PAGE = 21


class YearSheet(Sheet):
    """In its formulas {year} is the operating year, which is 0 or less before operation."""

    def __init__(
        self, book: Book, name: Text, remark: Text, finance: StationFinance, width: int
    ) -> None:
        self.count = finance.construction_years + finance.life_years + 1
        super().__init__(book, name, [44, 9, width + 1, 1, *[width] * self.count])
        self.title(name, remark)
        t = np.arange(self.count)
        self._own = {"t": f"{name}_t", "year": f"{name}_year"}
        headings = [
            (self._own["t"], say("Year"), t),
            (self._own["year"], say("Operating year"), t - finance.construction_years),
        ]
        if finance.start_year:
            # With spending, the investment begins in the year that ends at t = 1.
            dates = t + finance.start_year - bool(finance.spending)
            headings.append((f"{name}_date", say("Calendar year"), dates))
        top = self.row
        for key, label, values in headings:
            self._register(key)
            sides = (say("Unit"), say("Total")) if self.row == top else (None, None)
            style = "head ordinal" if key == self._own["year"] else "head whole"
            for column, text in enumerate((label, *sides, None)):
                self.put(column, text, "head right" if column == _TOTAL else "head")
            for column, value in enumerate(values, _FIRST):
                self.put(column, value, style)
            self.row += 1
        self.page.freeze_panes(self.row, 1)
        self.page.set_landscape()
        self.page.repeat_rows(top, self.row - 1)
        self.page.repeat_columns(0, 1)
        self.page.fit_to_pages(math.ceil(self.count / _YEARS_A_PAGE), 0)

    def _register(self, key: str) -> None:
        last = self.row, _FIRST + self.count - 1
        self.book.mark(key, Place(self.name, self.row, _FIRST, last))

    def line(
        self,
        key: str,
        label: str,
        formula: str | None,
        values: np.ndarray,
        style: str = "",
        unit: str = "",
        total: bool = False,
    ) -> None:
        """A row by t. With no formula it holds the run's values. NaN is shown as a dash."""
        if unit in ("MW", "MWh") and self.book.units.sizes_in_kw:
            self.hide_row()  # The formulas read this one, and the reader the next.
            self.line(key, label, formula, values, style)
            key, formula, values = f"{key}_in_kw", None, values * 1000
            unit, style = unit.replace("MW", "kW"), "count" if values[-1] >= 1e4 else style
        self._register(key)
        edge = "total" if "total" in style else ""
        self.put(0, label, edge or "indent")
        self.put(1, unit or None, f"{edge} remark")
        # Rounded, or a row that cancels out would be stored as a speck and shown as −0.00.
        summed = Formula(f"SUM({{{key}:all}})", np.sum(values).round(8)) if total else None
        self.put(_TOTAL, summed, style)
        self.put(_TOTAL + 1, None, edge)
        for name, own in self._own.items():
            formula = formula and re.sub(rf"\{{{name}(?=[:}}])", "{" + own, formula)
        for column, value in enumerate(values, _FIRST):
            if formula:
                self.put(column, Formula(formula, "–" if np.isnan(value) else value), style)
            else:
                self.put(column, None if np.isnan(value) else value, f"{style} run")
        self.row += 1
        if not formula:
            self.hold(self.row - 1, _FIRST, _FIRST + self.count - 1)

    def inputs(
        self, key: str, label: str, values: np.ndarray, style: str = "percent", most: float = 1.0
    ) -> None:
        """A row to type into, but for the years that are NaN."""
        self._register(key)
        self.put(0, label, "indent")
        for column, value in enumerate(values, _FIRST):
            if not np.isnan(value):
                self.put(column, value, f"{style} input")
                self.allow(column, 0, most)
        self.row += 1

    def money(
        self,
        key: str,
        label: str,
        formula: str | None,
        values: np.ndarray,
        style: str = "",
        total: bool = True,
    ) -> None:
        """A row of money; `values` are in the currency itself."""
        book = self.book
        look = f"{style} {book.money_style}"
        self.line(key, label, formula, values / book.money_unit, look, book.money_name, total)

    def section(self, title: Text) -> None:
        self.row += 1
        self.band(title)
