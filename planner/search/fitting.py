"""Windows fitted to a given size, in all seasons at once.

A fit plans each group's mean day with `algorithms.windows`. It is only a suggestion: the design is
then appraised over its whole life like any other.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from algorithms.compiled import in_parallel
from algorithms.dispatch import inputs as at
from algorithms.windows.caps import best_under_a_cap
from algorithms.windows.day import DayPlanner, Plan, Store
from algorithms.windows.tables import LEVELS
from planner.appraisal.life import stores_of
from planner.case.site import PLANT_SIZES
from planner.search.genome import Drafts, Genome
from planner.search.mean_days import Season, seasons_of

_MOST_FADE = 0.2
_NEAR_MARKS = 24
_MOST_WEAR = 0.6  # The cost of a MWh's wear, as a share of a day's range of prices.


@dataclass(frozen=True, eq=False)
class Fitter:
    genome: Genome
    _last_site: dict[tuple[float, ...], list[Season]] = field(default_factory=dict)

    def fit(
        self, drafts: Drafts, guesses: np.ndarray, leniency: float = 0.0, nearby: bool = False
    ) -> None:
        """Give each design the windows that suit its values.

        One day cannot show a whole life, so each design has three guesses between 0 and 1: how far
        its cells fade, what their wear costs, and how strictly to keep cycles within one date.
        `leniency` is the share of the demand charges and of the least peak cut to leave out.
        With `nearby`, spans stay near where they are, and may start at any interval there.
        """
        genome, spec = self.genome, self.genome.station.spec
        designs, new = (
            genome.station.designs(genome.chosen(drafts.values), None),
            np.ones(drafts.size),
        )
        stores = stores_of(spec, designs, new, new * spec.battery.round_trip_efficiency, 1.0)
        plants = [name for name in PLANT_SIZES if name in genome.ranges]
        sites = [
            self._seasons({name: designs.values[name][row] for name in plants})
            for row in range(drafts.size)
        ]
        if nearby:
            sites = [[_near(each, drafts, row) for each in site] for row, site in enumerate(sites)]

        def work(lane: int, lanes: int) -> None:
            for row in range(lane, drafts.size, lanes):
                fade, wear, within_date = guesses[row]
                store = self._store(stores[row], 1 - _MOST_FADE * fade)
                if store.whole > 0 and store.power_mw > 0:
                    for group, plan in self._plans(sites[row], store, wear, within_date, leniency):
                        drafts.set_cycles(row, group, plan.edges, plan.shares)

        in_parallel(work, drafts.size)

    def _plans(
        self, seasons: list[Season], store: Store, wear: float, within_date: float, leniency: float
    ) -> Iterator[tuple[int, Plan]]:
        slack_mw = leniency * (self.genome.station.spec.limits.min_peak_reduction_mw or 0.0)
        spread = max(np.ptp(day.selling_price) for each in seasons for day in each.days)
        # A different cost in each season, so that the cycling falls in small steps.
        wear_prices = _MOST_WEAR * wear**2 * spread * np.linspace(0.8, 1.2, len(seasons))
        for season, wear_price in zip(seasons, wear_prices, strict=True):
            days = (
                day._replace(
                    selling_price=day.selling_price - wear_price,
                    wraps=within_date < (0.6 if day.wraps else 0.25),
                )
                for day in season.days
            )
            plans = best_under_a_cap(
                [DayPlanner(day, store, self.genome.cycles) for day in days],
                season.counts,
                (1 - leniency) * season.peak_price,
                season.most_excess_mw + slack_mw,
            )
            yield from zip(season.groups, plans, strict=True)

    def _store(self, columns: np.ndarray, health: float) -> Store:
        station, one_way = self.genome.station, columns[at.ONE_WAY]
        stored_mwh = np.linspace(columns[at.HELD], columns[at.USABLE], LEVELS + 1)
        sustained_mw = stored_mwh * one_way / station.spec.reserve.sustain_hours
        return Store(
            power_mw=columns[at.POWER],
            whole=np.ptp(stored_mwh) * one_way * 60 / station.timeline.step_minutes,
            health=health,
            peak_health=1.0 if station.spec.limits.min_peak_reduction_mw else health,
            round_trip=one_way**2,
            offer_mw=np.minimum(sustained_mw, columns[at.OFFER]),
        )

    def _seasons(self, plant_mw: dict[str, float]) -> list[Season]:
        if (key := tuple(plant_mw.values())) not in self._last_site:
            self._last_site.clear()
            self._last_site[key] = seasons_of(self.genome, plant_mw)
        return self._last_site[key]


def _near(season: Season, drafts: Drafts, row: int) -> Season:
    """The season, with its marks at the intervals nearest to the ends of this design's spans."""
    days = []
    for group, day in zip(season.groups, season.days, strict=True):
        per_day, ends = len(day.load_mw), drafts.cycles[row, group, drafts.present[row, group]]
        if ends.size:
            offsets = (np.arange(per_day) - ends.reshape(-1, 1)) % per_day
            apart = np.minimum(offsets, per_day - offsets).min(axis=0)
            day = day._replace(marks=np.union1d(0, apart.argsort(kind="stable")[:_NEAR_MARKS]))
        days.append(day)
    return season._replace(days=days)
