"""The candidates' forecasts and output by day and hour, checked and split for the backtest."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np

from planner.case.loader import Case
from planner.case.shared import HOURS, Pool, SharedSpec
from planner.errors import Fault
from planner.readers.farms import HourlyTable
from planner.readers.tables.table import folded
from planner.studies.share.doubts import NOTHING_MW, doubts, listed, totals
from planner.text import say, warn

FEWEST_DAYS = 14


@dataclass(frozen=True, eq=False)
class Days:
    dates: np.ndarray
    forecast_mw: np.ndarray  # [day, hour, station]
    actual_mw: np.ndarray

    @property
    def deviation_mw(self) -> np.ndarray:
        return self.forecast_mw - self.actual_mw

    def on(self, days: slice) -> "Days":
        return Days(self.dates[days], self.forecast_mw[days], self.actual_mw[days])

    def of(self, stations: np.ndarray) -> "Days":
        return Days(self.dates, self.forecast_mw[..., stations], self.actual_mw[..., stations])


@dataclass(frozen=True, eq=False)
class History:
    """Wind farms come first. Nothing but `kept_out` itself depends on the days kept out."""

    names: np.ndarray
    kinds: np.ndarray
    fitting: Days
    kept_out: Days
    requests_mw: np.ndarray  # [hour, station]
    notes: tuple[str, ...] = ()

    def calls_mw(self, days: Days, stations: np.ndarray) -> np.ndarray:
        """[day, hour, station], if every request were contracted."""
        requests_mw = self.requests_mw[:, stations]
        return days.of(stations).deviation_mw.clip(-requests_mw, requests_mw)

    def pool_size(self, kind: str) -> int:
        return int((self.kinds == kind).sum())


def history_of(case: Case) -> History:
    spec = case.spec_as(SharedSpec)
    actual = case.data["stations.actual"]
    forecast = case.data["stations.forecast"].spelled_as(actual.columns)
    requests = case.data.get("stations.requests")
    requests = requests and requests.spelled_as(actual.columns)
    pools = spec.stations.pools()
    named = {
        kind: _matching(pool, [*actual.columns, *forecast.columns]) for kind, pool in pools.items()
    }
    faults = [
        *_calendar_faults(spec, forecast, actual),
        *_column_faults(pools, named, forecast, actual),
    ]
    faults += _request_faults(requests, actual)
    if faults:
        raise case.error(*faults)

    names = np.array([name for each in named.values() for name in each], object)
    kinds = np.array([kind for kind, each in named.items() for _ in each])
    days = Days(
        actual.dates,
        *(np.stack([table.columns[name] for name in names], -1) for table in (forecast, actual)),
    )
    # A date that is matched is fitted to, so it decides which half is kept out.
    date = spec.selection.date
    first = int((np.datetime64(date) - days.dates[0]).astype(int)) % 2 if date else 0
    fitting, kept_out = days.on(slice(first, None, 2)), days.on(slice(1 - first, None, 2))
    requests_mw, notes = _requests(requests, names, fitting)
    history = _without_idle(case, History(names, kinds, fitting, kept_out, requests_mw, notes))
    days = days.of(np.isin(names, history.names))
    doubted = doubts(history.names, days.forecast_mw, days.actual_mw)
    return replace(history, notes=(*history.notes, *doubted))


def _matching(pool: Pool, names: list[str]) -> list[str]:
    return [name for name in dict.fromkeys(names) if any(_fits(name, p) for p in pool.columns)]


def _fits(name: str, pattern: str) -> bool:
    name, pattern = folded(name), folded(pattern)
    return name == pattern or fnmatchcase(name, pattern)


def _calendar_faults(
    spec: SharedSpec, forecast: HourlyTable, actual: HourlyTable
) -> Iterator[Fault]:
    for key, table in (("stations.forecast", forecast), ("stations.actual", actual)):
        if table.given_days < FEWEST_DAYS:
            yield Fault(
                f"too few days: it has {table.given_days}, and half are kept out for the "
                f"backtest; give at least {FEWEST_DAYS} whole days, and a year if you can",
                key,
            )
    later = spec.stations.forecast if forecast.stamped_at_end else spec.stations.actual
    if forecast.span != actual.span:
        yield Fault(
            f"the files are not aligned: the forecast runs {forecast.span}, but the actual "
            f"output {actual.span}; give both the same times",
            "stations.actual",
        )
    elif forecast.stamped_at_end != actual.stamped_at_end and not later.stamps:
        yield Fault(
            "the files are not aligned: the times in this one are a step later than in the "
            'other; correct them, or set stamps = "end" if they mark the end of each interval',
            "stations.forecast" if forecast.stamped_at_end else "stations.actual",
        )
    elif (date := spec.selection.date) and not (actual.dated and date in actual.dates.tolist()):
        held = f"run {actual.span}" if actual.dated else "have no dates"
        yield Fault(f"is {date}, but the data {held}; give a day of theirs", "selection.date")


def _column_faults(
    pools: Mapping[str, Pool],
    named: Mapping[str, list[str]],
    forecast: HourlyTable,
    actual: HourlyTable,
) -> Iterator[Fault]:
    for kind, pool in pools.items():
        unmatched = [p for p in pool.columns if not any(_fits(name, p) for name in named[kind])]
        if unmatched and pool.choose:
            yield Fault(
                f"no column matches {listed(unmatched)}; there are {listed(actual.columns)}",
                f"stations.{kind}.columns",
            )
        elif pool.choose > len(named[kind]):
            yield Fault(
                f"is {pool.choose}, but only {len(named[kind])} columns match; choose fewer",
                f"stations.{kind}.choose",
            )
    if both := [name for name in named.get("wind", ()) if name in named.get("solar", ())]:
        yield Fault(
            f"it also matches wind farms, {listed(both)}; make each farm one kind",
            "stations.solar.columns",
        )
    for key, table in (("stations.forecast", forecast), ("stations.actual", actual)):
        if lacking := [n for each in named.values() for n in each if n not in table.columns]:
            yield Fault(
                f"it has no column {listed(lacking)}, which the other file has; give the "
                "forecast and the actual output the same farms",
                key,
            )


def _request_faults(requests: HourlyTable | None, actual: HourlyTable) -> Iterator[Fault]:
    if requests is None:
        return
    key = "stations.requests"
    if unknown := [name for name in requests.columns if name not in actual.columns]:
        yield Fault(f"{listed(unknown)} is no farm; use {listed(actual.columns)}", key)
    if not requests.given_days or any((v != v[0]).any() for v in requests.columns.values()):
        yield Fault(f"it is not one day; give {HOURS} rows, from 00:00 to 23:00", key)
    if negative := [name for name, values in requests.columns.items() if (values < 0).any()]:
        yield Fault(f"{listed(negative)} is negative; a request is a size, used both ways", key)


def _requests(
    given: HourlyTable | None, names: np.ndarray, fitting: Days
) -> tuple[np.ndarray, tuple[str, ...]]:
    requests_mw = np.abs(fitting.deviation_mw).mean(axis=0)
    if given is None:
        return requests_mw, ()
    for station, name in enumerate(names):
        if name in given.columns:
            requests_mw[:, station] = given.columns[name][0]
    if not (others := [name for name in names if name not in given.columns]):
        return requests_mw, ()
    note = say(
        "No request is given for {names}: each requests its mean absolute deviation.",
        names=listed(others),
    )
    return requests_mw, (note,)


def _without_idle(case: Case, history: History) -> History:
    """Leave out columns that are no working farm, or refuse if they cannot be spared."""
    fitting, names = history.fitting, history.names
    constant = np.ptp(fitting.actual_mw, axis=(0, 1)) < NOTHING_MW
    perfect = (np.abs(fitting.deviation_mw) < NOTHING_MW).all(axis=(0, 1)) & ~constant
    total = totals(fitting.actual_mw, history.kinds) & ~constant & ~perfect
    causes = {
        "the output is constant": constant,
        "the forecast equals the output": perfect,
        "the output is the total of the others": total,
    }
    usable, notes, faults = ~(constant | perfect | total), list(history.notes), []
    for kind, pool in case.spec_as(SharedSpec).stations.pools().items():
        own = history.kinds == kind
        if (left := int((own & usable).sum())) < pool.choose:
            why = [f"{k} for {listed(names[v & own])}" for k, v in causes.items() if v[own].any()]
            faults.append(
                Fault(
                    f"is {pool.choose}, but only {left} can be used, as {' and '.join(why)}; "
                    "correct the data, or choose fewer",
                    f"stations.{kind}.choose",
                )
            )
    if faults:
        raise case.error(*faults)
    if constant.any():
        notes.append(
            warn(
                "Left out, because the actual output is constant: {names}. Check the meter data.",
                names=listed(names[constant]),
            )
        )
    if perfect.any():
        notes.append(
            warn(
                "Left out, because the forecast always equals the actual output: {names}.",
                names=listed(names[perfect]),
            )
        )
    if total.any():
        notes.append(
            warn(
                "Left out, because it is the total of the other farms: {names}.",
                names=listed(names[total]),
            )
        )
    return History(
        names[usable],
        history.kinds[usable],
        fitting.of(usable),
        history.kept_out.of(usable),
        history.requests_mw[:, usable],
        tuple(notes),
    )
