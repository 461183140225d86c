"""A cost line, of which the investment and the running costs are made."""

from typing import Protocol

import numpy as np


class CostLine(Protocol):
    @property
    def fixed(self) -> float: ...
    @property
    def per_mw(self) -> float: ...
    @property
    def per_mwh(self) -> float: ...
    @property
    def share(self) -> float: ...


def line_cost(
    line: CostLine, power_mw: np.ndarray, energy_mwh: np.ndarray, equipment: np.ndarray
) -> np.ndarray:
    """fixed + per_mw × P + per_mwh × E + share × equipment cost."""
    return line.fixed + line.per_mw * power_mw + line.per_mwh * energy_mwh + line.share * equipment
