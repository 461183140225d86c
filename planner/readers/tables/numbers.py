"""Cells as numbers. A column is judged as a whole, by the shapes that its cells take."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

_MISSING = re.compile(
    r"[-–—.?/*\\]*|#?n[/.]?[ade]\.?|nan|nat|null|none|nil|missing|no data|<na>|\\n|#[a-z/0]+[!?]"
    r"|无|空|缺|缺失|无数据|暂无",
    re.IGNORECASE,
)
_SIGN = r"[A-Z]{0,2}[$€£¥₹₩]|EUR|USD|CNY|RMB|GBP|CHF|AUD|CAD|JPY|[SND][EOK]K|kr\.?|zł|元"
_UNIT = rf"(?:(?:{_SIGN}|ct|c|p)\s?/\s?)?(?i:[kmg]wh?)|{_SIGN}"
_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])?\s?(?P<before>{_SIGN})?\s?(?P<inner>[-+(])?"
    r"(?:(?P=before)\s?(?P<again>-)?)?"  # Some exports write the currency twice.
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?)(?P<power>[eE][-+]?\d{1,3})?"
    rf"\s?(?P<after>{_UNIT})?(?P<close>[-)])?"
)
_FORMS = {
    point: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{mark}' ]\d{{3}})+|[1-9]\d?(?:{mark}\d\d)+{mark}\d{{3}})"
        rf"(?:[{point}]\d*)?"
    )
    for point, mark in ((".", ","), (",", r"\."))
}
_TO_SHAPE = str.maketrans("12345678", "9" * 8)
_NOT_DIGITS = {point: re.compile(rf"[^\d{point}\n]") for point in ".,"}


@dataclass(frozen=True)
class Form:
    """How a number is written."""

    points: str  # The decimal marks under which it makes sense.
    digits: str
    negative: bool
    affix: str  # A currency sign or unit written with it.
    power: slice | None


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(text) is not None


def tidy(text: str) -> str:
    """Full-width signs, odd spaces and typographic minus signs as their plain twins."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text)
    return text.replace("−", "-").replace("–", "-").replace("’", "'")


@lru_cache(maxsize=4096)
def form_of(text: str) -> Form | None:
    found = _NUMBER.fullmatch(text) if len(text) < 60 else None
    if not found or not found["digits"].isascii():
        return None
    signs = "".join(found[part] or "" for part in ("open", "sign", "inner", "again", "close"))
    points = "".join(point for point, form in _FORMS.items() if form.fullmatch(found["digits"]))
    if signs not in ("", "+", "-", "()") or not points:
        return None
    power = slice(found.start("power") + 1, found.end("power")) if found["power"] else None
    affix = (found["before"] or "") + (found["after"] or "")
    return Form(points, found["digits"], signs in ("-", "()"), affix, power)


class Numerals:
    """A column's cells, grouped by shape: 12.5 and 47.1 are both 99.9."""

    def __init__(self, cells: np.ndarray) -> None:
        self.rows, cells = pd.factorize(cells, use_na_sentinel=False)  # Each distinct cell once.
        self.is_text = np.fromiter((type(cell) is str for cell in cells), bool, len(cells))
        self.cells = cells
        joined = tidy("\n".join(cells[self.is_text]))
        count = int(self.is_text.sum())
        self.texts = np.array(joined.split("\n")[:count], object)
        # Only a leading zero says anything about the marks.
        shaped = re.sub(r"(?<=\d)0", "9", joined.translate(_TO_SHAPE))
        self.codes, self.shapes = pd.factorize(np.array(shaped.split("\n")[:count], object))
        self.forms = [form_of(shape) for shape in self.shapes]

    def _known(self) -> Iterable[Form]:
        return (form for form in self.forms if form)

    def _places(self, wanted: list[bool]) -> np.ndarray:
        found = np.zeros(len(self.cells), bool)
        found[self.is_text] = np.array(wanted, bool)[self.codes]
        return np.flatnonzero(found[self.rows])

    def unreadable(self) -> np.ndarray:
        """Where a cell is neither a number nor blank."""
        pairs = zip(self.shapes, self.forms, strict=True)
        return self._places([not form and not is_missing(shape) for shape, form in pairs])

    def needing(self, point: str) -> np.ndarray:
        """Where a cell makes sense only with this decimal mark."""
        return self._places([form is not None and form.points == point for form in self.forms])

    def two_faced(self) -> np.ndarray:
        """Where a cell, such as 1.234, has a different value under each decimal mark."""
        return self._places(
            [bool(f and len(f.points) == 2 and re.search("[.,]", f.digits)) for f in self.forms]
        )

    def has_hundreds(self) -> bool:
        """Whether there are cells such as 987, beside which 1.234 looks like a thousand."""
        return any(len(form.digits) == 3 and form.digits.isdigit() for form in self._known())

    def affixes(self) -> list[str]:
        return sorted({form.affix for form in self._known()} - {""})

    def values(self, point: str) -> np.ndarray:
        """NaN for anything that is not a number with this decimal mark."""
        read = np.full(len(self.texts), np.nan)
        for code, form in enumerate(self.forms):
            if form is None or point not in form.points:
                continue
            here = self.codes == code
            texts = self.texts[here]
            stop = form.power.start - 1 if form.power else None
            joined = "\n".join([text[:stop] for text in texts] if stop else texts)
            bare = joined.replace(form.affix, "") if form.affix else joined
            digits = _NOT_DIGITS[point].sub("", bare).replace(",", ".").split("\n")
            if form.power:
                digits = [f"{d}e{t[form.power]}" for d, t in zip(digits, texts, strict=True)]
            read[here] = np.array(digits, float) * (-1 if form.negative else 1)
        values = np.empty(len(self.cells))
        values[self.is_text], values[~self.is_text] = read, self.cells[~self.is_text]
        return values[self.rows]
