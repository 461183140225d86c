"""Cost lines, and the investment that they add up to."""

from collections.abc import Iterable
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


def investment(
    equipment: np.ndarray, others: Iterable[CostLine], power_mw: np.ndarray, energy_mwh: np.ndarray
) -> np.ndarray:
    """The equipment and every other line paid before operation."""
    return sum((line_cost(line, power_mw, energy_mwh, equipment) for line in others), equipment)
