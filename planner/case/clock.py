"""Times of day, spans, and the days of the year to which something applies."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field

from planner.case.fields import Month, Section
from planner.days import DAY_MINUTES, class_of, month_name
from planner.text import joined, say

ALL_MONTHS = tuple(range(1, 13))
DayKind = Literal["all", "weekday", "weekend"]
_SPAN = re.compile(r"(\d{1,2})(?::(\d\d))?\s*[-–—~至]\s*(\d{1,2})(?::(\d\d))?")


class Span(NamedTuple):
    """Minutes from midnight. One that crosses midnight stops beyond 1440."""

    start: int
    stop: int


def parse_span(text: str) -> Span:
    found = _SPAN.fullmatch(unicodedata.normalize("NFKC", text).strip())
    if not found:
        raise ValueError(say('write a span of the day, such as "22:00-06:00"'))
    start_hour, start_minute, stop_hour, stop_minute = (int(part or 0) for part in found.groups())
    start, stop = 60 * start_hour + start_minute, 60 * stop_hour + stop_minute
    if max(start, stop) > DAY_MINUTES or max(start_minute, stop_minute) > 59:
        raise ValueError(say("times run from 00:00 to 24:00"))
    if start == stop or stop - start == -DAY_MINUTES:
        raise ValueError(say('the span has no length; write "00:00-24:00" for a whole day'))
    start %= DAY_MINUTES
    return Span(start, stop if stop > start else stop + DAY_MINUTES)


def format_span(start: int, stop: int) -> str:
    first, last = start % DAY_MINUTES, (stop - 1) % DAY_MINUTES + 1
    return f"{first // 60:02}:{first % 60:02}-{last // 60:02}:{last % 60:02}"


SpanText = Annotated[str, AfterValidator(lambda text: format_span(*parse_span(text)))]


def day_classes(months: Iterable[int], days: str = "all") -> frozenset[int]:
    parts = {"all": (0, 1), "weekday": (0,), "weekend": (1,), "holiday": (1,)}[days]
    return frozenset(class_of(month, part) for month in months for part in parts)


def split_classes(classes: frozenset[int]) -> list[tuple[tuple[int, ...], DayKind]]:
    """The same days as months and a kind of day."""
    weekdays, weekends = (
        tuple(month for month in ALL_MONTHS if class_of(month, part) in classes) for part in (0, 1)
    )
    if weekdays == weekends:
        return [(weekdays, "all")]
    both: list[tuple[tuple[int, ...], DayKind]] = [(weekdays, "weekday"), (weekends, "weekend")]
    return [pair for pair in both if pair[0]]


def describe_classes(classes: frozenset[int]) -> str:
    parts = []
    for months, days in split_classes(classes):
        when = say("every month") if months == ALL_MONTHS else joined(", ", map(month_name, months))
        parts.append(
            {
                "all": say("in {when}", when=when),
                "weekday": say("on weekdays in {when}", when=when),
                "weekend": say("on weekends in {when}", when=when),
            }[days]
        )
    return joined(" and ", parts)


def months_listed(value: Any) -> Any:
    """One month, and runs such as "7-8, 12-1", as a list."""
    if not isinstance(value, str):
        return [value] if isinstance(value, int) else value
    months = []
    for run in re.split("[,;、]", unicodedata.normalize("NFKC", value)):
        found = re.fullmatch(r"\s*(\d\d?)月?(?:\s*[-–—~至]\s*(\d\d?)月?)?\s*", run)
        first, last = (int(found[1]), int(found[2] or found[1])) if found else (0, 0)
        if not {first, last} <= set(ALL_MONTHS):
            raise ValueError(say('write months from 1 to 12, such as [7, 8] or "7-8, 12-1"'))
        months += [(first + n - 1) % 12 + 1 for n in range((last - first) % 12 + 1)]
    return months


class OnDays(Section):
    months: Annotated[tuple[Month, ...], BeforeValidator(months_listed)] = Field(
        ALL_MONTHS, min_length=1, description="Months, 1 to 12."
    )
    days: DayKind = Field("all", description="Weekends are Saturday and Sunday.")

    @property
    def classes(self) -> frozenset[int]:
        return day_classes(self.months, self.days)
