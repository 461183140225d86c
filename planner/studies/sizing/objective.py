"""The cost of genes, from the one appraisal."""

from dataclasses import dataclass, field

import numpy as np

from planner.appraisal.appraise import appraise
from planner.appraisal.limits import score
from planner.studies.sizing.genome import Genome


@dataclass(frozen=True, eq=False)
class Objective:
    """Minus the score. A design met before, such as a whole number of cabinets, is not rerun."""

    genome: Genome
    known: dict[bytes, float] = field(default_factory=dict)

    def __call__(self, genes: np.ndarray) -> np.ndarray:
        designs = self.genome.decode(genes)
        keys = designs.fingerprints()
        new = {key: row for row, key in enumerate(keys) if key not in self.known}
        if new:
            appraisal = appraise(self.genome.station, designs.take(np.array(list(new.values()))))
            self.known.update(zip(new, (-score(appraisal)).tolist(), strict=True))
        return np.array([self.known[key] for key in keys])
