"""The same design with and without foresight."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from algorithms.forecast.history import LEAST_DAYS, LOOK_BACK_DAYS, from_history
from planner.appraisal.appraise import Appraisal, appraise
from planner.appraisal.forecasts import ways
from planner.appraisal.station import Station
from planner.case.forecast import Forecast
from planner.text import Money, say, warn

SUBJECTS = {"prices": say("prices"), "load": say("the load"), "output": say("the plants' output")}
_AMPLE_DAYS = 3 * LOOK_BACK_DAYS
# A file's error, as a share of the error of forecasts from history.
_TOO_GOOD, _TOO_POOR = 0.05, 1.5


@dataclass(frozen=True, eq=False)
class Foresight:
    """One of the two is the case's own appraisal."""

    known: Appraisal
    forecast: Appraisal

    @property
    def changes_sign(self) -> bool:
        return bool((self.known.npv[0] > 0) != (self.forecast.npv[0] > 0))

    def table(self) -> pd.DataFrame:
        """Each ledger line's first operating year and present value, both ways."""
        first = 1 + self.known.station.spec.finance.construction_years
        columns = {}
        for way, each in (("foresight", self.known), ("forecast", self.forecast)):
            lines = {name: line[0] for name, line in each.ledger.lines.items()}
            columns[f"first_year_{way}"] = {name: line[first] for name, line in lines.items()}
            columns[f"present_value_{way}"] = {
                name: float(each.present_value(line)) for name, line in lines.items()
            }
        return pd.DataFrame(columns).fillna(0.0).rename_axis("line").reset_index()


def can_do_without_foresight(station: Station) -> bool:
    """Whether the case assumes foresight, and has enough data to forecast from instead."""
    long_enough = len(station.timeline.days) >= LEAST_DAYS
    return bool(station.unknowns) and long_enough and not station.on_forecasts


def foresight_of(appraisal: Appraisal) -> Foresight | None:
    """None where foresight does not matter, or the data are too short to do without it."""
    station, designs = appraisal.planned, appraisal.designs
    if not (designs.built[0] and station.unknowns) or len(station.timeline.days) < LEAST_DAYS:
        return None
    if station.on_forecasts:
        return Foresight(appraise(station.with_forecast(None), designs), appraisal)
    return Foresight(appraisal, appraise(station.with_forecast(Forecast()), designs))


def foresight_metrics(appraisal: Appraisal, both: Foresight | None) -> Any:
    if both is None:
        return {}
    if both.known is appraisal:
        return {"forecast_npv": float(both.forecast.npv[0])}
    return {"foresight_npv": float(both.known.npv[0])}


def assumed_known(station: Station, strategy: str | None = None) -> list[str]:
    """What the case lets a strategy know in advance that no operator does."""
    if strategy:
        station = station.changed("dispatch", strategy=strategy)
    by_default = station.with_forecast(None).unknowns
    forecast = station.unknowns if station.on_forecasts else {}
    return [SUBJECTS[name] for name in by_default if name not in forecast]


def foresight_notes(station: Station) -> Iterator[str]:
    """For every design of a case."""
    spec, case, days = station.spec, station.case, len(station.timeline.days)
    if station.unknowns and LEAST_DAYS <= days < _AMPLE_DAYS:
        yield (warn if station.on_forecasts else say)(
            "With only {days} days of data, much of the history behind the forecasts is borrowed "
            "from later days. The income on forecasts is then uncertain, and may be too high.",
            days=days,
        )
    if spec.forecast is None:
        if station.unknowns.keys() - {"prices"} and spec.dispatch.strategy != "optimal":
            yield say("The strategy knows each day's load and output in advance; see [forecast].")
        if station.unknowns and days < LEAST_DAYS:
            yield warn(
                "The income needs foresight. What forecasts would earn is not known, as that takes "
                "at least {days} days of data.",
                days=LEAST_DAYS,
            )
        return
    for key, way in ways(case, spec).items():
        if not (name := next((n for n, keys in station.unknowns.items() if key in keys), "")):
            continue
        if way == "series":
            yield say("The station plans on the given forecasts of {key}.", key=key)
            yield from _file_notes(station, f"forecast.{name}", key)
        elif way == "day_ahead":
            yield say("The station learns each day's {key} when that day starts.", key=key)
        else:
            yield say("The station forecasts {key} from the last four weeks.", key=key)
    block_minutes = spec.regulation and spec.regulation.block_minutes
    if (block_minutes or 0) > station.timeline.step_minutes and station.unknowns.keys() - {
        "prices"
    }:
        yield say(
            "A block's regulation is offered before its load is known. Where the site cannot keep "
            "to it, the whole block is paid on the least that it could; no fine is counted."
        )
    for name in spec.forecast_keys:
        if (
            getattr(spec.forecast, name) != "known"
            and spec.forecast.given(name)
            and name not in station.unknowns
        ):
            yield say(
                "forecast.{name} changes nothing here: tariffs and typical days are known, and the "
                "strategy looks ahead to nothing else of it.",
                name=name,
            )


def _file_notes(station: Station, key: str, outcome_key: str) -> Iterator[str]:
    """A file of forecasts that is the outcome itself, or that is in another unit or clock."""
    timeline = station.timeline
    outcome, given = timeline.series[outcome_key], timeline.series[key]
    plain = from_history(outcome, timeline.day_class % 2)[:, : timeline.per_day]
    error, usual = (float(np.sqrt(np.square(each - outcome).mean())) for each in (given, plain))
    if usual <= 1e-6 * np.abs(outcome).max():
        return
    if error < _TOO_GOOD * usual:
        yield warn(
            "{key} hardly differs from {outcome}, so this income needs foresight. Give forecasts "
            'that were made beforehand, or use "history".',
            key=key,
            outcome=outcome_key,
        )
    elif error > _TOO_POOR * usual:
        yield warn(
            "{key} misses {outcome} by {times:,.1f} times as much as a mean of past days does. "
            'Check its unit, column and clock, or use "history".',
            key=key,
            outcome=outcome_key,
            times=error / usual,
        )


def sign_notes(appraisal: Appraisal, metrics: Mapping[str, Any]) -> Iterator[str]:
    npv, own = metrics.get("forecast_npv"), appraisal.npv[0]
    if metrics.get("foresight_npv", own) < metrics.get("forecast_npv", own) - 1e-6 * abs(own):
        yield say(
            "The NPV is higher on forecasts than with foresight. On forecasts a rule keeps unsold "
            "energy for its next cycle, and no strategy steers by all that the NPV counts, such as "
            "wear."
        )
    if isinstance(npv, float) and npv <= 0 < own:
        yield warn(
            "The design pays only with foresight: on forecasts its NPV is {npv}. Add [forecast] to "
            "size it for what it can earn.",
            npv=Money(npv, appraisal.station.spec.currency),
        )
