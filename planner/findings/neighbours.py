"""A smaller and a larger station, beside the one chosen."""

from collections.abc import Iterator
from typing import Any

from planner.appraisal.appraise import appraise
from planner.appraisal.designs import Designs
from planner.appraisal.limits import broken_limits
from planner.appraisal.station import Station
from planner.case.fields import Range
from planner.findings.metrics import indicators_of

_CHANGE = 0.25


def neighbours(asked: Station, planned: Station, held: Designs) -> Iterator[dict[str, Any]]:
    """About a quarter less and a quarter more, in whole steps, with the rest of `held` as it is.

    A size that the case fixes stays fixed, unless it fixes them all.
    """
    battery = asked.spec.battery
    chosen = battery.chosen()
    ranges = {n: v for n, v in chosen.items() if isinstance(v, Range) and v.min < v.max}
    free = list(ranges or chosen)
    free = [name for name in free if name != "duration_hours"] or free
    own = {name: float(held.values[name][0]) for name in chosen}
    for sign in (-1, 1) if held.built[0] else ():
        values = dict(own)
        for name in free:
            step = getattr(chosen[name], "step", None) or float(name == "cabinets")
            if step:
                values[name] += sign * step * max(round(_CHANGE * own[name] / step), 1)
            else:
                values[name] = float(f"{own[name] * (1 + sign * _CHANGE):.3g}")
        if min(values.values()) > 1e-12:
            searched = all(r.min - 1e-9 <= values[n] <= r.max + 1e-9 for n, r in ranges.items())
            designs = held.varied(**values | battery.sizes(values))
            yield size_row(planned, designs) | {"larger": sign > 0, "in_range": searched}


def size_row(planned: Station, designs: Designs) -> dict[str, Any]:
    appraisal = appraise(planned, designs)
    return indicators_of(appraisal) | {
        "design": {name: float(values[0]) for name, values in designs.values.items()},
        "within_limits": not broken_limits(appraisal),
    }
