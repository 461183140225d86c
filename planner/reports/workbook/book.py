"""Sheets whose formulas name their cells, so that one may refer to a cell not yet laid out."""

import io
import math
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from string import Formatter
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from planner.reports.render.language import Language, currency_name, ten_thousands, translate
from planner.reports.render.units import Units
from planner.text import Text, printable, say

NAVY, GREY = "#1F3864", "#595959"
_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 15, "font_color": NAVY},
    "remark": {"font_color": GREY},
    "head": {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY},
    "section": {"bold": True, "font_color": NAVY, "bg_color": "#DDE3F0"},
    "total": {"bold": True, "top": 1},
    "bold": {"bold": True},
    "warning": {"font_color": "#B00020"},
    "input": {
        "font_color": "#0000FF",
        "bg_color": "#FFF9DB",
        "border": 1,
        "border_color": "#BBBBBB",
    },
    "run": {"bg_color": "#EFEFEF"},
    "wrap": {"text_wrap": True},
    "right": {"align": "right"},
    "indent": {"indent": 1},
    "percent": {"num_format": "0.00%"},
    "factor": {"num_format": "0.0000"},
    "ratio": {"num_format": "#,##0.00"},
    "whole": {"num_format": "0"},
    "ordinal": {"num_format": '0;"–";"–"'},
    "amount": {"num_format": '#,##0.00;-#,##0.00;"–"'},
    "count": {"num_format": '#,##0;-#,##0;"–"'},
}
_NUMBERS = {"percent", "factor", "ratio", "whole", "ordinal", "amount", "count"}
_LONGEST_TEXT = 32_000  # A cell holds no more.
_LINE_POINTS = 14.0


@dataclass(frozen=True)
class Formula:
    """`text` names cells as {key}; `value` is the appraisal's own, for viewers that only read."""

    text: str
    value: Any


@dataclass(frozen=True)
class Place:
    """A cell, or a run of cells from it to `last`."""

    sheet: str
    row: int
    column: int
    last: tuple[int, int] | None = None


@dataclass(frozen=True)
class _Reference:
    """A place as one cell's formula writes it. Bare, a row of years gives the same column's."""

    place: Place
    sheet: str
    column: int

    def _at(self, *cells: tuple[int, int], fixed: bool = True) -> str:
        own = self.place.sheet == self.sheet
        prefix = "" if own else quote_sheetname(self.place.sheet) + "!"
        return prefix + ":".join(xl_rowcol_to_cell(*cell, fixed, fixed) for cell in cells)

    def __format__(self, part: str) -> str:
        row, column, last = self.place.row, self.place.column, self.place.last
        if last is None or part == "first":
            return self._at((row, column))
        if part in ("", "before"):
            return self._at((row, self.column - (part == "before")), fixed=False)
        cells = {
            "all": [(row, column), last],
            "later": [(row, column + 1), last],
            "last": [last],
        }
        return self._at(*cells[part])


@dataclass
class Book:
    """Labels are made with `say` and are translated; a plain str is the user's, and is not."""

    lang: Language
    currency: str
    units: Units = field(default_factory=Units)
    places: dict[str, Place] = field(default_factory=dict)
    _pending: list[Callable[[], None]] = field(default_factory=list)
    _formats: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._bytes = io.BytesIO()
        chinese = self.lang == "zh"
        font = {"font_name": "Microsoft YaHei" if chinese else "Arial", "font_size": 10}
        options = {"in_memory": True, "default_format_properties": font}
        self.file = xlsxwriter.Workbook(self._bytes, options)
        # The same case, the same bytes.
        self.file.set_properties({"created": datetime(2000, 1, 1)})
        # Chinese studies count money in ten thousands. Unit prices stay in the currency itself.
        self.money_unit = 10_000 if chinese else 1
        self.money_style = "amount" if chinese else "count"
        self.money_name = ten_thousands(self.currency) if chinese else self.currency
        self.currency_name = currency_name(self.currency, self.lang)

    def words(self, text: str) -> str:
        if not isinstance(text, Text):
            return text
        return self.units.restate(translate(text, self.lang), self.lang)

    def in_kw(self, text: str, wanted: object) -> str:
        """Our own label or unit, with kW for MW if that is wanted."""
        return self.words(text).replace("MW", "kW") if wanted else text

    def in_money_unit(self, formula: str) -> str:
        return formula if self.money_unit == 1 else f"({formula})/{self.money_unit}"

    def in_currency(self, formula: str) -> str:
        return formula if self.money_unit == 1 else f"{formula}*{self.money_unit}"

    def format(self, style: str) -> Any:
        """A style is the names of some looks, with spaces between."""
        if style not in self._formats:
            names = style.split()
            look = {"valign": "vcenter"} | ({"align": "right"} if _NUMBERS & set(names) else {})
            for name in names:
                look |= _LOOKS[name]
            self._formats[style] = self.file.add_format(look)
        return self._formats[style]

    def mark(self, key: str, place: Place) -> None:
        assert key not in self.places, f"two cells are called {key}"
        self.places[key] = place

    def later(self, write: Callable[[], None]) -> None:
        self._pending.append(write)

    def close(self) -> bytes:
        for write in self._pending:
            write()
        self.file.close()
        return self._bytes.getvalue()


class Sheet:
    """Written from the top down; `row` is the row in hand."""

    def __init__(self, book: Book, name: Text, widths: list[float]) -> None:
        self.book, self.name, self.widths, self.row = book, book.words(name), widths, 0
        self.page = page = book.file.add_worksheet(self.name)
        for column, width in enumerate(widths):
            page.set_column(column, column, width)
        page.hide_gridlines(2)
        page.set_paper(9)  # A4
        page.set_margins(0.5, 0.5, 0.6, 0.7)
        page.fit_to_pages(1, 0)
        page.set_footer("&L&A&R&P / &N")

    def put(self, column: int, content: Any, style: str = "", key: str | None = None) -> None:
        book, row, look = self.book, self.row, self.book.format(style)
        if key:
            book.mark(key, Place(self.name, row, column))
        if isinstance(content, Formula):
            book.later(lambda: self._formula(row, column, content, look))
        elif content is None or content == "":
            self.page.write_blank(row, column, None, look)
        elif isinstance(content, str):
            text = printable(book.words(content))[:_LONGEST_TEXT]
            # The writer takes text between these tags for its own markup.
            self.page.write_string(row, column, text + " " * text.endswith("</r>"), look)
        else:
            self.page.write_number(row, column, float(content) + 0.0, look)

    def put_twin(self, column: int, value: float, exponent: int, key: str | None = None) -> int:
        """Beside a cell in kW, a hidden one in MW for the formulas. Returns the twin's column."""
        twin = len(self.widths) + column
        cell = xl_rowcol_to_cell(self.row, column)
        self.page.set_column(twin, twin, None, None, {"hidden": True})
        self.put(twin, Formula(f"{cell}{'/' if exponent > 0 else '*'}1000", value), key=key)
        return twin

    def hide_row(self) -> None:
        self.page.set_row(self.row, None, None, {"hidden": True})

    def _formula(self, row: int, column: int, formula: Formula, look: Any) -> None:
        places = self.book.places
        used = {
            key: _Reference(places[key], self.name, column)
            for _, key, _, _ in Formatter().parse(formula.text)
            if key
        }
        value = formula.value if isinstance(formula.value, str) else float(formula.value) + 0.0
        self.page.write_formula(row, column, "=" + formula.text.format(**used), look, value)

    def name_cell(self, name: str, column: int) -> None:
        cell = xl_rowcol_to_cell(self.row, column, True, True)
        self.book.file.define_name(name, f"={quote_sheetname(self.name)}!{cell}")

    def allow(self, column: int, low: float, high: float, whole: bool = False) -> None:
        """Refuse a typed value outside these bounds, such as 8 for 8%."""
        message = say("Give a value from {low:g} to {high:g}.", low=low, high=high)
        if whole:
            message = say("Give a whole number from {low:g} to {high:g}.", low=low, high=high)
        rule = {"validate": "integer" if whole else "decimal", "criteria": "between"}
        rule |= {"error_message": self.book.words(message)}
        bounds = {"minimum": low, "maximum": high}
        self.page.data_validation(self.row, column, self.row, column, rule | bounds)

    def hold(self, first_row: int, first_column: int, last_column: int) -> None:
        """Warn whoever types over the run's values, from `first_row` to the last row written."""
        message = say("This needs a new run: change the case file, and run the planner again.")
        rule = {"validate": "custom", "value": "=1=0", "error_type": "warning"}
        rule |= {"error_message": self.book.words(message)}
        self.page.data_validation(first_row, first_column, self.row - 1, last_column, rule)

    def title(self, title: str, remark: str) -> None:
        self.paragraph(title, "title", 1.6)
        self.paragraph(remark, "remark")
        self.row += 1

    def paragraph(self, text: str, style: str = "", size: float = 1.0) -> None:
        """Text across the sheet, or as much of it as a screen shows."""
        columns = min(len(self.widths), 10)
        self.page.merge_range(self.row, 0, self.row, columns - 1, "")
        self.put(0, text, f"{style} wrap")
        self.fit((text, sum(self.widths[:columns]) / size), size=size)
        self.row += 1

    def fit(self, *texts: tuple[str, float], size: float = 1.0) -> None:
        """Make the row tall enough for each text in its width; merged cells never grow."""
        lines = max(math.ceil(_width(self.book.words(text)) / room) for text, room in texts)
        self.page.set_row(self.row, min(max(lines, 1) * _LINE_POINTS * size + 1, 400))

    def band(self, *labels: str | None, style: str = "section", right: range = range(0)) -> None:
        """A heading across the sheet. Those in the columns `right` stand over numbers."""
        for column in range(len(self.widths)):
            label = labels[column] if column < len(labels) else None
            side = "right" if column in right else "indent" * (column == right.stop > 0)
            self.put(column, label, f"{style} {side}")
        self.row += 1


def _width(text: str) -> float:
    return sum(2.1 if unicodedata.east_asian_width(each) in "WF" else 1.0 for each in text)
