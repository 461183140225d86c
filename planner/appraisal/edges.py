"""Designs on the edge of a renewal: slightly more wear triggers one, and the NPV drops."""

import numpy as np

from planner.appraisal.appraise import Appraisal, measured
from planner.appraisal.cells import age_cells

SHORTER_LIFE = 0.01  # Of the cycle life.
MOST_LOSS = 0.019  # Of the investment; a little under the 2% that the manual promises.
_SCREEN = 1.3 * SHORTER_LIFE  # Wider, since more worn cells also cycle a little differently.


def edge_loss(appraisal: Appraisal) -> np.ndarray:
    """The NPV lost if the cycle life is 1% shorter; zero where that is within `MOST_LOSS`."""
    spec, life, designs = appraisal.station.spec, appraisal.life, appraisal.designs
    ageing, threshold = spec.ageing, designs.values["replace_at_capacity"]
    loss = np.zeros(len(designs))
    if not ageing.cycle_life or not threshold.any():
        return loss
    # Screen cheaply: redo only the ageing, and appraise again only designs whose renewals move.
    cycles = life.full_cycles / (1 - _SCREEN)
    worn = age_cells(ageing, threshold, spec.finance.life_years, lambda i, _: cycles[:, i])
    moved = (worn.replaced != life.replaced) | ((worn.added > 0) != (life.added > 0))
    if len(near := np.flatnonzero(moved.any(axis=1))):
        weaker = appraisal.planned.changed(
            "ageing", cycle_life=ageing.cycle_life * (1 - SHORTER_LIFE)
        )
        loss[near] = appraisal.npv[near] - measured(weaker, designs.take(near))
    return np.where(loss > MOST_LOSS * appraisal.investment, loss, 0.0)
