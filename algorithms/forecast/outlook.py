"""What is expected at each midnight. Unlike the outcomes, forecasts are by day and not padded."""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import inline, step
from algorithms.dispatch import inputs as at


class Outlook(NamedTuple):
    """Forecasts are [day, interval of that day and the next]."""

    import_price: np.ndarray
    export_price: np.ndarray
    profiles_mw: np.ndarray  # [profile, day, interval]: the load, then a MW of each plant.
    drift_mw: np.ndarray  # Their expected errors, for the day itself.
    error_mw: np.ndarray  # [profile, day]: the root mean square of their errors on past days.
    given: np.ndarray  # By profile: 1 if it is known or has a forecast of its own, 0 for history.
    load_is_known: bool  # And the output too.
    look_back_days: int
    block: int  # Intervals that are planned as one. No expected price changes within them.
    two_prices: bool
    scales: np.ndarray  # This and the next two are as in a `Connection`.
    period: np.ndarray
    tier_price: np.ndarray
    import_limit_mw: float
    export_limit_mw: float
    behind_meter: bool
    grid_charging: bool


# Rows of the two days ahead. GIVEN is the part of LOAD that does not come from history, and FLOOR
# the energy to keep back after each interval. AIM is the level planned with regulation.
# FLOORED_AT is the CAP less GIVEN for which the floors were found. Levels count from the held
# energy.
LOAD, OUTPUT, GIVEN, CHARGE_ROOM, DISCHARGE_ROOM, IMPORT_PRICE, CAP, FLOOR, AIM, FLOORED_AT = range(
    10
)
AHEAD_ROWS = 10


@inline
def midnight(terms: at.Terms, day: int) -> int:
    return (at.PAD_DAYS + day) * terms.per_day


@step
def look_ahead(outlook: Outlook, row: int, day: int, ahead: np.ndarray) -> None:
    """Write one design's expected load less output, and its rooms."""
    scales, count = outlook.scales[at.row_in(outlook.scales, row)], ahead.shape[1]
    load, output, given = ahead[LOAD], ahead[OUTPUT], ahead[GIVEN]
    profile, scale, own = outlook.profiles_mw[0, day], scales[0], outlook.given[0]
    for i in range(count):
        load[i], output[i], given[i] = scale * profile[i], 0.0, own * scale * profile[i]
    for plant in range(1, len(scales)):
        profile, scale, own = outlook.profiles_mw[plant, day], scales[plant], outlook.given[plant]
        for i in range(count):
            load[i] -= scale * profile[i]
            output[i] += scale * profile[i]
            given[i] -= own * scale * profile[i]
    export_mw = 0.0 if outlook.behind_meter else outlook.export_limit_mw
    from_grid_mw, import_mw = at.NO_LIMIT_MW * outlook.grid_charging, outlook.import_limit_mw
    charge_room, discharge_room = ahead[CHARGE_ROOM], ahead[DISCHARGE_ROOM]
    for i in range(count):
        charge_room[i] = max(min(import_mw - load[i], output[i] + from_grid_mw), 0.0)
        discharge_room[i] = max(load[i] + export_mw, 0.0)


@inline
def drift_mw(outlook: Outlook, row: int, day: int, i: int) -> float:
    """How far above its forecast the load less output is expected to stay."""
    design = at.row_in(outlook.scales, row)
    total = outlook.scales[design, 0] * outlook.drift_mw[0, day, i]
    for plant in range(1, outlook.scales.shape[1]):
        total -= outlook.scales[design, plant] * outlook.drift_mw[plant, day, i]
    return total


@inline
def error_mw(outlook: Outlook, row: int, day: int) -> float:
    """The usual error of the load less output, whose parts are taken to err independently."""
    scales, total = outlook.scales[at.row_in(outlook.scales, row)], 0.0
    for profile in range(len(scales)):
        total += (scales[profile] * outlook.error_mw[profile, day]) ** 2
    return total**0.5


@inline
def charge_parts(outlook: Outlook, load_mw: float, most_mw: float) -> tuple[float, float]:
    """How much of a charge would otherwise be curtailed, and how much curtailed or exported."""
    curtailed = min(max(-load_mw - outlook.export_limit_mw, 0.0), most_mw)
    return curtailed, min(max(-load_mw, 0.0), most_mw)
