import pandas as pd
import pytest

from tests.planner.reports.reading import DAY_MW


@pytest.fixture(scope="module")
def loaded(simple, tmp_path_factory):
    """Six days of load, and a lossless 20 MW / 10 MWh station that clips and fills it."""
    folder = tmp_path_factory.mktemp("load")
    times = pd.date_range("2023-05-29", periods=6 * 24, freq="h")
    for name, values in (("load", DAY_MW * 6), ("disturbance", [1.0, -1.0] * 72)):
        pd.DataFrame({"time": times, "load_mw": values}).to_csv(folder / f"{name}.csv", index=False)
    base = {
        "site.load": str(folder / "load.csv"),
        "battery": {"power_mw": 20, "energy_mwh": 10, "round_trip_efficiency": 1.0},
        "dispatch.strategy": "equal_capacity",
        "dispatch.windows": [{"charge": "22:00-08:00", "discharge": "12:00-22:00"}],
    }

    def load(overrides=None, disturbed=False):
        reserve = {"power_share": 0.5, "held_energy_share": 0.2, "price_per_mw_hour": 10}
        calls = {"reserve": reserve | {"disturbance": str(folder / "disturbance.csv")}}
        return simple(base | (calls if disturbed else {}) | (overrides or {}))

    return load
