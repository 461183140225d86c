"""The expected cost of failures."""

import numpy as np


def failure_cost(
    per_year: np.ndarray,
    repair_hours: float,
    repair_cost_per_hour: float,
    outage_hours: float,
    penalty_per_hour: float,
) -> np.ndarray:
    """Repairs and outage penalties in each year, before inflation."""
    return per_year * (repair_hours * repair_cost_per_hour + outage_hours * penalty_per_hour)
