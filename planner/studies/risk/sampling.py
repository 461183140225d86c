"""From distributions to samples, each a set of changes to the case."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from algorithms.optimisers.run import latin_hypercube
from planner.case.conflicts import SPREAD, one_spelling, sets_a_price
from planner.case.fields import MOST_FACTOR
from planner.case.loader import Case
from planner.case.risk import SPREAD_BY_YEAR, Distribution, change_of
from planner.case.station import StationSpec
from planner.studies.risk.dependence import Pair, correlated
from planner.studies.risk.distributions import Uncertain


def walks(given: Distribution, count: int, years: int, random: np.random.Generator) -> np.ndarray:
    """Factors by [sample, operating year]: 1 in the first year, and 1 on average in every other.

    Their logarithm keeps `persistence` of the year before's, and takes a normal step.
    """
    sd = given.sd if isinstance(given.sd, float) else abs(change_of(given.sd or ""))
    kept, step_variance = 1.0 if given.persistence is None else given.persistence, np.log1p(sd**2)
    level, variance = np.zeros((count, years)), np.zeros(years)
    for year in range(1, years):
        steps = np.sqrt(step_variance) * random.standard_normal(count)
        level[:, year] = kept * level[:, year - 1] + steps
        variance[year] = kept**2 * variance[year - 1] + step_variance
    return np.exp(level - variance / 2)


def spread_goes_on_top(case: Case, keys: Sequence[str]) -> bool:
    """Whether a change of the spread is a factor on sampled prices.

    Set as a number, it would undo a sampled peak, and make the peak follow a sampled valley.
    """
    risks = case.spec_as(StationSpec).risk
    changes = [risks[key].is_a_change for key in keys if one_spelling(case, key) == SPREAD]
    return any(changes) and any(sets_a_price(case, key) for key in keys)


def draw(
    case: Case, inputs: Sequence[Uncertain], pairs: Sequence[Pair], count: int, seed: int
) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    """The values drawn, and each sample's changes. A walk's value is its mean over the years."""
    spec, keys = case.spec_as(StationSpec), [each.key for each in inputs]
    by_spelling = {one_spelling(case, each.key): each for each in inputs}
    life, walk = by_spelling.get("finance.life_years"), by_spelling.get(SPREAD_BY_YEAR)
    years = int(life.values(np.ones(1))[0]) if life else spec.finance.life_years
    paths = np.ones((count, 1))
    if walk:
        paths = walks(spec.risk[walk.key], count, years, np.random.default_rng([seed, 2]))
        paths = paths[np.argsort(paths.mean(axis=1))]

    def paths_at(chances: np.ndarray) -> np.ndarray:
        return paths[(chances * count).astype(int).clip(max=count - 1)]

    def columns_at(chances: np.ndarray) -> dict[str, list[float]]:
        return {
            each.key: paths_at(column).mean(axis=1).tolist()
            if each is walk
            else each.values(column)
            for each, column in zip(inputs, chances.T, strict=True)
        }

    chances = latin_hypercube(count, len(inputs), np.random.default_rng([seed, 1]))
    if pairs:
        chances = correlated(chances, pairs, lambda at: np.array([*columns_at(at).values()]).T)
    columns = columns_at(chances)
    drawn, factors = pd.DataFrame(columns), None
    if walk:
        del columns[walk.key]
        factors = paths_at(chances[:, keys.index(walk.key)])
        drawn = drawn.join(pd.DataFrame(factors, columns=_by_year(years)))
    if spread_goes_on_top(case, keys):
        spread = by_spelling[SPREAD]
        change = np.array(columns.pop(spread.key))[:, None] / (spread.own or 1.0)
        factors = change if factors is None else change * factors
    changes: dict[str, list[Any]] = dict(columns)
    if factors is not None:
        own = spec.tariff.spread_by_year or (1.0,)
        path = np.tile(own, (count, 1))
        for year in range(len(own)):  # The whole list is set, so it takes in any sampled year.
            if sampled := by_spelling.get(f"{SPREAD_BY_YEAR}.{year + 1}"):
                path[:, year] = changes.pop(sampled.key)
        length = max(path.shape[1], factors.shape[1])
        path, factors = (
            np.pad(each, [(0, 0), (0, length - each.shape[1])], "edge") for each in (path, factors)
        )
        changes[SPREAD_BY_YEAR] = (factors * path).clip(max=MOST_FACTOR).tolist()
    rows = zip(*changes.values(), strict=True)
    return drawn, [dict(zip(changes, row, strict=True)) for row in rows]


def _by_year(years: int) -> list[str]:
    return [f"{SPREAD_BY_YEAR}[{year}]" for year in range(1, years + 1)]
