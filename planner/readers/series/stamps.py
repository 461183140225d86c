"""Whether times mark the starts or the ends of their intervals."""

import re

import numpy as np

from planner.days import DAY_MINUTES
from planner.readers.choices import ChoiceError
from planner.readers.model import moment
from planner.readers.times.read import Times
from planner.readers.units import words_of
from planner.text import say, warn

_OPENING_READING = re.compile(r"previous|opening|start|上次|上期|期初|起始|开始|起[码度数]")


def with_midnights(day: np.ndarray, clock: np.ndarray) -> tuple[np.ndarray, bool]:
    """The times, and whether days close at 24:00, which may be written 00:00 of the same date."""
    late = np.append(False, (clock[1:] == 0) & (day[1:] == day[:-1]) & (clock[:-1] >= 1200))
    if late.sum() > (clock == 0).sum() / 2:
        return day + clock + DAY_MINUTES * late, True
    return day + clock, bool((clock == 0).sum() < (clock == DAY_MINUTES).sum() / 2)


def _taken_as_ends(file: str) -> str:
    return warn(
        "{file}: the times could mark the start or the end of each interval, and were taken as "
        'the end; if not, set stamps to "start".',
        file=file,
    )


def steps_to_reading(
    times: Times, given: str | None, column: str, file: str, notes: list[str]
) -> int:
    """How many steps after its row's time a meter was read.

    In a range or a numbered period that is at its end, unless the column holds opening readings.
    """
    if _OPENING_READING.search(words_of(column)):
        starts = given == "start" if given else times.ending is False
        return 0 if starts else -1
    late = times.ending is False and not times.said_by and given != "start"
    if late and given is None and times.length is None:
        notes.append(_taken_as_ends(file))
    return int(late)


def are_ends(
    times: Times,
    closing: bool,
    edges: np.ndarray,
    step: int,
    utc_day: bool,
    file: str,
    notes: list[str],
) -> bool:
    """Weigh the file's words, its midnights, and the first and last time; ask if they conflict.

    `closing` is whether days close at 24:00. `utc_day` is whether the data may have been cut at
    midnight on another clock, so that their edges prove nothing.
    """
    if times.ending is not None and not times.said_by:  # Ranges and numbered periods.
        return times.ending
    first, last = edges % DAY_MINUTES
    opens_late = first == step or (last == 0 and first in (15, 30, 60) and first % step == 0)
    span = say(
        "they run from {first} to {last}", first=moment(edges[0])[11:], last=moment(edges[1])[11:]
    )
    evidence = (
        {} if times.ending is None else {times.ending: say("of {source}", source=times.said_by)}
    )
    if closing:
        evidence.setdefault(True, say("days close at 24:00"))
    elif not utc_day and opens_late and last == 0:
        evidence.setdefault(True, span)
    elif not utc_day and first == 0 and last == DAY_MINUTES - step:
        evidence.setdefault(False, span)
    elif not (utc_day or evidence) and opens_late and last == DAY_MINUTES - step:
        evidence = {
            True: say("the first is {time}", time=moment(edges[0])),
            False: say("the last is {time}", time=moment(edges[1])),
        }
    if len(evidence) > 1:
        problem = say(
            "the times seem to be the ends of their intervals because {for_end}, but the "
            'starts because {for_start}; set stamps to "start" or "end"',
            for_end=evidence[True],
            for_start=evidence[False],
        )
        raise ChoiceError(problem, {"stamps": ("start", "end")})
    if evidence:
        return next(iter(evidence))
    if not utc_day and (opens_late or (last == 0 and first == 2 * step < 120)):
        notes.append(_taken_as_ends(file))
        return True
    if opens_late or (last == 0 and first != 0) or times.unanchored:
        notes.append(
            warn(
                "{file}: the times could mark the start or the end of each interval, and were "
                'taken as the start; if not, set stamps to "end".',
                file=file,
            )
        )
    return False
