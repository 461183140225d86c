"""What a case's strategy cannot know, and the forecasts on which it plans instead."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.dispatch.inputs import NO_LIMIT_MW, Connection
from algorithms.dispatch.offered import Regulation
from algorithms.forecast import history
from algorithms.forecast.outlook import Outlook
from algorithms.forecast.regulation import Expected
from planner.appraisal.prices import Prices
from planner.appraisal.timeline import Timeline
from planner.case.forecast import Forecast
from planner.case.loader import Case
from planner.case.station import StationSpec
from planner.errors import Fault
from planner.text import say

_BUYING, _EXPORT = "tariff.prices", "tariff.export_price_per_mwh"


def ways(case: Case, spec: StationSpec) -> dict[str, str]:
    """How each series that is not known is forecast: "day_ahead", "history" or "series".

    With no [forecast], that section's defaults apply. Typical days always count as known.
    """
    section, found = spec.forecast or Forecast(), {}
    for name, keys in spec.forecast_keys.items():
        given = getattr(section, name) or "history"
        for number, key in enumerate(key for key in keys if key in case.data):
            way = given if isinstance(given, str) else "history" if number else "series"
            if way != "known" and case.data[key].typical_days is None:
                found[key] = way
    return found


def unknowns(case: Case, spec: StationSpec, timeline: Timeline) -> dict[str, list[str]]:
    """The unknown series that the strategy needs forecasts of, under their keys in [forecast]."""
    site, strategy = spec.site, spec.dispatch.strategy
    limited = site.import_limit_mw is not None or site.export_limit_mw is not None
    on_load = limited or site.behind_meter or not site.grid_charging or strategy == "equal_capacity"
    on_load |= strategy == "optimal" and any(
        prices.demand_charges
        or prices.tiers
        or not np.array_equal(prices.export_per_mwh, prices.per_mwh)
        or (spec.plants and prices.per_mwh.min() < 0)
        for prices in timeline.prices
    )
    unknown = ways(case, spec)
    # A rule looks at prices only to decline regulation that would not pay.
    paid = timeline.prices[0].regulation_per_mw_hour
    declines = bool(spec.regulation and spec.regulation.activation_share)
    declines |= paid is not None and bool(paid.min() < 0)
    used = {"prices": strategy == "optimal" or declines, "load": on_load, "output": on_load}
    found = {
        name: [key for key in keys if key in unknown] for name, keys in spec.forecast_keys.items()
    }
    return {name: keys for name, keys in found.items() if keys and used[name]}


def history_faults(case: Case, spec: StationSpec, timeline: Timeline) -> Iterator[Fault]:
    if (days := len(timeline.days)) < history.LEAST_DAYS:
        for name in unknowns(case, spec, timeline):
            problem = say(
                "there is too little history to forecast from: the data cover {days} of the "
                '{least} days needed; give more days, or set it to "known"',
                days=days,
                least=history.LEAST_DAYS,
            )
            yield Fault(problem, f"forecast.{name}")


@dataclass(frozen=True, eq=False)
class Forecasts:
    """A case's forecasts under one tariff, as [day, interval of that day and the next]."""

    case: Case
    spec: StationSpec
    timeline: Timeline
    prices: Prices

    @cached_property
    def ways(self) -> dict[str, str]:
        return ways(self.case, self.spec)

    def _of(self, key: str, outcome: np.ndarray, series: np.ndarray | None) -> np.ndarray:
        if key not in self.ways:
            return history.as_given(outcome)
        if self.ways[key] == "series" and series is not None:
            return history.as_given(series)
        return history.from_history(
            outcome, self.timeline.day_class % 2, self.ways[key] == "day_ahead"
        )

    @cached_property
    def import_price(self) -> np.ndarray:
        # A later tariff may put periods in place of the series.
        key = "" if self.prices.by_class is not None else _BUYING
        return self._of(key, self.prices.per_mwh, self.prices.forecast_per_mwh)

    @cached_property
    def export_price(self) -> np.ndarray:
        prices = self.prices
        if prices.export_per_mwh is prices.per_mwh:
            return self.import_price
        _, key = self.spec.tariff.export_key(prices.from_year)
        return self._of(key, prices.export_per_mwh, prices.forecast_per_mwh)

    @property
    def keys(self) -> list[str]:
        """The case keys of the profiles: the load, then each plant's output."""
        return ["site.load", *(f"{name}.output" for name in self.spec.plants)]

    @cached_property
    def profiles_mw(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Forecasts of the load and of a MW of each plant; their drifts; their usual errors."""
        series, nothing = self.timeline.series, np.zeros_like(self.prices.per_mwh)
        sizes_mw = [
            1.0,
            *(p.measured_mw or p.existing_mw or 1.0 for p in self.spec.plants.values()),
        ]
        expected, drifts, errors = [], [], []
        for key, size_mw in zip(self.keys, sizes_mw, strict=True):
            outcome = series.get(key, nothing)
            forecast = self._of(key, outcome, series.get(f"forecast.{key.partition('.')[2]}"))
            expected.append(forecast / size_mw)
            drifts.append(
                history.drift(outcome, forecast) / size_mw if key in self.ways else nothing
            )
            errors.append(history.usual_error(outcome, forecast) / size_mw)
        return np.array(expected), np.array(drifts), np.array(errors)

    @property
    def load_is_known(self) -> bool:
        return not self.ways.keys() & self.keys

    @cached_property
    def _outlook(self) -> Outlook:
        site, timeline = self.spec.site, self.timeline
        changes = np.zeros(2 * timeline.per_day - 1, bool)
        periods = [history.as_given(self.prices.tiers.period)] if self.prices.tiers else []
        for values in (self.import_price, self.export_price, *periods):
            changes |= (np.abs(np.diff(values)) > 1e-9).any(axis=0)
        # Plan unknown prices at their file's step. Using where they really change would be
        # foresight.
        minutes = [
            60,
            *(
                each.step_minutes
                for key, each in self.case.data.items()
                if key in self.ways and key.startswith("tariff.")
            ),
        ]
        steps = np.maximum(np.array(minutes) // timeline.step_minutes, 1)
        import_mw, export_mw = (
            NO_LIMIT_MW if limit is None else limit
            for limit in (site.import_limit_mw, site.export_limit_mw)
        )
        return Outlook(
            self.import_price,
            self.export_price,
            *self.profiles_mw,
            given=np.array([float(self.ways.get(key) != "history") for key in self.keys]),
            load_is_known=self.load_is_known,
            look_back_days=history.look_back_days(len(timeline.days)),
            block=int(np.gcd.reduce([*steps, *(np.flatnonzero(changes) + 1)])),
            two_prices=bool(self.spec.plants) or self.export_price is not self.import_price,
            scales=np.ones((1, 1)),
            period=np.empty(0, np.int64),
            tier_price=np.empty((1, len(timeline.months.days), 0)),
            import_limit_mw=import_mw,
            export_limit_mw=export_mw,
            behind_meter=site.behind_meter,
            grid_charging=site.grid_charging,
        )

    def regulation(self, outcome: Regulation, on_load: bool) -> Expected:
        """`on_load` says that the schedule or the offers depend on a load that is not known."""
        return Expected(outcome, self._with_regulation, not on_load, self.timeline.day_class % 2)

    @cached_property
    def _with_regulation(self) -> np.ndarray:
        assert self.prices.regulation_per_mw_hour is not None
        key = next((key for key in self.ways if key.startswith("regulation.")), "")
        paid = [self._of(key, each, None) for each in self.prices.regulation_per_mw_hour]
        return np.array([*paid, self.import_price])

    def columns(self, scales: np.ndarray) -> dict[str, np.ndarray]:
        """For dispatch.csv: what was expected at each midnight, of whatever is not known."""
        profiles_mw = scales[:, None, None] * self.profiles_mw[0]
        expected = {
            "price_per_mwh": (self.import_price, [_BUYING]),
            "export_price_per_mwh": (self.export_price, [_EXPORT]),
            "load_mw": (profiles_mw[0], self.keys[:1]),
            "output_mw": (profiles_mw[1:].sum(axis=0), self.keys[1:]),
        }
        if self.spec.regulation:
            keys = [k for k in self.spec.forecast_keys["prices"] if k.startswith("regulation.")]
            expected["regulation_per_mw_hour"] = self._with_regulation[:2].sum(axis=0), keys
        return {
            f"forecast_{name}": values[:, : self.timeline.per_day].ravel()
            for name, (values, keys) in expected.items()
            if self.ways.keys() & keys
        }

    def outlook(self, site: Connection | None) -> Outlook:
        """For the designs on this site."""
        if site is None:
            return self._outlook
        return self._outlook._replace(
            scales=site.scales, period=site.period, tier_price=site.tier_price
        )
