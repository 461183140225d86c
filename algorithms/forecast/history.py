"""Forecasts from a series' own past. The first days borrow theirs from the end of the data.

A forecast is [day, 2 * interval]: that day and the next, as they are expected at its midnight.
"""

import numpy as np

LOOK_BACK_DAYS = 28  # A trial on four past weeks thus reaches back less than 60 days.
LEAST_DAYS = 14
_HALF_LIFE_DAYS = 7.0
_OTHER_KIND = 0.2  # The weight of a weekend day in a weekday's forecast, and the reverse.
_SAME_WEEKDAY, _LEAST_ALIKE = 2.0, 0.02
_ERROR_HOURS, _AHEAD_HOURS = 1, 4


def look_back_days(days: int) -> int:
    """Short data must not wrap round to the two days that are forecast."""
    return min(LOOK_BACK_DAYS, days - 2)


def as_given(values: np.ndarray) -> np.ndarray:
    return np.hstack([values, np.roll(values, -1, axis=0)])


def from_history(values: np.ndarray, kind: np.ndarray, today_known: bool = False) -> np.ndarray:
    """Weighted means of past days: most for recent ones, of the same kind and of a like weekday."""
    days = np.arange(len(values))
    ago = np.arange(0 if today_known else 1, look_back_days(len(values)) + 1)
    past = (days[:, None] - ago) % len(values)
    squares = np.square(values).sum(axis=1)
    apart = np.maximum(squares[:, None] + squares - 2.0 * values @ values.T, 0.0)
    apart += 1e-9 * (squares[:, None] + squares) + 1e-100  # Days that differ by rounding are alike.
    ahead = []
    for lead in (0, 1):
        weights = 0.5 ** (ago / _HALF_LIFE_DAYS) * _likeness(apart, past, (ago + lead) % 7)
        weights = weights * np.where(kind[past] == np.roll(kind, -lead)[:, None], 1.0, _OTHER_KIND)
        of_day = np.zeros((len(values), len(values)))
        of_day[days[:, None], past] = weights / weights.sum(axis=1, keepdims=True)
        ahead.append(of_day @ values)
    return np.hstack([values if today_known else ahead[0], ahead[1]])


def _likeness(apart: np.ndarray, past: np.ndarray, weekday: np.ndarray) -> np.ndarray:
    """A weight for each past day, by how much its day of the week has resembled the target's.

    `weekday` is 0 for the same day of the week as the day to forecast. These weights learn a
    six-day week, or the weekend of an undated series. `apart` is the squared distance between any
    two days.
    """
    own, member = np.flatnonzero(weekday == 0), weekday[:, None] == np.arange(7)
    others = own[:, None] != np.arange(len(weekday))
    pairs = others.sum(axis=0) @ member
    distance = (apart[past[:, own, None], past[:, None, :]] * others).sum(axis=1) @ member
    distance = np.where(pairs > 0, distance / np.maximum(pairs, 1), np.inf)
    usual = distance[:, 0] if pairs[0] else distance.min(axis=1)
    weights = np.clip(usual[:, None] / distance, _LEAST_ALIKE**0.5, 1.0) ** 2
    weights[:, 0] = _SAME_WEEKDAY
    return weights[:, weekday]


def _past_mean(by_day: np.ndarray) -> np.ndarray:
    days = len(by_day)
    return by_day[(np.arange(days)[:, None] - np.arange(1, look_back_days(days) + 1)) % days].mean(
        1
    )


def usual_error(values: np.ndarray, forecast: np.ndarray) -> np.ndarray:
    """The root mean square of the forecast's errors on the days before each."""
    return np.sqrt(_past_mean(np.square(values - forecast[:, : values.shape[1]]).mean(axis=1)))


def drift(values: np.ndarray, forecast: np.ndarray) -> np.ndarray:
    """The forecast's expected error over the coming hours, at each interval once it is measured.

    It is the last hour's error, times the share of such errors that lasted on past days.
    """
    days, per_day = values.shape
    error = values - forecast[:, :per_day]
    summed = np.hstack([np.zeros((days, 1)), np.cumsum(error, axis=1)])

    def mean_error(start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        start, stop = np.clip(start, 0, per_day - 1), np.minimum(stop, per_day)
        return (summed[:, stop] - summed[:, start]) / (stop - start)

    now, per_hour = np.arange(1, per_day + 1), max(per_day // 24, 1)
    recent = mean_error(now - _ERROR_HOURS * per_hour, now)
    coming = mean_error(now, now + _AHEAD_HOURS * per_hour)
    lasted, seen = (_past_mean((recent * other).sum(axis=1)) for other in (coming, recent))
    return recent * np.clip(lasted / np.where(seen > 0, seen, np.inf), 0.0, 1.0)[:, None]
