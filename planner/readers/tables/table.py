"""A table as a header and cells, and its columns as text or numbers."""

import difflib
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from planner.errors import Fault, InputError
from planner.readers.choices import ChoiceError, ask, listed, quoted
from planner.readers.folder import Source
from planner.readers.tables.numbers import Numerals, tidy
from planner.readers.tables.outline import NUMBER, as_text, kind_of
from planner.text import say, warn

_LARGEST = 1e15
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
        return left_out_note(self.file, self.rows[indices])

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


def left_out_note(file: str, rows: np.ndarray) -> str:
    return say(
        "{file}: totals or remarks were left out (rows: {count}, the first being row {row}).",
        file=Path(file).name,
        count=len(np.unique(rows)),
        row=int(rows.min()),
    )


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
