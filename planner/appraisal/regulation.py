"""A case's regulation market in the form that the kernels take."""

import numpy as np

from algorithms.dispatch.inputs import NO_LIMIT_MW, PAD_DAYS, padded
from algorithms.dispatch.offered import Regulation
from algorithms.regulation.market import Market
from planner.appraisal.prices import Prices
from planner.appraisal.timeline import Timeline
from planner.case.station import StationSpec


def regulation_of(
    spec: StationSpec, timeline: Timeline, prices: Prices, kept: np.ndarray
) -> Regulation | None:
    """The market on the `kept` days, which are those dispatched; None with no regulation."""
    if spec.regulation is None or prices.regulation_per_mw_hour is None:
        return None
    terms, per_day = spec.regulation, timeline.per_day
    up, down = padded(prices.regulation_per_mw_hour[:, kept].reshape(2, -1), per_day)
    blocks = _blocks(timeline, terms.block_minutes or timeline.step_minutes, kept)
    market = Market(
        up,
        down,
        terms.is_one_product,
        blocks + PAD_DAYS * per_day,
        terms.sustain_hours,
        terms.activation_share,
    )
    fees = prices.charging_fee_per_mwh, prices.loss_fee_per_mwh
    limits = spec.site.import_limit_mw, spec.site.export_limit_mw
    return Regulation(market, fees, *(NO_LIMIT_MW if mw is None else mw for mw in limits))


def _blocks(timeline: Timeline, block_minutes: int, kept: np.ndarray) -> np.ndarray:
    """The first interval of each block and the one after its last, by the local clock."""
    minutes = np.arange(len(kept) * timeline.per_day) * timeline.step_minutes
    if block_minutes > timeline.step_minutes:
        minutes = minutes + timeline.clock_shift_minutes[kept].ravel()
    starts = np.flatnonzero(np.diff(minutes // block_minutes, prepend=-2))
    return np.column_stack([starts, np.append(starts[1:], len(minutes))]).astype(np.int64)
