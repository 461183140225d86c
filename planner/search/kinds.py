"""Kinds of design: niches of similar duration, size, plants, cycling and number of renewals.

Different kinds tend to lie near different local optima, so the search refines the best of each.
"""

import numpy as np

from planner.search.aims import Figures
from planner.search.genome import Drafts
from planner.search.sizes import Sizer


def places(sizer: Sizer, drafts: Drafts, found: Figures) -> np.ndarray:
    """Each design's features, scaled so that a difference of 1 in any makes another kind."""
    power_mw, energy_mwh = sizer.sizes(drafts.values)
    sizes = np.log(energy_mwh / power_mw) / 0.25, np.log(energy_mwh) / 1.2
    plants = sizer.plant_mw(drafts.values) / [sizer.genome.ranges[n].max or 1 for n in sizer.plants]
    return np.column_stack(
        [*sizes, plants / 0.4, np.log(found.full_cycles + 30) / 0.2, 2 * found.renewals]
    )


def by_kind(order: np.ndarray, where: np.ndarray, most: int) -> list[np.ndarray]:
    """Up to `most` kinds, each a list of rows. `order` is best first; `where` is from `places`.

    The best row not yet grouped starts a kind, and all ungrouped rows near it join.
    """
    kinds: list[np.ndarray] = []
    while len(order) and len(kinds) < most:
        alike = np.abs(where[order] - where[order[0]]).max(axis=1) < 1
        kinds.append(order[alike])
        order = order[~alike]
    return kinds
