"""Reading a CSV, TSV or workbook into a table."""

import fnmatch
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from planner.errors import InputError
from planner.readers.choices import ChoiceError, ask, listed, quoted
from planner.readers.folder import Source, read_bytes
from planner.readers.tables import meter_formats
from planner.readers.tables.decoding import decode
from planner.readers.tables.delimited import split_text
from planner.readers.tables.outline import NUMBER, kind_of, outline, sentence
from planner.readers.tables.table import RawTable, folded, left_out_note, naming
from planner.readers.tables.workbook import Workbook, is_workbook
from planner.text import say

_SEPARATORS = {
    ",": say("commas"),
    ";": say("semicolons"),
    "\t": say("tabs"),
    "|": say("bars"),
    " ": say("spaces"),
}
_HEAD_BYTES = 32 * 1024


def read_table(path: Path, sheet: str | None = None) -> RawTable:
    """The file's one table, without its title, blank and total rows."""
    tables = read_tables(path, sheet)
    if len(tables) > 1:
        raise _which_sheet([table.sheet or "" for table in tables], str(path), "")
    return tables[0]


def read_tables(path: Path, sheet: str | None = None) -> list[RawTable]:
    """As `read_table`, but `sheet` may be a pattern, such as "*"."""
    content, source = read_bytes(path)
    with naming(str(path)):
        if is_workbook(content):
            return _sheets(Workbook(content), sheet, source, str(path))
        if sheet is not None:
            raise InputError(
                say("this is text, and has no sheet {sheet}; leave sheet out", sheet=quoted(sheet))
            )
        try:
            text, encoding = decode(content)
        except UnicodeError:
            raise InputError(
                say("this is neither a workbook nor text in one encoding; save it as CSV or xlsx")
            ) from None
        del content  # It may be 200 MB.
        if meter_formats.is_green_button(text):
            readings = meter_formats.green_button_readings(text)
            return [_of_readings(readings, "Green Button XML", source, str(path))]
        if re.match(r'\s*(?:<[a-zA-Z!?]|"?\{\s*\\?"|\[\s*[{\[]|%PDF)', text):
            raise InputError(
                say(
                    "this is a web page, XML, JSON or PDF, not a table; open it in Excel and save "
                    "it as CSV or xlsx (a URDB rate goes under tariff.urdb)"
                )
            )
        cells, separator = split_text(text)
        form = say("{encoding} text", encoding=encoding)
        if separator:
            marks = _SEPARATORS.get(separator, separator)
            form = say("{text}, separated by {marks}", text=form, marks=marks)
        table = _table(cells, source, str(path))
        return [replace(table, separator=separator, form=table.form or form)]


def read_head(path: Path) -> RawTable:
    """The first rows of a text file, to judge it by before all of it is read."""
    with path.open("rb") as file:
        content = file.read(_HEAD_BYTES)
    text = decode(content if b"\0" in content else content.rpartition(b"\n")[0])[0]
    return _table(split_text(text.rpartition("\n")[0])[0], Source(path, ""), str(path))


def _which_sheet(names: Sequence[str], file: str, more: str) -> ChoiceError:
    problem = say(
        "several sheets hold data; set sheet to one of {names}{more}",
        names=listed(names),
        more=more,
    )
    return ask(problem, file, "sheet", names)


def _sheets(book: Workbook, wanted: str | None, source: Source, file: str) -> list[RawTable]:
    names = book.visible or book.names
    if wanted is not None:
        names = [name for name in book.names if folded(name) == folded(wanted)] or [
            name for name in names if fnmatch.fnmatchcase(folded(name), folded(wanted))
        ]
        if not names:
            problem = say(
                "there is no sheet {wanted}; the sheets are {names}",
                wanted=quoted(wanted),
                names=listed(book.names),
            )
            raise ask(problem, file, "sheet", book.names)
    tables, failures = [], []
    for name in names:
        cells = book.cells(name)
        try:
            table = _table(cells, source, file)
            tables.append(
                replace(
                    table,
                    sheet=name,
                    form=say("workbook, sheet {name}", name=name),
                    from_1904=book.from_1904,
                )
            )
        except InputError as error:
            failures.append(error)
    if not tables:
        raise (
            failures[0]
            if failures
            else InputError(say("the workbook has no sheets; choose another"))
        )
    # A cover sheet's few figures are no rival to a table of data.
    tables = [table for table in tables if table.cells.size >= 24] or tables
    if wanted is None and len(tables) > 1:
        more = say(', or to "*" to join them')
        raise _which_sheet([table.sheet or "" for table in tables], file, more)
    return tables


def _table(cells: np.ndarray, source: Source, file: str) -> RawTable:
    if not (cells != "").any():
        raise InputError(say("the file is empty; check that this is the right one"))
    if meter_formats.is_nem12(cells):
        return _of_readings(meter_formats.nem12_readings(cells), "NEM12", source, file)
    found = outline(cells)
    body = cells[found.body]
    if not len(body):
        raise InputError(say("there are no rows of data; check that this is the right file"))
    filled = (body != "").any(axis=0)
    if found.header and filled.sum() >= 20 + sum(map(bool, found.header)):  # A short preamble.
        found = replace(found, header=None, titles=(*found.titles, " ".join(found.header)))
    given = found.header or ("",) * len(filled)
    kept = [n for n, name in enumerate(given) if name or filled[n]]
    names: dict[str, None] = {}
    for n in kept:
        name = given[n] or f"column {n + 1}"
        while name in names:
            name = f"{name} (column {n + 1})"
        names[name] = None
    if found.header:
        _refuse_overflow(body, found.body + 1, given)
    notes = [left_out_note(file, found.skipped + 1)] if len(found.skipped) else []
    return RawTable(
        tuple(names),
        body if len(kept) == len(given) else body[:, kept],
        found.body + 1,
        source,
        file,
        found.titles,
        found.header is not None,
        notes=tuple(notes),
        footnotes=tuple(sentence(cells[row]) for row in found.skipped[-50:]),
    )


def _of_readings(
    readings: Sequence[meter_formats.Reading], form: str, source: Source, file: str
) -> RawTable:
    cells = np.array(readings, object)
    rows = cells[:, 0].astype(int)
    return RawTable(meter_formats.HEADERS[form], cells[:, 1:], rows, source, file, form=form)


def _refuse_overflow(body: np.ndarray, rows: np.ndarray, header: Sequence[str]) -> None:
    """Digits beyond the header's last name are the sign of a number cut at its own comma."""
    beyond = 1 + max(n for n, name in enumerate(header) if name)
    for row in np.flatnonzero((body[:, beyond : beyond + 1] != "").any(axis=1))[:50]:
        last, extra = body[row, beyond - 1 : beyond + 1]
        if isinstance(extra, str) and kind_of(extra) == kind_of(last) == NUMBER:
            raise InputError(
                say(
                    "row {row} has more cells than the header, as when a comma inside a number is "
                    "also the separator; name every column, or save with semicolons or as xlsx",
                    row=rows[row],
                )
            )
