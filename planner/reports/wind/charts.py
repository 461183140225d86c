"""The figures of a wind study: the papers' maps and curves, drawn for the user's case."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from planner.case.axes import Axis, case_at, grid_points
from planner.case.loader import Case
from planner.case.values import value_in_force
from planner.case.wind import WindSpec
from planner.reports.render.fonts import legible
from planner.reports.render.frame import Chart, Part
from planner.reports.render.keys import unit_of
from planner.reports.render.language import currency_name
from planner.reports.render.maps import category_map, line_chart
from planner.reports.render.wording import Wording
from planner.studies.wind import ranges as keys
from planner.studies.wind.points import column, solve_points
from planner.studies.wind.pricing import best_price
from planner.studies.wind.ranges import figure_axis
from planner.studies.wind.replay import replayed
from planner.studies.wind.strategies import NAMES, WITHOUT_STORAGE, Inputs
from planner.studies.wind.study import WindStudy
from planner.studies.wind.switches import LEASE_PAIRS, leader_of
from planner.text import say

_MAP_POINTS, _CURVE_POINTS, _PRICE_POINTS = 161, 101, 21
_PROFIT, _CAPACITY, _THERMAL = "profit_per_day", "capacity_mwh", "thermal_mwh_per_day"
# What a title calls each input, and its unit, with ¤ for the currency.
_PER_MWH, _PER_MWH_DAY = "¤/MWh", say("¤/MWh/day")
_INPUTS = {
    keys.RATIO: (say("night price over peak price"), ""),
    keys.SENSITIVITY: (say("price sensitivity"), "MWh/(¤/MWh)"),
    keys.THERMAL: (say("thermal price"), _PER_MWH),
    keys.OWNING: (say("cost of owning"), _PER_MWH_DAY),
    keys.CELLS: (say("price of cells"), _PER_MWH),
    keys.RENT: (say("capacity-only rent"), _PER_MWH_DAY),
    keys.TWO_PART_RENT: (say("two-part rent"), _PER_MWH_DAY),
    keys.FEE: (say("energy fee"), _PER_MWH),
    keys.AUXILIARY: (say("auxiliary cost"), _PER_MWH_DAY),
    keys.RETENTION: (say("retention of second-life cells"), ""),
    keys.SUBSIDY: (say("subsidy"), _PER_MWH),
    keys.DAY_WIND: (say("chance of a windy daytime"), ""),
    keys.NIGHT_WIND: (say("chance of a windy night"), ""),
}
_CURVES = {
    _PROFIT: ("profit", say("Profit a day"), say("Profit a day")),
    _CAPACITY: ("capacity", say("Best capacity"), say("Capacity, MWh")),
    _THERMAL: ("emissions", say("Thermal power bought"), say("Thermal, MWh/day")),
}


def input_name(key: str, w: Wording) -> str:
    return w.label(_INPUTS[key][0]).capitalize() if key in _INPUTS else w.key_name(key)


def _named(code: str, w: Wording) -> str:
    name = say("With subsidy and carbon fee") if code == "TSP" else NAMES[code]  # Or too long.
    return f"{code}: {w.label(name)}"


@dataclass(frozen=True, eq=False)
class _Sweep:
    case: Case
    w: Wording
    axes: Sequence[Axis]
    name: str
    solved: pd.DataFrame | None = None

    @cached_property
    def table(self) -> pd.DataFrame:
        return (
            solve_points(self.case, grid_points(self.axes)) if self.solved is None else self.solved
        )

    @property
    def _currency(self) -> str:
        return legible(currency_name(self.w.currency, self.w.lang))

    @property
    def labels(self) -> list[str]:
        labels = []
        for axis in self.axes:
            own_unit = unit_of(axis.key.rpartition(".")[2], self._currency, self.w.lang)
            label, unit = input_name(axis.key, self.w), _INPUTS.get(axis.key, ("", own_unit))[1]
            unit = self.w.label(unit).replace("¤", self._currency)
            labels.append(self.w.say("{label}, {unit}", label=label, unit=unit) if unit else label)
        return labels

    @property
    def subjects(self) -> list[str]:
        return [_INPUTS.get(axis.key, (self.w.key_name(axis.key), ""))[0] for axis in self.axes]

    def by_code(self, measure: str) -> dict[str, pd.Series]:
        names = {code: column(code, measure) for code in NAMES}
        return {code: self.table[name] for code, name in names.items() if name in self.table}

    def lines(
        self,
        stem: str,
        title: str,
        series: Mapping[str, pd.Series],
        label: str,
        is_money: bool = False,
        axis: Axis | None = None,
    ) -> Chart:
        w = self.w
        hidden = [
            w.say("{upper} lies over {lower}.", upper=b, lower=a)
            for a, b in combinations(series, 2)
            if np.allclose(series[a], series[b], rtol=1e-9)
        ]
        return line_chart(
            f"{self.name}-{stem}",
            w.say("{what} against {input}", what=title, input=self.subjects[0]),
            axis or self.axes[0],
            {_named(name, w) if name in NAMES else name: line for name, line in series.items()},
            w.label(label),
            currency=legible(w.currency) if is_money else None,
            labels=self.labels,
            mark=value_in_force(self.case, self.axes[0].key),
            caption=" ".join(hidden),
            lang=w.lang,
        )

    def curves(self, *measures: str) -> Iterator[Chart]:
        for measure in measures:
            (stem, title, label), series = _CURVES[measure], self.by_code(measure)
            if measure == _CAPACITY:
                series = {code: s for code, s in series.items() if code not in WITHOUT_STORAGE}
            if series:
                yield self.lines(stem, title, series, label, measure == _PROFIT)

    def prices(self) -> Iterator[Chart]:
        """Each strategy's best price under the case's cap, if it has one."""
        if (cap := self.case.spec_as(WindSpec).prices.cap_per_mwh) is None:
            return
        whole = self.axes[0]
        picks = np.linspace(0, len(whole.values) - 1, _PRICE_POINTS).round().astype(int)
        axis, rows = Axis.of(whole.key, [whole.values[n] for n in picks]), []
        for value in axis.values:
            strategies = Inputs(case_at(self.case, {axis.key: value}), {}).strategies()
            best = {code: best_price(each, cap)[0] for code, each in strategies.items()}
            rows.append({code: each.day.price_per_mwh.item() for code, each in best.items()})
        series = {str(code): line for code, line in pd.DataFrame(rows).items()}
        label = say("Flat or peak price, {currency}/MWh", currency=self._currency)
        yield self.lines("price", say("Best price"), series, label, axis=axis)

    def maps(self, pairs: Sequence[tuple[str, str]]) -> Iterator[Chart]:
        """The best strategy, then the better of each pair that the case has."""
        yield self._map("best", say("The best strategy"), self.table["best"])
        profits = self.by_code(_PROFIT)
        for a, b in pairs:
            if a in profits and b in profits:
                leader = leader_of((a, b), profits[a], profits[b])
                caption = self.w.say("White is a tie.") if (leader == "").any() else ""
                yield self._map(f"{a}-{b}", say("{a} or {b}", a=a, b=b), leader, caption)

    def _map(
        self, stem: str, title: str, codes: pd.Series | np.ndarray, caption: str = ""
    ) -> Chart:
        x, y = (value_in_force(self.case, axis.key) for axis in self.axes)
        across, up = self.subjects
        return category_map(
            f"{self.name}-{stem}",
            self.w.say("{what}, by {across} and {up}", what=title, across=across, up=up),
            self.axes,
            codes,
            {code: _named(code, self.w) for code in NAMES if code != "TSP"},
            labels=self.labels,
            mark=None if x is None or y is None else (x, y),
            caption=caption,
            lang=self.w.lang,
        )


def _has(case: Case, *needed: str) -> bool:
    return all(value_in_force(case, key) is not None for key in needed)


def _line(case: Case, w: Wording, name: str, key: str) -> _Sweep:
    return _Sweep(case, w, [figure_axis(case, key, _CURVE_POINTS)], name)


def _plane(case: Case, w: Wording, name: str, across: str, up: str) -> _Sweep:
    return _Sweep(case, w, [figure_axis(case, key, _MAP_POINTS) for key in (across, up)], name)


def sweep_parts(result: WindStudy, w: Wording) -> list[Part]:
    case = result.case
    return [
        Part(w.say("Your sweep"), list(_asked_for(result, w))),
        Part(w.say("Flat or time-of-use pricing"), list(_tariffs(case, w))),
        Part(w.say("Owning storage"), list(_owning(case, w, set(result.strategies["code"])))),
        Part(w.say("Leasing storage"), list(_leasing(case, w))),
        Part(w.say("Wind and thermal power"), list(_supply(case, w))),
    ]


def _asked_for(result: WindStudy, w: Wording) -> Iterator[Chart]:
    if result.sweep is None:
        return
    sweep = _Sweep(result.case, w, result.switch_ranges, "sweep", result.sweep)
    if len(sweep.axes) == 2:
        yield from sweep.maps(())
    else:
        yield from sweep.curves(*_CURVES)
        yield from sweep.prices()


def _tariffs(case: Case, w: Wording) -> Iterator[Chart]:
    if not _has(case, "prices.peak_per_mwh"):
        return
    compared = _has(case, "prices.flat_per_mwh")
    if compared:
        ratio = figure_axis(case, keys.RATIO, _MAP_POINTS)
        sensitivity = figure_axis(case, keys.SENSITIVITY, _MAP_POINTS, ratio.values[0])
        plane = _Sweep(case, w, [sensitivity, ratio], "tariff")
        yield from plane.maps([("UN", "TN"), ("US", "TS")])
    for name, key, measures in (
        ("ratio", keys.RATIO, (_PROFIT, _THERMAL)),
        ("sensitivity", keys.SENSITIVITY, (_THERMAL,)),
    ):
        sweep = _line(case, w, name, key)
        yield from sweep.curves(*(measures if compared else ()), _CAPACITY)
        yield from sweep.prices()


def _owning(case: Case, w: Wording, codes: set[str]) -> Iterator[Chart]:
    if not codes & {"US", "TS"}:
        return
    key = keys.OWNING if _has(case, keys.OWNING) else keys.CELLS
    sweep = _line(case, w, "owning", key)
    yield from sweep.curves(*_CURVES)
    profits = sweep.by_code(_PROFIT)
    gains = {a: profits[a] - profits[b] for a, b in (("US", "UN"), ("TS", "TN")) if a in codes}
    yield sweep.lines("gain", say("The gain from owning"), gains, say("Gain a day"), True)
    if "TSP" in codes:
        yield from _incentives(case, w)
    if rents := [rent for rent in (keys.RENT, keys.TWO_PART_RENT) if _has(case, rent)]:
        yield from _plane(case, w, "own-or-lease", key, rents[0]).maps(())


def _incentives(case: Case, w: Wording) -> Iterator[Chart]:
    sweep, fee = _line(case, w, "subsidy", keys.SUBSIDY), value_in_force(case, keys.CARBON)
    series = {"TS": sweep.by_code(_PROFIT)["TS"]}
    for each in sorted({0.5 * fee, fee, 1.5 * fee}):
        at_fee = _Sweep(case, w, [*sweep.axes, Axis(keys.CARBON, (each,))], "")
        series[w.say("TSP, carbon fee {fee:g}", fee=each)] = at_fee.by_code(_PROFIT)["TSP"]
    yield sweep.lines("profit", say("Profit a day"), series, say("Profit a day"), True)
    yield from sweep.curves(_CAPACITY)


def _leasing(case: Case, w: Wording) -> Iterator[Chart]:
    for name, across, up in (
        ("rents", keys.RENT, keys.TWO_PART_RENT),
        ("prices", keys.THERMAL, keys.FEE),
        ("cells", keys.RETENTION, keys.AUXILIARY),
    ):
        if _has(case, across, up):
            yield from _plane(case, w, name, across, up).maps(LEASE_PAIRS)
    if rents := [rent for rent in (keys.RENT, keys.TWO_PART_RENT) if _has(case, rent)]:
        yield from _line(case, w, "rent", rents[0]).curves(*_CURVES)
    if _has(case, keys.RETENTION):
        sweep = _line(case, w, "retention", keys.RETENTION)
        yield from sweep.curves(_CAPACITY, _PROFIT)
        yield from sweep.prices()


def _supply(case: Case, w: Wording) -> Iterator[Chart]:
    for name, key in (
        ("day-wind", keys.DAY_WIND),
        ("night-wind", keys.NIGHT_WIND),
        ("thermal", keys.THERMAL),
    ):
        if _has(case, key):
            yield from _line(case, w, name, key).curves(_CAPACITY)


def capacity_chart(result: WindStudy, w: Wording, on_series: bool) -> Iterator[Chart]:
    """Each store's gain at every size, so that the cost of missing the optimum can be seen."""
    inputs = Inputs(result.case, {})
    strategies, sized = inputs.strategies(), result.strategies
    if on_series and result.replay is not None:
        strategies, sized = replayed(inputs, strategies), result.replay
    stores = {code: each for code, each in strategies.items() if code not in WITHOUT_STORAGE}
    if not stores:
        return
    optima = sized.filter(like=_CAPACITY).to_numpy().ravel().tolist()
    largest_mwh = 1.6 * max(optima) or 0.05 * inputs.day.windy_mwh.item()
    axis = Axis.of(_CAPACITY, [*np.linspace(0, largest_mwh, _CURVE_POINTS), *optima])
    yield line_chart(
        "replay" if on_series else "capacity",
        w.say("What storage adds, at each size"),
        axis,
        {_named(code, w): each.gain(np.array(axis.values)) for code, each in stores.items()},
        w.say("Gain a day"),
        currency=legible(w.currency),
        labels=[w.say("Nameplate capacity, MWh")],
        caption=w.say("Each line is measured from the same tariff and policy with no store."),
        lang=w.lang,
    )
