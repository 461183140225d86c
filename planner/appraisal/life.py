"""Run a batch of designs through every operating year, ageing the cells as they go."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from algorithms.dispatch import inputs as at
from costmodels import degradation, replacement, stages
from planner.appraisal.designs import Designs
from planner.appraisal.station import Station
from planner.case.station import StationSpec


@dataclass(frozen=True, eq=False)
class Life:
    """Arrays of [design, operating year]. `daily` holds the kernels' `TOTALS` by name."""

    health: np.ndarray  # At the year's start.
    end_health: np.ndarray  # Before any replacement.
    round_trip: np.ndarray
    replaced: np.ndarray
    full_cycles: np.ndarray
    daily: Mapping[str, np.ndarray]


def stores_of(
    spec: StationSpec, designs: Designs, health: np.ndarray, round_trip: np.ndarray
) -> np.ndarray:
    """The kernels' view of each design in one year."""
    values = designs.values
    stores = np.empty((len(designs), at.STORE_COLUMNS))
    stores[:, at.POWER] = designs.power_mw
    stores[:, at.CAPACITY] = designs.energy_mwh * health
    stores[:, at.USABLE] = stores[:, at.CAPACITY] * spec.battery.depth_of_discharge
    stores[:, at.HELD] = stores[:, at.USABLE] * values["reserve_held_energy_share"]
    stores[:, at.ONE_WAY] = np.sqrt(round_trip)
    most_mw = at.NO_LIMIT_MW if spec.reserve.max_mw is None else spec.reserve.max_mw
    stores[:, at.OFFER] = np.minimum(values["reserve_power_share"] * designs.power_mw, most_mw)
    stores[:, at.WEAR_COST] = values["wear_cost_per_mwh"]
    return stores


def run_life(station: Station, designs: Designs) -> Life:
    spec, ageing = station.spec, station.spec.ageing
    count, years = len(designs), spec.finance.life_years
    stage_factor = np.ones(years)
    if spec.stages:
        factors, lengths = zip(*((s.efficiency_factor, s.years) for s in spec.stages), strict=True)
        stage_factor = stages.by_year(factors, lengths)
    health, end_health, round_trip, cycles = np.empty((4, count, years))
    replaced = np.zeros((count, years), bool)
    totals = np.empty((count, years, len(at.TOTALS)))
    change_years = station.change_years(designs)
    now, age = np.ones(count), np.zeros(count, int)

    for i in range(years):
        if i + 1 in change_years:
            dispatcher, since = station.dispatcher(designs, i + 1), i
        health[:, i] = now
        round_trip[:, i] = degradation.round_trip(
            spec.battery.round_trip_efficiency,
            ageing.efficiency_fade_per_year,
            age,
            stage_factor[i],
        )
        # A year that starts as an earlier one did, as after a replacement, also ends as it did.
        twins = (health[:, since : i + 1] == now[:, None]) & (
            round_trip[:, since : i + 1] == round_trip[:, i, None]
        )
        twin = since + twins.argmax(axis=1)
        fresh = np.flatnonzero(twin == i)
        totals[:, i] = dispatcher.totals(stores_of(spec, designs, now, round_trip[:, i]), fresh)
        totals[:, i] = totals[np.arange(count), twin]

        cycles[:, i] = (
            totals[:, i, at.FULL_CYCLES] * spec.site.operating_days
            + totals[:, i, at.RESERVE_FULL_CYCLES] * station.reserve_days
        )
        age = age + 1
        if ageing.retention_by_year:
            now = degradation.health_from_table(ageing.retention_by_year, age)
        else:
            now = degradation.health_after_year(
                now,
                cycles[:, i],
                ageing.calendar_fade_per_year,
                ageing.cycle_life,
                ageing.end_of_life_capacity,
            )
        end_health[:, i] = now
        if i + 1 < years:
            replaced[:, i] = replacement.is_due(now, designs.values["replace_at_capacity"])
            now, age = np.where(replaced[:, i], 1.0, now), np.where(replaced[:, i], 0, age)

    daily = {name: totals[:, :, column] for column, name in enumerate(at.TOTALS)}
    return Life(health, end_health, round_trip, replaced, cycles, daily)
