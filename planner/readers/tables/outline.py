"""Which rows of a grid are titles, header, data and totals."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.errors import InputError
from planner.readers.tables.numbers import form_of, is_missing, tidy
from planner.text import say

BLANK, NUMBER, TIME, TEXT = "blank", "number", "time", "text"
_TIME = re.compile(
    r"(?:[^\W\d]{2,9}[.,]? ){0,2}\d{1,4}(?:st|nd|rd|th)?"
    r"(?::\d\d|[-/.]\d{1,2}[-/. ]+\d|[年月时点]|[-/ .]*[^\W\d]{3,9}[-/ .,]*\d|,? \d{4}"
    r"| ?[-~] ?\d{1,2}$|\d{4}[T _:]\d| ?[AaPp][Mm]$|/\d{1,2}$)"
)
_TOTAL = re.compile(
    r"\b(?:(?:grand|sub|daily|monthly|annual|yearly)[ -]?)?"
    r"(?:totals?|totale|sum|summe|gesamt|average|avg|mean|mittelwert|m(?:ax|in)(?:imum)?)\b"
    r"|.{0,8}(?:[合总小共累] ?计|总和|汇总|平均|均值|最[大小高低])",
    re.IGNORECASE,
)
_UNIT_CELL = re.compile(
    r"[(\[].*[)\]]|.{0,8}/ ?[km]wh?|(?:in |万)?[kmg]?(?:wh?|varh?|va)|万?[千兆]瓦时?|元/.+|[%av度-]"
    r"|(?:°|deg ?)[cf]|hz|kv|m/s|w/m2|[$€£]|[dmyh:/. -]{5,}s*|units?:?|单位|utc|ts",
    re.IGNORECASE,
)
_SAMPLE_ROWS = 300


@dataclass(frozen=True)
class Outline:
    titles: tuple[str, ...]
    header: tuple[str, ...] | None
    body: np.ndarray  # Indices into the grid.
    skipped: np.ndarray  # Totals and footnotes.


def as_text(cell: str | float) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def kind_of(cell: str | float) -> str:
    if not isinstance(cell, str):
        return NUMBER
    text = tidy(cell)
    if is_missing(text):
        return BLANK
    return NUMBER if form_of(text) else TIME if _TIME.match(text) else TEXT


def outline(cells: np.ndarray) -> Outline:
    used = np.flatnonzero((cells != "").any(axis=1))
    kinds = [[kind_of(cell) for cell in cells[row]] for row in used[:_SAMPLE_ROWS]]
    usual = _usual_kinds(kinds)
    if not usual:
        raise InputError(
            say("there is no table of numbers here; check that this is the right file")
        )
    first = _first_data_row(cells[used[:_SAMPLE_ROWS]], kinds, usual)
    above = [[as_text(cell) for cell in cells[row]] for row in used[:first]]
    header, titles = _header(above, list(usual))
    body = used[first:]
    key = next((column for column, kind in usual.items() if kind == TIME), next(iter(usual)))
    # Only a row whose key cell does not start with a digit can be a total, a header or a note.
    unlike = body[~np.char.isdigit(cells[body, key].astype("U1"))]
    odd = [row for row in unlike if type(c := cells[row, key]) is str and not c[:1].isdigit()]
    repeats = {tuple(row) for row in above}
    dropped, skipped = [], []
    last = next((row for row in body[:-200:-1] if kind_of(cells[row, key]) == TIME), body[-1])
    for row in odd if len(odd) < len(body) or len(body) < 1000 else odd[-50:]:
        if kind_of(cells[row, key]) not in (TEXT, BLANK):
            continue
        texts = [as_text(cell) for cell in cells[row]]
        if tuple(texts) in repeats:
            dropped.append(row)
        elif _is_aside(texts, usual) or (row > last and _is_footnote(texts, usual)):
            skipped.append(row)
    if len(usual) == 1 or usual[key] == NUMBER:  # A total's label may stand beside any number.
        skipped += [r for r in body[-5:] if r not in skipped and _is_last_total(cells, body, r)]
    return Outline(titles, header, body[~np.isin(body, dropped + skipped)], np.array(skipped, int))


def _usual_kinds(kinds: list[list[str]]) -> dict[int, str]:
    """The columns that hold numbers or times."""
    rows = [row for row in kinds if NUMBER in row or TIME in row]
    late = rows[len(rows) // 3 :]
    usual = {}
    for column, found in enumerate(zip(*late, strict=True)):
        counts = Counter(kind for kind in found if kind != BLANK)
        kind = max((NUMBER, TIME), key=lambda kind: counts[kind])
        if counts[kind] > counts[TEXT]:
            usual[column] = kind
    return usual


def _first_data_row(cells: np.ndarray, kinds: list[list[str]], usual: dict[int, str]) -> int:
    key = next(iter(usual))

    def matches(row: int) -> int:
        found = kinds[row]
        if len(found) == 1 and found[key] == BLANK:  # Such as n/a in a bare column.
            return 1
        timed = found[key] == BLANK and any(found[n] == kind == TIME for n, kind in usual.items())
        if not (timed or found[key] == usual[key]) or _counts_up(cells[row]):
            return 0
        wrong = sum(found[column] not in (kind, BLANK) for column, kind in usual.items())
        right = sum(found[column] == kind for column, kind in usual.items())
        preamble = wrong and right < len(usual) / 4  # A short record above a wide table.
        return right if wrong <= right and not preamble else 0

    enough = max(2, len(usual) // 2)
    for row in range(len(kinds)):
        following = range(row, min(row + 3, len(kinds)))
        if matches(row) >= enough or all(map(matches, following)):
            return row
    return next(row for row, found in enumerate(kinds) if NUMBER in found or TIME in found)


def _counts_up(row: np.ndarray) -> bool:
    """Whether the row numbers the hours of a day, and is no day's data itself."""
    numbers = [int(t) for t in map(as_text, row) if t.isdecimal() and len(t) < 4]
    counts = len(numbers) >= 23 and numbers[0] < 2 and all(b - a == 1 for a, b in pairwise(numbers))
    return counts and TIME not in map(kind_of, row)


def _header(
    above: list[list[str]], valued: list[int]
) -> tuple[tuple[str, ...] | None, tuple[str, ...]]:
    """The nearest row that spans the data, joined with those above it if it is not enough."""

    def spans(row: list[str]) -> bool:
        named = sum(bool(row[column]) for column in valued)
        return named > len(valued) / 2 or (named > 0 and any(row[valued[0] + 1 :]))

    at = next((n for n in reversed(range(len(above))) if spans(above[n])), None)
    taken, names = [], None
    if at is not None:
        names, taken = above[at], [at]
        for higher in range(at - 1, max(at - 3, -1), -1):
            upper, given = above[higher], [names[column] for column in valued]
            only_units = _is_units(names)
            repeated = len(set(filter(None, given))) < len(list(filter(None, given)))
            completes = any(upper[column] and not names[column] for column in valued)
            if not (only_units or repeated or completes) or not (spans(upper) or only_units):
                break
            if repeated:  # A merged cell names the columns to its right too.
                upper = [
                    next(filter(None, upper[n::-1]), "") if names[n] else upper[n]
                    for n in range(len(upper))
                ]
            names = ["(W)" if name == "W" else name for name in names]
            names = [f"{a} {b}".strip() for a, b in zip(upper, names, strict=True)]
            taken.append(higher)
    titles = (sentence(row) for n, row in enumerate(above) if n not in taken)
    return None if names is None else tuple(names), tuple(titles)


def _is_units(row: list[str]) -> bool:
    """Whether a row gives units: all of them known, or most of several."""
    known = [bool(_UNIT_CELL.fullmatch(tidy(name))) for name in row if name]
    return all(known) or (not row[0] and sum(known) >= max(2, len(known) / 2))


def sentence(row: Iterable[str | float]) -> str:
    """A row's cells as one text, with brackets to show that a lone W is a cell of its own."""
    return " ".join("(W)" if cell == "W" else as_text(cell) for cell in row if cell != "")


def names_a_total(text: str) -> bool:
    return _TOTAL.search(tidy(text)) is not None


def _is_aside(texts: list[str], usual: dict[int, str]) -> bool:
    """A total, or words with no figures."""
    if any(_TOTAL.match(tidy(text)) for text in texts):
        return True
    kinds = [kind_of(text) for text in texts]
    wordy = len(usual) > 1 or len(" ".join(texts).split()) > 1 or len("".join(texts)) > 8
    return TEXT in kinds and wordy and not any(kinds[c] in (NUMBER, TIME) for c in usual)


def _is_footnote(texts: list[str], usual: dict[int, str]) -> bool:
    """Below the last time, a sentence may be cut at its commas into what look like values."""
    return (
        len(texts[0].split()) > 1
        and sum(kind_of(texts[c]) == usual[c] for c in usual) <= (len(usual) - 1) / 2
    )


def _is_last_total(cells: np.ndarray, body: np.ndarray, row: int) -> bool:
    label = as_text(cells[row, 0])
    return bool(_TOTAL.match(tidy(label))) and (cells[body, 0] == label).sum() == 1
