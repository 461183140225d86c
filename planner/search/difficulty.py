"""What a case alone says about how many local optima to expect, and what a search can afford."""

import numpy as np

from planner.appraisal.site import profiles_mw
from planner.days import DAY_CLASSES
from planner.search.genome import Genome

_QUICK_LIFE = 2e5  # Intervals, as in twenty hourly years.
_FINE_MINUTES, _SEASONS = 15, 4


def is_quick(genome: Genome) -> bool:
    return genome.intervals_in_a_life < _QUICK_LIFE


def is_coupled(genome: Genome) -> bool:
    """Whether the size and all the windows are tied together, as by limits or monthly peaks."""
    station = genome.station
    first, *later = station.timeline.prices
    uneven = later or first.demand_charges or first.by_class is None or station.spec.plants
    return bool(uneven and genome.groups) or any(dict(station.spec.limits).values())


def is_smooth(genome: Genome) -> bool:
    """Whether a span's worth changes gently as it moves, so that one run is likely to do.

    That takes `equal_capacity` on typical days with short steps, no limit on the site, and sizes
    that are free to adapt to the spans.
    """
    spec, timeline = genome.station.spec, genome.station.timeline
    limits = spec.site.import_limit_mw, spec.site.export_limit_mw
    is_tied = spec.battery.follower or any(each.step for each in spec.ranges().values())
    return (
        spec.dispatch.strategy == "equal_capacity"
        and timeline.step_minutes <= _FINE_MINUTES
        and len(genome.groups) <= _SEASONS
        and len(np.unique(profiles_mw(timeline)[0], axis=0)) <= DAY_CLASSES
        and not is_tied
        and not (spec.site.behind_meter or limits != (None, None) or is_coupled(genome))
    )
