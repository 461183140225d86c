"""The break-even in a tariff's own terms: its periods' prices, and a frontier over two of them."""

from collections.abc import Mapping
from typing import Any, NamedTuple, get_args

import numpy as np
import pandas as pd

from planner.appraisal.station import Station
from planner.case.loader import Case
from planner.case.station import StationSpec
from planner.case.tariff import Anchor
from planner.findings.break_even import SPREAD, npv_margin, paying_spread, widest_spread
from planner.findings.roots import Curve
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
    """The first tariff as a province would quote it. Each price is a mean over its hours."""

    by_name: dict[str, float]
    peak_per_mwh: float
    valley_per_mwh: float

    @property
    def peak_less_valley_per_mwh(self) -> float:
        return self.peak_per_mwh - self.valley_per_mwh


def quote(case: Case, changes: Mapping[str, Any]) -> Quote:
    """Without periods, the peak and the valley are the mean day's highest and lowest prices."""
    station = Station.of(case.with_values({**changes, "tariff.spread_by_year": None}))
    price, periods = station.timeline.prices[0].per_mwh, station.spec.tariff.periods
    if not periods:
        return Quote({}, float(price.max(axis=1).mean()), float(price.min(axis=1).mean()))
    numbered = [each.model_copy(update={"price_per_mwh": n}) for n, each in enumerate(periods)]
    number = station.timeline.clock.prices(numbered)[0].round()
    in_use = {n: each for n, each in enumerate(periods) if (number == n).any()}

    def mean_where(attribute: str, value: object) -> float:
        chosen = [n for n, each in in_use.items() if getattr(each, attribute) == value]
        return float(price[np.isin(number, chosen)].mean())

    def mean_of(level: str, extreme: Any) -> float:
        if any(each.level == level for each in in_use.values()):
            return mean_where("level", level)
        usual = [each for each in in_use.values() if not each.overrides] or in_use.values()
        return mean_where("price", extreme(each.price for each in usual))

    by_name = {each.name: mean_where("name", each.name) for each in in_use.values() if each.name}
    return Quote(by_name, mean_of("peak", max), mean_of("valley", min))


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
    if found.per_mwh is not None:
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
    if spread is None or abs(curve(spread)) > 1e-6:
        return []
    at = quote(case, {SPREAD: spread})
    values = at.valley_per_mwh, at.peak_per_mwh, at.peak_less_valley_per_mwh, spread, shift
    periods = {f"period_{name}_per_mwh": price for name, price in at.by_name.items()}
    return [dict(zip(_FRONTIER_COLUMNS, values, strict=True)) | periods]
