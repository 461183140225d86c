import json
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import planner
from planner.case.overrides import overridden
from planner.case.writer import toml_text

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

SHARED = Path(__file__).parents[2] / "shared"

# Each day buys 22.222 MWh at 300 and sells 18 MWh at 1,000, for an investment of 20 million.
SIMPLE = {
    "name": "Two-level tariff",
    "currency": "CNY",
    "tariff": {
        "periods": [
            {"name": "valley", "hours": ["00:00-08:00"], "price_per_mwh": 300},
            {"name": "peak", "hours": ["08:00-24:00"], "price_per_mwh": 1000},
        ]
    },
    "battery": {"power_mw": 10, "energy_mwh": 20, "round_trip_efficiency": 0.81},
    "dispatch": {
        "strategy": "fixed",
        "windows": [{"charge": "00:00-08:00", "discharge": "08:00-24:00"}],
    },
    "costs": {"equipment": {"per_mwh": 900_000, "per_mw": 200_000}},
    "finance": {"life_years": 10, "discount_rate": 0.08},
}


@pytest.fixture(scope="session")
def shared():
    """The public data and worked cases, which are not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("the public data are not in a folder named shared beside the checkout")
    return SHARED


@pytest.fixture(scope="session")
def simple_file(tmp_path_factory):
    """Write the two-level case with some dotted keys changed, and return its path."""

    def write(overrides=None):
        path = tmp_path_factory.mktemp("case") / "simple.toml"
        path.write_text(toml_text(overridden(SIMPLE, overrides or {})), "utf-8")
        return path

    return write


@pytest.fixture(scope="session")
def simple(simple_file):
    """Load the two-level case with some dotted keys changed."""
    path = simple_file()
    return lambda overrides=None: planner.load_case(path, overrides)


@pytest.fixture
def in_2026(monkeypatch):
    """Advice on the start year depends on the present."""
    monkeypatch.setattr("planner.studies.critical.waiting.this_year", lambda: 2026)


@pytest.fixture(scope="session")
def run_planner():
    """Run the command in a new process. With --json, the result has its document as `json`."""

    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    def run(*arguments, code=0, cwd=None):
        command = [sys.executable, "-m", "planner", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=cwd)
        assert done.returncode == code, done.stderr
        assert "Traceback" not in done.stderr
        if "--json" in arguments and code == 0:
            done.json = json.loads(done.stdout, parse_constant=refuse)
        return done

    return run
