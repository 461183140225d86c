"""The cost of genes, from the one appraisal."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from planner.appraisal.appraise import Appraisal, appraise
from planner.appraisal.limits import score
from planner.search.genome import Genome

_MOST_KNOWN = 200_000


def _minus_score(appraisal: Appraisal) -> np.ndarray:
    return -score(appraisal)


@dataclass(frozen=True, eq=False)
class Objective:
    """A measure of each row. A design met before, such as a number of cabinets, is not rerun."""

    genome: Genome
    measure: Callable[[Appraisal], np.ndarray] = _minus_score
    known: dict[bytes, Any] = field(default_factory=dict)

    def __call__(self, genes: np.ndarray) -> np.ndarray:
        if len(self.known) > _MOST_KNOWN:
            self.known.clear()
        designs = self.genome.decode(genes)
        keys = designs.fingerprints()
        new = {key: row for row, key in enumerate(keys) if key not in self.known}
        if new:
            appraisal = appraise(self.genome.station, designs.take(np.array(list(new.values()))))
            self.known.update(zip(new, self.measure(appraisal).tolist(), strict=True))
        return np.array([self.known[key] for key in keys])
