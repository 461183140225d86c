"""Separated text as a grid of cells."""

import csv
import io
import re
from collections import Counter

import numpy as np
import pandas as pd

from planner.errors import InputError
from planner.readers.tables.numbers import form_of, tidy
from planner.text import say

MAX_CELLS = 30_000_000
MAX_COLUMNS = 5_000
_SAMPLE_LINES = 300
_CELLS_AT_ONCE = 2**20
_BLANKS = " \t\xa0\u3000\u200b\ufeff"
# Between columns that are set apart by spaces. The last keeps a date with its time.
_GAPS = (r" {2,}", r" +", r" +(?!\d{1,2}:\d\d|[AP]M\b|[(\[])")


def check_size(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            say(
                "the table has {rows:,} rows of {columns:,} columns, over the limit of "
                "{most_cells:,} cells or {most_columns:,} columns; keep only what is needed",
                rows=rows,
                columns=columns,
                most_cells=MAX_CELLS,
                most_columns=MAX_COLUMNS,
            )
        )


def split_text(text: str) -> tuple[np.ndarray, str]:
    """The cells as trimmed strings, a row for each row that Excel would show, and the separator."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_size(text.count("\n"), 1)
    sample = [line for line in text[:2_000_000].split("\n") if line.strip()][:_SAMPLE_LINES]
    if not sample:
        return np.empty((0, 0), object), ""
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(sample)
    used = separator or "\x1f"
    if not separator and (gap := _gap(sample)):
        separator, used = " ", "\t"
        text = "\n".join(re.sub(gap, "\t", line.strip()) for line in text.split("\n"))
    elif not used.isascii():
        used, text = "\x1f", text.replace(used, "\x1f")
    content = (text + "\n" * (not text.endswith("\n"))).encode(errors="replace")
    count, width = _extent(content, used)
    check_size(count, width)
    content = used.encode() * (width - 1) + b"\n" + content  # The first row sets the width.
    cells, filled = np.empty((count + 1, width), object), 0
    try:
        for frame in pd.read_csv(
            io.BytesIO(content),
            sep=used,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            chunksize=max(_CELLS_AT_ONCE // width, 2),
        ):
            for column in range(width):
                cells[filled : filled + len(frame), column] = _all_trimmed(frame[column].to_numpy())
            filled += len(frame)
    except (ValueError, csv.Error):
        odd = next((n for n, line in enumerate(text.split("\n"), 1) if line.count('"') % 2), 1)
        raise InputError(
            say('row {row} has a quotation mark (") with no partner; remove it', row=odd)
        ) from None
    return cells[1:filled], separator


def _extent(content: bytes, separator: str) -> tuple[int, int]:
    """The number of lines, and the most cells in one."""
    codes = np.frombuffer(content, np.uint8)
    ends = np.flatnonzero(codes == ord("\n"))
    before = np.searchsorted(np.flatnonzero(codes == ord(separator)), ends)
    return len(ends), 1 + int(np.diff(before, prepend=0).max())


def _all_trimmed(cells: np.ndarray) -> np.ndarray | list[str]:
    """Most columns need no trimming, which one look at all of their text shows."""
    joined = "\0" + "\0".join(cells) + "\0"
    marks = [mark for mark in _BLANKS + "='" if mark in joined]
    if "\n" in joined or any(f"\0{mark}" in joined or f"{mark}\0" in joined for mark in marks):
        return [trimmed(cell) for cell in cells]
    return cells


def trimmed(cell: str) -> str:
    """On one line, and without the wrappers that keep Excel from converting a cell."""
    cell = cell.strip(_BLANKS)
    if "\n" in cell:
        cell = " ".join(cell.split())
    if cell[:1] in "='" and cell:
        return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.strip("'")
    return cell


def _counts(lines: list[str], separator: str) -> list[int]:
    return [re.sub(r'"[^"]*"', "", line).count(separator) for line in lines]


def _separator(sample: list[str]) -> str:
    body = sample[len(sample) // 2 :] if len(sample) > 20 else sample
    found = {}
    for separator in "\t;|,，":
        counts = _counts(body, separator)
        if sum(map(bool, counts)) >= len(body) / 2:
            found[separator] = Counter(counts).most_common(1)[0][0]
    # Some exports pad comma-separated cells with tabs, to keep Excel from converting them.
    if "," in found and all(re.search(r'\t"?,|,"?\t', line) for line in body if "\t" in line):
        found.pop("\t", None)
    separator = next(iter(found), "")
    return "" if separator == "," and _is_one_column(sample, body) else separator


def _is_one_column(sample: list[str], body: list[str]) -> bool:
    """Whether the commas lie inside numbers, as in 234,69."""
    if sum(form_of(tidy(line.strip())) is None for line in body) > len(body) / 10:
        return False
    words = [line for line in sample[: -len(body) or 1] if re.search(r"[^\W\d]", line)]
    if words and _counts(words[-1:], ",")[0]:
        return re.search(r"(?i), *[kmg]wh?\s*$", words[-1]) is not None and not _counted(body)
    return not _counted(body)


def _counted(lines: list[str]) -> bool:
    """Whether the lines start with a counter or a date."""
    firsts = [first for line in lines if (first := line.split(",")[0].strip()).isdecimal()]
    steps = np.diff([float(first) for first in firsts])
    return all(len(first) >= 8 for first in firsts) or (steps == 1).sum() > 0.9 * len(steps)


def _gap(sample: list[str]) -> str | None:
    lines = [line.strip() for line in sample]
    body = lines[len(lines) // 2 :]
    if any(form_of(tidy(line.strip('"'))) for line in body):
        return None
    fitting = []
    for gap in _GAPS:
        counts = [len(re.split(gap, line)) for line in lines]
        usual = Counter(counts[len(lines) // 2 :]).most_common(1)[0][0]
        if usual > 1:
            first = next((n for n, line in enumerate(lines) if line[:1].isdigit()), 0)
            fitting.append((counts[max(first - 1, 0)] != usual, gap))
    return min(fitting, key=lambda pair: pair[0])[1] if fitting else None
