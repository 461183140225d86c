"""The same design with and without foresight."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from algorithms.forecast.history import LEAST_DAYS
from planner.appraisal.appraise import Appraisal, appraise
from planner.appraisal.forecasts import ways
from planner.appraisal.station import Station
from planner.case.forecast import Forecast
from planner.text import Money, say, warn

SUBJECTS = {"prices": say("prices"), "load": say("the load"), "output": say("the plants' output")}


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
    spec, case = station.spec, station.case
    if spec.forecast is None:
        if station.unknowns and spec.dispatch.strategy != "optimal":
            yield say("The strategy knows each day's load and output in advance; see [forecast].")
        if station.unknowns and len(station.timeline.days) < LEAST_DAYS:
            yield warn(
                "The income needs foresight. What forecasts would earn is not known, as that takes "
                "at least {days} days of data.",
                days=LEAST_DAYS,
            )
        return
    for key, way in ways(case, spec).items():
        if not any(key in keys for keys in station.unknowns.values()):
            continue
        if way == "series":
            yield say("The station plans on the given forecasts of {key}.", key=key)
        elif way == "day_ahead":
            yield say("The station learns each day's {key} when that day starts.", key=key)
        else:
            yield say("The station forecasts {key} from the last four weeks.", key=key)
    if spec.regulation and spec.regulation.block_minutes and station.unknowns.keys() - {"prices"}:
        yield say(
            "A block's regulation offer is what the site could deliver throughout it. No penalty "
            "is counted where a surprise in the load cuts it short."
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


def sign_notes(appraisal: Appraisal, metrics: Mapping[str, object]) -> Iterator[str]:
    npv = metrics.get("forecast_npv")
    if isinstance(npv, float) and npv <= 0 < appraisal.npv[0]:
        yield warn(
            "The design pays only with foresight: on forecasts its NPV is {npv}. Add [forecast] to "
            "size it for what it can earn.",
            npv=Money(npv, appraisal.station.spec.currency),
        )
