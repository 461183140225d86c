"""The first population: layouts (sets of windows) that the case suggests, at suitable sizes."""

import math
from itertools import product

import numpy as np

from algorithms import spans
from algorithms.dispatch import inputs as at
from algorithms.optimisers.run import latin_hypercube
from planner.appraisal.designs import Designs, Windows
from planner.appraisal.life import stores_of
from planner.appraisal.windows import derive_windows, mean_day
from planner.case.fields import highest
from planner.case.site import PLANT_SIZES
from planner.search.genome import Drafts, Genome, gene_of
from planner.search.moves import Moves

_DURATIONS_HOURS = (2.0, 4.0, 8.0)
_SHARES_OF_PEAK = (0.1, 0.4)  # Powers at which to run the optimal strategy.
# The end of its range at which a value is often best.
_USUAL_END = {
    "reserve_power_share": "max",
    "reserve_held_energy_share": "min",
    "regulation_power_share": "max",
    "replace_at_capacity": "min",
}


def layouts(genome: Genome) -> Drafts:
    """Each distinct set of windows that the tariff, the load or the optimal schedule suggests."""
    spec, timeline = genome.station.spec, genome.station.timeline
    if not genome.groups or not spec.search.informed_start:
        return genome.read(np.zeros((0, genome.size)))
    found = _from_optimal(genome)
    derived = len(found)
    for cycles in range(genome.cycles, 0, -1):
        found += [
            derive_windows(spec, timeline, "prices", cycles, h, genome.groups)
            for h in _DURATIONS_HOURS
        ]
        if timeline.load_mw is not None:
            found.append(derive_windows(spec, timeline, "load", cycles, 0.0, genome.groups))
    drafts = [genome.draft_of(each) for each in found]
    if highest(spec.reserve.power_share):
        drafts += [_kept_full(genome, each, h) for each in drafts[derived:][:4] for h in (1, 2, 4)]
    return Drafts.stacked(list({each.edges.tobytes(): each for each in drafts}.values()))


def _kept_full(genome: Genome, layout: Drafts, hours: int) -> Drafts:
    """Short spans, charging early and discharging late, so that the store can offer reserve.

    Days with no cycle get one that only holds the energy.
    """
    layout, ticks = layout.copies(1), hours * genome.per_day // 24
    cycles, idle = layout.cycles, ~layout.present.any(axis=-1)
    cycles[idle] = genome.per_day
    cycles[idle, 0] = 0, ticks, genome.per_day - ticks, genome.per_day
    cycles[..., 1] = np.minimum(cycles[..., 1], cycles[..., 0] + ticks)
    cycles[..., 2] = np.maximum(cycles[..., 2], cycles[..., 3] - ticks)
    return layout


def _from_optimal(genome: Genome) -> list[Windows]:
    """Windows read off each group's mean day under the optimal strategy, at a few sizes."""
    station, timeline = (
        genome.station.changed("dispatch", strategy="optimal"),
        genome.station.timeline,
    )
    spec, (least_mw, most_mw) = station.spec, station.spec.battery.bounds("power_mw")
    powers = np.array([most_mw])
    if timeline.load_mw is not None:
        powers = np.clip(np.array(_SHARES_OF_PEAK) * timeline.load_mw.max(), least_mw, most_mw)
    power_mw, hours = np.meshgrid(np.unique(powers[powers > 0]), _DURATIONS_HOURS[:2])
    if not power_mw.size:
        return []
    least = Designs(genome.decode(np.zeros((1, genome.size))).values, None)
    plants = {n: (r.min + r.max) / 2 for n, r in genome.ranges.items() if n in PLANT_SIZES}
    designs = least.varied(power_mw=power_mw, energy_mwh=power_mw * hours, **plants)
    new, round_trip = (
        np.ones(len(designs)),
        np.full(len(designs), spec.battery.round_trip_efficiency),
    )
    stores, found = stores_of(spec, designs, new, round_trip), []
    for row in range(len(designs)):
        net_mw = {
            year: station.dispatcher(designs, year).trace(stores, row)[at.NET]
            for year in {group.from_year for group in genome.groups}
        }
        for widened in (False, True):
            cycles = {}
            for group in genome.groups:
                net, price = (
                    mean_day(values.reshape(-1, timeline.per_day), timeline, group.classes)
                    for values in (
                        net_mw[group.from_year],
                        timeline.prices_in(group.from_year).per_mwh,
                    )
                )
                ticks = spans.from_schedule(net, genome.cycles, price if widened else None)
                cycles[group] = [([e * timeline.step_minutes for e in each], 1.0) for each in ticks]
            found.append(Windows.from_cycles(cycles, genome.cycles))
    return found


def whole_grid(genome: Genome, most: int) -> np.ndarray | None:
    """Every design, if there are no more than `most`."""
    ranges = list(genome.ranges.values())
    if genome.groups or any(not each.step and each.min < each.max for each in ranges):
        return None
    if math.prod(len(each.multiples()) for each in ranges if each.step) > most:
        return None
    axes = [gene_of(r, np.array(r.multiples()) * r.step) if r.step else [0.0] for r in ranges]
    return np.array(list(product(*axes)))


def across_ranges(moves: Moves, size: int, random: np.random.Generator) -> np.ndarray:
    """Designs spread evenly over the ranges and along their ends, however unlikely they look.

    The peak cut rises and falls with the size, so the few designs that give enough may be anywhere.
    """
    genome = moves.genome
    drafts = genome.read(latin_hypercube(size, genome.size, random))
    along = np.clip(1.3 * latin_hypercube(size, len(genome.ranges), random) - 0.1, 0, 1)
    for shares, (name, searched) in zip(along.T, genome.ranges.items(), strict=True):
        moves.sizer.set(drafts.values, name, searched.min + shares * (searched.max - searched.min))
    moves.sizer.keep_to_budget(drafts.values)
    return genome.write(drafts)


def first_population(moves: Moves, size: int, seed: int) -> np.ndarray:
    """A Latin hypercube. With `informed_start`, most rows get a suggested layout and size."""
    genome, sizer, random = moves.genome, moves.sizer, np.random.default_rng([seed, 0])
    genes, timeline = latin_hypercube(size, genome.size, random), genome.station.timeline
    if not genome.station.spec.search.informed_start:
        return genes
    count = size - size // 8
    drafts = genome.read(genes[:count])
    for column, (name, searched) in enumerate(genome.ranges.items()):
        if name in _USUAL_END:
            drafts.values[random.random(count) < 0.7, column] = getattr(searched, _USUAL_END[name])
        elif name == "wear_cost_per_mwh":  # Any wear cost may be the one that avoids a renewal.
            drafts.values[:, column] = searched.min + genes[:count, column] ** 2 * (
                searched.max - searched.min
            )
        elif name in sizer.plants:  # Uniform over the range, with extra weight on its two ends.
            along = np.clip(1.2 * genes[:count, column] - 0.1, 0, 1)
            drafts.values[:, column] = searched.min + along * (searched.max - searched.min)
    # Powers: a third uniform over the range, a third scaled to the peak load, a third as drawn.
    power_mw, kind = sizer.sizes(drafts.values)[0], random.integers(3, size=count)
    even = random.uniform(*genome.station.spec.battery.bounds("power_mw"), count)
    power_mw = np.where(kind == 0, even, power_mw)
    if timeline.load_mw is not None:
        suited = timeline.load_mw.max() * np.exp(random.uniform(np.log(0.03), 0.0, count))
        power_mw = np.where(kind == 1, suited, power_mw)
    sizer.resize(drafts.values, power_mw, np.exp(random.uniform(0.0, np.log(7), count)))
    if moves.layouts.size:
        drafts = drafts._replace(
            **{
                part: getattr(moves.layouts, part)[np.arange(count) % moves.layouts.size]
                for part in ("edges", "shares")
            }
        )
        fitted = drafts.take(rows := np.flatnonzero(random.random(count) < 0.7))
        moves.fit_duration(fitted, random)
        drafts.put(rows, fitted)
    sizer.keep_to_budget(drafts.values)
    genes[:count] = genome.write(drafts)
    return genes
