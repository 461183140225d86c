"""The expected cost of failures."""

import numpy as np


def failure_cost(
    per_year: np.ndarray,
    repair_hours: float,
    repair_cost_per_hour: float,
    outage_hours: float,
    penalty_per_hour: float,
) -> np.ndarray:
    """Repairs and outage penalties, in currency a year before inflation.

    failures a year × (repair hours × repair cost an hour + outage hours × penalty an hour)

    >>> failure_cost(np.array([3.0]), 8, 2000, 10, 1500)
    array([93000.])
    """
    return per_year * (repair_hours * repair_cost_per_hour + outage_hours * penalty_per_hour)
