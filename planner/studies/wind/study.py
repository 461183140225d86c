"""Should a wind farm own storage, lease it, or do without?"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from costmodels import wind_profit
from planner.case.axes import Axis, Vary, axes_of, grid_points
from planner.case.loader import Case
from planner.case.wind import WIND_KEYS, WindSpec
from planner.result import DEFAULT_SEED, Result, check_seed
from planner.studies.wind.doubts import sweep_warnings
from planner.studies.wind.notes import case_notes, reading_notes
from planner.studies.wind.points import check_demand, measures, sweep_points
from planner.studies.wind.pricing import best_price
from planner.studies.wind.ranges import switch_axes
from planner.studies.wind.replay import replayed
from planner.studies.wind.strategies import (
    NAMES,
    WITHOUT_STORAGE,
    Inputs,
    Strategy,
    can_choose,
    winners,
)
from planner.studies.wind.switches import moves_alone, switch_points
from planner.text import say, warn


@dataclass(frozen=True, eq=False)
class Ranking:
    """A row for each strategy, and the code of the best that the farm can choose."""

    strategies: pd.DataFrame
    best: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WindStudy(Result):
    """`strategies` and `model_best` are the papers' model's, in the case's reading and prices.

    `best` and `advice` follow `replay` where the case has a series, and otherwise that model.
    """

    case: Case
    reading: str
    strategies: pd.DataFrame
    best: str
    advice: Mapping[str, Any]
    model_best: str
    replay: pd.DataFrame | None
    profit_lines: pd.DataFrame  # A row for each strategy; the columns add up to its profit.
    inputs: Mapping[str, float]  # Those that may have been derived.
    other_reading: Ranking | None
    best_prices: Ranking | None
    switch_points: pd.DataFrame
    switch_ranges: tuple[Axis, ...]
    sweep: pd.DataFrame | None  # Over `switch_ranges`, if the caller chose them.

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "strategies": self.strategies,
            "replay": self.replay,
            "profit_lines": self.profit_lines,
            "other_reading": self.other_reading and self.other_reading.strategies,
            "best_prices": self.best_prices and self.best_prices.strategies,
            "switch_points": self.switch_points,
            "sweep": self.sweep,
        }
        return {name: table for name, table in tables.items() if table is not None}

    def _summary(self) -> Mapping[str, Any]:
        return {
            "reading": self.reading,
            "best": self.best,
            "strategies": self.strategies,
            "advice": self.advice,
            "model_best": self.model_best,
            **({} if self.replay is None else {"replay": self.replay}),
            "inputs": self.inputs,
            "other_reading": self.other_reading and vars(self.other_reading),
            **({"best_prices": vars(self.best_prices)} if self.best_prices else {}),
            "switch_points": self.switch_points,
            "switch_ranges": {a.key: (a.values[0], a.values[-1]) for a in self.switch_ranges},
        }


def wind(case: Case, *, vary: Vary | None = None, seed: int = DEFAULT_SEED) -> WindStudy:
    """Optimise and rank every strategy that the case has data for. Nothing here is random.

    `vary` names one or two inputs, as `sweep` does, along which to find the switch points.
    """
    check_seed(seed)
    spec, inputs = case.spec_as(WindSpec), Inputs(case, {})
    check_demand(inputs)
    strategies = inputs.strategies()
    ranking = _ranking(inputs, strategies)
    replays = replayed(inputs, strategies) if spec.farm.output else None
    advising = replays or strategies
    best = advising[winners(advising, inputs.mandate_mwh).item()]
    notes = list(case_notes(inputs, advising))

    other = None
    if spec.demand.noise == "uniform":
        exact, published = inputs.strategies("exact"), inputs.strategies("published")
        other = _ranking(inputs, published if spec.reading == "exact" else exact)
        if not replays:
            notes = [*reading_notes(inputs, exact, published), *notes]
    else:
        notes.append(say("There is no published reading to compare: it needs uniform noise."))

    axes, sweep = axes_of(case, vary) if vary else tuple(switch_axes(case)), None
    searched, best_varies = axes, False
    if vary:
        points = grid_points(axes)
        table = sweep_points(case, points)
        searched = tuple(axis for axis in axes if len(axes) == 1 or moves_alone(case, axis))
        best_varies = table["best"].nunique() > 1
        notes += [*sweep_warnings(inputs), *_axis_notes(table, axes, searched)]
        sweep = pd.concat([pd.DataFrame(points), table], axis="columns")
    switches = switch_points(case, searched)
    if not replays and not best_varies and not (switches["measure"] == "best").any():
        notes.append(say("The recommendation does not change within any range that was searched."))
    return WindStudy(
        notes=case.as_written(notes),
        case=case,
        reading=spec.reading,
        strategies=ranking.strategies,
        best=best.code,
        advice={**_sized(best), "rests_on": "replay" if replays else "two_state_wind"},
        model_best=ranking.best,
        replay=_replay_table(inputs, replays, strategies) if replays else None,
        profit_lines=pd.DataFrame(
            {"code": code, **_numbers(each.outcome.lines)} for code, each in strategies.items()
        ),
        inputs=_derived(inputs),
        other_reading=other,
        best_prices=_best_prices(inputs, strategies),
        switch_points=switches,
        switch_ranges=axes,
        sweep=sweep,
    )


def _axis_notes(
    table: pd.DataFrame, axes: Sequence[Axis], searched: Sequence[Axis]
) -> Iterator[str]:
    grid = table.to_numpy().reshape(*(len(axis.values) for axis in axes), -1)
    for n, axis in enumerate(axes):
        if len(axis.values) > 1 and (grid == grid.take([0], axis=n)).all():
            yield warn(
                "Over its range, {key} changes no capacity, profit or thermal purchase.",
                key=axis.key,
            )
        if axis not in searched:
            yield say(
                "{key} has no switch points of its own: the case is not valid with it moved "
                "alone. See the map.",
                key=axis.key,
            )


def _numbers(arrays: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(np.asarray(each).item()) + 0.0 for name, each in arrays.items()}


def _ranking(inputs: Inputs, strategies: Mapping[str, Strategy]) -> Ranking:
    factor = inputs.spec.policy.co2_tonnes_per_mwh
    rows = [
        {
            "name": NAMES[code],
            "code": code,
            **_numbers(measures(each)),
            "emissions_tonnes_per_day": factor * each.outcome.thermal_mwh.item(),
            "limited_by": _limit(each),
            "can_choose": can_choose(code, inputs.mandate_mwh).item(),
        }
        for code, each in strategies.items()
    ]
    return Ranking(pd.DataFrame(rows), winners(strategies, inputs.mandate_mwh).item())


def _sized(strategy: Strategy) -> dict[str, Any]:
    figures = {**measures(strategy), "gain_per_day": strategy.gain(strategy.capacity_mwh)}
    return {"code": strategy.code, **_numbers(figures)}


def _replay_table(
    inputs: Inputs, replays: Mapping[str, Strategy], modelled: Mapping[str, Strategy]
) -> pd.DataFrame:
    return pd.DataFrame(
        {
            **_sized(each),
            "can_choose": can_choose(code, inputs.mandate_mwh).item(),
            "model_capacity_mwh": modelled[code].capacity_mwh.item(),
            "gain_at_model_capacity_per_day": each.gain(modelled[code].capacity_mwh).item(),
        }
        for code, each in replays.items()
    )


def _limit(strategy: Strategy) -> str | None:
    """Why the capacity is what it is. None for a strategy with no store."""
    if strategy.code in WITHOUT_STORAGE:
        return None
    day, store, capacity_mwh = strategy.day, strategy.store, strategy.capacity_mwh
    if 0 < capacity_mwh <= store.least_mwh:
        return "mandate"
    if strategy.published and wind_profit.has_published_optimum(day, store):
        return "cost"  # The published algebra knows no night surplus.
    full = capacity_mwh * store.usable_share >= day.night_surplus_mwh * (1 - 1e-12)
    wants_more = wind_profit.pays_to_grow(day, store, day.night_surplus_mwh)
    return "night_surplus" if full and wants_more else "cost"


def _derived(inputs: Inputs) -> dict[str, float]:
    found: dict[str, Any] = dict(zip(WIND_KEYS, inputs.wind, strict=True))
    found["mandate_mwh"] = inputs.mandate_mwh
    if inputs.spec.can_own:
        found["own_cost_per_mwh_day"] = inputs.owned.cost_per_mwh_day
        found["own_fixed_cost_per_day"] = inputs.owned.fixed_cost_per_day
        found["own_usable_share"] = inputs.owned.usable_share
    return _numbers(found)


def _best_prices(inputs: Inputs, strategies: Mapping[str, Strategy]) -> Ranking | None:
    if (cap := inputs.spec.prices.cap_per_mwh) is None:
        return None
    found = {code: best_price(each, cap) for code, each in strategies.items()}
    ranking = _ranking(inputs, {code: each for code, (each, _) in found.items()})
    table = ranking.strategies.assign(
        price_per_mwh=[each.day.price_per_mwh.item() for each, _ in found.values()],
        price_limited_by=[limit for _, limit in found.values()],
    )
    return Ranking(table, ranking.best)
