"""A file of forecasts must be for a series of the case, and for that series' own dates."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from planner.case.loader import Case
from planner.case.station import StationSpec
from planner.errors import Fault
from planner.readers.model import SHORT_GAP_MINUTES, Series
from planner.text import joined, say

_SLACK = timedelta(minutes=SHORT_GAP_MINUTES)  # A gap this short at either end is filled in.


def forecast_faults(case: Case) -> Iterator[Fault]:
    for name, keys in case.spec_as(StationSpec).forecast_keys.items():
        if (own := f"forecast.{name}") not in case.data:
            continue
        forecast = case.data[own]
        found = [key for key in keys if key in case.data and not key.startswith("regulation.")]
        if not found or case.data[found[0]].typical_days is not None:
            where = keys[0] if keys else joined(" or ", ("[solar]", "[wind]"))
            problem = say(
                "is a series, but the case has no dated series in {where} to forecast", where=where
            )
            yield Fault(say("{problem}; remove it, or give the outcome too", problem=problem), own)
        elif name == "output" and len(found) > 1:
            yield Fault(say('one series cannot forecast two plants; use "history" or "known"'), own)
        elif forecast.typical_days is None:
            outcome = case.data[found[0]]
            expected = [forecast, *forecast.later_years]
            for year, actual in enumerate([outcome, *outcome.later_years]):
                if not _covers(given := expected[min(year, len(expected) - 1)], actual):
                    yield Fault(
                        say(
                            "{given}, but {key} {actual}; give the forecasts for the same dates "
                            "as the outcome",
                            given=_dates(given),
                            key=found[0],
                            actual=_dates(actual),
                        ),
                        own,
                    )
                    break


def _end(series: Series) -> datetime:
    return series.start + timedelta(minutes=series.step_minutes * len(series.values))


def _covers(forecast: Series, outcome: Series) -> bool:
    if not (forecast.dated and outcome.dated):
        lengths = [_end(each) - each.start for each in (forecast, outcome)]
        return not forecast.dated and abs(lengths[0] - lengths[1]) <= _SLACK
    return forecast.start <= outcome.start + _SLACK and _end(forecast) >= _end(outcome) - _SLACK


def _dates(series: Series) -> str:
    if not series.dated:
        return say("has {days} days with no dates", days=(_end(series) - series.start).days)
    last = _end(series) - timedelta(minutes=1)
    return say("runs from {start:%Y-%m-%d} to {last:%Y-%m-%d}", start=series.start, last=last)
