"""Scenarios of the tenants' calls, fitted to the days that are not kept out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from algorithms.sharing.copula import kendall_tau
from algorithms.sharing.scenarios import Samples, as_days, centroids, draw_samples, members
from planner.case.shared import HOURS, Scenarios
from planner.studies.share.tenants import KINDS, Tenants


@dataclass(frozen=True, eq=False)
class Calls:
    """Calls are the cluster's, if every request were contracted."""

    past_output_mw: np.ndarray  # [day, hour, wind or solar]
    past_call_mw: np.ndarray  # [day, hour]
    samples: Samples
    call_mw: np.ndarray  # [scenario, hour]
    probability: np.ndarray

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "scenario": np.arange(self.call_mw.size) // HOURS + 1,
                "probability": self.probability.repeat(HOURS),
                "hour": np.arange(self.call_mw.size) % HOURS,
                "call_mw": self.call_mw.ravel(),
            }
        )

    def copula(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "hour": range(HOURS),
                "kendall_tau": self.samples.tau,
                "frank_theta": self.samples.theta,
                "sampled_tau": [kendall_tau(self.samples.output_mw[:, t]) for t in range(HOURS)],
            }
        )


def calls_of(tenants: Tenants, settings: Scenarios, seed: int) -> Calls:
    rng, history = np.random.default_rng(seed), tenants.history
    output_mw = history.fitting.of(tenants.farms).actual_mw.clip(min=0)
    by_kind = np.column_stack([tenants.kinds == kind for kind in KINDS])
    past_output_mw, capacities_mw = output_mw @ by_kind, output_mw.max(axis=(0, 1)) @ by_kind
    past_call_mw = history.calls_mw(history.fitting, tenants.farms).sum(axis=2)
    samples = draw_samples(past_output_mw, capacities_mw, past_call_mw, settings.samples, rng)
    if settings.method == "centroids":
        reduced = centroids(samples.call_mw, settings.kept, rng)
    else:
        reduced = members(as_days(samples.call_mw, past_call_mw, rng), settings.kept, rng)
    return Calls(past_output_mw, past_call_mw, samples, *reduced)
