"""The best design of a case, over its strategies."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from planner.appraisal.appraise import Appraisal, appraise
from planner.appraisal.designs import Designs, Windows
from planner.appraisal.limits import broken_limits
from planner.appraisal.station import Station
from planner.case.dispatch import Dispatch
from planner.case.fields import highest
from planner.case.loader import Case
from planner.case.site import PLANT_SIZES
from planner.case.station import StationSpec
from planner.result import Progress, no_progress
from planner.search.aims import HIGHEST_NPV, INFEASIBLE, Appraiser, Figures, figures_of
from planner.search.best import Search
from planner.search.genome import SCALES, Genome
from planner.text import Money, say, warn

SHORT_EFFORT = 0.25
_SHORT_WORK = 1e8  # Intervals to dispatch in a short search: a few seconds.
_IN_DOUBT = 0.005  # Of the investment.
FAR_BEHIND = 0.05  # Of the investment.


@dataclass(frozen=True, eq=False)
class Found:
    station: Station  # With one strategy, and its ranges.
    appraisal: Appraisal  # Of the one best design.
    built: Appraisal  # Of the best design with a store, even where building none is better.
    evaluations: int = 1
    history: list[tuple[int, float]] = field(default_factory=list)  # Evaluations, least cost.
    polish_from: int = 1
    genes: np.ndarray = field(default_factory=lambda: np.empty(0))
    lead: float | None = None  # In NPV, over the second-best run of the search, if it made two.
    widest_margin: float = np.inf  # The highest `Figures.margin` that the search met.

    @property
    def designs(self) -> Designs:
        return self.appraisal.designs

    @property
    def cost(self) -> tuple[float, float]:
        """A sort key. Ties between answers that build nothing go to the higher margin."""
        best, built = (Figures(*figures_of(each).T) for each in (self.appraisal, self.built))
        return float(HIGHEST_NPV.cost(best)[0]), -float(built.margin[0])


def find_best(
    station: Station, seed: int, progress: Progress = no_progress, effort: float = 1.0
) -> Found:
    genome = Genome.of(station)
    if not genome.size:
        only = appraise(station, station.own_design())
        return Found(station, only, only)
    search = Search(Appraiser(genome), seed, effort=effort, progress=progress)
    if effort < 1:
        search.always_fits, search.enough = True, _SHORT_WORK / genome.intervals_in_a_life
    genes = search.plainest(search.best())
    built, run = appraise(station, genome.decode(genes[None])), search.run
    best = or_nothing(built, seed)
    record = run.evaluations, run.history, search.polish_from
    return Found(station, best, built, *record, genes, search.lead, search.appraiser.widest_margin)


def or_nothing(built: Appraisal, seed: int) -> Appraisal:
    """This design, or the best without a store if the ranges allow that and it is no worse."""
    station, like = built.planned, built.designs
    ranges = {name: each for name, each in station.spec.ranges().items() if name in SCALES}
    least = {
        name: np.array([each.multiples()[0] * each.step if each.step else each.min])
        for name, each in ranges.items()
    }
    chosen = {name: like.values[name] for name in station.spec.design_values()} | least
    windows = like.windows
    if station.spec.windows_are_open and windows:
        windows = Windows.tidy(windows.groups, windows.minutes, 0 * windows.shares)
    designs = station.designs(chosen, windows)
    if designs.built[0]:
        return built
    appraisal = appraise(station, _with_best_plants(station, designs, seed))
    with_store, without = (
        HIGHEST_NPV.cost(Figures(*figures_of(each, off_edges=False).T))[0]
        for each in (built, appraisal)
    )
    return built if broken_limits(appraisal) or with_store < without else appraisal


def _with_best_plants(station: Station, design: Designs, seed: int) -> Designs:
    """The design with its plants sized anew, and all else held."""
    ranges = {n: each for n, each in station.spec.ranges().items() if n in PLANT_SIZES}
    if not ranges:
        return design
    held = {name: float(design.values[name][0]) for name in station.spec.design_values()}
    genome = Genome(station, ranges, (), held)
    search = Search(Appraiser(genome), seed)
    ends = np.array([np.zeros(genome.size), np.ones(genome.size)])
    best = genome.decode(search.plainest(search.best(ends))[None])
    return design.varied(**{name: best.values[name] for name in ranges})


def settings_for(dispatch: Dispatch, strategy: str, keep_windows: bool) -> dict[str, Any]:
    """The keys to change to run this strategy.

    `optimal` cycles as often as it pays, so the others get two cycles a day unless the case says.
    """
    settings: dict[str, Any] = {}
    if strategy != dispatch.strategy:
        settings["dispatch.strategy"] = strategy
    if dispatch.windows is not None and not keep_windows:
        settings["dispatch.windows"] = None
    is_open = strategy != "optimal" and (dispatch.windows is None or not keep_windows)
    if is_open and not dispatch.given("cycles_per_day"):
        settings["dispatch.cycles_per_day"] = 2
    return settings


def each_strategy(case: Case) -> list[Case]:
    """The case itself, or a case for each strategy of its list."""
    dispatch = case.spec_as(StationSpec).dispatch
    if isinstance(dispatch.strategy, str):
        return [case]
    return [
        case.with_values(settings_for(dispatch, each, keep_windows=True))
        for each in dispatch.strategies
    ]


def best_first(case: Case, seed: int, progress: Progress = no_progress) -> list[Found]:
    """The best design under each of the case's own strategies.

    Searching a rule's windows takes many times as long as sizing `optimal`. So beside `optimal` a
    rule gets a short search, and the full one only if that comes near. A rule that sells reserve
    always gets the full one, since `optimal` does not plan for reserve.
    """
    stations = [Station.of(each) for each in each_strategy(case)]
    optimal = [
        find_best(s, seed, progress) for s in stations if s.spec.dispatch.strategy == "optimal"
    ]

    def best(station: Station) -> Found:
        if station.spec.dispatch.strategy == "optimal":
            return optimal[0]
        spec = station.spec
        if optimal and spec.windows_are_open and not highest(spec.reserve.power_share):
            short = find_best(station, seed, progress, SHORT_EFFORT)
            if is_far_behind(short, optimal[0]):
                return short
        return find_best(station, seed, progress)

    found = [best(each) for each in stations]
    return sorted(found, key=lambda each: each.cost) if len(found) > 1 else found


def is_far_behind(rule: Found, leader: Found) -> bool:
    if broken_limits(rule.built) or broken_limits(leader.built):
        return False
    own, best = (Figures(*figures_of(each.built).T) for each in (rule, leader))
    if best.npv[0] <= 0:  # The least loss is the smallest station's, so compare by the margin.
        return rule.widest_margin < leader.widest_margin - FAR_BEHIND
    return bool(own.npv[0] < best.npv[0] - FAR_BEHIND * leader.built.investment[0])


def choice_notes(own: list[Found]) -> Iterator[str]:
    if not own:  # A fixed design was not searched.
        return
    if len(own) > 1 and own[0].designs.built[0]:
        yield say(
            "Of the strategies listed, {strategy} has the best design, and the figures are for it.",
            strategy=own[0].station.spec.dispatch.strategy,
        )
    investment, spec = own[0].built.investment[0], own[0].station.spec
    if own[0].designs.built[0] and Genome.of(own[0].station).unseen_groups:
        yield warn(
            "The data hold no day of some of the tariff's months or kinds of day, so those have no "
            "windows. Search again on data that cover them before you run this schedule."
        )
    if broken_limits(own[0].built):
        return
    if spec.windows_are_open and not spec.search.informed_start:
        yield say(
            "With search.informed_start = false, the search misses the best design more often."
        )
    if own[0].lead is None:
        if spec.windows_are_open:
            yield say(
                "This answer comes from one run of the search, so a better design may exist. "
                "Set search.confirm = true to search until two runs agree."
            )
    elif own[0].lead >= INFEASIBLE / 2:
        yield warn(
            "Only one run of the search kept to the limits, so a better design may exist. "
            "Try another --seed."
        )
    elif own[0].lead > _IN_DOUBT * investment:
        yield warn(
            "The runs of the search ended far apart: the second best is {lead} lower in NPV. "
            "The figures hold for the design shown, but a better one may exist. "
            "Try another --seed.",
            lead=Money(own[0].lead, spec.currency),
        )
