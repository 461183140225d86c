"""The best design under each strategy that a case leaves out."""

from collections.abc import Iterator
from typing import Any

from planner.appraisal.limits import broken_limits, pays
from planner.appraisal.station import Station
from planner.case.loader import Case
from planner.case.station import StationSpec
from planner.search.aims import NO_MARGIN
from planner.search.choice import (
    FAR_BEHIND,
    SHORT_EFFORT,
    Found,
    find_best,
    is_far_behind,
    settings_for,
)

STRATEGIES = ("fixed", "equal_capacity", "optimal")
_RIVAL_POPULATION = 24
_ALIKE = 1e-4  # Of the investment. Strategies this close have found the same schedule.


def rivals(case: Case, own: list[Found], seed: int) -> Iterator[tuple[Found, dict[str, Any]]]:
    """Each other strategy sized anew by a short search, with the keys to change to run it.

    The case's own is run again too: with two cycles a day if it has one only by default, and with
    searched windows if no store pays in the given ones. One on which the verdict may turn gets the
    full search.
    """
    spec, best = case.spec_as(StationSpec), own[0]
    dispatch, leader = spec.dispatch, best
    for found in own[1:]:
        yield found, settings_for(dispatch, str(found.station.spec.dispatch.strategy), True)
    for strategy in reversed(STRATEGIES):  # The likeliest to pay, and the quickest, comes first.
        if not best.station.can_run(strategy):
            continue
        settings = settings_for(dispatch, strategy, keep_windows=False)
        if strategy in dispatch.strategies:
            if dispatch.windows is None:
                is_new = bool(settings) and isinstance(dispatch.strategy, str)
            else:
                is_new = strategy != "optimal" and not _store_pays(best)
            if not is_new:
                continue
        short = case.with_values(settings | {"search": {"population": _RIVAL_POPULATION}})
        rival = find_best(Station.of(short), seed, effort=SHORT_EFFORT)
        if _could_change_the_verdict(rival, leader):
            full = find_best(Station.of(case.with_values(settings | {"search": None})), seed)
            rival = min(rival, full, key=lambda each: each.cost)
        leader = rival if _store_pays(rival) and not _store_pays(leader) else leader
        yield rival, settings


def _store_pays(found: Found) -> bool:
    return pays(found.appraisal) and bool(found.designs.built[0])


def _could_change_the_verdict(rival: Found, leader: Found) -> bool:
    """Whether a short search came near to being the only one that pays, or to beating a rule."""
    if not _store_pays(leader):
        is_near = rival.widest_margin > -FAR_BEHIND or rival.widest_margin <= NO_MARGIN
        return is_near and not _store_pays(rival)
    if leader.station.spec.dispatch.strategy == "optimal" or broken_limits(rival.built):
        return False
    is_behind = rival.cost[0] - leader.cost[0] > _ALIKE * leader.built.investment[0]
    return is_behind and not is_far_behind(rival, leader)
