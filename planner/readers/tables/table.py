"""Any CSV, TSV or workbook as a header and cells."""

import difflib
import fnmatch
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from planner.errors import Fault, InputError
from planner.readers.choices import ChoiceError, ask, listed, quoted
from planner.readers.folder import Source, read_bytes
from planner.readers.tables import meter_formats
from planner.readers.tables.decoding import decode
from planner.readers.tables.delimited import split_text
from planner.readers.tables.numbers import Numerals, tidy
from planner.readers.tables.outline import NUMBER, as_text, kind_of, outline, sentence
from planner.readers.tables.workbook import Workbook, is_workbook
from planner.text import say, warn

_SEPARATORS = {
    ",": say("commas"),
    ";": say("semicolons"),
    "\t": say("tabs"),
    "|": say("bars"),
    " ": say("spaces"),
}
_LARGEST = 1e15
_HEAD_BYTES = 32 * 1024

_GROUPS_WITH_COMMAS = re.compile(r"(?i)\b(?:[ap]m|load|demand|usage|hour)\b|[\u4e00-\u9fff]")


def folded(name: object) -> str:
    """A name without the differences of case, width and spacing that people do not see."""
    return " ".join(tidy(str(name)).casefold().replace("_", " ").split())


@dataclass(frozen=True, eq=False)
class RawTable:
    """The data rows of a file. A column is given by its name or its position from 0."""

    header: tuple[str, ...]  # No two alike; "column 1" and so on where the file has none.
    cells: np.ndarray  # [row, column] of trimmed text, or floats from a workbook. Blank is "".
    rows: np.ndarray  # Each row's number in its file, from 1.
    source: Source
    file: str  # For messages.
    titles: tuple[str, ...] = ()  # The rows above the header.
    has_header: bool = True
    separator: str = ""
    sheet: str | None = None
    form: str = ""  # Such as "GBK text, separated by commas".
    notes: tuple[str, ...] = ()
    origins: np.ndarray | None = None  # Each row's file, where several were joined.
    footnotes: tuple[str, ...] = ()
    from_1904: bool = False  # Whether a workbook counts its days from then.

    def error(self, problem: str) -> InputError:
        return InputError(Fault(problem, file=self.file))

    def place(self, index: int) -> str:
        """Where a row stands in the user's file."""
        if self.origins is None:
            return say("row {row}", row=self.rows[index])
        return say("row {row} of {origin}", row=self.rows[index], origin=self.origins[index])

    def left_out(self, indices: np.ndarray) -> str:
        """The note for rows that turned out not to be data."""
        return _left_out(self.file, self.rows[indices])

    def keeping(self, rows: np.ndarray) -> "RawTable":
        origins = None if self.origins is None else self.origins[rows]
        return replace(self, cells=self.cells[rows], rows=self.rows[rows], origins=origins)

    def find(self, column: str | int, setting: str = "column") -> int:
        """The column of this name. Case, spacing and a unit in brackets may be left out."""
        if not isinstance(column, str):
            return column
        if column in self.header:
            return self.header.index(column)
        column = re.sub(r"^第 ?(\d+) ?列$", r"column \1", column)  # As Chinese messages name it.
        wanted, names = folded(column), [folded(name) for name in self.header]
        stems = [re.split(r" ?[(\[]| [kmg]wh?$", name)[0] for name in names]
        bare = partial(re.sub, r"[(\[].*?[)\]]| ", "")
        word = re.compile(rf"(?<![a-z0-9]){re.escape(wanted)}(?![a-z0-9])")
        for found in (
            [n for n, name in enumerate(names) if name.replace(" ", "") == wanted.replace(" ", "")],
            [n for n, stem in enumerate(stems) if stem == wanted],
            [n for n, name in enumerate(names) if bare(name) == wanted.replace(" ", "")],
            [n for n, name in enumerate(names) if wanted and word.search(name)],
        ):
            if len(found) == 1:
                return found[0]
            if found:
                options = [self.header[n] for n in found]
                problem = say(
                    "{column} fits several columns; set {setting} to one of {options}",
                    column=quoted(column),
                    setting=setting,
                    options=listed(options),
                )
                raise ask(problem, self.file, setting, options)
        near = difflib.get_close_matches(wanted, stems, 1)
        hint = (
            say("did you mean {near}? ", near=quoted(self.header[stems.index(near[0])]))
            if near
            else ""
        )
        problem = say(
            "there is no column {column}; {hint}the columns are {columns}",
            column=quoted(column),
            hint=hint,
            columns=listed(self.header),
        )
        raise ask(problem, self.file, setting, self.header if setting == "column" else ())

    def legend(self, column: int) -> str:
        """What a title or footnote says of a column, as in "P: power (W)" or "output in kW"."""
        return self._legends.get(self.header[column], "")

    @cached_property
    def _legends(self) -> dict[str, str]:
        names = "|".join(map(re.escape, self.header[:200]))
        legends: dict[str, str] = {}
        for line in (*self.titles, *self.footnotes):
            parts = re.split(rf"(?<!\w)({names})(?: ?[:：=]| (?=in ))", line[:2000])
            legends = dict(zip(parts[1::2], parts[2::2], strict=True)) | legends
        return {
            name: text for name, text in legends.items() if not re.match(r" ?[\d.,]+ ?\w*$", text)
        }

    def texts(self, column: str | int) -> list[str]:
        cells = self.cells[:, self.find(column)].tolist()
        return [cell if type(cell) is str else as_text(cell) for cell in cells]

    def sample(self, column: int, count: int = 60) -> list[str | float]:
        """Cells that are not blank, from all over the column."""
        if (column, count) not in self._samples:
            cells = self.cells[:, column]
            rows = np.flatnonzero(cells != "")
            spread = np.linspace(0, len(rows) - 1, min(count, len(rows)), dtype=int)
            self._samples[column, count] = list(cells[rows[spread]])
        return self._samples[column, count]

    @cached_property
    def _samples(self) -> dict[tuple[int, int], list[str | float]]:
        return {}

    def is_numeric(self, column: str | int) -> bool:
        kinds = Counter(map(kind_of, self.sample(self.find(column))))
        del kinds["blank"]
        return kinds[NUMBER] > kinds.total() / 2

    def numbers(
        self, column: str | int, decimal: str | None = None, notes: list[str] | None = None
    ) -> np.ndarray:
        """A column as floats, with NaN for a blank. Any other cell that is no number is refused.

        The decimal mark is settled from the whole column, unless it is given. Where that rests
        on custom alone, a warning is added to `notes`.
        """
        at = self.find(column)
        numerals = Numerals(self.cells[:, at])
        self._refuse(
            at, numerals.unreadable(), say("is not a number; correct it, or leave it blank")
        )
        if len(affixes := numerals.affixes()) > 1:
            raise self.error(
                say(
                    "{column} mixes {units}; use one unit",
                    column=quoted(self.header[at]),
                    units=listed(affixes),
                )
            )
        point = decimal or self._decimal_mark(at, numerals, [] if notes is None else notes)
        self._refuse(
            at,
            numerals.needing("," if point == "." else "."),
            say(
                'does not fit the decimal mark "{point}" of the rest; write all numbers one way',
                point=point,
            ),
        )
        values = numerals.values(point)
        self._refuse(at, np.flatnonzero(np.abs(values) > _LARGEST), say("is too large; correct it"))
        return values

    def _refuse(self, column: int, rows: np.ndarray, problem: str) -> None:
        name = quoted(self.header[column])
        faults = [
            say(
                "{row}, column {name}: {cell} {problem}",
                row=self.place(row),
                name=name,
                cell=quoted(self.cells[row, column]),
                problem=problem,
            )
            for row in rows[:5]
        ]
        if len(rows) > 5:
            faults.append(
                say("column {name} has {count:,} more such cells", name=name, count=len(rows) - 5)
            )
        if faults:
            raise InputError(Fault(fault, file=self.file) for fault in faults)

    def _decimal_mark(self, column: int, numerals: Numerals, notes: list[str]) -> str:
        dots, commas = len(numerals.needing(".")), len(numerals.needing(","))
        doubtful = numerals.two_faced()
        if dots or commas or not len(doubtful):
            return "," if commas > dots else "."
        cell = tidy(self.cells[doubtful[0], column])
        if "." in cell and self.separator == ",":
            return "."
        others = [n for n in range(len(self.header)) if n != column and self.is_numeric(n)]
        beside = Numerals(np.array([cell for n in others for cell in self.sample(n)], object))
        if len(shown := [point for point in ".," if len(beside.needing(point))]) == 1:
            return shown[0]
        if point := self._customary_mark(cell, numerals.has_hundreds()):
            notes.append(
                warn(
                    '{file}: in numbers such as {cell}, the decimal mark was taken to be "{mark}"; '
                    "if it is not, set decimal.",
                    file=Path(self.file).name,
                    cell=cell,
                    mark=point,
                )
            )
            return point
        problem = say(
            "{row}, column {column}: the mark in {cell} could set off decimals or thousands; "
            'set decimal to "." or ",", whichever is the file\'s decimal mark',
            row=self.place(doubtful[0]),
            column=quoted(self.header[column]),
            cell=quoted(cell),
        )
        raise ask(problem, self.file, "decimal", ".,")

    def _customary_mark(self, cell: str, has_hundreds: bool) -> str | None:
        """The decimal mark that goes with the file's separator and dates, if they agree on one."""
        first = " ".join(map(as_text, self.cells[0]))
        if has_hundreds:
            return "." if self.separator == "," else None
        if "," in cell and self.separator == ",":  # Quoted, as Excel saves "10,025" in English.
            return "." if _GROUPS_WITH_COMMAS.search(" ".join([*self.header, first])) else None
        if "," in cell:
            return "," if self.separator == ";" else None
        if self.separator == ";":  # Dates in ISO form come from programs, which group no digits.
            return "." if re.search(r"\d{4}-\d\d-\d\d", first) else None
        return None if re.search(r"\d\.\d\d?\.\d\d", first) else "."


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


@contextmanager
def naming(file: str) -> Iterator[None]:
    """Put the file's name on faults that lack one."""
    try:
        yield
    except InputError as error:
        faults = [replace(fault, file=fault.file or file) for fault in error.faults]
        if isinstance(error, ChoiceError):
            raise ChoiceError(faults, error.choices) from None
        raise InputError(faults) from None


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
    notes = [_left_out(file, found.skipped + 1)] if len(found.skipped) else []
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


def _left_out(file: str, rows: np.ndarray) -> str:
    return say(
        "{file}: totals or remarks were left out (rows: {count}, the first being row {row}).",
        file=Path(file).name,
        count=len(np.unique(rows)),
        row=int(rows.min()),
    )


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
