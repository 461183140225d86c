"""NEM12 and Green Button files as rows of channel, unit, time and value."""

from calendar import monthrange
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, timezone
from functools import cache
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np

from planner.days import DAY_MINUTES
from planner.errors import InputError
from planner.readers.choices import quoted
from planner.readers.tables.outline import as_text
from planner.text import say

_COLUMNS = ("channel", "unit", "interval start", "interval end", "value")
HEADERS = {"NEM12": ("NMI", *_COLUMNS), "Green Button XML": ("meter ID", *_COLUMNS)}
# A row's number in the file, and then its cells.
Reading = tuple[int, str, str, str, str, str, str | float]

_NEM_CLOCK = "+10:00"  # Market time, all year and in every state.
_ESPI_UNITS = {"72": "Wh", "38": "W"}
_ESPI_FLOWS = {"1": "delivered", "19": "received", "4": "net", "20": "total"}
_NORTH_AMERICAN_RULES = ("360E2000", "B40E2000")
_NO_RULE = 0xFFFFFFFF


def _texts(row: np.ndarray) -> list[str]:
    return [as_text(cell).removesuffix(".0") for cell in row]


def is_nem12(cells: np.ndarray) -> bool:
    rows = [_texts(row[:9]) for row in cells[:12]] if cells.shape[1] > 26 else []
    return any(a[0] == "200" and a[8].isdecimal() and b[0] == "300" for a, b in pairwise(rows))


def nem12_readings(cells: np.ndarray) -> list[Reading]:
    """A 200 record names a channel, a 300 gives a day of it, and a 400 gives parts' quality."""
    readings: list[Reading] = []
    channel, step, day = ("", "", ""), 0, 0
    for number, row in enumerate(cells, 1):
        kind, *texts = _texts(row)
        try:
            if kind == "200":
                channel, step = (texts[0], texts[3], texts[6]), int(texts[7])
            elif kind == "300":
                date, count = datetime.strptime(texts[0], "%Y%m%d"), DAY_MINUTES // step
                quality, day = texts[1 + count], len(readings)
                if not quality[:1].isalpha():
                    raise ValueError
                times = (
                    f"{date + timedelta(minutes=n * step)}{_NEM_CLOCK}" for n in range(count + 1)
                )
                for span, value in zip(pairwise(times), row[2 : 2 + count], strict=True):
                    readings.append((number, *channel, *span, "" if quality == "N" else value))
            elif kind == "400" and texts[2] == "N":  # Null data are written as zeros.
                for n in range(day + int(texts[0]) - 1, day + int(texts[1])):
                    readings[n] = (*readings[n][:-1], "")
        except (ValueError, IndexError, ZeroDivisionError):
            raise InputError(
                say(
                    "row {number} is not a whole NEM12 {kind} record, with the date, interval "
                    "length and number of values that it needs; export the file again",
                    number=number,
                    kind=kind,
                )
            ) from None
    return readings


def is_green_button(text: str) -> bool:
    return text.lstrip().startswith("<") and "naesb.org/espi" in text[:100_000]


def green_button_readings(text: str) -> list[Reading]:
    """Electricity in an ESPI feed. A reading's number counts the readings of the file."""
    if "<!DOCTYPE" in text:  # Only there can entities be declared.
        raise InputError(say("XML with a DOCTYPE or entities is not read; download the file again"))
    try:
        feed = ElementTree.fromstring(text.lstrip())
        readings = [(n, *each) for n, each in enumerate(_espi_readings(feed), 1)]
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, OverflowError, OSError) as error:
        raise InputError(
            say(
                "this Green Button file is damaged ({error}); download it again",
                error=quoted(error),
            )
        ) from None
    if not readings:
        raise InputError(
            say(
                "this Green Button file has no interval readings of electricity in Wh or W; "
                "download the hourly or 15-minute usage"
            )
        )
    return readings


def _field(element: ElementTree.Element | None, name: str, default: str = "") -> str:
    found = None if element is None else element.findtext(f".//{{*}}{name}")
    return (found or "").strip() or default


def _links(entry: ElementTree.Element, *relations: str) -> set[str]:
    links = entry.iterfind("{*}link")
    return {link.get("href", "").rstrip("/") for link in links if link.get("rel") in relations}


def _espi_readings(
    feed: ElementTree.Element,
) -> Iterator[tuple[str, str, str, str, str, str | float]]:
    def entries(kind: str) -> list[ElementTree.Element]:
        found = feed.iterfind(".//{*}entry")
        return [entry for entry in found if entry.find(f".//{{*}}{kind}") is not None]

    kinds, meters = entries("ReadingType"), entries("MeterReading")
    clock = feed.find(".//{*}LocalTimeParameters")
    zone = (
        int(_field(clock, "tzOffset", "0")),
        int(_field(clock, "dstOffset", "0")),
        int(_field(clock, "dstStartRule", _NORTH_AMERICAN_RULES[0]), 16),
        int(_field(clock, "dstEndRule", _NORTH_AMERICAN_RULES[1]), 16),
    )
    for block in entries("IntervalReading"):
        places = _links(block, "self", "up")
        owners = [
            meter
            for meter in meters
            if places & _links(meter, "related")
            or any(p.startswith(f"{own}/") for own in _links(meter, "self") for p in places)
        ]
        linked = [k for k in kinds for m in owners if _links(k, "self") & _links(m, "related")]
        if len(linked := linked or kinds) != 1:
            raise InputError(
                say(
                    "this Green Button file does not say which unit its readings are in; download "
                    "it again, or as CSV"
                )
            )
        if not (unit := _ESPI_UNITS.get(_field(linked[0], "uom"))):
            continue  # Gas, water or reactive power.
        power = int(_field(linked[0], "powerOfTenMultiplier", "0"))
        flow = _ESPI_FLOWS.get(_field(linked[0], "flowDirection", "1"), "other")
        meter = str(meters.index(owners[0]) + 1) if owners else "1"
        for reading in block.iterfind(".//{*}IntervalReading"):
            value = _field(reading, "value")
            first, length = int(_field(reading, "start")), int(_field(reading, "duration", "0"))
            start, end = (
                _espi_time(first, *zone),
                _espi_time(first + length, *zone) if length else "",
            )
            yield meter, flow, unit, start, end, float(f"{value}e{power}") if value else ""


def _espi_time(seconds: int, offset: int, summer: int, first_rule: int, last_rule: int) -> str:
    standard = datetime.fromtimestamp(seconds + offset, UTC)
    if summer and _NO_RULE not in (first_rule, last_rule):
        first = _change(first_rule, standard.year)
        last = _change(last_rule, standard.year) - timedelta(seconds=summer)
        offset += summer * ((min(first, last) <= standard < max(first, last)) == (first < last))
    return datetime.fromtimestamp(seconds, timezone(timedelta(seconds=offset))).isoformat()


@cache
def _change(rule: int, year: int) -> datetime:
    """When clocks change. ESPI packs the month, kind of rule, day, weekday and time in 32 bits."""
    month, kind, day, weekday = rule >> 28, rule >> 25 & 7, rule >> 20 & 31, rule >> 17 & 7
    if kind > 1:  # The first to fifth such weekday, or the last.
        day = min(7 * (kind - 2) + 1, monthrange(year, month)[1] - 6)
    date = datetime(year, month, day, tzinfo=UTC)
    ahead = (weekday - date.isoweekday()) % 7 if kind else 0
    return date + timedelta(days=ahead, hours=rule >> 12 & 31, seconds=rule & 4095)
