"""A meter's running total, and the ratio of its transformers."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from planner.days import DAY_MINUTES
from planner.errors import InputError
from planner.readers.choices import quoted
from planner.readers.model import SHORT_GAP_MINUTES, holes, moment
from planner.readers.reference import SeriesRef
from planner.readers.tables.outline import as_text
from planner.readers.tables.table import RawTable
from planner.readers.units import words_of
from planner.text import say, warn

NAMES_A_TOTAL = re.compile(
    r"cumul|kumul|zählerstand|meter reading|累计|累積|示数|示值|底度|表码|向有功总(?!功|加)"
)
_ONE_RATE = re.compile(r"(?:[功量能值数) (]|^)(?:尖峰?|高?峰|平|[低深]?谷)(?:[段时电示 ()]|$)")
_RATIO = re.compile(r"倍率|变比|multiplier|wandlerfaktor|^[cp]t(?: ratio)?$")
_TITLED_RATIO = re.compile(
    r"(?:\w*(?:倍率|变比)|multiplier|wandlerfaktor|\b[cp]t(?: ratio|(?= ?[:=])))"
    r" ?[:=]? ?(?!1(?![\d./]))[\d/]+"
)
_WHOLE_RATIO = re.compile(r"倍率|multiplier|wandlerfaktor")
_LEAP = 10  # Times the usual high rate of use, past which a rise is not taken for use.
_STEEP = 3  # And past which it is doubted.


def is_running_total(values: np.ndarray, name: str = "") -> bool:
    """Whether values in order of time hardly ever fall, though they may start again from zero."""
    values = values[~np.isnan(values)]
    rises = np.diff(values)
    count, falls, ups = len(rises), (rises < 0).sum(), (rises > 0).sum()
    dips = ((rises < 0) & (values[1:] > values[:-1] / 4)).sum()
    steady = dips <= (count >= 47) + count // 300 or NAMES_A_TOTAL.search(words_of(name))
    busy = ups > max(count / 5, 6 * falls) or ups >= 12 * (falls + 1)  # A site may mostly be idle.
    return bool(steady and busy) and count >= 23 and falls < count / 20


def rate_warnings(name: str, file: str) -> list[str]:
    """For the register of one tariff period, which stands still in the others."""
    if not _ONE_RATE.search(words_of(name)):
        return []
    return [
        warn(
            "{file}: {column} counts one tariff period only; the whole load is in the total (总).",
            file=file,
            column=quoted(name),
        )
    ]


def ratios_of(table: RawTable, reference: SeriesRef, notes: list[str]) -> np.ndarray | None:
    """Each row's multiplier. A blank, as under a merged cell, takes the one above."""
    file, given = Path(table.file).name, reference.multiplier
    column = table.find(given, "multiplier") if isinstance(given, str) else None
    # A CT's ratio is only a part of the whole where there is a PT too.
    if given is None or (
        column is not None and not _WHOLE_RATIO.search(words_of(table.header[column]))
    ):
        names = [
            name
            for n, name in enumerate(table.header)
            if n != column
            and _RATIO.search(words_of(name))
            and {*map(as_text, table.sample(n))} - {"1"}
        ]
        notes += [
            warn(
                "{file}: the values were not multiplied by the ratio under {column}; set "
                "multiplier, or set it to 1 if they include it.",
                file=file,
                column=quoted(name),
            )
            for name in names or _TITLED_RATIO.findall(words_of(" ".join(table.titles)))[:1]
        ]
    if given is None:
        return None
    if column is not None:
        ratios = pd.Series(_ratio_column(table, column, reference, notes)).ffill().bfill()
        if not (ratios > 0).all():
            place = table.place(int(np.argmin(ratios > 0)))
            raise InputError(
                say(
                    "{place}, column {column}: give a multiplier above 0",
                    place=place,
                    column=quoted(given),
                )
            )
    else:
        ratios = pd.Series(given, range(len(table.rows)))
    shown = ", ".join(f"{ratio:.10g}" for ratio in ratios.unique()[:5])
    notes.append(say("{file}: the values were multiplied by {ratio}.", file=file, ratio=shown))
    return ratios.to_numpy(float)


def last_of_old_meters(minutes: np.ndarray, readings: np.ndarray) -> np.ndarray:
    """Readings that share their time with the far lower first one of a new meter."""
    last = np.append((np.diff(minutes) == 0) & (readings[1:] < readings[:-1] / 2), False)
    return last & (last.sum() <= 1 + len(last) // 2000)  # Any more are stacked meters.


def _ratio_column(
    table: RawTable, column: int, reference: SeriesRef, notes: list[str]
) -> np.ndarray:
    """A transformer's ratio may be written 100/5."""
    if not any("/" in as_text(cell) for cell in table.sample(column)):
        return table.numbers(column, reference.decimal, notes)
    parts = pd.Series(table.texts(column)).str.extract(r"^(\d+) ?(?:/ ?([1-9]\d*))?$").astype(float)
    ratios = (parts[0] / parts[1].fillna(1)).to_numpy()
    unread = np.isnan(ratios) & (table.cells[:, column] != "")
    return table.numbers(column, reference.decimal, notes) if unread.any() else ratios


def energy_between(
    minutes: np.ndarray, readings: np.ndarray, ratios: np.ndarray, file: str, notes: list[str]
) -> np.ndarray:
    """The energy from each time to the next, or NaN where the readings do not tell it.

    What a missed or false reading hides is spread evenly, over a short gap.
    """
    known = _without_dead_ends(minutes, readings)
    if len(known) < 2:
        raise InputError(say("there are fewer than two readings; give at least a day of them"))
    kept = known[~_false_readings(minutes[known], readings[known])]
    at, totals, spans = minutes[kept], readings[kept], np.diff(minutes[kept])
    rises = np.round(np.diff(totals), 9)
    if (rises < 0).sum() > max(len(rises) / 10, 2):
        raise InputError(
            say(
                "the values fall {count:,} times, so they are not a running total; leave "
                "cumulative out, or choose the column of readings",
                count=(rises < 0).sum(),
            )
        )
    most = _usual_high(rises / spans) * spans
    falls = rises < 0
    # A total for the day or the month starts again at midnight, or when an idle plant wakes.
    woken = np.append(1, rises[:-1]) == 0
    resets = (
        falls & (totals[1:] <= 2 * most) & (woken | ((at[1:] + 60) % DAY_MINUTES <= spans + 60))
    )
    resets &= resets.sum() > 1
    wrapped = rises + 10.0 ** (np.floor(np.log10(totals[:-1].clip(1))) + 1)
    rolled = falls & ~resets & (wrapped <= 2 * most)
    changed = (falls | _leaps(rises / spans)) & ~resets & ~rolled | (np.diff(ratios[kept]) != 0)
    unseen = resets & (totals[1:] == 0) & ~woken
    rises = np.select([changed | unseen, resets, rolled], [np.nan, totals[1:], wrapped], rises)
    rises[(spans > SHORT_GAP_MINUTES) & (rises > most / 100)] = np.nan
    missed = (spans > 1.5 * np.median(spans)) & (spans <= SHORT_GAP_MINUTES) & (rises > 0)

    def told(where: np.ndarray) -> dict[str, object]:
        return {"file": file, "count": int(where.sum()), "first": moment(at[1:][where][0])}

    if rolled.any():
        notes.append(
            say(
                "{file}: the register rolled over (times: {count}, first by {first}).",
                **told(rolled),
            )
        )
    if resets.any():
        notes.append(
            say(
                "{file}: the total starts again from zero (times: {count}, first by {first}).",
                **told(resets),
            )
        )
    if changed.any():
        notes.append(
            warn(
                "{file}: the readings jump, as when a meter is changed, so the use in between was "
                "taken as missing (times: {count}, first by {first}).",
                **told(changed),
            )
        )
    if (steep := _leaps(rises / spans, _STEEP)).any():
        notes.append(
            warn(
                "{file}: a lone rise far above the rest was kept as use, and sets the peak; if the "
                "meter was changed, check it (times: {count}, first by {first}).",
                **told(steep),
            )
        )
    if missed.any():
        notes.append(
            (warn if spans[missed].sum() > 0.05 * spans.sum() else say)(
                "{file}: where readings are missed or false, the use until the next was spread "
                "evenly, which may hide a peak (times: {count}, first by {first}).",
                **told(missed),
            )
        )
    if _is_coarse(totals, rises):
        notes.append(
            warn(
                "{file}: the readings have too few digits for their step, which overstates peaks; "
                "use the meter's power curve if it has one.",
                file=file,
            )
        )
    rate = np.full(len(minutes) - 1, np.nan)
    rate[kept[0] : kept[-1]] = np.repeat(rises * ratios[kept][1:] / spans, np.diff(kept))
    return rate * np.diff(minutes)


def _without_dead_ends(minutes: np.ndarray, readings: np.ndarray) -> np.ndarray:
    """Where there are readings, less the zeros at either end that stand for none taken."""
    known = np.flatnonzero(~np.isnan(readings))
    live = np.flatnonzero(readings[known])
    if len(live) < 2:
        return known
    inner = known[live[0] : live[-1] + 1]
    totals = readings[inner]
    high = _usual_high(np.diff(totals) / np.diff(minutes[inner])) * np.median(np.diff(minutes))
    if totals[0] <= _LEAP * high:  # This total does start from zero.
        return known
    restarts = (totals <= high).any()
    return known[live[0] :] if restarts else inner


def _is_coarse(totals: np.ndarray, rises: np.ndarray) -> bool:
    """Whether the use in an interval is only a few of the register's last digit."""
    digits = next((n for n in range(6) if (totals.round(n) == totals).all()), 6)
    return bool(np.nanstd(rises) > 0 and 0 < _usual_high(rises) * 10**digits < 5)


def _usual_high(rates: np.ndarray) -> float:
    rising = rates[rates > 0]
    return float(np.quantile(rising, 0.95, method="lower")) if len(rising) else 0.0


def _leaps(rates: np.ndarray, times: float = _LEAP) -> np.ndarray:
    """Rises far above both the usual and their neighbours."""
    beside = np.maximum(np.append(rates[1:], 0), np.append(0, rates[:-1]))
    return rates > np.maximum(times * _usual_high(rates), 3 * beside)


def _false_readings(minutes: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """Readings that leave the total's course and come back, as a 0 does, or that are stuck."""
    rises = np.diff(totals)
    rates, false = rises / np.diff(minutes), np.zeros(len(totals), bool)
    high, leaps = _usual_high(rates), _leaps(rates)
    for a, b in pairwise(np.flatnonzero((rates < 0) | leaps)):
        across = (totals[b + 1] - totals[a]) / (minutes[b + 1] - minutes[a])
        brief = minutes[b] - minutes[a] <= SHORT_GAP_MINUTES or not rises[a + 1 : b].any()
        if brief and rates[a] * rates[b] < 0 and 0 <= across <= 2 * high and not false[a]:
            false[a + 1 : b + 1] = True
    for a in np.flatnonzero(rates[:-1] < 0):  # A single reading that is only a little out.
        if not false[a : a + 3].any() and 0 <= totals[a + 2] - totals[a] < totals[a + 1]:
            before = a > 0 and totals[a - 1] <= totals[a + 1] and rises[a - 1] > rises[a + 1]
            false[a if before else a + 1] = True
    for first, stop in holes(rises == 0):  # A stuck reading is followed by all that it missed.
        if first > 0 and stop + 1 < len(rates):
            beside = max(rates[first - 1], rates[stop + 1])
            spread = rises[stop] / (minutes[stop + 1] - minutes[first])
            if rates[stop] > 1.6 * beside and beside / 2 <= spread <= 2 * beside:
                false[first + 1 : stop + 1] = True
    return false
