"""The sheets of an Excel or OpenDocument workbook as grids of cells."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from planner.errors import InputError
from planner.readers.tables.delimited import MAX_CELLS, check_size, trimmed
from planner.text import say

MAX_UNPACKED_BYTES = 400 * 1024 * 1024
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00"  # The DATEMODE record, set.


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_EXCEL))


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in the Rust reader is not an Exception.
        raise InputError(
            say(
                "this workbook is damaged or has a password; open it and save it again as xlsx or "
                "CSV"
            )
        ) from None


class Workbook:
    def __init__(self, content: bytes) -> None:
        with _damage_explained():
            if content.startswith(_ZIP):
                _check_archive(archive := zipfile.ZipFile(io.BytesIO(content)))
                has_book = "xl/workbook.xml" in archive.namelist()
                book = archive.read("xl/workbook.xml") if has_book else b""
                self.from_1904 = re.search(rb'date1904="(?:1|true)"', book) is not None
            else:
                self.from_1904 = _XLS_1904 in content[:8192]
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]

    def cells(self, name: str) -> np.ndarray:
        """Numbers stay floats. All else is text, with dates and times in ISO form."""
        with _damage_explained():
            sheet = self._book.get_sheet_by_name(name)
            if sheet.end is None:
                return np.empty((0, 0), object)
            check_size(sheet.end[0] + 1, sheet.end[1] + 1)
            rows = sheet.to_python(skip_empty_area=False)
        return np.array([[_cell(value) for value in row] for row in rows], object)


def _cell(value: Any) -> str | float:
    if type(value) in (float, int):
        return float(value)
    # Excel keeps 24:00 as its day 1, which is 1 January 1900, or 2 January 1904.
    if isinstance(value, date) and value.year <= 1904:
        clock = value.time() if isinstance(value, datetime) else time()
        value = timedelta(
            days=int(value.year < 1904 or value.day > 1), hours=clock.hour, minutes=clock.minute
        )
    if isinstance(value, timedelta):
        hours, minutes = divmod(round(value.total_seconds() / 60), 60)
        return f"{hours:02}:{minutes:02}"
    return trimmed(str(value))


def _check_archive(archive: zipfile.ZipFile) -> None:
    """Refuse what would fill the memory, before it is unpacked."""
    names = archive.namelist()
    if not any(name.lower().startswith("xl/") or name == "content.xml" for name in names):
        raise InputError(
            say("this is an archive, not a workbook; unpack it and name the files inside")
        )
    if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_BYTES:
        raise InputError(
            say(
                "the workbook unpacks to {size:,.0f} MB, over the limit of {limit:,.0f} MB; keep "
                "only what is needed",
                size=size / 2**20,
                limit=MAX_UNPACKED_BYTES / 2**20,
            )
        )
    # One stray cell far from the rest makes the reader lay out every cell in between.
    for name in names:
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            with archive.open(name) as sheet:
                stated = re.findall(rb'dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            rows, columns = _extent(stated)
            if not 0 < rows * columns <= MAX_CELLS:
                filled = re.findall(rb'c r="([A-Z]+)(\d+)"[^>/]*>', archive.read(name))
                check_size(*_extent(filled))


def _extent(places: list[tuple[bytes, bytes]]) -> tuple[int, int]:
    columns = (
        sum((code - 64) * 26**power for power, code in enumerate(reversed(letters)))
        for letters in {letters for letters, _ in places}
    )
    return max((int(row) for _, row in places), default=0), max(columns, default=0)
