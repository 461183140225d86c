"""Run a batch of designs through every operating year, ageing the cells as they go."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from algorithms import watch
from algorithms.dispatch import inputs as at
from costmodels import degradation, revenue, stages
from planner.appraisal import bills
from planner.appraisal.cells import CellHistory, Cells, age_cells
from planner.appraisal.designs import Designs
from planner.appraisal.station import Station
from planner.case.station import StationSpec

_BLOCK = 1024  # Designs run at a time. Each keeps a starting guess for every day of the year.
# If the whole station is leased out, this share of it is dispatched only to estimate the wear.
_TENANT_STAND_IN = 1e-3


@dataclass(frozen=True, eq=False)
class Life(CellHistory):
    """Arrays of [design, operating year]. `daily` holds the kernels' `TOTALS` by name."""

    round_trip: np.ndarray
    generation: np.ndarray  # This and the next are savings on the bill, at first-year prices.
    demand_saving: np.ndarray
    daily: Mapping[str, np.ndarray]

    def until(self, rows: np.ndarray, last_year: int) -> "Life":
        """These designs' lives, ending with this operating year and so with no renewal in it."""
        arrays = {name: each for name, each in vars(self).items() if name != "daily"}
        kept = {name: each[rows, :last_year] for name, each in arrays.items()}
        kept["replaced"][:, -1] = False
        return Life(**kept, daily={name: v[rows, :last_year] for name, v in self.daily.items()})


def own_shares(spec: StationSpec) -> np.ndarray:
    """The share of the station that no tenant runs, in each operating year."""
    lease, years = spec.contracts.capacity_lease, spec.finance.life_years
    if lease is None or not lease.exclusive:
        return np.ones(years)
    return 1.0 - lease.share * revenue.in_force(lease.last_year, years)


def stores_of(
    spec: StationSpec,
    designs: Designs,
    health: np.ndarray,
    round_trip: np.ndarray,
    own: float | None = None,
) -> np.ndarray:
    """The kernels' array of stores, for the share `own` of each design that is not leased out.

    By default that is the first year's share.
    """
    values, own = designs.values, own_shares(spec)[0] if own is None else own
    stores = np.empty((len(designs), at.STORE_COLUMNS))
    stores[:, at.POWER] = designs.power_mw * own
    stores[:, at.CAPACITY] = designs.energy_mwh * own * health
    stores[:, at.USABLE] = stores[:, at.CAPACITY] * spec.battery.depth_of_discharge
    stores[:, at.HELD] = stores[:, at.USABLE] * values["reserve_held_energy_share"]
    stores[:, at.ONE_WAY] = np.sqrt(round_trip)
    most_mw = at.NO_LIMIT_MW if spec.reserve.max_mw is None else spec.reserve.max_mw
    stores[:, at.OFFER] = np.minimum(values["reserve_power_share"] * stores[:, at.POWER], most_mw)
    stores[:, at.REGULATION] = values.get("regulation_power_share", 0.0) * stores[:, at.POWER]
    if spec.regulation and spec.regulation.max_mw is not None:
        stores[:, at.REGULATION] = np.minimum(stores[:, at.REGULATION], spec.regulation.max_mw)
    stores[:, at.WEAR_COST] = values["wear_cost_per_mwh"]
    most_cycles, days = spec.battery.max_cycles_per_year, spec.site.operating_days
    stores[:, at.MOST_DRAWN] = at.NO_LIMIT_MW
    if most_cycles is not None and days:
        stores[:, at.MOST_DRAWN] = stores[:, at.USABLE] * most_cycles / days
    return stores


def run_life(station: Station, designs: Designs) -> Life:
    """Designs whose spans keep within the day need fewer days dispatched, so they run apart."""
    count, reaches = len(designs), station.reaches(designs)
    kinds = np.zeros(count) if reaches is None else reaches
    alike = [np.flatnonzero(kinds == kind) for kind in np.unique(kinds)]
    blocks = [rows for each in alike for rows in np.array_split(each, -(-len(each) // _BLOCK))]
    with watch.batch(count, station.spec.finance.life_years):
        if len(blocks) <= 1:
            return _run_block(station, designs)
        lives = [vars(_run_block(station, designs.take(rows))) for rows in blocks]
    return Life(**_joined(lives, np.argsort(np.concatenate(blocks))))


def _joined(blocks: Sequence[Any], order: np.ndarray) -> Any:
    if isinstance(blocks[0], Mapping):
        return {name: _joined([block[name] for block in blocks], order) for name in blocks[0]}
    return np.concatenate(blocks)[order]


def _run_block(station: Station, designs: Designs) -> Life:
    spec, ageing = station.spec, station.spec.ageing
    count, years = len(designs), spec.finance.life_years
    stage_factor = np.ones(years)
    if spec.stages:
        factors, lengths = zip(*((s.efficiency_factor, s.years) for s in spec.stages), strict=True)
        stage_factor = stages.by_year(factors, lengths)
    health, round_trip = np.empty((2, count, years))
    generation, demand_saving, beyond_prices = np.zeros((3, count, years))
    totals = np.empty((count, years, len(at.TOTALS)))
    change_years, own = station.change_years(designs), own_shares(spec)
    (dispatcher, tariff, site), since, designs_at = (
        station.operation(designs, 1),
        0,
        np.arange(count),
    )
    usage: list[np.ndarray] = []  # Of each year since the site last changed.

    def bill_years(until: int) -> None:
        if spec.plants:
            generation[:, since:until] = bills.generation(tariff, site, since + 1)[:, None]
        if site.unserved:
            demand, beyond = bills.store_savings(tariff, site, np.array(usage))
            demand_saving[:, since:until], beyond_prices[:, since:until] = demand.T, beyond.T
        usage.clear()

    def run_year(i: int, cells: Cells) -> np.ndarray:
        nonlocal dispatcher, tariff, site, since
        if i and (i + 1 in change_years or own[i] != own[i - 1]):
            bill_years(i)
            guesses, old_tariff, since = dispatcher.memory, tariff, i
            dispatcher, tariff, site = station.operation(designs, i + 1)
            alike = tariff is old_tariff and own[i] == own[i - 1]
            if alike and spec.dispatch.strategy == "optimal":
                dispatcher = replace(dispatcher, memory=guesses)
        health[:, i] = now = cells.health
        round_trip[:, i] = degradation.round_trip(
            spec.battery.round_trip_efficiency,
            ageing.efficiency_fade_per_year,
            cells.age_years,
            stage_factor[i],
        )
        # Reuse an earlier year with the same health and efficiency, as after a replacement.
        twins = (health[:, since : i + 1] == now[:, None]) & (
            round_trip[:, since : i + 1] == round_trip[:, i, None]
        )
        twin = since + twins.argmax(axis=1)
        fresh = np.flatnonzero(twin == i)
        stores = stores_of(spec, designs, now, round_trip[:, i], own[i] or _TENANT_STAND_IN)
        totals[:, i], measured = dispatcher.totals(stores, fresh)
        totals[:, i] = totals[designs_at, twin]
        if site.unserved:
            for year in set(twin.tolist()) - {i}:
                measured[twin == year] = usage[year - since][twin == year]
            usage.append(measured)
        watch.advance(count - len(fresh))
        return (
            totals[:, i, at.FULL_CYCLES] * spec.site.operating_days
            + totals[:, i, at.REGULATION_FULL_CYCLES] * spec.site.operating_days
            + totals[:, i, at.RESERVE_FULL_CYCLES] * station.reserve_days
        )

    history = age_cells(ageing, designs.values["replace_at_capacity"], years, run_year)
    bill_years(years)
    if days := spec.site.operating_days:
        totals[:, :, at.SALES] += beyond_prices / days
    else:
        totals[:, :, at.PEAK_CUT] = 0.0
    if not own.all():
        totals[:, own == 0], demand_saving[:, own == 0] = 0.0, 0.0
    daily = {name: totals[:, :, column] for column, name in enumerate(at.TOTALS)}
    money = {"generation": generation, "demand_saving": demand_saving}
    return Life(**vars(history), round_trip=round_trip, **money, daily=daily)
