"""How does the answer move with one or two inputs?"""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import pandas as pd

from planner.appraisal.appraise import appraised
from planner.appraisal.limits import pays
from planner.appraisal.station import Station
from planner.case.axes import MAX_POINTS, Axis, Vary, axes_of, case_at, each_point, grid_points
from planner.case.loader import Case
from planner.case.station import DESIGN_KEYS, StationSpec
from planner.errors import Fault, InputError
from planner.findings.keys import Design
from planner.findings.metrics import design_of, metrics_of
from planner.findings.notes import case_notes, design_notes
from planner.result import DEFAULT_SEED, Progress, Result, check_seed, no_progress
from planner.runs.executor import Executor
from planner.search.choice import each_strategy
from planner.text import Text, is_warning, say, warn

Point = Mapping[str, float]
Row = dict[str, Any]

_MOST_SEARCHES = 2500
_CHUNK = 10
_UNDEFINED = {
    "irr": say("no discount rate makes the NPV zero"),
    "payback_years": say("the cumulative cash flow ends below zero"),
    "discounted_payback_years": say("the NPV is below zero"),
    "lcos_per_mwh": say("the station discharges nothing"),
    "peak_reduction_mw": say("the case has no load"),
    "equity_irr": say("the equity's cash flow has no IRR"),
    "min_dscr": say("nothing is borrowed"),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sweep(Result):
    """`points` has a row for each point, the last input running fastest.

    `design` is the one that was held; it is None where each point has its own.
    """

    case: Case
    axes: tuple[Axis, ...]
    seed: int
    design: Design | None
    points: pd.DataFrame

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"sweep": self.points.drop(columns="windows", errors="ignore")}

    def _summary(self) -> Mapping[str, Any]:
        return {
            "name": self.case.spec.name,
            "currency": self.case.spec.currency,
            "vary": {axis.key: axis.values for axis in self.axes},
            "optimized": self.design is None,
            **({} if self.design is None else {"design": self.design}),
            "points": self.points,
        }


def sweep(
    case: Case,
    *,
    vary: Vary,
    optimize: bool = False,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoints: str | os.PathLike[str] | None = None,
    progress: Progress = no_progress,
) -> Sweep:
    """Run the case at each point of a grid: `vary` is KEY=FROM:TO:COUNT texts, or {key: values}.

    A station's ranges are optimised first and that design is held, unless `optimize` asks for a
    search at every point. Wind and shared cases are always optimised at every point.
    """
    check_seed(seed)
    executor, kind = Executor(workers, scheduler, checkpoints, progress), case.spec.kind
    searches = kind == "shared" or (kind == "station" and optimize)
    axes = axes_of(case, vary, _MOST_SEARCHES if searches else MAX_POINTS)
    grid, points, design = grid_points(axes), list(each_point(axes)), None
    notes = (
        case_notes(Station.of(each_strategy(case)[0])) if kind == "station" else list(case.notes)
    )
    if kind == "wind":
        from planner.studies.wind.doubts import slip_warnings, sweep_warnings
        from planner.studies.wind.points import sweep_points
        from planner.studies.wind.strategies import Inputs

        table = sweep_points(case, grid)
        notes += [*sweep_warnings(Inputs(case, {})), *slip_warnings(Inputs(case, {}))]
    else:
        if searches:
            rows = executor.map(say("Optimising each point"), _optimised, (case, seed), points)
        else:
            held = _held(case, axes, seed, progress, notes)
            design = design_of(Station.of(held), Station.of(held).own_design())
            chunks = [points[start : start + _CHUNK] for start in range(0, len(points), _CHUNK)]
            done = executor.map(say("Appraising each point"), _appraised, held, chunks)
            rows = [row for chunk in done for row in chunk]
        notes = [*_warnings(points, rows, notes), *notes]
        table = pd.DataFrame(rows).drop(columns="warnings")
        table = table.astype({name: float for name in table if table[name].isna().all()})
        notes = [*_idle_axes(table, axes), *_table_notes(table, searches), *notes]
    table = pd.concat([pd.DataFrame(grid), table], axis="columns")
    return Sweep(
        notes=case.as_written(notes), case=case, axes=axes, seed=seed, design=design, points=table
    )


def _held(
    case: Case, axes: Sequence[Axis], seed: int, progress: Progress, notes: list[str]
) -> Case:
    station = Station.of(each_strategy(case)[0])
    problem = say("matters only to a search; add --optimize to search at every point")
    steering = ("search.", *(f"{key}." for key in DESIGN_KEYS.values()))
    if faults := [Fault(problem, axis.key) for axis in axes if axis.key.startswith(steering)]:
        raise case.error(*faults)
    if not case.spec_as(StationSpec).needs_search:
        if station.spec.windows_are_open:
            notes.insert(0, say("No windows given: they are derived at each point."))
        return case
    from planner.studies.optimize import optimize

    note = say(
        "The design was optimised for the case's own values, and then held. To search again at "
        "every point, add --optimize."
    )
    best, varied = optimize(case, seed=seed, progress=progress), {axis.key for axis in axes}
    # Warnings about the design itself are made at each point, so only the search's are kept here.
    of_design = {*design_notes(appraised(best.case), best.metrics), *case_notes(station)}
    of_search = [
        each
        for each in _warnings_in(best.notes)
        if each not in of_design and each.values.get("key") not in varied
    ]
    chosen = [each for each in best.notes if isinstance(each, Text) and "strategy" in each.values]
    notes[:0] = [*of_search, note, *chosen]
    return best.case


def _appraised(case: Case, points: Sequence[Point]) -> list[Row]:
    rows = []
    for point in points:
        appraisal = appraised(case_at(case, point))
        metrics = metrics_of(appraisal)
        notes = [*design_notes(appraisal, metrics), *case_notes(appraisal.station)]
        rows.append(_row({**metrics, "invest": pays(appraisal)}, notes))
    return rows


def _optimised(shared: tuple[Case, int], point: Point) -> Row:
    case, seed = case_at(shared[0], point), shared[1]
    try:
        if case.spec.kind == "shared":
            from planner.studies.share.study import share

            found = share(case, seed=seed)
            figures = {
                f"{name}_{key}": value
                for name, scheme in found.schemes.items()
                for key, value in scheme.summary().items()
            }
            return _row({**figures, "matching_degree": found.matching_degree}, found.notes)
        from planner.studies.optimize import optimize

        best = optimize(case, seed=seed)
    except InputError as error:
        raise InputError(
            Fault(
                say("at {point}, {problem}", point=_described(point), problem=f.message),
                f.key,
                f.file,
            )
            for f in error.faults
        ) from None
    row = _row({**best.metrics, "invest": best.invest, **best.design}, best.notes)
    return {**row, "windows": best.design["windows"]}


def _warnings_in(notes: Sequence[str]) -> list[Text]:
    return [note for note in notes if isinstance(note, Text) and is_warning(note)]


def _row(values: Mapping[str, Any], notes: Sequence[str]) -> Row:
    """The single figures, and each warning under a key that it shares with its like."""
    warnings = _warnings_in(notes)
    return {
        **{name: v for name, v in values.items() if v is None or isinstance(v, Real)},
        "warnings": {note.template + str(note.values.get("key")): note for note in warnings},
    }


def _described(point: Point) -> str:
    return ", ".join(f"{key} = {value:.10g}" for key, value in point.items())


def _warnings(points: Sequence[Point], rows: Sequence[Row], said: Sequence[str]) -> Iterator[str]:
    """A warning keeps its first point's `row`, so that a report can name it in its own words."""
    alike: dict[str, list[tuple[int, str]]] = {}
    for number, row in enumerate(rows):
        for key, note in row["warnings"].items():
            if note not in said:
                alike.setdefault(key, []).append((number, note))
    for found in alike.values():
        yield warn(
            "At {count:,} of {total:,} points, first at {point}: {note}",
            count=len(found),
            total=len(points),
            point=_described(points[found[0][0]]),
            row=found[0][0],
            note=found[0][1],
        )


def _idle_axes(table: pd.DataFrame, axes: Sequence[Axis]) -> Iterator[str]:
    """One of two inputs may override the other."""
    if "npv" not in table or table["npv"].nunique() == 1:
        return
    npv = table["npv"].to_numpy().reshape([len(axis.values) for axis in axes])
    for number, axis in enumerate(axes):
        if len(axis.values) > 1 and (npv == npv.take([0], number)).all():
            yield warn("The NPV does not move with {key} here.", key=axis.key)


def _table_notes(table: pd.DataFrame, searched: bool) -> Iterator[str]:
    if "npv" in table and len(table) > 1 and table["npv"].nunique() == 1:
        yield warn("The NPV is the same at every point: what is varied does not move it here.")
        if not searched:
            yield say("An input that only steers the choice of design needs --optimize.")
    for name, reason in _UNDEFINED.items():
        if name in table and table[name].isna().any():
            yield say("{name} is undefined where {reason}.", name=name, reason=reason)
