"""What every possible span of a day would do, at each amount of energy.

A span runs from one mark to a later one. Series cover two days, so that it may cross midnight.
Energy is the sum of power over intervals, in `LEVELS` equal steps up to that of a whole cycle.
"""

from typing import NamedTuple

import numpy as np

from algorithms.compiled import kernel

LEVELS = 64
MONEY, LINE, EXCESS = range(3)
NO_EXCESS_MW = -1e12  # In hours whose import does not count towards a peak.
_LINES = 64


class Spans(NamedTuple):
    most: np.ndarray  # [first mark, marks long]: the highest level that the span can move.
    table: np.ndarray  # [first mark, marks long, level, MONEY or LINE or EXCESS]


def spans_of(
    marks: np.ndarray,
    base_mw: np.ndarray,
    room_mw: np.ndarray,
    price: np.ndarray,
    excess_mw: np.ndarray,
    direction: float,
    whole: float,
) -> Spans:
    """The power in an interval is a line less `base_mw`, between zero and `room_mw`.

    `excess_mw` is the import above the peak with no store. Charging has a `direction` of 1, and
    adds to it; discharging has -1. `whole` is the energy of the highest level.
    """
    count = len(marks) // 2
    lines = np.linspace(base_mw.min(), (base_mw + room_mw).max(), _LINES)
    flow_mw = np.clip(lines - base_mw[:, None], 0.0, room_mw[:, None])
    spans = Spans(np.zeros((count, count), np.int64), np.empty((count, count, LEVELS + 1, 3)))
    after_mw = excess_mw[:, None] + direction * flow_mw
    _fill(marks, lines, flow_mw * LEVELS / whole, flow_mw * price[:, None], after_mw, *spans)
    return spans


@kernel
def _fill(
    marks: np.ndarray,
    lines: np.ndarray,
    moved: np.ndarray,
    money: np.ndarray,
    excess_mw: np.ndarray,
    most: np.ndarray,
    table: np.ndarray,
) -> None:
    """Accumulate arrays of [interval, line] over each span, and interpolate them to the levels."""
    levels, by_line = np.empty(_LINES), np.empty((_LINES, 3))
    for first in range(len(most)):
        for n in range(_LINES):
            levels[n], by_line[n, MONEY] = 0.0, 0.0
            by_line[n, LINE], by_line[n, EXCESS] = lines[n], NO_EXCESS_MW
        for length in range(1, len(most)):
            for i in range(marks[first + length - 1], marks[first + length]):
                for n in range(_LINES):
                    levels[n] += moved[i, n]
                    by_line[n, MONEY] += money[i, n]
                    by_line[n, EXCESS] = max(by_line[n, EXCESS], excess_mw[i, n])
            most[first, length], n = min(int(levels[-1] + 1e-6), LEVELS), 1
            for level in range(most[first, length] + 1):
                while n < _LINES - 1 and levels[n] < level - 1e-6:
                    n += 1
                along = min((level - levels[n - 1]) / max(levels[n] - levels[n - 1], 1e-9), 1.0)
                for column in range(3):
                    low, high = by_line[n - 1, column], by_line[n, column]
                    table[first, length, level, column] = low + along * (high - low)
