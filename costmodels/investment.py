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
    """fixed + per_mw × power_mw + per_mwh × energy_mwh + share × equipment cost, in currency.

    >>> from types import SimpleNamespace
    >>> line = SimpleNamespace(fixed=100.0, per_mw=20.0, per_mwh=5.0, share=0.1)
    >>> line_cost(line, np.array([10.0]), np.array([20.0]), equipment=np.array([1000.0]))
    array([500.])
    """
    return line.fixed + line.per_mw * power_mw + line.per_mwh * energy_mwh + line.share * equipment
