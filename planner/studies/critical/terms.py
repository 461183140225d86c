"""The break-even as a tariff would quote it: period prices, and the peak-valley frontier."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd

from planner.appraisal.station import Station
from planner.appraisal.stretch import mean_spread
from planner.case.loader import Case
from planner.case.station import StationSpec
from planner.case.tariff import Anchor, EnergyPeriod
from planner.findings.break_even import SPREAD, npv_margin, paying_spread, widest_spread
from planner.findings.roots import SMALL_STEP, Curve
from planner.result import Progress
from planner.studies.critical.finders import Threshold

_SHIFT = "tariff.shift_per_mwh"
_FRONTIER_POINTS = 7
_FRONTIER_COLUMNS = [
    "valley_per_mwh",
    "peak_per_mwh",
    "peak_less_valley_per_mwh",
    "spread_per_mwh",
    "shift_per_mwh",
]


class Quote(NamedTuple):
    """The first tariff as a province would quote it, with one price for each period."""

    by_name: dict[str, float]
    peak_per_mwh: float
    valley_per_mwh: float
    # Case keys that set each period to its mean price. None unless stretching makes a period's
    # price vary by day, or moves the export price.
    levelled: Mapping[str, Any] | None = None

    @property
    def peak_less_valley_per_mwh(self) -> float:
        return self.peak_per_mwh - self.valley_per_mwh


class _Periods:
    """One tariff's periods, with the prices that their hours have once stretched and shifted."""

    def __init__(self, station: Station, periods: Sequence[EnergyPeriod], year: int) -> None:
        self._price, clock = station.timeline.prices_in(year).per_mwh, station.timeline.clock
        numbered = [
            each.model_copy(update={"price_per_mwh": n}) for n, each in enumerate(periods, 1)
        ]
        self._number = clock.prices(numbered)[0].round()
        self.in_use = {n: each for n, each in enumerate(periods, 1) if (self._number == n).any()}

    def prices(self, **wanted: object) -> np.ndarray:
        """The prices in the hours of the periods that have these attributes."""
        chosen = [
            n
            for n, each in self.in_use.items()
            if all(getattr(each, name) == value for name, value in wanted.items())
        ]
        return self._price[np.isin(self._number, chosen)]

    @cached_property
    def by_number(self) -> dict[int, np.ndarray]:
        """Periods of one name and one price count as one."""
        return {n: self.prices(name=each.name, price=each.price) for n, each in self.in_use.items()}

    def by_name(self) -> dict[str, float]:
        """Each name's mean price. If its periods' prices differ, each is also listed by number."""
        found: dict[str, float] = {}
        for name in dict.fromkeys(each.name for each in self.in_use.values() if each.name):
            found[name] = float(self.prices(name=name).mean())
            firsts = {p.price: n for n, p in reversed(self.in_use.items()) if p.name == name}
            for n in sorted(firsts.values()) if len(firsts) > 1 else ():
                found[f"{name} (periods[{n}])"] = float(self.by_number[n].mean())
        return found

    def of_level(self, level: str, extreme: Any) -> float:
        if any(each.level == level for each in self.in_use.values()):
            return float(self.prices(level=level).mean())
        usual = [each for each in self.in_use.values() if not each.overrides]
        price = extreme(each.price for each in usual or self.in_use.values())
        return float(self.prices(price=price).mean())


def quote(case: Case, changes: Mapping[str, Any]) -> Quote:
    """Without periods, the peak and the valley are the mean day's highest and lowest prices."""
    station = Station.of(case.with_values({**changes, "tariff.spread_by_year": None}))
    price, tariff = station.timeline.prices[0].per_mwh, station.spec.tariff
    export = station.timeline.prices[0].export_per_mwh
    export_moves = export is not price and mean_spread(export) > 0
    if export_moves and not mean_spread(price):  # The spread is then the export price's.
        price = export
    if not tariff.periods or (export_moves and price is export):
        return Quote({}, float(price.max(axis=1).mean()), float(price.min(axis=1).mean()))
    first = _Periods(station, tariff.periods, 1)
    later = {
        f"tariff.changes.{n}": _Periods(station, change.periods, change.from_year)
        for n, change in enumerate(tariff.changes, 1)
        if change.periods
    }
    prices = {
        f"{key}.periods.{n}.price_per_mwh": each
        for key, periods in ({"tariff": first} | later).items()
        for n, each in periods.by_number.items()
    }
    levelled = None
    # Typing the periods' prices into the case would leave the export price as it is today.
    if export_moves or any(np.ptp(each) > 1e-9 * np.abs(price).max() for each in prices.values()):
        levelled = {key: float(each.mean()) for key, each in prices.items()}
    return Quote(
        first.by_name(), first.of_level("peak", max), first.of_level("valley", min), levelled
    )


def break_even_quote(case: Case, spread: float, within_limits: bool = False) -> Quote | None:
    """Period prices that break even when typed into the case, given the critical `spread`.

    Each day is stretched separately, so a period's price may vary by day. A quote has one price for
    each period, the mean. That tariff breaks even at a slightly different stretch, which is solved
    for here.
    """
    there = quote(case, {SPREAD: spread})
    if not (spread and there.levelled):
        return there

    def margin(at: float) -> float:
        prices = quote(case, {SPREAD: at}).levelled
        keys = {**prices, SPREAD: None, _SHIFT: None} if prices else {SPREAD: at}
        return npv_margin(case.with_values(keys), within_limits)

    found = paying_spread(Curve(margin), spread, widest_spread(case))
    return None if found is None else quote(case, {SPREAD: found})


def by_anchor(found: Threshold) -> dict[str, float | None]:
    """The same design's critical spread, for each choice of what holds still."""
    case = found.case
    own, widest = case.spec_as(StationSpec).tariff.spread_anchor, widest_spread(case)

    def under(anchor: str) -> float | None:
        if anchor == own or found.per_mwh is None:
            return found.per_mwh
        held = case.with_values({"tariff.spread_anchor": anchor})
        curve = Curve(lambda spread: npv_margin(held.with_values({SPREAD: spread}), found.limited))
        return paying_spread(curve, found.per_mwh, widest)

    return {anchor: under(anchor) for anchor in get_args(Anchor)}


def frontier(found: Threshold, progress: Progress) -> pd.DataFrame:
    """Tariffs at which the design's NPV is zero: all prices shifted, then the spread solved for.

    A shift with no such spread, as where the NPV jumps over zero, has no row.
    """
    case, rows = found.case, []
    if found.per_mwh is not None and mean_spread(Station.of(case).timeline.prices[0].per_mwh):
        own, widest = case.spec_as(StationSpec).tariff.shift_per_mwh, widest_spread(case)
        there, today = quote(case, {SPREAD: found.per_mwh}), quote(case, {})
        top = 2 * max(abs(there.valley_per_mwh), abs(today.valley_per_mwh), today.peak_per_mwh / 3)
        valleys = np.linspace(min(today.valley_per_mwh, 0.0), top, _FRONTIER_POINTS)
        shifts = {float(f"{own + each - there.valley_per_mwh:.4g}") for each in valleys}
        for number, shift in enumerate(sorted({own, *shifts})):
            progress("Tracing the frontier", number, len(shifts) + 1)
            rows += _point(case.with_values({_SHIFT: shift}), shift, found.per_mwh, widest)
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=_FRONTIER_COLUMNS, dtype=float)


def _point(case: Case, shift: float, start: float, widest: float) -> list[dict[str, float]]:
    curve = Curve(lambda spread: npv_margin(case.with_values({SPREAD: spread})))
    spread = paying_spread(curve, start, widest)
    near = SMALL_STEP if Station.of(case).on_forecasts else 1e-6
    if spread is None or abs(curve(spread)) > near:
        return []
    if (at := break_even_quote(case, spread)) is None:
        return []
    values = at.valley_per_mwh, at.peak_per_mwh, at.peak_less_valley_per_mwh, spread, shift
    periods = {f"period_{name}_per_mwh": price for name, price in at.by_name.items()}
    return [dict(zip(_FRONTIER_COLUMNS, values, strict=True)) | periods]
