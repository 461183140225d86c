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
from planner.text import joined, say, warn

FEWEST_DAYS = 14


@dataclass(frozen=True, eq=False)
class Days:
    dates: np.ndarray
    forecast_mw: np.ndarray  # [day, hour, farm]
    actual_mw: np.ndarray

    @property
    def deviation_mw(self) -> np.ndarray:
        return self.forecast_mw - self.actual_mw

    def on(self, days: slice) -> "Days":
        return Days(self.dates[days], self.forecast_mw[days], self.actual_mw[days])

    def of(self, farms: np.ndarray) -> "Days":
        return Days(self.dates, self.forecast_mw[..., farms], self.actual_mw[..., farms])


@dataclass(frozen=True, eq=False)
class History:
    """Wind farms come first. Nothing but `kept_out` itself depends on the days kept out."""

    names: np.ndarray
    kinds: np.ndarray
    fitting: Days
    kept_out: Days
    requests_mw: np.ndarray  # [hour, farm]
    notes: tuple[str, ...] = ()

    def calls_mw(self, days: Days, farms: np.ndarray) -> np.ndarray:
        """[day, hour, farm], if every request were contracted."""
        requests_mw = self.requests_mw[:, farms]
        return days.of(farms).deviation_mw.clip(-requests_mw, requests_mw)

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
            problem = say(
                "too few days: it has {days}, and half are kept out for the backtest; give at "
                "least {least} whole days, and a year if you can",
                days=table.given_days,
                least=FEWEST_DAYS,
            )
            yield Fault(problem, key)
    later = spec.stations.forecast if forecast.stamped_at_end else spec.stations.actual
    if forecast.span != actual.span:
        problem = say(
            "the files are not aligned: the forecast runs {forecast}, but the actual output "
            "{actual}; give both the same times",
            forecast=forecast.span,
            actual=actual.span,
        )
        yield Fault(problem, "stations.actual")
    elif forecast.stamped_at_end != actual.stamped_at_end and not later.stamps:
        problem = say(
            "the files are not aligned: the times in this one are a step later than in the "
            'other; correct them, or set stamps = "end" if they mark the end of each interval'
        )
        yield Fault(problem, "stations.forecast" if forecast.stamped_at_end else "stations.actual")
    elif (date := spec.selection.date) and not (actual.dated and date in actual.dates.tolist()):
        held = say("run {span}", span=actual.span) if actual.dated else say("have no dates")
        problem = say("is {date}, but the data {held}; give a day of theirs", date=date, held=held)
        yield Fault(problem, "selection.date")


def _column_faults(
    pools: Mapping[str, Pool],
    named: Mapping[str, list[str]],
    forecast: HourlyTable,
    actual: HourlyTable,
) -> Iterator[Fault]:
    for kind, pool in pools.items():
        unmatched = [p for p in pool.columns if not any(_fits(name, p) for name in named[kind])]
        if unmatched and pool.choose:
            problem = say(
                "no column matches {unmatched}; there are {columns}",
                unmatched=listed(unmatched),
                columns=listed(actual.columns),
            )
            yield Fault(problem, f"stations.{kind}.columns")
        elif pool.choose > len(named[kind]):
            problem = say(
                "is {choose}, but only {count} columns match; choose fewer",
                choose=pool.choose,
                count=len(named[kind]),
            )
            yield Fault(problem, f"stations.{kind}.choose")
    if both := [name for name in named.get("wind", ()) if name in named.get("solar", ())]:
        problem = say(
            "it also matches wind farms, {both}; make each farm one kind", both=listed(both)
        )
        yield Fault(problem, "stations.solar.columns")
    for key, table in (("stations.forecast", forecast), ("stations.actual", actual)):
        if lacking := [n for each in named.values() for n in each if n not in table.columns]:
            problem = say(
                "it has no column {lacking}, which the other file has; give the forecast and "
                "the actual output the same farms",
                lacking=listed(lacking),
            )
            yield Fault(problem, key)


def _request_faults(requests: HourlyTable | None, actual: HourlyTable) -> Iterator[Fault]:
    if requests is None:
        return
    key = "stations.requests"
    if unknown := [name for name in requests.columns if name not in actual.columns]:
        problem = say(
            "{unknown} is no farm; use {columns}",
            unknown=listed(unknown),
            columns=listed(actual.columns),
        )
        yield Fault(problem, key)
    if not requests.given_days or any((v != v[0]).any() for v in requests.columns.values()):
        problem = say("it is not one day; give {hours} rows, from 00:00 to 23:00", hours=HOURS)
        yield Fault(problem, key)
    if negative := [name for name, values in requests.columns.items() if (values < 0).any()]:
        problem = say(
            "{negative} is negative; a request is a size, used both ways", negative=listed(negative)
        )
        yield Fault(problem, key)


def _requests(
    given: HourlyTable | None, names: np.ndarray, fitting: Days
) -> tuple[np.ndarray, tuple[str, ...]]:
    requests_mw = np.abs(fitting.deviation_mw).mean(axis=0)
    if given is None:
        return requests_mw, ()
    for farm, name in enumerate(names):
        if name in given.columns:
            requests_mw[:, farm] = given.columns[name][0]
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
        say("the output is constant"): constant,
        say("the forecast equals the output"): perfect,
        say("the output is the total of the others"): total,
    }
    usable, notes, faults = ~(constant | perfect | total), list(history.notes), []
    for kind, pool in case.spec_as(SharedSpec).stations.pools().items():
        own = history.kinds == kind
        if (left := int((own & usable).sum())) < pool.choose:
            why = [
                say("{cause} for {names}", cause=k, names=listed(names[v & own]))
                for k, v in causes.items()
                if v[own].any()
            ]
            problem = say(
                "is {choose}, but only {left} can be used, as {why}; correct the data, or "
                "choose fewer",
                choose=pool.choose,
                left=left,
                why=joined(" and ", why),
            )
            faults.append(Fault(problem, f"stations.{kind}.choose"))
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
