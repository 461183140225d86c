"""Dates and times of day, as people and programs write them."""

import re
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
import pandas as pd

from planner.days import DAY_MINUTES
from planner.errors import InputError
from planner.readers.choices import ChoiceError, either, quoted
from planner.readers.model import NOMINAL_LEAP_YEAR, NOMINAL_START
from planner.readers.tables.numbers import tidy
from planner.text import say

MONTHS = (
    "jan(?:uary?|vier|v)?|jän(?:ner)?|ene(?:ro)?",
    "feb(?:ruary?|rero)?|f[ée]v(?:rier|r)?",
    "mar(?:ch|s|zo)?|mär(?:z)?|mrz",
    "apr(?:il)?|avr(?:il)?|abr(?:il)?",
    "ma[yi]o?",
    "jun(?:e|io?)?|juin",
    "jul(?:y|io?)?|juil(?:let)?",
    "aug(?:ust)?|ao[ûu]t|ago(?:sto)?",
    "sep(?:t(?:ember|embre|iembre)?)?",
    "o[ck]t(?:ober|obre|ubre)?",
    "nov(?:ember|embre|iembre)?",
    "d[eé][cz](?:ember|embre)?|dic(?:iembre)?",
)
# Italian, Dutch and Portuguese. Outside a date, gen, set and out mean other things.
_OTHER_MONTHS = (
    "gen(?:naio)?|januari|janeiro",
    "febbraio|februari|fevereiro",
    "mrt|maart|março",
    "aprile",
    "mag(?:gio)?|mei",
    "giu(?:gno)?|junho",
    "lug(?:lio)?|julho",
    "augustus",
    "set(?:tembre|embro)?",
    "ott(?:obre)?|out(?:ubro)?",
    "novembro",
    "dicembre|dezembro",
)
_WEEKDAY = re.compile(
    r"\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b"
    r"|^(?:mo|di|mi|do|fr|sa|so)\b|(?:星期|周)[一二三四五六日天]|(?<=\d)(?:st|nd|rd|th)\b|\bat$"
)
_AFTER_NOON = ("下午", "晚上", "中午", "午後", "오후")
_HALF = "|".join(("上午", "凌晨", "午前", "오전", *_AFTER_NOON))
_CLOCK = (
    rf"({_HALF})? ?(\d{{1,2}})(?:[:时点h] ?(?:(\d\d?)(?:[:分](?:(\d\d?(?:[.,]\d+)?)秒?)?)?)?)?"
    r" ?(?:([ap])(?:\. ?)?m\b\.?)?"
)
_SPLIT = re.compile(
    rf"^(.*?)(?:((?:(?:{_HALF}) ?)?(?<!\d)\d{{1,2}}(?:[:时点]|h\d\d| ?[ap]m\b).*))?$", re.MULTILINE
)
_TO = r" ?(?:-|—|~|至|to) ?"
_FULL_DATE = r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})"
_ZONE = r" ?(?:\(?(?:[a-z]{1,5}|\*|[a-z]+/[a-z_]+)\)?)?"
_TAIL = re.compile(
    rf"{_CLOCK}(?:(?: ?(?:utc|gmt))? ?([-+])(\d\d?):?(\d\d)?|({_ZONE}))(?:\[.*\])?"
    rf"(?:{_TO}{_CLOCK}(?:[-+]\d\d:?\d\d)?{_ZONE})?"
)
# Spellings with no colon, rewritten with one.
_COLONLESS = (
    (r" kl(?:o|\.)? ", " "),
    (r"^[a-z][a-z_ -]*[_ -]([0-2]\d)[_-]([0-2]\d)$", r"\1:00-\2:00"),  # A block, as POS_00_04.
    (r"^([0-2]\d)_([0-2]\d)$", r"\1:00-\2:00"),
    (r"^((?:19|20)\d{6})[t _:-]?(\d\d)(\d\d)(?:\d\d)?(z?)$", r"\1 \2:\3\4"),
    (r"^((?:19|20)\d{6})[t _-]?(\d\d)$", r"\1 \2:00"),
    (rf"^({_FULL_DATE})[t ]+(\d\d?)\.?(\d\d)(?:\.\d\d)?$", r"\1 \2:\3"),
    (rf"^({_FULL_DATE}[t ]+|)(\d\d?){_TO}(\d\d?)$", r"\1\2:00-\3:00"),
    (rf"^({_FULL_DATE})[t ]+(\d\d?)$", r"\1 \2:00"),
)
# Spellings with more after the time, rewritten as a date and then its times.
_REORDERED = (
    (rf"(?:{_TO}|/){_FULL_DATE}[t ]", " to "),
    (rf"^(\d\d?:[\d:]+(?: ?[ap]m)?),? ({_FULL_DATE})$", r"\2 \1"),
    (r" (\d\d:[\d:]+(?: [a-z]+)?) (\d{4})$", r" \2 \1"),
)
_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
_EPOCH = date(1970, 1, 1).toordinal()
_ANY_DIGIT = str.maketrans("012345678", "9" * 9)
_ROWS_AT_ONCE = 200_000
_NOTHING = (np.nan,) * 4


@dataclass(frozen=True, eq=False)
class Moments:
    """What a column says of each row, in minutes; NaN where it says nothing."""

    day: np.ndarray  # Midnight, since 1970.
    clock: np.ndarray
    length: np.ndarray  # Of a range.
    offset: np.ndarray  # Ahead of UTC.
    has_year: bool = True
    order: str = ""  # If day and month had to be told apart.


def dates_in(text: str) -> list[str]:
    return sorted(set(re.findall(rf"(?<!\d){_FULL_DATE}(?!\d)|\d{{4}}年\d\d?月\d\d?日", text)))


def split(texts: list[str]) -> tuple[list[str], list[str]]:
    """Each cell's date and what follows it."""
    joined = re.sub(r"  +", " ", tidy("\n".join(texts)).lower())
    if len(re.findall(r"(?<!\d)\d\d?:\d", joined[:5000])) < joined.count("\n", 0, 5000) / 2 + 0.5:
        for pattern, spelling in _COLONLESS:
            joined = re.sub(pattern, spelling, joined, flags=re.MULTILINE)
    if re.search(r"^\d\d?\.(?:00|15|30|45)\.00$", joined[:5000], flags=re.MULTILINE):
        joined = joined.replace(".", ":")  # No month has such a number.
    for pattern, spelling in _REORDERED:
        if re.search(pattern, joined[:5000], flags=re.MULTILINE):
            joined = re.sub(pattern, spelling, joined, flags=re.MULTILINE)
    pairs = _SPLIT.findall(joined)
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def _split_by_shape(texts: list[str]) -> tuple[list[str], list[str]]:
    """As `split`, but quicker: cells that differ only in their digits are cut at the same place."""
    joined = "\n".join(texts)
    lowered = joined.lower().split("\n")
    codes, shapes = pd.factorize(np.array(joined.translate(_ANY_DIGIT).split("\n"), object))
    if len(texts) < 1000 or len(lowered) != len(texts) or len(shapes) > 200:
        return split(texts)
    examples = [*range(500), *np.unique(codes, return_index=True)[1]]
    heads, tails = split([texts[row] for row in examples])
    if any(lowered[row] != a + b for row, a, b in zip(examples, heads, tails, strict=True)):
        return split(texts)  # They had to be rewritten.
    cuts = np.array([len(head) for head in heads[500:]])[codes].tolist()
    return (
        [text[:cut] for text, cut in zip(lowered, cuts, strict=True)],
        [text[cut:] for text, cut in zip(lowered, cuts, strict=True)],
    )


def month_named(word: str) -> int:
    """Its number, or 0."""
    names = enumerate(zip(MONTHS, _OTHER_MONTHS, strict=True), 1)
    return next((n for n, each in names if re.fullmatch("|".join(each), word)), 0)


@lru_cache(maxsize=50_000)
def date_parts(text: str) -> tuple[tuple[int, int, int], bool] | None:
    """Three numbers, and whether they are surely year, month and day. No year is -1."""
    text = _WEEKDAY.sub("", text.strip(" ,:_-").removesuffix("t")).strip(" ,.()")
    if found := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        return (int(found[1]), int(found[2]), int(found[3])), True
    if found := re.fullmatch(r"(1[0-2]\d)[-/.年](\d\d?)[-/.月](\d\d?)日?", text):  # Taiwan's years.
        return (1911 + int(found[1]), int(found[2]), int(found[3])), True
    digits = re.findall(r"[0-9]+", text)
    words = re.findall(r"[^\W\d年月日号]+", text.replace(" de ", " "))
    if len(text) > 40 or len(words) > 1 or any(len(each) not in (1, 2, 4) for each in digits):
        return None
    numbers, year_leads = [int(each) for each in digits], bool(digits) and len(digits[0]) == 4
    if words:
        month = month_named(words[0])
        if not month or len(numbers) not in (1, 2) or (year_leads and len(numbers) == 1):
            return None
        day, year = (*numbers, -1)[:2] if not year_leads else numbers[::-1]
        return (year, month, day), True
    if len(numbers) == 3 and re.fullmatch(r"\d+ ?([-/.年]) ?\d+ ?(\1|月) ?\d+[日号]?", text):
        return (numbers[0], numbers[1], numbers[2]), year_leads or "年" in text
    if len(numbers) == 2 and re.fullmatch(r"\d\d?[-/月]\d\d?[日号]?", text):
        chinese = "月" in text
        return (-1, numbers[0], numbers[1]) if chinese else (numbers[0], numbers[1], -1), chinese
    return None


def _minutes(half: str, hour: str, minute: str, second: str, letter: str) -> float:
    hours, minutes, seconds = int(hour), int(minute or 0), float((second or "0").replace(",", "."))
    if letter or half:
        after_noon = letter == "p" or half in _AFTER_NOON
        hours = hours if hours > 12 else hours % 12 + 12 * after_noon
    total = 60 * hours + minutes + seconds / 60
    return total if minutes < 60 and seconds < 61 and total <= DAY_MINUTES else np.nan


@lru_cache(maxsize=50_000)
def clock_parts(text: str) -> tuple[float, float, float, float]:
    """The clock, a range's end, the offset from UTC, and what "-01:00" would be as an end."""
    if len(text) > 80 or not (found := _TAIL.fullmatch(text.strip())):
        return _NOTHING
    parts = found.groups("")
    sign, hours, minutes, zone = parts[5:9]
    end = _minutes(*parts[9:]) if parts[10] else np.nan
    offset = {"z": 0.0, "utc": 0.0, "gmt": 0.0, "bst": 60.0}.get(zone.strip(" ()"), np.nan)
    if sign:
        offset = (60 * int(hours) + int(minutes or 0)) * (-1 if sign == "-" else 1)
    could_end = -offset if sign == "-" and not parts[10] and not parts[3] else np.nan
    return _minutes(*parts[:5]), end, offset, could_end


def read_moments(texts: list[str], order: str | None = None) -> Moments:
    known: tuple[dict[str, int], dict[str, int]] = ({}, {})
    head_codes, tail_codes = codes = np.empty((2, len(texts)), np.int32)
    for first in range(0, len(texts), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        for half, parts in enumerate(_split_by_shape(texts[rows])):
            places, distinct = pd.factorize(np.asarray(parts, object))
            numbers = [known[half].setdefault(text, len(known[half])) for text in distinct]
            codes[half, rows] = np.array(numbers)[places]
    tail_texts = np.array([*known[1]], object)
    days, has_year, order = _days([*known[0]], order)
    clock, end, offset, could_end = np.array([clock_parts(text) for text in tail_texts]).T
    # In "00:00-01:00" the second time moves with the first; an offset from UTC stays put.
    distinct = len(np.unique(could_end[~np.isnan(could_end)]))
    if distinct > 2 or (distinct and np.isnan(days).all()):
        end, offset = np.where(np.isnan(end), could_end, end), np.full(len(end), np.nan)
    length = (end - clock - 1) % DAY_MINUTES + 1
    broken = np.isnan(clock) & (tail_texts != "")
    day = np.where(broken[tail_codes], np.nan, days[head_codes])
    return Moments(day, clock[tail_codes], length[tail_codes], offset[tail_codes], has_year, order)


def day_number(year: int, month: int, day: int) -> float:
    """Midnight in minutes since 1970, or NaN for no such date."""
    year = year if year >= 100 else year + (2000 if year < 70 else 1900)
    try:
        days = date(year, month, day).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return np.nan
    return days * DAY_MINUTES if 1900 <= year <= 2200 else np.nan


def _days(texts: list[str], given: str | None) -> tuple[np.ndarray, bool, str]:
    parsed = [date_parts(text) for text in texts]
    known = [each for each in parsed if each]
    has_year = any(-1 not in numbers for numbers, _ in known)
    leap = any(sorted(numbers) == [-1, 2, 29] for numbers, _ in known)
    nominal = NOMINAL_LEAP_YEAR if leap else NOMINAL_START.year

    def read(each: tuple[tuple[int, int, int], bool] | None, order: str) -> float:
        if each is None or (has_year and -1 in each[0]):
            return np.nan
        year, month, day = (each[0][n] for n in _ORDERS["year-first" if each[1] else order])
        return day_number(nominal if year < 0 else year, month, day)

    unsure = [text for text, each in zip(texts, parsed, strict=True) if each and not each[1]]
    if not unsure:
        return np.array([read(each, "year-first") for each in parsed]), has_year, ""
    _refuse_half_converted(known)
    orders = [given] if given else list(_ORDERS)
    readings = {order: np.array([read(each, order) for each in parsed]) for order in orders}
    order = _best_order(readings, unsure[0])
    return readings[order], has_year, order


def _refuse_half_converted(known: list[tuple[tuple[int, int, int], bool]]) -> None:
    converted = [numbers for numbers, sure in known if sure]
    left = [numbers for numbers, sure in known if not sure]
    if converted and all(n[2] <= 12 for n in converted) and all(max(n[:2]) > 12 for n in left):
        raise InputError(
            say(
                "only the dates up to the 12th are stored as dates, so Excel has probably swapped "
                "their day and month; use the original export"
            )
        )


def _best_order(readings: dict[str, np.ndarray], example: str) -> str:
    """The order in which every date exists; of several, the one in which they follow on."""
    failures = {order: int(np.isnan(days).sum()) for order, days in readings.items()}
    valid = [order for order in readings if failures[order] == min(failures.values())]
    if len(valid) == 1 or np.isnan(readings[valid[0]]).all():
        return valid[0]
    spans = {o: (np.nanmax(readings[o]) - np.nanmin(readings[o])) / DAY_MINUTES for o in valid}
    count = len(readings[valid[0]]) - failures[valid[0]]
    shortest = min(spans.values())
    close = [order for order in valid if spans[order] == shortest or shortest >= 2 * count]
    if all(np.array_equal(readings[o], readings[close[0]], equal_nan=True) for o in close):
        return close[0]
    if "." in example and "day-first" in close:  # Nobody writes the month first with dots.
        return "day-first"
    options = either(close)
    problem = say(
        "dates such as {example} can be read in more than one order; set dates to {options}",
        example=quoted(example),
        options=options,
    )
    raise ChoiceError(problem, {"dates": close})
