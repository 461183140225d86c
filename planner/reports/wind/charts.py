"""The figures of a wind study: the papers' maps and curves, drawn for the user's case."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from costmodels.wind_profit import outcome
from planner.case.axes import Axis, grid_points
from planner.case.loader import Case
from planner.case.values import value_in_force
from planner.reports.render.frame import Chart, Part
from planner.reports.render.maps import category_map, line_chart
from planner.studies.wind import ranges as keys
from planner.studies.wind.points import column, solve_points
from planner.studies.wind.ranges import figure_axis
from planner.studies.wind.strategies import NAMES, WITHOUT_STORAGE, Inputs
from planner.studies.wind.study import WindStudy
from planner.studies.wind.switches import LEASE_PAIRS, leader_of

_MAP_POINTS, _CURVE_POINTS = 161, 101
_PROFIT, _THERMAL = "profit_per_day", "thermal_mwh_per_day"
_LEGEND = {code: f"{code}: {name}" for code, name in NAMES.items() if code != "TSP"}
_LABELS = {
    keys.RATIO: "Night price over peak price",
    keys.SENSITIVITY: "Price sensitivity, MWh per {}/MWh",
    keys.THERMAL: "Thermal price, {}/MWh",
    keys.OWNING: "Cost of owning, {}/MWh/day",
    keys.CELLS: "Price of cells, {}/MWh",
    keys.RENT: "Capacity-only rent, {}/MWh/day",
    keys.TWO_PART_RENT: "Two-part rent, {}/MWh/day",
    keys.FEE: "Energy fee, {}/MWh",
    keys.AUXILIARY: "Auxiliary cost, {}/MWh/day",
    keys.RETENTION: "Retention of second-life cells",
    keys.SUBSIDY: "Subsidy, {}/MWh",
}
_CURVES = {
    _PROFIT: ("profit", "Profit", "Profit a day"),
    "capacity_mwh": ("capacity", "Best capacity", "Capacity, MWh"),
    _THERMAL: ("emissions", "Emissions", "Thermal power bought, MWh/day"),
}


@dataclass(frozen=True, eq=False)
class _Sweep:
    case: Case
    axes: Sequence[Axis]
    name: str
    solved: pd.DataFrame | None = None

    @cached_property
    def table(self) -> pd.DataFrame:
        return (
            solve_points(self.case, grid_points(self.axes)) if self.solved is None else self.solved
        )

    @property
    def labels(self) -> list[str]:
        currency = self.case.spec.currency
        return [_LABELS[a.key].format(currency) if a.key in _LABELS else a.key for a in self.axes]

    @property
    def subject(self) -> str:
        words = [label.partition(",")[0] for label in self.labels]
        return " and ".join(word[0].lower() + word[1:] for word in words)

    def by_code(self, measure: str) -> dict[str, pd.Series]:
        names = {code: column(code, measure) for code in NAMES}
        return {code: self.table[name] for code, name in names.items() if name in self.table}

    def lines(
        self, stem: str, title: str, series: Mapping[str, pd.Series], label: str, is_money: bool
    ) -> Chart:
        hidden = [
            f"{b} lies over {a}."
            for a, b in combinations(series, 2)
            if np.allclose(series[a], series[b], rtol=1e-9)
        ]
        return line_chart(
            f"{self.name}-{stem}",
            f"{title} against {self.subject}",
            self.axes[0],
            series,
            label,
            currency=self.case.spec.currency if is_money else None,
            labels=self.labels,
            mark=value_in_force(self.case, self.axes[0].key),
            caption=" ".join(hidden),
        )

    def curves(self, measure: str) -> Chart:
        stem, title, label = _CURVES[measure]
        return self.lines(stem, title, self.by_code(measure), label, measure == _PROFIT)

    def maps(self, pairs: Sequence[tuple[str, str]]) -> Iterator[Chart]:
        """The best strategy, then the better of each pair that the case has."""
        yield self._map("best", "The best strategy", self.table["best"])
        profits = self.by_code(_PROFIT)
        for a, b in pairs:
            if a in profits and b in profits:
                leader = leader_of((a, b), profits[a], profits[b])
                caption = "White is a tie." if (leader == "").any() else ""
                yield self._map(f"{a}-{b}", f"{a} or {b}", leader, caption)

    def _map(
        self, stem: str, title: str, codes: pd.Series | np.ndarray, caption: str = ""
    ) -> Chart:
        x, y = (value_in_force(self.case, axis.key) for axis in self.axes)
        return category_map(
            f"{self.name}-{stem}",
            f"{title}, by {self.subject}",
            self.axes,
            codes,
            _LEGEND,
            labels=self.labels,
            mark=None if x is None or y is None else (x, y),
            caption=caption,
        )


def _has(case: Case, *needed: str) -> bool:
    return all(value_in_force(case, key) is not None for key in needed)


def _line(case: Case, name: str, key: str) -> _Sweep:
    return _Sweep(case, [figure_axis(case, key, _CURVE_POINTS)], name)


def _plane(case: Case, name: str, across: str, up: str) -> _Sweep:
    return _Sweep(case, [figure_axis(case, key, _MAP_POINTS) for key in (across, up)], name)


def sweep_parts(result: WindStudy) -> list[Part]:
    case = result.case
    return [
        Part("Your sweep", list(_asked_for(result))),
        Part("Flat or time-of-use pricing", list(_tariffs(case))),
        Part("Owning storage", list(_owning(case, set(result.strategies["code"])))),
        Part("Leasing storage", list(_leasing(case))),
    ]


def _asked_for(result: WindStudy) -> Iterator[Chart]:
    if result.sweep is not None:
        sweep = _Sweep(result.case, result.switch_ranges, "sweep", result.sweep)
        yield from sweep.maps(()) if len(sweep.axes) == 2 else map(sweep.curves, _CURVES)


def _tariffs(case: Case) -> Iterator[Chart]:
    if not _has(case, "prices.flat_per_mwh", "prices.peak_per_mwh"):
        return
    ratio = figure_axis(case, keys.RATIO, _MAP_POINTS)
    sensitivity = figure_axis(case, keys.SENSITIVITY, _MAP_POINTS, ratio.values[0])
    yield from _Sweep(case, [sensitivity, ratio], "tariff").maps([("UN", "TN"), ("US", "TS")])
    along_ratio = _line(case, "ratio", keys.RATIO)
    yield along_ratio.curves(_PROFIT)
    yield along_ratio.curves(_THERMAL)
    yield _line(case, "sensitivity", keys.SENSITIVITY).curves(_THERMAL)


def _owning(case: Case, codes: set[str]) -> Iterator[Chart]:
    if not codes & {"US", "TS"}:
        return
    key = keys.OWNING if _has(case, keys.OWNING) else keys.CELLS
    sweep = _line(case, "owning", key)
    yield sweep.curves(_PROFIT)
    profits = sweep.by_code(_PROFIT)
    twins = [(a, b) for a, b in (("US", "UN"), ("TS", "TN")) if a in codes]
    gains = {f"{a} over {b}": profits[a] - profits[b] for a, b in twins}
    yield sweep.lines("gain", "The gain from owning", gains, "Gain a day", True)
    yield sweep.curves(_THERMAL)
    if "TSP" in codes:
        yield _incentives(case)
    if rents := [rent for rent in (keys.RENT, keys.TWO_PART_RENT) if _has(case, rent)]:
        yield from _plane(case, "own-or-lease", key, rents[0]).maps(())


def _incentives(case: Case) -> Chart:
    sweep, fee = _line(case, "subsidy", keys.SUBSIDY), value_in_force(case, keys.CARBON)
    series = {"TS": sweep.by_code(_PROFIT)["TS"]}
    for each in sorted({0.5 * fee, fee, 1.5 * fee}):
        at_fee = _Sweep(case, [*sweep.axes, Axis(keys.CARBON, (each,))], "")
        series[f"TSP, carbon fee {each:g}"] = at_fee.by_code(_PROFIT)["TSP"]
    return sweep.lines("profit", "Profit", series, "Profit a day", True)


def _leasing(case: Case) -> Iterator[Chart]:
    for name, across, up in (
        ("rents", keys.RENT, keys.TWO_PART_RENT),
        ("prices", keys.THERMAL, keys.FEE),
        ("cells", keys.RETENTION, keys.AUXILIARY),
    ):
        if _has(case, across, up):
            yield from _plane(case, name, across, up).maps(LEASE_PAIRS)
    if rents := [rent for rent in (keys.RENT, keys.TWO_PART_RENT) if _has(case, rent)]:
        sweep = _line(case, "rent", rents[0])
        yield from map(sweep.curves, (_PROFIT, _THERMAL))


def capacity_chart(result: WindStudy) -> Iterator[Chart]:
    """Each store's gain at every size, so that the cost of missing the optimum can be seen."""
    strategies = Inputs(result.case, {}).strategies()
    stores = {code: each for code, each in strategies.items() if code not in WITHOUT_STORAGE}
    if not stores:
        return
    optima = [each.capacity_mwh.item() for each in stores.values()]
    largest_mwh = 1.6 * max(optima) or 0.05 * strategies[result.best].day.windy_mwh.item()
    axis = Axis.of("capacity_mwh", [*np.linspace(0, largest_mwh, _CURVE_POINTS), *optima])
    gains = {}
    for code, each in stores.items():
        profit = outcome(each.day, each.store, np.array(axis.values), each.published).profit
        gains[code] = profit - profit[0]
    yield line_chart(
        "capacity",
        "What storage adds, at each size",
        axis,
        gains,
        "Gain a day",
        currency=result.case.spec.currency,
        labels=["Nameplate capacity, MWh"],
        caption="Each line is measured from the same tariff and policy with no store.",
    )
